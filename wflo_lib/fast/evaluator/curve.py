"""The power and thrust curves of a farm's turbine types, read inside kernels."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wflo_lib.farm.curve import Curve, derivative, sample
from wflo_lib.farm.layout import TurbineType
from wflo_lib.fast.compiler.arrays import aligned_zeros
from wflo_lib.fast.compute import fused_kernel, lean_kernel, unsigned

# The fields of a piece: its start and its end; four terms of the power by the speed above that start;
# and two of the C_T, which is straight.
_START, _END, _POWER, _THRUST = 0, 1, 2, 6
_PIECE_FIELDS = 8
_BUCKETS_PER_M_S = 64
_LAST_BUCKET = 40.0 * _BUCKETS_PER_M_S


class Curves(NamedTuple):
    """All of a farm's curves on the same pieces, so that one look-up serves power and thrust.

    `pieces` is by turbine type, piece and field. `buckets` gives the piece in which each small step
    of speed begins.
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
    pieces = aligned_zeros(len(turbine_types), len(starts), _PIECE_FIELDS)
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
def bucket_of(speed_m_s: float) -> np.int32:
    """Return the bucket of a speed: one from 0 up and finite, or NaN."""
    bucket = speed_m_s * _BUCKETS_PER_M_S
    return np.int32(bucket if bucket < _LAST_BUCKET else _LAST_BUCKET)


@lean_kernel
def _piece_at(curves: Curves, type_index: int, speed_m_s: float, bucket: np.int32) -> int:
    """Return the index of the piece that holds a speed, from that speed's bucket."""
    piece = unsigned(curves.buckets[np.uint32(bucket)])
    while speed_m_s >= curves.pieces[type_index, piece, _END]:
        piece += unsigned(1)
    return piece


@fused_kernel
def values_at(
    curves: Curves, type_index: int, speed_m_s: float, bucket: np.int32
) -> tuple[float, float]:
    """Return the power in kW and the C_T at a speed."""
    piece = curves.pieces[type_index, _piece_at(curves, type_index, speed_m_s, bucket)]
    u = speed_m_s - piece[_START]
    rise = piece[_POWER + 1] + u * (piece[_POWER + 2] + u * piece[_POWER + 3])
    return piece[_POWER] + u * rise, piece[_THRUST] + u * piece[_THRUST + 1]


@lean_kernel
def derivatives_at(curves: Curves, type_index: int, speed_m_s: float) -> tuple[float, float]:
    """Return the derivatives of the power and of the C_T by speed."""
    bucket = bucket_of(speed_m_s)
    piece = curves.pieces[type_index, _piece_at(curves, type_index, speed_m_s, bucket)]
    u = speed_m_s - piece[_START]
    of_power = piece[_POWER + 1] + u * (2 * piece[_POWER + 2] + u * 3 * piece[_POWER + 3])
    return of_power, piece[_THRUST + 1]
