"""The commands for a class: hand the exercises out, and mark them."""

import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event

from wflo_lib.app.marking import mark
from wflo_lib.errors import InputError
from wflo_lib.fast.compute import thread_count
from wflo_lib.files.names import listed
from wflo_lib.files.store.atomic import check_replaceable, make_folder, staged
from wflo_lib.files.store.layout import write_for_spreadsheet
from wflo_lib.interrupts import as_they_finish
from wflo_lib.plotting.markup import counted
from wflo_lib.teaching.class_list import read_class_list
from wflo_lib.teaching.copies import files_in, is_notebook
from wflo_lib.teaching.hand_out import hand_out
from wflo_lib.teaching.marks import Marked, class_summary, feedback_table, marks_table

_TABLES = ("marks.csv", "feedback.csv")


def hand_out_to_class(
    class_list: Path, columns: Sequence[str], seed: int, out: Path, has_solutions: bool
) -> str:
    """Write the notebooks, and return what the lecturer is told."""
    names, taken_from, warnings = read_class_list(class_list, columns)
    kept = hand_out(names, seed, out, has_solutions)
    lines = [f"Read {counted(len(names), 'name')} from {taken_from}: {listed(names, 3)}."]
    lines += warnings
    if kept:
        lines.append(f"Left as they are, as they have a notebook there: {listed(kept)}.")
    lines.append(f"Wrote {counted(len(names) - len(kept), 'notebook')} to {out}.")
    return "\n".join(lines)


def mark_class(folder: Path, seed: int, out: Path, timeout_s: float) -> str:
    """Run each notebook in the folder, write the tables, and return what the lecturer is told."""
    if not folder.is_dir():
        raise InputError(
            f"{folder}: is no folder. Give the one that holds the collected notebooks."
        )
    files = files_in(folder)
    paths = list(filter(is_notebook, files))
    if not paths:
        raise InputError(f"{folder}: holds no notebook. Unpack any archive first.")
    make_folder(out)
    check_replaceable(out / name for name in _TABLES)

    notebooks = _mark_all(folder, paths, seed, timeout_s)
    marks = marks_table(notebooks)
    with staged(out) as stage:
        write_for_spreadsheet(marks, stage / "marks.csv")
        write_for_spreadsheet(feedback_table(notebooks), stage / "feedback.csv")

    lines = [class_summary(marks), f"The marks are in {out / 'marks.csv'}."]
    others = [path.name for path in files if not is_notebook(path) and path.name not in _TABLES]
    if others:
        lines.insert(0, f"Not marked, as they are no notebooks: {listed(others)}.")
    return "\n".join(lines)


def _mark_all(folder: Path, paths: list[Path], seed: int, timeout_s: float) -> list[Marked]:
    print(f"Running {counted(len(paths), 'notebook')}.", file=sys.stderr)
    stopping = Event()
    pool = ThreadPoolExecutor(thread_count())
    try:
        marking = [pool.submit(mark, folder, path, seed, timeout_s, stopping) for path in paths]
        for n_done, done in enumerate(as_they_finish(marking), 1):
            notebook = done.result()
            outcome = "no marks"
            if notebook.marks is not None:
                outcome = f"{notebook.marks.right.sum()} right"
            print(f"{n_done} of {len(paths)}: {notebook.file}, {outcome}", file=sys.stderr)
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)
    return [done.result() for done in marking]
