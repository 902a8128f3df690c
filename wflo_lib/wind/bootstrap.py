"""Other records that the same climate might have given."""

import math
from dataclasses import replace

import numpy as np

from wflo_lib.wind.quality import interval_hours
from wflo_lib.wind.record import Wind


def resampled(wind: Wind, block_days: float, rng: np.random.Generator) -> Wind:
    """Return a record resampled by a circular block bootstrap.

    Whole stretches are drawn, so weather keeps its persistence. A block is a tenth of the record at
    most.
    """
    n = len(wind.data)
    hours = interval_hours(wind.data.time.to_numpy() if wind.has_times else None)
    length = max(1, min(round(24 * block_days / hours), n // 10))
    rows = (rng.integers(n, size=(math.ceil(n / length), 1)) + np.arange(length)).ravel()[:n] % n
    return replace(wind, data=wind.data.assign(frequency=np.bincount(rows, minlength=n) / n))
