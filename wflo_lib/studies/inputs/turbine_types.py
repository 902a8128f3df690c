"""A study's turbine types: its `turbine`, its `turbine_types`, and that of the existing turbines."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from wflo_lib import wakes
from wflo_lib.errors import InputError
from wflo_lib.farm.curve import Curve
from wflo_lib.farm.datasheet import rated_w_m2, suits_rotor
from wflo_lib.farm.layout import TurbineType
from wflo_lib.farm.turbine import STANDARD_AIR_KG_M3, Turbine, at_air_density, typical_thrust
from wflo_lib.farm.wake import CONSTANT_THRUST
from wflo_lib.files.names import short_name
from wflo_lib.files.turbines.power import Wanted
from wflo_lib.files.turbines.read import read_turbine
from wflo_lib.parameters.checks import SIZES
from wflo_lib.parameters.values import is_same, several, shown
from wflo_lib.study import Study
from wflo_lib.warning import Severity, Warnings, texts_of
from wflo_lib.wind.climate import Climate

_MOST_THRUST_OF_EQ_4 = 0.99  # for a neighbour, whose C_T no parameter can lower


def turbine_of(
    study: Study, air_density_kg_m3: float | None, warnings: Warnings
) -> tuple[Turbine, bool]:
    """Return the study's turbine at this air density, and whether it came from windIO."""
    return _read(study.turbine, _sizes_of(study), {}, air_density_kg_m3, warnings)


def turbine_types_of(
    study: Study, ours: Turbine, climate: Climate, warnings: Warnings
) -> tuple[TurbineType, ...]:
    """Return the type of the study's `turbine`, and then each of its `turbine_types`."""
    turbine_types = [_new_type(study, ours, climate, warnings)]
    for name, given in (study.turbine_types or {}).items():
        type_warnings = Warnings()
        try:
            turbine_type = _new_type(
                study, _turbine_of_type(study, given, ours, type_warnings), climate, type_warnings
            )
        except InputError as error:
            message = str(error).replace("Set it in the study", "Set it for this type")
            raise InputError(f"In turbine_types, '{name}': {message}") from None
        warnings += [
            warning.prefixed(f"In turbine_types, '{name}': ")
            for warning in type_warnings
            if warning not in warnings
        ]
        turbine_types.append(
            replace(turbine_type, name=name, relative_cost=given.get("relative_cost", 1.0))
        )
    return tuple(turbine_types)


def existing_type(
    study: Study,
    ours: Turbine,
    hub_m: float | None,
    climate: Climate,
    warnings: Warnings,
) -> TurbineType:
    """Return the type of the existing turbines that name none: ours, unless the study says otherwise."""
    given = {"rotor_diameter_m": study.existing_rotor_diameter_m, "hub_height_m": hub_m}
    sizes: dict[str, Any] = {name: size for name, size in given.items() if size}
    if study.existing_turbine is None:
        warnings.add(
            "existing_type_assumed",
            "The existing turbines are taken to be of our type. If not, set existing_turbine.",
            Severity.MINOR,
        )
        return _turbine_type(study, replace(ours, **sizes), climate)
    try:
        turbine, _ = _read(study.existing_turbine, sizes, {}, ours.air_density_kg_m3, warnings)
    except InputError as error:
        message = re.sub(r"\b(rotor_diameter_m|hub_height_m)\b", r"existing_\1", str(error))
        raise InputError(message) from None
    turbine_type = _turbine_type(study, turbine, climate)
    if study.wake in ("paper", "mosetti"):
        return replace(
            turbine_type, typical_thrust=min(turbine_type.typical_thrust, _MOST_THRUST_OF_EQ_4)
        )
    return turbine_type


def _sizes_of(study: Study) -> dict[str, Any]:
    return {name: getattr(study, name) for name in SIZES if getattr(study, name) is not None}


def _turbine_of_type(
    study: Study, given: Mapping[str, Any], ours: Turbine, warnings: Warnings
) -> Turbine:
    """Read the turbine of one of the `turbine_types`.

    What the type leaves out comes from its own turbine's file, and failing that from the study.
    """
    source = given.get("turbine", study.turbine)
    sizes = {name: given[name] for name in SIZES if name in given}
    if is_same(source, study.turbine):
        sizes = _sizes_of(study) | sizes
    return _read(source, sizes, _sizes_of(study), ours.air_density_kg_m3, warnings)[0]


