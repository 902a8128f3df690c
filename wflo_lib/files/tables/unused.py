"""The one rule on what a layout, a curve or an outline leaves unread: each column of numbers is named."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from wflo_lib.files.names import listed
from wflo_lib.files.tables.numbers import is_value, number_in
from wflo_lib.files.tables.table import EMPTY_CELLS, Table
from wflo_lib.warning import Severity, Warnings

COLUMNS_UNUSED = "columns_unused"  # a warning's code

_MOST_NAMED = 100
_MOST_CELLS = 200  # that tell whether a column holds numbers
_EMPTY = {*EMPTY_CELLS, "None", "<NA>", "-"}
_SAVED_INDEX = re.compile(r"(Unnamed: |level_)\d+(\.\d+)?|(?i:index|fid|objectid)")


def warn_of_unused_columns(
    name: str, unused: Mapping[str, Sequence[Any]], severity: Severity, warnings: Warnings
) -> None:
    """Name, in one warning, those of the unused columns that hold numbers. They come by their title."""
    numeric = [
        title
        for title, cells in unused.items()
        if holds_numbers(cells) and not _numbers_the_rows(title, cells)
    ]
    if numeric:
        warnings.add(
            COLUMNS_UNUSED,
            f"In {name}, these columns of numbers are not used: {listed(numeric, _MOST_NAMED)}. If one "
            "matters, state what it holds with {file, columns}.",
            severity,
        )


def warn_of_unused_in_table(
    table: Table, rows: pd.DataFrame, used: Collection[int | None], warnings: Warnings
) -> None:
    """Name the columns of numbers in a curve's or an outline's rows that are not among those `used`."""
    unused = {table.title(each): rows[each].tolist() for each in rows if each not in used}
    warn_of_unused_columns(table.sheet.short_name, unused, Severity.MINOR, warnings)


def holds_numbers(cells: Sequence[Any]) -> bool:
    """Return whether at least a quarter of a column's filled cells are numbers, perhaps with a unit."""
    texts = (str(cell).strip() for cell in cells)
    filled = [text for text in texts if text not in _EMPTY][:_MOST_CELLS]
    n_numbers = sum(is_value(text) and np.isfinite(number_in(text)) for text in filled)
    return 0 < len(filled) <= 4 * n_numbers


def _numbers_the_rows(title: str, cells: Sequence[Any]) -> bool:
    """Return whether a column is only the index with which pandas, R or a GIS saved the table."""
    if _SAVED_INDEX.fullmatch(title):
        return True
    return title == "column 1" and str(cells[0]) in ("0", "1") and len(set(cells)) == len(cells)
