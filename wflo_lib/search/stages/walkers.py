"""The two ways in which a layout on open land gets better.

A hopper moves a few turbines, and follows the slopes of power to the next optimum. An annealer needs no
slopes, so it also serves at a wake's hard edge and under a user's functions. The whole objective judges both.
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
    now: np.ndarray
    best: np.ndarray
    rank: Rank  # of the best
    memory: np.ndarray  # an annealer's


def walker_at(task: Task[OpenLand], rows: np.ndarray) -> Walker:
    return Walker(rows, rows, rank_of(task, rows), new_memory())


def rank_of(task: Task[OpenLand], rows: np.ndarray) -> Rank:
    """By the tables. A hopper may break the land's rules a little, for a soft penalty."""
    surrogate = task.space.surrogate
    xy_m = places_m(rows)
    softly = penalty(
        task.space.land, xy_m, SOFT_PENALTY / surrogate.diameter_m**2, np.zeros_like(xy_m)
    )
    as_built = settled(task, rows) if task.has_callback else rows
    return task.rank(task.evaluate(as_built, layout_power(surrogate, xy_m) - softly))


def settled(task: Task[OpenLand], rows: np.ndarray) -> np.ndarray:
    """The layout pushed within the land's rules. On a crowded site that may jam; then a packing stands in."""
    xy_m = places_m(rows)
    if not make_feasible(task.space.land, xy_m):
        xy_m = feasible_layout(task.space.land, len(rows))
    return task.rows(xy_m)


def hopped(
    task: Task[OpenLand],
    walker: Walker,
    scores: int,
    calls: int,
    temperature: float,
    rng: np.random.Generator,
) -> Walker:
    space = task.space
    with task.objective_with_callback() as objective:
        now_m, best_m, evaluation = hop(
            space.surrogate,
            space.land,
            objective,
            places_m(walker.now),
            scores,
            calls,
            temperature,
            rng,
        )
    return _moved(walker, task.rows(now_m), task.rows(best_m), task.rank(evaluation))


def annealed(
    task: Task[OpenLand], walker: Walker, schedule: Schedule, rng: np.random.Generator
) -> Walker:
    walker = walker._replace(memory=walker.memory.copy())
    with task.objective_with_callback() as objective:
        now, best, evaluation = anneal(
            task.space, objective, walker.now, schedule, walker.memory, rng
        )
    return _moved(walker, now, best, task.rank(evaluation))


def _moved(walker: Walker, now: np.ndarray, best: np.ndarray, rank: Rank) -> Walker:
    if rank < walker.rank:
        return Walker(now, best, rank, walker.memory)
    return walker._replace(now=now)


def saved(walkers: list[Walker]) -> State:
    return {
        "now": stacked([walker.now for walker in walkers]),
        "best": stacked([walker.best for walker in walkers]),
        "scored_ranks": np.array([walker.rank for walker in walkers]),
        "memories": np.array([walker.memory for walker in walkers]),
    }


def loaded(task: Task[OpenLand], work: State) -> list[Walker]:
    if not work:
        return []
    nows, bests = unstacked(work["now"]), unstacked(work["best"])
    if "scored_ranks" in work:
        ranks = [(violation, value) for violation, value in work["scored_ranks"].tolist()]
    else:
        ranks = [rank_of(task, rows) for rows in bests]
    return [Walker(*each) for each in zip(nows, bests, ranks, work["memories"], strict=True)]
