"""The XML turbine files of WAsP (.wtg) and WindFarmer (.trbx)."""

from functools import partial
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from wflo_lib.errors import InputError
from wflo_lib.farm.datasheet import Datasheet, power_curve, thrust_curve
from wflo_lib.farm.turbine import STANDARD_AIR_KG_M3
from wflo_lib.files.decide import Candidate, Fit
from wflo_lib.files.kinds import refuse_known_kind
from wflo_lib.files.names import numbered
from wflo_lib.files.source import Source, parse_xml
from wflo_lib.files.tables.numbers import number_in
from wflo_lib.files.turbines.power import Wanted, in_kw, is_stall, nameplate_kw, possible_unit
from wflo_lib.files.turbines.sound import sound_in_xml
from wflo_lib.warning import Warnings


class _Performance(NamedTuple):
    """One performance table of an operating mode.

    WAsP has no modes apart from its tables; there, `mode` is the root.
    """

    mode: Element
    table: Element
    name: str
    air_density_kg_m3: float


def modes_in(source: Source, wanted: Wanted) -> list[Candidate[Datasheet]]:
    """Return a candidate for each mode, from its table nearest to the air density.

    The normal mode is marked.
    """
    root = parse_xml(source)
    if root.tag != "WindTurbineGenerator":
        refuse_known_kind(source.name, source.data)
    found = []
    for mode in list(root.iter("TurbineMode")) or [root]:
        found += _nearest_tables(source, root, mode, wanted.air_density_kg_m3)
    if not found:
        raise _incomplete(source, "PerformanceTable")
    normal = max(found, key=_is_normal)
    return [
        Candidate(
            names=(*source.names, name),
            read=partial(_read, source, root, each, wanted),
            fit=Fit.MARKED if each is normal and len(found) > 1 else Fit.WHOLE,
            plural="modes" if len(found) > 1 else "",
        )
        for each, name in zip(found, numbered(each.name for each in found), strict=True)
    ]


def _nearest_tables(
    source: Source, root: Element, mode: Element, air_density_kg_m3: float
) -> list[_Performance]:
    tables = []
    for table in mode.iter("PerformanceTable"):
        name = None if mode is root else mode.findtext("Name")
        name = name or _text(table, "NoiseMode") or _text(table, "Comments") or "mode"
        density = _number(source, table, "AirDensity", STANDARD_AIR_KG_M3) or STANDARD_AIR_KG_M3
        tables.append(_Performance(mode, table, " ".join(name.split())[:40], density))
    densities = [each.air_density_kg_m3 for each in tables]
    nearest = min(densities, key=lambda density: abs(density - air_density_kg_m3), default=None)
    return [each for each in tables if each.air_density_kg_m3 == nearest]


def _is_normal(performance: _Performance) -> tuple[bool, bool]:
    return (
        performance.mode.findtext("IsNormalMode") == "true",
        _text(performance.table, "IsDefault") == "true",
    )


def _read(source: Source, root: Element, performance: _Performance, wanted: Wanted) -> Datasheet:
    warnings = Warnings()
    names = ("WindSpeed", "PowerOutput", "ThrustCoEfficient")
    points = list(performance.table.iter("DataPoint"))
    if not points:
        raise _incomplete(source, "DataPoint")
    rows = [[_number(source, point, name) for name in names] for point in points]
    speed_m_s, power, thrust = np.transpose(rows)
    diameter_m = _number(source, root, "RotorDiameter")
    unit = possible_unit(speed_m_s, power, "W", wanted.rotor_diameter_m or diameter_m, warnings)
    power_kw = in_kw(power, unit, warnings)
    running_m_s = _running_m_s(source, performance)
    control = _text(root, "ControlSystem") or _text(root, "PowerControlType") or ""
    return Datasheet(
        power=power_curve(source.name, speed_m_s, power_kw, running_m_s),
        thrust=thrust_curve(source.name, speed_m_s, thrust, running_m_s),
        rotor_diameter_m=diameter_m,
        hub_height_m=_hub_height_m(root, warnings),
        air_density_kg_m3=performance.air_density_kg_m3,
        nameplate_kw=nameplate_kw(_number(source, root, "RatedPower", 0), power_kw, warnings),
        is_stall_regulated=is_stall(control),
        sound=sound_in_xml(performance.mode, performance.table),
        model=(root.findtext("Name") or root.get("Description") or "").strip() or None,
        warnings=tuple(warnings),
        format="WAsP .wtg" if "RotorDiameter" in root.attrib else "WindFarmer .trbx",
    )


def _running_m_s(source: Source, performance: _Performance) -> tuple[float, float]:
    """Return the cut-in and cut-out speeds, which are 0 and infinity where none is stated."""
    limits = performance.table.find(".//StartStopStrategy")
    if limits is None:
        limits = performance.mode.find("StartStopStrategy")
    if limits is None:
        return 0, np.inf
    cut_in = _number(source, limits, "LowSpeedCutIn", 0)
    cut_out = _number(source, limits, "HighSpeedCutOut", np.inf)
    return cut_in, cut_out or np.inf


def _hub_height_m(root: Element, warnings: Warnings) -> float | None:
    elements = [*root.iter("SelectedHeight"), *root.iter("Height")]
    heights_m = [number_in(element.text or "") for element in elements]
    heights_m = [height_m for height_m in heights_m if height_m > 0]
    if len(set(heights_m)) > 1:
        warnings.add(
            "several_hub_heights",
            f"Of the file's hub heights, {heights_m} m, the first applies unless hub_height_m is set.",
        )
    return heights_m[0] if heights_m else None


def _text(element: Element, name: str) -> str | None:
    """Return the text of the first attribute or child of that name, at any depth, or None.

    WAsP keeps in attributes what WindFarmer keeps in children.
    """
    for each in element.iter():
        for key, text in [*each.attrib.items(), (each.tag, each.text)]:
            if key.lower() == name.lower() and text and text.strip():
                return text.strip()
    return None


def _number(source: Source, element: Element, name: str, default: float | None = None) -> float:
    text = _text(element, name)
    value = default if text is None else number_in(text)
    if value is None or np.isnan(value):
        raise _incomplete(source, name)
    return value


def _incomplete(source: Source, name: str) -> InputError:
    return InputError(
        f"{source.name}: is not a complete turbine file, as it has no valid {name}. Export it again."
    )
