"""The students' copies of the exercises in a folder, and whose each one is."""

import ast
import json
import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wflo_lib.errors import InputError
from wflo_lib.files.source import read_bytes

_SETUP = re.compile(r"^[^#\n]*=\s*[\w.]*Exercises\(", re.MULTILINE)
_SAID_RIGHT = re.compile(r"^Exercise (\d): Right\.$", re.MULTILINE)


@dataclass(frozen=True)
class Copy:
    """A student's notebook. `cells` has its code, of which cell `setup` makes the Exercises.

    `saved_right` has the exercises that its saved outputs call right.
    """

    student: str
    seed: Any  # as the notebook has it, if at all
    cells: list[str]
    setup: int
    saved_right: set[int]


def files_in(folder: Path) -> list[Path]:
    """Return the files in a folder and its subfolders, but for hidden ones such as Jupyter's backups."""
    files = []
    for parent, subfolders, names in os.walk(folder):
        subfolders[:] = [name for name in subfolders if not name.startswith((".", "__MACOSX"))]
        files += [Path(parent, name) for name in names if not name.startswith(".")]
    return sorted(files)


def is_notebook(path: Path) -> bool:
    """Return whether a file is named as a notebook. A browser may have added .json or .txt."""
    return bool(re.search(r"\.ipynb(\.json|\.txt)?$", path.name, re.IGNORECASE))


def read_copy(path: Path) -> Copy:
    """Read a student's notebook without running it, or raise InputError with the reason."""
    cells, printed = _code_and_output(path)
    setup = next((i for i, cell in enumerate(cells) if _SETUP.search(cell)), None)
    if setup is None:
        raise InputError("It is not the exercises, or the cell that sets them up is gone.")
    opening = "\n".join(cells[: setup + 1])
    student = _value_of("student", opening)
    if student is None or not str(student).strip():
        raise InputError('It names no student. Its first cell of code needs student = "the name".')
    saved_right = {int(number) for number in _SAID_RIGHT.findall(printed)}
    return Copy(str(student).strip(), _value_of("seed", opening), cells, setup, saved_right)


def _code_and_output(path: Path) -> tuple[list[str], str]:
    """Return the code of each cell, and all that the cells had printed when the notebook was saved."""
    content = read_bytes(path)
    try:
        cells = [cell for cell in json.loads(content)["cells"] if cell["cell_type"] == "code"]
        outputs = [output for cell in cells for output in cell.get("outputs", [])]
        printed = "\n".join("".join(output.get("text", "")) for output in outputs)
        return ["".join(cell["source"]) for cell in cells], printed
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError("It is no notebook, or it is damaged or cut short.") from None


def _value_of(name: str, code: str) -> Any:
    """Return the last plain value that the code gives to a variable, or None."""
    value = None
    for text in re.findall(rf"^{name} *= *(.*)$", code, re.MULTILINE):
        with suppress(ValueError, SyntaxError, TypeError):
            value = ast.literal_eval(text)
    return value
