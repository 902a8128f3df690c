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

from wflo_lib import equations
from wflo_lib.errors import InputError
from wflo_lib.farm.money import MAX_USEFUL_COUNT
from wflo_lib.farm.site import violations
from wflo_lib.fast.grid_score import grid_tables
from wflo_lib.files.land.site import read_points
from wflo_lib.files.store.checkpoint import Checkpoint
from wflo_lib.result import Result
from wflo_lib.search.baselines import square_array
from wflo_lib.search.cells import cannot_fit, packed_cells
from wflo_lib.search.free import MAX_FREE_TURBINES, capacity, free_search
from wflo_lib.search.ga import Breeding, genetic_search
from wflo_lib.search.memetic import memetic_search
from wflo_lib.search.rounds import Found, Monitor
from wflo_lib.studies.build import crs_of, make_problem, problem_of, search_site
from wflo_lib.studies.own_search import own_search
from wflo_lib.studies.problem import Problem, positions_of
from wflo_lib.studies.scoring import score
from wflo_lib.study import Study, run_key
from wflo_lib.versions import code_version

MAX_TURBINES = 10_000
_FAR_M = 50_000  # beyond it, numbers may be a map's and not local metres


def evaluate(study: Study, layout: str | Path | pd.DataFrame | ArrayLike) -> Result:
    """The exact figures of a layout, with each rule of the site that it breaks.

    `layout` is a file, a DataFrame or GeoDataFrame such as a file would hold, or (x, y) pairs.
    """
    problem = make_problem(study)
    site, notes = problem.site, list[str]()
    is_local = isinstance(layout, pd.DataFrame) and {"x_m", "y_m"} <= set(layout)
    if isinstance(layout, str | os.PathLike) or hasattr(layout, "__geo_interface__"):
        given: Any = os.fspath(layout) if isinstance(layout, os.PathLike) else layout
    elif isinstance(layout, pd.DataFrame) and not is_local:
        given = layout
    else:
        xy_m, given = positions_of(layout, site.origin_deg), None
        if (site.origin_deg or study.crs) and np.abs(xy_m).max() > _FAR_M:
            given = shapely.multipoints(xy_m)
    if given is not None:
        fixed = study.has_outline or site.exclusions is not None
        xy_m, frame = read_points(given, site.frame, fixed, crs_of(study), notes)
        problem = replace(problem, site=replace(site, origin_deg=frame.origin_deg, crs=frame.crs))
    if study.n_turbines not in (None, len(xy_m)):
        notes.append(
            f"The layout has {len(xy_m)} turbines, though n_turbines is {study.n_turbines}."
        )
    if len(xy_m) > MAX_TURBINES:
        raise InputError(
            f"The layout has {len(xy_m):,} turbines; the limit is {MAX_TURBINES:,}. Evaluate it in "
            "parts."
        )
    return score(replace(problem, warnings=(*notes, *problem.warnings)) if notes else problem, xy_m)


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
    result = optimize_problem(problem, monitor)
    if checkpoint.is_foreign:
        result.warnings.append(
            "The checkpoint was written by other code, so its layouts were scored again. The result "
            "may differ from that of a fresh search."
        )
    checkpoint.close(keep=result.interrupted)
    return result


def _most_useful(study: Study) -> int:
    """The largest count that a free count may reach."""
    return MAX_USEFUL_COUNT if study.cost is None else MAX_FREE_TURBINES


def _costs(problem: Problem, most: int) -> np.ndarray:
    """The cost by count, from 0 to `most`. A fixed count has one cost, so only that is asked for."""
    if problem.n_turbines:
        return np.full(problem.n_turbines + 1, problem.cost(problem.n_turbines))
    return problem.cost(np.arange(most + 1))


