"""A study that holds functions of ours keeps its checksum, which names the checkpoints that users have."""

import sys
from functools import partial

import pytest

from wflo_lib import Study, make_project, wakes
from wflo_lib.planning.cables import cable_cost
from wflo_lib.studies.inputs.checksums import checksum_of

SITE = Study(radius_m=900, n_turbines=3, direction_step_deg=30)


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the digests hold 3.11's bytecode")
def test_the_checksums_are_those_of_the_release(tmp_path):
    """The expected values are what commit 6249980 gives."""
    project = make_project(SITE, tmp_path)
    cases = [
        (SITE.replace(wake=wakes.Model(wakes.jensen, "sum")), "wake"),
        (SITE.replace(wake=partial(wakes.jensen, expansion=0.05)), "wake"),
        (SITE.replace(layout_cost=cable_cost((0, 0), 5, 0.03)), "layout_cost"),
        (project.with_noise([(1000, 0)]).study, "constraint"),
        (project.with_cables((0, 0), 5, 0.03).study, "layout_cost"),
    ]
    starts = [checksum_of(study, name)[:6] for study, name in cases]
    assert starts == ["abb792", "4b4bcf", "58e8dc", "315d73", "15f118"]
