"""Farms of several turbine types and hub heights."""

import json

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import scattered
from pytest import approx

from benchmarks.peers import pywake_power_kw
from wflo_lib import (
    InputError,
    Study,
    best_square_array,
    equations,
    evaluate,
    export,
    load_result,
    load_study,
    make_problem,
    optimize,
    sweep,
    views,
)
from wflo_lib.app.cli import main
from wflo_lib.farm.layout import Layout

TYPES = {"small": {}, "large": {"turbine": "iea-3.4mw", "relative_cost": 2}}
STUDY = Study(wind="mast", direction_step_deg=30, turbine_types=TYPES)
LAYOUT = pd.DataFrame(
    {"x_m": [0, 600, 100], "y_m": [0, 50, 700], "turbine_type": ["small", "large", "small"]}
)


@pytest.mark.slow
@pytest.mark.parametrize("wake", ["jensen", "gaussian", "niayifar", "turbopark"])
def test_types_hubs_and_neighbours_agree_with_pywake(study_in, curve_turbine, wake):
    rng = np.random.default_rng(0)
    xy, kind, hub_m = (
        scattered(rng, 18, 3200, 520),
        rng.integers(0, 3, 18),
        rng.uniform(95, 140, 18),
    )
    types = {"a": {}, "b": {"turbine": "iea-3.4mw"}, "c": {"turbine": "nrel-5mw"}}
    table = pd.DataFrame(xy, columns=["x_m", "y_m"])
    table = table.assign(turbine_type=np.array(list(types))[kind], hub_height_m=hub_m)
    cases = [(d, speed, rng.random()) for d in rng.uniform(0, 360, 20) for speed in (6, 9, 12.5)]
    study = study_in(
        *cases,
        wake=wake,
        **curve_turbine,
        turbine_types=types,
        shear_exponent=0.2,
        existing=table[12:],
    )
    expected = pywake_power_kw(make_problem(study).farm, Layout(xy, kind + 1, hub_m))()
    close = 1e-4 if wake in ("niayifar", "turbopark") else 1e-6
    assert evaluate(study, table[:12]).by_turbine.power_kw.tolist() == approx(
        expected[:12], rel=close
    )


@pytest.mark.slow
def test_a_farm_of_one_type_is_that_turbines_farm():
    typed = evaluate(STUDY.replace(wake="gaussian"), LAYOUT.assign(turbine_type="large"))
    study = STUDY.replace(wake="gaussian", turbine_types=None, turbine="iea-3.4mw")
    plain = evaluate(study, LAYOUT[["x_m", "y_m"]])
    for name in ("power_kw", "gross_power_kw", "capacity_factor", "wake_loss"):
        assert getattr(typed, name) == approx(getattr(plain, name), rel=3e-3)
    assert list(plain.layout) == ["x_m", "y_m"]


def test_each_turbines_own_wind_and_rating_by_hand(study_in):
    # `mosetti` gives 0.3 u³ kW, and a hub 16 times as high has twice the speed.
    study = study_in((0, 5, 1), turbine="mosetti", hub_height_m=25, shear_exponent=0.25)
    abreast = pd.DataFrame({"x_m": [0, 900], "y_m": 0, "hub_height_m": [None, 400]})
    result = evaluate(study, abreast)
    assert result.by_turbine.power_kw.tolist() == approx([37.5, 300])
    assert (result.gross_power_kw, result.wake_loss) == approx((337.5, 0))
    assert result.layout.hub_height_m.tolist() == [25, 400]
    among = evaluate(
        study.replace(existing=abreast[1:].assign(x_m=0, y_m=400), wake=wake), abreast[:1]
    )
    assert among.power_kw == approx(0.3 * (5 - 0.1 * 10) ** 3)


def wake(x_m, y_m, thrust, diameter_m):
    return 0.1 + 0 * x_m


