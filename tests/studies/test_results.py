"""A result is its owner's to edit: that changes no later one."""

import copy

from wflo_lib import Study, evaluate, make_problem


def test_a_result_shares_nothing_mutable_with_the_next():
    def result():
        types = {"tall": {"hub_height_m": 120}}
        study = Study(losses={"outages": 0.1}, turbine_types=types, direction_step_deg=90)
        return study, evaluate(study, [(0, 0), (0, 10)])

    study, spoilt = result()
    expected = copy.deepcopy(spoilt)
    for each in (study, spoilt.study):
        each.losses["outages"] = 0.5
        each.turbine_types["tall"]["hub_height_m"] = 50
    spoilt.assumptions[0].clear()
    for name in ("warnings", "violations", "assumptions", "checksums", "versions"):
        getattr(spoilt, name).clear()
    assert result()[1] == expected
    assert make_problem(expected.study).study == expected.study


def test_a_result_shares_no_dict_with_its_problem():
    study = Study(losses={"outages": 0.1}, direction_step_deg=90)
    problem = make_problem(study)
    study.losses["outages"] = 0.2
    evaluate(Study(losses={"outages": 0.1}, direction_step_deg=90), [(0, 0)]).study.losses.clear()
    assert problem.study.losses == {"outages": 0.1}
