"""The paper's three scenarios, as named changes to one study."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from wflo_lib.errors import InputError
from wflo_lib.result import FIGURES, Result
from wflo_lib.studies.build import make_problem
from wflo_lib.studies.sweeps import expand, sweep_cases
from wflo_lib.study import Study

PAPER = Study(
    wake="paper",
    direction_step_deg=10,
    rows=10,
    columns=10,
    spacing_x_m=186.4,
    spacing_y_m=186.4,
    optimizer="ga",
)
COLUMNS = ["n_turbines", "power_kw", "aep_gwh", "efficiency", "cost", "cost_per_kw"]
Cases = dict[str, dict[str, Any]]
SHOWN = ["case", "seed", *COLUMNS, "run_time_s"]


def budget_cases(study: Study) -> Cases:
    """Scenario 1. At the full budget these are 500 x 250, 500 x 500 and 1000 x 500."""
    generations, population = max(1, study.generations // 2), max(2, study.population // 2)
    return {
        "quarter budget": {"generations": generations, "population": population},
        "half budget": {"generations": generations, "population": study.population},
        "full budget": {"generations": study.generations, "population": study.population},
    }


def distance_cases(between: Iterable[float] = ()) -> Cases:
    """Scenario 2: the paper's effective distances, 6 and 20, and any others."""
    return {
        f"distance {distance:g}": {"effective_distance": distance}
        for distance in sorted({6, 20, *between})
    }


def spacing_cases(study: Study) -> Cases:
    """Scenario 3: cells doubled from west to east, or from south to north."""
    x_m, y_m = make_problem(study).cell_m
    return {
        "wide x": {"spacing_x_m": 2 * x_m, "spacing_y_m": y_m},
        "wide y": {"spacing_x_m": x_m, "spacing_y_m": 2 * y_m},
    }


def all_cases(study: Study) -> Cases:
    return {**budget_cases(study), **distance_cases(), **spacing_cases(study)}


def spread(table: pd.DataFrame) -> pd.DataFrame:
    """The least and the most of each case in a sweep's table, as text."""
    spellings = {
        "n_turbines": "{:d}",
        "power_kw": "{:,.1f}",
        "efficiency": "{:.2%}",
        "cost_per_kw": "{:.7f}",
    }
    groups = table.groupby("case", sort=False)
    ranges = {
        name: groups[name].min().map(s.format) + " to " + groups[name].max().map(s.format)
        for name, s in spellings.items()
    }
    return pd.DataFrame(ranges).reset_index()


@dataclass(frozen=True)
class Runs:
    """A row a run, and each case's results in the order of their seeds."""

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
    """A sweep of the cases over `n_seeds` seeds from the study's. It reuses the runs in `runs_dir`."""
    changes = expand(list(cases.values()), range(study.seed, study.seed + n_seeds))
    table, outcomes = sweep_cases(study, changes, Path(runs_dir))
    results: dict[str, list[Result]] = {case: [] for case in cases}
    table.insert(0, "case", [case for case in cases for _ in range(n_seeds)])
    for case, outcome in zip(table.case, outcomes, strict=True):
        if isinstance(outcome, str):
            raise InputError(f"The case '{case}' failed. {outcome}")
        results[case].append(outcome)
    return Runs(table.drop(columns="error").dropna(axis=1, how="all"), results)
