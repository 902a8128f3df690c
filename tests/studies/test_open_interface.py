"""Objects and functions in place of files and names."""

import functools
import importlib
import math
import sys
import threading
from dataclasses import dataclass, replace
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
import shapely
from helpers import scattered
from pyproj import Transformer
from pytest import approx
from scipy.optimize import minimize

import wflo_lib as wflo
from wflo_lib import (
    InputError,
    Study,
    best_square_array,
    evaluate,
    export,
    ga,
    load_result,
    make_problem,
    optimize,
    sweep,
    views,
    wakes,
)
from wflo_lib.studies.inputs.fingerprint import fingerprint

pytestmark = pytest.mark.slow

GRID = Study(rows=5, columns=5, direction_step_deg=30, population=30, generations=20, effort=0.1)
FREE = Study(radius_m=700, n_turbines=7, direction_step_deg=10, effort=0.01)
PAIR = [(0, 0), (400, 0)]
WIND = pd.DataFrame(
    {"Wind speed (km/h)": [36.0, 18, 0], "wd": [270, 180, 0]},
    index=pd.date_range("2020-01-01", periods=3, freq="h"),
)
CURVES = pd.DataFrame({"speed_m_s": [0, 20], "power_kw": [0, 2000], "ct": [0.9, 0.5]})
SIZE = {"rotor_diameter_m": 80, "hub_height_m": 70}
BOX = shapely.box(0, 0, 1000, 800)


def tenth(x_m, y_m, thrust, diameter_m):
    assert x_m.min() > 0 and y_m.min() >= 0
    return 0.1 * (y_m < diameter_m)


def corners(problem, rng):
    return problem.cells_m[[0, 4, 20, 24]]


def test_data_frames_and_an_own_wake_and_cost_by_hand():
    study = Study(wind=WIND, turbine=CURVES, wake=tenth, cost=lambda n: math.sqrt(8 * n), **SIZE)
    result = evaluate(study, PAIR)
    assert result.by_turbine.power_kw.tolist() == approx([1500 / 3, 1400 / 3])
    assert (result.cost, result.cost_per_kw) == approx((4, 12 / 2900))
    assert make_problem(study).wind.has_times


def test_a_wind_serves_as_its_file_does_and_is_keyed_by_content():
    wind = wflo.read_wind("mast", wind_height_m=60)
    before = evaluate(GRID.replace(wind=wind), PAIR)
    assert before.power_kw == approx(
        evaluate(GRID.replace(wind="mast", wind_height_m=60), PAIR).power_kw
    )
    wind.data["speed_m_s"] *= 0.5
    assert evaluate(GRID.replace(wind=wind), PAIR).power_kw < before.power_kw / 2
    with pytest.raises(InputError, match="has changed"):
        views.plot_flow(before)
    assert (
        "speed_unit has no effect"
        in evaluate(GRID.replace(wind=wind, speed_unit="mph"), PAIR).warnings[1]
    )


def test_a_part_of_a_record_counts_as_the_whole_time():
    wind = wflo.read_wind(WIND)
    study = Study(wind=replace(wind, data=wind.data[:1]), turbine=CURVES, **SIZE)
    assert evaluate(study, [(0, 0)]).power_kw == approx(1000)


def test_land_as_geometries():
    study = Study(boundary=BOX, exclusions=shapely.Point(400, 30).buffer(50))
    assert [(v["kind"], v["turbines"]) for v in evaluate(study, [*PAIR, (0, 900)]).violations] == [
        ("boundary", [3]),
        ("exclusion", [2]),
    ]
    east, north = Transformer.from_crs(4326, 32632, always_xy=True).transform(9, 50)
    square = shapely.box(east - 500, north - 500, east + 500, north + 500)
    frame = SimpleNamespace(__geo_interface__=square.__geo_interface__, crs="EPSG:32632")
    site = make_problem(Study(boundary=frame)).site
    assert site.origin_deg == approx((9, 50), abs=1e-5)
    assert site.boundary.area == approx(1e6 / 0.9996**2, rel=1e-5)


