"""Wind from WAsP and the atlases: observed .tab, generalised .lib, and resource .wrg and .rsf."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.interpolate import interp1d

from wflo_lib.errors import InputError
from wflo_lib.files.tables.headers import SPEED_UNITS, speed_unit_named
from wflo_lib.files.tables.numbers import split_number
from wflo_lib.files.tables.sheet import Sheet
from wflo_lib.files.wind.sensors import Choices, nearest_point
from wflo_lib.wind.record import Wind, check_frequencies, observations
from wflo_lib.wind.shear import DEFAULT_ROUGHNESS_M
from wflo_lib.wind.weibull import weibull_wind

_WATER_M = 0.0002  # the roughness that a .lib writes as 0
_RESOURCE_WIDTHS = (10, 10, 10, 8, 5, 5, 6, 15, 3)  # name, x, y, z, height, A, k, power, sectors
_SECTOR_WIDTHS = (4, 4, 5)  # per mille, A in tenths, k in hundredths


def read_lib(sheet: Sheet, choices: Choices) -> Wind | None:
    """A generalised wind climate, interpolated in the logarithms of height and roughness.

    After a title come the counts of roughnesses, heights and sectors, and the first two themselves;
    then for each roughness the sectors' frequencies, and A and k at each height.
    """
    rows = [_numbers_on(line) for line in sheet.lines[:6] if line.strip()]
    if len(rows) < 4 or len(rows[1]) != 3 or [len(rows[2]), len(rows[3])] != rows[1][:2]:
        return None
    (n_roughness, n_heights, n), lines = rows[1], [line for line in sheet.lines if line.strip()]
    if not (n >= 4 and n % 1 == 0):
        return None
    values = np.array([value for line in lines[4:] for value in _numbers_on(line)])
    if len(values) != n_roughness * (1 + 2 * n_heights) * n or np.isnan(values).any():
        raise InputError(
            f"{sheet.name}: is a WAsP .lib file, cut short or damaged. Download it again."
        )
    roughness_m, heights_m = np.maximum(rows[2], _WATER_M), np.array(rows[3])
    wanted_m = choices.wind_height_m or np.clip(choices.hub_height_m or 100, *heights_m[[0, -1]])

    def between(name: str, at: float, levels: np.ndarray, tables: np.ndarray) -> np.ndarray:
        if not levels.min() <= at <= levels.max():
            raise InputError(
                f"{sheet.name}: covers {levels.min():g} to {levels.max():g} m, but {name} is "
                f"{at:g}. Set it within that range."
            )
        return (
            interp1d(np.log(levels), tables, axis=0)(np.log(at)) if len(levels) > 1 else tables[0]
        )

    by_roughness = values.reshape(int(n_roughness), -1, int(n))
    table = between("roughness_m", max(choices.roughness_m, _WATER_M), roughness_m, by_roughness)
    a_m_s, k = between("wind_height_m", wanted_m, heights_m, table[1:].reshape(-1, 2, int(n)))
    note = (
        f"This generalised climate is taken at {wanted_m:g} m over flat land of roughness "
        f"{choices.roughness_m:g} m; hills and obstacles are not in it."
    )
    note += " That roughness is assumed: set roughness_m." * (
        choices.roughness_m == DEFAULT_ROUGHNESS_M
    )
    wind = _sectors(sheet, "WAsP lib", table[0], a_m_s, k)
    return replace(wind, height_m=float(wanted_m), warnings=(note, *wind.warnings))


def resource_points(sheet: Sheet) -> np.ndarray | None:
    """A row for each point of a .wrg or .rsf: x, y, height, then each sector's frequency, A and k."""
    lines = [line for line in sheet.lines[:4] if line.strip()]
    heading = int(len(lines) > 1 and len(_numbers_on(lines[0])) == 5)
    if not lines or _resource_row(lines[heading]) is None:
        return None
    filled = filter(str.strip, sheet.data.decode().splitlines())
    rows = [_resource_row(line) for line in filled][heading:]
    for number, row in enumerate(rows):
        if row is None or len(row) != len(rows[0] or ()):
            raise InputError(
                f"{sheet.name}: point {number + 1} of this resource file is damaged. Export it again."
            )
    points = np.array(rows)
    points[:, 3:] /= np.tile((1000, 10, 100), points.shape[1] // 3 - 1)
    return points


def _resource_row(line: str) -> list[float] | None:
    """By its fixed columns, in which numbers may touch; failing that, by its spaces."""
    ends = np.cumsum(
        [0, *_RESOURCE_WIDTHS, *_SECTOR_WIDTHS * ((len(line.rstrip()) - 72) // 13)]
    ).tolist()
    fixed, loose = [line[a:b] for a, b in zip(ends[1:], ends[2:], strict=False)], line.split()
    for cells in (fixed, *(loose[skipped:] for skipped in range(3))):
        try:
            values = [float(cell) for cell in cells]
        except ValueError:
            continue
        if len(values) >= 20 and len(values) == 8 + 3 * values[7]:
            return [*values[:2], values[3], *values[8:]]
    return None


def read_resource_grid(sheet: Sheet, choices: Choices) -> Wind | None:
    """One point of a resource file, at the height nearest to the hub."""
    if (points := resource_points(sheet)) is None:
        return None
    points = points[(points[:, 4::3] > 0).any(axis=1)]
    if not len(points):
        raise InputError(
            f"{sheet.name}: no point of this resource file has any wind. Export it again."
        )
    gaps = np.abs(points[:, 2] - (choices.wind_height_m or choices.hub_height_m or 1e4))
    points, notes = points[points[:, 2] == points[gaps.argmin(), 2]], list[str]()
    x_m, y_m, height_m, *sectors = points[
        nearest_point(sheet.name, points[:, :2], False, choices, notes)
    ]
    wind = _sectors(sheet, "WAsP resource", *np.reshape(sectors, (-1, 3)).T)
    return replace(
        wind, height_m=float(height_m), place_m=(x_m, y_m), warnings=(*notes, *wind.warnings)
    )


def _sectors(
    sheet: Sheet, name: str, frequency: np.ndarray, a_m_s: np.ndarray, k: np.ndarray
) -> Wind:
    direction_deg = np.arange(len(k)) * 360 / len(k)
    return replace(weibull_wind(sheet.name, direction_deg, frequency, a_m_s, k), format=name)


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
