"""The tracer follows NumPy's meaning, or declines; and the code that it writes keeps the digits."""

import math

import numba
import numpy as np
import pytest
import scipy.special
from pytest import approx

from wflo_lib import evaluate, make_problem, wakes
from wflo_lib.fast.compiler import maths
from wflo_lib.fast.compiler.arrays import DEFICIT
from wflo_lib.fast.compiler.bounds import Bounds, bounds_of
from wflo_lib.fast.compiler.operations import Untraceable
from wflo_lib.fast.compiler.steps import formula_of
from wflo_lib.fast.compiler.wake_extent import CUTOFF, extents_of
from wflo_lib.fast.compiler.wake_kernels import source_for
from wflo_lib.fast.evaluator.fallback import is_compiled

X = np.array([-2.0, 0.0, 0.5, 1.0, 3.0])
Y = np.array([1.0, 0.0, 2.0, -1.0, 3.0])


def traced(function):
    return formula_of(wakes.Model(lambda x, y, ct, d: function(x, y)), DEFICIT, 100.0)


def doubled_under_another_name(x, y):
    same = x + 0
    other = same
    other *= 2
    return same


def doubled_as_a_copy(x, y):
    other = x.astype(float)
    other *= 2
    return x


def built_up(x, y):
    total = np.zeros_like(x)
    total += y
    mask = x > 0
    mask += y > 0
    return total * mask


@pytest.mark.parametrize(
    "function",
    [
        lambda x, y: (x > 0) + (y > 0),
        lambda x, y: (x > 0) + True,
        lambda x, y: (x > 0) + 1 + (y > 0),
        lambda x, y: sum([x > 0, y > 0]),
        lambda x, y: np.where(x > 0, y > 0, True) + (y > 1),
        lambda x, y: np.maximum(x > 0, y > 1) + (y > 0),
        lambda x, y: (x > 0) * (y > 0) + (y > 1),
        lambda x, y: (x > 0).astype(int) + (y > 0),
        lambda x, y: x.astype(bool) + np.logical_and(x, y) * 2 - np.logical_or(x, y),
        lambda x, y: np.ones_like(x > 0) + (y > 0),
        lambda x, y: np.full_like(np.where(x > 0, 1, 2), 2.7) + np.full_like(x, y),
        lambda x, y: np.where(x, y, 7) + np.sign(x) + x.clip(max=0.7) + x**0 + x**1,
        lambda x, y: np.interp(x, [0, 1, 2], [5, 7, 4]) + np.polyval([2, 0, 1], y),
        lambda x, y: (x + 5) ** -1 + (x + 5) ** -3 + 2**y + x**5,
        lambda x, y: np.square(x) + np.positive(y) + np.fabs(x) + np.radians(x) + np.deg2rad(y),
        lambda x, y: np.degrees(x) + np.rad2deg(y) + np.logical_not(x) + (x != y) + (x >= y),
        doubled_under_another_name,
        doubled_as_a_copy,
        built_up,
    ],
)
def test_the_listing_means_what_numpy_does(function):
    low, high = bounds_of(traced(function), {"x_m": Bounds(X, X), "y_m": Bounds(Y, Y)})
    expected = np.asarray(function(X.copy(), Y.copy()), float)
    assert low == approx(expected) and high == approx(expected)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda x, y: np.asarray(x), "converts an input"),
        (lambda x, y: 1 if x > 0 else 0, "branches"),
        (lambda x, y: x[y > 0], "indexes"),
        (lambda x, y: np.exp(x > 0), "float16"),
        (lambda x, y: (x > 0) * np.float32(0.1), "float32"),
        (lambda x, y: x.astype(int), "whole numbers"),
        (lambda x, y: ~np.where(x > 0, 1, 0), "on numbers"),
        (lambda x, y: np.emath.sqrt(x), "calls sqrt"),
        (lambda x, y: np.add.accumulate(x), "add.accumulate"),
        (lambda x, y: np.divide(x, y, where=y > 0), "gives where"),
        (lambda x, y: x * np.array([1.0, 2.0]), "several values"),
        (lambda x, y: np.interp(x, [0, 1, 1, 2], [0, 1, 2, 3]), "does not rise"),
        (lambda x, y: np.interp(x, range(65), range(65)), "over 64 rows"),
        (lambda x, y: np.interp(x, [0, 1], [0, 1], right=0), "gives right to interp"),
        (lambda x, y: np.ones_like(a=x), "gives a to ones_like"),
        (lambda x, y: np.add(x, y, out=x > 0), "in place"),
    ],
)
def test_all_else_is_declined_with_its_cause(function, cause):
    with pytest.raises(Untraceable, match=cause):
        traced(function)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("is_near", "diameters"),
    [
        (lambda x, d: x / d <= 5, 5),
        (lambda x, d: ~np.isnan(np.sqrt(np.exp(5 - x / d) - 1) * np.sqrt(1 - x / d / 5)), 5),
        (lambda x, d: 0.1 * x + 0.3 <= 0.1 * (7 * d) + 0.3, 7),
        (lambda x, d: 0.1 * x + 0.3 >= 0.1 * (7 * d) + 0.3, 7),
        (lambda x, d: (np.cbrt(x / d) >= 4) & ((x / d) ** 1.5 <= 512) & (np.log(x / d) > 0), 64),
        (lambda x, d: ((x / d) ** 1.5 >= 512) & (np.exp(64 - x / d) == 1), 64),
    ],
)
def test_a_turbine_exactly_at_a_threshold(study_in, is_near, diameters):
    def wake(x_m, y_m, thrust, diameter_m):
        return np.where(is_near(x_m, diameter_m), 0.3, 0.15) * (y_m < diameter_m)

    study = study_in((270, 10, 1), turbine="mosetti", rotor_diameter_m=117, wake=wake)
    result = evaluate(study, [(0, 0), (diameters * 117, 0)])
    assert result.by_turbine.power_kw.iloc[1] == approx(0.3 * 7**3)
    assert is_compiled(make_problem(study).farm)


