"""The objective as a kernel sees it, and the callback through which a kernel calls Python.

A kernel knows the surrogate's power and the cost of each count. For all else it calls the objective
callback: a Python function of the whole layout, which may call a user's functions or the exact
evaluator.
"""

import ctypes
import math
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from wflo_lib.fast.compute import lean_kernel
from wflo_lib.search.space.chain import COLUMNS, TYPE, copy_rows

_LEAST_POWER = 1e-100  # in place of zero, so that a ratio has a value
_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_int64)


class Evaluation(NamedTuple):
    """The power, cost and constraint violation of a layout.

    `power` is before other losses, in the search space's unit. `violation` is 0 for a feasible layout.
    """

    power: float
    cost: float
    violation: float


# It takes the rows of a layout, and their power by the surrogate.
ObjectiveCallback = Callable[[np.ndarray, float], Evaluation]


class KernelObjective(NamedTuple):
    """The objective and the bounds of a search, in types that a kernel can take.

    The turbine count runs from `least` to `most`. `worth` is the value of a unit of power, or 0
    without a price.
    """

    cost: np.ndarray  # by count
    least: int
    most: int
    worth: float
    type_indices: np.ndarray  # the turbine types to choose from
    stop: np.ndarray  # one number, which is not 0 once the search is to stop
    has_callback: bool = False
    callback: Any = _CALLBACK(lambda n: None)  # takes the number of rows
    rows_buffer: np.ndarray = np.empty((0, COLUMNS))  # the rows for the callback to evaluate
    result_buffer: np.ndarray = np.empty(0)  # in: their surrogate power; out: their evaluation


class _CallbackFailed(Exception):
    """The signal that ends a kernel once its callback has raised an exception."""


@contextmanager
def with_callback(
    callback: ObjectiveCallback | None, objective: KernelObjective
) -> Iterator[KernelObjective]:
    """Yield the objective with the callback attached, for the kernels on one thread.

    Whatever the callback raises, Ctrl-C too, comes out of the `with` block.
    """
    if callback is None:
        yield objective
        return
    rows_buffer = np.zeros((objective.most + 1, COLUMNS))
    rows_buffer[:, TYPE] = objective.type_indices[0]  # for a kernel that passes only positions
    result_buffer = np.empty(len(Evaluation._fields))
    errors: list[BaseException] = []

    def serve() -> Generator[None, int, None]:
        """Run the callback on the first n rows of the buffer, for each n that is sent.

        A generator waits inside its `try`. A function would meet Ctrl-C on its way in, and lose it.
        """
        try:
            while True:
                n = yield
                result_buffer[:] = callback(rows_buffer[:n], result_buffer[0])
        except GeneratorExit:
            raise
        except BaseException as error:
            errors.append(error)
        yield

    server = serve()
    next(server)
    try:
        yield objective._replace(
            has_callback=True,
            callback=_CALLBACK(server.send),
            rows_buffer=rows_buffer,
            result_buffer=result_buffer,
        )
    except _CallbackFailed:
        raise errors[0] from errors[0].__cause__


@lean_kernel
def evaluate_rows(
    objective: KernelObjective, rows: np.ndarray, n: int, surrogate_power: float
) -> Evaluation:
    """Return the evaluation of the first n rows, by the callback if there is one."""
    if not objective.has_callback:
        return Evaluation(surrogate_power, objective.cost[n], 0.0)
    copy_rows(rows, objective.rows_buffer, n)
    objective.result_buffer[0] = surrogate_power
    objective.result_buffer[1] = math.nan
    objective.callback(n)
    if math.isnan(objective.result_buffer[1]):
        raise _CallbackFailed
    return Evaluation(
        objective.result_buffer[0], objective.result_buffer[1], objective.result_buffer[2]
    )


def objective_value(worth: float, evaluation: Evaluation) -> float:
    """Return the value to minimise: `Economics.objective`, up to a constant factor."""
    if worth:
        return evaluation.cost - worth * evaluation.power
    return evaluation.cost / np.maximum(evaluation.power, _LEAST_POWER)


compiled_objective = lean_kernel(objective_value)


@lean_kernel
def power_per_objective(objective: KernelObjective, evaluation: Evaluation, n: int) -> float:
    """Return the power that makes up for one unit of the objective, near this evaluation."""
    if objective.worth:
        return 1 / objective.worth
    return max(evaluation.power, _LEAST_POWER) ** 2 / max(abs(evaluation.cost), objective.cost[n])


@lean_kernel
def power_per_cost(objective: KernelObjective, evaluation: Evaluation, n: int) -> float:
    """Return the power that pays for one unit of cost, near this evaluation."""
    if objective.worth:
        return 1 / objective.worth
    return evaluation.power / max(abs(evaluation.cost), objective.cost[n])


@lean_kernel
def is_better(objective: KernelObjective, one: Evaluation, other: Evaluation) -> bool:
    """Return whether `one` has less violation than `other`, or as much and a lower objective."""
    if one.violation != other.violation:
        return one.violation < other.violation
    threshold = compiled_objective(objective.worth, other)
    return compiled_objective(objective.worth, one) < threshold - 1e-12 * abs(threshold)
