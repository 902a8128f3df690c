"""A turbine's curves in the columns of a table. The table may hold several turbines, or modes."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from wflo_lib.errors import InputError
from wflo_lib.farm.curve import Curve
from wflo_lib.farm.datasheet import MAX_THRUST, Datasheet, power_curve, thrust_curve
from wflo_lib.farm.turbine import STANDARD_AIR_KG_M3
from wflo_lib.files.decide import Candidate, Fit
from wflo_lib.files.tables.air import DENSITY, densities_above, densities_in, is_air_density
from wflo_lib.files.tables.columns import warn_of_statement
from wflo_lib.files.tables.forms import POWER_CURVE
from wflo_lib.files.tables.headers import SPEED_UNITS, power_unit_in, speed_unit_in, words
from wflo_lib.files.tables.preview import table_preview
from wflo_lib.files.tables.refusal import Reader, refused, refusing
from wflo_lib.files.tables.rows import table_by_shape
from wflo_lib.files.tables.stated import is_named
from wflo_lib.files.tables.table import Table
from wflo_lib.files.tables.unused import warn_of_unused_in_table
from wflo_lib.files.turbines.columns import (
    CurveColumns,
    best_match_first,
    columns_by_name,
    curve_columns,
    says_coefficient,
    says_power,
    thrust_fractions,
)
from wflo_lib.files.turbines.facts import Facts, fact_columns, facts_above, facts_in_rows
from wflo_lib.files.turbines.power import (
    Wanted,
    in_kw,
    is_stall,
    nameplate_kw,
    possible_unit,
)
from wflo_lib.files.turbines.sound import sound_columns, sound_in_table
from wflo_lib.warning import WarningRecord, Warnings

READER = Reader(POWER_CURVE, columns_by_name)

_LATEST_RATED_M_S = 35  # no turbine needs more wind to come near its peak
_LAST_SPEED_M_S = (5, 60)
_BETZ = 16 / 27
_MECHANICAL = {"mechanical", "mech", "aero", "aerodynamic", "shaft"}
_SHARE = re.compile(r"(?i)[(\[] ?(-|%|p\.?u\.?) ?[)\]]|normali[sz]ed|per unit")


class _Place(NamedTuple):
    """The column and the rows of one power curve.

    `group` names its rows, in a table that has curves below each other, and `grouping` is the column
    of that name.
    """

    power: int
    group: str
    rows: pd.DataFrame
    air_density_kg_m3: float | None = None
    grouping: int | None = None


def has_curve(table: Table) -> bool:
    columns = curve_columns(table)
    return bool(columns.speed and (columns.power or columns.unnamed))


def curves_in(table: Table, wanted: Wanted) -> list[Candidate[Datasheet]]:
    """Return a candidate for each power curve in the table."""
    columns = curve_columns(table)
    table = replace(
        table, small=[*columns.speed, *filter(partial(_says_ct, table), columns.thrust)]
    )
    powers = sorted([*columns.power, *columns.unnamed])
    places = []
    with refusing(table, READER):
        groups = list(_groups(table, columns.speed[0], powers, columns.thrust))
    for grouping, group, rows in groups:
        for power in powers:
            # Beside other curves, one may be shorter, or have fewer speeds.
            own_rows = rows if len(powers) == 1 else rows[rows[power] != ""]
            density = _own_density(table, power, own_rows)
            places.append(_Place(power, group, own_rows, density, grouping))
    likeliest = _likeliest(table, columns, places, wanted)
    candidates = []
    for place in places:
        own = [place.group, table.titles[place.power] if len(powers) > 1 else ""]
        candidates.append(
            Candidate(
                names=(*table.sheet.names, *filter(None, own)),
                read=partial(_read, table, columns, place, wanted),
                fit=Fit.MARKED if place is likeliest else Fit.WHOLE,
                plural="power curves, each in a column" if len(powers) > 1 else "",
            )
        )
    return candidates


def _says_ct(table: Table, column: int) -> bool:
    return column == table.stated.get("ct") or says_coefficient(table.label(column))


def _groups(
    table: Table, speed: int, powers: list[int], thrusts: list[int]
) -> Iterator[tuple[int | None, str, pd.DataFrame]]:
    """Yield the column of its name, the name and the rows of each group of rows that holds a curve.

    All rows are one group; but where speeds repeat, there is one for each value in the column that
    explains it.
    """
    cells = table.cells
    rows = cells[np.isfinite(table.numbers(cells[speed]))]
    distinct = rows.drop_duplicates([speed, *powers])
    n_repeats = distinct.duplicated(speed).sum()
    others = [column for column in cells if column not in (speed, *powers, *thrusts)]
    if n_repeats > 1:  # one repeat is a step
        for column in others:
            labels = rows[column].mask(rows[column] == "").ffill()
            sizes = labels.value_counts()
            n_left = distinct.assign(group=labels).duplicated(["group", speed]).sum()
            if len(sizes) > 1 and sizes.min() > 1 and n_left <= min(len(sizes), n_repeats - 1):
                for label, group in rows.groupby(labels, sort=False):
                    yield column, label, group
                return
    yield None, "", cells


def _likeliest(
    table: Table, columns: CurveColumns, places: list[_Place], wanted: Wanted
) -> _Place | None:
    """Return the one of a turbine's several curves that is nearest to the site's air density.

    Return None for a single curve, or for a library of turbines.
    """
    groups = {place.group for place in places}
    densities = {place.air_density_kg_m3 for place in places}
    if len(places) == 1 or len(densities) < len(groups):
        return None

    def is_plain(place: _Place) -> bool:
        is_named_so = place.power in columns.power and says_power(table, place.power)
        return is_named_so or place.air_density_kg_m3 is not None

    def distance(place: _Place) -> tuple[float, bool]:
        density = place.air_density_kg_m3 or STANDARD_AIR_KG_M3
        is_mechanical = bool(_MECHANICAL & set(words(table.names[place.power])))
        return abs(density - wanted.air_density_kg_m3), is_mechanical

    return min(filter(is_plain, places), key=distance, default=None)


def _own_density(table: Table, power: int, rows: pd.DataFrame) -> float | None:
    """Return the air density in the power's header, or else the one in a column of densities."""
    densities = densities_in(table.label(power), bare=True) or _densities_in_rows(table, rows)
    return densities[0] if len(densities) == 1 else None


