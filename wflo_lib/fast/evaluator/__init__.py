"""The exact evaluator, from which every reported figure comes, with its gradient and its flow maps.

Read `exact.py` first. `walk.py` and `adjoint.py` are the compiled twins of `energy.walk` and
`farm/adjoint.py`.
"""
