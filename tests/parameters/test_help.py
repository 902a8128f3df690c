"""A study explains itself: in its repr, under Shift-Tab and Tab, and on the command line."""

import inspect
import pydoc
import re
import typing

import pandas as pd
import pytest
from IPython.core.completer import IPCompleter, provisionalcompleter
from IPython.lib.pretty import pretty

from wflo_lib import Study, evaluate, export, load_result
from wflo_lib.app.cli import main
from wflo_lib.paper import PAPER
from wflo_lib.study import GROUPS


def one_line(text):
    return " ".join(word for word in text.split() if word != "|")


def test_a_study_shows_only_what_was_set():
    study = Study(n_turbines=12, wind="mast", rows=None, losses={"grid": 0.02})
    assert repr(study) == str(study) == "Study(wind='mast', losses={'grid': 0.02}, n_turbines=12)"
    assert eval(repr(study)) == study
    assert repr(study.replace(wind=None, losses=None)) == "Study(n_turbines=12)"
    assert repr(Study()) == "Study()"


def test_a_stored_study_shows_only_what_differs_from_the_defaults(tmp_path):
    study = Study(direction_step_deg=90, losses={"grid": 0.02}, seed=3)
    loaded = load_result(export(evaluate(study, [(0, 0)]), tmp_path / "result.json")).study
    assert repr(loaded) == repr(study) and loaded == study


def test_a_notebook_shows_a_long_study_line_by_line():
    assert pretty(Study(rows=3)) == "Study(rows=3)"
    lines = pretty(PAPER).splitlines()
    assert (lines[0], lines[1], len(lines)) == ("Study(", "    direction_step_deg=10.0,", 9)
    assert eval(pretty(PAPER)) == PAPER


def test_objects_and_functions_are_shown_by_name():
    def flat(n_turbines):
        return 1.0

    wind = pd.DataFrame({"speed_m_s": [8.0], "direction_deg": [270.0]})
    assert (
        repr(Study(wind=wind, cost=flat)) == "Study(wind=<object DataFrame>, cost=<function flat>)"
    )


def test_help_describes_each_parameter_once_and_little_else():
    text = pydoc.render_doc(Study, renderer=pydoc.plaintext)
    for name, field in Study.model_fields.items():
        assert one_line(text).count(one_line(field.description)) == 1, name
    assert "population, default 500 For the GA: the number of layouts" in one_line(text)
    assert "replace(" in text and "model_dump" not in text
    assert len(text.splitlines()) < 250


def test_the_signature_has_names_and_defaults_alone():
    assert str(inspect.signature(Study)).startswith("(*, wind='kahrizak', speed_column=None, ")


@pytest.mark.slow
@pytest.mark.parametrize("line", ["study.replace(rotor_d", "Study(rows=3, rotor_d"])
def test_tab_completes_a_parameter(line):
    completer = IPCompleter(namespace={"study": Study(), "Study": Study})
    with provisionalcompleter():
        found = [each.text for each in completer.completions(line, len(line))]
    assert "rotor_diameter_m=" in found


def test_a_commands_help_has_the_parameters_that_it_takes(capsys):
    def help_of(command):
        with pytest.raises(SystemExit):
            main([command, "--help"])
        return one_line(capsys.readouterr().out)

    described = {name: one_line(field.description) for name, field in Study.model_fields.items()}
    of_optimize, of_wind = help_of("optimize"), help_of("wind")
    assert all(text in of_optimize for text in described.values())
    assert described["speed_unit"] in of_wind
    assert described["population"] not in of_wind and "Search parameters" not in of_wind


def test_the_source_shows_the_groups_of_the_help():
    banners = re.findall(r"# --- (\w+) -+\n\n    (\w+):", inspect.getsource(Study))
    assert dict(banners) == GROUPS


def test_every_parameter_has_a_type():
    hints = typing.get_type_hints(Study)
    assert not [
        name for name in Study.model_fields if hints[name] in (typing.Any, typing.Any | None)
    ]
