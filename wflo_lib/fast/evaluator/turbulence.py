"""The turbulence intensity at each turbine, with wakes.

Under a model with no added turbulence, it is an estimate at one typical wind.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from wflo_lib import wakes
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.layout import Layout, TurbineType
from wflo_lib.farm.wake import Wake
from wflo_lib.fast.evaluator.exact import Means, solve
from wflo_lib.wind.climate import Climate

_STEP_DEG = 5  # to which many directions are merged
# The estimate changes no wake, so the walk can take it as a deficit.
_MODEL = wakes.Model(wakes.nearby_turbulence, "largest", relative_to="downwind")
_NEARBY = Wake("nearby", _MODEL, _MODEL)


def mean_turbulence(farm: Farm, layout: Layout, means: Means) -> np.ndarray:
    """Return each turbine's mean turbulence intensity while it runs. `means` are the layout's."""
    if farm.wake.model.added_turbulence:
        return means.turbulence.sum(axis=0) / farm.running_frequency.sum()
    typical, ambient = _typical_farm(farm), farm.typical_turbulence
    time = typical.climate.frequency
    added = 1 - solve(typical, layout).speed_m_s / (time * typical.speed_up(layout))
    rise = np.sqrt(ambient**2 + added**2) - ambient
    return farm.mean_turbulence + (time * rise).sum(axis=0)


@lru_cache(maxsize=16)
def _typical_farm(farm: Farm) -> Farm:
    """Return the farm that estimates added turbulence, with one C_T and one ambient intensity.

    Its directions are weighted by the time in which turbines run.
    """
    direction_deg = farm.climate.direction_deg
    if len(direction_deg) > 360 / _STEP_DEG:
        direction_deg = _STEP_DEG * np.round(direction_deg / _STEP_DEG)
    distinct_deg, index = np.unique(direction_deg % 360, return_inverse=True)
    time = np.bincount(index, farm.running_frequency + 1e-100)
    return replace(
        farm,
        climate=Climate(distinct_deg, np.ones(1), time[:, None] / time.sum()),
        turbine_types=_with_constant_thrust(farm.turbine_types),
        wake=_NEARBY,
        turbulence=(np.zeros(1), np.array([farm.typical_turbulence])),
        wind_map=None,
    )


@lru_cache(maxsize=16)
def _with_constant_thrust(turbine_types: tuple[TurbineType, ...]) -> tuple[TurbineType, ...]:
    return tuple(replace(turbine_type, thrust_varies=False) for turbine_type in turbine_types)
