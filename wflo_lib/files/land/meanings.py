"""What a shape is, by the words of its layer, its type or its name."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from wflo_lib.files.land.attributes import keys_for
from wflo_lib.files.land.shapes import NAME_KEY, TYPE_KEY, Shape, texts_under
from wflo_lib.files.tables.headers import in_words, squeezed, words
from wflo_lib.files.tables.numbers import is_value, number_in

TURBINE = "turbines"
OTHER = "other points"
_KINDS = {
    "labels": r"label|annotation|beschriftung",
    "substations": r"sub ?station|oss|osp|transformer|converter|switchgear|umspann\w*|trafo\w*|uw",
    "masts": r"(met|mess|windmess)?mast|met tower|meteo\w*|lidar|sodar|anemometer",
    "dwellings": r"dwelling|(farm)?house|home|cottage|building|residen\w*|receptor|wohn\w*|immission\w*",
}
_TURBINE = r"(wind)?turbine|wtg|wea|wka|wec|wt|generator|windmill|eolienne|aerogenerador|layout|wind(energie|kraft)\w*"
_DESIGNATION = re.compile(r"(t|wt|wtg|wea|wka|turbine) \d")
_MIXED = re.compile(r"(?<![a-z])(and|und|with)(?![a-z])|[&+]", re.I)
_STAGE = re.compile(
    r"\d|(?i:existing|planned|proposed|phase|extension|neighbo|new|old|bestand|geplant)"
)
_KEEP_OUT = re.compile(
    r"\b(exclu\w*|no go|nogo|keep out|keepout|forbidden|restricted|ausschluss\w*|tabu\w*|interdit\w*|wyklucz\w*)"
)
_LESS_EXCLUSIONS = re.compile(r"\b(after|without|minus|less|net of|excluding|buildable)\b")
_OUTLINE = re.compile(r"\b(boundar\w*|limits?|outline|perimeter|border|land)\b")


def is_exclusion(label: str) -> bool:
    text = in_words(label)
    return bool(_KEEP_OUT.search(text)) and not _LESS_EXCLUSIONS.search(text)


def says_role(title: str, role: str) -> bool:
    """Return whether a sheet's title marks it as the layout, the boundary or the exclusions."""
    if role == "layout":
        return kind_in(title) == TURBINE
    if role == "boundary":
        return bool(_OUTLINE.search(in_words(title))) and not is_exclusion(title)
    return role == "exclusions" and is_exclusion(title)


@lru_cache(maxsize=4096)
def kind_in(text: str) -> str | None:
    """Return the kind of point that a text names: turbines, or one of the other kinds.

    Return None if the text says neither, or both.
    """
    said = in_words(text)
    is_turbine = re.search(rf"\b({_TURBINE})s?\b", said)
    other = next(
        (kind for kind, word in _KINDS.items() if re.search(rf"\b({word})s?\b", said)), None
    )
    if _DESIGNATION.match(said) and other != "labels":
        return TURBINE
    if is_turbine and other and _MIXED.search(text):
        return None
    return other or (TURBINE if is_turbine else None)


def name_of_point(shape: Shape) -> str:
    """Return a point's names as one text, or "" if it has none.

    Failing names, its first attribute serves, if that is a text and not about something else.
    """
    if "name" in shape.statement.columns:
        stated = [shape.attributes.get(key) for key in keys_for("name", [shape])]
        return "".join(str(value).strip() for value in stated if value is not None)
    if names := texts_under(shape.attributes, NAME_KEY):
        return " ".join(dict.fromkeys(names))
    key, value = next(iter(shape.attributes.items()), ("", ""))
    is_name = isinstance(value, str) and not is_value(value) and not _is_about_another(key)
    return value if is_name else ""


def types_of(shape: Shape) -> list[str]:
    """Return the values of a shape's type attributes, and of any other that is just a kind's word."""
    others = [
        value
        for key, value in shape.attributes.items()
        if isinstance(value, str)
        and value[:1].isalpha()
        and _is_just_a_kind(value)
        and not _is_about_another(key)
    ]
    own = texts_under(shape.attributes, NAME_KEY)
    return texts_under(shape.attributes, TYPE_KEY) + [text for text in others if text not in own]