@pytest.mark.slow
def test_a_steep_wake_gets_the_last_digit_of_its_distance(study_in):
    def wake(x_m, y_m, thrust, diameter_m):
        return np.minimum(0.3, np.abs(x_m / diameter_m - 5) ** 0.1)

    study = study_in((270, 10, 1), turbine="mosetti", rotor_diameter_m=117, wake=wake)
    assert evaluate(study, [(0, 0), (5 * 117, 0)]).wake_loss == approx(0)
    assert is_compiled(make_problem(study).farm)


@pytest.mark.parametrize(
    "function",
    [lambda x, y: scipy.special.gamma(np.sqrt(x - 5)), lambda x, y: y / ((x > 9) * (x - 2))],
)
def test_what_may_be_nan_or_either_infinity_has_no_bounds(function):
    bounds = bounds_of(traced(function), {"x_m": Bounds(1.0, 7.0), "y_m": Bounds(1.0, 2.0)})
    assert np.isnan(bounds).all()


def test_zero_by_zero_has_no_bounds():
    within = {"x_m": Bounds(0.0, 7.0), "y_m": Bounds(-1.0, 2.0)}
    assert np.isnan(bounds_of(traced(lambda x, y: y / x), within)).all()


SPECIAL = [0.0, 5e-324, 1e-310, 1e-200, 0.5, 1.0, 2.0, 3.0, 700.0, 730.0, 1.7e308, np.inf, np.nan]


