"""Starts for annealing: a ring with a turbine on each corner of the land, around a lattice.

A full ring has no room to slide. So one that misses the corners never finds them, and loses turbines there.
"""

import math
from itertools import pairwise

import numpy as np
from scipy.ndimage import minimum_filter1d

from wflo_lib.search.space.land import Land
from wflo_lib.search.starts.lattice import GENES, fill_inside, least_gap_m

_CORNER_CHORD = 0.9  # of the way along the rim: a turn of about 50 degrees


def ringed_m(land: Land, n: int, openness: float, rng: np.random.Generator) -> np.ndarray:
    """n places, which may break the spacing. `openness` is the ring's gap over the least."""
    gap_m = max(openness * least_gap_m(land, n), land.perimeter_m / n)
    ring = ring_m(land, gap_m)[:n]
    xy_m = np.empty((n, 2))
    xy_m[: len(ring)] = ring
    fill_inside(land, rng.random(GENES), xy_m, len(ring))
    return xy_m


def ring_m(land: Land, gap_m: float) -> np.ndarray:
    """A place on each corner, and evenly between two corners as many as keep the gap."""
    n_rim = len(land.rim)
    gap = gap_m / land.perimeter_m * n_rim  # in steps along the rim
    corners = _corners(land, math.ceil(gap)) or [0]
    sides = []
    for start, end in pairwise([*corners, corners[0] + n_rim]):
        sides.append(np.linspace(start, end, int((end - start) / gap), endpoint=False))
    return land.rim[np.concatenate(sides).astype(int) % n_rim]


def _corners(land: Land, gap: int) -> list[int]:
    """Where the rim turns most within a gap each way, if it turns sharply."""
    reach = math.ceil(gap / 2)
    ahead, behind = np.roll(land.rim, -reach, axis=0), np.roll(land.rim, reach, axis=0)
    chord_m = np.linalg.norm(ahead - behind, axis=1)
    along_m = 2 * reach * land.perimeter_m / len(land.rim)
    is_sharpest = chord_m == minimum_filter1d(chord_m, 2 * gap + 1, mode="wrap")
    return np.flatnonzero(is_sharpest & (chord_m < _CORNER_CHORD * along_m)).tolist()
