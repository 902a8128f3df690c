"""The surrogate's power of turbines at any coordinates, with its analytic gradient.

C_T is constant. Wakes are read from `wake_table`, and add by root-sum-square.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from wflo_lib.fast.compute import inner_kernel, kernel, lean_kernel
from wflo_lib.fast.surrogate.free_surrogate import FreeSurrogate
from wflo_lib.fast.surrogate.wake_table import HALFWAY_DIAMETERS, RINGS, STEPS_PER_DEG

_MAX_LINKS = 4_000_000  # bounds the memory of one gradient to 130 MB
# atan(r) / r in degrees, in powers of r².
_ARCTAN = (
    Chebyshev.interpolate(lambda z: np.degrees(np.arctan(z**0.5)) / z**0.5, 6, [0, 1])
    .convert(kind=Polynomial, domain=[-1, 1])
    .coef
)
# The row in which a pair's first turbine is waked, the squared deficit, and its gradient by east and north.
_Link = tuple[np.uint32, float, float, float]
# A pair's bearing in degrees and its distance in rings, with `rings_per_m2` and `deg_per_m2`.
_Polar = tuple[float, float, float, float]


class _Pair(NamedTuple):
    """The position of one turbine from another, and the range of turns with a wake between them.

    A turn is a wind direction, as `FreeSurrogate` lists them.
    """

    east: float
    north: float
    first: np.uint64
    last: np.uint64
    bearing_deg: float
    ring: np.uint64
    outward: float  # the share of the way to the next ring
    rings_per_m2: float  # times east or north, the derivative of the ring
    deg_per_m2: float


class Scratch(NamedTuple):
    """The working arrays of one thread.

    `total` has each turbine's squared deficits by row, and last its speed-up. A `link` is one wake
    between two turbines on one axis, and its `link_gradient` the gradient of its squared deficit by east and
    north.
    """

    total: np.ndarray
    link: np.ndarray
    link_gradient: np.ndarray


@inner_kernel
def make_scratch(surrogate: FreeSurrogate, n: int) -> Scratch:
    pairs = n * (n - 1) // 2 + 1
    links = pairs * max(1, min(surrogate.n_axes, _MAX_LINKS // pairs))
    return Scratch(
        np.empty((n + 1, len(surrogate.table) + 1)),
        np.empty((links, 3), np.uint32),
        np.empty((links, 2)),
    )


@lean_kernel
def _bearing_deg(east: float, north: float) -> float:
    """Return atan2(east, north) in degrees, to 1e-4 and several times quicker than the library."""
    a, b, c = abs(east), abs(north), _ARCTAN
    ratio = (a - b) / (a + b + 1e-12)
    z = ratio * ratio
    angle = 45 + ratio * (
        c[0] + z * (c[1] + z * (c[2] + z * (c[3] + z * (c[4] + z * (c[5] + z * c[6])))))
    )
    return math.copysign(angle if north >= 0 else 180 - angle, east)


@lean_kernel
def _power(
    table: np.ndarray, row: int | np.uint32, squared: float, speed_up: float
) -> tuple[float, float, float]:
    """Return what one wind adds to a turbine's power, and two derivatives of that.

    They are by the squared deficit and by the speed-up.
    """
    steps, deficit = table.shape[1] - 2, math.sqrt(min(squared, 1.0))
    position = (1 - speed_up) * steps + deficit * (speed_up * steps)
    step = np.uint32(position)
    low = table[np.uint32(row), step]
    rise = table[np.uint32(row), step + np.uint32(1)] - low
    return (
        low + (position - step) * rise,
        rise * (speed_up * steps) / (2 * deficit + 1e-30),
        rise * steps * (deficit - 1),
    )


@lean_kernel
def _speed_up_at(surrogate: FreeSurrogate, x_m: float, y_m: float) -> tuple[float, float, float]:
    """Return the speed-up at a position, and its derivatives by east and north."""
    if not len(surrogate.speed_up):
        return 1.0, 0.0, 0.0
    last, grid = len(surrogate.speed_up) - 1, surrogate.speed_up
    per_m = last / (2 * surrogate.half_m)
    x = min(max((x_m + surrogate.half_m) * per_m, 0.0), last - 1e-9)
    y = min(max((y_m + surrogate.half_m) * per_m, 0.0), last - 1e-9)
    i, j = int(y), int(x)
    south_rise, north_rise = grid[i, j + 1] - grid[i, j], grid[i + 1, j + 1] - grid[i + 1, j]
    south, north = grid[i, j] + (x - j) * south_rise, grid[i + 1, j] + (x - j) * north_rise
    by_east = south_rise + (y - i) * (north_rise - south_rise)
    return south + (y - i) * (north - south), by_east * per_m, (north - south) * per_m


@lean_kernel
def _polar(surrogate: FreeSurrogate, east: float, north: float) -> _Polar:
    distance = math.sqrt(east * east + north * north + 1e-12)
    halfway = HALFWAY_DIAMETERS * surrogate.diameter_m
    rings = RINGS * distance / (distance + halfway)
    rings_per_m2 = RINGS * halfway / ((distance + halfway) ** 2 * distance)
    return _bearing_deg(east, north), rings, rings_per_m2, 180 / math.pi / (distance * distance)


@lean_kernel
def _pair_at(
    surrogate: FreeSurrogate, east: float, north: float, polar: _Polar, first_ring: int
) -> _Pair:
    bearing, rings, rings_per_m2, per_m2 = polar
    position = first_ring + rings
    half = surrogate.ring_ends_deg[np.uint32(position)]
    first = np.uint64(surrogate.first_turn[np.uint32(bearing - half + 360)])
    last = np.uint64(surrogate.first_turn[np.uint32(bearing + half + 361)])
    last = min(last, first + np.uint64(surrogate.n_axes))
    ring = np.uint64(position)
    return _Pair(east, north, first, last, bearing, ring, position - ring, rings_per_m2, per_m2)


@lean_kernel
def _pair(surrogate: FreeSurrogate, east: float, north: float, first_ring: int) -> _Pair:
    return _pair_at(surrogate, east, north, _polar(surrogate, east, north), first_ring)


@lean_kernel
def _pair_with_existing(surrogate: FreeSurrogate, x_m: float, y_m: float, j: int) -> _Pair:
    east, north = x_m - surrogate.existing_m[j, 0], y_m - surrogate.existing_m[j, 1]
    return _pair(surrogate, east, north, surrogate.existing_ring[j])


@lean_kernel
def _link(surrogate: FreeSurrogate, pair: _Pair, turn: np.uint64) -> _Link:
    """Return a pair's wake on one turn, interpolated between two rings and two angles."""
    rings, one = surrogate.rings, np.uint64(1)
    off_deg = pair.bearing_deg - surrogate.turn_deg[turn]
    position = min(abs(off_deg), 90.0) * STEPS_PER_DEG
    step = np.uint64(position)
    inner, outer = rings[pair.ring, step], rings[pair.ring + one, step]
    inner_rise = rings[pair.ring, step + one] - inner
    outer_rise = rings[pair.ring + one, step + one] - outer
    by_ring = outer - inner + (position - step) * (outer_rise - inner_rise)
    by_step = inner_rise + pair.outward * (outer_rise - inner_rise)
    value = inner + (position - step) * inner_rise + pair.outward * by_ring
    radial = by_ring * pair.rings_per_m2
    tangential = by_step * pair.deg_per_m2 * math.copysign(STEPS_PER_DEG, off_deg)
    by_east = radial * pair.east + tangential * pair.north
    by_north = radial * pair.north - tangential * pair.east
    return surrogate.turn_row[turn], max(value, 0.0), by_east, by_north


