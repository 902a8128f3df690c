"""Every notebook through papermill, at a small budget."""

import ast
import json
import os
import re
import subprocess
import symtable
import sys
from importlib import import_module

import nbformat
import pandas as pd
import papermill
import pytest
from helpers import ROOT, run_cells, shared, wflo
from pytest import approx

import wflo_lib
from wflo_lib import Study, bundle, evaluate, load_result, load_study, optimize
from wflo_lib.app import reproduce
from wflo_lib.app.history import MARK
from wflo_lib.app.reproduce import QUICK
from wflo_lib.paper.cases import PAPER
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
    (parameters,) = [cell for cell in cells if "parameters" in cell.metadata.get("tags", [])]
    assert parameters.source.startswith(MARK) or path.stem == "00_start_here"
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


@pytest.mark.parametrize(
    ("number", "own"),
    [
        (3, {"generations", "population", "n_seeds"}),
        (4, {"effective_distance", "effective_distances", "n_seeds"}),
        (5, {"spacing_x_m", "spacing_y_m", "n_seeds"}),
        (6, {"n_seeds", "curve_step"}),
        (7, {"direction_steps_deg", "thrust_coefficients", "hub_heights_m", "grid_sizes"}),
    ],
)
def test_the_papers_notebooks_put_their_own_parameters_first_and_hide_nothing(number, own):
    assert set(list(papermill.inspect_notebook(str(notebook(number))))[: len(own)]) == own
    text = notebook(number).read_text(encoding="utf-8")
    assert "page.keep" not in text and "source_hidden" not in text


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_only_public_names_are_used_and_no_parameter_is_overwritten(path):
    cells = [
        c
        for c in nbformat.read(path, 4).cells
        if c.cell_type == "code" and "parameters" not in c.metadata.get("tags", [])
    ]
    tree, homes = ast.parse("\n".join(cell.source for cell in cells)), {"wflo": wflo_lib}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("wflo_lib"):
            assert node.module in ("wflo_lib", "wflo_lib.planning")
            public = dir(wflo_lib) if node.module == "wflo_lib" else wflo_lib.planning.__all__
            assert {alias.name for alias in node.names} <= set(public)
            homes |= {a.name: import_module(f"{node.module}.{a.name}") for a in node.names}
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and (home := homes.get(getattr(node.value, "id", ""))):
            assert node.attr in (dir(home) if home is wflo_lib else home.__all__)
    table = symtable.symtable(ast.unparse(tree), path.name, "exec")
    assert not {s.get_name() for s in table.get_symbols() if s.is_assigned()} & set(
        Study.model_fields
    )


SMALL = {"population": 10, "generations": 4, "n_seeds": 1, "rows": 4, "columns": 4, "effort": 0.002}


@pytest.mark.slow
@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests" / "released").iterdir()), ids=lambda p: p.stem
)
def test_a_released_notebook_still_runs(path, tmp_path, monkeypatch, capsys, undrawn):
    monkeypatch.chdir(tmp_path)
    small = {**QUICK, **SMALL, "grid_sizes": [4], "wind": "kahrizak", "direction_step_deg": 45}
    own = {
        "09": {"n_turbines": 3, "rows": None, "columns": None},
        "10": dict.fromkeys(Study.model_fields),
    }
    if "borrowing" in path.name:
        own["09"] |= {"wind": "mast", "reference_wind": "merra2", "dwellings": [[0, 900]]}
        own["09"] |= {"substation": [0, 0], "cable_cost_per_km": 0.03}
    run_cells(path, **small | own.get(path.name[:2], {}) | {"effort": 0.001, "audit_effort": 0.001})
    assert re.search(r"<li>.*\d|Over a year", capsys.readouterr().out)


