"""Turbines and other points from their files, in the site's metres. Not every point is a turbine."""

import re
import reprlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from wflo_lib.errors import InputError
from wflo_lib.farm.projection import Frame
from wflo_lib.files.land.attributes import keys_for, keys_of, other_columns
from wflo_lib.files.land.frames import frame_of, in_frame
from wflo_lib.files.land.meanings import TURBINE, kind_in, kinds_of, name_of_point, types_of
from wflo_lib.files.land.read import read_shapes, warn_of_layers
from wflo_lib.files.land.restated import restated_keys, warn_of_restated_places
from wflo_lib.files.land.shapes import Asked, Shape, system
from wflo_lib.files.land.systems import assume_shared_crs, look_like_degrees, placed
from wflo_lib.files.land.turbine_names import turbine_names
from wflo_lib.files.land.types import type_key, with_types
from wflo_lib.files.names import listed, short_name
from wflo_lib.files.tables.headers import metres_per_unit, squeezed, unbracketed
from wflo_lib.files.tables.numbers import number_in
from wflo_lib.files.tables.unused import holds_numbers, warn_of_unused_columns
from wflo_lib.result import PLACE_COLUMNS
from wflo_lib.warning import Severity, Warnings

_SAME_POSITION_M = 1
_SAME_TURBINE_M = 15  # within which two points of one name are one
# What wflo's own tables say of each turbine. Only beside those is power_kw a result, and no rating.
_RESULTS = {"aep_gwh", "wake_loss", "energy_gwh", "loss_to_wakes", "speed_factor"}
_BESIDE_RESULTS = {"power_kw", "turbulence_intensity"}
# Attributes that set turbines apart in a way that a farm of one type, all running, cannot follow.
_DIFFERENCES = re.compile(
    r"(turbine|wtg|t)?(type?|model|status|cap(acity)?|rat(ed|ing))(name|id|power)?([km]w)?|power[km]w"
    r"|isturbine|typenbezeichnung|betriebsstatus|\w*leistung\w*"
)


class Turbines(NamedTuple):
    """The turbines of a file: their positions, sizes, turbine types and names.

    Where the file gives none, a size is NaN and a type's name is "".
    """

    xy_m: np.ndarray
    frame: Frame
    hub_height_m: np.ndarray
    rotor_diameter_m: np.ndarray
    type_name: list[str]
    names: list[str] | None = None


def bare_turbines(xy_m: np.ndarray, frame: Frame) -> Turbines:
    unknown_m = np.full(len(xy_m), np.nan)
    return Turbines(xy_m, frame, unknown_m, unknown_m, [""] * len(xy_m))


def read_points(
    given: Any, frame: Frame, crs: str | None, warnings: Warnings, what: str = "points"
) -> tuple[np.ndarray, list[Shape]]:
    """Read every point of a file, or of (x, y) pairs, on a site whose frame is set.

    Return the positions in local metres, and the shapes as they were read. `what` says what they
    are, such as "dwellings".
    """
    are_pairs = isinstance(given, list | tuple | np.ndarray)
    if are_pairs:
        name = f"The position of the {what}"
        points = [Shape(point) for point in shapely.points(_checked_pairs(what, given))]
    else:
        asked = Asked("points", frame.origin_deg is not None, crs)
        if what == "dwellings":
            asked = asked._replace(role="dwellings")
        name, points = _points(given, asked, warnings)
        warn_of_layers(name, points, warnings)
    xy_m = _in_metres(name, points, frame, True, crs, warnings)[0]
    if are_pairs and look_like_degrees(xy_m) and np.array_equal(xy_m, np.reshape(given, (-1, 2))):
        _doubt_metres(what, xy_m, warnings)
    return xy_m, points


def _checked_pairs(what: str, given: Any) -> np.ndarray:
    try:
        pairs = np.array(given, float, ndmin=2)
    except (TypeError, ValueError):
        pairs = np.empty(0)
    if not pairs.size or pairs.shape[-1] % 2 or not np.isfinite(pairs).all():
        raise InputError(
            f"The {what}: {reprlib.repr(given)} is no file, and no pairs of numbers such as [500, -200]."
        )
    return pairs.reshape(-1, 2)


def _doubt_metres(what: str, xy_m: np.ndarray, warnings: Warnings) -> None:
    """Warn of a pair that is taken as metres though it looks like degrees; refuse several."""
    text = (
        f"The {what}: [{xy_m[0, 0]:g}, {xy_m[0, 1]:g}] looks like longitude and latitude, but the site "
        "does not lie there, or has no place on Earth."
    )
    if len(np.unique(xy_m, axis=0)) > 1:
        raise InputError(f"{text} Give both in the same coordinates, or set crs.")
    warnings.add("metres_assumed", f"{text} It is taken as local metres.")


