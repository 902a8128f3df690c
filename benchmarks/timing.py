"""Measuring, and one row of the results."""

import contextlib
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import psutil

# Published cases and measurements that may not be redistributed.
REFERENCE = Path(
    os.environ.get("WFLO_REFERENCE", Path(__file__).resolve().parents[2] / "shared/reference")
)


class Row(NamedTuple):
    benchmark: str
    measured: str
    ratio: str = ""
    target: str = ""


def skipped(name: str, folder: Path) -> Row:
    return Row(name, f"skipped: {folder.name} is not in the folder that WFLO_REFERENCE names")


def seconds(work: Callable[[], object], repeats: int = 7) -> float:
    """The median of some runs, after one to warm up."""
    work()
    return statistics.median(seconds_once(work) for _ in range(repeats))


def side_by_side(
    ours: Callable[[], object],
    theirs: Callable[[], object],
    repeats: int,
    turns: int = 11,
    their_repeats: int = 1,
) -> tuple[float, float]:
    """Both medians, timed in turns, so that a busy moment slows both. Ours runs `repeats` times a turn."""
    times = [(seconds(ours, repeats), seconds(theirs, their_repeats)) for _ in range(turns)]
    return statistics.median(a for a, _ in times), statistics.median(b for _, b in times)


def seconds_once(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def from_cold(folder: Path, *arguments: str) -> tuple[float, str]:
    """The seconds that a new Python takes with nothing compiled beforehand, and what it prints."""
    environment = {**os.environ, "NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)}
    started = time.perf_counter()
    printed = subprocess.check_output([sys.executable, *arguments], env=environment, text=True)
    return time.perf_counter() - started, printed


def in_new_process(code: str) -> tuple[Any, float]:
    """What the code leaves in `answer`, and its process's peak memory in MB."""
    process = psutil.Popen([sys.executable, "-c", f"{code}\nprint(answer)"], stdout=subprocess.PIPE)
    peak = 0
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.005)
    return json.loads(process.communicate()[0].splitlines()[-1]), peak / 1e6