@pytest.mark.parametrize("optimizer", ["ga", "best"])
def test_the_cores_jensen_as_an_own_wake_finds_the_same_cells(optimizer):
    study = GRID.replace(optimizer=optimizer, n_turbines=9)
    own, built_in = optimize(study.replace(wake=wakes.jensen)), optimize(study)
    assert own.layout.equals(built_in.layout)
    assert own.power_kw == approx(built_in.power_kw, rel=1e-12)


@pytest.mark.parametrize("name", ["jensen", "gaussian"])
def test_an_own_wake_in_free_placement_with_a_thrust_curve(curve_turbine, name):
    study = FREE.replace(wake=name, wake_expansion=0.05, **curve_turbine)
    own = optimize(study.replace(wake=functools.partial(getattr(wakes, name), expansion=0.05)))
    assert own.power_kw == approx(evaluate(study, own.layout).power_kw, rel=1e-9)
    assert own.power_kw > 0.997 * optimize(study).power_kw


@pytest.mark.parametrize(
    "site", [GRID, GRID.replace(optimizer="ga"), FREE], ids=["best", "ga", "free"]
)
def test_an_own_cost_chooses_the_count(site):
    assert (
        optimize(site.replace(n_turbines=None, cost=lambda n: n * (1 + abs(n - 11)))).n_turbines
        == 11
    )


def test_an_own_cost_may_want_more_turbines_than_eq1_can():
    study = GRID.replace(rows=14, columns=14, spacing_x_m=900, effort=0.001, cost=lambda n: 1)
    assert optimize(study).n_turbines == 196
    assert wflo.cost_curve(study.replace(cost=lambda n: 7 * n), [2, 3]).cost.tolist() == [14, 21]


def test_the_problem_agrees_with_evaluate(curve_turbine):
    for study in (GRID.replace(other_losses=0.1), GRID.replace(**curve_turbine)):
        problem = make_problem(study)
        rows = np.random.default_rng(0).random((3, 25)) < 0.4
        layouts = [problem.cells_m[row] for row in rows]
        expected = [evaluate(study, xy).cost_per_kw for xy in layouts]
        assert problem.objective(rows) == approx(expected, rel=1e-5)
        assert problem.objective(layouts) == approx(expected)
        assert problem.objective(rows[0]) == approx(problem.objective(layouts[0]), rel=1e-5)
        assert problem.power_kw(layouts[0]) == approx(evaluate(study, layouts[0]).power_kw)
        assert problem.objective(np.zeros(25, bool)) == np.inf
    assert (problem.n_turbines, problem.bounds_m) == (None, (0, 0, 800, 800))


@pytest.mark.parametrize("wake", ["jensen", "gaussian", "paper", wakes.gaussian])
def test_the_gradient_is_the_slope_of_the_objective(wake):
    problem, rng = make_problem(FREE.replace(wake=wake)), np.random.default_rng(0)
    xy, step = scattered(rng, 7, 900, 200), 1e-3 * rng.normal(size=(7, 2))
    rise = (problem.objective(xy + step) - problem.objective(xy - step)) / 2
    assert abs(rise) > 1e-13
    assert (problem.gradient(xy) * step).sum() == approx(rise, rel=1e-2, abs=0)


def test_violations_by_hand():
    problem = make_problem(Study(radius_m=500, min_spacing_m=200, n_turbines=2))
    assert problem.cells_m is None
    assert problem.violations([(0, 0), (0, 150), (600, 0)]) == approx(
        [-500, -350, 100, 50, -400, 200 - math.hypot(150, 600), 1]
    )


