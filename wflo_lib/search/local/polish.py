"""Local ascent on the surrogate's power by L-BFGS, with the site's constraints as penalties.

SciPy's L-BFGS holds the GIL and costs more for each step than scoring a small farm does, so this
one is compiled together with the surrogate. A score is one evaluation of the power and its gradient.
"""

import math
from typing import NamedTuple

import numpy as np

from wflo_lib.fast.compute import inner_kernel, kernel, lean_kernel
from wflo_lib.fast.surrogate.free_power import Scratch, farm_power
from wflo_lib.fast.surrogate.free_surrogate import FreeSurrogate
from wflo_lib.search.space.chain import copy_rows
from wflo_lib.search.space.land import Land, steps_inside

SOFT_PENALTY = 2.0  # a penalty weight: lone turbines lost by a violation of one rotor diameter
_MEMORY = 8  # steps
_WINDOW = 6  # steps over which progress is judged
_WINDOWS_TO_COME = 4  # of such progress, at most
_MOST_TRIALS = 12  # in one line search
_SUFFICIENT_INCREASE = 1e-4  # Armijo's condition: the share of the gain that the slope predicts
_LEAST_SLOPE = 1e-14
_LEAST_CURVATURE = 1e-16


class _Corrections(NamedTuple):
    """The latest correction pairs of L-BFGS, in a ring buffer.

    Each has a step s, the decrease y of the gradient over that step, and their dot product.
    """

    steps: np.ndarray
    gradient_changes: np.ndarray
    curvature: np.ndarray
    alpha: np.ndarray  # scratch


@kernel
def penalty(land: Land, xy_m: np.ndarray, weight: float, gradient: np.ndarray) -> float:
    """Return `weight` times the sum of the squared violations of boundary and spacing, in m.

    It also subtracts the penalty's gradient from `gradient`.
    """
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


@inner_kernel
def merit(
    surrogate: FreeSurrogate,
    land: Land,
    xy_m: np.ndarray,
    penalty_weight: float,
    gradient: np.ndarray,
    scratch: Scratch,
) -> float:
    """Return the power less the penalty, in lone turbines, and store its `gradient`."""
    power = farm_power(surrogate, xy_m, gradient, scratch)
    return power - penalty(land, xy_m, penalty_weight / surrogate.diameter_m**2, gradient)


@lean_kernel
def _dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i, 0] * b[i, 0] + a[i, 1] * b[i, 1]
    return total


@lean_kernel
def _combine(out: np.ndarray, a: float, x: np.ndarray, b: float, y: np.ndarray) -> None:
    """Set `out` to a x + b y."""
    for i in range(len(out)):
        out[i, 0] = a * x[i, 0] + b * y[i, 0]
        out[i, 1] = a * x[i, 1] + b * y[i, 1]


@lean_kernel
def _set_direction(
    corrections: _Corrections,
    n_stored: int,
    scale: float,
    gradient: np.ndarray,
    direction: np.ndarray,
) -> None:
    """Set the search direction by the two-loop recursion (Nocedal and Wright 2006, Algorithm 7.4)."""
    steps, gradient_changes, curvature, alpha = corrections
    oldest = max(0, n_stored - _MEMORY + 1)
    copy_rows(gradient, direction, len(gradient))
    for step in range(n_stored - 1, oldest - 1, -1):
        k = step % _MEMORY
        alpha[k] = _dot(steps[k], direction) / curvature[k]
        _combine(direction, 1.0, direction, -alpha[k], gradient_changes[k])
    _combine(direction, scale, direction, 0.0, gradient)
    for step in range(oldest, n_stored):
        k = step % _MEMORY
        coefficient = alpha[k] - _dot(gradient_changes[k], direction) / curvature[k]
        _combine(direction, 1.0, direction, coefficient, steps[k])


@lean_kernel
def _first_length(direction: np.ndarray, diameter_m: float) -> float:
    """Return the first step length: 1, or less if a coordinate would move over a rotor diameter."""
    longest_m = 1e-30
    for i in range(len(direction)):
        longest_m = max(longest_m, abs(direction[i, 0]), abs(direction[i, 1]))
    return min(1.0, diameter_m / longest_m)


@lean_kernel
def _backtrack(length: float, slope: float, value: float, reached: float) -> float:
    """Return a shorter step length, by quadratic interpolation between both ends of the step.

    It reaches the top of the parabola, but is kept between a tenth and a half of the old length.
    """
    to_maximum = 0.5 * length * slope / (value + length * slope - reached)
    return length * min(0.5, max(0.1, to_maximum))


@inner_kernel
def polish(
    surrogate: FreeSurrogate,
    land: Land,
    xy_m: np.ndarray,
    penalty_weight: float,
    max_scores: int,
    tolerance: float,
    threshold: float,
    scratch: Scratch,
) -> tuple[float, int]:
    """Improve `xy_m` in place. Return its merit and the number of scores spent.

    It stops once recent steps gained under `tolerance`, or far too little to reach `threshold`.
    """
    n = len(xy_m)
    gradient, trial_gradient = np.empty((n, 2)), np.empty((n, 2))
    trial_m, direction = np.empty((n, 2)), np.empty((n, 2))
    corrections = _Corrections(
        np.empty((_MEMORY, n, 2)), np.empty((_MEMORY, n, 2)), np.empty(_MEMORY), np.empty(_MEMORY)
    )
    recent = np.full(_WINDOW, -math.inf)
    value = merit(surrogate, land, xy_m, penalty_weight, gradient, scratch)
    scale = surrogate.diameter_m**2 / penalty_weight
    scores = 1
    n_steps = n_stored = 0
    while scores < max_scores:
        _set_direction(corrections, n_stored, scale, gradient, direction)
        slope = _dot(gradient, direction)
        if not slope > _LEAST_SLOPE:
            break

        length = _first_length(direction, surrogate.diameter_m)
        reached = -math.inf
        for _ in range(_MOST_TRIALS):
            _combine(trial_m, 1.0, xy_m, length, direction)
            reached = merit(surrogate, land, trial_m, penalty_weight, trial_gradient, scratch)
            scores += 1
            if reached >= value + _SUFFICIENT_INCREASE * length * slope:
                break
            length = _backtrack(length, slope, value, reached)
        if not reached > value:
            break

        k = n_stored % _MEMORY
        _combine(corrections.steps[k], 1.0, trial_m, -1.0, xy_m)
        _combine(corrections.gradient_changes[k], 1.0, gradient, -1.0, trial_gradient)
        corrections.curvature[k] = _dot(corrections.steps[k], corrections.gradient_changes[k])
        if corrections.curvature[k] > _LEAST_CURVATURE:
            scale = corrections.curvature[k] / _dot(
                corrections.gradient_changes[k], corrections.gradient_changes[k]
            )
            n_stored += 1
        else:
            scale *= 2
        copy_rows(trial_m, xy_m, n)
        copy_rows(trial_gradient, gradient, n)
        value = reached

        gained = value - recent[n_steps % _WINDOW]
        recent[n_steps % _WINDOW] = value
        n_steps += 1
        if gained < tolerance or value + _WINDOWS_TO_COME * gained < threshold:
            break
    return value, scores
