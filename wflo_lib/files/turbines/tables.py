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
from wflo_lib.files.tables.headers import SPEED_UNITS, speed_unit_in, words
from wflo_lib.files.tables.stated import is_named
from wflo_lib.files.tables.table import Table
from wflo_lib.files.turbines.columns import (
    CurveColumns,
    best_match_first,
    curve_columns,
    says_coefficient,
    says_power,
)
from wflo_lib.files.turbines.facts import Facts, facts_above, facts_in_rows
from wflo_lib.files.turbines.power import (
    Wanted,
    in_kw,
    is_stall,
    nameplate_kw,
    possible_unit,
    power_unit_in,
)
from wflo_lib.files.turbines.sound import sound_in_table
from wflo_lib.warning import WarningRecord, Warnings

_LATEST_RATED_M_S = 35  # no turbine needs more wind to come near its peak
_LAST_SPEED_M_S = (5, 60)
_BETZ = 16 / 27
_MECHANICAL = {"mechanical", "mech", "aero", "aerodynamic", "shaft"}
_SHARE = re.compile(r"(?i)[(\[] ?(-|%|p\.?u\.?) ?[)\]]|normali[sz]ed|per unit")


class _Place(NamedTuple):
    """The column and the rows of one power curve.

    `group` names its rows, in a table that has curves below each other.
    """

    power: int
    group: str
    rows: pd.DataFrame
    air_density_kg_m3: float | None = None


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
    for group, rows in _groups(table, columns.speed[0], powers, columns.thrust):
        for power in powers:
            # Beside other curves, one may be shorter, or have fewer speeds.
            own_rows = rows if len(powers) == 1 else rows[rows[power] != ""]
            places.append(_Place(power, group, own_rows, _own_density(table, power, own_rows)))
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
    return says_coefficient(table.label(column))


def _groups(
    table: Table, speed: int, powers: list[int], thrusts: list[int]
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield the name and the rows of each group of rows that holds a curve.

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
                yield from rows.groupby(labels, sort=False)
                return
    yield "", cells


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


def _densities_in_rows(table: Table, rows: pd.DataFrame) -> list[float]:
    columns = [column for column, name in enumerate(table.names) if is_named(name, DENSITY)]
    values = {float(value) for column in columns for value in table.numbers(rows[column])}
    return sorted(filter(is_air_density, values))


def bare_curve(table: Table, wanted: Wanted) -> Datasheet:
    """Read a table with no header as speed, power and perhaps C_T, if its columns can be those."""
    warnings = Warnings()
    filled = [column for column in range(len(table.names)) if table.sampled(column)]
    speed, power, *rest = filled
    unknown = InputError(
        f"{table.name}: has no header of names, and its columns cannot be speed, power and C_T in that "
        "order. Name them in a first line: speed_m_s, power_kw and perhaps ct."
    )
    if words(table.sample[0][speed])[:1] in (("speed",), ("wind",)):  # a header of numbers
        raise unknown
    values = table.complete_numbers(filled, warnings)[0]
    is_thrust = len(rest) == 1 and _BETZ < values[:, 2].max() <= MAX_THRUST  # a Cp stays below Betz
    is_speed = _LAST_SPEED_M_S[0] < values[:, 0].max() <= _LAST_SPEED_M_S[1]
    if not is_speed or (rest and not is_thrust):
        raise unknown
    names = dict(zip(filled, ["speed (m/s)", "power", "ct"], strict=False))
    named = replace(table, names=[names.get(column, "") for column in range(len(table.names))])
    sheet = _read(
        named, CurveColumns([speed], [power], rest, []), _Place(power, "", named.cells), wanted
    )
    text = f"The turbine file has no header; its columns are taken as {', '.join(names.values())}."
    return replace(sheet, warnings=(WarningRecord("no_header", text), *sheet.warnings))


def _read(table: Table, columns: CurveColumns, place: _Place, wanted: Wanted) -> Datasheet:
    warnings = Warnings()
    speed = _one_of(table, "speed", best_match_first(table, columns.speed, place.power), warnings)
    values, rows = table.complete_numbers([speed, place.power], warnings, place.rows)
    table.warn_of_next_table(warnings)
    facts = Facts(**(facts_above(table) | facts_in_rows(table, rows)))
    speed_m_s = _speeds_m_s(table, speed, values, warnings)
    diameter_m = wanted.rotor_diameter_m or facts.rotor_diameter_m
    power_kw = _power_kw(table, place.power, speed_m_s, values[:, 1], diameter_m, warnings)
    thrusts = best_match_first(table, columns.thrust, place.power)
    return Datasheet(
        power=power_curve(table.name, speed_m_s, power_kw),
        thrust=_thrust(table, thrusts, rows, speed_m_s, power_kw, warnings),
        rotor_diameter_m=facts.rotor_diameter_m,
        hub_height_m=facts.hub_height_m,
        air_density_kg_m3=place.air_density_kg_m3 or _general_density(table, rows, warnings),
        nameplate_kw=nameplate_kw(facts.rating, power_kw, warnings),
        is_stall_regulated=is_stall(" ".join([table.preamble, *table.names, *rows.iloc[0]])),
        sound=sound_in_table(table, rows),
        warnings=tuple(warnings),
    )


def _one_of(table: Table, role: str, columns: list[int], warnings: Warnings) -> int:
    if len(columns) > 1:
        warnings.add(
            "several_columns",
            f"The turbine file has several {role} columns; '{table.titles[columns[0]]}' is used.",
        )
    return columns[0]


def _speeds_m_s(table: Table, column: int, values: np.ndarray, warnings: Warnings) -> np.ndarray:
    speed, power = values.T
    if unit := speed_unit_in(table.label(column)):
        return speed * SPEED_UNITS[unit]
    near_peak = speed[power >= 0.9 * power.max()].min(initial=np.inf)
    if _LATEST_RATED_M_S < near_peak < np.inf:
        raise InputError(
            f"{table.name}: the power nears its peak only at {near_peak:g}, so '{table.names[column]}' "
            "cannot be in m/s. Name its unit in the header, as in speed (km/h)."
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
    label = table.label(column)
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


def _thrust(
    table: Table,
    columns: list[int],
    rows: pd.DataFrame,
    speed_m_s: np.ndarray,
    power_kw: np.ndarray,
    warnings: Warnings,
) -> Curve | None:
    """Return the thrust curve, or None if the table has none.

    It comes from the column that is named as C_T; else from one named thrust, unless that is a
    force.
    """
    filled = [column for column in columns if (rows[column] != "").any()]
    coefficients = [column for column in filled if _says_ct(table, column)]
    if not filled:
        return None
    column = _one_of(table, "ct", coefficients or filled, warnings)
    thrust = table.numbers(rows[column])
    if "%" in table.label(column):
        thrust = thrust / 100
    missing = np.isnan(thrust) & (power_kw > 0)
    thrust = np.nan_to_num(thrust)
    if not coefficients and thrust.max() > MAX_THRUST:
        warnings.add(
            "thrust_is_a_force",
            f"'{table.names[column]}' peaks at {thrust.max():g}: it is a force, and no C_T.",
        )
        return None
    if missing.any():
        raise InputError(
            f"{table.name}: C_T is missing at {speed_m_s[missing][0]:g} m/s. Fill it in, or remove "
            "the column."
        )
    return thrust_curve(table.name, speed_m_s, thrust)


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
