"""Short descriptions of the formats whose headers do not say enough. docs/wind-files.md lists them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from wflo_lib.files.tables.find import headless_table
from wflo_lib.files.tables.headers import FOOT_M, speed_unit_in, squeezed
from wflo_lib.files.tables.numbers import is_number, split_number
from wflo_lib.files.tables.sheet import Sheet, make_sheet, split
from wflo_lib.files.tables.table import Table
from wflo_lib.files.wind.columns import Column, describe


@dataclass(frozen=True)
class Format:
    """`header` and `preamble` are patterns that identify it; the header's names are squeezed.

    `speed` and `direction` list the names to use, best first. `calm_direction` is a code that
    means calm, or else variable, and never north. With `hour_ending`, hours run from 1 to 24.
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


def _nrg_channels(table: Table, columns: list[Column]) -> list[Column]:
    """Older NRG exports give unit and height only in a block for each channel."""
    blocks = re.split(r"(?i)\[channel ?\d+\]|channel #", table.preamble)[1:]
    feet = re.search(r"(?i)units\W+english", table.preamble)
    anemometers = [b for b in blocks if re.search(r"(?i)anem", b)]

    def filled(column: Column, block: str) -> Column:
        height = re.search(r"(?i)height\W+(\d+(?:[.,]\d+)?) ?(ft|m)?", block)
        unit = re.search(r"(?im)^\W*units\W+(.*)", block)
        in_feet = height and (height[2] == "ft" or (feet and not height[2]))
        height_m = (
            round(split_number(height[1])[0] * (FOOT_M if in_feet else 1), 2) if height else None
        )
        return replace(
            column, height_m=height_m or None, unit=speed_unit_in(unit[1]) if unit else None
        )

    numbered = []
    for index, name in enumerate(table.names):
        channel = re.fullmatch(r"ch(\d+)avg", squeezed(name))
        for block in blocks if channel else ():
            if channel and re.match(rf"\W*{channel[1]}\b", block):
                role = (
                    "speed"
                    if block in anemometers
                    else "direction"
                    if "vane" in block.lower()
                    else ""
                )
                numbered += [filled(Column(index, name, role), block)] if role else []
    return numbered or [
        filled(c, anemometers[0]) if c.role == "speed" and anemometers else c for c in columns
    ]


def _stamped_heights(table: Table, columns: list[Column]) -> list[Column]:
    """SAM gives the heights in a row of their own, which `prepare` moved into the names."""
    return [
        replace(c, height_m=float(c.name.rpartition("@")[2]) or None) if "@" in c.name else c
        for c in columns
    ]


