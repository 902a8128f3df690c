"""Eqs. 1 to 10 of Khanali et al. 2018 (doi:10.1007/s40095-018-0280-x), on arrays that broadcast.

The wakes are built from these functions, so an edit here reaches every result. The walk applies Eq. 7 to one
wake at a time, as `wakes.COMBINATIONS` states it.
"""

import numpy as np
from numpy.typing import ArrayLike

__all__ = [
    "cost",
    "power_kw",
    "deficit",
    "wake_radius_m",
    "induction",
    "entrainment",
    "waked_speed_m_s",
    "is_waked",
    "effective_distance_m",
    "objective",
]

POWER_TERMS_KW = (21.401, -17.154, -143.481)  # of u², u and 1
RATED_KW = 2500.0
CUT_OUT_M_S = 25.0


def cost(n_turbines: ArrayLike) -> np.ndarray:
    """Yearly cost of a farm, in units of one lone turbine's (Eq. 1, after Mosetti et al. 1994)."""
    n = np.asarray(n_turbines, dtype=float)
    return n * (2 / 3 + np.exp(-0.00174 * n**2) / 3)


def power_kw(speed_m_s: ArrayLike) -> np.ndarray:
    """Power in kW of the Avantis AV 928 at a hub-height speed in m/s (Eq. 2).

    The printed rating is ten times too large, and the quadratic overshoots at both ends; so it is
    clipped to 0..2,500 kW.
    """
    u = np.asarray(speed_m_s, dtype=float)
    return np.clip(np.polyval(POWER_TERMS_KW, u), 0, RATED_KW) * (u <= CUT_OUT_M_S)


def deficit(
    x_m: ArrayLike,
    induction: ArrayLike,
    entrainment: ArrayLike,
    radius_m: ArrayLike,
    printed: bool = True,
) -> np.ndarray:
    """Fraction of the free wind lost `x_m` metres behind a wake that starts `radius_m` wide (Eq. 3).

    As printed, x/r is squared. Jensen has it unsquared, which gives a far longer wake.
    """
    radii = np.divide(x_m, radius_m)
    growth = np.multiply(entrainment, radii * radii if printed else radii)
    return np.multiply(2, induction) / (1 + growth) ** 2


def wake_radius_m(rotor_radius_m: ArrayLike, induction: ArrayLike) -> np.ndarray:
    """Radius in metres of the wake just behind the rotor (Eq. 4). The induction is below 1/2."""
    swelling = np.subtract(1, induction) / (1 - np.multiply(2, induction))
    return np.multiply(rotor_radius_m, np.sqrt(swelling))


def induction(thrust: ArrayLike) -> np.ndarray:
    """Fraction a by which the wind slows at the rotor, from C_T = 4a(1 - a) (Eq. 5).

    The paper prints α for a. A thrust coefficient above 1 counts as 1.
    """
    return (1 - np.sqrt(1 - np.minimum(thrust, 1.0))) / 2


def entrainment(hub_height_m: ArrayLike, roughness_m: ArrayLike) -> np.ndarray:
    """Metres of wake radius gained per metre downwind, α (Eq. 6)."""
    return 0.5 / np.log(np.divide(hub_height_m, roughness_m))


def waked_speed_m_s(free_m_s: ArrayLike, deficits: ArrayLike, axis: int = -1) -> np.ndarray:
    """Speed in m/s under the wakes along `axis`, whose deficits add by root-sum-square (Eq. 7)."""
    combined = np.sqrt(np.square(np.atleast_1d(deficits)).sum(axis))
    return np.multiply(free_m_s, np.maximum(0, 1 - combined))


def is_waked(x_m: ArrayLike, y_m: ArrayLike, entrainment: ArrayLike) -> np.ndarray:
    """Whether a hub `x_m` metres downwind and `y_m` across is within α radians of the wind (Eq. 8)."""
    return np.abs(y_m) < np.multiply(x_m, np.tan(entrainment))


def effective_distance_m(
    spacing_x_m: ArrayLike, spacing_y_m: ArrayLike, factor: ArrayLike = 6
) -> np.ndarray:
    """Metres beyond which turbines do not interact: `factor` mean sides of a cell (Eq. 9)."""
    return np.multiply(factor, np.add(spacing_x_m, spacing_y_m)) / 2


def objective(cost: ArrayLike, power_kw: ArrayLike) -> np.ndarray:
    """Cost per kW of a farm's mean power, to be minimised (Eq. 10). With no power it is infinite."""
    running = np.greater(power_kw, 0)
    return np.where(running, np.divide(cost, np.where(running, power_kw, 1)), np.inf)
