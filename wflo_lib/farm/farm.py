"""A turbine type and a wake model in a climate."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wflo_lib.energy import felt_behind
from wflo_lib.farm.curve import Curve
from wflo_lib.farm.turbine import Turbine
from wflo_lib.farm.wake import IEA37, MOSETTI, PAPER, Wake, built_in_deficit
from wflo_lib.wind.climate import Climate


@dataclass(frozen=True, eq=False)
class Farm:
    """The climate is at hub height. `own_wake` is a user's function, as `studies.own` guards it."""

    climate: Climate
    turbine: Turbine
    wake: Wake
    own_wake: Callable[..., np.ndarray] | None = None

    @property
    def thrust_varies(self) -> bool:
        constant = self.wake.model in (PAPER, MOSETTI, IEA37)
        return isinstance(self.turbine.thrust, Curve) and not constant

    @cached_property
    def lone_kw_by_direction(self) -> np.ndarray:
        """What each direction adds to the mean power of a turbine on its own."""
        return (self.climate.frequency * self.turbine.power_kw(self.climate.speed_m_s)).sum(axis=1)

    @property
    def lone_kw(self) -> float:
        return float(self.lone_kw_by_direction.sum())

    def deficit(self, x_m: np.ndarray, y_m: np.ndarray, thrust: float | None = None) -> np.ndarray:
        """The wake anywhere, for a table or a map; by default at the typical thrust."""

        def wake(x_m: np.ndarray, y_m: np.ndarray, ct: np.ndarray, diameter_m: float) -> np.ndarray:
            if self.own_wake:
                return self.own_wake(x_m, y_m, ct, diameter_m, lenient=True)
            return built_in_deficit(self.wake, x_m, y_m, ct, False)

        thrust = self.wake.thrust if thrust is None else thrust
        return felt_behind(wake, x_m, y_m, thrust, self.wake.diameter_m)
