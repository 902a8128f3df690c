"""A second header row that gives each sensor's height, and would pass for a row of wind."""

import re
from dataclasses import replace

import numpy as np

from wflo_lib.files.tables.numbers import is_value, number_in
from wflo_lib.files.tables.sheet import split
from wflo_lib.files.tables.stated import is_named
from wflo_lib.files.tables.table import Table
from wflo_lib.files.tables.times import is_stamp
from wflo_lib.files.wind.columns import Column, with_role
from wflo_lib.files.wind.heights import HEIGHT, HIGHEST_IN_ROW_M, LOWEST_SENSOR_M, RARE_M_S
from wflo_lib.warning import Severity, Warnings

_LENGTH = re.compile(r"(\d+(?:[.,]\d+)?) ?(m|ft)?")
_BESIDE_ANEMOMETER = 0.3  # the share by which a vane's height may differ from the nearest one's
_ROWS_COMPARED = 20


def with_height_row(table: Table, columns: list[Column], warnings: Warnings) -> Table:
    """Return the table with its first row among the header's, if that gives the heights of `columns`."""
    if (
        not table.has_header
        or table.sheet.statement.first_row
        or not _gives_heights(table, columns)
    ):
        return table
    lines = table.sheet.lines
    heights = [f"{cell} m" if _is_bare(cell) else cell for cell in table.sample[0]]
    unit_rows = [*table.unit_rows, heights]
    first_line = table.first_line + 1
    while not any(map(is_value, cells := split(lines[first_line], table.delimiter))):
        unit_rows.append(cells)
        first_line += 1
    warnings.add(
        "height_row",
        f"Row {table.sheet.row_number(table.first_line)} is taken to give the sensors' heights.",
        Severity.MINOR,
    )
    return replace(table, unit_rows=unit_rows, first_line=first_line)


def _is_bare(cell: str) -> bool:
    match = _LENGTH.fullmatch(cell)
    return bool(match and not match[2])


def _gives_heights(table: Table, columns: list[Column]) -> bool:
    """Return whether the first row's cells can be the sensors' heights, and cannot be their readings."""
    speeds = with_role(columns, "speed", "u", "v")
    vanes = with_role(columns, "direction")
    first, *rest = table.sample[:_ROWS_COMPARED] or [[]]
    rest = [row for row in rest if len(row) == len(first) and any(map(is_value, row))]
    if not speeds or not rest or max(column.index for column in speeds + vanes) >= len(first):
        return False
    time_cells = [cell for cell, below in zip(first, rest[0], strict=True) if is_stamp(below)]
    cells = [first[column.index] for column in speeds + vanes]
    if any(map(is_value, time_cells)):
        return False
    if any(is_named(cell, f"{HEIGHT}|z|level|hohe") for cell in time_cells):
        return all(map(_LENGTH.fullmatch, filter(None, cells)))
    if not all(map(_LENGTH.fullmatch, cells)):
        return False
    if not any(map(_is_bare, cells)):
        return True

    heights_m = np.array([number_in(cell) for cell in cells])
    of_speeds, of_vanes = heights_m[: len(speeds)], heights_m[len(speeds) :]
    if heights_m.min() < LOWEST_SENSOR_M or heights_m.max() > HIGHEST_IN_ROW_M:
        return False
    are_beside = all(np.abs(each / of_speeds - 1).min() < _BESIDE_ANEMOMETER for each in of_vanes)
    readings = [number_in(row[column.index]) for row in rest for column in speeds]
    is_too_fast = bool(of_speeds.max() >= max(RARE_M_S, 2 * np.fmax.reduce(readings)))
    if time_cells:
        return is_too_fast or (are_beside and not (heights_m % 1).any())
    return is_too_fast and are_beside
