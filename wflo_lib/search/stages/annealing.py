"""Annealing on open land, for what slopes cannot see: a wake's hard edge, and a user's functions.

Walkers of several patterns cool side by side, and the worse half drop out from time to time.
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
from wflo_lib.search.stages.walkers import Walker, annealed, loaded, saved, settled, walker_at
from wflo_lib.search.starts.rings import ringed_m
from wflo_lib.search.starts.rows import best_lattice
from wflo_lib.search.starts.windows import best_in_windows
from wflo_lib.search.task import Task

ROUNDS = 20  # at effort 1
WORK = 7e9  # wake evaluations at effort 1
MOVES_PER_TURBINE = 30_000  # the limit for small farms
_AMPLE_MOVES = 20_000  # for each turbine: enough to melt a layout, and to cool it again
_HOT = 0.12  # at which it melts
_COOLING = 30  # the first heat over the last
_HALVINGS = (0.15, 0.35, 0.6)  # the shares of the rounds after which the worse half drop out
# A user's functions may be far stronger than wakes. Hot walkers start afresh; cool ones keep their pattern.
_CALLBACK_HOT = (0.03, 0.2, 1.0, 1.0)
_CALLBACK_COLD = 0.005
_MOVES_PER_CALL = 10  # at most; the tables turn down most moves
_WINDOW_SHARE = 0.01  # of the calls
_MOST_OPEN = 1.35  # the gap in a ring, over the least
_KEY = 1 << 20  # sets this stage's random numbers apart
_RANK = attrgetter("rank")


class _Plan(NamedTuple):
    """Heat is in a turbine's mean wake loss. `moves` and `calls` are those of one walker in one round."""

    widths: list[int]  # the walkers in each round
    hot: tuple[float, ...]  # where each walker starts
    cold: float
    moves: int
    calls: int

    def schedule(self, done: int, t: int) -> Schedule:
        hot = self.hot[t] if self.widths[done] == len(self.hot) else max(self.hot)
        start, end = (hot * (self.cold / hot) ** (at / len(self.widths)) for at in (done, done + 1))
        return Schedule(self.moves, self.calls, start, end)


def anneal_land(task: Task[OpenLand], leaders: list[np.ndarray], work: State) -> Iterator[Round]:
    n = int(work.get("count", len(leaders[0])))
    plan = _plan(task, n)
    walkers = loaded(task, work) or _starts(task, leaders, len(plan.hot))
    for done in range(int(work.get("done", 0)), len(plan.widths)):
        if plan.widths[done] < len(walkers):
            walkers = sorted(walkers, key=_RANK)[: plan.widths[done]]
        walkers = _round(task, plan, done, walkers)
        work = saved(walkers) | {"count": np.array(n), "done": np.array(done + 1)}
        leaders = [walker.best for walker in sorted(walkers, key=_RANK)]
        yield Round(work, sum(plan.widths[: done + 1]) / sum(plan.widths), leaders)


def _round(task: Task[OpenLand], plan: _Plan, done: int, walkers: list[Walker]) -> list[Walker]:
    def step(t: int) -> Walker:
        rng = generator(task.seed, _KEY, done, t)
        return annealed(task, walkers[t], plan.schedule(done, t), rng)

    return spread(step, range(len(walkers)))


def _plan(task: Task[OpenLand], n: int) -> _Plan:
    moves = 0.0
    if not task.is_smooth:
        # A move passes over the other turbines for each try, and four times to lift and to place.
        work_per_move = (task.space.tries + 4) * 2 * work_per_score(task.space.surrogate, n) / n
        moves = task.effort * min(WORK / work_per_move, MOVES_PER_TURBINE * n)
    hot: tuple[float, ...]
    halvings: tuple[float, ...]
    if task.has_functions:
        moves = max(moves, _MOVES_PER_CALL * task.calls(n))
        hot, cold, halvings = _CALLBACK_HOT, _CALLBACK_COLD, _HALVINGS[-1:]
    else:  # the more moves there are, the more walkers, and the hotter they may start
        ample = moves / n / _AMPLE_MOVES
        halvings = _HALVINGS[: int(np.clip(math.log2(8 * ample), 1, len(_HALVINGS)))]
        hot = (_HOT * min(1.0, math.sqrt(ample)),) * 2 ** (1 + len(halvings))
        cold = hot[0] / _COOLING
    n_rounds = int(np.clip(ROUNDS * math.sqrt(task.effort), 7, 200))
    throughs = np.arange(n_rounds) / n_rounds
    widths = (len(hot) // 2 ** np.searchsorted(halvings, throughs, side="right")).tolist()
    share = 1 / sum(widths)
    return _Plan(widths, hot, cold, math.ceil(share * moves), math.ceil(share * task.calls(n)))


def _starts(task: Task[OpenLand], leaders: list[np.ndarray], count: int) -> list[Walker]:
    """The leaders; a window for a user's functions, and a lattice for a hard edge; then rings of any size.

    Rings are what blurred wakes misjudge most. With a free count they also try the valley of larger farms.
    """
    rng = generator(task.seed, _KEY)
    n = len(leaders[0])
    starts = [leaders[0]]
    if task.has_functions:
        rows = best_in_windows(task, n, int(_WINDOW_SHARE * task.calls(n)), rng)
        if rows is not None:
            starts.append(rows)
    if not task.is_smooth and (xy_m := best_lattice(task, n)) is not None:
        starts.append(task.rows(xy_m))
    starts += leaders[1:2]
    in_ring = min(max(n, BULK_COUNT), task.objective.most)
    for openness in np.linspace(1, _MOST_OPEN, count - len(starts), endpoint=False):
        xy_m = ringed_m(task.space.land, in_ring, openness, rng)
        starts.append(settled(task, task.rows(xy_m)))
    return [walker_at(task, rows) for rows in starts]
