"""A table in a sheet: its names, and its cells as text or as numbers."""

import io
import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from warnings import catch_warnings, simplefilter

import numpy as np
import pandas as pd

from wflo_lib.errors import InputError
from wflo_lib.files.names import listed, numbered
from wflo_lib.files.tables.numbers import (
    decimal_mark,
    distinct_texts,
    is_value,
    mark_beside_thousands,
    to_numbers,
)
from wflo_lib.files.tables.sheet import SAMPLE_LINES, Sheet, names_on, split
from wflo_lib.warning import Warnings

COMMENT = r"#(?![A-Z/0]+[!?]$|N/A$|#+$)"  # and no spreadsheet's error, such as #REF!
EMPTY_CELLS = ["", "NA", "N/A", "NaN", "NAN", "nan", "null", "M"]
MAX_UNIT_ROWS = 4
_SAMPLE_BYTES = 200_000
_TWO_LINES_BYTES = 10_000


@dataclass(frozen=True)
class Table:
    """A sheet's columns. `unit_rows` lie between the names and the data.

    The `small` columns hold nothing as large as 1,000, so a mark in them is a decimal one. `stated`
    gives the column of each of our names that the user has stated, or None if there is said to be none.
    """

    sheet: Sheet
    names: list[str]
    unit_rows: list[list[str]]
    delimiter: str
    header_line: int
    first_line: int
    small: Sequence[int] = ()
    stated: Mapping[str, int | None] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.sheet.name

    @property
    def preamble(self) -> str:
        return "\n".join(self.sheet.lines[: self.header_line])

    @property
    def has_header(self) -> bool:
        return self.header_line < self.first_line

    @property
    def header_row(self) -> int:
        """The number of the header's row, as a mapping gives it: 0 if there is none."""
        return self.sheet.row_number(self.header_line) if self.has_header else 0

    @cached_property
    def titles(self) -> list[str]:
        """The column names, with a number after any that is repeated."""
        return numbered(self.names)

    def title(self, column: int) -> str:
        """Return a column's title, or its number if it has none."""
        return self.titles[column] or self.sheet.column_name(column)

    def label(self, column: int) -> str:
        """Return a column's name with the unit rows under it."""
        below = [row[column] for row in self.unit_rows if column < len(row)]
        return " ".join([self.names[column], *below]).strip()

    def unit_text(self, column: int, ours: str) -> str:
        """Return the text that gives a column's unit: the one stated for `ours`, or else its label."""
        return self.sheet.statement.units.get(ours) or self.label(column)

    def stated_or(self, ours: str, guessed: Iterable[int]) -> list[int]:
        """Return the column that is stated for `ours`; else those guessed, less any stated otherwise."""
        if ours not in self.stated:
            return [column for column in guessed if column not in self.stated.values()]
        column = self.stated[ours]
        return [] if column is None else [column]

    @cached_property
    def sample(self) -> list[list[str]]:
        """The cells of the first rows of data, without empty rows."""
        near_end = bisect_left(self.sheet.offsets, self._end(_SAMPLE_BYTES))
        lines = self.sheet.lines[self.first_line : min(self.first_line + SAMPLE_LINES, near_end)]
        rows = [split(line, self.delimiter) for line in lines]
        return [row for row in rows if any(row)]

    def sampled(self, column: int) -> list[str]:
        """Return a column's filled cells in the first rows."""
        return [row[column] for row in self.sample if column < len(row) and row[column]]

    @cached_property
    def _proven_decimal(self) -> str | None:
        """The decimal mark that the first rows prove, or None."""
        if proven := decimal_mark(cell for row in self.sample for cell in row):
            return proven
        small = [cell for column in self.small for cell in self.sampled(column)]
        measured = [cell for cell in small if not re.fullmatch(r"-?9+[.,]9+", cell)]  # no codes
        return decimal_mark(f"{cell}0" for cell in measured)  # a further digit rules thousands out

    @cached_property
    def decimal(self) -> str:
        """The decimal mark. Where only '1,234' occurs, a semicolon between cells implies a comma."""
        if self._proven_decimal:
            return self._proven_decimal
        has_commas = any("," in cell for row in self.sample for cell in row)
        return "," if has_commas and self.delimiter == ";" else "."

    @cached_property
    def end(self) -> int:
        """The offset at which the rows end, which is before the next table's header if one follows."""
        return self._end(len(self.sheet.data))

    def _end(self, within: int) -> int:
        """Return the offset at which the rows end, seeking another table in their first `within` bytes."""
        data = self.sheet.data
        start = self.sheet.offsets[self.first_line]
        first_name = re.escape(next(filter(None, self.names), "\0").encode())
        gap_or_name = re.compile(rb'\n(?:[,;\t ]*\n|(?="?%s))' % first_name)
        for match in gap_or_name.finditer(data, start, start + within):
            if self._starts_another_table(data[match.end() : match.end() + _TWO_LINES_BYTES]):
                return match.start() + 1
        return len(data)

    def _starts_another_table(self, text: bytes) -> bool:
        lines = text.lstrip(b",;\t \n").decode(errors="ignore").split("\n", 2)
        ours = [name.lower() for name in self.names if name]
        names = [name.lower() for name in names_on(lines[0], self.delimiter) if name]
        if len(lines) < 2 or len(names) < 2 or names == ours or any(map(is_value, names)):
            return False
        below = split(lines[1], self.delimiter)
        return len(below) >= len(names) and any(map(is_value, below))

    def warn_of_next_table(self, warnings: Warnings) -> None:
        """Warn if another table follows this one, as it is not read."""
        rest = self.sheet.data[self.end : self.end + _TWO_LINES_BYTES]
        header = rest.decode(errors="ignore").strip(",;\t \n").partition("\n")[0]
        if header:
            warnings.add(
                "further_table", f"Another table follows, under '{header[:60]}'; it is not read."
            )

    def read(self, columns: Sequence[int], as_text: Sequence[int] = ()) -> pd.DataFrame:
        """Read columns by their position, and leave out empty rows.

        Those in `as_text` are not converted.
        """
        width = len(self.names)
        wanted = sorted({*columns, *as_text})
        header = self.delimiter.join(map(str, range(width + 1))).encode() + b"\n"
        body = memoryview(self.sheet.data)[self.sheet.offsets[self.first_line] : self.end]
        try:
            with catch_warnings():
                simplefilter("ignore", pd.errors.DtypeWarning)
                frame = pd.read_csv(
                    io.BytesIO(b"".join([header, body])),
                    sep=r"\s+" if self.delimiter == " " else self.delimiter,
                    usecols=[*wanted, width],
                    dtype={str(column): "str" for column in as_text},
                    decimal=self.decimal if self.delimiter != "," else ".",
                    index_col=False,
                    skipinitialspace=self.delimiter != "\t",
                    keep_default_na=False,
                    na_values=EMPTY_CELLS,
                )
        except (pd.errors.ParserError, ValueError) as error:
            raise InputError(
                f"{self.name}: the rows cannot be read ({error}). Look for a stray quote."
            ) from None
        frame.columns = [*wanted, width]
        self._refuse_overflow(frame.pop(width))
        filled = frame.notna().any(axis=1)
        return frame if filled.all() else frame[filled]

    def _refuse_overflow(self, overflow: pd.Series) -> None:
        """Refuse a table in which a row has a number beyond the header's last column."""
        if not self.has_header or overflow.isna().all():
            return
        rows = np.flatnonzero(np.isfinite(to_numbers(overflow)))
        if len(rows):
            raise InputError(
                f"{self.name}: data row {rows[0] + 1} has more cells than the header's "
                f"{len(self.names)}.{self._hint_on_commas()}"
            )

    def _hint_on_commas(self) -> str:
        """Return the advice on decimal commas, if they could be what splits the cells."""
        has_points = any(re.fullmatch(r"-?\d*\.\d+", cell) for row in self.sample for cell in row)
        if self.delimiter != "," or has_points:
            return ""
        return " If commas are decimal marks, save the file with semicolons between cells."

    @cached_property
    def cells(self) -> pd.DataFrame:
        """All the table's cells, as text."""
        return self.read([], range(len(self.names))).fillna("").map(str.strip)

    def numbers(self, column: pd.Series) -> np.ndarray:
        """Convert a column that `read` gave to floats. Refuse one whose commas could mean two things."""
        if column.dtype.kind in "iuf":
            return to_numbers(column)
        texts = distinct_texts(column)[0]
        proven = decimal_mark(texts) or self._proven_decimal or mark_beside_thousands(texts)
        doubtful = [text for text in texts if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text)]
        # Beside plain 40 or 1,234,567, the comma of 1,500 separates thousands.
        grouped = any(re.fullmatch(r"-?\d{1,3}", text) or text.count(",") > 1 for text in texts)
        if doubtful and not (proven or grouped or self.delimiter == ";"):
            raise InputError(
                f"{self.name}: '{doubtful[0]}' could hold a decimal comma or a thousands "
                "separator. Save the file with decimal points and no separators."
            )
        return to_numbers(column, proven or self.decimal)

    def complete_numbers(
        self,
        columns: Sequence[int],
        warnings: Warnings,
        rows: pd.DataFrame | None = None,
        convert: Callable[[pd.Series], np.ndarray] | None = None,
    ) -> tuple[np.ndarray, pd.DataFrame]:
        """Return the numbers of columns that allow no gaps, and the rows of `cells` that they come from.

        Every cell must be a number, but a row that has nothing in any of the columns is left out,
        with a warning.
        """
        rows = self._without_remarks(self.cells if rows is None else rows, columns)
        values = np.column_stack([(convert or self.numbers)(rows[column]) for column in columns])
        n_filled = (rows[list(columns)] != "").sum(axis=1).to_numpy()
        is_remark = np.isnan(values).all(axis=1) & (n_filled == 1) & (len(columns) > 1)
        is_footnote = is_remark & ((rows != "").sum(axis=1).to_numpy() == 1)
        kept = (n_filled > 0) & ~is_remark
        faults = np.argwhere(~np.isfinite(values) & kept[:, None])
        if len(faults):
            row, column = faults[0, 0], columns[faults[0, 1]]
            cell = listed([rows[column].iloc[row]]) or "no value"
            raise InputError(
                f"{self.name}: data row {rows.index[row] + 1} has {cell} under "
                f"'{self.titles[column]}', where a number is needed. Correct or remove that row."
            )
        empty = [*self._empty_first_rows(columns), *rows[~kept & ~is_footnote].to_numpy().tolist()]
        if empty:
            under = listed(self.titles[column] for column in columns)
            starts = listed((next(filter(None, row), "") for row in empty), 5)
            warnings.add(
                "empty_rows",
                f"In {self.sheet.short_name}, rows that are empty under {under} are left out: "
                f"{len(empty)}, starting {starts}.",
            )
        if not kept.any():
            raise InputError(f"{self.name}: has no numbers under '{self.titles[columns[0]]}'.")
        return values[kept], rows[kept]

    def _without_remarks(self, rows: pd.DataFrame, columns: Sequence[int]) -> pd.DataFrame:
        """Return the rows without comments and repeats of the header.

        A label in another column may begin with #.
        """
        cells = rows[list(columns)]
        is_header = (cells == [self.names[column] for column in columns]).all(axis=1)
        starts_with_hash = rows[0].astype(str).str.match(COMMENT)
        is_labelled = cells[starts_with_hash].map(is_value).all(axis=1)
        is_comment = starts_with_hash & ~is_labelled.reindex(rows.index, fill_value=False)
        return rows[~is_header & ~is_comment]

    def _empty_first_rows(self, columns: Sequence[int]) -> list[list[str]]:
        """Return the rows right under the header that are empty in these columns.

        As they have no numbers, they were taken for unit rows.
        """
        return [
            row
            for row in self.unit_rows
            if row[0]
            and all(column >= len(row) or row[column] in EMPTY_CELLS for column in columns)
        ]
