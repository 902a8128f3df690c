"""A site's land from its files: sorted into boundary and exclusions, and brought into one frame."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from wflo_lib.errors import InputError
from wflo_lib.farm.projection import Frame
from wflo_lib.farm.site import Exclusion, Zone
from wflo_lib.files.land.frames import NEAR_M, frame_of, in_frame
from wflo_lib.files.land.meanings import is_exclusion, name_of_point
from wflo_lib.files.land.read import read_shapes
from wflo_lib.files.land.setbacks import own_setback_m, stated_setback_m, warn_of_blank_setbacks
from wflo_lib.files.land.shapes import Asked, Shape, system
from wflo_lib.files.land.systems import placed
from wflo_lib.files.names import short_name
from wflo_lib.files.statement import statement_of
from wflo_lib.parameters.mappings import is_mapping
from wflo_lib.parameters.values import is_plain
from wflo_lib.warning import Severity, Warnings

_SLIVER_M = 0.5  # a gap between parcels that is only an error of drawing
_OVERLAP = 1.01  # the parts' areas over that of their union, beyond which they overlap


class Land(NamedTuple):
    """A site's boundary and exclusions in local metres, and the frame of those metres."""

    boundary: shapely.Geometry | None
    zones: tuple[Zone, ...]
    frame: Frame


def read_land(
    boundary: Any, exclusions: Sequence[Any], setback_m: float, crs: str | None, warnings: Warnings
) -> Land:
    """Read a site's boundary and exclusions, and bring them into one frame.

    `setback_m` is that of exclusions that have none of their own. `crs` is the system of bare numbers.
    """
    name, shapes = "", list[Shape]()
    if boundary is not None:
        name, shapes = read_shapes(boundary, Asked("boundary", True, crs), warnings)
    on_earth = bool(shapes and (shapes[0].crs or crs))
    files = []
    for each in exclusions:
        if _is_same_table(each, boundary):  # its exclusions are read with the boundary
            shapes = _with_setback_of(each, shapes)
        else:
            files.append(read_shapes(each, Asked("exclusions", on_earth, crs), warnings))

    if shapes and not on_earth and (crs := _shared_crs(shapes[0], files)):
        warnings.add(
            "crs_assumed",
            f"{short_name(name)} names no system; it is taken to be in {crs}, as the exclusions are.",
        )
    outline, frame = None, Frame()
    blocked: list[tuple[str, Shape]] = []
    if boundary is not None:
        shapes = [replace(shape, crs=shape.crs or crs) for shape in shapes]
        outline, inside, frame = _boundary(name, shapes, crs, warnings)
        blocked += [(name, shape) for shape in inside]
        if shapes[0].statement.setback_m is not None and not inside:
            warnings.add(
                "parameter_unused",
                f"{short_name(name)} is the boundary, and holds no exclusions for its setback. The study's "
                "setback_m holds for the boundary.",
            )
    for other, features in files:
        if not features:
            warnings.add(
                "exclusion_empty", f"{short_name(other)} holds no geometry, so it excludes nothing."
            )
        warn_of_blank_setbacks(other, features, setback_m, warnings)
        filled = [_filled(shape) for shape in placed(other, features, frame, crs, warnings)]
        blocked += [(other, shape) for shape in in_frame(other, filled, frame, anywhere=True)]
    return Land(outline, _zones(blocked, setback_m), frame)


def _is_same_table(exclusions: Any, boundary: Any) -> bool:
    """Return whether exclusions are given as the boundary is, but for a setback."""
    if not (is_plain(exclusions) and is_plain(boundary)):
        return False
    if not is_mapping(exclusions):
        return exclusions == boundary
    stated = {key: value for key, value in exclusions.items() if key != "setback_m"}
    return stated in (boundary, {"file": boundary})


def _with_setback_of(given: Any, shapes: list[Shape]) -> list[Shape]:
    setback_m = statement_of(given).setback_m
    return [
        replace(shape, statement=replace(shape.statement, setback_m=setback_m)) for shape in shapes
    ]


def _zones(blocked: list[tuple[str, Shape]], usual_m: float) -> tuple[Zone, ...]:
    """Group the exclusions by their setback. Each comes with the name of its file."""
    files = {name: short_name(name) for name in {name for name, _ in blocked}}
    by_setback: dict[float, list[Exclusion]] = {}
    for name, shape in blocked:
        setback_m = stated_setback_m(name, shape)
        exclusion = Exclusion(shape.geometry, name_of_point(shape), files[name])
        by_setback.setdefault(usual_m if setback_m is None else setback_m, []).append(exclusion)
    return tuple(Zone(group, setback_m) for setback_m, group in by_setback.items())