@pytest.mark.slow
def test_the_quick_functions_give_what_numpy_does():
    exp, log, arccos, cbrt, power = maths.exp, maths.log, maths.arccos, maths.cbrt, maths.power
    found = numba.njit(lambda a, b: (exp(a), log(a), arccos(a), cbrt(a), power(a, b)))
    rng = np.random.default_rng(0)
    values = np.array([*SPECIAL, *rng.uniform(0, 1, 100), *rng.uniform(0, 50, 100)])
    a, b = np.meshgrid([*values, *-values[1:]], [0, 0.3, -0.32, 2, 17, -21, np.nan])
    with np.errstate(all="ignore"):
        expected = np.array([np.exp(a), np.log(a), np.arccos(a), np.cbrt(a), np.power(a, b)])
    ours = np.array([found(*pair) for pair in zip(a.flat, b.flat, strict=True)]).T
    is_usual = (a.ravel() > -np.inf) & (np.abs(a.ravel()) < 1e308) | np.isnan(a.ravel())
    for name, each, wanted in zip(range(5), ours, expected.reshape(5, -1), strict=True):
        rows = is_usual if name >= 3 else slice(None)
        assert each[rows] == approx(wanted[rows], rel=1e-11, abs=1e-320, nan_ok=True), name


@pytest.mark.slow
def test_the_exact_distance_counts_both_sides():
    distance = numba.njit(lambda a, b: maths.exact_hypot(a, b))
    assert (distance(-3.0, 4.0), distance(-3.0, 0.0)) == (5, 3)


def test_the_code_is_plain_python_that_holds_no_setting():
    sources = {
        source_for(wakes.Model(lambda x, y, ct, d, k=k: ct * np.exp(-k * x - y)), 80.0)
        for k in (0.03, 0.07)
    }
    (source,) = sources
    assert "for target in range(n_targets):" in source and "flow[row, DEFICIT, speed] =" in source
    compile(source, "wake", "exec")


def test_a_wake_that_is_the_same_at_all_speeds_is_computed_in_a_loop_that_gathers_nothing():
    source = source_for(wakes.MODELS["iea37"], 80.0)
    _, gathering, computing, storing = source.split("for target in range(n_targets):")
    assert "places[" in gathering and "exp(" in computing and "flow[" in storing
    assert "targets[" not in computing and "hypot" not in computing


def extent_of(function, study_in):
    farm = make_problem(study_in((270, 9, 1), wake=wakes.Model(function))).farm
    extents = extents_of(farm.wake, farm.turbine_types, Bounds(0.1, 0.1), CUTOFF, 8)
    return extents.outlines[0, 0, 0, :3]


def test_a_proof_finds_a_narrow_extent_around_a_usual_wake(study_in):
    _, offset_m, slope = extent_of(lambda x, y, ct, d: 0.2 * (y < 50 + 0.05 * x), study_in)
    assert 50 <= offset_m < 70 and 0.05 <= slope < 0.06

    def bell(x, y, ct, d):
        return 0.2 * np.exp(-((y / (50 + 0.05 * x)) ** 2))

    _, offset_m, slope = extent_of(bell, study_in)
    deviations = math.sqrt(math.log(0.2 / CUTOFF))
    assert 1 <= (offset_m + 1000 * slope) / (100 * deviations) < 1.25


@pytest.mark.slow
def test_samples_find_a_narrow_extent_around_jensens_wake(study_in):
    farm = make_problem(study_in((270, 9, 1), wake="jensen", wake_expansion=0.05)).farm
    extents = extents_of(farm.wake, farm.turbine_types, Bounds(0.1, 0.1), CUTOFF, 8)
    _, offset_m, slope, _ = extents.outlines[0, 0, 0]
    touching_m = farm.turbine.rotor_diameter_m + 0.05 * 2000  # a rotor just meets the wake's edge
    assert 1 <= (offset_m + 2000 * slope) / touching_m < 1.25


def test_where_nothing_is_proven_nothing_is_left_out(study_in):
    def unproven_near(x, y, ct, d):
        return 0.2 * (y < 50) * np.sqrt(np.where(x < 300, x - x, 1.0))

    near_m, offset_m, _ = extent_of(unproven_near, study_in)
    assert 300 <= near_m < 340 and offset_m < 60
    assert extent_of(lambda x, y, ct, d: 0.1 * (np.sin(y) > 0.999), study_in)[1] == np.inf
