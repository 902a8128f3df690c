"""An optimised layout beside others of as many turbines, made without search."""

import numpy as np

from wflo_lib.result import Result
from wflo_lib.search.baselines import checkerboard, random_cells, regular_lines, square_array
from wflo_lib.studies.build import make_problem


def regular_efficiencies(result: Result) -> dict[str, float]:
    """Return the efficiency of straight lines and of a checkerboard, with the result's count."""
    problem = make_problem(result.study)
    n = result.n_turbines
    lines_kw = max(problem.power_kw(regular_lines(problem.land, n, axis)) for axis in (0, 1))
    return {
        "straight lines": lines_kw / result.gross_power_kw,
        "checkerboard": problem.power_kw(checkerboard(problem.land, n)) / result.gross_power_kw,
    }


def against_baselines(result: Result, n_random: int = 100) -> dict[str, float]:
    """Compare a layout's efficiency with that of regular and random layouts of as many turbines.

    Parameters
    ----------
    result : Result
        The result of a study on a grid. The study's seed draws the random layouts.
    n_random : int, optional
        Number of random layouts to average.

    Returns
    -------
    dict of str to float
        Efficiencies, as fractions of the result's gross power: "optimised", "straight lines" (along
        the better axis), "checkerboard", "random cells" (the mean) and "square array, off the
        cells". The last is NaN if no such array fits.
    """
    problem = make_problem(result.study)
    n = result.n_turbines
    rng = np.random.default_rng(result.study.seed)
    random_kw = [problem.power_kw(random_cells(problem.land, n, rng)) for _ in range(n_random)]
    array = square_array(problem.land, n, 0)
    array_kw = np.nan if array is None else problem.power_kw(array)
    return {
        "optimised": result.efficiency,
        **regular_efficiencies(result),
        "random cells": float(np.mean(random_kw)) / result.gross_power_kw,
        "square array, off the cells": array_kw / result.gross_power_kw,
    }