def _density_columns(table: Table) -> list[int]:
    return [column for column, name in enumerate(table.names) if is_named(name, DENSITY)]


def _densities_in_rows(table: Table, rows: pd.DataFrame) -> list[float]:
    columns = _density_columns(table)
    values = {float(value) for column in columns for value in table.numbers(rows[column])}
    return sorted(filter(is_air_density, values))


def bare_curve(table: Table, wanted: Wanted) -> Datasheet:
    """Read a table with no header as speed, power and perhaps C_T, if its columns can be those."""
    warnings = Warnings()
    filled = [column for column in range(len(table.names)) if table.sampled(column)]
    speed, power, *rest = filled
    if words(table.sample[0][speed])[:1] in (("speed",), ("wind",)):  # a header of numbers
        raise refused(table_by_shape(table.sheet) or table, READER)
    with refusing(table, READER):
        values = table.complete_numbers(filled, warnings)[0]
    is_thrust = len(rest) == 1 and _BETZ < values[:, 2].max() <= MAX_THRUST  # a Cp stays below Betz
    is_speed = _LAST_SPEED_M_S[0] < values[:, 0].max() <= _LAST_SPEED_M_S[1]
    if not is_speed or (rest and not is_thrust):
        raise refused(table, READER)
    names = dict(zip(filled, ["speed (m/s)", "power", "ct"], strict=False))
    named = replace(table, names=[names.get(column, "") for column in range(len(table.names))])
    sheet = _read(
        named, CurveColumns([speed], [power], rest, []), _Place(power, "", named.cells), wanted
    )
    text = f"The turbine file has no header; its columns are taken as {', '.join(names.values())}."
    return replace(sheet, warnings=(WarningRecord("no_header", text), *sheet.warnings))


def _read(table: Table, columns: CurveColumns, place: _Place, wanted: Wanted) -> Datasheet:
    with refusing(table, READER):
        return _datasheet(table, columns, place, wanted)


def _datasheet(table: Table, columns: CurveColumns, place: _Place, wanted: Wanted) -> Datasheet:
    warnings = Warnings()
    speed = _one_of(table, "speed", best_match_first(table, columns.speed, place.power), warnings)
    values, rows = table.complete_numbers([speed, place.power], warnings, place.rows)
    table.warn_of_next_table(warnings)
    facts = Facts(**(facts_above(table) | facts_in_rows(table, rows)))
    speed_m_s = _speeds_m_s(table, speed, values, warnings)
    diameter_m = wanted.rotor_diameter_m or facts.rotor_diameter_m
    power_kw = _power_kw(table, place.power, speed_m_s, values[:, 1], diameter_m, warnings)
    power = power_curve(table.name, speed_m_s, power_kw)
    taken = {"speed_m_s": speed, "power_kw": place.power}
    thrusts = best_match_first(table, columns.thrust, place.power)
    thrust_column = _thrust_column(table, thrusts, rows, warnings)
    thrust = thrust_speed = None
    if thrust_column is not None:
        between = [each for each in columns.speed if max(speed, place.power) < each < thrust_column]
        thrust_speed = max(between, default=None)
        if thrust_speed is None:
            thrust = _thrust(table, thrust_column, rows, speed_m_s, power_kw, warnings)
        else:  # the two curves stand side by side
            thrust = _thrust_at_own_speeds(table, thrust_speed, thrust_column, place, warnings)
        if thrust:
            taken["ct"] = thrust_column
    warn_of_statement(table, taken, warnings)
    curves = [speed, thrust_speed, thrust_column, place.grouping, *columns.power, *columns.unnamed]
    warn_of_unused_in_table(table, rows, {*curves, *_columns_beside_curves(table, rows)}, warnings)
    return Datasheet(
        power=power,
        thrust=thrust,
        rotor_diameter_m=facts.rotor_diameter_m,
        hub_height_m=facts.hub_height_m,
        air_density_kg_m3=place.air_density_kg_m3 or _general_density(table, rows, warnings),
        nameplate_kw=nameplate_kw(facts.rating, power_kw, warnings),
        is_stall_regulated=is_stall(" ".join([table.preamble, *table.names, *rows.iloc[0]])),
        sound=sound_in_table(table, rows),
        warnings=tuple(warnings),
        preview=table_preview(table, POWER_CURVE, taken),
    )


