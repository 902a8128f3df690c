"""From a wake function in NumPy to machine code. It holds no physics: it traces that of the core.

Read `wake_kernels.py` first. `trace.py` records a function's arithmetic, `loops.py` writes that
out as Python for Numba, and `wake_extent.py` finds where the wake ends.
"""
