"""An edit to a copy of the library reaches the next process, and spoils nothing that is stored."""

import re

import numpy as np
import pytest
from helpers import run_in_copy
from pytest import approx

from wflo_lib import Study, optimize
from wflo_lib.files.store.checkpoint import Checkpoint

pytestmark = pytest.mark.slow

PAIR = """
import json, pandas, wflo_lib as wflo
wind = pandas.DataFrame({"speed_m_s": [10], "direction_deg": [270]})
study = wflo.Study(wind=wind, turbine="mosetti", thrust_coefficient=0.75, wake_expansion=0.05)
print(json.dumps(wflo.evaluate(study, [(0, 0), (400, 0)]).by_turbine.power_kw[2]))
"""
SMALL_KERNEL = """
import numpy
from wflo_lib.fast.surrogate import power_table
from wflo_lib.fast.compute import kernel
halfway = kernel(power_table.look_up.py_func)
table = numpy.array([[2.0, 4.0]])
"""
BEFORE, AFTER = "(1 + growth) ** 2", "(1 + growth) ** 1"


def test_an_edited_equation_reaches_the_kernels(copy):
    # 400 m behind a rotor of radius 20 m, growth is 1 and 2a is 0.5.
    assert run_in_copy(copy, PAIR) == approx(0.3 * (10 * (1 - 0.5 / 4)) ** 3)
    assert list(copy.rglob("*.nbi"))
    source = copy / "equations.py"
    source.write_bytes(source.read_bytes().replace(BEFORE.encode(), AFTER.encode()))
    assert run_in_copy(copy, PAIR) == approx(0.3 * (10 * (1 - 0.5 / 2)) ** 3)


EVERY_RESULT = """
import json, numpy, pandas, wflo_lib as wflo
from wflo_lib.fast.evaluator.flow import flow_field
from wflo_lib.fast.surrogate.free_surrogate import free_surrogate
from wflo_lib.fast.surrogate.free_power import layout_power
wind = pandas.DataFrame({"speed_m_s": [8], "direction_deg": [270]})
pair, found = numpy.array([(300.0, 300), (900, 300)]), {}
for wake in WAKES:
    study = wflo.Study(wind=wind, wake=wake, rows=1, columns=2, spacing_x_m=600)
    problem = wflo.make_problem(study)
    farm, model = problem.farm, free_surrogate(problem.farm)
    found[wake] = [
        wflo.evaluate(study, pair).wake_loss,
        wflo.evaluate(study.replace(existing=pair[:1]), pair[1:]).wake_loss,
        abs(problem.gradient(pair)).max(),
        8 - flow_field(farm, farm.layout(pair), 270, 8, pair[1:] + (600, 0))[0],
        float(problem.surrogate.squared.sum()),
        2 - layout_power(model, pair),
    ]
print(json.dumps(found))
"""


@pytest.mark.parametrize(
    "wakes", ["['jensen']", pytest.param("wflo.wakes.MODELS", marks=pytest.mark.long)]
)
def test_an_edit_to_any_wake_reaches_every_result(copy, wakes):
    code = EVERY_RESULT.replace("WAKES", wakes)
    assert np.min(list(run_in_copy(copy, code).values())) > 1e-12
    source = copy / "wakes.py"
    text = source.read_text(encoding="utf-8")
    edited = text.replace("return (x_m > 0) *", "return 0 *").replace("return felt *", "return 0 *")
    source.write_text(edited, encoding="utf-8")
    assert np.abs(list(run_in_copy(copy, code).values())).max() < 1e-12


def test_an_edit_under_a_running_process_is_cached_and_stored_as_neither(copy):
    code = """
import json, pathlib
from wflo_lib import equations, versions
before = versions.code_version()
with open(equations.__file__, "a") as file: file.write("#")
from wflo_lib.fast.cache import cache_folder
print(json.dumps([before, versions.code_version(), cache_folder("wflo_lib.fast.evaluator.walk")]))
"""
    before, mixed, folder = run_in_copy(copy, code)
    assert folder is None
    assert len({before, mixed, run_in_copy(copy, code)[0]}) == 3


HELPER = """
from wflo_lib.fast.compute import lean_kernel
@lean_kernel
def helper():
    return 1
"""
CALLER = """
from wflo_lib.fast.compute import kernel
{line}
@kernel
def caller():
    return {call}()
"""


@pytest.mark.parametrize(
    "line, call",
    [
        ("from wflo_lib.extra.helping import helper", "helper"),
        ("from wflo_lib.extra import helping", "helping.helper"),
        ("from wflo_lib.extra import helper as exported", "exported"),
    ],
)
def test_an_edit_to_a_kernels_helper_compiles_it_again(copy, line, call):
    (copy / "extra").mkdir()
    (copy / "extra" / "__init__.py").write_text("from wflo_lib.extra.helping import helper")
    (copy / "calling.py").write_text(CALLER.format(line=line, call=call))
    code = (
        "from wflo_lib.calling import caller as f; print([f(), len(f.compiled.stats.cache_hits)])"
    )
    (copy / "extra" / "helping.py").write_text(HELPER)
    assert [run_in_copy(copy, code) for _ in range(2)] == [[1, 0], [1, 1]]
    (copy / "extra" / "helping.py").write_text(HELPER.replace("return 1", "return 2"))
    assert run_in_copy(copy, code) == [2, 0]