def _columns_beside_curves(table: Table, rows: pd.DataFrame) -> list[int]:
    """Return the columns that give the turbine's size, its rating, its sound or the air's density."""
    totals, bands = sound_columns(table)
    return [*fact_columns(table, rows).values(), *totals, *bands, *_density_columns(table)]


def _one_of(table: Table, role: str, columns: list[int], warnings: Warnings) -> int:
    if len(columns) > 1:
        warnings.add(
            "several_columns",
            f"The turbine file has several {role} columns; '{table.titles[columns[0]]}' is used.",
        )
    return columns[0]


def _speeds_m_s(table: Table, column: int, values: np.ndarray, warnings: Warnings) -> np.ndarray:
    speed, power = values.T
    if unit := speed_unit_in(table.unit_text(column, "speed_m_s")):
        return speed * SPEED_UNITS[unit]
    near_peak = speed[power >= 0.9 * power.max()].min(initial=np.inf)
    if _LATEST_RATED_M_S < near_peak < np.inf:
        raise InputError(
            f"{table.name}: the power nears its peak only at {near_peak:g}, so '{table.names[column]}' "
            "cannot be in m/s. State its unit."
        )
    warnings.add(
        "speed_unit_assumed",
        f"'{table.names[column]}' in the turbine file states no unit; m/s is assumed.",
    )
    return speed


def _power_kw(
    table: Table,
    column: int,
    speed_m_s: np.ndarray,
    power: np.ndarray,
    diameter_m: float | None,
    warnings: Warnings,
) -> np.ndarray:
    label = table.unit_text(column, "power_kw")
    unit = power_unit_in(label)
    if unit is None and _SHARE.search(label):
        raise InputError(
            f"{table.name}: '{label}' is a share of the rated power. Multiply it by the rated kW, "
            "and name it power_kw."
        )
    if unit is None:
        unit = possible_unit(speed_m_s, power, "kW", diameter_m, warnings)
        warnings.add(
            "power_unit_assumed",
            f"'{table.names[column]}' in the turbine file states no unit; {unit} is assumed.",
        )
    return in_kw(power, unit, warnings)


def _thrust_column(
    table: Table, columns: list[int], rows: pd.DataFrame, warnings: Warnings
) -> int | None:
    """Return the column that is named as C_T; else one that is named thrust, or None."""
    filled = [column for column in columns if (rows[column] != "").any()]
    coefficients = [column for column in filled if _says_ct(table, column)]
    return _one_of(table, "ct", coefficients or filled, warnings) if filled else None


def _thrust(
    table: Table,
    column: int,
    rows: pd.DataFrame,
    speed_m_s: np.ndarray,
    power_kw: np.ndarray,
    warnings: Warnings,
) -> Curve | None:
    """Return the thrust curve in a column, or None if that holds a force."""
    thrust = thrust_fractions(table, column, table.numbers(rows[column]))
    missing = np.isnan(thrust) & (power_kw > 0)
    thrust = np.nan_to_num(thrust)
    if not _says_ct(table, column) and thrust.max() > MAX_THRUST:
        warnings.add(
            "thrust_is_a_force",
            f"'{table.names[column]}' peaks at {thrust.max():g}: it is a force, and no C_T.",
        )
        return None
    if missing.any():
        raise InputError(
            f"{table.name}: C_T is missing at {speed_m_s[missing][0]:g} m/s. Fill it in, or state "
            "ct as None."
        )
    return thrust_curve(table.name, speed_m_s, thrust)


def _thrust_at_own_speeds(
    table: Table, speed: int, column: int, place: _Place, warnings: Warnings
) -> Curve | None:
    """Return a thrust curve that has a column of speeds to itself."""
    rows = table.cells if place.grouping is None else place.rows
    values, rows = table.complete_numbers([speed, column], Warnings(), rows)
    speed_m_s = (
        values[:, 0] * SPEED_UNITS[speed_unit_in(table.unit_text(speed, "speed_m_s")) or "m/s"]
    )
    return _thrust(table, column, rows, speed_m_s, np.ones(len(rows)), warnings)


def _general_density(table: Table, rows: pd.DataFrame, warnings: Warnings) -> float:
    """Return the air density that is stated above the header, or else the standard one.

    Densities that vary by row are as measured, and the curve is normalised.
    """
    densities = densities_above(table)
    if len(densities) == 1:
        return densities[0]
    if densities or _densities_in_rows(table, rows):
        warnings.add(
            "several_air_densities",
            f"The turbine file names several air densities, so its curve is taken to hold for "
            f"{STANDARD_AIR_KG_M3} kg/m³. If not, put the density in the header of its power.",
        )
    return STANDARD_AIR_KG_M3
