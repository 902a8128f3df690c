"""The check of a user's compiled wake against the core, on the layout at hand."""

from dataclasses import replace

import numpy as np

from wflo_lib.energy import Fleet, wind_frame
from wflo_lib.farm import in_core
from wflo_lib.farm.farm import Farm
from wflo_lib.fast.evaluator.walk import MEAN_SPEED, MEAN_TURBULENCE
from wflo_lib.wind.climate import Climate

_WORK = 1_000_000  # pairs of turbines times flow cases, which pay for more directions
_FEWEST_DIRECTIONS = 8
_NEIGHBOURS = 3
_TOLERANCE = 1e-6  # of the best turbine's speed or turbulence; ten times the cutoff


def agrees_with_core(farm: Farm, fleet: Fleet, means: np.ndarray) -> bool:
    """Return whether the core finds the speeds and turbulence of these means, at every turbine.

    A small farm is checked in all directions. Of a large one's, some are taken evenly from the most
    waked to the least, and some along its rows, where turbines may stand exactly at a threshold.
    """
    whole = farm.climate
    chosen = np.union1d(_by_loss(whole, means[MEAN_SPEED]), _along_rows(whole, fleet.xy_m))
    climate = Climate(whole.direction_deg[chosen], whole.speed_m_s, whole.frequency[chosen])
    speed_up = np.broadcast_to(fleet.speed_up, means.shape[1:])[chosen]
    expected = in_core.means(replace(farm, climate=climate), fleet._replace(speed_up=speed_up))
    for quantity in (MEAN_SPEED, MEAN_TURBULENCE):
        gap = np.abs(means[quantity, chosen] - expected[quantity])
        if not (gap <= _TOLERANCE * expected[quantity].max(axis=1, keepdims=True)).all():
            return False
    return True


def _by_loss(climate: Climate, speeds_m_s: np.ndarray) -> np.ndarray:
    """Return indices of directions, spread by their wake loss. `speeds_m_s` is by direction and turbine."""
    free_m_s = (climate.frequency * climate.speed_m_s).sum(axis=1)
    occurring = np.flatnonzero(free_m_s)
    by_loss = occurring[np.argsort(speeds_m_s[occurring].sum(axis=1) / free_m_s[occurring])]
    work = speeds_m_s.shape[1] ** 2 * len(climate.speed_m_s)
    count = min(len(by_loss), max(_FEWEST_DIRECTIONS, _WORK // work))
    return by_loss[np.linspace(0, len(by_loss) - 1, count).astype(int)]


def _along_rows(climate: Climate, xy_m: np.ndarray) -> np.ndarray:
    """Return indices of the directions that best line up the first turbine with its neighbours."""
    steps_m = xy_m[1:] - xy_m[0]
    nearest_m = steps_m[np.argsort(np.hypot(*steps_m.T))[:_NEIGHBOURS]]
    downstream_m, _ = wind_frame(nearest_m, climate.direction_deg)
    return np.concatenate([downstream_m.argmin(axis=0), downstream_m.argmax(axis=0)])
