"""`best` under a user's functions, every model and every rule. A restated parameter has a known answer."""

import itertools
import threading

import numpy as np
import pandas as pd
import pytest
import shapely
from helpers import shared
from pytest import approx
from scipy.optimize import minimize
from scipy.spatial.distance import pdist

from benchmarks.contests import NSGA_KW, land_study
from wflo_lib import InputError, Study, cost_curve, evaluate, make_problem, optimize, wakes
from wflo_lib.result import objective_of

pytestmark = pytest.mark.slow

COSTS = {
    "capital_cost_per_kw": 1500,
    "running_cost_per_kw_year": 40,
    "discount_rate": 0.05,
    "lifetime_years": 20,
}
FREE = Study(wind="mast", direction_step_deg=10, radius_m=700, effort=0.05)
SITES = {"free": FREE, "cells": FREE.replace(spacing_x_m=200)}


def shortfall(result, known):
    return (objective_of(result) - objective_of(known)) / abs(objective_of(known))


def xy_of(result):
    return result.layout[["x_m", "y_m"]].to_numpy()


@pytest.mark.parametrize("count", [10, None])
@pytest.mark.parametrize("site", SITES)
def test_a_constraint_that_restates_an_exclusion(site, count):
    study = SITES[site].replace(n_turbines=count)
    known = optimize(study.replace(exclusions=shapely.box(-800, -800, 50, 800)))
    assert shortfall(optimize(study.replace(constraint=lambda xy: 50 - xy[:, 0])), known) < 0.003


@pytest.mark.long
def test_a_rule_that_ends_at_a_circles_rim_costs_no_more_than_its_land():
    study = FREE.replace(radius_m=900, n_turbines=14, effort=0.5)
    known = optimize(study.replace(exclusions=shapely.box(-2000, -2000, 100, 2000)))
    excluded = optimize(study.replace(exclusions=shapely.box(-900, -900, 100, 900)))
    constrained = optimize(study.replace(constraint=lambda xy: 100 - xy[:, 0]))
    assert shortfall(excluded, known) < 0.001
    assert shortfall(constrained, known) < 0.001


def test_a_constraint_that_restates_the_boundary_costs_nothing():
    studies = [FREE.replace(n_turbines=14, min_spacing_m=300, seed=seed) for seed in range(3)]
    shortfalls = [
        shortfall(
            optimize(each.replace(constraint=lambda xy: np.hypot(*xy.T) - 700)), optimize(each)
        )
        for each in studies
    ]
    assert np.mean(shortfalls) < 0.0005


def test_a_constraint_that_takes_only_the_whole_farm():
    study = FREE.replace(n_turbines=6)
    known = optimize(study.replace(exclusions=shapely.box(-800, -800, 50, 800)))
    ruled = optimize(study.replace(constraint=lambda xy: 50 - xy.reshape(6, 2)[:, 0]))
    assert shortfall(ruled, known) < 0.003


def test_a_constraint_that_leaves_little_room():
    study = FREE.replace(radius_m=900, n_turbines=22, constraint=lambda xy: 400 - xy[:, 0])
    assert xy_of(optimize(study))[:, 0].min() >= 400


@pytest.mark.parametrize("count", [8, None])
@pytest.mark.parametrize("site", SITES)
def test_a_layout_cost_that_restates_capital(site, count):
    study = SITES[site].replace(**COSTS, price_per_mwh=70, n_turbines=count)
    known = optimize(study.replace(capital_cost_per_kw=2200))
    restated = optimize(study.replace(layout_cost=lambda xy: 700 * 2500 * len(xy)))
    assert shortfall(restated, known) < 0.01


@pytest.mark.parametrize("site", SITES)
def test_a_price_restates_other_losses(site):
    study = SITES[site].replace(**COSTS)
    known = optimize(study.replace(price_per_mwh=56))
    lossy = optimize(study.replace(price_per_mwh=80, other_losses=0.3))
    assert lossy.npv == approx(known.npv, rel=2e-3)
    assert lossy.n_turbines < optimize(study.replace(price_per_mwh=80)).n_turbines


def test_a_rebate_that_outweighs_the_turbines_is_warned_of():
    def warns(study, rebate):
        result = evaluate(study.replace(layout_cost=lambda xy: -rebate), [(0, 0)])
        return any("keep the cost above 0" in text for text in result.warnings)

    assert warns(FREE, 1.1) and not warns(FREE, 0.9)  # by Eq. 1, one turbine costs about 1
    assert not warns(FREE.replace(**COSTS, price_per_mwh=70), 1e9)


