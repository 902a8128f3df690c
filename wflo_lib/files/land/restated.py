"""A check of points whose place is stated twice, as in metres and in degrees.

Only one statement is used, so both must agree.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from wflo_lib.farm.projection import (
    Frame,
    converted,
    local_crs,
    middle_deg,
    to_degrees,
    to_metres,
)
from wflo_lib.files.land.systems import SMALLEST_SITE_M
from wflo_lib.files.tables.axes import is_axis
from wflo_lib.files.tables.headers import metres_per_unit, unbracketed
from wflo_lib.files.tables.numbers import number_in
from wflo_lib.warning import Severity, Warnings

_ROUNDING_M = 1.5
_COARSE_ROUNDING_M = 10  # of degrees with four or five decimals
_ANOTHER_SYSTEM_M = 50_000
_DISTORTION = 0.004  # of a farm's radius, between two map projections


def warn_of_restated_places(
    name: str,
    xy_m: np.ndarray,
    columns: Mapping[str, Sequence[Any]],
    frame: Frame,
    warnings: Warnings,
) -> None:
    """Warn of each pair of coordinate columns that puts the points elsewhere than `xy_m`.

    Where `frame` does not tell a pair's system, only the shapes of the two layouts are compared.
    """
    for east, north, is_named_as_degrees in _pairs(list(columns)):
        stated = np.column_stack([_numbers(columns[east]), _numbers(columns[north])])
        is_given = np.isfinite(stated).all(axis=1)
        if not is_given.any():
            continue
        stated = stated[is_given]
        could_be_degrees = bool((np.abs(stated) <= (360, 90)).all())
        if is_named_as_degrees and not could_be_degrees:
            continue
        in_degrees = could_be_degrees and (is_named_as_degrees or _is_tiny(stated))
        if not in_degrees:
            stated *= metres_per_unit(east)
        gaps_m = _gaps_m(xy_m[is_given], stated, in_degrees, frame)
        rounding_m = _rounding_m(xy_m, stated if in_degrees else None, frame)
        if gaps_m.max() <= rounding_m:
            continue
        unused = f"In {name}, '{east}' and '{north}' are not used"
        if not in_degrees and np.ptp(gaps_m) <= 2 * rounding_m:
            warnings.add(
                "coordinates_offset",
                f"{unused}. They put every point {gaps_m.mean():,.0f} m away, as if from another "
                "origin. If you meant to move them all, remove the other coordinates.",
                Severity.MINOR,
            )
        else:
            number = np.flatnonzero(is_given)[gaps_m.argmax()] + 1
            warnings.add(
                "coordinates_disagree",
                f"{unused}, and disagree with the coordinates that are: by up to {gaps_m.max():,.0f} m, "
                f"at point {number}. Remove the pair that is out of date.",
            )


def restated_keys(keys: list[str]) -> list[str]:
    """Return those attributes that state a place once more, and so are checked."""
    return [key for east, north, _ in _pairs(keys) for key in (east, north)]


def _is_tiny(stated: np.ndarray) -> bool:
    """Return whether the points span too little for metres, as X and Y do where they are degrees."""
    return bool(np.ptp(stated, axis=0).max() < SMALLEST_SITE_M and (stated % 1).any())


def _pairs(names: list[str]) -> Iterator[tuple[str, str, bool]]:
    """Yield the names of east and north, and whether they are degrees."""
    for axes in (("x", "y"), ("longitude", "latitude")):
        easts, norths = ([n for n in names if is_axis(unbracketed(n), axis)] for axis in axes)
        for east, north in zip(easts, norths, strict=False):
            yield east, north, "longitude" in axes


def _numbers(cells: Sequence[Any]) -> np.ndarray:
    return np.array([cell if isinstance(cell, float) else number_in(str(cell)) for cell in cells])


def _gaps_m(xy_m: np.ndarray, stated: np.ndarray, in_degrees: bool, frame: Frame) -> np.ndarray:
    """Return how far each point is from its other statement, in the system that fits that best."""
    if in_degrees:
        stated = to_metres(stated, frame.origin_deg or middle_deg(stated))
    placed_m = [stated] if frame.origin_deg else []
    if frame.origin_deg and frame.crs and not in_degrees:
        placed_m.append(converted(stated, frame.crs, local_crs(frame.origin_deg)))
    for other_m in placed_m:
        gaps_m = np.hypot(*(other_m - xy_m).T)
        if gaps_m.max() < _ANOTHER_SYSTEM_M:
            return gaps_m
    return _misfits_m(xy_m, stated)


def _misfits_m(xy_m: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Return the gaps that are left once the other points are shifted, turned and scaled to fit."""
    ours, theirs = (points @ (1, 1j) for points in (xy_m, other))
    ours, theirs = ours - ours.mean(), theirs - theirs.mean()
    size = np.vdot(theirs, theirs).real
    if not 0 < size < np.inf:  # one place for all is that of the farm
        return np.zeros(len(xy_m))
    gaps_m = np.abs(ours - theirs * np.vdot(theirs, ours) / size)
    return np.maximum(gaps_m - _DISTORTION * np.abs(ours).max(), 0)


def _rounding_m(xy_m: np.ndarray, degrees: np.ndarray | None, frame: Frame) -> float:
    """Return the gap that rounding explains. Without `degrees`, those behind `xy_m` may be rounded."""
    if degrees is None and frame.origin_deg:
        degrees = to_degrees(xy_m, frame.origin_deg)
    if degrees is not None and np.abs(degrees - degrees.round(5)).max() < 1e-8:
        return _COARSE_ROUNDING_M
    return _ROUNDING_M