def test_own_optimisers_by_the_cores_ga_and_by_scipy():
    def genetic(problem, rng):
        return problem.cells_m[ga.evolve(problem.objective, 25, rng, population=20, generations=9)]

    result = optimize(GRID.replace(optimizer=genetic))
    assert result == optimize(GRID.replace(optimizer=genetic))
    assert result.history.cost_per_kw.is_monotonic_decreasing and len(result.history) > 1
    assert result.history.cost_per_kw.iloc[-1] == approx(result.cost_per_kw, rel=1e-4)

    start = [(300 * math.cos(i), 300 * math.sin(i)) for i in range(4)]

    def slsqp(problem, rng):
        found = minimize(
            lambda km: 1e5 * problem.objective(1000 * km.reshape(-1, 2)),
            np.ravel(start) / 1000,
            jac=lambda km: 1e8 * problem.gradient(1000 * km.reshape(-1, 2)).ravel(),
            constraints={
                "type": "ineq",
                "fun": lambda km: -problem.violations(999 * km.reshape(-1, 2)),
            },
        )
        return 998 * found.x.reshape(-1, 2)

    study = FREE.replace(wake="gaussian", n_turbines=4)
    assert optimize(study.replace(optimizer=slsqp)).power_kw > evaluate(study, start).power_kw


def near_trouble(x_m, y_m, thrust, diameter_m):
    return np.where(np.hypot(x_m, y_m) < 0.9 * diameter_m, np.nan, 0.1)


def far_trouble(x_m, y_m, thrust, diameter_m):
    if (x_m > 9000).any():
        raise OverflowError("too far")
    return 0 * x_m


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        (
            {"wake": lambda x, y, ct, d: np.sqrt(x - 300) * 0},
            "wake function 'lambda' gave NaN at x_m = 2",
        ),
        ({"wake": lambda x, y, ct, d: ct + 0.5 + 0 * x}, "gave 1.38 at x_m = .* thrust = 0.88"),
        ({"wake": lambda x, y, ct, d: -0.1 + 0 * x}, "gave -0.1 .* from 0 to 1"),
        ({"wake": lambda x, y, ct, d: np.zeros(3)}, r"gave the shape \(3,\)"),
        ({"wake": lambda x, y, ct, d: None}, "not real numbers"),
        ({"wake": lambda x, y, ct, d: 0.1 if y < d else 0}, "must take arrays"),
        ({"wake": lambda x, y, ct, d: x / x.max()}, "its own place alone"),
        ({"wake": far_trouble}, r"'far_trouble' raised OverflowError\('too far'\) at x_m = 15"),
        ({"cost": lambda n: 1 / abs(n - 7)}, "cost function 'lambda' raised .* n_turbines = 7"),
        ({"cost": lambda n: np.nan}, "gave NaN for n_turbines = 1"),
        ({"cost": lambda n: [n, n]}, r"the shape \(2,\)"),
        ({"cost": 5}, "should be a function"),
        ({"wind": 5}, "a Wind, a DataFrame or"),
        ({"wind": pd.DataFrame({"a": [1], "b": [2]})}, "DataFrame: wflo cannot tell"),
        ({"optimizer": lambda problem, rng: 1 / 0}, "optimizer function 'lambda' raised .* seed 0"),
        ({"optimizer": lambda problem, rng: [(np.nan, 0)]}, "gave no layout.*NaN"),
        ({"optimizer": lambda problem, rng: np.zeros(6)}, r"gave no layout.*\(6,\)"),
        ({"optimizer": corners, "n_turbines": 5}, "'corners'.* 4 turbines, but n_turbines is 5"),
        ({"optimizer": corners, "min_spacing_m": 800}, "Turbines 1 and 2 are 745.6 m apart"),
        ({"optimizer": lambda problem, rng: problem.cells_m[:1] + (3, 4)}, "5 m from a cell"),
    ],
    ids=range(20),
)
def test_a_fault_names_the_function_and_the_input(parameters, message):
    with pytest.raises(InputError, match=message):
        optimize(GRID.replace(**parameters))


def test_a_wake_need_not_hold_closer_than_turbines_may_stand():
    result = optimize(FREE.replace(wake=near_trouble))
    assert views.plot_flow(result).axes
    with pytest.raises(InputError, match="NaN at x_m"):
        evaluate(result.study, [(0, 0), (50, 0)])