def road(xy_m):
    return np.abs(xy_m[:, 1] - xy_m[:, 1].mean()).sum()


@pytest.mark.parametrize("optimizer", ["best", "ga"])
@pytest.mark.parametrize(
    "money",
    [
        {"n_turbines": 4, "layout_cost": lambda xy: 1e-4 * road(xy)},
        {
            **COSTS,
            "price_per_mwh": 75,
            "other_losses": 0.35,
            "layout_cost": lambda xy: 500 * road(xy),
        },
    ],
    ids=["cost per power", "value"],
)
def test_the_optimum_of_all_layouts_on_twelve_cells(study_in, optimizer, money):
    study = study_in((270, 8, 0.5), (0, 7, 0.3), (225, 9, 0.2), rows=3, columns=4, **money)
    study = study.replace(constraint=lambda xy: np.ptp(xy, axis=0).sum() - 800, optimizer=optimizer)
    problem = make_problem(study)
    rows = map(np.array, itertools.product([False, True], repeat=12))
    least = min(problem.objective(r) for r in rows if r.any() and problem.violations(r).max() <= 0)
    found = optimize(study.replace(effort=0.1, population=60, generations=60))
    assert objective_of(found) == approx(least)


def test_under_a_cap_on_land_the_farm_stands_across_the_wind(study_in):
    # Twelve in one column wake nobody. Any other shape of so little land has rows along the wind.
    def land_in_cells(xy_m):
        return np.prod(np.ptp(xy_m, axis=0) / 200 + 1) - 12.001

    study = study_in((270, 8, 1), rows=14, columns=14, spacing_x_m=200, n_turbines=12, effort=0.1)
    assert optimize(study.replace(constraint=land_in_cells)).efficiency == approx(1)


@pytest.mark.long
def test_the_tightest_published_cap_on_land():
    shared("reference/land-area")
    assert optimize(land_study(25)).power_kw >= NSGA_KW[25]


def test_a_dear_road_draws_free_turbines_into_one_line(study_in):
    study = study_in((0, 8, 1), radius_m=700, n_turbines=5, effort=0.05)
    result = optimize(study.replace(layout_cost=lambda xy: 1e-3 * road(xy)))
    assert road(xy_of(result)) < 10 and result.efficiency > 0.999


def turbulent(x_m, y_m, thrust, diameter_m, turbulence):
    width_m = diameter_m / 2 + 0.4 * turbulence * x_m
    return thrust / 8 * (diameter_m / width_m) ** 2 * np.exp(-((y_m / width_m) ** 2))


MODELS = {
    "niayifar": "niayifar",
    "turbopark": "turbopark",
    "own": wakes.Model(turbulent, "sum", relative_to="waked"),
}


@pytest.mark.parametrize("money", [{}, {**COSTS, "price_per_mwh": 300}], ids=["cost", "value"])
@pytest.mark.parametrize("wake", MODELS)
@pytest.mark.long
def test_an_exact_polish_gains_nothing(wake, money, curve_turbine):
    study = FREE.replace(wake=MODELS[wake], n_turbines=14, effort=0.2, **curve_turbine, **money)
    problem, result = make_problem(study), optimize(study)
    scale = 1e4 / abs(objective_of(result))
    polished = minimize(
        lambda x: scale * problem.objective(100 * x.reshape(-1, 2)),
        xy_of(result).ravel() / 100,
        jac=lambda x: scale * 100 * problem.gradient(100 * x.reshape(-1, 2)).ravel(),
        constraints={
            "type": "ineq",
            "fun": lambda x: -problem.violations(100 * x.reshape(-1, 2))[:-1],
        },
        method="SLSQP",
        options={"maxiter": 30},
    )
    assert (scale * objective_of(result) - polished.fun) / 1e4 < 2e-5


@pytest.mark.parametrize("wake", MODELS)
def test_on_cells_the_exact_model_has_the_last_word(wake, study_in):
    study = study_in(
        (270, 8, 0.6), (300, 9, 0.4), rows=2, columns=5, n_turbines=6, wake=MODELS[wake]
    )
    problem = make_problem(study)
    every = [problem.cells_m[list(cells)] for cells in itertools.combinations(range(10), 6)]
    assert optimize(study).cost_per_kw == approx(problem.objective(every).min())


