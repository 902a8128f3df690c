"""Tables that say what went into a result."""

from collections.abc import Mapping

import pandas as pd

from wflo_lib.farm.farm import Farm
from wflo_lib.files.names import short_name
from wflo_lib.parameters import several, shown
from wflo_lib.studies.problem import Problem
from wflo_lib.study import Study, kept_share, stored
from wflo_lib.wind.record import Wind

# The values that the paper's text states. Any other default is our assumption.
_PAPER_STATES = {
    "turbine",
    "roughness_m",
    "wake",
    "effective_distance",
    "crossover_rate",
    "population",
}


_AMOUNTS = {
    "capital_cost_per_kw": ("Capital cost", "{:,.10g} per kW"),
    "running_cost_per_kw_year": ("Running cost", "{:,.10g} per kW and year"),
    "discount_rate": ("Discount rate", "{:.1%} a year"),
    "lifetime_years": ("Lifetime", "{:g} years"),
    "price_per_mwh": ("Price", "{:,.10g} per MWh"),
    "fixed_cost": ("Fixed cost", "{:,.12g}"),
    "max_capacity_mw": ("Largest capacity", "{:g} MW"),
}
_CASE_TITLES = {
    "distance 6": "Table 4, distance 6",
    "distance 20": "Table 4, distance 20",
    "wide x": "Table 5, wide x",
}


def reading_table(wind: Wind) -> pd.DataFrame:
    """What the reader chose and found."""
    summary = wind.summary()
    step_deg = wind.direction_step_deg
    rows = {
        "Source": f"{wind.label}, read as {wind.format}",
        "Columns": ", ".join(wind.columns) or "fixed by the format",
        "Unit in the file": wind.unit,
        "Height": f"{wind.height_m:g} m" if wind.height_m else "not stated",
        "Period": " to ".join(summary["period"] or ["no dates"]),
        "Rows used": f"{len(wind.data):,}",
        "Rows dropped": ", ".join(f"{count} ({cause})" for cause, count in wind.dropped.items())
        or "none",
        "Directions": f"in steps of {step_deg:g}°" if step_deg else "not in steps",
        "Shear exponent": "needs two heights"
        if wind.shear_exponent is None
        else f"{wind.shear_exponent:.3f}",
    }
    return pd.DataFrame(rows.items(), columns=["item", "value"])


def _other_turbines(farm: Farm) -> list[tuple[str, str, str]]:
    """Rows for the study's `turbine_types`, and for each kind of existing turbine."""
    rows = []
    for index, kind in enumerate(farm.kinds):
        turbine = kind.turbine
        if kind.name:
            size = f"rotor {turbine.rotor_diameter_m:g} m, hub {turbine.hub_height_m:g} m"
            text = f"{turbine.name}, {size}, relative cost {kind.relative_cost:g}"
            rows.append(("turbine_types", f"Type {kind.name}", text))
        if len(hubs_m := farm.existing.hub_m[farm.existing.kind == index]):
            hubs = " to ".join(dict.fromkeys([f"{hubs_m.min():g}", f"{hubs_m.max():g}"]))
            text = f"{len(hubs_m)} of {kind.name or turbine.name}, hubs at {hubs} m"
            rows.append(("existing", "Existing turbines", text))
    return rows


