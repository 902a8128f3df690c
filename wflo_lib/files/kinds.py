"""Refusals of files that a reader cannot use, which name the kind of file and a remedy."""

import re
from itertools import islice

import yaml

from wflo_lib.errors import InputError

_AS_CSV = "Export its table as CSV"
_UNPACK = "Unpack it, or pack it as zip or gzip"
_IN_GIS = "For land, export it from a GIS as GeoPackage or GeoJSON"
_YAML_BYTES = 200_000
_YAML_EVENTS = 5000  # more than a table's preamble of 'name: value' lines gives
# YAML opens no mapping or list without one of these. Most tables have none, which spares the parse.
_YAML_MARK = re.compile(rb"[-?:]\s|^[ \xef\xbb\xbf]*[\[{&!]", re.M)
# A pattern that its first bytes match, what it is, and the way out.
_KINDS = (
    (rb"GRIB", "a GRIB file", "Download it as NetCDF, or convert it with grib_to_netcdf"),
    (rb"BUFR", "a BUFR file", "Decode it to CSV, as with ecCodes"),
    (rb"%PDF", "a PDF document", "Copy its table into a CSV file"),
    (
        rb"II[*+]\0|MM\0[*+]",
        "a TIFF image or raster map",
        "A map of mean speed can be the wind_map",
    ),
    (
        rb"\x89PNG|\xff\xd8\xff|GIF8",
        "a picture, a binary file",
        "Give the figures behind it as CSV",
    ),
    (rb"\x89HDF|CDF[\x01\x02\x05]", "a NetCDF or HDF5 file", f"It serves as wind only. {_AS_CSV}"),
    (rb"\0\0\x27\x0a", "a shapefile", f"It serves as land or a layout only. {_AS_CSV}"),
    (rb"SQLite format", "a GeoPackage or SQLite database", _AS_CSV),
    (
        rb"[\x03\x30\x83]...(?s:.){28}\w+\0.{0,9}[CNFDL]",
        "a dBASE table",
        f"Give the .shp beside it. Or: {_AS_CSV}",
    ),
    (rb"(PROJ|GEOG)(CS|CRS)\[", "a shapefile's .prj", "Give the .shp beside it"),
    (
        rb"7z\xbc\xaf|Rar!|BZh\d1|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar",
        "a 7z, rar, bz2, xz, zstd or tar archive",
        _UNPACK,
    ),
    (rb"\"TOB[123]\"", "a Campbell binary TOB file", "Convert it to TOA5 with CardConvert"),
    (rb"MATLAB \d", "a MATLAB file", _AS_CSV),
    (
        rb"\x93NUMPY|\x80[\x02-\x05]|ARROW1|FEA1",
        "a NumPy, pickle or Feather file",
        "In Python, give it as a DataFrame",
    ),
    (rb"AC10\d\d|\s*(999\s.*?\s+)?0\s+SECTION", "a CAD drawing, DWG or DXF", _IN_GIS),
    (
        rb"(?i:\s*ncols\s+\d)|DS[AB][AB]",
        "a raster grid of ESRI or Surfer",
        "For a wind_map, convert it to GeoTIFF",
    ),
    (
        rb"version https://git-lfs",
        "a Git LFS pointer, not the file itself",
        "Fetch it with git lfs pull",
    ),
    (
        rb"(?i:\s*(<!doctype html|<html))",
        "a web page, perhaps of a failed download",
        "Download the file itself",
    ),
    (rb".{0,600}<(kml|gpx)\b", "a KML or GPX file", "It serves as land or a layout only"),
    (rb".{0,600}<WindTurbineGenerator", "a turbine file", "Give it as the turbine"),
    (rb".{0,600}<Rvea", "an XML file of WAsP", "Export it from WAsP as .tab, .lib or .wtg"),
    (rb".{0,900}(opengis.net/gml|<osm\b)", "a GML or OpenStreetMap file", _IN_GIS),
    (rb"\s*<\??[A-Za-z]", "an XML file", _AS_CSV),
    (
        rb"\s*(\{\s*\"|\[\s*[{\[])",
        "a JSON file",
        "Download it as CSV, or give a DataFrame in Python",
    ),
    (
        rb"(\S+ ){0,3}(METAR |SPECI )?[A-Z]{4} \d{6}Z ",
        "a list of raw METAR reports",
        "Download them decoded, as CSV",
    ),
    (rb".{0,200}?AAXX ", "a list of raw SYNOP reports", "Download them decoded, as CSV"),
)
# Files whose bytes have no published mark. The ending only words the refusal.
_ENDINGS = (
    ("rld rwd ndf", "a raw file of an NRG logger", "Export it as text with NRG's software"),
    ("windog", "a Windographer project", "Export its data as text"),
    ("wwh", "a WAsP workspace", "Export its climate as .tab or .lib, and its turbine as .wtg"),
    ("map", "a WAsP terrain map", f"wflo takes the terrain as flat. {_IN_GIS}"),
    ("wrb blb", "a binary resource grid", "Export it as .wrg"),
    ("wow wwx wfw", "a WindFarmer workbook", "Export its parts"),
    ("tm2", "a TMY2 file", "Download the site as TMY3 or EPW"),
    ("docx doc pptx", "an office document", "Copy its table into a CSV file"),
    ("qgz qgs mxd aprx gdb", "a GIS project", _IN_GIS),
)


def known_kind(name: str, data: bytes, by_ending: bool = True) -> InputError | None:
    """Return the error that refuses a file of a known kind, or None if its kind is unknown."""
    ending = name.rpartition(".")[2].lower() if by_ending else ""
    head = data[:2000].removeprefix(b"\xef\xbb\xbf")
    found = [(what, remedy) for endings, what, remedy in _ENDINGS if ending in endings.split()]
    found += [(what, remedy) for mark, what, remedy in _KINDS if re.match(mark, head, re.S)]
    if not found and _is_yaml(data):
        found.append(("a YAML file, but no windIO plant", _AS_CSV))
    if not found:
        return None
    what, remedy = found[0]
    return InputError(f"{name}: is {what}, which is not read here. {remedy}.")


def _is_yaml(data: bytes) -> bool:
    """Return whether text parses as YAML that holds a mapping or a list. A table does not."""
    head = data[:_YAML_BYTES]
    if not _YAML_MARK.search(head):
        return False
    text = head.decode(errors="replace")
    try:
        events = list(islice(yaml.parse(text, yaml.SafeLoader), _YAML_EVENTS))
    except yaml.YAMLError:
        return False
    if max(map(_unquoted_lines, events)) > max(1, text.count("\n") / 2):
        return False  # a table's rows, indented under a line such as 'Turbine: V90'
    return any(isinstance(event, yaml.CollectionStartEvent) for event in events)


def _unquoted_lines(event: yaml.Event) -> int:
    """Return how many lines a plain value of YAML spans, or 0 for any other event."""
    is_plain = isinstance(event, yaml.ScalarEvent) and not event.style
    if is_plain and event.start_mark and event.end_mark:
        return event.end_mark.line - event.start_mark.line + 1
    return 0


def refuse_known_kind(name: str, data: bytes) -> None:
    if refusal := known_kind(name, data):
        raise refusal
