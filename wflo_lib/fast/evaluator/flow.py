"""The wind between the turbines, for maps: its points are rows of the walk that have no wake."""

from dataclasses import replace

import numpy as np

from wflo_lib.energy import POINT, wind_frame
from wflo_lib.farm import in_core
from wflo_lib.farm.curve import sample
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.layout import Layout
from wflo_lib.farm.wake import GAUSSIANS
from wflo_lib.fast.compute import spread
from wflo_lib.fast.evaluator.exact import Means, solve_rows
from wflo_lib.fast.evaluator.fallback import is_compiled

_POINTS_PER_TASK = 8192
_NEAR_WAKE_DIAMETERS = 0.75  # to each side of the centre line


def flow_field(
    farm: Farm, layout: Layout, direction_deg: float, speed_m_s: float, points_m: np.ndarray
) -> np.ndarray:
    """Return the wind speed at each point in one flow case, in m/s.

    It is at the study's hub height, and before a wind map's speed-up.
    """
    farm = _in_flow_case(farm, direction_deg, speed_m_s)
    turbines = layout.joined(farm.existing)

    def speeds_at(first: int) -> np.ndarray:
        points = farm.layout(points_m[first : first + _POINTS_PER_TASK])
        points.type_index[:] = POINT
        speeds_m_s = _solved(farm, turbines.joined(points)).speed_m_s
        return speeds_m_s[0, turbines.size :] / farm.speed_up(points)[0]

    firsts = range(0, len(points_m), _POINTS_PER_TASK)
    parts = spread(speeds_at, firsts) if _uses_kernels(farm, turbines) else map(speeds_at, firsts)
    return np.concatenate([np.empty(0), *parts])


def too_near(
    farm: Farm, layout: Layout, direction_deg: float, speed_m_s: float, points_m: np.ndarray
) -> np.ndarray:
    """Return a mask of the points in a rotor's near wake, where the model does not hold."""
    farm = _in_flow_case(farm, direction_deg, speed_m_s)
    turbines = layout.joined(farm.existing)
    near = np.zeros(len(points_m), bool)
    if not turbines.size or farm.wake.name not in GAUSSIANS:
        return near
    _, (speeds_m_s,), (turbulence,) = _solved(farm, turbines)
    turbulence = np.maximum(turbulence, farm.ambient(speed_m_s))
    downstream_m, crosswind_m = wind_frame(points_m, direction_deg)
    for i, (x_m, y_m) in enumerate(zip(*wind_frame(turbines.xy_m, direction_deg), strict=True)):
        turbine_type = farm.turbine_types[turbines.type_index[i]]
        diameter_m = turbine_type.turbine.rotor_diameter_m
        thrust = np.minimum(sample(turbine_type.thrust_curve, speeds_m_s[i]), 1)
        is_in_line = np.abs(crosswind_m - y_m) < _NEAR_WAKE_DIAMETERS * diameter_m
        behind = (downstream_m > x_m) & is_in_line
        near[behind] |= farm.wake.is_too_near(
            downstream_m[behind] - x_m, thrust, diameter_m, turbulence[i]
        )
    return near


def _uses_kernels(farm: Farm, rows: Layout) -> bool:
    """Return whether to solve these rows by the wake kernels, and not by the core.

    For one turbine, the core is done before a slider's new model could be readied for the kernels.
    And to check a user's wake in the one direction, the core would do all the work anyway.
    """
    n_turbines = np.count_nonzero(rows.type_index != POINT)
    return n_turbines != 1 and not farm.wake.is_custom and is_compiled(farm)


def _solved(farm: Farm, rows: Layout) -> Means:
    if _uses_kernels(farm, rows):
        return solve_rows(farm, rows)
    return Means(*in_core.means(farm, farm.fleet(rows)))


def _in_flow_case(farm: Farm, direction_deg: float, speed_m_s: float) -> Farm:
    """Return the farm in one flow case, under the model that need not hold right behind a rotor."""
    steady = farm.in_steady_wind(direction_deg, speed_m_s)
    if not farm.wake.is_custom:
        return steady
    return replace(steady, wake=replace(farm.wake, model=farm.wake.lenient))
