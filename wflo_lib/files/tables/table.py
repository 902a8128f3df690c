"""The one table reader: finds the header and delimiter in text or a workbook, however it was saved."""

import io
import re
import warnings
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from wflo_lib.errors import InputError
from wflo_lib.files.kinds import refuse_known_kind
from wflo_lib.files.source import Source, open_source
from wflo_lib.files.tables.numbers import decimal_mark, distinct_texts, is_number, to_numbers
from wflo_lib.files.tables.sheet import MAX_PREAMBLE_LINES, SAMPLE_LINES, Sheet, sheets_of, split

DELIMITERS = ("\t", ";", "|", ",", " ")
_MAX_UNIT_ROWS = 4
_NEAR_BYTES = 200_000
_STAMP = re.compile(r"\d{1,4}[-/.:]\d{1,2}|\d{1,2}[- ][A-Za-z]{3}[- ]\d\d")
_COMMENT = r"#(?![A-Z/0]+[!?]$|N/A$|#+$)"  # and no spreadsheet's error, such as #REF!
_FULL_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}")
_MEASURE = re.compile(
    r"[-+]?\d+([.,]\d+)? ?(deg|m/s|km/h|kts?|knots|mph|k?W|MW|m|%)"
    r"|[-NSEW]? ?[\d.,]+ ?([°º].{0,18}|[\d .,]*[NSEW])|[NSEW] ?\d[\d .,]*",  # an angle
    re.I,
)


