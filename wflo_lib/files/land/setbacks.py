"""The distance that turbines keep from one feature of a file, where it has one of its own."""

import re
from typing import Any

import numpy as np

from wflo_lib.errors import InputError
from wflo_lib.files.land.attributes import keys_for
from wflo_lib.files.land.meanings import name_of_point
from wflo_lib.files.land.shapes import MAX_EXTENT_M, Shape
from wflo_lib.files.names import listed, short_name
from wflo_lib.files.tables.headers import length_unit_in, metres_per_unit
from wflo_lib.files.tables.numbers import split_number
from wflo_lib.warning import Warnings

_EMPTY = re.compile(r"(?i)-?|none|null|nan|<na>|n/?a|-9{3,}(\.0*)?")
_MAY_BE_THOUSANDS = re.compile(r"[1-9][.,]\d{3}\b")


def stated_setback_m(name: str, shape: Shape) -> float | None:
    """Return a feature's own setback in m, or else that of its file's mapping, or else None.

    `name` is the file's.
    """
    own_m = own_setback_m(name, shape)
    return shape.statement.setback_m if own_m is None else own_m


def own_setback_m(name: str, shape: Shape) -> float | None:
    """Return the setback in a feature's own attributes, in m, or None."""
    for key in keys_for("setback_m", [shape]):
        text = str(shape.attributes.get(key)).strip()
        if _EMPTY.fullmatch(text):
            continue
        setback_m = _in_metres(shape.attributes[key], shape.statement.units.get("setback_m") or key)
        if not 0 <= setback_m < MAX_EXTENT_M:
            own_name = name_of_point(shape)
            whose = "a feature" if own_name in ("", text) else f"'{own_name}'"
            raise InputError(
                f"{name}: {whose} has '{text}' under '{key}', which is no clear distance. Give a "
                "number of 0 or more, such as 1000, or state setback_m as None with {file, columns}."
            )
        return setback_m
    return None


def warn_of_blank_setbacks(
    name: str, shapes: list[Shape], usual_m: float, warnings: Warnings
) -> None:
    """Name the features that get `usual_m` for lack of a setback, where others in their file have one."""
    blank = [shape for shape in shapes if stated_setback_m(name, shape) is None]
    if 0 < len(blank) < len(shapes):
        names = listed(map(name_of_point, blank), 5) or "with no name"
        warnings.add(
            "setback_blank",
            f"In {short_name(name)}, {len(blank)} of {len(shapes)} features have no setback of their own, "
            f"and so get {usual_m:g} m: {names}.",
        )


def _in_metres(cell: Any, unit: str) -> float:
    """Return a cell's distance in m, where `unit` is a text that may name its unit.

    It is NaN for words, for a unit such as rotor diameters, and for 1,000, which could be 1 or 1000.
    """
    text = str(cell).strip()
    number, rest = split_number(text, "," if "," in text else ".")
    if rest and not (rest.isalpha() and length_unit_in(rest)):
        return np.nan
    factor = metres_per_unit(rest or unit)
    may_be_thousands = isinstance(cell, str) and factor <= 1 and _MAY_BE_THOUSANDS.match(text)
    return np.nan if may_be_thousands else number * factor
