"""A full disk, a locked file or an interrupt costs no earlier result, and nothing partial passes for whole."""

import errno
import os
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import wflo_lib as wflo
from wflo_lib import InputError, Study, views
from wflo_lib.app import cli
from wflo_lib.files.store import checkpoint

pytestmark = pytest.mark.slow

GRID = Study(rows=5, columns=5, n_turbines=4, direction_step_deg=30, effort=0.02)
SITE = wflo.load_study("example-site", n_turbines=2, direction_step_deg=30)


@pytest.fixture
def full_disk(monkeypatch):
    def no_room(file):
        raise OSError(errno.ENOSPC, "No space left on device")

    return lambda: monkeypatch.setattr(os, "fsync", no_room)


def plan_in(folder, study=SITE):
    return wflo.Plan(wflo.make_project(study, folder), wflo.evaluate(study, [(0, 0), (400, 100)]))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_failed_export_keeps_the_earlier_files(tmp_path, full_disk):
    plan = plan_in(tmp_path)
    assert set(plan.export()) == set(contents(tmp_path))
    before = contents(tmp_path)
    full_disk()
    with pytest.raises(InputError, match="No space left"):
        plan.export()
    assert contents(tmp_path) == before and len(before) == 5


def test_an_export_removes_the_formats_that_its_site_does_not_allow(tmp_path):
    plan_in(tmp_path).export()
    written = plan_in(tmp_path, GRID).export()
    assert set(written) == set(contents(tmp_path))
    assert {path.suffix for path in written} == {".json", ".csv", ".yaml"}


def test_a_report_leaves_nothing_of_an_earlier_one(tmp_path, undrawn):
    plan = plan_in(tmp_path)
    views.site_report(replace(plan, project=plan.project.with_noise([(0, 2000)])))
    assert len(list(tmp_path.glob("*/noise.*"))) == 4
    views.site_report(plan)
    assert not list(tmp_path.glob("*/noise.*"))
    assert pd.read_csv(tmp_path / "tables/losses.csv").settings[0].startswith("wind=mast; ")
    again = wflo.evaluate(SITE, tmp_path / "tables/turbines.csv")
    assert again.aep_gwh == pytest.approx(plan.result.aep_gwh)
    assert "settings" not in str(again.warnings)


def test_a_checkpoint_that_cannot_be_saved_is_told_of_once(
    tmp_path, monkeypatch, full_disk, caplog
):
    monkeypatch.setattr(checkpoint, "SAVE_EVERY_S", 0)
    full_disk()
    result = wflo.optimize(GRID, checkpoints=tmp_path)
    assert result.layout.equals(wflo.optimize(GRID).layout) and not result.interrupted
    assert [warning for warning in result.warnings if "No space left" in warning] == caplog.messages
    assert len(caplog.messages) == 1


def test_a_sweep_goes_on_when_its_runs_cannot_be_stored(tmp_path, full_disk, caplog):
    full_disk()
    table = wflo.sweep(GRID, {"n_turbines": [2, 3]}, store=tmp_path)
    assert table.n_turbines.tolist() == [2, 3] and len(caplog.messages) == 1


def test_a_finished_search_stays_until_its_outputs_are_written(tmp_path, monkeypatch):
    command = ["optimize", "mosetti-a", "--out", str(tmp_path), "-p", "effort", "0.05"]
    (tmp_path / "layout.csv").mkdir()  # it cannot be replaced
    assert cli.main(command) == cli.MISTAKE
    assert list(tmp_path.glob("checkpoint-*"))
    (tmp_path / "layout.csv").rmdir()
    with monkeypatch.context() as patch:
        patch.setattr(
            "wflo_lib.search.stages.memetic._annealed_children", None
        )  # nothing is searched again
        assert cli.main(command) == 0
    assert wflo.load_result(tmp_path) == wflo.optimize(wflo.load_study("mosetti-a", effort=0.05))
    assert not list(tmp_path.glob("checkpoint-*"))


def test_a_checkpoint_that_an_older_numpy_wrote_is_saved_again(tmp_path):
    path = tmp_path / "old.npz"
    arrays = {"format_version": 2, "code": "", "round": 1, "allow_pickle": False}
    np.lib._npyio_impl._savez(path, (), arrays, False)
    saved = checkpoint.Checkpoint(path, "")
    saved.offer(saved.load())
    saved.close(keep=True)
    assert list(saved.load()) == ["round"]


@pytest.fixture
def unfinished(tmp_path):
    plan = plan_in(tmp_path)
    project = plan.project.with_noise([(0, 2000)]).with_cables((0, 0))
    return wflo.Plan(project, replace(plan.result, interrupted=True))


def test_each_table_and_figure_of_an_interrupted_search_says_so(unfinished, tmp_path):
    def pictures(plan):
        of_a_result = [views.plot_layout, views.plot_flow, views.plot_convergence]
        figures = [plot(plan.result) for plot in [*of_a_result, views.plot_direction_losses]]
        figures += [views.plot_site(plan), views.plot_losses(plan)]
        return [" ".join(text.get_text() for text in each.findobj(Text)) for each in figures]

    result = unfinished.result
    tables = [result.layout, result.by_turbine, result.by_direction, result.history]
    for name in ("losses", "uncertainty", "models", "noise", "cables", "comparison"):
        tables.append(getattr(unfinished, name))
    tables.append(unfinished.comparison.filter(["layout", "aep_gwh"]))
    shown = [repr(result), *(table._repr_html_() for table in tables), *pictures(unfinished)]
    assert [text for text in shown if "interrupted search" not in text] == []
    finished = plan_in(tmp_path)
    assert "interrupted" not in str([finished.result, finished.losses, *pictures(finished)])


def test_nothing_is_saved_from_an_interrupted_search_unless_asked_for(unfinished, tmp_path, caplog):
    assert unfinished.export() == []
    with pytest.raises(KeyboardInterrupt, match="did not finish"):
        views.site_report(unfinished)
    assert not contents(tmp_path)
    assert wflo.load_result(wflo.export(unfinished.result, tmp_path / "a.json")).interrupted
    assert "interrupted" in caplog.text


def test_results_share_nothing_that_a_user_may_edit():
    first = wflo.evaluate(SITE, [(0, 0)])
    for mapping in (*first.assumptions, first.checksums, first.versions):
        mapping["checked_by"] = "me"
    second = wflo.evaluate(SITE, [(0, 0)])
    assert second.assumptions
    assert "checked_by" not in str([second.assumptions, second.checksums, second.versions])
