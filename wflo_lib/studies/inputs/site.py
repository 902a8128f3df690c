"""A study's site: its land, its grid, and the turbines that stand on it already."""

import math
from dataclasses import replace

import shapely

from wflo_lib.errors import InputError
from wflo_lib.farm.site import DEFAULT_CELLS, DEFAULT_DIAMETERS, Grid, Site
from wflo_lib.files.land.frames import NEAR_M
from wflo_lib.files.land.points import Turbines, read_turbines
from wflo_lib.files.land.shapes import checked_crs
from wflo_lib.files.land.site import read_land
from wflo_lib.parameters.values import several, shown
from wflo_lib.study import Study
from wflo_lib.warning import Warnings


def crs_of(study: Study) -> str | None:
    return study.crs and checked_crs("The study", study.crs)


def make_site(
    study: Study, rotor_diameter_m: float, warnings: Warnings
) -> tuple[Site, Turbines | None]:
    """Return the study's site, and its existing turbines if it has any."""
    boundary, zones, frame = read_land(
        study.boundary, several(study.exclusions), study.setback_m, crs_of(study), warnings
    )
    usual_m = rotor_diameter_m * (1 if study.has_grid else DEFAULT_DIAMETERS)
    spacing_m = usual_m if study.min_spacing_m is None else study.min_spacing_m
    site = Site(
        spacing_m,
        boundary,
        study.radius_m,
        zones,
        study.setback_m,
        **frame._asdict(),
        rotor_diameter_m=rotor_diameter_m,
        spacing_is_given=study.min_spacing_m is not None,
    )
    _warn_of_idle_exclusions(site, warnings)
    if study.has_grid:
        site = replace(site, grid=_grid(study, site, rotor_diameter_m))
    neighbours = _existing_turbines(site, study, warnings)
    if neighbours:
        site = replace(site, existing_m=neighbours.xy_m, **neighbours.frame._asdict())
    return site, neighbours


def _warn_of_idle_exclusions(site: Site, warnings: Warnings) -> None:
    bare = [zone.geometry for zone in site.zones if not zone.setback_m]
    if bare and not shapely.area(shapely.get_parts(bare)).all():
        warnings.add(
            "exclusions_without_setback",
            "Points and lines among the exclusions exclude nothing without setback_m.",
        )
    outline = site.outline
    if outline is None or not site.zones:
        return
    if not any(outline.dwithin(zone.geometry, zone.setback_m) for zone in site.zones):
        warnings.add(
            "exclusions_off_site",
            "No exclusion touches the site. Check that both are in the same coordinates.",
        )


def _grid(study: Study, site: Site, rotor_diameter_m: float) -> Grid:
    """Return the grid of candidate cells.

    It starts at the origin if the site has no outline. Otherwise it is centred on the outline, and
    by default covers it.
    """
    usual_m = study.spacing_x_m or study.spacing_y_m or DEFAULT_DIAMETERS * rotor_diameter_m
    if site.outline is None:
        return Grid(
            study.rows or DEFAULT_CELLS,
            study.columns or DEFAULT_CELLS,
            study.spacing_x_m or usual_m,
            study.spacing_y_m or usual_m,
        )
    west, south, east, north = site.outline.bounds
    columns, step_x_m, first_x_m = _axis(west, east, study.columns, study.spacing_x_m, usual_m)
    rows, step_y_m, first_y_m = _axis(south, north, study.rows, study.spacing_y_m, usual_m)
    return Grid(rows, columns, step_x_m, step_y_m, (first_x_m, first_y_m))


def _axis(
    start_m: float, end_m: float, count: int | None, step_m: float | None, usual_m: float
) -> tuple[int, float, float]:
    """Return the count and size of the cells along one side of the site, and where the first begins."""
    if step_m is None:
        step_m = (end_m - start_m) / count if count else usual_m
    if count is None:
        count = math.ceil((end_m - start_m) / step_m - 1e-9)
    return count, step_m, (start_m + end_m - count * step_m) / 2


def _existing_turbines(site: Site, study: Study, warnings: Warnings) -> Turbines | None:
    """Read the existing turbines, if any. On a site without land of its own, they set the frame."""
    if study.existing is None:
        return None
    fixed = study.has_outline or study.has_grid or bool(site.zones)
    found = read_turbines(
        study.existing, site.frame, fixed, crs_of(study), warnings, [*(study.turbine_types or ())]
    )
    points = shapely.multipoints(found.xy_m)
    if site.outline is not None and not site.outline.dwithin(points, NEAR_M):
        raise InputError(
            f"{shown(study.existing)}: the existing turbines stand over 100 km from the site. Give both in "
            "the same coordinates, or set crs."
        )
    return found
