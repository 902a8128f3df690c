"""A sensor's height: in its column's header, or above the table. A number may also mean something else."""

import re

import numpy as np

from wflo_lib.files.tables.headers import FOOT_M, metres_per_unit, plain, words
from wflo_lib.files.tables.numbers import number_in
from wflo_lib.files.tables.stated import above_header, in_constant_columns, is_named
from wflo_lib.files.tables.table import Table
from wflo_lib.warning import Severity, Warnings
from wflo_lib.wind.quality import MAX_SPEED_M_S

LOWEST_SENSOR_M = 2.0
HIGHEST_IN_ROW_M = 500  # in a row of heights under the header
RARE_M_S = 40  # a number this large under the name of a speed may be its height
SAME_HEIGHT_M = 0.5  # heights closer than this count as one
_HIGHEST_MAST_M = 300  # a number with no unit, or above the header, is a height only up to this
_PRESSURE_LEVELS_HPA = {200, 250, 300, 400, 500, 600, 700, 800, 850, 900, 925, 950, 975, 1000}
_USUAL_HEIGHT_M = 200  # of those levels, the one that is more often a height
_SPEED_UNIT = re.compile(r"(0[.,]1|1/10) ?m/s|m ?s(\*\*)?-?1|\b10s\b")
_WITH_UNIT = re.compile(
    r"(\d+(?:[.,]\d+)?)[ _]?(met(?:er|re)s?|feet|ft|m(?!in|ph|/s|_s\b|ax|ean|ps|b\b|bar))"
)
_BARE = re.compile(r"(?!ch|field|col|wt|turb|sensor)[a-z_ ]+?[ _@-]*(\d{2,4})(?![\d.]| ?[_-]?min)")
_PRESSURE = re.compile(r"\d[ _]?(hpa|mbar|mb|millibars?)(?![a-z])", re.I)
_MEAN_OF_M = re.compile(r"(\d+) ?m[\W_]*(?:avg|ave|mean)", re.I)
_TAGGED_PERIOD = re.compile(r"\.\d+m\.(?:avg|ave|mean)", re.I)
_PERIODS_MIN = (1, 5, 10, 15)
_JET_STREAM_M_S = 20
_JET_STREAM_RATIO = 2.5  # to the wind near the ground; no shear within 300 m gives as much
HEIGHT = (
    r"((hub|measure(ment|d)?|measuring|sensor|anemometer|instrument|wind( speed)?|reference) ?)?"
    r"(heights?|hgt)( of( the)? (anemometer|sensor|measurements?))?( m| ft| agl| above ground( level)?)*"
    r"|mathojd|messhohe|nabenhohe"
)
_ABOVE_SEA = re.compile(r"(?i)\ba\.?m?\.?s\.?l\b|\bmsl\b|\bsea\b|havet|\bn\.?h?n\b")
_IN_TITLE = re.compile(
    r"(?i)\b(?:wind|measured)\b[a-z ]{0,25} (?:at|@) ?(?:a height of )?(\d+(?:\.\d+)?) ?m\b(?!/)(.{0,16})"
)


def height_in(header: str) -> float | None:
    """Return the height that a header gives, in m, or None.

    It is a number with m or ft, or a bare one after a short name, as in U100.
    """
    if stated := _with_unit_m(header):
        return next((height for height in stated if height >= LOWEST_SENSOR_M), None)
    bare = _bare_number(header)
    if bare and 10 <= bare <= _HIGHEST_MAST_M and not names_pressure(header):
        return float(bare)
    return None


def _with_unit_m(header: str) -> list[float]:
    """Return the lengths that a header gives with a unit, in m."""
    found = _WITH_UNIT.findall(_SPEED_UNIT.sub("", plain(header)))
    return [
        round(float(number.replace(",", ".")) * (FOOT_M if unit in ("ft", "feet") else 1), 2)
        for number, unit in found
    ]


def _bare_number(header: str) -> int | None:
    match = _BARE.match(_SPEED_UNIT.sub("", plain(header)))
    return int(match[1]) if match else None


def names_pressure(text: str) -> bool:
    """Return whether a text gives a pressure, such as '850 hPa'."""
    return bool(_PRESSURE.search(text))


def _could_be_level(header: str) -> bool:
    """Return whether a header gives no length, but a bare number that is a standard pressure level."""
    return _bare_number(header) in _PRESSURE_LEVELS_HPA and not _with_unit_m(header)


def is_aloft(header: str, others: list[str]) -> bool:
    """Return whether a header names wind on a pressure level.

    U250 does beside U50M or U850. Beside U100, its number is a height.
    """
    if names_pressure(header):
        return True
    if not _could_be_level(header):
        return False
    too_high = [level for level in _PRESSURE_LEVELS_HPA if level > _HIGHEST_MAST_M]
    if any(_bare_number(each) in too_high for each in [header, *others]):
        return True
    return _bare_number(header) != _USUAL_HEIGHT_M and any(map(_with_unit_m, others))


