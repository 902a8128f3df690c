"""Numbers as people write them."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

_NUMBER = re.compile(r"[-+]?(\d[\d.,' ]*|[.,]\d+)([eE][-+]?\d+)?")
_WITH_UNIT = re.compile(rf"'?({_NUMBER.pattern})\s*([^\d:]*)")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_NEGATIVE = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-")  # as accountants write it
_SPACED = re.compile(r"[-+]?\d{1,3}([ ']\d{3})+([.,]\d+)?")


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most cells prove to be the decimal one. '1,234' and '1.234' prove nothing."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        last = max(cell.rfind("."), cell.rfind(","))
        if last >= 0 and (match := _WITH_UNIT.fullmatch(cell)) and last < match.end(1):
            mark = cell[last]
            if cell.count(mark) == 1 and not _GROUPED[mark].fullmatch(match[1].strip()):
                votes[mark] += 1
            elif cell.count(mark) > 1 and _GROUPED[mark].fullmatch(match[1].strip()):
                votes["," if mark == "." else "."] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def split_number(text: str, decimal: str = ".") -> tuple[float, str]:
    """The number in a cell and the text after it, such as a unit; NaN and the text if there is none."""
    signed = _NEGATIVE.fullmatch(text.strip())
    match = _WITH_UNIT.fullmatch(f"-{signed[1] or signed[2]}" if signed else text.strip())
    if not match:
        return np.nan, text.strip()
    digits, group = match[1].strip(), "," if decimal == "." else "."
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
    """The distinct cells of a column as text, and each row's index among them."""
    index, values = pd.factorize(column)
    return [*(str(value).strip() for value in values.tolist()), ""], index  # -1 is an empty cell


def to_numbers(column: pd.Series, decimal: str = ".") -> np.ndarray:
    """A column as floats, with NaN for anything else."""
    if column.dtype.kind in "iuf":
        return column.to_numpy(dtype=float, copy=True)
    index, values = pd.factorize(column)
    numbers = [
        split_number(v, decimal)[0] if isinstance(v, str) else float(v) for v in values.tolist()
    ]
    return np.array([*numbers, np.nan])[index]
