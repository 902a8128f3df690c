"""The compiled twin of `farm.slopes.sweep`: down the walk, and back up it."""

import numpy as np

from wflo_lib.fast.compiler.program import run_at
from wflo_lib.fast.compiler.wake_kernels import (
    BY_ACROSS,
    BY_DOWN,
    BY_FREE,
    BY_LOST,
    FREE,
    LOST,
    THRUST_SLOPE,
    Casts,
)
from wflo_lib.fast.compute import lean_kernel, lean_outer_kernel, unsigned
from wflo_lib.fast.evaluator.curve import Curves, slopes_at
from wflo_lib.fast.evaluator.walk import (
    FREQUENCY,
    SPEED,
    Rows,
    Winds,
    Work,
    find_targets,
    walk_directions,
)


@lean_outer_kernel
def sweep_directions(
    rows: Rows,
    casts: Casts,
    undoing: Casts,
    curves: Curves,
    winds: Winds,
    first: int,
    last: int,
    n_counted: int,
    work: Work,
    slopes: np.ndarray,
) -> None:
    """Fill `slopes`, by direction and row: of the power by the scale, by metres downwind and across."""
    order, places, flow, targets, tape = work
    for d in range(first, last):
        n_links = walk_directions(rows, casts, curves, winds, d, d + 1, work, slopes)
        n_columns = winds.n_cases[d] if winds.stride else unsigned(1)
        flow[BY_FREE:].fill(0.0)
        for position in range(len(order) - 1, -1, -1):
            row = unsigned(position)
            kind = rows.kind[order[row]]
            _start(curves, kind, winds, d, places[FREE, row], flow, row, order[row] < n_counted)
            for field in range(len(casts.address) - 1, -1, -1):
                n_targets = find_targets(casts, field, kind, places, flow, row, n_columns, targets)
                n_links -= int(n_targets)
                for target in range(n_targets):
                    link = unsigned(n_links) + target
                    for column in range(n_columns):
                        flow[field, targets[target], column] = tape[link, column]
                arrays = (undoing.constants[field, kind], places, flow, targets)
                run_at(undoing.address[field, kind], arrays, n_targets, row, n_columns)
        for row in range(unsigned(len(order))):
            for index, field in enumerate((BY_FREE, BY_DOWN, BY_ACROSS)):
                total = 0.0
                for column in range(n_columns):
                    total += flow[field, row, column]
                slopes[index, d, order[row]] = total


@lean_kernel
def _start(
    curves: Curves,
    kind: int,
    winds: Winds,
    d: int,
    free: float,
    flow: np.ndarray,
    row: int,
    is_counted: bool,
) -> None:
    """The slopes of the row's own power, and that of its C_T, by its waked share of the wind."""
    cases = winds.cases[d]
    for case in range(winds.n_cases[d]):
        column = case * winds.stride
        speed = (free - flow[LOST, row, column]) * cases[SPEED, case]
        of_power, of_thrust = slopes_at(curves, kind, 0.0 if speed < 0 else speed)
        flow[THRUST_SLOPE, row, column] = cases[SPEED, case] * of_thrust
        if is_counted and not speed <= 0:  # NaN stays NaN
            by_waked = cases[FREQUENCY, case] * cases[SPEED, case] * of_power
            flow[BY_FREE, row, column] += by_waked
            flow[BY_LOST, row, column] -= by_waked
