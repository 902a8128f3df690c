"""A table as a reader understood it, for refusals, the picker and `wflo wind`."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from wflo_lib.errors import InputError

UNSURE = "?"  # in a proposed mapping, stands for a column that only the user can tell
_LINE_WIDTH = 110
_CELL_WIDTH = 32
_MOST_COLUMNS = 60


@dataclass(frozen=True, eq=False)
class Preview:
    """A table's first rows, and what each column is taken for. Rows and columns count from 1.

    `above` holds the last lines above the table, and `cells` its header and first rows. `taken` gives
    the column of each of our names; `choices` are all the names that this parameter takes, and `forms`
    those that can go together. `mapping` says the same as `taken`, as a parameter takes it.
    """

    above: Mapping[int, str]
    cells: pd.DataFrame
    header_row: int
    taken: Mapping[str, int]
    forms: tuple[tuple[str, ...], ...]
    choices: tuple[str, ...]
    mapping: dict[str, Any]
    references: Mapping[int, str | int]  # how a mapping refers to each column

    @property
    def shown_columns(self) -> list[int]:
        """The first columns, and any later ones that are taken."""
        return sorted({*self.cells.columns[:_MOST_COLUMNS], *self.taken.values()})

    def taken_for(self, column: int) -> str | None:
        return next((ours for ours, each in self.taken.items() if each == column), None)

    def text(self, label: str = "taken as") -> str:
        """Return the rows as plain text, with what each column is taken for under them."""
        table = self.cells[self.shown_columns].rename(index="row {}".format)
        table.loc[label] = [self.taken_for(column) or "-" for column in table]
        table.columns.name = "column"
        body = table.to_string(line_width=_LINE_WIDTH, max_colwidth=_CELL_WIDTH)
        lines = [f"row {row}  {text[:_LINE_WIDTH]}" for row, text in self.above.items()]
        lines += [line.rstrip(" \\") for line in body.splitlines()]
        if n_hidden := self.cells.shape[1] - table.shape[1]:
            lines.append(f"and {n_hidden} more columns")
        return "\n".join(f"  {line}".rstrip() for line in lines)


class TableError(InputError):
    """A table is refused. The message's first line is the cause, and the rest shows the way on.

    Of a file's several tables, the one with the most `nearness` to a form is reported.
    """

    preview: Preview
    nearness: tuple[bool, float] = (False, 0)


def cause_of(error: InputError) -> str:
    """Return an error's message, less the rows and the forms that follow a table's refusal."""
    return str(error).partition("\n")[0] if isinstance(error, TableError) else str(error)


def mapping_text(value: Any) -> str:
    """Return a mapping as text that Python and YAML both read."""
    if isinstance(value, Mapping):
        pairs = (f"{mapping_text(key)}: {mapping_text(each)}" for key, each in value.items())
        return f"{{{', '.join(pairs)}}}"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)