def _read(
    source: Any,
    sizes: dict[str, Any],
    usual: dict[str, Any],
    air_density_kg_m3: float | None,
    warnings: Warnings,
) -> tuple[Turbine, bool]:
    """Read a turbine, correct it to the air density, and return it with whether it came from windIO.

    `sizes` come before the file's own, and the `usual` ones after them.
    """
    air = air_density_kg_m3 or STANDARD_AIR_KG_M3
    sheet = read_turbine(source, Wanted(air, sizes.get("rotor_diameter_m")))
    warnings += sheet.warnings
    source = several(source)[0]  # the power curve's file names the turbine
    in_file = (sheet.rotor_diameter_m, sheet.hub_height_m, sheet.thrust)
    found: dict[str, Any] = dict(zip(SIZES, in_file, strict=True)) | sizes
    for name in SIZES:
        if found[name] is None and name in usual:
            found[name] = usual[name]
            warnings.add(
                "size_from_study",
                f"{short_name(shown(source))} gives no {name}, so it is the study's, {usual[name]:g}.",
            )
    if missing := [name for name, value in found.items() if value is None]:
        lack = f"this {sheet.format} does not give {' or '.join(missing)}. Set it in the study."
        if "thrust_coefficient" in missing:
            lack += " A thrust curve may also be a second file, as in turbine: [power.csv, ct.csv]."
        file = sheet.preview.mapping["file"] if sheet.preview else shown(source)  # with its sheet
        raise InputError(" ".join([f"{file}: {lack}", *texts_of(sheet.warnings)]))
    turbine = Turbine(
        name=short_name(shown(source)),
        rotor_diameter_m=float(found["rotor_diameter_m"]),
        hub_height_m=float(found["hub_height_m"]),
        power=sheet.power,
        thrust=found["thrust_coefficient"],
        air_density_kg_m3=sheet.air_density_kg_m3,
        nameplate_kw=sheet.nameplate_kw,
        is_stall_regulated=sheet.is_stall_regulated,
        sound=sheet.sound,
        model=sheet.model,
    )
    if turbine.rated_kw and not suits_rotor(turbine.rated_kw, turbine.rotor_diameter_m):
        warnings.add(
            "implausible_rating",
            f"The turbine is rated at {rated_w_m2(turbine.rated_kw, turbine.rotor_diameter_m):.3g} W "
            "for each m² of rotor, where 200 to 600 is usual. Check the unit of its power, and "
            "rotor_diameter_m.",
        )
    if air != turbine.air_density_kg_m3:
        turbine = at_air_density(turbine, air)
    return turbine, sheet.format == "windIO"


def _turbine_type(study: Study, turbine: Turbine, climate: Climate) -> TurbineType:
    if study.wake == "iea37":
        return TurbineType(turbine, wakes.IEA37_THRUST, thrust_varies=False)
    thrust = typical_thrust(turbine, climate.speed_m_s, climate.frequency.sum(axis=0))
    varies = isinstance(turbine.thrust, Curve) and study.wake not in CONSTANT_THRUST
    return TurbineType(turbine, float(min(thrust, 1)), varies)


def _new_type(study: Study, turbine: Turbine, climate: Climate, warnings: Warnings) -> TurbineType:
    """Return the type of a turbine that may be built, whose C_T must therefore suit the wake model."""
    turbine_type = _turbine_type(study, turbine, climate)
    if study.wake not in ("paper", "mosetti"):
        return turbine_type
    if isinstance(turbine.thrust, Curve):
        warnings.add(
            "constant_thrust",
            f"wake: {study.wake} needs a constant C_T; the curve's mean, {turbine_type.typical_thrust:.3f}, is "
            "used. Set thrust_coefficient to choose.",
        )
    if turbine_type.typical_thrust >= 1:
        if isinstance(turbine.thrust, Curve):
            thrust = turbine_type.typical_thrust
        else:
            thrust = turbine.thrust
        raise InputError(
            f"thrust_coefficient is {thrust:g}, but the paper's Eq. 4 has no value for a C_T of 1 "
            "or more. Set it below 1, or use wake: jensen."
        )
    return turbine_type
