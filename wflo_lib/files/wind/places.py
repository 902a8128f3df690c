"""One place of a file that has several: a station, a grid point, or a height."""

import re

import numpy as np
import pandas as pd

from wflo_lib.errors import InputError
from wflo_lib.files.names import listed
from wflo_lib.files.tables.axes import coordinate_columns
from wflo_lib.files.tables.headers import in_words, metres_per_unit
from wflo_lib.files.tables.numbers import distinct_texts
from wflo_lib.files.tables.stated import above_header, is_named
from wflo_lib.files.tables.table import Table
from wflo_lib.files.wind.choices import Choices
from wflo_lib.files.wind.heights import HEIGHT, LOWEST_SENSOR_M
from wflo_lib.warning import Warnings

_EARTH_KM = 6371
_FAR_KM = 50  # beyond the reach of a coarse grid's cell
_DRIFT_KM = 5  # of a moored buoy, or of a station that has been moved
_POOLED_SHARE = 0.2  # of rows that repeat a time, above which they are of several series


def nearest_point(
    name: str, points: np.ndarray, in_degrees: bool, choices: Choices, warnings: Warnings
) -> int:
    """Return the index of the place to read: the nearest to the one given, or else to their middle."""
    names = ("wind_longitude_deg", "wind_latitude_deg") if in_degrees else ("wind_x_m", "wind_y_m")
    wanted = [getattr(choices, each) for each in names]
    is_given = wanted[0] is not None
    km = _distances_km(points, wanted if is_given else np.nanmean(points, axis=0), in_degrees)
    index = int(np.nanargmin(km))
    place = "{:.8g}, {:.8g}".format(*points[index])
    parameters = " and ".join(names)
    if not is_given and len(points) > 1:
        warnings.add(
            "several_places",
            f"The file has {len(points):,} places; that in the middle, at {place}, is assumed. Set "
            f"{parameters} to choose.",
        )
    elif km[index] > _FAR_KM:
        far = f"{place}, is {km[index]:,.0f} km from {parameters}"
        if len(points) > 1:
            raise InputError(f"{name}: its nearest place, {far}. Correct them.")
        warnings.add(
            "distant_place",
            f"The wind's place, {far}. Check their order, and that the file is this site's.",
        )
    return index


def _distances_km(points: np.ndarray, centre: np.ndarray | list, in_degrees: bool) -> np.ndarray:
    if not in_degrees:
        return np.hypot(*(points - centre).T) / 1000
    east, north = np.radians(points - centre).T
    narrowing = np.cos(np.radians(points[:, 1])) * np.cos(np.radians(centre[1]))
    haversine = np.sin(north / 2) ** 2 + narrowing * np.sin(east / 2) ** 2
    return 2 * _EARTH_KM * np.arcsin(np.sqrt(haversine.clip(0, 1)))


def check_track(
    name: str, points: np.ndarray, in_degrees: bool, choices: Choices, warnings: Warnings
) -> None:
    """Warn if a record that gives its place in each row moves, or is far from the place given."""
    points = points[np.isfinite(points).all(axis=1) & points.any(axis=1)]
    if not len(points):
        return
    middle = np.median(points, axis=0)
    drift_km = np.quantile(_distances_km(points, middle, in_degrees), 0.99)
    if drift_km > _DRIFT_KM:
        warnings.add(
            "places_pooled",
            f"The rows come from several places, up to {drift_km:,.0f} km from their middle, and are "
            "pooled. Keep only the rows of the place that you need.",
        )
    else:
        nearest_point(name, middle[None], in_degrees, choices, warnings)


def place_columns(table: Table) -> list[int]:
    """Return the columns of coordinates and of height, which `one_series` looks at."""
    return [*_coordinates(table)[0], *_level_columns(table)]


def _coordinates(table: Table) -> tuple[list[int], bool]:
    """Return the columns of a table's coordinates, and whether they are in degrees."""
    if in_degrees := coordinate_columns(table, in_degrees=True):
        return in_degrees, True
    return coordinate_columns(table, in_degrees=False), False


