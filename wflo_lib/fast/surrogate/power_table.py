"""Expected power by direction and deficit, which the surrogate uses in place of wind speeds.

With a constant C_T a deficit does not depend on speed, so speeds can be summed out beforehand.
Two turbines also wake each other equally in opposite winds, so directions are paired on axes:
row 2a is wind from `axis_deg[a]`, and row 2a + 1 wind from the opposite side.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from wflo_lib.errors import InputError
from wflo_lib.farm.curve import sample
from wflo_lib.farm.farm import Farm
from wflo_lib.fast.cache import Known
from wflo_lib.fast.compute import lean_kernel
from wflo_lib.wind.climate import Climate

STEPS = 2048
MAX_AXES = 720


class PowerTable(NamedTuple):
    """A turbine's mean power by wind direction and deficit.

    `kw[row, i]` is what that row's wind adds to the mean power at a deficit of i / STEPS.
    """

    axis_deg: np.ndarray
    kw: np.ndarray


def power_table(
    farm: Farm, axis_step_deg: float | None = None, factors: tuple[float, float] = (1.0, 1.0)
) -> PowerTable:
    """Return a farm's table of power by direction and deficit.

    With `axis_step_deg`, directions are merged to that coarser step. `factors` are the least and
    the most speed-up of a wind map on the land. Deficits count from the most.
    """
    turbine_type = farm.turbine_types[0]
    power = turbine_type.turbine.power
    # At a speed that stops the turbines everywhere on the land, there are no wakes.
    if turbine_type.thrust_varies:
        speeds_m_s = np.outer(np.linspace(*factors, 9), farm.climate.speed_m_s)
        stopped = (sample(turbine_type.thrust_curve, speeds_m_s) == 0).all(axis=0)
    else:
        stopped = np.zeros(len(farm.climate.speed_m_s), bool)
    key = power.starts.tobytes() + power.terms.tobytes() + stopped.tobytes()
    known = Known((power, stopped), key)
    return _table(farm.climate, known, axis_step_deg, factors[1])


@lru_cache(maxsize=8)
def _table(climate: Climate, turbine: Known, axis_step_deg: float | None, top: float) -> PowerTable:
    direction = climate.direction_deg
    if axis_step_deg:
        direction = np.floor(direction / axis_step_deg + 0.5) * axis_step_deg
    opposite, along = np.divmod(direction.round(9) % 360, 180)
    axes, axis = np.unique(along.round(9), return_inverse=True)
    if len(axes) > MAX_AXES:
        raise InputError(
            f"The wind has {len(direction)} directions; a search takes {2 * MAX_AXES} evenly "
            "spaced ones at most. Set direction_step_deg to 1."
        )
    frequency = np.zeros((2 * len(axes), len(climate.speed_m_s)))
    np.add.at(frequency, 2 * axis + opposite.astype(int), climate.frequency)
    power, stopped = turbine.value
    remaining = 1 - np.outer(~stopped, np.arange(STEPS + 2) / STEPS)
    # A sparse product sums in a fixed order, which threaded BLAS does not promise.
    kw = csr_array(frequency) @ sample(power, top * climate.speed_m_s[:, None] * remaining)
    return PowerTable(axes, kw)


@lean_kernel
def look_up(kw: np.ndarray, row: int | np.uint32, position: float) -> float:
    """Return the power at a deficit of `position / STEPS`, which is 1 at most."""
    step = np.uint32(position)
    low = kw[np.uint32(row), step]
    return low + (position - step) * (kw[np.uint32(row), step + np.uint32(1)] - low)


@lean_kernel
def power_at(
    kw: np.ndarray, row: int | np.uint32, squared_deficit: float, speed_up: float
) -> float:
    """Return the power at a squared deficit, where the free wind is `speed_up` times the table's."""
    slowdown = (1 - speed_up) * STEPS
    deficit = math.sqrt(min(squared_deficit, 1.0)) * (speed_up * STEPS)
    return look_up(kw, row, slowdown + deficit)
