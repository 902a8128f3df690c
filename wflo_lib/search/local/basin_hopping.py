"""Basin hopping: move a few turbines to good free positions anywhere, and polish the layout again.

If the count is free, a hop may instead add a turbine or remove one.
"""

import math

import numpy as np

from wflo_lib.fast.compute import inner_kernel, kernel, lean_kernel
from wflo_lib.fast.surrogate.free_power import Scratch, added_power, farm_power, make_scratch
from wflo_lib.fast.surrogate.free_surrogate import FreeSurrogate
from wflo_lib.search.callback import (
    Evaluation,
    KernelObjective,
    evaluate_rows,
    is_better,
    power_per_cost,
)
from wflo_lib.search.local.polish import SOFT_PENALTY, merit, polish
from wflo_lib.search.space.cells import pick
from wflo_lib.search.space.chain import copy_rows
from wflo_lib.search.space.land import Land, is_clear, make_feasible

_SAME_OPTIMUM = 3e-6  # of the power: the polish has only led back
_PERTURBING_SHARE = 0.1  # of the hops
_RECOUNTING_SHARE = 0.3  # of the hops, if the count is free
_MOST_ADDED = 8  # turbines, in one run of hops
_FAR = 1.5  # rotor diameters: a polish would undo a shorter move
_LARGEST_TOURNAMENT = 3  # turbines, of which the weakest is moved
_POLISHING_SCORES = (60, 300)
_POLISH_TOLERANCE = 3e-7  # of the power: a smaller gain ends a polish


@inner_kernel
def _put_weak_last(
    surrogate: FreeSurrogate, xy_m: np.ndarray, rng: np.random.Generator, scratch: Scratch
) -> int:
    """Swap the last turbine with the one that adds least power, in a tournament of random ones.

    Returns the work spent, in scores of the whole farm by the surrogate.
    """
    last = len(xy_m) - 1
    gradient = np.empty((last, 2))
    tournament_size = 1 + pick(rng, _LARGEST_TOURNAMENT)
    weakest, most_left = 0, -math.inf
    for _ in range(tournament_size):
        i = pick(rng, len(xy_m))
        _swap(xy_m, i, last)
        left = farm_power(surrogate, xy_m[:last], gradient, scratch)
        _swap(xy_m, i, last)
        if left > most_left:
            weakest, most_left = i, left
    _swap(xy_m, weakest, last)
    return tournament_size


@lean_kernel
def _swap(xy_m: np.ndarray, i: int, j: int) -> None:
    xy_m[i, 0], xy_m[j, 0] = xy_m[j, 0], xy_m[i, 0]
    xy_m[i, 1], xy_m[j, 1] = xy_m[j, 1], xy_m[i, 1]


@inner_kernel
def _relocate_last(
    surrogate: FreeSurrogate,
    land: Land,
    xy_m: np.ndarray,
    rng: np.random.Generator,
    scratch: Scratch,
) -> int:
    """Move the last turbine to the best of some random candidate positions. Return the work spent."""
    n = len(xy_m)
    last = n - 1
    home_x, home_y = xy_m[last, 0], xy_m[last, 1]
    others = xy_m[:last]
    farm_power(surrogate, others, np.empty((last, 2)), scratch)

    best_gain = -math.inf
    n_candidates = int(n * (1 + 7 * rng.random())) + 20
    for _ in range(n_candidates):
        index = pick(rng, len(land.candidates))
        x, y = land.candidates[index, 0], land.candidates[index, 1]
        is_far = math.hypot(x - home_x, y - home_y) > _FAR * surrogate.diameter_m
        if is_far and is_clear(land, others, last, x, y):
            gain = added_power(surrogate, others, x, y, scratch.total)
            if gain > best_gain:
                best_gain = gain
                xy_m[last, 0], xy_m[last, 1] = x, y
    return 1 + 2 * n_candidates // n


