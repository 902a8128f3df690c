"""Projection of a file's shapes into the site's local metres."""

import math
import re
from dataclasses import replace

import numpy as np
import shapely

from wflo_lib.errors import InputError
from wflo_lib.farm.projection import (
    Frame,
    converted,
    local_crs,
    middle_deg,
    own_origin,
    to_degrees,
    to_metres,
)
from wflo_lib.files.land.shapes import MAX_EXTENT_M, WGS84, Shape, system

NEAR_M = 100_000
_SAG_M = 0.1  # how far an edge may stray from its course, once projected
_EARTH_M = 6.37e6
_M_PER_DEGREE = 111e3


def frame_of(name: str, shapes: list[Shape], crs: str | None) -> Frame:
    """Return the frame of local metres about the shapes' middle.

    It also keeps the user's map system, as results go back into that too.
    """
    own = shapes[0].crs
    if own is None:
        return Frame()
    if origin := own_origin(system(own)):
        return Frame(origin)
    corners_deg = [
        _degrees(name, shapely.get_coordinates(shape.geometry), shape.crs or own, None)
        for shape in shapes
    ]
    users = next((each for each in (crs, own) if each and system(each).is_projected), None)
    return Frame(middle_deg(np.vstack(corners_deg)), users)


def in_frame(name: str, shapes: list[Shape], frame: Frame, anywhere: bool = False) -> list[Shape]:
    """Return the shapes in local metres, and refuse any that is invalid or far away.

    With `anywhere`, shapes far from the site are left out, as a national layer has them.
    """
    parts = [in_metres(name, shape, frame) for shape in shapes]
    near = np.ones(len(parts), bool)
    if frame.origin_deg and parts:
        near = (np.abs(shapely.bounds(parts)) < MAX_EXTENT_M).all(axis=1)
        if anywhere:
            near |= shapely.dwithin(parts, shapely.Point(0, 0), NEAR_M)
        is_on_site = near.any() if anywhere else near.all()
        if not is_on_site:
            raise InputError(
                f"{name}: reaches over {MAX_EXTENT_M // 1000} km from the site's centre. "
                "Check that longitude comes before latitude, and that it belongs to this site."
            )
    local = [replace(shapes[i], geometry=parts[i], crs=None) for i in np.flatnonzero(near)]
    for shape in local:
        if not shape.geometry.is_valid:
            raise InputError(
                f"{name}: a polygon {fault_of(shape.geometry, frame.origin_deg)}. Correct it there."
            )
    return local


def in_metres(name: str, shape: Shape, frame: Frame) -> shapely.Geometry:
    origin = frame.origin_deg
    if shape.crs is None or (origin and system(shape.crs) == system(local_crs(origin))):
        return shape.geometry
    if origin is None:
        theirs = "degrees" if system(shape.crs).is_geographic else shape.crs
        raise InputError(
            f"{name}: is in {theirs}, but the site is in bare metres. Set crs to the system of its "
            "tables, or give both the same way."
        )
    degrees = _in_degrees(name, shape.geometry, shape.crs, origin[0])
    return shapely.transform(degrees, lambda points: to_metres(points, origin))


def _in_degrees(
    name: str, geometry: shapely.Geometry, crs: str, near_deg: float
) -> shapely.Geometry:
    """Return a geometry in longitude and latitude.

    An edge is straight in its file's own system, so a long one gets more corners.
    """

    def degrees(points: np.ndarray) -> np.ndarray:
        return _degrees(name, points, crs, near_deg)

    moved = shapely.transform(geometry, degrees)
    if not geometry.length or not moved.is_valid:  # more corners would hide the fault
        return moved
    latitude = math.radians(np.clip(np.abs(moved.bounds[1::2]).max(), 10, 89))
    longest_m = math.sqrt(8 * _EARTH_M * _SAG_M / math.tan(latitude))
    if system(crs).is_geographic:
        return moved.segmentize(longest_m / (_M_PER_DEGREE * math.cos(latitude)))
    return shapely.transform(geometry.segmentize(longest_m), degrees)


def _degrees(name: str, points: np.ndarray, crs: str, near_deg: float | None) -> np.ndarray:
    """Convert points to WGS 84 longitude and latitude.

    Longitudes run on past 180° from `near_deg`, or from the first point's.
    """
    lonlat = converted(points, crs, WGS84)
    if not (np.abs(lonlat) <= (360, 90)).all():
        is_geographic = system(crs).is_geographic
        expected = "longitude and latitude, in that order" if is_geographic else f"those of {crs}"
        raise InputError(
            f"{name}: has coordinates that are not {expected}. Set crs to their system, or export it "
            "in WGS 84."
        )
    start_deg = lonlat[0, 0] if near_deg is None else near_deg
    lonlat[:, 0] -= 360 * np.round((lonlat[:, 0] - start_deg) / 360)
    return lonlat


def fault_of(
    polygon: shapely.Geometry, origin: tuple[float, float] | None, in_degrees: bool = False
) -> str:
    """Return the words that say why and where a polygon is invalid.

    It is in metres, from `origin` if that is known, unless it is `in_degrees`.
    """
    reason, _, place = shapely.is_valid_reason(polygon).lower().partition("[")
    point = np.array([[float(value) for value in re.findall(r"[-+\d.e]+", place)[:2]]])
    if origin:
        point = to_degrees(point, origin)
    where = "x = {:.1f} m, y = {:.1f} m".format(*point[0])
    if origin or in_degrees:
        where = "longitude {:.6f}, latitude {:.6f}".format(*point[0])
    fault = "crosses itself" if "intersection" in reason else f"is not valid ({reason})"
    return f"{fault} at {where}"