def assumptions_table(problem: Problem, paper: Study | None = None) -> pd.DataFrame:
    """Each input with its standing. `paper` is the study that stands for the paper, if it is the subject."""
    study, turbine, wake, site = (
        problem.study,
        problem.farm.turbine,
        problem.farm.wake,
        problem.site,
    )
    from_wind = problem.wind.roughness_m and study.roughness_m == Study().roughness_m
    thrust = (
        "the turbine's curve"
        if problem.farm.thrust_varies
        else f"{problem.farm.typical_thrust:.3g}, constant"
    )
    rows = [
        ("wind", "Wind", problem.wind.label),
        ("wind_height_m shear_exponent", "Height correction", problem.height_correction),
        ("direction_step_deg", "Directions", f"{len(problem.farm.climate.direction_deg)}"),
        (
            "roughness_m",
            "Roughness",
            f"{problem.wind.roughness_m if from_wind else study.roughness_m:g} m",
        ),
        ("turbine", "Turbine", turbine.name),
        ("rotor_diameter_m", "Rotor diameter", f"{turbine.rotor_diameter_m:g} m"),
        ("hub_height_m", "Hub height", f"{turbine.hub_height_m:g} m"),
        ("thrust_coefficient", "Thrust coefficient", thrust),
        ("air_density_kg_m3", "Air density", f"{turbine.air_density_kg_m3:g} kg/m³"),
        ("other_losses losses", "Losses besides wakes", f"{1 - kept_share(study):.1%}"),
        ("wake", "Wake model", shown(study.wake)),
    ]
    rows.append(
        ("turbulence_intensity", "Turbulence intensity", f"{problem.farm.mean_turbulence:.3f}")
    )
    if study.direction_sigma_deg:
        rows.append(
            ("direction_sigma_deg", "Spread of direction", f"{study.direction_sigma_deg:g}°")
        )
    if wake.expansion is not None:
        rows.append(("wake_expansion", "Wake expansion", f"{wake.expansion:.4f} m per m"))
    rows += _other_turbines(problem.farm)
    for name in ("wind_map", "cost", "layout_cost", "constraint"):
        if (value := getattr(study, name)) is not None:
            text = "; ".join(short_name(shown(each)) for each in several(value))
            rows.append((name, name.replace("_", " ").capitalize(), text))
    for name, (title, spelling) in _AMOUNTS.items():
        if (value := getattr(study, name)) is not None:
            rows.append((name, title, spelling.format(value)))
    if study.wake == "paper":
        rows += [
            ("deficit", "Eq. 3, the deficit", study.deficit),
            ("superposition", "Eq. 7, several wakes", study.superposition),
            ("wake_test", "Eq. 8, who is waked", study.wake_test),
            (
                "effective_distance",
                "Eq. 9, effective distance",
                f"{study.effective_distance:g} cells",
            ),
        ]
    if site.grid:
        rows += [
            ("rows columns", "Grid", f"{site.grid.rows} rows, {site.grid.columns} columns"),
            (
                "spacing_x_m spacing_y_m",
                "Cell",
                f"{site.grid.spacing_x_m:g} m by {site.grid.spacing_y_m:g} m",
            ),
        ]
    if study.has_outline:
        outline = (
            f"a circle of {study.radius_m:g} m"
            if study.radius_m
            else short_name(shown(study.boundary))
        )
        rows += [
            ("boundary radius_m", "Boundary", outline),
            ("setback_m", "Setback", f"{site.setback_m:g} m"),
        ]
    rows.append(("min_spacing_m", "Minimum spacing", f"{site.min_spacing_m:g} m"))
    if study.optimizer == "ga":
        rows += [
            (
                "population generations",
                "Full budget",
                f"{study.generations} generations of {study.population}",
            ),
            (
                "crossover_rate mutation_rate",
                "Crossover, mutation",
                f"{study.crossover_rate:g}, {study.mutation_rate:g}",
            ),
            ("optimizer", "Parents, mutants", "tournament of two; one to three cells flipped"),
        ]
    else:
        rows.append(
            (
                "effort seed",
                "Search",
                f"optimizer: {shown(study.optimizer)}, effort {study.effort:g}, seed {study.seed}",
            )
        )

    values = stored(study)

    def standing(names: list[str]) -> str:
        if any(values[name] != getattr(paper or Study(), name) for name in names):
            return "set in the study"
        if names[0] == "wind" and values["wind"] == "kahrizak":
            return "assumed; calibrated to the paper's derived power for a lone turbine"
        if paper and names[0] == "spacing_x_m":
            return "inferred: the paper states the cells of scenario 3 only"
        if paper and names[0] in _PAPER_STATES:
            return "reported by the paper"
        from_file = (
            names[0] in ("rotor_diameter_m", "hub_height_m", "thrust_coefficient")
            and values["turbine"] != "av928"
        )
        return (
            "the turbine's own"
            if from_file
            else "derived"
            if names[0] in ("wake_expansion", "wind_height_m", "turbulence_intensity")
            else "assumed"
        )

    return pd.DataFrame(
        [(what, value, standing(names.split())) for names, what, value in rows],
        columns=["input", "value", "standing"],
    )


def paper_table(beside: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Named tables of `paper.beside_paper` as text for a reader: a row for each case and source."""
    spellings = {
        "n_turbines": "{:.0f}",
        "power_kw": "{:,.1f}",
        "efficiency": "{:.2%}",
        "cost": "{:.1f}",
    }
    marks = {"derived": "{} (derived)", "reported, as a lower bound": "over {}"}
    rows: dict[tuple[str, str], dict[str, str]] = {}
    for case, title in _CASE_TITLES.items():
        for name, table in beside.items():
            for row in table[table.case == case].itertuples():
                spelling = spellings[row.figure].format
                theirs = marks.get(row.status, "{}").format(spelling(row.paper))
                rows.setdefault((title, "the paper's"), {})[row.figure] = theirs
                rows.setdefault((title, name), {})[row.figure] = spelling(row.ours)
    table = (
        pd.DataFrame.from_dict(rows, orient="index")
        .drop(columns="cost")
        .rename_axis(["case", "source"])
    )
    if len(beside) > 1:
        return table.reset_index()
    words = {"n_turbines": "Turbines", "power_kw": "Power (kW)", "efficiency": "Efficiency"}
    wide = table.unstack(sort=False)
    return wide.set_axis(
        [f"{words[figure]}: {source}" for figure, source in wide], axis=1
    ).reset_index()
