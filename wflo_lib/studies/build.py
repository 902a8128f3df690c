"""The building of a Problem: a study's inputs are read, checked and joined into a farm and a site."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

from wflo_lib.errors import InputError
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.site import Site
from wflo_lib.files.names import split_pick
from wflo_lib.files.windio.system import wake_settings
from wflo_lib.parameters.mappings import file_of
from wflo_lib.parameters.values import (
    FILE_PARAMETERS,
    OPEN_PARAMETERS,
    is_plain,
    is_stand_in,
    several,
    shown,
)
from wflo_lib.result import Result
from wflo_lib.studies.inputs.assumptions import assumptions
from wflo_lib.studies.inputs.checksums import HALF, checksum_of, checksums
from wflo_lib.studies.inputs.layouts import with_existing
from wflo_lib.studies.inputs.physics import (
    height_correction,
    roughness_of,
    try_custom_wake,
    turbulence_of,
    wake_of,
    warn_of_idle_settings,
)
from wflo_lib.studies.inputs.site import make_site
from wflo_lib.studies.inputs.turbine_types import turbine_of, turbine_types_of
from wflo_lib.studies.inputs.wind import study_wind
from wflo_lib.studies.inputs.wind_map import with_wind_map
from wflo_lib.studies.problem import Problem
from wflo_lib.study import Study, detached
from wflo_lib.warning import Warnings, gravest_first, warnings_of
from wflo_lib.wind.climate import Climate, blurred, even_climate, make_climate
from wflo_lib.wind.record import Wind, lacks_directions
from wflo_lib.wind.shear import Shear

# No farm, site or warning depends on these.
_SEARCH_SETTINGS = ("seed", "effort", "n_turbines", "population", "generations")


@lru_cache(maxsize=32)
def _cached_climate(wind: Wind, step_deg: float | None, factor: float, sigma_deg: float) -> Climate:
    if lacks_directions(wind):
        return even_climate(wind, factor)
    return blurred(make_climate(wind, step_deg, factor), sigma_deg)


def make_problem(study: Study) -> Problem:
    """Read and check a study's inputs, and return the problem that a custom optimiser is given.

    Parameters
    ----------
    study : Study
        The wind, turbine, wake model, site and costs.

    Returns
    -------
    Problem
        The objective, the constraints and the site, ready to score many layouts.

    Examples
    --------
    >>> import wflo_lib as wflo
    >>> problem = wflo.make_problem(wflo.load_study("mosetti-a"))
    >>> len(problem.cells_m)
    100
    >>> round(problem.power_kw([(100, 100)]), 1)  # 0.3 times the cube of 12 m/s
    518.4
    """
    contents = checksums(study)
    # A wake's checksum holds its code and its answers, so it tells when that has changed.
    others = [name for name in OPEN_PARAMETERS if name != "wake"]
    inputs = [each for name in others for each in several(getattr(study, name))]
    if all(map(is_plain, inputs)):
        return _cached_problem(detached(study), tuple(contents.items()))
    return _problem(study, contents)  # any other object can change, so it is never kept


def problem_of(result: Result) -> Problem:
    """Return the problem behind a result, whose inputs must be as they were.

    It has the result's farm and site, but none of the user's costs, constraint or optimiser.
    """
    study = result.study.model_copy(
        update={"cost": None, "layout_cost": None, "constraint": None, "optimizer": "best"}
    )
    _check_in_place(study, FILE_PARAMETERS)
    problem = make_problem(study)
    _check_unchanged(result, problem.checksums)
    return replace(
        problem, site=replace(problem.site, origin_deg=result.origin_deg, crs=result.crs)
    )


def site_of(result: Result) -> Site:
    """Return the site behind a result, less any land that was an object and is stored no more."""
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
    names = ["boundary", "exclusions"]
    if study.rotor_diameter_m is None:
        names.append("turbine")
    _check_in_place(study, names)
    _check_unchanged(result, {name: each for name in names if (each := checksum_of(study, name))})
    diameter_m = study.rotor_diameter_m or turbine_of(study, None, Warnings())[0].rotor_diameter_m
    return make_site(study, diameter_m, Warnings())[0]


def _check_in_place(study: Study, names: Iterable[str]) -> None:
    """Raise InputError if the file behind one of a result's parameters has gone."""
    for name in names:
        for file in map(file_of, several(getattr(study, name))):
            if not isinstance(file, str) or is_stand_in(file) or file in FILE_PARAMETERS[name]:
                continue
            if not os.path.exists(split_pick(file)[0]):
                raise InputError(
                    f"{file}: no such file, but this result was made from it. Give the new place of "
                    f"each moved file, as in evaluate(result.study.replace({name}=...), result.layout)."
                )


