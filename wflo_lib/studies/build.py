"""From a study's parameters to the objects that compute: a farm and a site."""

import math
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from wflo_lib import bundle, equations, wakes
from wflo_lib.energy import ABREAST_M
from wflo_lib.errors import InputError, Remark, gravest_first
from wflo_lib.farm.curve import Curve
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.site import DEFAULT_CELLS, DEFAULT_DIAMETERS, Grid, Site, default_grid
from wflo_lib.farm.turbine import (
    BUNDLED,
    STANDARD_AIR_KG_M3,
    Turbine,
    at_air_density,
    typical_thrust,
)
from wflo_lib.farm.wake import MODELS, OWN, Wake
from wflo_lib.files.land.shapes import checked_crs
from wflo_lib.files.land.site import read_land
from wflo_lib.files.turbines.read import read_turbine
from wflo_lib.files.windio.system import wake_settings
from wflo_lib.result import Result
from wflo_lib.studies.assumptions import assumptions
from wflo_lib.studies.inputs import HALF, checksum_of, checksums, study_wind
from wflo_lib.studies.own import OwnWake
from wflo_lib.studies.problem import Problem
from wflo_lib.study import OPEN_PARAMETERS, Study, is_stand_in, shown
from wflo_lib.wind.climate import Climate, blurred, make_climate
from wflo_lib.wind.record import Wind
from wflo_lib.wind.shear import DEFAULT_ROUGHNESS_M, log_law, power_law
from wflo_lib.wind.turbulence import by_speed, from_roughness

_PAPER_SWITCHES = ("effective_distance", "deficit", "superposition", "wake_test")


@lru_cache(maxsize=32)
def _cached_climate(wind: Wind, step_deg: float | None, factor: float, sigma_deg: float) -> Climate:
    return blurred(make_climate(wind, step_deg, factor), sigma_deg)


def make_problem(study: Study) -> Problem:
    """The study with its inputs read and checked: what an optimiser of your own is given."""
    contents = checksums(study)
    if all(isinstance(getattr(study, name), str | None) for name in OPEN_PARAMETERS):
        return _cached_problem(study, tuple(contents.items()))
    return _problem(study, contents)  # an object can change, so it is never kept


def problem_of(result: Result) -> Problem:
    """The farm and site behind a result, whose inputs must be as they were."""
    study = result.study.model_copy(update={"cost": None, "optimizer": "best"})
    problem = make_problem(study)
    _check_unchanged(result, problem.checksums)
    return replace(
        problem, site=replace(problem.site, origin_deg=result.origin_deg, crs=result.crs)
    )


def site_of(result: Result) -> Site:
    """The site behind a result, less any land that was an object and is stored no more."""
    absent = {
        name: None
        for name in ("boundary", "exclusions")
        if is_stand_in(getattr(result.study, name))
    }
    if "boundary" in absent:
        return Site(0.0)
    study = result.study.model_copy(update=absent)
    names = ["boundary", "exclusions"] + ["turbine"] * (study.rotor_diameter_m is None)
    _check_unchanged(result, {name: each for name in names if (each := checksum_of(study, name))})
    return _site(study, study.rotor_diameter_m or _turbine(study, None, [])[0].rotor_diameter_m, [])


def _check_unchanged(result: Result, contents: dict[str, str]) -> None:
    for name, content in contents.items():
        if result.checksums.get(name, content)[HALF:] != content[HALF:]:
            raise InputError(
                f"{shown(getattr(result.study, name))}: has changed since this result was made. "
                "Evaluate its layout again."
            )


def wind_of(problem: Problem) -> Wind:
    """The wind as measured."""
    return problem.wind


@lru_cache(maxsize=16)
def _cached_problem(study: Study, contents: tuple[tuple[str, str], ...]) -> Problem:
    return _problem(study, dict(contents))


