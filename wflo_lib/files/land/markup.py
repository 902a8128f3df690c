"""Geometries from GeoJSON, KML and GPX."""

import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import Element

import shapely
from shapely.geometry import shape

from wflo_lib.errors import InputError
from wflo_lib.files.land.shapes import WGS84, Shape
from wflo_lib.files.source import Source, open_source, open_sources, parse_xml

_MAX_LINKS = 8  # one inside another


def label_of(properties: dict[str, Any]) -> str:
    """The attributes that name a feature or say what kind it is."""
    naming = re.compile(
        r"(?i)name|nom|nazwa|title|label|type?|kind|class|categor|layer|role|use|zone"
    )
    return " ".join(
        value for key, value in properties.items() if isinstance(value, str) and naming.search(key)
    )


def geojson_shapes(
    item: dict[str, Any] | None, crs: str | None, label: str = ""
) -> Iterator[Shape]:
    if item is None:
        return
    if item["type"] == "FeatureCollection":
        for feature in item["features"]:
            yield from geojson_shapes(feature, crs)
    elif item["type"] == "Feature":
        yield from geojson_shapes(item["geometry"], crs, label_of(item.get("properties") or {}))
    else:
        yield Shape(shape(item), label, crs)


def gpx_shapes(root: Element) -> Iterator[Shape]:
    """Waypoints as points; routes and tracks as lines."""
    for item in root.findall("wpt") + root.findall("rte") + root.findall("trk"):
        for part in item.findall("trkseg") or [item]:
            points = [
                (float(p.attrib["lon"]), float(p.attrib["lat"]))
                for p in part.iter()
                if "lon" in p.attrib
            ]
            if points:
                yield Shape(_line_or_point(points), item.findtext("name", ""), WGS84)


def _line_or_point(points: list[Any]) -> shapely.Geometry:
    return shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0])


def _kml_points(element: Element) -> list[list[float]]:
    text = re.sub(r"\s*,\s*", ",", element.findtext(".//coordinates") or "")
    return [[float(value) for value in point.split(",")[:2]] for point in text.split()]


def kml_shapes(path: Path, source: Source, notes: list[str], depth: int = 0) -> Iterator[Shape]:
    """A link is followed within a KMZ, or to a file beside this one; never over a network."""

    def walk(element: Element, label: str) -> Iterator[Shape]:
        if element.tag in ("Folder", "Placemark", "NetworkLink"):
            label = f"{label}/{element.findtext('name', '')}"
        if element.tag == "Polygon":
            holes = [_kml_points(ring) for ring in element.findall("innerBoundaryIs/LinearRing")]
            yield Shape(
                shapely.Polygon(_kml_points(element.findall("outerBoundaryIs")[0]), holes),
                label,
                WGS84,
            )
        elif element.tag == "LinearRing":
            yield Shape(shapely.Polygon(_kml_points(element)), label, WGS84)
        elif element.tag in ("LineString", "Point"):
            yield Shape(_line_or_point(_kml_points(element)), label, WGS84)
        elif element.tag == "Track":
            points = [
                [*map(float, (each.text or "").split()[:2])] for each in element.findall("coord")
            ]
            yield Shape(_line_or_point(points), label, WGS84)
        elif element.tag == "Model":
            place = [
                float(element.findtext(f"Location/{axis}", ""))
                for axis in ("longitude", "latitude")
            ]
            yield Shape(shapely.Point(place), label, WGS84)
        elif element.tag == "GroundOverlay":
            notes.append(f"{path.name} holds a picture overlay, which has no outline to read.")
        elif element.tag == "NetworkLink":
            for found in kml_shapes(
                *linked(unquote(element.findtext(".//href", "").strip())), notes, depth + 1
            ):
                yield Shape(found.geometry, label + found.label, WGS84)
        else:
            for child in element:
                yield from walk(child, label)

    def linked(href: str) -> tuple[Path, Source]:
        if "://" not in href and depth < _MAX_LINKS:
            inside = PurePosixPath(source.member).parent / href
            for member in open_sources(path) if source.member else ():
                if PurePosixPath(member.member) in (inside, PurePosixPath(href)):
                    return path, member
            if (path.parent / href).is_file():
                return path.parent / href, open_source(path.parent / href)
        raise InputError(
            f"{source.name}: has a link to '{href}', which is no file here, or leads in a circle. "
            "Download what it links to, and give that."
        )

    return walk(parse_xml(source), "")
