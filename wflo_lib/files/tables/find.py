"""Finding a table's header and delimiter in a sheet, however it was saved."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wflo_lib.files.names import numbered
from wflo_lib.files.tables.columns import columns_named
from wflo_lib.files.tables.headers import squeezed
from wflo_lib.files.tables.numbers import is_number, is_value, number_in
from wflo_lib.files.tables.rows import table_by_shape
from wflo_lib.files.tables.sheet import (
    DELIMITERS,
    MAX_PREAMBLE_LINES,
    SAMPLE_LINES,
    Sheet,
    names_on,
    split,
)
from wflo_lib.files.tables.table import COMMENT, EMPTY_CELLS, MAX_UNIT_ROWS, Table

_MAX_LINES_TO_DATA = 30
_MAX_LINES_TO_RIVAL = 60  # below a table that suits, how far a better one is sought
_MAX_TITLE_LINES = 40  # above rows that have no header
_MOST_HEADER_CHARACTERS = 10_000
_FULL_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}")


class _Rank(NamedTuple):
    """The merits of a possible table, in the order in which they are compared."""

    suits: bool
    has_rows: bool
    width: int
    nearness: int  # of two headers over the same rows, the upper one is a title


def find_table(
    sheet: Sheet, suits: Callable[[Table], bool], above: int = MAX_PREAMBLE_LINES
) -> Table | None:
    """Return the widest table that `suits`; failing that the widest of all, for the error message.

    Its header is sought in the first `above` lines.
    """
    best = None
    best_rank = _Rank(False, False, 0, 0)
    for line in range(min(above, len(sheet.lines))):
        if best and best_rank.suits and line > best.first_line + _MAX_LINES_TO_RIVAL:
            break
        table = _table_at(sheet, line)
        if table is None or (best and _lowered(table) == _lowered(best)):
            continue
        suited = suits(table)
        if not suited and _has_preamble_as_header(table):
            continue
        width = min(len(table.names), len(split(sheet.lines[table.first_line], table.delimiter)))
        rank = _Rank(suited, suited and len(table.sample) > 1, width, line if suited else -line)
        if rank > best_rank:
            best, best_rank = table, rank
    return best


def stated_table(sheet: Sheet, known: Table | None) -> Table | None:
    """Return the table at the rows that the user states, or under the headers that are stated.

    `known` is the table that the reader knows by its names, if any. It serves if it fits the statement.
    """
    stated = sheet.statement
    headers = [header for header in stated.headers if not header.isdecimal()]

    def has_headers(names: list[str]) -> bool:
        return all(columns_named(numbered(names), header) for header in headers)

    if known and has_headers(known.names) and stated.header_row in (None, known.header_row):
        if stated.first_row is None:
            return known
        if known.has_header and known.header_row < stated.first_row:
            return table_by_shape(sheet, known.header_line)
    if not headers or stated.header_row is not None:
        return table_by_shape(sheet)
    widest = find_table(sheet, lambda table: has_headers(table.names))
    if widest and has_headers(widest.names):
        return table_by_shape(sheet, widest.header_line) if stated.first_row else widest
    for line, text in enumerate(sheet.lines):  # a header with many numbers, or spaces in its names
        if squeezed(headers[0]) in squeezed(text[:_MOST_HEADER_CHARACTERS]):
            table = table_by_shape(sheet, line)
            if table and has_headers(table.names):
                return table
    return table_by_shape(sheet)


def _lowered(table: Table) -> list[str]:
    return [name.lower() for name in table.names]


def _table_at(sheet: Sheet, line: int) -> Table | None:
    """Return the table whose header is on a line, with the first delimiter that gives one."""
    for delimiter in DELIMITERS:
        if delimiter in sheet.lines[line] and (table := _delimited_at(sheet, line, delimiter)):
            return table
    return None


def _delimited_at(sheet: Sheet, line: int, delimiter: str) -> Table | None:
    """Return the table whose names are on a line, or None unless rows of data follow."""
    names = names_on(sheet.lines[line], delimiter)
    if not _could_be_names([name for name in names if name]):
        return None
    unit_rows: list[list[str]] = []
    for below in range(line + 1, min(line + _MAX_LINES_TO_DATA, len(sheet.lines))):
        cells = split(sheet.lines[below], delimiter)
        given = [cell for cell in cells if cell.strip("-=")]
        if not given or (re.match(COMMENT, cells[0]) and len(given) < 2):
            continue
        has_other_delimiter = re.search(r"[;|\t]|,.*,", sheet.lines[below])
        if delimiter == " " and has_other_delimiter and not all(map(is_number, cells)):
            return None  # the line was a title
        if any(map(is_value, given)):
            if delimiter == " ":
                fits = len(cells) == len(names)
            else:
                fits = len(cells) >= max(2, len(names) / 2)
            return Table(sheet, names, unit_rows, delimiter, line, below) if fits else None
        if len(unit_rows) == MAX_UNIT_ROWS or len(cells) > len(names) + 1:
            return None
        unit_rows.append(cells)
    return None


def _could_be_names(cells: list[str]) -> bool:
    if len(cells) < 2 or 2 * sum(map(is_value, cells)) >= len(cells):
        return False
    return not any(_FULL_DATE.match(cell) for cell in cells[:3])


def headless_table(sheet: Sheet, names_of: Callable[[list[str]], list[str] | None]) -> Table | None:
    """Return a table with no header, from the first row for which `names_of` knows the names."""
    for line, text in enumerate(sheet.lines[:_MAX_TITLE_LINES]):
        for delimiter in DELIMITERS:
            if delimiter in text and (names := names_of(split(text, delimiter))):
                return Table(sheet, names, [], delimiter, line, line)
    return None


def bare_table(sheet: Sheet, headed: Table | None) -> Table | None:
    """Return a table of rows of numbers with no header, each row perhaps after a label.

    The columns go by their number. `headed` is what `find_table` found. If it has the rows'
    delimiter, it is their header, and None is returned. Otherwise it is a title.
    """

    def names_of(cells: list[str]) -> list[str] | None:
        numbers = [cell for cell in cells if is_number(cell) and np.isfinite(number_in(cell))]
        others = [cell for cell in cells[1:] if cell and cell not in numbers]
        if len(numbers) < 2 or others:
            return None
        return [sheet.column_name(column) for column in range(len(cells))]

    if sheet.statement.gives_rows:
        return headed if headed and not headed.has_header else None
    table = headless_table(sheet, names_of)
    if table and headed and headed.delimiter == table.delimiter:
        return None
    while table and table.first_line:  # a damaged row above the first whole one is no title
        above = split(sheet.lines[table.first_line - 1], table.delimiter)
        is_worded = re.search(r"[^\W\d]{4}", " ".join(above))
        if is_worded or len(above) != len(table.names) or not any(map(is_number, above)):
            break
        table = replace(table, header_line=table.first_line - 1, first_line=table.first_line - 1)
    return table


def lone_column(sheet: Sheet) -> Table | None:
    """Return the table of a sheet that holds only a name over one column of numbers, or None."""
    filled = [(line, text.strip('" \t')) for line, text in enumerate(sheet.lines) if text.strip()]
    cells = [text for _, text in filled[1:SAMPLE_LINES] if text not in EMPTY_CELLS]
    if not cells or is_value(filled[0][1]) or re.search("[,;\t]", filled[0][1]):
        return None
    if not all(re.fullmatch(r"-?\d+([.,]\d+)?", cell) for cell in cells):
        return None
    return Table(sheet, [filled[0][1]], [], ";", filled[0][0], filled[1][0])


def _has_preamble_as_header(table: Table) -> bool:
    """Return whether a table's header is a line of a preamble: 'Number of levels=1', or a remark."""
    if table.delimiter == " ":
        return any(re.search("[=:]", name) for name in table.names)
    return is_under_remark(table)


def is_under_remark(table: Table) -> bool:
    """Return whether a table's header is a remark over the true one, as 'Units: speed in m/s' is."""
    return bool(table.unit_rows) and ":" in table.names[0]
