"""The one refusal of a table: its cause, its first rows, the forms that would do, and a mapping to edit."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from wflo_lib.errors import InputError
from wflo_lib.files.decide import Candidate, Fit, refusal
from wflo_lib.files.kinds import known_kind
from wflo_lib.files.statement import DATAFRAME_KEYS, Statement
from wflo_lib.files.tables.columns import columns_meant
from wflo_lib.files.tables.forms import Form, columns_of
from wflo_lib.files.tables.nearest import Nearest, nearest_form
from wflo_lib.files.tables.preview import ROWS_SHOWN, table_preview
from wflo_lib.files.tables.rows import table_by_shape
from wflo_lib.files.tables.sheet import Sheet, transposed
from wflo_lib.files.tables.table import Table
from wflo_lib.preview import UNSURE, Preview, TableError, mapping_text

T = TypeVar("T")

_MOST_ROWS_TO_TURN = 8
_HOW_TO_EDIT = """\
Each column is its header, or its number. If need be, add
  "header_row" (0 for none), "first_row" or "last_row", if the rows are cut wrongly;
  "transposed": True, if the table runs along its rows;
  "units": {units} or the like, if the header gives none."""
_CHECK = "Check this mapping"
_UNIT_EXAMPLES = {"power_kw": "MW", "x_m": "km", "speed_m_s": "knots"}


class Reader(NamedTuple):
    """The forms that a reader takes, and its function that tells a table's columns by their names."""

    forms: Sequence[Form]
    by_name: Callable[[Table], dict[str, int]]


@contextmanager
def refusing(table: Table, reader: Reader) -> Iterator[None]:
    """Turn an InputError from the reading of a table into its full refusal."""
    try:
        yield
    except TableError:
        raise
    except InputError as cause:
        raise refused(table, reader, str(cause)) from None


def sheet_refusal(sheet: Sheet, table: Table | None, reader: Reader) -> Candidate[T]:
    """Return the refusal of a sheet in which the reader finds none of its forms.

    `table` is the likeliest that it found.
    """
    if not sheet.statement.places_table and (kind := known_kind(sheet.name, sheet.data)):
        return refusal(sheet.names, kind, Fit.NOT_AT_ALL)
    if table is None or not (sheet.statement.places_table or reader.by_name(table)):
        table = table_by_shape(sheet) or table
    if table is None:
        lines = [" ".join(line.split())[:100] for line in sheet.lines if line.strip()]
        message = [f"{sheet.name}: has no rows of numbers. It begins:"]
        message += [f"  {line}" for line in lines[:ROWS_SHOWN]]
        error = InputError("\n".join([*message, *_forms_text(reader.forms)]))
        return refusal(sheet.names, error, Fit.NOT_AT_ALL)
    return refusal(sheet.names, refused(table, reader), Fit.OTHER_TABLE)


def refused(table: Table, reader: Reader, cause: str | None = None) -> InputError:
    """Return a table's refusal. With no `cause`, it is that its columns could not be told."""
    sheet = table.sheet
    if not sheet.statement.given and (kind := known_kind(sheet.name, sheet.data, by_ending=False)):
        return kind
    nearest = _nearest(table, reader)
    if not nearest.is_clear and (turned := _turned(table)):
        nearest_turned = _nearest(turned, reader)
        if nearest_turned.is_clear:
            cause = f"{table.name}: seems to be laid out in rows, and not in columns."
            return _error(cause, turned, reader.forms, nearest_turned, _CHECK)
    if cause:
        return _error(
            cause, table, reader.forms, nearest, "If a column is mistaken, edit this mapping"
        )
    known = _known_columns(table, reader)
    missing = [ours for ours in nearest.form.needs if ours not in known] or nearest.form.needs
    cause = f"{table.name}: wflo cannot tell which columns hold {_joined(missing)}."
    return _error(cause, table, reader.forms, nearest, _CHECK)


