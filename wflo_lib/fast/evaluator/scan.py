"""The scan for the rows within a wake's extent, LANES of them at a time."""

from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.cpython.unsafe.numbers import trailing_zeros

from wflo_lib.fast.compiler import lanes
from wflo_lib.fast.compiler.lanes import LANES, intrinsic
from wflo_lib.fast.compute import lean_kernel, unsigned

_WORD = 64  # rows whose answers fill one integer, a bit each


@lean_kernel
def rows_in_wake(
    downstream_m: np.ndarray,
    crosswind_m: np.ndarray,
    source: int,
    extent: np.ndarray,
    rows: np.ndarray,
) -> int:
    """Fill `rows` with those after `source` that lie within its wake, and return their count.

    The wake's `extent` is a cone: its half-width at the source, the slope of its edge, and its
    length. `downstream_m` and `crosswind_m` end in LANES more places than there are rows, which
    hold NaN.
    """
    count = unsigned(0)
    n_rows = len(downstream_m) - LANES
    shape = (downstream_m[source], crosswind_m[source], extent[0], extent[1], extent[2])
    for start in range(int(source) + 1, n_rows, _WORD):
        bits = unsigned(0)
        for first in range(start, min(start + _WORD, n_rows), LANES):
            in_wake = _lanes_in_wake(downstream_m, crosswind_m, first, shape)
            bits |= in_wake << unsigned(first - start)
        while bits:
            rows[count] = unsigned(start) + trailing_zeros(bits)  # type: ignore[call-arg]
            count += unsigned(1)
            bits &= bits - unsigned(1)  # clear the lowest set bit
    return count


@intrinsic
def _lanes_in_wake(
    typing_context: Any, downstream_m: Any, crosswind_m: Any, first: Any, shape: Any
) -> Any:
    """Return a bit for each of LANES rows from `first`, which is set if the row is in the wake.

    That is if |y| < offset + slope x, and x < length.
    """

    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        rows_x, rows_y = (
            lanes.load(
                builder, context.make_array(array_type)(context, builder, array).data, given[2]
            )
            for array_type, array in ((downstream_m, given[0]), (crosswind_m, given[1]))
        )
        numbers = cgutils.unpack_tuple(builder, given[3])
        source_x, source_y, offset, slope, length = (lanes.spread(builder, n) for n in numbers)
        x = builder.fsub(rows_x, source_x)
        y = lanes.call(builder, "fabs", builder.fsub(rows_y, source_y))
        is_within = builder.fcmp_ordered("<", y, lanes.call(builder, "fmuladd", slope, x, offset))
        is_near = builder.fcmp_ordered("<", x, length)
        return lanes.bits(builder, builder.and_(is_within, is_near))

    return types.uint64(downstream_m, crosswind_m, types.int64, shape), write
