"""The air density that a table states."""

import re

from wflo_lib.files.tables.stated import above_header
from wflo_lib.files.tables.table import Table

DENSITY = r"(ref(erence)? )?(air ?)?density( kg m ?3)?|rho|luftdichte"
SAME_AIR_KG_M3 = 0.005  # densities closer than this count as one
_DENSITY = re.compile(
    r"(?P<before>(rho|ρ|density|dichte)[^\d\n]{0,20})?(?<![\d.,])(?P<value>[01][.,]\d+)(?!\d)"
    r"(?P<after>[ _(\[]*kg)?",
    re.I,
)
_AIR_KG_M3 = (0.7, 1.5)


def densities_in(text: str, bare: bool = False) -> list[float]:
    """Return the air densities that a text states, in kg/m³.

    With `bare`, a number such as 1.06 needs no unit.
    """
    found = []
    for match in _DENSITY.finditer(text):
        value = float(match["value"].replace(",", "."))
        stands_alone = not re.search(r"[A-Za-z][-/]?$", text[: match.start()])
        is_rating = re.match(r"(?i) ?[km]w", text[match.end() :])
        is_bare = bare and len(match["value"]) > 3 and stands_alone and not is_rating
        if (match["before"] or match["after"] or is_bare) and is_air_density(value):
            found.append(value)
    return list(dict.fromkeys(found))


def is_air_density(value: float) -> bool:
    return _AIR_KG_M3[0] <= value <= _AIR_KG_M3[1]


def densities_above(table: Table) -> list[float]:
    """Return the air densities that are stated above a table's header, in kg/m³."""
    labelled = [each.value for each in above_header(table, DENSITY) if is_air_density(each.value)]
    return list(dict.fromkeys(densities_in(table.preamble) + labelled))
