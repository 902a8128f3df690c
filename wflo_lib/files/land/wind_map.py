"""A map of mean wind speed: a table on a grid, a GeoTIFF, or a WAsP resource file, which has sectors."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple
from warnings import catch_warnings

import numpy as np
from scipy.special import gamma

from wflo_lib.errors import InputError
from wflo_lib.farm.wind_map import WindGrid, WindMap, WindPlaces
from wflo_lib.files.decide import Candidate, Fit, decide
from wflo_lib.files.extras import package
from wflo_lib.files.land.shapes import WGS84, checked_crs
from wflo_lib.files.names import numbered, short_name
from wflo_lib.files.source import Source, open_file, refuse_statement
from wflo_lib.files.tables.axes import (
    axes_by_name,
    axis_names,
    coordinate_columns,
    metres_per_coordinate,
)
from wflo_lib.files.tables.columns import warn_of_statement
from wflo_lib.files.tables.forms import WIND_MAP
from wflo_lib.files.tables.headers import words
from wflo_lib.files.tables.preview import table_preview
from wflo_lib.files.tables.read import in_sheets, table_in
from wflo_lib.files.tables.refusal import Reader, refusing, sheet_refusal
from wflo_lib.files.tables.sheet import Sheet
from wflo_lib.files.tables.table import Table
from wflo_lib.files.wind.atlas import (
    at_nearest_height,
    has_grid_heading,
    is_resource_grid,
    resource_points,
)
from wflo_lib.preview import Preview
from wflo_lib.warning import Warnings

MAX_CELLS = 100_000_000
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_SPEED_WORDS = {"speed", "ws", "windspeed", "velocity", "vmean", "umean", "wspd"}
_FASTEST = 90  # of a mean, in any unit; codes such as 99 and 9999 mean no data
_MOST_CODES = 3
_COARSEST_DEG = 1  # a cell that is smaller cannot be in metres
_OFF_GRID = 0.02  # of a cell
_MOST_CELLS_PER_POINT = 50


class _NoGrid(InputError):
    pass


class _Reading(NamedTuple):
    found: WindMap
    warnings: Warnings
    preview: Preview | None = None


def read_wind_map(given: Any, hub_height_m: float, warnings: Warnings) -> WindMap:
    """Read a map of mean wind speed, in its own coordinate system.

    Its unit of speed does not matter, as only ratios (speed-ups) are used.
    """
    reading = decide(open_file(given), partial(_propose, hub_height_m), "maps", warnings)
    warnings += reading.warnings
    return reading.found


def preview_of_map(given: Any) -> Preview | None:
    """Return how a map's table is read, or None for any other file."""
    return decide(open_file(given), partial(_propose, 0.0), "maps", Warnings()).preview


def _propose(hub_height_m: float, source: Source) -> Iterator[Candidate[_Reading]]:
    if source.data.startswith(_TIFF):
        refuse_statement(source.name, source.statement, "a GeoTIFF")
        with _image(source) as image:
            names = numbered(name or str(band) for band, name in enumerate(image.descriptions, 1))
        for band, name in enumerate(names, 1):
            read = partial(_checked, source.name, partial(_from_tiff, source, band))
            fit = Fit.MARKED if band == 1 and len(names) > 1 else Fit.WHOLE
            yield Candidate((*source.names, name), read, fit, "bands" if len(names) > 1 else "")
    else:
        yield from in_sheets(partial(_in_sheet, hub_height_m=hub_height_m), source)


def _in_sheet(sheet: Sheet, hub_height_m: float) -> list[Candidate[_Reading]]:
    if is_resource_grid(sheet) and not sheet.statement.places_table:
        refuse_statement(sheet.name, sheet.statement, "a resource file of WAsP")
        read = partial(_from_resource_grid, sheet, hub_height_m)
        return [Candidate(sheet.names, partial(_checked, sheet.name, read))]
    table = table_in(sheet, lambda table: bool(_speed_columns(table)), _READER)
    if not (table and _speed_columns(table)):
        return [sheet_refusal(sheet, table, _READER)]
    return [
        Candidate((*sheet.names, table.titles[column]), partial(_read_table, table, column))
        for column in _speed_columns(table)
    ]


