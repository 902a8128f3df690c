"""Which columns of a table hold the wind, and which sensor to use."""

import re
from dataclasses import dataclass, replace

import numpy as np

from wflo_lib.errors import InputError, suggestion
from wflo_lib.files.tables.headers import height_in, speed_unit_in, squeezed, words
from wflo_lib.files.tables.numbers import split_number
from wflo_lib.files.tables.table import Table

# Siblings of the mean wind, and other quantities that are named like it.
_DECOYS = set(
    "std sd stdev stddev dev deviation sigma sig max maximum min minimum gust gusts gst peak "
    "flag flags qc qn quality code status count chill rotor generator gen shaft nacelle yaw "
    "vertical vert ti turbulence error uncertainty wave current swell offset slope sound percent "
    "availability relative radiation normal "
    "rafale racha rajada boe".split()
)
# These only in the name itself, as they may stand in a note on the true column.
_NAME_DECOYS = set(
    "range unit units type indicator indicateur source method id index shear veer anomaly "
    "difference diff variance var uncert".split()
)
_UNIT_NAMES = {"sped": "mph", "sknt": "knots"}
_TOWARD = {"to", "toward", "towards", "going", "downwind"}
_LOWER, _UPPER = (
    {"from", "start", "begin", "lower", "low", "min"},
    {"to", "end", "upper", "high", "max"},
)
_DECOY_ENDING = re.compile(
    r"(\dm?[nsewab]{0,2}|speed|spd|dir|direction|ws|wd)(std|sd|max|min|gust)$"
)
_SPEED = re.compile(
    r"(wind|mean|avg)?(speeds?|spd)|ws|wspd|wspm|wsp|wdsp|wnd(spd)?|wsavg|sknt|sped|ff|anem(ometer)?|vel|velocity|"
    r"vit|vitesse|velocidade?|velocita|(wind)?geschwindigkeit|(wind)?snelheid|vindhastighe[dt]|سرعت|скорость|.*风速|.*風速"
)
_DIRECTION = re.compile(
    r"(wind|mean|avg)?(dir|directions?)|wd|wdir|wddir|wnddir|wdavg|drct|dd|ddd|vane|bearing|"
    r"direccion|direcao|direzione|(wind)?richtung|(wind)?richting|vindretning|جهت|سمت|направление|.*风向|.*風向"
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
    """`role` is speed, direction, u, v, frequency, weibull_a, weibull_k or station."""

    index: int
    name: str
    role: str
    height_m: float | None = None
    unit: str | None = None

    @property
    def toward(self) -> bool:
        """Whether a direction is where the wind blows to."""
        return bool(
            _TOWARD
            & set(words(re.sub(r"\d\D{0,2}\bto\b ?\d|(relative|respect) to", "", self.name)))
        )

    @property
    def usual_unit(self) -> str | None:
        """The unit that its name has in some archives."""
        return _UNIT_NAMES.get(squeezed(self.name))


def role_of(name: str, label: str) -> str | None:
    """The role of a column, from its name, and its label with the notes under it."""
    tokens, joined = words(name), squeezed(name)
    unplaced = re.sub(r"\d+m?(ms)?$", "", joined)
    said = set(words(re.sub(r"\d+[ _-]?min", "", label, flags=re.I)))
    if _STATION.fullmatch(joined):
        return "station"
    if re.fullmatch(
        r"(weibull)?(a|scale|c)(ms)?|.*weibull(a|scale).*", joined if unplaced in "c" else unplaced
    ):
        return "weibull_a"
    if re.fullmatch(r"(weibull)?(k|shape)|.*weibull(k|shape).*", unplaced):
        return "weibull_k"
    if (
        said & _DECOYS
        or _DECOY_ENDING.search(joined)
        or _NAME_DECOYS & set(words(re.sub(r"[(\[].*", "", name)))
    ):
        return None
    if part := _COMPONENT.fullmatch(joined):
        return part[1]
    for role, names in (("u", {"eastward", "zonal"}), ("v", {"northward", "meridional"})):
        if said & names:
            return role
    for role, pattern in (("frequency", _WEIGHT), ("direction", _DIRECTION), ("speed", _SPEED)):
        if any(pattern.fullmatch(token) for token in tokens):
            return role
    if tokens[:1] in (("wind",), ("sector",)):
        return (
            "speed"
            if speed_unit_in(label)
            else "direction"
            if said & {"deg", "degrees", "sector"}
            else None
        )
    return None


def describe(table: Table) -> list[Column]:
    """The columns that have a role."""
    columns = []
    for index, name in enumerate(table.names):
        label = table.label(index)
        if role := role_of(name, label):
            columns.append(
                Column(index, name, role, height_in(name) or height_in(label), speed_unit_in(label))
            )
    roles = {column.role for column in columns}
    if "v" in roles and not roles & {"u", "speed"}:  # alone, V is a velocity
        columns = [replace(c, role="speed") if c.role == "v" else c for c in columns]
    # Beside a month, DD is the day.
    dated = any(squeezed(name) in ("mm", "mo") for name in table.names)
    days = [c for c in columns if dated and squeezed(c.name) == "dd"][:1]
    columns = [c for c in columns if c not in days or len(with_role(columns, "direction")) == 1]
    doubts = {column: _doubt(table, column) for column in columns}

    def is_outdone(column: Column) -> bool:
        rivals = [
            c for c in with_role(columns, column.role) if column.height_m in (None, c.height_m)
        ]
        return doubts[column] == _IMPOSSIBLE or doubts[column] > min(
            map(doubts.__getitem__, rivals)
        )

    return [column for column in columns if not is_outdone(column)]


_SOUND, _SECOND_BEST, _ODD, _IMPOSSIBLE = range(4)


def _doubt(table: Table, column: Column) -> int:
    """How badly a column's first values fit the role that its name suggests."""
    cells = [
        row[column.index] for row in table.sample if column.index < len(row) and row[column.index]
    ]
    if column.role not in ("speed", "direction") or not cells:
        return _SOUND
    distinct = set(cells)
    if 2 * sum(bool(_DATE_OR_CLOCK.match(cell)) for cell in distinct) > len(distinct):
        return _IMPOSSIBLE
    if all(speed_unit_in(cell) and not cell[0].isdigit() for cell in distinct):
        return _IMPOSSIBLE
    values = np.array([split_number(cell, "," if "," in cell else ".")[0] for cell in distinct])
    values = values[np.isfinite(values)]
    small_whole = (
        len(values) > 0 and (values % 1 == 0).all() and 0 <= values.min() <= values.max() <= 36
    )
    if column.role == "speed":
        is_code = (
            len(cells) > 2
            and len(distinct) == 1
            and small_whole
            and values[0] > 0
            and not column.unit
        )
        is_worded = (
            not len(values) and len(distinct) > 1 and not re.search(r"\d", "".join(distinct))
        )
        is_vane = len(values) > 5 and np.median(values) > 130 and 300 < values.max() <= 360
        return _ODD if is_code or is_worded or is_vane else _SOUND
    if small_whole and not re.search(r"(?i)10s? ?deg|tens of", column.name):
        return _ODD
    return _SECOND_BEST if column.toward or not len(values) else _SOUND


def class_edge_columns(table: Table, role: str) -> list[int | None]:
    """The columns with the lower and the upper edge of classes of speed or of direction."""
    found: list[int | None] = [None, None]
    for index, name in reversed(list(enumerate(table.names))):
        rest = " ".join(
            word for word in words(name) if word not in _LOWER | _UPPER | {"edge", "bin"}
        )
        if role_of(rest, rest) == role or (role == "direction" and rest in ("", "deg", "degrees")):
            for side, marks in enumerate((_LOWER, _UPPER)):
                found[side] = index if marks & set(words(name)) else found[side]
    return found


def matches(name: str, wanted: str) -> bool:
    return name == wanted or (squeezed(name) == squeezed(wanted) != "")


def named(table: Table, columns: list[Column], wanted: str, role: str) -> Column:
    """The column that the user asked for, with whatever is known about it."""
    found = [i for i, name in enumerate(table.names) if name == wanted]
    found = found or [i for i, name in enumerate(table.names) if matches(name, wanted)]
    if not found:
        raise InputError(
            f"{table.name}: {role}_column '{wanted}' is not among {table.listing()}. "
            f"{suggestion(wanted, table.names)}"
        )
    index, label = found[0], table.label(found[0])
    plain = Column(index, table.names[index], role, height_in(label), speed_unit_in(label))
    column = next((c for c in columns if c.index == index), plain)
    return column if column.role in ("u", "v") else replace(column, role=role)


def with_role(columns: list[Column], *roles: str) -> list[Column]:
    return [column for column in columns if column.role in roles]


def pick_sensor(
    table: Table, sensors: list[Column], height_m: float | None, near_m: float | None
) -> Column:
    """The sensor at `height_m`; else the one nearest to `near_m`; else the highest."""
    heights = sorted({sensor.height_m for sensor in sensors if sensor.height_m})
    if height_m is not None:
        at_height = [s for s in sensors if s.height_m and abs(s.height_m - height_m) <= 0.5]
        if not at_height and len(heights) > 1:
            raise InputError(
                f"{table.name}: no sensor stands at {height_m:g} m. Set wind_height_m to one of "
                f"{', '.join(f'{h:g}' for h in heights)}; hub_height_m sets the height to "
                "extrapolate to."
            )
        return (at_height or sensors)[0]
    return nearest(sensors, near_m or 1e4)


def nearest(columns: list[Column], height_m: float | None) -> Column:
    """The column nearest to a height; the first among equals."""
    if height_m is None:
        return columns[0]
    return min(
        columns, key=lambda column: abs(column.height_m - height_m) if column.height_m else 1e9
    )
