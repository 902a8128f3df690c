"""Any wake as a table by distance and angle, for the free surrogate's values and gradient."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from wflo_lib.farm.farm import Farm

RINGS = 256
HALFWAY_DIAMETERS = 8.0  # the distance of the middle ring
STEPS_PER_DEG = 8
_CUTOFF = 1e-4  # a deficit that a search may ignore
_HARD_EDGE = 0.3  # of the strongest deficit, as a jump from one angle to the next


class WakeTable(NamedTuple):
    """A wake's squared deficits by ring and angle off the wind, and its half-angle by ring.

    The half-angle is where that ring's deficits end, in degrees. A hard edge counts if it lies
    between 2 and 20 diameters, where neighbours stand.
    """

    rings: np.ndarray
    ends_deg: np.ndarray
    has_hard_edge: bool


def wake_table(
    farm: Farm,
    blur_deg: float = 0.0,
    sharp: bool = False,
    type_index: int = 0,
    hub_m: float | None = None,
) -> WakeTable:
    """Return the table of the wake of a turbine of this `type_index`, with its hub at `hub_m`.

    A distance r lies at ring RINGS r / (r + halfway). A hard edge has no gradient to follow, so
    unless `sharp`, it is blurred over a rotor's radius. `blur_deg` averages over merged directions.
    """
    distance_m, deficit = _sampled(farm, type_index, hub_m)
    is_hard = _hard_rings(deficit)
    if not sharp:
        for ring in np.flatnonzero(is_hard):
            angle = min(farm.turbine.rotor_diameter_m / 4 / distance_m[ring], 1)
            width = int(np.degrees(angle) * STEPS_PER_DEG) | 1
            for _ in range(2):
                deficit[ring] = uniform_filter1d(deficit[ring], width, mode="mirror")
    deficit = uniform_filter1d(deficit, int(blur_deg * STEPS_PER_DEG) | 1, mode="mirror")
    deficit[deficit < _CUTOFF] = 0
    ends = (np.arange(1, deficit.shape[1] + 1) * (deficit > 0)).max(axis=1) / STEPS_PER_DEG
    diameters = distance_m / farm.turbine.rotor_diameter_m
    return WakeTable(
        rings=(deficit**2).astype(np.float32),
        ends_deg=np.minimum(np.maximum(ends[:-1], ends[1:]), 89.9),
        has_hard_edge=bool(is_hard[(diameters > 2) & (diameters < 20)].any()),
    )


def _sampled(farm: Farm, type_index: int, hub_m: float | None) -> tuple[np.ndarray, np.ndarray]:
    """Return the distance of each ring in m, and the deficits by ring and angle."""
    share = np.clip(np.arange(RINGS + 1) / RINGS, 1e-3, 0.998)
    distance_m = HALFWAY_DIAMETERS * farm.turbine.rotor_diameter_m * share / (1 - share)
    angle = np.radians(np.minimum(np.arange(90 * STEPS_PER_DEG + 2) / STEPS_PER_DEG, 89.9))
    x_m, y_m = np.outer(distance_m, np.cos(angle)), np.outer(distance_m, np.sin(angle))
    return distance_m, farm.deficit(x_m, y_m, type_index, hub_m)


def _hard_rings(deficit: np.ndarray) -> np.ndarray:
    """Return a mask of the rings on which the deficit jumps from one angle to the next."""
    return np.abs(np.diff(deficit)).max(axis=1) > _HARD_EDGE * deficit.max(axis=1)
