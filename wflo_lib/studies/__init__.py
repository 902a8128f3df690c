"""From a study's parameters to a problem, and from that to a result.

Read `run.py` first, which has `evaluate` and `optimize`. `build.py` makes a `Problem` from the
`inputs/`, `searches.py` chooses its search, and `scoring.py` makes the result.
"""
