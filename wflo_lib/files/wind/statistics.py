"""Wind that comes as statistics in a table: flow cases, or Weibull sectors."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from wflo_lib.errors import InputError
from wflo_lib.files.tables.headers import SPEED_UNITS, speed_unit_in, words
from wflo_lib.files.tables.table import Table
from wflo_lib.files.wind.cells import (
    CALM,
    directions_deg,
    from_components,
    from_sector_numbers,
    speeds_m_s,
)
from wflo_lib.files.wind.classes import class_edges, closed, middle_deg
from wflo_lib.files.wind.columns import Column, class_edge_columns, named, with_role
from wflo_lib.files.wind.deviations import intensities, turbulence_column
from wflo_lib.files.wind.formats import Format
from wflo_lib.files.wind.sensors import Choices, choose_sensors, choose_unit, turned
from wflo_lib.wind.quality import MAX_SPEED_M_S
from wflo_lib.wind.record import Wind, check_frequencies, observations
from wflo_lib.wind.weibull import weibull_wind


def is_sectors(columns: list[Column]) -> bool:
    return all(with_role(columns, role) for role in ("frequency", "weibull_a", "weibull_k"))


def with_class_columns(table: Table, columns: list[Column]) -> list[Column]:
    """In a table of frequencies, a pair such as speed_min and speed_max gives a speed too."""
    for role in ("speed", "direction") if with_role(columns, "frequency") else ():
        index = next((i for i in class_edge_columns(table, role) if i is not None), None)
        if index is not None and not with_role(columns, role):
            columns = [
                *columns,
                Column(index, table.names[index], role, unit=speed_unit_in(table.label(index))),
            ]
    return columns


def read_statistics(table: Table, known: Format, columns: list[Column], choices: Choices) -> Wind:
    """A table with a frequency column: flow cases, or Weibull sectors."""
    notes: list[str] = []
    chosen = named(table, columns, choices.speed_column, "speed") if choices.speed_column else None
    sectors = is_sectors(columns) and (
        not chosen or chosen.index not in [c.index for c in with_role(columns, "speed")]
    )
    if sectors:  # the scale stands in for the speed
        columns = [
            replace(c, role="speed") if c.role == "weibull_a" else c
            for c in columns
            if c.role != "speed"
        ]
    sensor = choose_sensors(table, columns, choices, notes)[0]
    speed, direction = sensor.first, sensor.second
    numeric = [
        _beside(speed, columns, role, notes) for role in ["frequency", "weibull_k"][: 1 + sectors]
    ]
    edges = {role: class_edge_columns(table, role) for role in ("speed", "direction")}
    stirring = turbulence_column(table, speed)
    values, frame = table.complete([column.index for column in numeric], notes)
    unit, assumed = choose_unit(table, known, speed, frame[speed.index], choices, notes)
    if speed.role == "u":
        speeds, degrees = from_components(
            *(speeds_m_s(table, frame[c.index], unit) for c in (speed, direction))
        )
    else:
        speeds = speeds_m_s(table, frame[speed.index], unit)
        degrees = directions_deg(table, frame[direction.index], table.label(direction.index))
        if (
            classes := _classes(table, frame, speed, edges["speed"], choices.speed_column, notes)
        ) is not None:
            speeds = closed(classes, notes).mean(axis=1) * SPEED_UNITS[unit]
        if (
            classes := _classes(
                table, frame, direction, edges["direction"], choices.direction_column, notes
            )
        ) is not None:
            degrees = middle_deg(*classes.T)
        else:
            degrees = np.where(
                degrees == CALM, np.nan, from_sector_numbers(degrees, direction.name, notes)
            )
            degrees = np.where(np.abs(degrees) <= 360, turned(degrees, direction, notes), np.nan)
    valid = (speeds >= 0) & (speeds <= MAX_SPEED_M_S) & (np.isfinite(degrees) | (speeds == 0))
    for row in np.flatnonzero(~valid)[:1]:
        raise InputError(
            f"{table.name}: data row {frame.index[row] + 1} has an impossible or missing speed or "
            "direction. Correct or remove that row."
        )
    if len(np.unique(degrees)) > 3 and np.nanmax(degrees) <= 36:
        notes.append(
            "No direction exceeds 36. If they are sectors, tens of degrees or radians, say so in the header."
        )
    stirred = (
        intensities(table, stirring, frame[stirring.index], speeds, unit, notes)
        if stirring
        else None
    )
    if sectors:
        wind = weibull_wind(table.name, degrees % 360, values[:, 0], speeds, values[:, 1], stirred)
    else:
        warnings = tuple(check_frequencies(table.name, values[:, 0]))
        name = "frequency table" if known.name == "table" else known.name
        wind = Wind(
            observations(speeds, degrees, values[:, 0], stirred),
            "table",
            Path(table.name).name,
            name,
            warnings=warnings,
        )
    used = (direction.name, numeric[0].name, speed.name, *(column.name for column in numeric[1:]))
    return replace(
        wind,
        columns=used,
        unit=unit,
        unit_assumed=assumed,
        height_m=speed.height_m,
        warnings=(*notes, *wind.warnings),
    )


def _beside(speed: Column, columns: list[Column], role: str, notes: list[str]) -> Column:
    """The column of that role which belongs to the speed: at its height, or else nearest to it."""
    found = sorted(
        with_role(columns, role),
        key=lambda c: (c.height_m != speed.height_m, abs(c.index - speed.index - 0.1)),
    )
    if len(found) > 1 and found[0].height_m == found[1].height_m:
        notes.append(f"The table has several columns of {role}; '{found[0].name}' is used.")
    return found[0]


def _classes(
    table: Table,
    frame: pd.DataFrame,
    column: Column,
    edges: list[int | None],
    chosen: str | None,
    notes: list[str],
) -> np.ndarray | None:
    """Each row's lower and upper edge, if the column gives classes and not their centres."""
    cells = np.array([class_edges(str(cell).strip()) for cell in frame[column.index]])
    if (np.abs(cells[:, 0] - cells[:, 1]) > 0).any():
        return cells
    if column.index not in edges or chosen:
        return None
    lower, upper = (None if i is None else table.numbers(frame[i]) for i in edges)
    if lower is not None and upper is not None:
        opposite = ((upper - lower) % 360 == 180).all()  # from and to, in another sense
        return (
            None if opposite else np.column_stack([lower, np.where(np.isnan(upper), np.inf, upper)])
        )
    levels = np.unique(cells[np.isfinite(cells)])
    if {"from", "to"} & set(words(column.name)) or len(levels) < 2:
        return None
    width = np.median(np.diff(levels))
    notes.append(f"'{column.name}' is taken as one edge of classes {width:g} wide.")
    return cells + ((0, width) if upper is None else (-width, 0))
