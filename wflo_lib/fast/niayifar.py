"""The kernel of `wake: niayifar`: walk downwind, with all the speeds of a direction side by side.

The loops over speeds run in vector registers, which rules out calls to the maths library.
"""

import math

import numpy as np

from wflo_lib import wakes
from wflo_lib.energy import ABREAST_M
from wflo_lib.equations import induction
from wflo_lib.farm.curve import Curve
from wflo_lib.fast.compute import kernel, lean_kernel
from wflo_lib.fast.curve import value_at
from wflo_lib.fast.wakes import overlap_in_lanes
from wflo_lib.fast.walk import sort_downwind

_SIGMAS = 4.8  # beyond the rotor's edge, at which a wake is 1e-5 of its centre
_LANES = 4
_STEPS = 4096
_INDUCTIONS = np.arange(_STEPS + 2).clip(0, _STEPS) / (2 * _STEPS)
# Added turbulence is a product of powers: this one of the induction, and these of the rest.
_BY_INDUCTION = wakes.added_turbulence(1.0, 4 * _INDUCTIONS * (1 - _INDUCTIONS), 1.0, 1.0)
_OF_AMBIENT, _OF_DISTANCE = wakes.CRESPO[2:]
SPEED, THRUST, GROWTH, START, STIRRING = range(5)  # what each turbine passes downwind


@lean_kernel
def _falling(q: float) -> float:
    """exp(-q) for q up to 40, to 1e-8."""
    z = q * (-1 / 256)
    value = 1 + z * (1 + z * (1 / 2 + z * (1 / 6 + z * (1 / 24 + z * (1 / 120)))))
    return (value**16) ** 16


@lean_kernel
def _add_deficit(
    source: np.ndarray,
    x: float,
    y: float,
    diameter_m: float,
    terms: int,
    lost: np.ndarray,
    work: np.ndarray,
) -> None:
    """`wakes.niayifar`, with the loop of `wakes.disc_factor` outside the one over speeds."""
    for s in range(len(lost)):
        per_m2 = 1 / (2 * (source[GROWTH, s] * x + source[START, s]) ** 2)
        disc, across = diameter_m**2 / 4 * per_m2, min(y * y * per_m2, 40.0)
        at_hub = source[SPEED, s] * 2 * induction(source[THRUST, s] * disc) * _falling(across)
        lost[s] += at_hub
        work[0, s], work[1, s], work[2, s], work[3, s] = disc, across, 0.0, at_hub
    for n in range(terms):
        factor = -1 / ((n + 1) * (n + 2))
        for s in range(len(lost)):
            term = factor * work[0, s] * ((2 * n + 1 - work[1, s]) * work[3, s] - work[2, s])
            work[2, s], work[3, s] = work[0, s] * work[3, s] * (factor * (n + 1) ** 2), term
            lost[s] += term


@lean_kernel
def _add_turbulence(
    source: np.ndarray, x: float, y: float, diameter_m: float, fading: float, added: np.ndarray
) -> None:
    for s in range(len(added)):
        radius_m = 2 * (source[GROWTH, s] * x + source[START, s])
        added[s] = max(
            added[s], source[STIRRING, s] * fading * overlap_in_lanes(radius_m, diameter_m / 2, y)
        )


@lean_kernel
def _could_raise(source: np.ndarray, fading: float, added: np.ndarray) -> bool:
    count = 0
    for s in range(len(added)):
        count += source[STIRRING, s] * fading > added[s]
    return count > 0


