"""Layouts and tables as files that other tools open."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd

from wflo_lib.files.store.atomic import write_file
from wflo_lib.result import Result


def write_table(table: pd.DataFrame, path: Path) -> None:
    """A CSV file in which no text can pass for a spreadsheet formula."""

    def as_text(value: object) -> object:
        return (
            f"'{value}"
            if isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r"))
            else value
        )

    wordy = {
        name: table[name].map(as_text) for name in table.columns if table[name].dtype.kind == "O"
    }
    write_file(path, table.assign(**wordy).to_csv(index=False, lineterminator="\n"))


def layout_csv(result: Result) -> str:
    return result.layout.to_csv(index=False, lineterminator="\n")


def layout_geojson(result: Result) -> str:
    features = [
        {
            "type": "Feature",
            "geometry": {
                "type": "Point",
                "coordinates": [row.pop("longitude_deg"), row.pop("latitude_deg")],
            },
            "properties": row,
        }
        for row in result.by_turbine.reset_index().to_dict("records")
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, indent=1)


def layout_kml(result: Result) -> str:
    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = ElementTree.SubElement(root, "Document")
    for row in result.by_turbine.itertuples():
        mark = ElementTree.SubElement(document, "Placemark")
        ElementTree.SubElement(mark, "name").text = f"T{row.Index}"
        ElementTree.SubElement(
            mark, "description"
        ).text = f"{row.aep_gwh:.3f} GWh a year, wake loss {row.wake_loss:.1%}"
        point = ElementTree.SubElement(mark, "Point")
        ElementTree.SubElement(
            point, "coordinates"
        ).text = f"{row.longitude_deg!r},{row.latitude_deg!r}"
    ElementTree.indent(root)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        + ElementTree.tostring(root, encoding="unicode")
        + "\n"
    )
