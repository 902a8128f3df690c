"""The exact evaluator: every reported figure comes from here.

It runs the compiled walk, which under a user's wake it checks against the core. A model that does
not compile, fails that check or gives no number runs in the core. That calls the model's functions
themselves, and so can say what is wrong with them.
"""

from typing import NamedTuple
from weakref import WeakSet

import numpy as np

from wflo_lib.energy import wind_frame
from wflo_lib.farm import in_core
from wflo_lib.farm.adjoint import FINITE_STEP_M
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.layout import Layout
from wflo_lib.fast.evaluator import compiled
from wflo_lib.fast.evaluator.check import agrees_with_core
from wflo_lib.fast.evaluator.fallback import distrust, is_compiled

_checked_farms: WeakSet[Farm] = WeakSet()


class Means(NamedTuple):
    """The part that each direction (rows) adds to the means of each turbine or point (columns).

    `turbulence` counts the time in which turbines run, and is 0 under a model that adds none.
    """

    power_kw: np.ndarray
    speed_m_s: np.ndarray
    turbulence: np.ndarray

    def first(self, count: int) -> "Means":
        return Means(*(values[:, :count] for values in self))


def solve(farm: Farm, layout: Layout) -> Means:
    """Return the means of a layout's turbines, with the wakes of the existing ones included."""
    return solve_rows(farm, layout.joined(farm.existing)).first(layout.size)


def solve_trial(farm: Farm, layout: Layout) -> Means:
    """Return the means of one of a search's many layouts. Of a farm's, only the first is checked."""
    rows = layout.joined(farm.existing)
    return solve_rows(farm, rows, is_checked=farm not in _checked_farms).first(layout.size)


def solve_rows(farm: Farm, rows: Layout, is_checked: bool = True) -> Means:
    """Return the means of these rows, adding no existing turbines. The last may be points."""
    fleet = farm.fleet(rows)
    means = compiled.means(farm, fleet) if is_compiled(farm) else None
    if means is None or np.isnan(means.sum()):
        return Means(*in_core.means(farm, fleet))
    if is_checked and farm.wake.is_custom and rows.size > 1:
        if not agrees_with_core(farm, fleet, means):
            distrust(farm.wake)
            return Means(*in_core.means(farm, fleet))
        _checked_farms.add(farm)
    return Means(*means)


def power_gradient(farm: Farm, layout: Layout) -> np.ndarray:
    """Return the gradient of a layout's mean power, in kW per metre east and north, by turbine."""
    fleet = farm.fleet(layout.joined(farm.existing))
    gradient = None
    if is_compiled(farm, is_adjoint=True):
        gradient = compiled.gradient(farm, fleet, layout.size)
    if gradient is None or np.isnan(gradient.sum()):
        gradient = in_core.gradient(farm, fleet, layout.size)
    by_speed_up, by_downstream, by_crosswind = gradient[..., : layout.size]
    downstream_per_m, crosswind_per_m = wind_frame(np.eye(2), farm.climate.direction_deg)
    by_position = np.einsum("dt,dc->tc", by_downstream, downstream_per_m)
    by_position += np.einsum("dt,dc->tc", by_crosswind, crosswind_per_m)
    if farm.wind_map is None:
        return by_position
    for axis, step_m in enumerate(FINITE_STEP_M * np.eye(2)):
        ahead = farm.speed_up(layout._replace(xy_m=layout.xy_m + step_m))
        behind = farm.speed_up(layout._replace(xy_m=layout.xy_m - step_m))
        by_position[:, axis] += (by_speed_up * (ahead - behind)).sum(axis=0) / (2 * FINITE_STEP_M)
    return by_position
