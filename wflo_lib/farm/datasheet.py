"""A turbine as its maker describes it: curves that are checked, and perhaps its size."""

from dataclasses import dataclass

import numpy as np

from wflo_lib.errors import InputError
from wflo_lib.farm.curve import Curve, linear
from wflo_lib.farm.turbine import STANDARD_AIR_KG_M3

_MAX_THRUST = 3.0
_MAX_KW = 50_000


@dataclass(frozen=True)
class Datasheet:
    """What a file says of a turbine; the study completes the rest."""

    power: Curve
    thrust: Curve | float | None
    rotor_diameter_m: float | None = None
    hub_height_m: float | None = None
    air_density_kg_m3: float = STANDARD_AIR_KG_M3
    warnings: tuple[str, ...] = ()
    format: str = "table"
    nameplate_kw: float | None = None


def checked_curve(name: str, what: str, speed_m_s: np.ndarray, values: np.ndarray) -> Curve:
    """A power or thrust curve from rows in any order."""
    rows = np.unique(np.column_stack([speed_m_s, values]), axis=0)
    clashing = rows[1:, 0][np.diff(rows[:, 0]) == 0]
    if len(clashing):
        raise InputError(
            f"{name}: {clashing[0]:g} m/s has two values of {what}. Keep one, or shift one by 0.01 m/s."
        )
    if len(rows) < 2 or not np.isfinite(rows).all() or rows.min() < 0:
        raise InputError(
            f"{name}: the {what} curve needs two rows or more, with no negative value. Correct it."
        )
    top = rows[:, 1].max()
    if top > (_MAX_THRUST if what == "C_T" else _MAX_KW) or (what == "power" and top == 0):
        remedy = (
            "Give it as a fraction, not in kN or per cent."
            if what == "C_T"
            else "Name its unit (W, kW or MW) in the header."
        )
        raise InputError(
            f"{name}: the {what} curve peaks at {top:g}, which no turbine does. {remedy}"
        )
    return linear(rows[:, 0].copy(), rows[:, 1].copy())


def running_between(
    speed_m_s: np.ndarray, values: np.ndarray, cut_in: float, cut_out: float
) -> tuple[np.ndarray, np.ndarray]:
    """A curve's rows from cut-in to cut-out."""
    if cut_in <= speed_m_s.min() and speed_m_s.max() <= cut_out:
        return speed_m_s, values
    order, kept = np.argsort(speed_m_s), np.unique(speed_m_s.clip(cut_in, cut_out))
    return kept, np.interp(kept, speed_m_s[order], values[order])