def test_costs_and_capacity_follow_the_types():
    result = evaluate(STUDY.replace(max_capacity_mw=8), LAYOUT)
    assert result.cost == approx(equations.cost(3) * 4 / 3)
    assert result.capacity_factor == approx(result.power_kw / (2500 + 3370 + 2500))
    assert [rule["kind"] for rule in result.violations] == ["capacity"]
    assert not evaluate(STUDY.replace(max_capacity_mw=8.37), LAYOUT).violations
    problem = make_problem(STUDY)
    assert problem.objective(LAYOUT) == approx(result.cost_per_kw)
    assert problem.power_kw(result.layout) == approx(result.power_kw)
    costs = {"running_cost_per_kw_year": 0, "discount_rate": 0, "lifetime_years": 20}
    priced = STUDY.replace(capital_cost_per_kw=1000, fixed_cost=5, **costs)
    assert evaluate(priced.replace(price_per_mwh=50), LAYOUT).cost == approx(8370e3 * 4 / 3 + 5)
    assert evaluate(priced, LAYOUT).lcoe_per_mwh == approx(8370e3 * 4 / 3 / 20e3 / result.aep_gwh)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "kinds", "spacing_m"),
    [
        ({}, ["small", "small"], 186.4),
        ({}, ["small", "large"], 260),
        ({"min_spacing_m": 50}, ["small", "small"], 50),
        ({"min_spacing_m": 50}, ["large", "small"], 111.6),
        ({"min_spacing_m": 300}, ["large", "large"], 300),
    ],
)
def test_spacing_respects_both_rotors(changes, kinds, spacing_m):
    for gap_m, by_m in ((spacing_m - 1, [1]), (spacing_m + 1e-9, [])):
        pair = pd.DataFrame({"x_m": [0, gap_m], "y_m": 0, "turbine_type": kinds})
        study = STUDY.replace(radius_m=999, **changes)
        for each, ours in ((study, pair), (study.replace(existing=pair[1:]), pair[:1])):
            found = evaluate(each, ours).violations
            assert [rule["by_m"] for rule in found] == approx(by_m)
            assert all(rule["turbines"] == [1, 2][: len(ours)] for rule in found)
            assert all(f"the minimum is {spacing_m:g} m" in rule["message"] for rule in found)
            assert make_problem(each).violations(ours).clip(0).sum() == approx(sum(by_m))


@pytest.mark.slow
@pytest.mark.parametrize("site", [{}, {"spacing_x_m": 100}])
def test_a_search_keeps_clear_of_each_neighbours_rotor(site):
    neighbours = pd.DataFrame({"x_m": [-150, 250], "y_m": 0, "turbine_type": ["giant", "small"]})
    types = {"small": {}, "giant": {"turbine": "iea-15mw"}}
    study = STUDY.replace(turbine_types=types, existing=neighbours, radius_m=450, **site)
    result = optimize(study.replace(n_turbines=3, effort=0.01))
    gaps_m = np.hypot(result.layout.x_m + 150, result.layout.y_m)
    assert gaps_m.min() >= (240 if site else 480) - 1e-6
    assert result.history.power_kw.iloc[-1] == approx(result.power_kw, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["csv", "geojson", "kml", "yaml"])
def test_types_and_hubs_survive_an_export(tmp_path, ending):
    types = {"=small": {}, "2": {"turbine": "iea-3.4mw"}}
    places = {"longitude": [8, 8.01, 8, 8.01], "latitude": [55, 55, 55.006, 55.006]}
    table = pd.DataFrame(places).assign(
        turbine_type=["=small", "2", "2", None], hub_height_m=[None, 140, None, None]
    )
    study = STUDY.replace(turbine_types=types, wake="niayifar", turbulence_intensity=0.1)
    result = evaluate(study, table)
    assert result.layout.hub_height_m.tolist() == [80, 140, 110, 80]
    assert result.layout.turbine_type.tolist() == ["=small", "2", "2", ""]
    assert any("1 of the 4 turbines have no turbine_type" in note for note in result.warnings)
    path = export(result, tmp_path / f"layout.{ending}")
    again = evaluate(load_study(path) if ending == "yaml" else study, path)
    assert again.by_turbine.power_kw.tolist() == approx(
        result.by_turbine.power_kw.tolist(), rel=1e-4
    )
    assert again.layout.hub_height_m.tolist() == [80, 140, 110, 80]
    assert ending != "csv" or ",'=small," in path.read_text()


