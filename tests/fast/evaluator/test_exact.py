import math
from dataclasses import replace

import numpy as np
import pytest
import yaml
from helpers import scattered, shared
from pytest import approx

from benchmarks.peers import horns_rev, pywake_power_kw
from wflo_lib import Study, evaluate, load_study
from wflo_lib.fast.evaluator.exact import solve
from wflo_lib.fast.evaluator.flow import flow_field, too_near
from wflo_lib.studies.build import make_problem
from wflo_lib.wakes import MODELS
from wflo_lib.wind.climate import Climate


@pytest.mark.slow
@pytest.mark.parametrize("wake", MODELS)
@pytest.mark.parametrize("seed", range(3))
def test_turning_farm_and_wind_together_changes_nothing(study_in, curve_turbine, wake, seed):
    rng = np.random.default_rng(seed)
    xy, turn = scattered(rng, 20, 1200, 160), rng.uniform(0, 360)
    cases = np.column_stack([rng.uniform(0, 360, 9), rng.uniform(5, 14, 9), rng.random(9)])
    sin, cos = math.sin(math.radians(turn)), math.cos(math.radians(turn))
    turned = np.column_stack([(cases[:, 0] + turn) % 360, cases[:, 1:]])
    before = evaluate(study_in(*cases, wake=wake, **curve_turbine), xy)
    after = evaluate(
        study_in(*turned, wake=wake, **curve_turbine), xy @ [[cos, -sin], [sin, cos]] + 5e5
    )
    assert before.efficiency < 0.9999
    assert after.by_turbine.power_kw.tolist() == approx(before.by_turbine.power_kw.tolist())


@pytest.mark.slow
@pytest.mark.parametrize("wake", MODELS)
def test_efficiency_is_between_zero_and_one_below_rated_wind(study_in, wake):
    rng = np.random.default_rng(1)
    for _ in range(10):
        study = study_in((rng.uniform(0, 360), rng.uniform(3.5, 11.5), 1), wake=wake)
        assert (
            evaluate(study, rng.uniform(0, 500, (25, 2)))
            .by_turbine.wake_loss.between(-1e-12, 1)
            .all()
        )


def test_jensen_by_hand(study_in):
    # 400 m behind a rotor of 40 m radius, with k = 0.05, the wake's radius is 60 m. A rotor centred
    # on its edge has 42.84 % of its disc inside.
    study = study_in(
        (270, 10, 1),
        turbine="mosetti",
        rotor_diameter_m=80,
        thrust_coefficient=0.75,
        wake_expansion=0.05,
    )
    for across_m, share in ((0, 1), (20, 1), (60, 0.42844), (100, 0)):
        speed = 10 * (1 - 0.5 / 1.5**2 * share)
        assert evaluate(study, [(0, 0), (400, across_m)]).by_turbine.power_kw[2] == approx(
            0.3 * speed**3, rel=1e-4
        )
    points = np.array([[-1, 0], [400, 59], [400, 61]])
    farm = make_problem(study).farm
    assert flow_field(farm, farm.layout(np.zeros((1, 2))), 270, 10, points) == approx(
        [10, 10 - 5 / 2.25, 10]
    )


def test_tables_add_up_with_losses_and_calms(study_in):
    study = study_in((270, 10, 0.5), (0, 10, 0.25), (0, 0, 0.25), other_losses=0.1)
    result = evaluate(study, [(0, 0), (400, 0)])
    assert result.gross_power_kw == approx(2 * 0.75 * 1825.079)
    assert result.by_direction.wake_loss[0] == approx(0)
    assert result.by_direction.power_kw.sum() == approx(result.power_kw)
    assert result.by_turbine.aep_gwh.sum() == approx(result.power_kw * 8760e-6)
    assert result.efficiency == approx(0.9 * (1 - result.wake_loss))
    assert result.capacity_factor == approx(result.power_kw / 5000)


@pytest.mark.parametrize("density", [1.0, 1.35])
def test_air_density_scales_the_power_in_the_wind(study_in, curve_turbine, density):
    cubic = study_in((0, 10, 1), turbine="mosetti", air_density_kg_m3=density)
    assert evaluate(cubic, [(0, 0)]).power_kw == approx(300 * density / 1.225)
    turbine = make_problem(Study(air_density_kg_m3=density, **curve_turbine)).farm.turbine
    assert turbine.power_kw([24.99, 25.01]) == approx([2000, 0])


def test_warns_of_a_layout_that_hides_between_directions(study_in):
    study = study_in(*((direction, 9, 1) for direction in range(0, 360, 45)))
    hidden = evaluate(
        study,
        [(300 * i * math.sin(math.pi / 8), 300 * i * math.cos(math.pi / 8)) for i in range(5)],
    )
    assert hidden.aep_1deg_gwh < 0.98 * hidden.aep_gwh
    assert any("1-degree" in warning for warning in hidden.warnings)
    assert evaluate(study.replace(direction_step_deg=1), hidden.layout).aep_gwh == approx(
        hidden.aep_1deg_gwh
    )


