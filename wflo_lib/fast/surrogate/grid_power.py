"""The surrogate for a grid: the fast power of layouts, from tables made once.

On a regular grid a wake depends only on the offset between two cells. So the sparse wake table
has a list of (direction, squared deficit) for each offset, not for each pair.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wflo_lib.energy import wind_frame
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.site import TOLERANCE_M, Site
from wflo_lib.fast.compute import kernel, lean_kernel, spread
from wflo_lib.fast.surrogate.power_table import STEPS, look_up, power_at, power_table

_LANES = 64  # layouts scored side by side in vector registers
_SPARSE_SHARE = 0.15  # of cells filled, below which one layout at a time is faster
_QUANTUM = 2.0**-44  # squared deficits are multiples of this, so adding and removing them is exact


class GridSurrogate(NamedTuple):
    """The tables that approximate the power of turbines on a grid's cells.

    The offset from cell b to cell a is `key[a] - key[b] + centre`. Entries `start[offset]` to
    `start[offset + 1]` say in which `row` of `kw` a turbine in b wakes one in a, and by what
    `squared` deficit. In row ^ 1, a wakes b just as much.
    """

    key: np.ndarray
    centre: int
    start: np.ndarray
    row: np.ndarray
    squared: np.ndarray
    too_close: np.ndarray  # by offset
    kw: np.ndarray
    nearest: bool
    speed_up: np.ndarray  # each cell's free wind, over the best one's
    existing_squared: np.ndarray  # deficits from existing turbines: by cell, or once, and by row


@lru_cache(maxsize=1)  # for the next seed; it can be large
def grid_surrogate(farm: Farm, site: Site, cutoff: float = 0.0) -> GridSurrogate:
    """Build the surrogate of a farm on a site's grid, leaving out deficits up to `cutoff`."""
    assert site.grid is not None
    cells = site.cells - site.cells.min(axis=0)
    columns, rows = (int(n) for n in cells.max(axis=0))
    east, north = np.meshgrid(np.arange(-columns, columns + 1), np.arange(-rows, rows + 1))
    east_m, north_m = east.ravel() * site.grid.spacing_x_m, north.ravel() * site.grid.spacing_y_m
    centres_m = site.grid.centres_m(site.cells)
    speed_up = farm.surrogate_speed_up(centres_m)
    table = power_table(farm, factors=(float(speed_up.min()), float(speed_up.max())))
    start, row, squared = _wake_entries(
        farm, np.column_stack([east_m, north_m]), table.axis_deg, cutoff
    )
    return GridSurrogate(
        key=cells[:, 1] * (2 * columns + 1) + cells[:, 0],
        centre=east.size // 2,
        start=start,
        row=row,
        squared=squared,
        too_close=np.hypot(east_m, north_m) < max(site.min_spacing_m - TOLERANCE_M / 10, 1e-9),
        kw=table.kw,
        nearest=farm.wake.model.combine == "largest",
        speed_up=speed_up / speed_up.max(),
        existing_squared=_existing_squared(farm, centres_m, table.axis_deg),
    )


def _existing_squared(farm: Farm, centres_m: np.ndarray, axis_deg: np.ndarray) -> np.ndarray:
    """Return the squared deficits from the existing turbines, by cell and row of the power table.

    With no existing turbines, one cell of zeros serves all.
    """
    direction_deg = np.column_stack([axis_deg, axis_deg + 180]).ravel()
    squared = np.zeros((len(centres_m) if farm.existing.size else 1, len(direction_deg)))
    add = np.maximum if farm.wake.model.combine == "largest" else np.add
    for place_m, type_index, hub_m in zip(*farm.existing, strict=True):
        deficit = farm.deficit(*wind_frame(centres_m - place_m, direction_deg), type_index, hub_m)
        squared = add(squared, _in_quanta(deficit.T**2))
    return squared


def _in_quanta(squared: np.ndarray) -> np.ndarray:
    return np.rint(squared / _QUANTUM) * _QUANTUM


def is_sparse(population: np.ndarray) -> bool:
    return bool(np.count_nonzero(population) < _SPARSE_SHARE * population.size)


def population_power_kw(
    surrogate: GridSurrogate, population: np.ndarray, sparse: bool | None = None
) -> np.ndarray:
    """Return the mean power of each layout, in kW.

    A layout is a row of booleans, one for each cell.

    `sparse` chooses between two kernels, which round differently.
    """
    if sparse is None:
        sparse = is_sparse(population)
    score = _score_each if sparse else _score_lanes
    power = np.empty(len(population))
    size = 2 * _LANES  # of a task
    if len(population) <= size:
        score(surrogate, population, power)
        return power
    parts = [slice(first, first + size) for first in range(0, len(population), size)]
    spread(lambda part: score(surrogate, population[part], power[part]), parts)
    return power


