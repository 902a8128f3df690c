"""The NumPy functions that can be traced, and the Python in which each is written for Numba."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.special

_MOST_ROWS = 64  # of a table that is interpolated
_WHOLE_POWERS = [n for n in range(-16, 17) if n not in (-1, 0, 1, 2)]

# The operations of a listing, as Python that rounds as NumPy does.
EXACT = {
    "add": "({} + {})",
    "subtract": "({} - {})",
    "multiply": "product({}, {})",
    "divide": "({} / {})",
    "negative": "(-{})",
    "absolute": "abs({})",
    "sqrt": "math.sqrt({})",
    "floor": "np.floor({})",
    "less": "np.float64({} < {})",
    "less_equal": "np.float64({} <= {})",
    "equal": "np.float64({} == {})",
    "isnan": "np.float64(math.isnan({}))",
    "where": "where({}, {}, {})",
    "at_least": "at_least({}, {})",
    "at_most": "at_most({}, {})",
    "roughly": "{}",
    "exp": "math.exp({})",
    "log": "math.log({})",
    "log10": "math.log10({})",
    "power": "math.pow({}, {})",
    **{f"power_{n}": f"math.pow({{}}, {n}.0)" for n in _WHOLE_POWERS},
    "hypot": "exact_hypot({}, {})",
    "cbrt": "cbrt({})",
    "sin": "math.sin({})",
    "cos": "math.cos({})",
    "tan": "math.tan({})",
    "arcsin": "math.asin({})",
    "arccos": "math.acos({})",
    "arctan": "math.atan({})",
    "arctan2": "math.atan2({}, {})",
    "sinh": "math.sinh({})",
    "cosh": "math.cosh({})",
    "tanh": "math.tanh({})",
    "arcsinh": "math.asinh({})",
    "erf": "math.erf({})",
    "erfc": "math.erfc({})",
    "gamma": "math.gamma({})",
}
# The same with `maths.py` in place of the maths library: several times quicker, but off in the last
# digits. That could flip a threshold, so whatever one depends on is written as in EXACT.
QUICK = EXACT | {
    "hypot": "hypot({}, {})",
    "exp": "exp({})",
    "log": "log({})",
    "power": "power({}, {})",
    **{f"power_{n}": f"({{}} ** {n})" for n in _WHOLE_POWERS},
    "arccos": "arccos({})",
}
# Only for formulas that are known to bear it: a steep one, such as (x / d - 5) ** 0.1, would not.
QUICKEST = QUICK | {
    "multiply": "({} * {})",  # which may fuse with a sum
    "divide": "({} * (1 / {}))",  # so that a divisor is inverted once, in the outermost loop
}
THRESHOLDS = ("less", "less_equal", "equal", "isnan", "floor", "where")


class Untraceable(TypeError):
    """A function asked for more than the tracer can follow. The message says what."""


def _maximum(a: Any, b: Any) -> Any:
    return _extreme("at_least", a, b)


def _minimum(a: Any, b: Any) -> Any:
    return _extreme("at_most", a, b)


def _extreme(operation: str, a: Any, b: Any) -> Any:
    """Return the larger or the smaller of two values, or NaN if either is. One may be a number."""
    if isinstance(a, float):
        a, b = b, a
    if isinstance(b, float) and not math.isnan(b):
        return a.apply(operation, a, b)
    return np.where(np.isnan(a.roughly(b)), b, a.apply(operation, a, b))


def _clip(x: Any, a_min: Any, a_max: Any) -> Any:
    if a_min is not None:
        x = np.maximum(x, a_min)
    if a_max is not None:
        x = np.minimum(x, a_max)
    return x


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(exponent, float):
        if exponent == 0.5:
            return np.sqrt(base)
        if exponent == 2:
            return base * base
        if exponent == 0:
            return 1.0
        if exponent == 1:
            return base
        if exponent == -1:
            return 1 / base
        if exponent in _WHOLE_POWERS:
            return base.apply(f"power_{exponent:.0f}", base)
        return base.apply("power", base, exponent)
    return exponent.apply("power", base, exponent)


def _interp(x: Any, xp: Any, fp: Any) -> Any:
    xp, fp = np.asarray(xp, float), np.asarray(fp, float)
    if len(xp) > _MOST_ROWS:
        raise Untraceable(f"its table for np.interp has over {_MOST_ROWS} rows")
    if not ((np.diff(xp) > 0).all() and np.isfinite([xp, fp]).all()):
        raise Untraceable("its table for np.interp does not rise in finite steps")
    value = fp[0]
    for row, slope in enumerate(np.diff(fp) / np.diff(xp)):
        value = np.where(x < xp[row], value, slope * (x - xp[row]) + fp[row])
    return np.where(x >= xp[-1], fp[-1], value)


def _polyval(p: Any, x: Any) -> Any:
    value = 0.0
    for term in np.asarray(p, float):
        value = value * x + term
    return value


def _sign(x: Any) -> Any:
    return np.where(x > 0, 1.0, np.where(x < 0, -1.0, abs(x)))


def _both(a: Any, b: Any) -> Any:
    return np.where(a, b != 0, 0.0)


def _either(a: Any, b: Any) -> Any:
    return np.where(a, 1.0, b != 0)


# Functions that are one operation of the same name.
PLAIN: dict[Callable[..., Any], str] = {
    function: name
    for name in EXACT
    if (function := getattr(np, name, None) or getattr(scipy.special, name, None))
}
# Functions in terms of others. They get floats, whatever the types of their inputs were.
COMPOSED: dict[Callable[..., Any], Callable[..., Any]] = {
    np.power: _power,
    np.maximum: _maximum,
    np.minimum: _minimum,
    np.clip: _clip,
    np.interp: _interp,
    np.polyval: _polyval,
    np.sign: _sign,
    np.square: lambda x: x * x,
    np.positive: lambda x: x,
    np.fabs: abs,
    np.radians: lambda x: x * (np.pi / 180),
    np.degrees: lambda x: x * (180 / np.pi),
    np.deg2rad: np.radians,
    np.rad2deg: np.degrees,
    np.greater: lambda a, b: np.less(b, a),
    np.greater_equal: lambda a, b: np.less_equal(b, a),
    np.not_equal: lambda a, b: 1.0 - (a == b),
    np.logical_not: lambda a: a == 0,
    np.logical_and: _both,
    np.logical_or: _either,
}
# The meaning of functions whose result is a mask. On whole numbers, &, | and ~ act bit by bit.
ON_MASKS: dict[Callable[..., Any], Callable[..., Any]] = {
    np.add: lambda a, b: np.where(a, 1.0, b),
    np.bitwise_or: lambda a, b: np.where(a, 1.0, b),
    np.bitwise_and: lambda a, b: a * b,
    np.invert: lambda a: 1.0 - a,
}
FILLED = (np.zeros_like, np.ones_like, np.full_like)
