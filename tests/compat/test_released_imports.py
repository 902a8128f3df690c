"""What the released notebooks import is still there."""

import ast
import subprocess
import sys

import nbformat
import pytest
from helpers import ROOT

from wflo_lib import views

RELEASED = sorted((ROOT / "tests" / "released").glob("*.ipynb"))


@pytest.mark.slow
def test_every_import_of_the_released_notebooks_works():
    lines = {
        ast.unparse(node)
        for path in RELEASED
        for cell in nbformat.read(path, 4).cells
        if cell.cell_type == "code"
        for node in ast.parse(cell.source).body
        if isinstance(node, ast.ImportFrom)
    }
    assert len(lines) > 30
    subprocess.run([sys.executable, "-c", "\n".join(sorted(lines))], check=True)


def test_a_released_module_of_views_is_still_its_attribute():
    assert views.page.Page is views.Page
    assert views.charts.plot_race is views.plot_race
    with pytest.raises(AttributeError, match="plot_nothing"):
        _ = views.plot_nothing
