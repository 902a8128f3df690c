"""Our searches: against the paper's GA, at scale, and in parallel."""

import statistics
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import shapely

from benchmarks.timing import Row, in_new_process, seconds, side_by_side
from wflo_lib import Study, load_study, make_project, optimize, sweep, wakes
from wflo_lib.paper.cases import PAPER, distance_cases, spacing_cases
from wflo_lib.result import objective_of

SEEDS = range(5)


def grid(folder: Path) -> Iterator[Row]:
    for name in ("ga", "best"):  # compile
        optimize(PAPER.replace(optimizer=name, generations=1), progress=False)
    for case, changes in (distance_cases() | spacing_cases(PAPER)).items():
        ga, best = (
            [
                optimize(PAPER.replace(optimizer=name, seed=seed, **changes), progress=False)
                for seed in SEEDS
            ]
            for name in ("ga", "best")
        )
        ga_s, best_s = (statistics.median(run.run_time_s for run in runs) for runs in (ga, best))
        wins = sum(
            ours.cost_per_kw <= theirs.cost_per_kw * (1 + 1e-12)
            for ours, theirs in zip(best, ga, strict=True)
        )
        yield Row(
            f"best against the 1000 x 500 GA, {case}",
            f"{best_s:.2f} s; GA {ga_s:.2f} s; at least as good for {wins} of {len(SEEDS)} seeds",
            f"{ga_s / best_s:.0f} times faster",
        )


def iea37(folder: Path) -> Iterator[Row]:
    """Five seeds at the default effort; this takes some minutes."""
    for size, participant_4_mwh in ((16, 418_924.406), (36, 863_676.299), (64, 1_513_311.194)):
        runs = [optimize(load_study(f"iea37-{size}", seed=seed), progress=False) for seed in SEEDS]
        mwh, took = (
            statistics.median(1000 * run.aep_gwh for run in runs),
            statistics.median(run.run_time_s for run in runs),
        )
        yield Row(
            f"IEA37 case 1, {size} turbines, median of 5 seeds",
            f"{mwh:,.0f} MWh in {took:.0f} s",
            f"{mwh / participant_4_mwh - 1:+.2%} on participant 4",
            "above 0, in 120 s",
        )


def case_4(folder: Path) -> Iterator[Row]:
    for seed in range(3):
        result = optimize(load_study("iea37-case4", effort=5, seed=seed), progress=False)
        yield Row(
            f"IEA37 case 4 at effort 5, seed {seed}",
            f"{1000 * result.aep_gwh:,.2f} MWh in {result.run_time_s:.0f} s",
            f"{1000 * result.aep_gwh / 2_913_220.6 - 1:+.3%} on DEBO",
            "above 0",
        )


def scale(folder: Path) -> Iterator[Row]:
    studies = {
        "A 50 x 50 grid, 360 directions, 200 turbines": "rows=50, columns=50, n_turbines=200",
        "500 turbines placed freely, 360 directions": "radius_m=7000, n_turbines=500",
    }
    for name, site in studies.items():
        code = f"import wflo_lib as w\nanswer = w.optimize(w.Study(wind='mast', {site}), progress=False).run_time_s"
        took, peak_mb = in_new_process(code)
        yield Row(name, f"{took:.0f} s, {peak_mb:.0f} MB", "", "under 2 GB")


def sweeping(folder: Path) -> Iterator[Row]:
    from distributed import LocalCluster

    run = partial(sweep, PAPER.replace(generations=300), {"seed": range(16)}, progress=False)
    cluster = partial(
        LocalCluster, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )

    def compared(name: str, with_two: dict[str, Any], with_one: dict[str, Any]) -> Row:
        two_s, one_s = side_by_side(partial(run, **with_two), partial(run, **with_one), 1, turns=7)
        return Row(
            f"A sweep on two {name} workers",
            f"{two_s:.1f} s; one worker {one_s:.1f} s",
            f"{one_s / two_s:.2f} times faster",
            "1.7",
        )

    yield compared("local", {"workers": 2}, {"workers": 1})
    with cluster(n_workers=2) as two, cluster(n_workers=1) as one:
        yield compared(
            "Dask", {"scheduler": two.scheduler_address}, {"scheduler": one.scheduler_address}
        )


