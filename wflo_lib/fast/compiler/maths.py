"""NumPy's functions on symbols, in arithmetic that runs in vector registers.

A call to the maths library takes one number at a time, so the usual functions are polynomials here. They
are good to about 1e-13. As in NumPy, NaN in gives NaN out.
"""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

COMPARISONS = {
    "less": "<",
    "less_equal": "<=",
    "greater": ">",
    "greater_equal": ">=",
    "equal": "==",
}
# What `program.py` has an instruction for, and what it leaves to the maths library.
INSTRUCTIONS = {*COMPARISONS, "add", "subtract", "multiply", "sqrt", "absolute", "floor", "where"}
FROM_LIBRARY: dict[str, Callable[..., float]] = {
    "sin": math.sin,
    "cos": math.cos,
    "tan": math.tan,
    "arctan": math.atan,
    "arctan2": math.atan2,
    "sinh": math.sinh,
    "cosh": math.cosh,
    "tanh": math.tanh,
    "arcsinh": math.asinh,
    "erf": math.erf,
    "erfc": math.erfc,
    "gamma": math.gamma,
}
_LOG_2 = math.log(2)
_EXP_RANGE = (-300.0, 709.7)  # below it, 0 will do; above it, a float overflows
_MOST_ROWS = 64
_MOST_FACTORS = 16  # of a whole power that is multiplied out


def _fitted(function: Callable[..., Any], degree: int, low: float, high: float) -> list[float]:
    """Return the terms of a polynomial that approximates the function, highest first."""
    series = Chebyshev.interpolate(function, degree, [low, high])
    return series.convert(kind=Polynomial, domain=[-1, 1]).coef[::-1].tolist()


_EXP = _fitted(np.exp, 9, -_LOG_2 / 2, _LOG_2 / 2)
_LOG = [2 / n for n in range(17, 0, -2)]  # the terms of ln((1 + z) / (1 - z)) / z, in z²
_ARCCOS = _fitted(lambda u: np.arccos(u + 0.5) / np.sqrt(0.5 - u), 15, -0.5, 0.5)


def polyval(terms: Any, x: Any) -> Any:
    """Evaluate a polynomial whose highest term is first.

    It uses Estrin's scheme, whose steps do not wait for each other as Horner's do.
    """
    terms = list(terms)[::-1]
    while len(terms) > 1:
        pairs = [high * x + low for low, high in zip(terms[::2], terms[1::2], strict=False)]
        terms = pairs + terms[2 * len(pairs) :]
        x = x * x
    return terms[0]


def maximum(a: Any, b: Any) -> Any:
    if np.isscalar(a):
        a, b = b, a
    larger = np.where(a < b, b, a)
    return larger if np.isscalar(b) else np.where(b == b, larger, b)


def minimum(a: Any, b: Any) -> Any:
    if np.isscalar(a):
        a, b = b, a
    smaller = np.where(a > b, b, a)
    return smaller if np.isscalar(b) else np.where(b == b, smaller, b)


def clip(x: Any, a_min: Any, a_max: Any) -> Any:
    x = x if a_min is None else np.maximum(x, a_min)
    return x if a_max is None else np.minimum(x, a_max)


def interp(x: Any, xp: Any, fp: Any) -> Any:
    """Interpolate linearly in a short table, as the sum of a ramp for each piece."""
    if len(xp) > _MOST_ROWS:
        raise TypeError("the table is too long to spell out")
    ramps = zip(xp[:-1], np.diff(xp), np.diff(fp), strict=True)
    return fp[0] + sum(rise * np.clip((x - start) / run, 0, 1) for start, run, rise in ramps)


def exp(x: Any) -> Any:
    held = np.clip(x, *_EXP_RANGE)
    doublings = np.floor(held / _LOG_2 + 0.5)
    rest = polyval(_EXP, held - doublings * _LOG_2)
    return np.where(x < _EXP_RANGE[0], 0.0, rest * x.listing.apply("two_to", doublings))


def log(x: Any) -> Any:
    doublings = x.listing.apply("binary_exponent", x * math.sqrt(2))
    near_one = x * x.listing.apply("two_to", -doublings)
    z = (near_one - 1) / (near_one + 1)
    of_positive = doublings * _LOG_2 + z * polyval(_LOG, z * z)
    return np.where(x > 0, of_positive, np.where(x == 0, -np.inf, np.nan))


def power(base: Any, exponent: Any) -> Any:
    is_fixed = np.isscalar(exponent)
    if is_fixed and exponent == 0.5:
        return np.sqrt(base)
    if is_fixed and exponent == 0:
        return 1.0
    if is_fixed and abs(exponent) in range(_MOST_FACTORS + 1):
        product = reduce(operator.mul, [base] * int(abs(exponent)))
        return product if exponent > 0 else 1 / product
    return np.exp(exponent * np.log(base))


def arccos(x: Any) -> Any:
    angle = np.sqrt(1 - abs(x)) * polyval(_ARCCOS, abs(x) - 0.5)
    return np.where(x < 0, np.pi - angle, angle)


COMPOSED: dict[str, Callable[..., Any]] = {
    "exp": exp,
    "log": log,
    "power": power,
    "arccos": arccos,
    "maximum": maximum,
    "minimum": minimum,
    "clip": clip,
    "interp": interp,
    "polyval": polyval,
    "arcsin": lambda x: np.pi / 2 - np.arccos(x),
    "log10": lambda x: np.log(x) / math.log(10),
    "cbrt": lambda x: np.sign(x) * abs(x) ** (1 / 3),
    "hypot": lambda a, b: np.sqrt(a * a + b * b),
    "square": lambda x: x * x,
    "negative": lambda x: -1.0 * x,
    "positive": lambda x: x,
    "fabs": abs,
    "sign": lambda x: (x > 0) - (x < 0),
    "radians": lambda x: x * (np.pi / 180),
    "degrees": lambda x: x * (180 / np.pi),
    "zeros_like": lambda x, dtype=float: 0.0,
    "ones_like": lambda x, dtype=float: 1.0,
    "full_like": lambda x, value, dtype=float: value,
    "not_equal": lambda a, b: np.logical_not(a == b),
    "logical_not": lambda a: a == 0,
    "invert": lambda a: a == 0,
    "logical_and": lambda a, b: np.where(a, b != 0, 0.0),
    "bitwise_and": lambda a, b: a * b,
    "logical_or": lambda a, b: np.where(a, 1.0, b != 0),
    "bitwise_or": lambda a, b: np.where(a, 1.0, b),
}
