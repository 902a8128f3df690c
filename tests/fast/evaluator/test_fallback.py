"""What cannot be traced, compiled, trusted or cached still gives the right figures, and says so once."""

import os
import subprocess
import sys
import threading
import warnings
from functools import partial, wraps

import numba
import numpy as np
import pytest
from pytest import approx

from wflo_lib import evaluate, make_problem, versions, wakes
from wflo_lib.fast import cache
from wflo_lib.fast.compiler import machine_code
from wflo_lib.fast.evaluator import check, compiled, fallback
from wflo_lib.fast.evaluator.fallback import is_compiled

PAIR = [(0, 0), (400, 0)]


@pytest.fixture
def in_a_row(study_in, monkeypatch):
    """The turbine `mosetti` gives 0.3 u³ kW."""
    monkeypatch.setattr(fallback, "_said", set())
    return study_in((270, 10, 1), turbine="mosetti")


@pytest.mark.slow
def test_a_plain_function_is_told_that_it_gets_no_turbulence(in_a_row):
    def wake(x_m, y_m, thrust, diameter_m, turbulence=0.1):
        return turbulence * (y_m < 50)

    def advice(given):
        return [w for w in evaluate(in_a_row.replace(wake=given), PAIR).warnings if "Model(" in w]

    assert "default for turbulence" in advice(wake)[0]
    assert advice(wakes.Model(wake)) == advice(partial(wake, turbulence=0.2)) == []
    assert advice(wakes.jensen) == []
    assert not any("changes the yield only" in w for w in evaluate(in_a_row, PAIR).warnings)


def test_the_line_to_change_is_named_once(in_a_row):
    def by_mask(x_m, y_m, thrust, diameter_m):
        deficit = np.zeros_like(x_m * y_m * thrust)
        deficit[np.broadcast_to(y_m < diameter_m, deficit.shape)] = 0.1
        return deficit

    with warnings.catch_warnings(record=True, action="always") as said:
        for seed in range(3):
            result = evaluate(in_a_row.replace(wake=by_mask, seed=seed), PAIR)
    assert result.power_kw == approx(300 + 0.3 * 9**3)
    (warning,) = said
    assert "runs in NumPy" in str(warning.message) and "broadcast_to" in str(warning.message)
    assert "in by_mask: deficit[np.broadcast_to(y_m <" in str(warning.message)
    assert (warning.filename, warning.lineno) == (__file__, by_mask.__code__.co_firstlineno + 2)


@pytest.mark.parametrize(
    "wrap",
    [
        np.vectorize,
        numba.vectorize,
        lambda function: partial(np.vectorize(function, [float])),
        lambda function: np.vectorize(partial(function)),
    ],
)
def test_a_function_in_a_wrapper_is_named(in_a_row, wrap):
    def one_by_one(x_m, y_m, thrust, diameter_m):
        return 0.1 if y_m < diameter_m else 0.0

    number = one_by_one.__code__.co_firstlineno
    with pytest.warns(UserWarning, match=f"give one_by_one, of line {number}, without") as said:
        result = evaluate(in_a_row.replace(wake=wrap(one_by_one)), PAIR)
    assert result.power_kw == approx(300 + 0.3 * 9**3)
    assert (said[0].filename, said[0].lineno) == (__file__, number)


def test_a_vectorized_method_is_named(in_a_row):
    class Hat:
        def deficit(self, x_m, y_m, thrust, diameter_m):
            return 0.1 if y_m < diameter_m else 0.0

    with pytest.warns(UserWarning, match="For speed, give deficit, of line"):
        evaluate(in_a_row.replace(wake=np.vectorize(Hat().deficit)), PAIR)


def test_of_a_models_functions_the_one_that_failed_is_named(in_a_row):
    def larger(total, deficit):
        return max(total, deficit)

    @wraps(wakes.gaussian)
    def decorated(x_m, y_m, thrust, diameter_m, **settings):
        return wakes.gaussian(x_m, y_m, thrust, diameter_m, **settings)

    with pytest.warns(UserWarning, match="For speed, give larger, of line"):
        evaluate(in_a_row.replace(wake=wakes.Model(decorated, np.vectorize(larger))), PAIR)


def test_the_line_is_the_users_though_pywake_wraps_numpy(in_a_row):
    pytest.importorskip("py_wake.utils.gradients")
    with pytest.warns(UserWarning, match=r"change line \d+, in <lambda>: .*np.asarray\(x\)"):
        evaluate(in_a_row.replace(wake=lambda x, y, ct, d: 0 * np.asarray(x)), PAIR)


