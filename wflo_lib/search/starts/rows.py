"""Plain lattices, and hill climbing on their genes.

`best` starts from them under a wake with a hard edge, where whole rows can stand just clear of each
other's wakes. `regular` takes its arrays from them.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from wflo_lib.fast.compute import kernel, spread
from wflo_lib.fast.surrogate.free_power import layout_power
from wflo_lib.fast.surrogate.free_surrogate import work_per_score
from wflo_lib.search.rounds import generator
from wflo_lib.search.space.land import Land, deepest, on_land
from wflo_lib.search.space.on_land import OpenLand
from wflo_lib.search.task import Rank, Task

_WORK = 2.5e8  # wake evaluations in each of four passes, at effort 1
_SCORES_PER_TURBINE = 8  # at most
_LARGE = 200  # turbines, from which on the one deepest in the land stands for all of a lattice
_ROUGH_SCORES = 16  # that take the time of a full score
_SURPLUS = 0.1  # the share of a lattice's points that may be left out
_MOST_LINES = 200  # each way from the middle
_STEP_SIZES = (0.1, 0.1, 0.02, 0.1, 0.8, 0.8)  # of each gene, at most
_RANK = attrgetter("rank")


class Lattice(NamedTuple):
    rank: Rank
    genes: np.ndarray
    xy_m: np.ndarray


def lattice_m(land: Land, genes: np.ndarray, area_m2: float) -> np.ndarray:
    """Return the allowed points of a lattice that keeps the spacing, with about `area_m2` for each.

    The genes run from 0 to 1.
    """
    openness, gap, angle, skew, *offsets = genes
    spacing_m = land.spacing_m * (1 + 1e-9)
    area_m2 *= 2 ** (0.9 * openness - 0.6)
    along_m = max(spacing_m, math.sqrt(area_m2) * (0.4 + 0.7 * gap))
    shift_m = (skew - 0.5) * along_m
    across_m = max(area_m2 / along_m, math.sqrt(max(0, spacing_m**2 - shift_m**2)))
    basis_m = lattice_basis(along_m, across_m, shift_m, angle)
    return points_on_land(land, basis_m, np.array(offsets))


def lattice_basis(along: float, across: float, shift: float, half_turns: float) -> np.ndarray:
    """Return a lattice's two (x, y) steps: to the next point of a row, and to the next row.

    Its rows lie `across` apart, each moved by `shift` against the last, and turned from the east.
    """
    sin, cos = math.sin(math.pi * half_turns), math.cos(math.pi * half_turns)
    return np.array([[along, 0], [shift, across]]) @ [[cos, sin], [-sin, cos]]


@kernel
def points_on_land(land: Land, basis_m: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Return a lattice's allowed points, row by row. `offsets` move it by a share of each step."""
    (along_x, along_y), (across_x, across_y) = basis_m[0], basis_m[1]
    per_m = land.half_m / abs(along_x * across_y - along_y * across_x)
    places = min(math.ceil(per_m * (abs(across_x) + abs(across_y))), _MOST_LINES)
    lines = min(math.ceil(per_m * (abs(along_x) + abs(along_y))), _MOST_LINES)
    xy_m = np.empty(((2 * places + 2) * (2 * lines + 2), 2))
    n = 0
    for line in range(-lines - 1, lines + 1):
        for place in range(-places - 1, places + 1):
            xy_m[n, 0] = (place + offsets[0]) * along_x + (line + offsets[1]) * across_x
            xy_m[n, 1] = (place + offsets[0]) * along_y + (line + offsets[1]) * across_y
            n += 1
    return xy_m[on_land(land, xy_m)]


def best_lattice(task: Task[OpenLand], target_count: int) -> np.ndarray | None:
    """Return the best lattice found of about `target_count` turbines, or None if no count fits.

    Many are drawn at random, and ever fewer are improved.
    """
    work = work_per_score(task.space.surrogate, target_count)
    affordable = min(_WORK / work, _SCORES_PER_TURBINE * target_count)
    scores = max(1, int(task.effort * affordable))
    is_large = target_count >= _LARGE
    first_scores = scores * _ROUGH_SCORES if is_large else scores
    drawn = generator(task.seed).random((first_scores, len(_STEP_SIZES)))
    found = spread(partial(_scored, task, target_count, is_large), drawn)
    passes = [(64, is_large, first_scores), (16, False, scores), (4, False, scores)]
    for n_kept, roughly, n_scores in passes:
        starts = list(enumerate(sorted(found, key=_RANK)[:n_kept]))
        found = spread(partial(_improved, task, target_count, roughly, n_scores // n_kept), starts)
    best = min(found, key=_RANK)
    return best.xy_m if best.rank[1] < math.inf else None


def _scored(task: Task[OpenLand], target_count: int, roughly: bool, genes: np.ndarray) -> Lattice:
    """Return the genes' lattice with its objective, at the best count that it can give.

    A few points may be left out, to stay below a jump in cost. `roughly` takes every turbine's power
    to be that of the one deepest inside the land.
    """
    surrogate, land = task.space.surrogate, task.space.land
    xy_m = lattice_m(land, genes, land.area_m2 / target_count)
    size = len(xy_m)
    fewest = max(task.objective.least, int((1 - _SURPLUS) * size))
    counts = np.arange(fewest, min(task.objective.most, size) + 1)
    if not len(counts):
        return Lattice((0.0, math.inf), genes, xy_m)
    if roughly:
        middle = deepest(land, xy_m)
        power_per_turbine = layout_power(surrogate, xy_m, range(middle, middle + 1))
    else:
        power_per_turbine = layout_power(surrogate, xy_m) / size
    values = task.by_count(counts, power_per_turbine * counts)
    kept = np.linspace(0, size - 1, counts[values.argmin()]).astype(int)
    return Lattice((0.0, values.min()), genes, xy_m[kept])


def _improved(
    task: Task[OpenLand], target_count: int, roughly: bool, tries: int, start: tuple[int, Lattice]
) -> Lattice:
    """Return the numbered lattice after hill climbing."""
    number, lattice = start
    scored = partial(_scored, task, target_count, roughly)
    return climbed(scored, lattice.genes, _STEP_SIZES, tries, generator(task.seed, tries, number))


def climbed(
    scored: Callable[[np.ndarray], Lattice],
    genes: np.ndarray,
    step_sizes: Sequence[float],
    tries: int,
    rng: np.random.Generator,
    bounds: tuple[float, float] = (0, 1),
) -> Lattice:
    """Return a lattice improved by hill climbing: random steps of any size, in some of its genes."""
    best = scored(genes)
    for _ in range(tries):
        steps = 0.03 ** rng.random() * rng.normal(0, step_sizes)
        genes = best.genes + np.where(rng.random(len(steps)) < 0.5, steps, 0)
        best = min(best, scored(genes.clip(*bounds)), key=_RANK)
    return best
