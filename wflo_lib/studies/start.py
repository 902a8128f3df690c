"""A search from a layout that the user has: its checks, and the promise to return none worse."""

from dataclasses import replace
from typing import Any

import numpy as np

from wflo_lib.errors import InputError, first_few
from wflo_lib.farm.layout import Layout
from wflo_lib.farm.site import off_cells_m
from wflo_lib.parameters.values import is_genetic, shown
from wflo_lib.search.objective import Scored
from wflo_lib.search.rounds import Found, history_row
from wflo_lib.studies.given_layout import read_layout
from wflo_lib.studies.inputs.fingerprint import fingerprint
from wflo_lib.studies.problem import Problem
from wflo_lib.warning import Severity, WarningRecord, Warnings

_ON_A_CELL_M = 0.5  # a file's rounding may move a turbine so far


def with_start(problem: Problem, given: Any) -> Problem:
    """Return the problem with a starting layout, in any form that `evaluate` takes.

    The layout joins the checksums, and so the key of a checkpoint.
    """
    study = problem.study
    if study.optimizer != "best" and not is_genetic(study.optimizer):
        raise InputError(
            f"optimizer: {shown(study.optimizer)} takes no start. Leave it out, or use optimizer: "
            "best or ga."
        )
    warnings = Warnings()
    problem, start, _ = read_layout(problem, given, warnings)
    if study.n_turbines not in (None, start.size):
        raise InputError(
            f"n_turbines is {study.n_turbines}, but the start has {start.size}. Make them agree, or "
            "leave n_turbines out for the search to choose."
        )
    _warn_of_changes(problem, start, warnings)
    return replace(
        problem,
        start=start,
        checksums=problem.checksums | {"start": fingerprint(list(start))},
        warning_records=(*warnings, *problem.warning_records),
    )


def _warn_of_changes(problem: Problem, start: Layout, warnings: Warnings) -> None:
    """Warn of what the search has to change before it can go on from the start."""
    broken = [violation["message"] for violation in problem.constraints.violations(start)]
    if broken:
        warnings.add(
            "start_infeasible",
            f"The start breaks the rules, so the result may yield less than it. {first_few(broken)}",
        )
    farthest_m = off_cells_m(problem.land, start.xy_m).max(initial=0)
    if farthest_m > _ON_A_CELL_M:
        warnings.add(
            "start_off_cells",
            f"This search works on cells, and the start's turbines stand up to {farthest_m:,.0f} m "
            "from one. So it goes on from the nearest cells, and a result is on cells unless it is the "
            "start itself. To place turbines freely, give an outline and no grid.",
        )
    if (start.hub_m != problem.farm.layout(start.xy_m, start.type_index).hub_m).any():
        warnings.add(
            "start_hub_heights",
            "The start has hub heights of its own, but a search gives each turbine its type's. Set "
            "hub_height_m to the start's, or list several heights in turbine_types.",
        )


def _feasible_start(problem: Problem) -> Scored | None:
    """Return the problem's start with its figures, if there is one that keeps every rule."""
    if problem.start is None or problem.constraints.violations(problem.start):
        return None
    return problem.exact_objective.scored(problem.start)


def unimproved_start(problem: Problem) -> Found | None:
    """Return a feasible start as a search's outcome, for a search that has none of its own."""
    start = _feasible_start(problem)
    return None if start is None else Found(start.layout, np.array([history_row(0, start)]))


def no_worse_than_start(problem: Problem, found: Found) -> Found:
    """Return the search's outcome, with a feasible start in place of each layout that is worse."""
    start = _feasible_start(problem)
    if start is None:
        return found
    is_feasible = not problem.constraints.violations(found.layout)
    if not is_feasible or problem.exact_objective.scored(found.layout).objective >= start.objective:
        found = replace(found, layout=start.layout)
    history = []
    for row, (step, count, net_kw, cost) in enumerate(found.history):
        is_better = problem.economics.objective(cost, net_kw) < start.objective
        if is_better and row >= found.first_feasible and found.layout is not start.layout:
            history.append([step, count, net_kw, cost])
        else:
            history.append(history_row(step, start))
    return replace(found, history=np.array(history or [history_row(0, start)]), first_feasible=0)


def about_start(problem: Problem, layout: Layout) -> list[WarningRecord]:
    """Tell if a search's layout is the start itself, or has another number of turbines."""
    if layout is problem.start:
        text = "The search found nothing better than the start, which is returned as it was."
        return [WarningRecord("start_unimproved", text, Severity.MINOR)]
    if problem.start is not None and layout.size != problem.start.size:
        text = (
            f"The search chose {layout.size} as the number of turbines, where the start has "
            f"{problem.start.size}. To keep the number, set n_turbines."
        )
        return [WarningRecord("start_recounted", text)]
    return []
