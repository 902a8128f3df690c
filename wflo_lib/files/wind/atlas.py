"""Wind from WAsP and the atlases: observed .tab, generalised .lib, and resource .wrg and .rsf.

Each has a signature that no plain table can have: counts that give the lengths of the lines below.
"""

import re
from dataclasses import replace
from itertools import accumulate, pairwise

import numpy as np
from scipy.interpolate import interp1d

from wflo_lib.errors import InputError
from wflo_lib.files.tables.headers import SPEED_UNITS, speed_unit_named
from wflo_lib.files.tables.numbers import number_in
from wflo_lib.files.tables.sheet import Sheet
from wflo_lib.files.wind.choices import Choices
from wflo_lib.files.wind.places import nearest_point
from wflo_lib.warning import WarningRecord, Warnings, with_more_warnings, with_warnings
from wflo_lib.wind.record import Wind, check_frequencies, observations
from wflo_lib.wind.shear import DEFAULT_ROUGHNESS_M
from wflo_lib.wind.weibull import weibull_wind

LIB = "WAsP lib"  # the format of a generalised climate
_ROUNDING = 0.02
_WATER_M = 0.0002  # the roughness that a .lib writes as 0
_USUAL_HUB_M = 100
_RESOURCE_WIDTHS = (10, 10, 10, 8, 5, 5, 6, 15, 3)  # name, x, y, z, height, A, k, power, sectors
_SECTOR_WIDTHS = (4, 4, 5)
_SECTOR_SCALES = (1000, 10, 100)  # frequency per mille, A in tenths, k in hundredths


def _rows(sheet: Sheet, most: int | None = None) -> list[list[float]]:
    """Return the numbers on each line that is not empty."""
    rows = [_numbers_on(line) for line in sheet.lines[:most]]
    return [row for row in rows if row]


def _numbers_on(line: str) -> list[float]:
    has_decimal_comma = "." not in line and bool(re.search(r"\d[\s;]+-?\d", line))
    cells = re.split(r"[\s;]+" if has_decimal_comma else r"[\s;,]+", line.replace('"', "").strip())
    return [number_in(cell) for cell in cells if cell]


def is_lib(sheet: Sheet) -> bool:
    """Return whether a sheet is a WAsP .lib file.

    After a title come the counts of roughnesses, heights and sectors, and then the roughnesses
    and the heights themselves.
    """
    rows = _rows(sheet, 12)
    if len(rows) < 5 or len(rows[1]) != 3:
        return False
    n_roughnesses, n_heights, n_sectors = rows[1]
    are_counts = (len(rows[2]), len(rows[3])) == (n_roughnesses, n_heights)
    return are_counts and n_sectors % 1 == 0 and 4 <= len(rows[4]) <= n_sectors


def read_lib(sheet: Sheet, choices: Choices) -> Wind:
    """Read a generalised wind climate, interpolated in the logarithms of height and roughness.

    For each roughness the file has the sectors' frequencies, and then A and k at each height.
    """
    _, counts, roughnesses_m, heights_m, *rows = _rows(sheet)
    n_roughnesses, n_heights, n_sectors = map(int, counts)
    values = np.concatenate(rows)
    if len(values) != n_roughnesses * (1 + 2 * n_heights) * n_sectors or np.isnan(values).any():
        raise InputError(
            f"{sheet.name}: is a WAsP .lib file, cut short or damaged. Download it again."
        )

    def log_interpolated(
        name: str, at: float, levels: np.ndarray, tables: np.ndarray
    ) -> np.ndarray:
        if not levels.min() <= at <= levels.max():
            raise InputError(
                f"{sheet.name}: covers {levels.min():g} to {levels.max():g} m, but {name} is "
                f"{at:g}. Set it within that range."
            )
        if len(levels) == 1:
            return tables[0]
        return interp1d(np.log(levels), tables, axis=0)(np.log(at))

    hub_m = np.clip(choices.hub_height_m or _USUAL_HUB_M, min(heights_m), max(heights_m))
    height_m = choices.wind_height_m or float(hub_m)
    roughness_m = max(choices.roughness_m, _WATER_M)
    by_roughness = values.reshape(n_roughnesses, -1, n_sectors)
    table = log_interpolated(
        "roughness_m", roughness_m, np.maximum(roughnesses_m, _WATER_M), by_roughness
    )
    by_height = table[1:].reshape(-1, 2, n_sectors)
    a_m_s, k = log_interpolated("wind_height_m", height_m, np.array(heights_m), by_height)
    text = (
        f"This generalised climate is taken at {height_m:g} m over flat land of roughness "
        f"{choices.roughness_m:g} m; hills and obstacles are not in it."
    )
    if choices.roughness_m == DEFAULT_ROUGHNESS_M:
        text += " That roughness is assumed: set roughness_m."
    wind = _sectors(sheet, LIB, _as_shares(table[0]), a_m_s, k)
    wind = replace(wind, height_m=height_m)
    return with_more_warnings(wind, first=[WarningRecord("generalised_climate", text)])


