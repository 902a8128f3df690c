"""Warnings on a project's study and wind, which matter once a yield is to be relied on."""

from wflo_lib import bundle
from wflo_lib.planning.long_term import ALL_SEASONS_YEARS, years_of
from wflo_lib.planning.project.confidence import is_atlas
from wflo_lib.study import Study, named_losses
from wflo_lib.warning import Warnings
from wflo_lib.wind.record import Wind

_EXAMPLE_LAND = str(bundle.DATA / "studies" / "example-boundary.geojson")
SINGLE_PLACES_UNUSED = "single_places_unused"  # a warning's code


def about_the_study(study: Study, has_unused_places: bool) -> Warnings:
    warnings = Warnings()
    if study.boundary == _EXAMPLE_LAND:
        warnings.add(
            "example_site", "The site is a made-up example. The wind was not measured there."
        )
    elif isinstance(study.wind, str) and study.wind in ("mast", "merra2"):
        warnings.add(
            "example_wind",
            f"The wind, {study.wind}, is a bundled example. Set wind to the site's own.",
        )
    if has_unused_places:
        warnings.add(
            SINGLE_PLACES_UNUSED,
            "The wind map holds single places only, so it serves only a layout that stands on them. In "
            "all figures here, the wind is the same everywhere on the site.",
        )
    if not named_losses(study):
        warnings.add(
            "no_other_losses",
            "Wakes are the only loss counted. Outages, cables and the like would lower the yield "
            "further: set losses.",
        )
    return warnings


def about_the_wind(record: Wind, wind_years: float | None, is_corrected: bool) -> Warnings:
    warnings = Warnings()
    if record.synthetic:
        warnings.add("synthetic_wind", f"The wind, {record.name}, is synthetic.")
    if record.has_times and wind_years:
        warnings.add(
            "parameter_unused",
            "The wind's own dates give its years, so wind_years has no effect.",
        )
    if not (record.has_times or wind_years or is_atlas(record)):
        warnings.add(
            "one_year_assumed",
            "The wind file has no dates, so it counts as one year of measuring, which lowers P90. "
            "Set wind_years.",
        )
    if record.has_times and not is_corrected and years_of(record) < ALL_SEASONS_YEARS:
        warnings.add(
            "short_record",
            f"The wind record has only {years_of(record) * 12:.1f} months, so it lacks some seasons. "
            "Correct it with a reference_wind.",
        )
    return warnings
