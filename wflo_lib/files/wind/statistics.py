"""Wind that comes as statistics: frequency tables, Weibull sectors and WAsP .tab files."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from wflo_lib.errors import InputError
from wflo_lib.files.tables.headers import SPEED_UNITS, speed_unit_named
from wflo_lib.files.tables.numbers import split_number
from wflo_lib.files.tables.sheet import Sheet
from wflo_lib.files.tables.table import Table
from wflo_lib.files.wind.cells import CALM, directions_deg, speeds_m_s
from wflo_lib.files.wind.columns import Column, with_role
from wflo_lib.files.wind.formats import Format
from wflo_lib.files.wind.sensors import Choices, choose_sensors, choose_unit
from wflo_lib.wind.quality import MAX_SPEED_M_S
from wflo_lib.wind.record import Wind, check_frequencies, observations
from wflo_lib.wind.weibull import weibull_wind


def is_sectors(columns: list[Column]) -> bool:
    return all(
        with_role(columns, role) for role in ("direction", "frequency", "weibull_a", "weibull_k")
    )


def read_statistics(table: Table, known: Format, columns: list[Column], choices: Choices) -> Wind:
    """A table with a frequency column: flow cases, or Weibull sectors."""
    notes: list[str] = []
    weight = with_role(columns, "frequency")[0]
    if is_sectors(columns):
        speed, direction, shape = (
            with_role(columns, role)[0] for role in ("weibull_a", "direction", "weibull_k")
        )
        numeric = [weight, speed, shape]
    else:
        sensor = choose_sensors(table, columns, choices, notes)[0]
        speed, direction, numeric = sensor.first, sensor.second, [weight, sensor.first]
    values, frame = table.complete([column.index for column in numeric], [direction.index])
    unit = choose_unit(table, known, speed, frame[speed.index], choices, notes)
    speeds = speeds_m_s(table, frame[speed.index], unit)
    degrees = directions_deg(table, frame[direction.index], table.label(direction.index))
    valid = (speeds >= 0) & (speeds <= MAX_SPEED_M_S) & ((np.abs(degrees) <= 360) | (speeds == 0))
    for row in np.flatnonzero(~valid)[:1]:
        raise InputError(
            f"{table.name}: data row {frame.index[row] + 1} has an impossible or missing speed or "
            "direction. Correct or remove that row."
        )
    degrees = np.where(degrees == CALM, np.nan, degrees % 360)
    if is_sectors(columns):
        wind = weibull_wind(table.name, degrees, values[:, 0], speeds, values[:, 2])
    else:
        warnings = tuple(check_frequencies(table.name, values[:, 0]))
        name = "frequency table" if known.name == "table" else known.name
        wind = Wind(
            observations(speeds, degrees, values[:, 0]),
            "table",
            Path(table.name).name,
            name,
            warnings=warnings,
        )
    used = (direction.name, *(column.name for column in numeric))
    return replace(
        wind, columns=used, unit=unit, height_m=speed.height_m, warnings=(*notes, *wind.warnings)
    )


def _numbers_on(line: str) -> list[float]:
    decimal_comma = "." not in line and bool(re.search(r"\d[\s;]+-?\d", line))
    cells = re.split(r"[\s;]+" if decimal_comma else r"[\s;,]+", line.replace('"', "").strip())
    return [split_number(cell, "," if decimal_comma else ".")[0] for cell in cells if cell]


def read_wasp_tab(sheet: Sheet, choices: Choices) -> Wind | None:
    """A WAsP observed wind climate, or None if the sheet is not one.

    After a title come latitude, longitude and height; the number of sectors, a speed factor and a
    direction offset; each sector's percentage; then each speed bin's upper edge and per mille.
    """
    top = [_numbers_on(line) for line in sheet.lines[:12] if line.strip()]
    fitting = (i for i in range(1, len(top) - 2) if len(top[i - 1]) == 3 and len(top[i]) in (3, 4))
    at = next((i for i in fitting if top[i][0] == len(top[i + 1]) == len(top[i + 2]) - 1), None)
    if at is None or np.isnan([*top[at - 1], *top[at], *top[at + 1]]).any():
        return None
    rows = [row for line in sheet.lines if line.strip() and (row := _numbers_on(line))][at + 2 :]
    percent, (n_sectors, factor, offset) = np.array(top[at + 1]), top[at][:3]
    if (
        any(len(row) != n_sectors + 1 for row in rows)
        or not (np.diff([0, *(row[0] for row in rows)])[1:] > 0).all()
    ):
        raise InputError(
            f"{sheet.name}: each speed bin needs a rising edge and {n_sectors:g} values. Export it "
            "again."
        )
    bins = np.array(rows)
    unit = speed_unit_named(choices.speed_unit or "m/s")
    edges = np.append(0, bins[:, 0]) * factor * SPEED_UNITS[unit]
    weight = bins[:, 1:] / np.maximum(bins[:, 1:].sum(axis=0), 1e-300) * percent
    notes = check_frequencies(sheet.name, weight)
    speed, direction = np.meshgrid(
        (edges[:-1] + edges[1:]) / 2, offset + np.arange(n_sectors) * 360 / n_sectors, indexing="ij"
    )
    data = observations(speed.ravel(), direction.ravel(), weight.ravel())
    height_m = top[at - 1][2] or None
    return Wind(
        data,
        "sectors",
        Path(sheet.name).name,
        "WAsP tab",
        unit=unit,
        height_m=height_m,
        warnings=tuple(notes),
    )