@pytest.mark.slow
def test_reproduce_on_its_own_interpreter_after_a_killed_run(tmp_path, write):
    stale = {
        "argv": ["/no/such/python", "{connection_file}"],
        "display_name": "",
        "language": "python",
    }
    write(json.dumps(stale), "jupyter/kernels/python3/kernel.json")
    out = tmp_path / "out{a}"  # papermill would take that for a parameter
    environment = {**os.environ, "JUPYTER_PATH": str(tmp_path / "jupyter")}
    write("half", "out{a}/.partial-x1/report.html")
    done = wflo("reproduce", "--quick", "--out", out, "-p", "seed", "5", env=environment)
    assert done.returncode == 0, done.stderr
    assert re.fullmatch(r"(\d\d_\w+: \d+ s\n){7}", done.stderr)
    assert {path.name for path in out.iterdir()} == {
        "figures",
        "notebooks",
        "report.html",
        "runs",
        "tables",
    }
    for name, runs in (("table3", 6), ("table4", 6), ("table5", 4)):
        table = pd.read_csv(out / "tables" / f"{name}.csv")
        assert (len(table), set(table.seed)) == (runs, {5, 6})
        assert set(FIGURES) <= set(table)
        assert (table.gross_power_kw / table.n_turbines).tolist() == approx(
            [208.2] * runs, abs=0.01
        )
        assert f"{table.power_kw[0]:,.1f} &" in (out / "tables" / f"{name}.tex").read_text()
    assert all(
        png.with_suffix(".pdf").read_bytes()[:4] == b"%PDF" for png in out.glob("figures/*.png")
    )

    removal = pd.read_csv(out / "tables" / "audit_removal.csv")
    assert set(removal.n_turbines) == {51, 56}
    assert removal.improved[removal.regained_share > removal.allowed_share].all()
    assert (
        removal.improved[removal.efficiency < 0.91].tolist()
        == [True] * (removal.efficiency < 0.91).sum()
        != []
    )

    report = (out / "report.html").read_text()
    opening = report[: report.index("<h2>Contents")]
    assert (opening.count("<table"), opening.count("<img"), opening.count("<li")) == (1, 1, 0)
    assert "synthetic" in opening and "not proof" in opening
    fits = pd.read_csv(out / "tables" / "audit_fits.csv")
    assert f"best, to {fits.miss_points.min():.1f} percentage points" in opening
    assert f"to {fits.misfit.min():.1%}" in opening
    near = pd.read_csv(out / "tables" / "table4.csv").query("case == 'distance 6'").power_kw
    assert f"{near.min():,.1f} to {near.max():,.1f}" in opening
    assert "at most 41% of the wake loss, and 21%" in report
    order = re.findall(r"<figcaption>Counterpart of (\w+\.? \d+)", report)
    assert ", ".join(order) == (
        "Fig. 1, Fig. 2, Table 3, Fig. 8, Fig. 9, Table 4, Fig. 10, Fig. 11, Table 5, Fig. 12, Fig. 13"
    )
    assert set(re.findall(r'(?:src|href)="(data:|#|.)', report)) == {"data:", "#"}
    assert "inferred" in report and "(s)" not in report.replace("time (s)", "")


