"""Dense packings, which fit as many turbines as open land will hold."""

import math

import numpy as np

from wflo_lib.fast.compute import inner_kernel, kernel
from wflo_lib.search.rounds import generator
from wflo_lib.search.space.cells import cannot_fit, pick
from wflo_lib.search.space.land import Land, is_allowed, is_clear, make_feasible
from wflo_lib.search.starts.lattice import GENES, MAX_LINES, SKEW, STRETCH, lattice_points

_TRIES = 60
_SQUEEZING_WORK = 2e4  # pairs of turbines, for each one that is squeezed in
_MOST_SQUEEZES = 30
# The genes of a hexagonal lattice, whose rows are the spacing times this apart.
_ROW_GAP = math.sqrt(0.75)
_HEXAGONAL_STRETCH = 0.6 - math.log(_ROW_GAP) / 2.8


def capacity(land: Land, most: int) -> int:
    """Return a number of turbines that surely fit on the land, up to `most`."""
    return len(_tight_packing(land, most, generator(0)))


def feasible_layout(land: Land, n: int) -> np.ndarray:
    """Return any n feasible positions, or raise NoRoom.

    A packing with too few is squeezed to take one more turbine at a time.
    """
    rng = generator(0)
    xy_m = _tight_packing(land, n, rng)
    while len(xy_m) < n:
        for _ in range(int(np.clip(_SQUEEZING_WORK / (len(xy_m) + 1) ** 2, 1, _MOST_SQUEEZES))):
            trial_m = np.vstack([xy_m, rng.choice(land.candidates)])
            trial_m += rng.normal(0, land.spacing_m / 10, trial_m.shape)
            if make_feasible(land, trial_m):
                xy_m = trial_m
                break
        else:
            raise cannot_fit(n, len(xy_m), land.spacing_m)
    return xy_m


@kernel
def _tight_packing(land: Land, wanted: int, rng: np.random.Generator) -> np.ndarray:
    """Return up to `wanted` feasible positions: the fullest of many rings and hexagonal lattices."""
    best_m = np.empty((0, 2))
    xy_m = np.empty((wanted, 2))
    points_m = np.empty((4 * MAX_LINES**2, 2))
    genes = np.zeros(GENES)
    pitch_m = max(land.spacing_m, 1.0) * math.sqrt(_ROW_GAP) * (1 + 1e-9)
    for attempt in range(_TRIES):
        for g in range(GENES):
            genes[g] = rng.random()
        genes[STRETCH] = _HEXAGONAL_STRETCH
        genes[SKEW] = 0.5
        lattice_m = points_m[: lattice_points(land, genes, pitch_m, 0.0, points_m)]
        first_m, second_m = (
            (lattice_m, land.boundary_m) if attempt % 2 else (land.boundary_m, lattice_m)
        )
        phase = pick(rng, len(land.boundary_m))
        n = _add_where_clear(land, first_m, phase, xy_m, 0)
        n = _add_where_clear(land, second_m, phase, xy_m, n)
        n = _add_where_clear(land, land.candidates, phase, xy_m, n)
        if n > len(best_m):
            best_m = xy_m[:n].copy()
        if n == wanted:
            break
    return best_m


@inner_kernel
def _add_where_clear(land: Land, places_m: np.ndarray, phase: int, xy_m: np.ndarray, n: int) -> int:
    """Add the places that fit to the first n of a layout, from index `phase` on. Return the count."""
    for i in range(len(places_m)):
        at = (i + phase) % len(places_m)
        x, y = places_m[at, 0], places_m[at, 1]
        if n < len(xy_m) and is_clear(land, xy_m, n, x, y) and is_allowed(land, x, y):
            xy_m[n, 0], xy_m[n, 1] = x, y
            n += 1
    return n
