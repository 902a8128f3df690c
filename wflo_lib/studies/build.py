"""From a study's parameters to the objects that compute: a farm and a site."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np
import shapely

from wflo_lib.errors import InputError, gravest_first
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.site import DEFAULT_CELLS, DEFAULT_DIAMETERS, Grid, Site
from wflo_lib.farm.wake import OWN
from wflo_lib.files.land.points import Turbines
from wflo_lib.files.land.site import read_land
from wflo_lib.files.names import split_pick
from wflo_lib.files.windio.system import wake_settings
from wflo_lib.parameters import OPEN_PARAMETERS, is_stand_in, several, shown
from wflo_lib.result import Result
from wflo_lib.studies.assumptions import assumptions
from wflo_lib.studies.inputs import HALF, checksum_of, checksums, study_wind
from wflo_lib.studies.kinds import kinds_of, turbine_of
from wflo_lib.studies.layouts import with_existing
from wflo_lib.studies.parts import (
    height_correction,
    roughness_of,
    tell_of_idle_settings,
    try_own_wake,
    turbulence_of,
    wake_of,
)
from wflo_lib.studies.problem import Problem
from wflo_lib.studies.surroundings import crs_of, existing_turbines
from wflo_lib.studies.wind_maps import with_wind_map
from wflo_lib.study import Study
from wflo_lib.wind.climate import Climate, blurred, even_climate, make_climate
from wflo_lib.wind.record import Wind, lacks_directions
from wflo_lib.wind.shear import Shear


@lru_cache(maxsize=32)
def _cached_climate(wind: Wind, step_deg: float | None, factor: float, sigma_deg: float) -> Climate:
    if lacks_directions(wind):
        return even_climate(wind, factor)
    return blurred(make_climate(wind, step_deg, factor), sigma_deg)


def make_problem(study: Study) -> Problem:
    """The study with its inputs read and checked: what an optimiser of your own is given."""
    contents = checksums(study)
    # A wake's checksum holds its code and its answers, so it tells when that has changed.
    others = [name for name in OPEN_PARAMETERS if name != "wake"]
    inputs = [each for name in others for each in several(getattr(study, name))]
    if all(isinstance(each, str) for each in inputs):
        return _cached_problem(study, tuple(contents.items()))
    return _problem(study, contents)  # any other object can change, so it is never kept


def problem_of(result: Result) -> Problem:
    """The farm and site behind a result, whose inputs must be as they were."""
    study = result.study.model_copy(
        update={"cost": None, "layout_cost": None, "constraint": None, "optimizer": "best"}
    )
    problem = make_problem(study)
    _check_unchanged(result, problem.checksums)
    return replace(
        problem, site=replace(problem.site, origin_deg=result.origin_deg, crs=result.crs)
    )


def site_of(result: Result) -> Site:
    """The site behind a result, less any land that was an object and is stored no more."""
    absent = {
        name: None
        for name in ("boundary", "exclusions", "existing")
        if is_stand_in(getattr(result.study, name))
    }
    if "boundary" in absent:
        return Site(0.0)
    if result.study.wind_map is not None:
        with suppress(InputError):  # the map is drawn only if all that places it is at hand
            return problem_of(result).site
    study = result.study.model_copy(update=absent)
    names = ["boundary", "exclusions"] + ["turbine"] * (study.rotor_diameter_m is None)
    _check_unchanged(result, {name: each for name in names if (each := checksum_of(study, name))})
    diameter_m = study.rotor_diameter_m or turbine_of(study, None, [])[0].rotor_diameter_m
    return _site(study, diameter_m, [])[0]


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
    turbine, is_windio = turbine_of(study, study.air_density_kg_m3, notes)
    hub_m = turbine.hub_height_m
    wind = study_wind(study, hub_m, contents["wind"])
    if wind.air_density_kg_m3 and not study.air_density_kg_m3:
        turbine, is_windio = turbine_of(study, wind.air_density_kg_m3, notes := [])
    site, neighbours = _site(study, turbine.rotor_diameter_m, notes)
    roughness_m = roughness_of(study, wind, hub_m, notes)
    factor, correction = height_correction(study, wind, hub_m, roughness_m, notes)
    exponent = wind.shear_exponent if study.shear_exponent is None else study.shear_exponent
    climate = _cached_climate(wind, study.direction_step_deg, factor, study.direction_sigma_deg)
    system = study.turbine if is_windio else study.wind if wind.format == "windIO" else None
    stated = {}
    if isinstance(system, str):
        stated = wake_settings(split_pick(system)[0], study.wake, notes)
    wake = wake_of(study, turbine, site, roughness_m, stated)
    kinds = kinds_of(study, turbine, climate, notes)
    tell_of_idle_settings(study, wake, notes)
    turbulence = turbulence_of(study, wake, wind, factor, hub_m, roughness_m, notes)
    farm = Farm(climate, kinds, wake, turbulence, Shear(roughness_m, exponent))
    if study.wind_map is not None:
        farm, site = with_wind_map(farm, site, study, wind, factor, notes)
    if neighbours:
        farm = with_existing(farm, study, neighbours, notes)
        site = replace(site, existing_diameter_m=farm.diameters_m(farm.existing))
    _check(study, farm, wind)
    fine = None
    if _step_deg(study, wind) > 1:
        fine = replace(farm, climate=_cached_climate(wind, 1.0, factor, study.direction_sigma_deg))
    assumed, large = assumptions(study, farm, wind, factor, correction)
    warnings = tuple(gravest_first([*large, *wind.warnings, *notes]))
    return Problem(study, farm, fine, site, wind, factor, correction, contents, warnings, assumed)


def _check(study: Study, farm: Farm, wind: Wind) -> None:
    if farm.wake.name == OWN:
        try_own_wake(farm.wake, farm.kinds, farm.climate.speed_m_s.max())
    if not farm.lone_kw > 0:
        raise InputError(
            f"{wind.name}: the wind never reaches the speeds at which {farm.turbine.name} runs. Check "
            "speed_unit, wind_height_m and the turbine."
        )
    needs_rating = study.capital_cost_per_kw is not None or study.max_capacity_mw
    for kind in farm.kinds[: 1 + len(study.turbine_types or ())]:
        if needs_rating and kind.turbine.rated_kw is None:
            raise InputError(
                f"{kind.turbine.name} has no rated power, so no cost per kW or capacity applies. Choose "
                "another turbine."
            )


def _step_deg(study: Study, wind: Wind) -> float:
    """Between the climate's directions; 0 for a table's that are no sectors of a rose."""
    if wind.kind != "table":
        return study.direction_step_deg or 1
    return wind.direction_step_deg and (study.direction_step_deg or wind.direction_step_deg)


def _site(study: Study, rotor_diameter_m: float, notes: list[str]) -> tuple[Site, Turbines | None]:
    """The site, and the turbines that stand on it already."""
    zones = several(study.exclusions)
    boundary, exclusions, frame = read_land(study.boundary, zones, crs_of(study), notes)
    usual_m = rotor_diameter_m * (1 if study.has_grid else DEFAULT_DIAMETERS)
    spacing_m = usual_m if study.min_spacing_m is None else study.min_spacing_m
    site = Site(
        spacing_m,
        boundary,
        study.radius_m,
        exclusions,
        study.setback_m,
        **frame._asdict(),
        rotor_diameter_m=rotor_diameter_m,
        spacing_is_given=study.min_spacing_m is not None,
    )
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
    site = replace(site, grid=_grid(study, site, rotor_diameter_m)) if study.has_grid else site
    neighbours = existing_turbines(site, study, notes)
    if neighbours:
        site = replace(site, existing_m=neighbours.xy_m, **neighbours.frame._asdict())
    return site, neighbours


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
