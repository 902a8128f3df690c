"""A farm's parts from a study's parameters: height correction, wake and turbulence."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wflo_lib import bundle, equations, wakes
from wflo_lib.energy import ABREAST_M
from wflo_lib.errors import InputError
from wflo_lib.farm.layout import TurbineType
from wflo_lib.farm.site import Site, default_grid
from wflo_lib.farm.turbine import Turbine
from wflo_lib.farm.wake import CUSTOM, Wake, built_in
from wflo_lib.parameters.values import shown
from wflo_lib.studies.inputs.custom_wake import about_order, guarded, sampled
from wflo_lib.study import Study
from wflo_lib.warning import Severity, Warnings
from wflo_lib.wind.record import Wind
from wflo_lib.wind.shear import DEFAULT_ROUGHNESS_M, log_law, power_law
from wflo_lib.wind.turbulence import by_speed, from_roughness, range_by_direction

_PAPER_SWITCHES = ("effective_distance", "deficit", "superposition", "wake_test")
_EVEN_TURBULENCE = 1.1  # the most over the least, beyond which it differs by direction


def roughness_of(study: Study, wind: Wind, hub_m: float, warnings: Warnings) -> float:
    """Return the roughness length in m: the study's, or the wind file's if that is the default."""
    roughness_m = study.roughness_m
    if wind.roughness_m and roughness_m == DEFAULT_ROUGHNESS_M:
        roughness_m = wind.roughness_m
        warnings.add(
            "roughness_from_file",
            f"The roughness is the wind file's z0, {roughness_m:g} m.",
            Severity.MINOR,
        )
    if roughness_m >= hub_m / 2:
        raise InputError(
            f"roughness_m is {roughness_m:g}, but the hub is only {hub_m:g} m high. Roughness lengths "
            "run from 0.0002 m at sea to about 2 m in a city."
        )
    return roughness_m


def height_correction(
    study: Study, wind: Wind, hub_m: float, roughness_m: float, warnings: Warnings
) -> tuple[float, str]:
    """Return the factor from measured to hub-height speed, and how it was found."""
    if wind.height_m is None:
        if not (wind.synthetic and wind.name in bundle.SYNTHETIC_WINDS):
            warnings.add(
                "height_unknown",
                "The wind's height is unknown, so it counts as hub-height wind. Set wind_height_m "
                "if it is not.",
            )
        return 1.0, "none: it counts as hub-height wind"
    if wind.height_m == hub_m:
        return 1.0, "none: the wind is given at hub height"
    span = f"from {wind.height_m:g} m to {hub_m:g} m"
    exponent = study.shear_exponent
    origin = "given"
    if exponent is None:
        exponent = wind.shear_exponent
        origin = "file's" if wind.format == "windIO" else "fitted"
    if exponent is not None:
        if not -0.5 <= exponent <= 1:
            raise InputError(
                f"{wind.name}: no site has a shear exponent of {exponent:g}. Set shear_exponent."
            )
        how = f"power law {span}, with the {origin} exponent {exponent:.3f}"
        return power_law(wind.height_m, hub_m, exponent), how
    if wind.height_m <= 2 * roughness_m:
        raise InputError(
            f"The wind's height, {wind.height_m:g} m, is too near roughness_m for the log law. "
            "Correct wind_height_m or roughness_m, or set shear_exponent."
        )
    how = f"log law {span}, with roughness {roughness_m:g} m"
    return log_law(wind.height_m, hub_m, roughness_m), how


def wake_of(
    study: Study, turbine: Turbine, site: Site, roughness_m: float, stated: dict[str, Any]
) -> Wake:
    """Return the study's wake model. `stated` holds the settings that a windIO file gives."""
    if not isinstance(study.wake, str):
        lenient = guarded(study.wake, near_m=site.min_spacing_m)
        # Existing turbines may stand closer than ours may.
        model = guarded(study.wake) if study.existing is None else lenient
        return Wake(CUSTOM, model, lenient)
    if study.wake in ("niayifar", "turbopark"):
        return built_in(study.wake)
    if study.wake in ("gaussian", "iea37"):
        usual = wakes.GAUSSIAN_EXPANSION
    else:
        usual = float(equations.entrainment(turbine.hub_height_m, roughness_m))
    settings = stated | {"expansion": study.wake_expansion or stated.get("expansion", usual)}
    if study.wake != "paper":
        return built_in(study.wake, **settings)
    grid = site.grid or default_grid(turbine.rotor_diameter_m)
    reach_m = equations.effective_distance_m(
        grid.spacing_x_m, grid.spacing_y_m, study.effective_distance
    )
    return built_in(
        "paper",
        combine="largest" if study.superposition == "nearest" else "squares",
        expansion=settings["expansion"],
        reach_m=float(reach_m) + ABREAST_M,
        printed=study.deficit == "printed",
        by_angle=study.wake_test == "angle",
    )


