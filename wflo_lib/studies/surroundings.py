"""A study's existing turbines and wind map, read and brought into the site's frame."""

from dataclasses import replace

import numpy as np
import shapely

from wflo_lib.errors import InputError, Remark
from wflo_lib.farm.projection import converted, local_crs, middle_deg
from wflo_lib.farm.site import Site
from wflo_lib.farm.surroundings import WindMap
from wflo_lib.files.land.frames import NEAR_M, in_metres
from wflo_lib.files.land.points import Turbines, read_turbines
from wflo_lib.files.land.shapes import WGS84, Shape, system
from wflo_lib.files.land.systems import placed, share_system
from wflo_lib.files.land.wind_map import read_wind_map
from wflo_lib.files.names import short_name
from wflo_lib.parameters import shown
from wflo_lib.study import Study
from wflo_lib.wind.record import Wind

_MARGIN_M = 20_000  # of a map, kept round the site
_SAME_SIZE_M = 0.5


def existing_turbines(
    site: Site, study: Study, crs: str | None, notes: list[str]
) -> Turbines | None:
    """On a site without land of its own, they set the frame."""
    if study.existing is None:
        return None
    fixed = study.has_outline or study.has_grid or site.exclusions is not None
    found = read_turbines(study.existing, site.frame, fixed, crs, notes)
    points = shapely.multipoints(found.xy_m)
    if site.outline is not None and not site.outline.dwithin(points, NEAR_M):
        raise InputError(
            f"{shown(study.existing)}: the existing turbines stand over 100 km from the site. Give both in "
            "the same coordinates, or set crs."
        )
    return found


def tell_of_size(
    whose: str, parameter: str, stated_m: np.ndarray, used_m: float, notes: list[str]
) -> None:
    """A warning if a file gives turbines another size than the one that all of them get."""
    if (np.abs(stated_m - used_m) > _SAME_SIZE_M).any():
        sizes = ", ".join(f"{size:g}" for size in np.unique(stated_m[np.isfinite(stated_m)])[:6])
        notes.append(
            f"{whose} gives {parameter} as {sizes}, which is not used: all its turbines count as "
            f"{used_m:g} m. Set {parameter} to change that for all."
        )


def with_wind_map(
    site: Site, study: Study, wind: Wind, hub_height_m: float, crs: str | None, notes: list[str]
) -> Site:
    name = short_name(shown(study.wind_map))
    found = read_wind_map(study.wind_map, hub_height_m, notes)
    middle = found.first + found.step * (np.array(found.speed_m_s.shape[::-1]) - 1) / 2
    measured = _measured_at(study, wind)
    is_unplaced = site.outline is None and site.exclusions is None and site.existing_m is None
    if is_unplaced and (own := found.crs or crs):
        point = shapely.get_coordinates(measured.geometry)
        origin = middle_deg(converted(point, measured.crs or own, WGS84))
        site = replace(
            site, origin_deg=origin, crs=crs or (own if system(own).is_projected else None)
        )
    if site.origin_deg:
        (shape,) = placed(
            name, [Shape(shapely.Point(middle), crs=found.crs)], site.frame, crs, notes
        )
        found = replace(found, crs=shape.crs, local=shape.crs and local_crs(site.origin_deg))
        projected = found.crs if found.crs and system(found.crs).is_projected else None
        (measured,) = placed("The wind's place", [measured], site.frame, crs or projected, notes)
    elif found.crs and not system(found.crs).is_projected:
        raise InputError(
            f"{name}: is in degrees, but the site is in bare metres. Set crs to the site's system."
        )
    elif found.crs:
        share_system(name, found.crs, notes)
        if measured.crs:
            measured = Shape(
                shapely.transform(
                    measured.geometry, lambda xy: converted(xy, WGS84, str(found.crs))
                )
            )
    at_m = shapely.get_coordinates(in_metres("The wind's place", measured, site.frame))
    if not found.covers(at_m)[0]:
        raise InputError(
            f"{name}: has no speed where the wind was measured, at {measured.geometry.x:.8g}, "
            f"{measured.geometry.y:.8g}. Check wind_x_m and wind_y_m, and their system."
        )
    found = _cropped(found, site, at_m)
    found = replace(found, measured_m_s=float(found.speed_at(at_m)[0]))
    notes.append(
        Remark(
            f"Speeds follow the wind map {name}, alike from every direction. "
            "wflo uses that map, and computes no flow over terrain."
        )
    )
    if site.outline is not None:
        off = 1 - site.outline.intersection(found.area).area / site.outline.area
        if off > 1 - 1e-9:
            raise InputError(
                f"{name}: has no speed anywhere on the site. Check that both are in the same coordinates."
            )
        if off > 1e-3:
            notes.append(f"{off:.1%} of the site has no speed in {name}, and is off limits.")
    return replace(site, wind_map=found)


def _measured_at(study: Study, wind: Wind) -> Shape:
    if wind.place_m or study.wind_x_m is not None:
        return Shape(shapely.Point(wind.place_m or (study.wind_x_m, study.wind_y_m)))
    if study.wind_longitude_deg is not None:
        return Shape(shapely.Point(study.wind_longitude_deg, study.wind_latitude_deg), crs=WGS84)
    raise InputError(
        "wind_map needs the place where the wind was measured. Set wind_x_m and wind_y_m, or "
        "wind_longitude_deg and wind_latitude_deg."
    )


def _cropped(found: WindMap, site: Site, at_m: np.ndarray) -> WindMap:
    """A national map would slow every step."""
    if site.outline is None:
        return found
    near = shapely.get_coordinates(site.outline.envelope.buffer(_MARGIN_M).envelope)
    cells = found.cell_of(np.vstack([near, at_m]))
    (west, south), (east, north) = (
        np.maximum(0, each).astype(int) for each in (cells.min(axis=0) - 2, cells.max(axis=0) + 3)
    )
    return replace(
        found,
        speed_m_s=found.speed_m_s[south:north, west:east],
        first=found.first + found.step * (west, south),
    )
