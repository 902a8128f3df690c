"""Starting layouts for annealing: a ring with a turbine on each corner of the land, around a lattice.

A full ring has no room to slide. So one that misses the corners never finds them, and loses turbines
there.
"""

import math
from itertools import pairwise

import numpy as np
from scipy.ndimage import minimum_filter1d

from wflo_lib.search.space.land import Land
from wflo_lib.search.starts.lattice import GENES, fill_inside, least_gap_m

_CORNER_CHORD = 0.9  # of the way along the boundary: a turn of about 50 degrees


def ring_and_lattice_m(land: Land, n: int, openness: float, rng: np.random.Generator) -> np.ndarray:
    """Return n positions: a ring on the boundary, around a random lattice.

    They may violate the spacing. `openness` is the ratio of the ring's gap to `least_gap_m`.
    """
    gap_m = max(openness * least_gap_m(land, n), land.perimeter_m / n)
    ring = ring_m(land, gap_m)[:n]
    xy_m = np.empty((n, 2))
    xy_m[: len(ring)] = ring
    fill_inside(land, rng.random(GENES), xy_m, len(ring))
    return xy_m


def ring_m(land: Land, gap_m: float) -> np.ndarray:
    """Return positions on the boundary: each corner, and evenly between as many as keep the gap."""
    n_boundary = len(land.boundary_m)
    gap = gap_m / land.perimeter_m * n_boundary  # in steps along the boundary
    corners = _corners(land, math.ceil(gap)) or [0]
    sides = []
    for start, end in pairwise([*corners, corners[0] + n_boundary]):
        sides.append(np.linspace(start, end, int((end - start) / gap), endpoint=False))
    return land.boundary_m[np.concatenate(sides).astype(int) % n_boundary]


def _corners(land: Land, gap: int) -> list[int]:
    """Return the indices at which the boundary turns sharply, and most within `gap` steps each way."""
    reach = math.ceil(gap / 2)
    ahead, behind = (
        np.roll(land.boundary_m, -reach, axis=0),
        np.roll(land.boundary_m, reach, axis=0),
    )
    chord_m = np.linalg.norm(ahead - behind, axis=1)
    along_m = 2 * reach * land.perimeter_m / len(land.boundary_m)
    is_sharpest = chord_m == minimum_filter1d(chord_m, 2 * gap + 1, mode="wrap")
    return np.flatnonzero(is_sharpest & (chord_m < _CORNER_CHORD * along_m)).tolist()
