"""Which columns of a table hold the wind, and which sensor to use."""

import re
from dataclasses import dataclass, replace

from wflo_lib.errors import InputError, suggestion
from wflo_lib.files.tables.headers import height_in, speed_unit_in, squeezed, words
from wflo_lib.files.tables.table import Table

# Siblings of the mean wind, and other quantities that are named like it.
_DECOYS = set(
    "std sd stdev stddev dev deviation sigma sig max maximum min minimum gust gusts gst peak "
    "flag flags qc qn quality code status count chill rotor generator gen shaft nacelle yaw "
    "vertical vert ti turbulence error uncertainty wave current swell offset slope sound percent "
    "availability relative radiation normal "
    "rafale racha boe".split()
)
_DECOY_ENDING = re.compile(
    r"(\dm?[nsewab]{0,2}|speed|spd|dir|direction|ws|wd)(std|sd|max|min|gust)$"
)
_SPEED = re.compile(
    r"(wind|mean|avg)?(speeds?|spd)|ws|wspd|wspm|wsp|wdsp|wnd(spd)?|wsavg|sknt|sped|ff|anem(ometer)?|vel|velocity|"
    r"vitesse|velocidade?|velocita|(wind)?geschwindigkeit|(wind)?snelheid|vindhastighe[dt]|سرعت|скорость|.*风速|.*風速"
)
_DIRECTION = re.compile(
    r"(wind|mean|avg)?(dir|directions?)|wd|wdir|wddir|wnddir|wdavg|drct|dd|ddd|vane|bearing|"
    r"direccion|direcao|direzione|(wind)?richtung|(wind)?richting|vindretning|جهت|سمت|направление|.*风向|.*風向"
)
_COMPONENT = re.compile(
    r"(?:10m|100m|wind|vel)?([uv])(?:wnd|grd|wind|component(?:ofwind)?|comp|as|a)?(?:\d+m?)?(?:ms1?|kmh|knots|mph)?"
)
_WEIGHT = re.compile(r"freq.*|prob.*|weights?|occurrence|pdf")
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


def role_of(name: str, label: str) -> str | None:
    """The role of a column, from its name, and its label with the notes under it."""
    tokens, joined = words(name), squeezed(name)
    said = set(words(re.sub(r"\d+[ _-]?min", "", label, flags=re.I)))
    if _STATION.fullmatch(joined):
        return "station"
    if re.fullmatch(r"(weibull)?(a|scale|c)(ms)?|.*weibull(a|scale).*", joined):
        return "weibull_a"
    if re.fullmatch(r"(weibull)?(k|shape)|.*weibull(k|shape).*", joined):
        return "weibull_k"
    if said & _DECOYS or _DECOY_ENDING.search(joined):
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
    return [c for c in columns if c not in days or sum(d.role == "direction" for d in columns) == 1]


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
