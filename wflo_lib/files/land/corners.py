"""Polygons and lines from a table of their corners."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from wflo_lib.errors import InputError
from wflo_lib.files.land.frames import fault_of
from wflo_lib.files.land.shapes import NAME_KEY, Shape
from wflo_lib.files.names import listed, numbered
from wflo_lib.files.tables.headers import squeezed
from wflo_lib.files.tables.numbers import is_value
from wflo_lib.files.tables.sheet import split
from wflo_lib.files.tables.stated import is_named
from wflo_lib.files.tables.table import COMMENT, Table
from wflo_lib.files.tables.unused import holds_numbers
from wflo_lib.warning import Warnings

_PART = re.compile(r"(part|polygon|ring|area|zone|parcel|region|shape)(id|name)?")
_IF_NO_AREA = (
    "Exclusions that are houses or a road go as {file, shape: points} or {file, shape: line}."
)
_UNTITLED = "untitled"
_NAME = rf"{NAME_KEY}|(.* )?(name|id)|fid|objectid|site|field|lease|block"


def parts_by_name(table: Table) -> list[int]:
    """Return the columns that are named as telling polygons apart."""
    return [column for column, name in enumerate(table.names) if _PART.fullmatch(squeezed(name))]


def parts_of(
    table: Table, columns: list[int], points: np.ndarray, others: pd.DataFrame, warnings: Warnings
) -> tuple[int | None, np.ndarray]:
    """Return the column that tells a table's polygons apart, if one does, and each corner's label.

    `columns` hold the coordinates, and `others` are the other cells.
    """
    as_one = np.full(len(points), "")
    found = table.stated_or("part", parts_by_name(table))
    if found or "part" in table.stated:
        return (found[0], _labels(others[found[0]])) if found else (None, as_one)
    for column in others:
        labels = _labels(others[column])
        is_name = is_named(table.names[column], _NAME)
        is_measure = holds_numbers(others[column]) and not is_name
        if is_measure and not _mends(points, labels):
            continue
        if _tells_apart(table, f"'{table.title(column)}'", points, labels, is_name, warnings):
            return column, labels
    labels = _blocks(table, columns)
    has_titles = not all(label.startswith(_UNTITLED) for label in labels)
    what = "each title" if has_titles else "each empty row"
    if len(labels) == len(points) and _tells_apart(
        table, what, points, labels, has_titles, warnings
    ):
        return None, labels
    return None, as_one


def _tells_apart(
    table: Table,
    what: str,
    points: np.ndarray,
    labels: np.ndarray,
    are_names: bool,
    warnings: Warnings,
) -> bool:
    """Return whether labels that are not stated as `part` serve as that, and warn either way.

    They do if they mend a ring that crosses itself, or are names of runs of corners.
    """
    names, sizes = np.unique(labels, return_counts=True)
    if (sizes >= 3).sum() < 2:
        return False
    as_listed = list(_rings(points))
    if sorted(map(len, _labelled_rings(points, labels))) == sorted(map(len, as_listed)):
        return True  # each ring is closed anyway
    are_runs = (labels[1:] != labels[:-1]).sum() == len(names) - 1
    is_closed = len(as_listed) == 1 and (points[0] == points[-1]).all()
    about = f"In {table.sheet.short_name}, {what}"
    if sizes.min() >= 3 and (_mends(points, labels) or (are_names and are_runs and not is_closed)):
        warnings.add(
            "parts_assumed",
            f"{about} is taken to tell {len(names)} areas apart: {listed(labels, 5)}. If they are one, "
            "state part as None with {file, columns}.",
        )
        return True
    warnings.add(
        "parts_joined",
        f"{about} sorts the corners into {listed(labels, 5)}, but they are joined as they are listed. "
        "If a column tells areas apart, state it as part with {file, columns}.",
    )
    return False


def _labelled_rings(points: np.ndarray, labels: np.ndarray) -> list[np.ndarray]:
    return [ring for label in dict.fromkeys(labels) for ring in _rings(points[labels == label])]


def _mends(points: np.ndarray, labels: np.ndarray) -> bool:
    """Return whether the corners make sound rings by their labels, but not as they are listed."""
    return not _are_sound(list(_rings(points))) and _are_sound(_labelled_rings(points, labels))


def _blocks(table: Table, columns: list[int]) -> np.ndarray:
    """Return a label for each row of coordinates, which changes at every empty row or title."""
    titles: list[str] = []
    blocks = []
    title, is_new = "", True
    start = table.header_line + 1 if table.has_header else table.header_line
    for line in table.sheet.lines[start:]:
        cells = split(line, table.delimiter)
        if all(column < len(cells) and is_value(cells[column]) for column in columns):
            if is_new:
                titles.append(title or _UNTITLED)
            blocks.append(len(titles) - 1)
            title, is_new = "", False
        else:
            is_new = True
            if cells != table.names and not re.match(COMMENT, line):
                title = " ".join(filter(None, cells)) or title
    return np.array(numbered(titles), object)[blocks] if blocks else np.empty(0)


def polygons(table: Table, points: np.ndarray, labels: np.ndarray, crs: str | None) -> list[Shape]:
    """Return the polygons whose corners are `points`, in order. `labels` names each corner's."""
    shapes = []
    for label in dict.fromkeys(labels):
        for ring in _rings(points[labels == label]):
            if len(np.unique(ring, axis=0)) < 3:
                raise InputError(
                    f"{table.name}: {_called(label)} has fewer than three corners. {_IF_NO_AREA}"
                )
            shapes.append(Shape(shapely.Polygon(ring), label, crs, attributes={"name": label}))
    return _with_holes(shapes)


