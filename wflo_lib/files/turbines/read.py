"""The one reader of turbine files. Formats are told apart by content, never by name."""

from dataclasses import replace
from functools import partial
from typing import Any

from wflo_lib import bundle
from wflo_lib.farm.curve import scaled
from wflo_lib.farm.datasheet import Datasheet
from wflo_lib.farm.turbine import BUNDLED, STANDARD_AIR_KG_M3
from wflo_lib.files.decide import Candidate, Fit, decide
from wflo_lib.files.source import File, Source, open_file, refuse_statement
from wflo_lib.files.statement import statement_of
from wflo_lib.files.tables.air import SAME_AIR_KG_M3
from wflo_lib.files.tables.find import bare_table
from wflo_lib.files.tables.read import in_sheets, table_in
from wflo_lib.files.tables.refusal import sheet_refusal
from wflo_lib.files.tables.sheet import Sheet
from wflo_lib.files.tables.unused import COLUMNS_UNUSED
from wflo_lib.files.turbines import lists
from wflo_lib.files.turbines.libraries import catalogue, turbines_by_row
from wflo_lib.files.turbines.power import Wanted
from wflo_lib.files.turbines.tables import READER, bare_curve, curves_in, has_curve
from wflo_lib.files.turbines.thrust import read_thrust, with_thrust
from wflo_lib.files.turbines.wasp import modes_in
from wflo_lib.files.turbines.windio import turbine_types_in
from wflo_lib.files.yaml_file import is_windio
from wflo_lib.parameters.mappings import file_of
from wflo_lib.warning import Warnings

_LIST_FORMATS = (
    (lists.is_floris, lists.read_floris),
    (lists.is_atlite, lists.read_atlite),
    (lists.is_pow, lists.read_pow),
)


def read_turbine(given: Any, wanted: Wanted) -> Datasheet:
    """Return the datasheet of a bundled turbine, or of that in a file, a DataFrame or a mapping.

    A pair of those gives a power curve and a thrust curve.
    """
    if isinstance(given, list | tuple):
        return with_thrust(read_turbine(given[0], wanted), read_thrust(given[1]))
    if isinstance(name := file_of(given), str) and name in bundle.TURBINES:
        refuse_statement(name, statement_of(given), "a bundled turbine")
        return _bundled(name)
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
        warnings=tuple(each for each in sheet.warnings if each.code != COLUMNS_UNUSED),
    )


def _propose(file: File, wanted: Wanted, source: Source) -> list[Candidate[Datasheet]]:
    refuse_mapping = partial(refuse_statement, source.name, source.statement)
    if is_windio(source):
        refuse_mapping("a windIO file")
        return turbine_types_in(file.path)
    if source.head.startswith("<"):
        refuse_mapping("an XML file")
        return modes_in(source, wanted)
    for is_it, read in _LIST_FORMATS:
        if is_it(source):
            refuse_mapping("a list of a turbine's values")
            return [Candidate(source.names, partial(read, source, wanted))]
    return in_sheets(partial(_in_sheet, wanted=wanted), source)


def _in_sheet(sheet: Sheet, wanted: Wanted) -> list[Candidate[Datasheet]]:
    table = table_in(sheet, has_curve, READER)
    listing = catalogue(table) if table and not table.stated else None
    if table and has_curve(table) and not listing:
        return curves_in(table, wanted)
    if not sheet.statement.places_table and (library := turbines_by_row(sheet, wanted)):
        return library
    if listing:
        return [listing]
    if not sheet.statement.columns and (bare := bare_table(sheet, table)):
        return [Candidate(sheet.names, partial(bare_curve, bare, wanted), Fit.PARTLY)]
    return [sheet_refusal(sheet, table, READER)]
