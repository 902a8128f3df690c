"""Geometries from GeoJSON, KML and GPX."""

import json
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import Element

import shapely
from shapely.geometry import shape as geometry_of

from wflo_lib.errors import InputError
from wflo_lib.files.land.shapes import NOWHERE, WGS84, Shape, checked_crs, label_of
from wflo_lib.files.source import Source, open_source, open_sources, parse_xml, text_of
from wflo_lib.warning import Warnings

_MAX_LINKS = 8  # one inside another
_KML_GEOMETRIES = ("Polygon", "LinearRing", "LineString", "Point", "Track", "Model")


def geojson_file(source: Source, has_crs: bool, warnings: Warnings) -> list[Shape]:
    """Return the shapes of a GeoJSON file.

    `has_crs` says that the study has a system for coordinates that name none.
    """
    document = json.loads(text_of(source))
    if document.get("type") in (None, "Topology"):
        raise InputError(
            f"{source.name}: is JSON, but no GeoJSON. Export it as GeoJSON or GeoPackage."
        )
    member = document.get("crs")  # which QGIS still writes
    stated = _stated_crs(source.name, member) if member else None
    shapes = list(geojson_shapes(document, stated or WGS84))
    if stated or not (member or has_crs):
        return shapes
    if member:
        warnings.add(
            "crs_unread",
            f"The crs in {Path(source.name).name} names no system, so it is read as if it had none.",
        )
    return in_degrees_if_they_can_be(shapes)


def _stated_crs(name: str, member: Any) -> str | None:
    """Return the system that a GeoJSON `crs` member states, or None.

    That is its name, as the standard has it, or else any code in it.
    """
    properties = member.get("properties") if isinstance(member, dict) else None
    if isinstance(properties, dict) and isinstance(properties.get("name"), str):
        return checked_crs(name, properties["name"])
    text = json.dumps(member)
    if "CRS84" in text:
        return WGS84
    code = re.search(r"(?i)epsg\D*(\d{4,5})", text)
    return checked_crs(name, code[1]) if code else None


def in_degrees_if_they_can_be(shapes: list[Shape]) -> list[Shape]:
    """Return the shapes, with their system dropped if their coordinates cannot be degrees."""
    points = shapely.get_coordinates([shape.geometry for shape in shapes])
    if (abs(points) <= (180, 90)).all():
        return shapes
    return [replace(shape, crs=None) for shape in shapes]


def geojson_shapes(item: dict[str, Any], crs: str | None) -> Iterator[Shape]:
    if item["type"] == "FeatureCollection":
        for feature in filter(None, item["features"]):
            yield from geojson_shapes(feature, crs)
    elif item["type"] == "Feature":
        attributes = {str(key): value for key, value in (item.get("properties") or {}).items()}
        geometry = geometry_of(item["geometry"]) if item["geometry"] else NOWHERE
        yield Shape(geometry, label_of(attributes), crs, attributes=attributes)
    else:
        yield Shape(geometry_of(item), crs=crs)


def gpx_shapes(root: Element) -> Iterator[Shape]:
    """Yield a GPX file's waypoints as points, and its routes and tracks as lines."""
    for item in root.findall("wpt") + root.findall("rte") + root.findall("trk"):
        attributes = {key: item.findtext(key, "") for key in ("name", "type")}
        for part in item.findall("trkseg") or [item]:
            places = [each.attrib for each in part.iter() if "lon" in each.attrib]
            points = [(float(place["lon"]), float(place["lat"])) for place in places]
            yield Shape(_line_or_point(points), attributes["name"], WGS84, attributes=attributes)


def _line_or_point(points: list[Any]) -> shapely.Geometry:
    if not points:
        return NOWHERE
    return shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0])


def kml_shapes(
    path: Path, source: Source, root: Element, warnings: Warnings, depth: int = 0
) -> Iterator[Shape]:
    """Yield the shapes of a KML document, and of those that it links to.

    A link is followed within a KMZ, or to a file beside this one; never over a network.
    """

    def walk(element: Element, around: Shape) -> Iterator[Shape]:
        """Yield an element's shapes. `around` has what the enclosing folders and placemark say."""
        name = element.findtext("name", "").strip()
        if element.tag in ("Folder", "NetworkLink"):
            around = replace(around, label=f"{around.label}/{name}", layers=(*around.layers, name))
        elif element.tag == "Placemark":
            attributes = {"name": name, **_extended_data(element)}
            around = replace(around, label=f"{around.label}/{name}", attributes=attributes)
            if not any(each.tag in _KML_GEOMETRIES for each in element.iter()):
                yield around

        if element.tag in _KML_GEOMETRIES:
            yield replace(around, geometry=_kml_geometry(element))
        elif element.tag == "GroundOverlay":
            warnings.add(
                "picture_overlay",
                f"{path.name} holds a picture overlay, which has no outline to read.",
            )
        elif element.tag == "NetworkLink":
            href = unquote(element.findtext(".//href", "").strip())
            linked_path, linked = _linked(path, source, href, depth)
            for found in kml_shapes(linked_path, linked, parse_xml(linked), warnings, depth + 1):
                layers = around.layers + found.layers
                yield replace(found, label=around.label + found.label, layers=layers)
        else:
            for child in element:
                yield from walk(child, around)

    return walk(root, Shape(NOWHERE, crs=WGS84))


def _extended_data(placemark: Element) -> dict[str, str]:
    items = [*placemark.iter("Data"), *placemark.iter("SimpleData")]
    return {item.get("name", ""): item.findtext("value") or item.text or "" for item in items}


def _kml_geometry(element: Element) -> shapely.Geometry:
    if element.tag == "Polygon":
        holes = [_kml_points(ring) for ring in element.findall("innerBoundaryIs/LinearRing")]
        return shapely.Polygon(_kml_points(element.findall("outerBoundaryIs")[0]), holes)
    if element.tag == "LinearRing":
        return shapely.Polygon(_kml_points(element))
    if element.tag == "Track":
        places = [(each.text or "").split()[:2] for each in element.findall("coord")]
        return _line_or_point([[float(value) for value in place] for place in places])
    if element.tag == "Model":
        place = [element.findtext(f"Location/{axis}", "") for axis in ("longitude", "latitude")]
        return shapely.Point([float(value) for value in place])
    return _line_or_point(_kml_points(element))


def _kml_points(element: Element) -> list[list[float]]:
    text = re.sub(r"\s*,\s*", ",", element.findtext(".//coordinates") or "")
    return [[float(value) for value in point.split(",")[:2]] for point in text.split()]


def _linked(path: Path, source: Source, href: str, depth: int) -> tuple[Path, Source]:
    if "://" not in href and depth < _MAX_LINKS:
        wanted = (PurePosixPath(source.member).parent / href, PurePosixPath(href))
        members = open_sources(path) if source.member else []
        for member in members:
            if PurePosixPath(member.member) in wanted:
                return path, member
        if os.path.isfile(path.parent / href):
            return path.parent / href, open_source(path.parent / href)
    raise InputError(
        f"{source.name}: has a link to '{href}', which is no file here, or leads in a circle. "
        "Download what it links to, and give that."
    )
