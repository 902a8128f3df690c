"""A table of observations as a Wind."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wflo_lib.errors import InputError
from wflo_lib.files.tables.numbers import number_in
from wflo_lib.files.tables.table import Table
from wflo_lib.files.tables.times import (
    order_named,
    read_times,
    steps_by_month,
    time_columns,
    under_our_names,
)
from wflo_lib.files.wind import cells, places, unused
from wflo_lib.files.wind.choices import Choices
from wflo_lib.files.wind.cleaning import cleaned_record, without
from wflo_lib.files.wind.columns import Column, station_column, with_role
from wflo_lib.files.wind.deviations import intensities, turbulence_column
from wflo_lib.files.wind.formats import Format
from wflo_lib.files.wind.fullest import fuller_sensor
from wflo_lib.files.wind.heights import checked_height
from wflo_lib.files.wind.sensors import Sensor, choose_sensors, choose_unit
from wflo_lib.files.wind.stated import OUR_NAMES, wind_preview, with_stated_roles
from wflo_lib.warning import Warnings, with_more_warnings
from wflo_lib.wind.directions import is_rose
from wflo_lib.wind.quality import AVERAGED, MAX_SPEED_M_S
from wflo_lib.wind.record import Wind
from wflo_lib.wind.shear import fit_exponent

_MOST_SECTORS = 72


def read_record(table: Table, known: Format, columns: list[Column], choices: Choices) -> Wind:
    warnings = Warnings()
    dropped: dict[str, int] = {}
    sensor, *others = choose_sensors(table, columns, choices, warnings)
    used = {column.index for column in sensor.columns}
    used |= {c.index for other in others for c in other.columns if c.role != "direction"}
    clock = time_columns(table, used)
    if not clock:
        _check_undated(table, sensor, warnings)
    ti_column = turbulence_column(table, columns, sensor.first)
    grades = [i for i in unused.quality_columns(table, columns, sensor) if i != clock.get("stamp")]
    station = station_column(columns)
    beside = [*grades, *unused.density_columns(table), *places.place_columns(table)]
    if ti_column:
        beside.append(ti_column.index)
    texts = [clock.get("stamp"), clock.get("clock"), station]
    frame = table.read([*used, *clock.values(), *beside], [i for i in texts if i is not None])

    all_rows = frame.index
    is_ours = places.one_station(table, frame, station, choices.station)
    frame = without(frame, ~is_ours, "other station", dropped)
    time, doubtful_dates = None, False
    if clock and len(frame):
        usual = order_named(table.label(clock.get("stamp", 0))) or known.date_order
        time, doubtful_dates = read_times(
            frame, clock, choices.date_order, usual, known.hour_ending
        )
    is_ours, level_m = places.one_series(table, frame, time, station is not None, choices, warnings)
    frame = without(frame, ~is_ours, "other place or height", dropped)

    left_out = all_rows.difference(frame.index) if dropped else all_rows[:0]
    guessed = [column for column in sensor.columns if column.index not in table.stated.values()]
    for column in guessed:
        told = Warnings()
        fuller = fuller_sensor(table, columns, column, frame[column.index], left_out, choices, told)
        if fuller:  # begin again, as if the user had stated it
            table = replace(table, stated={**table.stated, OUR_NAMES[column.role]: fuller.index})
            wind = read_record(table, known, with_stated_roles(table, columns), choices)
            return with_more_warnings(wind, first=told)
        warnings += told

    unit, assumed = choose_unit(
        table, known, sensor.first, frame[sensor.first.index], choices, warnings
    )
    speed, direction = _wind_of(table, known, frame, sensor, unit, warnings)
    understood = [
        index for index in grades if _is_windpro_status(known, table.names[index], sensor)
    ]
    disabled, bad_direction = _windpro_statuses(table, frame[understood], sensor)
    direction[bad_direction] = np.nan
    unused.warn_of_quality(table, frame[grades].drop(columns=understood), warnings)
    unused.warn_of_density(table, frame, choices, warnings)
    speeds_by_height = {
        other.first.height_m or 0.0: _speed_of(table, frame, other, unit, choices)
        for other in others
    }
    own_speed = np.where(disabled | (speed > MAX_SPEED_M_S), 0, speed)
    shear = fit_exponent({**speeds_by_height, sensor.first.height_m or 0.0: own_speed}, warnings)
    height_m = sensor.first.height_m or level_m or known.height_m
    height_m = checked_height(
        table, sensor.first.index, height_m, bool(choices.wind_height_m), warnings
    )

    rows = pd.DataFrame({"speed": speed, "direction": direction}, copy=False)
    if ti_column:
        column = frame[ti_column.index]
        rows["turbulence_intensity"] = intensities(table, ti_column, column, speed, unit, warnings)
    if time is not None:
        rows["time"] = time[is_ours]
    del frame, time
    rows = without(rows, disabled, "a status that disables them", dropped)
    taken = [*sensor.columns, ti_column, *with_role(columns, "station")[:1]]
    preview = wind_preview(table, under_our_names(clock), taken, warnings)
    name = f"{table.name}: '{sensor.first.name}'"
    return replace(
        cleaned_record(name, rows, choices.exclude_flagged, dropped, warnings, doubtful_dates),
        format=known.name,
        columns=tuple(column.name for column in sensor.columns),
        unit=unit,
        unit_assumed=assumed,
        height_m=height_m,
        shear_exponent=shear,
        _preview=preview,
    )


def _check_undated(table: Table, sensor: Sensor, warnings: Warnings) -> None:
    """Refuse undated rows that look like a power curve, and warn of rows that look like statistics."""
    speeds = [number_in(cell) for cell in table.sampled(sensor.first.index)]
    if sensor.second is None and len(speeds) > 3 and (np.diff(speeds) >= 0).all():
        raise InputError(
            f"{table.name}: has no times, no directions, and speeds that only rise, so it is no record. "
            "If it is a power curve, give it as the turbine."
        )
    directions = table.sampled(sensor.second.index) if sensor.second else []
    could_be_sectors = 0 < len(directions) <= _MOST_SECTORS and len(table.sample[0]) > 2
    if could_be_sectors and is_rose(np.array([number_in(cell) for cell in directions])):
        warnings.add(
            "rose_as_record",
            "The directions step evenly round the circle, as sectors do, but each row counts as one "
            "measurement. If a column holds their frequency, or weibull_a_m_s and weibull_k, state it "
            "with {file, columns}.",
        )
    if steps_by_month(table):
        warnings.add("averaged_record", f"Each row is of another month or year. {AVERAGED}")


def _speed_of(
    table: Table, frame: pd.DataFrame, sensor: Sensor, usual_unit: str, choices: Choices
) -> np.ndarray:
    """Return the speeds of a sensor at another height, in m/s, for the fit of the shear."""
    unit = usual_unit if choices.speed_unit else sensor.first.unit or usual_unit
    speed = cells.speeds_m_s(table, frame[sensor.first.index], unit)
    if sensor.first.role == "u" and sensor.second:
        speed = np.hypot(speed, cells.speeds_m_s(table, frame[sensor.second.index], unit))
    return np.where(speed > MAX_SPEED_M_S, np.nan, speed)


def _wind_of(
    table: Table,
    known: Format,
    frame: pd.DataFrame,
    sensor: Sensor,
    unit: str,
    warnings: Warnings,
) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's speed, in m/s, and direction. Impossible directions become NaN."""
    first = frame[sensor.first.index]
    if sensor.second is None:
        return cells.speeds_m_s(table, first, unit), np.full(len(frame), np.nan)
    second = frame[sensor.second.index]
    if sensor.first.role == "u":
        return cells.from_components(table, first, second, unit)
    if sensor.first.index == sensor.second.index:
        speed, direction = cells.unpack_isd(first)
    else:
        speed = cells.speeds_m_s(table, first, unit)
        direction = cells.directions_deg(
            table, second, table.unit_text(sensor.second.index, "direction_deg")
        )
        direction = cells.from_sector_numbers(table, direction, sensor.second.name, warnings)
    is_calm = (direction == cells.CALM) | (direction == known.calm_direction)
    speed[np.isnan(speed) & (direction == cells.CALM)] = 0
    is_signed = (direction < 0) & (direction >= -180)
    passes_180 = ((direction > 180) & (direction <= 360)).any()
    if len(np.unique(direction[is_signed][:1000])) > 3 and not passes_180:
        direction[is_signed] += 360  # a vane that reads from -180 to 180
    direction[is_calm | (direction < 0) | (direction > 360)] = np.nan
    return speed, cells.coming_from(direction, sensor.second, warnings)


def _is_windpro_status(known: Format, name: str, sensor: Sensor) -> bool:
    return known.name == "windPRO" and "status" in name.lower() and unused.is_about(name, sensor)


def _windpro_statuses(
    table: Table, statuses: pd.DataFrame, sensor: Sensor
) -> tuple[np.ndarray, np.ndarray]:
    """Return masks of the rows to leave out, and of those whose direction alone is bad.

    All of windPRO's status codes but 0 disable a value.
    """
    disabled = np.zeros(len(statuses), bool)
    bad_direction = np.zeros(len(statuses), bool)
    for index, status in statuses.items():
        is_bad = np.nan_to_num(table.numbers(status)) != 0
        if sensor.second and sensor.second.name in table.names[index]:
            bad_direction |= is_bad
        else:
            disabled |= is_bad
    return disabled, bad_direction
