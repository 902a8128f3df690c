"""Libraries with a turbine in each row. Each row is laid out as a plain table, and read as one."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from wflo_lib.errors import InputError
from wflo_lib.farm.datasheet import Datasheet
from wflo_lib.files.decide import Candidate, Fit, refusal
from wflo_lib.files.names import numbered
from wflo_lib.files.tables.air import DENSITY
from wflo_lib.files.tables.headers import power_unit_in, speed_unit_in, words
from wflo_lib.files.tables.numbers import is_number, number_in
from wflo_lib.files.tables.refusal import refused
from wflo_lib.files.tables.sheet import Sheet, split
from wflo_lib.files.tables.stated import is_named
from wflo_lib.files.tables.table import Table
from wflo_lib.files.turbines.columns import says_coefficient
from wflo_lib.files.turbines.facts import KEYS
from wflo_lib.files.turbines.power import Wanted
from wflo_lib.files.turbines.tables import READER, curves_in
from wflo_lib.preview import cause_of

_FEWEST_SPEEDS = 5
_RUNNING_M_S = 7  # which every curve spans
_MOST_TITLE_LINES = 20
_FACTS = "|".join([*KEYS.values(), DENSITY])
_Columns = dict[str, list[str]]  # the cells under each name


def turbines_by_row(sheet: Sheet, wanted: Wanted) -> list[Candidate[Datasheet]]:
    """Return a candidate for each row of a library of turbines, or none if the sheet is no library.

    In a library, the speeds stand in the header or the curves are lists in cells.
    """
    for line, text in enumerate(sheet.lines[:_MOST_TITLE_LINES]):
        for delimiter in "\t;,":
            header = split(text, delimiter)
            if len(header) < 3 or is_number(header[0]):
                continue
            rows = [split(each, delimiter) for each in sheet.lines[line + 1 :]]
            rows = [row + [""] * (len(header) - len(row)) for row in rows if any(row)]
            curves = _under_speeds(header, rows) or _in_cells(header, rows)
            if curves:
                return _candidates(sheet, header, rows, curves, wanted)
    return []


def _under_speeds(header: list[str], rows: list[list[str]]) -> dict[int, _Columns]:
    """Return each row's curve, where the header's own cells are rising speeds."""
    columns = [column for column, cell in enumerate(header) if is_number(cell)]
    speeds = np.array([number_in(header[column]) for column in columns])
    if len(speeds) < _FEWEST_SPEEDS or not (np.diff(speeds) > 0).all():
        return {}
    if not speeds[0] < _RUNNING_M_S < speeds[-1]:  # they may be air densities, or years
        return {}
    speed = f"speed ({speed_unit_in(header[0]) or 'm/s'})"
    thrusts = [row for row in rows if says_coefficient(row[0])]
    curves = {}
    for place, row in enumerate(rows):
        filled = [column for column in columns if is_number(row[column])]
        if len(filled) > 1 and row not in thrusts:
            unit = power_unit_in(" ".join(re.findall(r"[(\[_].*", f"{row[0]}\n{header[0]}")))
            curves[place] = {
                speed: [header[column] for column in filled],
                f"power ({unit})" if unit else "power": [row[column] for column in filled],
            }
            if len(thrusts) == 1:
                curves[place]["ct"] = [thrusts[0][column] for column in filled]
    return curves


def _in_cells(header: list[str], rows: list[list[str]]) -> dict[int, _Columns]:
    """Return each row's curve, where cells hold lists such as 3|4|5 or [3, 4, 5]."""
    units = next((row for row in rows[:2] if row[0].lower() == "units"), [""] * len(header))
    names: dict[str, int] = {}
    for column, name in enumerate(header):
        role = _role_of_list(name)
        if role and any(_listed(row[column]) for row in rows):
            names.setdefault(role, column)
    if not {"speed", "power"} <= set(names):
        return {}
    curves = {}
    for place, row in enumerate(rows):
        lists = {role: _listed(row[column]) for role, column in names.items()}
        if lists["speed"] and lists["power"]:
            curves[place] = {
                _with_unit(role, f"{header[column]} {units[column]}"): lists[role]
                for role, column in names.items()
                if lists[role]
            }
    return curves


def _role_of_list(name: str) -> str | None:
    said = set(words(name))
    if says_coefficient(name):
        return None if said & {"speed", "speeds"} else "ct"
    if said & {"coefficient", "cp"}:
        return None
    if said & {"speed", "speeds"}:
        return "speed"
    return "power" if "power" in said else None


def _with_unit(role: str, label: str) -> str:
    unit = speed_unit_in(label) if role == "speed" else power_unit_in(label)
    return f"{role} ({unit})" if unit else role


def _listed(cell: str) -> list[str]:
    items = re.split(r"[|,;\s]+", cell.strip("[] "))
    return items if len(items) >= _FEWEST_SPEEDS and all(map(is_number, items)) else []


def _candidates(
    sheet: Sheet,
    header: list[str],
    rows: list[list[str]],
    curves: dict[int, _Columns],
    wanted: Wanted,
) -> list[Candidate[Datasheet]]:
    named = [i for i, name in enumerate(header) if is_named(name, r"name|model|(turbine )?type")]
    titles = numbered(rows[place][min(named, default=0)] or f"row {place + 1}" for place in curves)
    candidates = []
    for title, (place, columns) in zip(titles, curves.items(), strict=True):
        facts = [
            f"{name}: {cell}"
            for name, cell in zip(header, rows[place], strict=False)
            if is_named(name, _FACTS) and is_number(cell)
        ]
        read = partial(_read, replace(sheet, name=f"{sheet.name}#{title}"), facts, columns, wanted)
        candidates.append(Candidate((*sheet.names, title), read, plural="turbines, each row one"))
    return candidates


def _read(library: Sheet, facts: list[str], columns: _Columns, wanted: Wanted) -> Datasheet:
    if len({len(cells) for cells in columns.values()}) > 1:
        raise InputError(
            f"{library.name}: its lists of speeds and of values differ in length. Correct them."
        )
    rows = ["\t".join(row) for row in [list(columns), *zip(*columns.values(), strict=True)]]
    sheet = library.with_data("\n".join([*facts, *rows]).encode())
    table = Table(sheet, list(columns), [], "\t", len(facts), len(facts) + 1)
    try:  # this table is not as the file has it, so it is not shown
        return replace(curves_in(table, wanted)[0].read(), preview=None)
    except InputError as error:
        raise InputError(cause_of(error)) from None


def catalogue(table: Table) -> Candidate[Datasheet] | None:
    """Return the refusal of a table that lists turbines without their curves, or else None.

    Such a table has a rating of its own in each row, beside a name that no other row has.
    """
    columns = [table.sampled(column) for column in range(len(table.names))]
    has_ratings = any(
        is_named(name, KEYS["rating"]) and (len(set(cells)) > 1 or len(cells) == 1)
        for name, cells in zip(table.names, columns, strict=True)
    )
    has_names = any(
        len(set(cells)) == len(table.sample) and not any(map(is_number, cells)) for cells in columns
    )
    if not (has_ratings and has_names):
        return None
    cause = f"{table.name}: has a turbine's name and rating in each row, but no power curve."
    return refusal(table.sheet.names, refused(table, READER, cause), Fit.OTHER_TABLE)
