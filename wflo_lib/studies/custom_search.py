"""A user's optimiser: run, watched as it scores layouts, and checked."""

import math
import sys
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from wflo_lib.errors import InputError, called, first_few, name_of
from wflo_lib.farm.layout import Layout
from wflo_lib.farm.site import off_cells_m, violations_m
from wflo_lib.interrupts import check_stop, current_stop
from wflo_lib.search.objective import Scored
from wflo_lib.search.rounds import Found, Monitor, generator, history_row
from wflo_lib.studies.idle_settings import noting_reads
from wflo_lib.studies.problem import Problem

_ROLES = {"ranked": "select", "mother": "cross", "layout": "mutate"}  # by their first argument
_SURROGATE_ERROR = 1e-4  # of an objective, at most


class _BudgetSpent(BaseException):
    """The evaluation budget is used up. An optimiser's own `except Exception` lets this through."""


class _Tally:
    """A count of the layouts that an optimiser has scored, with the best feasible one."""

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self.problem = problem
        self.monitor = monitor
        self.stop = current_stop()  # threads that the optimiser starts would not know of it
        self.evaluations = 0
        self.best_objective = math.inf
        self.best: Layout | None = None
        self.history: list[list[float]] = []
        self.settings_read: set[str] = set()

    def count(self, layouts: Any, objective: np.ndarray) -> None:
        """Count a batch of evaluations, and keep its best feasible layout if that is the best so far.

        `layouts` are Layouts, or boolean rows. It raises if a stop is requested, or the budget is
        exceeded.
        """
        budget = self.problem.study.max_evaluations or sys.maxsize
        left = budget - self.evaluations
        objective = objective[:left]
        self.evaluations += len(objective)
        n_better = np.count_nonzero(objective < self.best_objective)
        for i in np.argsort(objective)[:n_better]:
            given = layouts[i]
            layout = given if isinstance(given, Layout) else self.problem.layout_from(given)
            if _is_feasible(self.problem, layout):
                self._record(layout, objective[i])
                break
        self.monitor.share_done = self.evaluations / budget
        self.stop.check()
        if len(layouts) > left:
            raise _BudgetSpent

    def _record(self, layout: Layout, objective: float) -> None:
        economics = self.problem.economics
        cost = economics.of_layout(layout)
        if economics.worth_per_kw:
            net_kw = (cost - objective) / economics.worth_per_kw
        else:
            net_kw = cost / objective
        self.best = layout
        self.best_objective = objective
        self.history.append(history_row(self.evaluations, Scored(layout, net_kw, cost, objective)))
        self.monitor.best_so_far = partial(self.found, layout)

    def found(self, layout: Layout) -> Found:
        """Return the search's outcome, with a history that ends in this layout's exact figures."""
        scored = self.problem.exact_objective.scored(layout)
        step = self.evaluations
        is_recorded = math.isclose(scored.objective, self.best_objective, rel_tol=_SURROGATE_ERROR)
        earlier = self.history.copy()
        if earlier and is_recorded:
            step = int(earlier.pop()[0])
        history = np.array([*earlier, history_row(step, scored)])
        read = frozenset(self.settings_read)
        return Found(layout, history, evaluations=self.evaluations, settings_read=read)


def custom_search(problem: Problem, monitor: Monitor) -> Found:
    """Run the user's optimiser, and return its layout once that is checked.

    The history's steps are evaluations. If the budget runs out, the best feasible layout that was
    scored is returned.
    """
    function = problem.study.optimizer
    assert callable(function)
    name = called("optimizer", function)
    hint = _hint_on_operators(function)
    seed = problem.study.seed
    tally = _Tally(problem, monitor)
    study = noting_reads(problem.study, tally.settings_read)
    try:
        answer = function(replace(problem, study=study, watch=tally.count), generator(seed))
    except _BudgetSpent:
        if tally.best is None:
            raise InputError(
                f"{name} scored no feasible layout in its {tally.evaluations} evaluations, for seed {seed}."
            ) from None
        return tally.found(tally.best)
    except Exception as error:
        check_stop()  # it may have turned an interrupt into an error of its own
        cause = str(error) if isinstance(error, InputError) else repr(error)
        raise InputError(f"{name} raised an error for seed {seed}: {cause}{hint}") from error
    if tally.best is not None:
        check_stop()  # it may have caught an interrupt, and given up

    def answered() -> Found:
        return tally.found(_checked(problem, answer, f"{name}, for seed {seed},", hint))

    monitor.best_so_far = answered
    return answered()


def _hint_on_operators(function: object) -> str:
    """Return a sentence for an error, if the function's first argument is named as an operator's is."""
    code = getattr(function, "__code__", None)
    role = _ROLES.get(code.co_varnames[0]) if code and code.co_argcount else None
    if role is None:
        return ""
    return f" If it is an operator for the GA, give it as ga.Operators({role}={name_of(function)})."


def _is_feasible(problem: Problem, layout: Layout) -> bool:
    if not layout.size or problem.n_turbines not in (None, layout.size):
        return False
    on_site_m = violations_m(problem.land, layout.xy_m, problem.farm.diameters_m(layout))
    if (on_site_m > 0).any() or off_cells_m(problem.land, layout.xy_m).any():
        return False
    constraints = problem.constraints
    return constraints.too_many(layout) <= 0 and not constraints.violation(layout.xy_m)


def _checked(problem: Problem, answer: object, name: str, hint: str) -> Layout:
    """Return the optimiser's answer as a Layout, or raise InputError if it is not a feasible one."""
    try:
        layout = problem.layout_from(answer)
    except InputError as error:
        raise InputError(f"{name} gave no layout. {error}{hint}") from None
    if not layout.size:
        raise InputError(f"{name} gave no layout, but a row with no turbine.")
    faults = [violation["message"] for violation in problem.constraints.violations(layout)]
    if problem.n_turbines not in (None, layout.size):
        faults.insert(0, f"It has {layout.size} turbines, but n_turbines is {problem.n_turbines}.")
    off_m = off_cells_m(problem.land, layout.xy_m)
    for i in np.flatnonzero(off_m):
        faults.append(f"Turbine {i + 1} is {off_m[i]:.6g} m from a cell's centre.")
    if faults:
        raise InputError(f"{name} gave an infeasible layout. {first_few(faults)}")
    return layout