def _checked(name: str, read: Callable[[Warnings], WindMap]) -> _Reading:
    """Read a map, and refuse it unless its values can be mean speeds.

    A grid that names no system is taken to be in degrees if its cells cannot be metres.
    """
    warnings = Warnings()
    found = read(warnings)
    speed = found.speed_m_s
    is_speed = (speed > 0) & (speed < _FASTEST)
    too_fast = speed[speed >= _FASTEST]
    has_many_too_fast = (
        len(too_fast) > 0.1 * is_speed.sum() and len(np.unique(too_fast)) > _MOST_CODES
    )
    if has_many_too_fast or not is_speed.any():
        raise InputError(
            f"{name}: holds no mean wind speed, as its values are missing, 0, or over {_FASTEST}. Give a map of "
            "speed, not of power density or of height."
        )
    speed[~is_speed] = np.nan
    if found.crs is None and isinstance(found, WindGrid) and _must_be_in_degrees(found):
        warnings.add(
            "degrees_assumed",
            f"{short_name(name)} names no system, and its cells are too small for metres, so it is taken "
            "as degrees east and north.",
        )
        found = replace(found, crs=WGS84)
    return _Reading(found, warnings)


def _must_be_in_degrees(found: WindGrid) -> bool:
    corners = np.array([found.first, found.first + found.step * (found.last_cell + 1)])
    is_tiny = (np.abs(found.step) < _COARSEST_DEG).all()
    return bool(is_tiny and (np.abs(corners) <= (361, 91)).all())


@contextmanager
def _image(source: Source) -> Iterator[Any]:
    rasterio = package("rasterio", "GeoTIFF maps")
    try:
        with (
            catch_warnings(action="ignore"),
            rasterio.MemoryFile(source.data) as file,
            file.open() as image,
        ):
            yield image
    except rasterio.errors.RasterioError as error:
        raise InputError(
            f"{source.name}: cannot be read as a GeoTIFF ({error}). Export it again."
        ) from None


def _from_tiff(source: Source, band: int, warnings: Warnings) -> WindMap:
    with _image(source) as image:
        place = image.transform
        if place.is_identity or place.b or place.d:
            raise InputError(
                f"{source.name}: has no place on Earth, or is turned. Export it as a GeoTIFF, north up."
            )
        if (n_cells := image.width * image.height) > MAX_CELLS:
            raise InputError(
                f"{source.name}: has {n_cells:,} cells; the limit is {MAX_CELLS:,}. Crop it to the site."
            )
        stored = image.read(band, masked=True).astype(np.float32).filled(np.nan)
        speed = stored * image.scales[band - 1] + image.offsets[band - 1]
        crs = checked_crs(source.name, image.crs.to_wkt()) if image.crs else None
    step = np.array([place.a, place.e])
    first = np.array([place.c, place.f]) + step / 2
    return WindGrid(speed_m_s=speed[..., None], first=first, step=step, crs=crs)


def _from_resource_grid(sheet: Sheet, hub_height_m: float, warnings: Warnings) -> WindMap:
    """Read a WAsP resource file as a grid, at the height nearest to the hub.

    Points that form no grid are read as single places, each at its own nearest height.
    """
    points = resource_points(sheet)
    level = at_nearest_height(points, hub_height_m)
    places = np.unique(points[:, :2], axis=0)
    if len(np.unique(level[:, :2], axis=0)) == len(places):
        with suppress(_NoGrid):
            grid = _gridded(sheet.name, level[:, :2], _sector_speeds_m_s(level), None)
            is_stated = has_grid_heading(sheet)
            if is_stated or _has_a_square(grid):
                return replace(grid, height_m=level[0, 2], may_be_places=not is_stated)
    nearest_first = points[np.argsort(np.abs(points[:, 2] - hub_height_m), kind="stable")]
    points = nearest_first[np.unique(nearest_first[:, :2], axis=0, return_index=True)[1]]
    speed_m_s = _sector_speeds_m_s(points)
    has_wind = (speed_m_s > 0).all(axis=1) & (speed_m_s < _FASTEST).all(axis=1)
    return WindPlaces(
        speed_m_s=speed_m_s[has_wind],
        places=points[has_wind, :2],
        height_m=points[has_wind, 2],
        may_be_places=True,
    )


def _has_a_square(grid: WindGrid) -> bool:
    """Return whether four of a grid's points are the corners of one square of neighbours.

    The points of a layout may lie on a lattice, but seldom fill it.
    """
    is_given = np.isfinite(grid.speed_m_s[..., 0])
    beside = is_given[:, 1:] & is_given[:, :-1]
    return bool((beside[1:] & beside[:-1]).any())


