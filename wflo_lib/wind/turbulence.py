"""The free wind's turbulence intensity: the standard deviation of its speed, over the mean."""

import math

import numpy as np

from wflo_lib.wind.directions import sector_index
from wflo_lib.wind.record import Wind

LEAST, MOST = 0.01, 0.5
_FEWEST_ROWS = 10  # of a record, in one class of speed
_RUNNING_M_S = 4
_RARE_SHARE = 0.02


def from_roughness(height_m: float, roughness_m: float) -> float:
    """Estimate the turbulence intensity at a height from the roughness length.

    In neutral air, the standard deviation is about 2.5 times the friction velocity of the log law.
    """
    return min(MOST, 1 / math.log(height_m / roughness_m))


def by_speed(wind: Wind, speed_factor: float) -> tuple[np.ndarray, np.ndarray] | None:
    """Return hub-height speeds about 1 m/s apart, and the wind's own mean intensity at each.

    The standard deviation hardly changes with height, so the intensity falls as the speed is scaled
    up. Return None if the wind has no usable intensities.
    """
    if "turbulence_intensity" not in wind.data:
        return None
    data = wind.data[
        (wind.data.turbulence_intensity > 0) & (wind.data.speed_m_s > 0) & (wind.data.frequency > 0)
    ]
    speed, weight = data.speed_m_s.to_numpy(), data.frequency.to_numpy()
    level = np.round(speed).astype(int)
    counts = np.bincount(level)
    fewest = _FEWEST_ROWS if wind.kind == "record" else 1
    kept = counts >= max(1, min(fewest, counts.max(initial=0)))
    time, speeds, intensities = (
        np.bincount(level, weight * each)[kept]
        for each in (1, speed, data.turbulence_intensity.to_numpy())
    )
    if not len(time):
        return None
    return speed_factor * speeds / time, np.clip(intensities / time / speed_factor, LEAST, MOST)


def range_by_direction(wind: Wind) -> tuple[float, float]:
    """Return the lowest and the highest of the sectors' mean intensities, while turbines run.

    Rare sectors are left out.
    """
    data = wind.data.dropna(subset="direction_deg")
    data = data[(data.turbulence_intensity > 0) & (data.speed_m_s >= _RUNNING_M_S)]
    sector = sector_index(data.direction_deg.to_numpy(), 12)
    time = np.bincount(sector, data.frequency)
    matters = time > _RARE_SHARE * time.sum()
    means = np.bincount(sector, data.frequency * data.turbulence_intensity)[matters] / time[matters]
    return (float(means.min()), float(means.max())) if len(means) else (0.0, 0.0)