def test_a_result_opens_without_its_objects(tmp_path):
    study = Study(wind=WIND, turbine=CURVES, boundary=BOX, wake=tenth, cost=math.sqrt, **SIZE)
    result = optimize(study.replace(optimizer=lambda problem, rng: PAIR))
    opened = wflo.load_result(wflo.export(result, tmp_path / "result.json"))
    assert opened == result
    assert (opened.study.wake, opened.study.wind) == ("<function tenth>", "<object DataFrame>")
    assert views.plot_layout(opened).axes and views.plot_convergence(opened).axes
    with pytest.raises(InputError, match="wind was the object DataFrame"):
        evaluate(opened.study, PAIR)


def test_a_sweep_names_objects_and_serves_equal_content_from_the_store(tmp_path):
    def run(wind):
        vary = {"wake": ["jensen", lambda *a: tenth(*a), lambda *a: 2 * tenth(*a)], "wind": wind}
        return wflo.sweep(GRID.replace(n_turbines=12), vary, out=tmp_path)

    table = run(WIND)
    assert table.wake.tolist() == ["jensen", "lambda", "lambda 2"]
    assert table.power_kw[1] > table.power_kw[2]
    assert run(WIND.copy()).run_time_s.equals(table.run_time_s)
    assert not set(run(WIND.assign(wd=90)).run) & set(table.run)


EDITABLE = """
import functools, numpy, numba
import neighbour
LOSS, TABLE = 1, numpy.array([1.0])
def helper(): return 1
@functools.cache
def cached(): return 1
@numba.njit
def compiled(): return 1
class Model:
    factor = 1
    def __init__(self): self.size = 1
    def __call__(self): return self.size * self.factor * 1
def make(k): return lambda: k
closure, model = make(1), Model()
def search(problem, rng, tries=1):
    import late
    inner = [helper() * 1 for _ in range(tries)]
    return LOSS, TABLE, inner, closure(), model(), neighbour.K, late.K, cached(), compiled(), open("k.txt")
"""


