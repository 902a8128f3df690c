"""The exact evaluator's kernel for its commonest case: `jensen`, with tables of power and thrust.

It is `walk.py` with nothing to choose and nothing to allocate, so it runs and compiles in half the time.
"""

import math
from functools import lru_cache

import numpy as np

from wflo_lib.energy import ABREAST_M
from wflo_lib.farm.curve import BUCKETS, BUCKETS_PER_M_S, Curve
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.wake import JENSEN
from wflo_lib.fast.compute import kernel
from wflo_lib.fast.wakes import overlap_in_lanes
from wflo_lib.fast.walk import sort_downwind

_MOST_TURBINES = 2000  # as there must be room for a link between any two
_LANES = 4


@lru_cache(maxsize=16)
def straight_pieces(farm: Farm) -> tuple[np.ndarray, np.ndarray] | None:
    """Each piece's end, then intercept and slope of power and thrust; and `Curve.buckets`."""
    curves: tuple[Curve, Curve] = farm.turbine.power, farm.turbine.thrust_curve
    is_usual = farm.wake.model == JENSEN and farm.thrust_varies and not farm.wake.at_hub
    if not is_usual or any(curve.terms[:, 2:].any() for curve in curves):
        return None
    starts = np.union1d(curves[0].starts, curves[1].starts)
    columns = [starts[1:]]
    for curve in curves:
        piece = np.searchsorted(curve.starts, starts[:-1], side="right") - 1
        value, slope = curve.terms[piece, :2].T
        columns += [value - slope * curve.starts[piece], slope]
    buckets = np.searchsorted(starts, np.arange(BUCKETS) / BUCKETS_PER_M_S, side="right") - 1
    return np.column_stack(columns).ravel(), (5 * buckets).astype(np.uint64)


def applies(farm: Farm, n: int) -> bool:
    return n <= _MOST_TURBINES and straight_pieces(farm) is not None


def walk_jensen(
    farm: Farm, xy_m: np.ndarray, axes: np.ndarray, power: np.ndarray, speed: np.ndarray
) -> None:
    """Fill the rows of the directions in `axes`."""
    climate, n, pieces = farm.climate, len(xy_m), straight_pieces(farm)
    assert pieces is not None
    links, width = n * n // 2 + 2, -(-len(climate.speed_m_s) // _LANES) * _LANES
    _walk(
        farm.wake.diameter_m / 2,
        farm.wake.expansion,
        *pieces,
        xy_m,
        axes,
        climate.direction_deg,
        climate.speed_m_s,
        climate.frequency,
        np.arange(n),
        np.empty((4, n)),
        np.empty((2, links), np.uint64),
        np.empty((2, links)),
        np.zeros((2 * n + 3, width)),
        power,
        speed,
    )


@kernel
def _walk(
    rotor_m: float,
    expansion: float,
    pieces: np.ndarray,
    buckets: np.ndarray,
    xy_m: np.ndarray,
    axes: np.ndarray,
    direction_deg: np.ndarray,
    speed_m_s: np.ndarray,
    frequency: np.ndarray,
    order: np.ndarray,
    places: np.ndarray,
    ends: np.ndarray,
    gaps: np.ndarray,
    lanes: np.ndarray,
    power_out: np.ndarray,
    speed_out: np.ndarray,
) -> None:
    n, one = np.uint64(len(xy_m)), np.uint64(1)
    down, across, left, right = places[0], places[1], places[2], places[3]
    source, start, shares, aside = ends[0], ends[1], gaps[0], gaps[1]
    free, weight, waked = lanes[-1], lanes[-2], lanes[-3]
    for axis in range(len(axes)):
        sort_downwind(xy_m, direction_deg[axes[axis, 0]], order, down, across)
        links = np.uint64(0)
        for j in range(n):
            left[j], right[j] = across[j] - expansion * down[j], across[j] + expansion * down[j]
            low, high, start[j] = left[j] - 2 * rotor_m, right[j] + 2 * rotor_m, links
            for i in range(j):
                source[links] = i
                links += np.uint64((left[i] > low) & (right[i] < high))
            for link in range(start[j], links):
                shares[link], aside[link] = (
                    down[j] - down[source[link]],
                    across[j] - across[source[link]],
                )
        start[n] = links
        for link in range(links):  # each deficit as a share of its rotor's own, squared
            edge_m = rotor_m + expansion * shares[link]
            share = (
                overlap_in_lanes(edge_m, rotor_m, abs(aside[link]))
                * rotor_m
                * rotor_m
                / (edge_m * edge_m)
            )
            shares[link] = share * share * (shares[link] > ABREAST_M)

        for backward in range(1 + (axes[axis, 1] >= 0)):
            d, cases = axes[axis, backward], 0
            for s in range(len(speed_m_s)):
                free[cases], weight[cases] = speed_m_s[s], frequency[d, s]
                cases += frequency[d, s] > 0
            width, first = (cases + _LANES - 1) & -_LANES, n - one if backward else np.uint64(0)
            for j in range(n):  # row j holds squared deficits, and row n + j the wake's (2a)²
                left[j] = 0.0
                for s in range(width):
                    lanes[j, s] = 0.0
            for step in range(n):
                j = first - step if backward else step  # type: ignore[assignment]
                squared, strength, last = lanes[j], lanes[n + j], start[j + one]
                for link in range(last if backward else start[j], last):
                    upwind, share = lanes[n + source[link]], shares[link]
                    left[j] += share
                    for s in range(width):
                        squared[s] += share * upwind[s]
                if left[j] > 0 or j == first:
                    for s in range(width):
                        remaining = 1 - math.sqrt(squared[s])
                        waked[s] = free[s] * remaining if remaining > 0 else 0.0
                    mean_power = mean_speed = 0.0
                    for s in range(cases):
                        u, bucket = waked[s], np.uint32(waked[s] * BUCKETS_PER_M_S)
                        at = buckets[bucket if bucket < BUCKETS else np.uint32(0)]
                        while u >= pieces[at]:
                            at += np.uint64(5)
                        mean_power += weight[s] * (pieces[at + one] + u * pieces[at + np.uint64(2)])
                        mean_speed += weight[s] * u
                        strength[s] = pieces[at + np.uint64(3)] + u * pieces[at + np.uint64(4)]
                    for s in range(width):
                        twice = 1 - math.sqrt(1 - strength[s] if strength[s] < 1 else 0.0)
                        strength[s] = twice * twice
                    power_out[d, order[j]], speed_out[d, order[j]] = mean_power, mean_speed
                else:  # in the free wind, as the first is
                    power_out[d, order[j]] = power_out[d, order[first]]
                    speed_out[d, order[j]] = speed_out[d, order[first]]
                    strength = lanes[n + first]
                    for s in range(width):
                        lanes[n + j, s] = strength[s]
                for link in range(start[j] if backward else last, last):
                    squared, share = lanes[source[link]], shares[link]
                    left[source[link]] += share
                    for s in range(width):
                        squared[s] += share * strength[s]
