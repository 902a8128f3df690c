"""How many, neighbours, wind maps, and a user's layout cost and constraint."""

import numpy as np
import pandas as pd
import pytest
from helpers import farm_power, make_scratch, scattered, shared, slope_map
from pytest import approx

from benchmarks.peers import pywake_power_kw
from wflo_lib import (
    InputError,
    Study,
    cost_curve,
    evaluate,
    export,
    load_result,
    make_problem,
    optimize,
    views,
)
from wflo_lib.farm.layout import Layout
from wflo_lib.fast.surrogate.free_surrogate import free_surrogate
from wflo_lib.fast.surrogate.grid_power import population_power_kw
from wflo_lib.search.space.land import make_land

COSTS = {
    "capital_cost_per_kw": 1500,
    "running_cost_per_kw_year": 40,
    "discount_rate": 0.05,
    "lifetime_years": 20,
}
SITES = {
    "free": {"radius_m": 500, "effort": 0.01},
    "cells": {"radius_m": 500, "spacing_x_m": 200},
    "ga": {
        "radius_m": 500,
        "spacing_x_m": 200,
        "optimizer": "ga",
        "population": 60,
        "generations": 60,
    },
}


@pytest.fixture(params=SITES)
def site(request):
    return Study(wind="kahrizak-stated", direction_step_deg=30, **SITES[request.param])


@pytest.mark.slow
@pytest.mark.parametrize("wake", ["jensen", "gaussian", "niayifar", "turbopark"])
def test_neighbours_and_maps_agree_with_pywake(study_in, curve_turbine, wake):
    rng = np.random.default_rng(0)
    xy = scattered(rng, 16, 2000, 340)
    cases = [(d, speed, rng.random()) for d in rng.uniform(0, 360, 14) for speed in (6, 9, 12.5)]
    around = {
        "existing": xy[11:],
        "existing_turbine": "iea-3.4mw",
        "existing_hub_height_m": 105,
        "shear_exponent": 0.2,
    }
    mapped = {"wind_map": slope_map(1e-4, -5e-5), "wind_x_m": 300, "wind_y_m": 0}
    study = study_in(*cases, wake=wake, **curve_turbine, **around, **mapped)
    result, farm = evaluate(study.replace(other_losses=0.1), xy[:11]), make_problem(study).farm
    close = 1e-4 if wake in ("niayifar", "turbopark") else 1e-6
    rows = Layout(xy, np.repeat([0, 1], [11, 5]), np.repeat([70.0, 105.0], [11, 5]))
    factor = (1 + 1e-4 * xy[:, 0] - 5e-5 * xy[:, 1]) / 1.03
    together, ours, theirs = (
        pywake_power_kw(farm, Layout(*(each[part] for each in rows)), factor[part])()
        for part in (slice(None), slice(11), slice(11, None))
    )
    assert result.by_turbine.power_kw.tolist() == approx(0.9 * together[:11], rel=close)
    assert result.lost_to_existing_gwh == approx(
        0.9 * 8.76e-3 * (ours.sum() - together[:11].sum()), rel=300 * close
    )
    assert result.taken_from_existing_gwh == approx(
        8.76e-3 * (theirs.sum() - together[11:].sum()), rel=300 * close
    )


def test_the_searches_see_what_the_evaluator_does():
    around = {
        "existing": [(-900, 100), (0, 950)],
        "existing_turbine": "mosetti",
        "existing_hub_height_m": 70,
    }
    study = Study(
        radius_m=700,
        spacing_x_m=300,
        wind_map=slope_map(2e-5),
        wind_x_m=0,
        wind_y_m=0,
        direction_step_deg=10,
        **around,
    )
    problem = make_problem(study)
    rows = np.random.default_rng(0).random((2, len(problem.cells_m))) < [[0.1], [0.6]]
    for row, sparse in zip(rows, (True, False), strict=True):
        assert population_power_kw(problem.surrogate, row[None], sparse) == approx(
            problem.power_kw(row), rel=3e-3
        )
    model, xy = (
        free_surrogate(problem.farm, land=make_land(problem.land)),
        problem.cells_m[rows[1]] + 7.0,
    )

    def scored(xy):
        gradient = np.empty_like(xy)
        return farm_power(model, xy, gradient, make_scratch(model, len(xy))), gradient

    assert model.unit_kw * scored(xy)[0] == approx(problem.power_kw(xy), rel=3e-3)
    assert scored(xy)[1].sum(axis=0) == approx(
        [(scored(xy + d)[0] - scored(xy - d)[0]) / 2e-3 for d in 1e-3 * np.eye(2)], rel=1e-2
    )


@pytest.mark.slow
def test_a_search_climbs_the_map_and_avoids_holes_and_neighbours(site, tmp_path):
    table = slope_map(3e-4)
    table.loc[(table.x_m == 500) & (table.y_m == 0), "speed_m_s"] = -9999
    study = site.replace(
        n_turbines=2, wind_map=table, wind_x_m=0, wind_y_m=0, existing=[(400, 250)]
    )
    result = optimize(study)
    x, y = result.layout.to_numpy().T
    assert x.min() > 150 and not ((x > 375) & (abs(y) < 125)).any() and not result.violations
    assert np.hypot(x - 400, y - 250).min() >= make_problem(study).site.min_spacing_m - 1e-6
    assert load_result(export(result, tmp_path / "result.json")).figures == result.figures
    with pytest.raises(InputError, match="Turbine 2 stands where the wind map has no speed"):
        evaluate(study, [(0, 0), (450, 0)])


