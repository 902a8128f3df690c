"""Named losses, on every path that `other_losses` takes."""

import pandas as pd
import pytest
from pytest import approx

import wflo_lib as wflo
from wflo_lib.app.cli import main

LOSSES = {"availability": 0.1, "electrical": 0.2}
PAIR = [(0, 0), (0, 500)]


def test_they_apply_one_after_another_and_are_stored(study_in, tmp_path):
    bare = wflo.evaluate(study_in((0, 8, 1)), PAIR)
    result = wflo.evaluate(bare.study.replace(losses=LOSSES, other_losses=0.5), PAIR)
    assert result.aep_gwh == approx(0.9 * 0.8 * 0.5 * bare.aep_gwh)
    assert result.wake_loss == approx(bare.wake_loss)
    opened = wflo.load_result(wflo.export(result, tmp_path / "result.json"))
    assert opened.study.losses == LOSSES
    assert wflo.evaluate(opened.study.replace(), PAIR).aep_gwh == result.aep_gwh


def test_wakes_are_then_not_said_to_be_the_only_loss():
    for losses, is_said in ((None, True), ({}, True), (LOSSES, False)):
        assumptions = wflo.make_problem(wflo.Study(losses=losses)).assumptions
        assert any(each["name"] == "other_losses" for each in assumptions) == is_said


def test_in_a_sweep_and_on_the_command_line(study_in, write, capsys):
    study = study_in((0, 8, 1), n_turbines=1, effort=0.001)
    table = wflo.sweep(study, {"losses": [{"ice": 0.1}, {"ice": 0.3}]}, progress=False)
    assert table.losses.tolist() == ["ice 0.1", "ice 0.3"]
    assert table.efficiency.tolist() == approx([0.9, 0.7])
    layout = str(write("x_m,y_m\n0,0\n"))
    assert main(["evaluate", "khanali", layout, "--json", "-p", "losses", "{ice: 0.25}"]) == 0
    assert '"efficiency": 0.75' in capsys.readouterr().out


@pytest.mark.parametrize(
    "losses, cause",
    [
        (0.1, "set other_losses"),
        ({"ice": 3}, "'ice' is 3.*0.03 for 3 %"),
        ({"ice": -0.1}, "'ice' is -0.1"),
        ({"ice": float("nan")}, "'ice' is nan"),
        ({"ice": 0.1, "ice ": 0.2}, "twice"),
    ],
)
def test_a_mistake_is_named(losses, cause):
    with pytest.raises(wflo.InputError, match=cause):
        wflo.notebook_study({"losses": losses})


def test_a_notebooks_own_table_of_that_name_is_no_parameter():
    assert wflo.notebook_study({"losses": pd.DataFrame()}).losses is None


def test_a_study_file_may_hold_losses(write):
    path = write("losses:\n  availability: 0.03\n  grid: 0.02\n")
    assert wflo.load_study(path).losses == {"availability": 0.03, "grid": 0.02}
