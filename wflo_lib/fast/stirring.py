"""Waked turbulence under a wake that has none of its own: Niayifar's, at one typical wind."""

import math

import numpy as np

from wflo_lib import wakes
from wflo_lib.farm.farm import Farm
from wflo_lib.fast.compute import kernel
from wflo_lib.fast.wakes import overlap_in_lanes

REACH_DIAMETERS = 10  # as in IEC 61400-1


def estimated_turbulence(farm: Farm, xy_m: np.ndarray) -> np.ndarray:
    """Each turbine's mean intensity while it runs."""
    order = np.argsort(farm.climate.direction_deg % 360)
    direction = np.radians(farm.climate.direction_deg[order] % 360)
    shares = farm.running_frequency[order] / max(farm.running_frequency.sum(), 1e-300)
    model = (farm.wake.diameter_m, farm.wake.thrust, farm.typical_turbulence)
    mean = _mean_turbulence(*model, xy_m, direction, np.sin(direction), np.cos(direction), shares)
    return mean + farm.mean_turbulence - farm.typical_turbulence


@kernel
def _mean_turbulence(
    diameter_m: float,
    thrust: float,
    ambient: float,
    xy_m: np.ndarray,
    direction: np.ndarray,
    sin: np.ndarray,
    cos: np.ndarray,
    shares: np.ndarray,
) -> np.ndarray:
    growth, start_m = wakes.growth(ambient), wakes.EPSILON * wakes.start_width(thrust) * diameter_m
    mean, added = np.empty(len(xy_m)), np.empty(len(shares))
    for j in range(len(xy_m)):
        for d in range(len(shares)):
            added[d] = 0.0
        for i in range(len(xy_m)):
            east, north = xy_m[i, 0] - xy_m[j, 0], xy_m[i, 1] - xy_m[j, 1]
            if 0 < east * east + north * north <= (REACH_DIAMETERS * diameter_m) ** 2:
                distance = math.sqrt(east * east + north * north)
                stirring = wakes.added_turbulence(distance, thrust, diameter_m, ambient)
                half = math.asin(min(1.0, (2 * start_m + diameter_m / 2) / distance + 2 * growth))
                low, d, last = (math.atan2(east, north) - half) % math.tau, 0, len(shares)
                while d < last:  # the first direction from `low` on
                    middle = (d + last) // 2
                    d, last = (middle + 1, last) if direction[middle] < low else (d, middle)
                for _ in range(len(shares)):
                    d = d if d < len(shares) else 0
                    if direction[d] - low + math.tau * (direction[d] < low) >= 2 * half:
                        break
                    if stirring > added[d]:
                        x, y = east * sin[d] + north * cos[d], abs(east * cos[d] - north * sin[d])
                        share = overlap_in_lanes(2 * (growth * x + start_m), diameter_m / 2, y)
                        added[d] = max(added[d], stirring * share)
                    d += 1
        mean[j] = 0.0
        for d in range(len(shares)):
            mean[j] += shares[d] * (math.sqrt(ambient**2 + added[d] ** 2) if added[d] else ambient)
    return mean
