"""Coordinates that name no system: what they can be, and what they cannot."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from wflo_lib.errors import InputError
from wflo_lib.farm.projection import Frame, converted, local_crs, to_metres
from wflo_lib.files.land.frames import NEAR_M
from wflo_lib.files.land.shapes import MAX_EXTENT_M, WGS84, Asked, Shape, system
from wflo_lib.files.names import short_name
from wflo_lib.warning import Warnings

SMALLEST_SITE_M = 3
_FINEST_GRAIN_M = 0.1


def are_too_small_for_metres(geometries: list[shapely.Geometry]) -> bool:
    """Return whether geometries are too small for their coordinates to be metres.

    They are if all lie within 3 units; or if, as in a national layer, most are under a tenth of a
    unit across or apart.
    """
    points = np.unique(shapely.get_coordinates(geometries), axis=0)
    if len(points) < 2:
        return False
    if np.ptp(points, axis=0).max() < SMALLEST_SITE_M:
        return True
    if (np.abs(points) > 180).any():
        return False
    bounds = shapely.bounds(geometries)
    sides = np.nan_to_num(bounds[:, 2:] - bounds[:, :2]).max(axis=1)
    if not sides.any():
        sides = KDTree(points).query(points, [2])[0]
    return bool(np.median(sides) < _FINEST_GRAIN_M)


def in_possible_units(
    name: str,
    shapes: list[Shape],
    asked: Asked,
    warnings: Warnings,
    says_metres: bool = False,
) -> list[Shape]:
    """Return the shapes, marked as degrees if their bare numbers cannot be metres.

    Bare numbers are metres, unless they cannot be. Then they are degrees, unless they cannot be.
    """
    geometries = [shape.geometry for shape in shapes]
    points = shapely.get_coordinates(geometries)
    if not len(points) or shapes[0].crs:
        return shapes
    could_be_degrees = bool((np.abs(points) <= (180, 90)).all())
    is_lone_fraction = len(points) == 1 and (points % 1).all()
    looks_like_a_place = (
        is_lone_fraction and asked.on_earth and could_be_degrees and not says_metres
    )
    if not (are_too_small_for_metres(geometries) or looks_like_a_place):
        return shapes
    if could_be_degrees and not says_metres:
        if not (asked.crs and system(asked.crs).is_geographic):
            warnings.add(
                "degrees_assumed",
                f"{short_name(name)} names no system, and is too small for metres, so it is taken as "
                "degrees east and north.",
            )
        return [replace(shape, crs=degrees_of(asked.crs)) for shape in shapes]
    if asked.role in ("layout", "boundary") or (np.abs(points) <= 180).all():
        raise InputError(
            f"{name}: spans under {SMALLEST_SITE_M} m, or has points centimetres apart. If it is in "
            "degrees, its columns are longitude and latitude; if in kilometres, their unit is km."
        )
    return shapes


def look_like_degrees(points: np.ndarray) -> bool:
    """Return whether bare numbers are small, close together, and written more finely than metres are."""
    are_fine = (points.round(1) != points).any()
    are_close = np.ptp(points, axis=0).max() < SMALLEST_SITE_M
    return bool(are_fine and are_close and (np.abs(points) <= 180).all())


def could_be_degrees_near(points: np.ndarray, frame: Frame) -> bool:
    """Return whether bare numbers could be the site's longitude and latitude, in either order."""
    return _are_degrees_near(points, frame) or _are_degrees_near(points[:, ::-1], frame)


def _are_degrees_near(points: np.ndarray, frame: Frame) -> bool:
    """Return whether bare numbers, taken as longitude and latitude, would all lie near the site."""
    if frame.origin_deg is None or not (np.abs(points) <= (360, 90)).all():
        return False
    return bool((np.abs(to_metres(points, frame.origin_deg)) < NEAR_M).all())


def degrees_of(crs: str | None) -> str:
    """Return the system of longitudes and latitudes that name none, given the study's."""
    return crs if crs and system(crs).is_geographic else WGS84


def assume_shared_crs(name: str, crs: str, warnings: Warnings) -> None:
    """Warn that a site in bare metres is taken to be in another file's system.

    Raise an InputError if that system is not in metres too.
    """
    unit = system(crs).axis_info[0].unit_name
    if unit != "metre":
        raise InputError(
            f"{name}: is in {crs}, whose unit is the {unit}, but the site names no system and so counts "
            f"as metres. Set crs to {crs} if the site is in that too, or else to the site's own system."
        )
    warnings.add(
        "crs_assumed",
        f"The site names no system; it is taken to be in {crs}, as {short_name(name)} is. Set crs for "
        "true distances.",
    )


def placed(
    name: str, shapes: list[Shape], frame: Frame, crs: str | None, warnings: Warnings
) -> list[Shape]:
    """Return the shapes, with bare numbers in whichever system puts them nearest to the site.

    That is degrees, the study's `crs`, the site's own, or local metres. Nothing changes if the site
    has no place on Earth.
    """
    bare = [shape.geometry for shape in shapes if shape.crs is None]
    if frame.origin_deg is None or not bare:
        return shapes
    points = shapely.get_coordinates(bare)
    if points.any() and _are_degrees(name, points, frame, crs, warnings):
        degrees = degrees_of(crs)
        return [replace(shape, crs=shape.crs or degrees) for shape in shapes]
    local = local_crs(frame.origin_deg)
    middle = np.median(points, axis=0, keepdims=True)

    def gap_m(candidate: str | None) -> float:
        ((x_m, y_m),) = converted(middle, candidate, local) if candidate else middle
        return np.nan_to_num(np.hypot(x_m, y_m), nan=np.inf)

    nearest = min((crs, None, frame.crs), key=gap_m)
    if gap_m(nearest) > MAX_EXTENT_M:
        also = f" and in {crs or frame.crs}" if crs or frame.crs else ""
        raise InputError(
            f"{name}: its coordinates lie over {MAX_EXTENT_M // 1000} km from the site, as local metres"
            f"{also}. Set crs to their system, and check that x is east."
        )
    if nearest != crs:
        warnings.add(
            "crs_assumed",
            f"{short_name(name)} names no system; it is taken to be in {nearest or 'local metres'}.",
        )
    return [replace(shape, crs=shape.crs or nearest) for shape in shapes]


def _are_degrees(
    name: str, points: np.ndarray, frame: Frame, crs: str | None, warnings: Warnings
) -> bool:
    """Return whether bare numbers are the site's own longitude and latitude, and warn if so.

    As local metres they would all lie at its centre. Those that fit only in the other order are refused.
    Whole numbers are too coarse for degrees, so they stay metres.
    """
    first = f"[{points[0, 0]:.8g}, {points[0, 1]:.8g}]"
    if not could_be_degrees_near(points, frame):
        return False
    if not (points % 1).any():
        text = (
            f"{short_name(name)}, {first}, is taken as local metres, not as longitude and latitude."
        )
        warnings.add("metres_assumed", text)
        return False
    if not _are_degrees_near(points, frame):
        raise InputError(
            f"{name}: {first} looks like the site's latitude and longitude. Put the longitude first; or "
            "if these are metres, round them."
        )
    if not (crs and system(crs).is_geographic):
        warnings.add(
            "degrees_assumed",
            f"{short_name(name)}, {first}, is taken as longitude and latitude, as that is where the "
            "site lies.",
        )
    return True
