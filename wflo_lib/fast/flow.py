"""The wind between the turbines, for maps."""

import math

import numpy as np

from wflo_lib import wakes
from wflo_lib.energy import wind_frame
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.wake import GAUSSIAN, NIAYIFAR, Wake, cone, near_wake_m
from wflo_lib.fast.compute import kernel
from wflo_lib.fast.exact import solve_with_turbulence, steady
from wflo_lib.fast.mixed import fleet_of, solve_mixed, thrust_of
from wflo_lib.fast.wakes import combine, deficit_at


def flow_field(
    farm: Farm, xy_m: np.ndarray, direction_deg: float, speed_m_s: float, points_m: np.ndarray
) -> np.ndarray:
    """Hub-height wind speed at each point, in one flow case, before any wind map's factor there."""
    if farm.is_mixed:
        return _mixed_field(steady(farm, direction_deg, speed_m_s), xy_m, points_m)
    thrust, speeds, turbulence = _turbines(farm, xy_m, direction_deg, speed_m_s)
    sources = np.column_stack([*wind_frame(xy_m, direction_deg), thrust, speeds, turbulence])
    down, across = wind_frame(points_m, direction_deg)
    if farm.wake.model == NIAYIFAR:
        return np.maximum(0, speed_m_s - _lost_m_s(farm.wake.diameter_m, sources, down, across))
    if farm.own_wake:
        squared = np.zeros(len(down))
        for x_m, y_m, own_thrust, *_ in sources:
            squared += farm.deficit(down - x_m, across - y_m, own_thrust) ** 2
    else:
        squared = _squared_deficits(farm.wake, cone(farm.wake, 4.5), sources, down, across)
    return speed_m_s * np.maximum(0, 1 - np.sqrt(squared))


def _mixed_field(farm: Farm, xy_m: np.ndarray, points_m: np.ndarray) -> np.ndarray:
    fleet, (direction_deg,), (free,) = (
        fleet_of(farm, xy_m),
        farm.climate.direction_deg,
        farm.climate.speed_m_s,
    )
    _, (speeds,), (turbulence,) = solve_mixed(farm, xy_m)
    thrust, linear = thrust_of(farm, fleet.is_ours, speeds), farm.wake.model == NIAYIFAR
    (down, across), lost = wind_frame(points_m, direction_deg), np.zeros(len(points_m))
    for i, (x_m, y_m) in enumerate(zip(*wind_frame(fleet.xy_m, direction_deg), strict=True)):
        near = (down > x_m) & (np.abs(across - y_m) < 3 * fleet.diameter_m[i] + 0.6 * (down - x_m))
        aside_m = np.hypot(across[near] - y_m, fleet.hub_m[i] - farm.turbine.hub_height_m)
        deficit = farm.deficit_between(
            down[near] - x_m, aside_m, thrust[i], fleet.diameter_m[i], 0.0, turbulence[i]
        )
        lost[near] += speeds[i] / free * deficit if linear else (fleet.scale[i] * deficit) ** 2
    return free * np.maximum(
        0, 1 - (lost if linear else np.sqrt(lost)) / farm.speed_factor(points_m)
    )


def too_near(
    farm: Farm, xy_m: np.ndarray, direction_deg: float, speed_m_s: float, points_m: np.ndarray
) -> np.ndarray:
    """Which points lie so close behind a rotor that the model does not hold."""
    near = np.zeros(len(points_m), bool)
    if farm.wake.model in (GAUSSIAN, NIAYIFAR):
        thrust, _, turbulence = _turbines(farm, xy_m, direction_deg, speed_m_s)
        down, across = wind_frame(points_m, direction_deg)
        for x_m, y_m, *own in zip(
            *wind_frame(xy_m, direction_deg), thrust, turbulence, strict=True
        ):
            behind = (down > x_m) & (down < x_m + near_wake_m(farm.wake, *own))
            near[behind] |= np.abs(across[behind] - y_m) < 0.75 * farm.wake.diameter_m
    return near


def _turbines(
    farm: Farm, xy_m: np.ndarray, direction_deg: float, speed_m_s: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each one's thrust, speed and turbulence."""
    if not len(xy_m):
        return np.empty(0), np.empty(0), np.empty(0)
    _, (speeds,), turbulence = solve_with_turbulence(steady(farm, direction_deg, speed_m_s), xy_m)
    thrust = (
        farm.turbine.thrust_coefficient(speeds)
        if farm.thrust_varies
        else np.full(len(xy_m), farm.wake.thrust)
    )
    return thrust, speeds, turbulence


@kernel
def _lost_m_s(
    diameter_m: float, sources: np.ndarray, down: np.ndarray, across: np.ndarray
) -> np.ndarray:
    lost = np.zeros(len(down))
    for i in range(len(sources)):
        thrust, speed, turbulence = sources[i, 2], sources[i, 3], sources[i, 4]
        start_m, growth = (
            wakes.turbulent_width_m(0.0, thrust, diameter_m, turbulence),
            wakes.growth(turbulence),
        )
        for p in range(len(down)):
            x, y = down[p] - sources[i, 0], across[p] - sources[i, 1]
            if x > 0 and abs(y) < 4.5 * (start_m + growth * x):
                lost[p] += speed * wakes.bell(y, start_m + growth * x, thrust, diameter_m)
    return lost


@kernel
def _squared_deficits(
    wake: Wake,
    limits: tuple[float, float],
    sources: np.ndarray,
    down: np.ndarray,
    across: np.ndarray,
) -> np.ndarray:
    squared = np.zeros(len(down))
    for i in range(len(sources)):
        for p in range(len(down)):
            x, y = down[p] - sources[i, 0], math.fabs(across[p] - sources[i, 1])
            if y <= limits[0] + limits[1] * x:
                deficit = deficit_at(wake, x, y, sources[i, 2], True)
                squared[p] = combine(wake.nearest, squared[p], deficit**2)
    return squared
