"""A turbine's power as a file gives it: in which unit, in which air, and at what rating."""

import re
from typing import NamedTuple

import numpy as np

from wflo_lib.farm.datasheet import MAX_KW, rated_w_m2, suits_rotor, wind_kw
from wflo_lib.farm.turbine import STANDARD_AIR_KG_M3
from wflo_lib.files.tables.headers import in_words
from wflo_lib.warning import Warnings

KW_PER_UNIT = {"kW": 1.0, "W": 0.001, "MW": 1000.0}
_NAMEPLATE_OVER_PEAK = (0.7, 3.0)  # a quiet mode stays far below its turbine's nameplate
_OWN_USE = 0.05  # of the peak: the most that a stopped turbine draws


class Wanted(NamedTuple):
    """The air density and the rotor diameter that the study has settled, which guide a reader."""

    air_density_kg_m3: float = STANDARD_AIR_KG_M3
    rotor_diameter_m: float | None = None


def in_kw(power: np.ndarray, unit: str, warnings: Warnings) -> np.ndarray:
    """Convert power to kW. A stopped turbine's small use of power counts as zero."""
    power_kw = power * KW_PER_UNIT[unit]
    if -_OWN_USE * power_kw.max() < power_kw.min() < 0:
        warnings.add(
            "negative_power", "The turbine's own use of power, below cut-in, is counted as zero."
        )
        return np.maximum(power_kw, 0)
    return power_kw


def possible_unit(
    speed_m_s: np.ndarray,
    power: np.ndarray,
    usual: str,
    diameter_m: float | None,
    warnings: Warnings,
) -> str:
    """Return the unit of a curve that states none: the `usual` one, unless only another can be true."""
    peak_kw = power.max() * KW_PER_UNIT[usual]
    if not diameter_m:
        return "W" if peak_kw > MAX_KW else usual
    if suits_rotor(peak_kw, diameter_m):
        return usual
    for unit, factor in KW_PER_UNIT.items():
        power_kw = factor * power
        # No rotor takes more than the wind carries. Below 4 m/s, tables are too coarse to tell.
        exceeds_wind = (power_kw > wind_kw(speed_m_s, diameter_m))[speed_m_s >= 4].any()
        if suits_rotor(power_kw.max(), diameter_m) and not exceeds_wind:
            warnings.add(
                "power_unit_assumed",
                f"In {usual}, the turbine would be rated at {rated_w_m2(peak_kw, diameter_m):.3g} W "
                f"for each m² of rotor, which cannot be. So its power is taken to be in {unit}.",
            )
            return unit
    return usual


def nameplate_kw(stated: float | None, power_kw: np.ndarray, warnings: Warnings) -> float | None:
    """Return a stated rating in kW, read in whichever unit brings it near the curve's peak.

    Return None if none is stated, or if no unit does.
    """
    if not stated or not stated > 0:
        return None
    least, most = np.multiply(_NAMEPLATE_OVER_PEAK, power_kw.max())
    for factor in KW_PER_UNIT.values():
        if least <= stated * factor <= most:
            return stated * factor
    warnings.add(
        "rating_unused",
        f"The turbine's stated rating, {stated:g}, does not fit its curve, so the curve's peak "
        "counts as its rated power.",
    )
    return None


def is_stall(text: str) -> bool:
    """Return whether a text names passive stall.

    Active stall holds the power, as pitch control does.
    """
    said = in_words(text)
    return bool(re.search(r"\bstall", said)) and not re.search(r"\b(active|no|not) stall", said)
