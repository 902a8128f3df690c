"""What a farm costs."""

import numpy as np
from numpy.typing import ArrayLike

MAX_USEFUL_COUNT = 150  # beyond it, Eq. 1's discount grows by less than a float resolves


def mosetti_cost(n_turbines: ArrayLike) -> np.ndarray:
    """Yearly cost in units of one lone turbine (Khanali et al. 2018, Eq. 1, after Mosetti 1994)."""
    n = np.asarray(n_turbines, dtype=float)
    return n * (2 / 3 + np.exp(-0.00174 * n**2) / 3)


def levelised_cost_per_mwh(
    capital_cost: float,
    running_cost_per_year: float,
    discount_rate: float,
    lifetime_years: float,
    aep_gwh: float,
) -> float:
    """The capital as an annuity, plus running cost, over a year's energy; in the costs' currency."""
    if discount_rate == 0:
        recovery = 1 / lifetime_years
    else:
        recovery = discount_rate / (1 - (1 + discount_rate) ** -lifetime_years)
    return (capital_cost * recovery + running_cost_per_year) / (1000 * aep_gwh)
