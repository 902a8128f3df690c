"""What the text of Khanali et al. 2018 reports, and what follows from it by arithmetic.

We have neither its tables nor its figures, so nothing here comes from them.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from wflo_lib.farm.turbine import av928

MEAN_SPEED_M_S = 6.0
MAX_SPEED_M_S = 15.0
LONE_KW = 208.2  # derived: see `consistent_counts`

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


_WANTED = list(zip(FIGURES.case, FIGURES.figure, strict=True))
_IS_BOUND = FIGURES.status.str.contains("bound").to_numpy(bool)


def reported(case: str, figure: str) -> float:
    return float(FIGURES.paper[(FIGURES.case == case) & (FIGURES.figure == figure)].item())


def lone_power_in_stated_wind() -> dict[str, float]:
    """A lone turbine's mean kW by Eq. 2, in winds with the paper's stated mean and maximum.

    The least possible comes from some mix of one speed below the mean and one above it.
    """
    turbine, speeds = av928(), np.linspace(0, MAX_SPEED_M_S, 1501)
    low, high = speeds[speeds <= MEAN_SPEED_M_S, None], speeds[speeds > MEAN_SPEED_M_S]
    share = (MEAN_SPEED_M_S - low) / (high - low)
    mixes = (1 - share) * turbine.power_kw(low) + share * turbine.power_kw(high)
    rayleigh = MEAN_SPEED_M_S * np.sqrt(-4 / np.pi * np.log((np.arange(10_000) + 0.5) / 10_000))
    return {
        "the least that any such wind can give": float(mixes.min()),
        "steady": float(turbine.power_kw(MEAN_SPEED_M_S)),
        "Rayleigh": float(turbine.power_kw(rayleigh).mean()),
    }


def consistent_counts(low: int = 20, high: int = 100) -> pd.DataFrame:
    """The pairs of counts for which both runs of scenario 2 imply one power for a lone turbine.

    Power over efficiency is the count times that power, to within the printed digits.
    """
    counts = np.arange(low, high + 1)
    bounds = []
    for case in ("distance 6", "distance 20"):
        power, efficiency = reported(case, "power_kw"), reported(case, "efficiency")
        bounds.append(
            (
                (power - 0.05) / (efficiency + 5e-5) / counts,
                (power + 0.05) / (efficiency - 5e-5) / counts,
            )
        )
    least, most = (
        np.maximum.outer(bounds[0][0], bounds[1][0]),
        np.minimum.outer(bounds[0][1], bounds[1][1]),
    )
    first, second = np.nonzero(least <= most)
    lone_kw = (least + most)[first, second] / 2
    return pd.DataFrame(
        {
            "count at distance 6": counts[first],
            "count at distance 20": counts[second],
            "lone_kw": lone_kw,
        }
    )


def _ours(trial: Mapping[str, Any]) -> np.ndarray:
    return np.array([getattr(trial[case], name) for case, name in _WANTED], dtype=float)


def beside_paper(trial: Mapping[str, Any]) -> pd.DataFrame:
    """The paper's figures beside those of a result for each case: `ours`, `difference`, `relative`."""
    ours = _ours(trial)
    return FIGURES.assign(
        ours=ours, difference=ours - FIGURES.paper, relative=ours / FIGURES.paper - 1
    )


def misfit(trial: Mapping[str, Any]) -> float:
    """Root-mean-square relative difference from the paper's counts, powers and efficiencies.

    A bound counts only if it is missed.
    """
    relative = _ours(trial) / FIGURES.paper.to_numpy() - 1
    relative[_IS_BOUND & (relative > 0)] = 0
    return float(np.sqrt(np.mean(relative[[name != "cost" for _, name in _WANTED]] ** 2)))
