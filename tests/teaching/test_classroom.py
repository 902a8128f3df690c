"""A class, from `wflo hand-out` to `wflo mark`."""

import re
import subprocess

import nbformat
import pandas as pd
import papermill
import psutil
import pytest
from helpers import run_cells, wait_for, wflo

from wflo_lib import Exercises
from wflo_lib.app.cli import main
from wflo_lib.app.marking import without_installs
from wflo_lib.teaching.copies import read_copy
from wflo_lib.teaching.hand_out import copy_for

CUBE = {"power_lost = ...": "power_lost = 1 - (1 - given.wind_lost) ** 3"}


def hand_out(folder, names, *options, seed=2027):
    (folder / "names.txt").write_text("\n".join(names), encoding="utf-8")
    out = folder / "class"
    return main(
        ["hand-out", f"{folder}/names.txt", "--seed", f"{seed}", "--out", f"{out}", *options]
    )


def edit(path, edits, target=None):
    """Type each new text in place of an old one, which stands once in the notebook's code."""
    notebook = nbformat.read(path, 4)
    for old, new in edits.items():
        (cell,) = [c for c in notebook.cells if c.cell_type == "code" and old in c.source]
        cell.source = cell.source.replace(old, new)
    nbformat.write(notebook, target or path)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def marks_in(folder):
    return pd.read_csv(folder / "marks.csv", dtype=str, keep_default_na=False).set_index("file")


def test_a_copy_has_one_parameters_cell_no_solution_and_no_dead_link(tmp_path, capsys, monkeypatch):
    name = 'Zoë "Z" O\'Neil\\'
    assert hand_out(tmp_path, [name]) == 0
    assert "Wrote 1 notebook to" in capsys.readouterr().out
    (path,) = (tmp_path / "class").iterdir()
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    tags = [tag for cell in notebook.cells for tag in cell.metadata.get("tags", [])]
    assert [tag for tag in tags if "parameters" in tag] == ["parameters"]
    text = "\n".join(cell.source for cell in notebook.cells)
    assert "Solution" not in text and text.count("exercises.check(") == 8
    monkeypatch.chdir(tmp_path)
    assert run_cells(path)["given"] == Exercises(2027, name).given

    (tmp_path / "whole").mkdir()
    hand_out(tmp_path / "whole", ["Ada"], "--solutions")
    text = (tmp_path / "whole/class/Ada.ipynb").read_text(encoding="utf-8")
    assert text.count("<summary>Solution") == 8
    assert "](" not in text and "lesson (`08_wake_playground.ipynb`" in text


def test_any_name_gets_a_file_of_its_own_in_the_folder(tmp_path):
    names = ["../up", "a/b", "a\\b", "a_b", "CON", ".hidden", "Jr.", "李" * 200, "李" * 201, "{x}"]
    assert hand_out(tmp_path, names) == 0
    paths = list((tmp_path / "class").iterdir())
    assert sorted(read_copy(path).student for path in paths) == sorted(names)
    assert not [path for path in paths if re.search(r"^\.|^CON\b|\\", path.name)]


def test_handing_out_again_serves_latecomers_and_overwrites_nothing(tmp_path, capsys):
    folder = tmp_path / "class"
    hand_out(tmp_path, ["Ada", "Bo"])
    edit(folder / "Ada.ipynb", CUBE)
    (folder / "Bo.ipynb").rename(folder / "Bo (1).ipynb")
    before = contents(folder)
    assert hand_out(tmp_path, ["ADA", "Bo", "Cy"]) == 0
    assert "have a notebook there: 'ADA', 'Bo'" in capsys.readouterr().out
    assert contents(folder) == before | {folder / "Cy.ipynb": copy_for("Cy", 2027, False).encode()}

    (folder / "Eve.ipynb").write_text("cut short")
    before = contents(folder)
    assert hand_out(tmp_path, ["Di", "Eve"]) == hand_out(tmp_path, ["Di"], seed=1) == 2
    said = capsys.readouterr().err
    assert "is not the exercises of Eve" in said and "with seed 2027" in said
    assert contents(folder) == before


