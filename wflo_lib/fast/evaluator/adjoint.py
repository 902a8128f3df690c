"""The compiled twin of `farm.adjoint.adjoint_walk`: a forward pass, then the backward pass."""

import numpy as np

from wflo_lib.fast.compiler.arrays import (
    BY_CROSSWIND,
    BY_DEFICIT,
    BY_DOWNSTREAM,
    BY_FREE,
    DEFICIT,
    FREE,
    THRUST_DERIVATIVE,
)
from wflo_lib.fast.compiler.wake_extent import Extents
from wflo_lib.fast.compiler.wake_kernels import WakeKernels
from wflo_lib.fast.compute import lean_kernel, lean_outer_kernel, unsigned
from wflo_lib.fast.evaluator.curve import Curves, derivatives_at
from wflo_lib.fast.evaluator.walk import (
    FREQUENCY,
    SPEED,
    Rows,
    Winds,
    Work,
    find_targets,
    run_wake,
    walk_directions,
)


@lean_outer_kernel
def adjoint_directions(
    rows: Rows,
    kernels: WakeKernels,
    adjoint_kernels: WakeKernels,
    extents: Extents,
    curves: Curves,
    winds: Winds,
    first: int,
    last: int,
    n_counted: int,
    work: Work,
    found: np.ndarray,
) -> None:
    """Fill `found` with the gradient in the directions from `first` up to `last`.

    It has the derivatives of the power by the speed-up, by metres downstream and by metres
    crosswind, each by direction and row.
    """
    order, places, flow, targets, tape = work.order, work.places, work.flow, work.targets, work.tape
    gradient = work.gradient
    for d in range(first, last):
        n_links = walk_directions(rows, kernels, extents, curves, winds, d, d + 1, work, found)
        n_columns = winds.n_columns[d]
        for row in range(unsigned(len(order))):
            for field in range(gradient.shape[1]):
                for column in range(n_columns):
                    gradient[row, field, column] = 0.0
        for position in range(len(order) - 1, -1, -1):
            row = unsigned(position)
            type_index = rows.type_index[order[row]]
            is_counted = order[row] < n_counted
            free = places[FREE, row]
            _seed_gradient(curves, type_index, winds, d, free, flow[row], gradient[row], is_counted)
            for field in range(len(kernels.step) - 1, -1, -1):
                n_targets = find_targets(
                    extents, field, type_index, places, flow, row, n_columns, True, targets
                )
                n_links -= int(n_targets)
                for target in range(n_targets):
                    link = unsigned(n_links) + target
                    for column in range(n_columns):
                        flow[targets[target], field, column] = tape[link, column]
                if n_targets:
                    run_wake(adjoint_kernels, field, type_index, row, n_targets, n_columns, work)
        for row in range(unsigned(len(order))):
            for index, field in enumerate((BY_FREE, BY_DOWNSTREAM, BY_CROSSWIND)):
                total = 0.0
                for column in range(n_columns):
                    total += gradient[row, field, column]
                found[index, d, order[row]] = total


@lean_kernel
def _seed_gradient(
    curves: Curves,
    type_index: int,
    winds: Winds,
    d: int,
    free: float,
    flow: np.ndarray,
    gradient: np.ndarray,
    is_counted: bool,
) -> None:
    """Start a row's backward pass with the derivatives of its own power and C_T.

    Both are by its effective speed, as a fraction of the flow case's.
    """
    cases = winds.cases[d]
    for case in range(winds.n_cases[d]):
        column = case * winds.stride
        speed = (free - flow[DEFICIT, column]) * cases[SPEED, case]
        of_power, of_thrust = derivatives_at(curves, type_index, 0.0 if speed < 0 else speed)
        flow[THRUST_DERIVATIVE, column] = cases[SPEED, case] * of_thrust
        if is_counted and not speed <= 0:  # NaN stays NaN
            by_effective = cases[FREQUENCY, case] * cases[SPEED, case] * of_power
            gradient[BY_FREE, column] += by_effective
            gradient[BY_DEFICIT, column] -= by_effective
