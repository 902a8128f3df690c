"""The last stage, under the exact model: gradient descent where power is smooth, and else annealing.

Several turbine types are mixed here too, as only the exact model knows how they wake each other.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from wflo_lib.fast.compute import spread
from wflo_lib.search.local.anneal import Schedule, anneal, new_memory
from wflo_lib.search.local.descent import descents
from wflo_lib.search.rounds import State, generator
from wflo_lib.search.space.on_land import OpenLand
from wflo_lib.search.stages.stage import Round
from wflo_lib.search.task import Task

FINALISTS = 2
_SCORES_PER_GRADIENT = 6
_MOST_GRADIENTS = 1000  # at effort 1
_LARGE_IF_UNBIASED = 75  # turbines: an unbiased surrogate leaves a descent little to gain
_GRADIENT_CALLS = 0.25  # of a user's functions, as a share of `Task.calls`
_MOVES_PER_SCORE = 20  # at most; the surrogate rejects most moves
_RANDOM_STREAM = 1 << 30  # sets this stage's random numbers apart


class _Annealing(NamedTuple):
    """The temperatures of an annealing step, and three limits on its exact evaluations.

    Temperatures are in units of a turbine's mean wake loss.
    """

    initial_temperature: float
    final_temperature: float
    share: float  # of those that the effort pays for
    most: int  # for each turbine, at effort 1
    fewest: int  # in all, at any effort


_REFINING = _Annealing(0.01, 0.0005, share=0.5, most=15, fewest=100)
_MIXING = _Annealing(0.3, 0.01, share=4, most=300, fewest=600)
_REFINING_MIXED = _Annealing(0.02, 0.001, share=2, most=100, fewest=300)

Step = Callable[[int, list[np.ndarray]], list[np.ndarray]]  # takes its number and the finalists


def finish(task: Task[Any], leaders: list[np.ndarray], work: State) -> Iterator[Round]:
    """Yield a round for each step that refines the best layouts under the exact model."""
    steps = _steps(task)
    for done in range(int(work.get("done", 0)), len(steps)):
        if done == 0:
            leaders = _finalists(task, leaders)
        leaders = _finalists(task, leaders + steps[done](done, leaders))
        yield Round({"done": np.array(done + 1)}, (done + 1) / len(steps), leaders)


def _steps(task: Task[Any]) -> list[Step]:
    """Return the descents and annealings that suit the task, in order."""
    descending: list[Step] = [partial(_descended, task)] if task.is_smooth else []
    if len(task.objective.type_indices) > 1:
        mixing, refining = (partial(_annealed, task, each) for each in (_MIXING, _REFINING_MIXED))
        return [mixing, *descending, refining, *descending]
    if task.is_smooth:
        return descending
    if task.exact_objective.farm.surrogate_is_exact and not isinstance(task.space, OpenLand):
        return []
    return [partial(_annealed, task, _REFINING)]


def _finalists(task: Task[Any], layouts: list[np.ndarray]) -> list[np.ndarray]:
    """Return the best few layouts that differ in rank, best first."""
    by_rank = {task.rank(task.evaluate(rows, 0.0)): rows for rows in layouts}
    return [by_rank[rank] for rank in sorted(by_rank)[:FINALISTS]]


def _descended(task: Task[OpenLand], done: int, finalists: list[np.ndarray]) -> list[np.ndarray]:
    """Return the layouts that gradient descent reaches from the best finalist."""
    rows = finalists[0]
    n = len(rows)
    if task.exact_objective.farm.surrogate_is_biased:
        scores = task.exact_scores(n)
    else:
        scores = task.exact_scores(n, _LARGE_IF_UNBIASED)
    gradients = min(scores / _SCORES_PER_GRADIENT, task.effort**0.5 * _MOST_GRADIENTS)
    if task.has_functions:
        gradients = min(gradients, _GRADIENT_CALLS * task.calls(n) / (4 * n))
    return list(descents(task, rows, int(gradients)))


def _annealed(
    task: Task[Any], plan: _Annealing, done: int, finalists: list[np.ndarray]
) -> list[np.ndarray]:
    """Return the best layout of an annealing chain from each finalist."""

    def chain(t: int) -> np.ndarray:
        n = len(finalists[t])
        scores = min(plan.share * task.exact_scores(n), task.effort * plan.most * n)
        calls = math.ceil(max(scores, plan.fewest) / FINALISTS)
        schedule = Schedule(
            _MOVES_PER_SCORE * calls, calls, plan.initial_temperature, plan.final_temperature
        )
        rng = generator(task.seed, _RANDOM_STREAM, done, t)
        with task.objective_with_callback() as objective:
            return anneal(task.space, objective, finalists[t], schedule, new_memory(), rng).best

    return spread(chain, range(len(finalists)))
