"""The numbers that a student is given, and the small farm of the last exercise."""

import math
import random
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from wflo_lib import energy, equations, wakes

N_PLOTS = 10
N_CHOSEN = 4
_DIRECTIONS_DEG = np.arange(0, 360, 10)


@dataclass(frozen=True)
class Given:
    """The numbers of one student's exercises.

    Notebook 17 says what each means, where it is first needed.
    """

    diameter_m: float
    thrust: float
    expansion: float
    distance_m: float
    speed_m_s: float
    wind_lost: float
    east_m: float
    north_m: float
    deficits: tuple[float, ...]
    speeds_m_s: tuple[float, ...]
    shares: tuple[float, ...]
    prevailing_deg: float
    plots_m: tuple[tuple[float, float], ...]


def name_key(student: str) -> str:
    """Return the form of a name that tells students apart, whatever its case or its encoding."""
    return unicodedata.normalize("NFC", student).strip().casefold()


def draw_given(seed: int, student: str) -> Given:
    """Draw one student's numbers at random, from the seed and the student's name.

    The ranges keep each usual mistake well apart from the right answer.

    Python's `random()` gives the same series in every version, which NumPy does not promise. So a
    student and a lecturer get the same numbers on any machine.
    """
    rng = random.Random(f"{seed} {name_key(student)}")

    def pick(low: float, high: float, step: float) -> float:
        count = round((high - low) / step) + 1
        return round(low + step * int(rng.random() * count), 6)

    diameter_m = pick(84, 110, 2)
    # Not near a diagonal, where an angle from east would equal a bearing from north.
    bearing = math.radians(pick(0, 270, 90) + pick(12, 32, 1) + pick(0, 46, 46))
    apart_m = pick(400, 900, 10)
    light, moderate = pick(0.46, 0.56, 0.01), pick(0.28, 0.34, 0.01)
    corners = [divmod(i, 3) for i in range(N_PLOTS)]
    return Given(
        diameter_m=diameter_m,
        thrust=pick(0.70, 0.86, 0.01),
        expansion=pick(0.05, 0.075, 0.005),
        distance_m=pick(350, 500, 5),
        speed_m_s=pick(7, 10, 0.5),
        wind_lost=pick(0.10, 0.19, 0.01),
        east_m=round(apart_m * math.sin(bearing)),
        north_m=round(apart_m * math.cos(bearing)),
        deficits=(pick(0.18, 0.24, 0.01), pick(0.11, 0.15, 0.01), pick(0.06, 0.09, 0.01)),
        speeds_m_s=(pick(4, 5, 0.5), pick(7, 8, 0.5), pick(11, 12, 0.5)),
        shares=(light, moderate, round(1 - light - moderate, 2)),
        prevailing_deg=pick(0, 350, 10),
        plots_m=tuple(
            (340 * column + pick(0, 120, 10), 340 * row + pick(0, 120, 10))
            for column, row in corners
        ),
    )


def farm_power_kw(given: Given, plots: Sequence[int]) -> float:
    """Return the mean power of a farm with a turbine on each of these plots, in kW.

    The wake is Jensen's. The wind has one speed, and is most often from the prevailing direction.
    """
    weight = np.exp(2 * np.cos(np.radians(_DIRECTIONS_DEG - given.prevailing_deg)))
    frequency = weight[:, None] / weight.sum()
    speeds_m_s = energy.waked_speeds_m_s(
        [given.plots_m[plot] for plot in plots],
        _DIRECTIONS_DEG,
        [given.speed_m_s],
        partial(wakes.jensen, expansion=given.expansion),
        given.thrust,
        given.diameter_m,
    )
    return float(energy.mean_power_kw(speeds_m_s, frequency, equations.power_kw).sum())
