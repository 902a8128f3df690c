"""The process that `background.py` starts: it runs tiny searches, so that their kernels are cached."""

import gc
import os
import sys
import threading
from contextlib import suppress

import psutil

from wflo_lib.fast.compute import single_threaded
from wflo_lib.search.rounds import Monitor
from wflo_lib.studies.build import make_problem
from wflo_lib.studies.run import optimize_problem
from wflo_lib.study import Study

_SMALL = Study(wind="mast", direction_step_deg=30, n_turbines=3, effort=0.001)
_SEARCHES = {
    "cells": _SMALL.replace(rows=3, columns=3),
    "ga": _SMALL.replace(rows=3, columns=3, optimizer="ga", generations=2),
    "land": _SMALL.replace(radius_m=500),
}


def _end_with(parent_id: int) -> None:
    """End this process when that one has ended.

    A read on a pipe would tell it too, but on Windows that can hang the import of SciPy (NumPy, gh-24290).
    """
    with suppress(psutil.NoSuchProcess):
        psutil.Process(parent_id).wait()
    os._exit(0)


def main(parent_id: int, kinds: list[str]) -> None:
    threading.Thread(target=_end_with, args=[parent_id], daemon=True).start()
    gc.set_threshold(50_000)  # at the usual 700, collecting takes a tenth of the compiling
    with single_threaded():
        for kind in kinds:
            optimize_problem(make_problem(_SEARCHES[kind]), Monitor())


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:])
