"""Wind maps by sector and at single places, and what a map must not change."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from helpers import resource_file, scattered, shared, slope_map
from pytest import approx

from benchmarks.peers import pywake_power_kw
from wflo_lib import InputError, Study, evaluate, make_problem, optimize, views
from wflo_lib.fast.surrogate.grid_power import population_power_kw

MAST = (0, 0, [8, 8, 8, 8])
PLACES = [(500, 0, [10, 8, 4, 8]), (130, 770, [8, 6, 8, 8])]
MEAN_OF_A = math.gamma(1.5)


@pytest.fixture
def cubic(study_in):
    """10 m/s from north, east and south, on a turbine that gives 0.3 u³ kW and casts no wake."""
    cases = [(44, 10, 0.5), (45, 10, 0.3), (180, 10, 0.2)]
    return study_in(*cases, turbine="mosetti", hub_height_m=70, thrust_coefficient=0)


def by_hand(*factors):
    return 300 * np.dot([0.5, 0.3, 0.2], np.power(factors, 3))


def test_a_grid_scales_the_wind_by_sector(cubic, write):
    grid = [MAST, PLACES[0], (0, 500, MAST[2]), (500, 500, PLACES[0][2])]
    text = resource_file(grid, height_m=0)  # as some tools write it
    study = cubic.replace(wind_map=write(text), wind_x_m=0, wind_y_m=0)
    result = evaluate(study, [(500, 0), (250, 400)])
    expected = [by_hand(1.25, 1, 0.5), by_hand(1.125, 1, 0.75)]
    assert result.by_turbine.power_kw.tolist() == approx(expected)
    assert (result.gross_power_kw, result.efficiency) == approx((sum(expected), 1))
    assert result.by_direction.gross_power_kw[180] == approx(60 * (0.5**3 + 0.75**3))
    assert result.by_turbine.speed_factor[1] == approx(0.5 * 1.25 + 0.3 + 0.2 * 0.5)
    assert any("in 4 sectors" in note for note in result.warnings)


def test_gross_power_follows_a_plain_map(cubic):
    result = evaluate(cubic.replace(wind_map=slope_map(1e-4), wind_x_m=0, wind_y_m=0), [(1000, 0)])
    assert result.gross_power_kw == approx(300 * 1.1**3)


def test_single_places_serve_a_layout_that_stands_on_them(cubic, write):
    places, mast, both = (write(resource_file(each)) for each in (PLACES, [MAST], [*PLACES, MAST]))
    layout, expected = [(130, 773), (500, 0)], [by_hand(1, 0.75, 1), by_hand(1.25, 1, 0.5)]
    for study in (
        cubic.replace(wind_map=both, wind_x_m=0, wind_y_m=0),
        cubic.replace(wind_map=[places, mast], existing=[(900, 900)]),
        cubic.replace(wind_map=[mast, places]),
    ):
        result = evaluate(study, layout)
        assert result.by_turbine.power_kw.tolist() == approx(expected)
    assert views.plot_layout(result).axes and views.plot_flow(result).axes
    with pytest.raises(InputError, match="Turbine 1 .* none is within 10 m"):
        evaluate(study, [(130, 781)])
    with pytest.raises(InputError, match="A search needs a grid"):
        optimize(study.replace(radius_m=900))
    with pytest.raises(InputError, match="One must be the mast's"):
        evaluate(cubic.replace(wind_map=[places, both]), layout)


def test_places_without_the_mast_give_their_own_speeds_and_say_so(cubic, write):
    result = evaluate(cubic.replace(wind_map=write(resource_file(PLACES))), [(500, 0)])
    assert result.power_kw == approx(by_hand(*MEAN_OF_A * np.array([1, 0.8, 0.4])))
    assert any("wind_map: [turbines.rsf, mast.wrg]" in note for note in result.warnings)


def test_places_in_rows_are_places_too_but_a_stated_grid_needs_its_mast(cubic, write):
    text = resource_file([(x, y, PLACES[0][2]) for x in (0, 500) for y in (0, 400)])
    result = evaluate(cubic.replace(wind_map=write(text)), [(500, 0)])
    assert result.power_kw == approx(by_hand(*MEAN_OF_A * np.array([1, 0.8, 0.4])))
    with pytest.raises(InputError, match="needs the place where the wind was measured"):
        make_problem(cubic.replace(wind_map=write("2 2 0 0 500\n" + text)))


def test_each_place_may_have_its_own_height(cubic, write):
    text = (
        resource_file([PLACES[0]], 140)
        + resource_file([PLACES[1], MAST])
        + resource_file([MAST], 10)
    )
    study = cubic.replace(wind_map=write(text), wind_x_m=0, wind_y_m=0, shear_exponent=0.3)
    layout = pd.DataFrame({"x_m": [500, 130], "y_m": [0, 770], "hub_height_m": [140, 70]})
    expected = [by_hand(1.25, 1, 0.5), by_hand(1, 0.75, 1)]
    assert evaluate(study, layout).by_turbine.power_kw.tolist() == approx(expected)


def test_the_demonstration_sites_places():
    folder = shared("reference/hawaii-demo")
    study = Study(
        wind=folder / "mast_100m.tab",
        turbine=folder / "turbine_2mw.trbx",
        hub_height_m=100,
        wind_map=[folder / "layout_100m.rsf", folder / "mast_100m.wrg"],
    )
    assert evaluate(study, folder / "layout.shp").gross_power_kw * 8760e-6 == approx(
        81.80, abs=0.02
    )


@pytest.mark.parametrize("wake", ["jensen", "niayifar", "turbopark"])
def test_sectors_agree_with_pywake(study_in, curve_turbine, write, wake):
    rng = np.random.default_rng(0)
    xy, scales = scattered(rng, 12, 1500, 250).round(), rng.integers(70, 90, (12, 4)) / 10
    text = resource_file([(x, y, a) for (x, y), a in zip(xy, scales, strict=True)])
    directions = np.arange(10, 360, 20)
    study = study_in(*((d, s, 1) for d in directions for s in (6, 9)), wake=wake, **curve_turbine)
    study = study.replace(wind_map=write(text), wind_x_m=xy[0, 0], wind_y_m=xy[0, 1])
    farm = make_problem(study).farm
    speed_up = (scales / scales[0])[:, (directions + 45) // 90 % 4]
    expected = pywake_power_kw(farm, farm.layout(xy), speed_up)()
    assert evaluate(study, xy).by_turbine.power_kw.tolist() == approx(expected, rel=1e-4)


def with_a_hill(rise, **parameters):
    x, y = np.mgrid[-2000:2001:100, -2000:2001:100].reshape(2, -1)
    speed = 8 * (1 + rise * (np.hypot(x - 600, y - 600) < 110))
    wind_map = pd.DataFrame({"x_m": x, "y_m": y, "speed_m_s": speed})
    site = {"wind": "mast", "turbine": "iea-3.4mw", "direction_step_deg": 30, "effort": 0.005}
    return Study(**site, wind_map=wind_map, wind_x_m=0, wind_y_m=0, **parameters)


@pytest.mark.slow
def test_a_hill_off_the_site_changes_no_search():
    flat, hill = (optimize(with_a_hill(rise, radius_m=600, n_turbines=7)) for rise in (0, 0.6))
    assert hill.history.power_kw.iloc[-1] == approx(flat.history.power_kw.iloc[-1], rel=1e-3)
    assert hill.power_kw == approx(flat.power_kw, rel=1e-3)


def test_a_hill_on_the_site_stops_no_turbine_below_it():
    problem = make_problem(with_a_hill(0.6, radius_m=900, spacing_x_m=600))
    assert problem.farm.speed_factor(problem.cells_m).max() == approx(1.6)
    row = (problem.cells_m == 0).all(axis=1) | (problem.cells_m == problem.cells_m[0]).all(axis=1)
    assert population_power_kw(problem.surrogate, row[None]) == approx(
        problem.power_kw(row), rel=3e-3
    )


@pytest.mark.slow
def test_a_search_follows_the_sector_that_counts(study_in, write):
    grid = [(x, y, [8 + x / 500, 8, 8 - x / 300, 8]) for x in (-500, 500) for y in (-500, 500)]
    study = study_in(
        (0, 8, 0.9), (180, 8, 0.1), wind_map=write(resource_file(grid)), wind_x_m=0, wind_y_m=0
    )
    for site in ({}, {"spacing_x_m": 100}):
        assert optimize(study.replace(radius_m=400, n_turbines=1, **site)).layout.x_m[1] > 300


@pytest.mark.slow
@pytest.mark.parametrize("lesson", [views.one_wake, views.two_turbines, views.turbine_row])
def test_a_lesson_leaves_out_the_map_and_the_neighbours(lesson):
    site = {"wind_map": slope_map(), "wind_x_m": -2000, "wind_y_m": 0, "existing": [(-300, 0)]}
    text = lesson(Study(**site)).text
    assert re.search(r"\d", text) and text == lesson(Study()).text


def test_a_place_with_no_wind_is_off_the_map_and_a_calm_sector_has_the_mean(cubic, write):
    text = resource_file([(500, 0, [8, 0, 8, 8]), (130, 770, [0, 0, 0, 0]), MAST])
    study = cubic.replace(wind_map=write(text), wind_x_m=0, wind_y_m=0)
    assert evaluate(study, [(500, 0)]).power_kw == approx(by_hand(1, 0.75, 1))
    with pytest.raises(InputError, match="has no speed"):
        evaluate(study, [(130, 770)])


def test_the_share_of_a_site_that_is_off_the_map():
    western = slope_map().query("x_m < 0").assign(x_m=lambda table: table.x_m + 125)
    study = Study(radius_m=900, wind_map=western, wind_x_m=-500, wind_y_m=0)
    assert any("50.0% of the site has no speed" in note for note in make_problem(study).warnings)
    with pytest.raises(InputError, match="no speed anywhere on the site"):
        make_problem(study.replace(wind_map=slope_map() + [9e4, 0, 0], wind_x_m=9e4))
