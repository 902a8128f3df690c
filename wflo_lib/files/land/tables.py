"""Turbines or corners from a table of coordinates."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely

from wflo_lib.errors import InputError
from wflo_lib.files.land.shapes import WGS84, Shape, system
from wflo_lib.files.source import Source
from wflo_lib.files.tables.find import only_table
from wflo_lib.files.tables.headers import FOOT_M, squeezed, words
from wflo_lib.files.tables.table import Table

_METRIC = r"(utm|pos(ition)?|coord|turbine|layout)?({})(utm|pos(ition)?|coord(inate)?|c)?(m|km|ft|met(er|re)s)?"
# For each axis, a pattern for the whole name; failing that, words that it may hold.
_AXES = {
    "x": (
        _METRIC.format("x|east(ing)?"),
        r"x|(utm|point|geo)x|xcoord\w*|easting|eastings|rechtswert|ostwert|[eo]koordinat|utme",
    ),
    "y": (
        _METRIC.format("y|north(ing)?"),
        r"y|(utm|point|geo)y|ycoord\w*|northing|northings|hochwert|nordwert|nkoordinat|utmn",
    ),
    "longitude": (
        r"(longitude|long?|lng)(deg(rees)?|dd|e|x|wgs84)*",
        r"longitud(e|ine)?|x?long?|lng|lae?ngengrad|lengtegraad|lengdegrad",
    ),
    "latitude": (
        r"(latitude|lat)(deg(rees)?|dd|n|y|wgs84)*",
        r"latitud(e|ine)?|y?lat|breitengrad|breedtegraad|breddegrad",
    ),
}
_PART = re.compile(r"(part|polygon|ring|area|zone|parcel|region|shape)(id|name)?")
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_DMS = re.compile(
    rf"[NSEWO]?\s*([-+]?){_NUMBER}(?:[°ºd:\s]+{_NUMBER}(?:['′’m:\s]+{_NUMBER})?)?[°º'′’\"″”\s]*[NSEWO]?",
    re.I,
)


def axis_columns(table: Table) -> dict[str, int]:
    found: dict[str, int] = {}
    for axis, (whole, word) in _AXES.items():
        fitting = [i for i, name in enumerate(table.names) if re.fullmatch(whole, squeezed(name))]
        fitting += [
            i
            for i, name in enumerate(table.names)
            if any(re.fullmatch(word, each) for each in (squeezed(name), *words(name)))
        ]
        found |= {axis: fitting[0]} if fitting else {}
    return found


def _pairs(table: Table) -> tuple[bool, bool]:
    axes = axis_columns(table)
    return {"x", "y"} <= set(axes), {"longitude", "latitude"} <= set(axes)


def _angle_deg(text: str) -> float:
    """Decimal degrees, or degrees, minutes and seconds; west and south are negative."""
    if not (match := _DMS.fullmatch(text.strip())):
        return np.nan
    degrees, minutes, seconds = (
        float((part or "0").replace(",", ".")) for part in match.groups()[1:]
    )
    negative = match[1] == "-" or bool(re.search("[WSws]", text))
    unclear = (
        max(minutes, seconds) > 60 or "o" in text.lower()
    )  # O is east in German, west in French
    return (
        np.nan if unclear else (degrees + minutes / 60 + seconds / 3600) * (-1 if negative else 1)
    )


def table_shapes(
    source: Source, role: str, prefer_degrees: bool, crs: str | None, notes: list[str]
) -> list[Shape]:
    """Turbines; or corners in order, where a `part` column or a closed ring starts the next polygon."""
    table = only_table(source, lambda table: any(_pairs(table)), "x_m,y_m or longitude,latitude")
    in_metres, in_degrees = _pairs(table)
    geographic = in_degrees and (prefer_degrees or not in_metres)
    columns = [
        axis_columns(table)[axis] for axis in (("longitude", "latitude") if geographic else "xy")
    ]
    labels = [i for i, name in enumerate(table.names) if _PART.fullmatch(squeezed(name))][:1]

    for row in table.notes:  # or a row that was not understood would pass for one of units
        if all(
            re.search(r"\d.*\d.*\d", cell) and "84" not in cell
            for cell in np.take(row, columns, mode="clip")
        ):
            raise InputError(
                f"{source.name}: '{row[columns[0]]}' is no coordinate. Write it as a decimal number."
            )

    def angles(column: pd.Series) -> np.ndarray:
        spelt = column.fillna("").map(_angle_deg).to_numpy(float)
        return np.where(
            column.fillna("").str.contains(r"(?i)[°ºnswo]|\d[ :]\d|e$|^e"),
            spelt,
            table.numbers(column),
        )

    points, frame = table.complete(columns, notes, None, angles if geographic else None)
    said = [set(words(table.label(column))) for column in columns]
    if crs is None or system(crs).axis_info[0].unit_name == "metre":
        points *= [1000 if "km" in each else FOOT_M if "ft" in each else 1 for each in said]
    tiny = 0 < np.ptp(points, axis=0).max() < 3 or (
        len(points) == 1 and prefer_degrees and (points % 1).all()
    )
    if (
        not geographic
        and tiny
        and (np.abs(points) <= (180, 90)).all()
        and not (len(points) == 1 and "m" in said[0])
    ):
        if "m" in said[0]:
            raise InputError(
                f"{source.name}: spans under 3 m. If it is in degrees, name the columns longitude,latitude."
            )
        geographic = True
        if not (crs and system(crs).is_geographic):
            notes.append(
                f"'{table.names[columns[0]]}' and '{table.names[columns[1]]}' are taken as degrees east and north."
            )
    own = (crs if crs and system(crs).is_geographic else WGS84) if geographic else None
    if role == "layout":
        return [Shape(shapely.multipoints(points), "", own)]
    part = (
        frame[labels[0]].replace("", None).ffill().fillna("").to_numpy(object)
        if labels
        else np.full(len(points), "")
    )
    rings = [(ring, key) for key in dict.fromkeys(part) for ring in _rings(points[part == key])]
    if any(len(np.unique(ring, axis=0)) < 3 for ring, _ in rings):
        raise InputError(
            f"{source.name}: a polygon has fewer than three corners. List each one's corners in order."
        )
    return _with_holes([Shape(shapely.Polygon(ring), key, own) for ring, key in rings])


def _rings(points: np.ndarray) -> Iterator[np.ndarray]:
    points = points[np.r_[True, (np.diff(points, axis=0) != 0).any(axis=1)]]
    while len(points):
        closing = np.flatnonzero((points[1:] == points[0]).all(axis=1))
        end = closing[0] + 2 if len(closing) else len(points)
        yield points[:end]
        points = points[end:]


def _with_holes(rings: list[Shape]) -> list[Shape]:
    """In a table, a ring that lies wholly inside another is a hole in it."""
    if not all(ring.geometry.is_valid for ring in rings):
        return rings
    parts: list[Shape] = []
    for ring in sorted(rings, key=lambda ring: -ring.geometry.area):
        around = next(
            (i for i, part in enumerate(parts) if part.geometry.contains_properly(ring.geometry)),
            None,
        )
        if around is None:
            parts.append(ring)
        else:
            parts[around] = Shape(
                parts[around].geometry.difference(ring.geometry), parts[around].label, ring.crs
            )
    return parts
