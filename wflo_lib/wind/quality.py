"""Quality checks of a record: what cannot be true, and what looks doubtful."""

import numpy as np
import pandas as pd

MAX_SPEED_M_S = 113.0  # the strongest gust ever measured
SPIKE_JUMP_M_S = 15.0
STUCK_ROWS = 18
STUCK_HOURS = 6
STUCK_CALM_HOURS = 7 * 24
STUCK_STEPPED_HOURS = 72
GAP_HOURS = 24
UNEVEN_SEASONS = 0.7
SEASONAL_BIAS = 0.01  # of the mean speed
AVERAGED_HOURS = 20
AVERAGED = (
    "Daily or monthly means are no wind climate: they lack the strong winds, so the yield comes out too "
    "low. Use a record of hours or of 10 minutes."
)
SEASONS = ("Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov")


def season_of(time: pd.Series) -> np.ndarray:
    """Return the season of each time, as an index into SEASONS."""
    return (time.dt.month.to_numpy() % 12) // 3


def interval_hours(time: np.ndarray | None) -> float:
    """Return the usual time between rows in hours, or 1 if the rows have no times."""
    if time is None:
        return 1.0
    steps = np.diff(time[:100_000]) / np.timedelta64(1, "h")
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else 1.0


def spikes(speed_m_s: np.ndarray) -> np.ndarray:
    """Return a mask of the rows more than 15 m/s above, and over twice, both their neighbours."""
    padded = np.pad(speed_m_s, 1, mode="reflect")
    around = np.maximum(padded[:-2], padded[2:])
    return speed_m_s > around + np.maximum(SPIKE_JUMP_M_S, around)


def _run_lengths(values: np.ndarray) -> np.ndarray:
    """Return for each row the length of the run of equal values that it belongs to."""
    lengths = np.diff(np.flatnonzero(np.r_[True, values[1:] != values[:-1], True]))
    return np.repeat(lengths, lengths)


def stuck(values: np.ndarray, hours_per_row: float, stepped: bool) -> np.ndarray:
    """Return a mask of the rows where a sensor holds one value too long.

    Coarse, `stepped` readings may hold it longer.
    """
    hours = STUCK_STEPPED_HOURS if stepped else STUCK_HOURS
    return _run_lengths(values) >= max(STUCK_ROWS, hours / hours_per_row)


def flag_rows(
    speed_m_s: np.ndarray, direction_deg: np.ndarray, time: np.ndarray | None
) -> dict[str, np.ndarray]:
    """Return a mask of the doubtful rows for each kind of fault."""
    hours = interval_hours(time)
    stuck_speed = stuck(speed_m_s, hours, len(np.unique(speed_m_s[:5000])) < 60)
    if (stuck_speed & (speed_m_s < 1)).any():  # a cup at rest reads its offset, and calms can last
        stuck_speed &= (speed_m_s >= 1) | (_run_lengths(speed_m_s) * hours >= STUCK_CALM_HOURS)
    blowing = speed_m_s > 0
    directions = direction_deg[blowing]
    stuck_vane = np.zeros(len(speed_m_s), bool)
    stuck_vane[blowing] = stuck(directions, hours, len(np.unique(directions[:5000])) < 40)
    return {"spike": spikes(speed_m_s), "stuck anemometer": stuck_speed, "stuck vane": stuck_vane}


def flag_table(masks: dict[str, np.ndarray], time: np.ndarray | None) -> pd.DataFrame:
    """Return a table of the flagged stretches and gaps: `kind`, `start`, `end` and `rows`."""
    stretches = []
    for kind, mask in masks.items():
        first, after = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).T
        ends = (first + 1, after) if time is None else (time[first], time[after - 1])
        stretches.append(
            pd.DataFrame({"kind": kind, "start": ends[0], "end": ends[1], "rows": after - first})
        )
    if time is not None:
        longest = np.timedelta64(int(3600 * max(GAP_HOURS, 3 * interval_hours(time))), "s")
        before = np.flatnonzero(np.diff(time) > longest)
        stretches.append(
            pd.DataFrame({"kind": "gap", "start": time[before], "end": time[before + 1], "rows": 0})
        )
    return pd.concat(stretches, ignore_index=True)


def averaging_warning(time: np.ndarray) -> str | None:
    """Return a warning if the rows, which are in order, come daily or more rarely."""
    stamps = time[:100_000]
    n_distinct = len(np.unique(stamps))
    hours_per_row = interval_hours(stamps) * n_distinct / len(stamps)
    if n_distinct < 3 or hours_per_row < AVERAGED_HOURS:
        return None
    return f"The rows are {interval_hours(stamps):.0f} hours apart, and may be averages. {AVERAGED}"


def coverage_warning(time: np.ndarray, speed_m_s: np.ndarray) -> str | None:
    """Return a warning if the record covers the year unevenly.

    That is if a season has far fewer rows than another, or if uneven months bias the mean speed.
    """
    dated = ~np.isnat(time)
    month = time[dated].astype("datetime64[M]").astype(int) % 12
    n_rows = np.bincount(month, minlength=12)
    by_season = np.roll(n_rows, 1).reshape(4, 3).sum(axis=1)
    mean_m_s = speed_m_s[dated].mean()
    balanced_m_s = mean_m_s
    if n_rows.all():
        balanced_m_s = (np.bincount(month, speed_m_s[dated]) / n_rows).mean()
    is_biased = abs(balanced_m_s - mean_m_s) > SEASONAL_BIAS * mean_m_s
    if by_season.min() >= UNEVEN_SEASONS * by_season.max() and not is_biased:
        return None
    shares = ", ".join(
        f"{name} {count / len(month):.0%}" for name, count in zip(SEASONS, by_season, strict=True)
    )
    warning = (
        f"The seasons are unevenly covered ({shares}), so the yield may not hold for a whole year."
    )
    if is_biased:
        warning += (
            f" The mean speed is {mean_m_s:.2f} m/s; with months alike, it is {balanced_m_s:.2f}."
        )
    return warning
