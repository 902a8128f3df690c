"""The exact evaluator: every reported figure comes from here.

Built-in wakes run in a kernel; a user's own runs through the core, which calls the function itself.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from wflo_lib import energy
from wflo_lib.farm.curve import Curve
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.wake import NIAYIFAR, cone
from wflo_lib.fast import jensen
from wflo_lib.fast.compute import kernel, spread
from wflo_lib.fast.curve import sample_quickly, value_at
from wflo_lib.fast.mixed import solve_mixed
from wflo_lib.fast.niayifar import walk_directions
from wflo_lib.fast.stirring import estimated_turbulence
from wflo_lib.fast.walk import walk_axes
from wflo_lib.wind.climate import Climate

_AXES_PER_TASK = 15
_ARRAY_SIZE = 300_000  # numbers in one array of the core


def solve(farm: Farm, xy_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What each direction (rows) adds to each turbine's (columns) mean power in kW and mean speed."""
    if farm.is_mixed:
        all_kw, all_m_s, _ = solve_mixed(farm, xy_m)
        return all_kw[:, : len(xy_m)], all_m_s[:, : len(xy_m)]
    if farm.wake.model == NIAYIFAR:
        return solve_with_turbulence(farm, xy_m)[:2]
    climate = farm.climate
    centred = np.ascontiguousarray(xy_m - xy_m.mean(axis=0))
    power, speed = np.zeros((2, len(climate.direction_deg), len(xy_m)))
    if farm.own_wake:
        _walk_in_core(farm, centred, power, speed)
        return power, speed
    model = (farm.wake, cone(farm.wake), farm.turbine.power, farm.turbine.thrust_curve)
    cases = (climate.direction_deg, climate.speed_m_s, climate.frequency)

    def run(first: int) -> None:
        axes = climate.axes[first : first + size]
        if jensen.applies(farm, len(xy_m)):
            jensen.walk_jensen(farm, centred, axes, power, speed)
        else:
            walk_axes(*model, farm.thrust_varies, centred, axes, *cases, power, speed)

    size = _AXES_PER_TASK * (1 + (len(xy_m) < 200))
    spread(run, range(0, len(climate.axes), size))
    return power, speed


def solve_with_turbulence(
    farm: Farm, xy_m: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The same, and each turbine's mean turbulence intensity while the wind can turn it."""
    centred = np.ascontiguousarray(xy_m - xy_m.mean(axis=0))
    if farm.wake.model != NIAYIFAR:
        all_m = np.vstack([xy_m, farm.existing.xy_m]) if farm.existing else centred
        return *solve(farm, xy_m), estimated_turbulence(farm, all_m)[: len(xy_m)]
    if farm.is_mixed:
        power, speed, turbulence = (each[:, : len(xy_m)] for each in solve_mixed(farm, xy_m))
        return power, speed, turbulence.sum(axis=0) / farm.running_frequency.sum()
    climate, turbine = farm.climate, farm.turbine
    sums = np.zeros((3, len(climate.direction_deg), len(xy_m)))
    model = (farm.wake.diameter_m, turbine.power, turbine.thrust_curve, centred)
    speeds = (climate.speed_m_s, farm.ambient(climate.speed_m_s), farm.running)

    def run(first: int) -> None:
        part = slice(first, first + _AXES_PER_TASK)
        walk_directions(
            *model, climate.direction_deg[part], *speeds, climate.frequency[part], *sums[:, part]
        )

    spread(run, range(0, len(climate.direction_deg), _AXES_PER_TASK))
    return sums[0], sums[1], sums[2].sum(axis=0) / farm.running_frequency.sum()


def _walk_in_core(farm: Farm, xy_m: np.ndarray, power: np.ndarray, speed: np.ndarray) -> None:
    """On one thread, as a user's function need not be safe on several."""
    assert farm.own_wake
    climate, turbine = farm.climate, farm.turbine
    curve = partial(sample_quickly, turbine.thrust_curve)
    model = (farm.own_wake, curve if farm.thrust_varies else farm.wake.thrust, farm.wake.diameter_m)
    free = climate.speed_m_s if farm.thrust_varies else np.ones(1)  # else every speed loses alike
    size = max(1, _ARRAY_SIZE // (len(xy_m) * len(free)))
    for first in range(0, len(power), size):
        part = slice(first, first + size)
        shares = energy.waked_speeds_m_s(xy_m, climate.direction_deg[part], free, *model) / free
        cases = (climate.speed_m_s, climate.frequency[part])
        _weigh(turbine.power, np.ascontiguousarray(shares), *cases, power[part], speed[part])


@kernel
def _weigh(
    curve: Curve,
    shares: np.ndarray,
    speed_m_s: np.ndarray,
    frequency: np.ndarray,
    power: np.ndarray,
    speed: np.ndarray,
) -> None:
    """Mean power and speed, from the share of the free wind at one speed or at each."""
    for d in range(len(shares)):
        for s in range(len(speed_m_s)):
            for t in range(shares.shape[1] if frequency[d, s] > 0 else 0):
                waked = speed_m_s[s] * shares[d, t, min(s, shares.shape[2] - 1)]
                power[d, t] += frequency[d, s] * value_at(curve, waked)
                speed[d, t] += frequency[d, s] * waked


def steady(farm: Farm, direction_deg: float, speed_m_s: float) -> Farm:
    """The farm in one flow case, all the time."""
    return replace(farm, climate=Climate.steady(direction_deg, speed_m_s))
