"""Weibull distributions: fitted to observations, and turned back into them."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from wflo_lib.errors import InputError
from wflo_lib.warning import with_warnings
from wflo_lib.wind.climate import SPEED_BIN_M_S, make_climate
from wflo_lib.wind.record import Wind, check_frequencies, lacks_directions, observations


def weibull_density(speed_m_s: np.ndarray, a_m_s: float, k: float) -> np.ndarray:
    """Return the Weibull probability density at each speed, as a share of time per m/s."""
    return k / a_m_s * (speed_m_s / a_m_s) ** (k - 1) * np.exp(-((speed_m_s / a_m_s) ** k))


def fit_weibull(speed_m_s: np.ndarray, weight: np.ndarray) -> tuple[float, float]:
    """Fit a Weibull distribution to wind speeds by maximum likelihood, with calms left out.

    Parameters
    ----------
    speed_m_s : ndarray
        The wind speeds, in m/s.
    weight : ndarray
        The weight of each speed, such as its frequency. The weights need not sum to 1.

    Returns
    -------
    a_m_s, k : float
        The scale A, in m/s, and the shape k. Both are NaN if the speeds hardly vary, or are all 0.

    Examples
    --------
    >>> import numpy as np
    >>> import wflo_lib as wflo
    >>> shares = (np.arange(1000) + 0.5) / 1000
    >>> speeds = 8 * np.sqrt(-np.log(1 - shares))  # the quantiles for A = 8 m/s and k = 2
    >>> a_m_s, k = wflo.fit_weibull(speeds, np.ones(1000))
    >>> round(a_m_s, 1), round(k, 1)
    (8.0, 2.0)
    """
    used = (speed_m_s > 0) & (weight > 0)
    if not used.any():
        return np.nan, np.nan
    top = speed_m_s[used].max()
    u, w = speed_m_s[used] / top, weight[used] / weight[used].sum()
    log_u = np.log(u)

    def likelihood_derivative(k: float) -> float:
        tilted = w * u**k
        return 1 / k + (w * log_u).sum() - (tilted * log_u).sum() / tilted.sum()

    if likelihood_derivative(50.0) > 0:
        return np.nan, np.nan
    k = brentq(likelihood_derivative, 0.02, 50.0)
    return float(top * (w * u**k).sum() ** (1 / k)), float(k)


def weibull_by_sector(wind: Wind, n_sectors: int = 12) -> pd.DataFrame:
    """Fit a Weibull distribution to the speeds in each direction sector.

    Parameters
    ----------
    wind : Wind
        The wind, from `read_wind`.
    n_sectors : int, optional
        The number of sectors. The first is centred on north.

    Returns
    -------
    DataFrame
        A row for each sector: its centre `direction_deg`, its `frequency`, the scale
        `weibull_a_m_s` and the shape `weibull_k`. The frequency is a share of all time; calms make
        up the rest. The table is empty if the wind has no directions.
    """
    columns = ["direction_deg", "frequency", "weibull_a_m_s", "weibull_k"]
    if lacks_directions(wind):
        return pd.DataFrame(columns=columns, dtype=float)
    climate = make_climate(wind, 360 / n_sectors)
    rows = [
        (direction, weight.sum(), *fit_weibull(climate.speed_m_s, weight))
        for direction, weight in zip(climate.direction_deg, climate.frequency, strict=True)
    ]
    return pd.DataFrame(rows, columns=columns)


def sector_observations(
    direction_deg: np.ndarray,
    frequency: np.ndarray,
    a_m_s: np.ndarray,
    k: np.ndarray,
    calm: np.ndarray,
    turbulence: np.ndarray | None = None,
) -> pd.DataFrame:
    """Return Weibull sectors as weighted observations, in bins of 0.25 m/s up to 60 m/s.

    The sectors marked `calm` stand for the time without wind.
    """
    edges = np.arange(0, 60 + SPEED_BIN_M_S, SPEED_BIN_M_S)
    above = np.exp(-((edges / a_m_s[:, None]) ** k[:, None]))
    above[:, -1] = 0
    share = -np.diff(above, axis=1)
    sector, level = np.nonzero(share > 1e-12)
    weight = frequency[sector] * share[sector, level]
    return observations(
        np.where(calm[sector], 0, edges[level] + SPEED_BIN_M_S / 2),
        direction_deg[sector],
        weight,
        None if turbulence is None else turbulence[sector],
    )


def weibull_wind(
    name: str,
    direction: np.ndarray,
    frequency: np.ndarray,
    a_m_s: np.ndarray,
    k: np.ndarray,
    turbulence: np.ndarray | None = None,
) -> Wind:
    """Return a Wind from checked Weibull sectors. A row with a scale of 0 is the calms."""
    warnings = check_frequencies(name, frequency)
    calm = a_m_s == 0
    has_shape = (k > 0) | calm | (frequency == 0)
    has_direction = (direction >= 0) | calm | np.isnan(direction).all()
    if not ((a_m_s >= 0) & has_shape & has_direction).all():
        raise InputError(
            f"{name}: each sector needs a direction, and a Weibull A and k above 0. Correct them."
        )
    data = sector_observations(
        direction, frequency, np.where(calm, 1, a_m_s), np.where(k > 0, k, 1), calm, turbulence
    )
    return with_warnings(Wind(data, "sectors", format="Weibull sectors"), warnings)
