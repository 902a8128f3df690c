"""Turbine files: curves in a table, and WAsP .wtg."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from wflo_lib.errors import InputError
from wflo_lib.farm.datasheet import Datasheet, checked_curve
from wflo_lib.farm.turbine import STANDARD_AIR_KG_M3
from wflo_lib.files.source import Source, frame_source, open_source, parse_xml
from wflo_lib.files.tables.headers import SPEED_UNITS, speed_unit_in, squeezed, words
from wflo_lib.files.tables.table import Table, only_table
from wflo_lib.files.windio.read import read_turbine_type
from wflo_lib.files.yaml_file import is_windio

_KW_BY_PREFIX = {None: 0.001, "k": 1.0, "kilo": 1.0, "m": 1000.0, "mega": 1000.0}


def read_turbine(given: str | pd.DataFrame, air_density_kg_m3: float | None = None) -> Datasheet:
    if not isinstance(given, str):
        return _read_curves(frame_source(given))
    path = Path(given)
    source = open_source(path)
    if is_windio(source):
        return read_turbine_type(path)
    if not source.is_workbook and source.head.startswith("<"):
        return _read_wtg(source, air_density_kg_m3 or STANDARD_AIR_KG_M3)
    return _read_curves(source)


def _curve_columns(table: Table) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {"speed": [], "power": [], "ct": []}
    for index, name in enumerate(table.names):
        said, joined = set(words(table.label(index))), squeezed(name)
        if (
            re.match(r"ct(?![a-z])|thrustcoef|schubbeiwert", joined)
            or "ct" in said
            or (joined == "thrust" and not said & {"kn", "n"})
        ):
            found["ct"].append(index)
        elif said & {
            "cp",
            "coefficient",
            "coeff",
            "rotor",
            "tip",
            "rpm",
            "sound",
            "db",
            "dba",
            "thrust",
        }:
            continue
        elif said & {
            "speed",
            "windspeed",
            "ws",
            "wsp",
            "velocity",
            "wind",
            "v",
            "u",
            "windgeschwindigkeit",
        }:
            found["speed"].append(index)
        elif said & {"power", "p", "output", "leistung", "kw", "mw"}:
            found["power"].append(index)
    return found


def _read_curves(source: Source) -> Datasheet:
    def suits(table: Table) -> bool:
        return all(_curve_columns(table)[role] for role in ("speed", "power"))

    table = only_table(source, suits, "speed_m_s, power_kw and perhaps ct")
    found, notes = _curve_columns(table), []
    for role, indices in found.items():
        standard = [i for i in indices if re.search(r"1[.,]225", table.label(i))]
        found[role] = (standard or indices)[:1]
        if len(indices) > 1:
            notes.append(
                f"The turbine file has several {role} columns; '{table.names[found[role][0]]}' is used."
            )
    (speed_at,), (power_at,) = found["speed"], found["power"]
    values, frame = table.complete([speed_at, power_at], found["ct"])
    speed_unit = speed_unit_in(table.label(speed_at))
    if speed_unit is None:
        notes.append(
            f"'{table.names[speed_at]}' in the turbine file states no unit; m/s is assumed."
        )
    speed = values[:, 0] * SPEED_UNITS[speed_unit or "m/s"]
    in_unit = re.search(
        r"(?<![a-z])(k|kilo|m|mega)?[ _]?w(atts?)?(?![a-z])",
        table.label(power_at).lower().replace("power", " "),
    )
    if not in_unit:
        notes.append(
            f"'{table.names[power_at]}' in the turbine file states no unit; kW is assumed."
        )
    power_kw = values[:, 1] * (_KW_BY_PREFIX[in_unit[1]] if in_unit else 1.0)
    if (power_kw < 0).any() and power_kw.min() > -0.05 * power_kw.max():
        notes.append("The turbine's own use of power, below cut-in, is counted as zero.")
        power_kw = np.maximum(power_kw, 0)
    thrust = None
    if found["ct"] and frame[found["ct"][0]].notna().any():
        ct = table.numbers(frame[found["ct"][0]])
        for row in np.flatnonzero(np.isnan(ct) & (power_kw > 0))[:1]:
            raise InputError(
                f"{source.name}: C_T is missing at {speed[row]:g} m/s. Fill it in, or remove the "
                "column."
            )
        thrust = checked_curve(source.name, "C_T", speed, np.nan_to_num(ct))
    return Datasheet(
        checked_curve(source.name, "power", speed, power_kw), thrust, warnings=tuple(notes)
    )


def _read_wtg(source: Source, air_density_kg_m3: float) -> Datasheet:
    """The performance table nearest to the air density, between its cut-in and cut-out."""
    root = parse_xml(source)
    try:
        tables = list(root.iter("PerformanceTable"))
        densities = np.array(
            [float(table.get("AirDensity", STANDARD_AIR_KG_M3)) for table in tables]
        )
        chosen = int(np.abs(densities - air_density_kg_m3).argmin())
        names = ("WindSpeed", "PowerOutput", "ThrustCoEfficient")
        points = np.array(
            sorted([float(p.attrib[n]) for n in names] for p in tables[chosen].iter("DataPoint"))
        )
        speed = points[:, 0]
        for limits in tables[chosen].iter("StartStopStrategy"):
            ends = (
                float(limits.get("LowSpeedCutIn", 0)),
                float(limits.get("HighSpeedCutOut", "inf")),
            )
            speed = np.unique(speed.clip(*ends))
        diameter_m = float(root.attrib["RotorDiameter"])
        heights = [float(height.text or "") for height in root.iter("Height")]
    except (KeyError, ValueError, IndexError) as error:
        raise InputError(
            f"{source.name}: is not a complete WAsP .wtg file ({error}). Export it again."
        ) from None
    watts, thrust = (np.interp(speed, points[:, 0], points[:, i]) for i in (1, 2))
    notes = []
    if len(heights) > 1:
        notes.append(
            f"The turbine file suggests hub heights of {heights} m; the first applies unless "
            "hub_height_m is set."
        )
    if abs(densities[chosen] - air_density_kg_m3) > 0.005:
        notes.append(
            f"The turbine's nearest table is for {densities[chosen]:g} kg/m³; it is corrected to "
            f"{air_density_kg_m3:g}."
        )
    return Datasheet(
        power=checked_curve(source.name, "power", speed, watts / 1000),
        thrust=checked_curve(source.name, "C_T", speed, thrust),
        rotor_diameter_m=diameter_m,
        hub_height_m=heights[0] if heights else None,
        air_density_kg_m3=float(densities[chosen]),
        warnings=tuple(notes),
    )
