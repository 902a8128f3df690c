"""Power and thrust curves, read inside kernels."""

import numpy as np
from numpy.typing import ArrayLike

from wflo_lib.farm.curve import BUCKETS, BUCKETS_PER_M_S, Curve
from wflo_lib.fast.compute import kernel, lean_kernel


@lean_kernel
def value_at(curve: Curve, speed_m_s: float) -> float:
    """The speed must not be negative."""
    piece = np.uint64(curve.buckets[np.uint32(min(speed_m_s * BUCKETS_PER_M_S, BUCKETS - 1))])
    while speed_m_s >= curve.starts[piece + np.uint64(1)]:
        piece += np.uint64(1)
    u, terms = speed_m_s - curve.starts[piece], curve.terms
    return terms[piece, 0] + u * (terms[piece, 1] + u * (terms[piece, 2] + u * terms[piece, 3]))


@kernel
def _fill(curve: Curve, speed_m_s: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(out)):
        out[i] = value_at(curve, min(speed_m_s[i], 1e6) if speed_m_s[i] > 0 else 0.0)


def sample_quickly(curve: Curve, speed_m_s: ArrayLike) -> np.ndarray:
    """As `farm.curve.sample`, for large arrays."""
    speeds = np.asarray(speed_m_s, dtype=float)
    out = np.empty(speeds.size)
    _fill(curve, speeds.flatten(), out)
    return out.reshape(speeds.shape)
