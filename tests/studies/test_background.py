"""Compiling says that it happens once, and what can be compiled ahead is."""

import contextlib
import os
import subprocess
import sys
import threading
import time

import numba
import psutil
import pytest
from numba.extending import overload

from wflo_lib import Study, optimize
from wflo_lib.app import lab
from wflo_lib.fast.compute import single_threaded
from wflo_lib.studies import background, warm_up
from wflo_lib.studies.watching import Progress


def test_the_progress_bar_says_when_it_waits_for_the_compiler():
    titles = []

    def spy():
        pass

    @overload(spy)
    def compile_spy():
        titles.append(Progress().title)
        return lambda: 0

    numba.njit(lambda: spy())()
    assert titles[0] == "Compiling, which happens only once" and Progress().title == "Searching"


@pytest.fixture
def started(monkeypatch, tmp_path):
    """The kinds of search that are sent to be compiled, while the cache in `tmp_path` is empty."""
    kinds = []
    monkeypatch.setattr(background, "_endings", {})
    monkeypatch.setattr(background, "_start", kinds.append)
    monkeypatch.setattr(background, "cache_folder", lambda module: tmp_path / module)
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 2)
    background._start_beside.cache_clear()
    yield kinds
    background._start_beside.cache_clear()


def mark_as_compiled(folder, kind):
    (folder / background._MODULES[kind]).mkdir()
    (folder / background._MODULES[kind] / "k.nbc").touch()


def test_the_lab_compiles_what_is_missing(started, tmp_path, monkeypatch):
    monkeypatch.setattr("jupyterlab.labapp.LabApp.launch_instance", lambda options: None)
    monkeypatch.setattr(lab, "notebooks_folder", lambda here: tmp_path)
    monkeypatch.setattr(os, "environ", dict(os.environ))
    mark_as_compiled(tmp_path, "ga")
    lab.open_lab({}, [])
    assert started == [("cells", "land")]
    background.share_compiling(None, is_on_cells=True)  # as in a kernel, which has its environment
    assert len(started) == 1


@pytest.mark.slow
def test_a_first_search_has_the_other_kind_compiled(started):
    optimize(Study(rows=2, columns=2, n_turbines=1, direction_step_deg=90, effort=0.001))
    assert started == [("land",)]


def test_a_search_waits_for_the_process_that_compiles_it(started, monkeypatch):
    has_ended = background._endings[("land",)] = threading.Event()
    titles = []

    def end():
        titles.append(Progress().title)
        has_ended.set()

    def compile_gradient(farm, is_adjoint):
        assert is_adjoint and not has_ended.is_set()
        threading.Timer(0.2, end).start()

    monkeypatch.setattr(background, "is_compiled", compile_gradient)
    background.share_compiling(None, is_on_cells=False)
    assert has_ended.is_set() and titles[0].startswith("Compiling") and started == []
    assert Progress().title == "Searching"


def test_the_wait_ends_once_the_kernel_is_in_the_cache(started, tmp_path):
    has_ended = background._endings[("cells",)] = threading.Event()
    ending = threading.Timer(20, has_ended.set)
    ending.start()
    threading.Timer(0.2, mark_as_compiled, [tmp_path, "cells"]).start()
    background.share_compiling(None, is_on_cells=True)
    ending.cancel()
    assert not background._needs_compiling("cells") and not has_ended.is_set()


@pytest.mark.parametrize("compiled", ["cells", "land", None])
def test_no_process_starts_for_a_later_search_or_on_one_core(started, tmp_path, compiled):
    if compiled:
        mark_as_compiled(tmp_path, compiled)
        background.share_compiling(None, is_on_cells=False)
    else:
        with single_threaded():
            background.share_compiling(None, is_on_cells=False)
    assert started == []


@pytest.mark.slow
@pytest.mark.parametrize("kind", background._MODULES)
def test_a_warm_up_leaves_its_kind_compiled(kind):
    optimize(warm_up._SEARCHES[kind], progress=False)
    assert not background._needs_compiling(kind)


@pytest.mark.slow
def test_the_process_ends_with_its_parent(tmp_path):
    code = (
        "import pathlib, psutil, sys\nfrom wflo_lib.studies.background import compile_all_ahead\n"
        "sys.path.append(pathlib.Path('..'))\n"  # a common slip in notebooks
        "compile_all_ahead()\nprint(psutil.Process().children()[0].pid, flush=True)\ninput()"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], env=environment, **pipes) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        assert child.cmdline()[-3:] == ["cells", "ga", "land"]
        parent.kill()
    deadline = time.monotonic() + 60
    with contextlib.suppress(psutil.NoSuchProcess):
        while child.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.1)
    assert not list(tmp_path.rglob("*.nbc"))
