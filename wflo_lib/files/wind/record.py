"""A table of observations as a Wind: its rows cleaned, ordered and flagged."""

from pathlib import Path

import numpy as np
import pandas as pd

from wflo_lib.errors import InputError, Remark
from wflo_lib.files.tables.headers import words
from wflo_lib.files.tables.numbers import distinct_texts
from wflo_lib.files.tables.table import Table
from wflo_lib.files.tables.times import order_named, read_times, time_columns
from wflo_lib.files.wind import cells
from wflo_lib.files.wind.columns import Column, with_role
from wflo_lib.files.wind.deviations import intensities, turbulence_column
from wflo_lib.files.wind.formats import Format
from wflo_lib.files.wind.sensors import Choices, Sensor, choose_sensors, choose_unit, turned
from wflo_lib.wind import quality
from wflo_lib.wind.record import Wind, observations
from wflo_lib.wind.shear import fit_exponent

_STATUS_WORDS = {"status", "flag", "flags", "qc", "quality", "validity", "indicateur"}


def read_record(table: Table, known: Format, columns: list[Column], choices: Choices) -> Wind:
    notes: list[str] = []
    sensor, *others = choose_sensors(table, columns, choices, notes)
    used = {c.index for c in (sensor.first, sensor.second)}
    used |= {c.index for s in others for c in (s.first, s.second) if c.role != "direction"}
    clock = time_columns(table, used)
    stations = with_role(columns, "station")[:1]
    as_text = [clock[part] for part in ("stamp", "clock") if part in clock] + [
        c.index for c in stations
    ]
    statuses = _status_columns(table, sensor)
    stirring = turbulence_column(table, sensor.first)
    used |= {stirring.index} if stirring else set()
    frame = table.read([*used, *clock.values(), *statuses], as_text)
    dropped: dict[str, int] = {}
    frame = _one_station(table, frame, stations, choices.station, dropped)
    unit, assumed = choose_unit(
        table, known, sensor.first, frame[sensor.first.index], choices, notes
    )

    speed, direction = _wind_of(table, known, frame, sensor, unit, notes)
    disabled = _disabled(table, known, frame[statuses], sensor, direction, notes)
    by_height = {
        s.first.height_m or 0.0: _speed_of(
            table, frame, s, unit if choices.speed_unit else s.first.unit or unit
        )
        for s in others
    }
    shear = fit_exponent(
        {
            **by_height,
            sensor.first.height_m or 0.0: np.where(
                disabled | (speed > quality.MAX_SPEED_M_S), 0, speed
            ),
        },
        notes,
    )
    rows = pd.DataFrame({"speed": speed, "direction": direction}, copy=False)
    if stirring:
        rows["turbulence_intensity"] = intensities(
            table, stirring, frame[stirring.index], speed, unit, notes
        )
    doubtful = False
    if clock and len(rows):
        usual = order_named(table.label(clock.get("stamp", 0))) or known.date_order
        rows["time"], doubtful = read_times(
            frame, clock, choices.date_order, usual, known.hour_ending
        )
    del frame

    rows = _drop(rows, disabled, "a status that disables them", dropped)
    rows = _drop(rows, np.isnan(rows.speed.to_numpy()), "missing speed", dropped)
    rows = _drop(
        rows,
        ((rows.speed < 0) | (rows.speed > quality.MAX_SPEED_M_S)).to_numpy(),
        "impossible speed",
        dropped,
    )
    if rows.empty:
        raise InputError(
            f"{table.name}: '{sensor.first.name}' holds no valid speed. Choose another with "
            "speed_column or wind_height_m, or check speed_unit."
        )
    rows = _in_order(rows, dropped, notes)
    if doubtful and "time" in rows:
        notes.append(
            Remark(
                "The dates could be day or month first, so they are not used. Set date_order to dmy or mdy."
            )
        )
        rows = rows.drop(columns="time").sort_index()
    rows, flags = _flagged(rows, choices.exclude_flagged, dropped, notes)
    if rows.empty:
        raise InputError(
            f"{table.name}: every row is flagged as doubtful. Turn exclude_flagged off to use them."
        )

    data = observations(rows.speed.to_numpy(), rows.direction.to_numpy())
    if "time" in rows:
        data.insert(0, "time", rows.time.to_numpy())
    if stirring:
        data["turbulence_intensity"] = rows.turbulence_intensity.to_numpy()
    notes += _remarks(data, dropped)
    return Wind(
        data=data,
        name=Path(table.name).name,
        format=known.name,
        columns=(sensor.first.name, sensor.second.name),
        unit=unit,
        unit_assumed=assumed,
        height_m=sensor.first.height_m or known.height_m,
        shear_exponent=shear,
        dropped=dropped,
        flags=flags,
        warnings=tuple(notes),
    )


