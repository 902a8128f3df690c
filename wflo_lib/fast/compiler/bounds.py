"""Interval arithmetic on a listing: bounds on its result that hold all over a box of inputs.

Samples can miss a narrow part of a wake, and bounds cannot. They may be wider than the truth. Where
an instruction may give NaN, or nothing is known of it, its bounds are NaN.
"""

from collections.abc import Callable, Mapping
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
import scipy.special

from wflo_lib.fast.compiler.listing import Formula, constant_text, needed_for


class Bounds(NamedTuple):
    """The least and the most that a value can be, as numbers or as arrays that broadcast."""

    low: Any
    high: Any


def bounds_of(formula: Formula, loads: Mapping[str, Bounds]) -> Bounds:
    """Return the bounds of a formula's result, given those of each of its inputs."""
    instructions, constants, result = formula
    known = dict(loads)
    for slot, number in enumerate(np.array(constants)):
        known[constant_text(slot)] = Bounds(number, number)
    found: dict[int, Bounds] = {}
    with np.errstate(all="ignore"):
        for index in needed_for(instructions, [result]):
            operation, inputs, _ = instructions[index]
            given = [found[each] for each in inputs]
            if not inputs:
                found[index] = known[operation]
            elif operation == "multiply" and inputs[0] == inputs[1]:
                found[index] = _whole_power(2, given[0])
            elif operation.startswith("power_"):
                found[index] = _whole_power(int(operation.removeprefix("power_")), given[0])
            else:
                found[index] = _RULES.get(operation, _unknown)(*given)
    return found[result]


def _unknown(*given: Bounds) -> Bounds:
    return Bounds(np.nan, np.nan)


def _around(*values: Any) -> Bounds:
    return Bounds(reduce(np.minimum, values), reduce(np.maximum, values))


def _unknown_where(is_unknown: Any, bounds: Bounds) -> Bounds:
    return Bounds(*(np.where(is_unknown, np.nan, end) for end in bounds))


def _if_positive(x: Bounds, bounds: Bounds) -> Bounds:
    return _unknown_where(np.logical_not(x.low > 0), bounds)


def _at_ends(function: Callable[[Any], Any], x: Bounds) -> Bounds:
    """Return the bounds of a function that only rises, or only falls."""
    return _around(function(x.low), function(x.high))


def _at_corners(function: Callable[[Any, Any], Any], a: Bounds, b: Bounds) -> Bounds:
    """Return the bounds of a function that, along each input, only rises or only falls."""
    return _around(*(function(one, other) for one in a for other in b))


def _divide(a: Bounds, b: Bounds) -> Bounds:
    may_change_sign = np.signbit(b.low) != np.signbit(b.high)
    may_be_zero_by_zero = (_absolute(a).low == 0) & (_absolute(b).low == 0)
    is_by_zero = _absolute(b).high == 0  # which may have either sign
    is_unknown = may_change_sign | may_be_zero_by_zero | is_by_zero
    return _unknown_where(is_unknown, _at_corners(np.divide, a, b))


def _absolute(x: Bounds) -> Bounds:
    return Bounds(np.maximum(np.maximum(x.low, -x.high), 0) + 0.0, np.maximum(-x.low, x.high))


def _whole_power(exponent: int, base: Bounds) -> Bounds:
    if exponent < 0:
        return _divide(Bounds(1.0, 1.0), _whole_power(-exponent, base))
    return _at_ends(lambda x: x**exponent, base if exponent % 2 else _absolute(base))


def _power(base: Bounds, exponent: Bounds) -> Bounds:
    return _unknown_where(base.low < 0, _at_corners(np.power, base, exponent))


def _truth(is_sure: Any, is_ruled_out: Any) -> Bounds:
    return Bounds(np.where(is_sure, 1.0, 0.0), np.where(is_ruled_out, 0.0, 1.0))


def _equal(a: Bounds, b: Bounds) -> Bounds:
    return _truth((a.low == b.high) & (a.high == b.low), (a.high < b.low) | (a.low > b.high))


def _where(condition: Bounds, if_true: Bounds, if_false: Bounds) -> Bounds:
    is_true = (condition.low > 0) | (condition.high < 0)
    is_false = (condition.low == 0) & (condition.high == 0)
    either = _around(*if_true, *if_false)
    ends = zip(if_true, if_false, either, strict=True)
    return Bounds(*(np.where(is_true, a, np.where(is_false, b, c)) for a, b, c in ends))


def _wave(x: Bounds) -> Bounds:
    return _unknown_where(~np.isfinite(x.high - x.low), Bounds(-1.0, 1.0))


def _gamma(x: Bounds) -> Bounds:
    """Return the bounds of the gamma function, which for x > 0 falls to 0.8856, and then rises."""
    return _if_positive(x, Bounds(0.8856, _at_ends(scipy.special.gamma, x).high))


_MONOTONIC = [np.negative, np.sqrt, np.cbrt, np.floor, np.exp, np.log, np.log10]
_MONOTONIC += [np.arcsin, np.arccos, np.arctan, np.sinh, np.tanh, np.arcsinh]
_MONOTONIC += [scipy.special.erf, scipy.special.erfc]
_RULES: dict[str, Callable[..., Bounds]] = {
    **{function.__name__: partial(_at_ends, function) for function in _MONOTONIC},
    "add": partial(_at_corners, np.add),
    "subtract": partial(_at_corners, np.subtract),
    "multiply": partial(_at_corners, np.multiply),
    "at_least": partial(_at_corners, np.maximum),
    "at_most": partial(_at_corners, np.minimum),
    "hypot": lambda a, b: _at_corners(np.hypot, _absolute(a), _absolute(b)),
    "divide": _divide,
    "power": _power,
    "absolute": _absolute,
    "roughly": lambda x: x,
    "less": lambda a, b: _truth(a.high < b.low, a.low >= b.high),
    "less_equal": lambda a, b: _truth(a.high <= b.low, a.low > b.high),
    "equal": _equal,
    "isnan": lambda x: _truth(False, x.low <= x.high),
    "where": _where,
    "sin": _wave,
    "cos": _wave,
    "cosh": lambda x: _at_ends(np.cosh, _absolute(x)),
    "arctan2": lambda y, x: _if_positive(x, _at_corners(np.arctan2, y, x)),
    "gamma": _gamma,
}
