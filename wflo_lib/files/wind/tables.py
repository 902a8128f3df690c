"""A table of wind: finding it in a sheet, and reading it as a record or as statistics."""

from dataclasses import replace

from wflo_lib.files.decide import Fit
from wflo_lib.files.tables.columns import columns_meant
from wflo_lib.files.tables.find import find_table, is_under_remark, lone_column, stated_table
from wflo_lib.files.tables.forms import WIND
from wflo_lib.files.tables.refusal import Reader, refusing
from wflo_lib.files.tables.rows import table_by_shape
from wflo_lib.files.tables.sheet import MAX_PREAMBLE_LINES, Sheet
from wflo_lib.files.tables.table import Table
from wflo_lib.files.tables.times import time_columns, under_our_names
from wflo_lib.files.wind.choices import Choices
from wflo_lib.files.wind.classes import are_spelt_directions
from wflo_lib.files.wind.columns import Column, has_weibull, nearest, with_role
from wflo_lib.files.wind.formats import identify
from wflo_lib.files.wind.headless import headerless, with_plain_header
from wflo_lib.files.wind.height_row import with_height_row
from wflo_lib.files.wind.record import read_record
from wflo_lib.files.wind.stated import ROLES, with_short_forms, with_stated_roles
from wflo_lib.files.wind.statistics import read_statistics, with_class_columns
from wflo_lib.warning import (
    Warnings,
    with_more_warnings,
)
from wflo_lib.wind.record import Wind


def wind_table(sheet: Sheet, choices: Choices) -> Table | None:
    """Return the table that the user states, or else the likeliest."""
    table = _likeliest_table(with_plain_header(sheet), choices)
    is_known = table and fit_of(table, choices) <= Fit.PARTLY
    if sheet.statement.places_table:
        return stated_table(sheet, table if is_known else None)
    if (choices.speed_column or choices.direction_column) and not is_known:
        return table_by_shape(sheet) or table
    return table


def _likeliest_table(sheet: Sheet, choices: Choices) -> Table | None:
    """Return a sheet's table with speeds and directions.

    Failing that, return one with speeds; else any, for the error message.
    """
    bare = headerless(sheet)
    above = bare.first_line if bare else MAX_PREAMBLE_LINES
    table = find_table(sheet, lambda table: fit_of(table, choices) == Fit.WHOLE, above)
    if table and fit_of(table, choices) == Fit.WHOLE:
        return table
    if bare:
        return bare

    def has_speeds(table: Table) -> bool:
        return not is_under_remark(table) and fit_of(table, choices) == Fit.PARTLY

    return lone_column(sheet) or find_table(sheet, has_speeds)


def fit_of(table: Table, choices: Choices) -> Fit:
    columns = with_class_columns(table, with_stated_roles(table, identify(table)[1]))

    def has(wanted: str | None, *roles: str) -> bool:
        return bool(columns_meant(table.titles, wanted) if wanted else with_role(columns, *roles))

    if not (has(choices.speed_column, "speed", "u") or has_weibull(columns)):
        return Fit.OTHER_TABLE
    if has(choices.direction_column, "direction", "v"):
        return Fit.WHOLE
    return Fit.PARTLY


def _columns_by_name(table: Table) -> dict[str, int]:
    """Return the column that the names suggest for each of ours; of several sensors, the highest."""
    columns = identify(table)[1]
    if not (with_role(columns, "weibull_a") and with_role(columns, "weibull_k")):
        # On its own, a column named A may be anything.
        columns = [each for each in columns if "weibull" not in each.role]
    found = {
        ours: nearest(with_role(columns, role), Choices().near_m).index
        for ours, role in ROLES.items()
        if with_role(columns, role)
    }
    for column in range(len(table.names)):
        if "direction_deg" not in found and are_spelt_directions(table.sampled(column)):
            found["direction_deg"] = column
    return found | under_our_names(time_columns(table, set(found.values())))


READER = Reader(WIND, _columns_by_name)


def names_every_column(table: Table) -> bool:
    """Return whether a header names the columns under it, of which one may lack a name.

    A title such as 'Speed, direction' over a matrix does not.
    """
    n_cells = max(len(list(filter(None, row))) for row in table.sample or [[]])
    return n_cells <= len(list(filter(None, table.names))) + 1


def read_table(table: Table, choices: Choices) -> Wind:
    warnings = Warnings()
    with refusing(table, READER):
        sensors = with_stated_roles(table, identify(table)[1])
        table = with_height_row(table, sensors, warnings)
        known, columns = identify(table)
        table = with_short_forms(table, columns, choices)
        columns = with_stated_roles(table, columns)
        small = with_role(columns, "speed", "direction", "u", "v", "weibull_a", "weibull_k")
        table = replace(table, small=[column.index for column in small])
        if _holds_statistics(table, columns):
            wind = read_statistics(table, known, with_class_columns(table, columns), choices)
        else:
            wind = read_record(table, known, columns, choices)
    table.warn_of_next_table(warnings)
    synthetic = "synthetic" in table.preamble.lower()
    wind = replace(wind, synthetic=synthetic)
    return with_more_warnings(wind, first=warnings)


def _holds_statistics(table: Table, columns: list[Column]) -> bool:
    """Return whether a table's rows have frequencies. One that is only named so yields to a time."""
    if not with_role(columns, "frequency"):
        return False
    is_stated = table.stated.get("frequency") is not None or "weibull_a_m_s" in table.stated
    return is_stated or not time_columns(table, set())
