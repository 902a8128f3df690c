"""Text, or a sheet of a workbook, as lines of delimited UTF-8."""

import csv
import datetime
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from python_calamine import CalamineError, CalamineWorkbook

from wflo_lib.errors import InputError
from wflo_lib.files.kinds import refuse_known_kind
from wflo_lib.files.names import short_name
from wflo_lib.files.source import Source
from wflo_lib.files.statement import Statement
from wflo_lib.files.text import utf8

DELIMITERS = ("\t", ";", "|", ",", " ")
MAX_PREAMBLE_LINES = 3000
SAMPLE_LINES = 200
_MAX_LINE_BYTES = 100_000
_MAX_HEAD_BYTES = 4_000_000
_TAIL_BYTES = 999
_QUOTED = rb'"(?:[^"\n]*\n){0,5}[^"\n]*"'
# A row that goes on past a line break inside a quoted cell.
_WRAPPED_ROW = re.compile(rb'(?:(?:(?:%s)++|[^",;\t\n]*+)(?:[,;\t]|(?=\n)))++' % _QUOTED)
_SUMMARY_ROW = re.compile(
    rb"\n[ \t\",;]*(grand )?(totals?|sum|mean|average|min(imum)?|max(imum)?|count):?\"?[,;\t]", re.I
)


@dataclass(frozen=True)
class Sheet:
    """Delimited text in UTF-8, and its first lines, each with the offset at which it starts.

    `name` is for messages, and `names` are what FILE#name may call it. `corner` counts the empty rows
    and columns that a workbook has above and left of the text.
    """

    name: str
    names: tuple[str, ...]
    data: bytes
    lines: list[str]
    offsets: list[int]
    statement: Statement = field(default_factory=Statement)
    corner: tuple[int, int] = (0, 0)

    @property
    def short_name(self) -> str:
        return short_name(self.name)

    def row_number(self, line: int) -> int:
        """Return the number by which a user knows a line."""
        return self.corner[0] + line + 1

    def column_number(self, column: int) -> int:
        return self.corner[1] + column + 1

    def column_name(self, column: int) -> str:
        """Return what a column is called if it has no header."""
        return f"column {self.column_number(column)}"

    def with_data(self, data: bytes) -> "Sheet":
        """Return the sheet with another text."""
        sheet = make_sheet(self.name, self.names, data)
        return replace(sheet, statement=self.statement, corner=self.corner)


def split(line: str, delimiter: str) -> list[str]:
    """Split a line into its cells. A space as the delimiter stands for any run of white space."""
    if delimiter == " ":
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def names_on(line: str, delimiter: str) -> list[str]:
    """Return the column names on a header line.

    Above rows that spaces delimit, names may have commas between them, or each a colon or a unit in
    brackets after it.
    """
    text = line.removeprefix("#").removeprefix("%")
    if delimiter != " ":
        return split(text, delimiter)
    if text != line and "," in text:
        return split(text, ",")
    if text.count(":") > 1 and text.rstrip().endswith(":"):
        return [name.strip() for name in text.split(":")[:-1]]
    names: list[str] = []
    for word in split(text, " "):
        if names and word[:1] in ("(", "["):
            word = f"{names.pop()} {word}"
        names.append(word)
    return names


def sheets_of(source: Source) -> list[Sheet]:
    """Return a text file as one sheet, or each sheet of a workbook, turned and cut as the user states."""
    statement = source.statement
    sheets = [replace(sheet, statement=statement) for sheet in _whole_sheets(source)]
    if statement.transposed:
        sheets = [transposed(sheet) for sheet in sheets]
    if statement.last_row:
        sheets = [_up_to(sheet, statement.last_row) for sheet in sheets]
    return sheets


def transposed(sheet: Sheet) -> Sheet:
    """Return a sheet with its rows as columns."""
    if sheet.offsets[-1] < len(sheet.data) or max(map(len, sheet.lines)) >= _MAX_LINE_BYTES:
        raise InputError(f"{sheet.name}: is too large to be transposed. Save it in columns.")
    longest = max(sheet.lines, key=lambda line: len(re.findall(r"\d", line)))
    delimiter = next((each for each in DELIMITERS if longest.count(each) > 1), ",")
    columns = zip_longest(*(split(line, delimiter) for line in sheet.lines), fillvalue="")
    return replace(sheet.with_data(_as_text(columns)), corner=sheet.corner[::-1])


