"""The time of each row, from however many columns hold it."""

import re
import warnings
from collections.abc import Callable
from itertools import pairwise

import numpy as np
import pandas as pd

from wflo_lib.files.tables.forms import TIME_COLUMNS
from wflo_lib.files.tables.headers import squeezed, words
from wflo_lib.files.tables.numbers import distinct_texts, to_numbers
from wflo_lib.files.tables.table import Table

_PARTS = {
    "year": set("year yr yyyy yy jahr annee ano".split()),
    "month": set("month mo mm mon mn monat mois mes".split()),
    "day": set("day dy dd tag jour dia".split()),
    "doy": {"doy"},
    "hour": set("hour hr hh stunde hora heure ora uur hhmm hrmn uhrzeit".split()),
    "minute": set("minute min mi mm minuto".split()),
}
_DATE_WORDS = set("date time timestamp datetime valid datum yyyymmdd zeit fecha تاریخ".split())
_MONTH = re.compile(
    r"(19|20)\d\d[-/.]?[01]\d|[01]?\d[-/.](19|20)\d\d"
    r"|(\d{4}\W)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*(\W+\d{2,4})?",
    re.I,
)
_CLOCK = re.compile(r"\d{1,2}(:\d\d){1,2}(\.\d+)?( ?[AP]M)?Z?|\d\dZ", re.I)
_DATE = re.compile(
    r"\d{1,4}[-/._ ]\d{1,2}[-/._ ]\d{1,4}|\d{1,2}\W?[A-Za-z]{3,9}\W+\d{2,4}|[A-Za-z]{3,9}\W+\d{1,2}\W+\d{4}"
)
# A time of day that is joined as in a file's name: 13-50, 13.50.00 or 13_50.
_JOINED_CLOCK = r"(\d{1,2})([-._])(\d\d)(?:\2(\d\d))?"
_JOINED_STAMP = re.compile(
    r"(\d{1,4}[-/._]\d{1,2}[-/._]\d{1,4})[-_. T]+(\d{1,2})(?:([-._:])(\d\d)(?:\3(\d\d))?)?"
)
_DAY_S = 86_400
_SPLIT = re.compile(r"^(.*?)(?:[T ,_]+(\d{1,2}[:h]\d\d.*))?$")


def time_columns(table: Table, taken: set[int]) -> dict[str, int]:
    """Return the column of each part of the time: the stamp, the clock, or the year, month and so on.

    The columns in `taken` are passed over. The result is empty if the table has no dates.
    """
    if table.stated.get("time", 0) is None and table.stated.get("date") is None:
        return {}
    stated = _stated_parts(table)
    taken = taken | {column for column in table.stated.values() if column is not None}
    found = _parts_by_name(table, taken, stated)
    for ours, column in table.stated.items():
        if column is None and ours in TIME_COLUMNS:
            found.pop({"date": "stamp", "time": "clock"}.get(ours, ours), None)
    if "stamp" in found and ("stamp" in stated or "year" not in stated):
        return {part: found[part] for part in ("stamp", "clock", "hour", "minute") if part in found}
    found.pop("stamp", None)
    has_day = "doy" in found or {"month", "day"} <= set(found)
    return found if "year" in found and has_day else {}


def under_our_names(parts: dict[str, int]) -> dict[str, int]:
    """Return the columns that `time_columns` gave, by the names that a mapping has for them."""
    names = {"clock": "time", "stamp": "date" if len(parts) > 1 else "time"}
    return {names.get(part, part): column for part, column in parts.items() if part != "doy"}


def _stated_parts(table: Table) -> dict[str, int]:
    """Return the column of each part of the time that the user states."""
    parts = {}
    for ours, column in table.stated.items():
        if ours not in TIME_COLUMNS or column is None:
            continue
        part = "stamp" if ours in ("date", "time") else ours
        cell = _typical(table.sampled(column))
        if ours == "time" and re.fullmatch(r"\d{1,4}", cell):
            part = "hour"
        elif ours == "time" and (_CLOCK.fullmatch(cell) or table.stated.get("date") is not None):
            part = "clock"
        parts[part] = column
    return parts


