"""Turbines or corners from a table of coordinates."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import shapely

from wflo_lib.errors import InputError
from wflo_lib.files.land.attributes import ATTRIBUTES, keys_for, named_as
from wflo_lib.files.land.corners import (
    line_parts,
    lines,
    parts_by_name,
    parts_of,
    polygons,
    refuse_crossing,
)
from wflo_lib.files.land.exclusion_tables import (
    rows_are_points,
    warn_of_one_area,
    with_rows_setbacks,
)
from wflo_lib.files.land.shapes import NOWHERE, Asked, Shape, system
from wflo_lib.files.land.systems import degrees_of, in_possible_units
from wflo_lib.files.land.types import type_key
from wflo_lib.files.names import listed
from wflo_lib.files.tables.axes import (
    axes_by_name,
    axis_names,
    coordinate_columns,
    is_axis,
    metres_per_coordinate,
)
from wflo_lib.files.tables.columns import warn_of_statement
from wflo_lib.files.tables.forms import DWELLINGS, EXCLUSIONS, LAYOUT, OUTLINE, POINTS
from wflo_lib.files.tables.headers import words
from wflo_lib.files.tables.numbers import is_number, number_in
from wflo_lib.files.tables.preview import table_preview
from wflo_lib.files.tables.refusal import Reader, refusing
from wflo_lib.files.tables.table import Table
from wflo_lib.files.tables.unused import warn_of_unused_in_table
from wflo_lib.preview import Preview
from wflo_lib.warning import Severity, Warnings

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_DMS = re.compile(
    rf"[NSEWO]?\s*([-+]?){_NUMBER}(?:[°ºd:\s]+{_NUMBER}(?:['′’m:\s]+{_NUMBER})?)?[°º'′’\"″”\s]*[NSEWO]?",
    re.I,
)
_FAR_FROM_ZERO_DEG = 5
_FORMS = {
    "boundary": OUTLINE,
    "exclusions": EXCLUSIONS,
    "layout": LAYOUT,
    "dwellings": DWELLINGS,
    "points": POINTS,
}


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


def reader_for(asked: Asked) -> Reader:
    """Return the forms of table that hold what is asked for, and how their names are told."""
    return Reader(_FORMS[asked.role], _columns_by_name)


def _columns_by_name(table: Table) -> dict[str, int]:
    found = axes_by_name(table)
    for ours in ATTRIBUTES:
        if titles := named_as(ours, table.titles):
            found[ours] = table.titles.index(titles[0])
    if parts := parts_by_name(table):
        found["part"] = parts[0]
    return found


def table_shapes(table: Table, asked: Asked, warnings: Warnings) -> tuple[list[Shape], Preview]:
    """Return a table's rows as points, or as the corners of polygons; and how it was read."""
    reader = reader_for(asked)
    with refusing(table, reader):
        shapes, taken = _shapes(table, asked, warnings)
    warn_of_statement(table, taken, warnings)
    return shapes, table_preview(table, reader.forms, taken)


def _shapes(table: Table, asked: Asked, warnings: Warnings) -> tuple[list[Shape], dict[str, int]]:
    """Return a table's shapes, and the columns that they come from, by our names."""
    metric = coordinate_columns(table, in_degrees=False)
    angular = coordinate_columns(table, in_degrees=True)
    in_degrees = bool(angular) and (asked.on_earth or not metric)
    columns = angular if in_degrees else metric
    _check_columns(table, columns, in_degrees, warnings)
    table = replace(table, small=angular)
    convert = partial(_angles_deg, table) if in_degrees else None
    points, rows = table.complete_numbers(columns, warnings, convert=convert)
    table.warn_of_next_table(warnings)
    if in_degrees:
        _check_degrees(table, columns, points)
    else:
        points *= _to_system_units(table, columns, asked.crs)

    crs = degrees_of(asked.crs) if in_degrees else None
    others = rows.drop(columns=columns)
    part, taken = None, {}
    if asked.role == "boundary":
        part, labels = parts_of(table, columns, points, others, warnings)
        shapes = polygons(table, points, labels, crs)
    else:
        shapes = _points(table, points, others, crs)
        taken = _attribute_columns(table, shapes, asked)
    if asked.role == "exclusions" and not rows_are_points(table, shapes, warnings):
        part, shapes = _areas_or_lines(table, columns, points, others, shapes, warnings)
        taken.pop("name", None)
    if part is not None:
        taken["part"] = part
    if asked.is_land:
        told = [*taken.values(), *_rival_pair(table, columns, in_degrees)]
        warn_of_unused_in_table(table, others, told, warnings)
    says_metres = "m" in words(table.unit_text(columns[0], "x_m"))
    if table.stated.get("x_m") is not None and not (asked.crs and system(asked.crs).is_geographic):
        says_metres = True
    shapes = in_possible_units(table.name, shapes, asked, warnings, says_metres)
    if asked.is_land:
        refuse_crossing(table, shapes)
    axes = axis_names(in_degrees=shapes[0].crs is not None)
    return shapes, dict(zip(axes, columns, strict=True)) | taken