def search(problem: Problem, monitor: Monitor) -> Found:
    study, farm, site = problem.study, problem.farm, search_site(problem)
    if callable(study.optimizer):
        return own_search(problem, monitor)
    if site.grid is None:
        most = study.n_turbines or capacity(site, _most_useful(study))
        cost = _costs(problem, most)
        aim = (lambda n, power_kw: equations.objective(cost[n], power_kw), most, study.n_turbines)
        return free_search(farm, site, *aim, study.effort, study.seed, monitor)
    tables, centres_m = grid_tables(farm, site), site.grid.centres_m(site.cells)
    most = len(centres_m) if study.optimizer == "ga" else min(len(centres_m), _most_useful(study))
    cost, start = _costs(problem, most), None
    if study.n_turbines:
        start = packed_cells(tables, study.n_turbines)
        if len(start) < study.n_turbines:
            raise cannot_fit(study.n_turbines, len(start), site.min_spacing_m)
    if study.optimizer == "ga":
        breeding = Breeding(
            study.population, study.generations, study.crossover_rate, study.mutation_rate
        ).within(study.max_evaluations)
        return genetic_search(tables, centres_m, cost, start, breeding, study.seed, monitor)
    found = memetic_search(tables, centres_m, cost, start, study.effort, study.seed, monitor)
    return replace(found, layouts_m=found.layouts_m[:1]) if farm.tables_are_true else found


def _with_second_opinions(problem: Problem, found: Found, monitor: Monitor) -> Found:
    """The fast score only mimics `niayifar`, so the layouts of simpler wakes join the finalists."""
    if problem.study.wake != "niayifar" or problem.study.optimizer != "best":
        return found
    for wake in ("jensen", "gaussian"):
        if not found.interrupted:
            other = search(
                make_problem(problem.study.replace(wake=wake)), Monitor(monitor.progress)
            )
            found = replace(
                found, layouts_m=found.layouts_m + other.layouts_m, interrupted=other.interrupted
            )
    return found


def optimize_problem(problem: Problem, monitor: Monitor) -> Result:
    """Search, then let the exact evaluator and the site's own check choose among the finalists."""
    started = time.perf_counter()
    found = _with_second_opinions(problem, search(problem, monitor), monitor)
    feasible = [xy_m for xy_m in found.layouts_m if not violations(problem.site, xy_m)]
    if not feasible:
        raise RuntimeError("The search returned no feasible layout.")
    if len(feasible) > 1:
        feasible.sort(key=problem.objective)
    result = score(problem, feasible[0], found.history)
    if found.interrupted:
        result.warnings.insert(0, "The search was interrupted; this is its best layout so far.")
    return replace(
        result,
        run_time_s=time.perf_counter() - started,
        interrupted=found.interrupted,
        evaluations=found.evaluations,
    )


def most_turbines(study: Study) -> int:
    """Turbines that surely fit the site, up to the most that the cost can reward."""
    problem = make_problem(study.replace(n_turbines=None))
    site = search_site(problem)
    if site.grid is None:
        return capacity(site, _most_useful(study))
    return len(packed_cells(grid_tables(problem.farm, site), _most_useful(study)))


def best_square_array(result: Result) -> Result | None:
    """The best regular layout of as many turbines on the same site, of six angles."""
    problem = replace(problem_of(result), study=result.study)
    arrays = (
        square_array(search_site(problem), result.n_turbines, angle) for angle in range(0, 90, 15)
    )
    scored = [score(problem, xy_m) for xy_m in arrays if xy_m is not None]
    return max(scored, key=lambda each: each.power_kw, default=None)


def cost_curve(
    study: Study, counts: Iterable[int] | None = None, *, step: int = 1, progress: bool = True
) -> pd.DataFrame:
    """The best layout for each turbine count: a row of figures, and its `layout` table.

    By default the counts run by `step` from 1 to as many as fit, or to 150 under Eq. 1.
    """
    problem = make_problem(study.replace(n_turbines=None))
    counts = range(1, most_turbines(study) + 1, max(1, step)) if counts is None else counts
    rows, counts = [], [study.replace(n_turbines=count).n_turbines or 0 for count in counts]
    problem.cost(counts)  # a faulty cost shows before any search
    for count in tqdm(counts, desc="Counts", leave=False, delay=0.5, disable=not progress):
        result = optimize_problem(
            replace(problem, study=study.replace(n_turbines=count)), Monitor()
        )
        if result.interrupted:
            break
        rows.append({**result.figures, "layout": result.layout})
    return pd.DataFrame(rows)