@inner_kernel
def _trial(
    surrogate: FreeSurrogate,
    land: Land,
    current_m: np.ndarray,
    count: int,
    rng: np.random.Generator,
    scratch: Scratch,
) -> tuple[np.ndarray, int]:
    """Return the layout after one hop to that count, not yet polished, and the work spent."""
    n = len(current_m)
    trial_m = np.empty((max(n, count), 2))
    copy_rows(current_m, trial_m, n)
    spent = 0
    if count > n:
        copy_rows(land.candidates[pick(rng, len(land.candidates)) :], trial_m[n:], 1)
        spent += _relocate_last(surrogate, land, trial_m, rng, scratch)
    elif count < n:
        spent += _put_weak_last(surrogate, trial_m, rng, scratch)
    elif rng.random() < _PERTURBING_SHARE:
        _perturb(trial_m, _FAR * surrogate.diameter_m * rng.random(), rng)
    else:
        for _ in range(1 + int(3 * rng.random() ** 3)):  # mostly one, and three at most
            spent += _put_weak_last(surrogate, trial_m, rng, scratch)
            spent += _relocate_last(surrogate, land, trial_m, rng, scratch)
    return trial_m[:count], spent


@inner_kernel
def _evaluate(
    land: Land, objective: KernelObjective, xy_m: np.ndarray, surrogate_merit: float
) -> Evaluation:
    """Return the evaluation of a polished layout.

    A soft penalty leaves turbines some metres beyond the land's constraints. A callback sees them
    moved back.
    """
    if objective.has_callback:
        xy_m = xy_m.copy()
        make_feasible(land, xy_m)
    return evaluate_rows(objective, xy_m, len(xy_m), surrogate_merit)


@kernel
def hop(
    surrogate: FreeSurrogate,
    land: Land,
    objective: KernelObjective,
    start_m: np.ndarray,
    budget: int,
    calls: int,
    temperature: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, Evaluation]:
    """Run basin hopping for `budget` scores by the surrogate, or so many `calls` of the callback.

    Returns the last layout, the best, and the best's evaluation. The gradient leads a hop to more
    power, and the whole objective decides whether it is accepted.
    """
    n = len(start_m)
    most = min(objective.most, n + _MOST_ADDED)
    scratch = make_scratch(surrogate, most)
    current_m = start_m
    current_merit = merit(surrogate, land, current_m, SOFT_PENALTY, np.empty((n, 2)), scratch)
    current = _evaluate(land, objective, current_m, current_merit)
    best_m, best = current_m, current
    while budget > 0 and calls > 0 and not objective.stop[0]:
        n = count = len(current_m)
        if objective.least < most and rng.random() < _RECOUNTING_SHARE:
            count = min(most, n + 1) if rng.random() < 0.5 else max(objective.least, n - 1)
        trial_m, spent = _trial(surrogate, land, current_m, count, rng, scratch)
        budget -= spent
        slack = -temperature * math.log(1 - rng.random())
        more_cost = objective.cost[count] - objective.cost[n]
        threshold = current_merit - slack + more_cost * power_per_cost(objective, current, n)
        scores = min(max(budget, _POLISHING_SCORES[0]), _POLISHING_SCORES[1])
        reached, spent = polish(
            surrogate,
            land,
            trial_m,
            SOFT_PENALTY,
            scores,
            _POLISH_TOLERANCE * n,
            threshold,
            scratch,
        )
        budget -= spent
        if not reached > threshold or abs(reached - current_merit) < _SAME_OPTIMUM * n:
            continue
        if objective.has_callback:
            calls -= 1
        trial = _evaluate(land, objective, trial_m, reached)
        relaxed = Evaluation(current.power - slack, current.cost, current.violation)
        if is_better(objective, trial, relaxed):
            current_m, current_merit, current = trial_m, reached, trial
            if is_better(objective, current, best):
                best_m, best = current_m, current
    return current_m, best_m, best


@inner_kernel
def _perturb(xy_m: np.ndarray, reach_m: float, rng: np.random.Generator) -> None:
    """Move every turbine at random, by up to `reach_m` along each axis."""
    for i in range(len(xy_m)):
        xy_m[i, 0] += reach_m * (2 * rng.random() - 1)
        xy_m[i, 1] += reach_m * (2 * rng.random() - 1)
