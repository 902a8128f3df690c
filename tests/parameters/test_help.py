"""A study explains itself: in its repr, under Shift-Tab and Tab, and on the command line."""

import inspect
import pydoc
import re
import typing

import pandas as pd
import papermill
import pytest
from IPython.core.completer import IPCompleter, provisionalcompleter
from IPython.lib.pretty import pretty

from wflo_lib import InputError, Study, bundle, evaluate, export, load_result
from wflo_lib.app.cli import main
from wflo_lib.app.reproduce import NOTEBOOKS
from wflo_lib.paper import PAPER
from wflo_lib.parameters.notebooks import NOTEBOOK_PARAMETERS, NotebookParameters, PaperParameters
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
    assert "population : int, default 500 For the GA: the number of layouts" in one_line(text)
    assert "replace(" in text and "model_dump" not in text
    assert len(text.split()) < 3000


@pytest.mark.slow
@pytest.mark.parametrize("line", ["wflo.Study(", "study.replace("])
def test_shift_tab_explains_the_main_parameters_on_its_first_screen(kernel, line):
    kernel.do("import wflo_lib as wflo; study = wflo.Study()")
    shown = kernel.client.inspect(line, reply=True, timeout=60)["content"]["data"]["text/plain"]
    lines = re.sub(r"\x1b\[[\d;]*m", "", shown).splitlines()
    screen = "\n".join(lines[:17])
    for name in ("wind", "turbine", "wake", "boundary", "n_turbines", "effort"):
        assert re.search(rf"(?m)^ +{name}: '\w+ \w+", screen), name
    assert "Study.help(" in screen and max(map(len, lines[:17])) <= 90
    assert "Ellipsis" not in shown


def test_the_signature_has_every_name_and_its_default():
    defaults = {name: each.default for name, each in inspect.signature(Study).parameters.items()}
    assert defaults == dict(Study())
    assert inspect.signature(Study().replace).bind(seed=1).arguments == {"seed": 1}


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("seed", "seed : int, default 0 The seed of"),
        ("exclude_flagged", "exclude_flagged : bool, default False Whether"),
        ("wake", "wake : str or Model or callable, default 'jensen' The wake model"),
        ("date_order", "date_order : str The order"),
        ("substation", "substation : str or dict or list Where the cables end"),
    ],
)
def test_one_parameter_is_found_by_its_name(name, start, capsys):
    Study.help(name)
    text = one_line(capsys.readouterr().out)
    assert text.startswith(start)
    assert ("parameters cell" in text) == (name == "substation")


def test_help_with_no_name_lists_all_by_group(capsys):
    Study.help()
    text, _, of_notebooks = capsys.readouterr().out.partition("Only in notebooks:")
    assert "dwellings" in of_notebooks and 'Study.help("rows")' in of_notebooks
    assert re.findall(r"(?m)^(\w+): (\w+)", text) == list(GROUPS.items())
    assert re.findall(r"\b[a-z]\w+", text) == list(Study.model_fields)


@pytest.mark.parametrize("name", ["boundary", "exclusions"])
def test_land_as_a_plain_dataframe_is_refused_with_a_way_out(name):
    corners = pd.DataFrame({"x_m": [0, 900, 0], "y_m": [0, 0, 900]})
    in_a_list = [[corners]] if name == "exclusions" else []
    for value in (corners, {"file": corners}, *in_a_list):
        with pytest.raises(InputError, match=f"^{name} takes a plain DataFrame only") as refusal:
            Study(**{name: value})
    advised = eval(str(refusal.value).partition("as in ")[2].rstrip("."), {"frame": corners})
    result = evaluate(Study(direction_step_deg=90, **{name: advised}), [(100, 100)])
    assert len(result.violations) == (name == "exclusions")


@pytest.mark.parametrize("name", ["boundary", "exclusions"])
def test_land_as_a_list_of_corners_is_refused_with_a_way_out(name):
    with pytest.raises(InputError, match=rf"^{name} takes no bare.*shapely.Polygon\(corners\)"):
        Study(**{name: [(0, 0), (900, 0), (0, 900)]})


def test_help_on_a_misspelt_name_proposes_the_right_one():
    with pytest.raises(InputError, match="Did you mean 'dwellings'"):
        Study().help("dwelings")


def test_each_parameter_of_a_notebook_is_described():
    described = {*Study.model_fields, *NOTEBOOK_PARAMETERS}
    declared = {
        path.stem: set(papermill.inspect_notebook(str(path)))
        for path in bundle.NOTEBOOKS.glob("*.ipynb")
    }
    assert set(NOTEBOOK_PARAMETERS) <= set().union(*declared.values()) <= described
    assert all(field.description for field in NotebookParameters.model_fields.values())
    of_the_paper = set().union(*(declared[name] for name in NOTEBOOKS))
    assert of_the_paper - {*Study.model_fields, "out_dir"} == set(PaperParameters.model_fields)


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
    assert "dwellings : str or dict or list The houses" in help_of("report")
    assert "n_seeds : int The number of runs" in help_of("reproduce")
    assert "dwellings :" not in help_of("reproduce")


def test_the_source_shows_the_groups_of_the_help():
    banners = re.findall(r"# --- (\w+) -+\n\n    (\w+):", inspect.getsource(Study))
    assert dict(banners) == GROUPS


def test_every_parameter_has_a_type():
    hints = typing.get_type_hints(Study)
    assert not [
        name for name in Study.model_fields if hints[name] in (typing.Any, typing.Any | None)
    ]
