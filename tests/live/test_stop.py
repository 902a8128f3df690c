"""Real interrupts, sent to a real kernel at random moments."""

import json
import multiprocessing
import os
import random
import signal
import sqlite3
import subprocess
import threading
from collections import Counter
from contextlib import closing, suppress
from functools import partial

import pytest
from driver import Kernel
from helpers import wait_for
from pytest import approx

import wflo_lib as wflo
from wflo_lib.interrupts import Stop, signals_held, stoppable
from wflo_lib.search.rounds import Monitor
from wflo_lib.studies.run import optimize_problem
from wflo_lib.studies.watching import Progress, watch, watch_aside, watch_runs

pytestmark = pytest.mark.slow

SEARCHES = """
import sys, time, traceback
from concurrent.futures import ThreadPoolExecutor
import numpy as np
import wflo_lib as wflo
from wflo_lib import ga, paper


def evolving(problem, rng):
    generations = problem.study.generations
    return ga.evolve(problem.objective, len(problem.cells_m), rng, generations=generations)


def pondering(problem, rng):
    problem.objective(problem.cells_m[::3])
    time.sleep(problem.study.generations - 1)
    return problem.cells_m[::3]


def on_islands(problem, rng):
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(evolving, [problem] * 2, rng.spawn(2)))[0]


def cables(xy_m):
    return 1e-4 * np.hypot(*xy_m.T).sum()


grid = wflo.Study(wind="mast", rows=8, columns=8, n_turbines=12, direction_step_deg=10)
land = wflo.Study(radius_m=900, n_turbines=12, direction_step_deg=10)
studies = {
    "ga": paper.PAPER,
    "cells": grid,
    "own": paper.PAPER.replace(optimizer=evolving),
    "own, asleep": paper.PAPER.replace(optimizer=pondering),
    "own, threads": paper.PAPER.replace(optimizer=on_islands),
    "own price": grid.replace(cost=lambda n_turbines: 10 + n_turbines, wake="mosetti"),
    "land": land,
    "hard edges": land.replace(wake="mosetti"),
    "free count": land.replace(n_turbines=None, wake="niayifar"),
    "own cost": land.replace(layout_cost=cables),
    "ga, own cost": paper.PAPER.replace(layout_cost=cables),
}
"""
FEW = ["ga", "cells", "own", "own, asleep", "own, threads", "own price"]
if os.name == "nt":  # there, Jupyter's Stop does not wake a cell that sleeps
    FEW.remove("own, asleep")
ALL = [*FEW, "land", "hard edges", "free count", "own cost", "ga, own cost"]
STACKS = "str([traceback.extract_stack(frame) for frame in sys._current_frames().values()])"


def interrupted(kernel, names, n_each, seed):
    """How each of so many endless searches ended, and how long after Stop."""
    rng = random.Random(seed)
    kernel.do(SEARCHES)
    endings = []
    for name in names:
        kernel.do(f"wflo.optimize(studies[{name!r}].replace(effort=0.001, generations=1));")
        kernel.do(f"study = studies[{name!r}].replace(effort=10_000, generations=500_000)")
        for _ in range(n_each):
            search = "result = None; result = wflo.optimize(study)"
            ran = kernel.run(search, stop_after_s=rng.uniform(0.3, 1.5))
            endings.append(
                (
                    f"{name}: no layout" if ran.error else "best so far",
                    ran.ended_at_s - ran.stopped_at_s,
                )
            )
            if ran.error:
                assert ran.traceback.startswith("Interrupted. The search had no layout yet")
                continue
            assert kernel.value("(result.interrupted, result.violations)") == (True, [])
            again = kernel.value("wflo.evaluate(study, result.layout).power_kw")
            assert kernel.value("result.power_kw") == approx(again, rel=1e-12)
        wait_for(lambda: "wflo_lib" not in kernel.value(STACKS), 60)
    return endings


def test_stop_gives_the_best_layout_so_far(kernel):
    endings = Counter(ending for ending, _ in interrupted(kernel, FEW, n_each=2, seed=0))
    assert (
        endings["best so far"] >= 2 * len(FEW) - 2
    )  # on a busy machine, a first layout may come late


