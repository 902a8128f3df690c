"""`wakes.Model`, users' functions that compile and that do not, and `turbopark`."""

import math
import threading
from functools import partial

import numba
import numpy as np
import pandas as pd
import pytest
import scipy.special
from helpers import scattered, shared
from pytest import approx

from benchmarks.peers import horns_rev, pywake_power_kw
from wflo_lib import (
    InputError,
    Study,
    evaluate,
    export,
    load_result,
    load_study,
    make_problem,
    optimize,
    views,
    wakes,
)
from wflo_lib.fast.evaluator.exact import solve
from wflo_lib.fast.evaluator.fallback import is_compiled
from wflo_lib.fast.evaluator.flow import flow_field

pytestmark = pytest.mark.filterwarnings("ignore:This wake model runs in NumPy")
ROW = [(0, 0), (400, 0), (800, 0)]


def tenth(x_m, y_m, thrust, diameter_m):
    return 0.1 * (y_m < diameter_m)


def speeds_of(study, xy=ROW):
    """The turbine `mosetti` gives 0.3 u³ kW."""
    return np.cbrt(evaluate(study, xy).by_turbine.power_kw / 0.3).tolist()


def in_numpy(function):
    """The same function, in a form that cannot be compiled."""
    return lambda x_m, *others: function(np.asarray(x_m), *others)


@pytest.fixture
def in_a_row(study_in):
    return study_in((270, 10, 1), turbine="mosetti", turbulence_intensity=0.08)


@pytest.mark.slow
@pytest.mark.parametrize("deficit", [tenth, in_numpy(tenth)], ids=["compiled", "core"])
@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [10, 9, 10 - 2**0.5]),
        ({"combine": "sum"}, [10, 9, 8]),
        ({"combine": "largest"}, [10, 9, 9]),
        ({"combine": lambda total, new: 1 - (1 - total) * (1 - new)}, [10, 9, 8.1]),
        ({"combine": "sum", "relative_to": "waked"}, [10, 9, 10 - 1 - 0.9]),
    ],
)
def test_wakes_add_up_as_the_model_says(in_a_row, deficit, options, expected):
    study = in_a_row.replace(wake=wakes.Model(deficit, **options))
    assert speeds_of(study) == approx(expected)
    assert is_compiled(make_problem(study).farm) == (deficit is tenth)


@pytest.mark.parametrize(("relative_to", "lost"), [("free", 1), ("downwind", 2**0.5)])
def test_which_free_wind_a_deficit_is_a_fraction_of(in_a_row, relative_to, lost):
    model = wakes.Model(lambda x, y, ct, d: 0.1 + 0 * x, relative_to=relative_to)
    pair = pd.DataFrame({"x_m": [0, 400], "y_m": 0, "hub_height_m": [60, 120]})
    study = in_a_row.replace(wake=model, shear_exponent=0.5)
    assert speeds_of(study, pair) == approx([10, 10 * 2**0.5 - lost])


def test_the_ground_reflects_a_wake(in_a_row):
    def by_offset(x_m, y_m, thrust, diameter_m):
        return 0.1 * np.exp(-y_m / 120)  # the image is two hubs of 60 m away

    model = wakes.Model(by_offset, "sum", mirrored=True)
    assert speeds_of(in_a_row.replace(wake=model))[1] == approx(9 - np.exp(-1))


def test_a_model_gets_the_inputs_that_it_names_and_a_bare_function_does_not(in_a_row):
    def wake(x_m, y_m, thrust, diameter_m, turbulence=0.3):
        return turbulence + 0 * x_m

    def added_turbulence(x_m, y_m, thrust, diameter_m, ambient, rotor_radius_m):
        return 0.75 * ambient * rotor_radius_m / 20 + 0 * x_m

    def second(given):
        return speeds_of(in_a_row.replace(wake=given))[1]

    assert second(wake) == approx(7)
    assert second(wakes.Model(wake)) == approx(9.2)
    assert second(wakes.Model(partial(wake, turbulence=0.2))) == approx(8)
    turbulent = in_a_row.replace(wake=wakes.Model(wake, "sum", added_turbulence=added_turbulence))
    assert speeds_of(turbulent) == approx([10, 9.2, 8.2])  # 0.08 and 0.06 make 0.1
    assert evaluate(turbulent, ROW).by_turbine.turbulence_intensity.tolist() == approx(
        [0.08, 0.1, 0.1]
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["jensen", "gaussian", "niayifar", "turbopark"])
@pytest.mark.long
def test_a_built_in_model_is_a_model(curve_turbine, name):
    xy = scattered(np.random.default_rng(0), 12, 1500, 200)
    study = Study(direction_step_deg=10, **{**curve_turbine, "hub_height_m": 80})
    named, given = (evaluate(study.replace(wake=wake), xy) for wake in (name, wakes.MODELS[name]))
    assert given.by_turbine.to_numpy() == approx(named.by_turbine.to_numpy(), rel=1e-7)


