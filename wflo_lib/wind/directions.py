"""Sectors: centred on north, each including its lower edge."""

import numpy as np
import pandas as pd

_REPORTING_STEPS = (45.0, 30.0, 22.5, 20.0, 15.0, 11.25, 10.0, 5.0, 2.0, 1.0)


def sector_index(direction_deg: np.ndarray, n_sectors: int) -> np.ndarray:
    """Return the index of the sector that holds each direction."""
    return np.floor(direction_deg * n_sectors / 360 + 0.5 + 1e-9).astype(np.int64) % n_sectors


def reporting_step_deg(direction_deg: np.ndarray) -> float:
    """Return the coarsest usual step that 99 % of a record's directions lie on, or else 0."""
    counts = pd.Series(direction_deg).value_counts(sort=False)
    values = counts.index.to_numpy()
    if len(values) < 3:
        return 0.0
    for step in _REPORTING_STEPS:
        tolerance = 0.51 if step % 1 else 0.01  # 22.5 is often written as 22 or 23
        on_step = np.abs(values - step * np.round(values / step)) <= tolerance
        if counts.to_numpy()[on_step].sum() >= 0.99 * len(direction_deg):
            return step
    return 0.0


def table_step_deg(direction_deg: np.ndarray, widest_deg: float) -> float:
    """Return the spacing of a table's directions, or 0 if they are not sectors of one rose."""
    values = np.unique(direction_deg)
    if len(values) == 0:
        return 0.0
    gaps = np.diff(values, append=values[0] + 360)
    step = 360 / round(360 / max(np.median(gaps[gaps < 1.5 * gaps.min()]), 1e-6))
    if np.abs(gaps - 360 / len(values)).max() <= min(1.0, 36 / len(values)):
        step = 360 / len(values)
    regular = np.abs(gaps / step - np.round(gaps / step)).max() < 0.1
    return float(step) if regular and step <= widest_deg else 0.0


def sector_shares(direction_deg: np.ndarray, width_deg: float, n_sectors: int) -> np.ndarray:
    """Return the share of each source sector (rows) that falls in each of `n_sectors` (columns)."""
    step = 360 / n_sectors
    lower = np.arange(n_sectors) * step - step / 2
    start = (direction_deg[:, None] - width_deg / 2 - lower) % 360
    direct = np.clip(step - start, 0, width_deg)
    wrapped = np.clip(start + width_deg - 360, 0, step)
    shares = (direct + wrapped) / width_deg
    return np.where(shares > 1e-9, shares, 0.0)


def is_rose(direction_deg: np.ndarray) -> bool:
    """Return whether directions step evenly round the circle, in order, as those of sectors do."""
    steps = np.diff(direction_deg) % 360
    steps = steps[steps > 0]
    if len(steps) < 3 or direction_deg.max() > 360:
        return False
    return bool(np.ptp(steps) <= 1 and steps.sum() + 2 * steps[0] > 360)
