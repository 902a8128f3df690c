"""The exact evaluator's kernel: walk downwind through a farm, all speeds of a direction at once.

Two turbines wake each other alike in opposite winds, so both winds of an axis share their links.
"""

import math

import numpy as np

from wflo_lib.energy import ABREAST_M
from wflo_lib.equations import induction
from wflo_lib.farm.curve import Curve
from wflo_lib.farm.wake import GAUSSIAN, JENSEN, Wake
from wflo_lib.fast.compute import inner_kernel, kernel, lean_kernel
from wflo_lib.fast.curve import value_at
from wflo_lib.fast.wakes import combine, deficit_at
from wflo_lib.wakes import gaussian


@lean_kernel
def sort_downwind(
    xy_m: np.ndarray, direction_deg: float, order: np.ndarray, down: np.ndarray, across: np.ndarray
) -> None:
    """The turbines in downwind order, and their distances. The previous direction's order is nearly right."""
    sin, cos = math.sin(math.radians(direction_deg)), math.cos(math.radians(direction_deg))
    for i in range(len(order)):
        moved, j = order[i], i
        x_m, y_m = xy_m[moved, 0], xy_m[moved, 1]
        along = -x_m * sin - y_m * cos
        while j > 0 and down[j - 1] > along:
            order[j], down[j], across[j] = order[j - 1], down[j - 1], across[j - 1]
            j -= 1
        order[j], down[j], across[j] = moved, along, x_m * cos - y_m * sin


@inner_kernel
def _links(
    limits: tuple[float, float], down: np.ndarray, across: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Of turbines in downwind order, j may feel those in `source[start[j] : start[j + 1]]`."""
    n, offset = len(down), limits[0] + ABREAST_M
    left, right, start = np.empty(n), np.empty(n), np.zeros(n + 1, np.uint64)
    for j in range(n):
        left[j], right[j] = across[j] - limits[1] * down[j], across[j] + limits[1] * down[j]
    for j in range(n):  # counting first is quick, as it runs in vector registers
        low, high, count = left[j] - offset, right[j] + offset, 0
        for i in range(j):
            count += (left[i] > low) & (right[i] < high)
        start[j + 1] = start[j] + np.uint64(count)
    source = np.empty(start[n], np.uint32)
    for j in range(n):
        low, high, link, last, i = left[j] - offset, right[j] + offset, start[j], start[j + 1], j
        while link < last:
            i -= 1
            source[link] = i
            link += np.uint64((left[np.uint64(i)] > low) & (right[np.uint64(i)] < high))
    return start, source


@inner_kernel
def _shares(
    wake: Wake,
    thrust_varies: bool,
    down: np.ndarray,
    across: np.ndarray,
    start: np.ndarray,
    source: np.ndarray,
) -> np.ndarray:
    """Each link's squared deficit; if C_T varies, Jensen's as a share of the rotor's own."""
    shares, thrust = np.zeros(len(source)), 1.0 if thrust_varies else wake.thrust
    for j in range(0 if thrust_varies and wake.model != JENSEN else len(down)):
        for link in range(start[j], start[j + 1]):
            x, y = down[j] - down[source[link]], abs(across[j] - across[source[link]])
            shares[link] = deficit_at(wake, x, y, thrust, False) ** 2
    return shares


@kernel
def walk_axes(
    wake: Wake,
    limits: tuple[float, float],
    power: Curve,
    thrust: Curve,
    thrust_varies: bool,
    xy_m: np.ndarray,
    axes: np.ndarray,
    direction_deg: np.ndarray,
    speed_m_s: np.ndarray,
    frequency: np.ndarray,
    power_out: np.ndarray,
    speed_out: np.ndarray,
) -> None:
    """Fill the rows of the directions in `axes`."""
    n, n_speeds = len(xy_m), len(speed_m_s)
    order, down, across = np.arange(n), np.empty(n), np.empty(n)
    free, weight, waked = np.empty(n_speeds), np.empty(n_speeds), np.empty(n_speeds)
    # Squared deficits, and what causes them: (2a)² under Jensen, C_T under a Gaussian.
    squared = np.empty((n, n_speeds if thrust_varies else 1))
    strength, felt = np.empty_like(squared), np.empty(n, np.bool_)

    def add_wake(share: float, i: np.uint64, j: np.uint64, cases: int) -> None:
        """Add the wake of turbine i to the squared deficits of j."""
        felt[j] = True
        if not thrust_varies:
            squared[j, 0] = combine(wake.nearest, squared[j, 0], share)
        elif wake.model == GAUSSIAN:
            x, y = abs(down[j] - down[i]), abs(across[j] - across[i])
            for s in range(cases if x > ABREAST_M else 0):
                squared[j, s] += (
                    gaussian(x, y, strength[i, s], wake.diameter_m, wake.expansion, wake.epsilon)
                    ** 2
                )
        else:
            for s in range(cases):
                squared[j, s] += share * strength[i, s]

    def settle(j: np.uint64, cases: int) -> tuple[float, float]:
        """Mean power and speed of turbine j, once all its wakes are in. Sets its own wake's strength."""
        if thrust_varies:  # Eq. 7
            for s in range(cases):
                waked[s] = free[s] * max(0.0, 1 - math.sqrt(squared[j, s]))
        else:
            remaining = max(0.0, 1 - math.sqrt(squared[j, 0]))
            for s in range(cases):
                waked[s] = free[s] * remaining
        mean_speed = mean_power = 0.0
        for s in range(cases):
            mean_speed += weight[s] * waked[s]
            mean_power += weight[s] * value_at(power, waked[s])
            if thrust_varies:
                strength[j, s] = value_at(thrust, waked[s])
        if thrust_varies and wake.model == JENSEN:
            for s in range(cases):
                strength[j, s] = (2 * induction(strength[j, s])) ** 2
        return mean_power, mean_speed

    for axis in range(len(axes)):
        sort_downwind(xy_m, direction_deg[axes[axis, 0]], order, down, across)
        start, source = _links(limits, down, across)
        shares = _shares(wake, thrust_varies, down, across, start, source)

        for backward in range(1 + (axes[axis, 1] >= 0)):
            d, cases, first = axes[axis, backward], 0, n - 1 if backward else 0
            for s in range(n_speeds):
                if frequency[d, s] > 0:
                    free[cases], weight[cases] = speed_m_s[s], frequency[d, s]
                    cases += 1
            squared.fill(0.0)
            felt.fill(False)
            for step in range(n):
                j = np.uint64(abs(first - step))
                first_link, last_link = start[j], start[j + np.uint64(1)]
                if not backward:
                    for link in range(first_link, last_link):
                        add_wake(shares[link], source[link], j, cases)
                if felt[j] or step == 0:
                    power_out[d, order[j]], speed_out[d, order[j]] = settle(j, cases)
                else:  # in the free wind, as the first is
                    power_out[d, order[j]] = power_out[d, order[first]]
                    speed_out[d, order[j]] = speed_out[d, order[first]]
                    for s in range(cases if thrust_varies else 0):
                        strength[j, s] = strength[first, s]
                if backward:
                    for link in range(first_link, last_link):
                        add_wake(shares[link], j, source[link], cases)
