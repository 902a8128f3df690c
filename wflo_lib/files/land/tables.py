"""Turbines or corners from a table of coordinates."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import shapely

from wflo_lib.errors import InputError
from wflo_lib.files.land.shapes import NOWHERE, Asked, Shape, system
from wflo_lib.files.land.systems import degrees_of, in_possible_units
from wflo_lib.files.names import listed
from wflo_lib.files.tables.axes import columns_of_axis, coordinate_columns
from wflo_lib.files.tables.headers import metres_per_unit, squeezed, words
from wflo_lib.files.tables.numbers import is_number, number_in
from wflo_lib.files.tables.table import Table
from wflo_lib.warning import Severity, Warnings

_PART = re.compile(r"(part|polygon|ring|area|zone|parcel|region|shape)(id|name)?")
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_DMS = re.compile(
    rf"[NSEWO]?\s*([-+]?){_NUMBER}(?:[°ºd:\s]+{_NUMBER}(?:['′’m:\s]+{_NUMBER})?)?[°º'′’\"″”\s]*[NSEWO]?",
    re.I,
)
_FAR_FROM_ZERO_DEG = 5


def has_coordinates(table: Table) -> bool:
    return bool(coordinate_columns(table, False) or coordinate_columns(table, True))


def with_axis_names(table: Table) -> Table | None:
    """Return a headerless table with its two columns of numbers named x and y, or else None.

    It must have just two such columns, besides one that counts its rows.
    """
    numeric = []
    for column in range(len(table.names)):
        cells = table.sampled(column)
        if cells and is_number(cells[0]):
            numeric.append(column)
    first = [number_in(cell) for cell in table.sampled(numeric[0])]
    if len(numeric) == 3 and first[0] in (0, 1) and (np.diff(first) == 1).all():
        del numeric[0]
    if len(numeric) != 2:
        return None
    names = dict(zip(numeric, "xy", strict=True))
    return replace(table, names=[names.get(column, "name") for column in range(len(table.names))])


def table_shapes(table: Table, asked: Asked, warnings: Warnings) -> list[Shape]:
    """Return a table's rows as points, or as the corners of polygons.

    Corners come in order, and a `part` column or a closed ring starts the next polygon.
    """
    metric = coordinate_columns(table, in_degrees=False)
    angular = coordinate_columns(table, in_degrees=True)
    in_degrees = bool(angular) and (asked.on_earth or not metric)
    columns = angular if in_degrees else metric
    _check_columns(table, columns, in_degrees, warnings)
    table = replace(table, small=angular)
    convert = partial(_angles_deg, table) if in_degrees else None
    points, rows = table.complete_numbers(columns, warnings, convert=convert)
    table.warn_of_next_table(warnings)
    if asked.crs is None or system(asked.crs).axis_info[0].unit_name == "metre":
        points *= [metres_per_unit(table.label(column)) for column in columns]

    crs = degrees_of(asked) if in_degrees else None
    if asked.role in ("layout", "points"):
        shapes = _points(table, points, rows.drop(columns=columns), crs)
    else:
        shapes = _polygons(table, points, rows, crs)
    says_metres = "m" in words(table.label(columns[0]))
    return in_possible_units(table.name, shapes, asked, warnings, says_metres)


def _check_columns(table: Table, columns: list[int], in_degrees: bool, warnings: Warnings) -> None:
    """Warn of a guess at the coordinate columns, and refuse coordinates that passed for units."""
    name = table.sheet.short_name
    if not table.has_header:
        warnings.add(
            "no_header",
            f"{name} has no header; its two columns of numbers are taken as east and north.",
        )
    rivals = columns_of_axis(table, "longitude" if in_degrees else "x")[1:]
    if rivals:
        used = listed(table.titles[column] for column in columns)
        warnings.add(
            "several_columns",
            f"In {name}, the coordinates are {used}, not '{table.titles[rivals[0]]}' and its pair.",
            Severity.MINOR,
        )
    for row in table.unit_rows:  # or a row that was not understood would pass for one of units
        cells = np.take(row, columns, mode="clip")
        if all(re.search(r"\d.*\d.*\d", cell) and "84" not in cell for cell in cells):
            raise InputError(
                f"{table.name}: '{cells[0]}' is no coordinate. Write it as a decimal number."
            )


def _angles_deg(table: Table, column: pd.Series) -> np.ndarray:
    is_spelt = column.astype(str).str.contains(r"(?i)[°ºnswo]|\d[ :]\d|e$|^e")
    return np.where(is_spelt, column.map(_angle_deg).to_numpy(float), table.numbers(column))


def _angle_deg(text: str) -> float:
    """Parse decimal degrees, or degrees, minutes and seconds. Return NaN if the text is neither.

    West and south are negative.
    """
    match = _DMS.fullmatch(text.strip())
    if not match or "o" in text.lower():  # O is east in German, and west in French
        return np.nan
    degrees, minutes, seconds = (number_in(part or "0") for part in match.groups()[1:])
    if max(minutes, seconds) > 60:
        return np.nan
    sign = -1 if match[1] == "-" or re.search("[WSws]", text) else 1
    return sign * (degrees + minutes / 60 + seconds / 3600)


def _points(table: Table, points: np.ndarray, others: pd.DataFrame, crs: str | None) -> list[Shape]:
    geometries = shapely.points(points)
    is_zero = ~points.any(axis=1)
    if crs and np.abs(points).max() > _FAR_FROM_ZERO_DEG:
        geometries[is_zero] = NOWHERE  # as registers write a position that they lack
    keys = [
        f"{table.titles[column]}{table.label(column).removeprefix(table.names[column])}"
        for column in others
    ]
    return [
        Shape(geometry, crs=crs, attributes=dict(zip(keys, cells, strict=True)))
        for geometry, cells in zip(geometries, others.to_numpy(object), strict=True)
    ]


def _polygons(table: Table, points: np.ndarray, rows: pd.DataFrame, crs: str | None) -> list[Shape]:
    naming = [column for column, name in enumerate(table.names) if _PART.fullmatch(squeezed(name))]
    part = np.full(len(points), "")
    if naming:
        cells = rows[naming[0]]
        part = cells.mask(cells == "").ffill().fillna("").to_numpy(object)
    shapes = []
    for key in dict.fromkeys(part):
        for ring in _rings(points[part == key]):
            if len(np.unique(ring, axis=0)) < 3:
                raise InputError(
                    f"{table.name}: a polygon has fewer than three corners. List each one's corners in order."
                )
            shapes.append(Shape(shapely.Polygon(ring), key, crs, attributes={"name": key}))
    return _with_holes(shapes)


def _rings(points: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the corners of each ring. A ring ends where it returns to its first corner."""
    has_moved = (np.diff(points, axis=0) != 0).any(axis=1)
    points = points[np.append(True, has_moved)]
    while len(points):
        closing = np.flatnonzero((points[1:] == points[0]).all(axis=1))
        end = closing[0] + 2 if len(closing) else len(points)
        yield points[:end]
        points = points[end:]


def _with_holes(rings: list[Shape]) -> list[Shape]:
    """Return a table's polygons, with each ring that lies wholly inside another as a hole in it."""
    if not all(ring.geometry.is_valid for ring in rings):
        return rings
    parts: list[Shape] = []
    for ring in sorted(rings, key=lambda ring: -ring.geometry.area):
        for place, part in enumerate(parts):
            if part.geometry.contains_properly(ring.geometry):
                parts[place] = replace(part, geometry=part.geometry.difference(ring.geometry))
                break
        else:
            parts.append(ring)
    return parts
