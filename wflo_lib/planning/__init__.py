"""Noise, cables and the long term, as plain functions. Notebooks 13 to 15 teach them.

Read `noise.py` first. `project/` joins these functions to a study, as a noise limit and a cable
cost. `report/` writes the site report of notebook 09.
"""

from wflo_lib.planning import cables, long_term, noise, uncertainty

__all__ = ["noise", "cables", "long_term", "uncertainty"]
