"""Choosing which sensor of a table to read, and in which unit."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wflo_lib.errors import InputError
from wflo_lib.files.names import listed
from wflo_lib.files.tables.headers import speed_unit_in, speed_unit_named, words
from wflo_lib.files.tables.table import Table
from wflo_lib.files.wind.cells import unit_in_cells
from wflo_lib.files.wind.choices import Choices
from wflo_lib.files.wind.columns import Column, nearest, with_role
from wflo_lib.files.wind.formats import Format
from wflo_lib.files.wind.heights import SAME_HEIGHT_M
from wflo_lib.files.wind.stated import stated_among
from wflo_lib.warning import Warnings

_ANGLE_WORDS = {"heading", "azimuth", "angle", "course"}


@dataclass(frozen=True)
class Sensor:
    """The columns of one wind measurement: a speed with a direction, or u with v.

    `second` is None if the table has no directions.
    """

    first: Column
    second: Column | None

    @property
    def columns(self) -> list[Column]:
        return [self.first, self.second] if self.second else [self.first]


def choose_sensors(
    table: Table, columns: list[Column], choices: Choices, warnings: Warnings
) -> list[Sensor]:
    """Return the sensor to use, followed by one for each other height."""
    speeds = with_role(columns, "speed")
    if not (speeds and with_role(columns, "direction")):
        speeds = with_role(columns, "u") or speeds
    first = stated_among(table, speeds) or _likeliest_speed(table, speeds, choices, warnings)
    partners = with_role(columns, "v" if first.role == "u" else "direction")
    second = stated_among(table, partners) or _partner(table, first, partners, warnings)

    sensors = {first.height_m: Sensor(first, second)}
    for other in speeds:
        mate = nearest(partners, other.height_m) if partners else second
        is_whole = other.role != "u" or (mate and mate.height_m == other.height_m)
        if first.height_m and other.height_m and other.role == first.role and is_whole:
            sensors.setdefault(other.height_m, Sensor(other, mate))
    return list(sensors.values())


def _likeliest_speed(
    table: Table, speeds: list[Column], choices: Choices, warnings: Warnings
) -> Column:
    if not speeds:
        raise InputError(f"{table.name}: wflo cannot tell which column holds speed_m_s.")
    chosen = _at_height(table, speeds, choices)
    rivals = [column for column in speeds if column != chosen]
    if choices.wind_height_m:
        rivals = [column for column in rivals if column.height_m == chosen.height_m]
    if rivals:
        warnings.add(
            "several_columns",
            f"The file has several speed columns; '{chosen.name}' is used, not "
            f"{listed((rival.name for rival in rivals), 6)}. Set wind_height_m or speed_column to choose.",
        )
    return chosen


def _at_height(table: Table, speeds: list[Column], choices: Choices) -> Column:
    """Return the speed column at `wind_height_m`; else the nearest to the hub; else the highest."""
    wanted_m = choices.wind_height_m
    chosen = nearest(speeds, choices.near_m)
    if not wanted_m or abs((chosen.height_m or np.inf) - wanted_m) <= SAME_HEIGHT_M:
        return chosen
    heights_m = sorted({speed.height_m for speed in speeds if speed.height_m})
    if len(heights_m) > 1:
        raise InputError(
            f"{table.name}: no sensor stands at {wanted_m:g} m. Set wind_height_m to one of "
            f"{', '.join(f'{each:g}' for each in heights_m)}; hub_height_m sets the height to "
            "extrapolate to."
        )
    return speeds[0]


def _partner(
    table: Table, first: Column, partners: list[Column], warnings: Warnings
) -> Column | None:
    """Return the direction column that goes with a speed, or the v that goes with a u."""
    if not partners:
        _check_without_directions(table, first)
        return None
    chosen = nearest(partners, first.height_m)
    if first.role == "u" and first.height_m != chosen.height_m:
        raise InputError(
            f"{table.name}: '{first.name}' and '{chosen.name}' are components at different "
            "heights. To pair them anyway, state both."
        )
    rivals = [each for each in partners if each != chosen and each.height_m == chosen.height_m]
    if rivals:
        warnings.add(
            "several_columns",
            f"The directions are '{chosen.name}', not '{rivals[0].name}'. Set direction_column to choose.",
        )
    return chosen


def _check_without_directions(table: Table, speed: Column) -> None:
    if speed.role == "u":
        raise InputError(
            f"{table.name}: '{speed.name}' is named as one component of the wind, but no column as the other."
        )
    angles = [name for name in table.names if _ANGLE_WORDS & set(words(name))]
    if angles and table.stated.keys().isdisjoint(("speed_m_s", "direction_deg")):
        raise InputError(
            f"{table.name}: '{angles[0]}' may or may not be the wind's direction. To read the speeds "
            "alone, state direction_deg as None."
        )


def choose_unit(
    table: Table,
    known: Format,
    column: Column,
    cells: pd.Series,
    choices: Choices,
    warnings: Warnings,
) -> tuple[str, bool]:
    """Return the unit of a speed column, and whether it is only assumed.

    It is the user's; else the column's, the cells' or the format's; else a guess.
    """
    if re.search(r"(?i)beaufort|\bbft", table.label(column.index)):
        raise InputError(f"{table.name}: '{column.name}' is in Beaufort. Convert it to m/s.")
    by_format = column.usual_unit if known.name == "IEM ASOS" else known.unit
    stated = column.unit or unit_in_cells(table, cells) or by_format
    if choices.speed_unit:
        unit = speed_unit_named(choices.speed_unit)
        if stated and stated != unit:
            warnings.add(
                "speed_unit_overridden", f"speed_unit is {unit}, though the file says {stated}."
            )
        return unit, False
    if stated:
        return stated, False
    unit, reason = _assumed_unit(table, known, column)
    warnings.add(
        "speed_unit_assumed",
        f"'{column.name}' states no unit; {unit} is assumed{reason}. Set speed_unit if that is wrong.",
    )
    return unit, True


def _assumed_unit(table: Table, known: Format, column: Column) -> tuple[str, str]:
    """Return a guess at a column's speed unit, and the reason in words for the warning."""
    titled = set(filter(None, map(speed_unit_in, table.preamble.splitlines())))
    if len(titled) == 1:
        return titled.pop(), " from the lines above the header"
    if column.usual_unit:
        return column.usual_unit, ", as that name usually has it"
    if known.usual_unit:
        return known.usual_unit, f", as {known.name} usually has it"
    return "m/s", ""
