"""Fast power of turbines at any coordinates, with its analytic gradient. C_T is constant.

`jensen` and the Gaussian wakes are used as they are. `paper` and `mosetti` have a hard edge with no
gradient, so here it is blurred over a rotor's radius, and all wakes add by root-sum-square.
"""

import math
from typing import NamedTuple

import numpy as np

from wflo_lib.fast.compute import kernel, lean_kernel
from wflo_lib.fast.exact import Farm
from wflo_lib.fast.power_table import power_at, power_table, slope_at
from wflo_lib.fast.wakes import (
    GAUSSIAN,
    JENSEN,
    Wake,
    cone,
    gaussian_centre,
    gaussian_width_m,
    overlap,
    rotor_deficit,
    top_hat_decay,
)

_MAX_LINKS = 4_000_000  # bounds the memory of one gradient to 130 MB


class FreeModel(NamedTuple):
    """Power is counted in lone turbines. `turns` lists the axes three times over, from -180 degrees,
    and `first_turn` the first of them at or after each whole degree."""

    wake: Wake
    table: np.ndarray
    sin: np.ndarray
    cos: np.ndarray
    turns: np.ndarray
    first_turn: np.ndarray
    cone_offset_m: float
    cone_slope: float
    cone_deg: float


class Scratch(NamedTuple):
    """Working arrays of one thread. A link is one wake between two turbines on one axis."""

    total: np.ndarray
    link: np.ndarray
    pull: np.ndarray


def free_model(farm: Farm, axis_step_deg: float | None = None, sigmas: float = 5.0) -> FreeModel:
    axes, kw = power_table(farm, axis_step_deg)
    offset_m, slope = cone(farm.wake, sigmas)
    if farm.wake.model < JENSEN:
        offset_m += farm.wake.rotor_radius_m / 2
    turn_deg = np.concatenate([axes - 180, axes, axes + 180])
    return FreeModel(
        wake=farm.wake,
        table=kw / farm.lone_kw,
        sin=np.sin(np.radians(axes)),
        cos=np.cos(np.radians(axes)),
        turns=np.tile(np.arange(len(axes), dtype=np.uint32), 3),
        first_turn=np.searchsorted(turn_deg, np.arange(-180, 361)).astype(np.uint32),
        cone_offset_m=offset_m,
        cone_slope=slope,
        cone_deg=math.degrees(math.atan(slope)),
    )


