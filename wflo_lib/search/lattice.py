"""Starting layouts: a ring on the rim of the land, around a skewed lattice."""

import math

import numpy as np

from wflo_lib.fast.compute import inner_kernel, kernel, lean_kernel
from wflo_lib.fast.free_model import FreeModel
from wflo_lib.fast.free_score import Scratch, make_scratch
from wflo_lib.search.cells import pick
from wflo_lib.search.land import Land, depth_at, is_clear, steps_inside
from wflo_lib.search.polish import SOFT, merit, polish

GENES = 8
_MAX_LINES = 150


@lean_kernel
def _lattice_points(
    land: Land, genes: np.ndarray, pitch_m: float, margin_m: float, out: np.ndarray
) -> int:
    """Store the lattice points deeper than the margin, as far as there is room. Returns how many."""
    sin, cos = math.sin(math.pi * genes[2]), math.cos(math.pi * genes[2])
    stretch = math.exp(1.4 * (genes[3] - 0.6))
    along_m, across_m, reach_m = pitch_m * stretch, pitch_m / stretch, 1.42 * land.half_m
    lines, places = (
        min(int(reach_m / across_m) + 1, _MAX_LINES),
        min(int(reach_m / along_m) + 1, _MAX_LINES),
    )
    n = 0
    for line in range(-lines, lines + 1):
        v, shift = (line + genes[5] - 0.5) * across_m, (line * genes[4] + genes[6]) % 1.0
        for place in range(-places - 1, places + 1):
            u = (place + shift) * along_m
            x, y = u * cos - v * sin, u * sin + v * cos
            if n < len(out) and depth_at(land, x, y) > margin_m:
                out[n, 0], out[n, 1] = x, y
                n += 1
    return n


@inner_kernel
def lay_out(land: Land, genes: np.ndarray, xy_m: np.ndarray) -> None:
    """The layout that the genes, each from 0 to 1, stand for. It may break the spacing.

    They are: size and phase of the ring; angle, stretch, skew and two offsets of the lattice; and
    the margin between the two.
    """
    n, n_rim = len(xy_m), len(land.rim)
    pitch_m = math.sqrt(land.area_m2 / n)
    most = min(n, land.perimeter_m / max(land.spacing_m, 0.45 * pitch_m))
    ring = min(n, int(most * (0.35 + 0.7 * genes[0]))) if genes[0] > 0.15 else 0
    for i in range(ring):
        spot = int((i + genes[1]) / ring * n_rim) % n_rim
        xy_m[i, 0], xy_m[i, 1] = land.rim[spot, 0], land.rim[spot, 1]
    margin_m = (0.2 + 0.7 * genes[7]) * pitch_m if ring else 0.0
    low, high, inner = 0.3 * pitch_m, 3.0 * pitch_m, xy_m[ring:]
    for _ in range(9):
        middle = math.sqrt(low * high)
        if _lattice_points(land, genes, middle, margin_m, inner) == len(inner):
            low = middle
        else:
            high = middle
    for i in range(ring + _lattice_points(land, genes, low, margin_m, inner), n):
        spot = int((genes[1] + 0.618034 * i) * len(land.spots)) % len(land.spots)
        xy_m[i, 0], xy_m[i, 1] = land.spots[spot, 0], land.spots[spot, 1]


@inner_kernel
def _best_start(
    model: FreeModel,
    land: Land,
    xy_m: np.ndarray,
    tries: int,
    rng: np.random.Generator,
    scratch: Scratch,
) -> None:
    """Try random genes, then variations of the best."""
    best, genes, gradient = np.zeros(GENES), np.zeros(GENES), np.empty_like(xy_m)
    best_value = -math.inf
    for attempt in range(tries):
        spread = 0.3 * rng.random() ** 2
        for g in range(GENES):
            varied = best[g] + spread * (2 * rng.random() - 1)
            genes[g] = rng.random() if 2 * attempt < tries else min(1.0, max(0.0, varied))
        lay_out(land, genes, xy_m)
        value = merit(model, land, xy_m, SOFT / 20, gradient, scratch)
        if value > best_value:
            best_value, best, genes = value, genes, best
    lay_out(land, best, xy_m)


@kernel
def polished_start(
    model: FreeModel, land: Land, n: int, budget: int, tries: int, rng: np.random.Generator
) -> tuple[np.ndarray, float]:
    """The best layout, and its merit, of as many polished starts as `budget` scores pay for."""
    scratch, xy_m, best = make_scratch(model, n), np.empty((n, 2)), np.empty((n, 2))
    best_value = -math.inf
    while budget > 0:
        count = 1 + pick(rng, 2 * tries)
        _best_start(model, land, xy_m, count, rng, scratch)
        value, spent = polish(
            model, land, xy_m, SOFT, min(300, max(budget, 30)), 2e-6 * n, best_value, scratch
        )
        budget -= count + spent
        if value > best_value:
            best_value, best, xy_m = value, xy_m, best
    return best, best_value


@kernel
def tight_packing(land: Land, wanted: int, tries: int, rng: np.random.Generator) -> np.ndarray:
    """Up to `wanted` feasible places: the fullest of many rings and hexagonal lattices."""
    best, xy_m = np.empty((0, 2)), np.empty((wanted, 2))
    points, genes = np.empty((4 * _MAX_LINES**2, 2)), np.zeros(GENES)
    pitch_m = max(land.spacing_m, 1.0) * 0.75**0.25 * (1 + 1e-9)
    for attempt in range(tries):
        for g in range(GENES):
            genes[g] = rng.random()
        genes[3], genes[4] = 0.6 - math.log(0.75) / 5.6, 0.5
        n_points = _lattice_points(land, genes, pitch_m, 0.0, points)
        n, phase = 0, pick(rng, len(land.rim))
        for source in (0, 1, 2) if attempt % 2 == 0 else (1, 0, 2):
            places = points[:n_points] if source == 1 else land.rim if source == 0 else land.spots
            for i in range(len(places)):
                x, y = places[(i + phase) % len(places), 0], places[(i + phase) % len(places), 1]
                if n < wanted and is_clear(land, xy_m, n, x, y):
                    circle_x, circle_y, edge_x, edge_y = steps_inside(land, x, y)
                    if abs(circle_x) + abs(circle_y) + abs(edge_x) + abs(edge_y) < 1e-8:
                        xy_m[n, 0], xy_m[n, 1] = x, y
                        n += 1
        if n > len(best):
            best = xy_m[:n].copy()
        if n == wanted:
            break
    return best
