"""Each function of the core on arrays, against figures worked by hand."""

import inspect
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

from wflo_lib import energy, equations, wakes
from wflo_lib.farm.turbine import av928
from wflo_lib.wakes import MODELS

BY_HAND = [
    (1, equations.cost, ([1, 56],), [0.999421, 37.413]),
    (2, equations.power_kw, ([0, 3, 6, 11.6, 25, 25.1],), [0, 0, 524.031, 2500, 2500, 0]),
    (3, equations.deficit, ([0, 200], 0.25, 0.1, [50]), [0.5, 0.5 / 2.6**2]),
    (3, equations.deficit, ([0, 200], [0.25], [0.1], 50, False), [0.5, 0.5 / 1.4**2]),
    (4, equations.wake_radius_m, ([40, 40], [0, 1 / 3]), [40, 40 * 2**0.5]),
    (5, equations.induction, ([0, 0.75, 8 / 9, 1.2],), [0, 0.25, 1 / 3, 0.5]),
    (6, equations.entrainment, ([80, 60], 0.3), [0.0895095, 0.0943696]),
    (7, equations.waked_speed_m_s, ([10, 8], [[0.3, 0.4], [0.9, 0.9]]), [5, 0]),
    (8, equations.is_waked, ([100, 100, 100, -100], [10, -10, 10.1, 0], 0.1), [1, 1, 0, 0]),
    (9, equations.effective_distance_m, ([186.4, 372.8], 186.4), [1118.4, 1677.6]),
    (10, equations.objective, ([37.4, 0], [10_000, 0]), [0.00374, np.inf]),
]


@pytest.mark.parametrize(("number", "equation", "arguments", "expected"), BY_HAND)
def test_equation(number, equation, arguments, expected):
    assert equation(*arguments).astype(float) == approx(expected, rel=1e-5)
    assert f"(Eq. {number}" in inspect.getdoc(equation)


def test_the_bundled_turbine_is_eq2():
    speeds = np.linspace(0, 30, 3001)
    assert av928().power_kw(speeds) == approx(equations.power_kw(speeds), abs=1e-9)


@pytest.mark.parametrize("name", MODELS)
def test_a_wake_broadcasts_and_leaves_the_wind_ahead_alone(name):
    x_m, y_m = np.array([-400.0, 0, 400])[:, None], np.array([0.0, 20, 900])
    deficit = getattr(wakes, name)(x_m, y_m, np.array([0.3, 0.8])[:, None, None], 80)
    felt = np.broadcast_to(deficit, (2, 3, 3)) > 1e-9
    assert felt.tolist() == [[[False] * 3, [False] * 3, [True, True, False]]] * 2


def test_thrust_follows_the_waked_speed():
    # Each wake takes C_T / 4. The first rotor sees 10 m/s, so C_T is 1; the second 7.5, so 0.75.
    def wake(x_m, y_m, thrust, diameter_m):
        return thrust / 4 * (y_m < 1)

    row = [(0, -200), (0, 0), (0, -100)]
    speeds = energy.waked_speeds_m_s(row, [0, 90], [10], wake, lambda u: u / 10, 80)
    assert speeds[..., 0] == approx(np.array([[10 * (1 - 0.3125), 10, 7.5], [10, 10, 10]]))
    power_kw = energy.mean_power_kw(speeds, [[0.2], [0.8]], lambda u: 100 * u)
    assert power_kw == approx([937.5, 1000, 950])


def test_the_core_needs_numpy_alone():
    code = (
        "import sys\nfrom wflo_lib import equations, wakes, energy, ga\n"
        "print({'numba', 'pandas', 'scipy', 'pydantic', 'shapely'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
