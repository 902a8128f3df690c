"""Many layouts on one grid at once, each as a row of bits, as the audit needs them."""

from __future__ import annotations  # or Shift-Tab would spell out all of ArrayLike

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from wflo_lib import equations
from wflo_lib.errors import InputError
from wflo_lib.fast.surrogate.grid_power import population_power_kw
from wflo_lib.result import Result, positions_m
from wflo_lib.studies.batches import check_rows
from wflo_lib.studies.build import make_problem
from wflo_lib.studies.problem import Problem


def score_layouts(problem: Problem, layouts: ArrayLike) -> pd.DataFrame:
    """Compute the paper's figures for many layouts on a grid, far faster than `evaluate`.

    Parameters
    ----------
    problem : Problem
        From `make_problem`, with a grid.
    layouts : array_like of bool
        Of the shape (layouts, cells): a row of bits for each layout, one for each of
        `problem.cells_m`.

    Returns
    -------
    DataFrame
        A row for each layout: `n_turbines`, the mean `power_kw`, `efficiency` as a fraction, `cost`
        by Eq. 1 and `cost_per_kw` by Eq. 10. The powers agree with `evaluate` to about 1e-5.

    References
    ----------
    Khanali et al. 2018, Eqs. 1 and 10.
    """
    bits = np.ascontiguousarray(layouts, dtype=bool)
    check_rows(bits, problem.cells_m)
    every_cell = problem.layout_from(np.ones(bits.shape[1], bool))
    gross_kw = (bits * problem.farm.gross_kw(every_cell).sum(axis=0)).sum(axis=1)
    power_kw = _power_kw(problem, bits)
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


def best_layout(problem: Problem, layouts: ArrayLike, n_turbines: int | None = None) -> np.ndarray:
    """Choose the layout with the least cost per power (Eq. 10) from many on a grid.

    Parameters
    ----------
    problem : Problem
        From `make_problem`, with a grid.
    layouts : array_like of bool
        Of the shape (layouts, cells): a row of bits for each layout, one for each of
        `problem.cells_m`.
    n_turbines : int, optional
        The count that the layout must have. With None the count is free, and single turbines are
        then added to the best layout and removed from it for as long as that helps.

    Returns
    -------
    ndarray of bool
        The layout, with a bit for each cell.

    Raises
    ------
    InputError
        If there are no layouts, or none has `n_turbines` turbines.
    """
    bits = np.ascontiguousarray(layouts, dtype=bool)
    check_rows(bits, problem.cells_m)
    if n_turbines is not None:
        bits = bits[bits.sum(axis=1) == n_turbines]
    if not len(bits):
        raise InputError(f"None of the layouts has {n_turbines or 'any'} turbines.")
    best = bits[_cost_per_kw(problem, bits).argmin()]
    return _polished(problem, best) if n_turbines is None else best


def as_bits(result: Result) -> np.ndarray:
    """Convert the layout of a search on a grid to a bit for each cell.

    Parameters
    ----------
    result : Result
        The result of a study on a grid. Each turbine counts for the nearest cell.

    Returns
    -------
    ndarray of bool
        True where a turbine stands, of the shape (cells,), in the order of the problem's `cells_m`.

    Raises
    ------
    InputError
        If the study has no grid.
    """
    cells_m = make_problem(result.study).cells_m
    if cells_m is None:
        raise InputError("This needs a grid. Set rows and columns.")
    bits = np.zeros(len(cells_m), bool)
    bits[cdist(positions_m(result), cells_m).argmin(axis=1)] = True
    return bits


def _polished(problem: Problem, layout: np.ndarray) -> np.ndarray:
    """Return the layout after the best change of one cell, again and again until none helps."""
    each_cell = np.eye(len(layout), dtype=bool)
    for _ in range(len(layout)):  # a bound, as rounding could make two layouts beat each other
        trials = np.vstack([layout, layout ^ each_cell])
        winner = _cost_per_kw(problem, trials).argmin()
        if winner == 0:
            break
        layout = trials[winner]
    return layout


def _cost_per_kw(problem: Problem, bits: np.ndarray) -> np.ndarray:
    return equations.objective(equations.cost(bits.sum(axis=1)), _power_kw(problem, bits))


def _power_kw(problem: Problem, bits: np.ndarray) -> np.ndarray:
    """Return each layout's mean power after all losses, from the surrogate where that is exact."""
    objective = problem.exact_objective
    if problem.farm.surrogate_is_exact:
        return objective.kept_share * population_power_kw(problem.surrogate, bits)
    return np.array([objective.scored(problem.layout_from(row)).net_kw for row in bits])