def _shared_crs(bare: Shape, files: list[tuple[str, list[Shape]]]) -> str | None:
    """Return the exclusions' map system if a shape in bare numbers lies among them, or else None."""
    for first in (features[0] for _, features in files if features):
        is_on_a_map = first.crs and system(first.crs).is_projected
        if is_on_a_map and first.geometry.distance(bare.geometry) < NEAR_M:
            return first.crs
    return None


def _boundary(
    name: str, shapes: list[Shape], crs: str | None, warnings: Warnings
) -> tuple[shapely.Geometry, list[Shape], Frame]:
    """Return the land, the exclusions that the boundary's own file holds, and the frame of both."""
    shapes = [_filled(shape) for shape in shapes]
    named = [shape for shape in shapes if is_exclusion(shape.label)]
    rest = [shape for shape in shapes if not is_exclusion(shape.label)]
    if not rest:  # it was given as the boundary, whatever its names say
        named, rest = [], shapes
    areas = _areas(name, rest, warnings)
    frame = frame_of(name, areas, crs)
    land, inner = _joined(name, areas, frame, warnings)
    if named and not named[0].label.startswith("windIO"):
        label = named[0].label.strip("/")
        warnings.add(
            "exclusions_by_name",
            f"In {short_name(name)}, '{label}' and its like count as exclusions.",
            Severity.MINOR,
        )
    return land, [*inner, *in_frame(name, named, frame)], frame


def _filled(shape: Shape) -> Shape:
    """Return a closed line as the polygon inside it, and any other shape as it is."""
    line = shape.geometry
    if line.geom_type in ("LineString", "LinearRing") and line.is_closed and len(line.coords) > 3:
        return replace(shape, geometry=shapely.Polygon(line.coords))
    return shape


def _areas(name: str, shapes: list[Shape], warnings: Warnings) -> list[Shape]:
    areas = [shape for shape in shapes if shape.geometry.geom_type == "Polygon"]
    if not areas:
        raise InputError(
            f"{name}: holds {len(shapes)} points or open lines, but no polygon. Draw the boundary as a "
            "closed area."
        )
    if any(shape.geometry.geom_type == "LineString" for shape in shapes):
        warnings.add(
            "open_lines",
            f"The open lines in {short_name(name)} are not read. If they are to be kept clear, give "
            "them as exclusions.",
        )
    return areas


def _joined(
    name: str, areas: list[Shape], frame: Frame, warnings: Warnings
) -> tuple[shapely.Geometry, list[Shape]]:
    """Return the union of the areas in local metres, and those polygons that lie inside another.

    A polygon inside another is a drawing's way to show an exclusion.
    """
    areas = in_frame(name, areas, frame)
    local = np.array([shape.geometry for shape in areas], dtype=object)
    parcels = np.array([shape.label == "windIO parcels" for shape in areas])
    inner = np.zeros(len(local), bool)
    if not areas[0].label.startswith("windIO"):
        _, contained = shapely.STRtree(local).query(local, "contains_properly")
        inner[contained] = True
    land = _without_slivers(local[~inner & ~parcels])
    if parcels.any():
        land = land.intersection(_without_slivers(local[parcels])).buffer(0)
    if inner.any():
        hectares = shapely.area(local[inner]).sum() / 1e4
        warnings.add(
            "inner_polygons",
            f"In {short_name(name)}, polygons inside another count as exclusions: {inner.sum()}, of "
            f"{hectares:.3g} ha. If they are land, remove them or the outer one.",
        )
    elif not parcels.any() and shapely.area(local).sum() > _OVERLAP * land.area:
        warnings.add(
            "polygons_overlap",
            f"Polygons in {short_name(name)} overlap, and all count as land. Name any exclusion as such.",
        )
    if land.area < 1:
        raise InputError(
            f"{name}: encloses under 1 m². If it is in degrees, name the columns longitude,latitude."
        )
    if any(own_setback_m(name, areas[i]) for i in np.flatnonzero(~inner)):
        warnings.add(
            "column_unused",
            f"In {short_name(name)}, the land's own setback is not used. The study's setback_m holds for "
            "the boundary.",
        )
    return land, [areas[i] for i in np.flatnonzero(inner)]


def _without_slivers(parts: np.ndarray) -> shapely.Geometry:
    """Return the union of polygons, with the narrow gaps between them closed."""
    land = shapely.union_all(parts)
    swollen = land.buffer(_SLIVER_M / 2, join_style="mitre")
    closed = swollen.buffer(-_SLIVER_M / 2, join_style="mitre")
    has_seams = len(parts) > 1 and closed.length < land.length - 20 * _SLIVER_M
    return closed if has_seams else land
