import importlib
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import MagicMock, Mock

import pandas as pd
import pytest
from helpers import ON_WINE, WFLO, wait_for, wflo

from wflo_lib import InputError, Study, load_study, optimize, read_wind, sweep
from wflo_lib.experiments import cluster as on_dask
from wflo_lib.experiments import many_runs

SMALL = Study(
    rows=4, columns=4, direction_step_deg=30, optimizer="ga", population=10, generations=3
)
SLOW = "wake: paper\noptimizer: ga\ndirection_step_deg: 10\ngenerations: 400\n"


def figures(table):
    return table.drop(columns=["run_time_s"])


def stamps(out):
    return {path.name: path.stat().st_mtime_ns for path in (out / "runs").glob("*.json")}


def test_each_row_is_that_study_optimised_whatever_the_workers():
    table = sweep(
        SMALL, {"wake": ["paper", "jensen"], "n_turbines": [3, 5]}, seeds=range(2), workers=3
    )
    assert len(table) == 8
    for row in table.itertuples():
        assert (
            row.power_kw
            == optimize(
                SMALL.replace(wake=row.wake, n_turbines=row.n_turbines, seed=row.seed)
            ).power_kw
        )


def test_a_run_is_redone_only_if_its_input_or_the_code_changed(tmp_path, write, monkeypatch):
    text = "speed_m_s,direction_deg\n9,90\n"

    def count_after(wind, seeds):
        sweep(SMALL.replace(wind=wind), {}, seeds=seeds, out=tmp_path)
        return len(stamps(tmp_path))

    assert count_after(write(text), [0]) == 1
    before = stamps(tmp_path)
    assert count_after(write(text), [0, 1]) == 2
    assert stamps(tmp_path).items() >= before.items()
    assert count_after(write(text.replace("9,", "8,")), [0]) == 3
    monkeypatch.setattr(many_runs, "code_version", lambda: "other")
    assert count_after(write(text), [0]) == 4


def test_a_damaged_run_is_redone(tmp_path):
    first = sweep(SMALL, {}, out=tmp_path)
    (tmp_path / "runs" / f"{first.run[0]}.json").write_text("{")
    pd.testing.assert_frame_equal(figures(sweep(SMALL, {}, out=tmp_path)), figures(first))


@pytest.mark.parametrize(
    ("vary", "message"),
    [({"wak": ["paper"]}, "'wake'"), ({"rows": []}, "0 runs"), ({"rows": [3, -3]}, "rows")],
)
def test_a_mistake_stops_the_sweep_at_once(vary, message):
    with pytest.raises(InputError, match=message):
        sweep(SMALL, vary)


@pytest.mark.slow
def test_a_killed_sweep_resumes(write, tmp_path):
    study, out = write(SLOW), tmp_path / "out"
    arguments = ["sweep", str(study), "--out", str(out), "-p", "seed", str(list(range(8)))]
    with subprocess.Popen([*WFLO, *arguments]) as process:
        try:
            wait_for(lambda: stamps(out))
        finally:
            process.kill()
    before = stamps(out)
    assert 0 < len(before) < 8
    assert wflo(*arguments).returncode == 0
    assert stamps(out).items() > before.items()
    expected = sweep(load_study(study), {"seed": range(8)})
    written = pd.read_csv(out / "sweep.csv", converters={"power_kw": float})
    assert written.power_kw.tolist() == expected.power_kw.tolist()


needs_dask = pytest.mark.skipif(
    ON_WINE, reason="Dask waits for ever for Wine's clock to tick as coarsely as that of Windows"
)


@needs_dask
@pytest.mark.slow
def test_a_cluster_survives_a_killed_worker_and_gives_the_same(write, tmp_path, monkeypatch):
    import distributed

    write("def wake(x_m, y_m, thrust, diameter_m):\n    return 0.1 * (y_m < 50)\n", "only_here.py")
    monkeypatch.syspath_prepend(tmp_path)
    own = {"wake": importlib.import_module("only_here").wake, "cost": lambda n: n + 5}
    study, out = load_study(write(SLOW), wind=read_wind("kahrizak"), **own), tmp_path / "out"
    vary = {"seed": range(5), "n_turbines": [40, 50, 500]}
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        address = cluster.scheduler_address
        command = [
            sys.executable,
            "-m",
            "dask",
            "worker",
            address,
            "--nthreads",
            "1",
            "--no-nanny",
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
            "--local-directory",
            str(tmp_path),
        ]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            wait_for(lambda: len(cluster.scheduler.workers) == 2)
            with ThreadPoolExecutor(1) as pool:
                running = pool.submit(sweep, study, vary, out=out, scheduler=address)
                wait_for(lambda: len(stamps(out)) >= 2 or running.done())
                workers[0].kill()
                assert len(stamps(out)) < 10
                table = running.result(timeout=300)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert table.error.notna().sum() == 5
    pd.testing.assert_frame_equal(figures(table), figures(sweep(study, vary)))


@needs_dask
@pytest.mark.slow
def test_a_lost_scheduler_leaves_a_table_of_what_was_done(tmp_path, request):
    import dask
    import distributed

    patience = dask.config.set({"distributed.comm.timeouts.connect": "1s"})
    request.addfinalizer(lambda: patience.__exit__(None, None, None))

    def stall(problem, rng):
        time.sleep(problem.study.seed and 1)
        return problem.cells_m[:1]

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, **local
    ) as cluster:
        options = {"seeds": range(6), "out": tmp_path, "scheduler": cluster.scheduler_address}
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(sweep, SMALL.replace(optimizer=stall), {}, **options)
            wait_for(lambda: stamps(tmp_path) or running.done())
            cluster.sync(cluster.scheduler.close)
            running.result(timeout=120)
    errors = pd.read_csv(tmp_path / "sweep.csv").error
    assert errors.isna().any() and errors.dropna().str.contains("was lost").tolist()[-1]


def test_a_run_that_another_process_stores_meanwhile_is_not_repeated(tmp_path, monkeypatch):
    theirs, ours = tmp_path / "theirs", tmp_path / "ours"
    expected = sweep(SMALL, {}, seeds=range(3), store=theirs)
    searched, search = [], many_runs.optimize_problem

    def while_they_finish(problem, monitor):
        searched.append(problem.study.seed)
        shutil.copytree(theirs, ours, dirs_exist_ok=True)
        return search(problem, monitor)

    monkeypatch.setattr(many_runs, "optimize_problem", while_they_finish)
    table = sweep(SMALL, {}, seeds=range(3), store=ours, workers=1)
    assert searched == [0] and table.power_kw.tolist() == expected.power_kw.tolist()


@pytest.mark.parametrize("status", ["closed", "running"])
def test_only_a_closed_clients_error_counts_as_a_lost_scheduler(monkeypatch, status):
    client = MagicMock(status=status)
    client.__exit__.return_value = False
    client.nthreads.side_effect = Exception("Tried sending message after closing.")
    monkeypatch.setattr(on_dask, "package", lambda *_: Mock(Client=lambda *_, **__: client))
    outcomes = on_dask.on_cluster({"a run": SMALL}, "its address")
    if status == "closed":
        assert "was lost" in dict(outcomes)["a run"]
    else:
        with pytest.raises(Exception, match="Tried sending"):
            dict(outcomes)
