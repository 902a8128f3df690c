"""Random combinations of features, through every entry point."""

import numpy as np
import pandas as pd
import pytest
import shapely
from helpers import slope_map
from pytest import approx

import wflo_lib as wflo
from wflo_lib import wakes
from wflo_lib.farm.site import shortfalls_m
from wflo_lib.result import objective_of

pytestmark = pytest.mark.slow

COSTS = {"running_cost_per_kw_year": 40, "discount_rate": 0.05, "lifetime_years": 20}
L_SHAPE = shapely.Polygon([(-450, -450), (450, -450), (450, 0), (0, 0), (0, 450), (-450, 450)])
# One of each group is drawn.
FEATURES = [
    [{"radius_m": 450}, {"boundary": L_SHAPE, "setback_m": 20.1}],
    [{}, {"spacing_x_m": 110}],
    [{}, {"n_turbines": 5}],
    [{}, {"exclusions": shapely.box(-100, -500, -20, 100)}],
    [{"wake": name} for name in wakes.MODELS] + [{"wake": wakes.Model(wakes.gaussian, "sum")}],
    [{}, {"other_losses": 0.15}],
    [{}, {"existing": [(-600, 50), (200, -520)]}],
    [{}, {"wind_map": slope_map(2e-4), "wind_x_m": 0, "wind_y_m": 0}],
    [
        {},
        {},
        {"turbine_types": {"low": {}, "high": {"hub_height_m": 130, "relative_cost": 1.2}}},
        {"turbine_types": {"small": {}, "wide": {"rotor_diameter_m": 120, "relative_cost": 0.9}}},
    ],
    [
        {},
        {"cost": lambda n: 3 + n},
        {**COSTS, "capital_cost_per_kw": 1500, "price_per_mwh": 75},
        {**COSTS, "capital_cost_per_kw": 900, "price_per_mwh": 60, "max_capacity_mw": 18},
    ],
    [
        {},
        {"constraint": lambda xy: xy[:, 1] - 200},
        {"constraint": lambda xy: np.ptp(xy[:, 0]) - 600},
    ],
]


def drawn(seed):
    rng = np.random.default_rng(seed)
    parameters = {"wind": "mast", "direction_step_deg": 20, "effort": 0.02, "seed": seed}
    for group in FEATURES:
        parameters |= group[rng.integers(len(group))]
    if rng.random() < 0.5:
        per_m = 500 if "price_per_mwh" in parameters else 2e-4
        parameters["layout_cost"] = lambda xy: per_m * np.hypot(*xy.T).sum()
    return wflo.Study(**parameters)


def by_optimize(study, folder):
    return wflo.optimize(study)


def by_cost_curve(study, folder):
    return wflo.cost_curve(study, [study.n_turbines]).iloc[0]


def by_sweep(study, folder):
    wflo.sweep(study, {"seed": [study.seed]}, out=folder)
    return wflo.sweep(study, {"seed": [study.seed]}, out=folder, results=True).result[0]


def by_compare(study, folder):
    return wflo.compare(study, "best", seeds=[study.seed]).result[0]


def by_a_saved_result(study, folder):
    return wflo.load_result(wflo.export(wflo.optimize(study), folder / "result.json"))


ENTRIES = [by_optimize, by_cost_curve, by_sweep, by_compare, by_a_saved_result]


def greedy_objective(study):
    """Add the turbine, of any type and at any of some places, that gives the least objective."""
    problem = wflo.make_problem(study.replace(n_turbines=None))
    places_m = problem.cells_m
    if places_m is None:
        places_m = np.mgrid[-400:401:160, -400:401:160].reshape(2, -1).T
    turbines = [
        {"x_m": x, "y_m": y} | ({"turbine_type": name} if name else {})
        for x, y in places_m
        for name in study.turbine_types or [None]
    ]
    chosen, objectives = [], []
    while len(chosen) != study.n_turbines:
        layouts = {i: pd.DataFrame([*chosen, each]) for i, each in enumerate(turbines)}
        allowed = [i for i in layouts if problem.violations(layouts[i]).max() <= 0]
        if not allowed:
            break
        values = problem.objective([layouts[i] for i in allowed])
        chosen.append(turbines[allowed[values.argmin()]])
        turbines = [turbines[i] for i in allowed]
        objectives.append(values.min())
    if study.n_turbines is None:
        return min(objectives)
    return objectives[-1] if len(chosen) == study.n_turbines else np.inf


@pytest.mark.parametrize("seed", range(25))
def test_a_layout_is_feasible_truly_scored_and_no_worse_than_greedy(seed, tmp_path):
    study, entry = drawn(seed), ENTRIES[seed % len(ENTRIES)]
    if entry is by_cost_curve:
        study = study.replace(n_turbines=4)
    found = entry(study, tmp_path)
    true, problem = wflo.evaluate(study, found.layout), wflo.make_problem(study)

    layout = problem.layout_from(found.layout)
    assert not true.violations and problem.violations(found.layout).max() <= 0
    assert shortfalls_m(problem.site, layout.xy_m, problem.farm.diameters_m(layout)).max() <= 0
    for name, value in true.figures.items():
        assert value is None or getattr(found, name) == approx(value, rel=1e-12), name
    greedy = greedy_objective(study)
    assert objective_of(true) <= greedy + 1e-9 * abs(greedy)
