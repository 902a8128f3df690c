"""A table of exclusions, whose rows may be separate points, a line, or the corners of areas."""

import re
from dataclasses import replace

import numpy as np
import shapely

from wflo_lib.errors import InputError
from wflo_lib.files.land.attributes import keys_for, keys_of
from wflo_lib.files.land.corners import parts_by_name
from wflo_lib.files.land.meanings import name_of_point
from wflo_lib.files.land.setbacks import own_setback_m, stated_setback_m
from wflo_lib.files.land.shapes import Shape
from wflo_lib.files.tables.headers import in_words
from wflo_lib.files.tables.table import Table
from wflo_lib.warning import Severity, Warnings

_HOUSES = re.compile(
    r"\b((farm)?houses|homes|dwellings|cottages|residences|receptors|addresses|(wohn)?hae?user"
    r"|immissionsorte)\b"
)
_A_HOUSE = re.compile(
    r"\b((farm)?house|home|dwelling|cottage|residence|receptor|address|(wohn)?haus)\b"
)
_AN_AREA = re.compile(r"\b(area|zone|buffer|outline|boundary|polygon)s?\b")
_A_CORNER = re.compile(
    r"\b(corner|vertex|ecke|point|punkt|pt|[ns][ew]|(north|south) ?(east|west))\b"
)
_WORD = re.compile(r"[^\W\d]{3}")


def rows_are_points(table: Table, rows: list[Shape], warnings: Warnings) -> bool:
    """Return whether a table's rows are separate points: as stated, or else as its words say.

    `rows` has each row as a point.
    """
    if table.sheet.statement.shape:
        return table.sheet.statement.shape == "points"
    if len(rows) == 1:
        return True
    if table.stated.get("part") is not None:
        return False
    names = [in_words(name_of_point(row)) for row in rows]
    may_be_points = not _are_marked_as_corners(table, rows) and not _name_runs(names)
    setbacks_m = {stated_setback_m(table.name, row) for row in rows} - {None}
    setbacks_differ = may_be_points and len(setbacks_m) > 1
    is_titled_so = _is_titled_as_houses(table, rows)
    half_are_houses = 2 * sum(bool(_A_HOUSE.search(name)) for name in names) >= len(names)
    if _name_things(names) and not _closes(rows):
        are_points = half_are_houses or is_titled_so or (may_be_points and bool(setbacks_m))
    else:
        are_points = setbacks_differ or (may_be_points and is_titled_so)
    if are_points:
        warnings.add(
            "points_assumed",
            f"In {table.sheet.short_name}, each row is taken as a point to keep clear of, and the land "
            "between them is free. If they are the corners of an area, give it as {file, shape: area}.",
        )
    return are_points


def _closes(rows: list[Shape]) -> bool:
    """Return whether a row repeats the first one's place, and has no other name."""
    first = rows[0]
    return any(
        row.geometry.equals(first.geometry) and name_of_point(row) in ("", name_of_point(first))
        for row in rows[3:]
    )


def _are_marked_as_corners(table: Table, rows: list[Shape]) -> bool:
    """Return whether a column tells polygons apart, or the rows come back to the first one's place."""
    comes_back = any(row.geometry.equals(rows[0].geometry) for row in rows[3:])
    return comes_back or bool(table.stated_or("part", parts_by_name(table)))


def _name_runs(names: list[str]) -> bool:
    """Return whether each of several names has so many rows that it could name an area."""
    return 1 < len(set(names)) <= len(names) / 3


def _name_things(names: list[str]) -> bool:
    """Return whether most rows have a name of their own that is a word, and no label of a corner."""
    if any(map(_A_CORNER.search, names)):
        return False
    return 2 * len({name for name in names if _WORD.search(name)}) > len(names)


def _is_titled_as_houses(table: Table, rows: list[Shape]) -> bool:
    """Return whether the name of the file or its sheet speaks of houses, or a header does."""
    title = in_words(table.sheet.short_name)
    if _HOUSES.search(title) and not _AN_AREA.search(title):
        return True
    for key in keys_of(rows):
        if _A_HOUSE.match(in_words(key)):
            return 2 * len({row.attributes[key] for row in rows}) > len(rows)
    return False


def warn_of_one_area(table: Table, rows: list[Shape], warnings: Warnings) -> None:
    """Warn that rows which could be houses, or a road, have become the corners of one area."""
    has_names = _name_things([in_words(name_of_point(row)) for row in rows])
    if table.sheet.statement.shape or (_are_marked_as_corners(table, rows) and not has_names):
        return
    warnings.add(
        "area_assumed",
        f"In {table.sheet.short_name}, the {len(rows)} rows are taken as the corners of one area. If they "
        "are houses or a road, give it as {file, shape: points} or {file, shape: line}.",
        Severity.MAJOR if has_names else Severity.MINOR,
    )


def with_rows_setbacks(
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
        setbacks_m = {own_setback_m(table.name, rows[i]) for i in np.flatnonzero(is_own)} - {None}
        if len(setbacks_m) > 1:
            raise InputError(
                f"{table.name}: the rows of one area or line differ under '{keys[0]}'. Give it one setback."
            )
        setback_m = next(iter(setbacks_m), statement.setback_m)
        found.append(replace(shape, statement=replace(statement, setback_m=setback_m)))
    return found
