"""The exact evaluator: every reported figure comes from here."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wflo_lib.farm.curve import Curve
from wflo_lib.farm.turbine import Turbine
from wflo_lib.fast.compute import kernel, spread
from wflo_lib.fast.wakes import (
    GAUSSIAN,
    JENSEN,
    Wake,
    combine,
    cone,
    deficit_at,
)
from wflo_lib.fast.walk import walk_axes, wind_frame
from wflo_lib.wind.climate import Climate

HOURS_PER_YEAR = 8760
_AXES_PER_TASK = 15


@dataclass(frozen=True, eq=False)
class Farm:
    """A turbine type and a wake model in a climate at hub height."""

    climate: Climate
    turbine: Turbine
    wake: Wake

    @property
    def thrust_varies(self) -> bool:
        return self.wake.model in (JENSEN, GAUSSIAN) and isinstance(self.turbine.thrust, Curve)

    @cached_property
    def lone_kw_by_direction(self) -> np.ndarray:
        """What each direction adds to the mean power of a turbine on its own."""
        return (self.climate.frequency * self.turbine.power_kw(self.climate.speed_m_s)).sum(axis=1)

    @property
    def lone_kw(self) -> float:
        return float(self.lone_kw_by_direction.sum())


def annual_energy_gwh(power_kw: float) -> float:
    return power_kw * HOURS_PER_YEAR / 1e6


def solve(farm: Farm, xy_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What each direction (rows) adds to each turbine's (columns) mean power in kW and mean speed."""
    climate = farm.climate
    centred = np.ascontiguousarray(xy_m - xy_m.mean(axis=0))
    power, speed = np.zeros((2, len(climate.direction_deg), len(xy_m)))
    model = (farm.wake, cone(farm.wake), farm.turbine.power, farm.turbine.thrust_curve)

    cases = (climate.direction_deg, climate.speed_m_s, climate.frequency)

    def run(first: int) -> None:
        axes = climate.axes[first : first + _AXES_PER_TASK]
        walk_axes(*model, farm.thrust_varies, centred, axes, *cases, power, speed)

    spread(run, range(0, len(climate.axes), _AXES_PER_TASK))
    return power, speed


def flow_field(
    farm: Farm, xy_m: np.ndarray, direction_deg: float, speed_m_s: float, points_m: np.ndarray
) -> np.ndarray:
    """Hub-height wind speed at each point, in one flow case."""
    thrust = np.full(len(xy_m), farm.wake.thrust)
    if farm.thrust_varies and len(xy_m):
        steady = Farm(Climate.steady(direction_deg, speed_m_s), farm.turbine, farm.wake)
        thrust = farm.turbine.thrust_coefficient(solve(steady, xy_m)[1][0])
    turbines, points = (np.array(a, dtype=float, order="C") for a in (xy_m, points_m))
    return speed_m_s * _speed_shares(farm.wake, turbines, thrust, float(direction_deg), points)


@kernel
def _speed_shares(
    wake: Wake, xy_m: np.ndarray, thrust: np.ndarray, direction_deg: float, points_m: np.ndarray
) -> np.ndarray:
    down, across = wind_frame(xy_m, direction_deg)
    point_down, point_across = wind_frame(points_m, direction_deg)
    shares = np.empty(len(points_m))
    for p in range(len(points_m)):
        total = 0.0
        for i in range(len(xy_m)):
            x, y = point_down[p] - down[i], abs(point_across[p] - across[i])
            total = combine(wake.nearest, total, deficit_at(wake, x, y, thrust[i], True) ** 2)
        shares[p] = max(0.0, 1 - math.sqrt(total))
    return shares
