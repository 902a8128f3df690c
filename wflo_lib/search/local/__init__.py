"""Methods that improve one layout: simulated annealing, basin hopping, and L-BFGS.

Read `anneal.py` first. `polish.py` follows the surrogate's gradient, and `descent.py` the exact
one.
"""