def test_a_map_needs_a_place_and_a_grid():
    with pytest.raises(InputError, match="wind_x_m"):
        make_problem(Study(wind_map=slope_map()))
    with pytest.raises(InputError, match="even grid"):
        make_problem(
            Study(
                wind_map=slope_map() + np.random.default_rng(0).random((625, 1)) * 99,
                wind_x_m=0,
                wind_y_m=0,
            )
        )


def test_a_geotiff_in_another_system(tmp_path):
    import rasterio

    north_up = rasterio.Affine(0.01, 0, 8.9, 0, -0.01, 54.1)
    speeds = np.tile(np.linspace(9, 7.1, 20)[:, None], 20).astype(
        "float32"
    )  # 8.05 m/s at 54 degrees
    with rasterio.open(
        tmp_path / "map.tif", "w", "GTiff", 20, 20, 1, "EPSG:4326", north_up, "float32"
    ) as image:
        image.write(speeds, 1)
    study = Study(wind_map=tmp_path / "map.tif", wind_longitude_deg=9, wind_latitude_deg=54)
    result = evaluate(study, pd.DataFrame({"longitude": [9.0, 9.02], "latitude": [54.0, 54.025]}))
    assert result.by_turbine.speed_factor.tolist() == approx([1, 8.3 / 8.05], rel=1e-6)
    assert evaluate(study.replace(crs="EPSG:32632"), [(0, 0)]).layout.easting[1] == approx(500_000)


@pytest.mark.slow
def test_the_demonstration_sites_map():
    folder = shared("reference/poland-demo")
    files = {
        "wind": "wind_140m.wrg",
        "wind_map": "speed_140m.tif",
        "boundary": "land.shp",
        "existing": "neighbours.shp",
    }
    result = evaluate(
        Study(**{name: folder / file for name, file in files.items()}), folder / "layout.shp"
    )
    assert result.by_turbine.speed_factor[1] == approx(8.1953 / 8.0353, rel=3e-3)
    assert views.plot_layout(result).axes[0].images and views.plot_flow(result).axes


def test_a_table_gives_each_neighbours_height():
    table = pd.DataFrame({"x_m": [0, 900], "y_m": [0, 0], "hub_height_m": [60, 120]})
    assert make_problem(Study(existing=table)).farm.existing.hub_m.tolist() == [60, 120]


def test_net_present_value_by_hand(study_in):
    # 2,500 kW all year is 21,900 MWh; 20 years at 5 % are worth 12.46221 years.
    study = study_in(
        (0, 14, 1), **COSTS, price_per_mwh=50, fixed_cost=1e6, layout_cost=lambda xy: 2e5
    )
    result = evaluate(study, [(0, 0)])
    assert result.npv == approx(12.46221 * (50 * 21_900 - 40 * 2500) - 3.75e6 - 1.2e6, rel=1e-6)
    assert result.lcoe_per_mwh == approx((4.95e6 / 12.46221 + 1e5) / 21_900, rel=1e-6)
    assert not any("levelised" in text for text in result.warnings)


def test_without_a_price_the_levelised_cost_says_that_it_leaves_out_a_layout_cost(study_in):
    def warned(**changes):
        result = evaluate(study_in((0, 14, 1), **changes), [(0, 0)])
        return any("levelised cost leaves out layout_cost" in text for text in result.warnings)

    assert warned(**COSTS, layout_cost=lambda xy: 2.0)
    assert not warned(**COSTS) and not warned(layout_cost=lambda xy: 2.0)


@pytest.mark.slow
def test_the_price_chooses_the_count(site):
    priced = site.replace(**COSTS, price_per_mwh=72)
    best, curve = optimize(priced), cost_curve(priced, range(1, 13))
    assert 1 < curve.n_turbines[curve.npv.idxmax()] < 12 and best.npv > 0.95 * curve.npv.max()
    assert optimize(priced.replace(max_capacity_mw=5.1)).n_turbines == 2
    assert "Eq. 1 chose" in optimize(site).warnings[-1] and "Eq. 1" not in "".join(best.warnings)


@pytest.mark.slow
def test_a_free_count_is_worth_what_the_best_fixed_count_is():
    costs = {"capital_cost_per_kw": 1400, "running_cost_per_kw_year": 40, "discount_rate": 0.06}
    study = Study(wind="mast", direction_step_deg=10, radius_m=800, effort=0.1)
    study = study.replace(lifetime_years=25, price_per_mwh=55, **costs)
    fixed = cost_curve(study, [20, 21, 22])
    assert optimize(study).npv > 0.995 * fixed.npv.max()


@pytest.mark.slow
def test_a_constraint_holds_and_a_layout_cost_pulls(site):
    def south(xy_m):
        return xy_m[:, 1] + 1

    study = site.replace(n_turbines=3, constraint=south)
    free, pulled = (
        optimize(study),
        optimize(study.replace(layout_cost=lambda xy: (xy[:, 0].sum() + 1500) / 100)),
    )
    assert free.layout.y_m.max() <= -1 and pulled.layout.y_m.max() <= -1
    assert pulled.layout.x_m.max() < -150 < free.layout.x_m.max()
    assert evaluate(study, [(0, 5)]).violations[0]["by_m"] == 6
    with pytest.raises(InputError, match="No feasible layout.*'lambda' gives"):
        optimize(study.replace(constraint=lambda xy: xy[:, 1] + 900))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"constraint": lambda xy: xy[:, 0] > 0}, "0 or less"),
        ({"constraint": lambda xy: np.nan}, "NaN"),
        ({"layout_cost": lambda xy: xy}, "one finite number"),
        ({"layout_cost": lambda xy: 1 / 0}, "ZeroDivisionError"),
        ({"price_per_mwh": 50}, "capital_cost_per_kw"),
        ({"existing_turbine": "av928"}, "not existing"),
    ],
)
def test_mistakes_are_named(changes, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(Study(**changes), [(0, 0)])
