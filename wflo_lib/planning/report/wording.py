"""Parameters, amounts and violated constraints, as a reader who has never seen wflo would say them."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from wflo_lib.parameters.notebooks import PROJECT_PARAMETERS
from wflo_lib.plotting.markup import counted
from wflo_lib.study import Study

_WORDS = {
    "n_turbines": "the number of turbines",
    "min_spacing_m": "the minimum spacing",
    "max_capacity_mw": "the largest capacity",
    "price_per_mwh": "a price",
    "existing_turbine": "their type",
    "existing_sound_power_db": "their sound power",
    "wind_years": "the number of years",
    "reference_wind": "a long reference",
    "exclude_flagged": "the option for flagged values",
    "direction_sigma_deg": "the spread of direction",
    "other_losses": "other losses",
    "wind_x_m": "the mast's easting",
    "wind_y_m": "the mast's northing",
}
_TITLES = {
    "n_turbines": "Number of turbines",
    "crs": "Coordinate system",
    "exclude_flagged": "Flagged values left out",
    "wind_x_m": "Mast's easting",
    "wind_y_m": "Mast's northing",
}
_PARAMETERS = [
    name for name in (*Study.model_fields, *PROJECT_PARAMETERS, "turbine_type") if "_" in name
]
# Not in quotes, as a user's column is, and not as part of a file's name.
_PARAMETER = re.compile(
    rf"(?P<a>\ba )?(?<![\w'/-])(?P<name>{'|'.join(_PARAMETERS)})(?![\w'-]|\.\w)"
)
_UNIT = re.compile(r"_(m|deg|db|kg_m3)$")

UNCERTAINTIES = {
    "measurement_speed": "Measuring the wind",
    "atlas_speed": "The atlas",
    "height_and_map_speed": "Carrying it to each hub",
    "one_year_speed": "Windy and calm years",
    "correlation_speed": "The reference and its method",
    "power_curve_energy": "The power curve",
    "other_losses_energy": "Losses besides wakes",
    "wake_model_of_loss": "The wake model",
}
_BROKEN = {
    "spacing": "the spacing ({where}, by up to {by} m)",
    "boundary": "the boundary ({where}, up to {by} m from allowed land)",
    "exclusion": "an exclusion ({where}, up to {by} m from allowed land)",
    "setback": "a setback ({where}, by up to {by} m)",
    "wind_map": "the edge of the wind map ({where})",
    "noise": "the noise limit ({where}, by up to {by} dB)",
    "capacity": "the largest capacity",
    "constraint": "the study's own constraint",
}


def in_plain_words(warning: str) -> str:
    """Return the warning with plain words in place of the parameters' names."""

    def words(match: re.Match[str]) -> str:
        name = match["name"]
        said = _WORDS.get(name) or "the " + _UNIT.sub("", name).replace("_", " ")
        starts_a_sentence = re.search(r"(^|\. )$", warning[: match.start()])
        return as_heading(said) if starts_a_sentence else said

    return _PARAMETER.sub(words, warning).replace("{file, columns}", "the file's settings")


def parameter_title(name: str) -> str:
    """Return a parameter's name as the title of a table's row."""
    return _TITLES.get(name) or as_heading(_UNIT.sub("", name))


def as_heading(name: str) -> str:
    return name[:1].upper() + name[1:].replace("_", " ")


def digits(value: float, count: int = 3) -> str:
    """Format a number with `count` significant digits, but with all of those before the point."""
    before_the_point = math.floor(math.log10(abs(value))) + 1 if value else 1
    return f"{value:,.{max(0, count - before_the_point)}f}"


def amount(value: float, currency: str | None) -> str:
    """Format a sum of money, as in 41.2 million EUR."""
    number = digits(value)
    if abs(value) >= 1e9:
        number = f"{digits(value / 1e9)} billion"
    elif abs(value) >= 1e6:
        number = f"{digits(value / 1e6)} million"
    return f"{number} {currency}" if currency else number


def years(count: float) -> str:
    return "one year" if count == 1 else f"{round(count, 1):g} years"


def more_or_less(change: float, decimals: int = 1) -> str:
    """Format a change, given as a share, as in 3.2% more."""
    return f"{abs(change):.{decimals}%} {'more' if change > 0 else 'less'}"


def some_of(names: Sequence[str], most: int) -> str:
    """Return a few turbines by their names, and more by their count."""
    if len(names) > most:
        return counted(len(names), "turbine")
    listed = ", ".join(names)
    if all(name.isdecimal() for name in names):
        return f"turbine {listed}" if len(names) == 1 else f"turbines {listed}"
    return listed


def broken_rules(violations: Iterable[Mapping[str, Any]], names: Sequence[str]) -> str:
    """Return a phrase that names each kind of violated constraint once, with where and how far."""
    by_kind: dict[str, list[Mapping[str, Any]]] = {}
    for violation in violations:
        by_kind.setdefault(violation["kind"], []).append(violation)
    phrases = []
    for kind, group in by_kind.items():
        turbines = {turbine for violation in group for turbine in violation["turbines"]}
        where = counted(len(group), "dwelling")
        if turbines:
            where = some_of([names[number - 1] for number in sorted(turbines)], 3)
        worst = max(violation["by_m"] for violation in group)
        phrases.append(_BROKEN[kind].format(where=where, by=digits(max(worst, 0.01), 2)))
    if len(phrases) < 2:
        return "".join(phrases)
    return f"{', '.join(phrases[:-1])} and {phrases[-1]}"
