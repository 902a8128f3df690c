"""A study's wind map: read, brought into the site's frame, and set against the measured wind."""

from dataclasses import replace

import numpy as np
import shapely

from wflo_lib.errors import InputError
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.projection import converted, local_crs, middle_deg
from wflo_lib.farm.site import Site
from wflo_lib.farm.wind_map import WindGrid, WindMap, WindPlaces
from wflo_lib.files.land.frames import in_metres
from wflo_lib.files.land.shapes import WGS84, Shape, system
from wflo_lib.files.land.systems import assume_shared_crs, placed
from wflo_lib.files.land.wind_map import read_wind_map
from wflo_lib.files.names import short_name
from wflo_lib.parameters.values import several, shown
from wflo_lib.studies.inputs.site import crs_of
from wflo_lib.study import Study
from wflo_lib.warning import Severity, Warnings
from wflo_lib.wind.climate import make_climate
from wflo_lib.wind.directions import sector_index
from wflo_lib.wind.record import Wind

_MARGIN_M = 20_000  # of a map, kept round the site


def with_wind_map(
    farm: Farm, site: Site, study: Study, wind: Wind, factor: float, warnings: Warnings
) -> tuple[Farm, Site]:
    """Return the farm and the site with the study's wind map, whose speeds give the speed-up.

    `factor` brings the wind to the hub. On a site that has no frame yet, the map sets it.
    """
    name, found, mast = _read(study, farm, warnings)
    measured = Shape(shapely.Point(mast.middle)) if mast else _measured_at(study, wind)
    if measured is None and not found.may_be_places:
        raise InputError(
            "wind_map needs the place where the wind was measured. Set wind_x_m and wind_y_m, or "
            "wind_longitude_deg and wind_latitude_deg."
        )
    if not mast and None not in (study.wind_x_m, study.wind_longitude_deg):
        warnings.add(
            "parameter_unused",
            "wind_x_m and wind_longitude_deg both say where the wind was measured. The wind map "
            "follows wind_x_m and wind_y_m.",
        )
    anchor = measured or Shape(shapely.Point(found.middle))
    found, site, at_m = _in_frame(name, found, site, anchor, crs_of(study), warnings)
    if mast:
        measured_m_s = mast.speed_m_s[0]
    elif measured and found.covers(at_m)[0]:
        measured_m_s = found.speeds_at(at_m)[:, 0]
    elif found.may_be_places:
        measured_m_s = _sector_means_m_s(wind, factor, found.n_sectors)
        warnings.add(
            "wind_map_unscaled",
            f"{name} has no place where the wind was measured, so each turbine gets the file's own mean "
            "speeds, with any bias of its flow model. To scale the measured wind instead, give the mast's "
            "resource file too, as in wind_map: [turbines.rsf, mast.wrg].",
        )
    else:
        raise InputError(
            f"{name}: has no speed where the wind was measured, at {anchor.geometry.x:.8g}, "
            f"{anchor.geometry.y:.8g}. Check wind_x_m and wind_y_m, and their system."
        )
    found = replace(found, measured_m_s=measured_m_s)
    if isinstance(found, WindGrid):
        found = _cropped(found, site)
        _check_cover(name, found, site, warnings)
        site = replace(site, wind_map=found)
    how = "alike from every direction" if found.n_sectors == 1 else f"in {found.n_sectors} sectors"
    warnings.add(
        "wind_map_used",
        f"Speeds follow the wind map {name}, {how}. wflo uses that map, and computes no flow over terrain.",
        Severity.MINOR,
    )
    return replace(farm, wind_map=found), site


def _read(study: Study, farm: Farm, warnings: Warnings) -> tuple[str, WindMap, WindMap | None]:
    """Return the map's name, the map, and the mast's resource file if any, both at hub height."""
    hub_m = farm.turbine.hub_height_m
    files = []
    for given in several(study.wind_map):
        found = read_wind_map(given, hub_m, warnings)
        if found.height_m is not None:
            is_stated = np.greater(found.height_m, farm.shear.roughness_m)  # some tools write 0
            to_hub = farm.shear.factor(np.where(is_stated, found.height_m, hub_m), hub_m)[..., None]
            found = replace(found, speed_m_s=found.speed_m_s * to_hub, height_m=hub_m)
        files.append((short_name(shown(given)), found))
    if len(files) == 1:
        name, found = files[0]
        return name, found, None
    (name, found), (mast_name, mast) = sorted(files, key=lambda file: _is_one_place(file[1]))
    if not _is_one_place(mast) or mast.n_sectors != found.n_sectors:
        raise InputError(
            f"wind_map has two files, {name} and {mast_name}. One must be the mast's: a resource file of "
            "a single place, with as many sectors as the other. In a sweep, a list means cases."
        )
    return name, found, mast