def line_parts(
    table: Table, columns: list[int], others: pd.DataFrame
) -> tuple[int | None, np.ndarray]:
    """Return the column that tells a table's lines apart, if one does, and each corner's label.

    That is `part`, or else a name that each line's rows share. Otherwise an empty row ends a line.
    """
    found = table.stated_or("part", parts_by_name(table))
    if found:
        return found[0], _labels(others[found[0]])
    for column in others:
        labels = _labels(others[column])
        if (
            is_named(table.names[column], _NAME)
            and np.unique(labels, return_counts=True)[1].min() > 1
        ):
            return column, labels
    labels = _blocks(table, columns)
    return None, labels if len(labels) == len(others) else np.full(len(others), "")


def lines(table: Table, points: np.ndarray, labels: np.ndarray, crs: str | None) -> list[Shape]:
    """Return the lines through `points`, in order. `labels` names each corner's."""
    shapes = []
    for label in dict.fromkeys(labels):
        corners = points[labels == label]
        if len(np.unique(corners, axis=0)) < 2:
            raise InputError(f"{table.name}: has a line of only one point. Give it a second.")
        shapes.append(Shape(shapely.LineString(corners), label, crs))
    return shapes


def refuse_crossing(table: Table, shapes: list[Shape]) -> None:
    """Refuse a polygon whose edge crosses itself. One that spans the date line may only seem to."""
    for shape in shapes:
        west, _, east, _ = shape.geometry.bounds
        may_wrap = shape.crs is not None and east - west > 180
        if not shape.geometry.is_valid and shape.geometry.convex_hull.area and not may_wrap:
            fault = fault_of(shape.geometry, None, in_degrees=shape.crs is not None)
            raise InputError(
                f"{table.name}: with its corners joined as they are listed, {_called(shape.label)} "
                f"{fault}. Each area's corners go round its edge, and part tells areas apart. {_IF_NO_AREA}"
            )


def _called(label: str) -> str:
    return f"the polygon '{label}'" if label else "a polygon"


def _labels(cells: pd.Series) -> np.ndarray:
    """Return each row's label. An empty cell has that of the row above."""
    return cells.mask(cells == "").ffill().fillna("").to_numpy(object)


def _are_sound(rings: list[np.ndarray]) -> bool:
    return all(len(ring) >= 3 and shapely.Polygon(ring).is_valid for ring in rings)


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
