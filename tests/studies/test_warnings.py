"""Warnings keep their severity and their code on the way, and users see plain texts."""

import json
from dataclasses import replace

import pandas as pd

from wflo_lib import Study, Wind, evaluate, export, make_problem, make_project, read_wind
from wflo_lib.warning import Severity, WarningRecord, gravest_first, warnings_of

PAIR = [(0, 0), (0, 250)]


def test_users_see_plain_texts(tmp_path):
    study = Study(wind="mast", radius_m=500)
    result = evaluate(study, PAIR)
    project = make_project(study, tmp_path)
    for thing, container in [
        (result, list),
        (project, list),
        (make_problem(study), tuple),
        (read_wind("mast"), tuple),
    ]:
        assert type(thing.warnings) is container
        assert {type(warning) for warning in thing.warnings} == {str}
    stored = json.loads(export(result, tmp_path / "result.json").read_text(encoding="utf-8"))
    assert stored["warnings"] == result.warnings
    assert not [key for key in stored if key.startswith("_")]


def test_a_readers_severity_reaches_the_result(write):
    wind = read_wind(write("direction,speed,frequency\n0,8,50\n180,8,51\n"))
    warnings = warnings_of(evaluate(Study(wind=wind), PAIR))
    severities = {warning.code: warning.severity for warning in warnings}
    assert severities["frequencies_scaled"] == severities["tight_spacing"] == Severity.MINOR
    assert severities["height_unknown"] == Severity.MAJOR
    order = [warning.severity for warning in warnings]
    assert order == sorted(order, reverse=True)


def test_the_warnings_of_a_wind_are_the_users_to_edit():
    own = Wind(pd.DataFrame({"speed_m_s": [8.0], "direction_deg": [0.0]}), warnings=("Iced up.",))
    assert "Iced up." in evaluate(Study(wind=own), PAIR).warnings
    mast = read_wind("mast")
    silenced = evaluate(Study(wind=replace(mast, warnings=())), PAIR)
    assert mast.warnings and set(mast.warnings).isdisjoint(silenced.warnings)


def test_words_alone_decide_nothing():
    data = pd.DataFrame({"speed_m_s": [8.0], "direction_deg": [0.0]})
    own = Wind(data, warnings=("Do not set exclude_flagged.",))
    for wind, is_idle in [(own, False), (read_wind("mast"), True)]:
        warnings = make_problem(Study(wind=wind, exclude_flagged=True)).warnings
        assert any("exclude_flagged has no effect" in each for each in warnings) == is_idle


def test_a_text_is_told_once():
    first, again = WarningRecord("a", "Same."), WarningRecord("b", "Same.", Severity.MINOR)
    assert gravest_first([again.prefixed("Not the "), first, again]) == [
        first,
        WarningRecord("b", "Not the Same.", Severity.MINOR),
    ]


def test_a_height_that_differs_from_the_winds_own_is_warned_of():
    data = pd.DataFrame({"speed_m_s": [8.0], "direction_deg": [0.0]})
    for height_m, differs in [(60, False), (40, True)]:
        warnings = make_problem(
            Study(wind=Wind(data, height_m=60), wind_height_m=height_m)
        ).warnings
        assert any("though the wind has 60 m" in each for each in warnings) == differs