SHAPES = {
    "powers": lambda u, c: u**-3 + u**0.7 / 50 + 2**-u + u ** (-c) + c**0 + u**0.5,
    "logarithms": lambda u, c: np.log(u) + np.log10(u + c) + np.cbrt(u) + np.exp(-u * u),
    "angles": lambda u, c: np.arcsin(c) + np.arccos(1 - 2 * c / u) + np.tan(np.radians(c)),
    "library": lambda u, c: (
        np.tanh(u / 9) + np.arctan2(c, u) + scipy.special.erf(c) + np.cos(u) + 1
    ),
    "gamma": lambda u, c: scipy.special.gamma(1 + 2 / u) + np.sin(np.degrees(c / 99)) + 1,
    "choices": lambda u, c: np.where(
        (u > 6) & ~(u >= 9) | (u == 1), np.sign(u), np.ones_like(c) / 2
    ),
    "logic": lambda u, c: np.logical_or(u < 5, np.logical_and(u <= 12, c != 0)) + np.floor(u) / 9,
    "limits": lambda u, c: (
        np.maximum(u / 9, c) + np.minimum(c, 7 / u) + (u - 8).clip(0, 1) + abs(-c)
    ),
    "table": lambda u, c: np.interp(u, [3, 6, 11], [1, 3, 0.5]) + np.clip(c, a_min=0.5, a_max=None),
    "shapes": lambda u, c: (u > 6).astype(float) + np.ones(u.shape) + np.full_like(u, 0.3) * c,
    "polynomial": lambda u, c: np.polyval([0.1, 0.2, 0.3], c) + np.square(c) + np.hypot(c, 1 / u),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SHAPES)
def test_numpys_functions_compile_to_the_same_figures(study_in, curve_turbine, name):
    def wake(x_m, y_m, thrust, diameter_m):
        x_m /= diameter_m
        return 0.01 * SHAPES[name](x_m + 1, thrust) * (y_m < 2 * diameter_m)

    study = study_in(*((d, s, 1) for d in (0, 100, 230) for s in (5, 9, 13)), **curve_turbine)
    xy = scattered(np.random.default_rng(1), 14, 1200, 200)
    fast, plain = (evaluate(study.replace(wake=each), xy) for each in (wake, in_numpy(wake)))
    assert fast.wake_loss > 1e-3 and fast.wake_loss == approx(plain.wake_loss, rel=1e-10)
    assert is_compiled(make_problem(study.replace(wake=wake)).farm)


@pytest.mark.slow
def test_a_function_that_numba_has_compiled_is_as_fast(in_a_row):
    study = in_a_row.replace(wake=wakes.Model(numba.njit(tenth)))
    assert speeds_of(study)[1] == approx(9) and is_compiled(make_problem(study).farm)


@pytest.mark.slow
@pytest.mark.parametrize(
    "felt",
    [
        lambda x, y: y >= 0,
        lambda x, y: y < 3 * x,
        lambda x, y: (y < x) & (x < 777),
        lambda x, y: y < np.where(x > 650, 600, 30),
        lambda x, y: y < 20 * np.sqrt(x),
        lambda x, y: y < 1e-4 * x**2,
        lambda x, y: (y < 30) | (abs(y - 1000) < 15),
    ],
)
def test_no_shape_of_wake_is_cut_short(study_in, felt):
    def wake(x_m, y_m, thrust, diameter_m):
        return 0.02 * felt(x_m, y_m)

    study = study_in(*((d, 9, 1) for d in range(1, 360, 6)))
    xy = scattered(np.random.default_rng(2), 40, 2500, 100)
    fast, plain = (evaluate(study.replace(wake=each), xy) for each in (wake, in_numpy(wake)))
    assert fast.power_kw == approx(plain.power_kw, rel=1e-12)
    assert is_compiled(make_problem(study.replace(wake=wake)).farm)


