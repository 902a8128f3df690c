"""The functions that compiled wakes call, in arithmetic that runs in vector registers.

A call to the maths library takes one number at a time. So `exp`, `log` and `arccos` are
polynomials here, good to about 1e-13. They treat NaN, infinities and zero as NumPy does.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numpy.polynomial import Chebyshev, Polynomial

from wflo_lib.fast.compute import fused_kernel, lean_kernel

# On Windows, Numba's math.hypot may call an older C library than NumPy does, which rounds otherwise.
_numpys_hypot: Any = types.ExternalFunction("hypot", types.float64(types.float64, types.float64))
_LOG_2 = math.log(2)
_EXP_RANGE = (-746.0, 710.0)  # beyond it, exp is 0 or infinite
_TINY = 2.0**-900  # a smaller number may have no exponent of its own, so it is scaled up
_MANTISSA_BITS = 52
_EXPONENT_BIAS = 1023
_WHOLE = 2.0**_MANTISSA_BITS  # added to a whole number, it leaves that number in the lowest bits
_WHOLE_BITS = np.float64(_WHOLE).view(np.int64)
# The terms of three polynomials, lowest first: exp(x); ln((1 + z) / (1 - z)) / z, in z²; and
# arccos(x) / √(1 - x), in x - ½.
_EXP = tuple(1 / math.factorial(n) for n in range(12))
_LOG = tuple(2 / n for n in range(1, 25, 2))
_ARCCOS = tuple(
    Chebyshev.interpolate(lambda u: np.arccos(u + 0.5) / np.sqrt(0.5 - u), 15, [-0.5, 0.5])
    .convert(kind=Polynomial, domain=[-1, 1])
    .coef.tolist()
)


# The polynomials have no loop, which would keep the loop around them out of vector registers.
# They use Estrin's scheme, whose steps need not wait for each other.
@fused_kernel
def _four_terms(terms: tuple[float, ...], x: float) -> float:
    return (terms[0] + terms[1] * x) + (terms[2] + terms[3] * x) * (x * x)


@fused_kernel
def _sixteen_terms(terms: tuple[float, ...], x: float) -> float:
    fourth = (x * x) * (x * x)
    low = _four_terms(terms[:4], x) + _four_terms(terms[4:8], x) * fourth
    high = _four_terms(terms[8:12], x) + _four_terms(terms[12:], x) * fourth
    return low + high * (fourth * fourth)


@fused_kernel
def _twelve_terms(terms: tuple[float, ...], x: float) -> float:
    fourth = (x * x) * (x * x)
    high = _four_terms(terms[4:8], x) + _four_terms(terms[8:], x) * fourth
    return _four_terms(terms[:4], x) + high * fourth


@lean_kernel
def product(a: float, b: float) -> float:
    """Return a * b, rounded before anything is added to it."""
    return a * b


@lean_kernel
def where(condition: float, if_true: float, if_false: float) -> float:
    return if_true if condition != 0 else if_false


@lean_kernel
def at_least(x: float, limit: float) -> float:
    return limit if x < limit else x


@lean_kernel
def at_most(x: float, limit: float) -> float:
    return limit if x > limit else x


@fused_kernel
def hypot(a: float, b: float) -> float:
    return math.sqrt(a * a + b * b)


@lean_kernel
def exact_hypot(a: float, b: float) -> float:
    """Return the maths library's hypot, without its slow call where b is 0, as for level hubs."""
    return abs(a) if b == 0 else _numpys_hypot(a, b)


@lean_kernel
def _two_to(whole: float) -> float:
    """Return 2 to the power of a whole number, by making that a float's exponent."""
    bits = np.float64(whole + (_WHOLE + _EXPONENT_BIAS)).view(np.int64)
    return np.int64(bits << _MANTISSA_BITS).view(np.float64)


@lean_kernel
def _binary_exponent(positive: float) -> float:
    """Return the base-2 logarithm of a number, rounded down: the reverse of `_two_to`."""
    bits = np.float64(positive).view(np.int64) >> _MANTISSA_BITS
    return np.int64(bits | _WHOLE_BITS).view(np.float64) - (_WHOLE + _EXPONENT_BIAS)


@fused_kernel
def exp(x: float) -> float:
    x = at_most(at_least(x, _EXP_RANGE[0]), _EXP_RANGE[1])
    fourfolds = np.rint(x * (0.5 / _LOG_2))
    doublings = np.rint(x * (1 / _LOG_2))
    rest = _twelve_terms(_EXP, x - doublings * _LOG_2)
    # In two steps, as 2 to the doublings need not be a float where the result is.
    return rest * _two_to(fourfolds) * _two_to(doublings - fourfolds)


@fused_kernel
def log(x: float) -> float:
    is_tiny = x < _TINY
    normal = x * (2.0**100 if is_tiny else 1.0)
    doublings = _binary_exponent(normal * math.sqrt(2))
    near_one = normal * _two_to(2 - doublings) / 4
    z = (near_one - 1) / (near_one + 1)
    doublings -= 100.0 if is_tiny else 0.0
    of_positive = doublings * _LOG_2 + z * _twelve_terms(_LOG, z * z)
    of_others = -math.inf if x == 0 else (x if x > 0 else math.nan)
    return of_positive if (x > 0) & (x < math.inf) else of_others


@lean_kernel
def power(base: float, exponent: float) -> float:
    size = exp(exponent * log(abs(base)))
    is_whole = np.floor(exponent) == exponent
    is_even = 2 * np.floor(exponent / 2) == exponent
    of_negative = size if is_even else (-size if is_whole else math.nan)
    value = of_negative if base < 0 else size
    return 1.0 if (exponent == 0) | (base == 1) else value


@lean_kernel
def arccos(x: float) -> float:
    angle = math.sqrt(1 - abs(x)) * _sixteen_terms(_ARCCOS, abs(x) - 0.5)
    return math.pi - angle if x < 0 else angle


@lean_kernel
def cbrt(x: float) -> float:
    """Return the cube root. A step of Newton's method makes that of a cube exact."""
    root = math.copysign(abs(x) ** (1 / 3), x)
    if root == 0 or math.isinf(root):
        return root
    return root - (root * root * root - x) / (3 * root * root)
