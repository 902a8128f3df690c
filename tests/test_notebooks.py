"""Every notebook through papermill, at a small budget."""

import ast
import json
import re
import subprocess
import sys

import nbformat
import pandas as pd
import papermill
import pytest
from helpers import shared, wflo
from pytest import approx

from wflo_lib import Study, bundle, evaluate, load_result, load_study, optimize
from wflo_lib.app import reproduce
from wflo_lib.paper.scenarios import PAPER
from wflo_lib.result import FIGURES

NOTEBOOKS = sorted(bundle.NOTEBOOKS.glob("*.ipynb"))


def notebook(number):
    return NOTEBOOKS[number]


def execute(number, folder, **parameters):
    done = papermill.execute_notebook(
        notebook(number), folder / "out.ipynb", parameters, cwd=folder, progress_bar=False
    )
    return [output for cell in done.cells for output in cell.get("outputs", [])]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_committed_without_outputs_and_with_one_parameters_cell(path):
    cells = nbformat.read(path, 4).cells
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)
    assert sum("parameters" in cell.metadata.get("tags", []) for cell in cells) == 1
    assert cells[0].source.splitlines()[0].endswith("?")


@pytest.mark.parametrize("number", range(3, 8))
def test_the_papers_notebooks_share_its_defaults(number):
    declared = papermill.inspect_notebook(str(notebook(number)))
    values = {
        name: ast.literal_eval(about["default"])
        for name, about in declared.items()
        if name in Study.model_fields
    }
    assert Study(**values).model_dump() == PAPER.model_dump()


def test_reproduce(tmp_path):
    done = wflo("reproduce", "--quick", "--out", tmp_path, "-p", "seed", "5")
    assert done.returncode == 0, done.stderr
    assert len(list((tmp_path / "notebooks").glob("*.ipynb"))) == 7
    for name, runs in (("table3", 6), ("table4", 6), ("table5", 4)):
        table = pd.read_csv(tmp_path / "tables" / f"{name}.csv")
        assert (len(table), set(table.seed)) == (runs, {5, 6})
        assert set(FIGURES) <= set(table)
        assert (table.gross_power_kw / table.n_turbines).tolist() == approx(
            [208.2] * runs, abs=0.01
        )
    report = (tmp_path / "report.html").read_text()
    assert (
        report.index("<h2>Findings")
        < report.index("<h2>Tables and figures")
        < report.index("<h2>Assumptions")
    )
    assert set(re.findall(r'(?:src|href)="(.{5})', report)) == {"data:"}
    assert "synthetic" in report and "not proof" in report


def test_a_failed_reproduction_leaves_earlier_results(tmp_path, monkeypatch):
    def fail(name, parameters, stage, out):
        (stage / "report.html").write_text("half")
        raise RuntimeError

    (tmp_path / "report.html").write_text("earlier")
    monkeypatch.setattr(reproduce, "_execute", fail)
    with pytest.raises(RuntimeError):
        reproduce.reproduce(tmp_path, {}, quick=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_the_measured_record(tmp_path):
    outputs = execute(1, tmp_path, wind=str(shared("paper/mehrabad-2010-2015.csv")))
    assert "164.6 kW" in json.dumps(outputs[-1])


@pytest.mark.parametrize("number", [1, 2, 6])
def test_a_notebook_runs_alone_on_one_flow_case(tmp_path, number):
    small = (
        {"population": 10, "generations": 4, "n_seeds": 1, "rows": 4, "columns": 4}
        if number == 6
        else {}
    )
    outputs = execute(number, tmp_path, wind=str(bundle.DATA / "wind" / "mosetti-a.csv"), **small)
    assert "<li>" in outputs[-1].data["text/html"]
    assert "nan" not in outputs[-1].data["text/html"]


def test_a_misspelt_parameter_is_an_error_under_papermill(tmp_path):
    with pytest.raises(papermill.PapermillExecutionError, match="Did you mean 'generations'"):
        execute(3, tmp_path, generatoins=5)


def test_the_lesson_leaves_a_picture_for_each_widget(tmp_path):
    shown = [kind for output in execute(8, tmp_path) for kind in output.get("data", {})]
    assert shown.count("image/png") == 5


def test_your_site_as_it_is(tmp_path):
    execute(9, tmp_path, effort=0.002)
    out = tmp_path / "results" / "your_site"
    assert evaluate(load_study("example-site"), out / "layout.kml").aep_gwh == approx(
        load_result(out).aep_gwh
    )
    assert "made-up" in (out / "report.html").read_text()
    assert (out / "wind_energy_system.yaml").exists()


def test_your_site_from_a_study_file_in_another_folder(tmp_path, write):
    write("x_m,y_m\n0,0\n900,0\n0,900\n", "site/land.csv")
    study = write(
        "wind: kahrizak\nboundary: land.csv\nn_turbines: 4\neffort: 0.002\ndirection_step_deg: 30\n",
        "site/study.yaml",
    )
    command = [sys.executable, "-m", "papermill", notebook(9), "out.ipynb", "-f", "site/study.yaml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert load_result(tmp_path / "results" / "your_site").layout.equals(
        optimize(load_study(study)).layout
    )


def test_benchmarks_without_peers(tmp_path):
    execute(10, tmp_path, effort=0.004)
    race = pd.read_csv(tmp_path / "results" / "tables" / "race.csv", index_col="optimizer")
    assert race.aep_gwh["wflo best"] > race.aep_gwh["wflo ga"]