def _areas_or_lines(
    table: Table,
    columns: list[int],
    points: np.ndarray,
    others: pd.DataFrame,
    rows: list[Shape],
    warnings: Warnings,
) -> tuple[int | None, list[Shape]]:
    """Return the column that tells exclusions apart, if one does, and the shapes that the rows make."""
    if table.sheet.statement.shape == "line":
        part, labels = line_parts(table, columns, others)
        shapes = lines(table, points, labels, rows[0].crs)
    else:
        part, labels = parts_of(table, columns, points, others, warnings)
        shapes = polygons(table, points, labels, rows[0].crs)
        if len(set(labels)) == 1:
            warn_of_one_area(table, rows, warnings)
    return part, with_rows_setbacks(table, shapes, rows, labels)


def _to_system_units(table: Table, columns: list[int], crs: str | None) -> np.ndarray:
    """Return the factors that bring x and y into the unit of the study's system, or into metres.

    Where that is another unit, such as a foot, only a unit that the user states counts.
    """
    metres = np.array(metres_per_coordinate(table, columns))
    if crs is None or system(crs).axis_info[0].unit_name == "metre":
        return metres
    unit_m = system(crs).axis_info[0].unit_conversion_factor
    is_stated = not table.sheet.statement.units.keys().isdisjoint(("x_m", "y_m"))
    is_own = np.allclose(metres, unit_m, rtol=1e-4)  # as the survey foot is a foot
    return metres / unit_m if is_stated and system(crs).is_projected and not is_own else np.ones(2)


def _rival_pair(table: Table, columns: list[int], in_degrees: bool) -> list[int]:
    """Return two more columns that are named as these coordinates are, unless those are stated."""
    pair = []
    for ours in axis_names(in_degrees):
        named = [i for i, name in enumerate(table.names) if is_axis(name, ours.removesuffix("_m"))]
        pair += [column for column in named if column not in columns][:1]
    return pair if len(pair) == 2 and not table.stated else []


def _check_degrees(table: Table, columns: list[int], points: np.ndarray) -> None:
    for column, values, most in zip(columns, points.T, (360, 90), strict=True):
        if np.abs(values).max() > most:
            raise InputError(
                f"{table.name}: its coordinates are not longitude and latitude, as '{table.title(column)}' "
                f"reaches {values[np.abs(values).argmax()]:.8g}."
            )


def _check_columns(table: Table, columns: list[int], in_degrees: bool, warnings: Warnings) -> None:
    """Warn of a guess at the coordinate columns, and refuse coordinates that passed for units."""
    if not table.has_header and not table.sheet.statement.columns:
        warnings.add(
            "no_header",
            f"{table.sheet.short_name} has no header; its two columns of numbers are taken as east and north.",
        )
    if rivals := _rival_pair(table, columns, in_degrees):
        used = listed(table.titles[column] for column in columns)
        warnings.add(
            "several_columns",
            f"In {table.sheet.short_name}, the coordinates are {used}, not '{table.titles[rivals[0]]}' "
            "and its pair.",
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
    keys = [_key(table, column) for column in others]
    stated = {
        ours: None if column is None else _key(table, column)
        for ours, column in table.stated.items()
        if ours in ATTRIBUTES
    }
    statement = replace(table.sheet.statement, columns=stated)
    return [
        Shape(
            geometry, crs=crs, attributes=dict(zip(keys, cells, strict=True)), statement=statement
        )
        for geometry, cells in zip(geometries, others.to_numpy(object), strict=True)
    ]


def _key(table: Table, column: int) -> str:
    """Return the name of the attribute that a column becomes: its title, with the units under it."""
    return table.title(column) + table.label(column).removeprefix(table.names[column])


def _attribute_columns(table: Table, points: list[Shape], asked: Asked) -> dict[str, int]:
    """Return the columns of the points' attributes that will be used, by our names."""
    column_of = {_key(table, column): column for column in range(len(table.names))}
    attributes = [ours for ours in _FORMS[asked.role][0].may_have if ours in ATTRIBUTES]
    keys = {ours: keys_for(ours, points) for ours in attributes}
    if asked.role == "layout" and (types := type_key(points, asked.type_names)):
        keys["turbine_type"] = [types]
    return {ours: column_of[found[0]] for ours, found in keys.items() if found}