def is_stamp(cell: str) -> bool:
    """Return whether a cell begins with a date."""
    return bool(
        _DATE.match(cell) or re.match(r"(19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}(?![\d.,])", cell)
    )


def _parts_by_name(table: Table, taken: set[int], stated: dict[str, int]) -> dict[str, int]:
    """Return the `stated` parts of the time, and those that other columns' names and cells give."""
    found = dict(stated)
    sample = table.sample[:20]
    dated = {
        index: [row[index] for row in sample if index < len(row) and re.search(r"\d", row[index])]
        for index in range(len(table.names))
        if index not in taken
    }

    def is_doubtful(index: int) -> bool:
        """Return whether the column is often empty, or holds the time of an extreme."""
        said = set(words(table.names[index]))
        return 2 * len(dated[index]) <= len(sample) or bool(said & {"gust", "peak", "max"})

    for index in sorted(dated, key=is_doubtful):
        name = table.names[index]
        cell = _typical(dated[index])
        bare = re.sub(
            r"(utc|gmt|lst|local|ofday|ending|beginning|z|h+m*|\d+)+$", "", squeezed(name)
        )
        spellings = {squeezed(name), bare}
        parts = [part for part in _PARTS if spellings & _PARTS[part] and part not in found]
        says_date = bool(_DATE_WORDS & set(words(name)))
        follows_date = "stamp" in found and says_date
        if _CLOCK.fullmatch(cell) or (follows_date and re.fullmatch(_JOINED_CLOCK, cell)):
            found.setdefault("clock", index)
        elif parts and not _DATE.match(cell):
            found[parts[0]] = index
        elif _DATE.match(cell) or (
            says_date and re.match(r"\d{5}", cell) and not _MONTH.fullmatch(cell)
        ):
            found.setdefault("stamp", index)
        elif follows_date and re.fullmatch(r"\d{1,4}( ?[A-Z]{1,3})?", cell):
            found.setdefault("hour", index)
        elif "month" in found and squeezed(name) == "date":
            found.setdefault("day", index)
    return found


def steps_by_month(table: Table) -> bool:
    """Return whether a column of months or years changes from nearly every row to the next."""
    for index, name in enumerate(table.names):
        cells = table.sampled(index)
        is_named = squeezed(name) in _PARTS["month"] - {"mm", "mn"} | _PARTS["year"]
        is_spelt = all(map(_MONTH.fullmatch, cells))
        n_changes = sum(before != after for before, after in pairwise(cells))
        if (is_named or is_spelt) and n_changes > max(2, 0.9 * (len(cells) - 1)):
            return True
    return False


def order_named(header: str) -> str | None:
    """Return the order of day and month that a header such as 'Date (DD/MM/YYYY)' spells out."""
    match = re.search(r"(dd|mm|tt|jj)\W(mm|dd)\W(yy|aa|jj)", header.lower())
    if not match:
        return None
    return "mdy" if match[1] == "mm" else "dmy"


