"""The reference evaluator: a farm's speeds and power under any wake, in plain NumPy.

x is east and y north. A direction is where the wind comes from, in degrees clockwise from north.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from wflo_lib import wakes
from wflo_lib.equations import waked_speed_m_s

__all__ = ["wind_frame", "waked_speeds_m_s", "turbulent_flow", "mean_power_kw", "annual_energy_gwh"]

HOURS_PER_YEAR = 8760
ABREAST_M = 1e-6  # closer than this along the wind, neither turbine is upwind
OfSpeed = Callable[[np.ndarray], np.ndarray]
WakeFunction = Callable[[np.ndarray, np.ndarray, np.ndarray, float], np.ndarray]


def wind_frame(xy_m: ArrayLike, direction_deg: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Metres downwind and across of each (x, y) pair, with a row for each direction."""
    x_m, y_m = np.asarray(xy_m, dtype=float).T
    angle = np.radians(direction_deg)[..., None]
    return -x_m * np.sin(angle) - y_m * np.cos(angle), x_m * np.cos(angle) - y_m * np.sin(angle)


def felt_behind(
    wake: WakeFunction, x_m: np.ndarray, y_m: np.ndarray, thrust: ArrayLike, diameter_m: float
) -> np.ndarray:
    """The wake's deficit anywhere. The wake itself is asked only of x > 0, y >= 0 and C_T <= 1."""
    behind = x_m > ABREAST_M
    x_m = np.where(behind, x_m, 10 * diameter_m)
    return behind * wake(x_m, np.abs(y_m), np.minimum(thrust, 1.0), diameter_m)


def waked_speeds_m_s(
    xy_m: ArrayLike,
    direction_deg: ArrayLike,
    speed_m_s: ArrayLike,
    wake: WakeFunction,
    thrust: float | OfSpeed,
    diameter_m: float,
    nearest: bool = False,
) -> np.ndarray:
    """Speed in m/s at each hub, as an array by direction, turbine and free speed.

    `thrust` is C_T, or its curve. A turbine's thrust follows its own waked speed, so the farm is
    walked downwind. Wakes add by Eq. 7; with `nearest`, only the strongest counts.
    """
    free = np.array(speed_m_s, dtype=float, ndmin=1)
    down, across, as_given = _downwind(xy_m, direction_deg)
    squared = np.zeros((*down.shape[:2], len(free) if callable(thrust) else 1))
    combine = np.maximum if nearest else np.add

    def speeds(turbines: slice) -> np.ndarray:
        return waked_speed_m_s(free, np.sqrt(squared[:, turbines, :, None]))

    for i in range(down.shape[1] - 1):
        this, rest = slice(i, i + 1), slice(i + 1, None)
        x_m, y_m = down[:, rest] - down[:, this], across[:, rest] - across[:, this]
        own_thrust = thrust(speeds(this)) if callable(thrust) else thrust
        deficit = felt_behind(wake, x_m, y_m, own_thrust, diameter_m)
        squared[:, rest] = combine(squared[:, rest], deficit**2)
    return speeds(slice(None))[as_given]


def turbulent_flow(
    xy_m: ArrayLike,
    direction_deg: ArrayLike,
    speed_m_s: ArrayLike,
    turbulence: ArrayLike,
    thrust: float | OfSpeed,
    diameter_m: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Speed and turbulence intensity at each rotor, by Niayifar and Porté-Agel 2016.

    Both are by direction, turbine and free speed; `turbulence` is the free wind's, at each speed.
    Lost speeds add up. Of the turbulence that wakes add within two deviations, the most counts.
    """
    free, ambient = np.array(speed_m_s, dtype=float, ndmin=1), np.asarray(turbulence)
    down, across, as_given = _downwind(xy_m, direction_deg)
    lost, added = np.zeros((2, *down.shape[:2], len(free)))
    for i in range(down.shape[1] - 1):
        this, rest = slice(i, i + 1), slice(i + 1, None)
        x_m, y_m = down[:, rest] - down[:, this], np.abs(across[:, rest] - across[:, this])
        behind, x_m = x_m > ABREAST_M, np.maximum(x_m, ABREAST_M)
        speed, intensity = np.maximum(0, free - lost[:, this]), np.hypot(ambient, added[:, this])
        own_thrust = thrust(speed) if callable(thrust) else thrust
        lost[:, rest] += (
            behind * speed * wakes.niayifar(x_m, y_m, own_thrust, diameter_m, intensity)
        )
        radius_m = 2 * wakes.turbulent_width_m(x_m, own_thrust, diameter_m, intensity)
        share = behind * wakes.overlap(radius_m, diameter_m / 2, y_m)
        stirred = share * wakes.added_turbulence(x_m, own_thrust, diameter_m, ambient)
        added[:, rest] = np.maximum(added[:, rest], stirred)
    return np.maximum(0, free - lost)[as_given], np.hypot(ambient, added)[as_given]


def _downwind(
    xy_m: ArrayLike, direction_deg: ArrayLike
) -> tuple[np.ndarray, np.ndarray, tuple[np.ndarray, ...]]:
    """The wind's frame with each direction's turbines in downwind order, and the index that undoes it."""
    down, across = wind_frame(xy_m, np.atleast_1d(direction_deg))
    rows, order = np.arange(len(down))[:, None], np.argsort(down, axis=1)
    return down[rows, order, None], across[rows, order, None], (rows, np.argsort(order, axis=1))


def mean_power_kw(speeds_m_s: np.ndarray, frequency: ArrayLike, power_kw: OfSpeed) -> np.ndarray:
    """Mean power in kW of each turbine, from its waked speeds and a power curve.

    `frequency` is the share of all time by direction and free speed.
    """
    return np.einsum("dts,ds->t", power_kw(speeds_m_s), np.atleast_2d(frequency))


def annual_energy_gwh(power_kw: float) -> float:
    """GWh in a year of 8,760 hours at a mean power in kW."""
    return power_kw * HOURS_PER_YEAR / 1e6
