"""`{file, columns}`: the mapping by which a user says what a table holds, in place of its path."""

import os
import re
from collections.abc import Mapping
from numbers import Integral
from typing import Annotated, Any, Literal

import pandas as pd
import yaml
from pydantic import Field, NonNegativeInt, PositiveInt, TypeAdapter, ValidationError

from wflo_lib.errors import InputError, suggestion

_EXAMPLE = '{"file": "wind.csv", "columns": {"speed_m_s": "WS", "direction_deg": 3}}'
_PLAIN_KEYS: dict[str, TypeAdapter[Any]] = {
    "header_row": TypeAdapter(NonNegativeInt),
    "first_row": TypeAdapter(PositiveInt),
    "last_row": TypeAdapter(PositiveInt),
    "transposed": TypeAdapter(bool),
    "setback_m": TypeAdapter(Annotated[float, Field(ge=0, lt=500_000)]),
    "shape": TypeAdapter(Literal["points", "line", "area"]),
}
# The keys that only some parameters take.
_TAKEN_BY = {"setback_m": ("exclusions", "dwellings"), "shape": ("exclusions",)}
_KEYS = ("file", "columns", "units", *_PLAIN_KEYS)
_AS_TEXT = re.compile(r"\s*\[?.*\{.*\b(file|columns)[\"']?\s*:.*", re.S)
# Other names that the manual has for a column.
_SYNONYMS = {
    "easting": "x_m",
    "northing": "y_m",
    "longitude_deg": "longitude",
    "latitude_deg": "latitude",
    "thrust_coefficient": "ct",
}


def is_mapping(value: Any) -> bool:
    """Return whether a value is meant as a table's mapping, and not as GeoJSON, types or losses."""
    if not isinstance(value, Mapping) or "type" in value:
        return False
    return isinstance(value.get("file"), str | os.PathLike | pd.DataFrame)


def file_of(value: Any) -> Any:
    """Return the path or the DataFrame of a mapping, and any other value as it is."""
    return value["file"] if is_mapping(value) else value


def with_file(value: Any, file: Any) -> Any:
    """Return a mapping with another file. In place of any other value, return that file."""
    return {**value, "file": file} if is_mapping(value) else file


def parsed(value: Any) -> Any:
    """Return the mapping that a text spells out, as `papermill -p` gives it, or else the value."""
    is_text = isinstance(value, str) and value.lstrip()[:1] in ("{", "[")
    if not is_text or not _AS_TEXT.fullmatch(value) or os.path.exists(value):
        return value
    try:
        return yaml.safe_load(value)
    except yaml.YAMLError:
        raise InputError(f"{value} cannot be read as a mapping. Write it as {_EXAMPLE}.") from None


def checked_mapping(name: str, value: Any) -> Any:
    """Check a mapping that `name` was given, and return a tidy copy. Return any other value as it is.

    A mapping that holds only its file becomes that file.
    """
    value = parsed(value)
    if not isinstance(value, Mapping) or "type" in value:  # GeoJSON has a type
        return value
    _check_keys(name, value)
    if not is_mapping(value):
        raise InputError(f"{name} needs a path or a DataFrame under 'file', as in {_EXAMPLE}.")
    file = value["file"]
    tidy = {"file": os.fspath(file) if isinstance(file, os.PathLike) else file}
    for key in ("columns", "units"):
        if by_name := _by_our_name(name, key, value.get(key)):
            tidy[key] = by_name
    for key in _PLAIN_KEYS:
        if value.get(key) is not None:
            tidy[key] = _plain_value(name, key, value[key])
    if not tidy.get("transposed"):
        tidy.pop("transposed", None)
    _check_row_order(name, tidy)
    return tidy if len(tidy) > 1 else tidy["file"]


def _check_keys(name: str, mapping: Mapping[str, Any]) -> None:
    parameter = name.removeprefix("the ")
    known = [key for key in _KEYS if key not in _TAKEN_BY or parameter in _TAKEN_BY[key]]
    for key in mapping:
        if key in _TAKEN_BY and key not in known:
            raise InputError(
                f"{name} has the key '{key}', which is only for {' and '.join(_TAKEN_BY[key])}. Leave "
                "it out there."
            )
        if key not in known:
            raise InputError(
                f"{name} has the unknown key '{key}'. {suggestion(str(key), known)} A table's keys are "
                f"{', '.join(known)}, as in {_EXAMPLE}."
            )


def _by_our_name(name: str, key: str, given: Any) -> dict[str, Any]:
    """Return the `columns` or the `units` of a mapping, checked and under our usual names."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise InputError(
            f"In {name}, {key} is {given!r}, but should map our names to the file's, as in {_EXAMPLE}."
        )
    tidy: dict[str, Any] = {}
    for spelling, theirs in given.items():
        ours = _SYNONYMS.get(str(spelling).strip(), str(spelling).strip())
        if ours in tidy:
            raise InputError(f"In {name}, {key} gives {ours} twice. Remove one.")
        tidy[ours] = _column(name, ours, theirs) if key == "columns" else str(theirs)
    return tidy


def _column(name: str, ours: str, theirs: Any) -> str | int | None:
    """Return a column's header or its number, or None if the table is said to have no such column."""
    if theirs is None or (isinstance(theirs, str) and theirs == "None"):
        return None
    if isinstance(theirs, str | float):
        return str(theirs).strip()
    if isinstance(theirs, Integral) and not isinstance(theirs, bool) and int(theirs) > 0:
        return int(theirs)
    raise InputError(
        f"In {name}, the column of {ours} is {theirs!r}, but should be a header, in quotes, or a "
        "number from 1."
    )


def _plain_value(name: str, key: str, value: Any) -> Any:
    try:
        return _PLAIN_KEYS[key].validate_python(value)
    except ValidationError as error:
        rule = error.errors()[0]["msg"].removeprefix("Input ").split(", unable")[0]
        raise InputError(f"In {name}, {key} is {value!r}, but {rule}.") from None


def _check_row_order(name: str, mapping: Mapping[str, Any]) -> None:
    header_row = mapping.get("header_row", 0)
    first_row = mapping.get("first_row", header_row + 1)
    if not header_row < first_row <= mapping.get("last_row", first_row):
        raise InputError(
            f"In {name}, header_row must lie above first_row, and last_row not above either."
        )
