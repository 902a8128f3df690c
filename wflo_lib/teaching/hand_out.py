"""A copy of the exercises for each student of a class."""

import hashlib
import json
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import nbformat

from wflo_lib.errors import InputError
from wflo_lib.files.store.atomic import make_folder, write_file
from wflo_lib.files.store.portable import portable_name
from wflo_lib.teaching.copies import files_in, is_notebook, read_copy
from wflo_lib.teaching.exercises import Exercises
from wflo_lib.teaching.given import name_key

_LONGEST_STEM = 50  # characters, of up to four bytes each
_LINK_TO_A_NOTEBOOK = re.compile(r"\[([^\]]*)\]\((\w+\.ipynb)\)")


def hand_out(names: Sequence[str], seed: int, out: Path, has_solutions: bool) -> list[str]:
    """Write a copy for each student who has none in `out` yet, and return the names of the others."""
    make_folder(out)
    served = _students_in(out, seed)
    paths = {name: out / file_name(name) for name in names if name_key(name) not in served}
    for name, path in paths.items():
        if path.exists() or path.is_symlink():
            raise InputError(
                f"{path}: is there already, but is not the exercises of {name}. Move it, or choose "
                "another folder. Nothing was written."
            )
    for name, path in paths.items():
        write_file(path, copy_for(name, seed, has_solutions))
    return [name for name in names if name not in paths]


def _students_in(folder: Path, seed: int) -> set[str]:
    """Return the students who have a notebook in the folder, under whatever file name."""
    copies = {}
    for path in filter(is_notebook, files_in(folder)):
        with suppress(InputError):
            copies[path] = read_copy(path)
    if copies and all(copy.seed != seed for copy in copies.values()):
        path, copy = next(iter(copies.items()))
        raise InputError(
            f"{path}: was handed out with seed {copy.seed}, and a class needs one seed. Give that "
            "seed, or choose another folder."
        )
    return {name_key(copy.student) for copy in copies.values()}


def file_name(student: str) -> str:
    """Return the name of a student's file, which every system takes and no other student has."""
    stem = portable_name(student[:_LONGEST_STEM])
    if stem != student:
        stem += f"-{hashlib.sha256(student.encode()).hexdigest()[:6]}"
    return f"{stem}.ipynb"


def copy_for(student: str, seed: int, has_solutions: bool) -> str:
    """Return the text of a student's notebook."""
    notebook = nbformat.read(Exercises.notebook, 4)
    cells = []
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", [])
        if "parameters" in tags:
            cell.source = _with_parameters(cell.source, student, seed)
        if cell.cell_type == "markdown":  # the copy travels alone, so such a link would be dead
            cell.source = _LINK_TO_A_NOTEBOOK.sub(r"\1 (`\2`, in `wflo lab`)", cell.source)
        if has_solutions or "solution" not in tags:
            cells.append(cell)
    notebook.cells = cells
    return nbformat.writes(notebook) + "\n"


def _with_parameters(source: str, student: str, seed: int) -> str:
    lines = {
        "seed": f"seed = {seed}",
        "student": f"student = {json.dumps(student, ensure_ascii=False)}  # leave this and the seed as they are",
    }
    return "\n".join(lines.get(line.partition(" =")[0], line) for line in source.splitlines())
