"""Any wake as a table by distance and angle, which gives a free search its values and slopes."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from wflo_lib.farm.farm import Farm

RINGS = 256
HALFWAY_DIAMETERS = 8.0  # the distance of the middle ring
STEPS_PER_DEG = 8
_FAINT = 1e-4  # a deficit that a search may ignore
_HARD_EDGE = 0.3  # of the strongest deficit, lost from one angle to the next


def wake_table(farm: Farm) -> tuple[np.ndarray, np.ndarray]:
    """Squared deficits by ring and angle off the wind, and the degrees at which each ring's end.

    A distance r lies at ring RINGS r / (r + halfway). A hard edge has no slope to follow, so it is
    blurred over a rotor's radius.
    """
    diameter_m = farm.wake.diameter_m
    share = np.clip(np.arange(RINGS + 1) / RINGS, 1e-3, 0.998)
    distance_m = HALFWAY_DIAMETERS * diameter_m * share / (1 - share)
    angle = np.radians(np.minimum(np.arange(90 * STEPS_PER_DEG + 2) / STEPS_PER_DEG, 89.9))
    deficit = farm.deficit(np.outer(distance_m, np.cos(angle)), np.outer(distance_m, np.sin(angle)))
    for ring, radius_m in zip(deficit, distance_m, strict=True):
        if np.abs(np.diff(ring)).max() > _HARD_EDGE * ring.max():
            width = int(min(diameter_m / 4 / radius_m, 1) / angle[1]) | 1
            for _ in range(2):
                ring[:] = uniform_filter1d(ring, width, mode="mirror")
    deficit[deficit < _FAINT] = 0
    ends = (np.arange(1, len(angle) + 1) * (deficit > 0)).max(axis=1) / STEPS_PER_DEG
    return (deficit**2).astype(np.float32), np.minimum(np.maximum(ends[:-1], ends[1:]), 89.9)
