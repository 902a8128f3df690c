"""From named uncertainties to P50, P75 and P90. They count as independent and normal."""

from collections.abc import Mapping

import numpy as np
from scipy.stats import norm

from wflo_lib.errors import InputError

__all__ = ["shares_of_energy", "exceeded_gwh"]

# Assumed standard deviations, as fractions. A name ends in what it is a fraction of.
USUAL = {
    "measurement_speed": 0.025,
    "height_and_map_speed": 0.02,
    "one_year_speed": 0.05,
    "correlation_speed": 0.015,
    "power_curve_energy": 0.03,
    "other_losses_energy": 0.02,
    "wake_model_of_loss": 0.3,
}
FUTURE_YEARS = 20
# The New European Wind Atlas misses the mean speed at tall masts with a standard deviation of 0.78 m/s
# (Dörenkämper et al. 2020, doi:10.5194/gmd-13-5079-2020). That is about a tenth of a good site's.
ATLAS_SPEED = 0.1
ATLAS_YEARS = 10  # assumed, of the weather from which an atlas is computed


def kind_of(name: str) -> str:
    """Return what an uncertainty is a fraction of, by its name's end: speed, energy or loss."""
    kind = name.rpartition("_")[2]
    if kind not in ("speed", "energy", "loss"):
        raise InputError(f"The uncertainty '{name}' should end in _speed, _energy or _loss.")
    return kind


def shares_of_energy(
    uncertainties: Mapping[str, float],
    sensitivity: float,
    wake_loss: float,
    years: float,
    corrected: bool = False,
    wake_spread: float = 0.0,
    future_years: float = FUTURE_YEARS,
) -> dict[str, float]:
    """Convert each uncertainty to a standard deviation of the net energy.

    Parameters
    ----------
    uncertainties : mapping of str to float
        Standard deviations by name, as fractions. A name ends in what it is a fraction of:
        `_speed`, `_energy` or `_loss`, the wake loss. `one_year_speed` is that of one year's mean
        speed, and is scaled by √(1 / years + 1 / future_years).
    sensitivity : float
        The per cent of energy that a per cent of speed brings.
    wake_loss : float
        Wake loss, as a fraction of the gross energy.
    years : float
        Years of data behind the mean wind.
    corrected : bool, optional
        Whether a long-term reference was used. If not, `correlation_speed` counts as 0.
    wake_spread : float, optional
        Range of the wake models' yields, as a fraction of the net energy. The share of the first
        name that ends in `_loss` is at least this.
    future_years : float, optional
        Years of operation, of which the energy is the mean.

    Returns
    -------
    dict of str to float
        Each standard deviation under its name, as a fraction of the net energy.

    Raises
    ------
    InputError
        If a name has none of the three endings.
    """
    factors = {"speed": sensitivity, "energy": 1.0, "loss": wake_loss / (1 - wake_loss)}
    shares = {name: value * factors[kind_of(name)] for name, value in uncertainties.items()}
    if "one_year_speed" in shares:
        shares["one_year_speed"] *= np.sqrt(1 / years + 1 / future_years)
    if "correlation_speed" in shares and not corrected:
        shares["correlation_speed"] = 0.0
    of_wakes = [name for name in shares if kind_of(name) == "loss"]
    if of_wakes:
        shares[of_wakes[0]] = max(shares[of_wakes[0]], wake_spread)
    return shares


def exceeded_gwh(p50_gwh: float, share: float) -> dict[str, float]:
    """Compute P50, P75 and P90: the yields that are exceeded with a chance of 50, 75 and 90 %.

    The yield counts as normally distributed.

    Parameters
    ----------
    p50_gwh : float
        The central estimate of the annual energy, in GWh.
    share : float
        The whole uncertainty: one standard deviation, as a fraction of `p50_gwh`. It is the
        root-sum-square of the `shares_of_energy`.

    Returns
    -------
    dict of str to float
        "P50", "P75" and "P90", in GWh. None of them is below 0.

    Examples
    --------
    >>> from wflo_lib.planning import uncertainty
    >>> yields = uncertainty.exceeded_gwh(100.0, 0.1)
    >>> {name: round(gwh, 1) for name, gwh in yields.items()}
    {'P50': 100.0, 'P75': 93.3, 'P90': 87.2}
    """
    return {
        f"P{chance}": p50_gwh * max(0.0, 1 - float(norm.ppf(chance / 100)) * share)
        for chance in (50, 75, 90)
    }