def _check_unchanged(result: Result, contents: dict[str, str]) -> None:
    """Raise InputError if an input's checksum differs from the one that the result holds."""
    for name, content in contents.items():
        if result.checksums.get(name, content)[HALF:] != content[HALF:]:
            raise InputError(
                f"{shown(getattr(result.study, name))}: has changed since this result was made. "
                "Evaluate its layout again."
            )


def wind_of(problem: Problem) -> Wind:
    """Return the problem's wind as measured."""
    return problem.wind


@lru_cache(maxsize=16)
def _cached_problem(study: Study, contents: tuple[tuple[str, str], ...]) -> Problem:
    """Return a study's problem. Searches of one farm share it, and all that is made for it."""
    defaults = {name: Study.model_fields[name].default for name in _SEARCH_SETTINGS}
    return replace(_shared_problem(study.model_copy(update=defaults), contents), study=study)


@lru_cache(maxsize=16)
def _shared_problem(study: Study, contents: tuple[tuple[str, str], ...]) -> Problem:
    return _problem(study, dict(contents))


def _problem(study: Study, contents: dict[str, str]) -> Problem:
    warnings = Warnings()
    turbine, is_windio = turbine_of(study, study.air_density_kg_m3, warnings)
    hub_m = turbine.hub_height_m
    wind = study_wind(study, hub_m, contents["wind"])
    if wind.air_density_kg_m3 and not study.air_density_kg_m3:
        warnings.clear()  # those on the turbine in other air
        turbine, is_windio = turbine_of(study, wind.air_density_kg_m3, warnings)
    site, neighbours = make_site(study, turbine.rotor_diameter_m, warnings)
    roughness_m = roughness_of(study, wind, hub_m, warnings)
    factor, correction = height_correction(study, wind, hub_m, roughness_m, warnings)
    exponent = wind.shear_exponent if study.shear_exponent is None else study.shear_exponent
    climate = _cached_climate(wind, study.direction_step_deg, factor, study.direction_sigma_deg)
    stated = _stated_wake(study, wind, is_windio, warnings)
    wake = wake_of(study, turbine, site, roughness_m, stated)
    turbine_types = turbine_types_of(study, turbine, climate, warnings)
    warn_of_idle_settings(study, wake, warnings)
    turbulence = turbulence_of(study, wake, wind, factor, hub_m, roughness_m, warnings)
    farm = Farm(climate, turbine_types, wake, turbulence, Shear(roughness_m, exponent))
    if study.wind_map is not None:
        farm, site = with_wind_map(farm, site, study, wind, factor, warnings)
    if neighbours:
        farm = with_existing(farm, study, neighbours, warnings)
        site = replace(site, existing_diameter_m=farm.diameters_m(farm.existing))
    _check(study, farm, wind, warnings)
    fine = None
    if _step_deg(study, wind) > 1:
        fine = replace(farm, climate=_cached_climate(wind, 1.0, factor, study.direction_sigma_deg))
    assumed, large = assumptions(study, farm, wind, factor, correction)
    records = tuple(gravest_first([*large, *warnings_of(wind), *warnings]))
    return Problem(study, farm, fine, site, wind, factor, correction, contents, records, assumed)


def _stated_wake(
    study: Study, wind: Wind, turbine_is_windio: bool, warnings: Warnings
) -> dict[str, Any]:
    """Return the wake's settings in a windIO file: the turbine's, or else the wind's."""
    if not turbine_is_windio and wind.format != "windIO":
        return {}
    system = several(study.turbine)[0] if turbine_is_windio else study.wind
    if not is_plain(system):
        return {}
    return wake_settings(split_pick(shown(system))[0], study.wake, warnings)


def _check(study: Study, farm: Farm, wind: Wind, warnings: Warnings) -> None:
    """Refuse a faulty custom wake, a turbine that never runs, or the lack of a needed rated power."""
    if farm.wake.is_custom:
        try_custom_wake(farm.wake, farm.turbine_types, farm.climate.speed_m_s.max(), warnings)
    if not farm.lone_kw > 0:
        raise InputError(
            f"{wind.name}: the wind never reaches the speeds at which {farm.turbine.name} runs. Check "
            "speed_unit, wind_height_m and the turbine."
        )
    needs_rating = study.capital_cost_per_kw is not None or study.max_capacity_mw
    for turbine_type in farm.turbine_types[: 1 + len(study.turbine_types or ())]:
        if needs_rating and turbine_type.turbine.rated_kw is None:
            raise InputError(
                f"{turbine_type.turbine.name} has no rated power, so no cost per kW or capacity applies. Choose "
                "another turbine."
            )


def _step_deg(study: Study, wind: Wind) -> float:
    """Return the step between the climate's directions, in degrees.

    It is 0 for a table whose directions are not the sectors of a rose.
    """
    if wind.kind != "table":
        return study.direction_step_deg or 1
    if not wind.direction_step_deg:
        return 0
    return study.direction_step_deg or wind.direction_step_deg