def _wake_entries(
    farm: Farm, offsets_m: np.ndarray, axis_deg: np.ndarray, cutoff: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the surrogate's `start`, `row` and `squared`, from the wake function itself."""
    counts, rows, values = [np.zeros(1, int)], [], []
    for part in np.array_split(offsets_m, 1 + len(offsets_m) * len(axis_deg) // 100_000):
        downstream_m, crosswind_m = (metres.T for metres in wind_frame(part, axis_deg))
        squared = _in_quanta(farm.deficit(np.abs(downstream_m), crosswind_m) ** 2)
        is_above_cutoff = squared > cutoff**2
        counts.append(is_above_cutoff.sum(axis=1))
        rows.append(
            (2 * np.nonzero(is_above_cutoff)[1] + (downstream_m[is_above_cutoff] < 0)).astype(
                np.uint32
            )
        )
        values.append(squared[is_above_cutoff])
    start = np.cumsum(np.concatenate(counts)).astype(np.uint32)
    return start, np.concatenate(rows), np.concatenate(values)


@lean_kernel
def combine(nearest: bool, total: float, squared_deficit: float) -> float:
    """Add a wake to the squared deficit so far (Eq. 7), or keep the nearest, the strongest, alone."""
    return max(total, squared_deficit) if nearest else total + squared_deficit


@lean_kernel
def offset_of(surrogate: GridSurrogate, cell: int, other: int | np.uint64) -> np.uint64:
    return np.uint64(
        surrogate.key[np.uint64(cell)] - surrogate.key[np.uint64(other)] + surrogate.centre
    )


@lean_kernel
def entries(
    surrogate: GridSurrogate, cell: int, other: int | np.uint64
) -> tuple[np.uint64, np.uint64]:
    """Return the range of entries in which `other` wakes `cell`."""
    offset = offset_of(surrogate, cell, other)
    return np.uint64(surrogate.start[offset]), np.uint64(surrogate.start[offset + np.uint64(1)])


@lean_kernel
def start_total(surrogate: GridSurrogate, cell: int, total: np.ndarray) -> None:
    """Set `total` to the squared deficits that the cell has from the existing turbines alone."""
    at = np.uint64(min(cell, len(surrogate.existing_squared) - 1))
    for row in range(len(total)):
        total[row] = surrogate.existing_squared[at, row]


@lean_kernel
def cell_power_kw(
    surrogate: GridSurrogate, cell: int, taken: np.ndarray, n: int, total: np.ndarray
) -> float:
    """Return the power in `cell` among turbines in the first n `taken` cells, in kW.

    Its squared deficits are left in `total`.
    """
    start_total(surrogate, cell, total)
    for i in range(n):
        first, last = entries(surrogate, cell, taken[i])
        for e in range(first, last):
            total[surrogate.row[e]] = combine(
                surrogate.nearest, total[surrogate.row[e]], surrogate.squared[e]
            )
    power = 0.0
    for row in range(len(total)):
        power += power_at(surrogate.kw, row, total[row], surrogate.speed_up[cell])
    return power


@kernel
def _score_each(surrogate: GridSurrogate, population: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` with the power of each layout, one layout at a time."""
    total = np.empty(len(surrogate.kw))
    for layout in range(len(population)):
        taken = np.nonzero(population[layout])[0]
        out[layout] = 0.0
        for i in range(len(taken)):
            out[layout] += cell_power_kw(surrogate, taken[i], taken, len(taken), total)


@kernel
def _score_lanes(surrogate: GridSurrogate, population: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` with the power of each layout, many side by side in vector registers."""
    n_cells, n_rows = population.shape[1], len(surrogate.kw)
    used = np.empty(n_cells, np.int64)
    width = _LANES if len(population) > _LANES // 2 else _LANES // 2
    filled, total = np.empty((n_cells, width), np.float32), np.empty((n_rows, width), np.float32)
    for first in range(0, len(population), width):
        lanes = min(width, len(population) - first)
        n_used = 0  # of the cells, those that some layout fills
        for cell in range(n_cells):
            used[n_used], anywhere = cell, False
            for lane in range(width):
                filled[cell, lane] = lane < lanes and population[first + lane, cell]
                anywhere |= filled[cell, lane] > 0
            n_used += anywhere
        for lane in range(lanes):
            out[first + lane] = 0.0
        for cell in used[:n_used]:
            _lane_deficits(surrogate, cell, used[:n_used], filled, total)
            for lane in range(lanes):
                if filled[cell, lane]:
                    power = 0.0
                    for row in range(n_rows):
                        power += look_up(surrogate.kw, row, total[row, lane])
                    out[first + lane] += power


@lean_kernel
def _lane_deficits(
    surrogate: GridSurrogate, cell: int, used: np.ndarray, filled: np.ndarray, total: np.ndarray
) -> None:
    """Fill `total` with each layout's deficits in `cell`, as positions in the power table."""
    lanes = filled.shape[1]
    at = min(cell, len(surrogate.existing_squared) - 1)
    slowdown = np.float32((1 - surrogate.speed_up[cell]) * STEPS)
    speed_up = np.float32(surrogate.speed_up[cell] * STEPS)
    for row in range(len(total)):
        for lane in range(lanes):
            total[row, lane] = surrogate.existing_squared[at, row]
    for i in range(len(used)):
        other = np.uint64(used[i])
        first, last = entries(surrogate, cell, other)
        for e in range(first, last):
            row, squared = surrogate.row[e], np.float32(surrogate.squared[e])
            for lane in range(lanes):
                total[row, lane] = combine(
                    surrogate.nearest, total[row, lane], squared * filled[other, lane]
                )
    for row in range(len(total)):
        for lane in range(lanes):
            total[row, lane] = min(
                slowdown + math.sqrt(total[row, lane]) * speed_up,
                slowdown + speed_up,
                np.float32(STEPS),
            )
