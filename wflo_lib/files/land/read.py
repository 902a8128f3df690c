"""The one reader of geometries. Formats are told apart by content, never by name."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from numbers import Integral
from pathlib import PurePosixPath
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np
import pandas as pd
import shapely
from shapely.errors import ShapelyError

from wflo_lib.errors import InputError, name_of
from wflo_lib.files.decide import Candidate, Fit, decide, picked
from wflo_lib.files.kinds import refuse_known_kind
from wflo_lib.files.land import markup
from wflo_lib.files.land.attributes import keys_for, other_columns, with_stated_attributes
from wflo_lib.files.land.gis import gis_layers, is_gis
from wflo_lib.files.land.meanings import name_of_point, says_role
from wflo_lib.files.land.shapes import WGS84, Asked, Shape, checked_crs
from wflo_lib.files.land.systems import in_possible_units
from wflo_lib.files.land.tables import has_coordinates, reader_for, table_shapes, with_axis_names
from wflo_lib.files.land.windio import windio_shapes
from wflo_lib.files.names import listed, short_name, split_pick
from wflo_lib.files.source import File, Source, open_file, parse_xml, text_of
from wflo_lib.files.statement import statement_of
from wflo_lib.files.tables.find import bare_table
from wflo_lib.files.tables.read import in_sheets, table_in
from wflo_lib.files.tables.refusal import sheet_refusal
from wflo_lib.files.tables.sheet import Sheet
from wflo_lib.files.tables.table import Table
from wflo_lib.files.tables.unused import warn_of_unused_columns
from wflo_lib.files.yaml_file import is_windio
from wflo_lib.parameters.mappings import checked_mapping, file_of
from wflo_lib.preview import Preview
from wflo_lib.warning import Severity, Warnings

_FAULTS = (
    ValueError,
    KeyError,
    TypeError,
    AttributeError,
    IndexError,
    ShapelyError,
    RecursionError,
)
_KML_ROOTS = ("kml", "Document", "Folder", "Placemark")
_Reader = Callable[[Warnings], list[Shape]]  # it adds its warnings to those that it is given


class _Reading(NamedTuple):
    """The shapes in one part of a file, the name of that part, and its preview if it is a table."""

    name: str
    shapes: list[Shape]
    warnings: Warnings
    preview: Preview | None = None


def read_shapes(given: Any, asked: Asked, warnings: Warnings) -> tuple[str, list[Shape]]:
    """Return a name for messages, and each point, line and polygon of a file or an object."""
    reading = _read(given, asked, warnings)
    name = reading.name
    warnings += reading.warnings
    if nowhere := [shape for shape in reading.shapes if shape.geometry.is_empty]:
        names = listed(map(name_of_point, nowhere), 5) or "with no name"
        warnings.add(
            "features_without_position",
            f"In {short_name(name)}, features that have no position are left out: {len(nowhere)}, {names}.",
        )
    single = [
        replace(shape, geometry=part)
        for shape in reading.shapes
        for part in _single_parts(shape.geometry)
    ]
    if not np.isfinite(shapely.get_coordinates([shape.geometry for shape in single])).all():
        raise InputError(f"{name}: has coordinates that are no finite numbers. Correct them.")
    if asked.is_land:
        single = _without_flat_polygons(name, single, warnings)
    return name, single


def preview_of_shapes(given: Any, asked: Asked) -> Preview | None:
    """Return how a table of coordinates is read, or None for any other file."""
    return _read(given, asked, Warnings()).preview


def _read(given: Any, asked: Asked, warnings: Warnings) -> _Reading:
    given = checked_mapping(f"the {asked.role}", given)
    content = file_of(given)
    is_path = isinstance(content, str | os.PathLike)
    name = os.fspath(content) if is_path else f"{asked.role} ({name_of(content)})"
    is_table = isinstance(content, pd.DataFrame) and not hasattr(content, "__geo_interface__")
    if is_path or is_table:
        file = open_file(given)
        reading = decide(file, partial(_propose, file, asked), "sets of coordinates", warnings)
        is_sheet = reading.preview is not None and is_path and not file.pick
        return reading if is_sheet else reading._replace(name=name)
    reading = _reading(name, lambda _: _from_object(name, content))
    shapes = with_stated_attributes(
        name, reading.shapes, statement_of(given), reader_for(asked).forms
    )
    return reading._replace(shapes=shapes)


def _without_flat_polygons(name: str, shapes: list[Shape], warnings: Warnings) -> list[Shape]:
    """Return the shapes less the polygons of one spot or line, as a stray click leaves them."""
    is_flat = [
        shape.geometry.geom_type == "Polygon" and not shape.geometry.convex_hull.area
        for shape in shapes
    ]
    if not any(is_flat):
        return shapes
    x, y = shapely.get_coordinates(shapes[is_flat.index(True)].geometry)[0]
    where = f"{sum(is_flat)}, the first at {x:.8g}, {y:.8g}"
    if all(is_flat):
        raise InputError(f"{name}: has only polygons with no area: {where}. Draw it again.")
    warnings.add(
        "polygons_without_area",
        f"In {short_name(name)}, polygons with no area are left out: {where}.",
    )
    return [shape for shape, flat in zip(shapes, is_flat, strict=True) if not flat]


def warn_of_layers(name: str, shapes: list[Shape], warnings: Warnings) -> None:
    """Warn if the shapes come from several layers."""
    layers = list(dict.fromkeys(shape.layers[-1] for shape in shapes if any(shape.layers[-1:])))
    if len(layers) > 1:
        file = split_pick(name)[0].name
        warnings.add(
            "several_layers",
            f"{short_name(name)} has the layers {listed(layers)}; all are read. Pick one as in {file}#{layers[0]}",
        )


def _single_parts(geometry: shapely.Geometry) -> np.ndarray:
    parts = np.array([shapely.force_2d(geometry)], dtype=object)
    while len(parts) and (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
    return parts[~shapely.is_empty(parts)]


def _reading(name: str, read: _Reader) -> _Reading:
    warnings = Warnings()
    try:
        return _Reading(name, read(warnings), warnings)
    except InputError:
        raise
    except _FAULTS as error:
        problem = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(
            f"{name}: its geometry cannot be read ({problem}). Export it again."
        ) from None


def _candidate(
    file: File, source: Source, asked: Asked, read: _Reader, fit: Fit = Fit.WHOLE
) -> Candidate[_Reading]:
    def read_picked(warnings: Warnings) -> list[Shape]:
        shapes = _picked_shapes(file, source.names, read(warnings))
        shapes = with_stated_attributes(
            source.name, shapes, source.statement, reader_for(asked).forms
        )
        if asked.is_land:
            used = [*keys_for("name", shapes), *keys_for("setback_m", shapes)] if shapes else []
            unused = other_columns(shapes, used)
            warn_of_unused_columns(short_name(source.name), unused, Severity.MINOR, warnings)
        return shapes

    return Candidate(
        source.names, partial(_reading, source.name, read_picked), fit, has_layers=True
    )


def _table_candidate(file: File, table: Table, asked: Asked, fit: Fit) -> Candidate[_Reading]:
    def read() -> _Reading:
        warnings = Warnings()
        shapes, preview = table_shapes(table, asked, warnings)
        return _Reading(
            table.name, _picked_shapes(file, table.sheet.names, shapes), warnings, preview
        )

    return Candidate(table.sheet.names, read, fit, has_layers=True)


class _Described(NamedTuple):
    """A shape that the value of any of its attributes may pick."""

    shape: Shape

    @property
    def names(self) -> tuple[str, ...]:
        values = self.shape.attributes.values()
        texts = [value.strip() for value in values if isinstance(value, str)]
        numbers = [str(value) for value in values if isinstance(value, Integral)]
        return tuple(filter(None, [*self.shape.names, *texts, *numbers]))


def _picked_shapes(file: File, parts: tuple[str, ...], shapes: list[Shape]) -> list[Shape]:
    """Return the shapes that the name after # means: by layer, type or name, or else any attribute.

    `parts` are the member and the sheet that hold them.
    """
    shapes = [replace(shape, parts=shape.parts or parts) for shape in shapes]
    try:
        return picked(file, shapes)
    except InputError:
        return [each.shape for each in picked(file, [*map(_Described, shapes)])]


def _propose(file: File, asked: Asked, source: Source) -> list[Candidate[_Reading]]:
    read: _Reader
    if is_gis(source):
        is_first = source is next(filter(is_gis, file.sources))  # it stands for all the layers
        read = partial(_gis, file, asked)
        return [_candidate(file, source, asked, read, Fit.MARKED)] if is_first else []
    if is_windio(source):
        read = partial(windio_shapes, file, asked)
    elif source.head.startswith("{"):
        read = partial(markup.geojson_file, source, bool(asked.crs))
    elif source.head.startswith("<"):
        if _is_linked(file, source):
            return []
        read = _xml_reader(file, source)
    else:
        return in_sheets(lambda sheet: [_in_sheet(file, sheet, asked)], source)
    return [_candidate(file, source, asked, read)]


def _gis(file: File, asked: Asked, warnings: Warnings) -> list[Shape]:
    layers = [
        in_possible_units(str(file.path), shapes, asked, warnings) for shapes in gis_layers(file)
    ]
    shapes = [shape for layer in layers for shape in layer]
    if asked.is_land:
        warn_of_layers(str(file.path), shapes, warnings)
    return shapes


def _xml_reader(file: File, source: Source) -> _Reader:
    root = parse_xml(source)
    if root.tag == "gpx":
        return lambda warnings: list(markup.gpx_shapes(root))
    if root.tag not in _KML_ROOTS:
        refuse_known_kind(source.name, source.data)
    return lambda warnings: list(markup.kml_shapes(file.path, source, root, warnings))


def _is_linked(file: File, source: Source) -> bool:
    """Return whether another document of the archive links to this one, and so reads it."""
    name = PurePosixPath(source.member).name
    others = [each for each in file.sources if each is not source and "<kml" in each.head]
    return name != "doc.kml" and any(name in unquote(text_of(other)) for other in others)


def _in_sheet(file: File, sheet: Sheet, asked: Asked) -> Candidate[_Reading]:
    table = table_in(sheet, has_coordinates, reader_for(asked))
    if table and has_coordinates(table):
        title = " ".join([*sheet.names[-1:], table.preamble])
        fit = Fit.MARKED if says_role(title, asked.role) else Fit.WHOLE
        return _table_candidate(file, table, asked, fit)
    bare = None if sheet.statement.columns else bare_table(sheet, table)
    named = with_axis_names(bare) if bare else None
    if named:
        return _table_candidate(file, named, asked, Fit.PARTLY)
    return sheet_refusal(sheet, table, reader_for(asked))


def _from_object(name: str, thing: Any) -> list[Shape]:
    """Return the shapes of a Python object.

    A shapely geometry is in metres. Anything else is in its `crs`, or in degrees as GeoJSON is.
    """
    if isinstance(thing, shapely.Geometry):
        return [Shape(thing)]
    document = getattr(thing, "__geo_interface__", thing)
    if (stated := getattr(thing, "crs", None)) is not None:
        return list(markup.geojson_shapes(document, checked_crs(name, stated)))
    return markup.in_degrees_if_they_can_be(list(markup.geojson_shapes(document, WGS84)))
