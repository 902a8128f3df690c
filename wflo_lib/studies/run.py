"""Evaluate a layout, or search for one."""

from __future__ import annotations  # or Shift-Tab would spell out all of ArrayLike

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wflo_lib.errors import Infeasible, Interrupted, NoRoom, first_few
from wflo_lib.farm.layout import Layout
from wflo_lib.files.store.checkpoint import Checkpoint
from wflo_lib.interrupts import Stop, check_stop, stoppable
from wflo_lib.result import Result, objective_of
from wflo_lib.search.baselines import square_array
from wflo_lib.search.rounds import Found, Monitor
from wflo_lib.studies.background import share_compiling
from wflo_lib.studies.build import make_problem, problem_of
from wflo_lib.studies.given_layout import read_layout
from wflo_lib.studies.idle_settings import about_idle_settings
from wflo_lib.studies.inputs.checksums import run_key
from wflo_lib.studies.inputs.layouts import layout_in
from wflo_lib.studies.layout_warnings import about_count
from wflo_lib.studies.problem import Problem
from wflo_lib.studies.scoring import compile_scoring, score
from wflo_lib.studies.searches import most_that_fit, search, search_site
from wflo_lib.studies.start import about_start, no_worse_than_start, unimproved_start, with_start
from wflo_lib.studies.watching import Progress, kept_run, watch_runs, watcher_for
from wflo_lib.study import Study
from wflo_lib.versions import code_version
from wflo_lib.warning import (
    WarningRecord,
    Warnings,
    with_more_warnings,
)

_BEST_SO_FAR = WarningRecord(
    "interrupted", "The search was interrupted; this is its best layout so far."
)
_NO_LAYOUT_YET = "The search had no layout yet that keeps the rules."


def evaluate(
    study: Study, layout: str | Path | pd.DataFrame | dict[str, Any] | ArrayLike
) -> Result:
    """Compute the exact figures of a layout, with each constraint that it violates.

    Parameters
    ----------
    study : Study
        The wind, turbine, wake model, site and costs.
    layout : str, Path, DataFrame, dict or array_like
        A file, a DataFrame or GeoDataFrame such as a file would hold, `{file, columns}`, or (x, y)
        pairs in m. Its columns `turbine_type` and `hub_height_m` set turbines apart.

    Returns
    -------
    Result
        The layout's power, yield and cost. An infeasible layout is scored too, and has
        `violations`.

    Examples
    --------
    This study's wind is always from the north, so turbines side by side lose nothing to wakes.

    >>> import wflo_lib as wflo
    >>> study = wflo.load_study("mosetti-a")
    >>> round(wflo.evaluate(study, [(100, 100), (500, 100)]).efficiency, 3)
    1.0
    >>> wflo.evaluate(study, [(100, 100), (100, 500)]).wake_loss > 0.01
    True
    """
    return evaluate_on(make_problem(study), layout)


def evaluate_on(problem: Problem, layout: Any) -> Result:
    """Read a layout, in any form that `evaluate` takes, and score it on a problem."""
    study = problem.study
    warnings = Warnings()
    problem, turbines, names = read_layout(problem, layout, warnings)
    if study.n_turbines not in (None, turbines.size):
        warnings.add(
            "count_differs",
            f"The layout has {turbines.size} turbines, though n_turbines is {study.n_turbines}.",
        )
    if warnings:
        problem = replace(problem, warning_records=(*warnings, *problem.warning_records))
    return score(problem, turbines, names=names)


