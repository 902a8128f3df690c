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
from wflo_lib.files.source import Source, utf8

MAX_PREAMBLE_LINES = 3000
SAMPLE_LINES = 200
_MAX_LINE_BYTES = 100_000
_MAX_HEAD_BYTES = 4_000_000
_QUOTED = rb'"(?:[^"\n]*\n){0,5}[^"\n]*"'
# A row that goes on past a line break inside a quoted cell.
_WRAPPED_ROW = re.compile(rb'(?:(?:(?:%s)++|[^",;\t\n]*+)(?:[,;\t]|(?=\n)))++' % _QUOTED)
_SUMMARY_ROW = re.compile(
    rb"\n[ \t\",;]*(grand )?(totals?|sum|mean|average|min(imum)?|max(imum)?|count):?\"?[,;\t]", re.I
)


@dataclass(frozen=True)
class Sheet:
    """Delimited text in UTF-8, and its first lines, each with the offset at which it starts."""

    name: str
    member: str
    data: bytes
    lines: list[str]
    offsets: list[int]


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    return [
        cell.strip()
        for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    ]


def sheets_of(source: Source) -> Iterator[Sheet]:
    """Text as one sheet, or each sheet of a workbook as text."""
    if not source.is_workbook:
        if source.data[:1] not in b"\xff\xfe" and re.search(rb"[\x00-\x08]", source.data[:4000]):
            refuse_known_kind(source.name, source.data)  # before decoding spoils its mark
        yield make_sheet(source.name, source.member, utf8(source.data))
        return
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        for name in book.sheet_names:
            text = io.StringIO()
            rows = book.get_sheet_by_name(name).to_python()
            csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
                map(_cell_text, row) for row in rows
            )
            if rows:
                label = f"{source.name} [{name}]" if len(book.sheet_names) > 1 else source.name
                yield make_sheet(label, name, utf8(text.getvalue().encode()))
    except CalamineError as error:
        refuse_known_kind(source.name, b"")
        raise InputError(
            f"{source.name}: the workbook cannot be read ({error}). Save it as CSV."
        ) from None


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return (
            str(int(value))
            if value.is_integer()
            else f"{value!r}0"
            if "e" not in repr(value)
            else repr(value)
        )
    if type(value) is datetime.date:
        return f"{value} 00:00:00"
    return " ".join(str(value).split())


def make_sheet(name: str, member: str, data: bytes) -> Sheet:
    if 0 in data:  # a logger that loses power leaves zero bytes
        if re.search(rb"[\x01-\x08]", data[:4000]):
            raise InputError(f"{name}: is a binary file, not text or a workbook. Export it as CSV.")
        data = data.replace(b"\0", b"")
    data = _without_summary(data)
    lines: list[str] = []
    offsets = [0]
    while len(lines) < MAX_PREAMBLE_LINES + SAMPLE_LINES and (start := offsets[-1]) < min(
        len(data), _MAX_HEAD_BYTES
    ):
        end = data.find(b"\n", start)
        end = len(data) if end < 0 else end
        limit = start + _MAX_LINE_BYTES
        if data.count(b'"', start, end) % 2:
            row = _WRAPPED_ROW.match(data, start, limit)
            end = row.end() if row and data[row.end() : row.end() + 1] == b"\n" else end
        lines.append(data[start : min(end, limit)].decode(errors="ignore").replace("\n", " "))
        offsets.append(end + 1)
    return Sheet(name, member, data, lines, offsets)


def _without_summary(data: bytes) -> bytes:
    """The text, less the rows of totals or means that end it."""
    while True:
        last = data.rfind(
            b"\n", 0, len(data) - len(data[-999:]) + len(data[-999:].rstrip(b",;\t \n"))
        )
        if last < 0 or not _SUMMARY_ROW.match(data, last):
            return data
        data = data[: last + 1]
