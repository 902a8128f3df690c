"""Measure, correlate, predict: a site's short record, corrected by a long reference."""

from typing import NamedTuple
from warnings import warn

import numpy as np
import pandas as pd

from wflo_lib.errors import InputError
from wflo_lib.wind.record import Wind

__all__ = [
    "hourly",
    "years_of",
    "overlap",
    "worth_years",
    "variance_ratio",
    "predicted",
    "months_left_out",
    "misses",
    "long_record",
]

DAYS_A_YEAR = 365.25
_HOUR, _DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
_FINE = 3 * _HOUR  # a record with a value so often shows the whole spread of speeds
_COMPLETE = 0.8  # of its values, which a day or a month needs to count
_FEWEST_PAIRS = {"hour": 240, "day": 30, "month": 12}
_FEWEST_IN_A_SECTOR = 20
_USELESS_CORRELATION = 0.5  # at which `worth_years` gives the overlap, whatever the reference
_WEAK_CORRELATION = 0.7
ALL_SEASONS_YEARS = 0.9
_TIME_ZONES_H = range(-14, 15)
_CLEAR_GAIN = 0.02  # in correlation, by shifting the clock


class Overlap(NamedTuple):
    """A site's record and its long reference, averaged to one period, and how well they agree.

    `pairs` are the periods that both records have, and `reference` all of the reference's.
    """

    period: str  # hour, day or month
    pairs: pd.DataFrame
    reference: pd.DataFrame
    correlation: float
    years: float
    reference_years: float
    warnings: list[str]


def hourly(wind: Wind) -> pd.DataFrame:
    """Average a wind record to hourly means.

    Parameters
    ----------
    wind : Wind
        A record with dates, as from `read_wind`.

    Returns
    -------
    DataFrame
        A row for each hour that has a speed, indexed by time. `speed` is the mean speed, in m/s.
        `turn` is the direction as a complex number: the mean of exp(i θ) over the directions θ, or
        NaN if the hour has none.

    Raises
    ------
    InputError
        If the record has no dates.
    """
    if not wind.has_times:
        raise InputError(f"{wind.name}: has no dates, which a long-term correction needs.")
    data = wind.data.set_index("time")
    turn = np.exp(1j * np.radians(data.direction_deg))
    return _means(pd.DataFrame({"speed": data.speed_m_s, "turn": turn}), _HOUR)


def _means(table: pd.DataFrame, period: pd.Timedelta | str) -> pd.DataFrame:
    """Return the mean `speed` and `turn` of each period that has a speed."""
    turn = table.turn.to_numpy(complex)
    parts = table[["speed"]].assign(cos=turn.real, sin=np.where(np.isnan(turn), np.nan, turn.imag))
    means = parts.resample(period).mean().dropna(subset="speed")
    return means[["speed"]].assign(turn=means.cos + 1j * means.sin)


def _step(times: pd.Index | pd.Series) -> pd.Timedelta:
    """Return the usual time from one value to the next."""
    return pd.Series(times.dropna().unique()).diff().median() if times.nunique() > 1 else _HOUR


def _years(times: pd.Index | pd.Series) -> float:
    """Return the years for which the times have values, gaps left out."""
    days = pd.DatetimeIndex(times).floor("D").nunique()
    return days * max(_step(times) / _DAY, 1) / DAYS_A_YEAR


def years_of(wind: Wind) -> float:
    """Return the length of a wind record in years, with its gaps left out.

    Parameters
    ----------
    wind : Wind
        The record, as from `read_wind`.

    Returns
    -------
    float
        The years for which it has values. A day with any value counts in full, and a wind with no
        dates counts as one year.
    """
    return _years(wind.data.time) if wind.has_times else 1.0


def _whole_means(table: pd.DataFrame, period: pd.Timedelta | str) -> pd.DataFrame:
    """Return the means of the periods, without those that lack many of their values."""
    means = _means(table, period)
    count = table.speed.resample(period).count()[means.index]
    length = means.index.days_in_month * _DAY if period == "MS" else period
    return means[count >= np.floor(_COMPLETE * (length / _step(table.index)))]


def _paired(site: pd.DataFrame, long: pd.DataFrame) -> tuple[str, pd.DataFrame, pd.DataFrame]:
    """Return the common period's name, the pairs, and the reference averaged to that period."""
    shorter, longer = sorted([_step(site.index), _step(long.index)])
    if longer <= _FINE:
        name, period = "hour", shorter
    elif longer <= _DAY:
        name, period = "day", _DAY
    else:
        name, period = "month", "MS"
    site, long = _whole_means(site, period), _whole_means(long, period)
    return name, site.join(long.add_suffix("_long"), how="inner"), long