def test_a_failure_to_compile_leaves_the_work_to_the_core(in_a_row, monkeypatch):
    def broken(*arguments, **options):
        raise RuntimeError("no code for this processor")

    monkeypatch.setattr(numba, "cfunc", broken)
    study = in_a_row.replace(wake=lambda x, y, ct, d: 0.2 * np.sign(np.sign(x)) * (y < 3 * d))
    with pytest.warns(UserWarning, match="RuntimeError: no code for this processor.$"):
        assert evaluate(study, PAIR).power_kw == approx(300 + 0.3 * 8**3)
    assert make_problem(study).gradient(PAIR) == approx(0)


@pytest.mark.slow
def test_an_error_that_is_not_the_compilers_reaches_the_caller(in_a_row, monkeypatch):
    def out_of_memory(*arguments):
        raise MemoryError

    problem = make_problem(in_a_row)
    problem.power_kw(PAIR)
    monkeypatch.setattr(compiled, "spread", out_of_memory)
    with pytest.raises(MemoryError):
        problem.power_kw(PAIR)
    assert is_compiled(problem.farm)


def two_faced(is_felt):
    """Return a wake that is felt in NumPy, and not when it is traced."""

    def wake(x_m, y_m, thrust, diameter_m):
        return (0.1 if isinstance(x_m, np.ndarray) else 0.0) * is_felt(x_m, y_m)

    return wake


@pytest.mark.slow
@pytest.mark.parametrize("first", ["evaluate", "objective"])
def test_other_figures_on_this_very_layout_are_noticed(in_a_row, first):
    study = in_a_row.replace(wake=two_faced(lambda x, y: abs(x - 400) < 1), n_turbines=2)
    study = study.replace(other_losses=len(first) * 1e-12)  # a farm of its own
    problem, right_kw = make_problem(study), 300 + 0.3 * 9**3
    if first == "evaluate":
        assert problem.power_kw([(0, 0), (500, 0)]) == approx(600) and is_compiled(problem.farm)
    with pytest.warns(UserWarning, match="other figures than NumPy"):
        found_kw = evaluate(study, PAIR).power_kw if first == "evaluate" else problem.power_kw(PAIR)
    assert found_kw == approx(right_kw) and not is_compiled(problem.farm)
    assert problem.power_kw(PAIR) == approx(right_kw)


@pytest.mark.slow
def test_a_small_farm_is_checked_in_every_direction(in_a_row, study_in):
    wind = study_in(*((d, 10, 1) for d in range(360)), turbine="mosetti")
    study = wind.replace(wake=two_faced(lambda x, y: y < 1))
    with pytest.warns(UserWarning, match="other figures"):
        assert evaluate(study, PAIR).power_kw == approx(600 - 2 / 360 * (300 - 0.3 * 9**3))


@pytest.mark.slow
def test_a_large_farm_is_checked_along_its_rows(study_in):
    def wake(x_m, y_m, thrust, diameter_m):
        at_threshold = (x_m == 400) & (y_m < 1) & isinstance(x_m, np.ndarray)
        return 0.1 * (y_m < diameter_m) * (x_m < 900) + 0.01 * at_threshold

    study = study_in(*((d, s, 1) for d in range(360) for s in (8, 9, 10)), wake=wake)
    with pytest.warns(UserWarning, match="other figures"):
        evaluate(study, 400.0 * np.mgrid[:15, :15].reshape(2, -1).T)


def test_a_large_farm_is_checked_from_its_most_waked_direction_to_its_least(study_in):
    climate = make_problem(study_in(*((d, 10, 1) for d in range(100)))).climate
    speeds_m_s = np.random.default_rng(0).permutation(100)[:, None] * np.ones(1000)
    chosen = check._by_loss(climate, speeds_m_s)
    assert speeds_m_s[chosen, 0].tolist() == [0, 14, 28, 42, 56, 70, 84, 99]


@pytest.mark.slow
def test_a_wake_is_not_cut_off_beyond_the_range_of_the_proof(in_a_row):
    study = in_a_row.replace(wake=lambda x, y, ct, d: 0.1 * (y > 2000 * d))
    problem = make_problem(study)
    assert problem.power_kw(PAIR) == approx(600)
    assert problem.power_kw([(0, 0), (400, 1e5)]) == approx(300 + 0.3 * 9**3)


