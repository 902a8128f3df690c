"""`best` chooses each turbine's type."""

import itertools

import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx
from scipy.spatial.distance import cdist

from wflo_lib import InputError, Study, cost_curve, evaluate, make_problem, optimize
from wflo_lib.result import objective_of

pytestmark = pytest.mark.slow

TOWERS = {"low": {"hub_height_m": 60}, "high": {"hub_height_m": 140, "relative_cost": 1.3}}
ROTORS = {"small": {}, "large": {"turbine": "nrel-5mw"}}  # 93.2 m and 2.5 MW; 126 m and 5 MW
PRICED = {
    "capital_cost_per_kw": 1500,
    "running_cost_per_kw_year": 40,
    "discount_rate": 0.05,
    "lifetime_years": 20,
    "price_per_mwh": 70,
}
SITE = Study(wind="mast", direction_step_deg=30, radius_m=450, effort=0.02)


def alone(study):
    types = study.turbine_types
    return [optimize(study.replace(turbine_types={name: types[name]})) for name in types]


def test_in_a_row_of_cells_two_heights_take_the_best_of_all_orders(study_in):
    study = study_in((270, 8, 1), rows=1, columns=6, spacing_x_m=300, n_turbines=6)
    study = study.replace(turbine_types=TOWERS, shear_exponent=0.1)
    result = optimize(study)
    places = result.layout[["x_m", "y_m"]]
    orders = [places.assign(turbine_type=each) for each in itertools.product(TOWERS, repeat=6)]
    assert result.cost_per_kw == approx(make_problem(study).objective(orders).min())
    assert set(zip(result.layout.turbine_type, result.layout.hub_height_m, strict=True)) == {
        ("low", 60),
        ("high", 140),
    }
    assert not any("turbine_type" in warning for warning in result.warnings)


def test_on_a_strip_along_the_wind_two_heights_beat_either_alone(study_in):
    study = study_in((270, 8, 1), boundary=shapely.box(0, 0, 1500, 5), n_turbines=6, effort=0.02)
    study = study.replace(turbine_types=TOWERS, shear_exponent=0.1)
    assert optimize(study).cost_per_kw < 0.9 * min(each.cost_per_kw for each in alone(study))


@pytest.mark.parametrize("money", [{"n_turbines": 7}, PRICED], ids=["cost per power", "value"])
@pytest.mark.parametrize("cells", [None, 100], ids=["free", "cells"])
def test_never_worse_than_the_best_type_alone(cells, money):
    study = SITE.replace(turbine_types=ROTORS | TOWERS, spacing_x_m=cells, **money)
    result = optimize(study)
    assert objective_of(result) <= min(map(objective_of, alone(study)))
    assert evaluate(study, result.layout).figures == approx(result.figures)


@pytest.mark.parametrize("cells", [None, 100], ids=["free", "cells"])
def test_one_type_is_searched_as_the_studys_own_turbine_would_be(cells):
    study = SITE.replace(
        spacing_x_m=cells, shear_exponent=0.2, wake_expansion=0.07, effort=0.2, **PRICED
    )
    tall = {"turbine": "nrel-5mw", "hub_height_m": 150}
    as_a_type, as_its_own = (
        optimize(study.replace(turbine_types={"tall": tall})),
        optimize(study.replace(**tall)),
    )
    assert as_a_type.npv == approx(as_its_own.npv, rel=0.01)


def test_a_dear_type_is_left_out():
    types = {"plain": {}, "gilded": {"relative_cost": 3}}
    assert set(optimize(SITE.replace(turbine_types=types, n_turbines=5)).layout.turbine_type) == {
        "plain"
    }


def test_a_type_that_does_not_fit_alone_still_joins_the_others():
    # At two diameters, four of 126 m need 756 m. With two of 93.2 m between two of them, 690.4 m will do.
    strip = shapely.box(0, 0, 740, 1)
    study = SITE.replace(
        turbine_types=ROTORS, radius_m=None, boundary=strip, n_turbines=4, effort=0.1
    )
    layout = optimize(study).layout
    xy, is_large = layout[["x_m", "y_m"]].to_numpy(), (layout.turbine_type == "large").to_numpy()
    assert 0 < is_large.sum() < 4
    assert np.sort(cdist(xy[is_large], xy), axis=1)[:, 1].min() >= 2 * 126


def test_the_capacity_is_filled_with_a_mix():
    study = SITE.replace(turbine_types=ROTORS, radius_m=900, n_turbines=4, max_capacity_mw=15.1)
    assert optimize(study).layout.turbine_type.value_counts().to_dict() == {"small": 2, "large": 2}
    with pytest.raises(InputError, match="allows 3 turbines of 2,500 kW"):
        optimize(study.replace(max_capacity_mw=9))


def test_types_that_only_describe_neighbours_leave_the_studys_turbine_a_candidate():
    old = pd.DataFrame({"x_m": [2000], "y_m": [0], "turbine_type": ["old"]})
    types = {"old": {"hub_height_m": 50}}
    result = optimize(SITE.replace(turbine_types=types, existing=old, n_turbines=3))
    assert "turbine_type" not in result.layout


def test_a_cost_curve_runs_to_the_count_of_the_smallest_type():
    study = SITE.replace(turbine_types={"large": ROTORS["large"]}, radius_m=150, effort=0.002)
    assert (
        cost_curve(study).n_turbines.max()
        < cost_curve(study.replace(turbine_types=ROTORS)).n_turbines.max()
    )


def test_an_own_optimiser_may_choose_types():
    def mine(problem, rng):
        return pd.DataFrame({"x_m": [0, 300], "y_m": 0, "turbine_type": ["high", "low"]})

    result = optimize(SITE.replace(turbine_types=TOWERS, optimizer=mine))
    assert result.layout.hub_height_m.tolist() == [140, 60]
    assert result.history.cost_per_kw.iloc[-1] == approx(result.cost_per_kw)
