"""A plain array function, written down as the arithmetic that it does.

The function is called once with symbols in place of arrays. Each NumPy operation on a symbol adds an
instruction to a listing, which `program.py` compiles. So a wake is stated once, with any helpers and
settings. A function that asks for more than arithmetic, such as a value to branch on, raises TypeError.
"""

from collections.abc import Callable
from enum import IntFlag
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from wflo_lib.fast.compiler import maths


class Varies(IntFlag):
    """The loops that a value depends on, which say how seldom it can be computed."""

    NEVER = 0
    BY_TARGET = 1
    BY_SPEED = 2
    BY_BOTH = 3


class Instruction(NamedTuple):
    """One operation of a traced function.

    `inputs` are earlier instructions, by index. A load has none, and reads its array's `field`.
    """

    operation: str
    inputs: tuple[int, ...]
    varies: Varies
    field: int = 0


class Listing:
    """The distinct instructions of a traced function, each with its index.

    Constants stand apart, so that the same code can serve many settings.
    """

    def __init__(self) -> None:
        self.instructions: dict[Instruction, int] = {}
        self.constants: dict[float, int] = {}

    def load(self, array: str, field: int, varies: Varies) -> "Symbol":
        return self._symbol(Instruction(array, (), varies, field))

    def symbol_of(self, value: Any) -> "Symbol":
        if isinstance(value, Symbol):
            return value
        if np.ndim(value):
            raise TypeError("only single numbers can be constants")
        field = self.constants.setdefault(float(value), len(self.constants))
        return self.load("constant", field, Varies.NEVER)

    def apply(self, operation: str, *values: Any) -> "Symbol":
        symbols = [self.symbol_of(value) for value in values]
        varies = Varies.NEVER
        for symbol in symbols:
            varies |= symbol.varies
        return self._symbol(Instruction(operation, tuple(each.index for each in symbols), varies))

    def _symbol(self, instruction: Instruction) -> "Symbol":
        index = self.instructions.setdefault(instruction, len(self.instructions))
        return Symbol(self, index, instruction.varies)


class Symbol(NDArrayOperatorsMixin):
    """A placeholder for an array, which records the operations on it. True and false are 1 and 0."""

    shape = ()

    def __init__(self, listing: Listing, index: int, varies: Varies) -> None:
        self.listing = listing
        self.index = index
        self.varies = varies

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *values: Any, **options: Any) -> Any:
        is_in_place = options.pop("out", (self,))[0] is self  # as in x *= 2
        if method != "__call__" or options or not is_in_place:
            return NotImplemented
        return self._call(ufunc.__name__, *values)

    def __array_function__(
        self, function: Callable[..., Any], types: Any, values: tuple[Any, ...], options: Any
    ) -> Any:
        return self._call(function.__name__, *values, **options)

    def _call(self, name: str, *values: Any, **options: Any) -> Any:
        if name in maths.COMPOSED:
            return maths.COMPOSED[name](*values, **options)
        if name == "divide":
            return self._divide(*values)
        if name in maths.INSTRUCTIONS or name in maths.FROM_LIBRARY:
            return self.listing.apply(name, *values)
        return NotImplemented

    def _divide(self, top: Any, bottom: Any) -> "Symbol":
        """Divide by multiplying with the reciprocal.

        Dividing is slow, so it is done as seldom as the divisor changes, and once for each divisor.
        """
        if isinstance(bottom, Symbol):
            return self.listing.apply("multiply", top, self.listing.apply("divide", 1.0, bottom))
        return self.listing.apply("multiply", top, np.divide(1.0, bottom))

    def clip(self, low: Any = None, high: Any = None) -> Any:
        return np.clip(self, low, high)

    def astype(self, dtype: Any) -> "Symbol":
        if np.dtype(dtype) != np.float64:
            raise TypeError("a symbol is a float")
        return self

    def __bool__(self) -> bool:
        raise TypeError("a symbol has no value to branch on")

    def __array__(self, *arguments: Any, **options: Any) -> np.ndarray:
        raise TypeError("a symbol has no values")
