"""Shapes from files, checked and brought into the site's local metres."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from wflo_lib.errors import InputError
from wflo_lib.farm.projection import middle_deg, to_degrees, to_metres
from wflo_lib.files.land.shapes import Shapes, read_shapes

Origin = tuple[float, float] | None
MAX_EXTENT_M = 500_000


def read_land(
    boundary: Any, exclusions: Any
) -> tuple[shapely.Geometry | None, shapely.Geometry | None, Origin]:
    """The boundary and exclusions in metres, and the origin if they came in degrees."""
    land = zones = origin = None
    if boundary is not None:
        shapes = read_shapes(boundary, "boundary")
        closed = [
            shapely.Polygon(p.coords)
            for p in shapes.parts
            if p.geom_type == "LineString" and p.is_closed
        ]
        polygons = [part for part in shapes.parts if part.geom_type == "Polygon"] or closed
        if not polygons:
            raise InputError(
                f"{shapes.name}: holds no polygon. Draw the boundary as a closed area."
            )
        origin = middle_deg(shapely.get_coordinates(polygons)) if shapes.geographic else None
        land = shapely.union_all(_local(Shapes(shapes.name, polygons, shapes.geographic), origin))
        if land.area < 1:
            raise InputError(
                f"{shapes.name}: encloses under 1 m². If it is in degrees, name the columns "
                "longitude,latitude."
            )
    if exclusions is not None:
        shapes = read_shapes(exclusions, "exclusions", origin is not None)
        if origin and not shapes.geographic:
            raise InputError(
                f"{shapes.name}: is in metres, but the boundary is in degrees. Give both the same way."
            )
        zones = shapely.union_all(_local(shapes, origin)) if shapes.parts else None
    return land, zones, origin


def read_layout(path: Path, origin: Origin, placed: bool) -> tuple[np.ndarray, Origin]:
    """Turbines in metres, and their origin. `placed` says that the site already fixes the frame."""
    shapes = read_shapes(path, "layout", origin is not None)
    points = [part for part in shapes.parts if part.geom_type == "Point"]
    if not points:
        raise InputError(
            f"{shapes.name}: holds no turbines. Give one point, or one row of x_m,y_m, for each."
        )
    if shapes.geographic and origin is None and not placed:
        origin = middle_deg(shapely.get_coordinates(points))
    return shapely.get_coordinates(
        _local(Shapes(shapes.name, points, shapes.geographic), origin)
    ), origin


def _local(shapes: Shapes, origin: Origin) -> list[shapely.Geometry]:
    parts = shapes.parts
    if shapes.geographic:
        if origin is None:
            raise InputError(
                f"{shapes.name}: is in degrees, but the site is in metres. Give both the same way."
            )
        parts = list(shapely.transform(parts, lambda points: to_metres(points, origin)))
        if not (np.abs(shapely.get_coordinates(parts)) < MAX_EXTENT_M).all():
            raise InputError(
                f"{shapes.name}: reaches over {MAX_EXTENT_M // 1000} km from the site's centre. "
                "Check that longitude comes before latitude, and that it belongs to this site."
            )
    for part in parts:
        if not part.is_valid:
            raise InputError(
                f"{shapes.name}: {_fault(part, origin if shapes.geographic else None)}"
            )
    return parts


def _fault(polygon: shapely.Geometry, origin: Origin) -> str:
    reason, _, place = shapely.is_valid_reason(polygon).partition("[")
    point = np.array([[float(value) for value in re.findall(r"[-+\d.e]+", place)[:2]]])
    where = "x = {:.1f} m, y = {:.1f} m".format(*point[0])
    if origin:
        where = "longitude {:.6f}, latitude {:.6f}".format(*to_degrees(point, origin)[0])
    fault = (
        "crosses itself" if "intersection" in reason.lower() else f"is not valid ({reason.lower()})"
    )
    return f"a polygon {fault} at {where}. List its corners in order round the edge."