@pytest.mark.slow
def test_many_tiny_deficits_add_up_in_a_sum(study_in):
    def wake(x_m, y_m, thrust, diameter_m):
        return np.where(y_m < 50, 0.1, 5e-8)

    study = study_in((270, 10, 1), wake=wakes.Model(wake, combine="sum"))
    upstream = [(0, 300 * i) for i in range(1, 101)]
    problem = make_problem(study)
    means = solve(problem.farm, problem.farm.layout(np.array([*upstream, (1000.0, 0)])))
    assert 10 - means.speed_m_s[0, -1] == approx(10 * 100 * 5e-8)
    assert is_compiled(problem.farm)


def test_the_gradient_of_a_function_that_does_not_compile(curve_turbine):
    study = Study(direction_step_deg=30, **curve_turbine)
    xy = scattered(np.random.default_rng(3), 7, 900, 200)
    fast, plain = (
        make_problem(study.replace(wake=wake)).gradient(xy)
        for wake in ("gaussian", in_numpy(wakes.gaussian))
    )
    assert plain == approx(fast, abs=1e-5 * np.abs(fast).max(), rel=0)


@pytest.mark.parametrize(
    "helper",
    [
        lambda x, y, ct: 0.2 if y < 50 else 0,
        lambda x, y, ct: 0.2 if y > 50 else 1,
        lambda x, y, ct: 0.2 if x > 50 else 1,
        lambda x, y, ct: 0.2 if x < 5000 else 0,
        lambda x, y, ct: 0.2 if ct > 0.3 else 0,
    ],
    ids=["aside", "on the axis", "near", "far", "low thrust"],
)
def test_a_vectorized_helper_that_rounds_deficits_down_is_warned_of(helper, curve_turbine):
    def advice(vectorized):
        study = Study(direction_step_deg=90, **curve_turbine)
        result = evaluate(study.replace(wake=lambda x, y, ct, d: vectorized(x, y, ct) / 2), ROW)
        return [text for text in result.warnings if "otypes=[float]" in text]

    assert advice(np.vectorize(helper))[0].startswith("The figures may be far off")
    assert not advice(np.vectorize(helper, otypes=[float]))


def test_a_vectorized_helper_that_rounds_a_total_down_is_warned_of(in_a_row):
    def advice(**options):
        add = np.vectorize(lambda total, deficit: (total + deficit) or 0, **options)
        model = wakes.Model(tenth, lambda total, deficit: add(total, deficit))
        result = evaluate(in_a_row.replace(wake=model), ROW)
        return [text for text in result.warnings if "otypes=[float]" in text]

    assert advice()[0].startswith("The figures may be far off: The combine function")
    assert not advice(otypes=[float])


def test_a_helper_that_would_round_only_beyond_the_farm_keeps_its_figures(in_a_row):
    helper = np.vectorize(lambda y_m: 0.1 if y_m < 1000 else 0)
    assert speeds_of(in_a_row.replace(wake=lambda x, y, ct, d: 1.0 * helper(y)))[1] == approx(9)


@pytest.mark.parametrize("wrap", [np.vectorize, lambda function: partial(np.vectorize(function))])
def test_a_vectorized_function_gets_the_turbulence_that_it_names(in_a_row, wrap):
    def wake(x_m, y_m, thrust, diameter_m, turbulence=0.2):
        return turbulence if y_m < 50 else 0.0

    assert speeds_of(in_a_row.replace(wake=wakes.Model(wrap(wake))))[1] == approx(10 * (1 - 0.08))


def test_a_vectorized_combine_may_return_a_plain_zero(in_a_row):
    combine = np.vectorize(lambda total, deficit: (total + deficit) or 0)
    model = wakes.Model(lambda x, y, ct, d: 0.1 * (y < 50), combine)
    aside = (100, 500)  # the first target of the first wake, which misses it
    assert speeds_of(in_a_row.replace(wake=model), [aside, *ROW]) == approx([10, 10, 9, 8])


