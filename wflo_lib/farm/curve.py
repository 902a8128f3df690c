"""Piecewise cubic curves of wind speed, which hold every power and thrust curve exactly."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Curve(NamedTuple):
    """A piecewise cubic function of wind speed.

    From `starts[i]` on, the value is `terms[i]` times the powers 0 to 3 of the speed above it.
    """

    starts: np.ndarray
    terms: np.ndarray


def pieces(starts: ArrayLike, terms: Sequence[Sequence[float]], last_m_s: float = np.inf) -> Curve:
    """Return a curve of polynomial pieces, zero below its first start and above `last_m_s`."""
    edges = np.concatenate([[-1.0], np.ravel(starts), [np.nextafter(last_m_s, np.inf), np.inf]])
    padded = np.zeros((len(terms) + 2, 4))
    for row, given in zip(padded[1:], terms, strict=False):
        row[: len(given)] = given
    return Curve(edges, padded)


def linear(speed_m_s: np.ndarray, values: np.ndarray) -> Curve:
    """Return a curve that is straight between the given points, and zero outside them."""
    slopes = np.diff(values) / np.diff(speed_m_s)
    return pieces(speed_m_s[:-1], list(zip(values[:-1], slopes, strict=True)), speed_m_s[-1])


def constant(value: float) -> Curve:
    return pieces([0.0], [[value]])


def last_speed_m_s(curve: Curve) -> float:
    """Return the speed above which the curve is zero, or infinity if there is none."""
    return float(np.nextafter(curve.starts[-2], 0)) if np.isfinite(curve.starts[-2]) else np.inf


def stretched(curve: Curve, factor: float) -> Curve:
    """Return the curve of `factor` times the speed, ending at the same cut-out speed."""
    last = last_speed_m_s(curve)
    starts = curve.starts[1:-2] / factor
    terms = curve.terms[1:-1] * factor ** np.arange(4)
    if last / factor < last:  # hold the final value up to the cut-out
        starts = np.append(starts, last / factor)
        terms = np.vstack([terms, [float(sample(curve, last)), 0, 0, 0]])
    return pieces(starts[starts < last], terms[starts < last].tolist(), last)


def scaled(curve: Curve, factor: float) -> Curve:
    """Return the curve with every value `factor` times as large."""
    return curve._replace(terms=factor * curve.terms)


def derivative(curve: Curve) -> Curve:
    """Return the derivative by speed within each piece, ignoring any step between pieces."""
    terms = np.zeros_like(curve.terms)
    terms[:, :3] = curve.terms[:, 1:] * (1, 2, 3)
    return curve._replace(terms=terms)


def sample(curve: Curve, speed_m_s: ArrayLike) -> np.ndarray:
    """Return the curve's values at an array of speeds."""
    speeds = np.fmin(np.fmax(np.asarray(speed_m_s, dtype=float), 0.0), 1e6)
    piece = np.searchsorted(curve.starts, speeds, side="right") - 1
    u, terms = speeds - curve.starts[piece], curve.terms[piece]
    return terms[..., 0] + u * (terms[..., 1] + u * (terms[..., 2] + u * terms[..., 3]))


def has_step_at(curve: Curve, speed_m_s: np.ndarray) -> bool:
    """Return whether the curve jumps at, or very slightly below, one of the speeds.

    A jump counts if it exceeds a ten-thousandth of the curve's largest value at those speeds.
    """
    at, below = sample(curve, speed_m_s), sample(curve, speed_m_s * (1 - 1e-7))
    return bool(np.abs(at - below).max() > 1e-4 * at.max())
