"""Finding the columns of a table that hold coordinates."""

import re

from wflo_lib.files.tables.headers import squeezed, words
from wflo_lib.files.tables.table import Table

_METRIC = r"(utm|pos(ition)?|coord|turbine|layout)?({})(utm|pos(ition)?|coord(inate)?|c)?(m|km|ft|met(er|re)s)?"
# For each axis, a pattern for the whole name; failing that, words that it may hold.
_AXES = {
    "x": (
        _METRIC.format("x|east(ing)?"),
        r"x|(utm|point|geo)x|xcoord\w*|easting|eastings|rechtswert|ostwert|[eo]koordinat|utme",
    ),
    "y": (
        _METRIC.format("y|north(ing)?"),
        r"y|(utm|point|geo)y|ycoord\w*|northing|northings|hochwert|nordwert|nkoordinat|utmn",
    ),
    "longitude": (
        r"(longitude|long?|lng)(deg(rees)?|dd|e|x|wgs84)*",
        r"longitud(e|ine)?|x?long?|lng|lae?ngengrad|lengtegraad|lengdegrad",
    ),
    "latitude": (
        r"(latitude|lat)(deg(rees)?|dd|n|y|wgs84)*",
        r"latitud(e|ine)?|y?lat|breitengrad|breedtegraad|breddegrad",
    ),
}


def is_axis(name: str, axis: str) -> bool:
    """Return whether a column's whole name is that of the axis."""
    return bool(re.fullmatch(_AXES[axis][0], squeezed(name)))


def columns_of_axis(table: Table, axis: str) -> list[int]:
    """Return the columns whose names suggest an axis, the likeliest first."""
    _, word = _AXES[axis]
    by_whole, by_word = [], []
    for index, name in enumerate(table.names):
        if is_axis(name, axis):
            by_whole.append(index)
        elif any(re.fullmatch(word, each) for each in (squeezed(name), *words(name))):
            by_word.append(index)
    return by_whole + by_word


def coordinate_columns(table: Table, in_degrees: bool) -> list[int]:
    """Return the columns of the east and north coordinates, or none unless the table has both."""
    axes = ("longitude", "latitude") if in_degrees else ("x", "y")
    east, north = (columns_of_axis(table, axis) for axis in axes)
    return [east[0], north[0]] if east and north else []
