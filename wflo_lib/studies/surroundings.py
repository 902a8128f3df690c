"""A study's system of coordinates, and its existing turbines in the site's frame."""

import shapely

from wflo_lib.errors import InputError
from wflo_lib.farm.site import Site
from wflo_lib.files.land.frames import NEAR_M
from wflo_lib.files.land.points import Turbines, read_turbines
from wflo_lib.files.land.shapes import checked_crs
from wflo_lib.parameters import shown
from wflo_lib.study import Study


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
