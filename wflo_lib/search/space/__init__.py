"""The search space: where turbines may stand, and the moves of one turbine there.

Read `moves.py` first. `on_cells.py` has the moves on a grid, and `on_land.py` those on the open
land of `land.py`.
"""
