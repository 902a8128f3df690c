"""A class's marks: the tables that a lecturer gets, and the share right of each exercise."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from wflo_lib.files.names import listed
from wflo_lib.teaching.copies import Copy
from wflo_lib.teaching.exercises import TOPICS, checks_in
from wflo_lib.teaching.given import name_key


@dataclass(frozen=True)
class Marked:
    """The outcome of one notebook. `marks` is as `Exercises.marks`; if it is None, `notes` say why."""

    file: str
    student: str = ""
    marks: pd.DataFrame | None = None
    notes: tuple[str, ...] = ()


def about_lost_marks(copy: Copy, seed: int, marks: pd.DataFrame) -> list[str]:
    """Return notes on what, besides a wrong answer, may have cost a notebook marks."""
    notes = []
    if copy.seed != seed:
        notes.append(f"Its seed is {copy.seed}, but it is marked with {seed}.")
    n_checks = Counter(number for cell in copy.cells for _, number in checks_in(cell))
    wrong = marks.index[~marks.right]
    suspects = {
        "No line checks exercise {}.": [each for each in wrong if n_checks[each] == 0],
        "Several lines check exercise {}, and the last counts.": [
            each for each in wrong if n_checks[each] > 1
        ],
        "The student saw Right for exercise {}, which this run does not give.": [
            each for each in wrong if each in copy.saved_right
        ],
    }
    for note, numbers in suspects.items():
        if numbers:
            notes.append(note.format(", ".join(map(str, numbers))))
    return notes


def marks_table(notebooks: Sequence[Marked]) -> pd.DataFrame:
    """Return a row for each notebook, by student: 1 or 0 for each exercise, the total, and any notes."""
    rows = []
    for notebook in sorted(notebooks, key=lambda each: (not each.student, name_key(each.student))):
        notes = [*notebook.notes, *_about_others(notebook, notebooks)]
        row = {"student": notebook.student, "file": notebook.file, "notes": " ".join(notes)}
        if notebook.marks is not None:
            row |= notebook.marks.right.astype(int).rename(str).to_dict()
            row |= {"total": notebook.marks.right.sum()}
        rows.append(row)
    counts = [*map(str, TOPICS), "total"]
    table = pd.DataFrame(rows, columns=["student", "file", *counts, "notes"])
    return table.astype(dict.fromkeys(counts, "Int64"))


def _about_others(notebook: Marked, notebooks: Sequence[Marked]) -> list[str]:
    """Return a note on the same student's other files, if there are any."""
    others = [
        each.file
        for each in notebooks
        if each is not notebook and name_key(each.student) == name_key(notebook.student)
    ]
    if notebook.student and others:
        return [f"This student also has {listed(others)}."]
    return []


def feedback_table(notebooks: Sequence[Marked]) -> pd.DataFrame:
    """Return a row for each marked notebook and exercise, with what its check said."""
    rows = []
    for notebook in notebooks:
        if notebook.marks is not None:
            for exercise in notebook.marks.reset_index().to_dict("records"):
                rows.append({"student": notebook.student, "file": notebook.file, **exercise})
    columns = ["student", "file", "exercise", "topic", "right", "feedback"]
    return pd.DataFrame(rows, columns=columns).astype({"right": int})


def class_summary(table: pd.DataFrame) -> str:
    """Return the notes of a table of marks, and the share of its students who have each exercise right."""
    lines = [f"{row.file}: {row.notes}" for row in table.itertuples() if row.notes]
    marked = table.dropna(subset="total").sort_values("total", ascending=False, kind="stable")
    lines.append(f"Marked {len(marked)} of {len(table)} notebooks.")
    students = marked[~marked.student.map(name_key).duplicated()]
    if len(students) < len(marked):
        lines.append("Below, a student with several files counts once, with the best.")
    if not students.empty:
        for number, topic in TOPICS.items():
            right = students[str(number)]
            share = f"{right.mean():4.0%} right ({right.sum()} of {len(right)})"
            lines.append(f"{number}. {topic:<22}{share}")
    return "\n".join(lines)
