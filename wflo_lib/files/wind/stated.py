"""The columns of a wind table that the user states, in a mapping or by its short forms."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from wflo_lib.errors import InputError, suggestion
from wflo_lib.files.names import listed
from wflo_lib.files.statement import Statement
from wflo_lib.files.tables.columns import check_statement, columns_meant, warn_of_statement
from wflo_lib.files.tables.forms import SPEED_COLUMNS, WIND, columns_of
from wflo_lib.files.tables.headers import speed_unit_named
from wflo_lib.files.tables.preview import table_preview
from wflo_lib.files.tables.table import Table
from wflo_lib.files.wind.choices import Choices
from wflo_lib.files.wind.columns import (
    Column,
    class_edge_columns,
    column_at,
    has_weibull,
    nearest,
    with_role,
)
from wflo_lib.preview import Preview
from wflo_lib.warning import Warnings

ROLES = {
    "speed_m_s": "speed",
    "direction_deg": "direction",
    "u_m_s": "u",
    "v_m_s": "v",
    "frequency": "frequency",
    "weibull_a_m_s": "weibull_a",
    "weibull_k": "weibull_k",
    "turbulence_intensity": "intensity",
    "speed_std_m_s": "deviation",
    "station": "station",
}
OUR_NAMES = {role: ours for ours, role in ROLES.items()}
UPPER_EDGES = {"speed": "speed_upper_m_s", "direction": "direction_upper_deg"}
_SHORT_FORMS = {
    "speed_column": ("speed_m_s", "u_m_s", "weibull_a_m_s"),
    "direction_column": ("direction_deg", "v_m_s"),
}


def under_mapping(name: str, statement: Statement, choices: Choices, warnings: Warnings) -> Choices:
    """Return the choices with the mapping's unit of speed, and without the short forms that it replaces."""
    replaced = [
        short
        for short, ours in _SHORT_FORMS.items()
        if getattr(choices, short) and not statement.columns.keys().isdisjoint(ours)
    ]
    changes: dict = dict.fromkeys(replaced)
    check_statement(name, Statement(units=statement.units), WIND)
    units = {
        speed_unit_named(statement.units[each]) for each in SPEED_COLUMNS if each in statement.units
    }
    if len(units) > 1:
        raise InputError(f"{name}: its speeds can have only one unit. Keep one in units.")
    if units:
        changes["speed_unit"] = units.pop()
        if choices.speed_unit and speed_unit_named(choices.speed_unit) != changes["speed_unit"]:
            replaced.append("speed_unit")
    for short in replaced:
        warnings.add(
            "parameter_unused", f"{short} has no effect, as the wind's mapping states that."
        )
    return replace(choices, **changes)


def with_short_forms(table: Table, columns: list[Column], choices: Choices) -> Table:
    """Return the table with `speed_column` and `direction_column` among its stated columns.

    `columns` are as their names describe them. A stated speed is u, or Weibull's A, if it is named so
    and the rest of that form is there.
    """
    speed = _chosen(table, columns, "speed", choices.speed_column, choices.near_m)
    near_m = speed.height_m if speed else choices.near_m
    direction = _chosen(table, columns, "direction", choices.direction_column, near_m)
    if direction and not speed and not with_role(columns, "speed") and choices.direction_column:
        components = with_role(columns, "u")
        speed = nearest(components, choices.near_m) if components else None

    speed_name, direction_name = "speed_m_s", "direction_deg"
    if speed and _are_components(table, columns, speed, direction, choices):
        speed_name, direction_name = "u_m_s", "v_m_s"
    elif speed and _is_weibull_scale(columns, speed, choices):
        speed_name = "weibull_a_m_s"
    stated = dict(table.stated)
    if speed:
        stated.pop("speed_m_s", None)
        stated[speed_name] = speed.index
    if direction:
        stated.pop("direction_deg", None)
        stated[direction_name] = direction.index
    for role, column in (("speed", speed), ("direction", direction)):
        is_edge = column and column.index in class_edge_columns(table, role)
        if is_edge and getattr(choices, f"{role}_column"):  # so it is no edge of a class
            stated.setdefault(UPPER_EDGES[role], None)
    return replace(table, stated=stated)


