"""Approximate power from precomputed tables, with which the searches explore.

These loops add wakes themselves, at a constant C_T, and tests hold them to the exact evaluator.
Read `power_table.py` first; then `grid_power.py` for cells, or `free_surrogate.py` and
`free_power.py` for free placement.
"""
