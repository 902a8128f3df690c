"""Where every reader of tables starts: the sheets of a source, and the table in each."""

from collections.abc import Callable
from typing import TypeVar

from wflo_lib.errors import InputError
from wflo_lib.files.decide import Candidate, Fit, refusal
from wflo_lib.files.source import Source
from wflo_lib.files.tables.columns import with_stated_columns
from wflo_lib.files.tables.find import find_table, stated_table
from wflo_lib.files.tables.refusal import Reader, refusing
from wflo_lib.files.tables.sheet import Sheet, sheets_of
from wflo_lib.files.tables.table import Table

T = TypeVar("T")


def in_sheets(propose: Callable[[Sheet], list[Candidate[T]]], source: Source) -> list[Candidate[T]]:
    """Return the candidates in each sheet of a source. One sheet's fault does not stop the others."""
    candidates: list[Candidate[T]] = []
    for sheet in sheets_of(source):
        try:
            candidates += propose(sheet)
        except InputError as error:
            candidates.append(refusal(sheet.names, error, Fit.OTHER_TABLE))
    return candidates


def table_in(sheet: Sheet, suits: Callable[[Table], bool], reader: Reader) -> Table | None:
    """Return the table that the user states, with its stated columns; else the one that `suits` best."""
    table = find_table(sheet, suits)
    if sheet.statement.places_table:
        table = stated_table(sheet, table if table and suits(table) else None)
    if table is None:
        return None
    with refusing(table, reader):
        return with_stated_columns(table, reader.forms)
