"""Wind that comes as statistics in a table: flow cases, or Weibull sectors."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wflo_lib.errors import InputError
from wflo_lib.files.names import listed
from wflo_lib.files.tables.headers import SPEED_UNITS, speed_unit_in, words
from wflo_lib.files.tables.table import Table
from wflo_lib.files.wind import cells, places, unused
from wflo_lib.files.wind.choices import Choices
from wflo_lib.files.wind.classes import class_edges, closed, middle_deg
from wflo_lib.files.wind.cleaning import warn_of_small_directions
from wflo_lib.files.wind.columns import (
    Column,
    class_edge_columns,
    has_weibull,
    station_column,
    with_role,
)
from wflo_lib.files.wind.deviations import intensities, turbulence_column
from wflo_lib.files.wind.formats import GENERIC, Format
from wflo_lib.files.wind.heights import checked_height
from wflo_lib.files.wind.sensors import Sensor, choose_sensors, choose_unit
from wflo_lib.files.wind.stated import UPPER_EDGES, wind_preview
from wflo_lib.warning import Warnings, with_more_warnings, with_warnings
from wflo_lib.wind.quality import MAX_SPEED_M_S
from wflo_lib.wind.record import Wind, check_frequencies, observations
from wflo_lib.wind.weibull import weibull_wind

_FEWEST_SECTORS = 4


def with_class_columns(table: Table, columns: list[Column]) -> list[Column]:
    """Return the columns, with a speed or direction added where only class edges give it.

    In a table of frequencies, a pair such as speed_min and speed_max gives a speed too.
    """
    if not with_role(columns, "frequency"):
        return columns
    for role in ("speed", "direction"):
        edges = [index for index in class_edge_columns(table, role) if index is not None]
        if edges and not with_role(columns, role):
            unit = speed_unit_in(table.label(edges[0]))
            columns = [*columns, Column(edges[0], table.titles[edges[0]], role, unit=unit)]
    return columns


def read_statistics(table: Table, known: Format, columns: list[Column], choices: Choices) -> Wind:
    """Read a table with a frequency column, as flow cases or as Weibull sectors."""
    warnings = Warnings()
    is_weibull = has_weibull(columns)
    if is_weibull:  # the scale stands in for the speed
        columns = [column for column in columns if column.role != "speed"]
        columns = [replace(c, role="speed") if c.role == "weibull_a" else c for c in columns]
    sensor = choose_sensors(table, columns, choices, warnings)[0]
    roles = ["frequency", "weibull_k"] if is_weibull else ["frequency"]
    numeric = [_column_for_speed(sensor.first, columns, role, warnings) for role in roles]
    values, rows = table.complete_numbers([column.index for column in numeric], warnings)

    station = station_column(columns)
    is_ours = places.one_station(table, rows, station, choices.station)
    values, rows = values[is_ours], rows[is_ours]
    key_columns = sensor.columns[1:] if is_weibull else sensor.columns
    keys = [column.index for column in key_columns]
    reports = rows.groupby(keys).ngroup().to_numpy() if keys else np.zeros(len(rows))
    is_ours, level_m = places.one_series(
        table, rows, reports, station is not None, choices, warnings
    )
    values, rows = values[is_ours], rows[is_ours]
    unused.warn_of_quality(table, rows[unused.quality_columns(table, columns, sensor)], warnings)
    unused.warn_of_density(table, rows, choices, warnings)

    unit, assumed = choose_unit(
        table, known, sensor.first, rows[sensor.first.index], choices, warnings
    )
    speed, direction = _flow_cases(table, rows, sensor, unit, warnings)
    turbulence = None
    if ti_column := turbulence_column(table, columns, sensor.first):
        turbulence = intensities(table, ti_column, rows[ti_column.index], speed, unit, warnings)
    if is_weibull:
        wind = weibull_wind(
            table.name, direction % 360, values[:, 0], speed, values[:, 1], turbulence
        )
    else:
        frequency_warnings = check_frequencies(table.name, values[:, 0])
        wind = Wind(
            observations(speed, direction, values[:, 0], turbulence),
            kind="table",
            format="frequency table" if known is GENERIC else known.name,
        )
        wind = with_warnings(wind, frequency_warnings)
        _warn_of_sector_means(wind, warnings)
    height_m = sensor.first.height_m or level_m
    height_m = checked_height(
        table, sensor.first.index, height_m, bool(choices.wind_height_m), warnings
    )
    used = [sensor.second, numeric[0], sensor.first, *numeric[1:]]
    first = replace(sensor.first, role="weibull_a") if is_weibull else sensor.first
    taken = [sensor.second, first, *numeric, ti_column, *with_role(columns, "station")[:1]]
    wind = replace(
        wind,
        _preview=wind_preview(table, _upper_edges(table, sensor), taken, warnings),
        columns=tuple(column.name for column in used if column),
        unit=unit,
        unit_assumed=assumed,
        height_m=height_m,
    )
    return with_more_warnings(wind, first=warnings)


def _warn_of_sector_means(wind: Wind, warnings: Warnings) -> None:
    """Warn of a rose in which each sector has one speed of its own, as a table of means has."""
    blowing = wind.data.dropna(subset="direction_deg")
    has_one_each = len(blowing) >= _FEWEST_SECTORS and blowing.direction_deg.is_unique
    if has_one_each and blowing.speed_m_s.nunique() > 2 and wind.direction_step_deg:
        warnings.add(
            "sector_means",
            "Each direction has one speed, and blows at just that. If those are mean speeds, the yield is "
            "wrong: give each sector's weibull_a_m_s and weibull_k.",
        )


def _column_for_speed(
    speed: Column, columns: list[Column], role: str, warnings: Warnings
) -> Column:
    """Return the column of a role that belongs to the speed: at its height, or else nearest to it."""

    def distance(column: Column) -> tuple[bool, int, bool]:
        is_elsewhere = column.height_m != speed.height_m
        return is_elsewhere, abs(column.index - speed.index), column.index < speed.index

    found = sorted(with_role(columns, role), key=distance)
    if len(found) > 1 and found[0].height_m == found[1].height_m:
        warnings.add(
            "several_columns",
            f"The table has several columns of {role}; '{found[0].name}' is used.",
        )
    return found[0]


def _flow_cases(
    table: Table,
    rows: pd.DataFrame,
    sensor: Sensor,
    unit: str,
    warnings: Warnings,
) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's speed, in m/s, and direction.

    Only a calm may lack a direction, unless the table has none.
    """
    first, second = sensor.first, sensor.second
    if second and first.role == "u":
        speed, direction = cells.from_components(table, rows[first.index], rows[second.index], unit)
    else:
        speed = cells.speeds_m_s(table, rows[first.index], unit)
        classes = _classes(table, rows, first, warnings)
        if classes is not None:
            speed = closed(classes, warnings).mean(axis=1) * SPEED_UNITS[unit]
        direction = _directions_deg(table, rows, second, warnings)
    is_speed = (speed >= 0) & (speed <= MAX_SPEED_M_S)
    _refuse_invalid(table, rows[first.index][~is_speed], "speed", "6.5, or a range such as 4-8")
    if second:
        is_direction = np.isfinite(direction) | (speed == 0)
        examples = "270, WSW, or a range such as 255-285"
        _refuse_invalid(table, rows[second.index][~is_direction], "direction", examples)
    warn_of_small_directions(np.unique(direction), warnings)
    return speed, direction


