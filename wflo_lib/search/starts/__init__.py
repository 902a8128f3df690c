"""Starting layouts: lattices, rings along the boundary, straight rows, windows and tight packings.

Read `lattice.py` first, on which the rings and the packings build.
"""
