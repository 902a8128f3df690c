"""Geometries from shapefiles, also zipped, GeoPackage and FlatGeobuf, through pyogrio."""

from collections.abc import Iterator
from pathlib import Path

import shapely

from wflo_lib.errors import InputError
from wflo_lib.files.kinds import package
from wflo_lib.files.land.markup import label_of
from wflo_lib.files.land.shapes import Shape, checked_crs
from wflo_lib.files.source import Source

_MARKS = (b"\0\0\x27\x0a", b"SQLite format 3", b"fgb\x03")


def is_gis(source: Source) -> bool:
    return source.data.startswith(_MARKS) and not source.name.rstrip("]").lower().endswith(".shx")


def gis_shapes(path: Path, sources: list[Source], notes: list[str]) -> Iterator[Shape]:
    """Every layer. Its name goes into the labels, where there are several."""
    pyogrio = package("pyogrio", "Shapefiles and GeoPackages")
    files = [
        f"/vsizip/{{{path.absolute()}}}/{each.member}" if each.member else str(path)
        for each in sources
    ]
    try:
        layers = [
            (file, name) for file in files for name, kind in pyogrio.list_layers(file) if kind
        ]
        if len(layers) > 1:
            notes.append(
                f"{path.name} has the layers {', '.join(name for _, name in layers)}; all are read."
            )
        for file, name in layers:
            about, _, geometries, columns = pyogrio.raw.read(file, layer=name, force_2d=True)
            crs = (
                about["crs"]
                and "undefined" not in about["crs"].lower()[:40]
                and checked_crs(str(path), about["crs"])
            )
            for geometry, *values in zip(shapely.from_wkb(geometries), *columns, strict=True):
                label = label_of(dict(zip(about["fields"], values, strict=True)))
                if geometry is not None:
                    yield Shape(geometry, f"{name * (len(layers) > 1)}/{label}", crs or None)
    except RuntimeError as error:
        raise InputError(
            f"{path}: cannot be read ({error}). A shapefile needs its .shx, .dbf and .prj beside it, "
            "and each file its usual ending."
        ) from None