def _refuse_invalid(table: Table, invalid: pd.Series, what: str, examples: str) -> None:
    """Refuse the first of a column's invalid cells, if it has any."""
    if len(invalid):
        raise InputError(
            f"{table.name}: data row {invalid.index[0] + 1} has {listed(invalid[:1]) or 'no value'} under "
            f"'{table.titles[invalid.name]}', which is no possible {what}. Write it as {examples}. If the "
            "data ends above it, set last_row."
        )


def _directions_deg(
    table: Table, rows: pd.DataFrame, column: Column | None, warnings: Warnings
) -> np.ndarray:
    if column is None:
        return np.full(len(rows), np.nan)
    unit_text = table.unit_text(column.index, "direction_deg")
    classes = _classes(table, rows, column, warnings)
    if classes is not None:
        return middle_deg(*cells.in_degrees(classes, unit_text).T)
    degrees = cells.directions_deg(table, rows[column.index], unit_text)
    degrees = cells.from_sector_numbers(table, degrees, column.name, warnings)
    degrees[np.abs(degrees) > 360] = np.nan  # and so the word calm
    return cells.coming_from(degrees, column, warnings)


def _edge_columns(table: Table, column: Column) -> list[int | None]:
    """Return the columns of the lower and the upper edge of the classes that a column may belong to."""
    if (upper := table.stated.get(UPPER_EDGES.get(column.role, ""))) is not None:
        return [column.index, upper]
    if UPPER_EDGES.get(column.role) in table.stated:
        return [None, None]
    return class_edge_columns(table, column.role)


def _upper_edges(table: Table, sensor: Sensor) -> dict[str, int]:
    """Return the columns that close the classes of the sensor's columns, by our names."""
    found = {}
    for column in sensor.columns:
        lower, upper = _edge_columns(table, column)
        if lower == column.index and upper not in (None, lower):
            found[UPPER_EDGES[column.role]] = upper
    return found


def _classes(
    table: Table, rows: pd.DataFrame, column: Column, warnings: Warnings
) -> np.ndarray | None:
    """Return each row's lower and upper edge, or None if the column gives centres and not classes."""
    ranges = np.array([class_edges(cell) for cell in rows[column.index]])
    if (np.abs(ranges[:, 0] - ranges[:, 1]) > 0).any():
        return ranges
    edges = _edge_columns(table, column)
    if column.index not in edges:
        return None
    lower, upper = (None if index is None else table.numbers(rows[index]) for index in edges)
    if lower is not None and upper is not None:
        if ((upper - lower) % 360 == 180).all():  # from and to, in another sense
            return None
        return np.column_stack([lower, np.where(np.isnan(upper), np.inf, upper)])
    levels = np.unique(ranges[np.isfinite(ranges)])
    if {"from", "to"} & set(words(column.name)) or len(levels) < 2:
        return None
    width = np.median(np.diff(levels))
    warnings.add(
        "class_edges_assumed", f"'{column.name}' is taken as one edge of classes {width:g} wide."
    )
    return ranges + ((0, width) if upper is None else (-width, 0))