def overlap(site: pd.DataFrame, long: pd.DataFrame) -> Overlap:
    """Pair a site's record with its long reference, and measure how well they agree.

    Both are averaged to one period. That is "hour" if each has a value at least every 3 hours,
    "day" if at least daily, and otherwise "month".

    Parameters
    ----------
    site, long : DataFrame
        The site's record and the long reference, each from `hourly`.

    Returns
    -------
    Overlap
        A named tuple with these fields:

        - `period`: "hour", "day" or "month".
        - `pairs`: a row for each period that both have, with the site's `speed` (m/s) and `turn`,
          and the reference's `speed_long` and `turn_long`.
        - `reference`: `speed` and `turn` in all of the reference's periods.
        - `correlation`: that of the paired speeds.
        - `years`, `reference_years`: the years that the pairs and the reference cover.
        - `warnings`: a list of texts about weak evidence, or clocks that seem to differ.

    Raises
    ------
    InputError
        If the reference says nothing of the site: there are fewer pairs than 240 hours, 30 days or
        12 months, or the correlation is 0.5 or less.
    """
    period, pairs, reference = _paired(site, long)
    if len(pairs) < _FEWEST_PAIRS[period]:
        raise InputError(
            f"The record and its reference share only {len(pairs)} {period}s, where "
            f"{_FEWEST_PAIRS[period]} are the least. Give a longer overlap."
        )
    correlation = _correlation(pairs.speed, pairs.speed_long)
    warnings = _about_the_clock(site, long, correlation) if period == "hour" else []
    if correlation <= _USELESS_CORRELATION:
        remedy = (
            warnings[0] if warnings else "Check its place and dates, or leave reference_wind out."
        )
        raise InputError(
            f"The reference says nothing of this site: {period} by {period}, its correlation with the "
            f"record is {correlation:.2f}, and must be above {_USELESS_CORRELATION}. {remedy}"
        )
    years = _years(pairs.index)
    warnings += _about_the_evidence(period, correlation, years)
    return Overlap(period, pairs, reference, correlation, years, _years(reference.index), warnings)


def _correlation(one: pd.Series, other: pd.Series) -> float:
    """Return the correlation of two series, or 0 if either never changes."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return float(np.nan_to_num(one.corr(other, min_periods=3)))


def _about_the_clock(site: pd.DataFrame, long: pd.DataFrame, correlation: float) -> list[str]:
    """Warn if shifting the reference's clock by 3 hours or more would correlate clearly better."""
    long = long.loc[site.index[0] - _DAY : site.index[-1] + _DAY]
    shifted = {
        hours: _correlation(site.speed, long.speed.shift(freq=hours * _HOUR))
        for hours in _TIME_ZONES_H
    }
    hours = max(shifted, key=shifted.__getitem__)
    if abs(hours) < 3 or shifted[hours] < max(correlation + _CLEAR_GAIN, _USELESS_CORRELATION):
        return []
    return [
        f"The two records may be in different time zones: with {hours:+d} hours on the reference's "
        f"clock, their correlation would be {shifted[hours]:.2f}. Give both in one zone."
    ]


def _about_the_evidence(period: str, correlation: float, years: float) -> list[str]:
    warnings = []
    if correlation < _WEAK_CORRELATION:
        warnings.append(
            f"The reference follows the record only loosely, with a correlation of {correlation:.2f}, "
            "so it adds little."
        )
    if years < ALL_SEASONS_YEARS:
        warnings.append(
            f"The record and its reference share only {years * DAYS_A_YEAR:.0f} days. They may relate "
            "otherwise in other seasons, so the long-term wind is uncertain."
        )
    if period == "month":
        warnings.append(
            "The records are compared month by month. The seasons alone can make that correlation "
            "high, so the long-term wind may be less certain than stated."
        )
    return warnings


def worth_years(correlation: float, overlap_years: float, reference_years: float) -> float:
    """Estimate the years of measuring on site that would give as sure a mean as the correction.

    Parameters
    ----------
    correlation : float
        Correlation of the site's speeds with the reference's.
    overlap_years : float
        Years that the two records share.
    reference_years : float
        Years that the reference covers.

    Returns
    -------
    float
        The equivalent years: `overlap_years` at a correlation of 0.5, and `reference_years` at 1.
    """
    unexplained = 2 * (1 - correlation) * (1 / overlap_years - 1 / reference_years)
    return 1 / (1 / reference_years + unexplained)


def sector_of(turn: pd.Series) -> np.ndarray:
    """Return each direction's sector, of 12 from north. No direction counts as north."""
    return np.rint(np.angle(turn.fillna(1), deg=True) / 30).astype(int) % 12


def site_directions(site: pd.DataFrame, speed: pd.Series) -> np.ndarray | float:
    """Return a direction for each speed: that of the site's hour which ranks alike in speed.

    It serves where the reference has no directions.
    """
    turns = site.sort_values("speed").turn.dropna().to_numpy()
    if not len(turns):
        return np.nan
    rank = speed.rank(method="first").to_numpy() - 0.5
    alike = (rank / len(speed) * len(turns)).astype(int)
    return np.angle(turns[alike], deg=True) % 360


