"""The names that a layout's file gives its turbines."""

import re
from typing import Any

from wflo_lib.files.land.attributes import keys_for, keys_of
from wflo_lib.files.land.shapes import TYPE_KEY, Shape
from wflo_lib.files.names import numbered
from wflo_lib.files.store.layout import without_guard
from wflo_lib.files.tables.numbers import is_value
from wflo_lib.files.tables.stated import is_named
from wflo_lib.files.tables.table import EMPTY_CELLS

_LONGEST = 30  # characters, of a name in a column that is not called so
_NO_NAME = rf"{TYPE_KEY}|.*(model|status|near|closest|owner|comment|note|remark|descr).*"
_NUMBER_KEY = r"((turbine|wtg|wea) ?)?(no|nr|num|number)"


def turbine_names(points: list[Shape]) -> list[str] | None:
    """Return each turbine's name, or None if the file has none but the numbers of its rows.

    A turbine with no name goes by its row's number, and a name that repeats gets a number.
    """
    rows = [str(row) for row in range(1, len(points) + 1)]
    named = [_texts(points, key) for key in keys_for("name", points)]
    telling = [texts for texts in named if _tell_apart(texts) and texts != rows]
    if not telling and "name" not in points[0].statement.columns:
        telling = _columns_like_names(points)
    if not telling:
        return None
    # The column that tells most turbines apart; of several, the first that holds words.
    texts = max(telling, key=lambda texts: (len(set(texts)), not all(map(is_value, texts))))
    names = numbered(text or row for text, row in zip(texts, rows, strict=True))
    return None if names == rows else names


def _tell_apart(texts: list[str]) -> bool:
    """Return whether nearly all of a column's filled cells differ, as names do and models do not."""
    filled = [text for text in texts if text]
    return bool(filled) and len(set(filled)) >= 0.75 * len(filled)


def _columns_like_names(points: list[Shape]) -> list[list[str]]:
    """Return the columns that number the turbines, or hold a short text that differs for each.

    Exports often have their names under a header such as ATTR_1.
    """
    columns = []
    for key in keys_of(points):
        texts = _texts(points, key)
        are_words = all(text and len(text) <= _LONGEST and not is_value(text) for text in texts)
        each_differs = len(set(texts)) == len(points) > 1
        may_name = is_named(key, _NUMBER_KEY) or (are_words and not is_named(key, _NO_NAME))
        if each_differs and may_name and all(re.search(r"\d", text) for text in texts):
            columns.append(texts)
    return columns


def _texts(points: list[Shape], key: str) -> list[str]:
    return [_text(point.attributes.get(key)) for point in points]


def _text(value: Any) -> str:
    text = f"{value:.15g}" if isinstance(value, float) else " ".join(str(value).split())
    return "" if text in (*EMPTY_CELLS, "None", "nan", "<NA>") else without_guard(text)
