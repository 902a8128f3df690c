"""What the text of Khanali et al. 2018 reports, and what follows from it by arithmetic.

We have neither its tables nor its figures, so nothing here comes from them.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from wflo_lib.errors import InputError
from wflo_lib.farm.turbine import av928

MEAN_SPEED_M_S = 6.0
MAX_SPEED_M_S = 15.0
LONE_KW = 208.2  # derived: see `consistent_counts`
_ROUNDING_KW = 0.05
_ROUNDING_OF_EFFICIENCY = 5e-5

# Case, figure, value, and whether the paper reports it or we derive it.
FIGURES = pd.DataFrame(
    [
        ("distance 6", "n_turbines", 51, "derived"),
        ("distance 6", "power_kw", 9422.4, "reported"),
        ("distance 6", "efficiency", 0.8872, "reported"),
        ("distance 20", "n_turbines", 50, "derived"),
        ("distance 20", "power_kw", 9205.2, "reported"),
        ("distance 20", "efficiency", 0.8841, "reported"),
        ("wide x", "n_turbines", 56, "reported"),
        ("wide x", "power_kw", 10_100.0, "reported, as a lower bound"),
        ("wide x", "efficiency", 0.895, "reported"),
        ("wide x", "cost", 37.4, "reported"),
    ],
    columns=["case", "figure", "paper", "status"],
)


_CASES_AND_FIGURES = list(zip(FIGURES.case, FIGURES.figure, strict=True))
_IS_BOUND = FIGURES.status.str.contains("bound").to_numpy(bool)
_IS_COST = (FIGURES.figure == "cost").to_numpy(bool)  # which only restates the count


def reported(case: str, figure: str) -> float:
    """Return the paper's value of one figure in one case, from `FIGURES`."""
    return float(FIGURES.paper[(FIGURES.case == case) & (FIGURES.figure == figure)].item())


def lone_power_in_stated_wind() -> dict[str, float]:
    """Compute a lone turbine's mean power by Eq. 2, in winds with the paper's stated mean speed.

    The paper states a mean of 6 m/s and a maximum of 15 m/s. The least possible power comes from
    some mix of one speed below the mean and one above it, up to that maximum.

    Returns
    -------
    dict of str to float
        The mean power in kW, under "the least that any such wind can give", "steady" and
        "Rayleigh". The Rayleigh wind is not cut off at the maximum.

    References
    ----------
    Khanali et al. 2018, Eq. 2.
    """
    turbine = av928()
    speeds = np.linspace(0, MAX_SPEED_M_S, 1501)
    low = speeds[speeds <= MEAN_SPEED_M_S, None]
    high = speeds[speeds > MEAN_SPEED_M_S]
    share = (MEAN_SPEED_M_S - low) / (high - low)
    mixes = (1 - share) * turbine.power_kw(low) + share * turbine.power_kw(high)
    exceeded = (np.arange(10_000) + 0.5) / 10_000
    rayleigh = MEAN_SPEED_M_S * np.sqrt(-4 / np.pi * np.log(exceeded))
    return {
        "the least that any such wind can give": float(mixes.min()),
        "steady": float(turbine.power_kw(MEAN_SPEED_M_S)),
        "Rayleigh": float(turbine.power_kw(rayleigh).mean()),
    }


def _gross_bounds_kw(case: str) -> tuple[float, float]:
    """Return the least and the most power without wakes that the printed digits allow."""
    power_kw = reported(case, "power_kw")
    efficiency = reported(case, "efficiency")
    least = (power_kw - _ROUNDING_KW) / (efficiency + _ROUNDING_OF_EFFICIENCY)
    most = (power_kw + _ROUNDING_KW) / (efficiency - _ROUNDING_OF_EFFICIENCY)
    return least, most


def consistent_counts(low: int = 20, high: int = 100) -> pd.DataFrame:
    """Find the numbers of turbines that fit the powers and efficiencies reported for scenario 2.

    Power over efficiency is the count times a lone turbine's power. A pair of counts fits if both
    runs then imply the same lone power, to within the printed digits.

    Parameters
    ----------
    low, high : int, optional
        The least and the greatest count to try.

    Returns
    -------
    DataFrame
        A row for each pair that fits: `count at distance 6`, `count at distance 20`, and `lone_kw`,
        the lone turbine's mean power in kW.

    References
    ----------
    Khanali et al. 2018, scenario 2.

    Examples
    --------
    >>> from wflo_lib import paper
    >>> paper.consistent_counts(20, 100).round(1).to_numpy().tolist()
    [[51.0, 50.0, 208.2]]
    """
    counts = np.arange(low, high + 1)
    near_low_kw, near_high_kw = _gross_bounds_kw("distance 6")
    far_low_kw, far_high_kw = _gross_bounds_kw("distance 20")
    least = np.maximum.outer(near_low_kw / counts, far_low_kw / counts)
    most = np.minimum.outer(near_high_kw / counts, far_high_kw / counts)
    first, second = np.nonzero(least <= most)
    lone_kw = (least + most)[first, second] / 2
    return pd.DataFrame(
        {
            "count at distance 6": counts[first],
            "count at distance 20": counts[second],
            "lone_kw": lone_kw,
        }
    )


def _ours(trial: pd.DataFrame | Mapping[str, Any]) -> np.ndarray:
    """Return our value for each row of `FIGURES`, from a row or a result for each case."""
    if isinstance(trial, pd.DataFrame):
        if trial.case.duplicated().any():
            raise InputError("The table has several rows for a case. Give one seed at a time.")
        trial = {row.case: row for row in trial.itertuples()}
    return np.array([getattr(trial[case], name) for case, name in _CASES_AND_FIGURES], dtype=float)


def beside_paper(trial: pd.DataFrame | Mapping[str, Any]) -> pd.DataFrame:
    """Tabulate the figures that the paper reports beside ours.

    Parameters
    ----------
    trial : DataFrame or mapping of str to Result
        One seed's runs: a table with a row for each `case`, or results by case. It needs the cases
        "distance 6", "distance 20" and "wide x".

    Returns
    -------
    DataFrame
        `FIGURES`, with the further columns `ours`, `difference` (ours less the paper's, in the
        figure's unit) and `relative` (that difference as a fraction of the paper's figure).

    Raises
    ------
    InputError
        If the table has several rows for a case.
    """
    ours = _ours(trial)
    return FIGURES.assign(
        ours=ours, difference=ours - FIGURES.paper, relative=ours / FIGURES.paper - 1
    )


def misfit(trial: pd.DataFrame | Mapping[str, Any]) -> float:
    """Compute the RMS relative difference from the paper's counts, powers and efficiencies.

    A figure that the paper gives as a lower bound adds a difference only if it is missed.

    Parameters
    ----------
    trial : DataFrame or mapping of str to Result
        One seed's runs, as for `beside_paper`.

    Returns
    -------
    float
        The root mean square of the relative differences, as a fraction.
    """
    relative = _ours(trial) / FIGURES.paper.to_numpy() - 1
    relative[_IS_BOUND & (relative > 0)] = 0
    return float(np.sqrt(np.mean(relative[~_IS_COST] ** 2)))
