"""Evaluate a layout, or search for one."""

import os
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from wflo_lib.errors import Infeasible, InputError, Interrupted, NoRoom, first_few
from wflo_lib.farm.layout import Layout
from wflo_lib.files.land.points import Turbines, bare_turbines, read_turbines, turbines_in_rows
from wflo_lib.files.land.restated import warn_of_restated_places
from wflo_lib.files.store.checkpoint import Checkpoint
from wflo_lib.interrupts import Stop, check_stop, stoppable
from wflo_lib.result import PLACE_COLUMNS, Result, objective_of
from wflo_lib.search.baselines import square_array
from wflo_lib.search.rounds import Found, Monitor
from wflo_lib.studies.background import share_compiling
from wflo_lib.studies.build import make_problem, problem_of
from wflo_lib.studies.idle_settings import about_idle_settings
from wflo_lib.studies.inputs.checksums import run_key
from wflo_lib.studies.inputs.layouts import layout_in, new_layout, positions_of
from wflo_lib.studies.inputs.site import crs_of
from wflo_lib.studies.layout_warnings import about_count
from wflo_lib.studies.problem import Problem
from wflo_lib.studies.scoring import compile_scoring, score
from wflo_lib.studies.searches import most_that_fit, search, search_site
from wflo_lib.studies.watching import Progress, kept_run, watch_runs, watcher_for
from wflo_lib.study import Study
from wflo_lib.versions import code_version
from wflo_lib.warning import (
    Severity,
    WarningRecord,
    Warnings,
    with_more_warnings,
)

MAX_TURBINES = 10_000
_FAR_M = 50_000  # beyond it, numbers may be a map's and not local metres
_BEST_SO_FAR = WarningRecord(
    "interrupted", "The search was interrupted; this is its best layout so far."
)
_NO_LAYOUT_YET = "The search had no layout yet that keeps the rules."


def evaluate(study: Study, layout: str | Path | pd.DataFrame | ArrayLike) -> Result:
    """Compute the exact figures of a layout, with each constraint that it violates.

    `layout` is a file, a DataFrame or GeoDataFrame such as a file would hold, or (x, y) pairs. Its
    columns `turbine_type` and `hub_height_m` set turbines apart.
    """
    problem = make_problem(study)
    warnings = Warnings()
    found = _turbines(problem, layout, warnings)
    count = len(found.xy_m)
    if count > MAX_TURBINES:
        raise InputError(
            f"The layout has {count:,} turbines; the limit is {MAX_TURBINES:,}. Evaluate it in parts."
        )
    turbines = new_layout(problem.farm, found, warnings)
    if found.frame != problem.site.frame:
        problem = replace(problem, site=replace(problem.site, **found.frame._asdict()))
    if study.n_turbines not in (None, count):
        warnings.add(
            "count_differs",
            f"The layout has {count} turbines, though n_turbines is {study.n_turbines}.",
        )
    if warnings:
        problem = replace(problem, warning_records=(*warnings, *problem.warning_records))
    return score(problem, turbines)


def _turbines(problem: Problem, layout: Any, warnings: Warnings) -> Turbines:
    """Read the turbines of a layout, in any form that `evaluate` takes.

    Pairs, and a table with x_m and y_m, are in the site's own metres. Anything else is read as a
    file is.
    """
    site = problem.site
    is_table = isinstance(layout, pd.DataFrame)
    is_file = isinstance(layout, str | os.PathLike) or hasattr(layout, "__geo_interface__")
    if is_file or (is_table and not {"x_m", "y_m"} <= set(layout)):
        return _read(problem, layout, warnings)
    xy_m = positions_of(layout, site.origin_deg)
    turbines = bare_turbines(xy_m, site.frame)
    if is_table:
        columns = {str(name): values.tolist() for name, values in layout.items()}
        warn_of_restated_places("the layout", xy_m, columns, site.frame, warnings)
        if layout.index.name == "turbine" and list(layout.index) != list(range(1, len(layout) + 1)):
            warnings.add(
                "turbines_renumbered",
                "The turbines are numbered anew, from 1, in the order of their rows.",
                Severity.MINOR,
            )
    if is_table and not set(layout) <= set(PLACE_COLUMNS):
        turbines = turbines_in_rows(xy_m, layout, site.frame, warnings, problem.farm.type_names)
    is_on_a_map = (site.origin_deg or problem.study.crs) and np.abs(xy_m).max() > _FAR_M
    if not is_on_a_map:
        return turbines
    placed = _read(problem, shapely.multipoints(turbines.xy_m), warnings)
    return turbines._replace(xy_m=placed.xy_m, frame=placed.frame)


def _read(problem: Problem, layout: Any, warnings: Warnings) -> Turbines:
    study, site = problem.study, problem.site
    fixed = study.has_outline or site.exclusions is not None or problem.farm.has_surroundings
    return read_turbines(
        layout, site.frame, fixed, crs_of(study), warnings, problem.farm.type_names
    )


def optimize(
    study: Study, *, progress: bool = True, checkpoints: str | Path | None = None
) -> Result:
    """Return the best feasible layout that the study's optimiser finds.

    Interrupting it returns the best so far, marked `interrupted`; before there is one, it raises
    KeyboardInterrupt. With a `checkpoints` folder, a search that was interrupted or killed goes on
    where it stopped, to the same result.
    """
    with optimized(study, progress, checkpoints) as result:
        return result


@contextmanager
def optimized(study: Study, has_bar: bool, checkpoints: str | Path | None) -> Iterator[Result]:
    """Yield the result of `optimize`.

    Its checkpoint stays unless the block, which may save the result, succeeds.
    """
    with stoppable() as stop:
        try:
            problem = stop.run_interruptibly(partial(make_problem, study))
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
    broken = [violation["message"] for violation in problem.constraints.violations(found.layout)]
    if broken:
        raise Infeasible(
            f"No feasible layout was found. In the nearest, of {found.layout.size} turbines: "
            f"{first_few(broken)} Relax that rule, or lower n_turbines."
        )
    result = score(problem, found.layout, found)
    on_count = about_count(problem, found.layout, result.npv)
    result = with_more_warnings(
        result, last=[*about_idle_settings(problem.study, found), *on_count]
    )
    return replace(result, run_time_s=time.perf_counter() - started, evaluations=found.evaluations)


def best_square_array(result: Result) -> Result | None:
    """Return the best square array of as many turbines as the result has, or None.

    Six angles are tried, and an array must meet the same constraints as the result.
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
    """Return a row for each turbine count, with the best layout's figures and its `layout` table.

    By default the counts run by `step` from 1 to as many as fit, or to 150 under Eq. 1. They end
    where the site or the constraints allow no more. An interrupt raises KeyboardInterrupt; the
    finished counts are kept in memory, and the same call goes on from there.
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
