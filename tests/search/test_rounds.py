"""Same seed, same result: on any number of threads, and across an interruption or a kill."""

import json
import os
import subprocess

import pytest
from helpers import WFLO, wait_for, wflo

from wflo_lib import Study, load_result, load_study, optimize
from wflo_lib.fast.compute import single_threaded
from wflo_lib.files.store.checkpoint import Checkpoint

STUDIES = {
    "ga": Study(optimizer="ga", population=300, generations=60, direction_step_deg=10),
    "grid": Study(direction_step_deg=10, effort=0.3),
    "free": Study(radius_m=900, n_turbines=12, effort=0.05, direction_step_deg=10),
}


@pytest.mark.parametrize("name", STUDIES)
def test_threads_change_nothing_but_the_seed_does(name):
    result = optimize(STUDIES[name])
    with single_threaded():
        assert optimize(STUDIES[name]) == result
    assert not optimize(STUDIES[name].replace(seed=1)).history.equals(result.history)


@pytest.mark.parametrize("name", STUDIES)
def test_an_interruption_keeps_the_best_so_far_and_resumes(tmp_path, monkeypatch, name):
    offer = Checkpoint.offer

    def interrupt(self, state):
        offer(self, state)
        if state["round"] == 2:
            raise KeyboardInterrupt

    whole = optimize(STUDIES[name])
    monkeypatch.setattr(Checkpoint, "offer", interrupt)
    partial = optimize(STUDIES[name], checkpoints=tmp_path)
    assert partial.interrupted and not partial.violations
    assert partial.history.equals(whole.history[: len(partial.history)])
    # A search that began afresh would be interrupted in round 2 again.
    assert optimize(STUDIES[name], checkpoints=tmp_path) == whole
    assert not list(tmp_path.iterdir())


def test_the_first_run_which_compiles_equals_the_next(tmp_path):
    arguments = ["optimize", "example-site", "-p", "effort", "0.002", "--out"]
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    for name in ("first", "next"):
        assert wflo(*arguments, tmp_path / name, env=environment).returncode == 0
    assert load_result(tmp_path / "first") == load_result(tmp_path / "next")


def test_a_killed_run_leaves_earlier_results_and_resumes_on_other_threads(tmp_path):
    (tmp_path / "result.json").write_text('{"earlier": true}')
    arguments = ["optimize", "iea37-36", "--out", str(tmp_path), "-p", "effort", "0.08"]
    with subprocess.Popen(
        [*WFLO, *arguments], env={**os.environ, "NUMBA_NUM_THREADS": "1"}
    ) as process:
        try:
            wait_for(lambda: list(tmp_path.glob("checkpoint-*.npz")))
        finally:
            process.kill()
    assert json.loads((tmp_path / "result.json").read_text()) == {"earlier": True}
    assert wflo(*arguments, env={**os.environ, "NUMBA_NUM_THREADS": "3"}).returncode == 0
    assert load_result(tmp_path) == optimize(load_study("iea37-36", effort=0.08))
