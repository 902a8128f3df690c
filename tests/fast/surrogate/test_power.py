import numba
import numpy as np
import pytest
from helpers import farm_power, make_scratch, scattered
from pytest import approx

from wflo_lib import Study
from wflo_lib.fast.evaluator.exact import solve
from wflo_lib.fast.surrogate.free_power import (
    Scratch,
    added_power,
    layout_power,
)
from wflo_lib.fast.surrogate.free_surrogate import free_surrogate
from wflo_lib.fast.surrogate.grid_power import grid_surrogate, population_power_kw
from wflo_lib.studies.build import make_problem
from wflo_lib.wakes import MODELS


@pytest.mark.parametrize("share", [0.08, 0.5])
@pytest.mark.parametrize(
    "reading", [{"wake": "paper"}, {"direction_step_deg": 24, "wind": "mast"}], ids=str
)
def test_population_scores_agree_with_the_exact_evaluator(reading, share):
    problem = make_problem(
        Study(
            rows=7,
            columns=9,
            spacing_x_m=250,
            spacing_y_m=190,
            **{"direction_step_deg": 10, **reading},
        )
    )
    members = np.random.default_rng(0).random((150, 63)) < share
    members[:, 11] = True
    centres = problem.site.grid.centres_m(problem.site.cells)
    exact = [problem.power_kw(centres[member]) for member in members]
    assert population_power_kw(grid_surrogate(problem.farm, problem.site), members) == approx(
        exact, rel=1e-4
    )


def scored(model, xy, scratch=None):
    gradient = np.empty_like(xy)
    return farm_power(model, xy, gradient, scratch or make_scratch(model, len(xy))), gradient


@pytest.mark.parametrize("wake", MODELS)
def test_gradient_agrees_with_finite_differences(wake):
    model = free_surrogate(make_problem(Study(wake=wake, direction_step_deg=10)).farm)
    xy = scattered(np.random.default_rng(0), 10, 1100, 190)
    numeric = np.empty_like(xy)
    for index in np.ndindex(xy.shape):
        step = np.zeros_like(xy)
        step[index] = 1e-4
        numeric[index] = (scored(model, xy + step)[0] - scored(model, xy - step)[0]) / 2e-4
    assert np.abs(numeric).max() > 1e-5
    assert scored(model, xy)[1] == approx(numeric, abs=1e-3 * np.abs(numeric).max())


@pytest.mark.parametrize("wake", ["jensen", "gaussian", "iea37"])
def test_free_score_agrees_with_the_exact_evaluator(wake):
    farm = make_problem(Study(wake=wake)).farm
    model, xy = free_surrogate(farm), scattered(np.random.default_rng(1), 25, 1800, 100)
    power, gradient = scored(model, xy)
    assert power * farm.lone_kw == approx(
        solve(farm, farm.layout(xy)).power_kw.sum(), rel=2e-4 if wake == "gaussian" else 1e-4
    )

    scratch = make_scratch(model, 25)
    without_last = scored(model, xy[:-1], scratch)[0]
    added = numba.njit(lambda *arguments: added_power(*arguments))
    assert without_last + added(model, xy[:-1], *xy[-1], scratch.total) == approx(power)

    in_blocks = scored(
        model, xy, Scratch(scratch.total, scratch.link[:7000], scratch.link_gradient[:7000])
    )
    assert in_blocks[0] == approx(power)
    assert in_blocks[1] == approx(gradient)


def test_a_stopped_turbine_shelters_no_other_from_a_storm(study_in, curve_turbine):
    farm = make_problem(study_in((270, 27, 0.5), (0, 8, 0.5), **curve_turbine)).farm
    power, _ = scored(free_surrogate(farm), np.array([(0.0, 0), (300, 0)]))
    assert power == approx(2)


def test_any_turbines_of_a_layout_have_the_exact_evaluators_power():
    farm = make_problem(Study(wake="gaussian")).farm
    xy_m = scattered(np.random.default_rng(2), 20, 1800, 150)
    exact = solve(farm, farm.layout(xy_m)).power_kw.sum(axis=0) / farm.lone_kw
    surrogate = free_surrogate(farm)
    each = [layout_power(surrogate, xy_m, range(i, i + 1)) for i in range(20)]
    assert each == approx(exact, rel=1e-3)
    assert layout_power(surrogate, xy_m, range(5, 12)) == approx(sum(each[5:12]))
    assert layout_power(surrogate, xy_m) == approx(exact.sum(), rel=2e-4)