_SAM_NAMES = {
    short: name
    for name, spellings in {
        "Speed": "speed spd velocity vel",
        "Direction": "direction dir",
        "Temperature": "temperature temp",
        "Pressure": "pressure pres",
    }.items()
    for short in spellings.split()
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
    Format("SAM", header=r"\bspeed\d+\b", preamble=r"^SAM srw", refine=_stamped_heights),
    Format("NRG SymphoniePRO", header=r"\bch\d+anem"),
    Format(
        "NRG", preamble=r"(?i)\[channel ?\d+\]|channel #", date_order="mdy", refine=_nrg_channels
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
    """The table's format, and its columns as that format means them."""
    names = [squeezed(name) for name in table.names]
    header = " ".join(names)
    fitting = (
        f
        for f in FORMATS
        if re.search(f.header, header) and re.search(f.preamble, table.preamble, re.M)
    )
    known = next(fitting, GENERIC)
    columns = describe(table)
    for role, wanted in (("speed", known.speed), ("direction", known.direction)):
        for name in [name for name in wanted if name in names][:1]:
            columns = [c for c in columns if c.role not in (role, "u", "v")]
            columns.append(Column(names.index(name), table.names[names.index(name)], role))
    return known, known.refine(table, columns) if known.refine else columns


def _is_date(cells: list[str]) -> bool:
    limits = ((1700, 2200), (1, 12), (1, 31), (0, 24))
    return len(cells) > 4 and all(
        c.isdecimal() and a <= int(c) <= b for c, (a, b) in zip(cells, limits, strict=False)
    )


def _standard_names(cells: list[str]) -> list[str] | None:
    """Names for a row of a format that has no header."""
    date = ["year", "month", "day", "hour"]
    if (
        _is_date(cells)
        and 32 <= len(cells) <= 36
        and not is_number(cells[5][:30] + "?" * (len(cells[5]) > 12))
    ):
        return [*date, *[""] * 16, "EPW direction", "EPW speed", *[""] * (len(cells) - 22)]
    if _is_date(cells) and len(cells) == 12 and all(re.fullmatch(r"-?\d+", cell) for cell in cells):
        return [*date, "", "", "", "direction", "ISD-Lite speed", "", "", ""]
    if len(cells) == 13 and re.fullmatch(r"\d{4}-\d\d-\d\d \d\d?", " ".join(cells[:2])):
        return "date hour temp dwpt rhum prcp snow wdir wspd wpgt pres tsun coco".split()
    if len(cells) > 10 and re.fullmatch(r"\d{3},\w,\w,\d{4},\w", cells[10]):
        return ["STATION", "DATE", *[""] * 8, "WND", *[""] * (len(cells) - 11)]
    return None


def headerless(sheet: Sheet) -> Table | None:
    """EPW, ISD-Lite, Meteostat's bulk files, or ISD that has lost its header."""
    return headless_table(sheet, _standard_names)


def _are_heights(names: list[str], cells: list[str]) -> bool:
    """Whether a row holds SAM's heights, where each vane is within 10 m of an anemometer, or data."""
    stated = [
        (n.lower(), split_number(cell)[0]) for n, cell in zip(names, cells, strict=False) if n
    ]
    heights = [height for _, height in stated]
    speeds = [height for name, height in stated if name == "speed"]
    complete = len({name for name, _ in stated}) == 4 and all(
        any(abs(height - other) <= 10 for other in speeds)
        for name, height in stated
        if name == "direction"
    )
    return all(0 <= h <= 500 and (complete or heights.count(h) > 1) for h in heights)


def prepare(sheet: Sheet) -> Sheet:
    """Raw ISD and SAM's .srw, rewritten as the plain tables that they amount to."""
    if sheet.lines and re.match(r"\d{4}\w{6}\d{17}\w[-+]\d{5}[-+]\d{6}", sheet.lines[0]):
        fixed = rb"(?m)^\d{4}(\w{11})(\d{12}).{33}(\d{3})(\w)(\w)(\d{4})(\w).*"
        rows = re.sub(fixed, rb'\1,\2,"\3,\4,\5,\6,\7"', sheet.data)
        return make_sheet(sheet.name, sheet.names, b"STATION,DATE,WND\n" + rows)
    filled = [i for i, line in enumerate(sheet.lines[:30]) if line.strip(",;\t ")]
    for top, middle, bottom in zip(filled, filled[1:], filled[2:], strict=False):
        for delimiter in ",;\t":
            names, units, heights = (
                split(sheet.lines[i], delimiter) for i in (top, middle, bottom)
            )
            names = [_SAM_NAMES.get(name.lower(), name) for name in names]
            kinds = set(filter(None, names))
            is_sam = {"Speed", "Direction"} <= kinds <= set(_SAM_NAMES.values())
            if (
                is_sam
                and top >= 2
                and _are_heights(names, heights)
                and not any(map(is_number, units))
            ):
                header = delimiter.join(
                    f"{n}@{h}" if n else "" for n, h in zip(names, heights, strict=False)
                )
                text = f"SAM srw\n{header}\n{sheet.lines[middle]}\n".encode()
                return make_sheet(
                    sheet.name, sheet.names, text + sheet.data[sheet.offsets[bottom + 1] :]
                )
    return sheet
