"""Numba kernels and tables: the core, accelerated. Tests hold each one to the core."""
