"""Starting layouts: lattices, rings along the boundary, straight rows, windows and tight packings.

Read `lattice.py` first, on which the rings and the packings build. `arrays.py` has the
layouts of `regular`, and `given.py` takes in a user's start.
"""
