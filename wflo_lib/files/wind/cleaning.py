"""Rows of observations as a Wind: cleaned, ordered and flagged."""

import numpy as np
import pandas as pd

from wflo_lib.errors import InputError
from wflo_lib.warning import Severity, Warnings, with_warnings
from wflo_lib.wind import quality
from wflo_lib.wind.record import Wind, observations

_FEWEST_ROWS = 500
_FASTEST_MEAN_M_S = 16
_COARSE_TIMES = 0.2  # of rows that share a time with other values: then it identifies no report
_MANY_DROPPED = 0.1
_ASKED_FOR = ("flagged", "other station", "other place or height")

FLAGGED_ROWS_KEPT = "flagged_rows_kept"  # a warning's code


def cleaned_record(
    name: str,
    rows: pd.DataFrame,
    exclude_flagged: bool,
    dropped: dict[str, int],
    warnings: Warnings,
    doubtful_dates: bool = False,
) -> Wind:
    """Return rows of observations as a Wind, once they are cleaned, ordered and flagged.

    `rows` has `speed` and `direction`, and perhaps `time` and `turbulence_intensity`.
    """
    rows = without(rows, np.isnan(rows.speed.to_numpy()), "missing speed", dropped)
    is_impossible = (rows.speed < 0) | (rows.speed > quality.MAX_SPEED_M_S)
    rows = without(rows, is_impossible.to_numpy(), "impossible speed", dropped)
    if rows.empty:
        causes = ", ".join(f"{count} with {cause}" for cause, count in dropped.items())
        raise InputError(f"{name} holds no valid speed. Its rows are: {causes or 'none'}.")
    rows = _in_order(rows, dropped, warnings)
    if "time" in rows and (coarse := quality.averaging_warning(rows.time.to_numpy())):
        warnings.add("averaged_record", coarse)
    if doubtful_dates and "time" in rows:
        text = "The dates could be day or month first, so they are not used. Set date_order to dmy or mdy."
        warnings.add("dates_unused", text, Severity.MINOR)
        rows = rows.drop(columns="time").sort_index()
    rows, flags = _flagged(rows, exclude_flagged, dropped, warnings)
    if rows.empty:
        raise InputError(
            f"{name} is flagged as doubtful in every row. Turn exclude_flagged off to use them."
        )

    data = observations(rows.speed.to_numpy(), rows.direction.to_numpy())
    if "time" in rows:
        data.insert(0, "time", rows.time.to_numpy())
    if "turbulence_intensity" in rows:
        data["turbulence_intensity"] = rows.turbulence_intensity.to_numpy()
    _warn_of_dropped(dropped, len(data), warnings)
    _warn_of_values(data, warnings)
    return with_warnings(Wind(data, dropped=dropped, flags=flags), warnings)


def without(
    rows: pd.DataFrame, mask: np.ndarray, cause: str, dropped: dict[str, int]
) -> pd.DataFrame:
    """Return the rows outside `mask`, and count the others in `dropped` under their cause."""
    if not mask.any():
        return rows
    dropped[cause] = int(mask.sum())
    return rows[~mask]


def _in_order(rows: pd.DataFrame, dropped: dict[str, int], warnings: Warnings) -> pd.DataFrame:
    """Return the rows sorted by time, with each report once."""
    if "time" not in rows:
        return rows
    n_unread = int(rows.time.isna().sum())
    if n_unread > len(rows) / 2:
        warnings.add(
            "dates_unused",
            "The dates could not be read, so they are not used. Write them as 2024-01-31 13:00, "
            "in the Gregorian calendar.",
            Severity.MINOR,
        )
        return rows.drop(columns="time")
    if n_unread:
        warnings.add(
            "undated_rows",
            f"{n_unread} rows have no readable date; their wind is kept.",
            Severity.MINOR,
        )
    if not rows.time.is_monotonic_increasing:
        rows = rows.sort_values("time", kind="stable")
    return _without_copies(rows, dropped, warnings)


def _without_copies(
    rows: pd.DataFrame, dropped: dict[str, int], warnings: Warnings
) -> pd.DataFrame:
    """Return sorted rows without exact repeats, unless the times are too coarse to identify a report."""
    time = rows.time.to_numpy()
    repeats = np.append(False, time[1:] == time[:-1])
    if not repeats.any():
        return rows
    shares_time = repeats | np.append(repeats[1:], False)
    copies = np.zeros(len(rows), bool)
    copies[shares_time] = rows[shares_time].duplicated().to_numpy()
    n_differing = int((repeats & ~copies).sum())
    if n_differing:
        warnings.add(
            "repeated_times",
            f"{n_differing} rows repeat a time with other values, and are kept. If they come from "
            "several places, state the column that tells them apart as station, and set station.",
        )
    if n_differing > _COARSE_TIMES * len(rows):
        return rows
    return without(rows, copies, "repeated row", dropped)


