"""Compiling ahead in another process, which fills the cache while this one does other work."""

import os
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

import numba

from wflo_lib.bundle import PACKAGE
from wflo_lib.farm.farm import Farm
from wflo_lib.fast.cache import cache_folder
from wflo_lib.fast.compute import counted_as_compiling, thread_count
from wflo_lib.fast.evaluator.fallback import is_compiled
from wflo_lib.interrupts import check_stop

# For each kind of search, the module with its largest kernel.
_MODULES = {
    "cells": "wflo_lib.search.stages.memetic",
    "ga": "wflo_lib.search.ga",
    "land": "wflo_lib.search.local.basin_hopping",
}
_ALL_AHEAD = "WFLO_COMPILING_AHEAD"  # tells the lab's kernels that they need start no process
_POLL_EVERY_S = 0.05
_endings: dict[tuple[str, ...], threading.Event] = {}  # of the processes, by the kinds of each
if hasattr(os, "register_at_fork"):  # a child has no thread that would see them end
    os.register_at_fork(after_in_child=_endings.clear)


def compile_all_ahead() -> None:
    """Start compiling each kind of search that is not compiled yet, also for our child processes."""
    os.environ[_ALL_AHEAD] = "1"
    _start(tuple(filter(_needs_compiling, _MODULES)))


def share_compiling(farm: Farm, is_on_cells: bool) -> None:
    """Before a search compiles on one core, have the other kind compiled on another.

    If this kind is being compiled so, wait for its largest kernel, as that process is further on.
    """
    own, other = ("cells", "land") if is_on_cells else ("land", "cells")
    has_ended = _endings.get((own,))
    if has_ended is None:
        _start_beside(own, other)
    elif not has_ended.is_set():
        if not is_on_cells:
            is_compiled(farm, is_adjoint=True)  # the other process comes to the gradient last
        with counted_as_compiling():
            while _needs_compiling(own) and not has_ended.wait(_POLL_EVERY_S):
                check_stop()


@cache
def _start_beside(own: str, other: str) -> None:
    """Start compiling the other kind, once, if there is a core for it and neither is compiled."""
    has_spare_core = thread_count() > 1 and _ALL_AHEAD not in os.environ
    if has_spare_core and _needs_compiling(own) and _needs_compiling(other):
        _start((other,))


def _needs_compiling(kind: str) -> bool:
    """Return whether a search's kernels could be in the cache, but are not."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return False
    folder = cache_folder(_MODULES[kind])
    return folder is not None and not any(Path(folder).glob("*.nbc"))


def _start(kinds: tuple[str, ...]) -> None:
    """Start `warm_up.py` of this very library. It ends when it is done, or when this process does."""
    if not kinds:
        return
    # Python's imports pass over an entry that is no string, such as a Path.
    folders = [str(PACKAGE.parent), *(entry for entry in sys.path if isinstance(entry, str))]
    with suppress(OSError):  # each search then compiles when it first runs
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "wflo_lib.studies.warm_up", str(os.getpid()), *kinds],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(folders)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C is not meant for it
        )
        has_ended = _endings[kinds] = threading.Event()
        threading.Thread(target=_note_end, args=(process, has_ended), daemon=True).start()


def _note_end(process: subprocess.Popen[bytes], has_ended: threading.Event) -> None:
    process.wait()
    has_ended.set()
