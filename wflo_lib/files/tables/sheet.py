"""Text, or a sheet of a workbook, as lines of delimited UTF-8."""

import csv
import datetime
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass

from python_calamine import CalamineError, CalamineWorkbook

from wflo_lib.errors import InputError
from wflo_lib.files.kinds import refuse_known_kind
from wflo_lib.files.names import short_name
from wflo_lib.files.source import Source
from wflo_lib.files.text import utf8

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

    `name` is for messages, and `names` are what FILE#name may call it.
    """

    name: str
    names: tuple[str, ...]
    data: bytes
    lines: list[str]
    offsets: list[int]

    @property
    def short_name(self) -> str:
        return short_name(self.name)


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
    """Return a text file as one sheet, or each sheet of a workbook as text."""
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
    return [make_sheet(source.name, source.names, utf8(source.data))]


def _workbook_sheets(source: Source) -> Iterator[Sheet]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
    for name in book.sheet_names:
        rows = book.get_sheet_by_name(name).to_python()
        if rows:
            text = io.StringIO()
            writer = csv.writer(text, delimiter="\t", lineterminator="\n")
            writer.writerows(map(_cell_text, row) for row in rows)
            label = f"{source.name}#{name}" if len(book.sheet_names) > 1 else source.name
            yield make_sheet(label, (*source.names, name), utf8(text.getvalue().encode()))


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
