"""A thrust curve in a table of its own, which goes with a power curve from another file."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from wflo_lib.farm.curve import Curve, sample
from wflo_lib.farm.datasheet import Datasheet, thrust_curve
from wflo_lib.files.decide import Candidate, Fit, decide
from wflo_lib.files.source import open_file
from wflo_lib.files.tables.columns import warn_of_statement
from wflo_lib.files.tables.find import bare_table
from wflo_lib.files.tables.forms import THRUST_CURVE
from wflo_lib.files.tables.headers import SPEED_UNITS, speed_unit_in
from wflo_lib.files.tables.preview import table_preview
from wflo_lib.files.tables.read import in_sheets, table_in
from wflo_lib.files.tables.refusal import Reader, refusing, sheet_refusal
from wflo_lib.files.tables.sheet import Sheet
from wflo_lib.files.tables.table import Table
from wflo_lib.files.tables.unused import warn_of_unused_in_table
from wflo_lib.files.turbines.columns import columns_by_name, curve_columns, thrust_fractions
from wflo_lib.preview import Preview
from wflo_lib.warning import Warnings

_READER = Reader(THRUST_CURVE, columns_by_name)


class Thrust(NamedTuple):
    """A thrust curve, the speeds that it spans, and how its table was read."""

    curve: Curve
    span_m_s: tuple[float, float]
    name: str
    warnings: Warnings
    preview: Preview


def read_thrust(given: Any) -> Thrust:
    """Read a table of speed and C_T from a file, a DataFrame, or a mapping of either."""
    warnings = Warnings()
    thrust = decide(open_file(given), partial(in_sheets, _in_sheet), "thrust curves", warnings)
    return thrust._replace(warnings=Warnings([*warnings, *thrust.warnings]))


def with_thrust(sheet: Datasheet, thrust: Thrust) -> Datasheet:
    """Return a turbine's datasheet with this thrust curve, which holds for the same air density."""
    warnings = Warnings([*sheet.warnings, *thrust.warnings])
    if sheet.thrust is not None:
        warnings.add(
            "thrust_replaced",
            f"The C_T of {thrust.name} replaces the turbine's own. Two turbines to compare belong to a sweep.",
        )
    speed_m_s = np.arange(0, 60, 0.1).round(1)
    running_m_s = speed_m_s[sample(sheet.power, speed_m_s) > 0]
    least, most = thrust.span_m_s
    if len(running_m_s) and (running_m_s[0] < least or running_m_s[-1] > most):
        warnings.add(
            "thrust_curve_short",
            f"The C_T of {thrust.name} spans {least:g} to {most:g} m/s, but the turbine runs from "
            f"{running_m_s[0]:g} to {running_m_s[-1]:g}. Outside that span it casts no wake.",
        )
    return replace(sheet, thrust=thrust.curve, warnings=tuple(warnings))


def _has_thrust(table: Table) -> bool:
    columns = curve_columns(table)
    return bool(columns.speed and columns.thrust)


def _in_sheet(sheet: Sheet) -> list[Candidate[Thrust]]:
    table = table_in(sheet, _has_thrust, _READER)
    if table and _has_thrust(table):
        columns = curve_columns(table)
        speed = columns.speed[0]
        return [
            Candidate((*sheet.names, table.titles[column]), partial(_read, table, speed, column))
            for column in columns.thrust
        ]
    bare = None if sheet.statement.places_table else bare_table(sheet, table)
    if bare and len(bare.names) == 2:
        return [Candidate(sheet.names, partial(_read, bare, 0, 1), Fit.PARTLY)]
    return [sheet_refusal(sheet, table, _READER)]


def _read(table: Table, speed: int, thrust: int) -> Thrust:
    warnings = Warnings()
    name = table.sheet.short_name
    table = replace(table, small=[speed, thrust])
    with refusing(table, _READER):
        values, rows = table.complete_numbers([speed, thrust], warnings)
        unit = speed_unit_in(table.unit_text(speed, "speed_m_s"))
        speed_m_s = values[:, 0] * SPEED_UNITS[unit or "m/s"]
        curve = thrust_curve(table.name, speed_m_s, thrust_fractions(table, thrust, values[:, 1]))
    if not (table.has_header or table.stated):
        warnings.add(
            "no_header", f"{name} has no header; its columns are taken as speed (m/s), ct."
        )
    elif unit is None:
        text = f"'{table.titles[speed]}' in {name} states no unit; m/s is assumed."
        warnings.add("speed_unit_assumed", text)
    taken = {"speed_m_s": speed, "ct": thrust}
    table.warn_of_next_table(warnings)
    warn_of_statement(table, taken, warnings)
    warn_of_unused_in_table(table, rows, {speed, thrust}, warnings)
    span_m_s = (float(speed_m_s.min()), float(speed_m_s.max()))
    return Thrust(curve, span_m_s, name, warnings, table_preview(table, THRUST_CURVE, taken))
