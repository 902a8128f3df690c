"""Layouts and tables as files that other tools open."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd

from wflo_lib.files.store.atomic import write_file
from wflo_lib.result import TYPE_COLUMNS, Result, with_names

_NUMBER_OR_DATE = re.compile(r"\d[\d.,/:eE-]*")
_PLAIN_NUMBER = re.compile(r"[1-9]\d{0,10}")  # which a spreadsheet shows as it was written


def write_table(table: pd.DataFrame, path: Path) -> None:
    write_file(path, _as_csv(table))


def write_for_spreadsheet(table: pd.DataFrame, path: Path) -> None:
    """Write a table as CSV whose text a spreadsheet shows as it is.

    Excel reads letters beyond ASCII rightly only after a byte order mark.
    """
    text = _as_csv(table, _as_text)
    write_file(path, text if text.isascii() else f"\ufeff{text}")


def _with_guard(value: object) -> object:
    is_formula = isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r"))
    return f"'{value}" if is_formula else value


def _as_text(value: object) -> object:
    """Guard a formula, and also a text that a spreadsheet would change, as it does 007."""
    text = value if isinstance(value, str) else ""
    if _NUMBER_OR_DATE.fullmatch(text) and not _PLAIN_NUMBER.fullmatch(text):
        return f"'{text}"
    return _with_guard(value)


def _as_csv(table: pd.DataFrame, guard: Callable[[object], object] = _with_guard) -> str:
    """Return a table as CSV in which no text can pass for a spreadsheet formula."""
    safe = table.rename(columns=_with_guard)
    for column, dtype in enumerate(table.dtypes):
        if dtype.kind == "O":
            safe.isetitem(column, table.iloc[:, column].map(guard))
    return safe.to_csv(index=False, lineterminator="\n")


def without_guard(cell: str) -> str:
    """Return a cell of a table that was written here, less any apostrophe that was put before it."""
    return cell[1:] if cell and _with_guard(cell[1:]) == cell else cell


def layout_csv(result: Result) -> str:
    return _as_csv(with_names(result.layout, result))


def layout_geojson(result: Result) -> str:
    features = []
    for row in with_names(result.by_turbine, result).reset_index().to_dict("records"):
        point = {
            "type": "Point",
            "coordinates": [row.pop("longitude_deg"), row.pop("latitude_deg")],
        }
        features.append({"type": "Feature", "geometry": point, "properties": row})
    return json.dumps({"type": "FeatureCollection", "features": features}, indent=1)


def layout_kml(result: Result) -> str:
    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = ElementTree.SubElement(root, "Document")
    type_columns = result.by_turbine.filter(TYPE_COLUMNS).columns.tolist()
    names = result.turbine_names or [f"T{number}" for number in result.by_turbine.index]
    for turbine, row in zip(names, result.by_turbine.itertuples(), strict=True):
        mark = ElementTree.SubElement(document, "Placemark")
        ElementTree.SubElement(mark, "name").text = turbine
        description = ElementTree.SubElement(mark, "description")
        description.text = f"{row.aep_gwh:.3f} GWh a year, wake loss {row.wake_loss:.1%}"
        if type_columns:
            data = ElementTree.SubElement(mark, "ExtendedData")
            for name in type_columns:
                field = ElementTree.SubElement(data, "Data", name=name)
                ElementTree.SubElement(field, "value").text = str(getattr(row, name))
        coordinates = ElementTree.SubElement(ElementTree.SubElement(mark, "Point"), "coordinates")
        coordinates.text = f"{row.longitude_deg!r},{row.latitude_deg!r}"
    ElementTree.indent(root)
    body = ElementTree.tostring(root, encoding="unicode")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n'
