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
from wflo_lib.files.tables.columns import column_meant, with_stated_columns
from wflo_lib.files.tables.forms import SPEED_COLUMNS, WIND
from wflo_lib.files.tables.headers import speed_unit_named
from wflo_lib.files.tables.read import in_sheets
from wflo_lib.files.tables.refusal import refused, refusing, sheet_refusal
from wflo_lib.files.tables.sheet import Sheet, sheets_of, split
from wflo_lib.files.tables.table import Table
from wflo_lib.files.wind import atlas
from wflo_lib.files.wind.choices import Choices
from wflo_lib.files.wind.columns import role_of
from wflo_lib.files.wind.heights import SAME_HEIGHT_M
from wflo_lib.files.wind.matrix import find_matrix, read_matrix
from wflo_lib.files.wind.netcdf import is_netcdf, netcdf_table
from wflo_lib.files.wind.stated import under_mapping
from wflo_lib.files.wind.tables import READER, fit_of, names_every_column, read_table, wind_table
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
    table = wind_table(sheet, choices)
    if table:
        with refusing(table, READER):
            table = with_stated_columns(table, WIND)
    fit = fit_of(table, choices) if table else Fit.NOT_AT_ALL
    is_plain = table and fit == Fit.WHOLE and names_every_column(table)
    if not (is_plain or sheet.statement.columns) and (matrix := find_matrix(sheet, choices)):
        _refuse_statement(
            sheet.name, sheet.statement, "a matrix of frequencies", "last_row", "transposed"
        )
        return _candidate(sheet, partial(read_matrix, matrix, choices))
    if table is None or fit > Fit.PARTLY:
        return _unread(sheet, table, choices)
    if fit == Fit.PARTLY and not sheet.statement.given and known_kind(sheet.name, sheet.data):
        return sheet_refusal(sheet, table, READER)
    return _candidate(sheet, partial(read_table, table, choices), fit)


def _unread(sheet: Sheet, table: Table | None, choices: Choices) -> Candidate[Wind]:
    """Return the refusal of a sheet that has no column of speeds."""
    if table and choices.speed_column:
        return _candidate(sheet, partial(read_table, table, choices), Fit.OTHER_TABLE)
    if table and {"jan", "jul"} <= {name.lower()[:3] for name in table.names}:
        raise refused(table, READER, f"{sheet.name}: has a column for each month. {AVERAGED}")
    return sheet_refusal(sheet, table, READER)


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
    wind = read_table(table, choices)
    wind = replace(wind, format="NetCDF", _preview=None)
    return with_more_warnings(wind, first=warnings)
