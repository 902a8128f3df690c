"""The extent of a wake, found by sampling the wake itself, so it holds for any model and edit."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wflo_lib.wakes import Model

# The compiled walk leaves out a deficit or an added turbulence below CUTOFF. Where even that could
# stop a turbine, it leaves out only what is below STRICT_CUTOFF, and so changes no float near 1.
CUTOFF = 1e-7
STRICT_CUTOFF = 1e-17
_MOST_TURBULENCE = 0.6  # above it, a wake is taken to reach everywhere
_LEVELS = 20
_STRIDE = 1.05  # from one distance downstream to the next
_DOWNSTREAM_DIAMETERS = 0.1 * _STRIDE ** np.arange(190)
_CROSSWIND = np.geomspace(0.005, 20, 18)  # in units of the distance downstream plus five diameters
_REFINEMENT = np.geomspace(1, _CROSSWIND[1] / _CROSSWIND[0], 24)
_TYPICAL_DIAMETERS = 30  # the distance at which an extent is made narrowest
_SLOPES = np.append(0, np.geomspace(0.005, 20, 200))
# Takes downstream and crosswind distances, and a turbulence; gives a row of values for each.
Wake = Callable[[np.ndarray, np.ndarray, float], np.ndarray]


class Probe(NamedTuple):
    """The conditions under which a wake is sampled to find its extent.

    They are the upstream rotor's diameter, the largest downstream rotor's radius, the range of C_T,
    the levels of turbulence, and the cutoff.
    """

    diameter_m: float
    radius_m: float
    thrusts: tuple[float, float]
    levels: tuple[float, ...]
    cutoff: float


def turbulence_levels(model: Model, least: float, most: float) -> tuple[float, ...]:
    """Return intensities from the least ambient one to the most that a turbine may stand in."""
    if model.added_turbulence:
        most = max(most, _MOST_TURBULENCE)
    return tuple(np.unique(np.geomspace(least, most, _LEVELS).round(6)).tolist())


def wake_extents(wake: Wake, probe: Probe) -> np.ndarray:
    """Return the wake's extent at each level of turbulence, and then one for any turbulence.

    An extent is a cone outside which the wake is below the cutoff: its half-width at the rotor in
    metres, the slope of its edge, and its length.
    """
    x_m = probe.diameter_m * _DOWNSTREAM_DIAMETERS
    coarse_m = np.outer(x_m + 5 * probe.diameter_m, _CROSSWIND)
    reach_m = np.zeros(len(x_m))
    extents = []
    for level in probe.levels:
        last_m = _outermost_m(wake, x_m, coarse_m, level, probe.cutoff)
        fine_m = np.outer(np.maximum(last_m, coarse_m[:, 0]), _REFINEMENT)
        closer_m = _outermost_m(wake, x_m, fine_m, level, probe.cutoff)
        edge_m = _REFINEMENT[1] * np.maximum(closer_m, last_m)
        if (last_m == coarse_m[:, -1]).any():
            edge_m[:] = np.inf
        # Before the next distance, the wake may have grown and then ended, or have widened at once.
        reach_m = np.maximum.reduce([reach_m, _STRIDE * edge_m, np.append(edge_m[1:], 0)])
        extents.append(_extent_around(x_m, reach_m, probe.diameter_m))
    return np.array([*extents, (np.inf, 0.0, np.inf)])


def _outermost_m(
    wake: Wake, x_m: np.ndarray, y_m: np.ndarray, level: float, cutoff: float
) -> np.ndarray:
    """Return the largest `y_m` at which the wake reaches the cutoff, by distance downstream.

    `y_m` has a row for each distance. The result is 0 where the whole row is below the cutoff.
    """
    values = wake(np.repeat(x_m, y_m.shape[1]), y_m.ravel(), level)
    is_below_cutoff = (np.abs(values) < cutoff).all(axis=1).reshape(y_m.shape)
    return np.where(is_below_cutoff, 0, y_m).max(axis=1)


def _extent_around(
    x_m: np.ndarray, reach_m: np.ndarray, diameter_m: float
) -> tuple[float, float, float]:
    """Return the half-width, slope and length of a narrow cone that encloses `reach_m`."""
    offsets_m = (reach_m - np.outer(_SLOPES, x_m)).max(axis=1)
    best = np.argmin(offsets_m + _SLOPES * _TYPICAL_DIAMETERS * diameter_m)
    length_m = np.inf if reach_m[-1] else _STRIDE * x_m[reach_m > 0].max(initial=0)
    return offsets_m[best], _SLOPES[best], length_m