def test_a_failed_reproduction_leaves_earlier_results(tmp_path, monkeypatch):
    def fail(name, parameters, stage, out, kernel):
        (stage / "report.html").write_text("half")
        raise RuntimeError

    (tmp_path / "report.html").write_text("earlier")
    monkeypatch.setattr(reproduce, "_execute", fail)
    with pytest.raises(RuntimeError):
        reproduce.reproduce(tmp_path, {}, quick=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.slow
def test_the_measured_record(tmp_path):
    found = run_cells(
        notebook(1), wind=str(shared("paper/mehrabad-2010-2015.csv")), out_dir=str(tmp_path)
    )
    assert "164.6 kW" in found["page"].part["findings"][1]


@pytest.mark.slow
@pytest.mark.parametrize("number", [1, 2, 6])
def test_a_notebook_runs_alone_on_one_flow_case(tmp_path, number):
    wind = str(bundle.DATA / "wind" / "mosetti-a.csv")
    findings = run_cells(notebook(number), wind=wind, out_dir=str(tmp_path), **SMALL)["page"].part[
        "findings"
    ]
    assert findings and "nan" not in " ".join(findings)


@pytest.mark.slow
def test_the_method_by_hand_equals_the_compiled_one(tmp_path, undrawn):
    found = run_cells(notebook(3), out_dir=str(tmp_path), **SMALL)
    problem = found["base_case"]
    assert found["papers_study"].model_dump() == PAPER.model_dump()
    for xy_m in (found["every_third_m"], problem.cells_m[40:80]):
        assert found["farm_power_kw"](xy_m) == approx(problem.power_kw(xy_m), rel=1e-9)
    best = found["best_by_generation"]
    assert best == sorted(best, reverse=True) and best[-1] < 0.99 * best[0]


@pytest.mark.slow
def test_the_effective_distance_follows_every_parameter(tmp_path, undrawn):
    def run(**changes):
        return run_cells(notebook(4), out_dir=str(tmp_path), **SMALL, **changes)

    reading = {"deficit": "jensen", "superposition": "nearest", "wake_test": "radius"}
    found = run(**reading, effective_distance=2, wake_expansion=0.07, losses={"availability": 0.03})
    full_grid = found["full_grid"]
    assert full_grid.compiled_kw.tolist() == approx((0.97 * full_grid.core_kw).tolist(), rel=1e-6)
    assert 2 in full_grid.index and "distance 2" in set(found["table4"].case)
    page = run(wake="jensen")["page"].part
    assert "Only wake" in page["warnings"][0] and "no effective distance" in page["findings"][0]


@pytest.mark.slow
def test_start_here_and_your_own_model():
    assert run_cells(notebook(0), n_turbines=3)["result"].n_turbines == 3
    variables = run_cells(notebook(11), population=20, generations=20)
    results, row_kw = variables["results"], variables["row_kw"]
    assert row_kw["yours"].tolist() == pytest.approx(row_kw["PyWake"].tolist(), rel=1e-4)
    assert results["my wake"].efficiency < 0.9 < results["the paper's"].efficiency
    assert results["my cost"].cost == 10 + results["my cost"].n_turbines


@pytest.mark.slow
@pytest.mark.long
def test_the_front_rises_with_land_and_two_towers_beat_one():
    small = {"rows": 6, "columns": 6, "n_turbines": 6, "direction_step_deg": 30, "effort": 0.01}
    found = run_cells(notebook(16), **small, land_caps_km2=[1.5, 0.25, 0.5])
    front, cost_per_kw = found["front"], found["table"].cost_per_kw
    assert (front.land_km2 <= front.cap_km2).all() and (front.aep_gwh.diff()[1:] > 0).all()
    assert found["land_km2"]([(0, 0), (400, 0)]) == approx(0.6 * 0.2)
    assert cost_per_kw["either"] < 0.99 * min(cost_per_kw["low"], cost_per_kw["high"])


@pytest.mark.slow
def test_a_misspelt_parameter_is_an_error_under_papermill(tmp_path):
    with pytest.raises(papermill.PapermillExecutionError, match="Did you mean 'generations'"):
        execute(3, tmp_path, generatoins=5)


@pytest.mark.slow
def test_the_lesson_leaves_a_picture_for_each_widget(tmp_path):
    shown = [kind for output in execute(8, tmp_path) for kind in output.get("data", {})]
    assert shown.count("image/png") == 6 + 1  # and the wind rose


@pytest.mark.slow
def test_your_site_as_it_is(tmp_path, monkeypatch, undrawn):
    monkeypatch.chdir(tmp_path)
    run_cells(notebook(9), effort=0.002)
    out = tmp_path / "results" / "your_site"
    assert evaluate(load_study("example-site"), out / "layout.kml").aep_gwh == approx(
        load_result(out).aep_gwh
    )
    assert "made-up" in (out / "report.html").read_text()
    assert (out / "wind_energy_system.yaml").exists()


@pytest.mark.slow
@pytest.mark.long
def test_your_site_from_a_study_file_in_another_folder(tmp_path, write):
    write("x_m,y_m\n0,0\n900,0\n0,900\n", "site/land.csv")
    write("speed_m_s,power_kw,ct\n3,0,0.8\n12,2000,0.6\n25,2000,0.1\n", "site/old.csv")
    write("x_m,y_m,turbine_type\n-400,0,old\n", "site/existing.csv")
    study = write(
        "wind: kahrizak\nboundary: land.csv\nn_turbines: 4\neffort: 0.002\ndirection_step_deg: 30\n"
        "existing: existing.csv\nturbine_types:\n  old: {turbine: old.csv, rotor_diameter_m: 80, hub_height_m: 70}\n",
        "site/study.yaml",
    )
    command = [sys.executable, "-m", "papermill", notebook(9), "out.ipynb", "-f", "site/study.yaml"]
    (tmp_path / "work").mkdir()
    done = subprocess.run([*command, "--cwd", "work"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert load_result(tmp_path / "work/results/your_site").layout.equals(
        optimize(load_study(study)).layout
    )


@pytest.mark.slow
def test_benchmarks_without_peers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_cells(notebook(10), effort=0.004)
    race = pd.read_csv(tmp_path / "results" / "tables" / "race.csv", index_col="optimizer")
    assert race.aep_gwh["wflo best"] > race.aep_gwh["wflo ga"]
