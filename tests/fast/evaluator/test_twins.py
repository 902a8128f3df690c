"""The core's walk against its compiled twin, on seeded random combinations of every feature."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import resource_file, scattered, slope_map
from pytest import approx

from wflo_lib import Study, evaluate, make_problem, wakes
from wflo_lib.energy import POINT
from wflo_lib.farm import in_core
from wflo_lib.fast.compute import single_threaded
from wflo_lib.fast.evaluator import compiled
from wflo_lib.fast.evaluator.flow import flow_field
from wflo_lib.studies.inputs.layouts import layout_in

COSTS = {
    "capital_cost_per_kw": 1500,
    "running_cost_per_kw_year": 40,
    "discount_rate": 0.05,
    "lifetime_years": 20,
    "price_per_mwh": 60,
}
TYPES = {
    "large": {"turbine": "iea-3.4mw", "relative_cost": 1.7},
    "steady": {"turbine": "iea37-3.35mw", "thrust_coefficient": 0.6},
    "tall": {"hub_height_m": 120},
}


def bell(x_m, y_m, thrust, diameter_m, turbulence):
    width_m = 0.3 * diameter_m + 0.4 * turbulence * x_m
    return thrust * diameter_m**2 / (24 * width_m**2) * np.exp(-(y_m**2) / (2 * width_m**2))


def added_turbulence(x_m, y_m, thrust, diameter_m, ambient):
    return (0.1 + ambient) * thrust * np.exp(-x_m / (9 * diameter_m) - (y_m / diameter_m) ** 2)


def in_series(total, deficit):
    return total + deficit - total * deficit


WAKES = {
    **{name: name for name in wakes.MODELS},
    "largest": wakes.Model(bell, "largest", relative_to="downwind"),
    "in series": wakes.Model(bell, in_series, added_turbulence=added_turbulence, mirrored=True),
    "waked": wakes.Model(bell, relative_to="waked"),
}
SLOW_TO_COMPILE = ("niayifar", "turbopark", "in series")
CASES = [  # the later seeds need kernels for rows of another width, which take long to compile
    pytest.param(wake, seed, marks=[pytest.mark.long] if seed and wake in SLOW_TO_COMPILE else [])
    for wake in WAKES
    for seed in range(4)
]


@pytest.fixture
def random_farm(write, curve_turbine):
    """A study and a layout. Each feature is there or not, by the seed; with seed 0, all are."""

    def random_farm(wake, seed):
        rng = np.random.default_rng([seed, list(WAKES).index(wake)])

        def maybe():
            return seed == 0 or rng.random() < 0.5

        xy = scattered(rng, 16, 2000, 270) - 1000
        directions, speeds = rng.uniform(0, 360, 12), rng.uniform(3.5, 27, 11)
        wind = pd.DataFrame(
            [(d, s, rng.random()) for d in directions for s in speeds if rng.random() < 0.8],
            columns=["direction_deg", "speed_m_s", "frequency"],
        )
        wind["frequency"] /= wind.frequency.sum()
        if maybe():
            wind["turbulence_intensity"] = 0.06 + 0.5 / wind.speed_m_s
        parameters = {"wind": wind, "wake": WAKES[wake], **curve_turbine}
        layout = pd.DataFrame(xy[:11], columns=["x_m", "y_m"])
        existing = pd.DataFrame(xy[11:], columns=["x_m", "y_m"])
        if seed and maybe():
            parameters["thrust_coefficient"] = 0.75
        if maybe():
            parameters["turbine_types"] = TYPES
            layout["turbine_type"] = rng.choice(["", *TYPES], 11)
            existing["turbine_type"] = rng.choice(["", *TYPES], 5)
        if maybe():
            layout["hub_height_m"] = rng.uniform(70, 130, 11)
        if maybe():
            parameters["existing"] = existing
        if maybe():
            corners = [(x, y, rng.uniform(7, 9, 4)) for x in (-1200, 1200) for y in (-1200, 1200)]
            wind_map = write(resource_file(corners)) if maybe() else slope_map(1e-4, -5e-5)
            parameters |= {"wind_map": wind_map, "wind_x_m": 100, "wind_y_m": 0}
        for optional in ({"shear_exponent": 0.17}, {"air_density_kg_m3": 1.1}, COSTS):
            parameters |= optional if maybe() else {}
        if wake == "paper" and maybe():
            parameters |= {"superposition": "nearest", "deficit": "jensen", "wake_test": "radius"}
        return Study(**parameters, other_losses=0.07), layout

    return random_farm


@pytest.mark.slow
@pytest.mark.parametrize(("wake", "seed"), CASES)
def test_the_twins_agree(random_farm, wake, seed):
    study, table = random_farm(wake, seed)
    result, farm = evaluate(study, table), make_problem(study).farm
    assert result.by_direction.wake_loss.abs().max() > 1e-5
    rows = layout_in(farm, result).joined(farm.existing)
    points = farm.layout(np.random.default_rng(seed).uniform(-1000, 1000, (40, 2)))
    points = points._replace(type_index=np.full(40, POINT))
    lenient = replace(farm, wake=replace(farm.wake, model=farm.wake.lenient))
    fleet = farm.fleet(rows.joined(points))
    power, *others = compiled.means(lenient, fleet)
    core_power, *core_others = in_core.means(lenient, fleet)
    assert power[:, : rows.size] == approx(core_power[:, : rows.size], rel=1e-6)
    assert np.array(others) == approx(np.array(core_others), rel=1e-6)

    fleet = farm.fleet(rows)
    twins = compiled.gradient(farm, fleet, 11), in_core.gradient(farm, fleet, 11)
    for found, expected in zip(*twins, strict=True):
        assert found == approx(expected, abs=1e-5 * np.abs(expected).max())


@pytest.mark.slow
@pytest.mark.parametrize(("wake", "seed"), CASES)
def test_the_gradient_matches_differences(random_farm, wake, seed):
    study, table = random_farm(wake, seed)
    scale = 1e4 if study.price_per_mwh else 1e-5
    problem = make_problem(
        study.replace(layout_cost=lambda xy: scale * np.hypot(*xy.T).sum() / 1000)
    )
    expected = np.empty((len(table), 2))
    for turbine, axis in np.ndindex(expected.shape):
        ahead, behind = table.copy(), table.copy()
        ahead.iloc[turbine, axis] += 1e-3
        behind.iloc[turbine, axis] -= 1e-3
        expected[turbine, axis] = np.subtract(*problem.objective([ahead, behind])) / 2e-3
    assert problem.gradient(table) == approx(expected, abs=1e-4 * np.abs(expected).max(), rel=0)


@pytest.mark.slow
def test_a_gradient_in_blocks_of_speeds_is_the_same(curve_turbine, monkeypatch):
    problem = make_problem(Study(wake="niayifar", direction_step_deg=30, **curve_turbine))
    xy = scattered(np.random.default_rng(0), 6, 900, 200)
    whole = problem.gradient(xy)
    monkeypatch.setattr(compiled, "_TAPE_SIZE", 1)
    assert problem.gradient(xy) == approx(whole, abs=1e-6 * np.abs(whole).max(), rel=0)


def test_the_gradient_ignores_a_hard_edge_that_a_nudge_would_cross(study_in):
    def top_hat(x_m, y_m, thrust, diameter_m):
        return (y_m < 50) * 100 / (x_m + 400)

    problem = make_problem(study_in((270, 9, 1), wake=top_hat))
    inside, at_edge = (problem.gradient([(0, 0), (400, y)]) for y in (-20, -49.99995))
    assert inside[1, 0] < 0 and at_edge == approx(inside, abs=1e-6 * abs(inside[1, 0]))
    assert problem.gradient([(0, 0), (400, 49.99995)]) == approx(
        at_edge, abs=1e-6 * abs(inside[1, 0])
    )


def results_of(study, table):
    result = evaluate(study, table)
    return result.by_turbine[["power_kw", "wake_loss", "turbulence_intensity"]].to_numpy()


@pytest.mark.slow
@pytest.mark.parametrize("wake", WAKES)
def test_what_should_change_nothing(random_farm, wake):
    study, table = random_farm(wake, 0)
    study = study.replace(wind_map=None, existing=None)
    expected = approx(results_of(study, table), rel=1e-7, abs=1e-8)
    uniform = study.replace(wind_map=slope_map(0), wind_x_m=0, wind_y_m=0)
    assert results_of(uniform, table) == expected
    far = study.replace(existing=[(-3e7, 1e7)], existing_turbine="iea-15mw")
    assert results_of(far, table) == approx(results_of(study, table), rel=1e-6, abs=1e-6)
    order = np.random.default_rng(0).permutation(len(table))
    assert results_of(study, table.iloc[order])[np.argsort(order)] == expected

    sin, cos = math.sin(math.radians(37)), math.cos(math.radians(37))
    turned = table.assign(
        x_m=table.x_m * cos + table.y_m * sin, y_m=table.y_m * cos - table.x_m * sin
    )
    wind = study.wind.assign(direction_deg=(study.wind.direction_deg + 37) % 360)
    assert results_of(study.replace(wind=wind), turned) == expected


@pytest.mark.slow
@pytest.mark.parametrize("wake", ["paper", "jensen", "niayifar", "turbopark"])
def test_a_uniform_map_changes_no_flow_map(random_farm, wake):
    study, table = random_farm(wake, 0)
    points = np.random.default_rng(0).uniform(-1000, 1000, (9000, 2))  # more than one task
    fields = []
    for wind_map in (None, slope_map(0)):
        each = study.replace(wind_map=wind_map)
        farm = make_problem(each).farm
        fields.append(flow_field(farm, layout_in(farm, evaluate(each, table)), 200, 9, points))
    assert fields[0].min() < 8 and fields[1] == approx(fields[0])


@pytest.mark.parametrize("wake", ["gaussian", wakes.Model(bell)])
def test_a_wind_just_at_cut_in(study_in, wake):
    """This turbine starts with a step at 3 m/s, so the faintest wake stops it."""
    study = study_in(*((d, 3, 1) for d in range(0, 360, 3)), wake=wake, turbine="nrel-5mw")
    farm, xy = make_problem(study).farm, scattered(np.random.default_rng(0), 5, 2500, 400)
    power_kw = evaluate(study, xy).power_kw
    assert power_kw == approx(in_core.means(farm, farm.fleet(farm.layout(xy)))[0].sum())
    uniform = slope_map(0).assign(speed_m_s=7.3)
    assert (
        evaluate(study.replace(wind_map=uniform, wind_x_m=1, wind_y_m=7), xy).power_kw == power_kw
    )


@pytest.mark.slow
def test_threads_change_no_digit(curve_turbine):
    problem = make_problem(Study(wake="niayifar", **curve_turbine))
    grid = 400.0 * np.mgrid[:5, :5].reshape(2, -1).T
    with single_threaded():
        alone = problem.power_kw(grid), problem.gradient(grid).tolist()
    assert (problem.power_kw(grid), problem.gradient(grid).tolist()) == alone


def test_a_curve_with_rows_a_hair_apart(study_in, write):
    speeds = np.array([3, 7.99, 7.991, 7.992, 7.993, 8.004, 12, 45, 60])
    power = np.array([0, 500, 520, 540, 560, 600, 2000, 2000, 1000])
    rows = "".join(f"{u},{kw},0.7\n" for u, kw in zip(speeds, power, strict=True))
    size = {"rotor_diameter_m": 80, "hub_height_m": 70}
    blowing = [7.9905, 7.9925, 7.999, 8.002, 50, 61]
    study = study_in(
        *((0, u, 1 / 6) for u in blowing), turbine=write("speed_m_s,power_kw,ct\n" + rows), **size
    )
    assert evaluate(study, [(0, 0)]).power_kw == approx(
        np.interp(blowing, speeds, power, 0, 0).mean()
    )