@pytest.mark.long
@pytest.mark.parametrize("threads", ["1", "2"])
def test_many_stops_of_every_kind_of_search(tmp_path, threads):
    with Kernel(tmp_path, NUMBA_NUM_THREADS=threads) as kernel:
        endings = interrupted(kernel, ALL, n_each=12, seed=int(threads))
    counts = Counter(ending for ending, _ in endings)
    waits_s = sorted(wait_s for _, wait_s in endings)
    print(counts, f"median {waits_s[len(waits_s) // 2]:.2f} s, longest {waits_s[-1]:.2f} s")
    assert counts["best so far"] > 0.9 * len(endings)


@pytest.mark.parametrize("n_stops", [3, pytest.param(25, marks=pytest.mark.long)])
def test_stop_during_the_first_compile_leaves_a_working_kernel_and_cache(tmp_path, n_stops):
    rng = random.Random(0)
    settings = {"optimizer": "ga", "generations": 20, "direction_step_deg": 30}
    if n_stops > 3:
        settings = {"radius_m": 600, "n_turbines": 5, "direction_step_deg": 30, "effort": 0.05}
    search = f"import wflo_lib as wflo; result = wflo.optimize(wflo.Study(**{settings}))"
    expected = wflo.optimize(wflo.Study(**settings)).power_kw
    endings = Counter()
    for stops in (n_stops, 0):  # the second kernel loads what the first has cached
        with Kernel(tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "kernels")) as kernel:
            for _ in range(stops):
                ran = kernel.run(search, stop_after_s=rng.uniform(0.2, 1.5))
                endings[ran.error if ran.stopped_at_s else "too late"] += 1
            kernel.do(search)
            assert kernel.value("(result.interrupted, result.power_kw)") == (False, expected)
    print(endings)
    assert endings.keys() <= {"KeyboardInterrupt", "Interrupted", None, "too late"}
    assert endings["Interrupted"] and list(tmp_path.glob("kernels/**/*.nbc"))


@pytest.mark.parametrize("n_stops", [10, pytest.param(100, marks=pytest.mark.long)])
def test_stop_between_kernels_that_the_main_thread_calls(kernel, n_stops):
    """Each takes a generator and returns an array, which is where Numba calls back into Python."""
    rng = random.Random(0)
    kernel.do("import numpy as np; from wflo_lib.search.ga import _breed")
    breeding = "_breed(np.ones((4, 4), bool), 2, 2, rng)"
    kernel.do(f"rng = np.random.default_rng(0); {breeding}")
    loop = f"while True: {breeding}"
    endings = {kernel.run(loop, rng.uniform(0.1, 0.2)).error for _ in range(n_stops)}
    assert endings == {"KeyboardInterrupt"}


# A file that a function names in full counts toward the key of its runs, so these two are not so named.
RUNS = """
import pathlib, time
import wflo_lib as wflo


def search(problem, rng):
    run = problem.n_turbines or problem.study.seed + 1
    with open(pathlib.Path("started").with_suffix(".txt"), "a") as log:
        log.write(str(run))
    while run == 3 and not pathlib.Path("go").with_suffix(".txt").exists():
        problem.objective(problem.cells_m[:run])
    return problem.cells_m[:run]


study = wflo.Study(optimizer=search, direction_step_deg=30)
wflo.optimize(study.replace(n_turbines=9));
"""


@pytest.mark.parametrize(
    "call",
    [
        "wflo.sweep(study, {}, seeds=range(4), workers=1)",
        "wflo.sweep(study, {}, seeds=range(4), workers=1, out='out')",
        "wflo.compare([study], [search], seeds=range(4))",
        "wflo.cost_curve(study, range(1, 5))",
    ],
)
def test_many_runs_show_progress_keep_what_is_finished_and_go_on(kernel, tmp_path, call):
    kernel.do(RUNS)
    ran = kernel.run(f"table = {call}", stop_after_s=3)
    assert ran.widget_at_s is not None  # the bar, though the third run never ends
    assert ran.traceback == "Interrupted. 2 of 4 runs are finished and kept. Run it again to go on."
    assert not list(tmp_path.rglob("*.csv"))
    (tmp_path / "go.txt").touch()
    kernel.do(f"table = {call}")
    assert kernel.value("table.n_turbines.tolist()") == [1, 2, 3, 4]
    assert (tmp_path / "started.txt").read_text() == "9" + "123" + "34"


