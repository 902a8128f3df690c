"""What users have stored keeps opening. The files in `stored/` are never regenerated."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import wflo_lib as wflo
from wflo_lib import InputError, evaluate, export, load_result, load_study, optimize
from wflo_lib.files.store.atomic import make_folder, staged
from wflo_lib.files.store.layout import write_table

FORMAT_1 = Path(__file__).parent / "stored" / "format-1"
FORMAT_2 = FORMAT_1.with_name("format-2")


def test_a_result_of_format_1_opens_whole():
    result, stored = load_result(FORMAT_1), json.loads((FORMAT_1 / "result.json").read_text())
    assert result.figures == {name: stored[name] for name in result.figures}
    assert result.by_turbine.to_dict("list") == stored["by_turbine"]
    assert result.history.reset_index().to_dict("list") == stored["history"]
    assert result.study.model_dump().items() >= stored["study"].items()
    assert evaluate(load_study(FORMAT_1 / "ga.yaml"), result.layout).power_kw == approx(
        result.power_kw
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ga", "grid", "free"])
def test_a_checkpoint_of_format_1_resumes(tmp_path, name):
    shutil.copytree(FORMAT_1, tmp_path, dirs_exist_ok=True)
    result = optimize(load_study(tmp_path / f"{name}.yaml"), checkpoints=tmp_path)
    assert len(list(tmp_path.glob("checkpoint-*"))) == 2
    assert (result.n_turbines, result.violations) == (5, [])
    assert result.history.power_kw.iloc[-1] == approx(result.power_kw, rel=1e-5)
    assert result.history.index.is_monotonic_increasing and result.history.index[0] <= 1
    assert result.power_kw == approx(optimize(result.study).power_kw, rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["grid", "hopping", "annealing", "mixing"])
def test_a_checkpoint_of_format_2_resumes_with_its_history(tmp_path, name):
    shutil.copytree(FORMAT_2, tmp_path, dirs_exist_ok=True)
    result = optimize(load_study(tmp_path / f"{name}.yaml"), checkpoints=tmp_path)
    (used,) = [path for path in FORMAT_2.iterdir() if not (tmp_path / path.name).exists()]
    with np.load(used) as stored:
        steps, _, powers_kw, _ = stored["history"].T
    *earlier_kw, last_kw = result.history.power_kw.loc[steps]  # the last is scored again
    assert earlier_kw == powers_kw[:-1].tolist() and last_kw == approx(powers_kw[-1], rel=1e-12)
    assert result.history.index[-1] > steps[-1]
    assert result.history.power_kw.iloc[-1] == approx(result.power_kw)
    assert result.violations == []
    assert result.cost_per_kw == approx(optimize(result.study).cost_per_kw, rel=2e-3)


def test_a_result_survives_the_round_trip_and_the_loss_of_its_inputs(tmp_path, study_in):
    result = optimize(study_in((270, 9, 1), rows=3, columns=3, n_turbines=4))
    Path(result.study.wind).unlink()
    assert load_result(export(result, tmp_path / "result.json")) == result


def test_a_newer_format_is_refused(write):
    with pytest.raises(InputError, match="newer"):
        load_result(write('{"format_version": 99}'))


def test_a_failed_write_changes_nothing(tmp_path):
    (tmp_path / "a.txt").write_text("old")
    with pytest.raises(ZeroDivisionError), staged(tmp_path) as stage:
        (stage / "a.txt").write_text("new")
        raise ZeroDivisionError
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a.txt", "old")]


def test_results_are_staged_with_the_rights_of_any_new_folder(tmp_path):
    (tmp_path / "plain").mkdir()
    with staged(tmp_path) as stage:
        assert stage.stat().st_mode == (tmp_path / "plain").stat().st_mode


def test_a_folder_that_denies_writing_is_refused_at_the_first_try(tmp_path, monkeypatch):
    tries = []

    def denied(path, *arguments, **options):
        tries.append(Path(path).parent)
        raise PermissionError(13, "Permission denied")

    make_folder(tmp_path)
    assert not list(tmp_path.iterdir())
    monkeypatch.setattr(os, "open", denied)
    with pytest.raises(InputError, match="cannot be written to .Permission denied"):
        make_folder(tmp_path)
    assert tries == [tmp_path]


def test_text_is_no_formula_in_a_spreadsheet(tmp_path):
    write_table(pd.DataFrame({"name": ["=1+1", "plain"], "value": [-1.5, 2]}), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text() == "name,value\n'=1+1,-1.5\nplain,2.0\n"


def contents(folder):
    return {path.name: path.read_text() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("moving", ["out", "in"])
def test_a_locked_file_leaves_all_the_earlier_ones(tmp_path, write, monkeypatch, moving):
    earlier = {"a.png": "old", "z.csv": "old"}
    for name, text in earlier.items():
        write(text, name)
    replace = Path.replace

    def locked(source, target):
        if source.name == "z.csv" and source.read_text() == {"out": "old", "in": "new"}[moving]:
            raise PermissionError(13, "Permission denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with (
        pytest.raises(InputError, match="z.csv: cannot be replaced.*Close it"),
        staged(tmp_path) as stage,
    ):
        for name in ("a.png", "b.png", "z.csv"):
            (stage / name).write_text("new")
    assert contents(tmp_path) == earlier


def test_a_run_killed_as_its_files_moved_in_is_undone_by_the_next(tmp_path, write):
    for name in ("a.png", "z.csv", "stale.kml"):
        write("old", name)
    code = f"""
import os, pathlib
from wflo_lib.files.store.atomic import staged
replace = pathlib.Path.replace
pathlib.Path.replace = lambda a, b: os._exit(1) if b == folder / "z.csv" else replace(a, b)
with staged(folder := pathlib.Path({str(tmp_path)!r})) as stage:
    for name in ("a.png", "b.png", "z.csv"):
        (stage / name).write_text("new")
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 1
    assert (tmp_path / "a.png").read_text() == "new"
    with staged(tmp_path) as running, staged(tmp_path, obsolete=["stale.kml"]):
        assert running.exists()
    assert contents(tmp_path) == {"a.png": "old", "z.csv": "old"}


@pytest.mark.parametrize("opener", [wflo.read_wind, wflo.load_study, wflo.load_result, wflo.borrow])
def test_a_path_that_is_too_long_is_a_clear_error(opener):
    with pytest.raises(wflo.InputError, match="too long|no such file"):
        opener("a" * 300)


def test_a_result_whose_folder_has_moved_says_how_to_go_on(tmp_path):
    before, after = tmp_path / "before", tmp_path / "after"
    before.mkdir()
    (before / "land.csv").write_text("x_m,y_m\n0,0\n900,0\n900,900\n0,900\n")
    (before / "wind.csv").write_text("speed_m_s,direction_deg\n8,270\n9,90\n")
    study = wflo.Study(
        wind=before / "wind.csv", boundary=before / "land.csv", direction_step_deg=90
    )
    export(evaluate(study, [(100, 100), (700, 100)]), before / "result.json")
    result = load_result(before.rename(after))

    with pytest.raises(InputError, match=r"land.csv: no such file.*replace\(boundary=\.\.\.\)"):
        wflo.views.plot_layout(result)
    with pytest.raises(InputError, match=r"wind.csv: no such file.*replace\(wind=\.\.\.\)"):
        wflo.views.plot_flow(result)
    moved = result.study.replace(wind=after / "wind.csv", boundary=after / "land.csv")
    assert evaluate(moved, result.layout).aep_gwh == result.aep_gwh
