"""A table found by the shape of its rows alone, or at the rows that the user states.

It needs no name that wflo knows, so it serves for stated columns, and to show a refused file.
"""

import re
from collections import Counter

import numpy as np

from wflo_lib.errors import InputError
from wflo_lib.files.tables.numbers import is_number, is_value, number_in
from wflo_lib.files.tables.sheet import DELIMITERS, SAMPLE_LINES, Sheet, names_on, split
from wflo_lib.files.tables.table import COMMENT, EMPTY_CELLS, MAX_UNIT_ROWS, Table

_LINES_UNDER_HEADER = 12  # that tell a table's shape; further down, another may follow
_NEARLY_ALL = 0.8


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
    if not lines:
        return None
    is_placed = header_line is not None or first_line is not None
    typical = lines[:_LINES_UNDER_HEADER] if is_placed else lines[:: 1 + len(lines) // SAMPLE_LINES]
    texts = [sheet.lines[line] for line in typical]
    delimiter = _delimiter(texts)
    rows = [split(text, delimiter) for text in texts]
    width = _commonest_width(rows)
    numeric = _columns_of_values([row for row in rows if len(row) == width])
    if not numeric:
        return None

    with_values = [line for line in lines if _has_values(sheet, line, delimiter, numeric)]
    if first_line is None and header_line is None:
        first_line = _first_row_of_data(sheet, with_values, delimiter, width, numeric)
        if first_line is None:
            return None
    if header_line is None and stated.header_row is None and first_line is not None:
        header_line = _header_above(sheet, first_line, delimiter, width)
    if header_line is not None and not stated.first_row:  # a damaged row is data all the same
        first_line = next((line for line in with_values if line > header_line), None)
    return None if first_line is None else _table(sheet, delimiter, width, header_line, first_line)


def _line_of(sheet: Sheet, key: str, row: int) -> int:
    line = row - 1 - sheet.corner[0]
    if line >= len(sheet.lines):
        last = len(sheet.lines) + sheet.corner[0]
        raise InputError(f"{sheet.name}: {key} is {row}, but can be {last} at most.")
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
        n_split = sum(len(row) > 1 and not any(map(_is_two_numbers, row)) for row in rows)
        is_padding = delimiter == "\t" and _are_padded(lines, rows)
        if 2 * n_split > len(rows) and not is_padding:
            return delimiter
    return DELIMITERS[1]  # there is one column


def _is_two_numbers(cell: str) -> bool:
    return " " in cell and is_number(cell) and bool(np.isnan(number_in(cell)))


def _are_padded(lines: list[str], by_tabs: list[list[str]]) -> bool:
    """Return whether tabs only align the cells, so that their number varies where the cells' does not."""
    by_spaces = [split(line, " ") for line in lines]
    n_alike = [
        sum(len(row) == _commonest_width(rows) for row in rows) for rows in (by_tabs, by_spaces)
    ]
    return n_alike[0] < _NEARLY_ALL * n_alike[1]


def _columns_of_values(rows: list[list[str]]) -> list[int]:
    """Return the columns in which at least half of the rows have a value."""
    counts = [sum(map(is_value, cells)) for cells in zip(*rows, strict=True)]
    return [column for column, count in enumerate(counts) if 2 * count >= len(rows)]


def _has_values(sheet: Sheet, line: int, delimiter: str, numeric: list[int]) -> bool:
    cells = split(sheet.lines[line], delimiter)
    n_values = sum(is_value(cells[column]) for column in numeric if column < len(cells))
    return n_values >= (len(numeric) if re.match(COMMENT, cells[0]) else 1)


def _first_row_of_data(
    sheet: Sheet, lines: list[int], delimiter: str, width: int, numeric: list[int]
) -> int | None:
    """Return the first of the lines that is shaped like the rows of data, or None.

    If most such lines come under a header, the few above it belong to a preamble.
    """
    alike = [line for line in lines if _is_like_data(sheet.lines[line], delimiter, width, numeric)]
    for line in alike[: min((len(alike) + 1) // 2, SAMPLE_LINES)]:
        if _header_above(sheet, line, delimiter, width) is not None:
            return line
    return alike[0] if alike else None


def _is_like_data(line: str, delimiter: str, width: int, numeric: list[int]) -> bool:
    cells = split(line, delimiter)
    if delimiter == " " and len(cells) != width:
        return False
    if len(cells) > 1 and _are_default_names(cells):
        return False
    given = [cells[column] for column in numeric if column < len(cells)]
    given = [cell for cell in given if cell not in EMPTY_CELLS]
    return bool(given) and is_value(given[0]) and 2 * sum(map(is_value, given)) > len(numeric)


def _are_default_names(cells: list[str]) -> bool:
    """Return whether cells are the names that pandas gives to three or more columns that have none."""
    names = [cell for cell in cells if cell]
    return len(cells) > 2 and names == [str(number) for number in range(len(names))]


def _header_above(sheet: Sheet, first_line: int, delimiter: str, width: int) -> int | None:
    """Return the line of names over the first row of data, past any rows of units; or None."""
    header_line = None
    filled = [line for line in range(first_line) if sheet.lines[line].strip(',;|\t "-=')]
    for line in reversed(filled[-1 - MAX_UNIT_ROWS :]):
        names = _names(sheet.lines[line], delimiter, width)
        given = [name for name in names if name]
        is_data = given and is_value(given[0]) and not _are_default_names(names)
        fits = len(names) == width if delimiter == " " else 2 * len(given) > min(width, len(names))
        if is_data or 2 * len(names) <= width or (header_line is not None and not fits):
            break
        if fits:
            header_line = line
            if line and not sheet.lines[line - 1].strip(",;\t "):
                break
    return header_line


def _names(line: str, delimiter: str, width: int) -> list[str]:
    """Return the names on a line. Where spaces delimit, names that hold one may have more between them."""
    names = names_on(line, delimiter)
    spaced = re.split(r"\s{2,}|\t", line.lstrip("#%").strip())
    if delimiter == " " and len(names) != width and len(spaced) == width:
        return spaced
    return names


def _table(
    sheet: Sheet, delimiter: str, width: int, header_line: int | None, first_line: int
) -> Table:
    """Return the table, with its columns numbered if it has no names that match them."""
    sample = sheet.lines[first_line : first_line + _LINES_UNDER_HEADER]
    n_columns = max(width, *(len(split(line, delimiter)) for line in sample))
    if header_line is not None:
        names = _names(sheet.lines[header_line], delimiter, width)
        if delimiter != " " or len(names) == width:
            between = [split(line, delimiter) for line in sheet.lines[header_line + 1 : first_line]]
            unit_rows = [row for row in between if any(cell.strip("-=") for cell in row)]
            if not sheet.statement.headers:  # names may be missing at either end
                names += [""] * (width - len(names))
            return Table(
                sheet, names, unit_rows[:MAX_UNIT_ROWS], delimiter, header_line, first_line
            )
    names = [f"column {sheet.column_number(column)}" for column in range(n_columns)]
    return Table(sheet, names, [], delimiter, first_line, first_line)
