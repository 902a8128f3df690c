"""Quality against time on IEA37 case 1 with 36 turbines, all scored by wflo's exact evaluator."""

import contextlib
import io
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.peers import floris_model
from benchmarks.timing import Row
from wflo_lib import Study, evaluate, load_study
from wflo_lib.retired import our_trace, time_to_reach
from wflo_lib.studies.build import make_problem

COUNT, RADIUS_M, SPACING_M = 36, 2000.0, 260.0
SLACK_M = 0.1  # peers stop a little outside their constraints, which is not held against them
Entries = Iterator[tuple[float, np.ndarray]]


def example_m() -> np.ndarray:
    """The case's own starting layout."""
    from py_wake.examples.data.iea37 import IEA37Site

    return np.array(IEA37Site(COUNT).initial_position)


def topfarm(limit_s: float) -> Entries:
    """SLSQP with exact gradients: from the case's example layout, then from random ones."""
    from py_wake.literature.iea37_case_study1 import IEA37CaseStudy1
    from py_wake.utils.gradients import autograd
    from topfarm import TopFarmProblem
    from topfarm.constraint_components.boundary import CircleBoundaryConstraint
    from topfarm.constraint_components.spacing import SpacingConstraint
    from topfarm.cost_models.py_wake_wrapper import PyWakeAEPCostModelComponent
    from topfarm.easy_drivers import EasyScipyOptimizeDriver

    model, rng, started = IEA37CaseStudy1(COUNT), np.random.default_rng(0), time.perf_counter()
    x_m, y_m = example_m().T
    while time.perf_counter() - started < limit_s:
        problem = TopFarmProblem(
            design_vars={"x": x_m, "y": y_m},
            cost_comp=PyWakeAEPCostModelComponent(
                model, COUNT, wd=np.arange(16) * 22.5, ws=[9.8], grad_method=autograd
            ),
            driver=EasyScipyOptimizeDriver(optimizer="SLSQP", maxiter=300, tol=1e-6, disp=False),
            constraints=[CircleBoundaryConstraint([0, 0], RADIUS_M), SpacingConstraint(SPACING_M)],
            expected_cost=1e-3,
            reports=False,
        )
        state = problem.optimize()[1]
        yield time.perf_counter() - started, np.column_stack([state["x"], state["y"]])
        reach, angle = RADIUS_M * np.sqrt(rng.random(COUNT)), rng.uniform(0, 2 * np.pi, COUNT)
        x_m, y_m = reach * np.sin(angle), reach * np.cos(angle)


def floris(study: Study, limit_s: float) -> Entries:
    """Its random search from the example layout, on two processes, in five stages."""
    from floris.optimization.layout_optimization.layout_optimization_random_search import (
        LayoutOptimizationRandomSearch,
    )

    problem, angles = make_problem(study), np.linspace(0, 2 * np.pi, 361)
    xy_m = 0.9999 * example_m()  # inside the circle as a polygon
    outline = list(zip(RADIUS_M * np.sin(angles), RADIUS_M * np.cos(angles), strict=True))
    started = time.perf_counter()
    for stage in range(5):
        search = LayoutOptimizationRandomSearch(
            floris_model(problem.farm, xy_m),
            outline,
            min_dist=SPACING_M,
            n_individuals=2,
            max_workers=2,
            seconds_per_iteration=limit_s / 10,
            total_optimization_seconds=limit_s / 5,
            use_dist_based_init=False,
            random_seed=stage,
        )
        xy_m = np.column_stack(search.optimize()[1:])
        yield time.perf_counter() - started, xy_m


def race(folder: Path) -> Iterator[Row]:
    study = load_study("iea37-36")
    trace = our_trace(study)
    limit_s = float(trace.time_s[trace.optimizer == "wflo best"].max())
    rows = []
    with (
        contextlib.chdir(folder),
        contextlib.redirect_stdout(io.StringIO()),
        warnings.catch_warnings(action="ignore"),
    ):
        for name, entries in {
            "TopFarm SLSQP": topfarm(limit_s),
            "FLORIS random search": floris(study, limit_s),
        }.items():
            for took, xy_m in entries:
                result = evaluate(study, xy_m)
                if all(violation["by_m"] < SLACK_M for violation in result.violations):
                    rows.append((name, took, result.aep_gwh))
    trace = pd.concat([trace, pd.DataFrame(rows, columns=trace.columns)])
    trace.to_csv(folder / "race.csv", index=False)
    for name, entrant in trace.groupby("optimizer", sort=False):
        best_gwh, took = entrant.aep_gwh.max(), entrant.time_s.max()
        ours_s = None if name == "wflo best" else time_to_reach(trace, best_gwh)
        yield Row(
            f"Race, 36 turbines: {name}",
            f"{1000 * best_gwh:,.0f} MWh in {took:.0f} s",
            f"passed in 1/{took / ours_s:.0f} of the time" if ours_s else "",
            "1/20" if "TopFarm" in name else "",
        )
