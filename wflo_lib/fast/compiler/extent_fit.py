"""The fitting of a narrow extent around a wake, to samples of it or to bounds on it."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from wflo_lib.fast.compiler.bounds import Bounds

PROVEN_DIAMETERS = 1000  # how far a proof reaches, downstream and to the side
# An extent has the distance downstream within which every turbine counts; then the cone's
# half-width at the rotor, the slope of its edge, and its length.
EVERYWHERE = (0.0, np.inf, 0.0, np.inf)
_STRIDE = 1.05  # from one distance downstream to the next
_DOWNSTREAM_DIAMETERS = 0.1 * _STRIDE ** np.arange(190)
_BOX_EDGES_DIAMETERS = np.append(0, np.geomspace(0.1, PROVEN_DIAMETERS, 150))  # to the side
_CROSSWIND = np.geomspace(0.005, 20, 18)  # in units of the distance downstream plus five diameters
_REFINEMENT = np.geomspace(1, _CROSSWIND[1] / _CROSSWIND[0], 24)
MOST_SAMPLES = len(_DOWNSTREAM_DIAMETERS) * len(_REFINEMENT)  # in one call
_TYPICAL_DIAMETERS = 30  # the distance at which an extent is made narrowest
_SLOPES = np.append(0, np.geomspace(0.005, 20, 200))
# Takes downstream and crosswind distances, and a turbulence; gives a row of values for each.
Sampler = Callable[[np.ndarray, np.ndarray, float], np.ndarray]
# Takes bounds on the same three; gives bounds on the wake.
Bounder = Callable[[Bounds, Bounds, Bounds], Bounds]


class Conditions(NamedTuple):
    """All that a wake depends on, apart from the place at which it is felt.

    They are the upstream rotor's diameter, and the ranges of the downstream rotor's radius, of C_T
    and of the ambient turbulence. The extent is found for each of the `levels` of turbulence.
    """

    diameter_m: float
    radius_m: Bounds
    thrust: Bounds
    ambient: Bounds
    levels: tuple[float, ...]
    cutoff: float


def sampled_extents(wake: Sampler, conditions: Conditions) -> np.ndarray:
    """Return the extents of a smooth wake, by level of turbulence, from samples of it."""
    x_m = conditions.diameter_m * _DOWNSTREAM_DIAMETERS
    coarse_m = np.outer(x_m + 5 * conditions.diameter_m, _CROSSWIND)

    def reaches_m() -> Iterator[np.ndarray]:
        for level in conditions.levels:
            last_m = _outermost_m(wake, x_m, coarse_m, level, conditions.cutoff)
            fine_m = np.outer(np.maximum(last_m, coarse_m[:, 0]), _REFINEMENT)
            closer_m = _outermost_m(wake, x_m, fine_m, level, conditions.cutoff)
            edge_m = _REFINEMENT[1] * np.maximum(closer_m, last_m)
            edge_m[last_m == coarse_m[:, -1]] = np.inf
            # Before the next distance, the wake may have grown and then ended, or have widened.
            yield np.maximum(_STRIDE * edge_m, np.append(edge_m[1:], 0))

    return _extents_around(x_m, reaches_m(), conditions.diameter_m, near_m=0.0)


def _outermost_m(
    wake: Sampler, x_m: np.ndarray, y_m: np.ndarray, level: float, cutoff: float
) -> np.ndarray:
    """Return the largest `y_m` at which the wake reaches the cutoff, by distance downstream.

    `y_m` has a row for each distance. The result is 0 where the whole row is below the cutoff.
    """
    values = wake(np.repeat(x_m, y_m.shape[1]), y_m.ravel(), level)
    is_below_cutoff = (np.abs(values) < cutoff).all(axis=1).reshape(y_m.shape)
    return np.where(is_below_cutoff, 0, y_m).max(axis=1)


def proven_extents(wake: Bounder, conditions: Conditions) -> np.ndarray:
    """Return the extents of any wake, by level of turbulence, from its bounds over small boxes."""
    x_m = conditions.diameter_m * _DOWNSTREAM_DIAMETERS
    edges_m = conditions.diameter_m * _BOX_EDGES_DIAMETERS
    downstream_m = Bounds(x_m[:-1, None], x_m[1:, None])
    crosswind_m = Bounds(edges_m[:-1], edges_m[1:])
    levels = conditions.levels

    def reaches_m() -> Iterator[np.ndarray]:
        for lower, level in zip(levels[:1] + levels[:-1], levels, strict=True):
            low, high = wake(downstream_m, crosswind_m, Bounds(lower, level))
            is_below_cutoff = (-conditions.cutoff < low) & (high < conditions.cutoff)
            outer_m = np.tile(np.append(edges_m[1:-1], np.inf), (len(x_m) - 1, 1))
            yield np.where(is_below_cutoff, 0, outer_m).max(axis=1)

    return _extents_around(x_m[:-1], reaches_m(), conditions.diameter_m, near_m=x_m[0])


def _extents_around(
    x_m: np.ndarray, reaches_m: Iterable[np.ndarray], diameter_m: float, near_m: float
) -> np.ndarray:
    """Return an extent for each level of turbulence, and then one for any turbulence.

    A level's reach is the wake's half-width, from each of `x_m` to the next. Its extent is a narrow
    cone around that, and around the reaches of the lower levels.
    """
    extents = []
    for reach_m in np.maximum.accumulate(list(reaches_m)):
        is_endless = np.isinf(reach_m)
        if is_endless[-1]:
            extents.append(EVERYWHERE)
            continue
        last_endless_m = x_m[is_endless].max(initial=0)
        beyond_m = np.where(x_m > last_endless_m, reach_m, 0)
        offsets_m = (beyond_m - np.outer(_SLOPES, x_m)).max(axis=1)
        best = np.argmin(offsets_m + _SLOPES * _TYPICAL_DIAMETERS * diameter_m)
        length_m = np.inf if reach_m[-1] else _STRIDE * x_m[reach_m > 0].max(initial=0)
        all_within_m = max(near_m, _STRIDE * last_endless_m)
        extents.append((all_within_m, offsets_m[best], _SLOPES[best], length_m))
    return np.array([*extents, EVERYWHERE])
