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
    """Return each layout's annual energy in GWh (columns) on the same resampled records (rows)."""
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
    """Return 95 % confidence intervals of each yield, and of its gain over the first layout's."""
    base, *others = results
    ends = [0.025, 0.975]
    rows = [(name, results[name].aep_gwh, *samples[name].quantile(ends)) for name in results]
    for name in others:
        gain_gwh = results[name].aep_gwh - results[base].aep_gwh
        resampled_gains = samples[name] - samples[base]
        rows.append((f"{name}, less {base}", gain_gwh, *resampled_gains.quantile(ends)))
    return pd.DataFrame(rows, columns=["layout", "aep_gwh", "2.5 % (GWh)", "97.5 % (GWh)"])
