"""A planner's own rules and layout: from one study file to the report, by each way in."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from helpers import resource_file, run_cells, shared, visible_text
from pyproj import Transformer
from pytest import approx

import wflo_lib as wflo
from wflo_lib import InputError, Plan, Study, bundle, evaluate, load_result, make_project, views
from wflo_lib.app.cli import main
from wflo_lib.files.store.study import read_study_file
from wflo_lib.planning.report.distances import distances
from wflo_lib.planning.report.inputs import inputs
from wflo_lib.planning.report.opening import findings

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("undrawn")]

FILES = {
    "wind.csv": "direction_deg,speed_m_s,frequency\n270,9,1\n",
    "land.csv": "longitude,latitude\n10.00,50.00\n10.04,50.00\n10.04,50.02\n10.00,50.02\n",
    "mine.csv": "name,longitude,latitude\nT11,10.01,50.010\nT07,10.03,50.010\n",
    "houses.csv": "name,longitude,latitude\nMill,10.03,50.013\nManse,10.06,50.03\n",
    "road.csv": "longitude,latitude\n10.00,50.005\n10.04,50.005\n",
    "study.yaml": """
        wind: wind.csv
        wind_height_m: 80
        boundary: land.csv
        setback_m: 50
        exclusions: [{file: road.csv, shape: line, setback_m: 120}]
        dwellings: {file: houses.csv, setback_m: 370}
        noise_limit_db: 50
        substation: [10.02, 50.001]
        cable_cost_per_km: 0.01
        project_name: Mill Hill
        out_dir: elsewhere
        n_turbines: 2
        effort: 0.001
    """,
}
TOO_NEAR = "Turbine T07 is 333.6"  # 0.003 degrees of latitude, at 111.23 km each


@pytest.fixture
def site(write, tmp_path, monkeypatch):
    """The study file, in another folder than the working one."""
    monkeypatch.chdir(tmp_path)
    return [write(text, f"site/{name}") for name, text in FILES.items()][-1]


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.delattr("wflo_lib.studies.run.search")


@pytest.mark.usefixtures("no_search")
def test_the_command_reports_on_a_given_layout(site, tmp_path, capsys):
    assert main(["report", str(site), "--layout", "site/mine.csv", "--out", "out"]) == 0
    printed = capsys.readouterr()
    assert printed.out.strip().endswith("report.html") and TOO_NEAR in printed.err
    text = visible_text(tmp_path / "out/report.html")
    east_m, north_m = Transformer.from_crs(4326, 32632, always_xy=True).transform(10.01, 50.01)
    for words in (
        "Mill Hill",
        "This layout breaks a setback (T07, by up to 36 m).",
        "Exclusions in road.csv 120 556 T",
        "Dwellings (Mill) 370 334 T07 no: T07",
        f"T11 {east_m:.1f} {north_m:.1f} 10.010000 50.010000",
        "UTM zone 32N",
        "Cable (km) 1 T11 ",
        "Layout mine.csv; no search chose it",
        "Exclusions road.csv: 1 shape, setback 120 m set in the study",
        "Dwellings houses.csv: 2 points",
        "Setback from dwellings 370 m",
        "Noise limit 50 dB(A) set in the study",
        "Ground factor 0.5 assumed",
        "Cable cost 0.01 times",
        "Number of turbines 2",
    ):
        assert words in text
    assert "optimizer" not in text and "free cables" not in text
    assert pd.read_csv(tmp_path / "out/layout.csv").name.tolist() == ["T11", "T07"]
    assert views.plot_layout(load_result("out")).axes  # its exclusions are all at hand


def test_evaluate_and_the_notebook_follow_the_same_file(site, tmp_path, capsys):
    assert (
        main(["evaluate", str(site), "site/mine.csv", "--json", "-p", "noise_limit_db", "40"]) == 0
    )
    found = json.loads(capsys.readouterr().out)
    assert [each["kind"] for each in found["violations"]] == ["setback", "noise"]
    assert not (tmp_path / "elsewhere").exists()
    site.write_text(site.read_text() + "    layout: mine.csv\n")
    notebook = bundle.NOTEBOOKS / "09_your_site.ipynb"
    parameters, settings = read_study_file(site, {})
    plan = run_cells(notebook, **parameters, **settings, out_dir="out")["plan"]
    assert (plan.result.aep_gwh, plan.result.cost) == approx((found["aep_gwh"], found["cost"]))
    assert TOO_NEAR in repr(plan) and plan.comparison.layout[0] == "your own"


@pytest.mark.parametrize("command", ["report", "optimize"])
def test_a_search_keeps_the_rules(site, tmp_path, command):
    site.write_text(site.read_text().replace("370", "1500"))
    assert main([command, str(site), "--out", "out"]) == 0
    result = load_result("out")
    mill_m = wflo.make_problem(Study(boundary="site/land.csv")).points_m("site/houses.csv")[0]
    assert np.linalg.norm(result.layout[["x_m", "y_m"]] - mill_m, axis=1).min() >= 1500
    assert not list((tmp_path / "out").glob("checkpoint*"))
    assert (tmp_path / "out/report.html").exists() == (command == "report")


def test_a_search_is_among_the_inputs(study_in, tmp_path):
    project = make_project(study_in((0, 8, 1), radius_m=300, n_turbines=1, effort=0.001), tmp_path)
    listed = inputs(Plan(project, wflo.optimize(project.study))).input.tolist()
    assert "Search" in listed and "Layout" not in listed


def test_the_distances_name_each_turbine_that_is_too_near_another(study_in, tmp_path):
    project = make_project(study_in((0, 8, 1), radius_m=900), tmp_path).with_noise([(900, 0)], 20)
    plan = Plan(project, evaluate(project.study, [(0, 0), (0, 500), (0, 100)]))
    assert distances(plan).kept.tolist() == ["yes", "no: turbines 1, 3"]
    assert findings(plan)[0].endswith("The section on distances says more.")


def test_a_study_alone_says_what_it_leaves_out(site, caplog):
    assert wflo.load_study(site).n_turbines == 2
    assert "leaves out dwellings, cable_cost_per_km" in caplog.text


@pytest.mark.parametrize(
    "flags, words",
    [
        (["-p", "dwelings", "a.csv"], "Did you mean 'dwellings'"),
        (["-p", "ground_factor", "2"], "ground_factor is '2'"),
        (["--layout", "missing.csv"], "no such file"),
        (["--layout", "site/mine.csv", "-p", "boundary", "None", "-p", "exclusions", "[]"], "Set boundary"),
    ],
)  # fmt: skip
def test_a_mistake_is_named(site, capsys, flags, words):
    assert main(["report", str(site), "--out", "out", *flags]) == 2
    assert words in capsys.readouterr().err


def test_the_layout_is_never_replaced_by_its_export(site, write):
    mine = write(FILES["mine.csv"], "out/layout.csv")
    project = make_project(wflo.load_study(site), "out", layout="out/layout.csv")
    written = Plan(project, evaluate(project.study, project.layout)).export()
    assert mine.read_text() == FILES["mine.csv"] and "layout.kml" in [path.name for path in written]
    for _ in range(2):  # now it is no input; the second time, the file is wflo's own
        Plan(replace(project, layout=None), evaluate(project.study, [(0, 0)])).export()
        (kept,) = mine.parent.glob("inputs/*/layout.*")
    assert kept.read_text() == FILES["mine.csv"] != mine.read_text()
    with pytest.raises(InputError, match="the report would replace this layout"):
        make_project(
            project.given, "out", layout=write(FILES["mine.csv"], "out/tables/turbines.csv")
        )


def test_projects_in_one_folder_keep_their_own_distances(study_in, write, tmp_path):
    homes, base = (
        write("x_m,y_m\n99.7,0"),
        make_project(study_in((0, 8, 1), radius_m=900), tmp_path),
    )
    projects = [base.with_noise({"file": homes, "setback_m": far_m}, 80) for far_m in (100, 50)]
    studies = [project.study for project in projects]
    assert [len(evaluate(study, [(0, 0)]).violations) for study in studies] == [1, 0]
    shown_m = [
        distances(Plan(each, evaluate(each.study, [(0, 0)]))).least_m[1] for each in projects
    ]
    assert shown_m == [99, 100]


@pytest.mark.parametrize("step", ["with_noise", "with_cables"])
def test_a_file_that_is_edited_after_its_step_is_not_passed_over(study_in, write, tmp_path, step):
    points = write("x_m,y_m\n30000,0")
    project = getattr(make_project(study_in((0, 8, 1), radius_m=900), tmp_path), step)(points)
    result = evaluate(project.study, [(0, 0)])
    assert ("lies 29 km from the site" in repr(Plan(project, result))) == (step == "with_cables")
    plan = Plan(project, result)
    points.write_text("x_m,y_m\n200,0")
    with pytest.raises(InputError, match="has changed since the project read it"):
        views.site_report(plan)
    with pytest.raises(InputError, match="has changed since the project read it"):
        Plan(project, result)


def test_a_projects_name_changes_no_figure(write, capsys):
    study, layout = write("radius_m: 900\n", "plain.yaml"), write("x_m,y_m\n0,0")
    yields = []
    for flags in ([], ["-p", "project_name", "Hill"]):
        assert main(["evaluate", str(study), str(layout), "--json", *flags]) == 0
        yields.append(json.loads(capsys.readouterr().out)["aep_gwh"])
    assert yields[0] == yields[1]


@pytest.mark.parametrize("columns, y", [("longitude,latitude", "50.0{}"), ("x_m,y_m", "55{}0000")])
def test_a_layout_needs_no_boundary(study_in, write, tmp_path, columns, y):
    layout = write(f"{columns}\n10,{y.format(10)}\n10,{y.format(11)}")
    homes = write(f"{columns}\n10,{y.format(12)}")
    project = make_project(study_in((0, 8, 1)), tmp_path, layout=layout).with_noise(homes)
    plan = Plan(project, evaluate(project.study, layout))
    assert plan.noise.nearest_m[0] == approx(np.ptp(plan.layout.xy_m[:, 1]), rel=1e-3)
    assert "Other layouts" not in visible_text(views.site_report(plan))


def test_a_dwellings_own_distance_comes_first_and_the_studys_is_not_theirs(
    study_in, write, tmp_path
):
    homes = write("name,x_m,y_m,setback_m\nMill,300,0,350\nManse,-80,0,\n")
    study = study_in((0, 8, 1), boundary=shapely.box(-900, -900, 900, 900), setback_m=100)
    for given, by_m in ((homes, [50]), ({"file": homes, "setback_m": 200}, [50, 120])):
        project = make_project(study, tmp_path).with_noise(given, 80)
        for each in (study, project.study):
            plan = Plan(project, evaluate(each, [(0, 0)]))
            assert [broken["by_m"] for broken in plan.checked.violations] == approx(by_m)
    assert distances(plan).iloc[1:].to_numpy().tolist() == [
        ["Dwellings (Mill)", 350, 300, "1", "no: turbine 1"],
        ["Dwellings (Manse)", 200, 80, "1", "no: turbine 1"],
    ]
    kept = distances(Plan(project, evaluate(project.study, [(-400, 0)])))
    assert kept.iloc[1:].to_numpy().tolist() == [["Dwellings (Manse)", 200, 320, "1", "yes"]]
    key = [text.get_text() for text in views.plot_site(plan).legends[0].texts]
    assert key == ["Land", "New turbine", "Limit after setback", "Breaks a rule", "Dwelling"]
    with pytest.raises(InputError, match="only for exclusions and dwellings"):
        project.with_cables({"file": homes, "setback_m": 5})


@pytest.mark.parametrize("is_told_first", [True, False])
def test_a_resource_file_on_the_layouts_points_is_used(study_in, write, tmp_path, is_told_first):
    places, mast = (write(resource_file([at], 60)) for at in [(100, 0, [8.8] * 4), (0, 0, [8] * 4)])
    study = study_in((0, 8, 1), turbine="mosetti", radius_m=500, wind_map=[places, mast])
    layout = write("name,x_m,y_m,z\nT5,100,0,12")
    project = make_project(study, tmp_path, None, None, [(0, 0)], layout if is_told_first else None)
    plan = Plan(project, evaluate(project.study, layout))
    assert plan.result.power_kw == approx(0.3 * 8.8**3) and plan.result.turbine_names == ["T5"]
    notes = " ".join(plan.warnings)
    assert "'z'" in notes and "is not compared" in notes and "single places" not in notes
    assert "T5" in visible_text(views.site_report(plan))


def test_hawaiis_own_layout(tmp_path):
    folder = shared("reference/hawaii-demo")
    study = Study(
        wind=folder / "mast_100m.tab",
        wind_map=[folder / "layout_100m.rsf", folder / "mast_100m.wrg"],
        turbine=folder / "turbine_2mw.trbx",
        boundary=folder / "land.shp",
        crs="EPSG:32605",
    )
    project = make_project(study, tmp_path, layout=folder / "layout.shp")
    plan = Plan(project, evaluate(project.study, project.layout))
    assert plan.losses.left_gwh[0] == approx(81.80, abs=0.02)  # the reference's gross yield
    assert distances(plan)["at turbine"].tolist() == ["T01", "T12"]