def _problem(study: Study, contents: dict[str, str]) -> Problem:
    notes: list[str] = []
    turbine, is_windio = _turbine(study, study.air_density_kg_m3, notes)
    wind = study_wind(study, turbine.hub_height_m, contents["wind"])
    if wind.air_density_kg_m3 and not study.air_density_kg_m3:
        turbine, is_windio = _turbine(study, wind.air_density_kg_m3, notes := [])
    site = _site(study, turbine.rotor_diameter_m, notes)
    roughness_m = _roughness_m(study, wind, turbine.hub_height_m, notes)
    factor, correction = _height_correction(study, wind, turbine.hub_height_m, roughness_m, notes)
    system = study.turbine if is_windio else study.wind if wind.format == "windIO" else None
    stated = wake_settings(Path(system), study.wake, notes) if isinstance(system, str) else {}
    climate = _cached_climate(wind, study.direction_step_deg, factor, study.direction_sigma_deg)
    step_deg = study.direction_step_deg or 1
    if wind.kind == "table":  # directions that are no sectors of a rose have nothing between them
        step_deg = wind.direction_step_deg and (study.direction_step_deg or wind.direction_step_deg)
    wake = _wake(study, turbine, climate, site, roughness_m, stated, notes)
    farm = Farm(
        climate,
        turbine,
        wake,
        _turbulence(study, wind, factor, turbine.hub_height_m, roughness_m, notes),
    )
    if callable(study.wake):
        farm = _with_own_wake(farm, study, site)
    if not farm.lone_kw > 0:
        raise InputError(
            f"{wind.name}: the wind never reaches the speeds at which {turbine.name} runs. Check "
            "speed_unit, wind_height_m and the turbine."
        )
    if study.capital_cost_per_kw is not None and turbine.rated_kw is None:
        raise InputError(
            f"{turbine.name} has no rated power, so no cost per kW applies. Choose another turbine."
        )
    fine = _cached_climate(wind, 1.0, factor, study.direction_sigma_deg) if step_deg > 1 else None
    assumed, large = assumptions(study, farm, wind, factor, correction)
    warnings = tuple(gravest_first([*large, *wind.warnings, *notes]))
    return Problem(study, farm, fine, site, wind, factor, correction, contents, warnings, assumed)


def _turbine(
    study: Study, air_density_kg_m3: float | None, notes: list[str]
) -> tuple[Turbine, bool]:
    """The turbine in that air, and whether it came from windIO."""
    given = {
        "rotor_diameter_m": study.rotor_diameter_m,
        "hub_height_m": study.hub_height_m,
        "thrust": study.thrust_coefficient,
    }
    name = Path(shown(study.turbine)).name
    if isinstance(study.turbine, str) and study.turbine in BUNDLED:
        known = BUNDLED[study.turbine]
        values = {name: getattr(known, name) for name in ("power", "air_density_kg_m3", *given)}
    else:
        values = vars(read_turbine(study.turbine, air_density_kg_m3)).copy()
        notes += values.pop("warnings")
    kind = values.pop("format", "")
    values |= {name: value for name, value in given.items() if value is not None}
    missing = [
        name.replace("thrust", "thrust_coefficient") for name in given if values[name] is None
    ]
    if missing:
        raise InputError(
            f"{shown(study.turbine)}: this {kind} does not give {' or '.join(missing)}. Set it in the study."
        )
    turbine = Turbine(name=name, **values)
    rated_w_m2 = 4000 * (turbine.rated_kw or 0) / (math.pi * turbine.rotor_diameter_m**2)
    if turbine.rated_kw and not 30 < rated_w_m2 < 2000:
        notes.append(
            f"The turbine is rated at {rated_w_m2:.3g} W for each m² of rotor, where 200 to 600 is "
            "usual. Check the unit of its power, and rotor_diameter_m."
        )
    air = air_density_kg_m3 or STANDARD_AIR_KG_M3
    return turbine if air == turbine.air_density_kg_m3 else at_air_density(
        turbine, air
    ), kind == "windIO"


def _roughness_m(study: Study, wind: Wind, hub_m: float, notes: list[str]) -> float:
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


