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
from wflo_lib.search.space.chain import COLUMNS, KIND, copy_rows

_LEAST_POWER = 1e-100  # in place of none, so that a ratio has a value
_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_int64)


class Verdict(NamedTuple):
    """`power` is before other losses, in the ground's unit. `excess` is 0 if the layout keeps every rule."""

    power: float
    cost: float
    excess: float


Judge = Callable[[np.ndarray, float], Verdict]  # of rows, and their power by the tables


class Terms(NamedTuple):
    """A count runs from `least` to `most`. `worth` is that of a unit of power, or 0 without a price."""

    cost: np.ndarray  # by count
    least: int
    most: int
    worth: float
    kinds: np.ndarray  # that a turbine may be of
    stop: np.ndarray  # one number, which is not 0 once the search is to stop
    address: int = 0  # of the judge, if there is one
    asked: np.ndarray = np.empty((0, COLUMNS))  # the rows that it is asked about
    answer: np.ndarray = np.empty(0)  # their power by the tables; then its verdict


class _Halted(Exception):
    """The judge has raised, and the kernel must end."""


@contextmanager
def judged_by(judge: Judge | None, terms: Terms) -> Iterator[Terms]:
    """The terms for kernels on one thread. What the judge raises, Ctrl-C too, comes out of the block."""
    if judge is None:
        yield terms
        return
    asked = np.zeros((terms.most + 1, COLUMNS))
    asked[:, KIND] = terms.kinds[0]  # for a kernel that asks about bare places
    answer = np.empty(len(Verdict._fields))
    errors: list[BaseException] = []

    def answering() -> Generator[None, int, None]:
        """A generator waits inside its `try`. A function would meet Ctrl-C on its way in, and lose it."""
        try:
            while True:
                n = yield
                answer[:] = judge(asked[:n], answer[0])
        except GeneratorExit:
            raise
        except BaseException as error:
            errors.append(error)
        yield

    answers = answering()
    next(answers)
    callback = _CALLBACK(answers.send)
    address = ctypes.cast(callback, ctypes.c_void_p).value or 0
    try:
        yield terms._replace(address=address, asked=asked, answer=answer)
    except _Halted:
        raise errors[0] from errors[0].__cause__


@intrinsic
def _call(typing_context: Any, address: Any, n: Any) -> Any:
    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [ir.IntType(64)])
        builder.call(builder.inttoptr(given[0], kind.as_pointer()), [given[1]])
        return context.get_dummy_value()

    return types.void(types.int64, types.int64), write


@lean_kernel
def verdict_on(terms: Terms, rows: np.ndarray, n: int, table_power: float) -> Verdict:
    """Of the first n rows."""
    if not terms.address:
        return Verdict(table_power, terms.cost[n], 0.0)
    copy_rows(rows, terms.asked, n)
    terms.answer[0] = table_power
    terms.answer[1] = math.nan
    _call(terms.address, n)  # type: ignore[call-arg]
    if math.isnan(terms.answer[1]):
        raise _Halted
    return Verdict(terms.answer[0], terms.answer[1], terms.answer[2])


def objective(worth: float, verdict: Verdict) -> float:
    """That of `Money`, but for a factor."""
    if worth:
        return verdict.cost - worth * verdict.power
    return verdict.cost / np.maximum(verdict.power, _LEAST_POWER)


compiled_objective = lean_kernel(objective)


@lean_kernel
def power_per_objective(terms: Terms, verdict: Verdict, n: int) -> float:
    """The power that makes up for one unit of the objective, near this verdict."""
    if terms.worth:
        return 1 / terms.worth
    return max(verdict.power, _LEAST_POWER) ** 2 / max(abs(verdict.cost), terms.cost[n])


@lean_kernel
def is_better(terms: Terms, one: Verdict, other: Verdict) -> bool:
    """Nearer to keeping the rules, or as near and with less of the objective."""
    if one.excess != other.excess:
        return one.excess < other.excess
    to_beat = compiled_objective(terms.worth, other)
    return compiled_objective(terms.worth, one) < to_beat - 1e-12 * abs(to_beat)
