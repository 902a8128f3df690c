"""The exact evaluator: every reported figure comes from here.

It runs the compiled walk. A model that does not compile, or that gives no number there, runs through the
core, which calls its functions themselves and so can say what is wrong with them.
"""

from typing import NamedTuple

import numpy as np

from wflo_lib.energy import wind_frame
from wflo_lib.farm import in_core
from wflo_lib.farm.adjoint import NUDGE_M
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.layout import Layout
from wflo_lib.fast.evaluator import compiled


class Means(NamedTuple):
    """What each direction (rows) adds to the means of each turbine or point (columns).

    `turbulence` counts the time in which turbines run, and is 0 under a model that adds none.
    """

    power_kw: np.ndarray
    speed_m_s: np.ndarray
    turbulence: np.ndarray

    def first(self, count: int) -> "Means":
        return Means(*(values[:, :count] for values in self))


def solve(farm: Farm, layout: Layout) -> Means:
    """Of a layout's turbines, among the existing ones."""
    return solve_rows(farm, layout.joined(farm.existing)).first(layout.size)


def solve_rows(farm: Farm, rows: Layout) -> Means:
    """Of these rows alone, which may end in points."""
    fleet = farm.fleet(rows)
    means = compiled.means(farm, fleet)
    if means is None or np.isnan(means.sum()):
        means = in_core.means(farm, fleet)
    return Means(*means)


def power_slopes(farm: Farm, layout: Layout) -> np.ndarray:
    """The slope of a layout's mean power, in kW per metre that each turbine moves east and north."""
    fleet = farm.fleet(layout.joined(farm.existing))
    slopes = compiled.slopes(farm, fleet, layout.size)
    if slopes is None or np.isnan(slopes.sum()):
        slopes = in_core.slopes(farm, fleet, layout.size)
    by_scale, by_down, by_across = slopes[..., : layout.size]
    down_per_m, across_per_m = wind_frame(np.eye(2), farm.climate.direction_deg)
    by_place = np.einsum("dt,dc->tc", by_down, down_per_m)
    by_place += np.einsum("dt,dc->tc", by_across, across_per_m)
    if farm.wind_map is None:
        return by_place
    for axis, step_m in enumerate(NUDGE_M * np.eye(2)):
        ahead = farm.scale(layout._replace(xy_m=layout.xy_m + step_m))
        behind = farm.scale(layout._replace(xy_m=layout.xy_m - step_m))
        by_place[:, axis] += (by_scale * (ahead - behind)).sum(axis=0) / (2 * NUDGE_M)
    return by_place
