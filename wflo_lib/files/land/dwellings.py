"""Dwellings from a file of points: their names, and any noise limits and setbacks of their own."""

from typing import Any, NamedTuple

import numpy as np

from wflo_lib.errors import InputError
from wflo_lib.farm.projection import Frame
from wflo_lib.farm.sound import POSSIBLE_LIMITS_DB
from wflo_lib.files.land.attributes import keys_for, keys_of, other_columns
from wflo_lib.files.land.meanings import name_of_point
from wflo_lib.files.land.points import read_points
from wflo_lib.files.land.restated import restated_keys
from wflo_lib.files.land.setbacks import stated_setback_m, warn_of_blank_setbacks
from wflo_lib.files.land.shapes import Shape
from wflo_lib.files.names import numbered
from wflo_lib.files.tables.numbers import number_in
from wflo_lib.files.tables.unused import warn_of_unused_columns
from wflo_lib.warning import Severity, Warnings


class Dwellings(NamedTuple):
    xy_m: np.ndarray
    names: list[str]
    limit_db: np.ndarray
    setback_m: np.ndarray  # 0 where none is stated


def read_dwellings(
    given: Any, frame: Frame, crs: str | None, limit_db: float, warnings: Warnings
) -> Dwellings:
    """Read the dwellings' positions, names, noise limits and setbacks.

    Those with no name are D1, D2 and so on, by their place in the file. `limit_db` is the limit of
    those that state none.
    """
    xy_m, points = read_points(given, frame, crs, warnings, "dwellings")
    names = numbered(_name(point) or f"D{row}" for row, point in enumerate(points, 1))
    own_db = [_limit_db(name, point) for name, point in zip(names, points, strict=True)]
    if n_own := sum(limit not in (None, limit_db) for limit in own_db):
        warnings.add(
            "own_noise_limits",
            f"The file of dwellings gives {n_own} of them a noise limit of their own, which holds in "
            f"place of {limit_db:g} dB(A).",
        )
    used = [
        *keys_for("name", points),
        *keys_for("limit_db", points),
        *keys_for("setback_m", points),
        *restated_keys(keys_of(points)),
    ]
    warn_of_unused_columns(
        "the file of dwellings", other_columns(points, used), Severity.MINOR, warnings
    )
    warn_of_blank_setbacks("the file of dwellings", points, 0, warnings)
    limits_db = np.array([limit or limit_db for limit in own_db], float)
    setbacks_m = np.array([stated_setback_m("dwellings", point) or 0.0 for point in points])
    return Dwellings(xy_m, names, limits_db, setbacks_m)


def _name(point: Shape) -> str:
    """Return a dwelling's name: a text, or else a number that the file calls its name or its id."""
    numbers = [_number(point.attributes.get(key)) for key in keys_for("name", [point])]
    ids = [f"{number:.15g}" for number in numbers if np.isfinite(number)]
    name = " ".join(name_of_point(point).split()) or next(iter(ids), "")
    return f"D{name}" if name.isdecimal() else name  # a bare number would pass for a turbine's


def _limit_db(name: str, point: Shape) -> float | None:
    """Return the lowest noise limit that a dwelling states, in dB(A), or None.

    An empty cell, or 0, states none.
    """
    limits_db = []
    for key in keys_for("limit_db", [point]):
        value = point.attributes.get(key)
        is_empty = str(value).strip() in ("", "None", "nan", "<NA>") or _number(value) == 0
        if is_empty:
            continue
        if not POSSIBLE_LIMITS_DB[0] <= _number(value) <= POSSIBLE_LIMITS_DB[1]:
            raise InputError(
                f"The dwelling '{name}' has '{value}' under '{key}', which is no noise limit in dB(A). "
                "Correct it, or state limit_db as None with {file, columns}."
            )
        limits_db.append(_number(value))
    return min(limits_db, default=None)


def _number(value: Any) -> float:
    return number_in(str(value))
