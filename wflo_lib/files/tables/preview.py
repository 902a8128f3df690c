"""The first rows of a table, and the mapping that says how it is read."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from wflo_lib.files.tables.forms import Form, columns_of
from wflo_lib.files.tables.sheet import split
from wflo_lib.files.tables.table import Table
from wflo_lib.preview import UNSURE, Preview

ROWS_SHOWN = 4
_LINES_ABOVE = 3


def table_preview(table: Table, forms: Sequence[Form], taken: Mapping[str, int]) -> Preview:
    """Return a table's first rows, with the columns that are `taken` under our names."""
    sheet = table.sheet
    filled = [
        line for line, text in enumerate(sheet.lines[: table.first_line + 50]) if text.strip()
    ]
    above = [line for line in filled if line < table.header_line][-_LINES_ABOVE:]
    under_header = [line for line in filled if table.header_line < line < table.first_line]
    data = [line for line in filled if line >= table.first_line][:ROWS_SHOWN]
    rows = {line: split(sheet.lines[line], table.delimiter) for line in [*under_header[-4:], *data]}
    if table.has_header:
        rows = {table.header_line: table.names} | rows
    width = max(len(table.names), *map(len, rows.values()))
    cells = pd.DataFrame(
        [row + [""] * (width - len(row)) for row in rows.values()],
        index=[sheet.row_number(line) for line in rows],
        columns=[sheet.column_number(column) for column in range(width)],
    )
    references = {sheet.column_number(i): _reference(table, i) for i in range(width)}
    numbers = {ours: sheet.column_number(column) for ours, column in taken.items()}
    columns: dict[str, Any] = {ours: references[number] for ours, number in numbers.items()}
    stated = {**sheet.statement.columns, **table.stated}
    columns |= {ours: None for ours, theirs in stated.items() if theirs is None}
    return Preview(
        above={sheet.row_number(line): " ".join(sheet.lines[line].split()) for line in above},
        cells=cells,
        header_row=table.header_row,
        taken=numbers,
        forms=tuple(form.columns for form in forms),
        choices=columns_of(forms),
        mapping={"file": sheet.name, **sheet.statement.given, "columns": columns},
        references=references,
    )


def _reference(table: Table, column: int) -> str | int:
    """Return how a mapping best refers to a column: by a header that it alone has, or by its number."""
    name = table.names[column] if table.has_header and column < len(table.names) else ""
    is_plain = name not in ("", UNSURE, "None") and not name.isdecimal() and "'" not in name
    return name if is_plain and table.names.count(name) == 1 else table.sheet.column_number(column)
