"""A table's first rows in the picker, with dropdowns that say what each column holds."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import ipywidgets

from wflo_lib.files.tables.forms import QUANTITIES
from wflo_lib.plotting.markup import escape
from wflo_lib.preview import UNSURE, Preview

_NOT_USED = "not used"
_OWN_UNIT = "unit as found"
_CELL = "height:22px;line-height:22px;overflow:hidden;white-space:nowrap;max-width:320px"
_WRAPPED = {"flex_flow": "row wrap", "max_height": "440px", "overflow": "hidden auto"}


def table_editor(
    preview: Preview, stated: Mapping[str, Any], on_change: Callable[[dict[str, Any]], None]
) -> ipywidgets.Widget:
    """Return the widget of a table. `on_change` gets the mapping `stated`, with the user's correction."""

    def observed(widget: ipywidgets.Widget, change: Callable[[Any], dict[str, Any]]) -> Any:
        widget.observe(lambda event: on_change(change(event["new"])), "value")
        return widget

    narrow = {"width": "130px"}
    columns = [_cells("row", [str(row) for row in preview.cells.index])]
    for number in preview.shown_columns:
        ours = preview.taken_for(number)
        meaning = ipywidgets.Dropdown(
            options=[_NOT_USED, *preview.choices], value=ours or _NOT_USED, layout=narrow
        )
        controls = [observed(meaning, partial(_with_column, stated, preview, number))]
        if ours in QUANTITIES:
            quantity = QUANTITIES[ours]
            current = quantity.unit_in(stated.get("units", {}).get(ours, "")) or _OWN_UNIT
            unit = ipywidgets.Dropdown(
                options=[_OWN_UNIT, *quantity.units], value=current, layout=narrow
            )
            controls.append(observed(unit, partial(_with_unit, stated, ours)))
        cells = _cells(f"column {number}", preview.cells[number].tolist())
        columns.append(ipywidgets.VBox([cells, *controls], layout={"flex": "none"}))

    header_row = _row_box("header row (0: none)", preview.header_row)
    last_row = _row_box("last row (0: all)", stated.get("last_row") or 0)
    transposed = ipywidgets.Checkbox(
        bool(stated.get("transposed")),
        description="transposed: it runs along its rows",
        indent=False,
    )
    above = "".join(
        f"<div style='line-height:22px'>row {row}: {escape(text[:120])}</div>"
        for row, text in preview.above.items()
    )
    return ipywidgets.VBox(
        [
            ipywidgets.HTML(above, layout={"display": None if above else "none"}),
            ipywidgets.HBox(columns, layout=_WRAPPED),
            ipywidgets.HBox(
                [
                    observed(header_row, partial(_with_header_row, stated)),
                    observed(last_row, lambda row: {**stated, "last_row": row or None}),
                    observed(transposed, partial(_with_transposed, stated)),
                ]
            ),
        ]
    )


def without_unsure(mapping: Mapping[str, Any]) -> dict[str, Any]:
    """Return a proposed mapping less the columns that it leaves to the user."""
    columns = {ours: theirs for ours, theirs in mapping["columns"].items() if theirs != UNSURE}
    return {**mapping, "columns": columns}


def _row_box(description: str, row: int) -> ipywidgets.BoundedIntText:
    return ipywidgets.BoundedIntText(
        row,
        max=10**9,
        description=description,
        style={"description_width": "initial"},
        layout={"width": "220px"},
    )


def _cells(title: str, cells: list[str]) -> ipywidgets.HTML:
    lines = [f"<div style='{_CELL}'><b>{title}</b></div>"]
    lines += [f"<div style='{_CELL}'>{escape(cell)}</div>" for cell in cells]
    return ipywidgets.HTML("".join(lines), layout={"flex": "none", "margin": "2px 12px 2px 2px"})


def _with_column(
    stated: Mapping[str, Any], preview: Preview, number: int, ours: str
) -> dict[str, Any]:
    """Return the mapping with a column as one of ours, or as not used."""
    columns = dict(stated.get("columns", {}))
    before = preview.taken_for(number)
    if before and ours == _NOT_USED:
        columns[before] = None
    elif before:
        columns.pop(before, None)
    if ours != _NOT_USED:
        beside = {name for form in preview.forms if ours in form for name in form}
        columns = {name: theirs for name, theirs in columns.items() if name in beside}
        columns[ours] = preview.references[number]
    return {**stated, "columns": columns}


def _with_unit(stated: Mapping[str, Any], ours: str, unit: str) -> dict[str, Any]:
    units = {name: each for name, each in stated.get("units", {}).items() if name != ours}
    if unit != _OWN_UNIT:
        units[ours] = unit
    return {**stated, "units": units}


def _with_header_row(stated: Mapping[str, Any], row: int) -> dict[str, Any]:
    """Return the mapping with another header, and so without what the old one led to."""
    kept = {key: value for key, value in stated.items() if key not in ("columns", "first_row")}
    return {**kept, "header_row": row}


def _with_transposed(stated: Mapping[str, Any], is_transposed: bool) -> dict[str, Any]:
    """Return the mapping of the table turned, and so without its rows and columns."""
    kept = {key: stated[key] for key in ("file", "setback_m", "shape") if key in stated}
    return {**kept, "transposed": is_transposed}
