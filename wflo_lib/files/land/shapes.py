"""Boundaries, exclusions and layouts from GeoJSON, KML/KMZ, windIO or a table of coordinates."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import pyproj
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from wflo_lib.errors import InputError, name_of
from wflo_lib.files.source import Source, open_source, parse_xml, text_of
from wflo_lib.files.tables.headers import FOOT_M, squeezed, words
from wflo_lib.files.tables.table import Table, only_table
from wflo_lib.files.windio.read import read_geometry
from wflo_lib.files.yaml_file import is_windio

_METRIC = r"(utm|pos(ition)?|coord|turbine|layout)?({})(utm|pos(ition)?|coord(inate)?|c)?(m|km|ft|met(er|re)s)?"
_AXES = {
    "x": _METRIC.format("x|east(ing)?"),
    "y": _METRIC.format("y|north(ing)?"),
    "longitude": r"(longitude|long?|lng)(deg(rees)?|dd|e|x|wgs84)*",
    "latitude": r"(latitude|lat)(deg(rees)?|dd|n|y|wgs84)*",
}
_PART = re.compile(r"(part|polygon|ring|area|zone|parcel|region|shape)(id|name)?")


@dataclass(frozen=True)
class Shapes:
    """Geometries in longitude and latitude if `geographic`, else in metres."""

    name: str
    parts: list[shapely.Geometry]
    geographic: bool


def read_shapes(given: Any, role: str, prefer_degrees: bool = True) -> Shapes:
    """`role` is boundary, exclusions or layout. `prefer_degrees` decides if a table has both kinds."""
    is_file = isinstance(given, str | Path)
    source = open_source(Path(given)) if is_file else Source(f"{role} ({name_of(given)})", b"")
    head = "" if source.is_workbook else source.head
    try:
        if not is_file:
            shapes = _read_object(source.name, given)
        elif is_windio(source):
            shapes = Shapes(source.name, read_geometry(Path(given), role), False)
        elif head.startswith("{"):
            shapes = _read_geojson(source)
        elif head.startswith("<"):
            shapes = Shapes(source.name, list(_kml_geometries(parse_xml(source))), True)
        else:
            shapes = _read_table(source, role, prefer_degrees)
    except InputError:
        raise
    except (
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        IndexError,
        ShapelyError,
        RecursionError,
    ) as error:
        raise InputError(
            f"{source.name}: its geometry cannot be read ({error}). Export it again."
        ) from None
    parts = [part for part in shapely.force_2d(_single_parts(shapes.parts)) if not part.is_empty]
    points = shapely.get_coordinates(parts)
    if not np.isfinite(points).all() or (shapes.geographic and (np.abs(points) > (360, 90)).any()):
        raise InputError(
            f"{source.name}: has coordinates that are not longitude and latitude, in that order. "
            "Export it in WGS 84, or give metres as a table of x_m,y_m."
        )
    return Shapes(source.name, parts, shapes.geographic)


def _single_parts(geometries: list[shapely.Geometry]) -> np.ndarray:
    parts = np.array(geometries, dtype=object)
    while len(parts) and (shapely.get_type_id(parts) > 3).any():
        parts = shapely.get_parts(parts)
    return parts


def _geojson_geometries(item: dict[str, Any] | None) -> Iterator[shapely.Geometry]:
    if item is None:
        return
    if item["type"] == "FeatureCollection":
        for feature in item["features"]:
            yield from _geojson_geometries(feature)
    elif item["type"] == "Feature":
        yield from _geojson_geometries(item["geometry"])
    else:
        yield shape(item)


def _read_geojson(source: Source) -> Shapes:
    """GeoJSON is in degrees, unless a `crs` member, which QGIS still writes, says otherwise."""
    document = json.loads(text_of(source))
    parts = list(_geojson_geometries(document))
    if document.get("crs"):
        parts = _in_degrees(source.name, parts, document["crs"]["properties"]["name"])
    return Shapes(source.name, parts, True)


def _read_object(name: str, thing: Any) -> Shapes:
    """A shapely geometry is in metres. Anything else is in its `crs`, or in degrees as GeoJSON is."""
    if isinstance(thing, shapely.Geometry):
        return Shapes(name, [thing], False)
    parts = list(_geojson_geometries(getattr(thing, "__geo_interface__", thing)))
    if getattr(thing, "crs", None) is not None:
        return Shapes(name, _in_degrees(name, parts, thing.crs), True)
    return Shapes(name, parts, bool((np.abs(shapely.get_coordinates(parts)) <= (180, 90)).all()))


def _in_degrees(name: str, parts: list[shapely.Geometry], crs: Any) -> list[shapely.Geometry]:
    try:
        convert = pyproj.Transformer.from_crs(crs, "OGC:CRS84", always_xy=True).transform
    except pyproj.exceptions.ProjError:
        raise InputError(f"{name}: its crs is not known. Export it in WGS 84.") from None
    return list(shapely.transform(parts, convert, interleaved=False))


def _kml_points(element: Element) -> list[list[float]]:
    text = re.sub(r"\s*,\s*", ",", element.findtext(".//coordinates") or "")
    return [[float(value) for value in point.split(",")[:2]] for point in text.split()]


def _kml_geometries(element: Element) -> Iterator[shapely.Geometry]:
    if element.tag == "Polygon":
        holes = [_kml_points(ring) for ring in element.findall("innerBoundaryIs/LinearRing")]
        yield shapely.Polygon(_kml_points(element.findall("outerBoundaryIs")[0]), holes)
    elif element.tag in ("LineString", "LinearRing"):
        yield shapely.LineString(_kml_points(element))
    elif element.tag == "Point":
        yield shapely.Point(_kml_points(element)[0])
    else:
        for child in element:
            yield from _kml_geometries(child)


def _axis_columns(table: Table) -> dict[str, int]:
    names = [squeezed(name) for name in table.names]
    return {
        axis: i
        for axis, pattern in _AXES.items()
        for i, name in reversed(list(enumerate(names)))
        if re.fullmatch(pattern, name)
    }


def _read_table(source: Source, role: str, prefer_degrees: bool) -> Shapes:
    """Turbines; or corners in order, where a `part` column or a closed ring starts the next polygon."""

    def pairs(table: Table) -> list[bool]:
        axes = _axis_columns(table)
        return [{"x", "y"} <= set(axes), {"longitude", "latitude"} <= set(axes)]

    table = only_table(source, lambda table: any(pairs(table)), "x_m,y_m or longitude,latitude")
    in_metres, in_degrees = pairs(table)
    geographic = in_degrees and (prefer_degrees or not in_metres)
    columns = [
        _axis_columns(table)[axis] for axis in (("longitude", "latitude") if geographic else "xy")
    ]
    labels = [i for i, name in enumerate(table.names) if _PART.fullmatch(squeezed(name))][:1]
    points, frame = table.complete(columns, labels)
    for axis, column in enumerate(columns):
        said = words(table.label(column))
        points[:, axis] *= 1000 if "km" in said else FOOT_M if "ft" in said else 1
        if geographic:  # 3.5 W is -3.5
            points[frame[column].str.contains(r"[WSws]\s*$").to_numpy(bool), axis] *= -1
    if role == "layout":
        return Shapes(source.name, list(shapely.points(points)), geographic)
    part = frame[labels[0]].ffill().fillna("").to_numpy(object) if labels else np.zeros(len(points))
    rings = [ring for key in dict.fromkeys(part) for ring in _rings(points[part == key])]
    if any(len(np.unique(ring, axis=0)) < 3 for ring in rings):
        raise InputError(
            f"{source.name}: a polygon has fewer than three corners. List each one's corners in order."
        )
    return Shapes(source.name, _with_holes([shapely.Polygon(ring) for ring in rings]), geographic)


def _rings(points: np.ndarray) -> Iterator[np.ndarray]:
    points = points[np.r_[True, (np.diff(points, axis=0) != 0).any(axis=1)]]
    while len(points):
        closing = np.flatnonzero((points[1:] == points[0]).all(axis=1))
        end = closing[0] + 2 if len(closing) else len(points)
        yield points[:end]
        points = points[end:]


def _with_holes(rings: list[shapely.Polygon]) -> list[shapely.Geometry]:
    """In a table, a ring that lies wholly inside another is a hole in it."""
    if not all(ring.is_valid for ring in rings):
        return list(rings)
    parts: list[shapely.Geometry] = []
    for ring in sorted(rings, key=lambda ring: -ring.area):
        around = next((i for i, part in enumerate(parts) if part.contains_properly(ring)), None)
        if around is None:
            parts.append(ring)
        else:
            parts[around] = parts[around].difference(ring)
    return parts
