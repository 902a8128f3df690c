"""The marking of one student's notebook, which is run afresh."""

import ast
import re
import tempfile
from pathlib import Path
from threading import Event

import pandas as pd

from wflo_lib.app.history import INJECTED
from wflo_lib.app.student_kernel import KernelLost, StudentKernel
from wflo_lib.errors import InputError
from wflo_lib.plotting.markup import counted
from wflo_lib.teaching.copies import Copy, read_copy
from wflo_lib.teaching.given import draw_given
from wflo_lib.teaching.marks import Marked, about_lost_marks

# A student may have installed wflo from the notebook, as Colab needs.
_INSTALL = re.compile(r"^([ \t]*)(?:[%!].*)?\b(?:pip3?|conda|mamba) +install\b.*$", re.MULTILINE)
_OUTCOME = "repr((repr(exercises.given), exercises.marks.to_dict()))"


def mark(folder: Path, path: Path, seed: int, timeout_s: float, stopping: Event) -> Marked:
    """Run a notebook of the folder in a scratch folder, with the lecturer's seed."""
    file = path.relative_to(folder).as_posix()
    try:
        copy = read_copy(path)
    except InputError as error:
        return Marked(file, notes=(str(error),))
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        try:
            with StudentKernel(scratch, timeout_s, stopping) as kernel:
                marks = _marks_of(copy, seed, kernel)
        except (InputError, KernelLost) as error:
            return Marked(file, copy.student, notes=(str(error),))
    notes = about_lost_marks(copy, seed, marks)
    if kernel.n_stopped:
        notes.append(f"Stopped {counted(kernel.n_stopped, 'cell')} after {timeout_s:g} s.")
    return Marked(file, copy.student, marks, tuple(notes))


def without_installs(cell: str) -> str:
    return _INSTALL.sub(r"\1pass", cell)


def _marks_of(copy: Copy, seed: int, kernel: StudentKernel) -> pd.DataFrame:
    """Run all cells, whatever errors they raise, and return the marks or raise InputError."""
    cells = [without_installs(cell) for cell in copy.cells]
    setup = cells[copy.setup]
    for cell in cells[: copy.setup]:
        kernel.run(cell)
    kernel.run(f"{INJECTED}seed = {seed}\nstudent = {copy.student!r}\nout_dir = 'results'")
    setup_error = kernel.run(setup)
    for cell in cells[copy.setup + 1 :]:
        if cell.strip() != setup.strip():  # a second copy would clear the marks so far
            kernel.run(cell)
    outcome = kernel.value(_OUTCOME)
    if outcome is None and setup_error:
        raise InputError(f"The cell that sets the exercises up raised {setup_error}")
    if outcome is None:
        raise InputError("Its code deletes or replaces the variable exercises.")
    given, marks = ast.literal_eval(outcome)
    if given != repr(draw_given(seed, copy.student)):
        raise InputError("Its code sets the exercises up with another seed or student.")
    return pd.DataFrame(marks).rename_axis("exercise")
