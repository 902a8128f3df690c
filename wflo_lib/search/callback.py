"""How a kernel sees the whole objective.

It knows the tables' power and the cost of each count. For all else it asks a judge: a Python function of
the whole layout, which may call a user's functions or the exact evaluator.
"""

import ctypes
import math
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types

from wflo_lib.fast.compiler.lanes import intrinsic
from wflo_lib.fast.compute import lean_kernel
from wflo_lib.search.space.chain import COLUMNS, TYPE, copy_rows

_LEAST_POWER = 1e-100  # in place of none, so that a ratio has a value
_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_int64)


class Evaluation(NamedTuple):
    """`power` is before other losses, in the ground's unit. `violation` is 0 if the layout keeps every rule."""

    power: float
    cost: float
    violation: float


ObjectiveCallback = Callable[
    [np.ndarray, float], Evaluation
]  # of rows, and their power by the tables


class KernelObjective(NamedTuple):
    """A count runs from `least` to `most`. `worth` is that of a unit of power, or 0 without a price."""

    cost: np.ndarray  # by count
    least: int
    most: int
    worth: float
    type_indices: np.ndarray  # that a turbine may be of
    stop: np.ndarray  # one number, which is not 0 once the search is to stop
    address: int = 0  # of the judge, if there is one
    asked: np.ndarray = np.empty((0, COLUMNS))  # the rows that it is asked about
    answer: np.ndarray = np.empty(0)  # their power by the tables; then its verdict


class _Halted(Exception):
    """The judge has raised, and the kernel must end."""


@contextmanager
def with_callback(
    callback: ObjectiveCallback | None, objective: KernelObjective
) -> Iterator[KernelObjective]:
    """The terms for kernels on one thread. What the judge raises, Ctrl-C too, comes out of the block."""
    if callback is None:
        yield objective
        return
    asked = np.zeros((objective.most + 1, COLUMNS))
    asked[:, TYPE] = objective.type_indices[0]  # for a kernel that asks about bare places
    answer = np.empty(len(Evaluation._fields))
    errors: list[BaseException] = []

    def answering() -> Generator[None, int, None]:
        """A generator waits inside its `try`. A function would meet Ctrl-C on its way in, and lose it."""
        try:
            while True:
                n = yield
                answer[:] = callback(asked[:n], answer[0])
        except GeneratorExit:
            raise
        except BaseException as error:
            errors.append(error)
        yield

    answers = answering()
    next(answers)
    c_function = _CALLBACK(answers.send)
    address = ctypes.cast(c_function, ctypes.c_void_p).value or 0
    try:
        yield objective._replace(address=address, asked=asked, answer=answer)
    except _Halted:
        raise errors[0] from errors[0].__cause__


@intrinsic
def _call(typing_context: Any, address: Any, n: Any) -> Any:
    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        type_index = ir.FunctionType(ir.VoidType(), [ir.IntType(64)])
        builder.call(builder.inttoptr(given[0], type_index.as_pointer()), [given[1]])
        return context.get_dummy_value()

    return types.void(types.int64, types.int64), write


@lean_kernel
def evaluate_rows(
    objective: KernelObjective, rows: np.ndarray, n: int, surrogate_power: float
) -> Evaluation:
    """Of the first n rows."""
    if not objective.address:
        return Evaluation(surrogate_power, objective.cost[n], 0.0)
    copy_rows(rows, objective.asked, n)
    objective.answer[0] = surrogate_power
    objective.answer[1] = math.nan
    _call(objective.address, n)  # type: ignore[call-arg]
    if math.isnan(objective.answer[1]):
        raise _Halted
    return Evaluation(objective.answer[0], objective.answer[1], objective.answer[2])


def objective_value(worth: float, evaluation: Evaluation) -> float:
    """That of `Money`, but for a factor."""
    if worth:
        return evaluation.cost - worth * evaluation.power
    return evaluation.cost / np.maximum(evaluation.power, _LEAST_POWER)


compiled_objective = lean_kernel(objective_value)


@lean_kernel
def power_per_objective(objective: KernelObjective, evaluation: Evaluation, n: int) -> float:
    """The power that makes up for one unit of the objective, near this verdict."""
    if objective.worth:
        return 1 / objective.worth
    return max(evaluation.power, _LEAST_POWER) ** 2 / max(abs(evaluation.cost), objective.cost[n])


@lean_kernel
def is_better(objective: KernelObjective, one: Evaluation, other: Evaluation) -> bool:
    """Nearer to keeping the rules, or as near and with less of the objective."""
    if one.violation != other.violation:
        return one.violation < other.violation
    to_beat = compiled_objective(objective.worth, other)
    return compiled_objective(objective.worth, one) < to_beat - 1e-12 * abs(to_beat)
