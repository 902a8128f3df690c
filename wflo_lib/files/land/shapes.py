"""A geometry as a file gave it, and its system."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from wflo_lib.errors import InputError
from wflo_lib.files.statement import Statement
from wflo_lib.files.tables.stated import is_named

WGS84 = "OGC:CRS84"
MAX_EXTENT_M = 500_000
NOWHERE = shapely.Point()  # the geometry of a feature that has no position
_OF_WHAT = r"((point|feature|turbine|wtg|asset|object|structure|node|unit|location) ?)?"
NAME_KEY = (
    rf"{_OF_WHAT}(name|id|label|title|tag)|nom|nazwa|bezeichnung|turbine|wtg|point|asset|item"
)
TYPE_KEY = rf"{_OF_WHAT}(type?|kind|class|category|role)|use|feature|object|layer|art|power"
_LABELLING = re.compile(
    r"(?i)name|nom|nazwa|title|label|type?|kind|class|categor|layer|role|use|zone"
)


class Asked(NamedTuple):
    """What a reader is asked to find in a file.

    `on_earth` says that the site has a place on Earth; `crs` and `type_names` are the study's.
    """

    role: Literal["boundary", "exclusions", "layout", "dwellings", "points"]
    on_earth: bool
    crs: str | None
    type_names: Sequence[str] = ()

    @property
    def is_land(self) -> bool:
        """Whether lines and areas are asked for, and not points alone."""
        return self.role in ("boundary", "exclusions")


@dataclass(frozen=True)
class Shape:
    """A point, line or polygon of a file, with what the file says of it.

    `crs` is None for bare numbers. `label` is all that the file calls it, as one text. `layers` are
    the layer or the folders that hold it, and `parts` the member and the sheet around those.
    `turbine_type` says which of a study's turbine types a point is. The columns of `statement` are the
    attributes that the user has stated.
    """

    geometry: shapely.Geometry
    label: str = ""
    crs: str | None = None
    layers: tuple[str, ...] = ()
    attributes: Mapping[str, Any] = field(default_factory=dict)
    parts: tuple[str, ...] = ()
    turbine_type: str = ""
    statement: Statement = Statement()

    @property
    def names(self) -> tuple[str, ...]:
        """The names by which FILE#name may pick this shape."""
        own = texts_under(self.attributes, TYPE_KEY) + texts_under(self.attributes, NAME_KEY)
        return tuple(filter(None, [*self.parts, *self.layers, *own]))


def texts_under(attributes: Mapping[str, Any], key: str) -> list[str]:
    """Return the texts of the attributes whose names match the pattern `key`."""
    return [
        value.strip()
        for name, value in attributes.items()
        if isinstance(value, str) and value.strip() and is_named(name, key)
    ]


def label_of(attributes: Mapping[str, Any]) -> str:
    """Return the attributes that name a feature or say what kind it is, as one text."""
    texts = {key: value for key, value in attributes.items() if isinstance(value, str)}
    return " ".join(text for key, text in texts.items() if _LABELLING.search(key))


@lru_cache(maxsize=32)
def system(crs: str) -> CRS:
    return CRS.from_user_input(int(crs) if crs.isdecimal() else crs).to_2d()


def checked_crs(name: str, crs: Any) -> str:
    """Return a coordinate system in its short form, and refuse one that is no known map system."""
    try:
        found = system(str(crs))
    except CRSError:
        found = None
    if found is None or not (found.is_geographic or found.is_projected):
        raise InputError(
            f"{name}: its crs, '{str(crs)[:80]}', is no known map system. Give a code such as EPSG:32632."
        )
    return _short_form(str(crs))


@lru_cache(maxsize=32)  # the search for a code is slow, and each shape of a file may ask
def _short_form(crs: str) -> str:
    code = system(crs).to_epsg(90)
    return f"EPSG:{code}" if code else system(crs).srs
