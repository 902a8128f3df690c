"""A map of mean wind speed: a table on a grid, a GeoTIFF, or a WAsP resource grid."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import gamma

from wflo_lib.errors import InputError
from wflo_lib.farm.surroundings import WindMap
from wflo_lib.files.kinds import package
from wflo_lib.files.land.shapes import WGS84, checked_crs
from wflo_lib.files.land.tables import axis_columns
from wflo_lib.files.source import Source, frame_source, open_source
from wflo_lib.files.tables.find import only_table
from wflo_lib.files.tables.headers import words
from wflo_lib.files.tables.sheet import sheets_of
from wflo_lib.files.tables.table import Table
from wflo_lib.files.wind.atlas import at_nearest_height, is_resource_grid, resource_points

MAX_CELLS = 100_000_000
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_SPEED_WORDS = {"speed", "ws", "windspeed", "velocity", "vmean", "umean", "wspd"}
_FASTEST = 90  # of a mean, in any unit; codes such as 99 and 9999 mean no data


def read_wind_map(given: str | pd.DataFrame, hub_height_m: float, notes: list[str]) -> WindMap:
    """In its own system. Its unit does not matter, as only ratios are used."""
    source = frame_source(given) if isinstance(given, pd.DataFrame) else open_source(Path(given))
    if source.data.startswith(_TIFF):
        found = _from_tiff(source, notes)
    elif is_resource_grid(sheet := sheets_of(source)[0]):
        points = at_nearest_height(resource_points(sheet), hub_height_m)
        share, a_m_s, k = points[:, 3::3], points[:, 4::3], np.maximum(points[:, 5::3], 0.1)
        mean = (share * a_m_s * gamma(1 + 1 / k)).sum(axis=1) / np.maximum(
            share.sum(axis=1), 1e-300
        )
        found = _gridded(source.name, points[:, :2], mean, None)
    else:
        found = _from_table(source)
    speed = found.speed_m_s
    speed[~((speed > 0) & (speed < _FASTEST))] = np.nan
    if np.isnan(speed).all():
        raise InputError(
            f"{source.name}: holds no mean wind speed. Give a map of speed, not of power density."
        )
    return found


def _from_tiff(source: Source, notes: list[str]) -> WindMap:
    rasterio = package("rasterio", "GeoTIFF maps")
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.MemoryFile(source.data) as file,
            file.open() as image,
        ):
            place = image.transform
            if place.is_identity or place.b or place.d:
                raise InputError(
                    f"{source.name}: has no place on Earth, or is turned. Export it as a GeoTIFF, north up."
                )
            _check_size(source.name, image.width * image.height)
            if image.count > 1:
                notes.append(
                    f"The wind map has {image.count} bands; the first is taken as the mean speed."
                )
            speed = (
                image.read(1, masked=True).astype(np.float32).filled(np.nan) * image.scales[0]
                + image.offsets[0]
            )
            crs = checked_crs(source.name, image.crs.to_wkt()) if image.crs else None
    except rasterio.errors.RasterioError as error:
        raise InputError(
            f"{source.name}: cannot be read as a GeoTIFF ({error}). Export it again."
        ) from None
    return WindMap(
        speed,
        np.array([place.c + place.a / 2, place.f + place.e / 2]),
        np.array([place.a, place.e]),
        crs,
    )


def _columns(table: Table) -> tuple[list[int], bool] | None:
    """Those of east, north and speed; and whether the first two are degrees."""
    axes = axis_columns(table)
    others = [i for i in range(len(table.names)) if i not in axes.values()]
    named = [i for i in others if _SPEED_WORDS & set(words(table.names[i]))]
    for pair in (("x", "y"), ("longitude", "latitude")):
        if set(pair) <= set(axes) and len(named or others) == 1:
            return [*(axes[name] for name in pair), *(named or others)], pair[0] != "x"
    return None


def _from_table(source: Source) -> WindMap:
    table = only_table(source, lambda table: bool(_columns(table)), "x_m,y_m and one speed_m_s")
    (*place, speed), in_degrees = _columns(table) or ([], False)
    points, frame = table.complete(place, [])
    return _gridded(source.name, points, table.numbers(frame[speed]), WGS84 if in_degrees else None)


def _gridded(name: str, points: np.ndarray, speed: np.ndarray, crs: str | None) -> WindMap:
    first, span = points.min(axis=0), np.ptp(points, axis=0)
    if not span.all():
        raise InputError(
            f"{name}: is no map, as its points lie on one line or in one place. Give a grid of them."
        )
    gaps = [np.diff(np.unique(values)) for values in points.T]
    step = span / np.rint(span / [gap[gap > 1e-3 * gap.max()].min() for gap in gaps])
    cell = (points - first) / step
    shape = np.rint(span / step).astype(int)[::-1] + 1
    if np.abs(cell - np.rint(cell)).max() > 0.02 or shape.prod() > 50 * len(points):
        raise InputError(
            f"{name}: its points are not on an even grid. Resample it to one, or export a GeoTIFF."
        )
    column, row = np.rint(cell).astype(int).T
    grid = np.full(shape, np.nan)
    grid[row, column] = speed
    if not np.array_equal(grid[row, column], speed, equal_nan=True):
        raise InputError(f"{name}: gives several speeds for one place. Keep those of one height.")
    return WindMap(grid, first, step, crs)


def _check_size(name: str, cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            f"{name}: has {cells:,} cells; the limit is {MAX_CELLS:,}. Crop it to the site."
        )