@kernel
def make_scratch(model: FreeModel, n: int) -> Scratch:
    pairs = n * (n - 1) // 2 + 1
    links = pairs * max(1, min(len(model.sin), _MAX_LINKS // pairs))
    return Scratch(
        np.empty((n + 1, len(model.table))), np.empty((links, 3), np.uint32), np.empty((links, 2))
    )


@lean_kernel
def squared_deficit(wake: Wake, x: float, y: float) -> tuple[float, float, float]:
    """The squared deficit and its slopes by x and y, neither of which is negative."""
    k = wake.expansion
    if wake.model >= GAUSSIAN:
        width = gaussian_width_m(wake, x, wake.thrust)
        centre = gaussian_centre(wake, width, wake.thrust)
        sigmas = y / width
        value = centre * centre * math.exp(-sigmas * sigmas)
        fading = (2 - centre) / (1 - centre) if centre < 1 else 0.0
        return (
            value,
            2 * value * k * (sigmas * sigmas - fading) / width,
            -2 * value * sigmas / width,
        )
    edge = wake.edge_offset_m + wake.edge_slope * x
    if wake.model == JENSEN:
        share, by_edge, by_y = overlap(edge, wake.rotor_radius_m, y)
    elif x * x + y * y > wake.reach_m**2:
        return 0.0, 0.0, 0.0
    else:
        depth = min(1.0, max(0.0, 0.5 + (edge - y) / wake.rotor_radius_m))
        share, by_edge = (
            depth * depth * (3 - 2 * depth),
            6 * depth * (1 - depth) / wake.rotor_radius_m,
        )
        by_y = -by_edge
    decay = top_hat_decay(wake, x)
    growth = k * (2 * x / wake.start_radius_m if wake.printed else 1.0) / wake.start_radius_m
    full = (rotor_deficit(wake.thrust) * decay) ** 2
    by_x = by_edge * wake.edge_slope - 2 * share * growth * math.sqrt(decay)
    return full * share * share, 2 * full * share * by_x, 2 * full * share * by_y


@lean_kernel
def _turn_range(model: FreeModel, east: float, north: float) -> tuple[np.uint64, np.uint64]:
    """The turns on which a pair can wake each other, with a margin for the rough arctangent."""
    a, b = abs(east), abs(north)
    ratio = (a - b) / (a + b + 1e-12)
    bearing = 45 + ratio * (55.76 - 10.9 * ratio * ratio)  # within 0.3 degrees
    bearing = bearing if east * north >= 0 else 180 - bearing
    sine = min(1.0, model.cone_offset_m / math.sqrt(east * east + north * north + 1e-12))
    half = min(90.0, model.cone_deg + 0.4 + sine * (57.3 + 32.7 * sine * sine))
    first = np.uint64(model.first_turn[np.uint32(bearing - half + 180)])
    last = np.uint64(model.first_turn[np.uint32(bearing + half + 181)])
    return first, min(last, first + np.uint64(len(model.sin)))


@lean_kernel
def _link(
    model: FreeModel, axis: int, east: float, north: float
) -> tuple[np.uint32, float, float, float]:
    """For a turbine at (east, north) from another: the row in which it is waked, the squared
    deficit, and the slopes of that by east and north."""
    sin, cos = model.sin[axis], model.cos[axis]
    x, y = east * sin + north * cos, east * cos - north * sin
    row = np.uint32(2 * axis + (x > 0))
    if abs(y) >= model.cone_offset_m + model.cone_slope * abs(x):
        return row, 0.0, 0.0, 0.0
    value, by_x, by_y = squared_deficit(model.wake, abs(x), abs(y))
    by_x, by_y = by_x * math.copysign(1.0, x), by_y * math.copysign(1.0, y)
    return row, value, by_x * sin + by_y * cos, by_x * cos - by_y * sin


@kernel
def farm_power(model: FreeModel, xy_m: np.ndarray, gradient: np.ndarray, scratch: Scratch) -> float:
    """Power in lone turbines. Fills `gradient`, by metre, and leaves deficits in `scratch.total`."""
    n, n_axes = len(xy_m), len(model.sin)
    total, link, pull = scratch
    slope = np.empty((n, 2 * n_axes))
    total[:] = 0.0
    gradient[:] = 0.0
    power, block = 0.0, len(link) // (n * (n - 1) // 2 + 1)
    for low in range(0, n_axes, block):
        links = 0
        for i in range(n):
            for j in range(i):
                east, north = xy_m[i, 0] - xy_m[j, 0], xy_m[i, 1] - xy_m[j, 1]
                first, last = _turn_range(model, east, north)
                for turn in range(first, last):
                    axis = model.turns[turn]
                    if low <= axis < low + block:
                        row, value, by_east, by_north = _link(model, axis, east, north)
                        total[i, row] += value
                        total[j, row ^ np.uint32(1)] += value
                        link[links, 0], link[links, 1], link[links, 2] = i, j, row
                        pull[links, 0], pull[links, 1] = by_east, by_north
                        links += value > 0
        for i in range(n):
            for k in range(2 * low, 2 * min(low + block, n_axes)):
                power += power_at(model.table, k, total[i, k])
                slope[i, k] = slope_at(model.table, k, total[i, k])
        for k in range(links):
            a, b, row = link[k, 0], link[k, 1], link[k, 2]
            weight = slope[a, row] + slope[b, row ^ np.uint32(1)]
            for c in range(2):
                gradient[a, c] += weight * pull[k, c]
                gradient[b, c] -= weight * pull[k, c]
    return power


@lean_kernel
def added_power(
    model: FreeModel, xy_m: np.ndarray, x_m: float, y_m: float, total: np.ndarray
) -> float:
    """Power that one more turbine adds, given the `total` that `farm_power` left for `xy_m`."""
    n, gain = len(xy_m), 0.0
    for k in range(total.shape[1]):
        total[n, k] = 0.0
    for j in range(n):
        east, north = x_m - xy_m[j, 0], y_m - xy_m[j, 1]
        first, last = _turn_range(model, east, north)
        for turn in range(first, last):
            row, value, _, _ = _link(model, model.turns[turn], east, north)
            back = row ^ np.uint32(1)
            total[n, row] += value
            gain += power_at(model.table, back, total[j, back] + value) - power_at(
                model.table, back, total[j, back]
            )
    for k in range(total.shape[1]):
        gain += power_at(model.table, k, total[n, k])
    return gain