def aloft_columns(table: Table, winds: list[int]) -> list[int]:
    """Return those of the wind columns that are on a pressure level.

    Their names show it, or their wind blows like the jet stream.
    """
    labels = {column: table.label(column) for column in winds}
    levels = {
        column: _bare_number(label) for column, label in labels.items() if _could_be_level(label)
    }
    jets = set()
    if levels:
        speeds = {column: _typical_speed(table, column) for column in winds}
        lower = max((speeds[column] for column in winds if column not in levels), default=np.inf)
        least = max(_JET_STREAM_M_S, _JET_STREAM_RATIO * lower)
        jets = {level for column, level in levels.items() if speeds[column] > least}
    return [
        column
        for column, label in labels.items()
        if is_aloft(label, list(labels.values())) or levels.get(column) in jets
    ]


def _typical_speed(table: Table, column: int) -> float:
    """Return the median size of a column's first values.

    It is 0 if they are too large for speeds, as directions are.
    """
    values = np.abs([number_in(cell) for cell in table.sampled(column)])
    values = values[np.isfinite(values)]
    return float(np.median(values)) if 0 < values.max(initial=0) <= MAX_SPEED_M_S else 0.0


def height_of(table: Table, column: int) -> float | None:
    """Return the height in a column's name, or else in the rows under it, in m."""
    label = table.label(column)
    headers = [table.names[column], label]
    if _period_min(table, column) and _cannot_be_height(label):
        headers = [_MEAN_OF_M.sub("", header) for header in headers]
    return height_in(headers[0]) or height_in(headers[1])


def _period_min(table: Table, column: int) -> int | None:
    """Return the averaging period that a column's label may give, in minutes, or None.

    '10m avg' may be a ten-minute mean, unless another column has such as '40m avg'.
    """
    own = _MEAN_OF_M.search(table.label(column))
    if not own or int(own[1]) not in _PERIODS_MIN:
        return None
    labels = " ".join(table.label(index) for index in range(len(table.names)))
    return int(own[1]) if set(_MEAN_OF_M.findall(labels)) == {own[1]} else None


def _cannot_be_height(label: str) -> bool:
    """Return whether the '10m' of a label such as '10m avg' cannot be a height.

    That is so in a historian's dotted tag, at a hub, or beside another height.
    """
    is_high_up = {"hub", "top", "nacelle"} & set(words(label))
    return bool(_TAGGED_PERIOD.search(label) or is_high_up or len(_with_unit_m(label)) > 1)


def checked_height(
    table: Table, column: int, height_m: float | None, is_given: bool, warnings: Warnings
) -> float | None:
    """Return a column's height, or else the one stated above the header, in m.

    Any doubts become a warning, unless the user has given a height.
    """
    name, label = table.names[column], table.label(column)
    doubts = []
    if height_m and height_m == _period_min(table, column):
        doubts.append(
            f"'{name}' is taken to stand at {height_m:g} m, though it could be a {height_m:g}-minute mean."
        )
    if height_m is None:
        height_m = _above_header_m(table, doubts)
        if height_m:
            warnings.add(
                "height_from_preamble",
                f"The wind's height, {height_m:g} m, is that stated above the header.",
                Severity.MINOR,
            )
    if height_m is None:
        if is_aloft(label, table.names):
            doubts.append(f"'{name}' is wind on a pressure level, whose height is not known.")
        for too_low_m in filter(None, _with_unit_m(label)):
            if too_low_m < LOWEST_SENSOR_M:
                doubts.append(
                    f"'{name}' seems to stand at {too_low_m:g} m, too low to be believed."
                )
        for each in in_constant_columns(table, f"{HEIGHT}|z( m)?"):
            doubts.append(f"The column '{each.label}' gives {each.value:g}, which is not used.")
    if doubts and not is_given:
        warnings.add(
            "height_doubtful", " ".join([*doubts, "Set wind_height_m to the sensor's height."])
        )
    return height_m


def _above_header_m(table: Table, doubts: list[str]) -> float | None:
    """Return the sensor's height as stated above the header, in m, and add to `doubts`.

    A bare 'Height' may be the ground's, so it counts only if no label says more.
    """
    stated = above_header(table, HEIGHT)
    stated = [each for each in stated if not _ABOVE_SEA.search(f"{each.label} {each.rest}")]
    telling = [each for each in stated if not is_named(each.label, "heights?( m| ft)*")]
    if len(stated) == 1 and not telling:
        doubts.append(
            f"'{stated[0].label}' above the header may be the ground's, and not the sensor's."
        )
    stated = telling or stated
    found = {round(each.value * metres_per_unit(each.label), 2) for each in stated}
    if not found:
        titled = _IN_TITLE.findall(table.preamble)
        found = {float(number) for number, rest in titled if not _ABOVE_SEA.search(rest)}
    if len(found) == 1 and LOWEST_SENSOR_M <= min(found) <= _HIGHEST_MAST_M:
        return found.pop()
    if found:
        listing = ", ".join(f"{each:g}" for each in sorted(found))
        doubts.append(f"The heights above the header, {listing} m, do not tell the sensor's.")
    return None
