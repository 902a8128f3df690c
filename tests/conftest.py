import gc
import itertools
import signal
import sys
from functools import cache
from types import SimpleNamespace

import matplotlib
import numba
import pytest
import windIO.validator
from driver import Kernel

from wflo_lib import Study
from wflo_lib.studies import background

matplotlib.use("agg")
background._start = lambda kinds: None  # the test workers fill the cores, and compile it all anyway
# Numba meets np.asarray before PyWake replaces it, as in a user's notebook. Kernels must compile even so.
numba.njit(lambda: 0)()
gc.set_threshold(50_000)  # at the usual 700, collecting takes a tenth of the run
# windIO parses its schemas again for each reference in them, which takes a second for each export.
windIO.validator.registry = windIO.validator.Registry(
    retrieve=cache(windIO.validator.retrieve_yaml)
)


@pytest.fixture
def write(tmp_path):
    """Writes text or bytes to a new file whose name says nothing of its format."""
    numbers = itertools.count()

    def write(content, name=None):
        path = tmp_path / (name or f"file{next(numbers)}.dat")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def study_in(write):
    """A study in the flow cases given as (direction, speed, frequency)."""

    def study_in(*cases, **parameters):
        rows = "".join(f"{d},{s},{f}\n" for d, s, f in cases)
        return Study(wind=write("direction_deg,speed_m_s,frequency\n" + rows), **parameters)

    return study_in


@pytest.fixture
def curve_turbine(write):
    """The parameters of a made-up turbine with a thrust curve."""
    text = "speed_m_s,power_kw,ct\n3,0,0\n4,60,0.85\n8,700,0.8\n12,1900,0.6\n14,2000,0.3\n25,2000,0.05\n"
    return {"turbine": write(text), "rotor_diameter_m": 80, "hub_height_m": 70}


@pytest.fixture
def heeding_ctrl_c():
    """A shell's background job would ignore it."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


_WITH_CTRL_C = """
import os, runpy, signal, sys, threading, time

def press(cue):
    while not os.path.exists(cue):
        time.sleep(0.05)
    signal.raise_signal(signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=press, args=[sys.argv.pop(1)], daemon=True).start()
runpy.run_module("wflo_lib", run_name="__main__")
"""


@pytest.fixture
def ctrl_c(tmp_path_factory):
    """The `wflo` command, and a way to `press` Ctrl-C in it on any system.

    The signal comes as on Windows: on a thread of its own, so that it ends no wait of the main one.
    """
    cue = tmp_path_factory.mktemp("ctrl_c") / "pressed"
    return SimpleNamespace(wflo=[sys.executable, "-c", _WITH_CTRL_C, cue], press=cue.touch)


@pytest.fixture
def kernel(tmp_path):
    """A new Jupyter kernel, which works in the test's folder."""
    with Kernel(tmp_path) as started:
        yield started


@pytest.fixture
def undrawn(monkeypatch):
    """Pages get empty pictures, as drawing takes most of their time. Other tests draw them."""
    monkeypatch.setattr("wflo_lib.plotting.page.png", lambda figure: b"")
    monkeypatch.setattr("wflo_lib.plotting.page.pdf", lambda figure: b"")
