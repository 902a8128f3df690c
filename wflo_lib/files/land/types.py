"""Matching each point of a file to one of a study's `turbine_types`."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from wflo_lib.errors import InputError
from wflo_lib.files.land.attributes import keys_for, keys_of
from wflo_lib.files.land.meanings import OTHER, TURBINE, kinds_of
from wflo_lib.files.land.shapes import Shape
from wflo_lib.files.names import listed
from wflo_lib.files.tables.headers import squeezed

_OTHER_TYPE_KEY = re.compile(r"(turbine|wtg|t)?(type?|model)(name|id)?|typenbezeichnung")


def with_types(name: str, points: list[Shape], type_names: Sequence[str]) -> list[Shape]:
    """Return the points, each with the turbine type that it names.

    A turbine that names a type outside `type_names` is an error. A format with a field for the
    type, as windIO is, has set the points' types already.
    """
    if all(point.turbine_type in type_names for point in points):
        return points
    key = type_key(points, type_names)
    if key is None:
        return [
            replace(point, turbine_type="") if point.turbine_type else point for point in points
        ]
    stated = [_text(point.attributes.get(key)) for point in points]
    meant = {text: _named(text, type_names) for text in set(stated)}
    if any(text and not meant[text] for text in meant):
        for text, kind in zip(stated, kinds_of(points), strict=True):
            if text and not meant[text] and not _is_something_else(kind):
                raise InputError(
                    f"{name}: '{key}' is '{text}', but turbine_types has only {listed(type_names, 8)}. "
                    "Add it there, or correct the name."
                )
    return [
        replace(point, turbine_type=meant[text]) for point, text in zip(points, stated, strict=True)
    ]


def _is_something_else(kind: str | None) -> bool:
    """Return whether a kind of point is known to be no turbine, such as a mast or a substation.

    Such points will be left out with a warning.
    """
    return kind not in (None, TURBINE, OTHER)


def type_key(points: list[Shape], type_names: Sequence[str]) -> str | None:
    """Return the attribute that names the points' turbine types, or None.

    That is the one stated, or `turbine_type`; failing that, a column such as `model` that holds one of the names.
    """
    if not type_names:
        return None
    named = keys_for("turbine_type", points)
    if named or "turbine_type" in points[0].statement.columns:
        return next(iter(named), None)
    for key in keys_of(points):
        stated = (_text(point.attributes.get(key)) for point in points)
        if _OTHER_TYPE_KEY.fullmatch(squeezed(key)) and any(
            _named(each, type_names) for each in stated
        ):
            return key
    return None


def _text(value: Any) -> str:
    is_blank = (
        value is None or str(value) == "<NA>" or (isinstance(value, float) and math.isnan(value))
    )
    return "" if is_blank else str(value).strip()


def _named(stated: str, type_names: Sequence[str]) -> str:
    """Return the name of the turbine type that a text means, or "".

    A spreadsheet may have respelt it, or turned 1 into 1.0.
    """
    if not stated or stated in type_names:
        return stated
    plain = _plain(stated.removeprefix("'"))
    for type_name in type_names:
        if _plain(type_name) == plain or _is_same_number(type_name, plain):
            return type_name
    return ""


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _is_same_number(first: str, second: str) -> bool:
    try:
        return float(first) == float(second)
    except ValueError:
        return False
