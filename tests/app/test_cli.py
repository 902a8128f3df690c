import json
import os

import pandas as pd
import pytest
from helpers import wflo
from pytest import approx

from wflo_lib import bundle
from wflo_lib.app.cli import main
from wflo_lib.app.lab import notebooks_folder
from wflo_lib.result import FIGURES


@pytest.fixture
def run(capsys):
    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return run


def test_wind(run, write):
    path = write("speed,direction\n0,0\n36,265\n36,280\n72,10\n")
    code, out, err = run(
        "wind", path, "--json", "-p", "speed_unit", "km/h", "-p", "wind_height_m", "10"
    )
    expected = {
        "n_valid": 4,
        "mean_speed_m_s": 10,
        "height_m": 10,
        "calm_fraction": 0.25,
        "prevailing_direction_deg": 270,
    }
    assert (code, err) == (0, "")
    assert {name: json.loads(out)[name] for name in expected} == approx(expected)
    code, out, err = run("wind", path)
    assert "speed, direction" in out
    assert "warning: 'speed' states no unit" in err


def test_evaluate_lists_violations(run, write):
    code, out, _ = run("evaluate", "iea37-16", write("x_m,y_m\n0,0\n0,100\n1400,0\n"), "--json")
    figures = json.loads(out)
    assert code == 0
    assert figures["gross_power_kw"] == approx(3 * 3350)
    assert [(v["kind"], v["turbines"]) for v in figures["violations"]] == [
        ("boundary", [3]),
        ("spacing", [1, 2]),
    ]


def test_a_flag_takes_geojson(run, write):
    square = [[0, 0], [2000, 0], [2000, 2000], [0, 2000], [0, 0]]
    feature = {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [square]}}
    land = json.dumps({"type": "FeatureCollection", "features": [feature]})
    layout = write("x_m,y_m\n500,500\n2500,500\n")
    _, out, _ = run("evaluate", "khanali", layout, "--json", "-p", "boundary", land)
    outside = [v for v in json.loads(out)["violations"] if v["kind"] == "boundary"]
    assert [(v["turbines"], v["by_m"]) for v in outside] == [([2], approx(500))]


@pytest.mark.slow
def test_optimize_writes_a_layout_that_evaluates_alike(run, tmp_path):
    quick = ["-p", "effort", "0.002", "-p", "direction_step_deg", "30"]
    assert run("optimize", "example-site", "--out", tmp_path, *quick)[0] == 0
    stored = json.loads((tmp_path / "result.json").read_text())
    again = json.loads(
        run("evaluate", "example-site", tmp_path / "layout.csv", "--json", *quick)[1]
    )
    assert {name: again[name] for name in FIGURES} == approx(
        {name: stored[name] for name in FIGURES}
    )
    assert (stored["format_version"], stored["study"]["n_turbines"], again["violations"]) == (
        1,
        14,
        [],
    )
    assert set(stored["checksums"]) == {"wind", "boundary", "exclusions"}
    assert {path.name for path in tmp_path.iterdir()} == {
        "figures",
        "layout.csv",
        "layout.geojson",
        "layout.kml",
        "result.json",
    }


@pytest.mark.slow
def test_sweep_reports_a_failed_run_and_keeps_the_rest(run, write, tmp_path):
    study = write("rows: 3\ncolumns: 3\ndirection_step_deg: 30\nn_turbines: [2, 99]\n")
    code, _, err = run("sweep", study, "--out", tmp_path / "out", "-p", "seed", "[0, 1]")
    table = pd.read_csv(tmp_path / "out" / "sweep.csv")
    assert (code, "2 of 4 runs failed" in err) == (1, True)
    assert (
        table.error.isna().tolist() == table.power_kw.notna().tolist() == [True, True, False, False]
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-p", "wind", "absent.csv"], "no such file"),
        (["-p", "spacing_x_m", "-5"], "spacing_x_m"),
        (["-p", "n_turbines", "101"], "100 cells"),
        (["-p", "thrust_coefficient", "1"], "Eq. 4"),
        (["-p", "generatons", "5"], "'generations'"),
        (["-p", "n_seeds", "0"], "n_seeds"),
        (["--fast"], "unrecognized"),
    ],
)
def test_reproduce_refuses_a_mistake_before_any_work(run, tmp_path, arguments, message):
    code, out, err = run("reproduce", "--out", tmp_path / "out", *arguments)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert not (tmp_path / "out").exists()


def test_lab_never_overwrites_its_copy(tmp_path):
    edited = notebooks_folder(tmp_path) / "01_wind_data.ipynb"
    edited.write_text("mine")
    assert len(list(notebooks_folder(tmp_path).glob("*.ipynb"))) == len(
        list(bundle.NOTEBOOKS.glob("*.ipynb"))
    )
    assert edited.read_text() == "mine"
    assert notebooks_folder(bundle.PACKAGE) == bundle.NOTEBOOKS


@pytest.mark.slow
def test_a_console_that_lacks_a_names_letters(write):
    done = wflo("wind", write("سرعت,جهت\n5,90\n"), env={**os.environ, "PYTHONIOENCODING": "cp1252"})
    assert (done.returncode, r"\u0633" in done.stdout) == (0, True)
