"""How each table among a study's inputs is understood, for the picker to show."""

from typing import Any

from wflo_lib.errors import InputError
from wflo_lib.farm.turbine import STANDARD_AIR_KG_M3
from wflo_lib.files.land.read import preview_of_shapes
from wflo_lib.files.land.shapes import Asked
from wflo_lib.files.land.wind_map import preview_of_map
from wflo_lib.files.turbines.power import Wanted
from wflo_lib.files.turbines.read import read_turbine
from wflo_lib.files.turbines.thrust import read_thrust
from wflo_lib.parameters.values import several
from wflo_lib.preview import Preview
from wflo_lib.studies.inputs.site import crs_of, make_site
from wflo_lib.studies.inputs.turbine_types import turbine_of
from wflo_lib.studies.inputs.wind import read_wind
from wflo_lib.study import Study
from wflo_lib.warning import Warnings


def preview_of(study: Study, name: str, position: int) -> Preview | None:
    """Read one of the files of a parameter, and return its preview; None if it is no table.

    A table that is refused raises a TableError, which holds a preview too.
    """
    given: Any = several(getattr(study, name))[position]
    if name == "wind":
        return _of_wind(study)
    if name in ("turbine", "existing_turbine"):
        if position:
            return read_thrust(given).preview
        air = study.air_density_kg_m3 or STANDARD_AIR_KG_M3
        return read_turbine(given, Wanted(air)).preview
    if name == "wind_map":
        return preview_of_map(given)
    crs = crs_of(study)
    if name == "boundary":
        return preview_of_shapes(given, Asked("boundary", True, crs))
    role: Any = "layout" if name == "existing" else "exclusions"
    type_names = [*(study.turbine_types or ())]
    return preview_of_shapes(given, Asked(role, _is_on_earth(study), crs, type_names))


def _of_wind(study: Study) -> Preview | None:
    """Return the preview of the sensor nearest to the hub. A turbine that is refused has the usual hub."""
    try:
        turbine_of(study, None, Warnings())
    except InputError:
        study = study.replace(turbine=None)
    return read_wind(study)._preview


def _is_on_earth(study: Study) -> bool:
    """Return whether the study's boundary has a place on Earth, by which degrees come before metres."""
    try:
        site, _ = make_site(Study(boundary=study.boundary, crs=study.crs), 100.0, Warnings())
    except InputError:
        return False
    return site.origin_deg is not None
