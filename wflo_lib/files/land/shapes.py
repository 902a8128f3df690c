"""A geometry as a file gave it, and its way into the site's local metres."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from wflo_lib.errors import InputError
from wflo_lib.farm.projection import Frame, converted, local_crs, to_metres

WGS84 = "OGC:CRS84"
MAX_EXTENT_M = 500_000
_SAG_M = 0.1  # how far an edge may stray from its course, once projected


@dataclass(frozen=True)
class Shape:
    """`crs` is None for bare numbers. `label` is whatever the file calls it."""

    geometry: shapely.Geometry
    label: str = ""
    crs: str | None = None


@lru_cache(maxsize=32)
def system(crs: str) -> CRS:
    return CRS.from_user_input(int(crs) if crs.isdecimal() else crs).to_2d()


def checked_crs(name: str, crs: Any) -> str:
    try:
        found = system(str(crs))
    except CRSError:
        found = None
    if found is None or not (found.is_geographic or found.is_projected):
        raise InputError(
            f"{name}: its crs, '{str(crs)[:80]}', is no known map system. Give a code such as EPSG:32632."
        )
    code = found.to_epsg(90)
    return f"EPSG:{code}" if code else found.srs


def in_degrees(
    name: str, geometry: shapely.Geometry, crs: str, near_deg: float | None
) -> shapely.Geometry:
    """In WGS 84, with longitudes that run on past 180° from `near_deg`.

    An edge is straight in its file's own system, so a long one gets more corners.
    """

    def degrees(points: np.ndarray) -> np.ndarray:
        lonlat = converted(points, crs, WGS84)
        if not (np.abs(lonlat) <= (360, 90)).all():
            raise InputError(
                f"{name}: has coordinates that are not "
                + (
                    "longitude and latitude, in that order."
                    if system(crs).is_geographic
                    else f"those of {crs}."
                )
                + " Set crs to their system, or export it in WGS 84."
            )
        lonlat[:, 0] -= 360 * np.round(
            (lonlat[:, 0] - (lonlat[0, 0] if near_deg is None else near_deg)) / 360
        )
        return lonlat

    moved = shapely.transform(geometry, degrees)
    if not geometry.length or not moved.is_valid:  # more corners would hide the fault
        return moved
    latitude = math.radians(np.clip(np.abs(moved.bounds[1::2]).max(), 10, 89))
    longest_deg = math.sqrt(8 * 6.37e6 * _SAG_M / math.tan(latitude)) / (111e3 * math.cos(latitude))
    if system(crs).is_geographic:
        return moved.segmentize(longest_deg)
    return shapely.transform(geometry.segmentize(longest_deg * 111e3 * math.cos(latitude)), degrees)


def in_metres(name: str, shape: Shape, frame: Frame) -> shapely.Geometry:
    if shape.crs is None or (
        frame.origin_deg and system(shape.crs) == system(local_crs(frame.origin_deg))
    ):
        return shape.geometry
    if (origin := frame.origin_deg) is None:
        raise InputError(
            f"{name}: is in {'degrees' if system(shape.crs).is_geographic else shape.crs}, but the site is in bare "
            "metres. Set crs to the system of its tables, or give both the same way."
        )
    degrees = in_degrees(name, shape.geometry, shape.crs, origin[0])
    return shapely.transform(degrees, lambda points: to_metres(points, origin))


def placed(
    name: str, shapes: list[Shape], frame: Frame, crs: str | None, notes: list[str]
) -> list[Shape]:
    """Bare numbers on a site with a place on Earth are in whichever system puts them nearest to it.

    That is the study's `crs`, the site's own, or local metres.
    """
    if frame.origin_deg is None or not shapes or shapes[0].crs is not None:
        return shapes
    middle = np.median(shapely.get_coordinates([shape.geometry for shape in shapes]), axis=0)[None]
    gaps_m = {
        each: np.nan_to_num(
            np.hypot(
                *(converted(middle, each, local_crs(frame.origin_deg)) if each else middle)[0]
            ),
            nan=np.inf,
        )
        for each in (crs, None, frame.crs)
    }
    nearest = min(gaps_m, key=gaps_m.__getitem__)
    if gaps_m[nearest] > MAX_EXTENT_M:
        raise InputError(
            f"{name}: its coordinates lie over {MAX_EXTENT_M // 1000} km from the site, as local metres"
            f"{f' and in {crs or frame.crs}' if crs or frame.crs else ''}. Set crs to their "
            "system, and check that x is east."
        )
    if nearest != crs:
        notes.append(
            f"{name.rpartition('/')[2]} names no system; it is taken to be in {nearest or 'local metres'}."
        )
    return [replace(shape, crs=nearest) for shape in shapes]
