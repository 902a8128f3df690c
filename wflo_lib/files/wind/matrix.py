"""Frequencies with directions along one side of a table, and classes of speed along the other."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wflo_lib.errors import InputError
from wflo_lib.files.names import listed
from wflo_lib.files.tables.headers import SPEED_UNITS, speed_unit_in, speed_unit_named
from wflo_lib.files.tables.numbers import decimal_mark, is_number, number_in
from wflo_lib.files.tables.sheet import DELIMITERS, Sheet, split
from wflo_lib.files.tables.table import Table
from wflo_lib.files.wind.cells import compass_deg
from wflo_lib.files.wind.choices import Choices
from wflo_lib.files.wind.classes import class_edges, closed, is_calm, middle_deg
from wflo_lib.files.wind.columns import role_of
from wflo_lib.files.wind.heights import checked_height, height_of
from wflo_lib.warning import Warnings, with_warnings
from wflo_lib.wind.record import Wind, check_frequencies, observations

_SUMMARY = re.compile(r"(?i)\W*(sub-?|grand )?(totals?|sum|all|mean|average|omni|#)\b.*|")
_MOST_LINES = 500
_MOST_TITLE_LINES = 40
_TOO_FAST_M_S = 60
_FEWEST_SECTORS = 4
_ROUNDING_DEG = 1.1


class Matrix(NamedTuple):
    """A table of frequencies by direction and speed class.

    `cells` has a row for each direction, and a column for each class. The direction of calms is NaN.
    `corner` is the table's column of labels, and `used` are its columns of frequencies.
    """

    table: Table
    corner: int
    used: list[int]
    direction_deg: np.ndarray
    classes: list[str]
    cells: np.ndarray


def find_matrix(sheet: Sheet, choices: Choices) -> Matrix | None:
    """Return the matrix of frequencies in a sheet, or None.

    Its signature is labels that go evenly round the circle, across labels that are speeds.
    """
    if len(sheet.lines) >= _MOST_LINES:
        return None
    for line, text in enumerate(sheet.lines[:_MOST_TITLE_LINES]):
        for delimiter in DELIMITERS:
            table = Table(sheet, split(text, delimiter), [], delimiter, line, line + 1)
            for matrix in _matrices(table):
                if _are_speeds(matrix.classes, _unit(matrix, choices) or "m/s"):
                    return matrix
    return None


def _matrices(table: Table) -> Iterator[Matrix]:
    """Yield each way to read a table: with each column that could label its rows, either way round."""
    header = table.names
    classes = [i for i, cell in enumerate(header) if not np.isnan(class_edges(cell)[0])]
    directions = [i for i, cell in enumerate(header) if np.isfinite(_direction_or_class(cell))]
    for corner in _label_columns(header):
        side, cells = _body(table, corner, classes)
        if (direction_deg := _sector_centres_deg(side)) is not None:
            yield Matrix(table, corner, classes, direction_deg, [header[i] for i in classes], cells)
        direction_deg = _sector_centres_deg([header[i] for i in directions])
        if direction_deg is not None:
            side, cells = _body(table, corner, directions)
            yield Matrix(table, corner, directions, direction_deg, side, cells.T)


def _label_columns(header: list[str]) -> list[int]:
    """Return the columns that could label the rows, the likeliest first.

    Those that say what they label lead. Then comes the first, which needs no name, or that after
    an index.
    """
    named = [i for i, cell in enumerate(header) if role_of(cell, cell) in ("speed", "direction")]
    first = [0] if any(header[:1]) else [0, 1]
    corners = [i for i in dict.fromkeys([*named, *first]) if i < len(header)]
    return [i for i in corners if not is_number(header[i])]


def _body(table: Table, corner: int, columns: list[int]) -> tuple[list[str], np.ndarray]:
    """Return the labels and the cells of the rows, without totals."""
    if len(columns) < 2 or corner in columns:
        return [], np.empty((0, 0))
    padding = [""] * len(table.names)
    lines = table.sheet.lines[table.first_line :]
    rows = [split(line, table.delimiter) + padding for line in lines]
    rows = [row for row in rows if any(row[i] for i in columns)]
    rows = [row for row in rows if not _SUMMARY.fullmatch(row[corner])]
    return [row[corner] for row in rows], np.array([[row[i] for i in columns] for row in rows])


def _direction_or_class(label: str) -> float:
    """Return a label's direction in degrees, or the lower edge of its class, or NaN."""
    if label.rstrip(".") in ("no", "No"):  # a row's number, where NO is north-east
        return np.nan
    lower = class_edges(label)[0]
    return compass_deg(label) if np.isnan(lower) else lower


