"""A time series from NetCDF, such as ERA5's or NEWA's, as the table that it amounts to."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wflo_lib.errors import InputError
from wflo_lib.files.extras import package
from wflo_lib.files.names import listed
from wflo_lib.files.source import Source, frame_source
from wflo_lib.files.statement import Statement
from wflo_lib.files.tables.headers import metres_per_unit, words
from wflo_lib.files.wind.choices import Choices
from wflo_lib.files.wind.columns import role_of
from wflo_lib.files.wind.deviations import says_turbulence
from wflo_lib.files.wind.heights import LOWEST_SENSOR_M, height_in, is_aloft, names_pressure
from wflo_lib.files.wind.places import check_track, nearest_point
from wflo_lib.files.wind.unused import says_density, says_quality
from wflo_lib.warning import Severity, Warnings

ATLAS_SERIES = "atlas_series"  # a warning's code
_STANDARD_NAMES = {
    "wind_speed": "speed",
    "wind_from_direction": "direction",
    "wind_to_direction": "direction to",
    "eastward_wind": "u",
    "northward_wind": "v",
}
_SPELT_OUT = {"u": "eastward", "v": "northward"}
_LONGITUDES = ("longitude", "lon", "xlon", "xlong")
_LATITUDES = ("latitude", "lat", "xlat")
_HEIGHTS = ("height", "heights", "z", "heightaboveground", "height_above_ground")
_PRESSURE_UNITS = ("hpa", "pa", "mb", "mbar", "millibar", "millibars")
_NO_MEAN = {"max", "min", "gust", "maximum", "minimum", "variance", "range"}
_DEVIATION = {"std", "sd", "stdev", "stddev", "deviation"}


class _Series(NamedTuple):
    """A variable at one height. `meaning` is what its CF standard name says, if it has one."""

    key: str
    meaning: str
    height_m: float | None
    unit: str
    values: np.ndarray


def is_netcdf(source: Source) -> bool:
    return source.data.startswith((b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05"))


def netcdf_table(source: Source, choices: Choices, warnings: Warnings) -> Source:
    """Return a NetCDF source with its time series at one place rewritten as CSV."""
    xarray = package("xarray", "NetCDF files", "xarray netCDF4")
    netcdf = package("netCDF4", "NetCDF files", "xarray netCDF4")
    try:
        store = xarray.backends.NetCDF4DataStore(netcdf.Dataset("memory", memory=source.data))
        with xarray.open_dataset(store) as data:
            table = _table(source.name, data, choices, warnings)
            if "wind atlas" in " ".join(map(str, data.attrs.values())).lower():
                text = "This time series is a wind atlas's. It is computed, not measured."
                warnings.add(ATLAS_SERIES, text, Severity.MINOR)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(
            f"{source.name}: this NetCDF or HDF5 file cannot be read ({error}). Export it as CSV."
        ) from None
    return replace(
        source, data=frame_source(table).data, statement=Statement(units=source.statement.units)
    )


def _table(name: str, data: Any, choices: Choices, warnings: Warnings) -> pd.DataFrame:
    times = [dim for dim in data.dims if data[dim].dtype.kind in "M" or "time" in dim.lower()]
    times += [dim for dim in data.dims if _stamps(data, dim).dtype.kind in "MO"]
    if not times:
        raise InputError(
            f"{name}: is a NetCDF file with no time series; it holds {listed(data.data_vars)}. "
            "Download a time series, or the climate as .lib."
        )
    time = max(times, key=data.sizes.get)
    data = _at_one_place(name, data, time, choices, warnings)
    # ERA5's final and preliminary data are each empty where the other is not.
    if "expver" in data.dims:
        data = data.max("expver", keep_attrs=True)

    asked = (choices.speed_column, choices.direction_column)
    timed = {key: values for key, values in data.data_vars.items() if time in values.dims}
    winds = [key for key in timed if key in asked or _is_wind(key, timed[key])]
    near_ground = [key for key in winds if key in asked or not _is_aloft(key, timed[key], winds)]
    readable = [key for key in near_ground or winds if not _other_dims(timed[key], time)]
    _check_readable(name, timed, time, near_ground or winds, readable, warnings)
    if not near_ground:
        warnings.add(
            "pressure_level",
            "The file's wind is on a pressure level, whose height is not known. Download wind at a "
            "height above the ground, or set wind_height_m.",
        )
    beside = [key for key in timed if key not in winds and _bears_on_wind(key, timed[key])]
    beside = [key for key in beside if not _other_dims(timed[key], time)]
    series = [each for key in readable + beside for each in _by_height(key, timed[key], time)]
    counts = Counter(map(_short_title, series))
    columns = {"time": _stamps(data, time)}
    for each in series:
        needs_key = each.key in asked or counts[_short_title(each)] > 1
        columns[_full_title(each) if needs_key else _short_title(each)] = each.values
    return pd.DataFrame(columns)


def _stamps(data: Any, time: str) -> np.ndarray:
    """Return the time stamps along a dimension.

    They are the dimension's own values, but WRF keeps its times in a variable along it.
    """
    along = [each for each in data.variables.values() if each.dims == (time,)]
    dated = [each.values for each in along if each.dtype.kind == "M"]
    return dated[0] if dated and time not in data.coords else data[time].values


def _meaning(key: str, values: Any) -> str:
    """Return what a variable's CF standard name says, with 'std' or 'max' after it if it is no mean.

    CF gives a mean, its extremes and its deviation one standard name, and tells them by cell_methods.
    """
    meaning = _STANDARD_NAMES.get(values.attrs.get("standard_name"), "")
    said = set(words(key)) if role_of(key, key) is None else set()
    said |= set(words(re.sub(r"\(.*?\)", "", str(values.attrs.get("cell_methods", "")))))
    if said & _DEVIATION and meaning:
        return f"{meaning} std"
    if said & _NO_MEAN and meaning:
        return f"{meaning} max"
    return meaning


def _is_wind(key: str, values: Any) -> bool:
    title = _meaning(key, values) or key
    return role_of(title, title) in ("speed", "direction", "u", "v")


def _bears_on_wind(key: str, values: Any) -> bool:
    """Return whether a variable gives the wind's quality or turbulence, or the air's density."""
    is_deviation = _meaning(key, values) == "speed std"
    return is_deviation or says_quality(key) or says_turbulence(key) or says_density(key)


def _is_aloft(key: str, values: Any, others: list[str]) -> bool:
    units = [str(each.attrs.get("units")).lower() for each in values.coords.values()]
    is_on_level = any(unit in _PRESSURE_UNITS for unit in units)
    long_name = str(values.attrs.get("long_name", ""))
    if height_in(long_name) and not names_pressure(long_name):
        return False
    return is_on_level or names_pressure(long_name) or is_aloft(key, others)


def _varying_dims(values: Any, time: str) -> list[str]:
    return [dim for dim in values.dims if dim != time and values.sizes[dim] > 1]


def _other_dims(values: Any, time: str) -> list[str]:
    """Return the dimensions along which a variable varies, besides time and height."""
    varying = _varying_dims(values, time)
    heights = [dim for dim in varying if _height_coordinate(values, dim) is not None]
    return [dim for dim in varying if dim not in heights[:1]]


def _height_coordinate(values: Any, dim: str | None) -> Any:
    """Return a variable's height coordinate along `dim`, or None if it has none.

    If `dim` is None, a coordinate with a single value is sought.
    """
    for key, coordinate in values.coords.items():
        is_along = coordinate.dims == (dim,) if dim else coordinate.size == 1
        if is_along and (
            key.lower() in _HEIGHTS or coordinate.attrs.get("standard_name") == "height"
        ):
            return coordinate
    return None


def _check_readable(
    name: str,
    timed: dict[str, Any],
    time: str,
    winds: list[str],
    readable: list[str],
    warnings: Warnings,
) -> None:
    if not winds:
        raise InputError(
            f"{name}: has the variables {listed(timed, 25)}, but no wind speed. If they hold the wind, "
            "name them with speed_column and direction_column; else download the wind too."
        )
    unread = [key for key in winds if key not in readable]
    if unread:
        problem = f"{unread[0]} varies with {', '.join(_other_dims(timed[unread[0]], time))}"
        if not readable:
            raise InputError(
                f"{name}: {problem}. Download one level, given in metres above the ground, and one member."
            )
        warnings.add("field_unused", f"The variables {listed(unread)} are not used, as {problem}.")


def _by_height(key: str, values: Any, time: str) -> list[_Series]:
    """Split a variable into a series for each of its heights."""
    meaning = _meaning(key, values)
    unit = str(values.attrs.get("units", ""))
    varying = _varying_dims(values, time)
    coordinate = _height_coordinate(values, varying[0] if varying else None)
    heights_m: list[float | None] = [None]
    if coordinate is not None:
        to_metres = metres_per_unit(str(coordinate.attrs.get("units", "")))
        heights_m = [float(height) * to_metres for height in np.ravel(coordinate)]
    if not varying:
        named_m = height_in(key) or height_in(str(values.attrs.get("long_name", "")))
        heights_m = [named_m or heights_m[0]]
    table = values.transpose(time, ...).values.reshape(values.sizes[time], -1)
    return [
        _Series(key, meaning, height_m, unit, column)
        for height_m, column in zip(heights_m, table.T, strict=True)
        if not varying or (height_m or 0) >= LOWEST_SENSOR_M
    ]


def _short_title(series: _Series) -> str:
    title = series.meaning or series.key
    if series.height_m and height_in(title) != series.height_m:
        title += f" {series.height_m:g}m"
    return f"{title} ({series.unit})" if series.unit else title


def _full_title(series: _Series) -> str:
    """Return a column title with the variable's own name, by which the user can ask for it."""
    meaning = series.meaning or role_of(series.key, series.key) or ""
    height = f"{series.height_m:g} m" if series.height_m else ""
    about = ", ".join(filter(None, [_SPELT_OUT.get(meaning, meaning), height, series.unit]))
    return f"{series.key} ({about})" if about else series.key


def _at_one_place(name: str, data: Any, time: str, choices: Choices, warnings: Warnings) -> Any:
    longitude = _variable_named(data, _LONGITUDES)
    latitude = _variable_named(data, _LATITUDES)
    if longitude is None or latitude is None:
        return data
    longitude = longitude.broadcast_like(latitude)
    latitude = latitude.broadcast_like(longitude).transpose(*longitude.dims)
    if longitude.dims == (time,):  # a buoy gives its place at each time
        check_track(name, np.column_stack([longitude, latitude]), True, choices, warnings)
        return data
    if time in longitude.dims:  # so does WRF, for each point of its grid
        longitude = longitude.isel({time: 0})
        latitude = latitude.isel({time: 0})
    points = np.column_stack([longitude.values.ravel(), latitude.values.ravel()])
    index = np.unravel_index(
        nearest_point(name, points, True, choices, warnings), longitude.shape or 1
    )
    return data.isel(dict(zip(longitude.dims, index, strict=False)))


def _variable_named(data: Any, names: tuple[str, ...]) -> Any:
    return next((data[key] for key in data.variables if key.lower() in names), None)