def test_any_edit_that_can_reach_a_function_changes_its_key(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def key(source=EDITABLE, **files):
        for name, text in {
            "neighbour.py": "K = 1",
            "late.py": "K = 1",
            "k.txt": "1",
            **files,
        }.items():
            (tmp_path / name).write_text(text)
            sys.modules.pop(name.removesuffix(".py"), None)
        importlib.invalidate_caches()
        exec(source, namespace := {"__name__": "__main__"})
        return fingerprint(namespace["search"])

    first = key()
    assert key("# a remark\n" + EDITABLE) == first
    ones = [i for i, letter in enumerate(EDITABLE) if letter == "1"]
    edited = [key(EDITABLE[:i] + "2" + EDITABLE[i + 1 :]) for i in ones]
    edited += [key(**{name: "K = 2"}) for name in ("neighbour.py", "late.py", "k.txt")]
    assert len({first, *edited}) == 15


USES_OF_A_MODULE = {
    "a submodule": "def cost(n):\n    from mine import tariff\n    return tariff.FIXED",
    "a dotted import": "def cost(n):\n    import mine.other\n    return mine.BASE",
    "a relative import": "from mine.other import cost",
    "a partial": "import functools, prices\ncost = functools.partial(lambda n, m: m.FIXED, m=prices)",
    "an argument": "import prices\nread = lambda m: m.FIXED\ncost = lambda n: read(prices)",
    "an attribute": "import prices\nclass C:\n    m = prices\n    def __call__(s, n): return s.m.FIXED\ncost = C()",
    "a computed name": "import prices\ncost = lambda n: getattr(prices, 'fixed'.upper())",
    "a computed import": "import importlib\ncost = lambda n: importlib.import_module('prices').FIXED",
    "a standard module's name": "import sched\ncost = lambda n: sched.FIXED",
}


@pytest.mark.parametrize("use", USES_OF_A_MODULE)
def test_an_edited_module_changes_the_key_however_it_is_reached(use, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/other.py").write_text(
        "def cost(n):\n    from . import tariff\n    return tariff.FIXED"
    )

    def key(fixed):
        (tmp_path / "mine/__init__.py").write_text(f"BASE = {fixed * ('dotted' in use)}")
        for name in ("mine/tariff.py", "prices.py", "sched.py"):
            (tmp_path / name).write_text(f"FIXED = {fixed}")
        importlib.invalidate_caches()
        with patch.dict(sys.modules):
            sys.modules.pop("sched", None)
            exec(USES_OF_A_MODULE[use], namespace := {"__name__": "__main__"})
            found = fingerprint(namespace["cost"])
            assert namespace["cost"](1) == fixed
        return found

    assert key(10) != key(5000)
    assert (key(10) == key(10)) == (use != "a computed import")


def test_a_class_of_the_main_module_is_the_users_however_python_was_started(monkeypatch):
    monkeypatch.setattr(
        sys.modules["__main__"], "__file__", "site-packages/pytest/__main__.py", False
    )
    keys = [
        fingerprint(type("Tariff", (), {"__module__": "__main__", "fixed": k})) for k in (1, 1, 2)
    ]
    assert keys[0] == keys[1] != keys[2]


def test_no_turbines_are_infinitely_bad_with_a_price_too():
    costs = {"capital_cost_per_kw": 1500, "running_cost_per_kw_year": 40, "discount_rate": 0.05}
    study = Study(rows=2, columns=2, price_per_mwh=30, lifetime_years=20, **costs)
    for each in (study, study.replace(wake="niayifar")):
        assert make_problem(each).objective(np.zeros(4, bool)) == np.inf


@pytest.mark.parametrize("name", ["cost", "layout_cost", "constraint"])
def test_a_loaded_result_asks_for_its_function_again(name, tmp_path):
    study = Study(radius_m=600, direction_step_deg=30, **{name: lambda given: 1.0})
    loaded = load_result(export(evaluate(study, [(0, 0), (400, 0)]), tmp_path / "result.json"))
    with pytest.raises(InputError, match=f"{name} was the function lambda.*Give it again"):
        best_square_array(loaded)


def test_a_sweep_keeps_the_labels_of_parameters_that_are_named_as_figures():
    def dear(n):
        return 10 + n

    study = Study(rows=2, columns=2, direction_step_deg=30, effort=0.001)
    table = sweep(study, {"cost": [dear], "n_turbines": [1, None]})
    assert table.cost_function.tolist() == ["dear", "dear"] and table.cost.tolist() == [11, 14]
    assert table.n_turbines.tolist() == [1, 4] and table.n_turbines_given[0] == 1


def test_what_cannot_be_looked_into_matches_nothing():
    lock = threading.Lock()
    assert fingerprint(lambda: lock) != fingerprint(lambda: lock)


@dataclass
class Steady:
    deficit: float

    def __call__(self, x_m, y_m, thrust, diameter_m):
        return self.deficit * (y_m < diameter_m)


def test_a_dataclass_counts_by_its_fields():
    assert fingerprint(Steady(0.1)) == fingerprint(Steady(0.1)) != fingerprint(Steady(0.2))


@pytest.mark.parametrize(
    "name", ["one_wake", "two_turbines", "turbine_row", "farm_builder", "ga_player"]
)
def test_widgets_take_objects_and_functions(name):
    study = GRID.replace(wind=WIND, turbine=CURVES, wake=Steady(0.25), cost=math.sqrt, **SIZE)
    text = getattr(views, name)(study).text
    expected = {"one_wake": "Steady: 6.00 m/s", "two_turbines": "Turbine 2: 6.00 m/s, 600 kW"}
    assert expected.get(name, "efficiency") in text


def test_a_lone_turbine_beside_a_neighbour_needs_directions():
    study = Study(wind=pd.DataFrame({"speed_m_s": [6.0, 9.0, 12.0]}), existing=[(1000, 0)])
    with pytest.raises(InputError, match="no directions, which wakes need"):
        evaluate(study, [(0, 0)])
