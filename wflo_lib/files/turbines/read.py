"""The one reader of turbine files. Formats are told apart by content, never by name."""

import math
import re
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
import yaml

from wflo_lib import bundle
from wflo_lib.errors import InputError
from wflo_lib.farm.curve import scaled
from wflo_lib.farm.datasheet import Datasheet, checked_curve, running_between
from wflo_lib.farm.turbine import STANDARD_AIR_KG_M3
from wflo_lib.files.kinds import refuse_known_kind
from wflo_lib.files.source import Source, frame_source, open_source, parse_xml, text_of
from wflo_lib.files.tables.numbers import split_number
from wflo_lib.files.turbines.tables import read_curves
from wflo_lib.files.windio.turbine import read_turbine_type
from wflo_lib.files.yaml_file import is_windio


def read_turbine(given: str | pd.DataFrame, air_density_kg_m3: float | None = None) -> Datasheet:
    if not isinstance(given, str):
        return read_curves(frame_source(given))
    if given in bundle.REFERENCE_TURBINES:
        about = bundle.REFERENCE_TURBINES[given]
        sheet = read_curves(open_source(bundle.FILES[given]))
        return replace(
            sheet,
            power=scaled(sheet.power, about.efficiency),
            rotor_diameter_m=about.rotor_diameter_m,
            hub_height_m=about.hub_height_m,
            nameplate_kw=about.nameplate_kw,
        )
    source = open_source(Path(given))
    if source.is_workbook or 0 in source.head.encode():
        return read_curves(source)
    if is_windio(source):
        return read_turbine_type(Path(given))
    try:
        if source.head.startswith("<"):
            return _read_xml(source, air_density_kg_m3 or STANDARD_AIR_KG_M3)
        if re.search(r"(?m)^power_thrust_table:", text_of(source)):
            return _read_floris(source)
    except InputError:
        raise
    except (KeyError, ValueError, IndexError, TypeError, yaml.YAMLError) as error:
        raise InputError(
            f"{source.name}: is not a complete turbine file ({error}). Export it again."
        ) from None
    return _read_pow(source) or read_curves(source)


def _read_floris(source: Source) -> Datasheet:
    """FLORIS 4 gives kW; FLORIS 3 gave the power coefficient under the same name."""
    turbine = yaml.safe_load(text_of(source))
    table, diameter_m = turbine["power_thrust_table"], float(turbine["rotor_diameter"])
    if turbine.get("multi_dimensional_cp_ct") or "power" not in table:
        raise InputError(
            f"{source.name}: this FLORIS turbine has no single power curve. Give one as CSV."
        )
    speed, kw = np.array([table["wind_speed"], table["power"]], float)
    density = float(
        table.get("ref_air_density", turbine.get("ref_density_cp_ct", STANDARD_AIR_KG_M3))
    )
    if "thrust_coefficient" not in table:
        kw *= (
            density
            * math.pi
            * diameter_m**2
            / 8000
            * speed**3
            * turbine.get("generator_efficiency", 1)
        )
    thrust = np.array(table.get("thrust_coefficient", table.get("thrust")), float)
    curves = (
        checked_curve(source.name, what, speed, each)
        for what, each in (("power", kw), ("C_T", thrust))
    )
    return Datasheet(
        next(curves),
        next(curves),
        diameter_m,
        float(turbine["hub_height"]),
        density,
        format="FLORIS",
    )


def _has_several_cells(line: str) -> bool:
    """A table's rows have. In a .pow file, at most a few lines hold a decimal comma."""
    return bool(re.search(r"[,;|\s]", re.sub(r'"[^"]*"', "cell", line)))


