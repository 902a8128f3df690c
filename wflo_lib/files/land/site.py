"""A site's land and layouts from their files: sorted, checked, and brought into one frame."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from wflo_lib.errors import InputError, Remark
from wflo_lib.farm.projection import Frame, middle_deg, own_origin, to_degrees
from wflo_lib.files.land.read import read_shapes
from wflo_lib.files.land.shapes import MAX_EXTENT_M, Shape, in_degrees, in_metres, placed, system
from wflo_lib.files.tables.headers import words

_KEEP_OUT = re.compile(
    r"\b(exclu\w*|no go|nogo|keep out|keepout|forbidden|restricted|ausschluss\w*|tabu\w*|interdit\w*|wyklucz\w*)"
)
_LAND = re.compile(r"\b(after|without|minus|less|net of|excluding|buildable)\b")
_SLIVER_M = 0.5  # a gap between parcels that is only an error of drawing
_NEAR_M = 100_000


def read_land(
    boundary: Any, exclusions: Any, crs: str | None, notes: list[str]
) -> tuple[shapely.Geometry | None, shapely.Geometry | None, Frame]:
    """The boundary and exclusions in local metres, and their frame. `crs` is that of bare numbers."""
    name, shapes = (
        ("", []) if boundary is None else read_shapes(boundary, "boundary", True, crs, notes)
    )
    bare = not shapes or not (shapes[0].crs or crs)
    is_same = isinstance(boundary, str) and isinstance(exclusions, str) and boundary == exclusions
    other, zones = "", list[Shape]()
    if exclusions is not None and not is_same:
        other, zones = read_shapes(exclusions, "exclusions", not bare, crs, notes)
        if not zones:
            notes.append(f"{_short(other)} holds no geometry, so it excludes nothing.")
    if shapes and shapes[0].crs is None:
        if bare and (crs := _shared_crs(shapes, zones)):
            notes.append(
                f"{_short(name)} names no system; it is taken to be in {crs}, as the exclusions are."
            )
        shapes = [replace(shape, crs=crs) for shape in shapes]

    land, frame, blocked = None, Frame(), []
    if boundary is not None:
        named = [shape for shape in shapes if _is_exclusion(shape)]
        areas = _areas(
            name, [shape for shape in shapes if not _is_exclusion(shape)] or named, notes
        )
        named = named if len(named) < len(shapes) else []
        frame = _frame(name, areas, crs)
        land, inner = _joined(name, areas, frame, notes)
        blocked = [*inner, *_local(name, [_filled(shape) for shape in named], frame)]
        if labels := [
            shape.label.strip("/") for shape in named if not shape.label.startswith("windIO")
        ]:
            notes.append(
                Remark(f"In {_short(name)}, '{labels[0]}' and its like count as exclusions.")
            )
    zones = [_filled(shape) for shape in placed(other, zones, frame, crs, notes)]
    blocked += _local(other, zones, frame, anywhere=True)
    return land, shapely.union_all(blocked) if blocked else None, frame


def read_points(
    given: Any, frame: Frame, fixed: bool, crs: str | None, notes: list[str]
) -> tuple[np.ndarray, Frame]:
    """Turbines or other points in metres, and their frame. `fixed` says that the site has set it."""
    name, shapes = read_shapes(given, "layout", frame.origin_deg is not None, crs, notes)
    points = [shape for shape in shapes if shape.geometry.geom_type == "Point"]
    if not points:
        raise InputError(
            f"{name}: holds no points. Give one point, or one row of x_m,y_m, for each."
        )
    own = points[0].crs
    if frame.origin_deg is None and not fixed:
        points = [replace(point, crs=point.crs or crs) for point in points]
        frame = _frame(name, points, crs)
    elif frame.origin_deg is None and own and system(own).is_projected:
        notes.append(
            f"The site names no system; it is taken to be in {own}, as {_short(name)} is. Set crs for true distances."
        )
        points = [replace(point, crs=None) for point in points]
    points = placed(name, points, frame, crs, notes)
    if frame.origin_deg and not frame.crs and points[0].crs:
        frame = frame._replace(crs=_frame(name, points, crs).crs)
    return shapely.get_coordinates(_local(name, points, frame)), frame


def _short(name: str) -> str:
    return re.split(r"[/\\]", name)[-1]


def _is_exclusion(shape: Shape) -> bool:
    text = " ".join(words(shape.label))
    return bool(_KEEP_OUT.search(text)) and not _LAND.search(text)


def _shared_crs(bare: list[Shape], others: list[Shape]) -> str | None:
    """The others' system, if the bare numbers lie among theirs."""
    for other in others[:1]:
        if (
            other.crs
            and system(other.crs).is_projected
            and other.geometry.distance(bare[0].geometry) < _NEAR_M
        ):
            return other.crs
    return None


