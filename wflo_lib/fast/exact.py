"""The exact evaluator: every reported figure comes from here.

Built-in wakes run in a kernel; a user's own runs through the core, which calls the function itself.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from wflo_lib import energy
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.wake import cone
from wflo_lib.fast.compute import spread
from wflo_lib.fast.curve import sample_quickly
from wflo_lib.fast.walk import walk_axes
from wflo_lib.wind.climate import Climate

_AXES_PER_TASK = 15
_ARRAY_SIZE = 300_000  # numbers in one array of the core


def solve(farm: Farm, xy_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What each direction (rows) adds to each turbine's (columns) mean power in kW and mean speed."""
    climate = farm.climate
    centred = np.ascontiguousarray(xy_m - xy_m.mean(axis=0))
    power, speed = np.zeros((2, len(climate.direction_deg), len(xy_m)))
    if farm.own_wake:
        _walk_in_core(farm, centred, power, speed)
        return power, speed
    model = (farm.wake, cone(farm.wake), farm.turbine.power, farm.turbine.thrust_curve)
    cases = (climate.direction_deg, climate.speed_m_s, climate.frequency)

    def run(first: int) -> None:
        axes = climate.axes[first : first + _AXES_PER_TASK]
        walk_axes(*model, farm.thrust_varies, centred, axes, *cases, power, speed)

    spread(run, range(0, len(climate.axes), _AXES_PER_TASK))
    return power, speed


def _walk_in_core(farm: Farm, xy_m: np.ndarray, power: np.ndarray, speed: np.ndarray) -> None:
    """On one thread, as a user's function need not be safe on several."""
    assert farm.own_wake
    climate, turbine = farm.climate, farm.turbine
    curve = partial(sample_quickly, turbine.thrust_curve)
    model = (farm.own_wake, curve if farm.thrust_varies else farm.wake.thrust, farm.wake.diameter_m)
    size = max(1, _ARRAY_SIZE // (len(xy_m) * len(climate.speed_m_s)))
    for first in range(0, len(power), size):
        part = slice(first, first + size)
        waked = energy.waked_speeds_m_s(
            xy_m, climate.direction_deg[part], climate.speed_m_s, *model
        )
        for out, values in ((power, sample_quickly(turbine.power, waked)), (speed, waked)):
            out[part] = np.einsum("dts,ds->dt", values, climate.frequency[part])


def steady(farm: Farm, direction_deg: float, speed_m_s: float) -> Farm:
    """The farm in one flow case, all the time."""
    return replace(farm, climate=Climate.steady(direction_deg, speed_m_s))
