"""The one reader of geometries. Formats are told apart by content, never by name."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from shapely.errors import ShapelyError

from wflo_lib.errors import InputError, name_of
from wflo_lib.files.kinds import refuse_known_kind
from wflo_lib.files.land.gis import gis_shapes, is_gis
from wflo_lib.files.land.markup import geojson_shapes, gpx_shapes, kml_shapes
from wflo_lib.files.land.shapes import WGS84, Shape, checked_crs
from wflo_lib.files.land.tables import table_shapes
from wflo_lib.files.source import frame_source, open_source, open_sources, parse_xml, text_of
from wflo_lib.files.windio.system import read_geometry
from wflo_lib.files.yaml_file import is_windio

_FAULTS = (
    ValueError,
    KeyError,
    TypeError,
    AttributeError,
    IndexError,
    ShapelyError,
    RecursionError,
)


def read_shapes(
    given: Any, role: str, prefer_degrees: bool, crs: str | None, notes: list[str]
) -> tuple[str, list[Shape]]:
    """A name for messages, and each point, line and polygon of a file or an object.

    `role` is boundary, exclusions or layout. `prefer_degrees` decides if a table has both kinds.
    """
    name = str(given) if isinstance(given, str | Path) else f"{role} ({name_of(given)})"
    try:
        if isinstance(given, str | Path):
            shapes = _from_file(Path(given), role, prefer_degrees, crs, notes)
        elif isinstance(given, pd.DataFrame) and not hasattr(given, "__geo_interface__"):
            shapes = table_shapes(frame_source(given), role, prefer_degrees, crs, notes)
        else:
            shapes = _from_object(name, given)
    except InputError:
        raise
    except _FAULTS as error:
        raise InputError(
            f"{name}: its geometry cannot be read ({error}). Export it again."
        ) from None
    single = [
        replace(shape, geometry=part) for shape in shapes for part in _single_parts(shape.geometry)
    ]
    if not np.isfinite(shapely.get_coordinates([shape.geometry for shape in single])).all():
        raise InputError(f"{name}: has coordinates that are no finite numbers. Correct them.")
    return name, single


def _single_parts(geometry: shapely.Geometry) -> np.ndarray:
    parts = np.array([shapely.force_2d(geometry)], dtype=object)
    while len(parts) and (shapely.get_type_id(parts) > 3).any():
        parts = shapely.get_parts(parts)
    return parts[~shapely.is_empty(parts)]


def _from_file(
    path: Path, role: str, prefer_degrees: bool, crs: str | None, notes: list[str]
) -> list[Shape]:
    if layers := [source for source in open_sources(path) if is_gis(source)]:
        return list(gis_shapes(path, layers, notes))
    source = open_source(path)
    head = "" if source.is_workbook else source.head
    if is_windio(source):
        found = read_geometry(path, role, notes)
        return [
            Shape(shape, f"windIO {label}", own and checked_crs(str(path), own))
            for shape, label, own in found
        ]
    if head.startswith("{"):
        document = json.loads(text_of(source))
        if document.get("type") in (None, "Topology"):
            raise InputError(
                f"{path}: is JSON, but no GeoJSON. Export it as GeoJSON or GeoPackage."
            )
        stated = document.get("crs")  # which QGIS still writes
        own = checked_crs(str(path), stated["properties"]["name"]) if stated else WGS84
        return _degrees_if_they_can_be(list(geojson_shapes(document, own)), bool(stated or not crs))
    if head.startswith("<"):
        root = parse_xml(source)
        if root.tag == "gpx":
            return list(gpx_shapes(root))
        if root.tag not in ("kml", "Document", "Folder", "Placemark"):
            refuse_known_kind(source.name, source.data)
        return list(kml_shapes(path, source, notes))
    return table_shapes(source, role, prefer_degrees, crs, notes)


def _from_object(name: str, thing: Any) -> list[Shape]:
    """A shapely geometry is in metres. Anything else is in its `crs`, or in degrees as GeoJSON is."""
    if isinstance(thing, shapely.Geometry):
        return [Shape(thing)]
    stated = getattr(thing, "crs", None)
    own = WGS84 if stated is None else checked_crs(name, stated)
    shapes = list(geojson_shapes(getattr(thing, "__geo_interface__", thing), own))
    return _degrees_if_they_can_be(shapes, stated is not None)


def _degrees_if_they_can_be(shapes: list[Shape], certain: bool) -> list[Shape]:
    points = shapely.get_coordinates([shape.geometry for shape in shapes])
    return (
        shapes
        if certain or (np.abs(points) <= (180, 90)).all()
        else [replace(s, crs=None) for s in shapes]
    )
