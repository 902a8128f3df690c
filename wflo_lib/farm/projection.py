"""Longitude and latitude to local metres and back, with y toward true north."""

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from pyproj import CRS, Proj, Transformer


class Frame(NamedTuple):
    """The place of a site's local coordinates on Earth.

    `origin_deg` is the longitude and latitude of (0, 0); `crs` is the user's own map system.
    """

    origin_deg: tuple[float, float] | None = None
    crs: str | None = None


def local_crs(origin_deg: tuple[float, float]) -> str:
    return "+proj=tmerc +lon_0={} +lat_0={} +k=1 +ellps=WGS84 +units=m".format(*origin_deg)


def utm_crs(place_deg: tuple[float, float]) -> str:
    """Return the code of the UTM zone of a longitude and latitude, in WGS 84."""
    longitude, latitude = place_deg
    zone = int((longitude + 180) % 360 // 6) + 1
    return f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}"


def own_origin(crs: CRS) -> tuple[float, float] | None:
    """Return the origin of a system that `local_crs` made, or None for any other system."""
    match = re.match(
        r"\+proj=tmerc \+lon_0=(\S+) \+lat_0=(\S+) \+k=1 \+ellps=WGS84 \+units=m( \+type=crs)?$",
        crs.srs,
    )
    return (float(match[1]), float(match[2])) if match else None


@lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


def converted(points: np.ndarray, source: str, target: str) -> np.ndarray:
    """Convert (east, north) pairs from one coordinate system into another."""
    return np.column_stack(_transformer(source, target).transform(*points.T.tolist()))


@lru_cache(maxsize=16)
def _projection(origin_deg: tuple[float, float]) -> Proj:
    return Proj(local_crs(origin_deg))


def middle_deg(lonlat_deg: np.ndarray) -> tuple[float, float]:
    """Return the centre of the points' extent, also across the 180th meridian."""
    first = lonlat_deg[0, 0]
    longitude = (lonlat_deg[:, 0] - first + 180) % 360 - 180 + first
    latitude = lonlat_deg[:, 1]
    unwrapped = (longitude.min() + longitude.max()) / 2
    middle_longitude = float((unwrapped + 180) % 360 - 180)
    middle_latitude = float(latitude.min() + latitude.max()) / 2
    return round(middle_longitude, 6), round(middle_latitude, 6)


def to_metres(lonlat_deg: np.ndarray, origin_deg: tuple[float, float]) -> np.ndarray:
    """Project longitude and latitude to local metres.

    The projection is transverse Mercator about the origin, where the scale is true.
    """
    return np.column_stack(_projection(origin_deg)(*lonlat_deg.T.tolist()))


def to_degrees(xy_m: np.ndarray, origin_deg: tuple[float, float]) -> np.ndarray:
    return np.column_stack(
        _projection(origin_deg)(xy_m[:, 0].tolist(), xy_m[:, 1].tolist(), inverse=True)
    )