def _error(
    cause: str, table: Table, forms: Sequence[Form], nearest: Nearest, task: str
) -> TableError:
    """Word a refusal. `task` says what to do with its mapping, if that has no gaps to fill in."""
    preview = _proposal(table, forms, nearest)
    if UNSURE in preview.mapping["columns"].values():
        task = f"Fill in each {UNSURE} of this mapping"
    rows = "Transposed, its first rows" if table.sheet.statement.transposed else "Its first rows"
    ours = next(ours for ours in _UNIT_EXAMPLES if ours in preview.choices)
    lines = [
        cause,
        f"{rows} are parsed so:",
        preview.text("perhaps"),
        *_forms_text(forms),
        f"It comes nearest to {nearest.form.title}. {task}, and give it in place of the path:",
        f"  {_as_typed(preview.mapping)}",
        _HOW_TO_EDIT.format(units=mapping_text({ours: _UNIT_EXAMPLES[ours]})),
    ]
    if nearest.form.short_forms:
        lines.append(nearest.form.short_forms)
    error = TableError("\n".join(lines))
    error.preview = preview
    error.nearness = nearest.nearness
    return error


def _nearest(table: Table, reader: Reader) -> Nearest:
    """Return the form that a table comes nearest to, of those that have the columns that are stated."""
    stated = {ours for ours, theirs in table.sheet.statement.columns.items() if theirs}
    forms = [form for form in reader.forms if stated <= set(form.columns)] or reader.forms
    return nearest_form(table, forms, _known_columns(table, reader))


def _known_columns(table: Table, reader: Reader) -> dict[str, int]:
    """Return the columns that the user's mapping or their names give, as far as they can be found."""
    if _is_wider_than_header(table):
        return {}
    stated: dict[str, int] = {}
    for ours, theirs in table.sheet.statement.columns.items():
        found = columns_meant(table.titles, theirs or "", table.sheet.column_number(0))
        if theirs and len(found) == 1 and found[0] not in stated.values():
            stated[ours] = found[0]
    by_name = reader.by_name(replace(table, stated={}))
    absent = [ours for ours, theirs in table.sheet.statement.columns.items() if theirs is None]
    guessed = {
        ours: column
        for ours, column in by_name.items()
        if column not in stated.values() and ours not in absent
    }
    return {
        ours: column
        for ours, column in (guessed | stated).items()
        if ours in columns_of(reader.forms)
    }


def _is_wider_than_header(table: Table) -> bool:
    return any(any(row[len(table.names) :]) for row in table.sample[:ROWS_SHOWN])


def _turned(table: Table) -> Table | None:
    """Return the table that a short and wide one makes once it is transposed, or None."""
    sheet = table.sheet
    is_wide = len(table.sample) <= min(_MOST_ROWS_TO_TURN, len(table.names) - 2)
    if sheet.statement.given or sheet.name == "DataFrame" or not is_wide:
        return None
    return table_by_shape(transposed(replace(sheet, statement=Statement(transposed=True))))


def _proposal(table: Table, forms: Sequence[Form], nearest: Nearest) -> Preview:
    """Return the preview of a table in its nearest form, with a mark for each column in doubt."""
    taken = {} if _is_wider_than_header(table) else nearest.columns
    preview = table_preview(table, forms, taken)
    columns = dict.fromkeys(nearest.form.needs, UNSURE) | preview.mapping["columns"]
    columns = {ours: theirs for ours, theirs in columns.items() if ours in preview.choices}
    return replace(preview, mapping=preview.mapping | {"columns": columns})


def _as_typed(mapping: Mapping[str, Any]) -> str:
    if mapping["file"] != "DataFrame":
        return mapping_text(mapping)
    keys = {key: mapping[key] for key in DATAFRAME_KEYS if key in mapping}
    return f'{{"file": your_dataframe, {mapping_text(keys)[1:]}'


def _forms_text(forms: Sequence[Form]) -> list[str]:
    lines = ["The forms that it may take:"]
    for form in forms:
        line = f"  {form.title}"
        if form.needs:
            line += f": {', '.join(form.needs)}"
        if form.may_have:
            line += f"; perhaps {', '.join(form.may_have)}"
        lines.append(line)
    return lines


def _joined(names: Sequence[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last
