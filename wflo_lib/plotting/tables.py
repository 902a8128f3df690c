"""Tables that say what went into a result."""

import os
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wflo_lib.farm.farm import Farm
from wflo_lib.farm.site import Site, zones_by_file
from wflo_lib.files.names import short_name
from wflo_lib.parameters.values import is_genetic, several, shown
from wflo_lib.plotting.markup import counted
from wflo_lib.studies.problem import Problem
from wflo_lib.study import Study, kept_share, stored
from wflo_lib.wind.record import Wind
from wflo_lib.wind.shear import DEFAULT_ROUGHNESS_M

# The values that the paper's text states. Any other default is our assumption.
_PAPER_STATES = {
    "turbine",
    "roughness_m",
    "wake",
    "effective_distance",
    "crossover_rate",
    "population",
}
# Parameter: name and format.
_ECONOMICS = {
    "capital_cost_per_kw": ("Capital cost", "{:,.10g} per kW"),
    "running_cost_per_kw_year": ("Running cost", "{:,.10g} per kW and year"),
    "discount_rate": ("Discount rate", "{:.1%} a year"),
    "lifetime_years": ("Lifetime", "{:g} years"),
    "price_per_mwh": ("Price", "{:,.10g} per MWh"),
    "fixed_cost": ("Fixed cost", "{:,.12g}"),
    "max_capacity_mw": ("Largest capacity", "{:g} MW"),
}
SET, ASSUMED = "set in the study", "assumed"


class Input(NamedTuple):
    parameters: str  # those behind it, with spaces between them
    title: str
    value: str


def span(values: ArrayLike, digits: int = 6) -> str:
    """Return the least and the greatest of some numbers, or only one if they are all alike."""
    return " to ".join(
        dict.fromkeys([f"{np.min(values):.{digits}g}", f"{np.max(values):.{digits}g}"])
    )


def file_names(given: Any) -> str:
    """Return the names of a parameter's files, without their folders."""
    return "; ".join(
        short_name(shown(os.fspath(each) if isinstance(each, os.PathLike) else each))
        for each in several(given)
    )


def reading_table(wind: Wind) -> pd.DataFrame:
    """Return a table of what the reader of a wind file chose and found.

    Parameters
    ----------
    wind : Wind
        The wind, from `read_wind`.

    Returns
    -------
    DataFrame
        Each `item` with its `value`, as text: the source, columns, unit, height, period, rows used
        and dropped, step of the directions, and shear exponent.
    """
    summary = wind.summary()
    step_deg = wind.direction_step_deg
    shear = wind.shear_exponent
    dropped = ", ".join(f"{count} ({cause})" for cause, count in wind.dropped.items())
    rows = {
        "Source": f"{wind.label}, read as {wind.format}",
        "Columns": ", ".join(wind.columns) or "fixed by the format",
        "Unit in the file": wind.unit,
        "Height": f"{wind.height_m:g} m" if wind.height_m else "not stated",
        "Period": " to ".join(summary["period"] or ["no dates"]),
        "Rows used": f"{len(wind.data):,}",
        "Rows dropped": dropped or "none",
        "Directions": f"in steps of {step_deg:g}°" if step_deg else "not in steps",
        "Shear exponent": "needs two heights" if shear is None else f"{shear:.3f}",
    }
    return pd.DataFrame(rows.items(), columns=["item", "value"])


def _other_turbines(study: Study, farm: Farm) -> list[Input]:
    """Return rows for the study's `turbine_types`, and for each type of existing turbine."""
    rows = []
    for index, turbine_type in enumerate(farm.turbine_types):
        turbine = turbine_type.turbine
        if turbine_type.name:
            size = f"rotor {turbine.rotor_diameter_m:g} m, hub {turbine.hub_height_m:g} m"
            text = f"{turbine.name}, {size}, relative cost {turbine_type.relative_cost:g}"
            rows.append(Input("turbine_types", f"Type {turbine_type.name}", text))
        if len(hubs_m := farm.existing.hub_m[farm.existing.type_index == index]):
            text = f"{len(hubs_m)} of {turbine_type.name or turbine.name}, hubs at {span(hubs_m)} m"
            names = "existing existing_turbine existing_hub_height_m"
            rows.append(Input(names, "Existing turbines", f"{file_names(study.existing)}: {text}"))
    return rows


def _wind_and_turbine(problem: Problem) -> list[Input]:
    study, farm, turbine = problem.study, problem.farm, problem.farm.turbine
    roughness_m = study.roughness_m
    if problem.wind.roughness_m and roughness_m == DEFAULT_ROUGHNESS_M:
        roughness_m = problem.wind.roughness_m
    thrust = "the turbine's curve" if farm.thrust_varies else f"{farm.typical_thrust:.3g}, constant"
    return [
        Input("wind", "Wind", problem.wind.label),
        Input("wind_height_m shear_exponent", "Height correction", problem.height_correction),
        Input("direction_step_deg", "Directions", f"{len(farm.climate.direction_deg)}"),
        Input("roughness_m", "Roughness", f"{roughness_m:g} m"),
        Input("turbine", "Turbine", turbine.name),
        Input("rotor_diameter_m", "Rotor diameter", f"{turbine.rotor_diameter_m:g} m"),
        Input("hub_height_m", "Hub height", f"{turbine.hub_height_m:g} m"),
        Input("thrust_coefficient", "Thrust coefficient", thrust),
        Input("air_density_kg_m3", "Air density", f"{turbine.air_density_kg_m3:g} kg/m³"),
        Input("other_losses losses", "Losses besides wakes", f"{1 - kept_share(study):.1%}"),
    ]


