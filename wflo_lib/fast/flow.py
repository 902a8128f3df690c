"""The wind between the turbines, for maps."""

import math

import numpy as np

from wflo_lib.energy import wind_frame
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.wake import Wake, cone
from wflo_lib.fast.compute import kernel
from wflo_lib.fast.exact import solve, steady
from wflo_lib.fast.wakes import combine, deficit_at


def flow_field(
    farm: Farm, xy_m: np.ndarray, direction_deg: float, speed_m_s: float, points_m: np.ndarray
) -> np.ndarray:
    """Hub-height wind speed at each point, in one flow case."""
    thrust = np.full(len(xy_m), farm.wake.thrust)
    if farm.thrust_varies and len(xy_m):
        speeds = solve(steady(farm, direction_deg, speed_m_s), xy_m)[1][0]
        thrust = farm.turbine.thrust_coefficient(speeds)
    sources = np.column_stack([*wind_frame(xy_m, direction_deg), thrust])
    down, across = wind_frame(points_m, direction_deg)
    if farm.own_wake:
        squared = np.zeros(len(down))
        for x_m, y_m, own_thrust in sources:
            squared += farm.deficit(down - x_m, across - y_m, own_thrust) ** 2
    else:
        squared = _squared_deficits(farm.wake, cone(farm.wake, 4.5), sources, down, across)
    return speed_m_s * np.maximum(0, 1 - np.sqrt(squared))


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
