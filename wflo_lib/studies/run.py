"""Evaluate a layout, or search for one."""

import os
import time
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike
from tqdm.auto import tqdm

from wflo_lib.errors import Infeasible, InputError, NoRoom, first_few
from wflo_lib.farm.layout import Layout
from wflo_lib.files.land.points import Turbines, bare_turbines, read_turbines, turbines_in_rows
from wflo_lib.files.store.checkpoint import Checkpoint
from wflo_lib.result import PLACE_COLUMNS, Result, objective_of
from wflo_lib.search.baselines import square_array
from wflo_lib.search.rounds import Monitor
from wflo_lib.studies.build import make_problem, problem_of
from wflo_lib.studies.inputs import run_key
from wflo_lib.studies.layouts import layout_in, new_layout, positions_of
from wflo_lib.studies.problem import Problem
from wflo_lib.studies.scoring import score
from wflo_lib.studies.searches import most_that_fit, search, search_site
from wflo_lib.studies.sites import crs_of
from wflo_lib.study import Study
from wflo_lib.versions import code_version

MAX_TURBINES = 10_000
_FAR_M = 50_000  # beyond it, numbers may be a map's and not local metres


def evaluate(study: Study, layout: str | Path | pd.DataFrame | ArrayLike) -> Result:
    """The exact figures of a layout, with each rule of the site that it breaks.

    `layout` is a file, a DataFrame or GeoDataFrame such as a file would hold, or (x, y) pairs. Its
    columns `turbine_type` and `hub_height_m` set turbines apart.
    """
    problem = make_problem(study)
    notes: list[str] = []
    found = _turbines(problem, layout, notes)
    count = len(found.xy_m)
    if count > MAX_TURBINES:
        raise InputError(
            f"The layout has {count:,} turbines; the limit is {MAX_TURBINES:,}. Evaluate it in parts."
        )
    turbines = new_layout(problem.farm, found, notes)
    if found.frame != problem.site.frame:
        problem = replace(problem, site=replace(problem.site, **found.frame._asdict()))
    if study.n_turbines not in (None, count):
        notes.append(f"The layout has {count} turbines, though n_turbines is {study.n_turbines}.")
    if notes:
        problem = replace(problem, warnings=(*notes, *problem.warnings))
    return score(problem, turbines)


def _turbines(problem: Problem, layout: Any, notes: list[str]) -> Turbines:
    """Pairs, and a table with x_m and y_m, are in the site's own metres. Anything else is read as a file is."""
    site = problem.site
    is_table = isinstance(layout, pd.DataFrame)
    is_file = isinstance(layout, str | os.PathLike) or hasattr(layout, "__geo_interface__")
    if is_file or (is_table and not {"x_m", "y_m"} <= set(layout)):
        return _read(problem, layout, notes)
    xy_m = positions_of(layout, site.origin_deg)
    turbines = bare_turbines(xy_m, site.frame)
    if is_table and not set(layout) <= set(PLACE_COLUMNS):
        turbines = turbines_in_rows(xy_m, layout, site.frame, notes, problem.farm.type_names)
    is_on_a_map = (site.origin_deg or problem.study.crs) and np.abs(xy_m).max() > _FAR_M
    if not is_on_a_map:
        return turbines
    placed = _read(problem, shapely.multipoints(turbines.xy_m), notes)
    return turbines._replace(xy_m=placed.xy_m, frame=placed.frame)


def _read(problem: Problem, layout: Any, notes: list[str]) -> Turbines:
    study, site = problem.study, problem.site
    fixed = study.has_outline or site.exclusions is not None or problem.farm.has_surroundings
    return read_turbines(layout, site.frame, fixed, crs_of(study), notes, problem.farm.type_names)


