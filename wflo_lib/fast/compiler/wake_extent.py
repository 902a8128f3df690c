"""Where a wake ends: found by trying the wake itself, so that it holds for any model and any edit."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wflo_lib.wakes import Model

# The compiled walk leaves out a deficit or an added intensity that is FAINT. Where even that could stop a
# turbine, it leaves out only what is VANISHING, and so changes no float near 1.
CUTOFF = 1e-7
STRICT_CUTOFF = 1e-17
_MOST_TURBULENCE = 0.6  # above it, a wake is taken to reach everywhere
_LEVELS = 20
_STRIDE = 1.05  # from one distance downwind to the next
_DOWNWIND_DIAMETERS = 0.1 * _STRIDE ** np.arange(190)
_ASIDE = np.geomspace(0.005, 20, 18)  # in units of the distance downwind plus five diameters
_BETWEEN = np.geomspace(1, _ASIDE[1] / _ASIDE[0], 24)
_TYPICAL_DIAMETERS = 30  # the distance at which a cone is made narrowest
_SLOPES = np.append(0, np.geomspace(0.005, 20, 200))
# Takes places downwind and across, and a turbulence; gives a row of values for each place.
Wake = Callable[[np.ndarray, np.ndarray, float], np.ndarray]


class Probe(NamedTuple):
    """A rotor that casts wakes, the largest one that feels them, and the range of C_T and of turbulence."""

    diameter_m: float
    radius_m: float
    thrusts: tuple[float, float]
    levels: tuple[float, ...]
    cutoff: float


def turbulence_levels(model: Model, least: float, most: float) -> tuple[float, ...]:
    """From the free wind's least intensity to the most that a turbine may stand in."""
    if model.added_turbulence:
        most = max(most, _MOST_TURBULENCE)
    return tuple(np.unique(np.geomspace(least, most, _LEVELS).round(6)).tolist())


def wake_extents(wake: Wake, probe: Probe) -> np.ndarray:
    """For each level, and then for any turbulence: the cone outside which the wake is faint.

    That is its half-width at the rotor in metres, its slope, and its length.
    """
    x_m = probe.diameter_m * _DOWNWIND_DIAMETERS
    coarse_m = np.outer(x_m + 5 * probe.diameter_m, _ASIDE)
    reach_m = np.zeros(len(x_m))
    extents = []
    for level in probe.levels:
        last_m = _last_felt_m(wake, x_m, coarse_m, level, probe.cutoff)
        fine_m = np.outer(np.maximum(last_m, coarse_m[:, 0]), _BETWEEN)
        closer_m = _last_felt_m(wake, x_m, fine_m, level, probe.cutoff)
        edge_m = _BETWEEN[1] * np.maximum(closer_m, last_m)
        if (last_m == coarse_m[:, -1]).any():
            edge_m[:] = np.inf
        # Before the next distance, the wake may have grown and then ended, or have widened at once.
        reach_m = np.maximum.reduce([reach_m, _STRIDE * edge_m, np.append(edge_m[1:], 0)])
        extents.append(_extent_around(x_m, reach_m, probe.diameter_m))
    return np.array([*extents, (np.inf, 0.0, np.inf)])


def _last_felt_m(
    wake: Wake, x_m: np.ndarray, y_m: np.ndarray, level: float, cutoff: float
) -> np.ndarray:
    """For each distance downwind, the farthest of its row of `y_m` that feels the wake; 0 if none does."""
    values = wake(np.repeat(x_m, y_m.shape[1]), y_m.ravel(), level)
    is_below_cutoff = (np.abs(values) < cutoff).all(axis=1).reshape(y_m.shape)
    return np.where(is_below_cutoff, 0, y_m).max(axis=1)


def _extent_around(
    x_m: np.ndarray, reach_m: np.ndarray, diameter_m: float
) -> tuple[float, float, float]:
    offsets_m = (reach_m - np.outer(_SLOPES, x_m)).max(axis=1)
    best = np.argmin(offsets_m + _SLOPES * _TYPICAL_DIAMETERS * diameter_m)
    length_m = np.inf if reach_m[-1] else _STRIDE * x_m[reach_m > 0].max(initial=0)
    return offsets_m[best], _SLOPES[best], length_m
