"""A study that holds functions of ours keeps its checksum, which names the checkpoints that users have."""

import json
import sys
from functools import partial
from pathlib import Path
from pkgutil import resolve_name

import pytest

from wflo_lib import Study, make_project, wakes
from wflo_lib.planning.cables import cable_cost
from wflo_lib.planning.project import noise_limit
from wflo_lib.studies.inputs.checksums import checksum_of
from wflo_lib.studies.inputs.fingerprint import fingerprint

SITE = Study(radius_m=900, n_turbines=3, direction_step_deg=30)
# The expected values are what commit 6249980 gives.
pytestmark = pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="they hold 3.11's bytecode")


def test_a_function_whose_code_is_as_released_keeps_its_fingerprint():
    released = json.loads(Path(__file__).with_name("released_fingerprints.json").read_text())
    assert {name: fingerprint(resolve_name(name))[:8] for name in released} == released


def test_a_study_that_holds_them_keeps_its_checksums(tmp_path):
    project = make_project(SITE, tmp_path)
    cases = [
        (SITE.replace(wake=wakes.Model(wakes.jensen, "sum")), "wake"),
        (SITE.replace(wake=partial(wakes.jensen, expansion=0.05)), "wake"),
        (SITE.replace(layout_cost=cable_cost((0, 0), 5, 0.03)), "layout_cost"),
        (project.with_cables((0, 0), 5, 0.03).study, "layout_cost"),
    ]
    starts = [checksum_of(study, name)[:6] for study, name in cases]
    assert starts == ["abb792", "4b4bcf", "58e8dc", "15f118"]
    # A noise limit counts by this module, and by figures whose last digits depend on the machine.
    assert fingerprint(noise_limit)[:6] == "53475d"