def variance_ratio(pairs: pd.DataFrame, reference: pd.DataFrame) -> pd.DataFrame:
    """Predict the site's wind in each period of the reference, by the variance ratio method.

    A line is fitted in each of 12 sectors of the reference's direction. It keeps the mean and the
    spread of its pairs. A sector with fewer than 20 takes the line of all. Directions are turned by
    the sector's mean veer; if the reference has none, they come from the site's record.

    Parameters
    ----------
    pairs, reference : DataFrame
        The tables of these names from `overlap`.

    Returns
    -------
    DataFrame
        `speed_m_s`, never below 0, and `direction_deg`, with the index of `reference`.

    References
    ----------
    Rogers, Rogers and Manwell, Comparison of the performance of four measure-correlate-predict
    algorithms, 2005.
    """
    wind = pd.DataFrame(np.nan, reference.index, ["speed_m_s", "direction_deg"])
    for sector, rows in reference.groupby(sector_of(reference.turn)):
        own = pairs[sector_of(pairs.turn_long) == sector]
        if len(own) < _FEWEST_IN_A_SECTOR or own.speed_long.nunique() == 1:
            own = pairs
        slope = own.speed.std() / own.speed_long.std()
        speed = own.speed.mean() + slope * (rows.speed - own.speed_long.mean())
        veer = (own.turn * np.conj(own.turn_long)).sum() or 1
        wind.loc[rows.index, "speed_m_s"] = speed.clip(lower=0)
        wind.loc[rows.index, "direction_deg"] = np.angle(rows.turn * veer, deg=True) % 360
    if reference.turn.isna().all():
        wind["direction_deg"] = site_directions(pairs, wind.speed_m_s)
    return wind


def predicted(site: pd.DataFrame, long: pd.DataFrame) -> pd.DataFrame:
    """Predict the site's long-term wind by measure-correlate-predict (MCP).

    It applies `overlap` and then `variance_ratio`, and warns of weak evidence.

    Parameters
    ----------
    site, long : DataFrame
        The site's record and the long reference, each from `hourly`.

    Returns
    -------
    DataFrame
        The site's `speed_m_s` and `direction_deg` in each period of the reference, indexed by time.

    Raises
    ------
    InputError
        If `overlap` refuses the reference.
    """
    shared = overlap(site, long)
    for warning in shared.warnings:
        warn(warning, stacklevel=2)
    return variance_ratio(shared.pairs, shared.reference)


def months_left_out(site: pd.DataFrame, long: pd.DataFrame) -> pd.DataFrame:
    """Cross-validate the long-term correction, by leaving out one shared month at a time.

    A month is skipped if it has pairs on fewer than 7 days (unless the pairs are monthly), or if
    the other months have fewer pairs than `overlap` needs.

    Parameters
    ----------
    site, long : DataFrame
        The site's record and the long reference, each from `hourly`.

    Returns
    -------
    DataFrame
        Mean speeds in m/s, with a row for each month, such as "2016-03". `measured_m_s` is the
        month's own, `predicted_m_s` comes from a fit without it, and `uncorrected_m_s` is the mean
        of the other months.
    """
    period, pairs, reference = _paired(site, long)
    rows = {}
    for month, own in pairs.groupby(pairs.index.to_period("M")):
        others = pairs.drop(own.index)
        has_a_week = period == "month" or own.index.day.nunique() >= 7
        if has_a_week and len(others) >= _FEWEST_PAIRS[period]:
            speed = variance_ratio(others, reference.loc[own.index]).speed_m_s
            rows[str(month)] = [own.speed.mean(), speed.mean(), others.speed.mean()]
    columns = ["measured_m_s", "predicted_m_s", "uncorrected_m_s"]
    return pd.DataFrame(list(rows.values()), list(rows), columns, dtype=float)


def misses(months: pd.DataFrame) -> pd.Series:
    """Compute the root mean square (RMS) of the relative errors in the months left out.

    Parameters
    ----------
    months : DataFrame
        A table from `months_left_out`.

    Returns
    -------
    Series
        The RMS errors of `predicted_m_s` and of `uncorrected_m_s`, under those names. They are
        fractions of the measured speed, not m/s.
    """
    errors = months.drop(columns="measured_m_s").div(months.measured_m_s, axis=0) - 1
    return np.sqrt((errors**2).mean())


def long_record(record: Wind, prediction: pd.DataFrame) -> pd.DataFrame:
    """Build the long-term wind record at the height of the site's record.

    A prediction with a value at least every 3 hours is taken as it is. Means of days or months lack
    the calms and the gales, and would give a wrong energy. They only scale the record to their
    mean.

    Parameters
    ----------
    record : Wind
        The site's record, with dates.
    prediction : DataFrame
        The site's long-term wind, from `predicted` or `variance_ratio`.

    Returns
    -------
    DataFrame
        `speed_m_s` and `direction_deg`, indexed by time. If the record has `turbulence_intensity`,
        so has this table: the record's mean at each speed.
    """
    data = record.data
    if _step(prediction.index) <= _FINE:
        table = prediction.copy()
    else:
        table = data.set_index("time")[["speed_m_s", "direction_deg"]]
        factor = prediction.speed_m_s.mean() / record.mean_speed_m_s
        table = table.assign(speed_m_s=factor * table.speed_m_s)
    if "turbulence_intensity" in data and data.turbulence_intensity.notna().any():
        usual = data.turbulence_intensity.groupby(data.speed_m_s.round()).mean().dropna()
        table["turbulence_intensity"] = np.interp(table.speed_m_s, usual.index, usual)
    return table
