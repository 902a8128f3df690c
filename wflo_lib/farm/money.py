"""What a farm costs."""

MAX_USEFUL_COUNT = 150  # beyond it, Eq. 1's discount grows by less than a float resolves


def annuity(discount_rate: float, lifetime_years: float) -> float:
    """The present value of 1 paid at the end of each year."""
    return (
        (1 - (1 + discount_rate) ** -lifetime_years) / discount_rate
        if discount_rate
        else lifetime_years
    )