def test_a_vectorized_function_in_a_partial_may_return_a_plain_zero(in_a_row):
    wake = partial(np.vectorize(lambda x, y, ct, d, loss: 0 if x < 500 else loss), loss=0.1)
    assert speeds_of(in_a_row.replace(wake=wake)) == approx([10, 10, 9])
    combine = partial(np.vectorize(lambda total, deficit, by: (total + by * deficit) or 0), by=1)
    model = wakes.Model(lambda x, y, ct, d: 0.1 * (y < 50), combine)
    assert speeds_of(in_a_row.replace(wake=model), [(100, 500), *ROW]) == approx([10, 10, 9, 8])


def test_a_wakes_answers_keep_the_checksum_that_stored_results_hold(in_a_row):
    def wake(x_m, y_m, thrust, diameter_m, turbulence, ambient, rotor_radius_m):
        return (thrust + turbulence + ambient) * rotor_radius_m / (x_m + y_m + diameter_m)

    checksums = make_problem(in_a_row.replace(wake=wakes.Model(wake))).checksums
    assert checksums["wake"].endswith("72895a38b1a960e42d9b7a8a4f571861")  # as at commit 6249980


def test_a_combine_for_single_numbers_is_refused_with_the_remedy(in_a_row):
    with pytest.raises(InputError, match="np.maximum in place of max"):
        speeds_of(in_a_row.replace(wake=wakes.Model(tenth, lambda a, b: max(a, b))))


def test_a_vectorized_function_may_return_a_plain_zero(in_a_row):
    wake = np.vectorize(lambda x, y, ct, d: 0 if x < 500 else 0.1)
    assert speeds_of(in_a_row.replace(wake=wake)) == approx([10, 10, 9])


LOSS = [0.1]


