"""This code beside the releases, which are taken from the git history."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.timing import Row

RELEASE = "53f7570"
LAST_RELEASE = "efe22a1"
ROOT = Path(__file__).resolve().parents[1]


def released_tree(folder: Path, commit: str = RELEASE) -> Path | None:
    """None where the history is absent, as in a shallow clone."""
    tree = folder / commit
    if not tree.exists():
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
        if archive.returncode:
            return None
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(tree, filter="data")
    return tree


def python_in(tree: Path, *arguments: object, **variables: str) -> tuple[float, str]:
    """The seconds that Python takes with that tree's wflo, and what it prints."""
    started, environment = time.perf_counter(), {**os.environ, "PYTHONPATH": str(tree), **variables}
    command = [sys.executable, *map(str, arguments)]
    printed = subprocess.check_output(command, cwd=tree, env=environment, text=True)
    return time.perf_counter() - started, printed


def scoring_beside_release(folder: Path, code: str, turns: int = 5) -> np.ndarray | None:
    """For each time in the code's `answer`, its median with this code and with the release, compiled afresh."""
    if (released := released_tree(folder, LAST_RELEASE)) is None:
        return None

    def answer(tree: Path) -> list[float]:
        cache = tempfile.mkdtemp(dir=folder)
        return json.loads(python_in(tree, "-c", f"{code}\nprint(answer)", NUMBA_CACHE_DIR=cache)[1])

    return np.median([[answer(ROOT), answer(released)] for _ in range(turns)], axis=0).T


def reproducing(folder: Path) -> Iterator[Row]:
    """The whole paper at its full budgets, with nothing compiled or stored beforehand."""
    if (released := released_tree(folder)) is None:
        yield Row("wflo reproduce", f"skipped: commit {RELEASE} is not in this clone")
        return
    times = []
    for tree in (ROOT, released):
        scratch = tempfile.mkdtemp(dir=folder)
        command = ("-m", "wflo_lib", "reproduce", "--out", f"{scratch}/out")
        times.append(python_in(tree, *command, NUMBA_CACHE_DIR=scratch)[0])
    now_s, then_s = times
    yield Row(
        "wflo reproduce",
        f"{now_s:.0f} s; {RELEASE} {then_s:.0f} s",
        f"{now_s / then_s:.2f} of the time",
        "1/3",
    )