@pytest.mark.slow
def test_a_class_is_handed_out_and_marked_in_two_processes(tmp_path):
    (tmp_path / "list.csv").write_text("Name;ID\r\nZoë;1\r\n=Bo;2\r\n007;3\r\n", "utf-8-sig")
    folder, out = tmp_path / "class", tmp_path / "class/marked"
    assert wflo("hand-out", tmp_path / "list.csv", "--seed", 2027, "--out", folder).returncode == 0

    given = Exercises(2027, "Zoë").given
    width_m = given.diameter_m + 2 * given.expansion * given.distance_m
    answers = CUBE | {"\nlost = ...": "\nlost = 1 / 0", "width_m = ...": f"width_m = {width_m:.3g}"}
    edit(folder / "Zoë.ipynb", CUBE, folder / "Zoë (1).ipynb")
    edit(folder / "Zoë.ipynb", answers | {"marks = exercises.marks": "a scratch line ("})
    # Bo copies her answers, and her seed does not help. His notebook would also write beside itself.
    mischief = {"seed = 2027": "seed = 1", 'out_dir = "results"': f"out_dir = {str(folder)!r}"}
    mischief["best_plots = ..."] = "open('007.ipynb', 'w').close(); input()"
    (folder / "sent").mkdir()
    edit(folder / "=Bo.ipynb", answers | mischief, folder / "sent/Zoë.ipynb.json")
    (folder / "=Bo.ipynb").write_text('{"cells": [')
    (folder / "Cy.pdf").write_text("a printout")
    (folder / ".ipynb_checkpoints").mkdir()
    edit(folder / "007.ipynb", {}, folder / ".ipynb_checkpoints/007-checkpoint.ipynb")
    edit(
        folder / "007.ipynb",
        {"exercises.check(4,": "print(4,", "\nimport itertools": "\n%pip install --no-index"},
    )
    before = contents(folder)

    done = wflo("mark", ".", "--seed", 2027, "--out", out, cwd=folder)
    assert done.returncode == 0, done.stderr
    assert contents(folder).items() - before.items() == contents(out).items()
    assert before.items() <= contents(folder).items()
    marks = marks_in(out)
    assert marks[["student", "1", "2", "3", "total"]].T.to_dict("list") == {
        "007.ipynb": ["'007", "0", "0", "0", "0"],
        "sent/Zoë.ipynb.json": ["'=Bo", "0", "0", "1", "1"],
        "Zoë (1).ipynb": ["Zoë", "0", "0", "1", "1"],
        "Zoë.ipynb": ["Zoë", "0", "1", "1", "2"],
        "'=Bo.ipynb": ["", "", "", "", ""],
    }
    assert marks.notes.tolist() == [
        "No line checks exercise 4.",
        "Its seed is 1, but it is marked with 2027.",
        "This student also has 'Zoë.ipynb'.",
        "This student also has 'Zoë (1).ipynb'.",
        "It is no notebook, or it is damaged or cut short.",
    ]
    assert (out / "marks.csv").read_bytes().startswith("\ufeffstudent,".encode())
    feedback = pd.read_csv(out / "feedback.csv").set_index(["file", "exercise"]).feedback
    assert len(feedback) == 32 and "ZeroDivisionError" in feedback["Zoë.ipynb", 1]
    assert re.findall(r"(\d) of 5: ", done.stderr) == list("12345")
    assert re.findall(r"(\d+)% right", done.stdout) == ["0", "33", "67", *"00000"]
    for words in (
        "no notebooks: 'Cy.pdf'.",
        "also has",
        "Marked 4 of 5",
        "counts once, with the best",
    ):
        assert words in done.stdout


TROUBLES = {
    "loops": ({"\nlost = ...": "\nwhile True: print(1)"}, "1", "Stopped 1 cell after 4 s"),
    "exits": ({"\nlost = ...": "\nimport os; os._exit(0)"}, "", "ended Python"),
    "nameless": ({'"nameless"': '""'}, "", "names no student"),
    "breaks the setup": ({"import itertools": "import nothing"}, "", "raised ModuleNotFoundError"),
    "has no setup": ({"exercises = wflo": "# exercises = wflo"}, "", "is not the exercises"),
    "reuses a name": ({"best_plots = ...": "exercises = 8"}, "", "replaces the variable"),
    "takes other numbers": ({".seed, student)": ".seed)"}, "", "another seed or student"),
    "ignores Stop": (
        {"\nlost = ...": "\nimport signal; signal.signal(2, signal.SIG_IGN)\nwhile True: pass"},
        "",
        "could not be stopped",
    ),
}