def _as_shares(frequency: np.ndarray) -> np.ndarray:
    """Return a .lib file's frequencies as shares of 1, if but for rounding they sum to a power of ten.

    They are in per cent, or from some atlases in hundredths of that.
    """
    total = frequency.sum()
    is_whole = any(abs(total / 10**power - 1) < _ROUNDING for power in range(5))
    return frequency / total if is_whole else frequency


def _sectors(
    sheet: Sheet, name: str, frequency: np.ndarray, a_m_s: np.ndarray, k: np.ndarray
) -> Wind:
    """Return the wind of evenly spaced Weibull sectors, of which the first is centred on north."""
    direction_deg = np.arange(len(k)) * 360 / len(k)
    return replace(weibull_wind(sheet.name, direction_deg, frequency, a_m_s, k), format=name)


def is_resource_grid(sheet: Sheet) -> bool:
    """Return whether a sheet is a WAsP resource file, .wrg or .rsf.

    A point's eighth number counts its sectors, each of which has three more.
    """
    lines = _point_lines(sheet.lines[:4])
    return bool(lines) and _resource_row(lines[0]) is not None


def has_grid_heading(sheet: Sheet) -> bool:
    """Return whether a resource file is a .wrg, which begins with five numbers that describe its grid."""
    return _has_heading([line for line in sheet.lines[:4] if line.strip()])


def _has_heading(lines: list[str]) -> bool:
    return len(lines) > 1 and len(_numbers_on(lines[0])) == 5


def _point_lines(lines: list[str]) -> list[str]:
    lines = [line for line in lines if line.strip()]
    return lines[1:] if _has_heading(lines) else lines


