"""What a search is after: the whole objective, exactly, under every rule."""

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
from wflo_lib.fast.evaluator.exact import power_gradient, solve


class Scored(NamedTuple):
    """A layout with its exact figures. `net_kw` is its mean power after all losses."""

    layout: Layout
    net_kw: float
    cost: float
    objective: float


@dataclass(frozen=True, eq=False)
class ExactObjective:
    farm: Farm
    economics: Economics
    constraints: Constraints
    kept: float  # the share of the power that the other losses leave

    @property
    def has_functions(self) -> bool:
        """Whether there is a `layout_cost` or a `constraint`."""
        return self.economics.layout_cost is not None or self.constraints.constraint is not None

    def waked_kw(self, layout: Layout) -> float:
        """Mean power before the other losses."""
        return float(solve(self.farm, layout).power_kw.sum())

    def violations(self, layout: Layout) -> np.ndarray:
        """By how much each rule is broken that a search's ground does not keep by itself; 0 if it holds."""
        parts = [self.constraints.constraint_values(layout.xy_m)]
        if layout.type_index.any():
            parts += [
                self.constraints.crowding_m(layout),
                np.array([self.constraints.too_many(layout)]),
            ]
        return np.concatenate(parts).clip(0, LARGEST_VIOLATION)

    def scored(self, layout: Layout) -> Scored:
        if not layout.size:
            return Scored(layout, 0.0, 0.0, math.inf)
        net_kw = self.kept * self.waked_kw(layout)
        cost = self.economics.of_layout(layout)
        return Scored(layout, net_kw, cost, float(self.economics.objective(cost, net_kw)))

    def gradient(self, scored: Scored) -> np.ndarray:
        """The slope of the objective by each coordinate, per metre."""
        layout, net_kw = scored.layout, scored.net_kw
        of_cost = np.zeros((layout.size, 2))
        if self.economics.layout_cost is not None:
            of_cost = finite_difference_gradient(self.economics.layout_cost, layout.xy_m)
        of_power = self.kept * power_gradient(self.farm, layout)
        if self.economics.worth_per_kw:
            return of_cost - self.economics.worth_per_kw * of_power
        if net_kw == 0:  # the objective is infinite, here and near by
            return np.zeros_like(of_power)
        return (of_cost - scored.cost / net_kw * of_power) / net_kw


def finite_difference_gradient(
    function: Callable[[np.ndarray], float], xy_m: np.ndarray
) -> np.ndarray:
    """Of a function of a layout, by each coordinate. Of the two sides, the gentler counts, as a step has none."""
    value = function(xy_m)
    gradient = np.empty_like(xy_m)
    for index in np.ndindex(xy_m.shape):
        step_m = np.zeros_like(xy_m)
        step_m[index] = FINITE_STEP_M
        ahead = function(xy_m + step_m) - value
        behind = value - function(xy_m - step_m)
        gradient[index] = min(ahead, behind, key=abs) / FINITE_STEP_M
    return gradient
