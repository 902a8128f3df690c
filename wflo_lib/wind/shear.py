"""How wind speed grows with height."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wflo_lib.warning import Warnings

FIT_ABOVE_M_S = 3.0
FIT_MIN_ROWS = 10
DEFAULT_ROUGHNESS_M = 0.3
_LEAST_SPAN = 1.15  # of the heights; below it, the sensors' own errors make the exponent
_PLAUSIBLE = (-0.1, 0.7)


def log_law(height_m: Any, to_height_m: Any, roughness_m: float) -> Any:
    """Return the speed at `to_height_m` over that at `height_m`, by the log law of neutral air."""
    return np.log(to_height_m / roughness_m) / np.log(height_m / roughness_m)


def power_law(height_m: Any, to_height_m: Any, exponent: float) -> Any:
    """Return the speed at `to_height_m` over that at `height_m`, by the power law."""
    return (to_height_m / height_m) ** exponent


@dataclass(frozen=True)
class Shear:
    """A vertical wind profile: the power law if there is an `exponent`, and else the log law."""

    roughness_m: float
    exponent: float | None = None

    def factor(self, height_m: Any, to_height_m: Any) -> np.ndarray:
        """Return the speed at `to_height_m` over that at `height_m`. Either may be an array."""
        if self.exponent is None:
            return np.asarray(log_law(height_m, to_height_m, self.roughness_m))
        return np.asarray(power_law(height_m, to_height_m, self.exponent))


def fit_exponent(speeds_by_height: dict[float, np.ndarray], warnings: Warnings) -> float | None:
    """Fit a power-law exponent to the mean speeds at several heights.

    Only the rows where every sensor reads above 3 m/s count. Return None if there are too few; or,
    with a warning, if the sensors are too close together or the exponent is implausible.
    """
    usable = {
        h: u for h, u in speeds_by_height.items() if (u > FIT_ABOVE_M_S).sum() >= FIT_MIN_ROWS
    }
    if len(usable) < 2:
        return None
    together = np.logical_and.reduce([u > FIT_ABOVE_M_S for u in usable.values()])
    if together.sum() < FIT_MIN_ROWS:
        return None
    means = [u[together].mean() for u in usable.values()]
    exponent = float(np.polyfit(np.log(list(usable)), np.log(means), 1)[0])
    too_close = max(usable) < _LEAST_SPAN * min(usable)
    if not too_close and _PLAUSIBLE[0] <= exponent <= _PLAUSIBLE[1]:
        return exponent
    warnings.add(
        "shear_unused",
        f"The sensors at {min(usable):g} to {max(usable):g} m give a shear exponent of {exponent:.2f}, which "
        f"is not used: {'they stand too close together' if too_close else 'no usual site has that'}. "
        "Set shear_exponent, or roughness_m for the log law.",
    )
    return None
