"""Figures, widgets and pages that several features use. They compute no physics.

Read `style.py` first, then `layout_map.py` or `charts.py`. `page.py` saves what a notebook has to
say. Users reach all these through `wflo_lib.views`.
"""
