"""Which sensor of a table to read, and in which unit."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wflo_lib.errors import InputError
from wflo_lib.files.tables.headers import speed_unit_in, speed_unit_named
from wflo_lib.files.tables.table import Table
from wflo_lib.files.wind.cells import unit_in_cells
from wflo_lib.files.wind.columns import Column, named, nearest, pick_sensor, with_role
from wflo_lib.files.wind.formats import Format
from wflo_lib.wind.shear import DEFAULT_ROUGHNESS_M


@dataclass(frozen=True)
class Choices:
    """What the user has settled. The names are those of the study."""

    speed_column: str | None = None
    direction_column: str | None = None
    speed_unit: str | None = None
    wind_height_m: float | None = None
    hub_height_m: float | None = None
    station: str | None = None
    wind_member: str | None = None
    date_order: str | None = None
    exclude_flagged: bool = False
    roughness_m: float = DEFAULT_ROUGHNESS_M
    wind_x_m: float | None = None
    wind_y_m: float | None = None
    wind_longitude_deg: float | None = None
    wind_latitude_deg: float | None = None


@dataclass(frozen=True)
class Sensor:
    """A speed with a direction, or u with v."""

    first: Column
    second: Column


def choose_sensors(
    table: Table, columns: list[Column], choices: Choices, notes: list[str]
) -> list[Sensor]:
    """The sensor to use, followed by one for each other height."""
    speeds = with_role(columns, "speed")
    if not (speeds and (with_role(columns, "direction") or choices.direction_column)):
        speeds = with_role(columns, "u") or speeds
    if choices.speed_column:
        first = named(table, columns, choices.speed_column, "speed")
    elif speeds:
        first = pick_sensor(table, speeds, choices.wind_height_m, choices.hub_height_m)
        rivals = [
            c.name
            for c in speeds
            if c != first and (c.height_m == first.height_m or not choices.wind_height_m)
        ]
        if rivals:
            notes.append(
                f"The file has several speed columns; '{first.name}' is used, not "
                f"{', '.join(map(repr, rivals[:6]))}. Set wind_height_m or speed_column to choose."
            )
    else:
        raise InputError(
            f"{table.name}: no wind speed among {table.listing()}. Name it with speed_column."
        )

    partners = with_role(columns, "v" if first.role == "u" else "direction")
    if choices.direction_column:
        second = named(table, columns, choices.direction_column, "direction")
    elif partners:
        second = nearest(partners, first.height_m)
        if rivals := [c.name for c in partners if c != second and c.height_m == second.height_m]:
            notes.append(
                f"The directions are '{second.name}', not '{rivals[0]}'. Set direction_column to choose."
            )
    else:
        raise InputError(
            f"{table.name}: no wind direction among {table.listing()}. Name it with direction_column."
        )
    if (first.role == "u") != (
        second.role == "v"
    ):  # named by the user, so not components after all
        first, second = replace(first, role="speed"), replace(second, role="direction")
    if first.role == "u" and first.height_m != second.height_m and not choices.direction_column:
        raise InputError(
            f"{table.name}: '{first.name}' and '{second.name}' are components at different "
            "heights. To pair them anyway, name u with speed_column and v with direction_column."
        )
    sensors = {first.height_m: Sensor(first, second)}
    for other in speeds if first.height_m else ():
        mate = nearest(partners, other.height_m) if partners else second
        if (
            other.height_m
            and other.role == first.role
            and (other.role != "u" or mate.height_m == other.height_m)
        ):
            sensors.setdefault(other.height_m, Sensor(other, mate))
    return list(sensors.values())


def choose_unit(
    table: Table,
    known: Format,
    column: Column,
    cells: pd.Series,
    choices: Choices,
    notes: list[str],
) -> tuple[str, bool]:
    """The user's unit; else the column's, the cells', the format's or the title's; else m/s.

    Also whether that is an assumption.
    """
    if re.search(r"(?i)beaufort|\bbft", table.label(column.index)):
        raise InputError(
            f"{table.name}: '{column.name}' is in Beaufort. Convert it to m/s, or set speed_column."
        )
    by_format = column.usual_unit if known.name == "IEM ASOS" else known.unit
    stated = column.unit or unit_in_cells(table, cells) or by_format
    if choices.speed_unit:
        unit = speed_unit_named(choices.speed_unit)
        if stated and stated != unit:
            notes.append(f"speed_unit is {unit}, though the file says {stated}.")
        return unit, False
    if stated:
        return stated, False
    titled = set(filter(None, map(speed_unit_in, table.preamble.splitlines())))
    unit = titled.pop() if len(titled) == 1 else ""
    why = f"{unit} is assumed from the lines above the header" if unit else "m/s is assumed"
    if not unit and (unit := column.usual_unit or known.usual_unit or ""):
        why = f"{unit} is assumed, as {'that name' if column.usual_unit else known.name} usually has it"
    notes.append(f"'{column.name}' states no unit; {why}. Set speed_unit if that is wrong.")
    return unit or "m/s", True


def nearest_point(
    name: str, points: np.ndarray, in_degrees: bool, choices: Choices, notes: list[str]
) -> int:
    """Which of a file's places to read: that nearest to the one given, or else to their middle."""
    names = ("wind_longitude_deg", "wind_latitude_deg") if in_degrees else ("wind_x_m", "wind_y_m")
    wanted = [getattr(choices, each) for each in names]
    gaps = points - (points.mean(axis=0) if wanted[0] is None else wanted)
    if in_degrees:
        gaps[:, 0] = ((gaps[:, 0] + 180) % 360 - 180) * np.cos(np.radians(points[:, 1]))
    km = np.hypot(*gaps.T) * (111.2 if in_degrees else 1e-3)
    index = int(km.argmin())
    place = "{:.8g}, {:.8g}".format(*points[index])
    if wanted[0] is None and len(points) > 1:
        notes.append(
            f"The file has {len(points):,} places; that in the middle, at {place}, is assumed. Set "
            f"{' and '.join(names)} to choose."
        )
    elif len(points) > 1 and km[index] > 50:
        raise InputError(
            f"{name}: its nearest place, {place}, is {km[index]:.0f} km from {' and '.join(names)}. Correct them."
        )
    return index


def turned(direction_deg: np.ndarray, column: Column, notes: list[str]) -> np.ndarray:
    """Where the wind comes from."""
    if not column.toward:
        return direction_deg
    notes.append(f"'{column.name}' is taken as where the wind blows to, so it is turned by 180°.")
    return (direction_deg + 180) % 360