def _is_one_place(found: WindMap) -> bool:
    return isinstance(found, WindPlaces) and len(found.places) == 1


def _measured_at(study: Study, wind: Wind) -> Shape | None:
    """Return the place where the wind was measured, if the wind or the study gives it."""
    if wind.place_m or study.wind_x_m is not None:
        return Shape(shapely.Point(wind.place_m or (study.wind_x_m, study.wind_y_m)))
    if study.wind_longitude_deg is not None:
        return Shape(shapely.Point(study.wind_longitude_deg, study.wind_latitude_deg), crs=WGS84)
    return None


def _in_frame(
    name: str,
    found: WindMap,
    site: Site,
    anchor: Shape,
    crs: str | None,
    warnings: Warnings,
) -> tuple[WindMap, Site, np.ndarray]:
    """Return the map and the site in one frame, and the anchor in its metres."""
    is_unplaced = site.outline is None and not site.zones and site.existing_m is None
    if is_unplaced and (own := found.crs or crs):
        point = shapely.get_coordinates(anchor.geometry)
        origin = middle_deg(converted(point, anchor.crs or own, WGS84))
        site = replace(
            site, origin_deg=origin, crs=crs or (own if system(own).is_projected else None)
        )
    if site.origin_deg:
        middle = Shape(shapely.Point(found.middle), crs=found.crs)
        (middle,) = placed(name, [middle], site.frame, crs, warnings)
        local = local_crs(site.origin_deg) if middle.crs else None
        found = replace(found, crs=middle.crs, local=local)
        projected = found.crs if found.crs and system(found.crs).is_projected else None
        (anchor,) = placed("The wind's place", [anchor], site.frame, crs or projected, warnings)
    elif found.crs and not system(found.crs).is_projected:
        raise InputError(
            f"{name}: is in degrees, but the site is in bare metres. Set crs to the site's system."
        )
    elif found.crs:
        assume_shared_crs(name, found.crs, warnings)
        if anchor.crs:
            in_map = converted(shapely.get_coordinates(anchor.geometry), WGS84, found.crs)
            anchor = Shape(shapely.Point(in_map[0]))
    return found, site, shapely.get_coordinates(in_metres("The wind's place", anchor, site.frame))


def _sector_means_m_s(wind: Wind, factor: float, n_sectors: int) -> np.ndarray:
    """Return the wind's mean speed at the hub in each sector, in m/s.

    A sector that it never blows from gets the mean of all.
    """
    climate = make_climate(wind, 360 / n_sectors, factor)
    sector = sector_index(climate.direction_deg, n_sectors)
    time = np.bincount(sector, climate.frequency.sum(axis=1), n_sectors)
    run = np.bincount(sector, (climate.frequency * climate.speed_m_s).sum(axis=1), n_sectors)
    return np.divide(run, time, out=np.full(n_sectors, run.sum() / time.sum()), where=time > 0)


def _check_cover(name: str, found: WindGrid, site: Site, warnings: Warnings) -> None:
    """Refuse a map that covers none of the site, and warn of one that covers only a part."""
    if site.outline is None:
        return
    off = 1 - site.outline.intersection(found.area).area / site.outline.area
    if off > 1 - 1e-9:
        raise InputError(
            f"{name}: has no speed anywhere on the site. Check that both are in the same coordinates."
        )
    if off > 1e-3:
        warnings.add(
            "wind_map_incomplete",
            f"{off:.1%} of the site has no speed in {name}, and is off limits.",
        )


def _cropped(found: WindGrid, site: Site) -> WindGrid:
    """Crop the map to the site and a margin, as a national map would slow every step."""
    if site.outline is None:
        return found
    near = shapely.get_coordinates(site.outline.envelope.buffer(_MARGIN_M).envelope)
    cells = found.cell_of(near)
    west, south = np.clip(cells.min(axis=0) - 2, 0, found.last_cell).astype(int)
    east, north = np.maximum(1, cells.max(axis=0) + 3).astype(int)
    return replace(
        found,
        speed_m_s=found.speed_m_s[south:north, west:east],
        first=found.first + found.step * (west, south),
    )