@pytest.mark.slow
def test_a_log_law_and_one_other_type_go_through_windio(tmp_path):
    study = Study(direction_step_deg=30, turbine_types=TYPES, roughness_m=0.05)
    for table in (LAYOUT, LAYOUT.assign(turbine_type="large")):
        result = evaluate(study, table)
        path = export(result, tmp_path / "system.yaml")
        assert evaluate(load_study(path), path).power_kw == approx(result.power_kw, rel=1e-4)


@pytest.mark.slow
def test_a_stored_result_is_whole_and_can_be_shown(tmp_path):
    result = evaluate(STUDY.replace(radius_m=900, existing=LAYOUT[1:2].assign(x_m=-1200)), LAYOUT)
    assert load_result(export(result, tmp_path / "objects.json")) == result
    result = evaluate(STUDY.replace(radius_m=900), LAYOUT)
    opened = load_result(export(result, tmp_path / "result.json"))
    assert opened == result and opened.layout.equals(result.layout)
    assert evaluate(opened.study, opened.layout).figures == result.figures
    for figure in (views.plot_layout(opened), views.plot_flow(opened)):
        labels = [text.get_text().strip() for text in figure.legends[0].get_texts()]
        assert labels == ["small, hub 80 m", "large, hub 110 m"]
    assert best_square_array(opened).layout.turbine_type.tolist() == LAYOUT.turbine_type.tolist()
    assert "rotor 130 m" in views.assumptions_table(make_problem(STUDY)).to_string()


def test_a_study_file_finds_its_types_files_and_knows_their_content(write, curve_turbine, capsys):
    curves = write(curve_turbine["turbine"].read_text(), "site/curves.csv")
    types = {1: {"turbine": "curves.csv", "rotor_diameter_m": 80}, 2: None}
    parameters = {"turbine_types": types, "hub_height_m": 90, "direction_step_deg": 30}
    path = write(yaml.safe_dump(parameters), "site/study.yaml")
    layout = write("turbine;x_m;y_m;Turbine Type\nA;0;0;1.0\nB;500;0;2\n")
    result = evaluate(load_study(path), layout)
    assert result.layout.turbine_type.tolist() == ["1", "2"]
    assert any(
        "gives no hub_height_m, so it is the study's, 90" in note for note in result.warnings
    )
    curves.write_text(curves.read_text().replace("700", "800"))
    changed = evaluate(load_study(path), layout)
    assert changed.power_kw > result.power_kw and changed.checksums != result.checksums
    flag = ["-p", "turbine_types", "{1: {relative_cost: 3}, 2: {}}"]
    assert main(["evaluate", str(path), str(layout), "--json", *flag]) == 0
    assert json.loads(capsys.readouterr().out)["cost"] == approx(2 * result.cost)


@pytest.mark.slow
def test_a_sweep_tells_two_sets_of_types_apart():
    study = Study(rows=3, columns=3, n_turbines=2, effort=0.01, direction_step_deg=30)
    study = study.replace(
        existing=pd.DataFrame({"x_m": [-300], "y_m": [300], "turbine_type": ["a"]})
    )
    table = sweep(study, {"turbine_types": [{"a": {"thrust_coefficient": c}} for c in (0.2, 0.9)]})
    assert table.turbine_types.tolist() == ["a", "a 2"]
    assert table.power_kw[0] > table.power_kw[1]


