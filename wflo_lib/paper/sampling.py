"""Which reading of the paper gives its figures, and how sure any figure is."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wflo_lib.energy import annual_energy_gwh
from wflo_lib.fast.exact import solve
from wflo_lib.paper.claims import Cases, beside_paper
from wflo_lib.paper.scenarios import budget_cases, distance_cases, run_cases, spacing_cases
from wflo_lib.result import Result, positions_m
from wflo_lib.studies.build import make_problem, wind_of
from wflo_lib.studies.sweeps import expand
from wflo_lib.study import Study
from wflo_lib.wind.bootstrap import resampled
from wflo_lib.wind.climate import make_climate

EQUATIONS = {
    "deficit": ["printed", "jensen"],
    "superposition": ["rss", "nearest"],
    "wake_test": ["angle", "radius"],
}
MEANINGS = {
    "deficit": "how Eq. 3, the wake's deficit, is read",
    "superposition": "how several wakes add up",
    "wake_test": "who counts as waked",
    "direction_step_deg": "the direction step",
    "wind": "which wind is used",
    "thrust_coefficient": "the thrust coefficient",
    "hub_height_m": "the hub height",
    "grid_size": "the size of the grid",
}


def _run_readings(
    study: Study,
    readings: Sequence[dict[str, Any]],
    cases: Mapping[str, dict[str, Any]],
    runs_dir: str | Path,
) -> list[Cases]:
    named = {
        f"{case}, reading {i + 1}": {**reading, **changes}
        for i, reading in enumerate(readings)
        for case, changes in cases.items()
    }
    best = run_cases(study, named, 1, runs_dir).best
    return [
        {case: best[f"{case}, reading {i + 1}"] for case in cases} for i in range(len(readings))
    ]


def sweep_readings(
    study: Study, unknowns: Mapping[str, Sequence[Any]], runs_dir: str | Path
) -> tuple[pd.DataFrame, list[Cases]]:
    """Scenarios 2 and 3 under every combination of the equations' readings and the unknowns.

    `grid_size` sets both rows and columns. The case "wide both" has the land of scenario 3 in
    square cells. Returns a row a reading, with its misfit, and each reading's results.
    """
    axes = {**EQUATIONS, **unknowns}
    readings = expand(
        {"rows" if name == "grid_size" else name: values for name, values in axes.items()}, None
    )
    table = pd.DataFrame(readings).set_axis(list(axes), axis=1)
    if "grid_size" in axes:
        readings = [{**reading, "columns": reading["rows"]} for reading in readings]
    cases = {**distance_cases(), **spacing_cases(study)}
    cases["wide both"] = {
        name: math.sqrt(cases["wide x"][name] * cases["wide y"][name]) for name in cases["wide x"]
    }
    trials = _run_readings(study, readings, cases, runs_dir)
    for figure in ("n_turbines", "power_kw", "efficiency"):
        table[figure] = [getattr(trial["distance 6"], figure) for trial in trials]
    return table.assign(misfit=[misfit(trial) for trial in trials]), trials


def sweep_budgets(study: Study, runs_dir: str | Path) -> list[Cases]:
    """Scenario 1 under each reading of the equations. It needs the GA, so the unknowns stay fixed."""
    return _run_readings(
        study.replace(optimizer="ga"), expand(EQUATIONS, None), budget_cases(study), runs_dir
    )


def misfit(trial: Cases) -> float:
    """Root-mean-square relative difference from the paper's figures. A bound counts only if missed."""
    table = beside_paper(trial)
    table = table[table.figure != "cost"]  # it follows from the count
    relative = table.relative.where(
        ~table.status.str.contains("bound"), table.relative.clip(upper=0)
    )
    return float(np.sqrt((relative**2).mean()))


def importance(table: pd.DataFrame, unknowns: Sequence[str], figure: str) -> pd.Series:
    """Share of a figure's variance that each unknown explains on its own."""
    total = table[figure].var(ddof=0)
    explained = {
        name: table.groupby(name)[figure].transform("mean").var(ddof=0) for name in unknowns
    }
    return pd.Series(explained) / (total or 1)


def land_and_orientation(trials: Sequence[Cases]) -> pd.DataFrame:
    """The share of cost per power saved by each step from the base case to scenario 3."""
    steps = {
        "Twice the land, in square cells": ("distance 6", "wide both"),
        "That land, stretched west to east": ("wide both", "wide x"),
        "That land, stretched south to north": ("wide both", "wide y"),
    }
    return pd.DataFrame(
        {
            name: [1 - t[new].cost_per_kw / t[old].cost_per_kw for t in trials]
            for name, (old, new) in steps.items()
        }
    )


def bootstrap_yields(
    results: Mapping[str, Result], n_samples: int, block_days: float, seed: int
) -> pd.DataFrame:
    """Annual energy in GWh of each layout (columns) on the same resampled records (rows)."""
    problems = {name: make_problem(result.study) for name, result in results.items()}
    first = next(iter(problems.values()))
    wind, rng, rows = wind_of(first), np.random.default_rng(seed), []
    for _ in range(n_samples):
        climate = make_climate(
            resampled(wind, block_days, rng), first.study.direction_step_deg, first.speed_factor
        )
        waked_kw = {
            name: solve(replace(problems[name].farm, climate=climate), positions_m(r))[0].sum()
            for name, r in results.items()
        }
        rows.append(
            {
                name: annual_energy_gwh(kw * (1 - first.study.other_losses))
                for name, kw in waked_kw.items()
            }
        )
    return pd.DataFrame(rows)


def intervals(samples: pd.DataFrame, results: Mapping[str, Result]) -> pd.DataFrame:
    """95 % intervals of each yield, and of its difference from the first layout's."""
    base, *others = results
    rows = [
        (name, results[name].aep_gwh, *samples[name].quantile([0.025, 0.975])) for name in results
    ]
    for name in others:
        difference = samples[name] - samples[base]
        rows.append(
            (
                f"{name}, less {base}",
                results[name].aep_gwh - results[base].aep_gwh,
                *difference.quantile([0.025, 0.975]),
            )
        )
    return pd.DataFrame(rows, columns=["layout", "aep_gwh", "2.5 % (GWh)", "97.5 % (GWh)"])
