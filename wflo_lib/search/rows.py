"""Plain lattices, for wakes with a hard edge: whole rows can then stand just clear of each other."""

import math
from operator import itemgetter

import numpy as np

from wflo_lib.fast.compute import spread
from wflo_lib.fast.free_model import FreeModel
from wflo_lib.fast.free_score import power_alone
from wflo_lib.search.count import ByCount
from wflo_lib.search.land import Land, on_land
from wflo_lib.search.rounds import generator

Scored = tuple[float, np.ndarray, np.ndarray]  # the objective, genes and layout
_VALUE = itemgetter(0)
_WIDTHS = (64, 16, 4)  # the lattices that each stage improves
_SURPLUS = 0.1  # the share of a lattice's points that may be left out


def lattice_m(land: Land, genes: np.ndarray, area_m2: float) -> np.ndarray:
    """The allowed points of a lattice that keeps the spacing, with about `area_m2` for each.

    The genes, from 0 to 1, are its density, the gap within a row, angle, skew and two offsets.
    """
    spacing_m, area_m2 = land.spacing_m * (1 + 1e-9), area_m2 * 2 ** (0.9 * genes[0] - 0.6)
    along_m = max(spacing_m, math.sqrt(area_m2) * (0.4 + 0.7 * genes[1]))
    shift_m = (genes[3] - 0.5) * along_m
    across_m = max(area_m2 / along_m, math.sqrt(max(0, spacing_m**2 - shift_m**2)))
    sin, cos = math.sin(math.pi * genes[2]), math.cos(math.pi * genes[2])
    basis = np.array([[along_m, 0], [shift_m, across_m]]) @ [[cos, sin], [-sin, cos]]
    reach = np.ceil(land.half_m * np.abs(np.linalg.inv(basis)).sum(axis=0)).clip(1, 200)
    steps = np.stack(np.meshgrid(*(np.arange(-k - 1, k + 1) for k in reach)), -1).reshape(-1, 2)
    places = steps + genes[4:]
    xy_m = places[:, :1] * basis[0] + places[:, 1:] * basis[1]
    return xy_m[on_land(land, xy_m)]


def best_lattices(
    model: FreeModel,
    land: Land,
    objective: ByCount,
    counts: range,
    near: int,
    scores: int,
    seed: int,
) -> list[np.ndarray]:
    """The best few with any of `counts` turbines, about `near`. The objective takes lone turbines."""

    def scored(genes: np.ndarray) -> Scored:
        xy_m = lattice_m(land, genes, land.area_m2 / near)
        m = len(xy_m)
        kept = np.arange(max(counts.start, int((1 - _SURPLUS) * m)), min(counts.stop, m + 1))
        if not len(kept):
            return math.inf, genes, xy_m
        power = power_alone(model, xy_m)
        values = objective(kept, power * kept / m)
        return values.min(), genes, xy_m[np.linspace(0, m - 1, kept[values.argmin()]).astype(int)]

    def improved(best: Scored, rng: np.random.Generator, tries: int) -> Scored:
        for _ in range(tries):
            step = 0.1 * 0.03 ** rng.random() * rng.normal(size=6) * [1, 1, 0.2, 1, 8, 8]
            best = min(
                best, scored((best[1] + step * (rng.random(6) < 0.5)).clip(0, 1)), key=_VALUE
            )
        return best

    found = spread(scored, generator(seed).random((max(scores // 4, 1), 6)))
    for width in _WIDTHS:
        tasks = enumerate(sorted(found, key=_VALUE)[:width])
        jobs = [(each, generator(seed, width, t), scores // 4 // width) for t, each in tasks]
        found = spread(lambda job: improved(*job), jobs)
    return [xy_m for value, _, xy_m in sorted(found, key=_VALUE) if value < math.inf]
