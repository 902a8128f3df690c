"""Geometries from shapefiles, also zipped, GeoPackage and FlatGeobuf, through pyogrio."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import shapely

from wflo_lib.errors import InputError
from wflo_lib.files.extras import package
from wflo_lib.files.land.shapes import NOWHERE, Shape, checked_crs, label_of
from wflo_lib.files.names import leads_into
from wflo_lib.files.source import File, Source

_MARKS = (b"\0\0\x27\x0a", b"SQLite format 3", b"fgb\x03")


class _Layer(NamedTuple):
    parts: tuple[str, ...]
    address: str
    name: str


def is_gis(source: Source) -> bool:
    return source.data.startswith(_MARKS) and not source.name.lower().endswith(".shx")


def gis_layers(file: File) -> list[list[Shape]]:
    """Return the shapes of each layer, or only of the picked one if the name after # is a layer's."""
    pyogrio = package("pyogrio", "Shapefiles and GeoPackages")
    try:
        layers = []
        for source in filter(is_gis, file.sources):
            address = str(file.path)
            if source.member:
                address = f"/vsizip/{{{file.path.absolute()}}}/{source.member}"
            names = [name for name, geometry_type in pyogrio.list_layers(address) if geometry_type]
            layers += [_Layer(source.names, address, name) for name in names]
        layers = [layer for layer in layers if leads_into(file.pick, layer.name)] or layers
        return [list(_shapes(pyogrio, file, layer, len(layers) > 1)) for layer in layers]
    except RuntimeError as error:
        raise InputError(
            f"{file.path}: cannot be read ({error}). A shapefile needs its .shx, .dbf and .prj beside "
            "it, and each file its usual ending."
        ) from None


def _shapes(pyogrio: Any, file: File, layer: _Layer, is_one_of_several: bool) -> Iterator[Shape]:
    about, _, geometries, columns = pyogrio.raw.read(layer.address, layer=layer.name, force_2d=True)
    crs = None
    if about["crs"] and "undefined" not in about["crs"].lower()[:40]:
        crs = checked_crs(str(file.path), about["crs"])
    prefix = layer.name if is_one_of_several else ""
    for geometry, *values in zip(shapely.from_wkb(geometries), *columns, strict=True):
        attributes = dict(zip(about["fields"], values, strict=True))
        label = f"{prefix}/{label_of(attributes)}"
        yield Shape(geometry or NOWHERE, label, crs, (layer.name,), attributes, layer.parts)