def resource_points(sheet: Sheet) -> np.ndarray:
    """Return a row for each point of a .wrg or .rsf.

    A row holds x, y and the height, and then each sector's frequency, A and k.
    """
    rows = [_resource_row(line) for line in _point_lines(sheet.data.decode().splitlines())]
    for number, row in enumerate(rows, 1):
        if row is None or len(row) != len(rows[0] or ()):
            raise InputError(
                f"{sheet.name}: point {number} of this resource file is damaged. Export it again."
            )
    points = np.array(rows)
    points[:, 3:] /= np.tile(_SECTOR_SCALES, points.shape[1] // 3 - 1)
    return points


def _resource_row(line: str) -> list[float] | None:
    """Parse a point's line into x, y, height and its sectors' numbers, or return None.

    The line is cut at its fixed columns, in which numbers may touch; failing that, at its spaces.
    """
    n_sectors = (len(line.rstrip()) - sum(_RESOURCE_WIDTHS)) // sum(_SECTOR_WIDTHS)
    ends = accumulate([*_RESOURCE_WIDTHS, *_SECTOR_WIDTHS * n_sectors])
    fixed = [line[start:end] for start, end in pairwise(ends)]
    spaced = line.split()
    for cells in (fixed, spaced, spaced[1:], spaced[2:]):  # the name may have up to two words
        try:
            values = [float(cell) for cell in cells]
        except ValueError:
            continue
        if len(values) >= 20 and len(values) == 8 + 3 * values[7]:
            x_m, y_m, _, height_m = values[:4]
            return [x_m, y_m, height_m, *values[8:]]
    return None


def at_nearest_height(points: np.ndarray, height_m: float) -> np.ndarray:
    """Return those points of a resource file whose height is the nearest to `height_m`."""
    heights_m = points[:, 2]
    return points[heights_m == heights_m[np.abs(heights_m - height_m).argmin()]]


def read_resource_grid(sheet: Sheet, choices: Choices) -> Wind:
    """Read one point of a resource file, at the height nearest to `choices.near_m`."""
    warnings = Warnings()
    points = resource_points(sheet)
    points = points[(points[:, 4::3] > 0).any(axis=1)]
    if not len(points):
        raise InputError(
            f"{sheet.name}: no point of this resource file has any wind. Export it again."
        )
    points = at_nearest_height(points, choices.near_m)
    chosen = nearest_point(sheet.name, points[:, :2], False, choices, warnings)
    x_m, y_m, height_m, *sectors = points[chosen]
    wind = _sectors(sheet, "WAsP resource", *np.reshape(sectors, (-1, 3)).T)
    wind = replace(wind, height_m=float(height_m), place_m=(x_m, y_m))
    return with_more_warnings(wind, first=warnings)


def is_tab(sheet: Sheet) -> bool:
    """Return whether a sheet is a WAsP .tab file."""
    return _tab_start(_rows(sheet, 12)) is not None


def _tab_start(rows: list[list[float]]) -> int | None:
    """Return the index of the row that gives a .tab file's place, or None if there is none.

    The next row counts the sectors, and so the numbers on the two rows after it.
    """
    for start in range(len(rows) - 3):
        place, settings, percent, first_bin = rows[start : start + 4]
        has_shape = len(place) == 3 and len(settings) in (3, 4)
        if has_shape and settings[0] == len(percent) == len(first_bin) - 1:
            return None if np.isnan([*place, *settings, *percent]).any() else start
    return None


def read_tab(sheet: Sheet, choices: Choices) -> Wind:
    """Read a WAsP observed wind climate.

    After a title come latitude, longitude and height; the number of sectors, a speed factor and a
    direction offset; each sector's percentage; then each speed bin's upper edge and per mille.
    """
    rows = _rows(sheet)
    place, settings, percent, *rows = rows[_tab_start(rows) :]
    latitude, longitude, height_m = place
    n_sectors, factor, offset_deg = settings[:3]
    upper_edges = [row[0] for row in rows]
    if any(len(row) != n_sectors + 1 for row in rows) or not (np.diff(upper_edges) > 0).all():
        raise InputError(
            f"{sheet.name}: each speed bin needs a rising edge and {n_sectors:g} values. Export it "
            "again."
        )
    unit = speed_unit_named(choices.speed_unit or "m/s")
    edges_m_s = np.append(0, upper_edges) * factor * SPEED_UNITS[unit]
    per_mille = np.array(rows)[:, 1:]
    weight = per_mille / np.maximum(per_mille.sum(axis=0), 1e-300) * percent
    warnings = Warnings(check_frequencies(sheet.name, weight))
    if (latitude or longitude) and abs(latitude) <= 90:  # else it is unknown, or in a map system
        nearest_point(sheet.name, np.array([[longitude, latitude]]), True, choices, warnings)
    middles_m_s = (edges_m_s[:-1] + edges_m_s[1:]) / 2
    centres_deg = offset_deg + np.arange(n_sectors) * 360 / n_sectors
    speed, direction = np.meshgrid(middles_m_s, centres_deg, indexing="ij")
    wind = Wind(
        observations(speed.ravel(), direction.ravel(), weight.ravel()),
        kind="sectors",
        format="WAsP tab",
        unit=unit,
        height_m=height_m or None,
    )
    return with_warnings(wind, warnings)
