"""The columns and units that the user states, found in a table and checked."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations

from wflo_lib.errors import InputError, suggestion
from wflo_lib.files.names import listed
from wflo_lib.files.statement import Statement
from wflo_lib.files.tables.forms import QUANTITIES, TEXT_COLUMNS, Form, columns_of
from wflo_lib.files.tables.headers import squeezed, unbracketed
from wflo_lib.files.tables.numbers import is_value
from wflo_lib.files.tables.sheet import split
from wflo_lib.files.tables.table import Table
from wflo_lib.preview import UNSURE
from wflo_lib.warning import Warnings


def columns_named(titles: Sequence[str], wanted: str) -> list[int]:
    """Return the columns that have the name that the user gave.

    It is matched exactly; else in any case and punctuation; else without what follows in brackets.
    """
    exact = [index for index, title in enumerate(titles) if title == wanted]
    if exact or not squeezed(wanted):
        return exact
    for spellings in (titles, [unbracketed(title) for title in titles]):
        found = [
            index for index, each in enumerate(spellings) if squeezed(each) == squeezed(wanted)
        ]
        if found:
            return found
    return []


def columns_meant(titles: Sequence[str], theirs: str | int, first_number: int = 1) -> list[int]:
    """Return the columns that a header or a number means. Digits that fail as the one may be the other."""
    by_header = columns_named(titles, str(theirs))
    by_number = []
    if str(theirs).isdecimal() and 0 <= int(theirs) - first_number < len(titles):
        by_number = [int(theirs) - first_number]
    return (by_number or by_header) if isinstance(theirs, int) else (by_header or by_number)


def column_meant(
    name: str, titles: Sequence[str], ours: str, theirs: str | int, first_number: int = 1
) -> int:
    """Return the one column that a mapping means by `theirs`. `name` is the file's."""
    found = columns_meant(titles, theirs, first_number)
    if len(found) == 1:
        return found[0]
    if found:
        problem = f"could be {listed(titles[column] for column in found)}. Give its whole header."
    elif theirs == UNSURE:
        problem = "is still to be filled in. Put its header or its number there."
    elif str(theirs).isdecimal():
        problem = f"is not among its columns, {first_number} to {first_number + len(titles) - 1}."
    else:
        problem = f"is not among {listed(titles, 25)}. {suggestion(str(theirs), titles)}"
    raise InputError(f"{name}: the column of {ours}, {theirs!r}, {problem}")


def check_statement(name: str, statement: Statement, forms: Sequence[Form]) -> None:
    """Refuse names and units that none of the forms has, and columns of two different forms."""
    known = columns_of(forms)
    for ours in (*statement.columns, *statement.units):
        if ours not in known:
            raise InputError(
                f"{name}: '{ours}' is not one of our names for its columns. {suggestion(ours, known)} "
                "In a mapping, our name comes first and the file's second."
            )
    stated = [ours for ours, theirs in statement.columns.items() if theirs is not None]
    for first, second in combinations(stated, 2):
        if not any({first, second} <= set(form.columns) for form in forms):
            raise InputError(f"{name}: {first} and {second} belong to different forms. Keep one.")
    for ours, unit in statement.units.items():
        if ours not in QUANTITIES:
            raise InputError(f"{name}: {ours} takes no unit. Leave it out of units.")
        if QUANTITIES[ours].unit_in(unit) is None:
            units = ", ".join(QUANTITIES[ours].units)
            raise InputError(f"{name}: '{unit}' is no unit of {ours}. Use one of {units}.")


def with_stated_columns(table: Table, forms: Sequence[Form]) -> Table:
    """Return the table with the place of each column that the user states."""
    statement = table.sheet.statement
    check_statement(table.name, statement, forms)
    first_number = table.sheet.column_number(0)
    stated: dict[str, int | None] = {}
    for ours, theirs in statement.columns.items():
        stated[ours] = None
        if theirs is not None:
            stated[ours] = column_meant(table.name, table.titles, ours, theirs, first_number)
    for (first, column), (second, other) in combinations(stated.items(), 2):
        if column is not None and column == other and not {first, second} <= set(TEXT_COLUMNS):
            raise InputError(
                f"{table.name}: '{table.titles[column]}' is stated as both {first} and {second}."
            )
    return replace(table, stated=stated)


def warn_of_statement(
    table: Table, taken: Mapping[str, int], warnings: Warnings, checked: Sequence[str] = ()
) -> None:
    """Warn of a stated unit that the header contradicts, and of a header that may be a row of data.

    The units of the columns in `checked` are passed over.
    """
    statement = table.sheet.statement
    name = table.sheet.short_name
    for ours, unit in statement.units.items():
        unit_in = QUANTITIES[ours].unit_in
        if ours in checked:
            continue
        if ours not in taken:
            warnings.add("parameter_unused", f"{name} has no column of {ours} to be in {unit}.")
            continue
        own = unit_in(table.label(taken[ours])) if table.has_header else None
        if own not in (None, unit_in(unit)):
            warnings.add(
                "unit_overridden",
                f"In {name}, '{table.titles[taken[ours]]}' is read in {unit}, though the file says {own}.",
            )
    if statement.places_table and statement.first_row is None and not table.has_header:
        _warn_of_rows_above(table, taken, warnings)
    is_guessed = statement.places_table and statement.header_row is None and not statement.headers
    if is_guessed and table.has_header and any(is_value(table.names[i]) for i in taken.values()):
        row = table.header_row
        warnings.add(
            "header_assumed",
            f"In {name}, row {row} is taken as the header. If it holds data, set header_row to 0 and "
            f"first_row to {row}.",
        )


def _warn_of_rows_above(table: Table, taken: Mapping[str, int], warnings: Warnings) -> None:
    """Warn of the first line above a table with no header that has a value in a column that is taken."""
    for line, text in enumerate(table.sheet.lines[: table.first_line]):
        cells = split(text, table.delimiter)
        n_values = sum(is_value(cells[column]) for column in taken.values() if column < len(cells))
        if n_values and (n_values > 1 or len(cells) == len(table.names)):
            row = table.sheet.row_number(line)
            warnings.add(
                "rows_above",
                f"In {table.sheet.short_name}, the data is taken to begin at row "
                f"{table.sheet.row_number(table.first_line)}, though row {row} has numbers too. Set "
                "first_row to choose.",
            )
            return