@lean_kernel
def _start_total(surrogate: FreeSurrogate, x_m: float, y_m: float, total: np.ndarray) -> None:
    """Set a turbine's `total` to its speed-up and the wakes of the existing turbines alone."""
    for k in range(len(total)):
        total[k] = 0.0
    total[-1] = _speed_up_at(surrogate, x_m, y_m)[0]
    for j in range(len(surrogate.existing_m)):
        pair = _pair_with_existing(surrogate, x_m, y_m, j)
        for turn in range(pair.first, pair.last):
            row, value, _, _ = _link(surrogate, pair, np.uint64(turn))
            total[row] += value


@lean_kernel
def _add_surroundings(
    surrogate: FreeSurrogate, x_m: float, y_m: float, derivative: np.ndarray, gradient: np.ndarray
) -> None:
    """Add the terms of the wind map and the existing turbines to one turbine's gradient."""
    _, by_east, by_north = _speed_up_at(surrogate, x_m, y_m)
    gradient[0] += derivative[-1] * by_east
    gradient[1] += derivative[-1] * by_north
    for j in range(len(surrogate.existing_m)):
        pair = _pair_with_existing(surrogate, x_m, y_m, j)
        for turn in range(pair.first, pair.last):
            row, value, by_east, by_north = _link(surrogate, pair, np.uint64(turn))
            if value > 0:
                gradient[0] += derivative[row] * by_east
                gradient[1] += derivative[row] * by_north


