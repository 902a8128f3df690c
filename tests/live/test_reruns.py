"""The shipped notebooks in a real kernel: run twice, edited, stopped, and with each parameter changed."""

import ast
import random
import re

import papermill
import pytest
from driver import Kernel, cells_of, up_to
from helpers import ROOT, visible_text

from wflo_lib import Study, bundle, evaluate
from wflo_lib.app.reproduce import QUICK
from wflo_lib.paper import PAPER

pytestmark = pytest.mark.slow

FAST = {"effort": 0.002, "direction_step_deg": 30}
SMALL_GA = {"population": 10, "generations": 6, "n_seeds": 1}
SMALL = {
    0: {},
    1: {},
    2: {},
    3: SMALL_GA,
    4: SMALL_GA | {"effective_distances": [10]},
    5: SMALL_GA,
    6: SMALL_GA | {"curve_step": 30},
    7: {name: QUICK[name] for name in QUICK if name not in ("effective_distances", "curve_step")}
    | SMALL_GA
    | {"audit_effort": 0.001},
    8: {},
    9: FAST | {"n_turbines": 4},
    10: {"effort": 0.002},
    11: {"population": 10, "generations": 6},
    12: {"n_seeds": 2, "max_evaluations": 1500, "population": 10, "effort": 0.002},
    13: FAST | {"n_turbines": 4},
    14: FAST | {"n_turbines": 4},
    15: FAST | {"n_turbines": 4},
    16: FAST | {"rows": 7, "columns": 7, "n_turbines": 6, "land_caps_km2": [0.3, 1]},
    17: {},
}
SOME = (1, 17)  # that run twice in every test run


def small(number, edits=(), **changes):
    return cells_of(number, edits, **SMALL[number] | changes)


def answer(text):
    return text.rpartition("\n")[2]


@pytest.mark.parametrize(
    "number", [pytest.param(n, marks=() if n in SOME else pytest.mark.long) for n in SMALL]
)
def test_a_second_run_after_scratch_work_gives_the_same_whole_answer(kernel, number):
    first = kernel.read(small(number))
    kernel.do("deficit = 0.214; wind = 9.0; rows = [1, 2]; dwellings = 3")
    second = kernel.read(small(number))
    if number != 10:  # its answer is of times
        assert answer(second) == answer(first)
    assert "..." not in first


def test_a_deleted_line_a_misspelt_one_and_a_mistake(kernel):
    kernel.read(up_to(cells_of(5, other_losses=0.1), "notebook_study("))
    assert kernel.value("study.other_losses") == 0.1
    kernel.read(up_to(cells_of(5), "notebook_study("))
    assert kernel.value("study.other_losses") == 0

    failed = kernel.run_all(cells_of(5, wind_height=10))[-1]
    message, line = failed.traceback.splitlines()
    assert "'wind_height'" in message and "Did you mean 'wind_height_m'?" in message
    assert re.fullmatch(r"  Line \d+ of the cell: study = wflo.notebook_study\(globals\(\)\)", line)
    kernel.read(up_to(cells_of(5), "notebook_study("))

    kernel.do("def dear(n_turbines):\n    return 1 / 0")
    failed = kernel.run("pair = [(0, 0)]\nwflo.evaluate(study.replace(cost=dear), pair)")
    assert failed.traceback.splitlines()[1:] == [
        "  Line 2 of the cell: wflo.evaluate(study.replace(cost=dear), pair)",
        "  Line 2 of the cell that defines dear: return 1 / 0",
    ]
    failed = kernel.run("wflo.wakes.Model(dear, 'linear')")  # its __init__ has no source
    assert failed.traceback.splitlines()[1:] == [
        "  Line 1 of the cell: wflo.wakes.Model(dear, 'linear')"
    ]


def test_a_released_notebook_forgets_a_deleted_line_too(kernel):
    path = ROOT / "tests" / "released" / "04_scenario_effective_distance.ipynb"
    kernel.read(up_to(cells_of(path, other_losses=0.1), "notebook_study("))
    kernel.read(up_to(cells_of(path), "notebook_study("))
    assert kernel.value("study.other_losses") == 0


def test_an_upload_outlasts_a_change_of_folder(kernel):
    kernel.read(up_to(cells_of(2), "FilePicker"))
    kernel.do("picker.paths['wind'].value = 'mast'")
    kernel.read(up_to(cells_of(2, out_dir="elsewhere"), "picker.apply"))
    assert kernel.value("study.wind") == "mast"


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.long) for n in range(1, 16))]
)
def test_stop_during_the_first_imports_leaves_a_working_kernel(kernel, seed):
    rng = random.Random(seed)
    cells = up_to(small(rng.choice([1, 2, 4, 12, 17])), "notebook_study(")
    stopped = kernel.run_all(cells, "import wflo_lib", rng.uniform(0.05, 0.6))[-1]
    assert stopped.error == "KeyboardInterrupt"
    kernel.read(cells)
    assert kernel.value("wflo.evaluate(wflo.Study(), [(0, 0)]).power_kw") == pytest.approx(
        208.2, 1e-4
    )


