"""The one reader of wind files. Formats are told apart by content, never by name."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pandas as pd

from wflo_lib import bundle
from wflo_lib.files.decide import Candidate, Fit, decide
from wflo_lib.files.kinds import known_kind
from wflo_lib.files.names import short_name
from wflo_lib.files.source import File, Source, open_file
from wflo_lib.files.tables.find import find_table, is_under_remark, lone_column, sheet_refusal
from wflo_lib.files.tables.headers import speed_unit_named
from wflo_lib.files.tables.sheet import MAX_PREAMBLE_LINES, Sheet, sheets_of, split
from wflo_lib.files.tables.table import Table
from wflo_lib.files.tables.times import time_columns
from wflo_lib.files.wind import atlas
from wflo_lib.files.wind.choices import Choices
from wflo_lib.files.wind.columns import columns_named, with_role
from wflo_lib.files.wind.formats import identify
from wflo_lib.files.wind.headless import headerless, with_plain_header
from wflo_lib.files.wind.heights import SAME_HEIGHT_M
from wflo_lib.files.wind.matrix import find_matrix, read_matrix
from wflo_lib.files.wind.netcdf import is_netcdf, netcdf_table
from wflo_lib.files.wind.record import read_record
from wflo_lib.files.wind.statistics import has_weibull, read_statistics, with_class_columns
from wflo_lib.files.wind.windio import read_resource
from wflo_lib.files.yaml_file import is_windio
from wflo_lib.warning import (
    WarningRecord,
    Warnings,
    gravest_first,
    warnings_of,
    with_more_warnings,
    with_warnings,
)
from wflo_lib.wind.record import Wind, lacks_directions

_WASP_FORMATS = (
    (atlas.is_lib, atlas.read_lib),
    (atlas.is_tab, atlas.read_tab),
    (atlas.is_resource_grid, atlas.read_resource_grid),
)


def read_wind_file(given: str | pd.DataFrame, choices: Choices) -> Wind:
    bundled = given if isinstance(given, str) and given in bundle.WINDS else None
    file = open_file(bundle.WINDS[bundled] if bundled else given, choices.wind_member)
    warnings = Warnings()
    wind = decide(file, partial(_propose, file, choices), "winds", warnings, "wind_member")
    warnings += warnings_of(wind)
    _warn_of_idle_choices(wind, choices, warnings)
    if lacks_directions(wind):
        warnings.insert(
            0,
            WarningRecord(
                "no_directions",
                "The wind has no directions, so it serves only for a lone turbine or as a reference. If "
                "a column holds them, name it with direction_column; else add a column direction_deg.",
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
        return [_candidate(source, partial(read_resource, file.path, choices))]
    if is_netcdf(source):
        return [_candidate(source, partial(_read_netcdf, source, choices))]
    return [_in_sheet(sheet, choices) for sheet in sheets_of(source)]


def _candidate(
    part: Source | Sheet, read: Callable[[], Wind], fit: Fit = Fit.WHOLE
) -> Candidate[Wind]:
    return Candidate(part.names, lambda: replace(read(), name=short_name(part.name)), fit)


def _in_sheet(sheet: Sheet, choices: Choices) -> Candidate[Wind]:
    """Return the candidate reading of a sheet: as a WAsP file, a frequency matrix or a table."""
    for is_format, read in _WASP_FORMATS:
        if is_format(sheet):
            return _candidate(sheet, partial(read, sheet, choices))
    table = _wind_table(with_plain_header(sheet), choices)
    fit = _fit_of(table, choices) if table else Fit.NOT_AT_ALL
    is_plain = table and fit == Fit.WHOLE and _names_every_column(table)
    if not is_plain and (matrix := find_matrix(sheet, choices)):
        return _candidate(sheet, partial(read_matrix, matrix, choices))
    if table is None or (fit > Fit.WHOLE and known_kind(sheet.name, sheet.data)):
        return sheet_refusal(sheet, None, "wind", "time, speed_m_s and direction_deg")
    return _candidate(sheet, partial(_read_table, table, choices), fit)


def _wind_table(sheet: Sheet, choices: Choices) -> Table | None:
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
    columns = with_class_columns(table, identify(table)[1])

    def has(wanted: str | None, *roles: str) -> bool:
        return bool(columns_named(table, wanted) if wanted else with_role(columns, *roles))

    if not (has(choices.speed_column, "speed", "u") or has_weibull(columns)):
        return Fit.OTHER_TABLE
    if has(choices.direction_column, "direction", "v"):
        return Fit.WHOLE
    return Fit.PARTLY


def _names_every_column(table: Table) -> bool:
    """Return whether a header names the columns under it, of which one may lack a name.

    A title such as 'Speed, direction' over a matrix does not.
    """
    n_cells = max(len(list(filter(None, row))) for row in table.sample or [[]])
    return n_cells <= len(list(filter(None, table.names))) + 1


def _read_table(table: Table, choices: Choices) -> Wind:
    known, columns = identify(table)
    small = with_role(columns, "speed", "direction", "u", "v", "weibull_a", "weibull_k")
    table = replace(table, small=[column.index for column in small])
    if with_role(columns, "frequency") and not time_columns(table, set()):
        wind = read_statistics(table, known, with_class_columns(table, columns), choices)
    else:
        wind = read_record(table, known, columns, choices)
    warnings = Warnings()
    table.warn_of_next_table(warnings)
    synthetic = "synthetic" in table.preamble.lower()
    wind = replace(wind, synthetic=synthetic)
    return with_more_warnings(wind, first=warnings)


def _read_netcdf(source: Source, choices: Choices) -> Wind:
    warnings = Warnings()
    sheet = sheets_of(netcdf_table(source, choices, warnings))[0]
    table = Table(sheet, split(sheet.lines[0], ","), [], ",", header_line=0, first_line=1)
    wind = _read_table(table, choices)
    wind = replace(wind, format="NetCDF")
    return with_more_warnings(wind, first=warnings)