@kernel
def walk_directions(
    diameter_m: float,
    power: Curve,
    thrust: Curve,
    xy_m: np.ndarray,
    direction_deg: np.ndarray,
    speed_m_s: np.ndarray,
    ambient: np.ndarray,
    running: np.ndarray,
    frequency: np.ndarray,
    power_out: np.ndarray,
    speed_out: np.ndarray,
    turbulence_out: np.ndarray,
) -> None:
    """What each direction adds to the mean power, the speed, and the turbulence while `running`."""
    n, room = len(xy_m), len(speed_m_s) + _LANES
    order, down, across = np.arange(n), np.empty(n), np.empty(n)
    state, reach = np.empty((n, 5, room)), np.empty((n, 4))
    cases, sums, work = np.empty((5, room)), np.empty((2, room)), np.empty((4, room))
    for d in range(len(direction_deg)):
        sort_downwind(xy_m, direction_deg[d], order, down, across)
        count = 0
        for s in range(len(speed_m_s)):
            if frequency[d, s] > 0:
                cases[0, count], cases[1, count] = speed_m_s[s], ambient[s]
                cases[2, count], cases[3, count] = frequency[d, s], frequency[d, s] * running[s]
                cases[4, count] = ambient[s] ** _OF_AMBIENT
                count += 1
        width = -(-count // _LANES) * _LANES
        lost, added = sums[0, :width], sums[1, :width]
        for j in range(n):
            for s in range(width):
                lost[s] = added[s] = 0.0
            for i in range(j - 1, -1, -1):  # the nearest first, which mostly stirs the most
                x, y = down[j] - down[i], abs(across[j] - across[i])
                widest, gap = reach[i, 0] * x + reach[i, 1], y - diameter_m / 2
                if gap < _SIGMAS * widest and x > ABREAST_M:
                    terms = min(16, 3 + int(3 * diameter_m / (reach[i, 2] * x + reach[i, 3])))
                    _add_deficit(state[i], x, y, diameter_m, terms, lost, work)
                    if gap < 2 * widest:
                        fading = (x / diameter_m) ** _OF_DISTANCE
                        if _could_raise(state[i], fading, added):
                            _add_turbulence(state[i], x, y, diameter_m, fading, added)
            _settle(power, thrust, diameter_m, cases, count, lost, added, state[j], reach[j])
            mean_power = mean_speed = mean_turbulence = 0.0
            for s in range(count):
                mean_power += cases[2, s] * lost[s]
                mean_speed += cases[2, s] * state[j, SPEED, s]
                mean_turbulence += cases[3, s] * added[s]
            power_out[d, order[j]], speed_out[d, order[j]] = mean_power, mean_speed
            turbulence_out[d, order[j]] = mean_turbulence


@lean_kernel
def _settle(
    power: Curve,
    thrust: Curve,
    diameter_m: float,
    cases: np.ndarray,
    count: int,
    lost: np.ndarray,
    added: np.ndarray,
    own: np.ndarray,
    reach: np.ndarray,
) -> None:
    """A turbine's own wake, once all others are in. Leaves its power in `lost`, its turbulence in
    `added`, and in `reach` its wake's greatest growth and start, then its least."""
    for s in range(len(lost)):
        case = min(s, count - 1)  # spare lanes repeat the last
        speed = max(0.0, cases[0, case] - lost[s])
        own[SPEED, s], own[THRUST, s] = speed, min(value_at(thrust, speed), 1.0)
        lost[s], added[s] = value_at(power, speed), cases[1, case] ** 2 + added[s] ** 2
    for s in range(len(lost)):
        added[s] = math.sqrt(added[s])
        own[GROWTH, s] = wakes.growth(added[s])
        own[START, s] = wakes.EPSILON * wakes.start_width(own[THRUST, s]) * diameter_m
        own[STIRRING, s] = induction(own[THRUST, s]) * (2 * _STEPS)
    reach[0] = reach[1] = 0.0
    reach[2] = reach[3] = math.inf
    for s in range(len(lost)):
        step = np.uint32(own[STIRRING, s])
        low, share = _BY_INDUCTION[step], own[STIRRING, s] - step
        own[STIRRING, s] = (low + share * (_BY_INDUCTION[step + np.uint32(1)] - low)) * cases[
            4, min(s, count - 1)
        ]
        reach[0], reach[1] = max(reach[0], own[GROWTH, s]), max(reach[1], own[START, s])
        reach[2], reach[3] = min(reach[2], own[GROWTH, s]), min(reach[3], own[START, s])
