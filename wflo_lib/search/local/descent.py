"""Local descent on the exact objective, by L-BFGS, with every rule as a penalty."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize

from wflo_lib.farm.layout import Layout
from wflo_lib.search.local.polish import SOFT_PENALTY, penalty
from wflo_lib.search.objective import finite_difference_gradient
from wflo_lib.search.space.chain import TYPE, places_m
from wflo_lib.search.space.land import make_feasible
from wflo_lib.search.space.on_land import OpenLand
from wflo_lib.search.task import Task

# A soft penalty converges fast, but leaves turbines a little beyond the rules. A stiff one mends that.
_PENALTY_WEIGHTS = (4 * SOFT_PENALTY, 200 * SOFT_PENALTY, 10_000 * SOFT_PENALTY)
_FEWEST_STEPS = 10  # that are worth starting a descent for
_OPTIONS = {"ftol": 1e-11, "gtol": 1e-9, "maxcor": 30}
_MOST_RETREATS = 10
_OVERSHOOT = 1.9  # of a retreat, so that it ends inside


def descents(task: Task[OpenLand], rows: np.ndarray, n_gradients: int) -> Iterator[np.ndarray]:
    """Feasible layouts near this one, under ever stiffer penalties while gradients are left."""
    penalised = _Penalised(task, rows)
    diameters = places_m(rows).ravel() / penalised.diameter_m
    for penalty_weight in _PENALTY_WEIGHTS:
        options = {"maxfun": max(n_gradients, _FEWEST_STEPS), **_OPTIONS}
        found = minimize(penalised, diameters, (penalty_weight,), "L-BFGS-B", True, options=options)
        xy_m = penalised.diameter_m * found.x.reshape(-1, 2)
        if not penalised.retreat(xy_m):
            continue  # a crowded site has jammed, so the stiffer descent starts where this one did
        yield task.rows(xy_m, rows[:, TYPE])
        diameters = found.x
        n_gradients -= found.nfev
        if n_gradients < _FEWEST_STEPS:
            return


class _Penalised:
    """The objective and the penalties, in lone turbines' power, of places in rotor diameters."""

    def __init__(self, task: Task[OpenLand], rows: np.ndarray) -> None:
        self.task = task
        self.diameter_m = task.space.surrogate.diameter_m
        self.start = task.exact_objective.scored(task.layout(rows))
        with_one_more_kw = self.start.net_kw + task.exact_objective.kept * task.space.unit_kw
        with_one_more = task.exact_objective.economics.objective(self.start.cost, with_one_more_kw)
        self.unit = abs(self.start.objective - with_one_more) or 1.0
        self.overshoot_per_m = 0.0  # a constraint has its own unit; its first breach shows the size

    def __call__(self, diameters: np.ndarray, penalty_weight: float) -> tuple[float, np.ndarray]:
        exact_objective = self.task.exact_objective
        xy_m = self.diameter_m * diameters.reshape(-1, 2)
        scored = exact_objective.scored(self._layout(xy_m))
        weight = penalty_weight / self.diameter_m**2
        pushes = np.zeros_like(xy_m)
        of_land = penalty(self.task.space.land, xy_m, weight, pushes)
        beyond_m, by_place = self._beyond_m(xy_m)
        value = (
            (scored.objective - self.start.objective) / self.unit + of_land + weight * beyond_m**2
        )
        gradient = (
            exact_objective.gradient(scored) / self.unit - pushes + 2 * weight * beyond_m * by_place
        )
        return value, self.diameter_m * gradient.ravel()

    def retreat(self, xy_m: np.ndarray) -> bool:
        """Move the places within every rule. False if that fails."""
        for _ in range(_MOST_RETREATS):
            if not make_feasible(self.task.space.land, xy_m):
                return False
            beyond_m, by_place = self._beyond_m(xy_m)
            if not by_place.any():
                return not beyond_m
            xy_m -= _OVERSHOOT * beyond_m * by_place / (by_place**2).sum()
        return False

    def _beyond_m(self, xy_m: np.ndarray) -> tuple[float, np.ndarray]:
        """About how far the turbines stand beyond the rules that the land does not hold, and its slopes."""
        overshoot = self._overshoot(xy_m)
        if not overshoot:
            return 0.0, np.zeros_like(xy_m)
        gradient = finite_difference_gradient(self._overshoot, xy_m)
        if not gradient.any():  # the rule says only that it is broken
            return self.diameter_m, gradient
        self.overshoot_per_m = self.overshoot_per_m or float(np.linalg.norm(gradient))
        return overshoot / self.overshoot_per_m, gradient / self.overshoot_per_m

    def _overshoot(self, xy_m: np.ndarray) -> float:
        return float(np.linalg.norm(self.task.exact_objective.violations(self._layout(xy_m))))

    def _layout(self, xy_m: np.ndarray) -> Layout:
        return self.start.layout._replace(xy_m=xy_m + self.task.space.origin_m)
