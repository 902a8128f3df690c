"""What a column's header says: its words, its unit and its height."""

import re
import unicodedata
from functools import lru_cache

from wflo_lib.errors import InputError

FOOT_M = 0.3048
SPEED_UNITS = {
    "m/s": 1.0,
    "km/h": 1 / 3.6,
    "knots": 1852 / 3600,
    "mph": 0.44704,
    "ft/s": FOOT_M,
    "0.1 m/s": 0.1,
    "cm/s": 0.01,
}

_UNIT_SPELLINGS = {
    "0.1 m/s": r"(0[.,]1|1/10|tenths?( of)?) ?m/s",
    "km/h": r"km ?[/_. ]? ?h(r|our|-1)?|kph|kmph|kilomet(er|re)s? ?(/|per) ?hour",
    "knots": r"knots?|kts?|kn|knt|knoten|noeuds|nudos",
    "mph": r"mph|mp/h|mi/h(r)?|m\.p\.h\.?|miles? ?(/|per) ?hour",
    "ft/s": r"ft ?[/_] ?s|fps|feet ?(/|per) ?second",
    "cm/s": r"cm ?[/_] ?s",
    "m/s": r"m ?[/_] ?s(ec)?|m[ .*·]?s\^?(\*\*)?[-_]?1|mps|ms|met(er|re)s? ?(/|per) ?sec(ond)?|м/с",
}
_UNITS = {
    unit: re.compile(rf"(?<![a-z])({spelling})(?![a-z])")
    for unit, spelling in _UNIT_SPELLINGS.items()
}


def _plain(text: str) -> str:
    """Lower case, without accents or superscripts."""
    letters = unicodedata.normalize("NFKD", text.replace("⁻", "-"))
    return "".join(c for c in letters if not unicodedata.combining(c)).lower()


@lru_cache(maxsize=4096)
def words(header: str) -> tuple[str, ...]:
    """'Spd80mNStd' as spd, 80, m, n, std."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", header)
    return tuple(re.findall(r"[^\W\d_]+|\d+", _plain(spaced)))


def squeezed(header: str) -> str:
    """Only the letters and digits, in lower case."""
    return "".join(words(header))


def unbracketed(header: str) -> str:
    """Without the unit or remark that follows in brackets."""
    return re.sub(r"[(\[].*", "", header).strip()


def metres_per_unit(header: str) -> float:
    """Of a length; 1 if the header names no unit."""
    said = set(words(header))
    if said & {"ft", "feet", "foot", "usft", "ftus"}:
        return FOOT_M
    if "km" in said:
        return 1000.0
    return 1.0


def speed_unit_in(text: str) -> str | None:
    # In 'Spd80mS', mS is metres and a south boom, not metres per second.
    plain = re.sub(r"(?<=\d)ms(?![-_]?1)", "", _plain(text))
    return next((unit for unit, pattern in _UNITS.items() if pattern.search(plain)), None)


def speed_unit_named(name: str) -> str:
    unit = speed_unit_in(name)
    if unit is None:
        raise InputError(f"speed_unit '{name}' is not known. Use one of {', '.join(SPEED_UNITS)}.")
    return unit


def height_in(header: str) -> float | None:
    """The height in metres: a number with m or ft, or a bare one after a short name, as in U100."""
    plain = re.sub(r"(0[.,]1|1/10) ?m/s|m ?s(\*\*)?-?1|\b10s\b", "", _plain(header))
    stated = re.search(
        r"(\d+(?:[.,]\d+)?)[ _]?(met(?:er|re)s?|feet|ft|m(?!in|ph|/s|_s\b|ax|ean|ps))", plain
    )
    if stated:
        height = float(stated[1].replace(",", ".")) * (FOOT_M if stated[2] in ("ft", "feet") else 1)
        return round(height, 2) or None
    bare = re.match(r"[a-z_ ]+?[ _@-]*(\d{2,3})(?![\d.]| ?[_-]?min)", plain)
    plausible = (
        bare and 10 <= int(bare[1]) <= 300 and not re.match(r"ch|field|col|wt|turb|sensor", plain)
    )
    return float(bare[1]) if bare and plausible else None
