"""Finding the columns of a table that hold coordinates."""

import re

from wflo_lib.files.tables.headers import metres_per_unit, squeezed, words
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
    """Return the columns of the east and north coordinates, or none unless the table has both.

    Once the user states a coordinate in metres, the table has none in degrees, and the reverse.
    """
    if any(table.stated.get(ours) is not None for ours in axis_names(not in_degrees)):
        return []
    east, north = (
        table.stated_or(ours, columns_of_axis(table, ours.removesuffix("_m")))
        for ours in axis_names(in_degrees)
    )
    return [east[0], north[0]] if east and north else []


def axis_names(in_degrees: bool) -> tuple[str, str]:
    """Return our names for the east and the north coordinate."""
    return ("longitude", "latitude") if in_degrees else ("x_m", "y_m")


def axes_by_name(table: Table) -> dict[str, int]:
    """Return the column of each coordinate that a table's names give, even if it lacks its pair."""
    names = (*axis_names(in_degrees=False), *axis_names(in_degrees=True))
    found = {ours: columns_of_axis(table, ours.removesuffix("_m")) for ours in names}
    return {ours: columns[0] for ours, columns in found.items() if columns}


def metres_per_coordinate(table: Table, columns: list[int]) -> list[float]:
    """Return the size of the unit of x and of y, in m. A unit that is stated for one holds for both."""
    units = table.sheet.statement.units
    stated = [units.get("x_m") or units.get("y_m"), units.get("y_m") or units.get("x_m")]
    return [
        metres_per_unit(unit or table.label(column))
        for unit, column in zip(stated, columns, strict=True)
    ]
