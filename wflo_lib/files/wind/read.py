"""The one reader of wind files. Formats are told apart by content, never by name."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from wflo_lib import bundle
from wflo_lib.errors import InputError
from wflo_lib.files.decide import Candidate, Fit, decide
from wflo_lib.files.kinds import known_kind
from wflo_lib.files.names import short_name
from wflo_lib.files.source import File, Source, open_file, refuse_statement
from wflo_lib.files.statement import Statement
from wflo_lib.files.tables.columns import column_meant, columns_meant, with_stated_columns
from wflo_lib.files.tables.find import find_table, is_under_remark, lone_column, stated_table
from wflo_lib.files.tables.forms import SPEED_COLUMNS, WIND
from wflo_lib.files.tables.headers import speed_unit_named
from wflo_lib.files.tables.read import in_sheets
from wflo_lib.files.tables.refusal import Reader, refused, refusing, sheet_refusal
from wflo_lib.files.tables.rows import table_by_shape
from wflo_lib.files.tables.sheet import MAX_PREAMBLE_LINES, Sheet, sheets_of, split
from wflo_lib.files.tables.table import Table
from wflo_lib.files.tables.times import time_columns, under_our_names
from wflo_lib.files.wind import atlas
from wflo_lib.files.wind.choices import Choices
from wflo_lib.files.wind.classes import are_spelt_directions
from wflo_lib.files.wind.columns import Column, has_weibull, nearest, role_of, with_role
from wflo_lib.files.wind.formats import identify
from wflo_lib.files.wind.headless import headerless, with_plain_header
from wflo_lib.files.wind.height_row import with_height_row
from wflo_lib.files.wind.heights import SAME_HEIGHT_M
from wflo_lib.files.wind.matrix import find_matrix, read_matrix
from wflo_lib.files.wind.netcdf import is_netcdf, netcdf_table
from wflo_lib.files.wind.record import read_record
from wflo_lib.files.wind.stated import ROLES, under_mapping, with_short_forms, with_stated_roles
from wflo_lib.files.wind.statistics import read_statistics, with_class_columns
from wflo_lib.files.wind.windio import read_resource
from wflo_lib.files.yaml_file import is_windio
from wflo_lib.parameters.mappings import file_of, with_file
from wflo_lib.warning import (
    WarningRecord,
    Warnings,
    gravest_first,
    warnings_of,
    with_more_warnings,
    with_warnings,
)
from wflo_lib.wind.quality import AVERAGED
from wflo_lib.wind.record import Wind, lacks_directions

_WASP_FORMATS = (
    (atlas.is_lib, atlas.read_lib),
    (atlas.is_tab, atlas.read_tab),
    (atlas.is_resource_grid, atlas.read_resource_grid),
)
_IN_NETCDF = {
    "speed_m_s": "speed_column",
    "direction_deg": "direction_column",
    "u_m_s": "speed_column",
    "v_m_s": "direction_column",
}


def read_wind_file(given: Any, choices: Choices) -> Wind:
    """Read a bundled record, a file, a DataFrame, or a mapping of one of those."""
    content = file_of(given)
    bundled = content if isinstance(content, str) and content in bundle.WINDS else None
    if bundled:
        given = with_file(given, bundle.WINDS[bundled])
    file = open_file(given, choices.wind_member)
    warnings = Warnings()
    choices = under_mapping(str(file.path), file.sources[0].statement, choices, warnings)
    wind = decide(file, partial(_propose, file, choices), "winds", warnings, "wind_member")
    warnings += warnings_of(wind)
    _warn_of_idle_choices(wind, choices, warnings)
    if lacks_directions(wind):
        warnings.insert(
            0,
            WarningRecord(
                "no_directions",
                "The wind has no directions, so it serves only for a lone turbine or as a reference. If "
                "a column holds them, state it with direction_column, or as direction_deg in {file, columns}.",
            ),
        )
    synthetic = wind.synthetic or bundled in bundle.SYNTHETIC_WINDS
    if synthetic:
        warnings.insert(0, WarningRecord("synthetic_wind", "This wind is synthetic, not measured."))
    wind = replace(
        wind,
        name=bundled or wind.name,
        height_m=_height_m(wind.height_m, choices.wind_height_m, warnings),
        synthetic=synthetic,
    )
    return with_warnings(wind, gravest_first(warnings))


def _warn_of_idle_choices(wind: Wind, choices: Choices, warnings: Warnings) -> None:
    """Warn of the user's choices that have no effect on a file of this format."""
    if wind.columns:
        return
    idle = [
        name for name in ("speed_column", "direction_column", "station") if getattr(choices, name)
    ]
    if choices.speed_unit and speed_unit_named(choices.speed_unit) != wind.unit:
        idle.append("speed_unit")
    for name in idle:
        warnings.add(
            "parameter_unused", f"{name} has no effect on a file of the format {wind.format}."
        )


def _height_m(stated_m: float | None, given_m: float | None, warnings: Warnings) -> float | None:
    """Return the wind's height: the file's, unless it has none or the user gives another."""
    if stated_m and given_m and abs(given_m - stated_m) > SAME_HEIGHT_M:
        warnings.add(
            "height_overridden",
            f"wind_height_m is {given_m:g} m, though the file gives {stated_m:g} m.",
        )
        return given_m
    return stated_m or given_m


def _propose(file: File, choices: Choices, source: Source) -> list[Candidate[Wind]]:
    """Return a candidate reading for each part of a source."""
    if not source.member and is_windio(source):
        _refuse_statement(source.name, source.statement, "a windIO file")
        return [_candidate(source, partial(read_resource, file.path, choices))]
    if is_netcdf(source):
        return [_candidate(source, partial(_read_netcdf, source, choices))]
    return in_sheets(lambda sheet: [_in_sheet(sheet, choices)], source)