def _speed_of(table: Table, frame: pd.DataFrame, sensor: Sensor, unit: str) -> np.ndarray:
    speed = cells.speeds_m_s(table, frame[sensor.first.index], unit)
    if sensor.first.role == "u":
        speed = np.hypot(speed, cells.speeds_m_s(table, frame[sensor.second.index], unit))
    return np.where(speed > quality.MAX_SPEED_M_S, np.nan, speed)


def _wind_of(
    table: Table, known: Format, frame: pd.DataFrame, sensor: Sensor, unit: str, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Speed and direction of each row. Impossible directions become unknown."""
    first, second = frame[sensor.first.index], frame[sensor.second.index]
    if sensor.first.role == "u":
        return cells.from_components(
            *(cells.speeds_m_s(table, part, unit) for part in (first, second))
        )
    if sensor.first.index == sensor.second.index:
        speed, direction = cells.unpack_isd(first)
    else:
        speed = cells.speeds_m_s(table, first, unit)
        direction = cells.directions_deg(table, second, table.label(sensor.second.index))
        direction = cells.from_sector_numbers(direction, sensor.second.name, notes)
    calm = (direction == cells.CALM) | (direction == known.calm_direction)
    speed[np.isnan(speed) & (direction == cells.CALM)] = 0
    signed = (direction < 0) & (direction >= -180)
    if (
        len(np.unique(direction[signed][:1000])) > 3
        and not ((direction > 180) & (direction <= 360)).any()
    ):
        direction[signed] += 360  # a vane that reads from -180 to 180
    direction[calm | (direction < 0) | (direction > 360)] = np.nan
    return speed, turned(direction, sensor.second, notes)


def _status_columns(table: Table, sensor: Sensor) -> list[int]:
    """Columns that grade whole rows, or this sensor."""
    own = [set(words(column.name)) for column in (sensor.first, sensor.second)]
    found = []
    for index, name in enumerate(table.names):
        rest = set(words(name)) - _STATUS_WORDS - {"data", "sample", "record", "code", "qn"}
        if _STATUS_WORDS & set(words(name)) and any(rest <= each for each in own):
            found.append(index)
    return found


def _disabled(
    table: Table,
    known: Format,
    statuses: pd.DataFrame,
    sensor: Sensor,
    direction: np.ndarray,
    notes: list[str],
) -> np.ndarray:
    """The rows to leave out. Only windPRO's codes are known, where all but 0 disable; others are told."""
    disabled = np.zeros(len(statuses), bool)
    for index, status in statuses.items():
        name = table.names[index]
        if known.name == "windPRO":
            bad = np.nan_to_num(table.numbers(status)) != 0
            if sensor.second.name in name:
                direction[bad] = np.nan
            else:
                disabled |= bad
        elif len(counts := status.value_counts(dropna=False)) > 1:
            listing = ", ".join(f"{value} in {count}" for value, count in counts.head(5).items())
            notes.append(
                f"The status column '{name}' varies ({listing} rows), and its codes are not known, so "
                "all rows are used. Remove those that it marks as bad."
            )
    return disabled


def _drop(
    rows: pd.DataFrame, mask: np.ndarray, cause: str, dropped: dict[str, int]
) -> pd.DataFrame:
    if not mask.any():
        return rows
    dropped[cause] = int(mask.sum())
    return rows[~mask]


def _station_key(name: str) -> str:
    """The same for one station, whatever its letter case, accents or leading zeros."""
    return " ".join(words(name.casefold())).lstrip("0") or name


def _one_station(
    table: Table,
    frame: pd.DataFrame,
    stations: list[Column],
    wanted: str | None,
    dropped: dict[str, int],
) -> pd.DataFrame:
    if not stations:
        if wanted:
            raise InputError(
                f"{table.name}: station is set, but the file has no station column. Leave it out."
            )
        return frame
    texts, index = distinct_texts(frame[stations[0].index])
    keys = np.array([_station_key(text) for text in texts])
    data_row = frame.notna().sum(axis=1).to_numpy() > 1  # a footer fills one cell
    present = {
        keys[i]: texts[i]
        for i in np.unique(index[data_row])
        if texts[i] not in ("", stations[0].name)
    }
    key = wanted and _station_key(wanted)
    if key not in present and (wanted or len(present) > 1):
        raise InputError(
            f"{table.name}: '{stations[0].name}' holds the stations "
            f"{', '.join(list(present.values())[:12])}. Set station to one of them."
        )
    return _drop(frame, (keys != key)[index], "other station", dropped) if wanted else frame


def _in_order(rows: pd.DataFrame, dropped: dict[str, int], notes: list[str]) -> pd.DataFrame:
    """Rows sorted by time, each report once."""
    if "time" not in rows:
        return rows
    unread = int(rows.time.isna().sum())
    if unread > len(rows) / 2:
        notes.append(
            Remark(
                "The dates could not be read, so they are not used. Write them as 2024-01-31 13:00, "
                "or set date_order."
            )
        )
        return rows.drop(columns="time")
    if unread:
        notes.append(Remark(f"{unread} rows have no readable date; their wind is kept."))
    if not rows.time.is_monotonic_increasing:
        rows = rows.sort_values("time", kind="stable")
    time = rows.time.to_numpy()
    repeated = np.r_[False, time[1:] == time[:-1]]
    if repeated.any():
        involved = repeated | np.r_[repeated[1:], False]
        copies = np.zeros(len(rows), bool)
        copies[involved] = rows[involved].duplicated().to_numpy()
        differing = int((repeated & ~copies).sum())
        if differing:
            notes.append(
                f"{differing} rows repeat a time with other values, and are kept. If they come "
                "from another station, add a station column and set station."
            )
        if differing <= 0.2 * len(rows):  # otherwise times are too coarse to identify a report
            rows = _drop(rows, copies, "repeated row", dropped)
    return rows


def _flagged(
    rows: pd.DataFrame, exclude: bool, dropped: dict[str, int], notes: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows, less the doubtful ones if `exclude`, and the table of flags."""
    time = rows.time.to_numpy() if "time" in rows else None
    masks = quality.flag_rows(rows.speed.to_numpy(), rows.direction.to_numpy(), time)
    flags = quality.flag_table(masks, time)
    for kind, mask in masks.items():
        if mask.any():
            fate = "their directions are set aside" if kind == "stuck vane" else "they are excluded"
            fate = fate if exclude else "they are kept; set exclude_flagged to leave them out"
            notes.append(f"{mask.sum()} rows are flagged as {kind}; {fate}.")
    gaps = flags[flags.kind == "gap"]
    if len(gaps):
        longest = (gaps.end - gaps.start).max() / pd.Timedelta(days=1)
        notes.append(
            Remark(
                f"The record has {len(gaps)} gaps of over a day; the longest lasts {longest:.0f} days."
                if len(gaps) > 1
                else f"The record has a gap of {longest:.1f} days."
            )
        )
    if time is not None and (uneven := quality.coverage_warning(time)):
        notes.append(uneven)
    if exclude:
        rows = rows.assign(direction=rows.direction.mask(masks["stuck vane"]))
        rows = _drop(rows, masks["spike"] | masks["stuck anemometer"], "flagged", dropped)
    return rows, flags


def _remarks(data: pd.DataFrame, dropped: dict[str, int]) -> list[str]:
    notes: list[str] = []
    speed, direction = data.speed_m_s.to_numpy(), data.direction_deg.to_numpy()
    lost = {
        cause: count
        for cause, count in dropped.items()
        if cause not in ("flagged", "other station")
    }
    if lost:
        notes.append(
            Remark(
                "Rows dropped: "
                + ", ".join(f"{count} with {cause}" for cause, count in lost.items())
                + "."
            )
        )
    if sum(lost.values()) > 0.1 * len(data):
        notes[-1] = notes[-1] + " The rest may not be typical."
    if unplaced := int((np.isnan(direction) & (speed > 0)).sum()):
        notes.append(
            Remark(
                f"{unplaced} speeds have a variable, missing or impossible direction; they are spread "
                "by the rose."
            )
        )
    if len(data) < 500:
        notes.append(f"The record has only {len(data)} rows, too few for a climate.")
    if speed.min() == speed.max():
        notes.append(f"The speed is {speed[0]:g} m/s in every row: the sensor may be stuck.")
    if speed.mean() > 16:
        notes.append(
            f"A mean of {speed.mean():.1f} m/s is beyond any usual site. Check speed_unit."
        )
    if (
        len(data) >= 12
        and 0 < np.fmax.reduce(direction) <= 36
        and len(np.unique(direction[:999])) > 3
    ):
        notes.append(
            "No direction exceeds 36. If they are sectors, tens of degrees or radians, say so in the header."
        )
    return notes
