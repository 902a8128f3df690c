"""The exact evaluator among existing turbines or on a wind map: the core's walk, with each turbine its own.

As in PyWake, a deficit is a fraction of the free wind at the turbine that casts it.
"""

from typing import NamedTuple

import numpy as np

from wflo_lib import wakes
from wflo_lib.energy import ABREAST_M, wind_frame
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.wake import CONSTANT_THRUST, NIAYIFAR
from wflo_lib.fast.curve import sample_quickly

_ARRAY_SIZE = 1_000_000


class Fleet(NamedTuple):
    """Ours, then the existing ones. `scale` is each one's free wind, over the climate's."""

    xy_m: np.ndarray
    diameter_m: np.ndarray
    hub_m: np.ndarray
    scale: np.ndarray
    is_ours: np.ndarray


def fleet_of(farm: Farm, xy_m: np.ndarray) -> Fleet:
    ones, turbine = np.ones(len(xy_m)), farm.turbine
    parts = [(xy_m, turbine.rotor_diameter_m * ones, turbine.hub_height_m * ones, ones, ones > 0)]
    if other := farm.existing:
        ones = np.ones(len(other.xy_m))
        parts.append(
            (
                other.xy_m,
                other.turbine.rotor_diameter_m * ones,
                other.hub_height_m,
                other.shear,
                ones < 0,
            )
        )
    fleet = Fleet(*map(np.concatenate, zip(*parts, strict=True)))
    return fleet._replace(scale=fleet.scale * farm.speed_factor(fleet.xy_m))


def thrust_of(farm: Farm, is_ours: np.ndarray, speed_m_s: np.ndarray) -> np.ndarray:
    thrust = (
        sample_quickly(farm.turbine.thrust_curve, speed_m_s)
        if farm.thrust_varies
        else farm.wake.thrust
    )
    if other := farm.existing:
        theirs = (
            other.thrust
            if farm.wake.model in CONSTANT_THRUST
            else sample_quickly(other.turbine.thrust_curve, speed_m_s)
        )
        thrust = np.where(is_ours, thrust, theirs)
    return np.minimum(thrust, np.ones_like(speed_m_s))


def solve_mixed(farm: Farm, xy_m: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """What each direction adds to the mean power, speed and turbulence of each of the fleet."""
    fleet, climate = fleet_of(farm, xy_m), farm.climate
    sums = np.empty((3, len(climate.direction_deg), len(fleet.xy_m)))
    size = max(1, _ARRAY_SIZE // (len(fleet.xy_m) * len(climate.speed_m_s)))
    for first in range(0, len(climate.direction_deg), size):
        part = slice(first, first + size)
        speed, turbulence = _walk(farm, fleet, climate.direction_deg[part])
        power = sample_quickly(farm.turbine.power, speed)
        if farm.existing:
            power[:, len(xy_m) :] = sample_quickly(
                farm.existing.turbine.power, speed[:, len(xy_m) :]
            )
        for total, values in zip(sums, (power, speed, turbulence * farm.running), strict=True):
            total[part] = np.einsum("dts,ds->dt", values, climate.frequency[part])
    return sums[0], sums[1], sums[2]


def _walk(farm: Farm, fleet: Fleet, direction_deg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Speed and turbulence by direction, turbine and free speed. Only `niayifar` adds turbulence."""
    free, linear = farm.climate.speed_m_s, farm.wake.model == NIAYIFAR
    down, across = wind_frame(fleet.xy_m - fleet.xy_m.mean(axis=0), direction_deg)
    rows, ambient = np.arange(len(down)), farm.ambient(free)
    lost, added = np.zeros((2, *down.shape, len(free)))

    def waked(scale: np.ndarray, lost: np.ndarray) -> np.ndarray:
        return np.maximum(0, scale[..., None] * free - (lost if linear else np.sqrt(lost)))

    for i in np.argsort(down, axis=1).T[:-1]:  # in each direction, the next turbine downwind
        speed, intensity = waked(fleet.scale[i], lost[rows, i]), np.hypot(ambient, added[rows, i])
        thrust = thrust_of(farm, fleet.is_ours[i, None], speed)
        x_m = down - down[rows, i, None]
        y_m = np.hypot(across - across[rows, i, None], fleet.hub_m - fleet.hub_m[i, None])
        growth = (
            6 * wakes.growth(intensity.max(axis=1, keepdims=True))
            if linear
            else 6 * farm.wake.expansion
        )
        felt = (x_m > ABREAST_M) & (
            (y_m < 4 * fleet.diameter_m.max() + growth * x_m) | bool(farm.own_wake)
        )
        for diameter_m in np.unique(fleet.diameter_m):
            d, j = np.nonzero(felt & (fleet.diameter_m[i, None] == diameter_m))
            x, y, rotor_m = x_m[d, j, None], y_m[d, j, None], fleet.diameter_m[j, None] / 2
            deficit = farm.deficit_between(x, y, thrust[d], diameter_m, rotor_m, intensity[d])
            if linear:
                lost[d, j] += speed[d] * deficit
                radius_m = 2 * wakes.turbulent_width_m(x, thrust[d], diameter_m, intensity[d])
                stirred = wakes.overlap(radius_m, rotor_m, y) * wakes.added_turbulence(
                    x, thrust[d], diameter_m, ambient
                )
                added[d, j] = np.maximum(added[d, j], stirred)
            else:
                squared = (fleet.scale[i[d], None] * free * deficit) ** 2
                lost[d, j] = (np.maximum if farm.wake.nearest else np.add)(lost[d, j], squared)
    return waked(fleet.scale, lost), np.hypot(ambient, added)
