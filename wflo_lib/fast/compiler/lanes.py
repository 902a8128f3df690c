"""Vectors of LANES numbers, for the few loops that Numba would run one number at a time.

These functions write LLVM's instructions for an intrinsic: the way in which Numba takes such code.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numba.extending
import numpy as np
from llvmlite import ir
from numba.core import cgutils

LANES = 8
FLOAT = ir.DoubleType()
INTEGER = ir.IntType(64)
VECTOR = ir.VectorType(FLOAT, LANES)
INTEGERS = ir.VectorType(INTEGER, LANES)
INDICES = ir.VectorType(ir.IntType(32), LANES)
_MANTISSA_BITS = INTEGERS([52] * LANES)
_EXPONENT_BIAS = 1023
_WHOLE = 2.0**52  # added to a whole number, it leaves that number in the lowest bits

intrinsic: Callable[..., Any] = numba.extending.intrinsic  # its first argument is no caller's


def whole_vectors(count: int) -> int:
    """Round a count up to a multiple of LANES."""
    return LANES * math.ceil(count / LANES)


def aligned_zeros(*shape: int) -> np.ndarray:
    """Return an array of zeros whose vectors do not straddle two cache lines."""
    size = math.prod(shape)
    room = np.zeros(size + LANES)
    first = -room.ctypes.data // room.itemsize % LANES
    return room[first : first + size].reshape(shape)


def constant(number: float) -> Any:
    return VECTOR([float(number)] * LANES)


def spread(builder: Any, number: Any) -> Any:
    """Return a vector with the number in each lane."""
    first = builder.insert_element(VECTOR(ir.Undefined), number, INTEGER(0))
    return builder.shuffle_vector(first, first, INDICES([0] * LANES))


def joined(builder: Any, numbers: Sequence[Any]) -> Any:
    """Return a vector of LANES separate numbers."""
    vector = ir.VectorType(numbers[0].type, LANES)(ir.Undefined)
    for lane, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, INTEGER(lane))
    return vector


def parted(builder: Any, vector: Any) -> list[Any]:
    """Return the lanes of a vector as separate numbers."""
    return [builder.extract_element(vector, INTEGER(lane)) for lane in range(LANES)]


def load(builder: Any, numbers: Any, first: Any) -> Any:
    return builder.load(_address(builder, numbers, first), align=8)


def store(builder: Any, vector: Any, numbers: Any, first: Any) -> None:
    builder.store(vector, _address(builder, numbers, first), align=8)


def _address(builder: Any, numbers: Any, first: Any) -> Any:
    return builder.bitcast(builder.gep(numbers, [first]), VECTOR.as_pointer())


def call(builder: Any, name: str, *vectors: Any) -> Any:
    """Call one of LLVM's own functions, such as sqrt; or fmuladd, which is a * b + c."""
    function_type = ir.FunctionType(VECTOR, [VECTOR] * len(vectors))
    function = cgutils.get_or_insert_function(
        builder.module, function_type, f"llvm.{name}.v{LANES}f64"
    )
    return builder.call(function, vectors)


def two_to(builder: Any, whole: Any) -> Any:
    """Return 2 to the power of whole numbers, by making them a float's exponent."""
    exponent = builder.bitcast(builder.fadd(whole, constant(_WHOLE + _EXPONENT_BIAS)), INTEGERS)
    return builder.bitcast(builder.shl(exponent, _MANTISSA_BITS), VECTOR)


def binary_exponent(builder: Any, positive: Any) -> Any:
    """Return the base-2 logarithm of positive numbers, rounded down: the reverse of `two_to`."""
    exponent = builder.lshr(builder.bitcast(positive, INTEGERS), _MANTISSA_BITS)
    biased = builder.or_(exponent, builder.bitcast(constant(_WHOLE), INTEGERS))
    return builder.fsub(builder.bitcast(biased, VECTOR), constant(_WHOLE + _EXPONENT_BIAS))


def bits(builder: Any, truths: Any) -> Any:
    """Pack a vector of truth values into an integer, with a bit for each lane."""
    return builder.zext(builder.bitcast(truths, ir.IntType(LANES)), INTEGER)


def total(builder: Any, vector: Any) -> Any:
    """Return the sum of a vector's lanes."""
    for half in (4, 2, 1):
        upper = INDICES([(lane + half) % LANES for lane in range(LANES)])
        vector = builder.fadd(vector, builder.shuffle_vector(vector, vector, upper))
    return builder.extract_element(vector, INTEGER(0))


def transposed(builder: Any, vectors: Sequence[Any]) -> list[Any]:
    """Transpose LANES vectors, by swapping the blocks off the diagonal, of each size in turn."""
    rows = list(vectors)
    for size in (1, 2, 4):
        first = INDICES([LANES + lane - size if lane & size else lane for lane in range(LANES)])
        second = INDICES([LANES + lane if lane & size else lane + size for lane in range(LANES)])
        for upper in range(LANES):
            if not upper & size:
                pair = rows[upper], rows[upper + size]
                rows[upper] = builder.shuffle_vector(*pair, first)
                rows[upper + size] = builder.shuffle_vector(*pair, second)
    return rows
