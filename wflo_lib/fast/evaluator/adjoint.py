"""The compiled twin of `farm.adjoint.adjoint_walk`: a forward pass, then the backward pass."""

import numpy as np

from wflo_lib.fast.compiler.program import run_at
from wflo_lib.fast.compiler.wake_kernels import (
    BY_CROSSWIND,
    BY_DEFICIT,
    BY_DOWNSTREAM,
    BY_FREE,
    DEFICIT,
    FREE,
    THRUST_DERIVATIVE,
    WakeKernels,
)
from wflo_lib.fast.compute import lean_kernel, lean_outer_kernel, unsigned
from wflo_lib.fast.evaluator.curve import Curves, derivatives_at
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
def adjoint_directions(
    rows: Rows,
    kernels: WakeKernels,
    adjoint_kernels: WakeKernels,
    curves: Curves,
    winds: Winds,
    first: int,
    last: int,
    n_counted: int,
    work: Work,
    gradient: np.ndarray,
) -> None:
    """Fill `gradient` for the directions from `first` up to `last`, by the adjoint method.

    It has the derivatives of the power by the speed-up, by metres downstream and by metres
    crosswind, each by direction and row.
    """
    order, places, flow, targets, tape = work
    for d in range(first, last):
        n_links = walk_directions(rows, kernels, curves, winds, d, d + 1, work, gradient)
        n_columns = winds.n_cases[d] if winds.stride else unsigned(1)
        flow[BY_FREE:].fill(0.0)
        for position in range(len(order) - 1, -1, -1):
            row = unsigned(position)
            type_index = rows.type_index[order[row]]
            is_counted = order[row] < n_counted
            _seed_gradient(curves, type_index, winds, d, places[FREE, row], flow, row, is_counted)
            for field in range(len(kernels.address) - 1, -1, -1):
                n_targets = find_targets(
                    kernels, field, type_index, places, flow, row, n_columns, targets
                )
                n_links -= int(n_targets)
                for target in range(n_targets):
                    link = unsigned(n_links) + target
                    for column in range(n_columns):
                        flow[field, targets[target], column] = tape[link, column]
                arrays = (adjoint_kernels.constants[field, type_index], places, flow, targets)
                run_at(
                    adjoint_kernels.address[field, type_index], arrays, n_targets, row, n_columns
                )
        for row in range(unsigned(len(order))):
            for index, field in enumerate((BY_FREE, BY_DOWNSTREAM, BY_CROSSWIND)):
                total = 0.0
                for column in range(n_columns):
                    total += flow[field, row, column]
                gradient[index, d, order[row]] = total


@lean_kernel
def _seed_gradient(
    curves: Curves,
    type_index: int,
    winds: Winds,
    d: int,
    free: float,
    flow: np.ndarray,
    row: int,
    is_counted: bool,
) -> None:
    """Start a row's backward pass with the derivatives of its own power and C_T.

    Both are by its effective speed, as a fraction of the flow case's.
    """
    cases = winds.cases[d]
    for case in range(winds.n_cases[d]):
        column = case * winds.stride
        speed = (free - flow[DEFICIT, row, column]) * cases[SPEED, case]
        of_power, of_thrust = derivatives_at(curves, type_index, 0.0 if speed < 0 else speed)
        flow[THRUST_DERIVATIVE, row, column] = cases[SPEED, case] * of_thrust
        if is_counted and not speed <= 0:  # NaN stays NaN
            by_effective = cases[FREQUENCY, case] * cases[SPEED, case] * of_power
            flow[BY_FREE, row, column] += by_effective
            flow[BY_DEFICIT, row, column] -= by_effective
