"""Local descent on the exact objective, by L-BFGS, with every constraint as a penalty."""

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

# A small weight converges fast, but leaves the layout slightly infeasible. A large one mends that.
_PENALTY_WEIGHTS = (4 * SOFT_PENALTY, 200 * SOFT_PENALTY, 10_000 * SOFT_PENALTY)
_FEWEST_STEPS = 10  # that are worth starting a descent for
_OPTIONS = {"ftol": 1e-11, "gtol": 1e-9, "maxcor": 30}
_MOST_REPAIR_STEPS = 10
_OVER_RELAXATION = 1.9  # of a repair step, so that it ends in the feasible region


def descents(task: Task[OpenLand], rows: np.ndarray, n_gradients: int) -> Iterator[np.ndarray]:
    """Yield feasible layouts near this one, under ever larger penalty weights.

    It ends early once the budget of `n_gradients` is spent.
    """
    penalised = _PenalisedObjective(task, rows)
    diameters = places_m(rows).ravel() / penalised.diameter_m
    for penalty_weight in _PENALTY_WEIGHTS:
        options = {"maxfun": max(n_gradients, _FEWEST_STEPS), **_OPTIONS}
        found = minimize(penalised, diameters, (penalty_weight,), "L-BFGS-B", True, options=options)
        xy_m = penalised.diameter_m * found.x.reshape(-1, 2)
        if not penalised.repair(xy_m):
            continue  # a crowded site has jammed, so the next descent starts where this one did
        yield task.rows(xy_m, rows[:, TYPE])
        diameters = found.x
        n_gradients -= found.nfev
        if n_gradients < _FEWEST_STEPS:
            return


class _PenalisedObjective:
    """The penalised objective and its gradient, as a function for SciPy to minimise.

    It takes positions in rotor diameters, and its unit is a lone turbine's power.
    """

    def __init__(self, task: Task[OpenLand], rows: np.ndarray) -> None:
        self.task = task
        self.diameter_m = task.space.surrogate.diameter_m
        self.start = task.exact_objective.scored(task.layout(rows))
        with_one_more_kw = self.start.net_kw + task.exact_objective.kept_share * task.space.unit_kw
        with_one_more = task.exact_objective.economics.objective(self.start.cost, with_one_more_kw)
        self.unit = abs(self.start.objective - with_one_more) or 1.0
        # A constraint has its own unit. The gradient at its first violation gives the scale.
        self.violation_per_m = 0.0

    def __call__(self, diameters: np.ndarray, penalty_weight: float) -> tuple[float, np.ndarray]:
        exact_objective = self.task.exact_objective
        xy_m = self.diameter_m * diameters.reshape(-1, 2)
        scored = exact_objective.scored(self._layout(xy_m))
        weight = penalty_weight / self.diameter_m**2
        pushes = np.zeros_like(xy_m)  # becomes minus the gradient of the land's penalty
        land_penalty = penalty(self.task.space.land, xy_m, weight, pushes)
        violation_m, violation_gradient = self._violation_m(xy_m)
        change = (scored.objective - self.start.objective) / self.unit
        value = change + land_penalty + weight * violation_m**2
        objective_gradient = exact_objective.gradient(scored) / self.unit
        gradient = objective_gradient - pushes + 2 * weight * violation_m * violation_gradient
        return value, self.diameter_m * gradient.ravel()

    def repair(self, xy_m: np.ndarray) -> bool:
        """Move the positions, in place, until every constraint holds. Return whether that succeeded."""
        for _ in range(_MOST_REPAIR_STEPS):
            if not make_feasible(self.task.space.land, xy_m):
                return False
            violation_m, violation_gradient = self._violation_m(xy_m)
            if not violation_gradient.any():
                return not violation_m
            squared_norm = (violation_gradient**2).sum()
            xy_m -= _OVER_RELAXATION * violation_m * violation_gradient / squared_norm
        return False

    def _violation_m(self, xy_m: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the violation as a rough distance in m, and its gradient.

        It covers the constraints that the land does not enforce.
        """
        violation = self._violation(xy_m)
        if not violation:
            return 0.0, np.zeros_like(xy_m)
        gradient = finite_difference_gradient(self._violation, xy_m)
        if not gradient.any():  # the constraint says only that it is violated
            return self.diameter_m, gradient
        if not self.violation_per_m:
            self.violation_per_m = float(np.linalg.norm(gradient))
        return violation / self.violation_per_m, gradient / self.violation_per_m

    def _violation(self, xy_m: np.ndarray) -> float:
        """Return the norm of the violations, in the constraints' own units."""
        return float(np.linalg.norm(self.task.exact_objective.violations(self._layout(xy_m))))

    def _layout(self, xy_m: np.ndarray) -> Layout:
        return self.start.layout._replace(xy_m=xy_m + self.task.space.origin_m)
