"""Walkers: layouts on open land that improve by basin hopping or by simulated annealing.

Hopping moves a few turbines, and follows the gradient of power to the next optimum. Annealing needs no
gradient, so it also serves at a wake's hard edge and under a user's functions. Both accept or reject a
move by the whole objective.
"""

from typing import NamedTuple

import numpy as np

from wflo_lib.fast.surrogate.free_power import layout_power
from wflo_lib.search.local.anneal import Schedule, anneal, new_memory
from wflo_lib.search.local.basin_hopping import hop
from wflo_lib.search.local.polish import SOFT_PENALTY, penalty
from wflo_lib.search.rounds import State
from wflo_lib.search.space.chain import places_m
from wflo_lib.search.space.land import make_feasible
from wflo_lib.search.space.on_land import OpenLand
from wflo_lib.search.stages.stage import stacked, unstacked
from wflo_lib.search.starts.packing import feasible_layout
from wflo_lib.search.task import Rank, Task


class Walker(NamedTuple):
    """One of several parallel local searches, with its current and its best layout."""

    current: np.ndarray
    best: np.ndarray
    rank: Rank  # of the best
    memory: np.ndarray  # what annealing has adapted: see `new_memory`


def walker_at(task: Task[OpenLand], rows: np.ndarray) -> Walker:
    """Return a new walker that starts at those rows."""
    return Walker(rows, rows, rank_of(task, rows), new_memory())


def rank_of(task: Task[OpenLand], rows: np.ndarray) -> Rank:
    """Return the rank of a layout, with the surrogate's power unless the task is exact.

    Basin hopping may violate the land's constraints a little, for a soft penalty.
    """
    surrogate = task.space.surrogate
    xy_m = places_m(rows)
    weight = SOFT_PENALTY / surrogate.diameter_m**2
    soft_penalty = penalty(task.space.land, xy_m, weight, np.zeros_like(xy_m))
    as_built = repaired(task, rows) if task.has_callback else rows
    return task.rank(task.evaluate(as_built, layout_power(surrogate, xy_m) - soft_penalty))


def repaired(task: Task[OpenLand], rows: np.ndarray) -> np.ndarray:
    """Return the layout, pushed until it satisfies the land's constraints.

    On a crowded site that may jam; then a packing stands in.
    """
    xy_m = places_m(rows)
    if not make_feasible(task.space.land, xy_m):
        xy_m = feasible_layout(task.space.land, len(rows))
    return task.rows(xy_m)


def hop_walker(
    task: Task[OpenLand],
    walker: Walker,
    scores: int,
    calls: int,
    temperature: float,
    rng: np.random.Generator,
) -> Walker:
    """Return the walker after basin hopping for so many scores, or calls of the callback."""
    space = task.space
    start_m = places_m(walker.current)
    with task.objective_with_callback() as objective:
        current_m, best_m, evaluation = hop(
            space.surrogate, space.land, objective, start_m, scores, calls, temperature, rng
        )
    return _moved(walker, task.rows(current_m), task.rows(best_m), task.rank(evaluation))


def anneal_walker(
    task: Task[OpenLand], walker: Walker, schedule: Schedule, rng: np.random.Generator
) -> Walker:
    """Return the walker after annealing by that schedule."""
    walker = walker._replace(memory=walker.memory.copy())
    with task.objective_with_callback() as objective:
        current, best, evaluation = anneal(
            task.space, objective, walker.current, schedule, walker.memory, rng
        )
    return _moved(walker, current, best, task.rank(evaluation))


def _moved(walker: Walker, current: np.ndarray, best: np.ndarray, rank: Rank) -> Walker:
    """Return the walker at a new layout, with the new best if that ranks better than its own."""
    if rank < walker.rank:
        return Walker(current, best, rank, walker.memory)
    return walker._replace(current=current)


def walkers_to_state(walkers: list[Walker]) -> State:
    """Return the walkers as the arrays of a stage's saved work."""
    return {
        "now": stacked([walker.current for walker in walkers]),
        "best": stacked([walker.best for walker in walkers]),
        "scored_ranks": np.array([walker.rank for walker in walkers]),
        "memories": np.array([walker.memory for walker in walkers]),
    }


def walkers_from_state(task: Task[OpenLand], work: State) -> list[Walker]:
    """Return the walkers in a stage's saved work, ranked again if it lacks their ranks."""
    if not work:
        return []
    currents, bests = unstacked(work["now"]), unstacked(work["best"])
    if "scored_ranks" in work:
        ranks = [(violation, value) for violation, value in work["scored_ranks"].tolist()]
    else:
        ranks = [rank_of(task, rows) for rows in bests]
    return [Walker(*each) for each in zip(currents, bests, ranks, work["memories"], strict=True)]
