"""Each study gives the figures that the release gave, unless a correction here says why not."""

import json

import pytest
from answers.inputs import write_inputs
from answers.studies import RELEASED, STUDIES, figures_of
from pytest import approx

ANSWERS = json.loads(RELEASED.read_text())

# For a study: the reason, and the factor on each released figure that it changes.
ELECTRICAL = dict.fromkeys(["power_kw", "gross_power_kw", "aep_1deg_gwh", "last_turbine_kw"], 0.94)
BY_NAMEPLATE = "Rated power is the nameplate, not the peak of the table."
BY_GENERATOR = f"The table is the rotor's power, of which the generator keeps 94 %. {BY_NAMEPLATE}"
CORRECTIONS = {
    "nrel-5mw": (BY_NAMEPLATE, {"capacity_factor": 5000.92 / 5000}),
    "iea-3.4mw": (BY_NAMEPLATE, {"capacity_factor": 3370.105 / 3370}),
    "iea-15mw": (BY_NAMEPLATE, {"capacity_factor": 14_997.627 / 15_000}),
    "iea-10mw": (BY_GENERATOR, {**ELECTRICAL, "capacity_factor": 0.94 * 1.0638301}),
    "dtu-10mw": (BY_GENERATOR, {**ELECTRICAL, "capacity_factor": 0.94 * 1.06837}),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("answers")
    write_inputs(path)
    return path


def test_every_study_has_its_answer():
    assert set(STUDIES) == set(ANSWERS) >= set(CORRECTIONS)


@pytest.mark.parametrize("name", STUDIES)
def test_released_answer(name, folder, monkeypatch):
    monkeypatch.chdir(folder)
    reason, factors = CORRECTIONS.get(name, ("No correction is listed.", {}))
    expected = {key: value * factors.get(key, 1) for key, value in ANSWERS[name].items()}
    found = figures_of(name)
    tolerance = 1e-4 if STUDIES[name][1].get("wake") == "niayifar" else 1e-6
    assert {key: found[key] for key in expected} == approx(expected, rel=tolerance), reason
