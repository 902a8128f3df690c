"""The one reader of wind files. Formats are told apart by content, never by name."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from wflo_lib import bundle
from wflo_lib.errors import InputError, gravest_first
from wflo_lib.files.kinds import refuse_known_kind
from wflo_lib.files.source import Source, frame_source, open_sources
from wflo_lib.files.tables.find import find_table
from wflo_lib.files.tables.headers import speed_unit_named
from wflo_lib.files.tables.sheet import MAX_PREAMBLE_LINES, Sheet, sheets_of
from wflo_lib.files.tables.table import Table
from wflo_lib.files.tables.times import time_columns
from wflo_lib.files.wind.atlas import read_lib, read_resource_grid, read_wasp_tab
from wflo_lib.files.wind.classes import read_matrix
from wflo_lib.files.wind.columns import matches, with_role
from wflo_lib.files.wind.formats import headerless, identify, prepare
from wflo_lib.files.wind.netcdf import is_netcdf, netcdf_table
from wflo_lib.files.wind.record import read_record
from wflo_lib.files.wind.sensors import Choices
from wflo_lib.files.wind.statistics import is_sectors, read_statistics, with_class_columns
from wflo_lib.files.windio.resource import read_resource
from wflo_lib.files.yaml_file import is_windio
from wflo_lib.wind.record import Wind

_FIXED_FORMATS = (read_lib, read_wasp_tab, read_resource_grid, read_matrix)


def read_wind_file(given: str | pd.DataFrame, choices: Choices) -> Wind:
    wind = given if isinstance(given, str) else "DataFrame"
    path = bundle.WINDS.get(wind, Path(wind))
    found = _read(path, open_sources(path) if wind is given else [frame_source(given)], choices)
    notes = list(found.warnings)
    if not found.columns:
        idle = [
            name
            for name in ("speed_column", "direction_column", "station")
            if getattr(choices, name)
        ]
        idle += ["speed_unit"] * bool(
            choices.speed_unit and speed_unit_named(choices.speed_unit) != found.unit
        )
        notes += [f"{name} has no effect on a file of the format {found.format}." for name in idle]
    height_m = choices.wind_height_m or found.height_m
    if found.height_m and height_m and abs(height_m - found.height_m) > 0.5:
        notes.append(
            f"wind_height_m is {height_m:g} m, though the file gives {found.height_m:g} m."
        )
    elif found.height_m:
        height_m = found.height_m
    synthetic = found.synthetic or wind in bundle.SYNTHETIC_WINDS
    if synthetic:
        notes.insert(0, "This wind is synthetic, not measured.")
    name = wind if wind in bundle.WINDS else found.name
    return replace(
        found,
        name=name,
        height_m=height_m,
        synthetic=synthetic,
        warnings=tuple(gravest_first(notes)),
    )


def _read(path: Path, sources: Iterable[Source], choices: Choices) -> Wind:
    """The wind in the one member or sheet that has any."""
    holding: dict[str, Wind | Table] = {}
    others: list[Table] = []
    members, notes, first = [], list[str](), None
    for source in sources:
        if not source.member and is_windio(source):
            return read_resource(path, choices.wind_height_m or choices.hub_height_m)
        first = first or source
        if netcdf := is_netcdf(source):
            source = netcdf_table(source, choices, notes)
        for sheet in _readable_sheets(source):
            member = sheet.names[-1] if sheet.names else ""
            members.append(member)
            if choices.wind_member in (None, member, Path(member).name):
                fixed = (read(sheet, choices) for read in _FIXED_FORMATS if not netcdf)
                found = next(filter(None, fixed), None) or _wind_table(prepare(sheet), choices)
                if isinstance(found, Table) and not _has_wind(found, choices):
                    others.append(found)
                elif found:
                    holding[member] = found
    if len(holding) > 1:
        raise InputError(
            f"{path}: {', '.join(holding)} all hold wind. Set wind_member to one of them."
        )
    if first and not holding and not is_netcdf(first):
        refuse_known_kind(str(path), b"")
        refuse_known_kind(first.name, first.data)
    if not holding and not others:
        if choices.wind_member:
            raise InputError(
                f"{path}: wind_member '{choices.wind_member}' is no table among {members}. Correct it."
            )
        raise InputError(
            f"{path}: has no header with rows of data under it. If its rows have no names, add a first "
            "line such as time,speed_m_s,direction_deg."
        )
    chosen = (
        next(iter(holding.values())) if holding else others[0]
    )  # reading it says what is missing
    if isinstance(chosen, Wind):
        return chosen
    known, columns = identify(chosen)
    weighted = any(column.role == "frequency" for column in columns) and not time_columns(
        chosen, set()
    )
    columns = with_class_columns(chosen, columns) if weighted else columns
    wind = (read_statistics if weighted else read_record)(chosen, known, columns, choices)
    if chosen.end < len(chosen.sheet.data):
        below = (
            chosen.sheet.data[chosen.end :][:200]
            .decode(errors="ignore")
            .strip(",;\t \n")
            .partition("\n")[0]
        )
        notes.append(f"Another table follows, under '{below[:60]}'; it is not read.")
    return replace(
        wind,
        format="NetCDF" if first and is_netcdf(first) else wind.format,
        synthetic="synthetic" in chosen.preamble.lower(),
        warnings=(*notes, *wind.warnings),
    )


def _readable_sheets(source: Source) -> list[Sheet]:
    try:
        return list(sheets_of(source))
    except InputError:
        if source.member:  # an archive may also hold pictures or a manual
            return []
        raise


def _wind_table(sheet: Sheet, choices: Choices) -> Table | None:
    bare = headerless(sheet)
    table = find_table(
        sheet,
        lambda table: _has_wind(table, choices),
        bare.first_line if bare else MAX_PREAMBLE_LINES,
    )
    return table if table and _has_wind(table, choices) else bare or table


def _has_wind(table: Table, choices: Choices) -> bool:
    columns = with_class_columns(table, identify(table)[1])

    def has(wanted: str | None, *roles: str) -> bool:
        return (
            any(matches(name, wanted) for name in table.names)
            if wanted
            else bool(with_role(columns, *roles))
        )

    both = has(choices.speed_column, "speed", "u") and has(
        choices.direction_column, "direction", "v"
    )
    return both or is_sectors(columns)
