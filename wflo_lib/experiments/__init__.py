"""Many runs: sweeps over parameters and seeds, and fair comparisons of optimisers.

Read `sweeps.py` first. `many_runs.py` runs and stores the studies, on threads or through
`cluster.py`. `compare.py` holds a contest, and `summary.py` sums it up for a paper: it takes its
table from `contest.py`, and adds `rank_tests.py` and `curves.py`.
"""
