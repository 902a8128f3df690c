"""Local ascent by L-BFGS, with the site's rules as penalties.

SciPy's L-BFGS holds the GIL and costs more for each step than scoring a small farm does, so this
one is compiled together with the score.
"""

import math
from typing import NamedTuple

import numpy as np

from wflo_lib.fast.compute import kernel, lean_kernel
from wflo_lib.fast.surrogate.free_power import Scratch, farm_power
from wflo_lib.fast.surrogate.free_surrogate import FreeSurrogate
from wflo_lib.search.space.chain import copy_rows
from wflo_lib.search.space.land import Land, steps_inside

SOFT_PENALTY = 2.0  # lone turbines lost by a rule broken by one rotor diameter
_MEMORY = 8  # steps
_WINDOW = 6  # steps over which progress is judged
_WINDOWS_TO_COME = 4  # of such progress, at most
_MOST_TRIALS = 12  # along one direction
_ENOUGH_RISE = 1e-4  # of what the slope promises
_LEAST_RISE = 1e-14
_LEAST_CURVATURE = 1e-16


class _Past(NamedTuple):
    """The latest steps, in a ring: each one's move, the fall of the gradient along it, and their product."""

    moves: np.ndarray
    bends: np.ndarray
    curvature: np.ndarray
    share: np.ndarray  # scratch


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
            east = xy_m[i, 0] - xy_m[j, 0]
            north = xy_m[i, 1] - xy_m[j, 1]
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
    surrogate: FreeSurrogate,
    land: Land,
    xy_m: np.ndarray,
    penalty_weight: float,
    gradient: np.ndarray,
    scratch: Scratch,
) -> float:
    """Power less the penalty, in lone turbines."""
    power = farm_power(surrogate, xy_m, gradient, scratch)
    return power - penalty(land, xy_m, penalty_weight / surrogate.diameter_m**2, gradient)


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
        out[i, 0] = a * x[i, 0] + b * y[i, 0]
        out[i, 1] = a * x[i, 1] + b * y[i, 1]


@lean_kernel
def _aim(
    past: _Past, n_stored: int, scale: float, gradient: np.ndarray, direction: np.ndarray
) -> None:
    """Set the direction, by the two loops of L-BFGS (Nocedal and Wright 2006, Algorithm 7.4)."""
    moves, bends, curvature, share = past
    oldest = max(0, n_stored - _MEMORY + 1)
    copy_rows(gradient, direction, len(gradient))
    for step in range(n_stored - 1, oldest - 1, -1):
        k = step % _MEMORY
        share[k] = _dot(moves[k], direction) / curvature[k]
        _blend(direction, 1.0, direction, -share[k], bends[k])
    _blend(direction, scale, direction, 0.0, gradient)
    for step in range(oldest, n_stored):
        k = step % _MEMORY
        correction = share[k] - _dot(bends[k], direction) / curvature[k]
        _blend(direction, 1.0, direction, correction, moves[k])


@lean_kernel
def _first_length(direction: np.ndarray, diameter_m: float) -> float:
    """The whole step, unless a turbine would move by over a rotor diameter."""
    longest_m = 1e-30
    for i in range(len(direction)):
        longest_m = max(longest_m, abs(direction[i, 0]), abs(direction[i, 1]))
    return min(1.0, diameter_m / longest_m)


@lean_kernel
def _shorter(length: float, rise: float, value: float, reached: float) -> float:
    """To the top of the parabola through both ends of a step, but a tenth to a half as far."""
    to_the_top = 0.5 * length * rise / (value + length * rise - reached)
    return length * min(0.5, max(0.1, to_the_top))


@kernel
def polish(
    surrogate: FreeSurrogate,
    land: Land,
    xy_m: np.ndarray,
    penalty_weight: float,
    max_scores: int,
    tolerance: float,
    to_beat: float,
    scratch: Scratch,
) -> tuple[float, int]:
    """Improve `xy_m` in place. Returns its merit and the number of scores spent.

    Stops once recent steps gained under `tolerance`, or far too little to reach `to_beat`.
    """
    n = len(xy_m)
    gradient, trial_gradient = np.empty((n, 2)), np.empty((n, 2))
    trial_m, direction = np.empty((n, 2)), np.empty((n, 2))
    past = _Past(
        np.empty((_MEMORY, n, 2)), np.empty((_MEMORY, n, 2)), np.empty(_MEMORY), np.empty(_MEMORY)
    )
    recent = np.full(_WINDOW, -math.inf)
    value = merit(surrogate, land, xy_m, penalty_weight, gradient, scratch)
    scale = surrogate.diameter_m**2 / penalty_weight
    scores = 1
    n_steps = n_stored = 0
    while scores < max_scores:
        _aim(past, n_stored, scale, gradient, direction)
        rise = _dot(gradient, direction)
        if not rise > _LEAST_RISE:
            break

        length = _first_length(direction, surrogate.diameter_m)
        reached = -math.inf
        for _ in range(_MOST_TRIALS):
            _blend(trial_m, 1.0, xy_m, length, direction)
            reached = merit(surrogate, land, trial_m, penalty_weight, trial_gradient, scratch)
            scores += 1
            if reached >= value + _ENOUGH_RISE * length * rise:
                break
            length = _shorter(length, rise, value, reached)
        if not reached > value:
            break

        k = n_stored % _MEMORY
        _blend(past.moves[k], 1.0, trial_m, -1.0, xy_m)
        _blend(past.bends[k], 1.0, gradient, -1.0, trial_gradient)
        past.curvature[k] = _dot(past.moves[k], past.bends[k])
        if past.curvature[k] > _LEAST_CURVATURE:
            scale = past.curvature[k] / _dot(past.bends[k], past.bends[k])
            n_stored += 1
        else:
            scale *= 2
        copy_rows(trial_m, xy_m, n)
        copy_rows(trial_gradient, gradient, n)
        value = reached

        gained = value - recent[n_steps % _WINDOW]
        recent[n_steps % _WINDOW] = value
        n_steps += 1
        if gained < tolerance or value + _WINDOWS_TO_COME * gained < to_beat:
            break
    return value, scores