def _typical(cells: list[str]) -> str:
    """Return a cell of median length, so that one damaged cell does not decide how all are read."""
    return sorted(cells, key=len)[len(cells) // 2].strip() if cells else ""


def read_times(
    frame: pd.DataFrame,
    columns: dict[str, int],
    date_order: str | None,
    usual_order: str | None,
    hour_ending: bool,
) -> tuple[np.ndarray, bool]:
    """Return each row's time, and whether day and month could be the other way round.

    An unreadable time is NaT.
    """
    part = {name: frame[index] for name, index in columns.items()}
    doubtful = False
    if "stamp" in part:
        times, doubtful = _stamps(part["stamp"], date_order, usual_order)
    else:
        year = _full_year(to_numbers(part["year"]))
        if "doy" in part:
            times = _days(year, 1, 1) + _seconds((to_numbers(part["doy"]) - 1) * _DAY_S)
        else:
            times = _days(year, to_numbers(part["month"]), to_numbers(part["day"]))
    known = times[~np.isnat(times)][:200]
    if (known == known.astype("datetime64[D]")).all():
        if "clock" in part:
            times = times + _clock(part["clock"]) - np.timedelta64(int(hour_ending), "h")
        elif "hour" in part:
            hour = to_numbers(part["hour"])
            minute = to_numbers(part["minute"]) if "minute" in part else 0
            if (hour >= 100).mean() > 0.2:  # 1330
                hour, minute = np.divmod(hour, 100)
            times = times + _seconds(3600 * (hour - hour_ending) + 60 * minute)
    return times, doubtful


def _full_year(year: np.ndarray) -> np.ndarray:
    century = np.where(year < 70, 2000, 1900)
    return np.where(year < 100, year + century, year)


def _days(year: np.ndarray, month: np.ndarray | int, day: np.ndarray | int) -> np.ndarray:
    return _from_yyyymmdd(year * 10_000 + month * 100 + day)


def _from_yyyymmdd(numbers: np.ndarray) -> np.ndarray:
    return _by_distinct(pd.Series(numbers), lambda texts: _parse(texts.str[:8], "%Y%m%d"))


def _seconds(seconds: np.ndarray) -> np.ndarray:
    return np.where(np.abs(seconds) < 1e11, np.round(seconds), np.nan).astype("timedelta64[s]")


def _parse(texts: pd.Series, time_format: str) -> np.ndarray:
    """Parse times in one format, and keep their clock times. Only a mix of offsets is brought to UTC."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            times = pd.to_datetime(texts, format=time_format, errors="coerce", cache=False).dt
        except (ValueError, AttributeError):
            times = pd.to_datetime(texts, format=time_format, errors="coerce", utc=True).dt
    return times.tz_localize(None).to_numpy().astype("datetime64[s]")


def _by_distinct(column: pd.Series, convert: Callable[[pd.Series], np.ndarray]) -> np.ndarray:
    """Convert each distinct cell of a column once, and return the result for every row."""
    texts, index = distinct_texts(column)
    return convert(pd.Series(texts))[index]


def _clock(column: pd.Series) -> np.ndarray:
    """Return each cell's time of day, as the time since midnight."""

    def seconds(text: str) -> float:
        if re.fullmatch(_JOINED_CLOCK, text):
            text = re.sub("[-._]", ":", text)
        match = re.match(
            r"(\d{1,2})(?:[:h](\d\d))?(?::(\d\d))?\S*? ?([AP]M)?(?![\d:.])", text, re.I
        )
        if not match:
            return np.nan if text else 0
        half = re.search("[AP]M", text.upper())
        hour = int(match[1]) % 12 + 12 * (half[0] == "PM") if half else int(match[1])
        return 3600 * hour + 60 * int(match[2] or 0) + int(match[3] or 0)

    return _by_distinct(
        column, lambda texts: _seconds(np.array([seconds(text) for text in texts], float))
    )


def _stamps(
    column: pd.Series, date_order: str | None, usual_order: str | None
) -> tuple[np.ndarray, bool]:
    """Parse time stamps, and return them with whether day and month could be the other way round."""
    typical = _typical(column.iloc[:50].dropna().tolist())
    if re.fullmatch(r"\d{5}([.,]\d+)?", typical):  # a spreadsheet's days
        days = to_numbers(column, "," if "," in typical else ".")
        return np.datetime64("1899-12-30", "s") + _seconds(days * _DAY_S), False
    if re.fullmatch(r"\d{8}[:T_ ]\d{4}(\d\d)?Z?", typical):
        return _digit_stamps(to_numbers(column.str.replace(r"\D", "", regex=True))), False
    if re.fullmatch(r"\d+(\.0+)?", typical):
        return _digit_stamps(to_numbers(column)), False
    if _JOINED_STAMP.fullmatch(typical) and not re.search(r"[ T]\d+:", typical):
        column = column.str.replace(_JOINED_STAMP, _usual_stamp, regex=True)
    times = np.full(len(column), "NaT", "datetime64[s]")
    if re.match(r"\d{4}-\d\d-\d\d", typical):
        times = _parse(column, "ISO8601")
    left = np.isnat(times) & column.notna().to_numpy()
    if not left.any():
        return times, False
    date, clock = _date_and_clock(column[left])
    texts, index = distinct_texts(date)
    dates, doubtful = _dates(texts, date_order, usual_order)
    times[left] = dates[index] + _clock(clock)
    return times, doubtful


def _usual_stamp(joined: re.Match[str]) -> str:
    """Return a stamp such as 2020-05-04-13-50 in the usual form, 2020-05-04 13:50:00."""
    date, hour, _, minute, second = joined.groups("00")
    return f"{date.replace('_', '-')} {hour:0>2}:{minute}:{second}"


def _date_and_clock(stamps: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Split stamps into date and time of day, as each half has few distinct values."""
    match = _SPLIT.match(str(stamps.iloc[0]))
    if match and match[2] and stamps.str.len().nunique() == 1:
        date, clock = stamps.str[: match.end(1)], stamps.str[match.start(2) :]
        if all(re.match(r"\d\d:", text) for text in clock.unique()):
            return date, clock
    halves = stamps.str.strip().str.extract(_SPLIT)
    return halves[0], halves[1]


def _digit_stamps(values: np.ndarray) -> np.ndarray:
    """Convert stamps that are all digits to times.

    They are YYYYMMDD with perhaps hours, minutes and seconds; else seconds or milliseconds since 1970.
    """
    middle = np.nanmedian(values[:50])
    digits = len(str(int(middle)))
    if digits in (8, 10, 12, 14):
        day, hhmmss = np.divmod(values * 10 ** (14 - digits), 1e6)
        dates = _from_yyyymmdd(day)
        are_dates = np.isnat(dates[~np.isnan(values)]).mean() < 0.1
        century = middle / 10 ** (digits - 2)
        if are_dates and 17 < century < 22:
            hour, mmss = np.divmod(hhmmss, 10_000)
            minute, second = np.divmod(mmss, 100)
            return dates + _seconds(3600 * hour + 60 * minute + second)
    return np.datetime64(0, "s") + _seconds(values / 1000 if digits > 11 else values)


def _dates(
    texts: list[str], date_order: str | None, usual_order: str | None
) -> tuple[np.ndarray, bool]:
    """Parse distinct dates in the one order of day and month that reads the most of them.

    Also return whether that order is in doubt.
    """
    series = pd.Series(texts)
    fields = series.str.extract(r"^(\d{1,4})[-/. ]+(\d{1,2})[-/. ]+(\d{1,4})\.?$").astype(float)
    numeric = fields[0].notna().to_numpy()
    spelt = np.full(len(texts), "NaT", "datetime64[s]")
    wordy = series.str.contains(r"\d{8}|\d.*[A-Za-z]{3}|[A-Za-z]{3}.*\d").to_numpy() & ~numeric
    spelt[wordy] = _parse(series[wordy], "mixed")
    readings = {}
    orders = [date_order] if date_order else ["dmy", "mdy"]
    for order in orders:
        year_first = (fields[0] > 99) | (order == "ymd")
        year, month, day = (
            fields[order.index(x)].where(~year_first, fields["ymd".index(x)]) for x in "ymd"
        )
        year = _full_year(year.to_numpy())
        year[year <= 1700] = np.nan  # those belong to another calendar
        readings[order] = np.where(numeric, _days(year, month.to_numpy(), day.to_numpy()), spelt)
    read = {order: int((~np.isnat(dates)).sum()) for order, dates in readings.items()}
    best = [order for order in readings if read[order] == max(read.values())]
    if usual_order in best:
        return readings[usual_order], False
    first, last = readings[best[0]], readings[best[-1]]
    return first, not np.array_equal(first, last, equal_nan=True)
