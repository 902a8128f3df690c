"""Which rows lie within a cone, found for LANES of them at a time."""

from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.cpython.unsafe.numbers import trailing_zeros

from wflo_lib.fast.compiler import lanes
from wflo_lib.fast.compiler.lanes import LANES, intrinsic
from wflo_lib.fast.compute import lean_kernel, unsigned

_WORD = 64  # rows whose answers fill one integer, a bit each


@lean_kernel
def rows_in_cone(
    down_m: np.ndarray, across_m: np.ndarray, source: int, cone: np.ndarray, rows: np.ndarray
) -> int:
    """List the `rows` after `source` that lie within its cone, and return their count.

    A cone is its half-width at the source, its slope and its length. `down_m` and `across_m` end in
    LANES more places than there are rows, which hold NaN.
    """
    count = unsigned(0)
    n_rows = len(down_m) - LANES
    shape = (down_m[source], across_m[source], cone[0], cone[1], cone[2])
    for start in range(int(source) + 1, n_rows, _WORD):
        bits = unsigned(0)
        for first in range(start, min(start + _WORD, n_rows), LANES):
            bits |= _lanes_in_cone(down_m, across_m, first, shape) << unsigned(first - start)
        while bits:
            rows[count] = unsigned(start) + trailing_zeros(bits)  # type: ignore[call-arg]
            count += unsigned(1)
            bits &= bits - unsigned(1)  # less the lowest
    return count


@intrinsic
def _lanes_in_cone(typing_context: Any, down_m: Any, across_m: Any, first: Any, shape: Any) -> Any:
    """A bit for each of LANES rows from the `first`: whether |y| < offset + slope x, and x < length."""

    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        down, across = (
            lanes.load(builder, context.make_array(kind)(context, builder, array).data, given[2])
            for kind, array in ((down_m, given[0]), (across_m, given[1]))
        )
        numbers = cgutils.unpack_tuple(builder, given[3])
        own_down, own_across, offset, slope, length = (lanes.spread(builder, n) for n in numbers)
        x = builder.fsub(down, own_down)
        y = lanes.call(builder, "fabs", builder.fsub(across, own_across))
        is_within = builder.fcmp_ordered("<", y, lanes.call(builder, "fmuladd", slope, x, offset))
        is_near = builder.fcmp_ordered("<", x, length)
        return lanes.bits(builder, builder.and_(is_within, is_near))

    return types.uint64(down_m, across_m, types.int64, shape), write
