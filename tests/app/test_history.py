"""Which variables make the study, after cells were run in all sorts of orders."""

import pytest

from wflo_lib import InputError, Study, notebook_study
from wflo_lib.app.history import MARK
from wflo_lib.study import given

CALL = "study = notebook_study(globals())"
PLAIN = "rows = 4\ncolumns = 5\nseed = 1"
MARKED = f"{MARK}\n{PLAIN}"
SET = {"rows": 4, "columns": 5, "seed": 1}


def after(*cells):
    """The variables after those cells, with the history that IPython keeps."""
    namespace = {"In": [""], "notebook_study": notebook_study}
    for cell in cells:
        namespace["In"].append(cell)
        if not cell.endswith("("):  # IPython records a cell with a syntax error too
            exec(cell, namespace)
    return namespace


@pytest.mark.parametrize("cell", [PLAIN, MARKED], ids=["unmarked", "marked"])
@pytest.mark.parametrize(
    ("order", "more"),
    [
        (["{}\neffort = 2", CALL, "{}", CALL], {}),
        (["{}\neffort = 2", CALL, "{}", CALL, CALL], {}),
        (["{}", CALL, "{}\neffort = 2", CALL], {"effort": 2}),
        (["{}\neffort = 2", CALL, "oops(", "{}", CALL], {}),
        (["{}", "effort = 2", CALL, "{}", "effort = 2", CALL], {"effort": 2}),
        (["{}", "# Parameters\nrows = 4\ncolumns = 5\neffort = 2\n", CALL, CALL], {"effort": 2}),
        (["{}", "globals().update(effort=2)", CALL, "{}", CALL], {"effort": 2}),
        (["{}", CALL, f"effort = 2\n{CALL}"], {"effort": 2}),
    ],
)
def test_the_study_is_that_of_a_fresh_run(cell, order, more):
    assert given(after(*(each.format(cell) for each in order))["study"]) == SET | more


@pytest.mark.parametrize(
    "order",
    [
        ["deficit = 0.214", MARKED, CALL],
        [MARKED, CALL, "deficit = 0.214", CALL],
        [MARKED, CALL, "for deficit in (1, 2): pass", MARKED, CALL],
        [MARKED, CALL, "from os import sep as deficit", f"{CALL}  # edited"],
    ],
)
def test_a_marked_cell_shuts_out_scratch_work_and_says_so(order, capsys):
    namespace = after(*order)
    assert given(namespace["study"]) == SET and "deficit" in namespace
    assert capsys.readouterr().out.endswith(
        "deficit is set outside the parameters cell, so it is not used.\n"
    )


@pytest.mark.parametrize(
    "order",
    [
        ["effort = 2", PLAIN, CALL],
        ["effort = 2", PLAIN, CALL, PLAIN, CALL],
        [PLAIN, CALL, "effort = 2", CALL],
        [f"{PLAIN}\neffort = 2", PLAIN, CALL],
    ],
)
def test_a_notebook_without_the_mark_may_set_parameters_in_any_cell(order, capsys):
    assert given(after(*order)["study"]) == SET | {"effort": 2}
    assert not capsys.readouterr().out


def test_a_second_scenario_without_the_mark_keeps_the_firsts_other_lines():
    second = "rows = 4\ncolumns = 5\nseed = 2"
    assert after(f"{PLAIN}\neffort = 2", CALL, second, CALL)["study"].effort == 2


def test_a_doubtful_variable_counts_with_a_note(capsys):
    assert after(PLAIN, CALL, "effort = 2", PLAIN, CALL)["study"].effort == 2
    assert capsys.readouterr().out.endswith("run: del effort\n")
    assert after(MARKED, CALL, "seed = 7", CALL)["study"].seed == 7
    assert "another cell has changed seed" in capsys.readouterr().out


def test_a_deleted_line_leaves_no_variable_but_a_users_own_stays():
    namespace = after(f"{MARKED}\nn_seeds = 2\neffort = 2", CALL, "effort = 'mine'", MARKED, CALL)
    assert "n_seeds" not in namespace and namespace["effort"] == "mine"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("wind_height", "wind_height_m"), ("Turbine", "turbine"), ("nseeds", "n_seeds")],
)
def test_a_misspelt_name_is_named_with_the_right_one(typed, meant, capsys):
    with pytest.raises(InputError, match=f"'{typed}'.*Did you mean '{meant}'"):
        after(f"{MARKED}\n{typed} = 10", CALL)
    after(f"{PLAIN}\n{typed} = 10", CALL)  # a released notebook must go on working
    assert (
        f"'{typed}' is no parameter of the study. Did you mean '{meant}'?"
        in capsys.readouterr().out
    )


def test_a_helper_is_no_slip_and_a_strange_name_is_told_of(capsys):
    cell = f"{MARK}\nspacing = 93\nspacing_x_m = 2 * spacing\nanemometer = 10"
    assert after(cell, CALL)["study"] == Study(spacing_x_m=186)
    assert capsys.readouterr().out.startswith("Note: 'anemometer' is no parameter")


def test_a_number_for_a_function_is_refused_in_the_parameters_cell():
    with pytest.raises(InputError, match="cost is 5"):
        after(f"{MARKED}\ncost = 5", CALL)


def test_the_labs_parameters_say_when_they_replace_the_cells(monkeypatch, capsys):
    monkeypatch.setenv("WFLO_PARAMETERS", '{"rows": 7, "seed": 1, "effort": 2}')
    assert given(after(MARKED, CALL)["study"]) == SET | {"rows": 7, "effort": 2}
    (note,) = capsys.readouterr().out.splitlines()
    assert "-p rows 7" in note


def test_a_comprehension_or_a_docstring_sets_no_variable(capsys):
    cell = f'"""My site."""\n{MARKED}\ngrid_sizes = [8 for _ in range(3)]'
    namespace = after(cell, CALL, "[seed + 1 for seed in range(3)]", CALL)
    assert given(namespace["study"]) == SET and not capsys.readouterr().out
