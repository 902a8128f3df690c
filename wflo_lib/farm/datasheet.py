"""A turbine as its maker describes it: curves that are checked, and perhaps its size."""

import math
from dataclasses import dataclass

import numpy as np

from wflo_lib.errors import InputError
from wflo_lib.farm.curve import Curve, linear
from wflo_lib.farm.sound import Sound
from wflo_lib.farm.turbine import STANDARD_AIR_KG_M3
from wflo_lib.preview import Preview
from wflo_lib.warning import WarningRecord

MAX_THRUST = 3.0
MAX_KW = 50_000
_RATED_W_M2 = (30, 2000)  # of the rotor's area; 200 to 600 is usual
_IDLE_THRUST = 0.2  # the most that a stopped rotor has


@dataclass(frozen=True)
class Datasheet:
    """The facts that a file gives about a turbine. The study supplies the rest."""

    power: Curve
    thrust: Curve | float | None
    rotor_diameter_m: float | None = None
    hub_height_m: float | None = None
    air_density_kg_m3: float = STANDARD_AIR_KG_M3
    warnings: tuple[WarningRecord, ...] = ()
    format: str = "table"
    nameplate_kw: float | None = None
    is_stall_regulated: bool = False
    sound: Sound | None = None
    model: str | None = None
    preview: Preview | None = None  # of a table


def rated_w_m2(rated_kw: float, diameter_m: float) -> float:
    """Return the specific power: the rated power over the rotor's area, in W/m²."""
    return 1000 * rated_kw / (math.pi * diameter_m**2 / 4)


def suits_rotor(rated_kw: float, diameter_m: float) -> bool:
    """Return whether a turbine of that rated power could have that rotor."""
    return diameter_m > 0 and _RATED_W_M2[0] < rated_w_m2(rated_kw, diameter_m) < _RATED_W_M2[1]


def wind_kw(
    speed_m_s: np.ndarray, diameter_m: float, air_density_kg_m3: float = STANDARD_AIR_KG_M3
) -> np.ndarray:
    """Return the power that the free wind carries through a rotor, in kW."""
    area_m2 = math.pi * diameter_m**2 / 4
    return air_density_kg_m3 / 2 * area_m2 * speed_m_s**3 / 1000


def power_curve(
    name: str,
    speed_m_s: np.ndarray,
    power_kw: np.ndarray,
    running_m_s: tuple[float, float] = (0, np.inf),
) -> Curve:
    """Return a checked power curve between cut-in and cut-out, from rows in any order."""
    speed_m_s, power_kw = _checked_rows(name, "power", speed_m_s, power_kw, idle=0)
    if not 0 < power_kw.max() <= MAX_KW:
        raise InputError(
            f"{name}: the power curve peaks at {power_kw.max():g} kW, which no turbine does. Check "
            "its unit: W, kW or MW."
        )
    return _operating_curve(name, speed_m_s, power_kw, *running_m_s)


def rises_like_power(values: np.ndarray) -> bool:
    """Return whether values start under half of their peak, and reach it with no large dip."""
    rise = values[: values.argmax() + 1]
    return bool(rise[0] < rise[-1] / 2 and (np.diff(rise) > -0.1 * rise[-1]).all())


def thrust_curve(
    name: str,
    speed_m_s: np.ndarray,
    thrust: np.ndarray,
    running_m_s: tuple[float, float] = (0, np.inf),
) -> Curve:
    """Return a checked C_T curve between cut-in and cut-out, from rows in any order."""
    speed_m_s, thrust = _checked_rows(name, "C_T", speed_m_s, thrust, idle=_IDLE_THRUST)
    if thrust.max() > MAX_THRUST:
        raise InputError(
            f"{name}: the C_T curve peaks at {thrust.max():g}, which no turbine does. Give it as a "
            "fraction, not in kN or per cent."
        )
    return _operating_curve(name, speed_m_s, thrust, *running_m_s)


def _checked_rows(
    name: str, what: str, speed_m_s: np.ndarray, values: np.ndarray, idle: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return a curve's speeds and values, checked and sorted, with one value for each speed.

    `idle` is the largest value that a stopped turbine has.
    """
    rows = np.unique(np.column_stack([speed_m_s, values]), axis=0)
    if len(rows) < 2 or not np.isfinite(rows).all() or rows.min() < 0:
        raise InputError(
            f"{name}: the {what} curve needs two rows or more, with no negative value. Correct it."
        )
    for speed in rows[1:, 0][np.diff(rows[:, 0]) == 0]:
        kept = _without_step(rows, speed, idle)
        if kept is None:
            raise InputError(
                f"{name}: {speed:g} m/s has two values of {what}. Keep one, or shift one by 0.01 m/s."
            )
        rows = kept
    return rows[:, 0].copy(), rows[:, 1].copy()


def _without_step(rows: np.ndarray, speed_m_s: float, idle: float) -> np.ndarray | None:
    """Return the rows on the running side of a step at cut-in or cut-out.

    Two rows at one speed may be such a step. Return None if they are not.
    """
    at_step = np.flatnonzero(rows[:, 0] == speed_m_s)
    if len(at_step) < 2:
        return rows
    lower, upper = at_step[-2:]
    before, after = rows[: at_step[0]], rows[upper + 1 :]
    if rows[lower, 1] > idle:
        return None
    if len(before) and (after[:, 1] <= idle).all():
        return np.vstack([before, rows[upper]])
    if len(after) and (before[:, 1] <= idle).all():
        return np.vstack([rows[upper], after])
    return None


def _operating_curve(
    name: str, speed_m_s: np.ndarray, values: np.ndarray, cut_in: float, cut_out: float
) -> Curve:
    """Return the curve that joins the rows by straight lines, from cut-in to cut-out."""
    kept_m_s = np.unique(speed_m_s.clip(cut_in, cut_out))
    if len(kept_m_s) < 2:
        raise InputError(
            f"{name}: has no curve between its cut-in, {cut_in:g} m/s, and its cut-out, {cut_out:g}. "
            "Correct them."
        )
    return linear(kept_m_s, np.interp(kept_m_s, speed_m_s, values))