def _read_pow(source: Source) -> Datasheet | None:
    """A value a line: name, diameter, a zero, cut-out, cut-in, then kW at 1, 2, ... 30 m/s."""
    lines = [line.strip(",; \t") for line in text_of(source).strip().splitlines()[1:35]]
    if sum(map(_has_several_cells, lines)) > len(lines) / 2:
        return None
    cells = [split_number(line.strip('"'), "," if "," in line else ".") for line in lines]
    values = np.array([np.nan if tail else value for value, tail in cells])
    if len(values) < 24 or np.isnan(values[:24]).any():
        return None
    (diameter_m, _, cut_out, cut_in), kw = values[:4], values[4:][np.isfinite(values[4:])]
    speed, kw = running_between(np.arange(len(kw) + 1.0), np.append(0, kw), 0, cut_out or np.inf)
    first = max(0, int(np.argmax(kw > 0)) - 1)
    speed[first] = cut_in if speed[first] < cut_in < speed[first] + 1 else speed[first]
    power = checked_curve(source.name, "power", speed[first:], kw[first:])
    return Datasheet(power, None, diameter_m, format="WindPower .pow")


def _number(element: Element, name: str, default: float | None = None) -> float:
    """WAsP keeps in attributes what WindFarmer keeps in children."""
    stated = {**{child.tag: child.text for child in element}, **element.attrib}
    value = next(
        (text for key, text in stated.items() if key.lower() == name.lower() and text), default
    )
    if value is None:
        raise KeyError(name)
    return float(value)


def _read_xml(source: Source, air_density_kg_m3: float) -> Datasheet:
    """WAsP .wtg or WindFarmer .trbx: the table nearest to the air density, of the normal mode."""
    root, notes = parse_xml(source), []
    if root.tag != "WindTurbineGenerator":
        refuse_known_kind(source.name, source.data)
    modes = sorted(
        root.iter("TurbineMode"), key=lambda mode: mode.findtext("IsNormalMode") != "true"
    )
    mode = modes[0] if modes else root
    tables = list(mode.iter("PerformanceTable"))
    densities = np.array([_number(table, "AirDensity", STANDARD_AIR_KG_M3) for table in tables])
    chosen = int(np.abs(densities - air_density_kg_m3).argmin())
    table, diameter_m = tables[chosen], _number(root, "RotorDiameter")
    if (alike := max(len(modes), (densities == densities[chosen]).sum())) > 1:
        kind = "normal" if modes else "first"
        name = mode.findtext("Name") if modes else table.findtext("Comments")
        notes.append(
            f"The turbine file has {alike} modes or tables for one air density; the {kind} one"
            f"{f' ({name.strip()[:40]})' if name else ''} is used. For another, keep only that in the file."
        )
    names = ("WindSpeed", "PowerOutput", "ThrustCoEfficient")
    speed, watts, thrust = np.array(
        sorted([_number(p, n) for n in names] for p in table.iter("DataPoint"))
    ).T
    limits = next(table.iter("StartStopStrategy"), mode.find("StartStopStrategy"))
    ends = (
        (0, np.inf)
        if limits is None
        else (_number(limits, "LowSpeedCutIn", 0), _number(limits, "HighSpeedCutOut", np.inf))
    )
    if watts.max() < diameter_m**2:
        watts = 1000 * watts
        notes.append("The turbine file's power is too small to be in W, so kW is assumed.")
    heights = [
        float(each.text or "") for tag in ("SelectedHeight", "Height") for each in root.iter(tag)
    ]
    if len(set(heights)) > 1:
        notes.append(
            f"Of the file's hub heights, {heights} m, the first applies unless hub_height_m is set."
        )
    if abs(densities[chosen] - air_density_kg_m3) > 0.005:
        notes.append(
            f"The turbine's table for {densities[chosen]:g} kg/m³ is corrected to {air_density_kg_m3:g}."
        )
    return Datasheet(
        power=checked_curve(source.name, "power", *running_between(speed, watts / 1000, *ends)),
        thrust=checked_curve(source.name, "C_T", *running_between(speed, thrust, *ends)),
        rotor_diameter_m=diameter_m,
        hub_height_m=heights[0] if heights else None,
        air_density_kg_m3=float(densities[chosen]),
        warnings=tuple(notes),
        format="WAsP .wtg" if "RotorDiameter" in root.attrib else "WindFarmer .trbx",
    )
