"""A farm's parts from a study's parameters: turbines, height correction, wake and turbulence."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from wflo_lib import bundle, equations, wakes
from wflo_lib.energy import ABREAST_M
from wflo_lib.errors import InputError, Remark
from wflo_lib.farm.curve import Curve
from wflo_lib.farm.datasheet import rated_w_m2, suits_rotor
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.site import Site, default_grid
from wflo_lib.farm.surroundings import Existing
from wflo_lib.farm.turbine import (
    STANDARD_AIR_KG_M3,
    Turbine,
    at_air_density,
    typical_thrust,
)
from wflo_lib.farm.wake import MODELS, MOSETTI, OWN, PAPER, Wake
from wflo_lib.files.land.points import Turbines
from wflo_lib.files.names import short_name
from wflo_lib.files.turbines.power import Wanted
from wflo_lib.files.turbines.read import read_turbine
from wflo_lib.parameters import shown
from wflo_lib.studies.own import OwnWake
from wflo_lib.studies.surroundings import tell_of_size
from wflo_lib.study import Study
from wflo_lib.wind.climate import Climate
from wflo_lib.wind.record import Wind
from wflo_lib.wind.shear import DEFAULT_ROUGHNESS_M, log_law, power_law
from wflo_lib.wind.turbulence import by_speed, from_roughness, range_by_direction

_PAPER_SWITCHES = ("effective_distance", "deficit", "superposition", "wake_test")
_EVEN_TURBULENCE = 1.1  # the most over the least, beyond which it differs by direction


def turbine_of(
    study: Study, air_density_kg_m3: float | None, notes: list[str]
) -> tuple[Turbine, bool]:
    """The turbine in that air, and whether it came from windIO."""
    air = air_density_kg_m3 or STANDARD_AIR_KG_M3
    sheet = read_turbine(study.turbine, Wanted(air, study.rotor_diameter_m))
    notes += sheet.warnings
    needed: dict[str, Any] = {
        "rotor_diameter_m": sheet.rotor_diameter_m,
        "hub_height_m": sheet.hub_height_m,
        "thrust_coefficient": sheet.thrust,
    }
    needed |= {name: getattr(study, name) for name in needed if getattr(study, name) is not None}
    if missing := [name for name, value in needed.items() if value is None]:
        lack = f"this {sheet.format} does not give {' or '.join(missing)}. Set it in the study."
        raise InputError(" ".join([f"{shown(study.turbine)}: {lack}", *sheet.warnings]))
    turbine = Turbine(
        name=short_name(shown(study.turbine)),
        rotor_diameter_m=needed["rotor_diameter_m"],
        hub_height_m=needed["hub_height_m"],
        power=sheet.power,
        thrust=needed["thrust_coefficient"],
        air_density_kg_m3=sheet.air_density_kg_m3,
        nameplate_kw=sheet.nameplate_kw,
        is_stall_regulated=sheet.is_stall_regulated,
    )
    if turbine.rated_kw and not suits_rotor(turbine.rated_kw, turbine.rotor_diameter_m):
        notes.append(
            f"The turbine is rated at {rated_w_m2(turbine.rated_kw, turbine.rotor_diameter_m):.3g} W "
            "for each m² of rotor, where 200 to 600 is usual. Check the unit of its power, and "
            "rotor_diameter_m."
        )
    if air != turbine.air_density_kg_m3:
        turbine = at_air_density(turbine, air)
    return turbine, sheet.format == "windIO"


def existing_of(
    study: Study,
    farm: Farm,
    found: Turbines | None,
    wind: Wind,
    roughness_m: float,
    notes: list[str],
) -> Existing | None:
    """They are of our type, unless the study says otherwise."""
    if found is None:
        return None
    ours = farm.turbine
    sizes: dict[str, Any] = {
        "rotor_diameter_m": study.existing_rotor_diameter_m,
        "hub_height_m": study.existing_hub_height_m,
    }
    has_height = np.isfinite(found.hub_height_m) & (study.existing_hub_height_m is None)
    if has_height.any():
        sizes["hub_height_m"] = float(found.hub_height_m[has_height].mean())
    if has_height.any() and not has_height.all():
        notes.append(
            f"{(~has_height).sum()} of the existing turbines have no hub height, and are given the "
            f"others' mean, {sizes['hub_height_m']:.4g} m."
        )
    if study.existing_turbine is None:
        turbine = replace(ours, **{name: size for name, size in sizes.items() if size})
        notes.append(
            Remark(
                "The existing turbines are taken to be of our type. If not, set existing_turbine."
            )
        )
    else:
        try:
            turbine = turbine_of(
                Study(turbine=study.existing_turbine, **sizes), ours.air_density_kg_m3, notes
            )[0]
        except InputError as error:
            raise InputError(
                re.sub(r"\b(rotor_diameter_m|hub_height_m)\b", r"existing_\1", str(error))
            ) from None
    hubs_m = np.where(has_height, found.hub_height_m, turbine.hub_height_m)
    diameters_m = found.rotor_diameter_m, turbine.rotor_diameter_m
    tell_of_size("The file of existing turbines", "existing_rotor_diameter_m", *diameters_m, notes)
    exponent = wind.shear_exponent if study.shear_exponent is None else study.shear_exponent
    shear = [
        log_law(ours.hub_height_m, hub_m, roughness_m)
        if exponent is None
        else power_law(ours.hub_height_m, hub_m, exponent)
        for hub_m in hubs_m
    ]
    thrust = typical_thrust(turbine, farm.climate.speed_m_s, farm.climate.frequency.sum(axis=0))
    return Existing(
        found.xy_m,
        turbine,
        hubs_m,
        np.array(shear),
        min(thrust, 0.99 if farm.wake.model in (PAPER, MOSETTI) else 1),
    )


def roughness_of(study: Study, wind: Wind, hub_m: float, notes: list[str]) -> float:
    """The study's, unless that is the default and the wind's file gives one."""
    roughness_m = study.roughness_m
    if wind.roughness_m and roughness_m == DEFAULT_ROUGHNESS_M:
        roughness_m = wind.roughness_m
        notes.append(Remark(f"The roughness is the wind file's z0, {roughness_m:g} m."))
    if roughness_m >= hub_m / 2:
        raise InputError(
            f"roughness_m is {roughness_m:g}, but the hub is only {hub_m:g} m high. Roughness lengths "
            "run from 0.0002 m at sea to about 2 m in a city."
        )
    return roughness_m


def height_correction(
    study: Study, wind: Wind, hub_m: float, roughness_m: float, notes: list[str]
) -> tuple[float, str]:
    """The factor from measured to hub-height speed, and how it was found."""
    if wind.height_m is None:
        if not (wind.synthetic and wind.name in bundle.SYNTHETIC_WINDS):
            notes.append(
                "The wind's height is unknown, so it counts as hub-height wind. Set wind_height_m "
                "if it is not."
            )
        return 1.0, "none: it counts as hub-height wind"
    if wind.height_m == hub_m:
        return 1.0, "none: the wind is given at hub height"
    span = f"from {wind.height_m:g} m to {hub_m:g} m"
    for exponent, origin in (
        (study.shear_exponent, "given"),
        (wind.shear_exponent, "file's" if wind.format == "windIO" else "fitted"),
    ):
        if exponent is not None and not -0.5 <= exponent <= 1:
            raise InputError(
                f"{wind.name}: no site has a shear exponent of {exponent:g}. Set shear_exponent."
            )
        if exponent is not None:
            return power_law(
                wind.height_m, hub_m, exponent
            ), f"power law {span}, with the {origin} exponent {exponent:.3f}"
    if wind.height_m <= 2 * roughness_m:
        raise InputError(
            f"The wind's height, {wind.height_m:g} m, is too near roughness_m for the log law. "
            "Correct wind_height_m or roughness_m, or set shear_exponent."
        )
    return log_law(
        wind.height_m, hub_m, roughness_m
    ), f"log law {span}, with roughness {roughness_m:g} m"


def wake_of(
    study: Study,
    turbine: Turbine,
    climate: Climate,
    site: Site,
    roughness_m: float,
    stated: dict[str, Any],
    notes: list[str],
) -> Wake:
    thrust = typical_thrust(turbine, climate.speed_m_s, climate.frequency.sum(axis=0))
    if study.wake in ("paper", "mosetti") and isinstance(turbine.thrust, Curve):
        notes.append(
            f"wake: {study.wake} needs a constant C_T; the curve's mean, {thrust:.3f}, is used. "
            "Set thrust_coefficient to choose."
        )
    if study.wake == "iea37" and study.thrust_coefficient is not None:
        notes.append("wake: iea37 fixes C_T at 8/9, so thrust_coefficient has no effect.")
    idle = [
        name for name in _PAPER_SWITCHES if getattr(study, name) != Study.model_fields[name].default
    ]
    if idle and study.wake != "paper":
        notes.append(f"Only wake: paper uses {', '.join(idle)}.")
    if study.wake_expansion and (callable(study.wake) or study.wake == "niayifar"):
        notes.append(f"wake_expansion has no effect on wake: {shown(study.wake)}.")
    if study.turbulence_intensity and study.wake != "niayifar":
        notes.append(Remark("turbulence_intensity changes the yield only under wake: niayifar."))
    if study.wake in ("paper", "mosetti") and thrust >= 1:
        raise InputError(
            f"thrust_coefficient is {thrust:g}, but the paper's Eq. 4 has no value for a C_T of 1 "
            "or more. Set it below 1, or use wake: jensen."
        )
    usual = (
        wakes.GAUSSIAN_EXPANSION
        if study.wake in ("gaussian", "iea37")
        else equations.entrainment(turbine.hub_height_m, roughness_m)
    )
    wake = Wake(
        OWN if callable(study.wake) else MODELS.index(study.wake),
        float(turbine.rotor_diameter_m),
        float(study.wake_expansion or stated.get("expansion", usual)),
        wakes.IEA37_THRUST if study.wake == "iea37" else float(min(thrust, 1)),
    )
    if study.wake != "paper":
        return wake._replace(**{name: stated[name] for name in stated if name != "expansion"})
    grid = site.grid or default_grid(turbine.rotor_diameter_m)
    sides_m = (grid.spacing_x_m, grid.spacing_y_m)
    return wake._replace(
        reach_m=float(equations.effective_distance_m(*sides_m, study.effective_distance))
        + ABREAST_M,
        printed=study.deficit == "printed",
        by_angle=study.wake_test == "angle",
        nearest=study.superposition == "nearest",
    )


def turbulence_of(
    study: Study, wind: Wind, factor: float, hub_m: float, roughness_m: float, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Speeds, and the intensity at each: the study's, else the wind's own, else the roughness's."""
    intensity = study.turbulence_intensity
    if intensity is None and (measured := by_speed(wind, factor)):
        least, most = range_by_direction(wind) if study.wake == "niayifar" else (0, 0)
        if most > _EVEN_TURBULENCE * least:
            notes.append(
                f"The wind's turbulence intensity differs by direction, from {least:.3f} to {most:.3f}, "
                "but its mean at each speed is used. Set turbulence_intensity to see what that is worth."
            )
        return measured
    if intensity is None:
        intensity = from_roughness(hub_m, roughness_m)
        if study.wake == "niayifar":
            notes.append(
                f"The turbulence intensity, {intensity:.3f}, is assumed from a roughness of {roughness_m:g} m. "
                "Less turbulence gives longer wakes: set turbulence_intensity."
            )
    return np.zeros(1), np.array([intensity])


def with_own_wake(farm: Farm, study: Study, site: Site) -> Farm:
    """The function is tried at once, at the thrusts that this turbine has in this wind."""
    own, thrusts = OwnWake(study.wake, site.min_spacing_m), [farm.wake.thrust]
    if farm.thrust_varies:
        curve = farm.turbine.thrust_coefficient(np.linspace(0, farm.climate.speed_m_s.max(), 200))
        thrusts += np.quantile(np.minimum(curve, 1), [0, 0.5, 1]).tolist()
    own.sampled(thrusts, farm.wake.diameter_m)
    return replace(farm, own_wake=own)
