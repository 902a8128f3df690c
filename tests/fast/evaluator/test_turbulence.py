"""Niayifar's wake, turbulence, and the spread of directions."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import scattered, shared
from pytest import approx

from benchmarks import measured
from benchmarks.peers import horns_rev, pywake_power_kw
from wflo_lib import (
    InputError,
    Study,
    energy,
    evaluate,
    export,
    load_study,
    make_problem,
    optimize,
    wakes,
)
from wflo_lib.fast.evaluator.exact import solve
from wflo_lib.fast.evaluator.turbulence import mean_turbulence
from wflo_lib.wind.climate import Climate


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_kernel_core_and_pywake_agree(study_in, curve_turbine, seed):
    rng = np.random.default_rng(seed)
    study = study_in(
        (0, 8, 1), wake="niayifar", turbulence_intensity=rng.uniform(0.04, 0.2), **curve_turbine
    )
    climate = Climate(
        np.sort(rng.uniform(0, 360, 12)), np.arange(4.5, 24, 3), rng.random((12, 7)) / 42
    )
    farm, xy = replace(make_problem(study).farm, climate=climate), scattered(rng, 25, 1700, 160)
    speeds, intensities = energy.turbulent_flow(
        xy,
        climate.direction_deg,
        climate.speed_m_s,
        study.turbulence_intensity,
        farm.turbine.thrust_coefficient,
        80,
    )
    means = solve(farm, farm.layout(xy))
    power, turbulence = means.power_kw, mean_turbulence(farm, farm.layout(xy), means)
    assert power.sum(axis=0) == approx(
        energy.mean_power_kw(speeds, climate.frequency, farm.turbine.power_kw), rel=1e-6
    )
    assert turbulence == approx(
        np.einsum("dts,ds->t", intensities, climate.frequency) / climate.frequency.sum(), rel=1e-5
    )
    assert power.sum() == approx(pywake_power_kw(farm, farm.layout(xy))().sum(), rel=1e-4)


def test_horns_rev_gives_pywakes_figure(tmp_path):
    study, xy = horns_rev(tmp_path)
    result = evaluate(study.replace(wake="niayifar", turbulence_intensity=0.07), xy)
    assert result.aep_gwh == approx(680.942, rel=1e-5)


def test_a_rotors_mean_by_quadrature():
    east, up = np.meshgrid(*[np.linspace(-40, 40, 801)] * 2)
    for y_m in (0, 50, 120):
        points = wakes.niayifar(240, np.hypot(east + y_m, up), 0.8, 80, 0.07, at_hub=True)
        mean = points[np.hypot(east, up) <= 40].mean()
        assert wakes.niayifar(240, y_m, 0.8, 80, 0.07) == approx(mean, rel=2e-3)


def test_waked_turbulence_by_hand_and_its_warning(study_in):
    # a = 0.25, so 3 diameters behind: 0.73 * 0.25^0.8325 * 0.1^0.0325 * 3^-0.32 = 0.15029.
    for wake in ("niayifar", "jensen"):
        study = study_in(
            (270, 9, 1),
            wake=wake,
            thrust_coefficient=0.75,
            rotor_diameter_m=80,
            turbulence_intensity=0.1,
        )
        result = evaluate(study, [(0, 0), (240, 0)])
        assert result.by_turbine.turbulence_intensity.tolist() == approx(
            [0.1, np.hypot(0.1, 0.15029)], rel=1e-4
        )
        assert any("3.0 diameters apart" in note for note in result.warnings)
        assert not any("Tight" in note for note in evaluate(study, [(0, 0), (500, 0)]).warnings)


def test_intensity_is_given_or_measured_or_assumed(tmp_path):
    speeds = np.repeat([5.0, 10.0], 20)
    record = pd.DataFrame({"Spd80": speeds, "Spd80Std": 1.0, "Dir80": np.arange(40) * 9.0})
    study = Study(wind=record, wind_height_m=80, wake="niayifar")
    assert make_problem(study).farm.ambient([5, 10]) == approx([0.2, 0.1])
    assert make_problem(study.replace(turbulence_intensity=0.07)).farm.ambient([5, 10]) == approx(
        0.07
    )
    assumed = make_problem(study.replace(wind=record.drop(columns="Spd80Std")))
    assert assumed.farm.ambient(8) == approx(1 / np.log(80 / 0.3))
    assert any("assumed from a roughness" in note for note in assumed.warnings)

    result = evaluate(study.replace(radius_m=900), [(0, 0), (400, 30)])
    again = evaluate(load_study(export(result, tmp_path / "system.yaml")), tmp_path / "system.yaml")
    assert again.study.wake == "niayifar"
    assert again.wake_loss == approx(result.wake_loss, rel=1e-3)


@pytest.mark.parametrize(
    ("given", "cause"),
    [(7, "give 0.07"), ("7 %", "per cent"), (0.005, "0.01 to 0.5"), (0.6, "0.5")],
)
def test_impossible_intensities(given, cause):
    with pytest.raises(InputError, match=cause):
        Study(turbulence_intensity=given)


@pytest.mark.parametrize("wake", ["jensen", "niayifar"])
def test_a_spread_direction_is_a_mean_over_nearby_ones(study_in, wake):
    offsets, xy = np.arange(-25, 26), [(0, 0), (10, -500)]
    weights = np.exp(-(offsets**2) / 50)
    each = study_in(
        *((d % 360, 9, w) for d, w in zip(offsets, weights / weights.sum(), strict=True)), wake=wake
    )
    expected = evaluate(each, xy).wake_loss
    assert evaluate(study_in((0, 9, 1), wake=wake, direction_sigma_deg=5), xy).wake_loss == approx(
        expected, rel=5e-3
    )


@pytest.mark.slow
def test_a_search_cannot_hide_between_spread_directions():
    study = load_study("iea37-16", effort=0.01)
    spread = study.replace(direction_sigma_deg=8)
    hiding, honest = (optimize(each, progress=False) for each in (study, spread))
    assert honest.aep_gwh > 1.005 * evaluate(spread, hiding.layout).aep_gwh


@pytest.mark.slow
@pytest.mark.parametrize("changes", [{"radius_m": 600}, {"rows": 5, "columns": 5}])
def test_a_layout_sought_under_niayifar_is_the_best_under_it(changes):
    study = Study(wake="niayifar", n_turbines=8, effort=0.01, direction_step_deg=10, **changes)
    own = optimize(study, progress=False)
    for wake in ("jensen", "gaussian"):
        other = optimize(study.replace(wake=wake), progress=False)
        assert own.power_kw >= make_problem(study).power_kw(other.layout) * (1 - 1e-12)


def test_measured_farms_score_as_in_pywake():
    shared("reference/measured-wakes")
    points = measured.modelled("niayifar")
    assert measured.errors(points, points.modelled).tolist() == approx(
        [3.42, 6.78, 3.64, 3.83], abs=0.02
    )


def test_the_estimate_counts_the_share_of_a_rotor_and_a_neighbours_own_wake(study_in):
    # 3 diameters from a rotor of 80 m, σ = 0.042048 * 240 + 0.2 * √1.5 * 80 = 29.687 m, and the wake adds
    # 0.15029. A rotor of 40 m whose hub is 10 m beyond 2σ has a quarter of its width inside.
    aside_m = 2 * 29.687 + 10
    study = study_in(
        (270, 9, 1),
        thrust_coefficient=0.75,
        rotor_diameter_m=40,
        turbulence_intensity=0.1,
        existing=[(0, 0)],
        existing_rotor_diameter_m=80,
    )
    result = evaluate(study, [(np.sqrt(240**2 - aside_m**2), aside_m)])
    assert result.by_turbine.turbulence_intensity[1] == approx(np.hypot(0.1, 0.15029 / 4), rel=1e-4)


def test_only_the_crowded_turbines_are_counted(study_in):
    warnings = evaluate(study_in((270, 9, 1)), [(0, 0), (280, 0), (0, 2000)]).warnings
    assert any("at 1 of the turbines; the nearest stand 3.0" in note for note in warnings)
