"""Turbine files that list their values: the YAML of FLORIS and atlite, and WindPower's .pow."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import yaml

from wflo_lib.errors import InputError
from wflo_lib.farm.datasheet import Datasheet, power_curve, suits_rotor, thrust_curve, wind_kw
from wflo_lib.farm.turbine import STANDARD_AIR_KG_M3
from wflo_lib.files.source import Source, text_of
from wflo_lib.files.tables.numbers import split_number
from wflo_lib.files.turbines.power import Wanted, in_kw, nameplate_kw, possible_unit
from wflo_lib.warning import Warnings

_POW_SETTINGS = 4
_POW_SPEEDS = (20, 30)  # the fewest and the most


def is_floris(source: Source) -> bool:
    return _has_keys(source, "power_thrust_table")


def is_atlite(source: Source) -> bool:
    return _has_keys(source, "V", "POW")


def _has_keys(source: Source, *keys: str) -> bool:
    return bool(source.head) and all(re.search(rf"(?m)^{key}:", text_of(source)) for key in keys)


@contextmanager
def _document(source: Source) -> Iterator[dict[str, Any]]:
    try:
        yield yaml.safe_load(text_of(source).expandtabs(2))
    except InputError:
        raise
    except (KeyError, ValueError, IndexError, TypeError, AttributeError, yaml.YAMLError) as error:
        problem = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(
            f"{source.name}: is not a complete turbine file ({problem}). Export it again."
        ) from None


def read_floris(source: Source, wanted: Wanted) -> Datasheet:
    """Read a FLORIS turbine file.

    FLORIS 4 gives kW; FLORIS 3 gave the power coefficient under the same name.
    """
    warnings = Warnings()
    with _document(source) as turbine:
        table = turbine["power_thrust_table"]
        if turbine.get("multi_dimensional_cp_ct") or "power" not in table:
            raise InputError(
                f"{source.name}: this FLORIS turbine has no single power curve. Give one as CSV."
            )
        diameter_m = float(turbine["rotor_diameter"])
        density = turbine.get("ref_density_cp_ct", STANDARD_AIR_KG_M3)
        density = float(table.get("ref_air_density", density))
        speed_m_s, power_kw = np.array([table["wind_speed"], table["power"]], float)
        if "thrust_coefficient" in table:
            thrust = np.array(table["thrust_coefficient"], float)
        else:
            thrust = np.array(table["thrust"], float)
            efficiency = turbine.get("generator_efficiency", 1)
            power_kw *= efficiency * wind_kw(speed_m_s, diameter_m, density)
        rating = table.get("controller_dependent_turbine_parameters", {}).get("rated_power", 0)
        return Datasheet(
            power=power_curve(source.name, speed_m_s, power_kw),
            thrust=thrust_curve(source.name, speed_m_s, thrust),
            rotor_diameter_m=diameter_m,
            hub_height_m=float(turbine["hub_height"]),
            air_density_kg_m3=density,
            nameplate_kw=nameplate_kw(float(rating), power_kw, warnings),
            warnings=tuple(warnings),
            format="FLORIS",
        )


def read_atlite(source: Source, wanted: Wanted) -> Datasheet:
    """Read an atlite turbine file, which has speeds under V and MW under POW."""
    warnings = Warnings()
    with _document(source) as turbine:
        speed_m_s, power = np.array([turbine["V"], turbine["POW"]], float)
        unit = possible_unit(speed_m_s, power, "MW", wanted.rotor_diameter_m, warnings)
        power_kw = in_kw(power, unit, warnings)
        return Datasheet(
            power=power_curve(source.name, speed_m_s, power_kw),
            thrust=None,
            hub_height_m=float(turbine.get("HUB_HEIGHT", 0)) or None,
            nameplate_kw=nameplate_kw(float(turbine.get("P", 0)), power_kw, warnings),
            warnings=tuple(warnings),
            format="atlite turbine",
        )


def is_pow(source: Source) -> bool:
    """Return whether a file is in WindPower's .pow format.

    That has a title, and then one value on each line, which no table has.
    """
    return len(_pow_values(source)) >= _POW_SETTINGS + _POW_SPEEDS[0]


def _pow_values(source: Source) -> np.ndarray:
    lines = [line.strip(",; \t") for line in source.head.splitlines()[1:]]
    lines = lines[: _POW_SETTINGS + _POW_SPEEDS[1]]
    unquoted = [re.sub(r'"[^"]*"', "cell", line) for line in lines]
    n_delimited = sum(bool(re.search(r"[,;|\s]", line)) for line in unquoted)
    if 2 * n_delimited > len(lines):  # a few lines may hold a decimal comma
        return np.empty(0)
    values = []
    for line in lines:
        value, tail = split_number(line.strip('"'), "," if "," in line else ".")
        if tail or np.isnan(value):
            break
        values.append(value)
    return np.array(values)


def read_pow(source: Source, wanted: Wanted) -> Datasheet:
    """Read a WindPower .pow file.

    After the title come the diameter, a zero, cut-out and cut-in, then kW at 1, 2, ... 30 m/s.
    """
    values = _pow_values(source)
    diameter_m, _, cut_out, cut_in = values[:_POW_SETTINGS]
    power_kw = np.append(0, values[_POW_SETTINGS:])
    cut_out = cut_out or np.inf
    rotor_m = wanted.rotor_diameter_m or diameter_m
    could_be = suits_rotor(power_kw.max(), diameter_m) or suits_rotor(power_kw.max(), rotor_m)
    if not (could_be and 0 <= cut_in < min(cut_out, 10)):
        raise InputError(
            f"{source.name}: has one value on each line, but is no .pow file: it would have a rotor "
            f"of {diameter_m:g} m for {power_kw.max():g} kW, and run from {cut_in:g} to {cut_out:g} "
            "m/s. Give the curve as the columns speed_m_s, power_kw and perhaps ct."
        )
    speed_m_s = np.arange(float(len(power_kw)))
    last_idle = max(0, int(np.argmax(power_kw > 0)) - 1)
    if speed_m_s[last_idle] < cut_in < speed_m_s[last_idle] + 1:
        speed_m_s[last_idle] = cut_in
    power = power_curve(source.name, speed_m_s[last_idle:], power_kw[last_idle:], (0, cut_out))
    return Datasheet(power, None, diameter_m, format="WindPower .pow")
