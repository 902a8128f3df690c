"""Layout searches: the paper's GA, `best` and `regular`. They see only an objective and a site.

Read `objective.py` first, then `best.py`. It runs the `stages/`, which take layouts from `starts/`
and improve them by the methods of `local/`, in a `space/`. `ga.py` is the compiled twin of the
core's GA.
"""
