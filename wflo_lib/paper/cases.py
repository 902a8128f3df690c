"""The paper's three scenarios, as named changes to one study."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from wflo_lib.studies.build import make_problem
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


def budget_cases(study: Study) -> Cases:
    """Return the cases of scenario 1: a quarter, half and all of the GA's budget.

    At the full budget these are 500 x 250, 500 x 500 and 1000 x 500 (generations x population).
    """
    generations = max(1, study.generations // 2)
    population = max(2, study.population // 2)
    return {
        "quarter budget": {"generations": generations, "population": population},
        "half budget": {"generations": generations, "population": study.population},
        "full budget": {"generations": study.generations, "population": study.population},
    }


def distance_cases(between: Iterable[float] = ()) -> Cases:
    """Return the cases of scenario 2: the paper's effective distances, 6 and 20, and any others."""
    return {
        f"distance {distance:g}": {"effective_distance": distance}
        for distance in sorted({6, 20, *between})
    }


def spacing_cases(study: Study) -> Cases:
    """Return the cases of scenario 3: cells doubled from west to east, or from south to north."""
    x_m, y_m = make_problem(study).cell_m
    return {
        "wide x": {"spacing_x_m": 2 * x_m, "spacing_y_m": y_m},
        "wide y": {"spacing_x_m": x_m, "spacing_y_m": 2 * y_m},
    }


def all_cases(study: Study) -> Cases:
    """Return the cases of the paper's three scenarios, as named changes for `sweep`.

    Parameters
    ----------
    study : Study
        The base case, such as `PAPER`. It needs a grid. Its GA budget is the full one, and its
        cells are those that scenario 3 doubles.

    Returns
    -------
    dict of str to dict
        The parameters that each case changes. Scenario 1 has "quarter budget", "half budget" and
        "full budget"; scenario 2 has "distance 6" and "distance 20"; and scenario 3 has "wide x"
        and "wide y".

    References
    ----------
    Khanali et al. 2018, scenarios 1 to 3.

    Examples
    --------
    >>> from wflo_lib import paper
    >>> paper.all_cases(paper.PAPER)["wide x"]
    {'spacing_x_m': 372.8, 'spacing_y_m': 186.4}
    """
    return {**budget_cases(study), **distance_cases(), **spacing_cases(study)}


def spread(table: pd.DataFrame) -> pd.DataFrame:
    """Tabulate the range of the main figures over the runs of each case.

    Parameters
    ----------
    table : DataFrame
        A table from `sweep`, with a row for each run and a column `case`.

    Returns
    -------
    DataFrame
        A row for each `case`. `n_turbines`, `power_kw`, `efficiency` (in per cent) and
        `cost_per_kw` hold the least and the most as text, such as "50 to 52".
    """
    formats = {
        "n_turbines": "{:d}",
        "power_kw": "{:,.1f}",
        "efficiency": "{:.2%}",
        "cost_per_kw": "{:.7f}",
    }
    groups = table.groupby("case", sort=False)
    ranges = {}
    for name, template in formats.items():
        least = groups[name].min().map(template.format)
        most = groups[name].max().map(template.format)
        ranges[name] = least + " to " + most
    return pd.DataFrame(ranges).reset_index()
