"""The one reader of turbine files. Formats are told apart by content, never by name."""

from dataclasses import replace
from functools import partial

import pandas as pd

from wflo_lib import bundle
from wflo_lib.farm.curve import scaled
from wflo_lib.farm.datasheet import Datasheet
from wflo_lib.farm.turbine import BUNDLED, STANDARD_AIR_KG_M3
from wflo_lib.files.decide import Candidate, Fit, decide
from wflo_lib.files.source import File, Source, open_file
from wflo_lib.files.tables.air import SAME_AIR_KG_M3
from wflo_lib.files.tables.find import bare_table, find_table, sheet_refusal
from wflo_lib.files.tables.sheet import Sheet, sheets_of
from wflo_lib.files.turbines import lists
from wflo_lib.files.turbines.libraries import catalogue, turbines_by_row
from wflo_lib.files.turbines.power import Wanted
from wflo_lib.files.turbines.tables import bare_curve, curves_in, has_curve
from wflo_lib.files.turbines.wasp import modes_in
from wflo_lib.files.turbines.windio import turbine_types_in
from wflo_lib.files.yaml_file import is_windio
from wflo_lib.warning import Warnings

_LIST_FORMATS = (
    (lists.is_floris, lists.read_floris),
    (lists.is_atlite, lists.read_atlite),
    (lists.is_pow, lists.read_pow),
)


def read_turbine(given: str | pd.DataFrame, wanted: Wanted) -> Datasheet:
    """Return the datasheet of a bundled turbine, or of that in a file or a DataFrame."""
    if isinstance(given, str) and given in bundle.TURBINES:
        return _bundled(given)
    warnings = Warnings()
    file = open_file(given)
    sheet = decide(file, partial(_propose, file, wanted), "turbines", warnings)
    stated, air = sheet.air_density_kg_m3, wanted.air_density_kg_m3
    if abs(stated - air) > SAME_AIR_KG_M3:
        if sheet.is_stall_regulated:
            warnings.add(
                "air_density_corrected",
                f"The turbine is stall-regulated, so its power is scaled from {stated:g} kg/m³ to {air:g}.",
            )
        elif stated != STANDARD_AIR_KG_M3:
            warnings.add(
                "air_density_corrected",
                f"The turbine's curves for {stated:g} kg/m³ are corrected to {air:g}.",
            )
    return replace(sheet, warnings=(*warnings, *sheet.warnings))


def _bundled(name: str) -> Datasheet:
    if formula := BUNDLED.get(name):
        return Datasheet(
            formula.power, formula.thrust, formula.rotor_diameter_m, formula.hub_height_m
        )
    about = bundle.REFERENCE_TURBINES[name]
    sheet = read_turbine(str(bundle.FILES[name]), Wanted())
    return replace(
        sheet,
        power=scaled(sheet.power, about.efficiency),
        rotor_diameter_m=about.rotor_diameter_m,
        hub_height_m=about.hub_height_m,
        nameplate_kw=about.nameplate_kw,
    )


def _propose(file: File, wanted: Wanted, source: Source) -> list[Candidate[Datasheet]]:
    if is_windio(source):
        return turbine_types_in(file.path)
    if source.head.startswith("<"):
        return modes_in(source, wanted)
    for is_it, read in _LIST_FORMATS:
        if is_it(source):
            return [Candidate(source.names, partial(read, source, wanted))]
    return [candidate for sheet in sheets_of(source) for candidate in _in_sheet(sheet, wanted)]


def _in_sheet(sheet: Sheet, wanted: Wanted) -> list[Candidate[Datasheet]]:
    table = find_table(sheet, has_curve)
    listing = catalogue(table) if table else None
    if table and has_curve(table) and not listing:
        return curves_in(table, wanted)
    if library := turbines_by_row(sheet, wanted):
        return library
    if listing:
        return [listing]
    if bare := bare_table(sheet, table):
        return [Candidate(sheet.names, partial(bare_curve, bare, wanted), Fit.PARTLY)]
    return [sheet_refusal(sheet, table, "power curve", "speed_m_s, power_kw and perhaps ct")]
