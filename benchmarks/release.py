"""This code beside release 0.1, which is taken from the git history."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import Row

RELEASE = "53f7570"
ROOT = Path(__file__).resolve().parents[1]


def released_tree(folder: Path) -> Path | None:
    """None where the history is absent, as in a shallow clone."""
    tree = folder / RELEASE
    if not tree.exists():
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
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
