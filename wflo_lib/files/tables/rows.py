"""A table found by the shape of its rows alone, or at the rows that the user states.

It needs no name that wflo knows, so it serves for stated columns, and to show a refused file.
"""

import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wflo_lib.errors import InputError
from wflo_lib.files.tables.numbers import is_number, is_value, number_in
from wflo_lib.files.tables.sheet import DELIMITERS, SAMPLE_LINES, Sheet, names_on, split
from wflo_lib.files.tables.table import COMMENT, EMPTY_CELLS, MAX_UNIT_ROWS, Table

_LINES_UNDER_HEADER = 12  # that tell a table's shape; further down, another may follow
_NEARLY_ALL = 0.8


class _Shape(NamedTuple):
    """What most rows of data have in common: their delimiter, their width, and where their values are."""

    delimiter: str
    width: int
    numeric: list[int]

    def has_values(self, line: str) -> bool:
        """Return whether a line has a value where the rows do, and so is a row, if a damaged one."""
        cells = split(line, self.delimiter)
        n_values = sum(is_value(cells[column]) for column in self.numeric if column < len(cells))
        return n_values >= (len(self.numeric) if re.match(COMMENT, line.lstrip()) else 1)

    def fits(self, line: str) -> bool:
        """Return whether a line is shaped like the rows of data."""
        cells = split(line, self.delimiter)
        is_misfit = len(cells) < self.width or any(map(is_value, cells[self.width :]))
        if (self.delimiter == " " and is_misfit) or _are_default_names(cells):
            return False
        given = [cells[column] for column in self.numeric if column < len(cells)]
        given = [cell for cell in given if cell not in EMPTY_CELLS]
        if not given or not is_value(given[0]):
            return False
        return 2 * sum(map(is_value, given)) > len(self.numeric)


