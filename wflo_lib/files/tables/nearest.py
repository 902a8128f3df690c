"""The form that a refused table comes nearest to, by its names and its values.

This only fills in the mapping that a refusal proposes. Nothing is ever read by it.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from wflo_lib.farm.datasheet import rises_like_power
from wflo_lib.files.tables.forms import Form
from wflo_lib.files.tables.headers import FORCE_UNITS, words
from wflo_lib.files.tables.numbers import number_in
from wflo_lib.files.tables.table import Table
from wflo_lib.files.tables.times import is_stamp
from wflo_lib.wind.directions import is_rose

_NAMED = 4  # the points of a column that its name or the user gives; values earn 1 or 2
_COUNTS = 1.5  # the points of frequencies that sum to anything, beside the directions of a rose
_ON_A_MAP_M = 100_000
_WIDEST_SITE_DEG = 5
_FASTEST_MEDIAN_M_S = 22  # that of a curve up to 40 m/s is 20
_NEARLY_ALL = 0.8
# The values that a column can have, and those that its largest one usually has.
_RANGES = {
    "speed_m_s": ((0, 150), (4, 45)),
    "u_m_s": ((-60, 60), (0, 0)),
    "v_m_s": ((-60, 60), (0, 0)),
    "direction_deg": ((0, 360), (180, 360)),
    "frequency": ((0, np.inf), (0, 0)),
    "weibull_a_m_s": ((1, 25), (4.5, 25)),
    "weibull_k": ((0.8, 6), (1.3, 4)),
    "power_kw": ((-50, np.inf), (1.5, np.inf)),
    "ct": ((0, 3), (0.65, 1.5)),
    "x_m": ((-np.inf, np.inf), (360, np.inf)),
    "y_m": ((-np.inf, np.inf), (360, np.inf)),
    "longitude": ((-180, 360), (0, 360)),
    "latitude": ((-90, 90), (0, 90)),
}


class Nearest(NamedTuple):
    """A form, the columns that clearly fit it, and how near the table comes. Larger is nearer."""

    form: Form
    columns: dict[str, int]
    nearness: tuple[bool, float]

    @property
    def is_clear(self) -> bool:
        """Whether the table can have this form, and each column that it needs stands out."""
        return self.nearness[0] and set(self.form.needs) <= set(self.columns)


def nearest_form(table: Table, forms: Sequence[Form], known: Mapping[str, int]) -> Nearest:
    """Return the form that fits best. `known` are the columns that their names or the user give."""
    values = [_values(table, column) for column in range(len(table.names))]
    fits = [_fit(table, form, values, known) for form in forms if form.needs]
    return max(fits, key=lambda fit: fit.nearness)


def _values(table: Table, column: int) -> np.ndarray:
    """Return the numbers in a column's first rows, or none if it holds mostly something else."""
    cells = [cell for cell in table.sampled(column) if not is_stamp(cell)]
    values = np.array([number_in(cell, table.decimal) for cell in cells])
    values = values[np.isfinite(values)]
    return values if 2 * len(values) > len(table.sampled(column)) else np.empty(0)


