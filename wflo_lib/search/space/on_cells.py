"""A grid as a search space: single moves, which update only the wakes that they touch."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from wflo_lib.farm.site import Site
from wflo_lib.fast.compute import kernel, lean_kernel
from wflo_lib.fast.surrogate.grid_power import (
    GridSurrogate,
    cell_power_kw,
    combine,
    entries,
    start_total,
)
from wflo_lib.fast.surrogate.power_table import power_at
from wflo_lib.search.space.cells import fits, pick
from wflo_lib.search.space.chain import CELL, COLUMNS, Chain, Place, empty_chain, set_row

_NEIGHBOURHOOD = 13  # cells, with the one in their middle
_TRIES = 4
_GREEDY_TRIES = 30


class Cells(NamedTuple):
    """The search space of a grid.

    `candidates` are the cells' centres, and `neighbours` lists the cells near each. `OpenLand`
    explains the other fields.
    """

    surrogate: GridSurrogate
    neighbours: np.ndarray
    candidates: np.ndarray
    origin_m: np.ndarray
    unit_kw: float
    lone_power: float
    width: int
    tries: int


def make_cells(surrogate: GridSurrogate, site: Site) -> Cells:
    assert site.cells_m is not None
    lone_kw = float(surrogate.kw[:, 0].sum())
    width = len(surrogate.kw)
    return Cells(
        surrogate, _neighbours(site), site.cells_m, np.zeros(2), 1.0, lone_kw, width, _TRIES
    )


@lru_cache(maxsize=1)  # for the next seed
def _neighbours(site: Site) -> np.ndarray:
    """Return the indices of the cells nearest to each cell, from itself outward."""
    nearest = range(1, min(len(site.cells), _NEIGHBOURHOOD) + 1)
    return KDTree(site.cells_m).query(site.cells_m, nearest)[1].astype(np.int64)


@lean_kernel
def candidate(space: Cells, cell: int) -> Place:
    return space.candidates[cell, 0], space.candidates[cell, 1], float(cell)


@lean_kernel
def near(space: Cells, home: Place, rng: np.random.Generator) -> Place:
    """Return a random cell in the neighbourhood of `home`."""
    return candidate(space, space.neighbours[int(home[CELL]), pick(rng, space.neighbours.shape[1])])


@lean_kernel
def has_room(space: Cells, chain: Chain, n: int, place: Place) -> bool:
    return fits(space.surrogate, int(place[CELL]), chain.taken, n)


@lean_kernel
def gain(space: Cells, chain: Chain, n: int, place: Place, commit: bool) -> float:
    """Return the power that a turbine at `place` adds to the first n. `commit` keeps its wakes."""
    surrogate = space.surrogate
    cell = int(place[CELL])
    total, power, own = chain.total, chain.power, chain.scratch
    start_total(surrogate, cell, own)
    gained = 0.0
    for i in range(n):
        first, last = entries(surrogate, cell, chain.taken[i])
        speed_up = surrogate.speed_up[np.uint64(chain.taken[i])]
        for e in range(first, last):
            row = surrogate.row[e]
            squared = surrogate.squared[e]
            own[row] = combine(surrogate.nearest, own[row], squared)
            opposite = row ^ np.uint32(1)
            combined = combine(surrogate.nearest, total[i, opposite], squared)
            waked_power = power_at(surrogate.kw, opposite, combined, speed_up)
            gained += waked_power - power[i, opposite]
            if commit:
                total[i, opposite] = combined
                power[i, opposite] = waked_power
    for row in range(len(own)):
        total[n, row] = own[row]
        power[n, row] = power_at(surrogate.kw, row, own[row], surrogate.speed_up[cell])
        gained += power[n, row]
    chain.taken[n] = cell
    return gained


@lean_kernel
def remove(space: Cells, chain: Chain, n: int, turbine: int, home: Place) -> float:
    """Remove a turbine's wakes, and return the power lost with it. The last takes its index."""
    surrogate = space.surrogate
    total, power, taken = chain.total, chain.power, chain.taken
    cell = taken[turbine]
    taken[turbine] = taken[n]
    loss = 0.0
    for row in range(total.shape[1]):
        loss += power[turbine, row]
        total[turbine, row] = total[n, row]
        power[turbine, row] = power[n, row]
    for i in range(n):
        first, last = entries(surrogate, cell, taken[i])
        speed_up = surrogate.speed_up[np.uint64(taken[i])]
        recounted = False
        for e in range(first, last):
            opposite = surrogate.row[e] ^ np.uint32(1)
            if not surrogate.nearest:
                total[i, opposite] -= surrogate.squared[e]
            elif total[i, opposite] == surrogate.squared[e]:  # it was the nearest: find the next
                if not recounted:
                    cell_power_kw(surrogate, taken[i], taken, n, chain.scratch)
                    recounted = True
                total[i, opposite] = chain.scratch[opposite]
            freed_power = power_at(surrogate.kw, opposite, total[i, opposite], speed_up)
            loss -= freed_power - power[i, opposite]
            power[i, opposite] = freed_power
    return loss


@kernel
def rows_on(space: Cells, cells: np.ndarray, type_index: int) -> np.ndarray:
    """Return the rows of turbines on those cells."""
    rows = np.empty((len(cells), COLUMNS))
    for i in range(len(cells)):
        set_row(rows, i, candidate(space, cells[i]), type_index)
    return rows


@kernel
def greedy(space: Cells, most: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Add a turbine on the best of some free cells, again and again.

    Returns the cells, and the farm's power after each.
    """
    chain = empty_chain(most, space.width)
    power = np.zeros(most + 1)
    order = np.arange(len(space.candidates))
    n = 0
    while n < most:
        choice, best = -1, -math.inf
        tried = 0
        for i in range(len(order)):
            j = i + pick(rng, len(order) - i)
            order[i], order[j] = order[j], order[i]
            if tried < _GREEDY_TRIES and fits(space.surrogate, order[i], chain.taken, n):
                gained = gain(space, chain, n, candidate(space, order[i]), False)
                tried += 1
                if gained > best:
                    choice, best = order[i], gained
        if choice < 0:
            break
        power[n + 1] = power[n] + gain(space, chain, n, candidate(space, choice), True)
        n += 1
    return chain.taken[:n], power[1 : n + 1]
