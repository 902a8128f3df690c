"""Readers of boundaries, exclusions, layouts, dwellings and wind maps, in any coordinate system.

Read `read.py` first, which gives a file's shapes. `site.py` makes land of them, and `points.py`
turbines.
"""
