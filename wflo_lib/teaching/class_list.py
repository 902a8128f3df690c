"""The students' names, from a plain list or from a class list that a spreadsheet has saved."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from python_calamine import CalamineError

from wflo_lib.errors import InputError
from wflo_lib.files.kinds import refuse_known_kind
from wflo_lib.files.names import listed
from wflo_lib.files.source import Source, open_source, text_of
from wflo_lib.teaching.given import name_key

# Headings, in lower case and with spaces for all that is no letter or digit.
_FIRST = re.compile(
    r"(student )?(first|given|fore) ?(names?|name s)?|vorname|prénom|voornaam|fornavn|nombres?"
)
_LAST = re.compile(
    r"(student )?(last|family|sur) ?name|last|nachname|achternaam|efternavn|apellidos?"
)
_WHOLE = re.compile(r"(full ?|student ?(s )?)?names?|students?|nom|naam|navn|نام")
_OTHER = re.compile(r"(student ?)?(id|number|no)|id number|e ?mail( address)?|user ?name|login")
_NO_NAME = re.compile(r"[\d.]+|\S+@\S+")
_LAST_COMMA_FIRST = re.compile(r"[^,;\t]+, [^,;\t]+")
_HEADER_WITHIN = 10  # rows, as a title may stand above it


class _Row(NamedTuple):
    """A row that is not empty, with the number and the text of its line."""

    number: int
    line: str
    cells: list[str]


class ClassList(NamedTuple):
    """The students' names, words that say where in the file they stood, and what to look into."""

    names: list[str]
    taken_from: str
    warnings: list[str]


def read_class_list(path: Path, columns: Sequence[str] = ()) -> ClassList:
    """Read a name from each row. `columns` are the headings, or the numbers from 1, that make it up."""
    source = open_source(path)
    rows = _rows_of(source)
    header = _header_of(rows, columns)
    warnings = _about_encoding(source)
    if header:
        if titles := [" ".join(_filled(row)) for row in rows if row.number < header.number]:
            warnings.append(f"Skipped above the header: {listed(titles)}.")
        rows = [row for row in rows if row.number > header.number]
    if not rows:
        raise InputError(f"{path}: has no names. Give one on each line.")

    if columns:
        places = [_place_of(path, column, header) for column in columns]
    elif header and len(_filled(header)) > 1:
        places = _name_places(path, header)
    else:
        places = []
    if places:
        names = [_joined(row, places) for row in rows]
        taken_from = f"column {listed(_heading(header, place) for place in places)}"
    else:
        names = [_whole_line(path, row) for row in rows]
        taken_from = "each line"
    if header:
        taken_from += f", below the header on line {header.number}"
    _check_names(path, rows, names)
    return ClassList([" ".join(name.split()) for name in names], taken_from, warnings)


def _rows_of(source: Source) -> list[_Row]:
    """Return the rows that are not empty.

    The reader of tables does not serve, as it looks for numbers, and takes a last row Max for a sum.
    """
    text = _workbook_text(source) if source.is_workbook else text_of(source)
    if re.search(r"[\x00-\x08]|\A\s*[{<%]", text):
        refuse_known_kind(source.name, source.data)
        raise InputError(f"{source.name}: is no list of names. Save it as text or CSV.")
    lines = text.split("\n")
    delimiter = next((each for each in "\t;" if each in text), ",")
    if delimiter != "," and text.count(",") > 2 * text.count(delimiter):
        delimiter = ","
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = []
    number = 1
    for cells in reader:
        row = _Row(number, lines[number - 1], [cell.strip() for cell in cells])
        if any(row.cells) and not row.line.startswith("sep="):
            rows.append(row)
        number = reader.line_num + 1
    return rows


def _about_encoding(source: Source) -> list[str]:
    """Warn of text that is not Unicode, as a few letters are too few to tell its code page by."""
    is_wide = 0 in source.data
    if source.is_workbook or is_wide or "\ufffd" not in source.data.decode(errors="replace"):
        return []
    return [
        "The file does not say how its letters are encoded, so look at the names with accents. If "
        "they are wrong, save it as CSV UTF-8, and hand out into a new folder."
    ]


