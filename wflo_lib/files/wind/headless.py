"""Formats that have no ordinary header, as the plain tables that they amount to."""

import re

from wflo_lib.files.tables.find import headless_table
from wflo_lib.files.tables.numbers import is_number, number_in
from wflo_lib.files.tables.sheet import Sheet, split
from wflo_lib.files.tables.table import Table
from wflo_lib.files.wind.heights import HIGHEST_IN_ROW_M, RARE_M_S

_DATE = ["year", "month", "day", "hour"]
_DATE_LIMITS = ((1700, 2200), (1, 12), (1, 31), (0, 24))
_SAM_NAMES = {
    **dict.fromkeys(["speed", "spd", "velocity", "vel"], "Speed"),
    **dict.fromkeys(["direction", "dir"], "Direction"),
    **dict.fromkeys(["temperature", "temp"], "Temperature"),
    **dict.fromkeys(["pressure", "pres"], "Pressure"),
}


def headerless(sheet: Sheet) -> Table | None:
    """Return the table of a known format that has no header, or None.

    These are EPW, ISD-Lite, Meteostat's bulk files, and ISD that has lost its header.
    """
    return headless_table(sheet, _standard_names)


def _standard_names(cells: list[str]) -> list[str] | None:
    """Return the column names of the headerless format that a row belongs to, or None."""
    width = len(cells)
    if _starts_with_date(cells) and 32 <= width <= 36 and _is_epw_source(cells[5]):
        return [*_DATE, *[""] * 16, "EPW direction", "EPW speed", *[""] * (width - 22)]
    if _starts_with_date(cells) and width == 12 and all(re.fullmatch(r"-?\d+", c) for c in cells):
        return [*_DATE, "", "", "", "direction", "ISD-Lite speed", "", "", ""]
    if width == 13 and re.fullmatch(r"\d{4}-\d\d-\d\d \d\d?", " ".join(cells[:2])):
        return "date hour temp dwpt rhum prcp snow wdir wspd wpgt pres tsun coco".split()
    if width > 10 and re.fullmatch(r"\d{3},\w,\w,\d{4},\w", cells[10]):
        return ["STATION", "DATE", *[""] * 8, "WND", *[""] * (width - 11)]
    return None


def _starts_with_date(cells: list[str]) -> bool:
    parts = zip(cells, _DATE_LIMITS, strict=False)
    return len(cells) > 4 and all(
        c.isdecimal() and low <= int(c) <= high for c, (low, high) in parts
    )


def _is_epw_source(cell: str) -> bool:
    """Return whether a cell could be EPW's string of source flags, which may be all digits."""
    return len(cell) > 12 or not is_number(cell)


def with_plain_header(sheet: Sheet) -> Sheet:
    """Rewrite raw ISD or SAM's .srw as a table with a plain header. Return any other sheet as it is."""
    if sheet.lines and re.match(r"\d{4}\w{6}\d{17}\w[-+]\d{5}[-+]\d{6}", sheet.lines[0]):
        fixed = rb"(?m)^\d{4}(\w{11})(\d{12}).{33}(\d{3})(\w)(\w)(\d{4})(\w).*"
        rows = re.sub(fixed, rb'\1,\2,"\3,\4,\5,\6,\7"', sheet.data)
        return sheet.with_data(b"STATION,DATE,WND\n" + rows)
    filled = [i for i, line in enumerate(sheet.lines[:30]) if line.strip(",;\t ")]
    for top, middle, bottom in zip(filled, filled[1:], filled[2:], strict=False):
        for delimiter in ",;\t":
            header = _sam_header(sheet, delimiter, top, middle, bottom) if top >= 2 else None
            if header:
                text = f"SAM srw\n{header}\n{sheet.lines[middle]}\n".encode()
                rows = sheet.data[sheet.offsets[bottom + 1] :]
                return sheet.with_data(text + rows)
    return sheet


def _sam_header(sheet: Sheet, delimiter: str, top: int, middle: int, bottom: int) -> str | None:
    """Return a header of names with their heights, if three lines hold SAM's names, units and heights."""
    location, names, units, cells = (
        split(sheet.lines[line], delimiter) for line in (0, top, middle, bottom)
    )
    names = [_SAM_NAMES.get(name.lower(), name) for name in names]
    kinds = set(filter(None, names))
    has_sam_names = {"Speed", "Direction"} <= kinds <= set(_SAM_NAMES.values())
    if not has_sam_names or any(map(is_number, units)):
        return None
    stated = [(name, number_in(cell)) for name, cell in zip(names, cells, strict=False) if name]
    heights = [height for _, height in stated]
    # The third line may as well be the first row of a plain table.
    has_location = len(location) >= 8 and all(map(is_number, location[5:7]))
    is_no_wind = all(height >= RARE_M_S for name, height in stated if name == "Speed")
    are_shared = all(heights.count(height) > 1 for height in heights)
    could_be = all(0 <= height <= HIGHEST_IN_ROW_M for height in heights)
    if not (could_be and (has_location or is_no_wind or are_shared)):
        return None
    return delimiter.join(
        f"{name}@{cell}" if name else "" for name, cell in zip(names, cells, strict=False)
    )
