"""Short descriptions of the formats whose headers do not say enough. docs/files.md lists them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from wflo_lib.files.tables.headers import FOOT_M, speed_unit_in, squeezed
from wflo_lib.files.tables.numbers import number_in
from wflo_lib.files.tables.table import Table
from wflo_lib.files.wind.columns import Column, describe


@dataclass(frozen=True)
class Format:
    """A known format of wind table: how to recognise it, and what its header leaves unsaid.

    `header` and `preamble` are patterns that identify it. `speed` and `direction` list the
    columns to use, best first. In `header` and in those, a name has only its letters and digits, in
    lower case: `CH_A` is `cha`. A unit is a key of `SPEED_UNITS` in `files/tables/headers.py`.
    `calm_direction` is a code that means calm, or else variable, and never north. With
    `hour_ending`, hours run from 1 to 24.
    """

    name: str
    header: str = ""
    preamble: str = ""
    speed: tuple[str, ...] = ()
    direction: tuple[str, ...] = ()
    unit: str | None = None
    usual_unit: str | None = None  # an assumption, as its tools can also give others
    height_m: float | None = None
    calm_direction: float | None = None
    date_order: str | None = None
    hour_ending: bool = False
    refine: Callable[[Table, list[Column]], list[Column]] | None = None

    def fits(self, header: str, preamble: str) -> bool:
        return bool(re.search(self.header, header) and re.search(self.preamble, preamble, re.M))


def _nrg_channels(table: Table, columns: list[Column]) -> list[Column]:
    """Return the columns of an older NRG export, with their units and heights.

    It gives those only above the header, in a block for each channel.
    """
    blocks = re.split(r"(?i)\[channel ?(?=\d)|channel #", table.preamble)[1:]
    anemometers = [block for block in blocks if "anem" in block.lower()]
    numbered = []
    for index, name in enumerate(table.names):
        if channel := re.fullmatch(r"ch0*(\d+)avg", squeezed(name)):
            for block in blocks:
                is_own = re.match(rf"\W*0*{channel[1]}\b", block)
                if is_own and (block in anemometers or "vane" in block.lower()):
                    role = "speed" if block in anemometers else "direction"
                    numbered.append(_from_block(table, Column(index, name, role), block))
    if numbered or not anemometers:
        return numbered or columns
    return [_from_block(table, c, anemometers[0]) if c.role == "speed" else c for c in columns]


def _from_block(table: Table, column: Column, block: str) -> Column:
    """Return a column with the height and unit that its NRG channel's block gives."""
    height_m = None
    if height := re.search(r"(?i)height\W+(\d+(?:[.,]\d+)?) ?(ft|m)?", block):
        is_english = re.search(r"(?i)units\W+english", table.preamble)
        in_feet = height[2] == "ft" or (is_english and not height[2])
        height_m = round(number_in(height[1]) * (FOOT_M if in_feet else 1), 2)
    unit = re.search(r"(?im)^\W*units\W+(.*)", block)
    return replace(column, height_m=height_m or None, unit=speed_unit_in(unit[1]) if unit else None)


def _sam_heights(table: Table, columns: list[Column]) -> list[Column]:
    """Return the columns of a SAM file, each with the height after the @ in its name.

    SAM gives the heights in a row of their own, which `with_plain_header` moved into the names.
    """
    return [
        replace(column, height_m=number_in(table.names[column.index].rpartition("@")[2]) or None)
        for column in columns
    ]


def _windcube_levels(table: Table, columns: list[Column]) -> list[Column]:
    """Return the columns of the first Windcube's files, with their heights.

    That lidar numbers its levels, and lists their heights above the header.
    """
    listing = re.search(r"(?im)^\W*altitudes?[^=\n]*=(.*)", table.preamble)
    heights_m = []
    if listing:
        heights_m = [float(each) for each in re.findall(r"\d+(?:\.\d+)?", listing[1])]
    found = []
    for index, name in enumerate(table.names):
        match = re.fullmatch(r"(vhm?|dvh|azim?|avail)(\d+)", squeezed(name))
        if match:
            height_m = dict(enumerate(heights_m, 1)).get(int(match[2]))
            found.append(Column(index, name, _WINDCUBE_ROLES[match[1]], height_m))
    return found