SWEEP = """
import json, pathlib, wflo_lib as wflo
study = wflo.Study(optimizer="ga", rows=2, columns=2, population=4, generations=1, direction_step_deg=90)
wflo.sweep(study, {"seed": [0]}, store="runs", progress=False)
print(json.dumps({path.name: path.stat().st_mtime_ns for path in pathlib.Path("runs").iterdir()}))
"""


def test_an_edit_to_any_plot_keeps_the_stored_runs(copy):
    stored = run_in_copy(copy, SWEEP, NUMBA_DISABLE_JIT="1")
    draws = re.compile(r"^from (matplotlib|wflo_lib.plotting)", re.M)
    plots = [path for path in copy.rglob("*.py") if draws.search(path.read_text(encoding="utf-8"))]
    plots.remove(copy / "_compat" / "borrowing.py")  # it is frozen, and also lends a constraint
    assert len(plots) > 20
    for path in plots:
        path.write_bytes(path.read_bytes() + b"# edited")
    assert run_in_copy(copy, SWEEP, NUMBA_DISABLE_JIT="1") == stored
    scoring = copy / "studies" / "scoring.py"
    scoring.write_bytes(scoring.read_bytes() + b"# edited")
    assert len(run_in_copy(copy, SWEEP, NUMBA_DISABLE_JIT="1")) == len(stored) + 1 == 2


def test_kernels_are_kept_under_short_paths_and_used_again(copy):
    code = (
        SMALL_KERNEL
        + "assert halfway(table, 0, 0.5) == 3\nprint(len(halfway.compiled.stats.cache_hits))"
    )
    # Linux ends a path at 4,096 characters: this folder can be made, but no kernel fits in it.
    deep = copy.parent.joinpath(*["d" * 100] * 38)
    deep /= "d" * max(1, 4050 - len(str(deep)))
    assert [run_in_copy(copy, code, NUMBA_CACHE_DIR=str(deep)) for _ in range(2)] == [0, 1]
    assert max(len(str(path.relative_to(copy))) for path in copy.rglob("*.nb?")) < 60


def test_a_kernel_that_cannot_be_stored_still_runs(copy):
    code = """
import pathlib
from wflo_lib.fast import cache
folder = pathlib.Path(cache.cache_folder(power_table.__name__))
from numba.core.caching import IndexDataCacheFile
IndexDataCacheFile.save = lambda *_: open(folder / ("x" * 300), "w")
print(halfway(table, 0, 0.5))
"""
    assert run_in_copy(copy, SMALL_KERNEL + code) == 3


def test_kernels_compile_where_nothing_is_writable(copy):
    blocked = copy.parent / "a file"
    for path in (blocked, copy / "__pycache__", copy / "fast" / "__pycache__"):
        path.touch()
    code = SMALL_KERNEL + "print(halfway(table, 0, 0.5))"
    places = dict.fromkeys(("NUMBA_CACHE_DIR", "HOME", "XDG_CACHE_HOME"), str(blocked))
    assert run_in_copy(copy, code, **places) == 3


@pytest.mark.parametrize(
    "study",
    [
        Study(optimizer="ga", population=40, generations=40, direction_step_deg=30),
        Study(direction_step_deg=30, effort=0.05),
        Study(radius_m=900, n_turbines=12, effort=0.02, direction_step_deg=10),
    ],
    ids=["ga", "grid", "free"],
)
def test_a_checkpoint_of_other_code_is_scored_again(tmp_path, monkeypatch, study):
    offer = Checkpoint.offer

    def interrupt(self, state):
        offer(self, state)
        if state["round"] == 3:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Checkpoint, "offer", interrupt)
        optimize(study, checkpoints=tmp_path)
    (path,) = tmp_path.iterdir()
    state = dict(np.load(path))
    for name in {"power", "leader_kw", "work_scored_counts"} & set(state):
        state[name] = state[name] * ((1, 2) if "counts" in name else 2)  # as that code scored them
    for name in {"objective", "work_scored_ranks"} & set(state):
        state[name] = state[name] / 2
    state["history"] = state.get("history", np.ones(4)) * (1, 1, 2, 1)
    np.savez(path, **{**state, "code": "other"})
    result = optimize(study, checkpoints=tmp_path)
    assert any("scored again" in warning for warning in result.warnings)
    assert result.history.cost_per_kw.min() == approx(result.cost_per_kw, rel=5e-3)
    assert result.cost_per_kw == approx(optimize(study).cost_per_kw, rel=2e-3)
