"""Annealing on open land, for what a gradient cannot see: a wake's hard edge, and a user's functions.

Walkers of several patterns cool side by side, and the worse half drop out from time to time
(successive halving).
"""

import math
from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from wflo_lib.farm.economics import BULK_COUNT
from wflo_lib.fast.compute import spread
from wflo_lib.fast.surrogate.free_surrogate import work_per_score
from wflo_lib.search.local.anneal import Schedule
from wflo_lib.search.rounds import State, generator
from wflo_lib.search.space.on_land import OpenLand
from wflo_lib.search.stages.stage import Round
from wflo_lib.search.stages.walkers import (
    Walker,
    anneal_walker,
    repaired,
    walker_at,
    walkers_from_state,
    walkers_to_state,
)
from wflo_lib.search.starts.rings import ring_and_lattice_m
from wflo_lib.search.starts.rows import best_lattice
from wflo_lib.search.starts.windows import best_in_windows
from wflo_lib.search.task import Task

ROUNDS = 20  # at effort 1
WORK = 7e9  # wake evaluations at effort 1
MOVES_PER_TURBINE = 30_000  # the limit for small farms
_AMPLE_MOVES = 20_000  # for each turbine: enough to randomise a layout, and to cool it again
_INITIAL_TEMPERATURE = 0.12  # at which a layout loses its pattern
_COOLING_RATIO = 30  # the initial temperature over the final one
_HALVINGS = (0.15, 0.35, 0.6)  # the shares of the rounds after which the worse half drop out
# A user's functions may be far stronger than wakes. Hot walkers start afresh; cool ones keep their pattern.
_CALLBACK_INITIAL_TEMPERATURES = (0.03, 0.2, 1.0, 1.0)
_CALLBACK_FINAL_TEMPERATURE = 0.005
_MOVES_PER_CALL = 10  # at most; the surrogate rejects most moves
_WINDOW_SHARE = 0.01  # of the calls
_MOST_OPEN = 1.35  # the gap in a ring, over the least
_RANDOM_STREAM = 1 << 20  # sets this stage's random numbers apart
_RANK = attrgetter("rank")


class _Plan(NamedTuple):
    """The walkers, temperatures and work of the annealing rounds.

    Temperatures are in units of a turbine's mean wake loss. `moves` and `calls` are those of one
    walker in one round.
    """

    walker_counts: list[int]  # the walkers in each round
    initial_temperatures: tuple[float, ...]  # one for each walker
    final_temperature: float
    moves: int
    calls: int

    def schedule(self, done: int, t: int) -> Schedule:
        """Return the part of the cooling schedule that walker t follows after `done` rounds."""
        if self.walker_counts[done] == len(self.initial_temperatures):
            initial = self.initial_temperatures[t]
        else:
            initial = max(self.initial_temperatures)
        cooling = self.final_temperature / initial
        n_rounds = len(self.walker_counts)
        start = initial * cooling ** (done / n_rounds)
        end = initial * cooling ** ((done + 1) / n_rounds)
        return Schedule(self.moves, self.calls, start, end)


def anneal_land(task: Task[OpenLand], leaders: list[np.ndarray], work: State) -> Iterator[Round]:
    """Yield the rounds of annealing, each with every walker's best layout, best first."""
    n = int(work.get("count", len(leaders[0])))
    plan = _plan(task, n)
    walkers = walkers_from_state(task, work)
    if not walkers:
        walkers = _starts(task, leaders, len(plan.initial_temperatures))
    for done in range(int(work.get("done", 0)), len(plan.walker_counts)):
        if plan.walker_counts[done] < len(walkers):
            walkers = sorted(walkers, key=_RANK)[: plan.walker_counts[done]]
        walkers = _round(task, plan, done, walkers)
        work = walkers_to_state(walkers) | {"count": np.array(n), "done": np.array(done + 1)}
        leaders = [walker.best for walker in sorted(walkers, key=_RANK)]
        yield Round(work, sum(plan.walker_counts[: done + 1]) / sum(plan.walker_counts), leaders)


def _round(task: Task[OpenLand], plan: _Plan, done: int, walkers: list[Walker]) -> list[Walker]:
    """Return the walkers after one round of annealing."""

    def step(t: int) -> Walker:
        rng = generator(task.seed, _RANDOM_STREAM, done, t)
        return anneal_walker(task, walkers[t], plan.schedule(done, t), rng)

    return spread(step, range(len(walkers)))


def _plan(task: Task[OpenLand], n: int) -> _Plan:
    """Return the plan that the task's effort pays for, with about n turbines."""
    moves = 0.0
    if not task.is_smooth:
        # A move passes over the other turbines for each try, and four times to remove and to place.
        work_per_move = (task.space.tries + 4) * 2 * work_per_score(task.space.surrogate, n) / n
        moves = task.effort * min(WORK / work_per_move, MOVES_PER_TURBINE * n)
    initial: tuple[float, ...]
    halvings: tuple[float, ...]
    if task.has_functions:
        moves = max(moves, _MOVES_PER_CALL * task.calls(n))
        initial = _CALLBACK_INITIAL_TEMPERATURES
        final = _CALLBACK_FINAL_TEMPERATURE
        halvings = _HALVINGS[-1:]
    else:  # the more moves there are, the more walkers, and the hotter they may start
        ample = moves / n / _AMPLE_MOVES
        halvings = _HALVINGS[: int(np.clip(math.log2(8 * ample), 1, len(_HALVINGS)))]
        temperature = _INITIAL_TEMPERATURE * min(1.0, math.sqrt(ample))
        n_walkers = 2 ** (1 + len(halvings))
        initial = (temperature,) * n_walkers
        final = temperature / _COOLING_RATIO
    n_rounds = int(np.clip(ROUNDS * math.sqrt(task.effort), 7, 200))
    progress = np.arange(n_rounds) / n_rounds
    walker_counts = (
        len(initial) // 2 ** np.searchsorted(halvings, progress, side="right")
    ).tolist()
    share = 1 / sum(walker_counts)
    return _Plan(
        walker_counts, initial, final, math.ceil(share * moves), math.ceil(share * task.calls(n))
    )


def _starts(task: Task[OpenLand], leaders: list[np.ndarray], count: int) -> list[Walker]:
    """Return `count` walkers at starting layouts of several patterns.

    They are the leaders, or the first and the user's start; a window for a user's functions, and a
    lattice for a hard edge; then rings of any size. Rings are what smoothed wakes misjudge most. With
    a free count they also try the basin of larger farms.
    """
    rng = generator(task.seed, _RANDOM_STREAM)
    n = len(leaders[0])
    starts = [leaders[0]]
    if task.has_functions:
        rows = best_in_windows(task, n, int(_WINDOW_SHARE * task.calls(n)), rng)
        if rows is not None:
            starts.append(rows)
    if not task.is_smooth and (xy_m := best_lattice(task, n)) is not None:
        starts.append(task.rows(xy_m))
    starts += leaders[1:2] if task.start is None else [task.start]
    in_ring = min(max(n, BULK_COUNT), task.objective.most)
    for openness in np.linspace(1, _MOST_OPEN, count - len(starts), endpoint=False):
        xy_m = ring_and_lattice_m(task.space.land, in_ring, openness, rng)
        starts.append(repaired(task, task.rows(xy_m)))
    return [walker_at(task, rows) for rows in starts]
