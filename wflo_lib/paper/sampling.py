"""Bootstrap confidence intervals of a yield, given that the wind record is a sample."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from wflo_lib.energy import annual_energy_gwh
from wflo_lib.fast.evaluator.exact import solve
from wflo_lib.result import Result
from wflo_lib.studies.build import make_problem
from wflo_lib.studies.inputs.layouts import layout_in
from wflo_lib.wind.bootstrap import resampled
from wflo_lib.wind.climate import blurred, make_climate


def bootstrap_yields(
    results: Mapping[str, Result], n_samples: int, block_days: float, seed: int
) -> pd.DataFrame:
    """Compute the annual energy of several layouts on the same resampled wind records.

    The records are drawn by a circular block bootstrap, so weather keeps its persistence.

    Parameters
    ----------
    results : mapping of str to Result
        The layouts, by name. The first one's wind record and losses serve for all.
    n_samples : int
        Number of records to draw.
    block_days : float
        Length of a block, in days. A block is a tenth of the record at most.
    seed : int
        Seed of the random numbers.

    Returns
    -------
    DataFrame
        The annual energy in GWh, with a row for each record and a column for each layout.
    """
    problems = {name: make_problem(result.study) for name, result in results.items()}
    layouts = {name: layout_in(problems[name].farm, result) for name, result in results.items()}
    first = next(iter(problems.values()))
    rng = np.random.default_rng(seed)
    rows = []
    for _ in range(n_samples):
        record = resampled(first.wind, block_days, rng)
        climate = make_climate(record, first.study.direction_step_deg, first.speed_factor)
        climate = blurred(climate, first.study.direction_sigma_deg)
        yields_gwh = {}
        for name, layout in layouts.items():
            farm = replace(problems[name].farm, climate=climate)
            farm_kw = solve(farm, layout).power_kw.sum()
            yields_gwh[name] = annual_energy_gwh(farm_kw * first.exact_objective.kept_share)
        rows.append(yields_gwh)
    return pd.DataFrame(rows)


def intervals(samples: pd.DataFrame, results: Mapping[str, Result]) -> pd.DataFrame:
    """Compute 95 % confidence intervals of each layout's yield, and of its gain over the first.

    Parameters
    ----------
    samples : DataFrame
        Annual energies in GWh, from `bootstrap_yields`.
    results : mapping of str to Result
        The same layouts, by name. Gains are measured from the first.

    Returns
    -------
    DataFrame
        A row for each layout, and then one for each gain. `layout` names it, `aep_gwh` is its value
        on the record itself, and `2.5 % (GWh)` and `97.5 % (GWh)` are percentiles of the samples.
    """
    base, *others = results
    ends = [0.025, 0.975]
    rows = [(name, results[name].aep_gwh, *samples[name].quantile(ends)) for name in results]
    for name in others:
        gain_gwh = results[name].aep_gwh - results[base].aep_gwh
        resampled_gains = samples[name] - samples[base]
        rows.append((f"{name}, less {base}", gain_gwh, *resampled_gains.quantile(ends)))
    return pd.DataFrame(rows, columns=["layout", "aep_gwh", "2.5 % (GWh)", "97.5 % (GWh)"])