@pytest.mark.parametrize("wake", ["jensen", "gaussian"])
@pytest.mark.parametrize("seed", range(3))
def test_agrees_with_pywake(curve_turbine, wake, seed):
    rng = np.random.default_rng(seed)
    study = Study(wake=wake, wake_expansion=rng.uniform(0.03, 0.08), **curve_turbine)
    climate = Climate(
        np.sort(rng.uniform(0, 360, 24)), np.arange(4.5, 24, 2), rng.random((24, 10)) / 120
    )
    farm, xy = replace(make_problem(study).farm, climate=climate), scattered(rng, 30, 1800, 160)
    expected = pywake_power_kw(farm, farm.layout(xy))().sum()
    assert solve(farm, farm.layout(xy)).power_kw.sum() == approx(expected, rel=1e-6)


def test_horns_rev_from_pywakes_data(tmp_path, study_in):
    study, xy = horns_rev(tmp_path)
    result = evaluate(study, xy)
    assert result.aep_gwh == approx(662.995568, rel=1e-6)
    assert result.aep_gwh / result.efficiency == approx(744.035891, rel=1e-6)
    for direction, kw in ((270, 24304.09), (265, 36013.76), (222, 33600.16), (0, 45056.05)):
        assert evaluate(
            study.replace(wind=study_in((direction, 8, 1)).wind), xy
        ).power_kw == approx(kw, rel=1e-6)


def test_horns_rev_from_files():
    folder = shared("reference/horns-rev")
    assert evaluate(load_study(folder / "study.yaml"), folder / "layout.csv").aep_gwh == approx(
        662.995568, rel=1e-6
    )


def test_iea37_example_of_16():
    rings = [(0, 0, 1), (650, 72, 5), (1300, 36, 10)]
    xy = [
        (r * math.cos(math.radians(step * i)), r * math.sin(math.radians(step * i)))
        for r, step, n in rings
        for i in range(n)
    ]
    assert 1000 * evaluate(load_study("iea37-16"), xy).aep_gwh == approx(366_941.571, abs=0.01)


@pytest.mark.slow
def test_all_iea37_case_1_layouts():
    folder = shared("reference/iea37/cs1-2")
    files = [*folder.glob("iea37-ex*.yaml"), *folder.glob("iea37-cs1-results/*.yaml")]
    assert len(files) == 39
    for file in files:
        stated = yaml.safe_load(file.read_text())["definitions"]
        xy = np.column_stack([stated["position"]["items"][axis] for axis in ("xc", "yc")])
        mwh = stated["plant_energy"]["properties"]["annual_energy_production"]["default"]
        assert 1000 * evaluate(load_study(f"iea37-{len(xy)}"), xy).aep_gwh == approx(
            mwh, abs=0.002
        ), file.name


def test_iea37_case_4_example():
    stated = yaml.safe_load(shared("reference/iea37/cs3-4/iea37-ex-opt4.yaml").read_text())
    result = evaluate(load_study("iea37-case4"), stated["definitions"]["position"]["items"])
    assert 1000 * result.aep_gwh == approx(2_851_096.41, abs=0.01)


@pytest.mark.parametrize("wake", ["paper", "jensen", "gaussian"])
def test_opposite_winds_together_give_what_each_gives_alone(study_in, curve_turbine, wake):
    xy = scattered(np.random.default_rng(3), 25, 1500, 160)
    cases = [(20, 7, 0.1), (200, 9, 0.2), (200, 13, 0.3), (77, 8, 0.4)]
    model = {"wake": wake, **({} if wake == "paper" else curve_turbine)}
    together = evaluate(study_in(*cases, **model), xy)
    alone = sum(
        case[2] * evaluate(study_in(case, **model), xy).by_turbine.power_kw for case in cases
    )
    assert together.by_turbine.power_kw.tolist() == approx(alone.tolist(), rel=1e-12)


def test_each_turbines_loss_and_the_fine_yield_by_hand(study_in):
    def tenth(x_m, y_m, thrust, diameter_m):
        return 0.1 + 0 * x_m

    cases = [(direction, 10, 0.25 * (direction == 270) + 1e-30) for direction in range(0, 360, 30)]
    study = study_in(*cases, (0, 0, 0.75), turbine="mosetti", wake=tenth, other_losses=0.2)
    result = evaluate(study, [(0, 0), (400, 0)])
    assert result.by_turbine.wake_loss.tolist() == approx([0, 1 - 0.9**3])
    assert result.aep_1deg_gwh == approx(0.8 * 0.25 * 300 * (1 + 0.9**3) * 8760e-6)
    assert not any("1-degree" in note for note in result.warnings)


def test_where_a_gaussian_does_not_hold():
    # With a = 0.25, σ starts at 0.2 √1.5 D = 24.49 m, and is D / √8 = 35.36 m wide after 217 m.
    sizes = {"rotor_diameter_m": 100, "thrust_coefficient": 0.75, "wake_expansion": 0.05}
    farm = make_problem(Study(wake="gaussian", existing=[(1000, 500)], **sizes)).farm
    points = np.array([(990.0, 0), (1210, 0), (1225, 0), (1100, 80), (1210, 500)])
    near = too_near(farm, farm.layout(np.array([(1000.0, 0)])), 270, 9, points)
    assert near.tolist() == [False, True, False, False, True]
