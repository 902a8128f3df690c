"""Local ascent by L-BFGS, with the site's rules as penalties.

SciPy's L-BFGS holds the GIL and costs more for each step than scoring a small farm does, so this
one is compiled together with the score.
"""

import math

import numpy as np

from wflo_lib.fast.compute import kernel, lean_kernel
from wflo_lib.fast.free_model import FreeModel
from wflo_lib.fast.free_score import Scratch, farm_power
from wflo_lib.search.land import Land, steps_inside

SOFT = 2.0  # lone turbines lost by a rule broken by one rotor diameter
_MEMORY = 8
_WINDOW = 6  # steps over which progress is judged


@kernel
def penalty(land: Land, xy_m: np.ndarray, weight: float, gradient: np.ndarray) -> float:
    """`weight` times the squared metres by which rules are broken. Takes its slope off `gradient`."""
    total = 0.0
    for i in range(len(xy_m)):
        circle_x, circle_y, edge_x, edge_y = steps_inside(land, xy_m[i, 0], xy_m[i, 1])
        total += circle_x**2 + circle_y**2 + edge_x**2 + edge_y**2
        gradient[i, 0] += 2 * weight * (circle_x + edge_x)
        gradient[i, 1] += 2 * weight * (circle_y + edge_y)
        for j in range(i):
            east, north = xy_m[i, 0] - xy_m[j, 0], xy_m[i, 1] - xy_m[j, 1]
            if east * east + north * north < land.spacing_m**2:
                gap = math.sqrt(east * east + north * north) + 1e-9
                total += (land.spacing_m - gap) ** 2
                push = 2 * weight * (land.spacing_m - gap) / gap
                gradient[i, 0] += push * east
                gradient[i, 1] += push * north
                gradient[j, 0] -= push * east
                gradient[j, 1] -= push * north
    return weight * total


@kernel
def merit(
    model: FreeModel,
    land: Land,
    xy_m: np.ndarray,
    stiffness: float,
    gradient: np.ndarray,
    scratch: Scratch,
) -> float:
    """Power less the penalty, in lone turbines."""
    power = farm_power(model, xy_m, gradient, scratch)
    return power - penalty(land, xy_m, stiffness / model.diameter_m**2, gradient)


@lean_kernel
def _dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i, 0] * b[i, 0] + a[i, 1] * b[i, 1]
    return total


@lean_kernel
def _blend(out: np.ndarray, a: float, x: np.ndarray, b: float, y: np.ndarray) -> None:
    """out = a x + b y."""
    for i in range(len(out)):
        out[i, 0], out[i, 1] = a * x[i, 0] + b * y[i, 0], a * x[i, 1] + b * y[i, 1]


@kernel
def polish(
    model: FreeModel,
    land: Land,
    xy_m: np.ndarray,
    stiffness: float,
    max_scores: int,
    tolerance: float,
    to_beat: float,
    scratch: Scratch,
) -> tuple[float, int]:
    """Improve `xy_m` in place. Returns its merit and the number of scores spent.

    Stops once recent steps gained under `tolerance`, or far too little to reach `to_beat`.
    """
    n, diameter = len(xy_m), model.diameter_m
    gradient, trial_gradient = np.empty((n, 2)), np.empty((n, 2))
    trial, direction = np.empty((n, 2)), np.empty((n, 2))
    moves, bends = np.empty((_MEMORY, n, 2)), np.empty((_MEMORY, n, 2))
    curvature, share, recent = np.empty(_MEMORY), np.empty(_MEMORY), np.full(_WINDOW, -math.inf)
    value = merit(model, land, xy_m, stiffness, gradient, scratch)
    scores, steps, stored, scale = 1, 0, 0, diameter**2 / stiffness
    while scores < max_scores:
        _blend(direction, 1.0, gradient, 0.0, gradient)
        oldest = max(0, stored - _MEMORY + 1)
        for past in range(stored - 1, oldest - 1, -1):
            k = past % _MEMORY
            share[k] = _dot(moves[k], direction) / curvature[k]
            _blend(direction, 1.0, direction, -share[k], bends[k])
        _blend(direction, scale, direction, 0.0, gradient)
        for past in range(oldest, stored):
            k = past % _MEMORY
            _blend(
                direction,
                1.0,
                direction,
                share[k] - _dot(bends[k], direction) / curvature[k],
                moves[k],
            )
        rise, longest = _dot(gradient, direction), 1e-30
        if not rise > 1e-14:
            break
        for i in range(n):
            longest = max(longest, abs(direction[i, 0]), abs(direction[i, 1]))
        length, reached = min(1.0, diameter / longest), -math.inf
        for _ in range(12):
            _blend(trial, 1.0, xy_m, length, direction)
            reached = merit(model, land, trial, stiffness, trial_gradient, scratch)
            scores += 1
            if reached >= value + 1e-4 * length * rise:
                break
            length *= min(0.5, max(0.1, 0.5 * length * rise / (value + length * rise - reached)))
        if not reached > value:
            break
        k = stored % _MEMORY
        _blend(moves[k], 1.0, trial, -1.0, xy_m)
        _blend(bends[k], 1.0, gradient, -1.0, trial_gradient)
        curvature[k] = _dot(moves[k], bends[k])
        if curvature[k] > 1e-16:
            scale = curvature[k] / _dot(bends[k], bends[k])
            stored += 1
        else:
            scale *= 2
        _blend(xy_m, 1.0, trial, 0.0, trial)
        _blend(gradient, 1.0, trial_gradient, 0.0, trial_gradient)
        value = reached
        gained, recent[steps % _WINDOW] = value - recent[steps % _WINDOW], value
        steps += 1
        if gained < tolerance or value + 4 * gained < to_beat:
            break
    return value, scores
