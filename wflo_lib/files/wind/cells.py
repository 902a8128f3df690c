"""Speeds and directions from a table's cells: codes, words, units and components."""

import re

import numpy as np
import pandas as pd

from wflo_lib.errors import InputError
from wflo_lib.files.tables.headers import SPEED_UNITS, angle_unit_in, speed_unit_in
from wflo_lib.files.tables.numbers import distinct_texts, split_number
from wflo_lib.files.tables.table import Table
from wflo_lib.files.wind.columns import Column
from wflo_lib.warning import Warnings

CALM = -1e9  # stands for the word "calm" among directions
_POINTS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split()
CALM_WORDS = re.compile(r"calm[aeo]?\.?|c|still|windstil+e?|آرام|静风", re.I)
_MISSING_CODES = (999, 999.9, 999.99, 9999, 9999.9, 99999, 999999, 6999, 7999, 32767)
_SLOW_MISSING_CODES = (99, 99.9, 99.99)  # real speeds in km/h or tenths
_ISD_ERRONEOUS = ("3", "7")
_USUAL_SECTOR_COUNTS = (4, 8, 12, 16, 24, 36)


def compass_deg(text: str, east: str = "E") -> float:
    """Convert a compass point such as 'NNE' or 'north-north-east' to degrees.

    Anything else gives NaN. `east` is the letter that an O stands for.
    """
    letters = re.sub(r"NORTH|SOUTH|EAST|WEST", lambda word: word[0][0], text.upper())
    letters = re.sub(r"[\W_]", "", letters).replace("O", east)
    return 22.5 * _POINTS.index(letters) if letters in _POINTS else np.nan


def _meaning_of_o(table: Table, texts: list[str]) -> str:
    """Return the letter, E or W, that an O stands for in these compass points.

    O is east (Ost) beside a W, and west (Ouest, Oeste) beside an E.
    """
    letters = set("".join(t.upper() for t in texts if re.fullmatch("[NSEWO]{1,3}", t.upper())))
    if "O" in letters and len(letters & {"E", "W"}) != 1:
        raise InputError(
            f"{table.name}: 'O' in the directions could be east or west. Give them in degrees."
        )
    return "W" if "E" in letters else "E"


def _spelt_deg(text: str, east: str) -> float:
    if CALM_WORDS.fullmatch(text):
        return CALM
    return compass_deg(text, east) if text[:1].isalpha() else np.nan


def in_degrees(angles: np.ndarray, label: str) -> np.ndarray:
    """Convert angles to degrees from the unit that a label names."""
    unit = angle_unit_in(label)
    if unit == "rad":
        return np.degrees(angles)
    return 10 * angles if unit == "tens of deg" else angles


def directions_deg(table: Table, column: pd.Series, label: str) -> np.ndarray:
    """Convert a column of directions to degrees.

    Codes such as 990 are left in, and the word for calm becomes CALM.
    """
    degrees = in_degrees(table.numbers(column), label)
    if column.dtype.kind not in "iuf":
        texts, index = distinct_texts(column)
        east = _meaning_of_o(table, texts)
        spelt = [_spelt_deg(text, east) for text in texts]
        degrees = np.where(np.isnan(degrees), np.array(spelt)[index], degrees)
    return degrees


def from_sector_numbers(
    table: Table, degrees: np.ndarray, name: str, warnings: Warnings
) -> np.ndarray:
    """Convert sector numbers to degrees, if a column that is named or stated so holds them.

    Any other directions are returned as they are.
    """
    known = np.unique(degrees[(degrees >= 0) & (degrees < 900)])
    unit_text = table.sheet.statement.units.get("direction_deg", name)
    if "sector" not in unit_text.lower() or len(known) < 3 or (known % 1).any() or known[-1] > 36:
        return degrees
    first = min(known[0], 1)
    n = next((n for n in _USUAL_SECTOR_COUNTS if known[-1] - first < n), 36)
    warnings.add(
        "sector_numbers",
        f"'{name}' holds sector numbers; {n} sectors are assumed, with number {first:g} centred on north.",
    )
    return np.where(np.isin(degrees, known), (degrees - first) * 360 / n, degrees)


def unit_in_cells(table: Table, column: pd.Series) -> str | None:
    """Return the speed unit that cells such as '12 mph' carry, or None."""
    if column.dtype.kind in "iuf":
        return None
    cells = map(split_number, distinct_texts(column)[0])
    tails = {tail for value, tail in cells if not np.isnan(value)}
    units = {unit for tail in tails if (unit := speed_unit_in(tail))}
    if len(units) > 1:
        raise InputError(
            f"{table.name}: the speeds mix {' and '.join(sorted(units))}. Convert them to one unit."
        )
    return units.pop() if units else None


def speeds_m_s(table: Table, column: pd.Series, unit: str) -> np.ndarray:
    """Convert speeds or components to m/s, with NaN for missing-value codes and 0 for the word calm."""
    values = table.numbers(column)
    if column.dtype.kind not in "iuf":
        texts, index = distinct_texts(column)
        values[np.array([bool(CALM_WORDS.fullmatch(text)) for text in texts])[index]] = 0
    large = np.flatnonzero(np.abs(values) >= 99)
    coded = np.isin(np.abs(values[large]), _MISSING_CODES) | (values[large] == -99)
    if SPEED_UNITS[unit] >= SPEED_UNITS["mph"]:
        coded |= np.isin(np.abs(values[large]), _SLOW_MISSING_CODES)
    values[large[coded]] = np.nan
    return values * SPEED_UNITS[unit]


def from_components(
    table: Table, eastward: pd.Series, northward: pd.Series, unit: str
) -> tuple[np.ndarray, np.ndarray]:
    """Convert u and v to the speed, in m/s, and the direction that the wind comes from."""
    u = speeds_m_s(table, eastward, unit)
    v = speeds_m_s(table, northward, unit)
    return np.hypot(u, v), np.degrees(np.arctan2(-u, -v)).round(9) % 360


def coming_from(direction_deg: np.ndarray, column: Column, warnings: Warnings) -> np.ndarray:
    """Return where the wind comes from, turning by 180° a column that says where it blows to."""
    if not column.toward:
        return direction_deg
    warnings.add(
        "direction_turned",
        f"'{column.name}' is taken as where the wind blows to, so it is turned by 180°.",
    )
    return (direction_deg + 180) % 360


def unpack_isd(column: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Return the speeds, in m/s, and the directions in a column of ISD's WND field."""
    texts, index = distinct_texts(column)
    speed, direction = np.array([_isd_report(text) for text in texts]).T
    return speed[index], direction[index]


def _isd_report(text: str) -> tuple[float, float]:
    """Return the speed, in m/s, and the direction in one WND field.

    The field holds the direction, its quality, a type, the speed in tenths, and its quality.
    """
    match = re.fullmatch(r"(\d{3}),(\w),(\w),(\d{4}),(\w)", text)
    if not match:
        return np.nan, np.nan
    degrees, direction_quality, type_code, tenths, speed_quality = match.groups()
    direction = np.nan if direction_quality in _ISD_ERRONEOUS else int(degrees)
    if type_code == "C":  # calm
        return 0, direction
    if tenths == "9999" or speed_quality in _ISD_ERRONEOUS:
        return np.nan, direction
    return int(tenths) / 10, direction
