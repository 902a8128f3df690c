"""Numbers as people write them."""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

_NUMBER = re.compile(r"[-+]?(\d[\d.,' ]*|[.,]\d+)([eE][-+]?\d+)?")
_WITH_UNIT = re.compile(rf"'?({_NUMBER.pattern})\s*([^\d:]*)")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_OTHER_MARK = {".": ",", ",": "."}
_NEGATIVE = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-")  # as accountants write it
_SPACED = re.compile(r"[-+]?\d{1,3}([ ']\d{3})+([.,]\d+)?")
_STAMP = re.compile(r"\d{1,4}[-/.:]\d{1,2}|\d{1,2}[- ][A-Za-z]{3}[- ]\d\d")
_MEASURE = re.compile(
    r"[-+]?\d+([.,]\d+)? ?(deg|m/s|km/h|kts?|knots|mph|k?W|MW|m|%)"
    r"|[-NSEW]? ?[\d.,]+ ?([°º].{0,18}|[\d .,]*[NSEW])|[NSEW] ?\d[\d .,]*",  # an angle
    re.I,
)


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def is_value(cell: str) -> bool:
    """Return whether a cell is a number, a date, a time or a measure, and so no column's name."""
    return is_number(cell) or bool(_STAMP.match(cell) or _MEASURE.fullmatch(cell))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the mark that most cells prove to be the decimal one, or None if no cell does."""
    votes = Counter(filter(None, map(_proven_mark, cells)))
    if not votes:
        return None
    return "," if votes[","] > votes["."] else "."


def _proven_mark(cell: str) -> str | None:
    """Return the decimal mark that a cell proves, or None: '1,234' and '1.234' prove nothing."""
    last = max(cell.rfind("."), cell.rfind(","))
    match = _WITH_UNIT.fullmatch(cell) if last >= 0 else None
    if not match or last >= match.end(1):
        return None
    mark = cell[last]
    is_grouped = _GROUPED[mark].fullmatch(match[1].strip())
    if cell.count(mark) == 1 and not is_grouped:
        return mark
    if cell.count(mark) > 1 and is_grouped:
        return _OTHER_MARK[mark]
    return None


def mark_beside_thousands(cells: list[str]) -> str | None:
    """Return the decimal mark if the other mark must separate thousands, and else None.

    Whoever writes 850 writes 1.5, not 1.500.
    """
    if any(re.fullmatch(r"-?[1-9]\d\d", cell) for cell in cells):
        for mark, grouped in _GROUPED.items():
            if any(grouped.fullmatch(cell) and cell.endswith("0") for cell in cells):
                return _OTHER_MARK[mark]
    return None


def number_in(cell: str, decimal: str | None = None) -> float:
    """Return a cell's number, or NaN. Unless the decimal mark is given, a comma is taken as one."""
    return split_number(cell, decimal or ("," if "," in cell else "."))[0]


def split_number(text: str, decimal: str = ".") -> tuple[float, str]:
    """Split a cell into its number and the text after it, such as a unit.

    A cell with no number gives NaN and its whole text.
    """
    signed = _NEGATIVE.fullmatch(text.strip())
    match = _WITH_UNIT.fullmatch(f"-{signed[1] or signed[2]}" if signed else text.strip())
    if not match:
        return np.nan, text.strip()
    digits = match[1].strip()
    group = _OTHER_MARK[decimal]
    if _SPACED.fullmatch(digits):
        digits = re.sub("[ ']", "", digits)
    if "." in digits and "," in digits:
        digits = digits.replace("," if digits.rfind(".") > digits.rfind(",") else ".", "")
    elif _GROUPED[group].fullmatch(digits):
        digits = digits.replace(group, "")
    try:
        return float(digits.replace(",", ".")), match[4].strip()
    except ValueError:
        return np.nan, text.strip()


def distinct_texts(column: pd.Series) -> tuple[list[str], np.ndarray]:
    """Return the distinct cells of a column as text, and each row's index among them."""
    index, values = pd.factorize(column)
    return [*(str(value).strip() for value in values.tolist()), ""], index  # -1 is an empty cell


def to_numbers(column: pd.Series, decimal: str = ".") -> np.ndarray:
    """Return a column as floats, with NaN for any cell that is no number."""
    if column.dtype.kind in "iuf":
        return column.to_numpy(dtype=float, copy=True)
    index, values = pd.factorize(column)
    numbers = [
        split_number(v, decimal)[0] if isinstance(v, str) else float(v) for v in values.tolist()
    ]
    return np.array([*numbers, np.nan])[index]