def test_the_neighbour_follows_the_deficit(kernel):
    text = kernel.read(up_to(cells_of(5, deficit="jensen"), "is lost at"))
    loss = evaluate(PAPER.replace(deficit="jensen"), [(0, 0), (186.4, 0)]).wake_loss
    assert f"{loss:.2%}" == "10.14%" and f"{loss:.3%} is lost" in text


def test_the_comparison_tells_of_other_settings_and_draws_nothing_from_a_stop(kernel, tmp_path):
    wind = tmp_path / "own.csv"
    wind.write_text("direction_deg,speed_m_s,frequency\n270,8,0.6\n0,7,0.4\n")
    unknown = "The wind's height is unknown"
    assert unknown in kernel.read(small(5, deficit="jensen", wind="own.csv"))
    assert "wind=own.csv; " in (tmp_path / "results/tables/table5.csv").read_text()

    assert "Counts from" in kernel.read(small(6, wind="own.csv"))
    endless = small(6, wind="own.csv", effort=10_000, curve_step=1)
    done = kernel.run_all(endless, stop_in="wflo.cost_curve")
    assert done[-1].error == "Interrupted" and unknown in done[1].text
    assert (
        "05_scenario_spacing in this out_dir have deficit = jensen (here printed)" in done[1].text
    )
    assert "Counts from" not in kernel.read(endless[len(done) :])
    assert not list(tmp_path.rglob("cost_curve.*"))


@pytest.mark.parametrize("number", [0, pytest.param(9, marks=pytest.mark.long)])
def test_stop_shows_the_best_so_far_and_ends_the_notebook(kernel, tmp_path, number):
    kernel.read(up_to(small(number), "wflo.optimize("))  # so that nothing is left to compile
    endless = small(9, effort=10_000)
    if number == 0:
        endless = small(0, [("effort=0.1", "effort=10_000")])
    done = kernel.run_all(endless, stop_in="wflo.optimize(", stop_after_s=2)
    assert done[-1].traceback.startswith("Interrupted. The search did not finish")
    assert kernel.value("result.interrupted")
    assert "interrupted search" in kernel.do("result.by_turbine.head()").text
    assert not [*tmp_path.rglob("result.json"), *tmp_path.rglob("layout.*")]


def test_the_sections_of_your_own_model_run_in_any_order(kernel):
    cells = small(11)
    in_order = answer(kernel.read(cells))
    wake, cost = (up_to(cells, f'results["my {name}"] = ')[-1] for name in ("wake", "cost"))
    swapped = [{wake: cost, cost: wake}.get(cell, cell) for cell in cells]
    assert answer(kernel.read(swapped)) == in_order


WIDTH = "np.ptp(xy_m[:, 0]) - 600"
PRODUCT = "lambda total, deficit: 1 - (1 - total) * (1 - deficit)"
FINITE_STEP = "trial[-1] = xy_m[0] + rng.normal(0, 20, 2) * (problem.cells_m is None)\n        "
# The notebook, the edits and the parameters of each "Try it" that changes code.
TRIES = {
    "sea": (3, [("roughness_m=0.3", "roughness_m=0.0002")], {}),
    "no mutants": (3, [("rng.choice(survivors, 4)", "[]")], {}),
    "long wake": (4, [], {"deficit": "jensen"}),
    "spacing": (9, [], {"min_spacing_m": 373, "n_turbines": None}),
    "half alpha": (11, [("0.7 * x_m", "0.35 * x_m")], {}),
    "sliders": (11, [('views.plot_flow(results["my wake"])', "views.one_wake(study.replace(wake=frandsen))")], {}),
    "free connection": (11, [("10 + n_turbines", "n_turbines")], {}),
    "squares": (11, [('"sum"', '"squares"')], {}),
    "product": (11, [('"sum"', PRODUCT)], {}),
    "nudge": (12, [("score = (breach_m", f"{FINITE_STEP}score = (breach_m")], {}),
    "lake": (13, [], {"ground_factor": 0, "n_turbines": 3}),
    "two on a string": (14, [], {"turbines_per_string": 2}),
    "width": (16, [("land_km2(xy_m) - cap_km2", WIDTH)], {}),
    "dear tower": (16, [], {"high_relative_cost": 2}),
    "gaussian": (16, [], {"wake": "gaussian"}),
}  # fmt: skip


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=() if n == "squares" else pytest.mark.long) for n in TRIES]
)
def test_each_try_it_runs_to_the_answer(kernel, name):
    number, edits, changes = TRIES[name]
    text = kernel.read(small(number, edits, **changes))
    assert re.search(r"\d", answer(text)) and "nan" not in answer(text)