_WINDCUBE_ROLES = {
    **dict.fromkeys(["vh", "vhm"], "speed"),
    **dict.fromkeys(["azi", "azim"], "direction"),
    "dvh": "deviation",
    "avail": "quality",
}
GENERIC = Format("table")
FORMATS = (
    Format(
        "NOAA ISD", header=r"\bdate\b.*\bwnd\b", speed=("wnd",), direction=("wnd",), unit="0.1 m/s"
    ),
    Format(
        "NOAA ISD-Lite",
        header=r"\bisdlitespeed\b",
        speed=("isdlitespeed",),
        unit="0.1 m/s",
        calm_direction=0,
    ),
    Format(
        "EPW",
        header=r"\bepwspeed\b",
        speed=("epwspeed",),
        unit="m/s",
        height_m=10.0,
        hour_ending=True,
    ),
    Format(
        "TMY3", header=r"\bwspdms wspdsource\b", height_m=10.0, date_order="mdy", hour_ending=True
    ),
    Format(
        "Meteostat",
        header=r"\bwspd\b.*\b(wpgt|tsun|coco)\b|\b(dwpt|rhum|prcp)\b.*\bwspd\b",
        usual_unit="km/h",
    ),
    Format("PVGIS", header=r"^timeutc .*\bws10m\b|^time .*\bhsun\b", unit="m/s"),
    Format("windPRO", header=r"\bmeanwindspeeduid"),
    Format("IEM ASOS", header=r"\bvalid\b.*\bdrct\b"),
    Format(
        "DWD",
        header=r"\bmessdatum\b",
        speed=("f", "ff10", "ff"),
        direction=("d", "dd10", "dd"),
        unit="m/s",
    ),
    Format(
        "KNMI",
        header=r"\bstn yyyymmdd\b",
        speed=("fh", "ff", "fg"),
        direction=("dd", "ddvec"),
        unit="0.1 m/s",
        calm_direction=0,
        hour_ending=True,
    ),
    Format("Environment Canada", header=r"\bwinddir10sdeg\b|\bdirduvent10sdeg\b", calm_direction=0),
    Format("SAM", header=r"\bspeed\d+\b", preamble=r"^SAM srw", refine=_sam_heights),
    Format("NRG SymphoniePRO", header=r"\bch\d+anem"),
    Format(
        "NRG", preamble=r"(?i)\[channel ?\d+\]|channel #", date_order="mdy", refine=_nrg_channels
    ),
    Format(
        "Vortex",
        header=r"\bmms ddeg\b",
        speed=("mms",),
        direction=("ddeg",),
        unit="m/s",
    ),
    Format("SMHI", header=r"\bdatum tidutc\b", unit="m/s"),
    Format(
        "Windcube",
        header=r"\bvhm?1\b.*\bazim?1\b",
        unit="m/s",
        date_order="dmy",
        refine=_windcube_levels,
    ),
    Format("Campbell TOA5", preamble=r"^\W*TOA5"),
    Format("Windographer", preamble=r"(?i)windographer"),
    Format("Open-Meteo", preamble=r"(?i)utc_offset_seconds"),
    Format("NASA POWER", preamble=r"(?i)-BEGIN HEADER-|NASA/POWER", unit="m/s"),
    Format("WIND Toolkit", header=r"\bwindspeedat\d+m"),
    Format("SYNOP", header=r"\butctime\b.*\bwinddir\b", date_order="dmy"),
    Format("FLORIS wind rose", header=r"\bfreqval\b", unit="m/s"),
)


def identify(table: Table) -> tuple[Format, list[Column]]:
    """Return a table's format, and its columns as that format means them."""
    names = [squeezed(name) for name in table.names]
    known = next((each for each in FORMATS if each.fits(" ".join(names), table.preamble)), GENERIC)
    columns = describe(table)
    for role, wanted in (("speed", known.speed), ("direction", known.direction)):
        present = [names.index(name) for name in wanted if name in names]
        if present:
            columns = [column for column in columns if column.role not in (role, "u", "v")]
            columns.append(Column(present[0], table.names[present[0]], role))
    if known.refine:
        columns = known.refine(table, columns)
    return known, columns
