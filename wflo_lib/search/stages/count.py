"""The first stage on open land: a quick layout, or for a free count quick layouts of several counts.

Power changes smoothly with the count, though a cost may jump. So a few counts are tried, and the
efficiency of the others is interpolated.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

from wflo_lib.fast.compute import spread
from wflo_lib.fast.surrogate.free_surrogate import work_per_score
from wflo_lib.search.local.anneal import Schedule
from wflo_lib.search.rounds import State, generator
from wflo_lib.search.space.on_land import OpenLand
from wflo_lib.search.stages.stage import Round
from wflo_lib.search.stages.walkers import Walker, anneal_walker, repaired, walker_at
from wflo_lib.search.starts.lattice import polished_start
from wflo_lib.search.task import Task

ByCount = Callable[[np.ndarray, np.ndarray], np.ndarray]  # the objective of counts and their power
_PASSES = 4
_BATCH = 4  # counts in each pass after the first
_FIRST_STEP = 6
_FIRST_COUNTS = 20  # at most
_WORK = 2.5e7  # wake evaluations for each count, at effort 1 or more
_SCORES = (30, 3000)
_CALLS_SHARE = 0.03  # for each count
_TEMPERATURES = (0.1, 0.01)


def choose_count(task: Task[OpenLand], leaders: list[np.ndarray], work: State) -> Iterator[Round]:
    """Yield a round for each pass over turbine counts, with the best quick layout so far."""
    least, most = task.objective.least, task.objective.most
    tried = {int(n): power for n, power in work.get("scored_counts", [])}
    best = [walker_at(task, rows) for rows in leaders]
    for done in range(int(work.get("done", 0)), _PASSES):
        counts = counts_to_try(tried, task.by_count, least, most)
        if not counts:
            return
        found = spread(partial(_quick_walker, task), counts)
        for n, walker in zip(counts, found, strict=True):
            violation, value = walker.rank
            tried[n] = 0.0 if violation else task.power_for(n, value)
        best = [min(best + found, key=lambda walker: walker.rank)]
        work = {"scored_counts": np.array([*tried.items()]), "done": np.array(done + 1)}
        yield Round(work, (done + 1) / _PASSES, [best[0].best])


def counts_to_try(
    tried: Mapping[int, float], objective: ByCount, least: int, most: int
) -> list[int]:
    """Return the turbine counts to try next: a coarse scan, and later those that promise most.

    `tried` has the power of each count so far.
    """
    if not tried:
        step = max(_FIRST_STEP, most // _FIRST_COUNTS)
        return sorted({*range(least, most, step), most})
    all_counts = np.arange(least, most + 1)
    known = sorted(tried)
    power = all_counts * np.interp(all_counts, known, [tried[n] / n for n in known])
    ranked = all_counts[np.argsort(objective(all_counts, power), kind="stable")]
    return [n for n in ranked[:_BATCH].tolist() if n not in tried]


def _quick_walker(task: Task[OpenLand], n: int) -> Walker:
    """Return a walker at a quick layout of n turbines, annealed briefly under a user's functions."""
    space = task.space
    rng = generator(task.seed, n)
    fewest, most = _SCORES
    affordable = min(most, _WORK / work_per_score(space.surrogate, n))
    scores = int(max(fewest, min(task.effort, 1) * affordable))
    xy_m = polished_start(space.surrogate, space.land, n, scores, scores // 20, rng)
    walker = walker_at(task, repaired(task, task.rows(xy_m)))
    if not task.has_functions:
        return walker
    schedule = Schedule(scores * n, int(_CALLS_SHARE * task.calls(n)), *_TEMPERATURES)
    return anneal_walker(task.with_objective(least=n, most=n), walker, schedule, rng)