def read_turbines(
    given: Any,
    frame: Frame,
    fixed: bool,
    crs: str | None,
    warnings: Warnings,
    type_names: Sequence[str] = (),
) -> Turbines:
    """Read the turbines among the points of a file or an object.

    `fixed` says that the site has set the frame; otherwise these turbines do.
    """
    asked = Asked("layout", frame.origin_deg is not None, crs, type_names)
    name, points = _points(given, asked, warnings)
    points = _turbines_among(name, with_types(name, points, type_names), warnings)
    xy_m, frame = _in_metres(name, points, frame, fixed, crs, warnings)
    if not isinstance(given, shapely.Geometry):  # bare positions are taken as they are
        is_first = _mask_without_duplicates(name, points, xy_m, warnings)
        points = [point for point, is_kept in zip(points, is_first, strict=True) if is_kept]
        xy_m = xy_m[is_first]
    warn_of_layers(name, points, warnings)
    return _as_turbines(name, points, xy_m, frame, type_names, warnings)


def turbines_in_rows(
    xy_m: np.ndarray,
    table: pd.DataFrame,
    frame: Frame,
    warnings: Warnings,
    type_names: Sequence[str],
) -> Turbines:
    """Return the turbines at positions that are in the site's metres already.

    `table` holds the other columns of their rows.
    """
    columns = {str(name): values.tolist() for name, values in table.items()}
    index_names = [name or "index" for name in table.index.names]
    if not any(name in table for name in (*index_names, "index")):
        levels = (table.index.get_level_values(level).tolist() for level in range(len(index_names)))
        columns = dict(zip(map(str, index_names), levels, strict=True)) | columns
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    points = [
        Shape(point, attributes=row) for point, row in zip(shapely.points(xy_m), rows, strict=True)
    ]
    points = _turbines_among("the layout", with_types("the layout", points, type_names), warnings)
    xy_m = shapely.get_coordinates([point.geometry for point in points])
    return _as_turbines("the layout", points, xy_m, frame, type_names, warnings)


def _points(given: Any, asked: Asked, warnings: Warnings) -> tuple[str, list[Shape]]:
    name, shapes = read_shapes(given, asked, warnings)
    points = [shape for shape in shapes if shape.geometry.geom_type == "Point"]
    if not points:
        raise InputError(
            f"{name}: holds {len(shapes)} lines or polygons, but no points. Give one point, or one row "
            "of x_m,y_m, for each."
        )
    if asked.role != "layout" and len(points) < len(shapes):
        warnings.add(
            "only_points_read",
            f"In {short_name(name)}, only the points are read, not its lines or polygons.",
        )
    return name, points


def _turbines_among(name: str, points: list[Shape], warnings: Warnings) -> list[Shape]:
    """Return the points that count as turbines, and warn of those left out or in doubt."""
    if all(point.turbine_type for point in points):
        return points
    kinds = [
        TURBINE if point.turbine_type else kind
        for point, kind in zip(points, kinds_of(points), strict=True)
    ]
    wanted = {None, TURBINE}
    if wanted.isdisjoint(kinds):
        wanted = {Counter(kinds).most_common(1)[0][0]}
    for kind in dict.fromkeys(kinds):
        if kind not in wanted:
            left_out = [point for point, own in zip(points, kinds, strict=True) if own == kind]
            warnings.add(
                "not_turbines",
                f"In {short_name(name)}, {kind} are no turbines, and are left out: {len(left_out)}, "
                f"such as {listed(map(_display_name, left_out), 3)}.",
            )
    turbines = [point for point, kind in zip(points, kinds, strict=True) if kind in wanted]
    unsure = [point for point, kind in zip(points, kinds, strict=True) if kind is None]
    if 0 < len(unsure) <= kinds.count(TURBINE) and not any(point.turbine_type for point in points):
        warnings.add(
            "doubtful_turbines",
            f"In {short_name(name)}, {listed(map(_display_name, unsure), 3)} count as turbines, though they "
            "are not named like the others. Remove any that is none.",
        )
    if TURBINE not in kinds and (kind := kind_in(_display_name(turbines[0]))) not in (
        None,
        TURBINE,
    ):
        warnings.add(
            "doubtful_turbines",
            f"In {short_name(name)}, points such as '{_display_name(turbines[0])}' count as turbines, though "
            f"they are named like {kind}.",
        )
    return turbines


def _display_name(point: Shape) -> str:
    """Return the words by which a message names a point."""
    texts = [*point.layers[-1:], *types_of(point), name_of_point(point)]
    return " ".join(dict.fromkeys(filter(None, texts))) or point.geometry.wkt


def _in_metres(
    name: str,
    points: list[Shape],
    frame: Frame,
    fixed: bool,
    crs: str | None,
    warnings: Warnings,
) -> tuple[np.ndarray, Frame]:
    own = points[0].crs
    sites_frame = frame
    if frame.origin_deg is None and not fixed:
        points = [replace(point, crs=point.crs or crs) for point in points]
        frame = frame_of(name, points, crs)
    elif frame.origin_deg is None and own and system(own).is_projected:
        assume_shared_crs(name, own, warnings)
        points = [replace(point, crs=None) if point.crs == own else point for point in points]
    points = placed(name, points, frame, crs, warnings)
    if frame.origin_deg and not frame.crs and points[0].crs:
        frame = frame._replace(crs=frame_of(name, points, crs).crs)
    xy_m = shapely.get_coordinates([point.geometry for point in in_frame(name, points, frame)])
    warn_of_restated_places(
        short_name(name), xy_m, other_columns(points, ()), sites_frame, warnings
    )
    return xy_m, frame