def optimize(
    study: Study,
    *,
    start: str | Path | pd.DataFrame | dict[str, Any] | ArrayLike | None = None,
    progress: bool = True,
    checkpoints: str | Path | None = None,
) -> Result:
    """Search for the best feasible layout, with the study's optimiser.

    An interrupt returns the best layout so far, marked `interrupted`.

    Parameters
    ----------
    study : Study
        The wind, turbine, wake model, site, costs and search settings.
    start : str, Path, DataFrame, dict or array_like, optional
        A layout to improve, given as to `evaluate`, for `best` and the GA. If it keeps every rule,
        the result is no worse. With None, the search makes its own starts.
    progress : bool, optional
        Whether to show a progress bar.
    checkpoints : str or Path, optional
        A folder for the search's state. With one, a search that was interrupted or killed goes on
        where it stopped, to the same result. With None, or with a function of your own as the
        optimiser, no state is kept.

    Returns
    -------
    Result
        The best layout found, with its exact figures and the search's `history`.

    Raises
    ------
    InputError
        If an input cannot be used, or no feasible layout is found.
    KeyboardInterrupt
        If the search is interrupted before it has a feasible layout.

    References
    ----------
    The optimiser `ga` is that of:
    M. Khanali et al., Optimizing layout of wind farm turbines using genetic algorithms in Tehran
    province, Iran, Int J Energy Environ Eng 9, 399-411, 2018.

    Examples
    --------
    >>> import wflo_lib as wflo
    >>> study = wflo.load_study("mosetti-a", n_turbines=4, effort=0.01)
    >>> result = wflo.optimize(study, progress=False)
    >>> result.n_turbines, round(result.efficiency, 3), result.violations
    (4, 1.0, [])
    """
    with optimized(study, start, progress, checkpoints) as result:
        return result


@contextmanager
def optimized(
    study: Study, start: Any, has_bar: bool, checkpoints: str | Path | None
) -> Iterator[Result]:
    """Yield the result of `optimize`.

    Its checkpoint stays unless the block, which may save the result, succeeds.
    """
    with stoppable() as stop:
        try:
            problem = stop.run_interruptibly(partial(make_problem, study))
            if start is not None:
                problem = stop.run_interruptibly(partial(with_start, problem, start))
        except KeyboardInterrupt:
            raise Interrupted(_NO_LAYOUT_YET) from None
        if checkpoints is None or callable(study.optimizer):
            yield _search_until(stop, problem, Monitor(), has_bar)
            return
        search_site(problem)  # a mistake shows before the folder is made
        name = f"checkpoint-{run_key(study, problem.checksums)}.npz"
        checkpoint = Checkpoint(Path(checkpoints) / name, code_version())
        state = checkpoint.load()
        monitor = Monitor(state, checkpoint.offer, checkpoint.is_foreign)
        is_needed = True
        try:
            result = _search_until(stop, problem, monitor, has_bar)
            result = with_more_warnings(result, last=checkpoint.warnings)
            yield result
            is_needed = result.interrupted
        finally:
            checkpoint.close(keep=is_needed)


def _search_until(stop: Stop, problem: Problem, monitor: Monitor, has_bar: bool) -> Result:
    """Return the search's result, or its best so far if a stop is requested before this returns."""
    started = time.perf_counter()
    study = problem.study
    has_bar = has_bar and not callable(study.optimizer)  # a user's may have a bar of its own

    def searching() -> Found:
        if study.optimizer == "best":
            share_compiling(problem.farm, is_on_cells=problem.land.grid is not None)
        compile_scoring(problem.farm)  # or a stop would wait for whichever kernel is compiling
        return search(problem, monitor)

    try:
        found = watcher_for(study)(searching, stop, Progress(running=[monitor]), has_bar)
    except KeyboardInterrupt:
        stop.request()
        so_far = monitor.best_so_far() if monitor.best_so_far else None
        if so_far is None or not _is_feasible(problem, so_far.layout):
            so_far = unimproved_start(problem)
        if so_far is None:
            raise Interrupted(_NO_LAYOUT_YET) from None
        found = so_far
    result = _result_of(problem, found, started)
    if stop.is_requested:
        result = replace(result, interrupted=True)
        return with_more_warnings(result, first=[_BEST_SO_FAR])
    return result


def _is_feasible(problem: Problem, layout: Layout) -> bool:
    return problem.n_turbines in (None, layout.size) and not problem.constraints.violations(layout)


def optimize_problem(problem: Problem, monitor: Monitor) -> Result:
    """Search on this thread to the end. An interrupt raises, so no result is partial."""
    started = time.perf_counter()
    found = search(problem, monitor)
    check_stop()
    return _result_of(problem, found, started)


