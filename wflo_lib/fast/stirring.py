"""Waked turbulence under a wake that has none of its own: Niayifar's, at one typical wind."""

from functools import lru_cache

import numpy as np
from scipy.spatial import KDTree

from wflo_lib import wakes
from wflo_lib.farm.farm import Farm

REACH_DIAMETERS = 10  # as in IEC 61400-1


def estimated_turbulence(farm: Farm, xy_m: np.ndarray) -> np.ndarray:
    """Each turbine's mean intensity while it runs."""
    diameter_m, ambient, n = farm.wake.diameter_m, farm.typical_turbulence, len(xy_m)
    direction_deg, shares = _directions(farm)
    pairs = KDTree(xy_m).query_pairs(REACH_DIAMETERS * diameter_m, output_type="ndarray")
    waked, source = np.vstack([pairs, pairs[:, ::-1]]).T
    east, north = (xy_m[source] - xy_m[waked]).T
    distance_m, bearing_deg = (
        np.maximum(np.hypot(east, north), 1.0),
        np.degrees(np.arctan2(east, north)),
    )
    radius_m = 2 * wakes.turbulent_width_m(distance_m, farm.wake.thrust, diameter_m, ambient)
    half_deg = np.degrees(np.arcsin(np.minimum(1, (radius_m + diameter_m / 2) / distance_m)))
    turns = np.concatenate([direction_deg - 360, direction_deg])
    first, last = np.searchsorted(turns, [bearing_deg - half_deg, bearing_deg + half_deg])
    pair = np.repeat(np.arange(len(waked)), last - first)
    turn = np.arange(len(pair)) + (last - np.cumsum(last - first))[pair]
    across_m = distance_m[pair] * np.abs(np.sin(np.radians(turns[turn] - bearing_deg[pair])))
    inside = ((radius_m[pair] - across_m) / diameter_m + 0.5).clip(0, 1)  # of the rotor's width
    stirring = wakes.added_turbulence(distance_m, farm.wake.thrust, diameter_m, ambient)
    added = np.zeros(n * len(shares))
    np.maximum.at(added, waked[pair] * len(shares) + turn % len(shares), stirring[pair] * inside)
    rise = np.sqrt(ambient**2 + added**2).reshape(n, -1) - ambient
    return farm.mean_turbulence + (rise * shares).sum(axis=1)


@lru_cache(maxsize=16)
def _directions(farm: Farm) -> tuple[np.ndarray, np.ndarray]:
    """In order, with their shares of the running time; many are merged to steps of 5 degrees."""
    direction_deg = farm.climate.direction_deg
    merged = 5 * np.round(direction_deg / 5) if len(direction_deg) > 72 else direction_deg
    distinct, index = np.unique(merged % 360, return_inverse=True)
    return distinct, np.bincount(index, farm.running_frequency) / max(
        farm.running_frequency.sum(), 1e-300
    )
