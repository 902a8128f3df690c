"""Polygons from a table of their corners."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from wflo_lib.errors import InputError
from wflo_lib.files.land.frames import fault_of
from wflo_lib.files.land.shapes import NAME_KEY, Shape
from wflo_lib.files.names import listed
from wflo_lib.files.tables.headers import squeezed
from wflo_lib.files.tables.stated import is_named
from wflo_lib.files.tables.table import Table
from wflo_lib.files.tables.unused import holds_numbers
from wflo_lib.warning import Warnings

_PART = re.compile(r"(part|polygon|ring|area|zone|parcel|region|shape)(id|name)?")
_NAME = rf"{NAME_KEY}|(.* )?(name|id)|fid|objectid|site|field|lease|block"


def parts_by_name(table: Table) -> list[int]:
    """Return the columns that are named as telling polygons apart."""
    return [column for column, name in enumerate(table.names) if _PART.fullmatch(squeezed(name))]


def part_column(
    table: Table, points: np.ndarray, others: pd.DataFrame, warnings: Warnings
) -> int | None:
    """Return the column that tells a table's polygons apart, or None.

    `others` are its cells besides the coordinates. A column that is not stated or named as `part`
    serves if it sorts the corners into sound polygons, and either names them or mends a crossing.
    """
    found = table.stated_or("part", parts_by_name(table))
    if found or "part" in table.stated:
        return found[0] if found else None
    as_listed = list(_rings(points))
    for column in others:
        labels = _labels(others[column])
        names, sizes = np.unique(labels, return_counts=True)
        is_name = is_named(table.names[column], _NAME)
        if (sizes >= 3).sum() < 2 or (holds_numbers(others[column]) and not is_name):
            continue
        rings = [ring for name in names for ring in _rings(points[labels == name])]
        if sorted(map(len, rings)) == sorted(map(len, as_listed)):  # each ring is closed anyway
            return column
        about = f"In {table.sheet.short_name}, '{table.titles[column]}'"
        are_runs = (labels[1:] != labels[:-1]).sum() == len(names) - 1
        is_closed = len(as_listed) == 1 and (points[0] == points[-1]).all()
        is_mended = _are_sound(rings) and not _are_sound(as_listed)
        if sizes.min() >= 3 and (is_mended or (is_name and are_runs and not is_closed)):
            warnings.add(
                "parts_assumed",
                f"{about} is taken to tell {len(names)} areas apart: {listed(labels, 5)}. If they are "
                "one, state part as None with {file, columns}.",
            )
            return column
        warnings.add(
            "parts_joined",
            f"{about} sorts the corners into {listed(labels, 5)}, but they are joined as they are "
            "listed. If it tells areas apart, state it as part with {file, columns}.",
        )
    return None


def polygons(
    table: Table, points: np.ndarray, parts: pd.Series | None, crs: str | None
) -> list[Shape]:
    """Return the polygons whose corners are `points`, in order. `parts` names each corner's."""
    labels = np.full(len(points), "") if parts is None else _labels(parts)
    shapes = []
    for label in dict.fromkeys(labels):
        for ring in _rings(points[labels == label]):
            if len(np.unique(ring, axis=0)) < 3:
                raise InputError(f"{table.name}: {_called(label)} has fewer than three corners.")
            shapes.append(Shape(shapely.Polygon(ring), label, crs, attributes={"name": label}))
    return _with_holes(shapes)


def refuse_crossing(table: Table, shapes: list[Shape]) -> None:
    """Refuse a polygon whose edge crosses itself. One that spans the date line may only seem to."""
    for shape in shapes:
        west, _, east, _ = shape.geometry.bounds
        may_wrap = shape.crs is not None and east - west > 180
        if not shape.geometry.is_valid and shape.geometry.convex_hull.area and not may_wrap:
            fault = fault_of(shape.geometry, None, in_degrees=shape.crs is not None)
            raise InputError(
                f"{table.name}: with its corners joined as they are listed, {_called(shape.label)} "
                f"{fault}. Each area's corners go round its edge, and part tells areas apart."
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
