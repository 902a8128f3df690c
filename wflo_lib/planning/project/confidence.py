"""The uncertainty of a result's yield."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from wflo_lib.energy import annual_energy_gwh
from wflo_lib.errors import InputError
from wflo_lib.fast.evaluator.exact import solve
from wflo_lib.files.wind.atlas import LIB
from wflo_lib.files.wind.netcdf import ATLAS_SERIES
from wflo_lib.planning.uncertainty import ATLAS_SPEED, FUTURE_YEARS, exceeded_gwh, shares_of_energy
from wflo_lib.result import Result
from wflo_lib.studies.build import make_problem, problem_of
from wflo_lib.studies.inputs.layouts import layout_in
from wflo_lib.studies.layout_warnings import LARGE_FARM, count_with_neighbours
from wflo_lib.warning import warnings_of
from wflo_lib.wind.record import Wind

# The models that come within 10 points of the power measured at three farms; see docs/wakes.md.
MEASURED_ERROR_POINTS = {"niayifar": 4.42, "jensen": 7.52, "mosetti": 7.71, "iea37": 8.90}
FOR_A_LARGE_FARM = {"turbopark": 13.25}
_SLOWER, _FASTER = 0.97, 1.03


def is_atlas(wind: Wind) -> bool:
    """Return whether a wind is an atlas's, and so computed and not measured."""
    return wind.format == LIB or any(each.code == ATLAS_SERIES for each in warnings_of(wind))


def for_an_atlas(uncertainties: Mapping[str, float]) -> dict[str, float]:
    """Return the uncertainties with that of an atlas in place of that of measuring."""
    others = {name: value for name, value in uncertainties.items() if name != "measurement_speed"}
    if "measurement_speed" not in uncertainties:
        return others
    return {"atlas_speed": max(ATLAS_SPEED, uncertainties["measurement_speed"])} | others


def sensitivity(result: Result) -> float:
    """Return the per cent of net energy that one per cent of speed brings.

    Wakes count in it, and shrink as the wind rises.
    """
    farm = problem_of(result).farm
    layout = layout_in(farm, result)

    def power_kw(factor: float) -> float:
        climate = replace(farm.climate, speed_m_s=factor * farm.climate.speed_m_s)
        return float(solve(replace(farm, climate=climate), layout).power_kw.sum())

    slower_kw, faster_kw = power_kw(_SLOWER), power_kw(_FASTER)
    if not slower_kw or not faster_kw:  # a steady wind, at the end of the power curve
        return 1 / (_FASTER - 1)
    return float(abs(np.log(faster_kw / slower_kw) / np.log(_FASTER / _SLOWER)))


def gwh_by_model(result: Result) -> dict[str, float]:
    """Return the layout's yield under each credible wake model, at that model's own settings."""
    problem = problem_of(result)
    names = list(MEASURED_ERROR_POINTS)
    if count_with_neighbours(problem.farm, layout_in(problem.farm, result)) >= LARGE_FARM:
        names += FOR_A_LARGE_FARM
    yields = {}
    for name in names:
        with suppress(InputError):  # mosetti takes no C_T of 1 or more
            farm = make_problem(problem.study.replace(wake=name, wake_expansion=None)).farm
            power_kw = solve(farm, layout_in(farm, result)).power_kw.sum()
            yields[name] = annual_energy_gwh(float(problem.exact_objective.kept_share * power_kw))
    return yields


def wake_spread(result: Result, by_model: Mapping[str, float]) -> float:
    """Return the range of the models' yields and the result's own, as a share of the result's."""
    return float(np.ptp([result.aep_gwh, *by_model.values()])) / result.aep_gwh


def exceedance(
    result: Result,
    uncertainties: Mapping[str, float],
    years: float,
    corrected: bool,
    by_model: Mapping[str, float] | None = None,
    future_years: float = FUTURE_YEARS,
) -> tuple[pd.DataFrame, dict[str, float]]:
    """Return a table of each uncertainty as a share of the energy, and P50, P75 and P90 in GWh a year."""
    spread = wake_spread(result, by_model or gwh_by_model(result))
    shares = shares_of_energy(
        uncertainties, sensitivity(result), result.wake_loss, years, corrected, spread, future_years
    )
    total = float(np.linalg.norm(list(shares.values())))
    table = pd.DataFrame(
        {
            "uncertainty": [*shares, "all together"],
            "assumed": [*uncertainties.values(), None],
            "share_of_energy": [*shares.values(), total],
        }
    )
    return table, exceeded_gwh(result.aep_gwh, total)
