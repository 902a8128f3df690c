"""The exact objective of a search, with its constraints and its gradient."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wflo_lib.farm.adjoint import FINITE_STEP_M
from wflo_lib.farm.constraints import LARGEST_VIOLATION, Constraints
from wflo_lib.farm.economics import Economics
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.layout import Layout
from wflo_lib.fast.evaluator.exact import power_gradient, solve_trial


class Scored(NamedTuple):
    """A layout with its exact figures. `net_kw` is its mean power after all losses."""

    layout: Layout
    net_kw: float
    cost: float
    objective: float


@dataclass(frozen=True, eq=False)
class ExactObjective:
    """The objective and the constraints of a layout, under the exact wake model."""

    farm: Farm
    economics: Economics
    constraints: Constraints
    kept_share: float  # the share of the power that the other losses leave

    @property
    def has_functions(self) -> bool:
        """Whether the user gave a `layout_cost` or a `constraint`."""
        return self.economics.layout_cost is not None or self.constraints.constraint is not None

    def waked_kw(self, layout: Layout) -> float:
        """Return the mean power after wake losses and before the other losses, in kW."""
        return float(solve_trial(self.farm, layout).power_kw.sum())

    def violations(self, layout: Layout) -> np.ndarray:
        """Return the violation of each constraint that the search space does not enforce.

        A constraint that holds gives 0.
        """
        parts = [self.constraints.constraint_values(layout.xy_m)]
        if layout.type_index.any():
            parts += [
                self.constraints.spacing_violations_m(layout),
                np.array([self.constraints.too_many(layout)]),
            ]
        return np.concatenate(parts).clip(0, LARGEST_VIOLATION)

    def scored(self, layout: Layout) -> Scored:
        """Return the layout with its net power, cost and objective."""
        if not layout.size:
            return Scored(layout, 0.0, 0.0, math.inf)
        net_kw = self.kept_share * self.waked_kw(layout)
        cost = self.economics.of_layout(layout)
        return Scored(layout, net_kw, cost, float(self.economics.objective(cost, net_kw)))

    def gradient(self, scored: Scored) -> np.ndarray:
        """Return the gradient of the objective with respect to each coordinate, per metre."""
        layout, net_kw = scored.layout, scored.net_kw
        cost_gradient = np.zeros((layout.size, 2))
        if self.economics.layout_cost is not None:
            cost_gradient = finite_difference_gradient(self.economics.layout_cost, layout.xy_m)
        net_gradient = self.kept_share * power_gradient(self.farm, layout)
        if self.economics.worth_per_kw:
            return cost_gradient - self.economics.worth_per_kw * net_gradient
        if net_kw == 0:  # the objective is infinite, here and near by
            return np.zeros_like(net_gradient)
        return (cost_gradient - scored.cost / net_kw * net_gradient) / net_kw


def finite_difference_gradient(
    function: Callable[[np.ndarray], float], xy_m: np.ndarray
) -> np.ndarray:
    """Return the gradient of a function of turbine positions, by finite differences.

    Of the forward and the backward difference the smaller in size counts, as a jump has no gradient.
    """
    value = function(xy_m)
    gradient = np.empty_like(xy_m)
    for index in np.ndindex(xy_m.shape):
        step_m = np.zeros_like(xy_m)
        step_m[index] = FINITE_STEP_M
        forward = function(xy_m + step_m) - value
        backward = value - function(xy_m - step_m)
        gradient[index] = min(forward, backward, key=abs) / FINITE_STEP_M
    return gradient