@dataclass(frozen=True)
class Table:
    """A sheet's columns. `notes` are the rows between names and data, such as units."""

    sheet: Sheet
    names: list[str]
    notes: list[list[str]]
    delimiter: str
    header_line: int
    first_line: int

    @property
    def name(self) -> str:
        return self.sheet.name

    @property
    def preamble(self) -> str:
        return "\n".join(self.sheet.lines[: self.header_line])

    @cached_property
    def sample(self) -> list[list[str]]:
        last = min(
            self.first_line + SAMPLE_LINES, bisect_left(self.sheet.offsets, self._end(_NEAR_BYTES))
        )
        lines = self.sheet.lines[self.first_line : last]
        return [cells for line in lines if any(cells := split(line, self.delimiter))]

    @property
    def decimal(self) -> str:
        """The decimal mark. Where only '1,234' occurs, a semicolon between cells implies a comma."""
        cells = [cell for row in self.sample for cell in row]
        commas = self.delimiter == ";" and any("," in cell for cell in cells)
        return decimal_mark(cells) or ("," if commas else ".")

    @cached_property
    def end(self) -> int:
        """The offset at which its rows end: that of the next table's header, if one follows."""
        return self._end(len(self.sheet.data))

    def _end(self, within: int) -> int:
        data, start = self.sheet.data, self.sheet.offsets[self.first_line]
        again = re.escape(next(filter(None, self.names), "\0").encode())
        ours = [name.lower() for name in self.names if name]
        after_gap = re.compile(rb'\n(?:[,;\t ]*\n|(?="?%s))' % again)
        for match in after_gap.finditer(data, start, start + within):
            lines = (
                data[match.end() : match.end() + _NEAR_BYTES // 20]
                .lstrip(b",;\t \n")
                .split(b"\n", 2)
            )
            names = [
                name.lower()
                for name in _names_on(lines[0].decode(errors="ignore"), self.delimiter)
                if name
            ]
            if (
                len(names) > 1
                and names != ours
                and not any(map(_is_value, names))
                and len(lines) > 1
            ):
                below = split(lines[1].decode(errors="ignore"), self.delimiter)
                if len(below) >= len(names) and any(map(_is_value, below)):
                    return match.start() + 1
        return len(data)

    def label(self, column: int) -> str:
        """A column's name with the notes under it."""
        return " ".join(
            [self.names[column], *(row[column] for row in self.notes if column < len(row))]
        ).strip()

    def listing(self) -> str:
        names = [repr(name[:40]) for name in self.names if name]
        return ", ".join(names[:25]) + (", ..." if len(names) > 25 else "")

    def read(self, columns: Sequence[int], as_text: Sequence[int] = ()) -> pd.DataFrame:
        """Those columns, by position, with empty rows left out. `as_text` ones are not converted."""
        width, spaced = len(self.names), self.delimiter == " "
        wanted = sorted({*columns, *as_text})
        header = self.delimiter.join(map(str, range(width + 1))).encode() + b"\n"
        body = memoryview(self.sheet.data)[self.sheet.offsets[self.first_line] : self.end]
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", pd.errors.DtypeWarning)
                frame = pd.read_csv(
                    io.BytesIO(b"".join([header, body])),
                    sep=r"\s+" if spaced else self.delimiter,
                    usecols=[*wanted, width],
                    dtype={str(column): "str" for column in as_text},
                    decimal=self.decimal if self.delimiter != "," else ".",
                    index_col=False,
                    skipinitialspace=self.delimiter != "\t",
                    keep_default_na=False,
                    na_values=["", "NA", "N/A", "NaN", "NAN", "nan", "null", "M"],
                )
        except (pd.errors.ParserError, ValueError) as error:
            raise InputError(
                f"{self.name}: the rows cannot be read ({error}). Look for a stray quote."
            ) from None
        frame.columns = [*wanted, width]
        overflow = frame.pop(width)
        if overflow.notna().any() and self.header_line < self.first_line:
            rows = np.flatnonzero(np.isfinite(to_numbers(overflow)))
            if len(rows):
                raise InputError(
                    f"{self.name}: data row {rows[0] + 1} has more cells than the header's "
                    f"{width}. If commas are decimal marks, save the file with semicolons between "
                    "cells."
                )
        filled = frame.notna().any(axis=1)
        return frame if filled.all() else frame[filled]

    def numbers(self, column: pd.Series) -> np.ndarray:
        """A column that `read` gave, as floats. Refuses one whose commas could mean two things."""
        decimal = self.decimal
        if column.dtype.kind not in "iuf":
            texts = distinct_texts(column)[0]
            proven = decimal_mark(texts) or decimal_mark(
                cell for row in self.sample for cell in row
            )
            doubtful = [text for text in texts if re.fullmatch(r"-?\d{1,3},\d{3}", text)]
            # Beside plain 40 or 1,234,567, the comma of 1,500 separates thousands.
            grouped = any(re.fullmatch(r"-?\d{1,3}", text) or text.count(",") > 1 for text in texts)
            if doubtful and not (proven or grouped or self.delimiter == ";"):
                raise InputError(
                    f"{self.name}: '{doubtful[0]}' could hold a decimal comma or a thousands "
                    "separator. Save the file with decimal points and no separators."
                )
            decimal = proven or decimal
        return to_numbers(column, decimal)

    def complete(
        self,
        columns: Sequence[int],
        labels: Sequence[int] = (),
        convert: Callable[[pd.Series], np.ndarray] | None = None,
    ) -> tuple[np.ndarray, pd.DataFrame]:
        """Columns in which every cell must be a number, and the `labels` columns beside them."""
        frame = self.read([], [*columns, *labels])
        cells = frame[list(columns)].fillna("").map(str.strip)
        values = np.column_stack([(convert or self.numbers)(frame[column]) for column in columns])
        repeated = (cells == [self.names[column] for column in columns]).all(axis=1)
        remark = cells.iloc[:, 0].str.match(_COMMENT) | (cells == "").all(axis=1)
        wordy = np.isnan(values).all(axis=1) & ((cells != "").sum(axis=1) == 1) & (len(columns) > 1)
        keep = ~(repeated | remark | wordy).to_numpy()
        for row, place in np.argwhere(~np.isfinite(values) & keep[:, None])[:1]:
            raise InputError(
                f"{self.name}: data row {frame.index[row] + 1} has '{cells.iloc[row, place]}' "
                f"under '{self.names[columns[place]]}', where a number is needed. Correct or "
                "remove that row."
            )
        return values[keep], frame[keep]


def _is_value(cell: str) -> bool:
    return is_number(cell) or bool(_STAMP.match(cell) or _MEASURE.fullmatch(cell))


def _names_on(line: str, delimiter: str) -> list[str]:
    """Above spaced rows, names may have commas between them, and a unit in brackets after them."""
    text = line.removeprefix("#").removeprefix("%")
    if delimiter != " ":
        return split(text, delimiter)
    if text != line and "," in text:
        return split(text, ",")
    names: list[str] = []
    for word in split(text, " "):
        if names and word[:1] in ("(", "["):
            word = f"{names.pop()} {word}"
        names.append(word)
    return names


def _table_at(sheet: Sheet, line: int, delimiter: str) -> Table | None:
    """The table whose names are on that line, if rows of data follow."""
    names = _names_on(sheet.lines[line], delimiter)
    filled = [name for name in names if name]
    if len(filled) < 2 or 2 * sum(map(_is_value, filled)) >= len(filled):
        return None
    if any(_FULL_DATE.match(name) for name in filled[:3]):
        return None
    notes: list[list[str]] = []
    for below in range(line + 1, min(line + 30, len(sheet.lines))):
        cells = split(sheet.lines[below], delimiter)
        given = [cell for cell in cells if cell.strip("-=")]
        if not given or (re.match(_COMMENT, cells[0]) and len(given) < 2):
            continue
        if (
            delimiter == " "
            and re.search(r"[;|\t]|,.*,", sheet.lines[below])
            and not all(map(is_number, cells))
        ):
            return None  # a title, above a table with another delimiter
        if any(map(_is_value, given)):
            fitting = (
                len(cells) == len(names)
                if delimiter == " "
                else len(cells) >= max(2, len(names) / 2)
            )
            return Table(sheet, names, notes, delimiter, line, below) if fitting else None
        if len(notes) == _MAX_UNIT_ROWS or len(cells) > len(names) + 1:
            return None
        notes.append(cells)
    return None


def find_table(
    sheet: Sheet, suits: Callable[[Table], bool], above: int = MAX_PREAMBLE_LINES
) -> Table | None:
    """The widest table that `suits`; failing that the widest of all, for the error message.

    Of two headers over the same rows, the upper one is a title.
    """
    best, best_rank = None, (False, False, 0, 0)
    for line, text in enumerate(sheet.lines[:above]):
        if best and best_rank[0] and line > best.first_line + 60:
            break
        found = (_table_at(sheet, line, d) for d in DELIMITERS if d in text)
        table = next(filter(None, found), None)
        if table and not (
            best and [n.lower() for n in table.names] == [n.lower() for n in best.names]
        ):
            suited = suits(table)
            width = min(
                len(table.names), len(split(sheet.lines[table.first_line], table.delimiter))
            )
            rank = (suited, suited and len(table.sample) > 1, width, line if suited else -line)
            if rank > best_rank:
                best, best_rank = table, rank
    return best


def headless_table(sheet: Sheet, names_of: Callable[[list[str]], list[str] | None]) -> Table | None:
    """A table with no header: it starts at the first row for which `names_of` knows the names."""
    for line, text in enumerate(sheet.lines[:40]):
        for delimiter in DELIMITERS:
            if delimiter in text and (names := names_of(split(text, delimiter))):
                return Table(sheet, names, [], delimiter, line, line)
    return None


def only_table(source: Source | Path, suits: Callable[[Table], bool], needed: str) -> Table:
    """The one table in a file that `suits`. `needed` names its columns, for the error message."""
    source = open_source(source) if isinstance(source, Path) else source
    tables = [table for sheet in sheets_of(source) if (table := find_table(sheet, suits))]
    suited = [table for table in tables if suits(table)]
    if len(suited) > 1:
        names = ", ".join(table.sheet.member for table in suited)
        raise InputError(
            f"{source.name}: several sheets fit ({names}). Save the one you need on its own."
        )
    if not suited:
        refuse_known_kind(source.name, source.data)
        seen = (
            f"Its columns are {tables[0].listing()}"
            if tables
            else "No header with rows under it was found"
        )
        raise InputError(
            f"{source.name}: needs the columns {needed}. {seen}. Name them in a header row."
        )
    return suited[0]
