"""The core, compiled with Numba, and the surrogates that the searches use in its place.

Read `evaluator/exact.py` first. `compiler/` turns a wake function into machine code, and
`surrogate/` approximates power from tables. `compute.py` makes and runs kernels, and `cache.py`
keeps them on disk.
"""