def _filled(shape: Shape) -> Shape:
    """A closed line is the area inside it."""
    line = shape.geometry
    if line.geom_type in ("LineString", "LinearRing") and line.is_closed and len(line.coords) > 3:
        return replace(shape, geometry=shapely.Polygon(line.coords))
    return shape


def _areas(name: str, shapes: list[Shape], notes: list[str]) -> list[Shape]:
    areas = [shape for shape in map(_filled, shapes) if shape.geometry.geom_type == "Polygon"]
    lines = [shape for shape in map(_filled, shapes) if shape.geometry.geom_type == "LineString"]
    if not areas:
        raise InputError(f"{name}: holds no polygon. Draw the boundary as a closed area.")
    if lines:
        notes.append(
            f"The open lines in {_short(name)} are not read. If they are to be kept clear, give them as exclusions."
        )
    return areas


def _frame(name: str, shapes: list[Shape], crs: str | None) -> Frame:
    """Local metres about the shapes' middle. Results go back into the user's system too."""
    if (own := shapes[0].crs) is None:
        return Frame()
    if origin := own_origin(system(own)):
        return Frame(origin)
    corners = (shapely.multipoints(shapely.get_coordinates(shape.geometry)) for shape in shapes)
    degrees = [
        in_degrees(name, each, shape.crs or own, None)
        for each, shape in zip(corners, shapes, strict=True)
    ]
    users = next((each for each in (crs, own) if each and system(each).is_projected), None)
    return Frame(middle_deg(shapely.get_coordinates(degrees)), users)


def _joined(
    name: str, areas: list[Shape], frame: Frame, notes: list[str]
) -> tuple[shapely.Geometry, list[shapely.Geometry]]:
    """The land, and those polygons that lie inside another: a drawing's way to show an exclusion."""
    local = np.array(_local(name, areas, frame), dtype=object)
    parcels = np.array([shape.label == "windIO parcels" for shape in areas])
    inner = np.zeros(len(local), bool)
    if not areas[0].label.startswith("windIO"):
        inner[shapely.STRtree(local).query(local, "contains_properly")[1]] = True
    land = _without_slivers(local[~inner & ~parcels])
    if parcels.any():
        land = land.intersection(_without_slivers(local[parcels])).buffer(0)
    if inner.any():
        notes.append(
            f"In {_short(name)}, polygons inside another count as exclusions: {inner.sum()}, of "
            f"{shapely.area(local[inner]).sum() / 1e4:.3g} ha. If they are land, remove them or the outer one."
        )
    elif not parcels.any() and shapely.area(local).sum() > 1.01 * land.area:
        notes.append(
            f"Polygons in {_short(name)} overlap, and all count as land. Name any exclusion as such."
        )
    if land.area < 1:
        raise InputError(
            f"{name}: encloses under 1 m². If it is in degrees, name the columns longitude,latitude."
        )
    return land, list(local[inner])


def _without_slivers(parts: np.ndarray) -> shapely.Geometry:
    land = shapely.union_all(parts)
    closed = land.buffer(_SLIVER_M / 2, join_style="mitre").buffer(
        -_SLIVER_M / 2, join_style="mitre"
    )
    return closed if len(parts) > 1 and closed.length < land.length - 20 * _SLIVER_M else land


def _local(
    name: str, shapes: list[Shape], frame: Frame, anywhere: bool = False
) -> list[shapely.Geometry]:
    """With `anywhere`, shapes far from the site are left out, as a national layer has them."""
    parts = [in_metres(name, shape, frame) for shape in shapes]
    if frame.origin_deg and parts:
        near = (np.abs(shapely.bounds(parts)) < MAX_EXTENT_M).all(axis=1)
        near |= anywhere & shapely.dwithin(parts, shapely.Point(0, 0), _NEAR_M)
        if not (near.any() if anywhere else near.all()):
            raise InputError(
                f"{name}: reaches over {MAX_EXTENT_M // 1000} km from the site's centre. "
                "Check that longitude comes before latitude, and that it belongs to this site."
            )
        parts = [part for part, is_near in zip(parts, near, strict=True) if is_near]
    for part in parts:
        if not part.is_valid:
            raise InputError(f"{name}: {_fault(part, frame.origin_deg)}")
    return parts


def _fault(polygon: shapely.Geometry, origin: tuple[float, float] | None) -> str:
    reason, _, place = shapely.is_valid_reason(polygon).partition("[")
    point = np.array([[float(value) for value in re.findall(r"[-+\d.e]+", place)[:2]]])
    where = "x = {:.1f} m, y = {:.1f} m".format(*point[0])
    if origin:
        where = "longitude {:.6f}, latitude {:.6f}".format(*to_degrees(point, origin)[0])
    fault = (
        "crosses itself" if "intersection" in reason.lower() else f"is not valid ({reason.lower()})"
    )
    return f"a polygon {fault} at {where}. List its corners in order round the edge."
