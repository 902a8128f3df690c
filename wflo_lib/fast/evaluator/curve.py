"""The power and thrust curves of a farm's turbine types, read inside kernels."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numba.core import cgutils, types

from wflo_lib.farm.curve import Curve, derivative, sample
from wflo_lib.farm.layout import TurbineType
from wflo_lib.fast.compiler import lanes
from wflo_lib.fast.compiler.lanes import INDICES, INTEGER, LANES, intrinsic
from wflo_lib.fast.compute import lean_kernel, unsigned

_BUCKETS_PER_M_S = 64
_LAST_BUCKET = 40.0 * _BUCKETS_PER_M_S


class Curves(NamedTuple):
    """All of a farm's curves on the same pieces, so that one look-up serves power and thrust.

    `pieces` is by turbine type and piece, and fills a vector: the piece's start and its end; four
    terms of the power by the speed above that start; and two of the C_T, which is straight.
    `buckets` gives the piece in which each small step of speed begins.
    """

    pieces: np.ndarray
    buckets: np.ndarray


@lru_cache(maxsize=16)
def curves_of(turbine_types: tuple[TurbineType, ...]) -> Curves:
    pairs = [
        (turbine_type.turbine.power, turbine_type.thrust_curve) for turbine_type in turbine_types
    ]
    every_start = np.concatenate([curve.starts for pair in pairs for curve in pair])
    edges = np.unique(np.maximum(every_start, 0))
    starts, ends = edges[:-1], edges[1:]
    pieces = lanes.aligned_zeros(len(turbine_types), len(starts), LANES)
    for rows, (power, thrust) in zip(pieces, pairs, strict=True):
        rows.T[:] = [starts, ends, *_terms_at(starts, power, 4), *_terms_at(starts, thrust, 2)]
    bucket_starts = np.arange(_LAST_BUCKET + 1) / _BUCKETS_PER_M_S
    buckets = np.searchsorted(starts, bucket_starts, side="right") - 1
    return Curves(pieces, buckets.astype(np.uint32))


def _terms_at(starts: np.ndarray, curve: Curve, count: int) -> Iterator[np.ndarray]:
    """Yield the first `count` Taylor coefficients of a curve at each of `starts`."""
    for order in range(count):
        yield sample(curve, starts) / math.factorial(order)
        curve = derivative(curve)


@lean_kernel
def derivatives_at(curves: Curves, type_index: int, speed_m_s: float) -> tuple[float, float]:
    """Return the derivatives of the power and of the C_T by speed.

    The speed must be finite and not negative, or NaN.
    """
    bucket = speed_m_s * _BUCKETS_PER_M_S
    piece = unsigned(curves.buckets[np.uint32(bucket if bucket < _LAST_BUCKET else _LAST_BUCKET)])
    while speed_m_s >= curves.pieces[type_index, piece, 1]:
        piece += unsigned(1)
    start, _, _, linear, square, cube, _, thrust_derivative = curves.pieces[type_index, piece]
    u = speed_m_s - start
    return linear + u * (2 * square + u * 3 * cube), thrust_derivative


@intrinsic
def read_curves(typing_context: Any, arrays: Any, free: Any, n_cases: Any, stride: Any) -> Any:
    """Return one turbine's mean power and speed over some cases, and fill in its C_T.

    Only a kernel can call it. `arrays` are the pieces of the turbine's type, the buckets, the
    cases' speeds and frequencies, and its rows of the deficit and the C_T. The last four are padded
    to whole vectors. A `stride` of 0 says that the first vector of those rows serves all cases.
    Where the deficit is NaN, so is the power.
    """

    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        pairs = zip(arrays, cgutils.unpack_tuple(builder, given[0]), strict=True)
        pieces, buckets, speeds, frequencies, deficit, thrust = (
            context.make_array(array_type)(context, builder, array).data
            for array_type, array in pairs
        )
        zero = lanes.constant(0)
        means = [cgutils.alloca_once_value(builder, zero) for _ in range(2)]
        with cgutils.for_range_slice(builder, INTEGER(0), given[2], INTEGER(LANES)) as (case, _):
            column = builder.mul(case, given[3])
            effective = builder.fsub(
                lanes.spread(builder, given[1]), lanes.load(builder, deficit, column)
            )
            effective = builder.select(builder.fcmp_ordered("<", effective, zero), zero, effective)
            speed = builder.fmul(effective, lanes.load(builder, speeds, case))
            start, _, *terms = _pieces_at(builder, pieces, buckets, speed)
            above = builder.fsub(speed, start)
            lanes.store(builder, _polynomial(builder, terms[4:], above), thrust, column)
            frequency = lanes.load(builder, frequencies, case)
            for mean, value in zip(
                means, [_polynomial(builder, terms[:4], above), speed], strict=True
            ):
                builder.store(
                    lanes.call(builder, "fmuladd", frequency, value, builder.load(mean)), mean
                )
        totals = [lanes.total(builder, builder.load(mean)) for mean in means]
        return context.make_tuple(builder, signature.return_type, totals)

    return_type = types.UniTuple(types.float64, 2)
    return return_type(arrays, types.float64, types.uint64, types.uint64), write


def _pieces_at(builder: Any, pieces: Any, buckets: Any, speed: Any) -> Any:
    """Return the piece that holds each lane's speed, as a vector for each column of `pieces`.

    A lane starts at its bucket's piece, and moves on while it must.
    """
    bucket = builder.fmul(speed, lanes.constant(_BUCKETS_PER_M_S))
    last = lanes.constant(_LAST_BUCKET)
    bucket = builder.fptosi(
        builder.select(builder.fcmp_ordered("<", bucket, last), bucket, last), INDICES
    )
    firsts = [builder.load(builder.gep(buckets, [each])) for each in lanes.parted(builder, bucket)]
    slots = [cgutils.alloca_once_value(builder, builder.zext(first, INTEGER)) for first in firsts]
    reading, moving, found = (builder.append_basic_block() for _ in range(3))
    builder.branch(reading)

    builder.position_at_end(reading)
    rows = [
        lanes.load(builder, pieces, builder.mul(builder.load(slot), INTEGER(LANES)))
        for slot in slots
    ]
    columns = lanes.transposed(builder, rows)
    is_beyond = builder.fcmp_ordered(">=", speed, columns[1])
    builder.cbranch(cgutils.is_not_null(builder, lanes.bits(builder, is_beyond)), moving, found)

    builder.position_at_end(moving)
    for slot, step in zip(slots, lanes.parted(builder, is_beyond), strict=True):
        builder.store(builder.add(builder.load(slot), builder.zext(step, INTEGER)), slot)
    builder.branch(reading)

    builder.position_at_end(found)
    return columns


def _polynomial(builder: Any, terms: list[Any], x: Any) -> Any:
    value = terms[-1]
    for term in reversed(terms[:-1]):
        value = lanes.call(builder, "fmuladd", value, x, term)
    return value
