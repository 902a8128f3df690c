"""A turbine type and a wake model in a climate."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from wflo_lib import wakes
from wflo_lib.energy import felt_behind
from wflo_lib.farm.curve import Curve
from wflo_lib.farm.surroundings import Existing, WindMap
from wflo_lib.farm.turbine import Turbine, at_stake_kw
from wflo_lib.farm.wake import (
    CONSTANT_THRUST,
    JENSEN,
    NIAYIFAR,
    Wake,
    built_in_deficit,
)
from wflo_lib.wakes import Array
from wflo_lib.wind.climate import Climate


@dataclass(frozen=True, eq=False)
class Farm:
    """The climate is at hub height. `own_wake` is a user's function, as `studies.own` guards it."""

    climate: Climate
    turbine: Turbine
    wake: Wake
    turbulence: tuple[np.ndarray, np.ndarray]  # speeds, and the free wind's intensity at each
    own_wake: Callable[..., np.ndarray] | None = None
    existing: Existing | None = None
    wind_map: WindMap | None = None

    @property
    def is_mixed(self) -> bool:
        """Whether turbines differ in their type or their free wind."""
        return bool(self.existing or self.wind_map)

    @property
    def thrust_varies(self) -> bool:
        return isinstance(self.turbine.thrust, Curve) and self.wake.model not in CONSTANT_THRUST

    @property
    def tables_are_true(self) -> bool:
        """Whether the searches' tables on cells rank layouts as the exact evaluator does."""
        return not self.thrust_varies and self.wake.model != NIAYIFAR and not self.is_mixed

    @cached_property
    def lone_kw_by_direction(self) -> np.ndarray:
        """What each direction adds to the mean power of a turbine on its own."""
        return (self.climate.frequency * self.turbine.power_kw(self.climate.speed_m_s)).sum(axis=1)

    @property
    def lone_kw(self) -> float:
        return float(self.lone_kw_by_direction.sum())

    def speed_factor(self, xy_m: np.ndarray) -> np.ndarray:
        """The free wind at each place, over the climate's."""
        return self.wind_map.factor(xy_m) if self.wind_map else np.ones(len(xy_m))

    def gross_kw(self, xy_m: np.ndarray) -> np.ndarray:
        """What each direction (rows) adds to each turbine's mean power, without wakes."""
        if self.wind_map is None:
            return np.broadcast_to(
                self.lone_kw_by_direction[:, None], (len(self.climate.frequency), len(xy_m))
            )
        power_kw = self.turbine.power_kw(np.outer(self.climate.speed_m_s, self.speed_factor(xy_m)))
        return np.einsum("ds,st->dt", self.climate.frequency, power_kw)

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

    def deficit_between(
        self,
        x_m: Array,
        y_m: Array,
        thrust: Array,
        diameter_m: float,
        rotor_m: Array,
        turbulence: Array,
    ) -> np.ndarray:
        """What a rotor of radius `rotor_m` feels at x > 0 behind one of another size."""
        wake = self.wake._replace(diameter_m=diameter_m)
        if self.own_wake:
            return self.own_wake(x_m, y_m, thrust, diameter_m, lenient=True)
        if wake.model == NIAYIFAR:
            per_m2 = 1 / (2 * wakes.turbulent_width_m(x_m, thrust, diameter_m, turbulence) ** 2)
            at_hub = wakes.niayifar(x_m, y_m, thrust, diameter_m, turbulence, at_hub=True)
            return at_hub * wakes.disc_factor(
                np.minimum(rotor_m**2 * per_m2, 6), np.minimum(y_m**2 * per_m2, 60)
            )
        if wake.model == JENSEN and not wake.at_hub:
            share = wakes.overlap(
                diameter_m / 2 + wake.expansion * x_m, np.maximum(rotor_m, 1e-2), y_m
            )
            return share * built_in_deficit(wake, x_m, 0.0, thrust, True)
        return built_in_deficit(wake, x_m, y_m, thrust, False)

    def existing_deficit(self, x_m: np.ndarray, y_m: np.ndarray) -> np.ndarray:
        """What one of ours feels behind a typical existing turbine, for a table."""
        other = self.existing
        assert other is not None
        y_m = np.hypot(y_m, other.hub_height_m.mean() - self.turbine.hub_height_m)
        sizes = other.turbine.rotor_diameter_m, self.wake.diameter_m / 2
        deficit = self.deficit_between(
            np.maximum(x_m, 1.0), y_m, other.thrust, *sizes, self.typical_turbulence
        )
        return (x_m > 0) * deficit * other.shear.mean()
