"""The types, checks and help behind `Study`, whose fields are in `study.py`.

Read `types.py` first. `values.py` finds, shows and compares the inputs that are files, objects or
functions. `notebooks.py` lists what notebooks take besides a study.
"""