def _level_columns(table: Table) -> list[int]:
    key = rf"{HEIGHT}|(z|altitude|range|hohe)( m)?"
    return [index for index, name in enumerate(table.names) if is_named(name, key)][:1]


def one_series(
    table: Table,
    frame: pd.DataFrame,
    reports: np.ndarray | None,
    has_station: bool,
    choices: Choices,
    warnings: Warnings,
) -> tuple[np.ndarray, float | None]:
    """Return a mask of the rows of one place and height, and that height if a column gives several.

    `reports` says which report each row is, such as its time. In one series, none comes twice.
    """
    kept = np.ones(len(frame), bool)
    columns, in_degrees = _coordinates(table)
    if columns:
        points = np.column_stack([table.numbers(frame[column]) for column in columns])
        if not has_station and _explains_repeats(points, reports):
            places = np.unique(points[np.isfinite(points).all(axis=1)], axis=0)
            chosen = nearest_point(table.name, places, in_degrees, choices, warnings)
            kept = (points == places[chosen]).all(axis=1)
        else:
            check_track(table.name, points, in_degrees, choices, warnings)
    else:
        check_track(table.name, _above_header(table), True, choices, warnings)

    for column in _level_columns(table):
        levels_m = table.numbers(frame[column]) * metres_per_unit(table.label(column))
        possible_m = np.unique(levels_m[kept & (levels_m >= LOWEST_SENSOR_M)])
        if (
            len(possible_m)
            and reports is not None
            and _explains_repeats(levels_m[kept], reports[kept])
        ):
            height_m = float(possible_m[np.abs(possible_m - choices.near_m).argmin()])
            warnings.add(
                "several_heights",
                f"'{table.names[column]}' holds several heights; the rows at {height_m:g} m are used. "
                "Set wind_height_m to choose.",
            )
            return kept & (levels_m == height_m), height_m
    return kept, None


def _explains_repeats(values: np.ndarray, reports: np.ndarray | None) -> bool:
    """Return whether many reports come more than once, each time with other `values`."""
    if reports is None:
        return False
    rows = pd.DataFrame(values).assign(report=reports).dropna().drop_duplicates()
    return bool(rows.report.duplicated().sum() > _POOLED_SHARE * len(values))


def _above_header(table: Table) -> np.ndarray:
    """Return the longitude and latitude above the header, as an array of one point.

    It is empty unless each is stated once and in decimal degrees.
    """
    place = []
    for key in (r"(site )?(longitude?|long?)", r"(site |location )?(latitude?|lat)"):
        found = above_header(table, key)
        if len(found) != 1 or re.match(r"\W*\d", found[0].rest):
            return np.empty((0, 2))
        is_negative = re.search(r"(?i)[ °][ws]$", found[0].label)
        place.append(-found[0].value if is_negative else found[0].value)
    return np.array([place])


def one_station(
    table: Table, frame: pd.DataFrame, column: int | None, wanted: str | None
) -> np.ndarray:
    """Return a mask of the rows of the station to read.

    `column` is that of the stations, if the table has one.
    """
    if column is None:
        if wanted:
            raise InputError(
                f"{table.name}: station is set, but the file has no station column. Leave it out."
            )
        return np.ones(len(frame), bool)
    texts, index = distinct_texts(frame[column])
    keys = np.array([_station_key(text) for text in texts])
    is_data = frame.notna().sum(axis=1).to_numpy() > 1  # a footer fills one cell
    present = {
        keys[each]: texts[each]
        for each in np.unique(index[is_data])
        if texts[each] not in ("", table.names[column])
    }
    if not wanted and len(present) <= 1:
        return np.ones(len(frame), bool)
    if not wanted or _station_key(wanted) not in present:
        raise InputError(
            f"{table.name}: '{table.names[column]}' holds the stations {listed(present.values())}. "
            "Set station to one of them."
        )
    return (keys == _station_key(wanted))[index]


def _station_key(name: str) -> str:
    """Return a key that is the same for one station, whatever its case, accents or leading zeros."""
    return in_words(name.casefold()).lstrip("0") or name
