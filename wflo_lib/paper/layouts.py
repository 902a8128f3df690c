"""The figures of many layouts on one grid at once, as the audit needs them."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wflo_lib import equations
from wflo_lib.fast.surrogate.grid_power import population_power_kw
from wflo_lib.studies.batches import check_rows
from wflo_lib.studies.problem import Problem


def score_layouts(problem: Problem, layouts: ArrayLike) -> pd.DataFrame:
    """Compute the paper's figures for many layouts on a grid, far faster than `evaluate`.

    Each layout is a row of bits, one for each of `problem.cells_m`, and gets a row of the table.

    Parameters
    ----------
    problem : Problem
        From `make_problem`, with a grid.
    layouts : array_like of bool
        Of the shape (layouts, cells).

    Returns
    -------
    DataFrame
        `n_turbines`, `power_kw`, `efficiency`, `cost` by Eq. 1 and `cost_per_kw` by Eq. 10. The
        powers agree with `evaluate` to about 1e-5.
    """
    bits = np.ascontiguousarray(layouts, dtype=bool)
    check_rows(bits, problem.cells_m)
    farm = problem.farm
    if farm.surrogate_is_exact:
        waked_kw = population_power_kw(problem.surrogate, bits)
    else:
        each_layout = map(problem.layout_from, bits)
        waked_kw = np.array([problem.exact_objective.waked_kw(layout) for layout in each_layout])
    every_cell = problem.layout_from(np.ones(bits.shape[1], bool))
    gross_kw = (bits * farm.gross_kw(every_cell).sum(axis=0)).sum(axis=1)
    power_kw = problem.exact_objective.kept_share * waked_kw
    n_turbines = bits.sum(axis=1)
    cost = equations.cost(n_turbines)
    return pd.DataFrame(
        {
            "n_turbines": n_turbines,
            "power_kw": power_kw,
            "efficiency": power_kw / gross_kw,
            "cost": cost,
            "cost_per_kw": equations.objective(cost, power_kw),
        }
    )
