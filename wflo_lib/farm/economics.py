"""What a farm costs and earns, and the objective that follows from that."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from wflo_lib import equations
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.layout import Layout

BULK_COUNT = 20  # from here on, Eq. 1's discount matters: cost per power may have a second minimum
MAX_USEFUL_COUNT = 150  # beyond it, Eq. 1's discount grows by less than a float resolves
_LEAST_RATE = -0.5


def annuity(discount_rate: float, lifetime_years: float) -> float:
    """Return the present value of 1 paid at the end of each year."""
    if not discount_rate:
        return lifetime_years
    return (1 - (1 + discount_rate) ** -lifetime_years) / discount_rate


def internal_rate(investment: float, yearly_income: float, lifetime_years: float) -> float | None:
    """Return the discount rate at which the income just repays the investment, or None if none does."""
    if investment <= 0 or yearly_income <= 0:
        return None

    def value(rate: float) -> float:
        return yearly_income * annuity(rate, lifetime_years) - investment

    if value(_LEAST_RATE) < 0:
        return None
    return float(brentq(value, _LEAST_RATE, yearly_income / investment + 1))


@dataclass(frozen=True, eq=False)
class Economics:
    """The costs and the revenue of a farm.

    With a price, costs are present values in the user's currency. Without one, they are in the unit
    of `by_count`.
    """

    farm: Farm
    by_count: Callable[[ArrayLike], np.ndarray]  # Eq. 1, or the user's function
    layout_cost: Callable[[np.ndarray], float] | None
    fixed_cost: float
    cost_per_kw: float  # capital and running costs, as a present value
    annuity: float
    worth_per_kw: float | None  # the present value of a mean net kW, if there is a price

    def objective(self, cost: Any, net_kw: Any) -> Any:
        """Return the cost per kW or, with a price, minus the net present value. Less is better."""
        if self.worth_per_kw:
            return cost - self.worth_per_kw * np.asarray(net_kw)
        return equations.objective(cost, net_kw)

    def of_counts(self, counts: ArrayLike, type_index: int = 0) -> np.ndarray:
        """Return the cost of each count of turbines of one type, without `layout_cost`."""
        chosen = self.farm.turbine_types[type_index]
        if not self.worth_per_kw:
            return chosen.relative_cost * self.by_count(counts)
        capacity_kw = (chosen.turbine.rated_kw or 0) * np.asarray(counts)
        return self.fixed_cost + self.cost_per_kw * (chosen.relative_cost * capacity_kw)

    def table(self, most: int, count: int | None, type_index: int = 0) -> np.ndarray:
        """Return the cost of each count of turbines from 0 to `most`.

        With a fixed `count`, every entry is its cost, so a user's function is asked only for that.
        """
        counts = np.full(most + 1, count) if count else np.arange(most + 1)
        return np.asarray(self.of_counts(counts, type_index), float)

    def of_layout(self, layout: Layout) -> float:
        """Return the whole cost of a layout, including `layout_cost`."""
        if self.worth_per_kw:
            turbines = self.present_cost(layout)
        else:
            turbines = self.farm.relative_cost(layout) * float(self.by_count(layout.size))
        return turbines + self.of_positions(layout.xy_m)

    def of_positions(self, xy_m: np.ndarray) -> float:
        """Return the `layout_cost` of the positions, or 0 if there is none."""
        if self.layout_cost is None or not len(xy_m):
            return 0.0
        return self.layout_cost(xy_m)

    def present_cost(self, layout: Layout) -> float:
        """Return the present value of capital, running and fixed costs, without `layout_cost`."""
        capacity_kw = self.farm.capacity_kw(layout) or 0
        return self.fixed_cost + self.cost_per_kw * (self.farm.relative_cost(layout) * capacity_kw)
