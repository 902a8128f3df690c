"""Same seed, same result: on any number of threads, and across an interruption or a kill."""

import itertools
import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from helpers import wait_for, wflo
from pytest import approx

from wflo_lib import Study, ga, load_result, load_study, optimize
from wflo_lib.fast.compute import single_threaded
from wflo_lib.fast.surrogate import grid_power
from wflo_lib.files.store.checkpoint import Checkpoint
from wflo_lib.interrupts import current_stop
from wflo_lib.search.rounds import Monitor
from wflo_lib.search.space import on_cells

pytestmark = pytest.mark.slow


def south(xy_m):
    return xy_m[:, 1].mean() + 50


def cable(xy_m):
    return 1e-4 * np.hypot(*xy_m.T).sum()


SMALL = Study(radius_m=500, direction_step_deg=30, effort=0.01)
TOWERS = {"low": {"hub_height_m": 60}, "high": {"hub_height_m": 130, "relative_cost": 1.4}}
STUDIES = {
    "operators": Study(optimizer=ga.Operators(), population=20, generations=60, rows=5, columns=5),
    "ga": Study(optimizer="ga", population=300, generations=60, direction_step_deg=10),
    "grid": Study(direction_step_deg=10, effort=0.3),
    "free": Study(radius_m=900, n_turbines=12, effort=0.05, direction_step_deg=10),
    "cells, functions": SMALL.replace(
        spacing_x_m=150, n_turbines=9, constraint=south, layout_cost=cable
    ),
    "free, functions": SMALL.replace(n_turbines=6, constraint=south, layout_cost=cable),
    "free count, hard edges": SMALL.replace(wake="mosetti", radius_m=350),
    "niayifar, types": SMALL.replace(wake="niayifar", n_turbines=6, turbine_types=TOWERS),
    "regular": SMALL.replace(optimizer="regular", n_turbines=6),
}


@pytest.mark.parametrize("name", STUDIES)
def test_threads_change_nothing_but_the_seed_does(name):
    result = optimize(STUDIES[name])
    with single_threaded():
        assert optimize(STUDIES[name]) == result
    if name in ("ga", "grid", "free"):  # the others are so small that each seed finds the optimum
        assert not optimize(STUDIES[name].replace(seed=1)).history.equals(result.history)


def test_another_seed_makes_no_new_tables_for_the_grid(monkeypatch):
    study = Study(n_turbines=3, direction_step_deg=30, effort=0.01)
    optimize(study)
    monkeypatch.delattr(grid_power, "power_table")
    monkeypatch.delattr(on_cells, "KDTree")
    assert optimize(study.replace(seed=5)).n_turbines == 3


@pytest.mark.parametrize("name", STUDIES)
def test_a_search_that_is_interrupted_after_every_round_ends_as_a_whole_one(
    tmp_path, monkeypatch, name
):
    offer = Checkpoint.offer

    def interrupt(self, state):
        offer(self, state)
        raise KeyboardInterrupt

    whole = optimize(STUDIES[name])
    monkeypatch.setattr(Checkpoint, "offer", interrupt)
    # A search that began afresh would never get beyond its first round.
    for _ in range(whole.history.index[-1] + 2):
        try:
            partial = optimize(STUDIES[name], checkpoints=tmp_path)
        except KeyboardInterrupt:  # no layout has kept the constraint yet
            continue
        assert partial.history.equals(whole.history[: len(partial.history)])
        assert partial.history.power_kw.iloc[-1] == approx(partial.power_kw, rel=1e-5)
        assert not partial.violations
        if not partial.interrupted:
            break
    assert partial == whole
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", list(STUDIES)[2:])
def test_the_history_never_worsens_and_the_bar_covers_the_run(name, monkeypatch):
    shares = []
    monkeypatch.setattr(Monitor, "end_round", lambda self, state, share: shares.append(share))
    result = optimize(STUDIES[name])
    last = result.history.iloc[-1]
    assert result.history.cost_per_kw.is_monotonic_decreasing
    assert (last.n_turbines, last.power_kw, last.cost_per_kw) == approx(
        (result.n_turbines, result.power_kw, result.cost_per_kw), rel=1e-12
    )
    assert shares == sorted(shares) and shares[0] < 0.3 and shares[-2] < shares[-1] == approx(1)
    assert len(shares) == result.history.index[-1]


@pytest.mark.parametrize("name", ["cells, functions", "free, functions"])
def test_ctrl_c_in_the_middle_of_a_round_keeps_the_best_so_far(name, capfd, heeding_ctrl_c):
    calls = itertools.count()

    def pressing(xy_m):
        if next(calls) == 2500:
            signal.raise_signal(signal.SIGINT)
            wait_for(lambda: current_stop().is_requested)  # it is held back inside a kernel
        return cable(xy_m)

    with single_threaded():
        result = optimize(STUDIES[name].replace(layout_cost=pressing))
    assert result.interrupted and not result.violations and next(calls) < 2520
    assert result.history.cost_per_kw.iloc[-1] == approx(result.cost_per_kw)
    assert "KeyboardInterrupt" not in capfd.readouterr().err


def test_the_gas_history_is_exact_where_its_tables_are_not():
    study = STUDIES["cells, functions"].replace(optimizer="ga", population=20, generations=20)
    for each in (study, study.replace(wake="niayifar", layout_cost=None)):
        result = optimize(each)
        assert result.history.cost_per_kw.iloc[-1] == approx(result.cost_per_kw, rel=1e-12)


@pytest.mark.long
def test_the_first_run_which_compiles_equals_the_next(tmp_path):
    arguments = ["optimize", "example-site", "-p", "effort", "0.002", "--out"]
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    environment["NUMBA_NUM_THREADS"] = "1"  # so that no other search is compiled meanwhile
    for name in ("first", "next"):
        assert wflo(*arguments, tmp_path / name, env=environment).returncode == 0
    assert load_result(tmp_path / "first") == load_result(tmp_path / "next")


# The command, with a checkpoint after each round: a fast machine ends before the usual one is due.
WFLO_SAVING_AT_ONCE = """
import sys
from wflo_lib.__main__ import main
from wflo_lib.files.store import checkpoint

checkpoint.SAVE_EVERY_S = 0
sys.exit(main())
"""


def test_a_killed_run_leaves_earlier_results_and_resumes_on_other_threads(tmp_path):
    (tmp_path / "result.json").write_text('{"earlier": true}')
    arguments = ["optimize", "iea37-36", "--out", str(tmp_path), "-p", "effort", "0.08"]
    with subprocess.Popen(
        [sys.executable, "-c", WFLO_SAVING_AT_ONCE, *arguments],
        env={**os.environ, "NUMBA_NUM_THREADS": "1"},
    ) as process:
        try:
            wait_for(lambda: list(tmp_path.glob("checkpoint-*.npz")))
        finally:
            process.kill()
    assert json.loads((tmp_path / "result.json").read_text()) == {"earlier": True}
    assert wflo(*arguments, env={**os.environ, "NUMBA_NUM_THREADS": "3"}).returncode == 0
    assert load_result(tmp_path) == optimize(load_study("iea37-36", effort=0.08))