def _result_of(problem: Problem, found: Found, started: float) -> Result:
    """Check a search's layout against every constraint, and score it."""
    found = no_worse_than_start(problem, found)
    broken = [violation["message"] for violation in problem.constraints.violations(found.layout)]
    if broken:
        remedy = "Relax that rule, or lower n_turbines."
        if problem.study.optimizer == "regular":
            remedy += " Straight rows may need more room than a free layout, or more effort."
        raise Infeasible(
            f"No feasible layout was found. In the nearest, of {found.layout.size} turbines: "
            f"{first_few(broken)} {remedy}"
        )
    result = score(problem, found.layout, found)
    on_search = [
        *about_idle_settings(problem.study, found),
        *about_start(problem, found.layout),
        *about_count(problem, found.layout, result.npv),
    ]
    result = with_more_warnings(result, last=on_search)
    return replace(result, run_time_s=time.perf_counter() - started, evaluations=found.evaluations)


def best_square_array(result: Result) -> Result | None:
    """Return the best square array of as many turbines as a result has, as a baseline for it.

    Six angles are tried, and an array must meet the same constraints as the result.

    Parameters
    ----------
    result : Result
        The result whose study and turbines the array takes.

    Returns
    -------
    Result or None
        The array with the best objective, or None if none fits.
    """
    problem = replace(problem_of(result), study=result.study)
    layout = layout_in(problem.farm, result)
    site = problem.land.for_rotor(problem.farm.diameters_m(layout).max())

    def is_infeasible(xy_m: np.ndarray) -> bool:
        return bool(problem.constraints.violations(layout._replace(xy_m=xy_m)))

    arrays = [square_array(site, layout.size, angle, is_infeasible) for angle in range(0, 90, 15)]
    scored = [score(problem, layout._replace(xy_m=xy_m)) for xy_m in arrays if xy_m is not None]
    return min(scored, key=objective_of, default=None)


def cost_curve(
    study: Study, counts: Iterable[int] | None = None, *, step: int = 1, progress: bool = True
) -> pd.DataFrame:
    """Optimise the layout for each of several turbine counts.

    The counts end where the site or the constraints allow no more.

    Parameters
    ----------
    study : Study
        The study to search. Its `n_turbines` is ignored.
    counts : iterable of int, optional
        The numbers of turbines, in rising order. With None, they run by `step` from 1 to as many
        as fit, but at most to 150 under Eq. 1, and to 2000 under any other cost.
    step : int, optional
        The step between the counts, if `counts` is None.
    progress : bool, optional
        Whether to show a progress bar.

    Returns
    -------
    DataFrame
        A row for each count, with the best layout's `Result.figures`, and its table under `layout`.

    Raises
    ------
    KeyboardInterrupt
        On an interrupt. The finished counts are kept in memory, and the same call goes on from
        there.
    """
    return watch_runs(partial(_cost_curve, study, counts, step), progress, watcher_for(study))


def _cost_curve(
    study: Study, counts: Iterable[int] | None, step: int, progress: Progress
) -> pd.DataFrame:
    problem = make_problem(study.replace(n_turbines=None))
    if counts is None:
        counts = range(1, most_that_fit(problem) + 1, max(1, step))
    studies = [study.replace(n_turbines=count) for count in counts]
    # A faulty cost shows here, before any search.
    problem.economics.of_counts([each.n_turbines or 0 for each in studies])
    progress.n_runs = len(studies)
    rows: list[dict[str, Any]] = []
    for each in studies:
        key = run_key(each, problem.checksums)
        try:
            with progress.monitor() as monitor:
                result = kept_run(key) or optimize_problem(replace(problem, study=each), monitor)
        except (Infeasible, NoRoom):
            if not rows:
                raise
            break
        progress.keep(key, result)
        progress.n_finished += 1
        rows.append({**result.figures, "layout": result.layout})
    return pd.DataFrame(rows)
