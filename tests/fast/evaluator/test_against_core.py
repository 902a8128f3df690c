"""Each kernel, held to the core on seeded farms, for every model and reading."""

import itertools
from functools import partial

import numpy as np
import pytest
from helpers import farm_power, make_scratch, scattered
from pytest import approx

from wflo_lib import Study, energy, equations, evaluate, ga, wakes
from wflo_lib.fast.evaluator.flow import flow_field
from wflo_lib.fast.surrogate.free_surrogate import free_surrogate
from wflo_lib.fast.surrogate.grid_power import grid_surrogate, population_power_kw
from wflo_lib.search.ga import _breed
from wflo_lib.search.space.on_cells import greedy, make_cells
from wflo_lib.studies.build import make_problem

K = 0.06
MODELS = [
    *(
        ({"wake": name}, getattr(wakes, name))
        for name in ("mosetti", "jensen", "gaussian", "iea37")
    ),
    *(
        (
            {"wake": "paper", "deficit": deficit, "wake_test": test, "superposition": summed},
            partial(
                wakes.paper, reach_m=1350, printed=deficit == "printed", by_angle=test == "angle"
            ),
        )
        for deficit, test, summed in itertools.product(
            ["printed", "jensen"], ["angle", "radius"], ["rss", "nearest"]
        )
    ),
]


@pytest.fixture(params=MODELS, ids=lambda model: "-".join(model[0].values()))
def case(request, study_in, curve_turbine):
    """A problem with a thrust curve, and its speeds and power by the core at any thrust."""
    parameters, wake = request.param
    rng = np.random.default_rng(4)
    directions = [*rng.uniform(0, 360, 6), 20, 200]
    cases = [(d, speed, rng.random()) for d in directions for speed in (4.5, 8, 13)]
    grid = {"rows": 6, "columns": 7, "spacing_x_m": 260, "spacing_y_m": 190}
    study = study_in(*cases, wake_expansion=K, **grid, **curve_turbine, **parameters)
    problem = make_problem(study)
    climate, turbine = problem.farm.climate, problem.farm.turbine

    def speeds(xy, thrust, direction=climate.direction_deg, speed=climate.speed_m_s, **options):
        model = partial(wake, expansion=K, **options)
        nearest = study.superposition == "nearest"
        return energy.waked_speeds_m_s(xy, direction, speed, model, thrust, 80, nearest)

    def power_kw(xy, thrust=problem.farm.typical_thrust):
        return energy.mean_power_kw(speeds(xy, thrust), climate.frequency, turbine.power_kw)

    return problem, speeds, power_kw


def test_exact_evaluator(case):
    problem, _, power_kw = case
    study, xy = problem.study, scattered(np.random.default_rng(0), 30, 1500, 100)
    constant = evaluate(study.replace(thrust_coefficient=0.7), xy)
    assert constant.efficiency < 0.995
    assert constant.by_turbine.power_kw.tolist() == approx(power_kw(xy, 0.7), rel=1e-10)
    curve = problem.farm.turbine.thrust_coefficient
    thrust = problem.farm.typical_thrust if study.wake in ("paper", "mosetti") else curve
    assert evaluate(study, xy).by_turbine.power_kw.tolist() == approx(
        power_kw(xy, thrust), rel=1e-8
    )


def test_scores_on_cells(case):
    problem, _, power_kw = case
    tables, rng = grid_surrogate(problem.farm, problem.site), np.random.default_rng(1)
    centres = problem.site.grid.centres_m(problem.site.cells)
    for count in (4, 25):  # a sparse population has a kernel of its own
        members = rng.permuted(np.tile(np.arange(42) < count, (5, 1)), axis=1)
        expected = [power_kw(centres[member]).sum() for member in members]
        assert population_power_kw(tables, members) == approx(expected, rel=1e-5)
    cells, running_kw = greedy(make_cells(tables, problem.land), 20, rng)
    assert running_kw[-1] == approx(power_kw(centres[cells]).sum(), rel=1e-5)


def test_free_score(case):
    problem, _, power_kw = case
    model, xy = free_surrogate(problem.farm), scattered(np.random.default_rng(2), 30, 2200, 240)
    fast = farm_power(model, xy, np.empty_like(xy), make_scratch(model, 30)) * problem.farm.lone_kw
    blurred = problem.study.wake in ("paper", "mosetti")
    assert fast == approx(power_kw(xy).sum(), rel=2e-2 if blurred else 1e-4)


@pytest.mark.parametrize("count", [1, 3])
def test_flow_map(case, count):
    problem, speeds, _ = case
    xy = np.array([(0.0, 0), (300, 20), (500, -30)])[-count:]
    points = np.random.default_rng(3).uniform((510, -150), (1500, 150), (20, 2))
    farm = problem.farm
    thrust = farm.turbine.thrust_coefficient if farm.thrust_varies else farm.typical_thrust
    options = {"at_hub": True} if problem.study.wake == "jensen" else {}
    if options:  # the rotors themselves average over their discs
        xy[:, 1] = 0
    expected = [speeds([*xy, point], thrust, 270, 9, **options)[0, -1, 0] for point in points]
    assert min(expected) < 8.99
    assert flow_field(farm, farm.layout(xy), 270, 9, points) == approx(expected, rel=1e-5)


def test_the_papers_farm_from_its_equations():
    xy = scattered(np.random.default_rng(5), 40, 1800, 150)
    study = Study(wake="paper", direction_step_deg=10)
    climate = make_problem(study).farm.climate
    down, across = energy.wind_frame(xy, climate.direction_deg)
    x, y = down[:, :, None] - down[:, None], across[:, :, None] - across[:, None]
    a, alpha = equations.induction(0.88), equations.entrainment(80, 0.3)
    near = np.hypot(x, y) <= equations.effective_distance_m(186.4, 186.4)
    lost = equations.deficit(x, a, alpha, equations.wake_radius_m(46.6, a))
    lost *= equations.is_waked(x, y, alpha) & near
    speeds = equations.waked_speed_m_s(climate.speed_m_s, lost[:, :, None])
    power_kw = (equations.power_kw(speeds) * climate.frequency[:, None]).sum()
    assert evaluate(study, xy).power_kw == approx(power_kw, rel=1e-13)


def test_the_compiled_ga_breeds_as_the_core_does():
    ranked, batches = np.random.default_rng(6).random((30, 17)) < 0.5, []

    def keep_order(layouts):
        batches.append(layouts)
        return np.zeros(len(layouts))

    rates = {"crossover_rate": 0.7, "mutation_rate": 0.3, "population": 30, "generations": 1}
    ga.evolve(keep_order, 17, np.random.default_rng(7), start=ranked, **rates)
    assert np.array_equal(_breed(ranked, 21, 9, np.random.default_rng(7)), batches[1])
