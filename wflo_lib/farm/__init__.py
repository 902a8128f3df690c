"""The data model of a farm: turbines, layout, wake, site, economics and constraints. It knows no files or plots.

Read `farm.py` first. `in_core.py` evaluates a farm with the NumPy core, and `adjoint.py` gives its
gradient.
"""
