"""The paper's equations against figures worked by hand.

With C_T = 0.88, hub 80 m, roughness 0.3 m and a rotor of 93.2 m:
2a = 1 - sqrt(0.12) = 0.653590; r = 46.6 sqrt(0.673205 / 0.346410) = 64.9627 m;
alpha = 0.5 / ln(266.667) = 0.0895095. The deficits at 186.4 and 372.8 m follow from them.
"""

import math

import pytest
from helpers import shared
from pytest import approx

from wflo_lib import InputError, Study, evaluate
from wflo_lib.farm.economics import annuity
from wflo_lib.farm.turbine import av928

A2, R, ALPHA = 0.653590, 64.9627, 0.0895095
DEFICITS = {
    "printed": [A2 / (1 + ALPHA * (x / R) ** 2) ** 2 for x in (186.4, 372.8)],
    "jensen": [A2 / (1 + ALPHA * x / R) ** 2 for x in (186.4, 372.8)],
}


def eq2_kw(u):
    return (21401 * u * u - 17154 * u - 143481) / 1000


FREE_KW = eq2_kw(10)


def powers(study, layout):
    return evaluate(study, layout).by_turbine.power_kw.tolist()


def test_power_curve_is_eq2_clipped():
    speeds = [0, 3, 6, 11.5, 11.6, 25, 25.01]
    assert av928().power_kw(speeds) == approx([0, 0, 524.031, eq2_kw(11.5), 2500, 2500, 0])


@pytest.mark.parametrize("wake_test", ["angle", "radius"])
@pytest.mark.parametrize("superposition", ["rss", "nearest"])
@pytest.mark.parametrize("deficit", ["printed", "jensen"])
def test_two_and_three_turbines_in_line(study_in, deficit, superposition, wake_test):
    study = study_in(
        (270, 10, 1),
        wake="paper",
        deficit=deficit,
        superposition=superposition,
        wake_test=wake_test,
    )
    near, far = DEFICITS[deficit]
    third = math.hypot(near, far) if superposition == "rss" else near
    expected = [FREE_KW, eq2_kw(10 * (1 - near)), eq2_kw(10 * (1 - third))]
    line = [(0, 0), (186.4, 0), (372.8, 0)]
    assert powers(study, line[:2]) == approx(expected[:2], rel=1e-5)
    assert powers(study, line) == approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("wake_test", "across_m", "waked"),
    # At 372.8 m the angle reaches 372.8 tan(alpha) = 33.46 m, and the radius r + alpha x = 98.33 m.
    [
        ("angle", 33.4, True),
        ("angle", 33.5, False),
        ("radius", 98.3, True),
        ("radius", 98.4, False),
    ],
)
def test_who_is_waked(study_in, wake_test, across_m, waked):
    study = study_in((0, 10, 1), wake="paper", wake_test=wake_test)
    expected = eq2_kw(10 * (1 - DEFICITS["printed"][1] * waked))
    assert powers(study, [(0, 0), (across_m, -372.8)]) == approx([FREE_KW, expected], rel=1e-5)


def test_effective_distance_is_six_mean_cell_sides(study_in):
    study = study_in((270, 10, 1), wake="paper", spacing_x_m=372.8, spacing_y_m=186.4)
    assert evaluate(study, [(0, 0), (1677.6, 0)]).efficiency < 1 - 1e-5
    assert evaluate(study, [(0, 0), (1677.7, 0)]).efficiency == approx(1, abs=1e-12)


def test_mosetti_case_a(study_in):
    study = study_in((0, 12, 1), turbine="mosetti", wake="mosetti")
    result = evaluate(
        study, [(200 * column, -200 * row) for column in range(10) for row in (0, 5, 9)]
    )
    assert result.power_kw == approx(14311.742, abs=5e-4)
    assert result.cost_per_kw == approx(0.001543403, abs=5e-10)


@pytest.mark.parametrize("wake", ["paper", "mosetti"])
def test_eq4_refuses_a_thrust_of_one(wake):
    with pytest.raises(InputError, match="Eq. 4"):
        evaluate(Study(wake=wake, thrust_coefficient=1), [(0, 0)])


def test_lone_turbine_at_mehrabad():
    study = Study(wind=shared("paper/mehrabad-2010-2015.csv"), direction_step_deg=10)
    assert evaluate(study, [(0, 0)]).power_kw == approx(164.6, abs=0.05)


@pytest.mark.parametrize(("rate", "expected"), [(0.05, 48.0970), (0, 36.0)])
def test_levelised_cost(rate, expected):
    # The annuity factor of 5 % over 20 years is 0.0802426.
    assert (4e6 / annuity(rate, 20) + 160e3) / 10e3 == approx(expected, rel=1e-5)