def _sector_centres_deg(labels: list[str]) -> np.ndarray | None:
    """Return the sector centres of the labels, or None unless they go evenly round the circle.

    The centre of calms is NaN.
    """
    if len(labels) < _FEWEST_SECTORS:
        return None
    calm = np.array([is_calm(label) for label in labels])
    lower, upper = np.array([class_edges(label) for label in labels]).T
    with np.errstate(invalid="ignore"):
        centres = np.where(np.isnan(lower), [*map(compass_deg, labels)], middle_deg(lower, upper))
    known = np.sort(centres[~calm])
    if len(known) < _FEWEST_SECTORS:
        return None
    gaps = np.diff(known, append=known[0] + 360)
    if not (np.abs(gaps - 360 / len(known)) < _ROUNDING_DEG).all():
        return None
    return np.where(calm, np.nan, centres)


def _are_speeds(labels: list[str], unit: str) -> bool:
    if len(labels) < 2:
        return False
    lower, upper = np.array([class_edges(label) for label in labels]).T
    blowing = lower[upper > 0]
    are_distinct = len(np.unique(blowing)) == len(blowing)
    return are_distinct and 0 <= lower.min() <= lower.max() <= _TOO_FAST_M_S / SPEED_UNITS[unit]


def _unit(matrix: Matrix, choices: Choices) -> str | None:
    if choices.speed_unit:
        return speed_unit_named(choices.speed_unit)
    table = matrix.table
    texts = [
        " ".join([table.names[matrix.corner], *matrix.classes]),
        " ".join(table.names),
        table.preamble,
    ]
    return next(filter(None, map(speed_unit_in, texts)), None)


def read_matrix(matrix: Matrix, choices: Choices) -> Wind:
    table = matrix.table
    warnings = Warnings()
    unit = _unit(matrix, choices)
    if unit is None:
        warnings.add(
            "speed_unit_assumed",
            "The speed classes state no unit; m/s is assumed. Set speed_unit if that is wrong.",
        )
    unused = [
        name
        for index, name in enumerate(table.names)
        if index not in (matrix.corner, *matrix.used)
        and not _SUMMARY.fullmatch(name)
        and any(map(is_number, table.sampled(index)))
    ]
    if unused:
        warnings.add(
            "column_unused", f"The columns {listed(unused)} are no classes, and are not used."
        )
    height_m = height_of(table, matrix.corner)
    height_m = checked_height(table, matrix.corner, height_m, bool(choices.wind_height_m), warnings)
    edges = np.array([class_edges(label) for label in matrix.classes])
    edges_m_s = closed(edges, warnings) * SPEED_UNITS[unit or "m/s"]
    decimal = decimal_mark(matrix.cells.flat) or "."
    weight = np.array(
        [
            [number_in(cell, decimal) if cell.strip("-") else 0 for cell in row]
            for row in matrix.cells
        ]
    )
    if np.isnan(weight).any():
        raise InputError(
            f"{table.name}: '{matrix.cells[np.isnan(weight)][0]}' is no frequency. Correct it."
        )
    warnings += check_frequencies(table.name, weight)

    # A class is spread over its width, as power is far from straight across several m/s.
    widths_m_s = np.diff(edges_m_s)
    n_parts = max(1, int(np.ceil(widths_m_s.max() - 1e-9)))
    speeds_m_s = edges_m_s[:, :1] + widths_m_s * (np.arange(n_parts) + 0.5) / n_parts
    speed, direction = np.meshgrid(speeds_m_s.ravel(), matrix.direction_deg)
    speed[np.isnan(direction)] = 0
    wind = Wind(
        observations(speed.ravel(), direction.ravel(), weight.repeat(n_parts)),
        kind="sectors",
        format="direction by speed class",
        unit=unit or "m/s",
        unit_assumed=unit is None,
        height_m=height_m,
    )
    return with_warnings(wind, warnings)
