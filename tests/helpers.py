"""What several test files share."""

import ctypes
import html
import io
import json
import os
import re
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import nbformat
import numba
import numpy as np
import openpyxl
import pandas as pd
import pytest

from wflo_lib.fast.surrogate import free_power

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
WFLO = [sys.executable, "-m", "wflo_lib"]
ON_WINE = sys.platform == "win32" and hasattr(ctypes.CDLL("ntdll"), "wine_get_version")


def shared(name):
    """A reference file that may not be redistributed; the test skips where it is absent."""
    if not (SHARED / name).exists():
        pytest.skip(f"the third-party reference file {name} is not beside this checkout")
    return SHARED / name


def wflo(*arguments, **options):
    return subprocess.run([*WFLO, *map(str, arguments)], capture_output=True, text=True, **options)


def run_in_copy(copy, code, **variables):
    """What the code prints as JSON, in a new process that imports this copy of the library."""
    environment = {**os.environ, "NUMBA_CACHE_DIR": "", "PYTHONDONTWRITEBYTECODE": "1", **variables}
    printed = subprocess.check_output(
        [sys.executable, "-c", code], cwd=copy.parent, env=environment
    )
    return json.loads(printed)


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


def slope_map(east=1e-4, north=0.0):
    """A wind map of 8 m/s at the origin, which rises by these shares for each metre."""
    x, y = np.mgrid[-3000:3001:250, -3000:3001:250].reshape(2, -1)
    return pd.DataFrame({"x_m": x, "y_m": y, "speed_m_s": 8 * (1 + east * x + north * y)})


def resource_file(points, height_m=70):
    """A .rsf of places given as (x, y, each sector's Weibull A), with k = 2 and sectors that are equally likely."""
    lines = []
    for x, y, scales in points:
        sectors = "".join(f"{1000 // len(scales):4d}{round(10 * a):4d}{200:5d}" for a in scales)
        place = f"{x:10.1f}{y:10.1f}{0:8.1f}{height_m:5.1f}"
        lines.append(f"{'Point':10}{place}{8:5.2f}{2:6.3f}{400:15.4f}{len(scales):3d}{sectors}\n")
    return "".join(lines)


def atlas_file(frequency=2500):
    """A .lib of four sectors that are equally likely, for three roughnesses and two heights."""
    rows = ["A made-up atlas", "3 2 4", "0.000 0.030 0.400", "50.0 200.0"]
    for a_m_s in (10.0, 8.0, 6.5):
        rows.append(f"{frequency} " * 4)
        for gain in (1.0, 1.25):
            rows += [f"{a_m_s * gain:.2f} " * 4, "2.000 " * 4]
    return "\n".join(rows) + "\n"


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


def visible_text(page):
    """What a reader sees of an HTML file, on one line."""
    body = page.read_text(encoding="utf-8").partition("<body>")[2].partition("<footer>")[0]
    without_tags = re.sub(r"<[^>]*>", " ", re.sub("</?span>", "", body))
    return " ".join(html.unescape(without_tags).split())


# Only kernels can call these two.
farm_power = numba.njit(lambda *arguments: free_power.farm_power(*arguments))
make_scratch = numba.njit(lambda *arguments: free_power.make_scratch(*arguments))
