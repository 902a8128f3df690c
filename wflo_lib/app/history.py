"""Which variables the parameters cell sets as it now reads, from the history of the cells that were run.

A kernel keeps the variables of deleted lines and of scratch cells, and is told of no cell's tags. So our
notebooks mark their parameters cell with a comment. In others, it is the cell that sets most parameters.
"""

import symtable
import warnings
from collections.abc import Collection, Sequence
from difflib import SequenceMatcher
from functools import lru_cache
from typing import NamedTuple

MARK = "# The parameters cell"
_INJECTED = "# Parameters\n"  # papermill begins its own cell so
_CALL = "notebook_study("
_SAME_CELL = 0.5  # the share of lines beyond which one text is an edit of another


class Cell(NamedTuple):
    source: str = ""
    assigned: frozenset[str] = frozenset()
    read: frozenset[str] = frozenset()


class Variables(NamedTuple):
    """Names by where they were set. One that no cell is seen to set is in none of these."""

    is_marked: bool  # whether the parameters cell is known for sure
    declared: frozenset[str]  # by the parameters cell, less its helpers
    injected: frozenset[str]  # by papermill
    deleted: frozenset[str] = frozenset()  # by an earlier text of the parameters cell alone
    unrelated: frozenset[str] = frozenset()  # by cells that did not lead up to the study


def variables_in(history: Sequence[str], parameters: Collection[str]) -> Variables:
    """Sort the variables of a kernel's history, which ends with the cell that asks for the study."""
    cells = [_cell(source) for source in history] or [Cell()]
    injected = _assigned([cell for cell in cells[-3:] if cell.source.startswith(_INJECTED)])
    runs = _runs_of_the_parameters_cell(cells, parameters)
    if not runs:
        return Variables(False, frozenset(), injected)
    latest = cells[runs[-1]]
    is_marked = MARK in latest.source
    found = Variables(is_marked, latest.assigned - latest.read, injected)
    if is_marked:
        since = cells[runs[-1] :]
        counted = [*since[: _first_call(since) + 1], cells[-1]]
    elif cells[-1] in cells[:-1]:  # the cells above the parameters may set some too
        above = [cell for i, cell in enumerate(cells[: _first_call(cells)]) if i not in runs]
        counted = [*above, *cells[runs[-1] :]]
    else:  # nothing has been run twice, and such a notebook may set its parameters anywhere
        return found
    left_over = _assigned(cells) - _assigned(counted)
    last_set_in = {name: i for i, cell in enumerate(cells) for name in cell.assigned}
    deleted = frozenset(name for name in left_over if last_set_in[name] in runs)
    return found._replace(deleted=deleted, unrelated=left_over - deleted)


def _runs_of_the_parameters_cell(cells: list[Cell], parameters: Collection[str]) -> list[int]:
    """Return its places in the history, through all its edits."""

    def likelihood(cell: Cell) -> tuple[bool, int]:
        if cell.source.startswith(_INJECTED):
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
    lines = SequenceMatcher(None, earlier.source.splitlines(), later.source.splitlines())
    return lines.ratio() > _SAME_CELL


def _first_call(cells: list[Cell]) -> int:
    """Return the place of the first cell that asks for the study, or else of the last cell."""
    return next((i for i, cell in enumerate(cells) if _CALL in cell.source), len(cells) - 1)


def _assigned(cells: list[Cell]) -> frozenset[str]:
    return frozenset(name for cell in cells for name in cell.assigned)


@lru_cache(maxsize=1024)
def _cell(source: str) -> Cell:
    try:
        with warnings.catch_warnings(action="ignore"):  # they were shown when the cell was run
            symbols = symtable.symtable(source, "cell", "exec").get_symbols()
    except (SyntaxError, ValueError):  # such a cell has not run
        return Cell()
    return Cell(
        source,
        frozenset(each.get_name() for each in symbols if each.is_assigned() or each.is_imported()),
        frozenset(each.get_name() for each in symbols if each.is_referenced()),
    )