@pytest.mark.slow
def test_every_notebook_gets_its_marks_or_a_reason(tmp_path):
    folder = tmp_path / "class"
    hand_out(tmp_path, list(TROUBLES))
    for name, (edits, _, _) in TROUBLES.items():
        edit(folder / f"{name}.ipynb", CUBE | edits)
    # Papermill puts a student's name in a second cell.
    numbers = {"seed": 2027, "student": "Zoë"}
    papermill.execute_notebook(Exercises.notebook, folder / "a.ipynb", numbers, prepare_only=True)
    notebook = nbformat.read(folder / "a.ipynb", 4)
    (setup,) = [cell for cell in notebook.cells if "wflo.Exercises(" in cell.source]
    seen = nbformat.v4.new_output("stream", text="Exercise 2: Right.\nExercise 3: Right.\n")
    scratch = nbformat.v4.new_code_cell("exercises.check(1, 0.5)", outputs=[seen])
    notebook.cells[-2:] = [scratch, nbformat.v4.new_code_cell(setup.source)]
    nbformat.write(notebook, folder / "a.ipynb")
    edit(folder / "a.ipynb", CUBE)

    options = ["--seed", "2027", "--out", str(folder), "--timeout", "4"]
    assert main(["mark", str(folder), *options]) == 0
    marks = marks_in(folder)
    assert marks.loc["a.ipynb", ["student", "total"]].tolist() == ["Zoë", "1"]
    assert marks.notes["a.ipynb"] == (
        "Several lines check exercise 1, and the last counts. "
        "The student saw Right for exercise 2, which this run does not give."
    )
    for name, (_, total, note) in TROUBLES.items():
        row = marks.loc[f"{name}.ipynb"]
        assert row.total == total and note in row.notes and "also has" not in row.notes, name


@pytest.mark.parametrize(
    "line",
    ["%pip install x", "!{sys.executable} -m pip install x", "!pip3 install x", "conda install x"],
)
def test_a_students_install_is_skipped(line):
    kept = "# pip install x\nprint('pip install x')"
    assert without_installs(f"if True:\n    {line}\n{kept}") == f"if True:\n    pass\n{kept}"


def test_a_folder_with_nothing_to_run(tmp_path, capsys):
    def mark(folder, *options):
        return main(["mark", str(folder), "--seed", "1", "--out", str(tmp_path / "out"), *options])

    assert mark(tmp_path) == mark(tmp_path / "none") == mark(tmp_path, "--timeout", "0") == 2
    assert re.search("(?s)holds no notebook.*is no folder.*above 0", capsys.readouterr().err)
    (tmp_path / "empty.ipynb").touch()
    assert mark(tmp_path) == 0
    assert "Marked 0 of 1" in capsys.readouterr().out and len(marks_in(tmp_path / "out")) == 1
    with pytest.raises(SystemExit):
        main(["mark", "--help"])
    assert "runs the students' code" in capsys.readouterr().out


@pytest.mark.slow
def test_ctrl_c_ends_the_kernels_and_keeps_the_earlier_marks(tmp_path, write, ctrl_c):
    hand_out(tmp_path, ["Ada"])
    sign = tmp_path / "started"
    endless = f"\nPath({str(sign)!r}).touch()\nwhile True: pass"
    edit(tmp_path / "class/Ada.ipynb", {"\nlost = ...": endless})
    earlier = write("earlier", "out/marks.csv")
    command = [*ctrl_c.wflo, "mark", "class", "--seed", "2027", "--out", "out"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as marking:
        wait_for(sign.exists)
        (kernel,) = psutil.Process(marking.pid).children()
        ctrl_c.press()
        assert marking.wait(30) == 130 and "Traceback" not in marking.stderr.read()
    assert not kernel.is_running() and earlier.read_text() == "earlier"