def own_functions(folder: Path) -> Iterator[Row]:
    """The example site, with the noise rule and the cable cost of notebooks 13 and 14."""
    study = load_study("example-site")
    project = make_project(study, folder).with_noise([(-1500, 300), (300, -1400), (1550, 650)], 40)
    both = project.with_cables((0, 0), 5, 0.03).study
    with_s, without_s = (
        seconds(partial(optimize, each, progress=False), 1) for each in (both, study)
    )
    yield Row(
        "A free search with a constraint and a layout cost",
        f"{with_s:.1f} s; without {without_s:.1f} s",
        f"{with_s / without_s:.1f} times as long",
        "5 at most",
    )


def restated(folder: Path) -> Iterator[Row]:
    """A user's function against the parameter that says the same, for the worst of three seeds."""
    costs = {"running_cost_per_kw_year": 40, "discount_rate": 0.05, "lifetime_years": 20}
    priced = {**costs, "capital_cost_per_kw": 1500, "price_per_mwh": 70}
    west = shapely.box(-1000, -1000, 100, 1000)
    pairs: dict[str, tuple[dict[str, Any], dict[str, Any], str]] = {
        "A constraint as an exclusion": (
            {"exclusions": west},
            {"constraint": lambda xy_m: 100 - xy_m[:, 0]},
            "0.3 % at most",
        ),
        "A layout cost as capital": (
            {**priced, "capital_cost_per_kw": 2200},
            {**priced, "layout_cost": lambda xy_m: 700 * 2500 * len(xy_m)},
            "1 % at most",
        ),
    }
    for name, (plain, own, target) in pairs.items():
        for cell_m, count in product((200, None), (14, None)):
            study = Study(
                wind="mast",
                direction_step_deg=10,
                radius_m=900,
                spacing_x_m=cell_m,
                n_turbines=count,
            )
            gaps = []
            for seed in range(3):
                known, found = (
                    objective_of(optimize(study.replace(seed=seed, **changes), progress=False))
                    for changes in (plain, own)
                )
                gaps.append((found - known) / abs(known))
            where = f"{'on cells' if cell_m else 'freely'}, {count or 'any number of'} turbines"
            yield Row(
                f"{name}, {where}", "the worst of 3 seeds", f"{max(gaps):+.3%} behind", target
            )


def niayifar(folder: Path) -> Iterator[Row]:
    """The model that the tables match least, beside one that they match."""
    studies = {
        "The example site": load_study("example-site"),
        "30 turbines on cells": Study(wind="mast", n_turbines=30),
    }
    for name, study in studies.items():
        runs = [
            partial(optimize, study.replace(wake=wake), progress=False)
            for wake in ("niayifar", "gaussian")
        ]
        niayifar_s, gaussian_s = side_by_side(runs[0], runs[1], repeats=1, turns=2)
        yield Row(
            f"{name}, under niayifar",
            f"{niayifar_s:.1f} s; under gaussian {gaussian_s:.1f} s",
            f"{niayifar_s / gaussian_s:.2f} times as long",
            "1.5 at most",
        )


def own_wake(folder: Path) -> Iterator[Row]:
    """Each built-in wake against its own function of the core, given as a user's would be."""
    example = load_study("example-site", effort=0.3)
    studies = {
        "The paper's GA": (PAPER, "1.2"),
        "A free search, jensen": (example, "3"),
        "A free search, gaussian": (example.replace(wake="gaussian"), "3"),
    }
    for name, (study, target) in studies.items():
        own, built_in = [
            partial(optimize, each, progress=False)
            for each in (study.replace(wake=getattr(wakes, str(study.wake))), study)
        ]
        own_s, built_in_s = side_by_side(own, built_in, repeats=1, turns=3)
        yield Row(
            f"{name}, with an own wake",
            f"{own_s:.2f} s; built in {built_in_s:.2f} s",
            f"{own_s / built_in_s:.2f} times as long",
            f"{target} at most",
        )
