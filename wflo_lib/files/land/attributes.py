"""Which attributes of a shape hold what: as the user states, or else by their names."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any

from wflo_lib.errors import InputError
from wflo_lib.files.land.shapes import NAME_KEY, Shape
from wflo_lib.files.source import refuse_statement
from wflo_lib.files.statement import Statement
from wflo_lib.files.tables.columns import check_statement, column_meant
from wflo_lib.files.tables.forms import Form
from wflo_lib.files.tables.headers import squeezed, unbracketed
from wflo_lib.files.tables.stated import is_named

_UNIT = r"(m|ft|feet|met(er|re)s)?"  # which a name and a row of units may both give
_HUB = re.compile(
    rf"(turbine|wtg)?(t?hh|hub(h|ht|hgt|heigh?t?|z)?|nabenh.*){_UNIT}(agl|aboveground)?{_UNIT}"
)
_ROTOR = re.compile(rf"(rotor(diam\w*|durchmesser|d)|t?rd|diameter){_UNIT}{_UNIT}")
_TYPE = re.compile(r"turbinety(pe?)?")  # a shapefile cuts the name short
# Only with its unit: a bare "setback" may record a buffer that the polygon has already.
_SETBACK = re.compile(r"setback(distance)?(m|km|ft|feet|met(er|re)s){1,2}")
_LIMIT_KEY = (
    r"((noise|night|day|sound) ?){0,2}(lim(it?)?|(immissions)?(richt|grenz)wert|irw)"
    r"( ?(night|day))?( ?d ?b ?a?)?"
)
_IS_NAMED_SO: dict[str, Callable[[str], Any]] = {
    "name": lambda key: is_named(key, NAME_KEY),
    "hub_height_m": lambda key: _HUB.fullmatch(squeezed(unbracketed(key))),
    "rotor_diameter_m": lambda key: _ROTOR.fullmatch(squeezed(unbracketed(key))),
    "turbine_type": lambda key: _TYPE.fullmatch(squeezed(key)),
    "limit_db": lambda key: is_named(key, _LIMIT_KEY),
    "setback_m": lambda key: _SETBACK.fullmatch(squeezed(key)),
}
ATTRIBUTES = tuple(_IS_NAMED_SO)


def keys_of(shapes: Iterable[Shape]) -> list[str]:
    """Return the name of each attribute that any of the shapes has."""
    return list(dict.fromkeys(key for shape in shapes for key in shape.attributes))


def keys_for(ours: str, shapes: Sequence[Shape]) -> list[str]:
    """Return the attributes that hold one of our columns: the one stated, or else those named so."""
    stated = shapes[0].statement.columns
    if ours in stated:
        return [] if stated[ours] is None else [str(stated[ours])]
    return [key for key in named_as(ours, keys_of(shapes)) if key not in stated.values()]


def named_as(ours: str, keys: Iterable[str]) -> list[str]:
    return [key for key in keys if _IS_NAMED_SO[ours](key)]


def other_columns(shapes: Sequence[Shape], used: Collection[str | None]) -> dict[str, list[Any]]:
    """Return the values of each attribute that is not among those `used`."""
    return {
        key: [shape.attributes.get(key) for shape in shapes]
        for key in keys_of(shapes)
        if key not in used
    }


def with_stated_attributes(
    name: str, shapes: list[Shape], statement: Statement, forms: Sequence[Form]
) -> list[Shape]:
    """Return the features of a file that is no table, with what the user states of their attributes."""
    if not statement.given or not shapes:
        return shapes
    refuse_statement(name, statement, "a file of features", "columns", "units", "setback_m")
    check_statement(name, statement, forms)
    keys = keys_of(shapes)
    for ours in (*statement.columns, *statement.units):
        if ours not in ATTRIBUTES or not keys:
            raise InputError(
                f"{name}: is a file of features, with no column of {ours}. Leave that out."
            )
    columns = {
        ours: None if theirs is None else keys[column_meant(name, keys, ours, theirs)]
        for ours, theirs in statement.columns.items()
    }
    statement = replace(statement, columns=columns)
    return [replace(shape, statement=statement) for shape in shapes]
