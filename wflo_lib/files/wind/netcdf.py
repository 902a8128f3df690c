"""A time series from NetCDF, such as ERA5's or NEWA's, as the table that it amounts to."""

from typing import Any

import numpy as np
import pandas as pd

from wflo_lib.errors import InputError
from wflo_lib.files.kinds import package
from wflo_lib.files.source import Source, frame_source
from wflo_lib.files.tables.headers import height_in
from wflo_lib.files.wind.columns import role_of
from wflo_lib.files.wind.sensors import Choices, nearest_point

_STANDARD_NAMES = {
    "wind_speed": "speed",
    "wind_from_direction": "direction",
    "wind_to_direction": "direction to",
    "eastward_wind": "u",
    "northward_wind": "v",
}
_LONGITUDES, _LATITUDES = ("longitude", "lon", "xlon", "xlong"), ("latitude", "lat", "xlat")
_HEIGHTS = ("height", "heights", "z", "heightaboveground", "height_above_ground")


def is_netcdf(source: Source) -> bool:
    return source.data.startswith((b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05"))


def netcdf_table(source: Source, choices: Choices, notes: list[str]) -> Source:
    xarray, netcdf = (
        package(name, "NetCDF files", "xarray netCDF4") for name in ("xarray", "netCDF4")
    )
    try:
        store = xarray.backends.NetCDF4DataStore(netcdf.Dataset("memory", memory=source.data))
        with xarray.open_dataset(store) as data:
            table = _table(source.name, data, choices, notes)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(
            f"{source.name}: this NetCDF or HDF5 file cannot be read ({error}). Export it as CSV."
        ) from None
    return Source(source.name, frame_source(table).data, source.member)


def _table(name: str, data: Any, choices: Choices, notes: list[str]) -> pd.DataFrame:
    data = _at_one_place(name, data, choices, notes)
    if (
        "expver" in data.dims
    ):  # ERA5's final and preliminary data, each empty where the other is not
        data = data.max("expver", keep_attrs=True)
    times = [dim for dim in data.dims if data[dim].dtype.kind in "MO" or "time" in dim.lower()]
    time, columns = max(times, key=data.sizes.get, default=None), {}
    for key, values in data.data_vars.items():
        about = values.attrs
        label = key if key in (choices.speed_column, choices.direction_column) else None
        label = label or _STANDARD_NAMES.get(about.get("standard_name"))
        if time not in values.dims or not (
            label or role_of(key, key) in ("speed", "direction", "u", "v")
        ):
            continue
        if (
            label not in (None, key)
            and role_of(key, key) is None
            and set(key.lower().split("_")) & {"max", "min", "std", "gust"}
        ):
            continue
        others = [dim for dim in values.dims if dim != time and values.sizes[dim] > 1]
        levels = [coordinate for coordinate in values.coords if coordinate.lower() in _HEIGHTS]
        if set(others) - set(levels):
            raise InputError(
                f"{name}: {key} varies with {', '.join(others)}. Download one level, given in metres "
                "above the ground, and one member."
            )
        height_m = height_in(key) or height_in(str(about.get("long_name", "")))
        if not height_m and len(levels) == 1 and not others:
            height_m = values[levels[0]].item()
        series = (
            {float(h): values.sel({others[0]: h}) for h in values[others[0]].values}
            if others
            else {height_m: values}
        )
        for height_m, each in series.items():
            title = (
                key
                if label in (None, key) and not others
                else f"{label or key} {height_m or 0:g}m".removesuffix(" 0m")
            )
            columns[f"{title} ({about.get('units', '')})".removesuffix(" ()")] = each.values.ravel()
    if not columns and time is None:
        raise InputError(
            f"{name}: is a NetCDF file with no time series; it holds {', '.join(list(data.data_vars)[:12])}. "
            "Download a time series, or the climate as .lib."
        )
    columns = columns or {key: [0] * data.sizes[time] for key in list(data.data_vars)[:25]}
    return pd.DataFrame({"time": data[time].values, **columns})


def _at_one_place(name: str, data: Any, choices: Choices, notes: list[str]) -> Any:
    axes = [
        next((data[key] for key in data.variables if key.lower() in names), None)
        for names in (_LONGITUDES, _LATITUDES)
    ]
    if axes[0] is None or axes[1] is None:
        return data
    longitude, latitude = axes[0].broadcast_like(axes[1]), axes[1].broadcast_like(axes[0])
    points = np.column_stack(
        [longitude.values.ravel(), latitude.transpose(*longitude.dims).values.ravel()]
    )
    index = np.unravel_index(
        nearest_point(name, points, True, choices, notes), longitude.shape or 1
    )
    return data.isel(dict(zip(longitude.dims, index, strict=False)))