def _candidate(
    part: Source | Sheet, read: Callable[[], Wind], fit: Fit = Fit.WHOLE
) -> Candidate[Wind]:
    return Candidate(part.names, lambda: replace(read(), name=short_name(part.name)), fit)


def _refuse_statement(name: str, statement: Statement, what: str, *usable: str) -> None:
    """Refuse all of a mapping but a unit of speed and the `usable` keys, where no column can be stated."""
    if set(statement.units) <= set(SPEED_COLUMNS):
        usable = (*usable, "units")
    refuse_statement(name, statement, what, *usable)


def _in_sheet(sheet: Sheet, choices: Choices) -> Candidate[Wind]:
    """Return the candidate reading of a sheet: as a WAsP file, a frequency matrix or a table."""
    if not sheet.statement.places_table:
        for is_format, read in _WASP_FORMATS:
            if is_format(sheet):
                _refuse_statement(sheet.name, sheet.statement, "a file of WAsP")
                return _candidate(sheet, partial(read, sheet, choices))
    table = _wind_table(sheet, choices)
    if table:
        with refusing(table, _READER):
            table = with_stated_columns(table, WIND)
    fit = _fit_of(table, choices) if table else Fit.NOT_AT_ALL
    is_plain = table and fit == Fit.WHOLE and _names_every_column(table)
    if not (is_plain or sheet.statement.columns) and (matrix := find_matrix(sheet, choices)):
        _refuse_statement(
            sheet.name, sheet.statement, "a matrix of frequencies", "last_row", "transposed"
        )
        return _candidate(sheet, partial(read_matrix, matrix, choices))
    if table is None or fit > Fit.PARTLY:
        return _unread(sheet, table, choices)
    if fit == Fit.PARTLY and not sheet.statement.given and known_kind(sheet.name, sheet.data):
        return sheet_refusal(sheet, table, _READER)
    return _candidate(sheet, partial(_read_table, table, choices), fit)


def _unread(sheet: Sheet, table: Table | None, choices: Choices) -> Candidate[Wind]:
    """Return the refusal of a sheet that has no column of speeds."""
    if table and choices.speed_column:
        return _candidate(sheet, partial(_read_table, table, choices), Fit.OTHER_TABLE)
    if table and {"jan", "jul"} <= {name.lower()[:3] for name in table.names}:
        raise refused(table, _READER, f"{sheet.name}: has a column for each month. {AVERAGED}")
    return sheet_refusal(sheet, table, _READER)


def _wind_table(sheet: Sheet, choices: Choices) -> Table | None:
    """Return the table that the user states, or else the likeliest."""
    table = _likeliest_table(with_plain_header(sheet), choices)
    is_known = table and _fit_of(table, choices) <= Fit.PARTLY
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
    table = find_table(sheet, lambda table: _fit_of(table, choices) == Fit.WHOLE, above)
    if table and _fit_of(table, choices) == Fit.WHOLE:
        return table
    if bare:
        return bare

    def has_speeds(table: Table) -> bool:
        return not is_under_remark(table) and _fit_of(table, choices) == Fit.PARTLY

    return lone_column(sheet) or find_table(sheet, has_speeds)


def _fit_of(table: Table, choices: Choices) -> Fit:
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
        columns = [
            each for each in columns if "weibull" not in each.role
        ]  # a lone A may be anything
    found = {
        ours: nearest(with_role(columns, role), Choices().near_m).index
        for ours, role in ROLES.items()
        if with_role(columns, role)
    }
    for column in range(len(table.names)):
        if "direction_deg" not in found and are_spelt_directions(table.sampled(column)):
            found["direction_deg"] = column
    return found | under_our_names(time_columns(table, set(found.values())))


_READER = Reader(WIND, _columns_by_name)


def _names_every_column(table: Table) -> bool:
    """Return whether a header names the columns under it, of which one may lack a name.

    A title such as 'Speed, direction' over a matrix does not.
    """
    n_cells = max(len(list(filter(None, row))) for row in table.sample or [[]])
    return n_cells <= len(list(filter(None, table.names))) + 1


def _read_table(table: Table, choices: Choices) -> Wind:
    warnings = Warnings()
    with refusing(table, _READER):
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


def _read_netcdf(source: Source, choices: Choices) -> Wind:
    """Read a NetCDF file, of whose variables a mapping may state the speed and the direction."""
    statement = source.statement
    refuse_statement(source.name, statement, "a NetCDF file", "columns", "units")
    for ours, theirs in statement.columns.items():
        if ours not in _IN_NETCDF or not isinstance(theirs, str):
            raise InputError(
                f"{source.name}: is a NetCDF file, of which only {', '.join(_IN_NETCDF)} can be stated, "
                "each by its variable's name."
            )
        choices = replace(choices, **{_IN_NETCDF[ours]: theirs})  # type: ignore[arg-type]
    warnings = Warnings()
    sheet = sheets_of(netcdf_table(source, choices, warnings))[0]
    table = Table(sheet, split(sheet.lines[0], ","), [], ",", header_line=0, first_line=1)
    for ours, theirs in statement.columns.items():
        if ours in ("u_m_s", "v_m_s") and not role_of(str(theirs), str(theirs)):
            column = column_meant(source.name, table.titles, ours, str(theirs))
            table = replace(table, stated={**table.stated, ours: column})
            choices = replace(choices, **{_IN_NETCDF[ours]: None})  # type: ignore[arg-type]
    wind = _read_table(table, choices)
    wind = replace(wind, format="NetCDF", _preview=None)
    return with_more_warnings(wind, first=warnings)
