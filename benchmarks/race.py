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
from wflo_lib import Study, evaluate, load_study, optimize
from wflo_lib.studies.build import make_problem

COUNT, RADIUS_M, SPACING_M = 36, 2000.0, 260.0
SLACK_M = 0.1  # peers stop a little outside their constraints, which is not held against them
SEEDS = range(5)
LIMIT_S = 10.0  # for each peer and seed; it finishes the step that it is in
Entries = Iterator[tuple[float, np.ndarray]]


def example_m() -> np.ndarray:
    """The case's own starting layout."""
    from py_wake.examples.data.iea37 import IEA37Site

    return np.array(IEA37Site(COUNT).initial_position)


def topfarm(limit_s: float, seed: int) -> Entries:
    """SLSQP with exact gradients: from the case's example layout, then from random ones."""
    from py_wake.literature.iea37_case_study1 import IEA37CaseStudy1
    from py_wake.utils.gradients import autograd
    from topfarm import TopFarmProblem
    from topfarm.constraint_components.boundary import CircleBoundaryConstraint
    from topfarm.constraint_components.spacing import SpacingConstraint
    from topfarm.cost_models.py_wake_wrapper import PyWakeAEPCostModelComponent
    from topfarm.easy_drivers import EasyScipyOptimizeDriver

    model, rng, started = IEA37CaseStudy1(COUNT), np.random.default_rng(seed), time.perf_counter()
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


def floris(study: Study, limit_s: float, seed: int) -> Entries:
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
            random_seed=5 * seed + stage,
        )
        xy_m = np.column_stack(search.optimize()[1:])
        yield time.perf_counter() - started, xy_m


def ours(study: Study, efforts: list[float]) -> Entries:
    """Separate runs at rising budgets. The first compiles, and does not count."""
    for i, effort in enumerate([efforts[0], *efforts]):
        result = optimize(
            study.replace(effort=effort, generations=max(1, round(2000 * effort))), progress=False
        )
        if i:
            yield result.run_time_s, result.layout.to_numpy()


def race(folder: Path) -> Iterator[Row]:
    """First passage against first passage: when a peer first had its best, and when we had as much."""
    rows, efforts = [], [2.0**-step for step in range(12, 2, -1)]
    with (
        contextlib.chdir(folder),
        contextlib.redirect_stdout(io.StringIO()),
        warnings.catch_warnings(action="ignore"),
    ):
        for seed in SEEDS:
            study = load_study("iea37-36", seed=seed)
            entrants = {
                "wflo best": ours(study, efforts),
                "wflo ga": ours(study.replace(optimizer="ga", spacing_x_m=130), efforts),
                "TopFarm SLSQP": topfarm(LIMIT_S, seed),
                "FLORIS random search": floris(study, LIMIT_S, seed),
            }
            for name, entries in entrants.items():
                for took, xy_m in entries:
                    result = evaluate(study, xy_m)
                    if all(violation["by_m"] < SLACK_M for violation in result.violations):
                        rows.append((seed, name, took, result.aep_gwh))
    trace = pd.DataFrame(rows, columns=["seed", "optimizer", "time_s", "aep_gwh"]).sort_values(
        "time_s"
    )
    trace[trace.seed == 0].drop(columns="seed").to_csv(folder / "race.csv", index=False)
    own = trace[trace.optimizer == "wflo best"]
    for name, entrant in trace.groupby("optimizer"):
        bests = entrant.loc[entrant.groupby("seed").aep_gwh.idxmax()]
        passed_s = [
            own.time_s[(own.seed == seed) & (own.aep_gwh >= gwh)].min()
            for seed, gwh in zip(bests.seed, bests.aep_gwh, strict=True)
        ]
        ratios = (bests.time_s / passed_s).fillna(0)
        yield Row(
            f"Race, 36 turbines, median of {len(bests)} seeds: {name}",
            f"{1000 * bests.aep_gwh.median():,.0f} MWh, first after {bests.time_s.median():.1f} s",
            f"passed in 1/{ratios.median():.0f} of that time" * (name != "wflo best"),
        )
