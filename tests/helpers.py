"""What several test files share."""

import io
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import nbformat
import numpy as np
import openpyxl
import pytest

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
WFLO = [sys.executable, "-m", "wflo_lib"]


def shared(name):
    """A reference file that may not be redistributed; the test skips where it is absent."""
    if not (SHARED / name).exists():
        pytest.skip(f"the third-party reference file {name} is not beside this checkout")
    return SHARED / name


def wflo(*arguments, **options):
    return subprocess.run([*WFLO, *map(str, arguments)], capture_output=True, text=True, **options)


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)
    return found


def scattered(rng, n, side_m, gap_m):
    """Random places in a square, at least `gap_m` apart."""
    places = []
    while len(places) < n:
        place = rng.uniform(0, side_m, 2)
        if all(np.hypot(*(place - other)) >= gap_m for other in places):
            places.append(place)
    return np.array(places)


def run_cells(path, **parameters):
    """A notebook's variables after all its cells, run in this process to spare a kernel's start."""
    namespace = {"__name__": "__main__"}
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code":
            exec(cell.source, namespace)
            if "parameters" in cell.metadata.get("tags", []):
                namespace |= parameters
    return namespace


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def workbook(**sheets):
    """Each sheet from comma-separated text."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append([float(cell) if cell[:1].isdigit() else cell for cell in line.split(",")])
    book.save(packed := io.BytesIO())
    return packed.getvalue()


def way_out(refusal, path):
    """The FILE#name that a message proposes."""
    return f"{path}#{str(refusal).rpartition(f'as in {path.name}#')[2]}"
