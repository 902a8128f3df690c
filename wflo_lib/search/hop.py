"""Basin hopping: move a few turbines to good free places anywhere on the land, and polish again."""

import math

import numpy as np

from wflo_lib.fast.compute import inner_kernel, kernel
from wflo_lib.fast.free_model import FreeModel
from wflo_lib.fast.free_score import Scratch, added_power, farm_power, make_scratch
from wflo_lib.search.cells import pick
from wflo_lib.search.land import Land, is_clear
from wflo_lib.search.polish import SOFT, polish


@inner_kernel
def _relocate(
    model: FreeModel, land: Land, xy_m: np.ndarray, rng: np.random.Generator, scratch: Scratch
) -> int:
    """Move one turbine, likely a weak one, to the best of some random spots. Returns scores spent."""
    n = len(xy_m)
    gradient, least = np.empty((n - 1, 2)), math.inf
    home_x, home_y, weakest = 0.0, 0.0, 0
    rivals = 1 + pick(rng, 3)
    for attempt in range(rivals + 1):
        i = pick(rng, n) if attempt < rivals else weakest
        home_x, home_y = xy_m[i, 0], xy_m[i, 1]
        xy_m[i, 0], xy_m[i, 1] = xy_m[n - 1, 0], xy_m[n - 1, 1]
        if attempt < rivals:
            rest = farm_power(model, xy_m[: n - 1], gradient, scratch)
            xy_m[i, 0], xy_m[i, 1] = home_x, home_y
            if -rest < least:
                least, weakest = -rest, i
    others = xy_m[: n - 1]
    farm_power(model, others, gradient, scratch)
    best, xy_m[n - 1, 0], xy_m[n - 1, 1] = -math.inf, home_x, home_y
    n_spots = int(n * (1 + 7 * rng.random())) + 20
    for _ in range(n_spots):
        spot = pick(rng, len(land.spots))
        x, y = land.spots[spot, 0], land.spots[spot, 1]
        moved = math.hypot(x - home_x, y - home_y) > 1.5 * model.diameter_m
        if moved and is_clear(land, others, n - 1, x, y):
            gain = added_power(model, others, x, y, scratch.total)
            if gain > best:
                best, xy_m[n - 1, 0], xy_m[n - 1, 1] = gain, x, y
    return rivals + 1 + 2 * n_spots // n


@kernel
def hop(
    model: FreeModel,
    land: Land,
    start_m: np.ndarray,
    value: float,
    budget: int,
    temperature: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, float, np.ndarray, float]:
    """Hop for `budget` scores. Returns the last layout and the best, each with its merit."""
    n = len(start_m)
    scratch, current, best, best_value = make_scratch(model, n), start_m, start_m, value
    while budget > 0:
        trial = current.copy()
        if rng.random() < 0.1:  # shake everything a little
            reach_m = 1.5 * model.diameter_m * rng.random()
            for i in range(n):
                trial[i, 0] += reach_m * (2 * rng.random() - 1)
                trial[i, 1] += reach_m * (2 * rng.random() - 1)
        else:
            for _ in range(1 + int(3 * rng.random() ** 3)):
                budget -= _relocate(model, land, trial, rng, scratch)
        to_beat = value + temperature * math.log(1 - rng.random())
        reached, spent = polish(
            model, land, trial, SOFT, min(300, max(budget, 60)), 3e-7 * n, to_beat, scratch
        )
        budget -= spent
        if reached > to_beat:
            current, value = trial, reached
            if value > best_value:
                best, best_value = trial, value
    return current, value, best, best_value
