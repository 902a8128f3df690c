"""Multistart on open land: many starting layouts, of which ever fewer go on by basin hopping."""

import math
from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from wflo_lib.fast.compute import spread
from wflo_lib.fast.surrogate.free_power import layout_power
from wflo_lib.fast.surrogate.free_surrogate import work_per_score
from wflo_lib.search.rounds import State, generator
from wflo_lib.search.space.chain import places_m
from wflo_lib.search.space.on_land import OpenLand
from wflo_lib.search.stages.stage import Round
from wflo_lib.search.stages.walkers import (
    Walker,
    hop_walker,
    repaired,
    walker_at,
    walkers_from_state,
    walkers_to_state,
)
from wflo_lib.search.starts.lattice import polished, polished_start
from wflo_lib.search.task import Task

TASKS = 8  # starts in a round
WORK = 4e9  # wake evaluations at effort 1
SCORES_PER_TURBINE = (30_000, 70_000)  # the limit for small farms; more where scores are cheap
START_SHARE = 0.2  # of the rounds
TRIES = 150  # lattices scored for each one polished
HOPPERS = 24  # at 10,000 scores a turbine
HOP_TEMPERATURE = 0.15  # how much worse a hop may be, in a turbine's mean wake loss
HOP_CALLS = 0.2  # of the callback, as a share of `Task.calls`
EXACT_CALLS = 2  # of an exact callback, as a multiple of `Task.exact_scores`
# A net present value is a small difference of large sums, so it magnifies a miss in power. Where a
# price chooses the count, these factors apply to a small farm's scores, and to the temperature.
MORE_IF_PRICED = 2
COOLER_IF_PRICED = 0.4
LEAST_GAIN = 2e-5  # of the power: a smaller gain is none
PATIENCE = 4.5e4  # wake evaluations without progress that end the search, over the count cubed
_RANK = attrgetter("rank")


class Budget(NamedTuple):
    """The shares of the usual work that the multistart may spend.

    `share` holds for any farm, and `if_large` further for a large farm, which `WORK` limits.
    """

    share: float = 1.0
    if_large: float = 1.0


class _Plan(NamedTuple):
    """The work for about n turbines. `scores` are those of a round."""

    n: int
    n_rounds: int
    start_rounds: int
    n_hoppers: int
    scores: int

    def progress(self, done: int) -> float:
        """Return the share that is done of the hopping rounds, which follow the starts."""
        return max(0, done - self.start_rounds) / (self.n_rounds - self.start_rounds)

    def hoppers_left(self, done: int) -> int:
        """Return how many walkers go on: an even number, which falls to 2 a little before the end."""
        pairs = (self.n_hoppers / 2) ** max(0.0, 1 - 1.2 * self.progress(done))
        return 2 * math.ceil(pairs)


def explore_land(
    task: Task[OpenLand], budget: Budget, leaders: list[np.ndarray], work: State
) -> Iterator[Round]:
    """Yield rounds of new starts, and then of basin hopping until it stagnates or the plan ends."""
    plan = _plan(task, budget, int(work.get("count", len(leaders[0]))))
    walkers = walkers_from_state(task, work) or _first_walkers(task, leaders[0])
    records = list(work.get("scored_records", []))
    for done in range(int(work.get("done", 0)), plan.n_rounds):
        if done < plan.start_rounds:
            walkers += _starts(task, plan, done, len(walkers[0].best))
        elif _has_stagnated(task, plan, records):
            return
        else:
            walkers = _hops(task, plan, done, walkers)
        walkers = sorted(walkers, key=_RANK)[: plan.hoppers_left(done + 1)]
        if done >= plan.start_rounds:
            records.append(task.power_for(plan.n, walkers[0].rank[1]))
        work = walkers_to_state(walkers)
        work |= {
            "scored_records": np.array(records),
            "count": np.array(plan.n),
            "done": np.array(done + 1),
        }
        leaders = [repaired(task, walker.best) for walker in walkers[:2]]
        yield Round(work, (done + 1) / plan.n_rounds, leaders)


def _plan(task: Task[OpenLand], budget: Budget, n: int) -> _Plan:
    """Return the plan that the task's effort and the budget pay for, with about n turbines."""
    work = work_per_score(task.space.surrogate, n)
    enough = np.clip(WORK / 10 / work / n, *SCORES_PER_TURBINE) * n
    if _price_chooses_count(task):
        enough *= MORE_IF_PRICED
    scores = budget.share * task.effort * min(budget.if_large * WORK / work, enough)
    n_rounds = int(max(2, min(40 * max(task.effort, 1), scores / (TASKS * 400))))
    start_rounds = max(1, round(START_SHARE * n_rounds))
    n_hoppers = int(np.clip(HOPPERS * (scores / n / 10_000) ** 0.5, 2, TASKS * start_rounds))
    return _Plan(n, n_rounds, start_rounds, n_hoppers, max(TASKS, int(scores / n_rounds)))


def _price_chooses_count(task: Task[OpenLand]) -> bool:
    return bool(task.objective.worth) and task.objective.least < task.objective.most


def _first_walkers(task: Task[OpenLand], leader: np.ndarray) -> list[Walker]:
    """Return a walker at the leader, and one at the user's start, polished as new starts are."""
    walkers = [walker_at(task, leader)]
    if task.start is not None:
        xy_m = polished(task.space.surrogate, task.space.land, places_m(task.start))
        walkers.append(walker_at(task, task.rows(xy_m)))
    return walkers


def _starts(task: Task[OpenLand], plan: _Plan, done: int, n: int) -> list[Walker]:
    """Return new walkers at polished rings and lattices of about n turbines."""
    space, objective = task.space, task.objective
    scores = plan.scores // TASKS
    tries = int(np.clip(scores // 4, 1, TRIES))

    def start(t: int) -> Walker:
        rng = generator(task.seed, done, t)
        count = int(np.clip(round(rng.normal(n, 1 + n / 40)), objective.least, objective.most))
        xy_m = polished_start(space.surrogate, space.land, count, scores, tries, rng)
        return walker_at(task, task.rows(xy_m))

    return spread(start, range(TASKS))


def _hops(task: Task[OpenLand], plan: _Plan, done: int, walkers: list[Walker]) -> list[Walker]:
    """Return the walkers after one round of basin hopping."""
    best_m = places_m(walkers[0].best)
    loss = max(1 - layout_power(task.space.surrogate, best_m) / len(best_m), 1e-4)
    temperature = HOP_TEMPERATURE * loss * (1 - plan.progress(done))
    if _price_chooses_count(task):
        temperature *= COOLER_IF_PRICED
    scores = plan.scores // len(walkers)
    if task.is_exact:
        total_calls = EXACT_CALLS * task.exact_scores(plan.n)
    else:
        total_calls = HOP_CALLS * task.calls(plan.n)
    calls = math.ceil(total_calls / plan.n_rounds / len(walkers))

    def hop(t: int) -> Walker:
        rng = generator(task.seed, done, t)
        return hop_walker(task, walkers[t], scores, calls, temperature, rng)

    return spread(hop, range(len(walkers)))


def _has_stagnated(task: Task[OpenLand], plan: _Plan, records: list[float]) -> bool:
    """Return whether the search has worked too long without progress.

    `records` has the best power up to each round.
    """
    idle_rounds = sum(record > (1 - LEAST_GAIN) * records[-1] for record in records[:-1])
    idle_work = idle_rounds * plan.scores * work_per_score(task.space.surrogate, plan.n)
    return idle_work > PATIENCE * task.effort * plan.n**3
