"""A user's starting layout, moved to where a search may have its turbines."""

import numpy as np

from wflo_lib.farm.site import TOLERANCE_M, Site
from wflo_lib.search.baselines import evenly


def thinned(xy_m: np.ndarray, most: int) -> np.ndarray:
    """Return the positions, or an even choice of them if there are over `most`."""
    return evenly(xy_m, min(most, len(xy_m)))


def nearest_cells(site: Site, xy_m: np.ndarray) -> np.ndarray:
    """Return for each position in turn the nearest cell that is free, and keeps the spacing.

    There are fewer cells than positions if the site runs out of them.
    """
    assert site.cells_m is not None
    spacing_m = max(site.min_spacing_m - TOLERANCE_M, TOLERANCE_M)
    free = np.arange(len(site.cells_m))
    taken = []
    for position_m in xy_m:
        if not len(free):
            break
        free_m = site.cells_m[free]
        nearest = np.linalg.norm(free_m - position_m, axis=1).argmin()
        taken.append(free[nearest])
        free = free[np.linalg.norm(free_m - free_m[nearest], axis=1) > spacing_m]
    return np.array(taken, np.int64)