def test_other_columns_and_points_beside_the_types():
    table = LAYOUT.rename(columns={"turbine_type": "Model"}).assign(turbine=["large", "T2", "T3"])
    table.loc[3] = [300, 300, "met mast", "Mast 1"]
    result = evaluate(STUDY, table.assign(Model=table.Model.str.upper()))
    assert result.layout.turbine_type.tolist() == ["small", "large", "small"]
    assert not any("differs" in note for note in result.warnings)
    untyped = evaluate(STUDY, LAYOUT.rename(columns={"turbine_type": "turbine"}))
    assert "turbine_type" not in untyped.layout and "3 of the 3 turbines" in untyped.warnings[0]


@pytest.mark.parametrize(
    ("types", "changes", "cause"),
    [
        (
            TYPES,
            {"turbine_type": ["small", "lrage", "small"]},
            "'lrage', but .* only 'small', 'large'",
        ),
        ({"small": {"hub_height": 90}}, {}, "'small': Unknown setting 'hub_height'.*hub_height_m"),
        ({"small": {"hub_height_m": -9}}, {}, "'small': hub_height_m is -9"),
        ({"small": {"relative_cost": 0}}, {}, "relative_cost is 0"),
        ({"small": "nrel-5mw"}, {}, "should be settings"),
        (["small"], {}, "should map names"),
        ({"small": {}, " small": {}}, {}, "twice"),
        ({"small": {"turbine": "nrel5mw"}}, {}, "no such file"),
        (
            {"small": {"turbine": pd.DataFrame({"speed_m_s": [3, 9], "power_kw": [0, 900]})}},
            {},
            "'small'.*rotor_d",
        ),
    ],
)
def test_mistakes_are_named(types, changes, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(STUDY.replace(turbine_types=types), LAYOUT.assign(**changes))


def test_a_hub_too_low_for_its_rotor_is_told():
    result = evaluate(STUDY, LAYOUT.assign(hub_height_m=[80, 60, 80]))
    assert "a hub at 60 m under a rotor of 130 m" in result.warnings[0]
    with pytest.raises(InputError, match="below roughness_m"):
        evaluate(STUDY.replace(roughness_m=2), LAYOUT.assign(hub_height_m=1.5))


def test_a_layout_as_a_spreadsheet_saves_it(write):
    text = "x_m,y_m,turbine_type,hub_height_m\nm,m,,m\n0,0,su\u0308d\u00a02,95\n600,0,Süd 2,tall\n"
    result = evaluate(STUDY.replace(turbine_types={"Süd 2": {"hub_height_m": 70}}), write(text))
    assert result.layout.turbine_type.tolist() == ["Süd 2"] * 2
    assert result.layout.hub_height_m.tolist() == [95, 70]
    assert any("holds 'tall', which is no hub height" in note for note in result.warnings)


def test_a_result_gives_hubs_wherever_it_gives_types():
    assert "hub_height_m" in evaluate(STUDY, LAYOUT.assign(turbine_type=["small", "", ""])).layout


def test_a_neighbours_setting_that_has_no_effect_is_told():
    problem = make_problem(STUDY.replace(existing=LAYOUT, existing_turbine="nrel-5mw"))
    assert any("existing_turbine and" in note for note in problem.warnings)


def test_capacity_counts_types_beside_untyped_turbines():
    partly_typed = LAYOUT.assign(turbine_type=["", "large", ""])  # 8.37 MW; untyped, 7.5
    violations = evaluate(STUDY.replace(max_capacity_mw=8), partly_typed).violations
    assert [rule["kind"] for rule in violations] == ["capacity"]


def test_a_table_of_neighbours_is_read_by_its_column_names():
    north_first = pd.DataFrame({"y_m": [500], "x_m": [-900]})
    assert make_problem(STUDY.replace(existing=north_first)).existing_m.tolist() == [[-900, 500]]