def optimize(
    study: Study, *, progress: bool = True, checkpoints: str | Path | None = None
) -> Result:
    """The best feasible layout that the study's optimiser finds.

    Interrupting it returns the best so far, marked `interrupted`. With a `checkpoints` folder, a
    search that was interrupted or killed goes on where it stopped, to the same result.
    """
    problem = make_problem(study)
    if checkpoints is None or callable(study.optimizer):
        return optimize_problem(problem, Monitor(progress))
    search_site(problem)  # a mistake shows before the folder is made
    checkpoint = Checkpoint(
        Path(checkpoints) / f"checkpoint-{run_key(study, problem.checksums)}.npz", code_version()
    )
    state = checkpoint.load()
    monitor = Monitor(progress, state, checkpoint.offer, checkpoint.is_foreign)
    try:
        result = optimize_problem(problem, monitor)
    except KeyboardInterrupt:  # before any layout was feasible
        checkpoint.close(keep=True)
        raise
    if checkpoint.is_foreign:
        result.warnings.append(
            "The checkpoint was written by other code, so its layouts were scored again. The result "
            "may differ from that of a fresh search."
        )
    checkpoint.close(keep=result.interrupted)
    return result


def optimize_problem(problem: Problem, monitor: Monitor) -> Result:
    """Search, check the layout against every rule, and score it."""
    started = time.perf_counter()
    found = search(problem, monitor)
    broken = [rule["message"] for rule in problem.rules.broken(found.layout)]
    if broken and found.interrupted:
        raise KeyboardInterrupt
    if broken:
        raise Infeasible(
            f"No feasible layout was found. In the nearest, of {found.layout.size} turbines: "
            f"{first_few(broken)} Relax that rule, or lower n_turbines."
        )
    result = score(problem, found.layout, found.history)
    result.warnings.extend(_about_the_count(problem, found.layout, result.npv))
    if found.interrupted:
        result.warnings.insert(0, "The search was interrupted; this is its best layout so far.")
    return replace(
        result,
        run_time_s=time.perf_counter() - started,
        interrupted=found.interrupted,
        evaluations=found.evaluations,
    )


def _about_the_count(problem: Problem, layout: Layout, npv: float | None) -> list[str]:
    study = problem.study
    if npv is not None and npv < 0:
        return [
            "At this price and these costs, the net present value is negative: no farm at all would be better."
        ]
    if study.n_turbines:
        return []
    if problem.rules.too_many(layout) == 0:
        return ["max_capacity_mw limits the count."]
    if study.cost is None and study.price_per_mwh is None:
        return [
            "The paper's Eq. 1 chose the count: it makes turbines cheaper in bulk, and knows no real costs. "
            "Set n_turbines, or price_per_mwh with the four costs."
        ]
    return []


def best_square_array(result: Result) -> Result | None:
    """The best regular layout of as many turbines, of six angles, that keeps the same rules; or None."""
    problem = replace(problem_of(result), study=result.study)
    layout = layout_in(problem.farm, result)
    site = problem.land.for_rotor(problem.farm.diameters_m(layout).max())

    def breaks_rules(xy_m: np.ndarray) -> bool:
        return bool(problem.rules.broken(layout._replace(xy_m=xy_m)))

    arrays = [square_array(site, layout.size, angle, breaks_rules) for angle in range(0, 90, 15)]
    scored = [score(problem, layout._replace(xy_m=xy_m)) for xy_m in arrays if xy_m is not None]
    return min(scored, key=objective_of, default=None)


def cost_curve(
    study: Study, counts: Iterable[int] | None = None, *, step: int = 1, progress: bool = True
) -> pd.DataFrame:
    """The best layout for each turbine count: a row of figures, and its `layout` table.

    By default the counts run by `step` from 1 to as many as fit, or to 150 under Eq. 1. They
    end where the site or the rules allow no more.
    """
    problem = make_problem(study.replace(n_turbines=None))
    if counts is None:
        counts = range(1, most_that_fit(problem) + 1, max(1, step))
    studies = [study.replace(n_turbines=count) for count in counts]
    problem.money.of_counts([each.n_turbines or 0 for each in studies])  # a faulty cost shows now
    rows: list[dict[str, Any]] = []
    for each in tqdm(studies, desc="Counts", leave=False, delay=0.5, disable=not progress):
        try:
            result = optimize_problem(replace(problem, study=each), Monitor())
        except (Infeasible, NoRoom):
            if not rows:
                raise
            break
        if result.interrupted:
            break
        rows.append({**result.figures, "layout": result.layout})
    return pd.DataFrame(rows)
