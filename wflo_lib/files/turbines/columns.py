"""Which columns of a table hold a turbine's speed, power and thrust."""

import re
from typing import NamedTuple

import numpy as np

from wflo_lib.farm.datasheet import rises_like_power
from wflo_lib.files.tables.headers import (
    FORCE_UNITS,
    power_unit_in,
    share_unit_in,
    speed_unit_in,
    squeezed,
    words,
)
from wflo_lib.files.tables.numbers import number_in
from wflo_lib.files.tables.table import Table

_SPEED = set("speed windspeed ws wsp velocity wind v u windgeschwindigkeit".split())
_POWER = set("power p output leistung kw mw".split())
_OTHER = set(
    "cp coefficient coeff rotor tip rpm sound db dba thrust rated rating nominal nameplate reactive".split()
)
# Quantities that may rise with the wind as power does.
_NO_POWER = set(
    "pitch torque moment force tsr omega efficiency energy aep kwh mwh hours count bin "
    "frequency probability direction dir wd density uncertainty std noise current voltage".split()
)


class CurveColumns(NamedTuple):
    """The indices of a table's speed, power and thrust columns.

    `unnamed` ones rise as a power curve does, though their names do not say so.
    """

    speed: list[int]
    power: list[int]
    thrust: list[int]
    unnamed: list[int]


def curve_columns(table: Table) -> CurveColumns:
    roles = [_role_of(name, table.label(index)) for index, name in enumerate(table.names)]
    speed, power, thrust, rest = (
        [index for index, role in enumerate(roles) if role == wanted]
        for wanted in ("speed", "power", "thrust", "unknown")
    )
    speed = table.stated_or("speed_m_s", speed)
    power = table.stated_or("power_kw", [index for index in power if _holds_numbers(table, index)])
    unnamed = []
    if speed and "power_kw" not in table.stated:
        rest = table.stated_or("power_kw", rest)
        unnamed = [index for index in rest if _could_be_power(table, speed[0], index)]
    return CurveColumns(speed, power, table.stated_or("ct", thrust), unnamed)


def columns_by_name(table: Table) -> dict[str, int]:
    """Return the column that the names suggest for each of ours."""
    columns = curve_columns(table)
    thrusts = [index for index in columns.thrust if says_coefficient(table.label(index))]
    found = {"speed_m_s": columns.speed, "power_kw": columns.power, "ct": thrusts}
    return {ours: indices[0] for ours, indices in found.items() if indices}


def thrust_fractions(table: Table, column: int, values: np.ndarray) -> np.ndarray:
    """Return a column's values of C_T as fractions, though they may be in per cent."""
    return values / 100 if share_unit_in(table.unit_text(column, "ct")) == "%" else values


def _holds_numbers(table: Table, column: int) -> bool:
    return any(np.isfinite(number_in(cell)) for cell in table.sampled(column))


def _role_of(name: str, label: str) -> str:
    said = set(words(label))
    if says_coefficient(label) or (squeezed(name) == "thrust" and not said & FORCE_UNITS):
        return "thrust"
    if said & _OTHER or not name:
        return "other"
    if re.search(r"(?i)(?<![a-z])v[ -]?\d\d", name) and not speed_unit_in(label):
        said -= {"v"}  # V90 is a turbine, where V alone is a speed
    is_power = said & _POWER and (power_unit_in(label) or said & _SPEED == {"wind"})
    if said & _SPEED and not is_power:
        return "speed"
    if said & _POWER:
        return "power"
    return "other" if said & _NO_POWER else "unknown"


def says_coefficient(label: str) -> bool:
    """Return whether a label names C_T. The word thrust alone may also mean a force."""
    return "ct" in words(label) or bool(
        re.match(r"ct(?![a-z])|thrustcoef|schubbeiwert", squeezed(label))
    )


def says_power(table: Table, column: int) -> bool:
    """Return whether a column is plainly named as power, and not as a model such as XYPower H100."""
    label = table.label(column)
    return bool(power_unit_in(label)) or not re.search(r"\d\d", label)


def _could_be_power(table: Table, speed: int, column: int) -> bool:
    """Return whether a column rises with the speed like a power, and not evenly like a count."""
    pairs = [
        (number_in(row[speed], table.decimal), number_in(row[column], table.decimal))
        for row in table.sample
        if len(row) > max(speed, column)
    ]
    values = np.array([value for _, value in sorted(filter(_is_finite, pairs))])
    if len(values) < 4 or np.ptp(np.diff(values)) == 0:
        return False
    return rises_like_power(values)


def _is_finite(pair: tuple[float, float]) -> bool:
    return bool(np.isfinite(pair).all())


def best_match_first(table: Table, columns: list[int], power: int) -> list[int]:
    """Sort columns so that the one whose name has most in common with the power's comes first."""
    own = set(words(table.label(power))) - _POWER

    def distance(column: int) -> tuple[int, bool, int]:
        label = table.label(column)
        in_common = len(own & set(words(label)))
        is_repeated = table.names.count(table.names[column]) > 1
        return -in_common, "225" not in words(label), abs(column - power) if is_repeated else 0

    return sorted(columns, key=distance)