@pytest.mark.parametrize("site", SITES)
def test_the_count_is_chosen_for_the_exact_model(site):
    # Wakes that add up lose far more in a dense farm than the tables, which add squares, would say.
    study = SITES[site].replace(**COSTS, price_per_mwh=75, wake=wakes.Model(wakes.jensen, "sum"))
    curve = cost_curve(study.replace(effort=0.01), range(10, 31, 4))
    assert 10 < curve.n_turbines[curve.npv.idxmax()] < 30
    assert optimize(study).npv > 0.99 * curve.npv.max()


def test_hard_edges_on_a_square_are_met_by_a_full_rim():
    # Twelve turbines on a square's rim, at the spacing, is a plain layout that a search must match.
    def top_hat(x_m, y_m, thrust, diameter_m):
        return wakes.jensen(x_m, y_m, thrust, diameter_m, 0.05, at_hub=True)

    wind = pd.DataFrame({"direction_deg": range(0, 360, 10), "speed_m_s": 8, "frequency": 1 / 36})
    land = shapely.box(0, 0, 1300, 1300)
    study = Study(wind=wind, wake=top_hat, boundary=land, min_spacing_m=400, n_turbines=12)
    rim = shapely.get_coordinates(land.boundary.interpolate(np.arange(12) / 12, normalized=True))
    assert optimize(study.replace(effort=0.2)).power_kw >= evaluate(study, rim).power_kw


FAR_M = np.array([497_620.7, 5_730_622.1])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("origin_m", [np.zeros(2), FAR_M], ids=["local", "on a map"])
def test_free_turbines_keep_every_rule_to_the_last_digit(origin_m, seed):
    land = shapely.Polygon(
        origin_m + np.array([(0, 0), (1003.3, 17.1), (911.7, 977.7), (-33.3, 801.1)])
    )
    pond = shapely.Point(origin_m + (700, 300)).buffer(150, 3)
    study = FREE.replace(radius_m=None, boundary=land, exclusions=pond, setback_m=50.1, seed=seed)
    xy = xy_of(optimize(study.replace(min_spacing_m=230.3, n_turbines=13, effort=0.01)))
    assert pdist(xy).min() >= 230.3 and shapely.contains_xy(land, *xy.T).all()
    assert shapely.distance(land.boundary.union(pond), shapely.points(xy)).min() >= 50.1


def test_a_circle_is_kept_to_the_last_digit():
    assert np.hypot(*xy_of(optimize(FREE.replace(n_turbines=12, effort=0.01))).T).max() <= 700


@pytest.mark.parametrize("optimizer", ["best", "ga"])
def test_cells_just_the_spacing_apart_keep_it_to_the_last_digit(optimizer):
    study = Study(rows=5, columns=5, spacing_x_m=186.4, min_spacing_m=186.4, n_turbines=25)
    assert pdist(make_problem(study).cells_m).min() < 186.4
    xy = xy_of(
        optimize(study.replace(optimizer=optimizer, population=4, generations=2, effort=0.01))
    )
    assert pdist(xy).min() >= 186.4 and xy == approx(make_problem(study).cells_m, abs=1e-6)


def test_a_site_that_holds_its_turbines_only_exactly():
    study = FREE.replace(radius_m=None, boundary=shapely.box(0, 0, 400, 400), min_spacing_m=200)
    xy = xy_of(optimize(study.replace(n_turbines=9, effort=0.01)))
    assert sorted(map(tuple, xy)) == list(itertools.product([0, 200, 400], repeat=2))


@pytest.mark.parametrize("site", SITES)
def test_a_function_that_fails_deep_in_the_search_is_named(site):
    calls = itertools.count()

    def fragile(xy_m):
        return 1 / (1500 - next(calls)) * 0.0

    with pytest.raises(InputError, match="'fragile' raised ZeroDivisionError") as caught:
        optimize(SITES[site].replace(n_turbines=6, layout_cost=fragile))
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


@pytest.mark.parametrize("site", SITES)
def test_a_users_function_is_never_called_by_two_threads_at_once(site):
    busy = threading.Lock()

    def keeping_state(xy_m):
        assert busy.acquire(blocking=False)
        threading.Event().wait(1e-6)
        busy.release()
        return 0.0

    result = optimize(SITES[site].replace(n_turbines=6, layout_cost=keeping_state, effort=0.01))
    assert result.n_turbines == 6
