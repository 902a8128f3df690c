"""Annealing by single moves under a user's `layout_cost` and `constraint`, which may be any functions."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wflo_lib.search.rounds import Monitor, generator

MOVES_PER_TURBINE = 1200
MOST_MOVES = 40_000
HEAT = (0.3, 0.002)  # from, to; in mean wake losses of a turbine
_ADAPTING = 1.02  # the penalty's step: up while a rule is broken, else down


@dataclass(frozen=True)
class Steering:
    """The problem as functions of a layout. `place` gives the allowed place nearest to a point, if any."""

    power_kw: Callable[[np.ndarray], float]
    cost: Callable[[np.ndarray], float]
    excess: Callable[[np.ndarray], float]  # 0 where the constraint holds
    objective: Callable[[float, float], float]  # of cost and power
    place: Callable[[np.ndarray], np.ndarray | None]
    spots_m: np.ndarray
    spacing_m: float
    diameter_m: float
    lone_kw: float
    counts: range


def steer(
    problem: Steering, start_m: np.ndarray, effort: float, seed: int, monitor: Monitor
) -> tuple[np.ndarray, bool]:
    """The best feasible layout, or else the least infeasible; and whether the user interrupted it."""
    rng, xy_m = generator(seed, 1 << 30), start_m
    power_kw, cost, excess = problem.power_kw(xy_m), problem.cost(xy_m), problem.excess(xy_m)
    value = problem.objective(cost, power_kw)
    loss_kw = max(problem.lone_kw - power_kw / len(xy_m), 0.02 * problem.lone_kw)
    unit = value - problem.objective(cost, power_kw + loss_kw)
    weight, saving = (
        unit / (excess or 1),
        0.0,
    )  # of the excess; the most that a recent move has saved
    best, best_m = (excess, value), xy_m
    n_moves = int(
        max(1000, math.sqrt(effort) * min(MOST_MOVES, MOVES_PER_TURBINE * max(len(xy_m), 8)))
    )
    try:
        for move in range(n_moves):
            monitor.check()
            if move == int(0.85 * n_moves) and not best[0]:  # finish from the best
                xy_m, (excess, value), cost = best_m, best, problem.cost(best_m)
            if (trial := _moved(problem, xy_m, rng)) is None:
                continue
            weight = min(
                max(weight * _ADAPTING ** (1 if excess else -0.25), 1e-9 * unit), 1e30 * unit
            )
            heat = HEAT[0] * (HEAT[1] / HEAT[0]) ** (move / n_moves)
            limit = value + weight * excess - unit * heat * math.log(1 - rng.random())
            trial_kw, is_move = problem.power_kw(trial), len(trial) == len(xy_m) and move > 200
            if is_move and problem.objective(cost - 2 * saving, trial_kw) > limit:
                continue  # no likely saving pays for it, so the user's functions are spared
            trial_excess = problem.excess(trial)
            if (
                is_move
                and problem.objective(cost - 2 * saving, trial_kw) + weight * trial_excess > limit
            ):
                continue
            trial_cost = problem.cost(trial)
            trial_value = problem.objective(trial_cost, trial_kw)
            if len(trial) == len(xy_m):
                saving = max(0.999 * saving, cost - trial_cost)
            if (trial_excess, trial_value) < best:
                best, best_m = (trial_excess, trial_value), trial
            if trial_value + weight * trial_excess <= limit:
                xy_m, cost, excess, value = trial, trial_cost, trial_excess, trial_value
    except KeyboardInterrupt:
        if best[0]:
            raise
        return best_m, True
    return best_m, False


def _moved(problem: Steering, xy_m: np.ndarray, rng: np.random.Generator) -> np.ndarray | None:
    """With one turbine nudged, moved anywhere, added or removed; None if that breaks the site's rules."""
    kind, which, spot, reach, east, north = rng.random(6)
    i, n = int(which * len(xy_m)), len(xy_m)
    if kind < 0.05 and n - 1 in problem.counts:
        return np.delete(xy_m, i, axis=0)
    if kind < 0.35:
        point: np.ndarray | None = problem.spots_m[int(spot * len(problem.spots_m))]
    else:
        point = problem.place(
            xy_m[i] + 8 * problem.diameter_m * 0.002**reach * np.array([east - 0.5, north - 0.5])
        )
    if point is None or (point == xy_m[i]).all():
        return None
    if 0.05 <= kind < 0.15 and n + 1 in problem.counts:
        trial, i = np.vstack([xy_m, point]), n
    else:
        trial = xy_m.copy()
        trial[i] = point
    gaps_m = np.hypot(*(trial - point).T)
    return trial if np.count_nonzero(gaps_m < max(problem.spacing_m - 1e-7, 1e-5)) == 1 else None