def _is_weibull_scale(columns: list[Column], speed: Column, choices: Choices) -> bool:
    """Return whether what the user gives as the speed is the A of Weibull sectors."""
    is_unnamed = bool(choices.speed_column) and speed.role != "speed"
    return has_weibull(columns) and (speed.role == "weibull_a" or is_unnamed)


def _chosen(
    table: Table, columns: list[Column], role: str, short_form: str | None, near_m: float | None
) -> Column | None:
    """Return the column that the user gives for a role, as its name describes it."""
    stated = table.stated.get(OUR_NAMES[role])
    indices = [] if stated is None else [stated]
    if short_form:
        indices = columns_meant(table.titles, short_form, table.sheet.column_number(0))
        if not indices:
            raise InputError(
                f"{table.name}: {role}_column '{short_form}' is not among {listed(table.titles, 25)}. "
                f"{suggestion(short_form, table.titles)}"
            )
    known = {column.index: column for column in columns}
    found = [known.get(index) or column_at(table, index, "") for index in indices]
    return nearest(found, near_m) if found else None


def _are_components(
    table: Table, columns: list[Column], speed: Column, direction: Column | None, choices: Choices
) -> bool:
    """Return whether what the user gives as speed and direction are u and v."""
    if direction:
        has_partner = direction.role == "v"
    else:
        has_partner = bool(with_role(columns, "v")) or not with_role(columns, "direction")
    is_short_form = bool(choices.speed_column or choices.direction_column)
    is_signed = any(cell.startswith("-") for cell in table.sampled(speed.index))
    return speed.role == "u" and has_partner and (is_short_form or is_signed)


def with_stated_roles(table: Table, columns: list[Column]) -> list[Column]:
    """Return the columns with the roles that are stated, and only those others that can go with them.

    Other anemometers stay, as the shear is fitted to them.
    """
    given = {ours: index for ours, index in table.stated.items() if index is not None}
    possible = columns_of([form for form in WIND if set(given) <= set(form.columns)])
    known = {column.index: column for column in columns}
    stated = [
        replace(known.get(index) or column_at(table, index, ""), role=ROLES[ours])
        for ours, index in given.items()
        if ours in ROLES
    ]
    speeds = {each.index for each in with_role(columns, "speed")}
    packed = speeds & {each.index for each in with_role(columns, "direction")}  # as in ISD's WND

    def stays(column: Column) -> bool:
        ours = OUR_NAMES.get(column.role)
        if column.index in given.values() and (ours in given or column.index not in packed):
            return False
        if ours in table.stated:
            return ours in given and column.role in ("speed", "u", "v")
        return ours is None or ours in possible

    return stated + list(filter(stays, columns))


def stated_among(table: Table, columns: list[Column]) -> Column | None:
    """Return that one of the columns that the user has stated, if any."""
    return next((column for column in columns if column.index in table.stated.values()), None)


def wind_preview(
    table: Table, others: Mapping[str, int], columns: Iterable[Column | None], warnings: Warnings
) -> Preview:
    """Return the preview of a table that is read from these columns, and check what is stated of it.

    `others` are the columns that have no role, by our names.
    """
    taken = dict(others)
    for column in columns:
        if column and column.index not in taken.values():
            taken[OUR_NAMES[column.role]] = column.index
    for ours in table.stated:
        if table.stated[ours] not in (None, *taken.values()):
            warnings.add("parameter_unused", f"The column that is stated as {ours} is not used.")
    warn_of_statement(table, taken, warnings, SPEED_COLUMNS)  # `choose_unit` checks theirs
    return table_preview(table, WIND, taken)