def _height_correction(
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


def _wake(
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


def _turbulence(
    study: Study, wind: Wind, factor: float, hub_m: float, roughness_m: float, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Speeds, and the intensity at each: the study's, else the wind's own, else the roughness's."""
    intensity = study.turbulence_intensity
    if intensity is None and (measured := by_speed(wind, factor)):
        return measured
    if intensity is None:
        intensity = from_roughness(hub_m, roughness_m)
        if study.wake == "niayifar":
            notes.append(
                f"The turbulence intensity, {intensity:.3f}, is assumed from a roughness of {roughness_m:g} m. "
                "Less turbulence gives longer wakes: set turbulence_intensity."
            )
    return np.zeros(1), np.array([intensity])


def _with_own_wake(farm: Farm, study: Study, site: Site) -> Farm:
    """The function is tried at once, at the thrusts that this turbine has in this wind."""
    own, thrusts = OwnWake(study.wake, site.min_spacing_m), [farm.wake.thrust]
    if farm.thrust_varies:
        curve = farm.turbine.thrust_coefficient(np.linspace(0, farm.climate.speed_m_s.max(), 200))
        thrusts += np.quantile(np.minimum(curve, 1), [0, 0.5, 1]).tolist()
    own.sampled(thrusts, farm.wake.diameter_m)
    return replace(farm, own_wake=own)


def crs_of(study: Study) -> str | None:
    return study.crs and checked_crs("The study", study.crs)


def _site(study: Study, rotor_diameter_m: float, notes: list[str]) -> Site:
    boundary, exclusions, frame = read_land(study.boundary, study.exclusions, crs_of(study), notes)
    usual_m = rotor_diameter_m * (1 if study.has_grid else DEFAULT_DIAMETERS)
    spacing_m = usual_m if study.min_spacing_m is None else study.min_spacing_m
    site = Site(spacing_m, boundary, study.radius_m, exclusions, study.setback_m, None, *frame)
    if (
        exclusions is not None
        and not study.setback_m
        and (shapely.area(shapely.get_parts(exclusions)) == 0).any()
    ):
        notes.append("Points and lines among the exclusions exclude nothing without setback_m.")
    if (
        exclusions is not None
        and site.outline is not None
        and not site.outline.dwithin(exclusions, study.setback_m)
    ):
        notes.append("No exclusion touches the site. Check that both are in the same coordinates.")
    return replace(site, grid=_grid(study, site, rotor_diameter_m)) if study.has_grid else site


def _grid(study: Study, site: Site, rotor_diameter_m: float) -> Grid:
    """From the origin if the site has no outline; else centred on it, and by default covering it."""
    counts = (study.columns, study.rows)
    steps = (study.spacing_x_m, study.spacing_y_m)
    usual_m = study.spacing_x_m or study.spacing_y_m or DEFAULT_DIAMETERS * rotor_diameter_m
    if site.outline is None:
        return Grid(
            study.rows or DEFAULT_CELLS,
            study.columns or DEFAULT_CELLS,
            steps[0] or usual_m,
            steps[1] or usual_m,
        )
    low, high = np.reshape(site.outline.bounds, (2, 2)).tolist()
    axes = []
    for count, step, start, end in zip(counts, steps, low, high, strict=True):
        step_m = step or ((end - start) / count if count else usual_m)
        n = count or math.ceil((end - start) / step_m - 1e-9)
        axes.append((n, step_m, (start + end - n * step_m) / 2))
    (columns, step_x, west), (rows, step_y, south) = axes
    return Grid(rows, columns, step_x, step_y, (west, south))


def search_site(problem: Problem) -> Site:
    """The site to search, which is the paper's grid if the study gives none. Refuses the impossible."""
    study, site = problem.study, problem.land
    if site.grid is None:
        if study.optimizer == "ga":
            raise InputError(
                "optimizer: ga works on cells. Set spacing_x_m and spacing_y_m, or use optimizer: best."
            )
        return site
    n_cells = len(site.cells)
    if n_cells == 0:
        raise InputError(
            "No grid cell lies inside the site. Lower spacing_x_m, spacing_y_m or setback_m."
        )
    if (study.n_turbines or 0) > n_cells:
        raise InputError(
            f"n_turbines is {study.n_turbines}, but the site has only {n_cells} cells, so at most "
            f"{n_cells} could be placed. Lower n_turbines, or give the grid more cells."
        )
    genes = (study.population + study.generations) * n_cells
    if study.optimizer == "ga" and genes > 3e8:
        raise InputError(
            f"The GA would need about {5 * genes / 1e9:.1f} GB for this population, these "
            f"generations and {n_cells} cells; the limit is 1.5 GB. Lower one of them."
        )
    return site
