"""The tracer, which writes down the arithmetic that a plain array function does.

The function is called once with symbols in place of arrays, and each NumPy operation on a symbol
adds to a listing. So a wake is stated once, with any helpers and settings.

NumPy itself is asked for the type of each result, so masks and whole numbers keep their meaning:
mask + mask is "or". A function that asks for anything else raises Untraceable.
"""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from wflo_lib.fast.compiler.listing import Listing
from wflo_lib.fast.compiler.operations import COMPOSED, FILLED, ON_MASKS, PLAIN, Untraceable

_MASK, _WHOLE, _FLOAT = np.dtype(bool), np.dtype(np.int64), np.dtype(float)
_KEYWORDS = {"a_min", "a_max", "xp", "fp", "fill_value", "dtype"}


class Symbol(NDArrayOperatorsMixin):
    """A placeholder for an array. Its values are those of the instruction at `index`."""

    shape = ()

    def __init__(self, listing: Listing, index: int, dtype: np.dtype = _FLOAT) -> None:
        if dtype not in (_MASK, _WHOLE, _FLOAT):
            raise Untraceable(f"it computes in {dtype}")
        self.listing = listing
        self.index = index
        self.dtype = dtype

    def apply(self, operation: str, *values: Any) -> "Symbol":
        """Return the result of one of the listing's operations, on symbols or numbers."""
        inputs = [index_of(self.listing, value) for value in values]
        return Symbol(self.listing, self.listing.apply(operation, *inputs))

    def roughly(self, value: Any) -> "Symbol":
        """Return a value as floats, for a comparison to which their last digits do not matter."""
        return self.apply("roughly", value)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *values: Any, **options: Any) -> Any:
        (out,) = options.pop("out", [None])
        if method != "__call__":
            raise Untraceable(f"it calls {ufunc.__name__}.{method}")
        if options:
            raise Untraceable(f"it gives {', '.join(options)} to {ufunc.__name__}")
        result = self._call(ufunc, *values)
        if out is None:
            return result
        if not isinstance(out, Symbol) or out.dtype != result.dtype:
            raise Untraceable("it changes an array of another kind in place")
        out.index = result.index  # as in x *= 2, which every name of that array sees
        return out

    def __array_function__(
        self, function: Callable[..., Any], types: Any, values: tuple[Any, ...], options: Any
    ) -> Any:
        return self._call(function, *values, **options)

    def _call(self, function: Callable[..., Any], *values: Any, **options: Any) -> "Symbol":
        """Return the result of a NumPy function, of the type that NumPy gives it."""
        if not any(function in known for known in (PLAIN, COMPOSED, ON_MASKS, FILLED)):
            raise Untraceable(f"it calls {function.__name__}, where arithmetic and np.where may do")
        if set(options) - _KEYWORDS:
            raise Untraceable(f"it gives {', '.join(options)} to {function.__name__}")
        sample = function(*map(_sample, values), **{k: _sample(v) for k, v in options.items()})
        if not isinstance(sample, np.ndarray) or sample.shape != (1,):
            raise Untraceable(f"{function.__name__} gives it several values for each place")
        floats = [_as_float(value) for value in values]
        if function in FILLED:
            result = _filling(sample, [*values[1:], *options.values()])
        elif function in ON_MASKS and sample.dtype == _MASK:
            result = ON_MASKS[function](*floats)
        elif function in COMPOSED:
            result = COMPOSED[function](*floats, **{k: _as_float(v) for k, v in options.items()})
        elif function in PLAIN:
            result = self.apply(PLAIN[function], *floats)
        else:
            raise Untraceable("it uses &, | or ~ on numbers, not on masks")
        return Symbol(self.listing, index_of(self.listing, result), sample.dtype)

    def clip(self, min: Any = None, max: Any = None) -> Any:
        return np.clip(self, min, max)

    def copy(self) -> "Symbol":
        return Symbol(self.listing, self.index, self.dtype)

    def astype(self, dtype: Any) -> Any:
        if np.dtype(dtype) == _MASK:
            return self != 0
        if np.dtype(dtype) == _WHOLE and self.dtype == _FLOAT:
            raise Untraceable("it turns floats into whole numbers")
        return Symbol(self.listing, self.index, np.dtype(dtype))

    def __bool__(self) -> NoReturn:
        raise Untraceable("it branches on an array's values, where np.where would do")

    def __array__(self, *arguments: Any, **options: Any) -> NoReturn:
        raise Untraceable("it converts an input, as np.asarray, np.array and np.vectorize do")

    def __getitem__(self, index: Any) -> NoReturn:
        raise Untraceable("it indexes an array, where np.where may do")

    def __setitem__(self, index: Any, value: Any) -> NoReturn:
        raise Untraceable("it assigns to a part of an array, where np.where would do")


def index_of(listing: Listing, value: Any) -> int:
    """Return the index of the instruction that gives a symbol's values, or a number."""
    if isinstance(value, Symbol):
        return value.index
    number = _as_float(value)
    if not isinstance(number, float):
        raise Untraceable("it uses an array of its own, where only single numbers can be constants")
    return listing.constant(number)


def _sample(value: Any) -> Any:
    """Return an array of a symbol's type, for NumPy to work on. Other values stay as they are."""
    return np.ones(1, value.dtype) if isinstance(value, Symbol) else value


def _as_float(value: Any) -> Any:
    """Return a symbol or a single number as a float. A table, or None, stays as it is."""
    if isinstance(value, Symbol):
        return Symbol(value.listing, value.index)
    if np.ndim(value) == 0 and np.asarray(value).dtype.kind in "biuf":
        return float(value)
    return value


def _filling(sample: np.ndarray, settings: list[Any]) -> Any:
    """Return the value with which `np.full_like` or its kin fill an array like the sample."""
    for setting in settings:
        if isinstance(setting, Symbol):
            return setting.astype(sample.dtype)
    return sample[0]
