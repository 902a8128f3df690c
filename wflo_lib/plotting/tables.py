"""Tables that say what went into a result."""

from typing import Any

import pandas as pd

from wflo_lib.farm.farm import Farm
from wflo_lib.farm.site import Site
from wflo_lib.files.names import short_name
from wflo_lib.parameters.values import is_genetic, several, shown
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
_Input = tuple[str, str, str]  # the parameters behind it, its name, and its value


def reading_table(wind: Wind) -> pd.DataFrame:
    """Return a table of what the reader of a wind file chose and found."""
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


def _other_turbines(farm: Farm) -> list[_Input]:
    """Return rows for the study's `turbine_types`, and for each type of existing turbine."""
    rows = []
    for index, turbine_type in enumerate(farm.turbine_types):
        turbine = turbine_type.turbine
        if turbine_type.name:
            size = f"rotor {turbine.rotor_diameter_m:g} m, hub {turbine.hub_height_m:g} m"
            text = f"{turbine.name}, {size}, relative cost {turbine_type.relative_cost:g}"
            rows.append(("turbine_types", f"Type {turbine_type.name}", text))
        if len(hubs_m := farm.existing.hub_m[farm.existing.type_index == index]):
            hubs = " to ".join(dict.fromkeys([f"{hubs_m.min():g}", f"{hubs_m.max():g}"]))
            text = f"{len(hubs_m)} of {turbine_type.name or turbine.name}, hubs at {hubs} m"
            rows.append(("existing", "Existing turbines", text))
    return rows


def _wind_and_turbine(problem: Problem) -> list[_Input]:
    study, farm, turbine = problem.study, problem.farm, problem.farm.turbine
    roughness_m = study.roughness_m
    if problem.wind.roughness_m and roughness_m == DEFAULT_ROUGHNESS_M:
        roughness_m = problem.wind.roughness_m
    thrust = "the turbine's curve" if farm.thrust_varies else f"{farm.typical_thrust:.3g}, constant"
    return [
        ("wind", "Wind", problem.wind.label),
        ("wind_height_m shear_exponent", "Height correction", problem.height_correction),
        ("direction_step_deg", "Directions", f"{len(farm.climate.direction_deg)}"),
        ("roughness_m", "Roughness", f"{roughness_m:g} m"),
        ("turbine", "Turbine", turbine.name),
        ("rotor_diameter_m", "Rotor diameter", f"{turbine.rotor_diameter_m:g} m"),
        ("hub_height_m", "Hub height", f"{turbine.hub_height_m:g} m"),
        ("thrust_coefficient", "Thrust coefficient", thrust),
        ("air_density_kg_m3", "Air density", f"{turbine.air_density_kg_m3:g} kg/m³"),
        ("other_losses losses", "Losses besides wakes", f"{1 - kept_share(study):.1%}"),
    ]


def _wakes(study: Study, farm: Farm) -> list[_Input]:
    rows = [
        ("wake", "Wake model", shown(study.wake)),
        ("turbulence_intensity", "Turbulence intensity", f"{farm.mean_turbulence:.3f}"),
    ]
    if sigma_deg := study.direction_sigma_deg:
        rows.append(("direction_sigma_deg", "Spread of direction", f"{sigma_deg:g}°"))
    if farm.wake.expansion is not None:
        rows.append(("wake_expansion", "Wake expansion", f"{farm.wake.expansion:.4f} m per m"))
    if study.wake == "paper":
        reach = f"{study.effective_distance:g} cells"
        rows += [
            ("deficit", "Eq. 3, the deficit", study.deficit),
            ("superposition", "Eq. 7, several wakes", study.superposition),
            ("wake_test", "Eq. 8, who is waked", study.wake_test),
            ("effective_distance", "Eq. 9, effective distance", reach),
        ]
    return rows


def _options(study: Study) -> list[_Input]:
    """Return rows for the wind map, the user's functions and the economics that the study has."""
    rows = []
    for name in ("wind_map", "cost", "layout_cost", "constraint"):
        if (value := getattr(study, name)) is not None:
            text = "; ".join(short_name(shown(each)) for each in several(value))
            rows.append((name, name.replace("_", " ").capitalize(), text))
    for name, (title, template) in _ECONOMICS.items():
        if (value := getattr(study, name)) is not None:
            rows.append((name, title, template.format(value)))
    return rows


def _land(study: Study, site: Site) -> list[_Input]:
    rows = []
    if grid := site.grid:
        rows += [
            ("rows columns", "Grid", f"{grid.rows} rows, {grid.columns} columns"),
            (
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
            ("boundary radius_m", "Boundary", outline),
            ("setback_m", "Setback", f"{site.setback_m:g} m"),
        ]
    return [*rows, ("min_spacing_m", "Minimum spacing", f"{site.min_spacing_m:g} m")]


def _search(study: Study) -> list[_Input]:
    if not is_genetic(study.optimizer):
        text = f"optimizer: {shown(study.optimizer)}, effort {study.effort:g}, seed {study.seed}"
        return [("effort seed", "Search", text)]
    budget = f"{study.generations} generations of {study.population}"
    rates = f"{study.crossover_rate:g}, {study.mutation_rate:g}"
    operators = "tournament of two; one to three cells flipped"
    if study.optimizer != "ga":
        operators = shown(study.optimizer)
    return [
        ("population generations", "Full budget", budget),
        ("crossover_rate mutation_rate", "Crossover, mutation", rates),
        ("optimizer", "Parents, mutants", operators),
    ]


def _standing(names: list[str], values: dict[str, Any], paper: Study | None) -> str:
    """Return in words where the value of these parameters comes from."""
    usual = paper or Study()
    name = names[0]
    if any(values[each] != getattr(usual, each) for each in names):
        return "set in the study"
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
    return "assumed"


def assumptions_table(problem: Problem, paper: Study | None = None) -> pd.DataFrame:
    """Return a table of each input with its standing, which says where its value comes from.

    `paper` is the study that stands for the paper, if that is the subject.
    """
    study = problem.study
    inputs = [
        *_wind_and_turbine(problem),
        *_wakes(study, problem.farm),
        *_other_turbines(problem.farm),
        *_options(study),
        *_land(study, problem.site),
        *_search(study),
    ]
    values = stored(study)
    rows = [(what, text, _standing(names.split(), values, paper)) for names, what, text in inputs]
    return pd.DataFrame(rows, columns=["input", "value", "standing"])
