"""Finding the columns of a table that hold the wind."""

import re
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from wflo_lib.files.tables.headers import angle_unit_in, speed_unit_in, squeezed, unbracketed, words
from wflo_lib.files.tables.numbers import number_in
from wflo_lib.files.tables.table import Table
from wflo_lib.files.wind.heights import aloft_columns, height_of

QUALITY_WORDS = set(
    "status flag flags qa qc qf qn quality valid validity invalid availability avail confidence icing "
    "outlier suspect indicateur kvalitet qualitat".split()
)
# Siblings of the mean wind, and other quantities that are named like it.
_DECOYS = set(
    "std sd stdev stddev dev deviation dispersion sigma sig max maximum min minimum gust gusts gst peak "
    "flag flags qc qn quality code status count chill rotor generator gen shaft nacelle yaw "
    "vertical vert ti turbulence error uncertainty wave current swell offset slope sound percent "
    "availability relative radiation normal "
    "rafale racha rajada boe".split()
)
# These only in the name itself, as they may stand in a remark on the true column.
_NAME_DECOYS = set(
    "range unit units type indicator indicateur source method id index shear veer anomaly "
    "difference diff variance var uncert".split()
)
_UNIT_NAMES = {"sped": "mph", "sknt": "knots"}
_TOWARD = {"to", "toward", "towards", "going", "downwind"}
_LOWER = {"from", "start", "begin", "lower", "low", "min"}
_UPPER = {"to", "end", "upper", "high", "max"}
_DECOY_ENDING = re.compile(
    r"(\dm?[nsewab]{0,2}|speed|spd|dir|direction|ws|wd)(std|sd|max|min|gust|q)$"
)
_SPEED = re.compile(
    r"(wind|mean|avg)?(speeds?|spd)|ws|wspd|wspm|wsp|wdsp|wnd(spd)?|wsavg|sknt|sped|ff|anem(ometer)?|vel|velocity|"
    r"vit|vitesse|velocidade?|velocita|(wind)?geschwindigkeit|(wind)?snelheid|vindhastighe[dt]|سرعت|скорость|.*风速|.*風速"
)
_DIRECTION = re.compile(
    r"(wind|mean|avg)?(dir|directions?)|wd|wdir|wddir|wnddir|wdavg|drct|dd|ddd|vane|bearing|"
    r"direccion|direcao|direzione|(wind)?richtung|(wind)?richting|vind(retning|riktning)|جهت|سمت|направление|.*风向|.*風向"
)
_COMPONENT = re.compile(
    r"(?:10m|100m|wind|vel)?([uv])(?:wnd|grd|wind|component(?:ofwind)?|comp|as|a)?(?:\d+m?)?(?:ms1?|kmh|knots|mph)?"
)
_DATE_OR_CLOCK = re.compile(
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d|\d{1,2}:\d\d|(19|20)\d{6}|\d{1,2}\W[A-Za-z]{3}\W\d\d"
)
_WEIGHT = re.compile(r"freq.*|prob.*|weights?|occurrence|pdf|haufigkeit")
_STATION = re.compile(
    r"stations?(id|name|number|code)?|stn|(site|climate|location|zone|mast|turbine)(id|name)?|wmo(id)?"
)


@dataclass(frozen=True)
class Column:
    """A column of a wind table, with its role and what is known of its height and unit.

    `role` is speed, direction, u, v, frequency, weibull_a, weibull_k, deviation, intensity, quality
    or station.
    """

    index: int
    name: str
    role: str
    height_m: float | None = None
    unit: str | None = None

    @property
    def toward(self) -> bool:
        """Whether the column's directions are where the wind blows to."""
        name = re.sub(r"\d\D{0,2}\bto\b ?\d|(relative|respect) to", "", self.name)
        return bool(_TOWARD & set(words(name)))

    @property
    def usual_unit(self) -> str | None:
        """The speed unit that a column of this name has in some archives."""
        return _UNIT_NAMES.get(squeezed(self.name))


def role_of(name: str, label: str) -> str | None:
    """Return the role that a column's name proposes, or None.

    `label` is the name with the unit rows under it.
    """
    tokens = words(name)
    joined = squeezed(name)
    said = set(words(re.sub(r"\d+[ _-]?min", "", label, flags=re.I)))
    if _STATION.fullmatch(joined):
        return "station"
    if weibull := _weibull_role(joined):
        return weibull
    is_decoy = said & _DECOYS or _NAME_DECOYS & set(words(unbracketed(name)))
    if is_decoy or _DECOY_ENDING.search(joined):
        return None
    if component := _COMPONENT.fullmatch(joined):
        return component[1]
    if said & {"eastward", "zonal"}:
        return "u"
    if said & {"northward", "meridional"}:
        return "v"
    for role, pattern in (("frequency", _WEIGHT), ("direction", _DIRECTION), ("speed", _SPEED)):
        if any(pattern.fullmatch(token) for token in tokens):
            return role
    if tokens[:1] in (("wind",), ("sector",)):
        if speed_unit_in(label):
            return "speed"
        if said & {"deg", "degrees", "sector"}:
            return "direction"
    return None


