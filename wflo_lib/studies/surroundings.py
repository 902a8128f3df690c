"""A study's existing turbines and wind map, read and brought into the site's frame."""

from dataclasses import replace

import numpy as np
import shapely

from wflo_lib.errors import InputError, Remark
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.projection import converted, local_crs, middle_deg
from wflo_lib.farm.site import Site
from wflo_lib.farm.wind_map import WindGrid, WindMap, WindPlaces
from wflo_lib.files.land.frames import NEAR_M, in_metres
from wflo_lib.files.land.points import Turbines, read_turbines
from wflo_lib.files.land.shapes import WGS84, Shape, checked_crs, system
from wflo_lib.files.land.systems import placed, share_system
from wflo_lib.files.land.wind_map import read_wind_map
from wflo_lib.files.names import short_name
from wflo_lib.parameters import shown
from wflo_lib.study import Study
from wflo_lib.wind.climate import make_climate
from wflo_lib.wind.directions import sector_index
from wflo_lib.wind.record import Wind

_MARGIN_M = 20_000  # of a map, kept round the site


def crs_of(study: Study) -> str | None:
    return study.crs and checked_crs("The study", study.crs)


def existing_turbines(site: Site, study: Study, notes: list[str]) -> Turbines | None:
    """On a site without land of its own, they set the frame."""
    if study.existing is None:
        return None
    fixed = study.has_outline or study.has_grid or site.exclusions is not None
    found = read_turbines(
        study.existing, site.frame, fixed, crs_of(study), notes, [*(study.turbine_types or ())]
    )
    points = shapely.multipoints(found.xy_m)
    if site.outline is not None and not site.outline.dwithin(points, NEAR_M):
        raise InputError(
            f"{shown(study.existing)}: the existing turbines stand over 100 km from the site. Give both in "
            "the same coordinates, or set crs."
        )
    return found


def with_wind_map(
    farm: Farm, site: Site, study: Study, wind: Wind, factor: float, notes: list[str]
) -> tuple[Farm, Site]:
    """`factor` brings the wind to the hub. On a site that has no frame yet, the map sets it."""
    name = short_name(shown(study.wind_map))
    found = read_wind_map(study.wind_map, farm.turbine.hub_height_m, notes)
    measured = _measured_at(study, wind)
    if measured is None and isinstance(found, WindGrid):
        raise InputError(
            "wind_map needs the place where the wind was measured. Set wind_x_m and wind_y_m, or "
            "wind_longitude_deg and wind_latitude_deg."
        )
    anchor = measured or Shape(shapely.Point(found.middle))
    found, site, at_m = _in_frame(name, found, site, anchor, crs_of(study), notes)
    is_on_map = measured is not None and found.covers(at_m)[0]
    if isinstance(found, WindGrid):
        if not is_on_map:
            raise InputError(
                f"{name}: has no speed where the wind was measured, at {anchor.geometry.x:.8g}, "
                f"{anchor.geometry.y:.8g}. Check wind_x_m and wind_y_m, and their system."
            )
        found = _cropped(found, site, at_m)
        _check_cover(name, found, site, notes)
        site = replace(site, wind_map=found)
    elif isinstance(found, WindPlaces):
        to_hub = farm.shear.factor(found.height_m, farm.turbine.hub_height_m)
        found = replace(found, speed_m_s=found.speed_m_s * to_hub[:, None])
    if is_on_map:
        found = replace(found, measured_m_s=found.speeds_at(at_m)[:, 0])
    else:
        found = replace(found, measured_m_s=_sector_means_m_s(wind, factor, found.n_sectors))
        notes.append(
            Remark(
                f"{name} has no place where the wind was measured, so each turbine gets the file's own "
                "mean speed in each sector."
            )
        )
    how = "alike from every direction" if found.n_sectors == 1 else f"in {found.n_sectors} sectors"
    notes.append(
        Remark(
            f"Speeds follow the wind map {name}, {how}. wflo uses that map, and computes no flow over terrain."
        )
    )
    return replace(farm, wind_map=found), site


def _measured_at(study: Study, wind: Wind) -> Shape | None:
    if wind.place_m or study.wind_x_m is not None:
        return Shape(shapely.Point(wind.place_m or (study.wind_x_m, study.wind_y_m)))
    if study.wind_longitude_deg is not None:
        return Shape(shapely.Point(study.wind_longitude_deg, study.wind_latitude_deg), crs=WGS84)
    return None


def _in_frame(
    name: str, found: WindMap, site: Site, anchor: Shape, crs: str | None, notes: list[str]
) -> tuple[WindMap, Site, np.ndarray]:
    """The map and the site in one frame, and the anchor in its metres."""
    is_unplaced = site.outline is None and site.exclusions is None and site.existing_m is None
    if is_unplaced and (own := found.crs or crs):
        point = shapely.get_coordinates(anchor.geometry)
        origin = middle_deg(converted(point, anchor.crs or own, WGS84))
        site = replace(
            site, origin_deg=origin, crs=crs or (own if system(own).is_projected else None)
        )
    if site.origin_deg:
        middle = Shape(shapely.Point(found.middle), crs=found.crs)
        (middle,) = placed(name, [middle], site.frame, crs, notes)
        found = replace(found, crs=middle.crs, local=middle.crs and local_crs(site.origin_deg))
        projected = found.crs if found.crs and system(found.crs).is_projected else None
        (anchor,) = placed("The wind's place", [anchor], site.frame, crs or projected, notes)
    elif found.crs and not system(found.crs).is_projected:
        raise InputError(
            f"{name}: is in degrees, but the site is in bare metres. Set crs to the site's system."
        )
    elif found.crs:
        share_system(name, found.crs, notes)
        if anchor.crs:
            in_map = converted(shapely.get_coordinates(anchor.geometry), WGS84, found.crs)
            anchor = Shape(shapely.Point(in_map[0]))
    return found, site, shapely.get_coordinates(in_metres("The wind's place", anchor, site.frame))


def _sector_means_m_s(wind: Wind, factor: float, n_sectors: int) -> np.ndarray:
    """The wind's own mean speed at the hub in each sector; in one that it never blows from, its mean."""
    climate = make_climate(wind, 360 / n_sectors, factor)
    sector = sector_index(climate.direction_deg, n_sectors)
    time = np.bincount(sector, climate.frequency.sum(axis=1), n_sectors)
    run = np.bincount(sector, (climate.frequency * climate.speed_m_s).sum(axis=1), n_sectors)
    return np.divide(run, time, out=np.full(n_sectors, run.sum() / time.sum()), where=time > 0)


def _check_cover(name: str, found: WindGrid, site: Site, notes: list[str]) -> None:
    if site.outline is None:
        return
    off = 1 - site.outline.intersection(found.area).area / site.outline.area
    if off > 1 - 1e-9:
        raise InputError(
            f"{name}: has no speed anywhere on the site. Check that both are in the same coordinates."
        )
    if off > 1e-3:
        notes.append(f"{off:.1%} of the site has no speed in {name}, and is off limits.")


def _cropped(found: WindGrid, site: Site, at_m: np.ndarray) -> WindGrid:
    """A national map would slow every step."""
    if site.outline is None:
        return found
    near = shapely.get_coordinates(site.outline.envelope.buffer(_MARGIN_M).envelope)
    cells = found.cell_of(np.vstack([near, at_m]))
    west, south = np.maximum(0, cells.min(axis=0) - 2).astype(int)
    east, north = np.maximum(0, cells.max(axis=0) + 3).astype(int)
    return replace(
        found,
        speed_m_s=found.speed_m_s[south:north, west:east],
        first=found.first + found.step * (west, south),
    )
