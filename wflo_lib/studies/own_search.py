"""A user's optimiser: run, watched as it scores layouts, and checked."""

import math
import sys
from dataclasses import replace

import numpy as np

from wflo_lib.errors import InputError, called
from wflo_lib.search.rounds import Found, Monitor, generator
from wflo_lib.studies.layouts import positions_of
from wflo_lib.studies.problem import Problem


class _Spent(BaseException):
    """The budget is used up. An optimiser's own `except Exception` lets this through."""


class _Tally:
    """Counts the layouts that an optimiser has scored, and keeps the best feasible one."""

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self.problem, self.monitor = problem, monitor
        self.evaluations, self.least = 0, math.inf
        self.best_m: np.ndarray | None = None
        self.history: list[tuple[int, int, float, float]] = []

    def note(self, layouts: list[np.ndarray] | np.ndarray, objective: np.ndarray) -> None:
        left = (self.problem.study.max_evaluations or sys.maxsize) - self.evaluations
        objective = objective[:left]
        self.evaluations += len(objective)
        for i in np.argsort(objective)[: np.count_nonzero(objective < self.least)]:
            xy_m = self.problem.placed(layouts[i])
            if (
                self.problem.n_turbines in (None, len(xy_m))
                and self.problem.violations(xy_m).max() <= 0
            ):
                self.best_m, self.least = xy_m.copy(), objective[i]
                self.record(xy_m, objective[i])
                break
        self.monitor.check()
        if len(layouts) > left:
            raise _Spent

    def record(self, xy_m: np.ndarray, objective: float) -> None:
        problem, extra = self.problem, self.problem.layout_cost(xy_m)
        cost, worth = float(problem.cost(len(xy_m))) + extra, problem.worth_per_kw
        net_kw = (cost - objective) / worth if worth else cost / objective
        self.history.append(
            (self.evaluations, len(xy_m), net_kw / (1 - problem.study.other_losses), extra)
        )


def own_search(problem: Problem, monitor: Monitor) -> Found:
    """The history's steps are evaluations.

    An interruption, or the end of the budget, gives the best feasible layout scored.
    """
    function, tally = problem.study.optimizer, _Tally(problem, monitor)
    name, seed = called("optimizer", function), problem.study.seed
    try:
        answer = function(replace(problem, watch=tally.note), generator(seed))
    except KeyboardInterrupt:
        if tally.best_m is None:
            raise
        return Found([tally.best_m], np.array(tally.history), True, None, tally.evaluations)
    except _Spent:
        if (answer := tally.best_m) is None:
            raise InputError(
                f"{name} scored no feasible layout in its {tally.evaluations} evaluations, for seed {seed}."
            ) from None
    except Exception as error:
        cause = str(error) if isinstance(error, InputError) else repr(error)
        raise InputError(f"{name} raised an error for seed {seed}: {cause}") from error
    xy_m = _checked(problem, answer, f"{name}, for seed {seed},")
    objective = float(problem.objective(xy_m))
    if not math.isclose(objective, tally.least, rel_tol=1e-4):
        tally.record(xy_m, objective)
    return Found([xy_m], np.array(tally.history), False, None, tally.evaluations)


def _checked(problem: Problem, answer: object, name: str) -> np.ndarray:
    try:
        is_row = isinstance(answer, np.ndarray) and answer.dtype == bool and answer.ndim == 1
        xy_m = positions_of(problem.placed(answer) if is_row else answer, None)
    except InputError as error:
        raise InputError(f"{name} gave no layout. {error}") from None
    faults = [violation["message"] for violation in problem.broken_rules(problem.farm.layout(xy_m))]
    if problem.n_turbines not in (None, len(xy_m)):
        faults.insert(0, f"It has {len(xy_m)} turbines, but n_turbines is {problem.n_turbines}.")
    off_m = problem.off_cells_m(xy_m)
    faults += [
        f"Turbine {i + 1} is {off_m[i]:.6g} m from a cell's centre." for i in np.flatnonzero(off_m)
    ]
    if faults:
        more = f" {len(faults) - 3} more rules are broken." * (len(faults) > 3)
        raise InputError(f"{name} gave an infeasible layout. {' '.join(faults[:3])}{more}")
    return xy_m