@lru_cache(maxsize=4096)
def _is_just_a_kind(text: str) -> bool:
    said = [word for word in words(text) if word not in ("met", "offshore", "onshore", "wind")]
    return len(said) == 1 and kind_in(said[0]) is not None


def _is_about_another(key: str) -> bool:
    """Return whether an attribute is about another object, as 'nearest house' is."""
    return kind_in(key) not in (None, TURBINE) or key.lower().startswith(("near", "closest"))


def kinds_of(points: list[Shape]) -> list[str | None]:
    """Return each point's kind, by its type, or else by its layer or name; None where nothing says."""
    by_type = _kinds_by_type(points)
    by_layer = _kinds_by_group([list(point.layers[::-1]) for point in points])
    by_name = _kinds_by_name([name_of_point(point) for point in points])
    kinds: list[str | None] = []
    for point, typed, layered, named in zip(points, by_type, by_layer, by_name, strict=True):
        said = [kind for kind in (layered, named) if kind]
        others = [kind for kind in said if kind not in (TURBINE, OTHER)]
        if _is_own_substation(point.attributes):
            kinds.append("substations")
        elif typed and typed != OTHER:
            kinds.append(typed)
        elif others:
            kinds.append(others[0])
        elif TURBINE in said:
            kinds.append(TURBINE)
        else:
            kinds.append(typed or layered)
    return kinds


def _kinds_by_type(points: list[Shape]) -> list[str | None]:
    """Return each point's kind, from its types.

    A type that names no kind may be a turbine's model, if the other types are models too, or if the
    point has a hub height.
    """
    types = [types_of(point) for point in points]
    kinds = _kinds_by_group(types)
    if OTHER not in kinds:
        return kinds
    texts = {text for each in types for text in each}
    has_bare_kind = any(kind_in(text) == TURBINE and _is_just_a_kind(text) for text in texts)
    has_model = any(kind_in(text) is None and re.search(r"\d\d", text) for text in texts)
    has_turbine_model = any(kind_in(text) == TURBINE and re.search(r"\d", text) for text in texts)
    is_stated = bool(points[0].statement.columns.get("turbine_type"))
    hub_keys = keys_for("hub_height_m", points)
    for index, point in enumerate(points):
        if hub_keys:
            has_hub = any(number_in(str(point.attributes.get(key))) > 1 for key in hub_keys)
            may_be_model = has_hub and (has_model or not has_bare_kind)
        else:
            may_be_model = has_model and has_turbine_model and not has_bare_kind
        if kinds[index] == OTHER and (is_stated or may_be_model):
            kinds[index] = None
    return kinds


def _kinds_by_group(groups: list[list[str]]) -> list[str | None]:
    """Return each point's kind, from the names of its layers or types.

    Names that all points share tell none from another. Where some are named as turbines, the rest
    are other points, unless they name a model or a stage of the project.
    """
    shared = set.intersection(*map(set, groups))
    telling = [[text for text in texts if text and text not in shared] for texts in groups]
    kinds = [next(filter(None, map(kind_in, texts)), None) for texts in telling]
    if TURBINE not in kinds:
        return kinds
    return [
        OTHER if kind is None and texts and not _STAGE.search(" ".join(texts)) else kind
        for kind, texts in zip(kinds, telling, strict=True)
    ]


def _kinds_by_name(names: list[str]) -> list[str | None]:
    """Return each point's kind, from its name.

    A name that most points share, as in Mast Hill 1 and Mast Hill 2, is the farm's.
    """
    stems = [
        tuple(word for word in words(name) if word.isalpha() and len(word) > 1) for name in names
    ]
    stem, count = Counter(stems).most_common(1)[0]
    is_farms = 2 * count > len(names) and len(stem) > 1 and kind_in(stem[-1]) in (None, TURBINE)
    return [
        None if is_farms and own == stem else kind_in(name)
        for name, own in zip(names, stems, strict=True)
    ]


def _is_own_substation(attributes: Mapping[str, Any]) -> bool:
    """Return whether a point names itself as its substation.

    In a plan of cables, each row names its substation, and a substation names itself.
    """
    values = {squeezed(key): value for key, value in attributes.items()}
    substation = values.get("substationid")
    return substation not in (None, "") and substation == values.get("id")
