import itertools

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from wflo_lib import InputError, Study, cost_curve, equations, load_study, optimize
from wflo_lib.paper.cases import PAPER, distance_cases, spacing_cases
from wflo_lib.studies.build import make_problem


@pytest.fixture(scope="module")
def four_by_four():
    """A study, and the most power for each count, over all 65,535 layouts, from the exact loss of each pair."""
    cases = [(270, 9, 0.5), (315, 8, 0.3), (180, 7, 0.2)]
    study = Study(
        wind=pd.DataFrame(cases, columns=["direction_deg", "speed_m_s", "frequency"]),
        wake="paper",
        superposition="nearest",
        rows=4,
        columns=4,
        spacing_x_m=450,
        spacing_y_m=400,
    )
    centres = make_problem(study).cells_m
    layouts = np.array(list(itertools.product([False, True], repeat=16)))
    power_kw = np.zeros(len(layouts))
    for direction_deg, speed_m_s, share in cases:
        steady = pd.DataFrame({"direction_deg": [direction_deg], "speed_m_s": [speed_m_s]})
        problem = make_problem(study.replace(wind=steady))
        downwind = -np.array([np.sin(np.radians(direction_deg)), np.cos(np.radians(direction_deg))])
        lone_kw = problem.power_kw(centres[:1])
        lost_kw = np.zeros((16, 16))
        for i, j in itertools.product(range(16), repeat=2):
            is_behind = np.dot(centres[i] - centres[j], downwind) > 0
            lost_kw[i, j] = 2 * lone_kw - problem.power_kw(centres[[i, j]]) if is_behind else 0
        for i in range(16):  # only the strongest wake counts
            power_kw += share * layouts[:, i] * (lone_kw - (layouts * lost_kw[i]).max(axis=1))
    most_kw = {n: power_kw[layouts.sum(axis=1) == n].max() for n in range(1, 17)}
    return study.replace(population=100, generations=100), most_kw


@pytest.mark.slow
def test_searches_find_the_brute_force_optimum(four_by_four):
    study, most_kw = four_by_four
    least = min(equations.cost(n) / kw for n, kw in most_kw.items())
    for optimizer, seed in itertools.product(["ga", "best"], range(3)):
        assert optimize(study.replace(optimizer=optimizer, seed=seed)).cost_per_kw == approx(least)
        fixed = optimize(study.replace(optimizer=optimizer, seed=seed, n_turbines=7))
        assert (fixed.n_turbines, fixed.power_kw) == (7, approx(most_kw[7]))
    curve = cost_curve(study)
    assert dict(zip(curve.n_turbines, curve.power_kw, strict=True)) == approx(most_kw)


def test_ga_history_never_worsens_and_ends_at_the_result():
    result = optimize(PAPER.replace(population=30, generations=25))
    assert result.history.index.tolist() == list(range(26))
    assert result.history.cost_per_kw.is_monotonic_decreasing
    assert result.history.cost_per_kw.iloc[-1] == approx(result.cost_per_kw, rel=1e-4)
    assert result.history.cost_per_kw.iloc[0] > result.cost_per_kw
    assert result.run_time_s > 0


@pytest.mark.slow
@pytest.mark.parametrize(("case", "cost_per_kw"), [("a", 0.0015434035), ("b", 0.001530783)])
def test_mosettis_optimum_for_ten_seeds_of_ten(case, cost_per_kw):
    assert (
        max(optimize(load_study(f"mosetti-{case}", seed=seed)).cost_per_kw for seed in range(10))
        <= cost_per_kw
    )


@pytest.mark.slow
def test_best_is_at_least_as_good_as_the_full_ga():
    for changes in (distance_cases() | spacing_cases(PAPER)).values():
        ga, best = (optimize(PAPER.replace(optimizer=name, **changes)) for name in ("ga", "best"))
        assert best.cost_per_kw <= ga.cost_per_kw * (1 + 1e-12)


@pytest.mark.parametrize("optimizer", ["ga", "best"])
@pytest.mark.parametrize("count", [None, 1, 16])
def test_spacing_wider_than_the_cells_is_kept(optimizer, count):
    study = Study(
        rows=8,
        columns=8,
        spacing_x_m=100,
        min_spacing_m=200,
        n_turbines=count,
        direction_step_deg=30,
    )
    result = optimize(study.replace(optimizer=optimizer, population=30, generations=20))
    xy = result.layout.to_numpy()
    assert result.n_turbines == (count or result.n_turbines)
    assert all(np.hypot(*(a - b)) >= 200 for a, b in itertools.combinations(xy, 2))


@pytest.mark.parametrize("optimizer", ["ga", "best"])
def test_a_single_cell_and_a_full_grid(optimizer):
    study = Study(optimizer=optimizer, population=4, generations=3, direction_step_deg=30)
    assert optimize(study.replace(rows=1, columns=1)).n_turbines == 1
    assert optimize(study.replace(rows=2, columns=3, n_turbines=6)).n_turbines == 6


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"n_turbines": 101}, "only 100 cells"),
        (
            {"rows": 1, "columns": 9, "spacing_x_m": 100, "min_spacing_m": 200, "n_turbines": 6},
            "only 5 could be placed",
        ),
        ({"rows": 1000, "columns": 1000}, "GB"),
        ({"radius_m": 500, "optimizer": "ga"}, "spacing_x_m"),
    ],
)
def test_the_impossible_is_refused(parameters, message):
    with pytest.raises(InputError, match=message):
        optimize(Study(**parameters))


def test_the_ga_fills_the_capacity_and_no_more():
    study = Study(
        rows=6, columns=6, optimizer="ga", population=60, generations=80, cost=lambda n: 50 + n
    )
    assert optimize(study.replace(max_capacity_mw=20.1, direction_step_deg=30)).n_turbines == 8