@pytest.mark.parametrize("name", wakes.MODELS)
def test_a_wake_is_the_same_on_either_side(name):
    x_m, y_m = np.meshgrid([300.0, 900.0], [0.0, 30.0, 90.0, 140.0, 2000.0])
    further = {"turbulence": 0.1, "ambient": 0.1, "rotor_radius_m": 50.0}
    model = wakes.MODELS[name]
    for function in (model.deficit, model.added_turbulence or wakes.nearby_turbulence):
        named = {key: further[key] for key in wakes.further_inputs(function)}
        left, right = (function(x_m, side * y_m, 0.8, 100.0, **named) for side in (1, -1))
        assert left[0, 0] > 0 and left[-1, 0] < 1e-9 and np.array_equal(left, right)


def run(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.slow
def test_a_constraint_works_with_numba_switched_off():
    code = (
        "import wflo_lib as w\n"
        "study = w.Study(rows=2, columns=3, n_turbines=1, direction_step_deg=90, effort=0.001)\n"
        "result = w.optimize(study.replace(constraint=lambda xy: xy[:, 0] - 300), progress=False)\n"
        "print(result.layout.x_m.max())"
    )
    done = run(code, NUMBA_DISABLE_JIT="1")
    assert float(done.stdout) <= 300 and "NumPy" not in done.stderr


A_KERNEL = """
from wflo_lib.search.space.land import is_clear
from wflo_lib.fast.compute import kernel

def halve(x):
    return x / 2

halve.__module__ = is_clear.__module__  # so that it is cached
halve.__code__ = halve.__code__.replace(co_firstlineno=1)
halve = kernel(halve)
print(halve(3.0), len(halve.compiled.stats.cache_hits))
"""


@pytest.mark.slow
def test_private_names_that_numba_has_lost_cost_only_time(tmp_path):
    losing = (
        "import numba.core.caching, numba.core.options\n"
        "del numba.core.caching.CompileResultCacheImpl\n"
        "del numba.core.cpu.CPUTargetOptions.__mro__[1].no_cpython_wrapper\n"
    )
    done = run(losing + A_KERNEL, NUMBA_CACHE_DIR=str(tmp_path))
    assert done.stdout.split() == ["1.5", "0"]
    assert done.stderr.count("could not be kept on disk") == 1


FORK_WHILE_COMPILING = """
import multiprocessing, os, signal, threading, time
import numba
from numba.core.compiler_lock import global_compiler_lock
import wflo_lib.fast.compute

def compiling():
    with global_compiler_lock:
        has_begun.set()
        is_forking.wait()
        time.sleep(0.5)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        time.sleep(0.5)

def doubled(x):
    return numba.njit(lambda x: 2 * x)(x)

signal.signal(signal.SIGINT, signal.default_int_handler)
has_begun, is_forking = threading.Event(), threading.Event()
os.register_at_fork(before=is_forking.set)
threading.Thread(target=compiling).start()
has_begun.wait()
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply_async(doubled, [4]).get(60), doubled(5))
"""


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_process_that_is_forked_during_a_compile_can_compile_despite_ctrl_c():
    assert run(FORK_WHILE_COMPILING).stdout.split() == ["8", "10"]


@pytest.mark.slow
def test_a_damaged_cache_is_made_anew(tmp_path):
    damaging = (
        "import pathlib, os\n"
        "for path in pathlib.Path(os.environ['NUMBA_CACHE_DIR']).rglob('*.nb?'):\n"
        "    path.write_bytes(path.read_bytes()[:40])\n"
    )
    code = A_KERNEL + damaging + A_KERNEL + A_KERNEL
    done = run(code, NUMBA_CACHE_DIR=str(tmp_path))
    assert done.stdout.split() == ["1.5", "0", "1.5", "0", "1.5", "1"]


@pytest.mark.slow
def test_a_damaged_wake_kernel_is_made_anew(tmp_path, monkeypatch):
    monkeypatch.setattr(machine_code, "cache_folder", lambda module: str(tmp_path))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(cache, "_has_warned", threading.Event())
    text = "def wake(a, b, c, d, e, f, g, h, i, j, k, m, n):\n    pass\n"
    machine_code.machine_code.__wrapped__(text)
    (index,) = tmp_path.rglob("*.nbi")
    index.write_bytes(b"junk")
    with pytest.warns(UserWarning, match="could not be kept"):
        machine_code.machine_code.__wrapped__(text)
    assert [machine_code.machine_code.__wrapped__(text).cache_hits for _ in range(2)] == [0, 1]


@pytest.mark.slow
def test_a_new_wake_kernel_is_no_edit_to_the_library(in_a_row):
    before = versions.code_version()
    evaluate(in_a_row.replace(wake=lambda x, y, ct, d: 0.1 * np.tanh(np.tanh(x))), PAIR)
    assert versions.code_version() == before
    assert not any("kernels." in name for name in versions.LOADED)
