"""Wakes that are generated at random give the same figures compiled as in NumPy."""

import numpy as np
import pandas as pd
import pytest
import scipy.special
from pytest import approx

from wflo_lib import Study, make_problem, wakes
from wflo_lib.farm import in_core
from wflo_lib.fast.compiler.arrays import DEFICIT
from wflo_lib.fast.compiler.bounds import Bounds, bounds_of
from wflo_lib.fast.compiler.steps import formula_of
from wflo_lib.fast.evaluator import compiled

# N stands for a number, M for a mask, and K for a small whole constant. x and y are in metres.
LEAVES = ["x / d", "y / d", "ct", "ti / ambient", "r / d", "K", "0.3", "(0.1 * x + d / 2) / d"]
NUMBERS = """
    (N + N); (N - N); (N * N); (N / (0.5 + abs(N))); (-N); abs(N); (N ** 2); (N ** 3);
    (abs(N) ** 0.7); ((1.0 + abs(N)) ** -K); ((1 + abs(N)) ** np.tanh(N)); np.sqrt(abs(N));
    np.exp(-abs(N)); np.log(1 + abs(N)); np.log10(1 + abs(N)); np.cbrt(N); np.hypot(N, N);
    np.maximum(N, N); np.minimum(N, N); np.clip(N, 0.2, K); np.where(M, N, N); np.sign(N);
    np.arccos(np.clip(N, -1, 1)); np.arctan2(N, 1 + abs(N)); np.sin(x / d); erf(N);
    np.floor(x / d / K); np.interp(N, [0, 1, 5], [1, 0.2, 3]); np.polyval([0.1, -1, 2], N);
    (M * N); (M + N); (M * K + M); M.astype(float); (M.astype(int) + M); np.full_like(M, 0.3) * N
"""
MASKS = """
    (M + M); (M * M); (M | M); (M & M); (~M); (M != M); np.maximum(M, M); np.logical_or(M, M);
    np.where(M, M, M); np.logical_not(M)
"""
# Turbines stand exactly on some of these edges.
EDGES = """
    (x / d <= K); (x / d > K); (x / d == K); (y < d / 2); (y / d >= K); (y <= 0.1 * x + d / 2);
    (np.hypot(x, y) <= K * d); (np.log10(x / d) <= 1); ((x / d) ** 1.5 <= 8); (ct > 0.7);
    (np.exp(-y / d) >= 1); (x ** 3 <= (K * d) ** 3); (abs(y - K * d) < d / 20);
    (abs(x - 70 * d) < d); (y < 0.05 * ti / ambient * x); (y - r < x / K)
"""
ROWS_DIAMETERS = [0, 1, 3, 5, 10, 14, 30, 70, 100]


def generated(rng, kind, depth):
    """Return the text of a random expression for a number, N, or a mask, M."""
    if kind == "K":
        return str(rng.integers(1, 6))
    if kind == "N":
        forms = NUMBERS.split(";") if depth else LEAVES
    else:
        forms = (MASKS if depth else EDGES).split(";")
    form = rng.choice(forms).strip()
    text = "".join(
        generated(rng, letter, rng.integers(max(1, depth))) if letter in "NMK" else letter
        for letter in form
    )
    return f"({text})"


def generated_wake(seed):
    """Return a function whose values lie from 0 to 0.3, and its text."""
    rng = np.random.default_rng(seed)
    text = f"{generated(rng, 'M', 2)} * 0.3 / (1 + {generated(rng, 'N', 4)} ** 2)"
    code = compile(text, "<generated>", "eval")

    def wake(x, y, ct, d, turbulence, ambient, rotor_radius_m):
        names = {"x": x, "y": y, "ct": ct, "d": d, "ti": turbulence, "r": rotor_radius_m}
        return eval(code, {"np": np, "erf": scipy.special.erf, "ambient": ambient, **names})

    return wake, text


def compare_both_paths(seed, curve_turbine):
    rng = np.random.default_rng(seed)
    wake, text = generated_wake(seed)
    diameter_m = float(rng.choice([80, 93.2, 117]))
    model = wakes.Model(
        wake,
        str(rng.choice(["squares", "sum", "largest"])),
        added_turbulence=wakes.niayifar_turbulence if seed % 6 == 0 else None,
    )
    cases = [(d, s, 1) for d in (270, 90, 0, *rng.uniform(0, 360, 5)) for s in (6, 9, 14)]
    wind = pd.DataFrame(cases, columns=["direction_deg", "speed_m_s", "frequency"])
    turbine = {**curve_turbine, "rotor_diameter_m": diameter_m}
    farm = make_problem(Study(wind=wind, wake=model, **turbine)).farm
    in_rows = [(x, y) for x in ROWS_DIAMETERS for y in (0, 1, 4)]
    radii = np.cumsum(np.geomspace(1, 14, 20))  # so no two are nearer than a diameter
    angles = rng.uniform(0, np.pi, 20)  # south of the rows
    scattered = radii[:, None] * np.column_stack([np.cos(angles), -np.sin(angles)]) - (0, 1)
    layout = farm.layout(diameter_m * np.vstack([in_rows, scattered]))
    fleet = farm.fleet(layout)._replace(xy_m=layout.xy_m)  # not centred, to keep the edges exact
    assert compiled.means(farm, fleet)[1:] == approx(
        in_core.means(farm, fleet)[1:], rel=1e-6, abs=1e-7
    ), text


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_both_paths_agree_from_1_to_100_diameters(seed, curve_turbine):
    compare_both_paths(seed, curve_turbine)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(8, 150))
def test_both_paths_agree_for_many_more(seed, curve_turbine):
    compare_both_paths(seed, curve_turbine)


@pytest.mark.parametrize("first_seed", range(0, 400, 100))
def test_a_wake_stays_within_its_bounds_and_at_a_point_they_meet(first_seed):
    for seed in range(first_seed, first_seed + 100):
        rng = np.random.default_rng(seed)
        wake, text = generated_wake(seed)
        formula = formula_of(wakes.Model(wake), DEFICIT, 100.0)
        ranges = {
            "x_m": (10, 3000),
            "y_m": (0, 500),
            "thrust": (0, 1),
            "turbulence": (0.1, 0.3),
            "ambient": (0.05, 0.1),
            "rotor_radius_m": (20, 60),
        }
        points = {name: rng.uniform(*ends, 200) for name, ends in ranges.items()}
        x_m, y_m, thrust, *others = points.values()
        values = wake(x_m, y_m, thrust, 100.0, *others)
        boxes = {
            name: Bounds(at * rng.uniform(0.7, 1, 200), at * rng.uniform(1, 1.3, 200))
            for name, at in points.items()
        }
        low, high = bounds_of(formula, boxes)
        assert not np.any((values < low - 1e-12) | (values > high + 1e-12)), text
        if "sin(" not in text:  # whose bounds are always -1 and 1
            for end in bounds_of(formula, {name: Bounds(at, at) for name, at in points.items()}):
                assert np.allclose(end, values, rtol=1e-9, atol=1e-12), text
