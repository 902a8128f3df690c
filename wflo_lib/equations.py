"""Eqs. 1 to 10 of Khanali et al. 2018 (doi:10.1007/s40095-018-0280-x), on arrays that broadcast.

The wakes are built from these functions, so an edit here reaches every result. The walk applies
Eq. 7 to one wake at a time, as `wakes.COMBINATIONS` states it.
"""

from __future__ import annotations  # or Shift-Tab would spell out all of ArrayLike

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
    """Compute the yearly cost of a farm from its number of turbines (Eq. 1).

    Parameters
    ----------
    n_turbines : array_like
        Number of turbines.

    Returns
    -------
    ndarray
        The cost, in units of one lone turbine's. In a large farm each turbine costs 2/3 of that.

    References
    ----------
    Khanali et al. 2018, Eq. 1, after Mosetti et al. 1994.

    Examples
    --------
    >>> from wflo_lib import equations
    >>> equations.cost([1, 56]).round(1).tolist()
    [1.0, 37.4]
    """
    n = np.asarray(n_turbines, dtype=float)
    return n * (2 / 3 + np.exp(-0.00174 * n**2) / 3)


def power_kw(speed_m_s: ArrayLike) -> np.ndarray:
    """Compute the power of the paper's turbine, the Avantis AV 928 (Eq. 2).

    The printed rating is ten times too large, and the quadratic overshoots at both ends; so it is
    clipped to 0..2,500 kW.

    Parameters
    ----------
    speed_m_s : array_like
        Wind speed at hub height, in m/s.

    Returns
    -------
    ndarray
        The power, in kW. It is 0 above the cut-out speed of 25 m/s.

    References
    ----------
    Khanali et al. 2018, Eq. 2.

    Examples
    --------
    >>> from wflo_lib import equations
    >>> equations.power_kw([3, 6, 12, 26]).round(1).tolist()
    [0.0, 524.0, 2500.0, 0.0]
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
    """Compute the wind speed deficit inside a top-hat wake (Eq. 3).

    Parameters
    ----------
    x_m : array_like
        Downstream distance from the rotor, in m.
    induction : array_like
        Axial induction factor a of the rotor.
    entrainment : array_like
        Entrainment constant α: the growth of the wake's radius, in m per m downstream.
    radius_m : array_like
        Radius r at which the wake starts, in m.
    printed : bool, optional
        If true, use 2a / (1 + α(x/r)²)², as the paper prints it. If false, leave x/r unsquared,
        as Jensen does, which gives a far longer wake.

    Returns
    -------
    ndarray
        The deficit, as a fraction of the free-stream speed.

    References
    ----------
    Khanali et al. 2018, Eq. 3.

    Examples
    --------
    >>> from wflo_lib import equations
    >>> round(float(equations.deficit(500, 0.25, 0.1, 50)), 3)
    0.004
    >>> round(float(equations.deficit(500, 0.25, 0.1, 50, printed=False)), 3)
    0.125
    """
    radii = np.divide(x_m, radius_m)
    growth = np.multiply(entrainment, radii * radii if printed else radii)
    return np.multiply(2, induction) / (1 + growth) ** 2


def wake_radius_m(rotor_radius_m: ArrayLike, induction: ArrayLike) -> np.ndarray:
    """Compute the radius of the expanded wake just behind the rotor (Eq. 4).

    Parameters
    ----------
    rotor_radius_m : array_like
        Radius of the rotor, in m.
    induction : array_like
        Axial induction factor, which must be below 1/2.

    Returns
    -------
    ndarray
        The wake's radius, in m.

    References
    ----------
    Khanali et al. 2018, Eq. 4.
    """
    swelling = np.subtract(1, induction) / (1 - np.multiply(2, induction))
    return np.multiply(rotor_radius_m, np.sqrt(swelling))


def induction(thrust: ArrayLike) -> np.ndarray:
    """Compute the axial induction factor a from the thrust coefficient, C_T = 4a(1 - a) (Eq. 5).

    Parameters
    ----------
    thrust : array_like
        Thrust coefficient C_T. A value above 1 counts as 1.

    Returns
    -------
    ndarray
        The fraction by which the wind slows at the rotor, from 0 to 1/2.

    References
    ----------
    Khanali et al. 2018, Eq. 5, which prints α for a.

    Examples
    --------
    >>> from wflo_lib import equations
    >>> equations.induction([0, 0.75, 1.2]).tolist()
    [0.0, 0.25, 0.5]
    """
    return (1 - np.sqrt(1 - np.minimum(thrust, 1.0))) / 2


def entrainment(hub_height_m: ArrayLike, roughness_m: ArrayLike) -> np.ndarray:
    """Compute the entrainment constant α, also called the wake decay constant (Eq. 6).

    Parameters
    ----------
    hub_height_m : array_like
        Hub height, in m.
    roughness_m : array_like
        Roughness length of the ground, in m.

    Returns
    -------
    ndarray
        The growth of the wake's radius, in m per m downstream.

    References
    ----------
    Khanali et al. 2018, Eq. 6.
    """
    return 0.5 / np.log(np.divide(hub_height_m, roughness_m))


def waked_speed_m_s(free_m_s: ArrayLike, deficits: ArrayLike, axis: int = -1) -> np.ndarray:
    """Compute the effective wind speed in several wakes, by root-sum-square superposition (Eq. 7).

    Parameters
    ----------
    free_m_s : array_like
        Free-stream speed, in m/s.
    deficits : array_like
        Each wake's deficit, as a fraction of the free-stream speed.
    axis : int, optional
        The axis of `deficits` that runs over the wakes.

    Returns
    -------
    ndarray
        The effective speed in m/s, without that axis. It is never below 0.

    References
    ----------
    Khanali et al. 2018, Eq. 7.
    """
    combined = np.sqrt(np.square(np.atleast_1d(deficits)).sum(axis))
    return np.multiply(free_m_s, np.maximum(0, 1 - combined))


def is_waked(x_m: ArrayLike, y_m: ArrayLike, entrainment: ArrayLike) -> np.ndarray:
    """Test whether a hub lies in a wake, by its bearing from the upstream rotor (Eq. 8).

    Parameters
    ----------
    x_m, y_m : array_like
        Downstream and crosswind distance from the upstream rotor, in m.
    entrainment : array_like
        Entrainment constant α, taken as the wake's half-angle in radians.

    Returns
    -------
    ndarray of bool
        True where the bearing is within α radians of the wind.

    References
    ----------
    Khanali et al. 2018, Eq. 8.
    """
    return np.abs(y_m) < np.multiply(x_m, np.tan(entrainment))


def effective_distance_m(
    spacing_x_m: ArrayLike, spacing_y_m: ArrayLike, factor: ArrayLike = 6
) -> np.ndarray:
    """Compute the distance beyond which turbines do not interact (Eq. 9).

    Parameters
    ----------
    spacing_x_m, spacing_y_m : array_like
        Sides of a grid cell, from west to east and from south to north, in m.
    factor : array_like, optional
        The distance in mean sides of a cell.

    Returns
    -------
    ndarray
        The distance, in m.

    References
    ----------
    Khanali et al. 2018, Eq. 9.
    """
    return np.multiply(factor, np.add(spacing_x_m, spacing_y_m)) / 2


def objective(cost: ArrayLike, power_kw: ArrayLike) -> np.ndarray:
    """Compute the cost per unit of power, which the paper minimises (Eq. 10).

    Parameters
    ----------
    cost : array_like
        Cost of the farm, such as that of Eq. 1.
    power_kw : array_like
        Mean power of the farm, in kW.

    Returns
    -------
    ndarray
        The cost per kW. With no power it is infinite.

    References
    ----------
    Khanali et al. 2018, Eq. 10.
    """
    running = np.greater(power_kw, 0)
    return np.where(running, np.divide(cost, np.where(running, power_kw, 1)), np.inf)
