"""A turbine type and a wake model in a climate."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from wflo_lib import wakes
from wflo_lib.energy import felt_behind
from wflo_lib.farm.curve import Curve
from wflo_lib.farm.turbine import Turbine, at_stake_kw
from wflo_lib.farm.wake import IEA37, MOSETTI, NIAYIFAR, PAPER, Wake, built_in_deficit
from wflo_lib.wind.climate import Climate


@dataclass(frozen=True, eq=False)
class Farm:
    """The climate is at hub height. `own_wake` is a user's function, as `studies.own` guards it."""

    climate: Climate
    turbine: Turbine
    wake: Wake
    turbulence: tuple[np.ndarray, np.ndarray]  # speeds, and the free wind's intensity at each
    own_wake: Callable[..., np.ndarray] | None = None

    @property
    def thrust_varies(self) -> bool:
        constant = self.wake.model in (PAPER, MOSETTI, IEA37)
        return isinstance(self.turbine.thrust, Curve) and not constant

    @property
    def tables_are_true(self) -> bool:
        """Whether the searches' tables on cells rank layouts as the exact evaluator does."""
        return not self.thrust_varies and self.wake.model != NIAYIFAR

    @cached_property
    def lone_kw_by_direction(self) -> np.ndarray:
        """What each direction adds to the mean power of a turbine on its own."""
        return (self.climate.frequency * self.turbine.power_kw(self.climate.speed_m_s)).sum(axis=1)

    @property
    def lone_kw(self) -> float:
        return float(self.lone_kw_by_direction.sum())

    def ambient(self, speed_m_s: ArrayLike) -> np.ndarray:
        return np.interp(np.asarray(speed_m_s, dtype=float), *self.turbulence)

    @cached_property
    def running(self) -> np.ndarray:
        """At which of the climate's speeds a lone turbine runs; all, if at none."""
        running = self.turbine.power_kw(self.climate.speed_m_s) > 0
        return running | ~running.any()

    @cached_property
    def running_frequency(self) -> np.ndarray:
        """By direction."""
        return (self.climate.frequency * self.running).sum(axis=1)

    @cached_property
    def mean_turbulence(self) -> float:
        """The free wind's, while a turbine runs."""
        weights = self.climate.frequency.sum(axis=0) * self.running + 1e-300
        return float(np.average(self.ambient(self.climate.speed_m_s), weights=weights))

    @cached_property
    def typical_turbulence(self) -> float:
        """The free wind's, weighted as the typical thrust is."""
        speeds, time = self.climate.speed_m_s, self.climate.frequency.sum(axis=0)
        return float(
            np.average(self.ambient(speeds), weights=time * at_stake_kw(self.turbine, speeds))
        )

    def deficit(self, x_m: np.ndarray, y_m: np.ndarray, thrust: float | None = None) -> np.ndarray:
        """The wake anywhere, for a table or a map; by default at the typical thrust."""

        def wake(x_m: np.ndarray, y_m: np.ndarray, ct: np.ndarray, diameter_m: float) -> np.ndarray:
            if self.own_wake:
                return self.own_wake(x_m, y_m, ct, diameter_m, lenient=True)
            if self.wake.model == NIAYIFAR:
                return wakes.niayifar(x_m, y_m, ct, diameter_m, self.typical_turbulence)
            return built_in_deficit(self.wake, x_m, y_m, ct, False)

        thrust = self.wake.thrust if thrust is None else thrust
        return felt_behind(wake, x_m, y_m, thrust, self.wake.diameter_m)
