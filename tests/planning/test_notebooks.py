"""Notebooks 13 to 15, notebook 09 on two planners' files, and what released notebooks borrow."""

import re
import traceback

import nbformat
import numpy as np
import pandas as pd
import pytest
from helpers import run_cells, shared, visible_text
from pytest import approx

from wflo_lib import Study, borrow, bundle, evaluate, load_result, make_problem, read_wind

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("undrawn")]
SMALL = {"n_turbines": 3, "effort": 0.001, "direction_step_deg": 30}


def run(name, folder, **parameters):
    return run_cells(bundle.NOTEBOOKS / f"{name}.ipynb", **SMALL | parameters, out_dir=str(folder))


def test_the_noise_notebook(tmp_path):
    found = run("13_noise", tmp_path, noise_limit_db=35)
    assert found["after_db"] <= 35 < found["before_db"]


def test_the_cable_notebook(tmp_path):
    table = run("14_cables", tmp_path)["table"]
    assert table.cable_km.iloc[-1] < table.cable_km.iloc[0]


def test_the_long_term_notebook(tmp_path):
    found = run("15_long_term", tmp_path)
    assert (found["drawn_gwh"] > found["plan"].levels["P90"]).mean() == approx(0.9, abs=0.005)
    assert found["plan"].hub_speed_m_s == approx(7.565, rel=0.005)  # brightwind's, at 80 m


def in_folder(folder, **files):
    def path(file):
        return str(shared(f"reference/{folder}/{file}"))

    return {k: [*map(path, v)] if isinstance(v, list) else path(v) for k, v in files.items()}


def test_the_polish_files_to_a_report(tmp_path):
    files = in_folder(
        "poland-demo",
        wind="wind_140m.wrg",
        wind_map="speed_140m.tif",
        turbine="turbine_6.2mw.trbx",
        boundary="land.shp",
        existing="neighbours.shp",
        dwellings="dwellings.shp",
        other_layout="layout.shp",
    )
    run("09_your_site", tmp_path, **files, n_turbines=8, hub_height_m=140)
    text, result = visible_text(tmp_path / "report.html"), load_result(tmp_path)
    assert (result.n_turbines, result.violations) == (8, [])
    for words in ("49.6 MW", "It keeps the same rules", "105 dB(A) is assumed", "D81", "EPSG:2180"):
        assert words in text


def test_the_hawaiian_files_to_a_report(tmp_path):
    files = in_folder(
        "hawaii-demo",
        wind="mast_100m.tab",
        wind_map=["layout_100m.rsf", "mast_100m.wrg"],
        turbine="turbine_2mw.trbx",
        boundary="land.shp",
        exclusions=["exclusion.shp", "heritage.shp", "road.shp"],
        existing="neighbours.shp",
        existing_turbine="turbine_750kw.trbx",
        dwellings="dwellings.shp",
        other_layout="layout.shp",
    )
    plan = run("09_your_site", tmp_path, **files, n_turbines=14, crs="EPSG:32605")["plan"]
    text = visible_text(tmp_path / "report.html")
    assert plan.losses.left_gwh[0] == approx(84.85, abs=0.01)  # the reference's gross yield
    assert len(plan.noise) == 15 and plan.noise.total_db.max() <= 45
    assert re.search(r"change the other layout's yield by -[34]\.\d%", text)  # its gross: -3.6 %
    for words in ("28.0 MW", "97.1 dB(A) for the existing", "Town edge", "are not compared"):
        assert words in text


def test_a_site_that_fills(tmp_path):
    costs = {"capital_cost_per_kw": 1500, "running_cost_per_kw_year": 40, "discount_rate": 0.05}
    site = {"wind": "kahrizak-stated", "radius_m": 300, "min_spacing_m": 380, "n_turbines": None}
    plan = run("09_your_site", tmp_path, **costs, **site, lifetime_years=20, price_per_mwh=200)[
        "plan"
    ]
    assert (
        plan.by_count.n_turbines.max() == plan.result.n_turbines == 4
    )  # five need a radius of 323 m


def test_the_borrowed_noise_is_the_simple_method_with_each_turbines_own_power(write):
    quiet = write(
        "speed (m/s),power (kW),ct,sound power\n3,0,0.8,95\n12,2000,0.8,95\n25,2000,0.8,95"
    )
    study = Study(hub_height_m=100, existing=[(1000, 0)], existing_turbine=quiet)
    study = study.replace(existing_hub_height_m=100, existing_rotor_diameter_m=80)
    noise, problem, home_m = borrow("13_noise"), make_problem(study), np.array([[500.0, 0]])
    assert noise.level_db(np.zeros((1, 2)), home_m, 105, 100) == approx(40.686, abs=0.002)
    both_db = 40.686 + 0.414  # a tenth more energy
    assert noise.loudest_db(evaluate(study, [(0, 0)]), problem, home_m, 105) == approx(
        both_db, abs=0.002
    )
    assert noise.noise_rule(problem, home_m, 105, both_db)(np.zeros((1, 2))) == approx(0, abs=0.002)


def test_the_other_borrowed_names(study_in, tmp_path):
    cables, future = borrow("14_cables"), borrow("15_long_term.ipynb")
    study = study_in((0, 8, 1), turbine="mosetti", radius_m=100, n_turbines=1, effort=0.001)
    assert cables.trade(study, np.array([500.0, 0]), 5, [1]).cable_km[0] == approx(0.4, abs=0.005)
    # The power goes as the cube of the speed, so 1 % in speed is 3 %; with 4 % more, 5 % in all.
    result = evaluate(study, [(0, 0)])
    _, levels = future.exceedance(result, {"a_speed": 0.01, "b_energy": 0.04}, 1, False)
    assert levels["P90"] / result.aep_gwh == approx(1 - 0.05 * 1.28155)
    record = read_wind(pd.DataFrame({"ws": [4, 5], "wd": 0}), wind_height_m=40)
    wind = pd.DataFrame(
        {"speed_m_s": [6, 7], "direction_deg": 0}, pd.date_range("2020", periods=2, freq="h")
    )
    changed = future.with_long_term(study=study, record=record, long_term=wind, folder=tmp_path)
    assert changed.wind_height_m == 40


def test_a_users_own_copy_comes_first_and_its_faults_show_their_source(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cell = nbformat.v4.new_code_cell(
        "def level_db():\n    return 1 / 0", metadata={"tags": ["functions"]}
    )
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), "13_noise.ipynb")
    noise = borrow("13_noise")
    with pytest.raises(ZeroDivisionError) as raised:
        noise.level_db()
    assert "return 1 / 0" in "".join(traceback.format_exception(raised.value))
    assert callable(noise.noise_rule)
