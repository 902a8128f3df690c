"""The stages of `best`. Each yields one round after another, and can resume after any of them.

Read `sequence.py` first, which chooses them. On cells, `memetic.py` explores. On open land,
`count.py`, `multistart.py` and `annealing.py` do. `finish.py` ends both under the exact model.
`regular.py` has the stages of the optimiser of that name.
"""
