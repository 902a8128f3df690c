"""The physics of a farm: turbine types, wake model, climate, existing turbines and wind map."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from wflo_lib.energy import Fleet, Link, Place, deficit_of
from wflo_lib.farm.curve import has_step_at
from wflo_lib.farm.layout import NO_TURBINES, Layout, TurbineType
from wflo_lib.farm.turbine import Turbine, typical_wake_loss_kw
from wflo_lib.farm.wake import Wake
from wflo_lib.farm.wind_map import WindMap
from wflo_lib.wind.climate import Climate
from wflo_lib.wind.directions import sector_index
from wflo_lib.wind.shear import Shear


@dataclass(frozen=True, eq=False)
class Farm:
    """All that a layout's power depends on, apart from the layout itself.

    The first turbine type is the study's `turbine`, and the climate is that at its hub.
    """

    climate: Climate
    turbine_types: tuple[TurbineType, ...]
    wake: Wake
    turbulence: tuple[np.ndarray, np.ndarray]  # speeds, and the free wind's intensity at each
    shear: Shear
    existing: Layout = NO_TURBINES
    wind_map: WindMap | None = None

    @property
    def turbine(self) -> Turbine:
        return self.turbine_types[0].turbine

    @property
    def type_names(self) -> list[str]:
        return [turbine_type.name for turbine_type in self.turbine_types if turbine_type.name]

    @property
    def typical_thrust(self) -> float:
        return self.turbine_types[0].typical_thrust

    @property
    def thrust_varies(self) -> bool:
        return self.turbine_types[0].thrust_varies

    @property
    def has_surroundings(self) -> bool:
        """Whether it matters where on the site a farm stands."""
        return self.existing.size > 0 or self.wind_map is not None

    @property
    def surrogate_is_exact(self) -> bool:
        """Whether the surrogate on cells ranks layouts as the exact evaluator does."""
        wake_varies = self.thrust_varies or self.wake.follows_turbulence
        return not (self.surrogate_is_biased or wake_varies or self.has_surroundings)

    @property
    def surrogate_is_biased(self) -> bool:
        """Whether wakes act on each other, or add up in a way that the surrogate cannot."""
        model = self.wake.model
        adds_as_surrogate_does = (
            model.combine in ("squares", "largest") and model.relative_to != "waked"
        )
        return not adds_as_surrogate_does or model.added_turbulence is not None

    def in_steady_wind(self, direction_deg: float, speed_m_s: float) -> "Farm":
        """Return the farm in one flow case that blows all the time."""
        return replace(self, climate=Climate.steady(direction_deg, speed_m_s))

    def without_surroundings(self) -> "Farm":
        """Return the farm with no existing turbines, in a wind that is the same everywhere."""
        return replace(self, existing=NO_TURBINES, wind_map=None)

    def with_type_first(self, type_index: int) -> "Farm":
        """Return the farm with that turbine type first, and so with the climate at its hub."""
        if type_index == 0:
            return self
        factor = self.shear.factor(
            self.turbine.hub_height_m, self.turbine_types[type_index].turbine.hub_height_m
        )
        speed_m_s, intensity = self.turbulence
        return replace(
            self,
            climate=replace(self.climate, speed_m_s=factor * self.climate.speed_m_s),
            turbine_types=(self.turbine_types[type_index], *self.turbine_types[1:]),
            turbulence=(factor * speed_m_s, intensity),
        )

    def layout(self, xy_m: np.ndarray, type_index: ArrayLike = 0) -> Layout:
        """Return a layout of turbines of those types, each at its type's hub height.

        The default type is the study's `turbine`.
        """
        type_indices = np.full(len(xy_m), type_index, int)
        hubs_m = np.array([each.turbine.hub_height_m for each in self.turbine_types])
        return Layout(xy_m, type_indices, hubs_m[type_indices])

    def diameters_m(self, layout: Layout) -> np.ndarray:
        by_type_m = np.array([each.turbine.rotor_diameter_m for each in self.turbine_types])
        return by_type_m[layout.type_index]

    def fleet(self, layout: Layout) -> Fleet:
        """Return the rows of a layout as the walk takes them.

        They are centred, so that no digits are lost to a map's large coordinates.
        """
        rotors = tuple(turbine_type.rotor for turbine_type in self.turbine_types)
        centred_m = layout.xy_m - layout.xy_m.mean(axis=0)
        return Fleet(centred_m, layout.hub_m, layout.type_index, self.speed_up(layout), rotors)

    def speed_up(self, layout: Layout) -> np.ndarray:
        """Return the free wind at each hub over the climate's, from the shear and the wind map.

        There is a row for each direction, or one for all.
        """
        by_sector = self._speed_up_by_sector(layout)
        return by_sector if len(by_sector) == 1 else by_sector[self._sector]

    def _speed_up_by_sector(self, layout: Layout) -> np.ndarray:
        by_height = self.shear.factor(self.turbine.hub_height_m, layout.hub_m)
        return by_height * self.wind_map.factors(layout.xy_m) if self.wind_map else by_height[None]

    @cached_property
    def _sector(self) -> np.ndarray:
        """The index of the wind map's sector that holds each direction."""
        n_sectors = self.wind_map.n_sectors if self.wind_map else 1
        return sector_index(self.climate.direction_deg, n_sectors)

    def speed_factor(self, xy_m: np.ndarray) -> np.ndarray:
        """Return the mean speed-up at each position: its mean free wind over the climate's."""
        by_direction_m_s = (self.climate.frequency * self.climate.speed_m_s).sum(axis=1)
        return self._mean_speed_up(xy_m, by_direction_m_s)

    def surrogate_speed_up(self, xy_m: np.ndarray) -> np.ndarray:
        """Return the surrogate's speed-up at each position, which serves all directions.

        It is a mean in which each direction is weighted by its power.
        """
        return self._mean_speed_up(xy_m, self.lone_kw_by_direction + 1e-300)

    def _mean_speed_up(self, xy_m: np.ndarray, by_direction: np.ndarray) -> np.ndarray:
        """Return the wind map's speed-up at each position, averaged with a weight by direction."""
        if self.wind_map is None:
            return np.ones(len(xy_m))
        by_sector = np.bincount(self._sector, by_direction, self.wind_map.n_sectors)
        return np.einsum("s,sp->p", by_sector / by_sector.sum(), self.wind_map.factors(xy_m))

    def power_kw(self, type_index: np.ndarray, speed_m_s: np.ndarray) -> np.ndarray:
        """Return the power in kW at speeds whose last axis but one is by row.

        `type_index` gives each row's turbine type.
        """
        power_kw = np.zeros_like(speed_m_s)
        for index, each in enumerate(self.turbine_types):
            rows = np.s_[..., type_index == index, :]
            power_kw[rows] = each.turbine.power_kw(speed_m_s[rows])
        return power_kw

    def gross_kw(self, layout: Layout) -> np.ndarray:
        """Return what each direction (rows) adds to each turbine's mean power, without wakes."""
        speed_up = self._speed_up_by_sector(layout)
        shape = (len(self._sector), layout.size)
        if (speed_up == 1).all() and not layout.type_index.any():
            return np.broadcast_to(self.lone_kw_by_direction[:, None], shape)
        power_kw = self.power_kw(layout.type_index, speed_up[..., None] * self.climate.speed_m_s)
        gross_kw = np.empty(shape)
        for sector, by_speed_kw in enumerate(power_kw):
            within = self._sector == sector
            gross_kw[within] = np.einsum("ds,ts->dt", self.climate.frequency[within], by_speed_kw)
        return gross_kw

    def capacity_kw(self, layout: Layout) -> float | None:
        """Return the sum of the turbines' rated powers, or None if one of them has none."""
        by_type_kw = np.array([each.turbine.rated_kw or np.nan for each in self.turbine_types])
        rated_kw = by_type_kw[layout.type_index]
        return None if np.isnan(rated_kw).any() else float(rated_kw.sum())

    def relative_cost(self, layout: Layout) -> float:
        """Return the mean relative cost of the layout's turbines, or 1 if it has none."""
        if not layout.size:
            return 1.0
        by_type = np.array([each.relative_cost for each in self.turbine_types])
        return float(by_type[layout.type_index].mean())

    @cached_property
    def lone_kw_by_direction(self) -> np.ndarray:
        """The part of an isolated turbine's mean power that comes from each direction."""
        return (self.climate.frequency * self.turbine.power_kw(self.climate.speed_m_s)).sum(axis=1)

    @property
    def lone_kw(self) -> float:
        return float(self.lone_kw_by_direction.sum())

    def ambient(self, speed_m_s: ArrayLike) -> np.ndarray:
        """Return the ambient turbulence intensity at each speed."""
        return np.interp(np.asarray(speed_m_s, dtype=float), *self.turbulence)

    @cached_property
    def wake_ambient(self) -> np.ndarray:
        """The ambient turbulence at each of the climate's speeds.

        It has a single value if the walk needs no more.
        """
        ambient = self.ambient(self.climate.speed_m_s)
        matters = self.wake.follows_turbulence or self.wake.model.added_turbulence
        return ambient if matters and np.ptp(ambient) else ambient[:1]

    @cached_property
    def has_speed_at_step(self) -> bool:
        """Whether one of the climate's speeds falls on a step in a curve, such as at cut-in."""
        curves = [
            curve
            for turbine_type in self.turbine_types
            for curve in (turbine_type.turbine.power, turbine_type.thrust_curve)
        ]
        return any(has_step_at(curve, self.climate.speed_m_s) for curve in curves)

    @cached_property
    def running(self) -> np.ndarray:
        """A mask of the climate's speeds at which an isolated turbine runs; all, if at none."""
        running = self.turbine.power_kw(self.climate.speed_m_s) > 0
        return running | ~running.any()

    @cached_property
    def running_frequency(self) -> np.ndarray:
        """The share of all time in which an isolated turbine runs, by direction."""
        return (self.climate.frequency * self.running).sum(axis=1)

    @cached_property
    def mean_turbulence(self) -> float:
        """The mean ambient turbulence intensity while a turbine runs."""
        weights = self.climate.frequency.sum(axis=0) * self.running + 1e-300
        return float(np.average(self.ambient(self.climate.speed_m_s), weights=weights))

    @cached_property
    def typical_turbulence(self) -> float:
        """The mean ambient turbulence intensity, weighted as the typical thrust is."""
        speeds = self.climate.speed_m_s
        weights = self.climate.frequency.sum(axis=0) * typical_wake_loss_kw(self.turbine, speeds)
        return float(np.average(self.ambient(speeds), weights=weights))

    def deficit(
        self, x_m: np.ndarray, y_m: np.ndarray, type_index: int = 0, hub_m: float | None = None
    ) -> np.ndarray:
        """Return the deficit at the study's turbine, downstream of a turbine of that type.

        It serves the surrogate, and so takes the typical thrust and turbulence.
        """
        upstream, downstream = self.turbine_types[type_index].turbine, self.turbine
        hub_m = upstream.hub_height_m if hub_m is None else hub_m
        link = Link(
            upstream=Place(0.0, 0.0, hub_m, upstream.rotor_diameter_m / 2),
            downstream=Place(x_m, y_m, downstream.hub_height_m, downstream.rotor_diameter_m / 2),
            diameter_m=upstream.rotor_diameter_m,
            thrust=self.turbine_types[type_index].typical_thrust,
            turbulence=self.typical_turbulence,
            ambient=self.typical_turbulence,
        )
        deficit = deficit_of(self.wake.lenient, link)
        if self.wake.model.relative_to == "downwind":
            return deficit
        return deficit * self.shear.factor(downstream.hub_height_m, hub_m)
