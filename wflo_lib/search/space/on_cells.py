"""A grid as the ground of a search: single moves, which update only the wakes that they touch."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from wflo_lib.fast.compute import kernel, lean_kernel
from wflo_lib.fast.surrogate.grid_power import GridTables, cell_power_kw, combine, entries, stand_at
from wflo_lib.fast.surrogate.power_table import power_at
from wflo_lib.search.space.cells import fits, pick
from wflo_lib.search.space.chain import CELL, COLUMNS, Chain, Place, empty_chain, set_row

_NEAR = 13  # cells, with the one in their middle
_TRIES = 4
_GREEDY_TRIES = 30


class Cells(NamedTuple):
    """`spots` are the cells' centres, and `around` lists the cells near each. `OpenLand` has the other fields."""

    tables: GridTables
    around: np.ndarray
    spots: np.ndarray
    origin_m: np.ndarray
    unit_kw: float
    lone: float
    width: int
    tries: int


def make_cells(tables: GridTables, centres_m: np.ndarray) -> Cells:
    nearest = range(1, min(len(centres_m), _NEAR) + 1)
    around = KDTree(centres_m).query(centres_m, nearest)[1].astype(np.int64)
    lone_kw = float(tables.kw[:, 0].sum())
    return Cells(tables, around, centres_m, np.zeros(2), 1.0, lone_kw, len(tables.kw), _TRIES)


@lean_kernel
def spot(ground: Cells, cell: int) -> Place:
    return ground.spots[cell, 0], ground.spots[cell, 1], float(cell)


@lean_kernel
def near(ground: Cells, home: Place, rng: np.random.Generator) -> Place:
    return spot(ground, ground.around[int(home[CELL]), pick(rng, ground.around.shape[1])])


@lean_kernel
def has_room(ground: Cells, chain: Chain, n: int, place: Place) -> bool:
    return fits(ground.tables, int(place[CELL]), chain.taken, n)


@lean_kernel
def gain(ground: Cells, chain: Chain, n: int, place: Place, commit: bool) -> float:
    tables = ground.tables
    cell = int(place[CELL])
    total, power, own = chain.total, chain.power, chain.scratch
    stand_at(tables, cell, own)
    gained = 0.0
    for i in range(n):
        first, last = entries(tables, cell, chain.taken[i])
        scale = tables.scale[np.uint64(chain.taken[i])]
        for e in range(first, last):
            row = tables.row[e]
            squared = tables.squared[e]
            own[row] = combine(tables.nearest, own[row], squared)
            back = row ^ np.uint32(1)
            deeper = combine(tables.nearest, total[i, back], squared)
            left = power_at(tables.kw, back, deeper, scale)
            gained += left - power[i, back]
            if commit:
                total[i, back] = deeper
                power[i, back] = left
    for row in range(len(own)):
        total[n, row] = own[row]
        power[n, row] = power_at(tables.kw, row, own[row], tables.scale[cell])
        gained += power[n, row]
    chain.taken[n] = cell
    return gained


@lean_kernel
def lift(ground: Cells, chain: Chain, n: int, turbine: int, home: Place) -> float:
    tables = ground.tables
    total, power, taken = chain.total, chain.power, chain.taken
    cell = taken[turbine]
    taken[turbine] = taken[n]
    loss = 0.0
    for row in range(total.shape[1]):
        loss += power[turbine, row]
        total[turbine, row] = total[n, row]
        power[turbine, row] = power[n, row]
    for i in range(n):
        first, last = entries(tables, cell, taken[i])
        scale = tables.scale[np.uint64(taken[i])]
        recounted = False
        for e in range(first, last):
            back = tables.row[e] ^ np.uint32(1)
            if not tables.nearest:
                total[i, back] -= tables.squared[e]
            elif total[i, back] == tables.squared[e]:  # it was the nearest: find the next
                if not recounted:
                    cell_power_kw(tables, taken[i], taken, n, chain.scratch)
                    recounted = True
                total[i, back] = chain.scratch[back]
            freed = power_at(tables.kw, back, total[i, back], scale)
            loss -= freed - power[i, back]
            power[i, back] = freed
    return loss


@kernel
def rows_on(ground: Cells, cells: np.ndarray, kind: int) -> np.ndarray:
    rows = np.empty((len(cells), COLUMNS))
    for i in range(len(cells)):
        set_row(rows, i, spot(ground, cells[i]), kind)
    return rows


@kernel
def greedy(ground: Cells, most: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Add the best of some free cells, again and again. Returns the cells, and the power after each."""
    chain = empty_chain(most, ground.width)
    power = np.zeros(most + 1)
    order = np.arange(len(ground.spots))
    n = 0
    while n < most:
        choice, best = -1, -math.inf
        tried = 0
        for i in range(len(order)):
            j = i + pick(rng, len(order) - i)
            order[i], order[j] = order[j], order[i]
            if tried < _GREEDY_TRIES and fits(ground.tables, order[i], chain.taken, n):
                gained = gain(ground, chain, n, spot(ground, order[i]), False)
                tried += 1
                if gained > best:
                    choice, best = order[i], gained
        if choice < 0:
            break
        power[n + 1] = power[n] + gain(ground, chain, n, spot(ground, choice), True)
        n += 1
    return chain.taken[:n], power[1 : n + 1]
