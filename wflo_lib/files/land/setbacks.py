"""The distance that turbines keep from one feature of a file, where it has one of its own."""

import re
from typing import Any

import numpy as np

from wflo_lib.errors import InputError
from wflo_lib.files.land.attributes import keys_for
from wflo_lib.files.land.meanings import name_of_point
from wflo_lib.files.land.shapes import MAX_EXTENT_M, Shape
from wflo_lib.files.tables.headers import metres_per_unit
from wflo_lib.files.tables.numbers import is_value, number_in

_EMPTY = ("", "-", "none", "null", "nan", "<na>", "n/a", "na")
_MAY_BE_THOUSANDS = re.compile(r"[1-9][.,]\d{3}\b")


def stated_setback_m(name: str, shape: Shape) -> float | None:
    """Return a feature's own setback in m, or else that of its file's mapping, or else None.

    `name` is the file's.
    """
    for key in keys_for("setback_m", [shape]):
        text = str(shape.attributes.get(key)).strip()
        if text.lower() in _EMPTY:
            continue
        setback_m = _in_metres(shape.attributes[key], shape.statement.units.get("setback_m") or key)
        if not 0 <= setback_m < MAX_EXTENT_M:
            whose = f"'{name_of_point(shape)}'" if name_of_point(shape) else "a feature"
            raise InputError(
                f"{name}: {whose} has '{text}' under '{key}', which is no clear distance. Give a "
                "number of 0 or more, such as 1000, or leave it empty."
            )
        return setback_m
    return shape.statement.setback_m


def _in_metres(cell: Any, unit: str) -> float:
    """Return a cell's distance in m. It is NaN for words, and for 1,000, which could be 1 or 1000."""
    text = str(cell).strip()
    factor = metres_per_unit(f"{unit} {text}")
    is_ambiguous = isinstance(cell, str) and factor <= 1 and _MAY_BE_THOUSANDS.match(text)
    return number_in(text) * factor if is_value(text) and not is_ambiguous else np.nan