@inner_kernel
def farm_power(
    surrogate: FreeSurrogate, xy_m: np.ndarray, gradient: np.ndarray, scratch: Scratch
) -> float:
    """Return a layout's power in lone turbines, and fill its `gradient`, per metre.

    The squared deficits are left in `scratch.total`.
    """
    n, n_axes = len(xy_m), surrogate.n_axes
    total, link, link_gradient = scratch
    derivative = np.empty((n, 2 * n_axes + 1))
    polar = np.empty((4, n))
    for i in range(n):
        _start_total(surrogate, xy_m[i, 0], xy_m[i, 1], total[i])
        gradient[i, 0] = gradient[i, 1] = derivative[i, -1] = 0.0
    power, block = 0.0, len(link) // (n * (n - 1) // 2 + 1)
    for low in range(0, n_axes, block):
        links = 0
        for i in range(n):
            for j in range(i):  # apart from the next loop, so that it runs in vector registers
                east, north = xy_m[i, 0] - xy_m[j, 0], xy_m[i, 1] - xy_m[j, 1]
                polar[0, j], polar[1, j], polar[2, j], polar[3, j] = _polar(surrogate, east, north)
            for j in range(i):
                east, north = xy_m[i, 0] - xy_m[j, 0], xy_m[i, 1] - xy_m[j, 1]
                of_pair = polar[0, j], polar[1, j], polar[2, j], polar[3, j]
                pair = _pair_at(surrogate, east, north, of_pair, 0)
                for turn in range(pair.first, pair.last):
                    if 2 * low <= surrogate.turn_row[turn] < 2 * (low + block):
                        row, value, by_east, by_north = _link(surrogate, pair, np.uint64(turn))
                        total[i, row] += value
                        total[j, row ^ np.uint32(1)] += value
                        link[links, 0], link[links, 1], link[links, 2] = i, j, row
                        link_gradient[links, 0], link_gradient[links, 1] = by_east, by_north
                        links += value > 0
        for i in range(n):
            speed_up, by_speed_up = total[i, -1], 0.0
            for k in range(2 * low, 2 * min(low + block, n_axes)):
                part, derivative[i, k], rise = _power(surrogate.table, k, total[i, k], speed_up)
                power, by_speed_up = power + part, by_speed_up + rise
            derivative[i, -1] += by_speed_up
        for k in range(links):
            a, b, row = link[k, 0], link[k, 1], link[k, 2]
            weight = derivative[a, row] + derivative[b, row ^ np.uint32(1)]
            for c in range(2):
                gradient[a, c] += weight * link_gradient[k, c]
                gradient[b, c] -= weight * link_gradient[k, c]
    if len(surrogate.speed_up) or len(surrogate.existing_m):
        for i in range(n):
            _add_surroundings(surrogate, xy_m[i, 0], xy_m[i, 1], derivative[i], gradient[i])
    return power


@lean_kernel
def added_power(
    surrogate: FreeSurrogate, xy_m: np.ndarray, x_m: float, y_m: float, total: np.ndarray
) -> float:
    """Return the power that one more turbine adds, given the `total` that `farm_power` left.

    That `total` must be for `xy_m`.
    """
    n, gain = len(xy_m), 0.0
    _start_total(surrogate, x_m, y_m, total[n])
    for j in range(n):
        pair = _pair(surrogate, x_m - xy_m[j, 0], y_m - xy_m[j, 1], 0)
        for turn in range(pair.first, pair.last):
            row, value, _, _ = _link(surrogate, pair, np.uint64(turn))
            back = row ^ np.uint32(1)
            total[n, row] += value
            if value > 0:
                gain += _power(surrogate.table, back, total[j, back] + value, total[j, -1])[0]
                gain -= _power(surrogate.table, back, total[j, back], total[j, -1])[0]
    for k in range(len(surrogate.table)):
        gain += _power(surrogate.table, k, total[n, k], total[n, -1])[0]
    return gain


@lean_kernel
def add_wakes(
    surrogate: FreeSurrogate,
    xy_m: np.ndarray,
    x_m: float,
    y_m: float,
    sign: float,
    total: np.ndarray,
) -> None:
    """Add the wakes of a turbine to the `total` of those at `xy_m`, or with a `sign` of -1 remove them."""
    for j in range(len(xy_m)):
        pair = _pair(surrogate, x_m - xy_m[j, 0], y_m - xy_m[j, 1], 0)
        for turn in range(pair.first, pair.last):
            row, value, _, _ = _link(surrogate, pair, np.uint64(turn))
            back = row ^ np.uint32(1)
            total[j, back] = max(0.0, total[j, back] + sign * value)


def layout_power(
    surrogate: FreeSurrogate, xy_m: np.ndarray, turbines: range | None = None
) -> float:
    """Return the power of some turbines of a layout, by default all, in lone turbines.

    Unlike `farm_power`, it needs no memory for a gradient.
    """
    turbines = range(len(xy_m)) if turbines is None else turbines
    return _power_of(surrogate, xy_m, turbines.start, turbines.stop)


@kernel
def _power_of(surrogate: FreeSurrogate, xy_m: np.ndarray, first: int, stop: int) -> float:
    total = np.empty((stop - first, len(surrogate.table) + 1))
    for i in range(first, stop):
        _start_total(surrogate, xy_m[i, 0], xy_m[i, 1], total[i - first])
        for j in range(len(xy_m)):
            if i <= j < stop:  # that pair is met from its other end, and serves both
                continue
            pair = _pair(surrogate, xy_m[i, 0] - xy_m[j, 0], xy_m[i, 1] - xy_m[j, 1], 0)
            for turn in range(pair.first, pair.last):
                row, value, _, _ = _link(surrogate, pair, np.uint64(turn))
                total[i - first, row] += value
                if first <= j < stop:
                    total[j - first, row ^ np.uint32(1)] += value
    power = 0.0
    for i in range(len(total)):
        for k in range(len(surrogate.table)):
            power += _power(surrogate.table, k, total[i, k], total[i, -1])[0]
    return power