def warn_of_idle_settings(study: Study, wake: Wake, warnings: Warnings) -> None:
    """Add a warning for each parameter that this wake model does not use."""
    if study.wake == "iea37" and study.thrust_coefficient is not None:
        warnings.add(
            "parameter_unused", "wake: iea37 fixes C_T at 8/9, so thrust_coefficient has no effect."
        )
    idle = [
        name for name in _PAPER_SWITCHES if getattr(study, name) != Study.model_fields[name].default
    ]
    if idle and study.wake != "paper":
        warnings.add("parameter_unused", f"Only wake: paper uses {', '.join(idle)}.")
    if study.wake_expansion and wake.expansion is None:
        warnings.add(
            "parameter_unused", f"wake_expansion has no effect on wake: {shown(study.wake)}."
        )
    if unpassed := _unpassed_turbulence(study.wake):
        warnings.add(
            "parameter_unused",
            f"The wake function keeps its own default for {unpassed}, and does not get the site's. "
            "To pass that, give the function as wakes.Model(function).",
        )
    elif study.turbulence_intensity and not wake.follows_turbulence:
        warnings.add(
            "parameter_unused",
            "turbulence_intensity changes the yield only under wake: niayifar or turbopark, or a "
            "Model whose deficit names turbulence.",
            Severity.MINOR,
        )


def _unpassed_turbulence(given: Any) -> str:
    """Return the inputs of turbulence that a plain function names, and only a Model would get."""
    if isinstance(given, str | wakes.Model):
        return ""
    return " and ".join(name for name in wakes.further_inputs(given) if name != "rotor_radius_m")


def try_custom_wake(
    wake: Wake, turbine_types: Sequence[TurbineType], top_m_s: float, warnings: Warnings
) -> None:
    """Try a user's wake at each turbine type's thrusts in this wind, so that a fault shows at once."""
    for turbine_type in turbine_types:
        thrusts = [turbine_type.typical_thrust]
        if turbine_type.thrust_varies:
            curve = turbine_type.turbine.thrust_coefficient(np.linspace(0, top_m_s, 200))
            thrusts += np.quantile(np.minimum(curve, 1), [0, 0.5, 1]).tolist()
        diameter_m = turbine_type.turbine.rotor_diameter_m
        sampled(wake.lenient, thrusts, diameter_m)
        warnings.extend(about_order(wake.lenient, thrusts, diameter_m))


def turbulence_of(
    study: Study,
    wake: Wake,
    wind: Wind,
    factor: float,
    hub_m: float,
    roughness_m: float,
    warnings: Warnings,
) -> tuple[np.ndarray, np.ndarray]:
    """Return speeds, and the ambient turbulence intensity at each.

    The intensity is the study's, else the wind's own, else that which follows from the roughness.
    """
    intensity = study.turbulence_intensity
    if intensity is None and (measured := by_speed(wind, factor)):
        least, most = range_by_direction(wind) if wake.follows_turbulence else (0, 0)
        if most > _EVEN_TURBULENCE * least:
            warnings.add(
                "turbulence_averaged",
                f"The wind's turbulence intensity differs by direction, from {least:.3f} to {most:.3f}, "
                "but its mean at each speed is used. Set turbulence_intensity to see what that is worth.",
            )
        return measured
    if intensity is None:
        intensity = from_roughness(hub_m, roughness_m)
        if wake.follows_turbulence:
            warnings.add(
                "turbulence_assumed",
                f"The turbulence intensity, {intensity:.3f}, is assumed from a roughness of {roughness_m:g} m. "
                "Less turbulence gives longer wakes: set turbulence_intensity.",
            )
    return np.zeros(1), np.array([intensity])
