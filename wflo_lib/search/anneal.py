"""Simulated annealing on a grid. A move updates only the wakes that it touches."""

import math
from typing import NamedTuple

import numpy as np

from wflo_lib.fast.compute import inner_kernel, kernel, lean_kernel
from wflo_lib.fast.grid_score import GridTables, cell_power_kw, combine, entries, stand_at
from wflo_lib.fast.power_table import power_at
from wflo_lib.search.cells import fits, pick


class _Layout(NamedTuple):
    """Turbine i stands in `taken[i]`, with `total[i]` squared deficit and `power[i]` by row."""

    taken: np.ndarray
    total: np.ndarray
    power: np.ndarray
    scratch: np.ndarray


@inner_kernel
def _empty_layout(tables: GridTables, room: int) -> _Layout:
    rows = len(tables.kw)
    return _Layout(
        np.empty(room, np.int64), np.empty((room, rows)), np.empty((room, rows)), np.empty(rows)
    )


@kernel
def greedy(
    tables: GridTables, most: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Add the best of 30 free cells, again and again. Returns the cells, and the power after each."""
    layout, power, n_cells = _empty_layout(tables, most), np.zeros(most + 1), len(tables.key)
    n, order = 0, np.arange(n_cells)
    while n < most:
        choice, best, tried = -1, -math.inf, 0
        for i in range(n_cells):
            j = i + pick(rng, n_cells - i)
            order[i], order[j] = order[j], order[i]
            if tried < 30 and fits(tables, order[i], layout.taken, n):
                gain = _gain_kw(tables, layout, n, order[i], False)
                tried += 1
                if gain > best:
                    choice, best = order[i], gain
        if choice < 0:
            break
        power[n + 1] = power[n] + _gain_kw(tables, layout, n, choice, True)
        n += 1
    return layout.taken[:n], power[1 : n + 1]


@lean_kernel
def _gain_kw(tables: GridTables, layout: _Layout, n: int, cell: int, commit: bool) -> float:
    """Power that a turbine in `cell` adds to the n others. With `commit`, it is placed there."""
    total, power, own = layout.total, layout.power, layout.scratch
    stand_at(tables, cell, own)
    gain = 0.0
    for i in range(n):
        first, last = entries(tables, cell, layout.taken[i])
        scale = tables.scale[np.uint64(layout.taken[i])]
        for e in range(first, last):
            row, squared = tables.row[e], tables.squared[e]
            own[row] = combine(tables.nearest, own[row], squared)
            back = row ^ np.uint32(1)
            deeper = combine(tables.nearest, total[i, back], squared)
            left = power_at(tables.kw, back, deeper, scale)
            gain += left - power[i, back]
            if commit:
                total[i, back], power[i, back] = deeper, left
    for row in range(len(own)):
        total[n, row], power[n, row] = (
            own[row],
            power_at(tables.kw, row, own[row], tables.scale[cell]),
        )
        gain += power[n, row]
    layout.taken[n] = cell
    return gain


@lean_kernel
def _lift_kw(tables: GridTables, layout: _Layout, n: int, turbine: int) -> float:
    """Remove one of the n turbines. Returns the power that the farm loses."""
    total, power, taken = layout.total, layout.power, layout.taken
    cell, loss = taken[turbine], 0.0
    taken[turbine] = taken[n - 1]
    for row in range(total.shape[1]):
        loss += power[turbine, row]
        total[turbine, row], power[turbine, row] = total[n - 1, row], power[n - 1, row]
    for i in range(n - 1):
        first, last = entries(tables, cell, taken[i])
        recounted, scale = False, tables.scale[np.uint64(taken[i])]
        for e in range(first, last):
            back = tables.row[e] ^ np.uint32(1)
            if not tables.nearest:
                total[i, back] -= tables.squared[e]
            elif total[i, back] == tables.squared[e]:  # it was the nearest: find the next
                if not recounted:
                    cell_power_kw(tables, taken[i], taken, n - 1, layout.scratch)
                    recounted = True
                total[i, back] = layout.scratch[back]
            freed = power_at(tables.kw, back, total[i, back], scale)
            loss -= freed - power[i, back]
            power[i, back] = freed
    return loss


@inner_kernel
def anneal(
    tables: GridTables,
    near: np.ndarray,
    cost: np.ndarray,
    start: np.ndarray,
    fixed: bool,
    n_moves: int,
    hot: float,
    cold: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, float]:
    """One chain, from hot to cold: its best cells and their power.

    Temperature is counted in a turbine's mean wake loss, so one schedule suits every wind.
    """
    n_cells = len(tables.key)
    room = len(cost)
    layout = _empty_layout(tables, room)
    taken, lone_kw = layout.taken, tables.kw[:, 0].sum()
    n, power = 0, 0.0
    for cell in start:
        power += _gain_kw(tables, layout, n, cell, True)
        n += 1
    best, best_n, best_power = taken.copy(), n, power

    for move in range(n_moves):
        price = power / cost[n]  # kW that a unit of cost must bring
        temperature = (
            hot * (cold / hot) ** (move / n_moves) * max(lone_kw - power / n, 1e-4 * lone_kw)
        )
        slack = -temperature * math.log(1 - rng.random())
        if not fixed and n + 1 < room and rng.random() < 0.4:
            cell = pick(rng, n_cells)
            if fits(tables, cell, taken, n):
                gain = _gain_kw(tables, layout, n, cell, False)
                if gain + slack > price * (cost[n + 1] - cost[n]):
                    power += _gain_kw(tables, layout, n, cell, True)
                    n += 1
        else:  # lift a turbine, and put it back, nearby, anywhere, or nowhere
            turbine = pick(rng, n)
            home = choice = taken[turbine]
            loss = _lift_kw(tables, layout, n, turbine)
            power, n = power - loss, n - 1
            to_beat = loss - slack
            if not fixed and n > 0 and price * (cost[n + 1] - cost[n]) > to_beat:
                choice, to_beat = -1, price * (cost[n + 1] - cost[n])
            for attempt in range(4):
                cell = near[home, pick(rng, near.shape[1])] if attempt < 2 else pick(rng, n_cells)
                if cell != home and fits(tables, cell, taken, n):
                    gain = _gain_kw(tables, layout, n, cell, False)
                    if gain > to_beat:
                        choice, to_beat = cell, gain
            if choice >= 0:
                power += _gain_kw(tables, layout, n, choice, True)
                n += 1
        if power * cost[best_n] > best_power * cost[n] * (1 + 1e-12):
            best_n, best_power = n, power
            for i in range(n):
                best[i] = taken[i]
    return best[:best_n], best_power
