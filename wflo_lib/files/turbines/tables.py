"""A turbine's curves in a table."""

import re

import numpy as np

from wflo_lib.errors import InputError
from wflo_lib.farm.datasheet import Datasheet, checked_curve
from wflo_lib.files.source import Source
from wflo_lib.files.tables.headers import SPEED_UNITS, speed_unit_in, squeezed, words
from wflo_lib.files.tables.table import Table, only_table

_KW_BY_PREFIX = {None: 0.001, "k": 1.0, "kilo": 1.0, "m": 1000.0, "mega": 1000.0}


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


def read_curves(source: Source) -> Datasheet:
    def suits(table: Table) -> bool:
        return all(_curve_columns(table)[role] for role in ("speed", "power"))

    if not source.is_workbook and re.match(
        r"[^\n\d]*([,;\t]\d+([.,]\d+)?){10,}[,;\t]*\n", source.head
    ):
        raise InputError(
            f"{source.name}: has speeds as columns, with each row a turbine. Give one turbine, as the "
            "columns speed_m_s, power_kw and ct."
        )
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