def _fit(table: Table, form: Form, values: list[np.ndarray], known: Mapping[str, int]) -> Nearest:
    ours = [name for name in form.columns if name in (*form.needs, *known, "time", "ct")]
    has_rose = any(map(is_rose, values))
    points = np.zeros((len(ours), len(values)))
    for row, name in enumerate(ours):
        for column, own in enumerate(values):
            if name in known:
                if known[name] == column:
                    points[row, column] = _NAMED
            elif column in known.values():
                continue
            elif name == "time":
                if _starts_with_stamp(table, column):
                    points[row, column] = 2
            elif not (name == "ct" and _is_force(table, column)):
                points[row, column] = _points(name, own, form, has_rose)
    pairs, total = _best_pairs(points)
    placed = {ours[row]: column for row, column in pairs}
    likely = {ours[row] for row, column in pairs if points[row, column] > 1}
    clear = {
        ours[row]: column
        for row, column in pairs
        if ours[row] in likely and _is_clear(points, row, column, total)
    }
    spare = [column for column in range(len(values)) if column not in placed.values()]
    is_unnamed_speed = "speed_m_s" in clear and "speed_m_s" not in known
    if (
        is_unnamed_speed
        and "time" in form.may_have
        and points[ours.index("speed_m_s"), spare].any()
    ):
        del clear["speed_m_s"]  # a temperature may look more like a speed than the speed does
    if {"x_m", "y_m"} <= placed.keys() - clear.keys():
        first, second = sorted([placed["x_m"], placed["y_m"]])
        of_x = points[ours.index("x_m")]
        has_rival = of_x[spare].max(initial=0) >= min(of_x[first], of_x[second]) > 0
        if not has_rival and not _may_be_north_first(table, values, first, second):
            clear |= {"x_m": first, "y_m": second}

    is_whole = set(form.needs) <= likely | set(clear)
    if "time" in form.may_have and "time" not in placed and has_rose:
        is_whole = False  # rows that go round the circle are no record
    return Nearest(form, clear, (is_whole, total))


def _starts_with_stamp(table: Table, column: int) -> bool:
    cells = table.sampled(column)
    return bool(cells and is_stamp(cells[0]))


def _is_force(table: Table, column: int) -> bool:
    return not FORCE_UNITS.isdisjoint(words(table.label(column)))


def _may_be_north_first(table: Table, values: list[np.ndarray], first: int, second: int) -> bool:
    """Return whether two coordinates may not be east and north, by their initials or their size."""
    initials = [table.names[column][:1].lower() for column in (first, second)]
    is_larger = np.median(values[first]) > max(np.median(values[second]), _ON_A_MAP_M)
    return initials[0] in ("n", "y") or initials[1] in ("e", "o", "x") or bool(is_larger)


def _is_clear(points: np.ndarray, row: int, column: int, total: float) -> bool:
    """Return whether the best pairs, which have `total` points, cannot do without this one."""
    without = points.copy()
    without[row, column] = 0
    return _best_pairs(without)[1] < total


def _best_pairs(points: np.ndarray) -> tuple[list[tuple[int, int]], float]:
    """Return the pairs of a row and a column, each used once, with the most points; and their sum."""
    pairs = zip(*linear_sum_assignment(points, maximize=True), strict=True)
    scoring = [(int(row), int(column)) for row, column in pairs if points[row, column]]
    return scoring, float(sum(points[pair] for pair in scoring))


def _points(ours: str, values: np.ndarray, form: Form, has_rose: bool) -> float:
    """Return 2 if a column's values look like one of ours, 1 if they could be that, and else 0."""
    if not len(values) or (len(values) > 2 and not np.ptp(values)):
        return 0
    (least, most), (usual_least, usual_most) = _RANGES[ours]
    possible = values[(values >= least) & (values <= most)]
    if len(possible) < _NEARLY_ALL * len(values) or not _has_shape(ours, values, form):
        return 0
    looks_so = usual_least <= np.abs(possible).max() <= usual_most
    if ours == "speed_m_s":
        looks_so &= np.median(possible) < _FASTEST_MEDIAN_M_S
    if ours == "frequency":
        looks_so = any(abs(values.sum() / whole - 1) < 0.03 for whole in (1, 100, 1000))
        if has_rose and not looks_so:
            return _COUNTS
    if looks_so:
        return 2
    return 1 if ours in form.needs else 0


def _has_shape(ours: str, values: np.ndarray, form: Form) -> bool:
    """Return whether values run down a column as those of one of ours can."""
    steps = np.diff(values)
    if ours == "speed_m_s" and "ct" in form.columns:
        return bool((steps >= 0).all() or (steps <= 0).all())
    if len(values) > 1 and values[0] in (0, 1) and (steps == 1).all():  # they number the rows
        return False
    if ours == "power_kw":
        return rises_like_power(values)
    if ours in ("u_m_s", "v_m_s"):
        return bool(values.min() < 0)
    if ours in ("longitude", "latitude"):
        return bool(np.ptp(values) < _WIDEST_SITE_DEG and (values % 1).any())
    return True