COSTS = {
    "capital_cost_per_kw": 1300,
    "running_cost_per_kw_year": 40,
    "discount_rate": 0.06,
    "lifetime_years": 25,
}
# Another value for each parameter. Those that are not here get a number that is 20 % larger.
OTHER = {
    "wind": "merra2",
    "wind_height_m": 40,
    "speed_column": "no such column",
    "direction_column": "no such column",
    "speed_unit": "knots",
    "turbine": "nrel-5mw",
    "existing_turbine": "nrel-5mw",
    "hub_height_m": 100,
    "existing_hub_height_m": 100,
    "rotor_diameter_m": 100,
    "thrust_coefficient": 0.7,
    "air_density_kg_m3": 1.1,
    "turbine_types": {"high": {"hub_height_m": 120}},
    "shear_exponent": 0.25,
    "wake": "gaussian",
    "wake_expansion": 0.05,
    "turbulence_intensity": 0.08,
    "deficit": "jensen",
    "superposition": "nearest",
    "wake_test": "radius",
    "direction_step_deg": 45,
    "direction_sigma_deg": 5,
    "generations": 30,
    "crossover_rate": 0.5,
    "mutation_rate": 0.5,
    "effort": 0.05,
    "audit_effort": 0.02,
    "n_turbines": 5,
    "boundary": "land.csv",
    "exclusions": "pond.csv",
    "existing": "points.csv",
    "other_layout": "points.csv",
    "dwellings": "points.csv",
    "wind_map": "no such map.wrg",
    "substation": [500, 100],
    "crs": "EPSG:32632",
    "reference_wind": "merra2",
    "uncertainties": {"measurement_speed": 0.1},
    "losses": {"availability": 0.03},
    "other_losses": 0.05,
    "project_name": "Heath",
    "currency": "EUR",
    "student": "A",
    "cable_cost_per_km": 0.5,
    "turbines_per_string": 2,
    "sound_power_db": 100,
    "existing_sound_power_db": 100,
    "max_capacity_mw": 12,
    "wind_years": 5,
    "effective_distances": [12],
    "direction_steps_deg": [30],
    "thrust_coefficients": [0.7],
    "hub_heights_m": [100],
    "grid_sizes": [9],
    "land_caps_km2": [0.4, 1],
    "arena_studies": ["mosetti-a"],
    **dict.fromkeys(["setback_m", "wind_x_m", "wind_y_m", "price_per_mwh", "fixed_cost"], 90),
    **dict.fromkeys(["min_spacing_m", "radius_m", "spacing_x_m", "spacing_y_m"], 400),
    **COSTS,
}
FOLDERS = ("out_dir", "runs_dir", "benchmarks_dir")
SAID_TO_BE_IDLE = {1: ["roughness_m", "shear_exponent"]}  # the mast measures at the hub's height


def other_value(name, value):
    if name == "optimizer":
        return "best" if value == "ga" else "ga"
    if name == "exclude_flagged":
        return value is False
    if name in OTHER:
        return "kahrizak" if OTHER[name] == value else OTHER[name]
    return value + max(1, value // 5) if isinstance(value, int) else 1.2 * value


def seen(done, folder):
    """The texts, report and pictures of a run, less any study that it only repeats."""
    outputs = [output for ran in done for output in ran.outputs]
    texts = [ran.text for ran in done if "Study(" not in ran.text]
    texts += [visible_text(report) for report in folder.rglob("report.html")]
    return texts, [output["image/png"] for output in outputs if "image/png" in output]


@pytest.mark.long
@pytest.mark.parametrize("number", SMALL)
def test_each_parameter_takes_effect_or_is_refused_with_its_reason(tmp_path, number):
    (path,) = bundle.NOTEBOOKS.glob(f"{number:02}_*")
    (tmp_path / "land.csv").write_text("x_m,y_m\n0,0\n900,0\n900,900\n0,900\n")
    (tmp_path / "pond.csv").write_text("x_m,y_m\n-900,-900\n300,-900\n300,900\n-900,900\n")
    (tmp_path / "points.csv").write_text("x_m,y_m\n-1200,0\n0,1200\n")
    values = {}
    for name, about in papermill.inspect_notebook(str(path)).items():
        values[name] = ast.literal_eval(about["default"])
    base = {"wind": "mast"} if number in (1, 2) else {}  # which has sensors, and faults
    values |= SMALL[number] | base
    idle = []
    with Kernel(tmp_path) as kernel:

        def run(**changes):
            kernel.run("import shutil; shutil.rmtree('results', ignore_errors=True)")
            return kernel.run_all(small(number, **base | changes))

        run()  # once pyplot has drawn, Jupyter shows figures at another size
        before = seen(run(), tmp_path)
        assert seen(run(), tmp_path) == before or number in (10, 12)  # those two show times
        for name in [name for name in values if name not in FOLDERS]:
            done = run(**{name: other_value(name, values[name])})
            assert done[-1].error in (None, "InputError", "Infeasible", "NoRoom"), done[
                -1
            ].traceback
            if seen(done, tmp_path) == before:
                idle.append(name)
    assert set(values) & set(Study.model_fields)
    assert idle == SAID_TO_BE_IDLE.get(number, [])