def _up_to(sheet: Sheet, last_row: int) -> Sheet:
    end = 0
    for _ in range(min(last_row - sheet.corner[0], len(sheet.data))):
        end = min(_end_of_row(sheet.data, end) + 1, len(sheet.data))
    return sheet.with_data(sheet.data[:end])


def _as_text(rows: Iterable[Iterable[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(rows)
    return utf8(text.getvalue().encode())


def _whole_sheets(source: Source) -> list[Sheet]:
    if source.is_workbook:
        try:
            return list(_workbook_sheets(source))
        except CalamineError as error:
            refuse_known_kind(source.name, b"")
            raise InputError(
                f"{source.name}: the workbook cannot be read ({error}). Save it as CSV."
            ) from None
    has_wide_mark = source.data[:1] in b"\xff\xfe"
    if not has_wide_mark and re.search(rb"[\x00-\x08]", source.data[:4000]):
        refuse_known_kind(source.name, source.data)  # before decoding spoils its mark
    sheet = make_sheet(source.name, source.names, utf8(source.data))
    return [replace(sheet, corner=(0, -source.n_index_columns))]


def _workbook_sheets(source: Source) -> Iterator[Sheet]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
    for name in book.sheet_names:
        page = book.get_sheet_by_name(name)
        if rows := page.to_python():
            text = _as_text(map(_cell_text, row) for row in rows)
            label = f"{source.name}#{name}" if len(book.sheet_names) > 1 else source.name
            sheet = make_sheet(label, (*source.names, name), text)
            yield replace(sheet, corner=page.start or (0, 0))


def _cell_text(value: object) -> str:
    if type(value) is datetime.date:
        return f"{value} 00:00:00"
    if not isinstance(value, float):
        return " ".join(str(value).split())
    if value.is_integer():
        return str(int(value))
    if "e" in repr(value):
        return repr(value)
    return f"{value!r}0"  # so that the point of 1.234 is not taken to separate thousands


def make_sheet(name: str, names: tuple[str, ...], data: bytes) -> Sheet:
    if 0 in data:  # a logger that loses power leaves zero bytes
        if re.search(rb"[\x01-\x08]", data[:4000]):
            refuse_known_kind(name, b"")
            raise InputError(f"{name}: is a binary file, not text or a workbook. Export it as CSV.")
        data = data.replace(b"\0", b"")
    data = _without_summary(data)
    lines: list[str] = []
    offsets = [0]
    head_end = min(len(data), _MAX_HEAD_BYTES)
    while len(lines) < MAX_PREAMBLE_LINES + SAMPLE_LINES and offsets[-1] < head_end:
        start = offsets[-1]
        end = _end_of_row(data, start)
        row = data[start : min(end, start + _MAX_LINE_BYTES)]
        lines.append(row.decode(errors="ignore").replace("\n", " "))
        offsets.append(end + 1)
    return Sheet(name, names, data, lines, offsets)


def _end_of_row(data: bytes, start: int) -> int:
    """Return the offset at which a row ends, past any line breaks inside quoted cells."""
    end = data.find(b"\n", start)
    if end < 0:
        end = len(data)
    if data.count(b'"', start, end) % 2:
        row = _WRAPPED_ROW.match(data, start, start + _MAX_LINE_BYTES)
        if row and data[row.end() : row.end() + 1] == b"\n":
            return row.end()
    return end


def _without_summary(data: bytes) -> bytes:
    """Return the text without the rows of totals or means that end it."""
    while True:
        tail = data[-_TAIL_BYTES:]
        n_blank = len(tail) - len(tail.rstrip(b",;\t \n"))
        last_row = data.rfind(b"\n", 0, len(data) - n_blank)
        if last_row < 0 or not _SUMMARY_ROW.match(data, last_row):
            return data
        data = data[: last_row + 1]