def table_by_shape(sheet: Sheet, header_line: int | None = None) -> Table | None:
    """Return the table that a sheet's rows of numbers make, or None if it has no such rows.

    The rows that the user states come before `header_line`, and that before any guess.
    """
    stated = sheet.statement
    if stated.header_row is not None:
        header_line = (
            _line_of(sheet, "header_row", stated.header_row) if stated.header_row else None
        )
    first_line = _line_of(sheet, "first_row", stated.first_row) if stated.first_row else None
    start = first_line or (0 if header_line is None else header_line + 1)
    lines = [line for line in range(start, len(sheet.lines)) if _has_number(sheet.lines[line])]
    is_placed = header_line is not None or first_line is not None
    typical = lines[:_LINES_UNDER_HEADER] if is_placed else lines[:: 1 + len(lines) // SAMPLE_LINES]
    shape = _shape_of([sheet.lines[line] for line in typical])
    if shape is None:
        return None

    if header_line is None:
        top = first_line if first_line is not None else _first_row_of_data(sheet, lines, shape)
        if top is None:
            return None
        if stated.header_row is None:
            header_line = _header_above(sheet, top, shape)
        if header_line is None:
            return _table(sheet, shape, None, top)
    if first_line is None:
        below = (line for line in lines if line > header_line)
        first_line = next((line for line in below if shape.has_values(sheet.lines[line])), None)
    return None if first_line is None else _table(sheet, shape, header_line, first_line)


def _shape_of(lines: list[str]) -> _Shape | None:
    """Return the shape of typical lines of data, or None if no column has values in half of them."""
    if not lines:
        return None
    delimiter = _delimiter(lines)
    rows = [split(line, delimiter) for line in lines]
    width = _commonest_width(rows)
    rows = [row for row in rows if len(row) == width]
    counts = [sum(map(is_value, cells)) for cells in zip(*rows, strict=True)]
    numeric = [column for column, count in enumerate(counts) if 2 * count >= len(rows)]
    return _Shape(delimiter, width, numeric) if numeric else None


def _line_of(sheet: Sheet, key: str, row: int) -> int:
    line = row - 1 - sheet.corner[0]
    if line >= len(sheet.lines):
        last = len(sheet.lines) + sheet.corner[0]
        raise InputError(f"{sheet.name}: {key} is {row}, but must be among the first {last} rows.")
    if line < 0:
        raise InputError(f"{sheet.name}: {key} is {row}, but that row is empty.")
    return line


def _has_number(line: str) -> bool:
    return any(map(is_value, re.split(r"[\s,;|\"]+", line, maxsplit=50)))


def _commonest_width(rows: list[list[str]]) -> int:
    """Return the number of cells that most rows have, or the largest of several."""
    counts = Counter(map(len, rows))
    return max(counts, key=lambda width: (counts[width], width))


def _delimiter(lines: list[str]) -> str:
    """Return the first delimiter that most lines have, and that leaves no two numbers in one cell."""
    for delimiter in DELIMITERS:
        rows = [split(line, delimiter) for line in lines]
        n_split = sum(_is_split(row, delimiter) for row in rows)
        is_padding = delimiter == "\t" and _are_padded(lines, rows)
        if 2 * n_split > len(rows) and not is_padding:
            return delimiter
    return DELIMITERS[1]  # there is one column


def _is_split(row: list[str], delimiter: str) -> bool:
    """Return whether a row has several cells, and none with two numbers. A space may part thousands."""
    spaced = [cell for cell in row if " " in cell and is_number(cell)]
    are_thousands = delimiter != "," and np.isfinite([number_in(cell) for cell in spaced]).all()
    return sum(map(bool, row)) > 1 and (not spaced or bool(are_thousands))


def _are_padded(lines: list[str], by_tabs: list[list[str]]) -> bool:
    """Return whether tabs only align the cells, so that their number varies where the cells' does not."""
    by_spaces = [split(line, " ") for line in lines]
    return _n_alike(by_tabs) < _NEARLY_ALL * _n_alike(by_spaces)


def _n_alike(rows: list[list[str]]) -> int:
    """Return how many rows have the commonest number of cells."""
    width = _commonest_width(rows)
    return sum(len(row) == width for row in rows)


def _first_row_of_data(sheet: Sheet, lines: list[int], shape: _Shape) -> int | None:
    """Return the first of the lines that is shaped like the rows of data, or None.

    If most such lines come right under a header, the few above it belong to a preamble.
    """
    alike = [line for line in lines if shape.fits(sheet.lines[line])]
    if not alike or sheet.statement.header_row == 0:
        return next(iter(alike), None)
    for before, line in pairwise([-1, *alike[: min((len(alike) + 1) // 2, SAMPLE_LINES)]]):
        header_line = _header_above(sheet, line, shape) if line > before + 1 else None
        if header_line is not None and header_line > before:
            is_damaged_row = before >= 0 and shape.has_values(sheet.lines[header_line])
            return alike[0] if is_damaged_row else line
    return alike[0]


def _are_default_names(cells: list[str]) -> bool:
    """Return whether cells are the names that pandas gives to three or more columns that have none."""
    names = [cell for cell in cells if cell]
    counting = [str(number) for number in range(len(names))]
    return len(cells) > 2 and len(names) > 1 and names == counting


def _header_above(sheet: Sheet, first_line: int, shape: _Shape) -> int | None:
    """Return the line of names over a row of data, past earlier rows and any of units; or None."""
    above = [line for line in range(first_line) if sheet.lines[line].strip(',;|\t "-=')]
    while above and shape.fits(sheet.lines[above[-1]]):
        above.pop()
    header_line = None
    for line in reversed(above[-1 - MAX_UNIT_ROWS :]):
        names = _names(sheet.lines[line], shape.delimiter, shape.width)
        given = [name for name in names if name]
        is_data = given and is_value(given[0]) and not _are_default_names(names)
        if is_data or shape.fits(sheet.lines[line]) or 2 * len(names) <= shape.width:
            break
        fits = 2 * len(given) > min(shape.width, len(names))
        if shape.delimiter == " ":
            fits = len(names) == shape.width
        if fits:
            header_line = line
        follows_gap = line > 0 and not sheet.lines[line - 1].strip(",;\t ")
        if header_line is not None and (follows_gap or not fits):
            break
    return header_line


def _names(line: str, delimiter: str, width: int) -> list[str]:
    """Return the names on a line. Where spaces delimit, names that hold one may have more between them."""
    names = names_on(line, delimiter)
    spaced = re.split(r"\s{2,}|\t", line.lstrip("#%").strip())
    if delimiter == " " and len(names) != width and len(spaced) == width:
        return spaced
    return names


def _table(sheet: Sheet, shape: _Shape, header_line: int | None, first_line: int) -> Table:
    """Return the table, with its columns numbered if it has no names that match them."""
    delimiter, width, _ = shape
    sample = sheet.lines[first_line : first_line + _LINES_UNDER_HEADER]
    n_columns = max(width, *(len(split(line, delimiter)) for line in sample))
    if header_line is not None:
        names = _names(sheet.lines[header_line], delimiter, width)
        if delimiter != " " or len(names) == width:
            between = [
                line
                for line in sheet.lines[header_line + 1 : first_line]
                if not shape.has_values(line)
            ]
            rows = [split(line, delimiter) for line in between]
            unit_rows = [row for row in rows if any(cell.strip("-=") for cell in row)]
            if not sheet.statement.headers:  # names may be missing at either end
                names += [""] * (width - len(names))
            return Table(
                sheet, names, unit_rows[:MAX_UNIT_ROWS], delimiter, header_line, first_line
            )
    names = [sheet.column_name(column) for column in range(n_columns)]
    return Table(sheet, names, [], delimiter, first_line, first_line)