def test_a_changed_setting_of_a_function_is_seen(in_a_row, monkeypatch):
    study = in_a_row.replace(wake=wakes.Model(lambda x, y, ct, d: LOSS[0] + 0 * x))
    assert speeds_of(study)[1] == approx(9)
    monkeypatch.setitem(globals(), "LOSS", [0.2])
    assert speeds_of(study)[1] == approx(8)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"deficit": "jensen"}, "should be a function"),
        ({"combine": "rss"}, "'squares', 'sum', 'largest' or a function"),
        ({"relative_to": "local"}, "'free', 'waked' or 'downwind'"),
        ({"deficit": lambda x, y, ct, d: 0.1 - y / 1e4}, "wake function 'lambda' gave -0.0"),
        ({"deficit": lambda x, y, ct, d: math.exp(-x) if y < d else 0}, "must take arrays"),
        ({"added_turbulence": 0.1}, "added_turbulence is 0.1"),
        (
            {"added_turbulence": lambda x, y, ct, d: 5 + 0 * x},
            "added_turbulence function .* gave 5",
        ),
        ({"combine": lambda total, new: max(total, new)}, "combine function 'lambda' raised"),
        ({"combine": lambda total, new: np.sum(total)}, r"gave the shape \(\)"),
        ({"combine": lambda total, new: total - new}, "gave -0.1 for a total of 0"),
        ({"combine": lambda total, new: (total + new) / 2}, "a deficit of 0 leaves as it is"),
        ({"deficit": lambda x, y, ct, d, turbulence: 20 * turbulence + 0 * x}, "turbulence = 0.1"),
    ],
)
def test_a_models_faults_are_named(in_a_row, options, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(in_a_row.replace(wake=wakes.Model(**{"deficit": tenth, **options})), ROW)


@pytest.mark.slow
@pytest.mark.parametrize("site", [{"rows": 4, "columns": 4}, {"radius_m": 400}])
def test_a_model_is_searched_shown_and_stored(tmp_path, site):
    model = wakes.Model(wakes.gaussian, "sum")
    study = Study(wake=model, n_turbines=6, effort=0.01, direction_step_deg=10, **site)
    result, problem = optimize(study), make_problem(study)
    assert result.power_kw == approx(evaluate(study, result.layout).power_kw)
    if problem.cells_m is not None:  # tables add by squares, so they must not serve
        row = np.arange(16) % 2 == 0
        assert problem.objective(row) == approx(problem.objective(problem.cells_m[row]), rel=1e-12)
    assert "gaussian" in views.plot_flow(result).axes[0].get_title()
    assert "gaussian" in views.one_wake(study).text
    assert load_result(export(result, tmp_path / "result.json")) == result


@pytest.mark.parametrize("disc", [0, 0.5, 2, 4.8, 7])
def test_the_mean_of_a_bell_over_a_disc(disc):
    across = np.linspace(0, disc + 5, 30)
    if disc == 0:
        expected = np.exp(-(across**2) / 2)
    else:  # the chance that a normal point falls in the disc
        expected = 2 / disc**2 * scipy.special.chndtr(disc**2, 2, across**2)
    tolerance = 2e-5 if disc < 4.9 else 0.11
    assert wakes.disc_mean(3.0, 3 * disc, 3 * across) == approx(
        expected, abs=tolerance * expected[0]
    )


@pytest.mark.parametrize("wake", ["turbopark", in_numpy(wakes.turbopark)])
def test_no_wake_is_felt_far_to_the_side(study_in, wake):
    study = study_in((270, 3, 0.5), (270, 9, 0.5), wake=wake, turbine="nrel-5mw")
    assert evaluate(study, [(0, 0), (500, 2e5), (900, -9e8)]).wake_loss == approx(0, abs=1e-14)


@pytest.mark.slow
def test_turbopark_agrees_with_pywake(tmp_path):
    study, xy = horns_rev(tmp_path)
    study = study.replace(wake="turbopark", wake_expansion=None, turbulence_intensity=0.07)
    assert evaluate(study, xy).aep_gwh == approx(629.772, rel=1e-5)  # by PyWake's Nygaard_2022
    coarse = study.replace(direction_step_deg=30, turbulence_intensity=0.13, hub_height_m=45)
    farm = make_problem(coarse).farm
    expected = pywake_power_kw(farm, farm.layout(xy[:30]))()
    assert evaluate(coarse, xy[:30]).by_turbine.power_kw.tolist() == approx(expected, rel=1e-4)


def test_turbopark_on_a_large_farm():
    folder = shared("reference/the-bowl")
    result = evaluate(load_study(folder / "study.yaml", wake="turbopark"), folder / "layout.csv")
    assert result.aep_gwh == approx(1120.25, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("wake", wakes.MODELS)
def test_a_large_farm_is_told_of_turbopark(study_in, wake):
    study, grid = study_in((270, 9, 1), wake=wake), 600.0 * np.mgrid[:5, :10].reshape(2, -1).T

    def is_told(study, xy):
        return any("Compare with wake: turbopark" in note for note in evaluate(study, xy).warnings)

    fades = wake in ("jensen", "gaussian", "niayifar")
    assert is_told(study, grid) == is_told(study.replace(existing=grid[10:]), grid[:10]) == fades
    assert not is_told(study, grid[1:])
    assert not is_told(study.replace(existing=grid[10:] + 50_000), grid[:10])


def test_turbopark_goes_through_windio(study_in, tmp_path):
    study = study_in((270, 9, 1), wake="turbopark", turbine="iea-3.4mw", turbulence_intensity=0.06)
    result = evaluate(study, ROW)
    path = export(result, tmp_path / "system.yaml")
    again = evaluate(load_study(path), path)
    assert again.study.wake == "turbopark" and again.power_kw == approx(result.power_kw)
    assert not any("The file's" in note for note in again.warnings)


def test_a_map_calls_a_function_that_does_not_compile_on_one_thread(in_a_row):
    threads = set()

    def noting(x_m, y_m, thrust, diameter_m):
        threads.add(threading.get_ident())
        return tenth(np.asarray(x_m), np.asarray(y_m), thrust, diameter_m)

    farm = make_problem(in_a_row.replace(wake=wakes.Model(noting, combine="sum"))).farm
    behind_m = np.tile((1200.0, 0), (200_000, 1))
    speeds_m_s = flow_field(farm, farm.layout(np.array(ROW, float)), 270, 10, behind_m)
    assert np.allclose(speeds_m_s, 7)
    assert threads == {threading.get_ident()}
