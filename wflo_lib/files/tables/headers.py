"""The words and the unit in a column's header."""

import re
import unicodedata
from functools import lru_cache

from wflo_lib.errors import InputError

FOOT_M = 0.3048
FORCE_UNITS = {"n", "kn", "mn"}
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
    "km/h": r"km ?[/_. ]? ?h(r|our|-1)?|kph|kmph|kilomet(er|re)s? ?(/|per) ?hour|км/ч",
    "knots": r"knots?|kts?|kn|knt|knoten|noeuds|nudos",
    "mph": r"mph|mp/h|mi/h(r)?|m\.p\.h\.?|miles? ?(/|per) ?hour",
    "ft/s": r"ft ?[/_] ?s|fps|feet ?(/|per) ?second",
    "cm/s": r"cm ?[/_] ?s",
    "m/s": r"m ?[/_] ?s(ec)?|m[ .*·]?s\^?(\*\*)?[-_]?1|mps|ms|met(er|re)s? ?(/|per) ?se[ck](ond|und)?|м/с",
}
_UNITS = {
    unit: re.compile(rf"(?<![a-z])({spelling})(?![a-z])")
    for unit, spelling in _UNIT_SPELLINGS.items()
}
_LENGTH_WORDS = {
    "ft": {"ft", "feet", "foot", "usft", "ftus"},
    "km": {"km"},
    "m": {"m", "metres", "meters"},
}
_ANGLE_UNITS = {
    "tens of deg": re.compile(r"(?i)10s? ?deg|tens of"),
    "rad": re.compile(r"(?i)(?<![a-z])rad(ians?)?(?![a-z])"),
    "deg": re.compile(r"(?i)(?<![a-z])deg(rees?)?(?![a-z])|°"),
    "sector numbers": re.compile(r"(?i)sector numbers?"),
}
_POWER_UNIT_BY_PREFIX = {None: "W", "k": "kW", "kilo": "kW", "m": "MW", "mega": "MW"}
_POWER_UNIT = re.compile(r"(?<![a-z])(k|kilo|m|mega)?[ _]?w(atts?)?(?![a-z])")


def plain(text: str) -> str:
    """Return a text in lower case, without accents or superscripts."""
    letters = unicodedata.normalize("NFKD", text.replace("⁻", "-"))
    return "".join(c for c in letters if not unicodedata.combining(c)).lower()


@lru_cache(maxsize=4096)
def words(header: str) -> tuple[str, ...]:
    """Split a header into lower-case words and numbers: 'Spd80mNStd' gives spd, 80, m, n, std."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", header)
    return tuple(re.findall(r"[^\W\d_]+|\d+", plain(spaced)))


def in_words(text: str) -> str:
    """Return the `words` of a text, with one space between them."""
    return " ".join(words(text))


def squeezed(header: str) -> str:
    """Return only the letters and digits of a header, in lower case."""
    return "".join(words(header))


def unbracketed(header: str) -> str:
    """Return a header without the unit or remark that follows in brackets."""
    return re.sub(r"[(\[].*", "", header).strip()


def length_unit_in(text: str) -> str | None:
    """Return the unit of length that a text names, m, km or ft, or None."""
    said = set(words(text))
    return next((unit for unit, spellings in _LENGTH_WORDS.items() if said & spellings), None)


def metres_per_unit(header: str) -> float:
    """Return the size of the unit of length that a header names, in m; 1 if it names none."""
    return {"ft": FOOT_M, "km": 1000.0}.get(length_unit_in(header) or "m", 1.0)


def angle_unit_in(text: str) -> str | None:
    """Return the unit of direction that a text names, or None."""
    return next((unit for unit, pattern in _ANGLE_UNITS.items() if pattern.search(text)), None)


def share_unit_in(text: str) -> str | None:
    """Return whether a text says that a share is in % or a fraction, or None if it says neither."""
    if "%" in text or "percent" in squeezed(text):
        return "%"
    return "fraction" if "fraction" in words(text) else None


def power_unit_in(label: str) -> str | None:
    """Return the unit of power that a label names, or None.

    A unit that stands alone comes before that of a rating, as in 'V90 2 MW (kW)'.
    """
    text = label.lower().replace("power", " ")
    match = _POWER_UNIT.search(re.sub(r"\d ?[km]w", "", text)) or _POWER_UNIT.search(text)
    return _POWER_UNIT_BY_PREFIX[match[1]] if match else None


def speed_unit_in(text: str) -> str | None:
    """Return the key of `SPEED_UNITS` for the unit that a text mentions, or None."""
    # In 'Spd80mS', mS is metres and a south boom, not metres per second.
    text = re.sub(r"(?<=\d)ms(?![-_]?1)", "", plain(text))
    return next((unit for unit, pattern in _UNITS.items() if pattern.search(text)), None)


def speed_unit_named(name: str) -> str:
    """Return the key of `SPEED_UNITS` for the user's `speed_unit`, and refuse an unknown one."""
    unit = speed_unit_in(name)
    if unit is None:
        raise InputError(f"speed_unit '{name}' is not known. Use one of {', '.join(SPEED_UNITS)}.")
    return unit