def _flagged(
    rows: pd.DataFrame, exclude: bool, dropped: dict[str, int], warnings: Warnings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the rows, less the doubtful ones if `exclude`, and the table of flags."""
    time = rows.time.to_numpy() if "time" in rows else None
    masks = quality.flag_rows(rows.speed.to_numpy(), rows.direction.to_numpy(), time)
    flags = quality.flag_table(masks, time)
    for kind, mask in masks.items():
        if not exclude:
            fate = "they are kept; set exclude_flagged to leave them out"
        elif kind == "stuck vane":
            fate = "their directions are set aside"
        else:
            fate = "they are excluded"
        if mask.any():
            warnings.add(
                "flagged_rows_excluded" if exclude else FLAGGED_ROWS_KEPT,
                f"{mask.sum()} rows are flagged as {kind}; {fate}.",
            )
    _warn_of_gaps(flags[flags.kind == "gap"], warnings)
    if exclude:
        rows = rows.assign(direction=rows.direction.mask(masks["stuck vane"]))
        rows = without(rows, masks["spike"] | masks["stuck anemometer"], "flagged", dropped)
    if time is not None and len(rows):
        uneven = quality.coverage_warning(rows.time.to_numpy(), rows.speed.to_numpy())
        if uneven:
            warnings.add("uneven_seasons", uneven)
    return rows, flags


def _warn_of_gaps(gaps: pd.DataFrame, warnings: Warnings) -> None:
    if gaps.empty:
        return
    days = (gaps.end - gaps.start).max() / pd.Timedelta(days=1)
    if len(gaps) == 1:
        warnings.add("gaps", f"The record has a gap of {days:.1f} days.", Severity.MINOR)
    else:
        warnings.add(
            "gaps",
            f"The record has {len(gaps)} gaps of over a day; the longest lasts {days:.0f} days.",
            Severity.MINOR,
        )


def _warn_of_dropped(dropped: dict[str, int], n_kept: int, warnings: Warnings) -> None:
    unasked = {cause: count for cause, count in dropped.items() if cause not in _ASKED_FOR}
    listing = ", ".join(f"{count} with {cause}" for cause, count in unasked.items())
    if sum(unasked.values()) > _MANY_DROPPED * n_kept:
        warnings.add("rows_dropped", f"Rows dropped: {listing}. The rest may not be typical.")
    elif unasked:
        warnings.add("rows_dropped", f"Rows dropped: {listing}.", Severity.MINOR)


def _warn_of_values(data: pd.DataFrame, warnings: Warnings) -> None:
    """Warn of missing directions, a short record, and implausible speeds or directions."""
    speed = data.speed_m_s.to_numpy()
    direction = data.direction_deg.to_numpy()
    n_unplaced = int((np.isnan(direction) & (speed > 0)).sum())
    if 0 < n_unplaced < (speed > 0).sum():
        warnings.add(
            "directions_spread",
            f"{n_unplaced} speeds have a variable, missing or impossible direction; they are "
            "spread by the rose.",
            Severity.MINOR,
        )
    if len(data) < _FEWEST_ROWS:
        warnings.add(
            "short_record", f"The record has only {len(data)} rows, too few for a climate."
        )
    if speed.min() == speed.max():
        warnings.add(
            "constant_speed",
            f"The speed is {speed[0]:g} m/s in every row: the sensor may be stuck.",
        )
    if speed.mean() > _FASTEST_MEAN_M_S:
        warnings.add(
            "implausible_speed",
            f"A mean of {speed.mean():.1f} m/s is beyond any usual site. Check speed_unit.",
        )
    if len(data) >= 12:
        warn_of_small_directions(direction, warnings)


def warn_of_small_directions(direction_deg: np.ndarray, warnings: Warnings) -> None:
    """Warn if no direction exceeds 36, as they may then not be in degrees."""
    if 0 < np.fmax.reduce(direction_deg) <= 36 and len(np.unique(direction_deg[:999])) > 3:
        warnings.add(
            "small_directions",
            "No direction exceeds 36. If they are tens of deg, rad or sector numbers, state that among the "
            "units of {file, columns}.",
        )