def _wakes(study: Study, farm: Farm) -> list[Input]:
    rows = [
        Input("wake", "Wake model", shown(study.wake)),
        Input("turbulence_intensity", "Turbulence intensity", f"{farm.mean_turbulence:.3f}"),
    ]
    if sigma_deg := study.direction_sigma_deg:
        rows.append(Input("direction_sigma_deg", "Spread of direction", f"{sigma_deg:g}°"))
    if farm.wake.expansion is not None:
        rows.append(Input("wake_expansion", "Wake expansion", f"{farm.wake.expansion:.4f} m per m"))
    if study.wake == "paper":
        reach = f"{study.effective_distance:g} cells"
        rows += [
            Input("deficit", "Eq. 3, the deficit", study.deficit),
            Input("superposition", "Eq. 7, several wakes", study.superposition),
            Input("wake_test", "Eq. 8, who is waked", study.wake_test),
            Input("effective_distance", "Eq. 9, effective distance", reach),
        ]
    return rows


def _options(study: Study) -> list[Input]:
    """Return rows for the wind map, the user's functions and the economics that the study has."""
    rows = []
    for name in ("wind_map", "cost", "layout_cost", "constraint"):
        if (value := getattr(study, name)) is not None:
            rows.append(Input(name, name.replace("_", " ").capitalize(), file_names(value)))
    for name, (title, template) in _ECONOMICS.items():
        if (value := getattr(study, name)) is not None:
            rows.append(Input(name, title, template.format(value)))
    return rows


def _land(study: Study, site: Site) -> list[Input]:
    rows = []
    if grid := site.grid:
        rows += [
            Input("rows columns", "Grid", f"{grid.rows} rows, {grid.columns} columns"),
            Input(
                "spacing_x_m spacing_y_m",
                "Cell",
                f"{grid.spacing_x_m:g} m by {grid.spacing_y_m:g} m",
            ),
        ]
    if study.has_outline:
        if study.radius_m:
            outline = f"a circle of {study.radius_m:g} m"
        else:
            outline = short_name(shown(study.boundary))
        rows += [
            Input("boundary radius_m", "Boundary", outline),
            Input("setback_m", "Setback", f"{site.setback_m:g} m"),
        ]
    for file, zones in zones_by_file(site).items():
        count = counted(sum(len(zone.exclusions) for zone in zones), "shape")
        setbacks = span([zone.setback_m for zone in zones])
        rows.append(
            Input("exclusions boundary", "Exclusions", f"{file}: {count}, setback {setbacks} m")
        )
    return [*rows, Input("min_spacing_m", "Minimum spacing", f"{site.min_spacing_m:g} m")]


def search_inputs(study: Study) -> list[Input]:
    if not is_genetic(study.optimizer):
        text = f"optimizer: {shown(study.optimizer)}, effort {study.effort:g}, seed {study.seed}"
        return [Input("effort seed", "Search", text)]
    budget = f"{study.generations} generations of {study.population}"
    rates = f"{study.crossover_rate:g}, {study.mutation_rate:g}"
    operators = "tournament of two; one to three cells flipped"
    if study.optimizer != "ga":
        operators = shown(study.optimizer)
    return [
        Input("population generations", "Full budget", budget),
        Input("crossover_rate mutation_rate", "Crossover, mutation", rates),
        Input("optimizer", "Parents, mutants", operators),
    ]


def _standing(names: list[str], values: dict[str, Any], paper: Study | None) -> str:
    """Return in words where the value of these parameters comes from."""
    usual = paper or Study()
    name = names[0]
    if any(values[each] != getattr(usual, each) for each in names):
        return SET
    if name == "wind" and values["wind"] == "kahrizak":
        return "assumed; calibrated to the paper's derived power for a lone turbine"
    if paper and name == "spacing_x_m":
        return "inferred: the paper states the cells of scenario 3 only"
    if paper and name in _PAPER_STATES:
        return "reported by the paper"
    is_a_size = name in ("rotor_diameter_m", "hub_height_m", "thrust_coefficient")
    if is_a_size and values["turbine"] != "av928":
        return "the turbine's own"
    if name in ("wake_expansion", "wind_height_m", "turbulence_intensity"):
        return "derived"
    return ASSUMED


def assumptions_table(problem: Problem, paper: Study | None = None) -> pd.DataFrame:
    """Return a table of each input with its standing, which says where its value comes from.

    Parameters
    ----------
    problem : Problem
        The problem, from `make_problem`.
    paper : Study, optional
        The study that stands for the paper, if that is the subject. An input counts as set in the
        study where it differs from this one, or with None, from the defaults.

    Returns
    -------
    DataFrame
        The columns `input`, `value` and `standing`, as text.
    """
    inputs = [*inputs_of(problem), *search_inputs(problem.study)]
    return with_standing(inputs, problem.study, paper)


def inputs_of(problem: Problem) -> list[Input]:
    """Return the inputs of a problem's farm and site."""
    study = problem.study
    return [
        *_wind_and_turbine(problem),
        *_wakes(study, problem.farm),
        *_other_turbines(study, problem.farm),
        *_options(study),
        *_land(study, problem.site),
    ]


def with_standing(
    inputs: Sequence[Input], study: Study, paper: Study | None = None
) -> pd.DataFrame:
    values = stored(study)
    rows = [(title, text, _standing(names.split(), values, paper)) for names, title, text in inputs]
    return pd.DataFrame(rows, columns=["input", "value", "standing"])
