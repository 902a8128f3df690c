"""What only the notebooks of release 0.1 use. `moved.py` leads their imports here."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from wflo_lib.errors import InputError
from wflo_lib.experiments.sweeps import expand, sweep_cases
from wflo_lib.paper.cases import COLUMNS, Cases, budget_cases, distance_cases, spacing_cases, spread
from wflo_lib.paper.conclusions import UNCLEAR, Trial
from wflo_lib.paper.reported import misfit
from wflo_lib.result import FIGURES, Result
from wflo_lib.studies.build import make_problem
from wflo_lib.studies.run import evaluate, optimize
from wflo_lib.studies.searches import most_that_fit
from wflo_lib.studies.watching import watch_runs
from wflo_lib.study import Study


def our_trace(study: Study) -> pd.DataFrame:
    """Return `optimizer`, `time_s` and `aep_gwh` of separate runs at rising budgets.

    The budgets end at the study's effort. The GA works on cells one rotor diameter wide. Compiling
    is done beforehand, and not timed.
    """
    cell_m = make_problem(study).farm.turbine.rotor_diameter_m
    on_cells = study.replace(optimizer="ga", spacing_x_m=cell_m, spacing_y_m=cell_m)
    efforts = [study.effort / 4**step for step in range(5, -1, -1)]
    entrants = {
        "wflo best": [study.replace(effort=effort) for effort in efforts],
        "wflo ga": [
            on_cells.replace(generations=max(1, round(2000 * effort))) for effort in efforts
        ],
    }
    rows = []
    for name, studies in entrants.items():
        results = [
            optimize(each, progress=False).require_finished() for each in [studies[0], *studies]
        ][1:]
        rows += sorted((name, result.run_time_s, result.aep_gwh) for result in results)
    return pd.DataFrame(rows, columns=["optimizer", "time_s", "aep_gwh"])


def most_turbines(study: Study) -> int:
    return most_that_fit(make_problem(study.replace(n_turbines=None)))


def time_to_reach(trace: pd.DataFrame, aep_gwh: float) -> float | None:
    """Return the time in s of the shortest run of `optimizer: best` that reached this yield, or None."""
    reached = trace.time_s[(trace.optimizer == "wflo best") & (trace.aep_gwh >= aep_gwh)]
    return float(reached.min()) if len(reached) else None


SHOWN = ["case", "seed", *COLUMNS, "run_time_s"]


@dataclass(frozen=True)
class Runs:
    """A sweep's table with a row for each run, and each case's results in the order of their seeds."""

    table: pd.DataFrame
    results: dict[str, list[Result]]

    @property
    def best(self) -> dict[str, Result]:
        """Each case's run with the least cost per power."""
        return {
            case: min(runs, key=lambda run: run.cost_per_kw) for case, runs in self.results.items()
        }

    @property
    def means(self) -> pd.DataFrame:
        return self.table.groupby("case", sort=False)[list(FIGURES)].mean()

    @property
    def spread(self) -> pd.DataFrame:
        return spread(self.table)


def run_cases(study: Study, cases: Cases, n_seeds: int, runs_dir: str | Path) -> Runs:
    """Sweep the cases over `n_seeds` seeds from the study's, reusing the runs in `runs_dir`."""
    changes = expand(list(cases.values()), range(study.seed, study.seed + n_seeds))
    table, outcomes = watch_runs(
        partial(sweep_cases, study, changes, Path(runs_dir), None, None), has_bar=True
    )
    results: dict[str, list[Result]] = {case: [] for case in cases}
    table.insert(0, "case", [case for case in cases for _ in range(n_seeds)])
    for case, outcome in zip(table.case, outcomes, strict=True):
        if isinstance(outcome, str):
            raise InputError(f"The case '{case}' failed. {outcome}")
        results[case].append(outcome)
    return Runs(table.drop(columns="error").dropna(axis=1, how="all"), results)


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
) -> list[Trial]:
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
) -> tuple[pd.DataFrame, list[Trial]]:
    """Run scenarios 2 and 3 under every combination of the equations' readings and the unknowns.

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


def sweep_budgets(study: Study, runs_dir: str | Path) -> list[Trial]:
    """Run scenario 1 under each reading of the equations.

    It needs the GA, so the unknowns stay fixed.
    """
    return _run_readings(
        study.replace(optimizer="ga"), expand(EQUATIONS, None), budget_cases(study), runs_dir
    )


def importance(table: pd.DataFrame, unknowns: Sequence[str], figure: str) -> pd.Series:
    """Return the share of a figure's variance that each unknown explains on its own."""
    total = table[figure].var(ddof=0)
    explained = {
        name: table.groupby(name)[figure].transform("mean").var(ddof=0) for name in unknowns
    }
    return pd.Series(explained) / (total or 1)


def land_and_orientation(trials: Sequence[Trial]) -> pd.DataFrame:
    """Return the share of cost per power saved by each step from the base case to scenario 3."""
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


VERDICT_HEADINGS = {
    "holds": "Claims of the paper that hold",
    UNCLEAR: "Claims whose effect is too small to tell",
    "does not hold": "Claims that do not hold",
}


def listed(claims: Iterable[str]) -> str:
    """Return the claims as part of a sentence."""
    return "; ".join(claim[0].lower() + claim[1:] for claim in claims) or "none"


def beside_paper_text(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table of `paper.beside_paper`, worded for a reader."""
    wording = {
        "n_turbines": ("Turbines", "{:.0f}", "{:+.0f}"),
        "power_kw": ("Mean power (kW)", "{:,.1f}", "{:+,.1f}"),
        "efficiency": ("Efficiency", "{:.2%}", "{:+.2%}"),
        "cost": ("Cost", "{:.1f}", "{:+.1f}"),
    }
    rows = []
    for row in table.itertuples():
        name, plain, signed = wording[row.figure]
        rows.append(
            (
                row.case,
                name,
                plain.format(row.paper),
                row.status,
                plain.format(row.ours),
                signed.format(row.difference),
            )
        )
    return pd.DataFrame(
        rows,
        columns=["case", "figure", "the paper's", "its standing", "ours, computed", "difference"],
    )


def rescored(result: Result, wake: str) -> float:
    """Return the efficiency of a result's layout under another wake model."""
    return evaluate(result.study.replace(wake=wake), result.layout).efficiency