def _weibull_role(joined: str) -> str | None:
    without_height = re.sub(r"\d+m?(ms)?$", "", joined)
    is_channel = without_height == "c" and joined != "c"  # such as C10
    scale = r"(weibull)?(a|scale|c)(ms)?|.*weibull(a|scale).*"
    if re.fullmatch(scale, without_height) and not is_channel:
        return "weibull_a"
    if re.fullmatch(r"(weibull)?(k|shape)|.*weibull(k|shape).*", without_height):
        return "weibull_k"
    return None


def column_at(table: Table, index: int, role: str) -> Column:
    unit = speed_unit_in(table.label(index))
    return Column(index, table.titles[index], role, height_of(table, index), unit)


def describe(table: Table) -> list[Column]:
    """Return the columns of a table that have a role.

    A name only proposes one: a column yields to another whose values fit the role better.
    """
    columns = []
    for index, name in enumerate(table.names):
        if role := role_of(name, table.label(index)):
            columns.append(column_at(table, index, role))
    roles = {column.role for column in columns}
    if "v" in roles and not roles & {"u", "speed"}:  # alone, V is a velocity
        columns = [replace(c, role="speed") if c.role == "v" else c for c in columns]
    columns = _without_day(table, columns)
    columns = _near_the_ground(table, columns)
    doubts = {column: _doubt(table, column) for column in columns}

    def stands(column: Column) -> bool:
        rivals = [
            c for c in with_role(columns, column.role) if column.height_m in (None, c.height_m)
        ]
        least = min(doubts[rival] for rival in rivals)
        return doubts[column] == least != _Doubt.IMPOSSIBLE

    return [column for column in columns if stands(column)]


def _near_the_ground(table: Table, columns: list[Column]) -> list[Column]:
    """Return the columns without the wind on pressure levels.

    If the table has no other wind, that stays, with no height.
    """
    winds = with_role(columns, "speed", "direction", "u", "v")
    aloft = aloft_columns(table, [column.index for column in winds])
    if any(column.index not in aloft for column in with_role(columns, "speed", "u")):
        return [column for column in columns if column.index not in aloft]
    return [replace(c, height_m=None) if c.index in aloft else c for c in columns]


def _without_day(table: Table, columns: list[Column]) -> list[Column]:
    """Return the columns without DD where it is the day: beside a month and another direction."""
    has_month = any(squeezed(name) in ("mm", "mo") for name in table.names)
    if not has_month or len(with_role(columns, "direction")) < 2:
        return columns
    day = next((column for column in columns if squeezed(column.name) == "dd"), None)
    return [column for column in columns if column != day]


class _Doubt(IntEnum):
    NONE = 0
    SECOND_BEST = 1
    ODD = 2
    IMPOSSIBLE = 3


def _doubt(table: Table, column: Column) -> _Doubt:
    """Return how badly a column's first values fit the role that its name suggests."""
    cells = table.sampled(column.index)
    if column.role not in ("speed", "direction") or not cells:
        return _Doubt.NONE
    distinct = set(cells)
    are_dates = 2 * sum(bool(_DATE_OR_CLOCK.match(cell)) for cell in distinct) > len(distinct)
    are_units = all(speed_unit_in(cell) and not cell[0].isdigit() for cell in distinct)
    if are_dates or are_units:
        return _Doubt.IMPOSSIBLE
    values = np.array([number_in(cell) for cell in distinct])
    values = values[np.isfinite(values)]
    are_small_whole = len(values) > 0 and np.isin(values, range(37)).all()
    if column.role == "speed":
        is_constant = len(cells) > 2 and len(distinct) == 1
        is_code = is_constant and are_small_whole and values[0] > 0 and not column.unit
        is_worded = len(distinct) > 1 and not re.search(r"\d", "".join(distinct))
        is_vane = len(values) > 5 and np.median(values) > 130 and 300 < values.max() <= 360
        return _Doubt.ODD if is_code or is_worded or is_vane else _Doubt.NONE
    if are_small_whole and angle_unit_in(column.name) != "tens of deg":
        return _Doubt.ODD
    return _Doubt.SECOND_BEST if column.toward or not len(values) else _Doubt.NONE


def class_edge_columns(table: Table, role: str) -> list[int | None]:
    """Return the columns with the lower and the upper edge of classes of speed or of direction."""
    lower, upper = [], []
    for index, name in enumerate(table.names):
        said = words(name)
        rest = " ".join(word for word in said if word not in _LOWER | _UPPER | {"edge", "bin"})
        if role_of(rest, rest) == role or (role == "direction" and rest in ("", "deg", "degrees")):
            if _LOWER & set(said):
                lower.append(index)
            if _UPPER & set(said):
                upper.append(index)
    return [min(lower, default=None), min(upper, default=None)]


def has_weibull(columns: list[Column]) -> bool:
    return all(with_role(columns, role) for role in ("frequency", "weibull_a", "weibull_k"))


def nearest(columns: list[Column], height_m: float | None) -> Column:
    """Return the column nearest to a height; the first among equals."""
    if height_m is None:
        return columns[0]
    return min(columns, key=lambda column: abs((column.height_m or np.inf) - height_m))


def station_column(columns: list[Column]) -> int | None:
    return next((column.index for column in with_role(columns, "station")), None)


def with_role(columns: list[Column], *roles: str) -> list[Column]:
    return [column for column in columns if column.role in roles]