def _mask_without_duplicates(
    name: str, points: list[Shape], xy_m: np.ndarray, warnings: Warnings
) -> np.ndarray:
    """Return a mask of the points to keep, which leaves out duplicates.

    A model and its pin, or a row that is listed twice, are one turbine.
    """
    is_first = np.ones(len(points), bool)
    for first, second in KDTree(xy_m).query_pairs(_SAME_TURBINE_M):
        is_namesake = name_of_point(points[first]) == name_of_point(points[second]) != ""
        if is_namesake or np.hypot(*(xy_m[first] - xy_m[second])) < _SAME_POSITION_M:
            is_first[second] = False
    duplicates = [_display_name(points[index]) for index in np.flatnonzero(~is_first)]
    if duplicates:
        warnings.add(
            "duplicate_turbines",
            f"In {short_name(name)}, a turbine that stands twice on one spot counts once. Duplicates "
            f"left out: {len(duplicates)}, such as {listed(duplicates, 3)}.",
        )
    return is_first


def _as_turbines(
    name: str,
    points: list[Shape],
    xy_m: np.ndarray,
    frame: Frame,
    type_names: Sequence[str],
    warnings: Warnings,
) -> Turbines:
    """Return the turbines with their sizes and types, and warn of attributes that go unused."""
    hub_keys = keys_for("hub_height_m", points)
    hub_m = _lengths_m(points, "hub_height_m")
    _warn_of_unused(short_name(name), points, type_key(points, type_names), warnings)
    for key in hub_keys:
        without = [point for point, own_m in zip(points, hub_m, strict=True) if np.isnan(own_m)]
        if unread := _values(without, key):
            warnings.add(
                "hub_height_unread",
                f"In {short_name(name)}, '{key}' holds {listed(sorted(unread), 3)}, which is no hub height "
                "and is not used.",
            )
    type_name = [point.turbine_type for point in points]
    diameters_m = _lengths_m(points, "rotor_diameter_m")
    return Turbines(xy_m, frame, hub_m, diameters_m, type_name, turbine_names(points))


def _warn_of_unused(name: str, points: list[Shape], types: str | None, warnings: Warnings) -> None:
    """Name the unused attributes that hold numbers, and any of text that sets turbines apart.

    `types` is the attribute of the turbine types that are used.
    """
    keys = keys_of(points)
    used = {types, *restated_keys(keys), *keys_for("name", points), *PLACE_COLUMNS, *_RESULTS}
    for size in ("hub_height_m", "rotor_diameter_m"):
        used.update(_keys_of_size(points, size))
    if not _RESULTS.isdisjoint(keys):
        used |= _BESIDE_RESULTS
    unused = other_columns(points, used)
    warn_of_unused_columns(name, unused, Severity.MAJOR, warnings)
    type_keys = keys_for("turbine_type", points)
    for key, cells in unused.items():
        tells_apart = key in type_keys or _DIFFERENCES.fullmatch(squeezed(unbracketed(key)))
        if tells_apart and not holds_numbers(cells) and _differs_within_a_type(points, key):
            warnings.add(
                "column_unused",
                f"In {name}, '{key}' differs ({listed(sorted(_values(points, key)), 4)}), but is "
                "not used: all count as running turbines, of one type unless turbine_types has theirs.",
            )


def _values(points: list[Shape], key: str) -> set[str]:
    return {str(point.attributes.get(key)) for point in points} - {"", "None", "nan", "<NA>"}


def _differs_within_a_type(points: list[Shape], key: str) -> bool:
    types = {point.turbine_type for point in points}
    groups = ([point for point in points if point.turbine_type == each] for each in types)
    return any(len(_values(group, key)) > 1 for group in groups)


def _keys_of_size(points: list[Shape], ours: str) -> list[str | None]:
    """Return the attribute that gives each point a size: the first of those for it that it has."""
    keys = keys_for(ours, points)
    return [next((key for key in keys if key in point.attributes), None) for point in points]


def _lengths_m(points: list[Shape], ours: str) -> np.ndarray:
    """Return each point's hub height or rotor diameter, in m.

    It is NaN if the point has none, or a code such as 0 or -9999.
    """
    unit = points[0].statement.units.get(ours)
    lengths_m = np.full(len(points), np.nan)
    for index, key in enumerate(_keys_of_size(points, ours)):
        if key:
            lengths_m[index] = _length_m(unit or key, str(points[index].attributes[key]))
    return np.where((lengths_m > 1) & (lengths_m < 999), lengths_m, np.nan)


@lru_cache(maxsize=1024)
def _length_m(key: str, text: str) -> float:
    return number_in(text) * metres_per_unit(f"{key} {text}")
