"""A last stage for wakes with a hard edge, as a gradient cannot see the step out of one."""

import math

import numpy as np

from wflo_lib.farm.farm import Farm
from wflo_lib.fast.compute import kernel, spread
from wflo_lib.fast.free_model import FreeModel, free_model, work_per_score
from wflo_lib.fast.free_score import added_power, cast_wakes, farm_power, make_scratch, power_alone
from wflo_lib.search.cells import pick
from wflo_lib.search.count import ByCount
from wflo_lib.search.land import Land, is_clear, make_feasible, steps_inside
from wflo_lib.search.rounds import generator
from wflo_lib.search.rows import best_lattices

TRIES = 12  # places for each turbine lifted
HEAT = 0.02  # in a turbine's mean wake loss
WORK = 1e9  # wake evaluations of each part, at effort 1


def past_hard_edges(
    farm: Farm,
    land: Land,
    start_m: np.ndarray,
    objective: ByCount,
    counts: range,
    effort: float,
    seed: int,
) -> list[np.ndarray]:
    """A layout and the best plain lattices, each annealed under the unblurred wake; the best twice."""
    model, n = free_model(farm, sharp=True, land=land), len(start_m)
    work = work_per_score(model, n)
    scores = int(effort * min(WORK / work, 30 * n))
    n_moves = int(effort * min(WORK / (2 * work / n * TRIES), 500 * n))
    lattices = best_lattices(
        model, land, lambda n, lone: objective(n, lone * model.unit_kw), counts, n, scores, seed
    )
    layouts = [start_m.copy(), *lattices[:3]]
    spread(
        lambda t: shuffle(model, land, layouts[t], n_moves, HEAT, generator(seed, t)),
        range(len(layouts)),
    )
    best_m = min(
        layouts,
        key=lambda xy_m: float(
            objective(np.array(len(xy_m)), np.array(model.unit_kw * power_alone(model, xy_m)))
        ),
    )
    again = [best_m.copy(), best_m.copy()]
    spread(
        lambda t: shuffle(model, land, again[t], 2 * n_moves, HEAT / 2**t, generator(seed, 4 + t)),
        range(2),
    )
    return [xy_m for xy_m in [*layouts, *again] if make_feasible(land, xy_m, 2000)]


@kernel
def shuffle(
    model: FreeModel,
    land: Land,
    xy_m: np.ndarray,
    n_moves: int,
    heat: float,
    rng: np.random.Generator,
) -> None:
    """Anneal a feasible layout in place, by moving one turbine at a time."""
    n, scratch = len(xy_m) - 1, make_scratch(model, len(xy_m))
    loss = 1 - farm_power(model, xy_m, np.empty_like(xy_m), scratch) / len(xy_m)
    total, others = scratch.total, xy_m[:n]
    for move in range(n_moves):
        i, temperature = pick(rng, n + 1), heat * loss * (1 - move / n_moves) ** 2
        x_m, y_m = xy_m[i, 0], xy_m[i, 1]
        xy_m[i, 0], xy_m[i, 1] = xy_m[n, 0], xy_m[n, 1]
        for row in range(total.shape[1]):
            total[i, row] = total[n, row]
        cast_wakes(model, others, x_m, y_m, -1.0, total)
        held = added_power(model, others, x_m, y_m, total)
        for _ in range(TRIES):
            reach_m = 4 * model.diameter_m * 0.01 ** rng.random()
            x, y = x_m + reach_m * (2 * rng.random() - 1), y_m + reach_m * (2 * rng.random() - 1)
            if rng.random() < 0.3:
                spot = pick(rng, len(land.spots))
                x, y = land.spots[spot, 0], land.spots[spot, 1]
            circle_x, circle_y, edge_x, edge_y = steps_inside(land, x, y)
            x, y = x + circle_x + edge_x, y + circle_y + edge_y
            if is_clear(land, others, n, x, y):
                gain = added_power(model, others, x, y, total)
                if gain > held + temperature * math.log(1 - rng.random()):
                    held, x_m, y_m = gain, x, y
        added_power(model, others, x_m, y_m, total)
        cast_wakes(model, others, x_m, y_m, 1.0, total)
        xy_m[n, 0], xy_m[n, 1] = x_m, y_m