def _workbook_text(source: Source) -> str:
    try:
        sheets = pd.read_excel(
            io.BytesIO(source.data),
            None,
            header=None,
            dtype=str,
            na_filter=False,
            engine="calamine",
        )
    except (CalamineError, ValueError) as error:
        raise InputError(f"{source.name}: cannot be read ({error}). Save it as CSV.") from None
    filled = {name: sheet for name, sheet in sheets.items() if not sheet.empty}
    if len(filled) > 1:
        raise InputError(f"{source.name}: has the sheets {listed(filled)}. Save one as CSV.")
    as_text = {"sep": "\t", "header": False, "index": False, "lineterminator": "\n"}
    return "".join(sheet.to_csv(**as_text) for sheet in filled.values())


def _plain(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", name_key(heading)))


def _filled(row: _Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _header_of(rows: list[_Row], columns: Sequence[str]) -> _Row | None:
    """Return the first row that has a usual heading, or one of those that the user names."""
    named = {_plain(column) for column in columns if not column.isdecimal()}
    for row in rows[:_HEADER_WITHIN]:
        headings = [_plain(cell) for cell in _filled(row)]
        if named & set(headings):
            return row
    return next(filter(_has_usual_heading, rows[:_HEADER_WITHIN]), None)


def _has_usual_heading(row: _Row) -> bool:
    """Return whether a row is a header. A name such as First, Ruth is none."""
    are_usual = [
        any(usual.fullmatch(_plain(cell)) for usual in (_FIRST, _LAST, _WHOLE, _OTHER))
        for cell in _filled(row)
    ]
    return all(are_usual) if _LAST_COMMA_FIRST.fullmatch(row.line) else any(are_usual)


def _heading(header: _Row | None, place: int) -> str:
    """Return a column's heading, or else its number."""
    if header and _joined(header, [place]):
        return header.cells[place]
    return str(place + 1)


def _place_of(path: Path, column: str, header: _Row | None) -> int:
    """Return the index of a column that the user names."""
    if column.isdecimal() and int(column) > 0:
        return int(column) - 1
    headings = [_plain(cell) for cell in header.cells] if header else []
    if _plain(column) in headings:
        return headings.index(_plain(column))
    known = f"Its header has {listed(header.cells)}." if header else "Give its number, from 1."
    raise InputError(f"{path}: has no column '{column}'. {known}")


def _name_places(path: Path, header: _Row) -> list[int]:
    """Return the index of the column of whole names, or those of the first and the last names."""

    def places(usual: re.Pattern[str]) -> list[int]:
        return [i for i, cell in enumerate(header.cells) if usual.fullmatch(_plain(cell))]

    first, last, whole = places(_FIRST), places(_LAST), places(_WHOLE)
    if len(first) == 1 and len(last or whole) == 1:  # beside a first name, Name is the last
        return first + (last or whole)
    if len(first + last + whole) == 1:
        return first + last + whole
    raise InputError(
        f"{path}: has the columns {listed(header.cells)}. Say which make up a name, with --column."
    )


def _joined(row: _Row, places: list[int]) -> str:
    return " ".join(row.cells[place] for place in places if place < len(row.cells)).strip()


def _whole_line(path: Path, row: _Row) -> str:
    """Return the name on a line that has nothing else. It may hold a comma, as Doe, Jane does."""
    cells = _filled(row)
    if len(cells) == 1:
        return cells[0]
    if any(_NO_NAME.fullmatch(cell) for cell in cells):
        raise InputError(
            f"{path}: line {row.number} has the columns {listed(cells)}. Say which make up a name, as "
            "with --column 2 1."
        )
    if re.search(r'[\t;]|^"', row.line):
        return " ".join(cells)
    return row.line.strip(", ")


def _check_names(path: Path, rows: list[_Row], names: list[str]) -> None:
    lines: dict[str, int] = {}
    for row, name in zip(rows, names, strict=True):
        if not name:
            raise InputError(f"{path}: line {row.number} has no name. Fill it in, or delete it.")
        if "\n" in name:
            raise InputError(
                f"{path}: the name on line {row.number} goes on into the next line. Look for a quote "
                "that is not closed, or a line break in its cell."
            )
        first_line = lines.setdefault(name_key(" ".join(name.split())), row.number)
        if first_line != row.number:
            raise InputError(
                f"{path}: lines {first_line} and {row.number} both have '{name}', whose work could not be "
                "told apart. Add to one of them, or name a further column with --column."
            )
