"""Starting layouts: a ring on the boundary of the land, around a skewed lattice."""

import math

import numpy as np

from wflo_lib.fast.compute import inner_kernel, kernel, lean_kernel
from wflo_lib.fast.surrogate.free_power import Scratch, make_scratch
from wflo_lib.fast.surrogate.free_surrogate import FreeSurrogate
from wflo_lib.search.local.polish import SOFT_PENALTY, merit, polish
from wflo_lib.search.space.cells import pick
from wflo_lib.search.space.land import Land, depth_at

# The genes of a start run from 0 to 1. The last is the gap between the ring and the lattice.
RING_SIZE, RING_PHASE, ANGLE, STRETCH, SKEW, LINE_OFFSET, PLACE_OFFSET, GAP = range(8)
GENES = 8
_LEAST_RING = 0.15  # a smaller gene gives none
_LEAST_GAP = 0.45  # of the pitch of a square lattice over the land
MAX_LINES = 150
_GOLDEN = 0.618034  # steps of this share spread evenly
_POLISHING_SCORES = (30, 300)
_POLISH_TOLERANCE = 2e-6  # of the power: a smaller gain ends a polish


@lean_kernel
def lattice_points(
    land: Land, genes: np.ndarray, pitch_m: float, margin_m: float, out: np.ndarray
) -> int:
    """Store in `out` the lattice points over `margin_m` inside the land, and return how many.

    Points for which `out` has no room are left out.
    """
    sin, cos = math.sin(math.pi * genes[ANGLE]), math.cos(math.pi * genes[ANGLE])
    stretch = math.exp(1.4 * (genes[STRETCH] - 0.6))
    along_m = pitch_m * stretch
    across_m = pitch_m / stretch
    reach_m = 1.42 * land.half_m  # to a corner
    lines = min(int(reach_m / across_m) + 1, MAX_LINES)
    places = min(int(reach_m / along_m) + 1, MAX_LINES)
    n = 0
    for line in range(-lines, lines + 1):
        v = (line + genes[LINE_OFFSET] - 0.5) * across_m
        shift = (line * genes[SKEW] + genes[PLACE_OFFSET]) % 1.0
        for place in range(-places - 1, places + 1):
            u = (place + shift) * along_m
            x, y = u * cos - v * sin, u * sin + v * cos
            if n < len(out) and depth_at(land, x, y) > margin_m:
                out[n, 0], out[n, 1] = x, y
                n += 1
    return n


@kernel
def least_gap_m(land: Land, n: int) -> float:
    """Return the least distance between the turbines of a ring, in a farm of n."""
    return max(land.spacing_m, _LEAST_GAP * math.sqrt(land.area_m2 / n))


@inner_kernel
def _decode(land: Land, genes: np.ndarray, xy_m: np.ndarray) -> None:
    """Fill `xy_m` with the layout that the genes encode. It may violate the spacing."""
    n, n_boundary = len(xy_m), len(land.boundary_m)
    ring = 0
    if genes[RING_SIZE] > _LEAST_RING:
        most = min(n, land.perimeter_m / least_gap_m(land, n))
        ring = min(n, int(most * (0.35 + 0.7 * genes[RING_SIZE])))
    for i in range(ring):
        index = int((i + genes[RING_PHASE]) / ring * n_boundary) % n_boundary
        xy_m[i, 0], xy_m[i, 1] = land.boundary_m[index, 0], land.boundary_m[index, 1]
    fill_inside(land, genes, xy_m, ring)


@kernel
def fill_inside(land: Land, genes: np.ndarray, xy_m: np.ndarray, ring: int) -> None:
    """Put the turbines after the first `ring` on the genes' lattice.

    Any that the lattice has no room for go to scattered candidate positions.
    """
    n = len(xy_m)
    pitch_m = math.sqrt(land.area_m2 / n)
    margin_m = (0.2 + 0.7 * genes[GAP]) * pitch_m if ring else 0.0
    inner = xy_m[ring:]
    low, high = 0.3 * pitch_m, 3.0 * pitch_m  # bisect for the widest lattice that holds the count
    for _ in range(9):
        middle = math.sqrt(low * high)
        if lattice_points(land, genes, middle, margin_m, inner) == len(inner):
            low = middle
        else:
            high = middle
    n_candidates = len(land.candidates)
    for i in range(ring + lattice_points(land, genes, low, margin_m, inner), n):
        index = int((genes[RING_PHASE] + _GOLDEN * i) * n_candidates) % n_candidates
        xy_m[i, 0], xy_m[i, 1] = land.candidates[index, 0], land.candidates[index, 1]


@inner_kernel
def _best_start(
    surrogate: FreeSurrogate,
    land: Land,
    xy_m: np.ndarray,
    tries: int,
    rng: np.random.Generator,
    scratch: Scratch,
) -> None:
    """Fill `xy_m` with the best of `tries` layouts: of random genes, then of mutations of the best."""
    best, genes = np.zeros(GENES), np.zeros(GENES)
    gradient = np.empty_like(xy_m)
    best_value = -math.inf
    for attempt in range(tries):
        spread = 0.3 * rng.random() ** 2
        for g in range(GENES):
            varied = best[g] + spread * (2 * rng.random() - 1)
            genes[g] = rng.random() if 2 * attempt < tries else min(1.0, max(0.0, varied))
        _decode(land, genes, xy_m)
        value = merit(surrogate, land, xy_m, SOFT_PENALTY / 20, gradient, scratch)
        if value > best_value:
            best_value = value
            best, genes = genes, best
    _decode(land, best, xy_m)


@kernel
def polished_start(
    surrogate: FreeSurrogate, land: Land, n: int, budget: int, tries: int, rng: np.random.Generator
) -> np.ndarray:
    """Return the best of as many polished starting layouts as `budget` scores pay for."""
    scratch = make_scratch(surrogate, n)
    xy_m, best = np.empty((n, 2)), np.empty((n, 2))
    best_value = -math.inf
    while budget > 0:
        count = 1 + pick(rng, 2 * tries)
        _best_start(surrogate, land, xy_m, count, rng, scratch)
        scores = min(max(budget, _POLISHING_SCORES[0]), _POLISHING_SCORES[1])
        value, spent = polish(
            surrogate, land, xy_m, SOFT_PENALTY, scores, _POLISH_TOLERANCE * n, best_value, scratch
        )
        budget -= count + spent
        if value > best_value:
            best_value = value
            best, xy_m = xy_m, best
    return best


@kernel
def polished(surrogate: FreeSurrogate, land: Land, xy_m: np.ndarray) -> np.ndarray:
    """Polish a given layout in place, and return it."""
    n = len(xy_m)
    scratch = make_scratch(surrogate, n)
    scores = _POLISHING_SCORES[1]
    polish(surrogate, land, xy_m, SOFT_PENALTY, scores, _POLISH_TOLERANCE * n, -math.inf, scratch)
    return xy_m