def _sector_speeds_m_s(points: np.ndarray) -> np.ndarray:
    """Return each point's Weibull mean by sector. A sector with no wind gets the point's mean."""
    share = points[:, 3::3]
    a_m_s = points[:, 4::3]
    k = np.maximum(points[:, 5::3], 0.1)
    by_sector_m_s = a_m_s * gamma(1 + 1 / k)
    mean_m_s = (share * by_sector_m_s).sum(axis=1) / np.maximum(share.sum(axis=1), 1e-300)
    is_speed = (by_sector_m_s > 0) & (by_sector_m_s < _FASTEST) & (mean_m_s[:, None] > 0)
    return np.where(is_speed, by_sector_m_s, mean_m_s[:, None])


def _named_speeds(table: Table) -> list[int]:
    return [index for index, name in enumerate(table.names) if _SPEED_WORDS & set(words(name))]


def _columns_by_name(table: Table) -> dict[str, int]:
    found = axes_by_name(table)
    if speeds := _named_speeds(table):
        found["speed_m_s"] = speeds[0]
    return found


_READER = Reader(WIND_MAP, _columns_by_name)


def _speed_columns(table: Table) -> list[int]:
    """Return the columns that are stated or named as a speed, or else the only one besides the axes."""
    axes = coordinate_columns(table, False) + coordinate_columns(table, True)
    others = [index for index in range(len(table.names)) if index not in axes]
    named = [index for index in _named_speeds(table) if index in others]
    guessed = named or (others if len(others) == 1 else [])
    return table.stated_or("speed_m_s", guessed) if axes else []


def _read_table(table: Table, column: int) -> _Reading:
    in_degrees = not coordinate_columns(table, in_degrees=False)
    axes = coordinate_columns(table, in_degrees)
    with refusing(table, _READER):
        reading = _checked(table.name, partial(_from_table, table, column, axes, in_degrees))
    taken = dict(zip((*axis_names(in_degrees), "speed_m_s"), (*axes, column), strict=True))
    warn_of_statement(table, taken, reading.warnings)
    return reading._replace(preview=table_preview(table, WIND_MAP, taken))


def _from_table(
    table: Table, column: int, axes: list[int], in_degrees: bool, warnings: Warnings
) -> WindMap:
    table = replace(table, small=[column])
    points, rows = table.complete_numbers(axes, warnings)
    table.warn_of_next_table(warnings)
    if not in_degrees:
        points *= metres_per_coordinate(table, axes)
    if column not in (*_named_speeds(table), table.stated.get("speed_m_s")):
        warnings.add(
            "column_assumed",
            f"In {table.sheet.short_name}, '{table.names[column]}' is taken as the mean speed.",
        )
    speed = table.numbers(rows[column])[:, None]
    return _gridded(table.name, points, speed, WGS84 if in_degrees else None)


def _gridded(name: str, points: np.ndarray, speed: np.ndarray, crs: str | None) -> WindGrid:
    """Arrange points on an even grid, or raise _NoGrid if they lie on none.

    `speed` is by point and sector.
    """
    first = points.min(axis=0)
    span = np.ptp(points, axis=0)
    if not span.all():
        raise _NoGrid(
            f"{name}: is no map, as its points lie on one line or in one place. Give a grid of them."
        )
    gaps = [np.diff(np.unique(values)) for values in points.T]
    n_steps = np.rint(span / [gap[gap > 1e-3 * gap.max()].min() for gap in gaps])
    step = span / n_steps
    cell = (points - first) / step
    shape = n_steps.astype(int)[::-1] + 1
    is_sparse = shape.prod() > _MOST_CELLS_PER_POINT * len(points)
    if np.abs(cell - np.rint(cell)).max() > _OFF_GRID or is_sparse:
        raise _NoGrid(
            f"{name}: its points are not on an even grid. Resample it to one, or export a GeoTIFF."
        )
    column, row = np.rint(cell).astype(int).T
    grid = np.full((*shape, speed.shape[1]), np.nan)
    grid[row, column] = speed
    if not np.array_equal(grid[row, column], speed, equal_nan=True):
        raise InputError(f"{name}: gives several speeds for one place. Keep those of one height.")
    return WindGrid(speed_m_s=grid, first=first, step=step, crs=crs)