@pytest.mark.parametrize("optimizer", ["ga", "best"])
def test_a_users_function_is_called_on_the_thread_that_made_its_database(optimizer):
    with closing(sqlite3.connect(":memory:")) as prices:

        def cost(n_turbines):
            return prices.execute("select 10 + ?", [n_turbines]).fetchone()[0]

        study = wflo.Study(cost=cost, optimizer=optimizer, direction_step_deg=30, generations=5)
        assert wflo.optimize(study.replace(n_turbines=3, effort=0.01)).cost == 13
        assert wflo.cost_curve(study.replace(effort=0.01), [1, 2]).cost.tolist() == [11, 12]


@pytest.mark.parametrize("watcher", [watch, watch_aside])
def test_the_bar_counts_finished_runs_and_moves_inside_one(watcher, capsys):
    shown = []

    def work(progress):
        progress.n_runs = 4
        progress.n_finished = 1
        with progress.monitor() as monitor:
            monitor.end_round({}, 0.6)
            wait_for(lambda: shown.append(capsys.readouterr().err) or "40%" in shown[-1], 20)

    watch_runs(work, True, watcher)
    assert "1 of 4 runs:  40%" in shown[-1]


def watched(work):
    return watch(work, Stop(), Progress(), has_bar=False)


def test_watched_work_does_not_wait_for_stopped_work_or_for_its_caller():
    stop = Stop()
    is_let_go, has_ended = threading.Event(), threading.Event()

    def heedless():
        stop.request()
        is_let_go.wait(60)
        has_ended.set()

    with pytest.raises(KeyboardInterrupt):
        watch(heedless, stop, Progress(), has_bar=False)
    assert watched(partial(watched, has_ended.is_set)) is False
    is_let_go.set()


def test_searches_in_turn_share_a_thread():
    threads = {watched(threading.current_thread) for _ in range(100)}
    assert len(threads) < 20  # as a rule one, but the next may start before the last is idle


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_starts_threads_of_its_own():
    watched(int)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(watched, [int]).get(60) == 0


def test_ctrl_c_reaches_a_kernel_on_the_main_thread_and_a_second_one_loses_nothing(heeding_ctrl_c):
    def in_a_kernel():
        with signals_held():
            signal.raise_signal(signal.SIGINT)
            wait_for(lambda: stop.is_requested, 20)
            seen.append("the request")

    seen = []
    with stoppable() as stop:
        with pytest.raises(KeyboardInterrupt):
            watch_aside(in_a_kernel, stop, Progress(), has_bar=False)
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
            seen.append("no second interrupt")
    assert seen == ["the request", "no second interrupt"]
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_the_share_of_a_users_optimiser_is_that_of_its_budget():
    def scoring_once(problem, rng):
        problem.objective(problem.cells_m[:2])
        return problem.cells_m[:2]

    study = wflo.Study(optimizer=scoring_once, max_evaluations=4, direction_step_deg=30)
    optimize_problem(wflo.make_problem(study), monitor := Monitor())
    assert monitor.share_done == 0.25


def test_ctrl_c_ends_the_command_with_the_layout_and_leaves_earlier_results(tmp_path, ctrl_c):
    (tmp_path / "result.json").write_text("earlier")
    command = [
        *ctrl_c.wflo,
        "optimize",
        "khanali",
        "--out",
        tmp_path,
        "-p",
        "generations",
        "500000",
    ]
    with subprocess.Popen([*command, "--json"], stdout=subprocess.PIPE) as process:
        try:
            (checkpoint,) = wait_for(lambda: list(tmp_path.glob("checkpoint-*.npz")))
            ctrl_c.press()
            printed = json.loads(process.communicate(timeout=120)[0])
        finally:
            process.kill()
    assert process.returncode == 130
    assert printed["interrupted"] and len(printed["layout"]) == printed["n_turbines"]
    assert set(tmp_path.iterdir()) == {checkpoint, tmp_path / "result.json"}
    assert (tmp_path / "result.json").read_text() == "earlier"
