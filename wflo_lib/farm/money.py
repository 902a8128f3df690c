"""What a farm costs."""

MAX_USEFUL_COUNT = 150  # beyond it, Eq. 1's discount grows by less than a float resolves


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
