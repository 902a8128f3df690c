"""The `regular` optimiser: many arrays at random, of which ever fewer are improved.

The surrogate scores them, but for the last few, which the exact model does.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np

from wflo_lib.farm.economics import BULK_COUNT
from wflo_lib.farm.site import Site
from wflo_lib.fast.compute import spread
from wflo_lib.fast.surrogate.free_power import layout_power
from wflo_lib.fast.surrogate.free_surrogate import work_per_score
from wflo_lib.search.rounds import State, generator
from wflo_lib.search.space.cells import packed_cells
from wflo_lib.search.space.chain import CELL
from wflo_lib.search.space.moves import fill
from wflo_lib.search.space.on_cells import Cells
from wflo_lib.search.stages.stage import Round, Stage
from wflo_lib.search.starts.arrays import (
    GENES,
    array_on_cells,
    array_on_land,
    count_in,
    genes_on_land,
)
from wflo_lib.search.starts.rows import Lattice, climbed
from wflo_lib.search.task import Task

_KEPT = (256, 96, 32, 12, 4, 2)  # arrays that go on to each further round
_WORK = 4e8  # wake evaluations in a round, at effort 1
_SCORES = (200, 4000)  # in a round: the fewest at any effort, and the most at effort 1
_SCORES_ON_CELLS = 1000  # at effort 1; a grid has far fewer lattices
_EXACT_SHARE = 0.2  # of the exact evaluations that the effort pays for
_STEP_SIZES = (0.05, 0.1, 0.2, 0.3, 0.3, 0.2, 0.2, 0.2, 0.2, 0.1)  # of each gene, at most
_RANK = attrgetter("rank")


def regular_stages(task: Task[Any], site: Site) -> list[Stage]:
    """Return a stage for each range of counts that has to be searched on its own.

    Cost per power can have two basins: a few turbines without wakes, and many with a discount. A
    random array of a few is good at once, and would crowd out those of many.
    """
    least, most = task.objective.least, task.objective.most
    room = most
    if isinstance(task.space, Cells):  # the spacing may leave most cells empty
        room = len(packed_cells(task.space.surrogate, most))
    many = min(BULK_COUNT, room // 2)
    tasks = [task]
    if least < many and not task.objective.worth:
        tasks = [task.with_objective(least=many), task.with_objective(most=many - 1)]
    return [Stage(each, partial(_explore_arrays, each, site), 1.0) for each in tasks]


def _explore_arrays(
    task: Task[Any], site: Site, leaders: list[np.ndarray], work: State
) -> Iterator[Round]:
    """Yield a round of random arrays, and then rounds of hill climbing from the best."""
    scores = _scores_per_round(task)
    if "genes" in work:
        genes = work["genes"]
    elif isinstance(task.space, Cells):
        genes = generator(task.seed).random((scores, GENES))
    else:
        genes = genes_on_land(task.space.land, scores, generator(task.seed))
    for done in range(int(work.get("done", 0)), len(_KEPT) + 1):
        if done == len(_KEPT):
            task = replace(task, is_exact=True)
            scores = min(
                scores, math.ceil(_EXACT_SHARE * task.exact_scores(_count(task, genes[0])))
            )
        tries = scores // len(genes) if done else 0
        climb = partial(_climbed, task, site, done, tries)
        found = sorted(spread(climb, enumerate(genes)), key=_RANK)
        n_kept = _KEPT[min(done, len(_KEPT) - 1)]
        n_kept = max(_KEPT[-1], round(n_kept * min(1, scores / _SCORES[1]) ** 0.5))
        genes = np.array([each.genes for each in found[:n_kept]])
        work = {"genes": genes, "done": np.array(done + 1)}
        yield Round(work, (done + 1) / (len(_KEPT) + 1), [task.rows(found[0].xy_m)])


def _scores_per_round(task: Task[Any]) -> int:
    fewest, most = _SCORES
    affordable: float = _SCORES_ON_CELLS
    if not isinstance(task.space, Cells):
        middling = _count(task, np.full(GENES, 0.7))
        affordable = min(most, _WORK / work_per_score(task.space.surrogate, middling))
    return max(fewest, int(task.effort * affordable))


def _count(task: Task[Any], genes: np.ndarray) -> int:
    return count_in(genes, task.objective.least, task.objective.most)


def _climbed(
    task: Task[Any], site: Site, done: int, tries: int, start: tuple[int, np.ndarray]
) -> Lattice:
    number, genes = start
    rng = generator(task.seed, done, number)
    return climbed(partial(_scored, task, site), genes, _STEP_SIZES, tries, rng, (-0.5, 1.5))


def _scored(task: Task[Any], site: Site, genes: np.ndarray) -> Lattice:
    """Return the genes' array with its rank. One that does not fit the site ranks below all that do."""
    space = task.space
    n = _count(task, genes)
    if isinstance(space, Cells):
        xy_m, shortfall = array_on_cells(site, n, genes)
        cells = task.rows(xy_m)[:, CELL].astype(int)
        spaced, power = fill(space, cells, n, task.type_index)
        shortfall += len(xy_m) - len(spaced)
    else:
        xy_m, shortfall = array_on_land(space.land, n, genes)
        power = 0.0 if shortfall or task.is_exact else layout_power(space.surrogate, xy_m)
    if shortfall:  # turbines that found no place are doubled up, so that it passes no check
        return Lattice((math.inf, shortfall), genes, np.resize(xy_m, (n, 2)))
    return Lattice(task.rank(task.evaluate(task.rows(xy_m), power)), genes, xy_m)
