"""A table of exclusions, whose rows may be separate points, a line, or the corners of areas."""

import re
from dataclasses import replace

import numpy as np
import shapely

from wflo_lib.errors import InputError
from wflo_lib.files.land.attributes import keys_for, keys_of
from wflo_lib.files.land.corners import parts_by_name
from wflo_lib.files.land.meanings import name_of_point
from wflo_lib.files.land.setbacks import stated_setback_m
from wflo_lib.files.land.shapes import Shape
from wflo_lib.files.tables.headers import words
from wflo_lib.files.tables.table import Table
from wflo_lib.warning import Severity, Warnings

_OF_POINTS = re.compile(
    r"\b((farm)?houses|homes|dwellings|cottages|residences|receptors|addresses|\w*hae?user"
    r"|immissionsorte)\b"
)
_OF_AN_AREA = re.compile(
    r"\b(area|zone|buffer|outline|boundary|polygon|corner|vertex|vertice|ecke)s?\b"
)
_A_HOME = re.compile(
    r"\b((farm)?house|home|dwelling|cottage|residence|receptor|farm|address|\w*haus)\b"
)


def rows_are_points(table: Table, rows: list[Shape], warnings: Warnings) -> bool:
    """Return whether a table's rows are separate points: as stated, or else as its words say.

    `rows` has each row as a point. Rows that close a ring, or have a column `part`, are corners.
    """
    if table.sheet.statement.shape:
        return table.sheet.statement.shape == "points"
    if len(rows) == 1:
        return True
    if _are_marked_as_corners(table, rows):
        return False
    setbacks_m = {stated_setback_m(table.name, row) for row in rows} - {None}
    names = [name for name in map(name_of_point, rows) if name]
    has_runs = len(set(names)) <= len(names) / 3 and len(set(names)) > 1  # which name areas
    if has_runs or not (len(setbacks_m) > 1 or _names_houses(table, rows, names)):
        return False
    warnings.add(
        "points_assumed",
        f"In {table.sheet.short_name}, each row is taken as a point to keep clear of. If the rows are "
        "the corners of an area, give it as {file, shape: area}.",
        Severity.MINOR,
    )
    return True


def _are_marked_as_corners(table: Table, rows: list[Shape]) -> bool:
    """Return whether a column tells polygons apart, or the rows come back to the first of them."""
    closes = any(row.geometry.equals(rows[0].geometry) for row in rows[3:])
    return closes or bool(table.stated_or("part", parts_by_name(table)))


def _names_houses(table: Table, rows: list[Shape], names: list[str]) -> bool:
    """Return whether the file's name, its title, a header or the rows' own names speak of houses."""
    title = _in_words(f"{table.sheet.short_name} {table.preamble}")
    headers = [_in_words(key) for key in keys_of(rows)]
    names = [_in_words(name) for name in names]
    if any(map(_OF_AN_AREA.search, [title, *names])):
        return False
    if _OF_POINTS.search(title) or any(map(_A_HOME.match, headers)):
        return True
    return len(set(names)) > len(names) / 2 and any(map(_A_HOME.search, names))


def _in_words(text: str) -> str:
    return " ".join(words(text))


def warn_of_one_area(table: Table, rows: list[Shape], warnings: Warnings) -> None:
    """Warn that rows which could be houses, or a road, have become the corners of one area."""
    if table.sheet.statement.shape or _are_marked_as_corners(table, rows):
        return
    has_names = len({name_of_point(row) for row in rows}) > 2
    warnings.add(
        "area_assumed",
        f"In {table.sheet.short_name}, the {len(rows)} rows are taken as the corners of one area. If they "
        "are houses or a road, give it as {file, shape: points} or {file, shape: line}.",
        Severity.MAJOR if has_names else Severity.MINOR,
    )


def with_setbacks(
    table: Table, shapes: list[Shape], rows: list[Shape], labels: np.ndarray
) -> list[Shape]:
    """Return a table's areas or lines, each with the setback that its rows or the mapping give."""
    keys = keys_for("setback_m", rows)
    statement = replace(rows[0].statement, columns={})
    if not keys:
        return [replace(shape, statement=statement) for shape in shapes]
    places = np.array([row.geometry for row in rows])
    found = []
    for shape in shapes:
        edge = getattr(shape.geometry, "exterior", shape.geometry)
        is_own = (labels == shape.label) & shapely.intersects(edge, places)
        filled = [
            rows[i] for i in np.flatnonzero(is_own) if str(rows[i].attributes[keys[0]]).strip()
        ]
        setbacks_m = {stated_setback_m(table.name, row) for row in filled} - {None}
        if len(setbacks_m) > 1:
            raise InputError(
                f"{table.name}: the rows of one area or line differ under '{keys[0]}'. Give it one setback."
            )
        setback_m = next(iter(setbacks_m), statement.setback_m)
        found.append(replace(shape, statement=replace(statement, setback_m=setback_m)))
    return found
