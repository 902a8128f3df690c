"""Each feature is whole in its folder. `make lint` checks the imports; this checks that they are all."""

import ast
import re
import shutil

import pytest
from helpers import run_in_copy

from wflo_lib import bundle

# A use of each feature, which prints nothing.
USES = {
    "paper": "wflo.paper.consistent_counts(); views.paper_table; views.plot_readings",
    "experiments": "wflo.sweep; wflo.compare; wflo.summarize; views.plot_race",
    "teaching": "wflo.Exercises(); views.one_wake; views.ga_player; views.real_farms",
    "planning": "wflo.make_project; wflo.Plan; views.site_report; wflo.planning.cables",
}
SHARED = """
import wflo_lib as wflo
from wflo_lib import views
from wflo_lib.app import cli
study = wflo.notebook_study({"wind": "mast", "n_seeds": 2})
views.Page; views.plot_layout; wflo.optimize
assert "<img" in wflo.read_wind(study)._repr_html_()
"""


@pytest.mark.slow
@pytest.mark.parametrize("deleted", USES)
def test_the_other_features_work_without_one(copy, deleted):
    shutil.rmtree(copy / deleted)
    others = [use for feature, use in USES.items() if feature != deleted]
    code = "\n".join([SHARED, *others, "import json; print(json.dumps(wflo.__file__))"])
    assert run_in_copy(copy, code) == str(copy / "__init__.py")


@pytest.mark.parametrize(
    "path", sorted(bundle.PACKAGE.rglob("__init__.py")), ids=lambda path: path.parent.name
)
def test_each_package_names_files_to_read_that_exist(path):
    about = ast.get_docstring(ast.parse(path.read_bytes()))
    assert "first" in about
    for name in re.findall(r"`([\w/]+(?:\.py|/))`", about):
        assert (path.parent / name).exists() or (bundle.PACKAGE / name).exists(), name
