"""Which variables the parameters cell sets as it now reads, from the history of the cells that were run.

A kernel keeps the variables of deleted lines and of scratch cells, and is told of no cell's tags. So our
notebooks mark their parameters cell with a comment. In others, it is the cell that sets most parameters.
"""

import ast
import dis
import warnings
from collections.abc import Collection, Sequence
from difflib import SequenceMatcher
from functools import lru_cache
from typing import NamedTuple

MARK = "# The parameters cell"
INJECTED = "# Parameters\n"  # papermill begins its own cell so
_CALL = "notebook_study("
# The share of lines beyond which one text is an edit of another; and if it only lacks some of them.
_SAME_CELL = 0.8
_SHORTENED_CELL = 0.6


class Cell(NamedTuple):
    source: str = ""
    assigned: frozenset[str] = frozenset()
    read: frozenset[str] = frozenset()


class Variables(NamedTuple):
    """A kernel's variable names, by where they were set.

    One that no cell is seen to set is in none of these sets.
    """

    is_marked: bool  # whether the parameters cell is known for sure
    declared: frozenset[str]  # by the parameters cell, less its helpers
    injected: frozenset[str]  # by papermill
    deleted: frozenset[str] = frozenset()  # by an earlier text of the parameters cell alone
    unrelated: frozenset[str] = frozenset()  # by cells that did not lead up to the study
    overwritten: frozenset[str] = frozenset()  # by such a cell, after one that did


def variables_in(history: Sequence[str], parameters: Collection[str]) -> Variables:
    """Sort the variables of a kernel's history, which ends with the cell that asks for the study."""
    cells = [_cell(source) for source in history] or [Cell()]
    injected = _assigned([cell for cell in cells[-3:] if cell.source.startswith(INJECTED)])
    runs = _runs_of_the_parameters_cell(cells, parameters)
    if not runs:
        return Variables(False, frozenset(), injected)
    latest = cells[runs[-1]]
    is_marked = MARK in latest.source
    found = Variables(is_marked, latest.assigned - latest.read, injected)
    if not is_marked and cells[-1] not in cells[:-1]:
        return found  # nothing shows that a cell has been run twice
    leading_up = _leading_up(cells, runs, is_marked)
    left_over = _assigned(cells) - _assigned([cells[i] for i in leading_up])
    last_set_in = {name: i for i, cell in enumerate(cells) for name in cell.assigned}
    deleted = frozenset(name for name in left_over if last_set_in[name] in runs)
    overwritten = frozenset(name for name in latest.assigned if last_set_in[name] not in leading_up)
    return found._replace(deleted=deleted, unrelated=left_over - deleted, overwritten=overwritten)


def _leading_up(cells: list[Cell], runs: list[int], is_marked: bool) -> list[int]:
    """Return the places of the cells that a run from the top would have gone through."""
    start, last = runs[-1], len(cells) - 1
    if is_marked:
        end = start + _first_call(cells[start:])
        return [*range(start, end + 1), last]
    above = [i for i in range(_first_call(cells)) if i not in runs]
    return [*above, *range(start, last + 1)]


def _runs_of_the_parameters_cell(cells: list[Cell], parameters: Collection[str]) -> list[int]:
    """Return the places of the parameters cell in the history, through all its edits."""

    def likelihood(cell: Cell) -> tuple[bool, int]:
        if cell.source.startswith(INJECTED):
            return False, 0
        return MARK in cell.source, len(cell.assigned.intersection(parameters))

    known = max(cells[: _first_call(cells) + 1], key=likelihood)
    runs = []
    for i, cell in enumerate(cells):
        is_marked, n_parameters = likelihood(cell)
        if is_marked or (n_parameters and _is_edit_of(known, cell)):
            runs.append(i)
            known = cell
    return runs


def _is_edit_of(earlier: Cell, later: Cell) -> bool:
    before, after = earlier.source.splitlines(), later.source.splitlines()
    least = _SHORTENED_CELL if set(after) <= set(before) else _SAME_CELL
    return SequenceMatcher(None, before, after).ratio() > least


def _first_call(cells: list[Cell]) -> int:
    """Return the place of the first cell that asks for the study, or else of the last cell."""
    return next((i for i, cell in enumerate(cells) if _CALL in cell.source), len(cells) - 1)


def _assigned(cells: list[Cell]) -> frozenset[str]:
    return frozenset(name for cell in cells for name in cell.assigned)


@lru_cache(maxsize=1024)
def _cell(source: str) -> Cell:
    """Return a cell with the variables that it sets and reads, less those of its functions and comprehensions."""
    try:
        with warnings.catch_warnings(action="ignore"):  # they were shown when the cell was run
            code = compile(source, "cell", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
    except (SyntaxError, ValueError):  # such a cell has not run
        return Cell()
    steps = list(dis.get_instructions(code))

    def names_of(*operations: str) -> frozenset[str]:
        names = [step.argval for step in steps if step.opname in operations]
        return frozenset(name for name in names if not name.startswith("__"))

    assigned = names_of("STORE_NAME", "STORE_GLOBAL", "DELETE_NAME")
    return Cell(source, assigned, names_of("LOAD_NAME", "LOAD_GLOBAL"))
