"""Layouts made without search, to measure an optimiser's gain against."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import shapely

from wflo_lib.farm.site import Site
from wflo_lib.farm.violations import violations

_WIDEST_PITCH = 2.1  # times that of an array in which each turbine has its share of the land
_NARROWING = 0.985  # of the pitch, after each try
_MOST_LINES = 150  # each way from the middle
_SHIFTS = 4  # tried along each axis


def evenly(items: np.ndarray, n: int) -> np.ndarray:
    """Return n of the items, evenly spaced from the first to the last."""
    return items[np.round(np.linspace(0, len(items) - 1, n)).astype(int)]


def _pattern(site: Site, preferred: np.ndarray, n: int) -> np.ndarray:
    """Return the centres of the preferred cells, thinned or topped up evenly to n."""
    assert site.grid is not None
    first = evenly(site.cells[preferred], min(n, int(preferred.sum())))
    return site.grid.centres_m(np.vstack([first, evenly(site.cells[~preferred], n - len(first))]))


def regular_lines(site: Site, n: int, axis: int) -> np.ndarray:
    """Return n positions in evenly spaced columns (axis 0) or rows (axis 1) of cells.

    It takes as few full columns or rows as hold n turbines.
    """
    lines = np.unique(site.cells[:, axis])
    needed = math.ceil(n * len(lines) / len(site.cells))
    return _pattern(site, np.isin(site.cells[:, axis], evenly(lines, needed)), n)


def checkerboard(site: Site, n: int) -> np.ndarray:
    """Return n positions on alternate cells, thinned or topped up evenly."""
    return _pattern(site, site.cells.sum(axis=1) % 2 == 0, n)


def random_cells(site: Site, n: int, rng: np.random.Generator) -> np.ndarray:
    """Return the centres of n different cells, drawn at random."""
    assert site.grid is not None
    return site.grid.centres_m(rng.choice(site.cells, n, replace=False))


def square_array(
    site: Site,
    n: int,
    angle_deg: float,
    breaks_rules: Callable[[np.ndarray], object] | None = None,
) -> np.ndarray | None:
    """Return the widest feasible square array of n turbines at that angle, or None if none is.

    `breaks_rules` tells whether positions violate the constraints, which by default are the site's.
    """
    breaks_rules = breaks_rules or partial(violations, site)
    land = site.allowed
    if site.grid is not None:  # no more land than the cells have
        land = land.intersection(
            shapely.MultiPoint(site.grid.centres_m(site.cells)).envelope.buffer(1e-3)
        )
    shapely.prepare(land)
    low, high = np.reshape(land.bounds, (2, 2))
    reach_m = math.dist(low, high) / 2
    angle = math.radians(angle_deg)
    rotation = np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])
    pitch_m = _WIDEST_PITCH * math.sqrt(land.area / n)
    while pitch_m >= max(site.min_spacing_m, reach_m / _MOST_LINES):
        steps = np.arange(-math.ceil(reach_m / pitch_m) - 1, reach_m / pitch_m + 1)
        lattice = np.column_stack([axis.ravel() for axis in np.meshgrid(steps, steps)])
        for shift in np.ndindex(_SHIFTS, _SHIFTS):
            points = (lattice + np.array(shift) / _SHIFTS) * pitch_m @ rotation + (low + high) / 2
            inside = points[shapely.contains_xy(land, *points.T)]
            if len(inside) >= n and not breaks_rules(evenly(inside, n)):
                return evenly(inside, n)
        pitch_m *= _NARROWING
    return None
