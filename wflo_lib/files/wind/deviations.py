"""The turbulence that a wind table gives: as an intensity, or as its speed's standard deviation."""

import numpy as np
import pandas as pd

from wflo_lib.files.tables.headers import share_unit_in, words
from wflo_lib.files.tables.table import Table
from wflo_lib.files.wind.cells import speeds_m_s
from wflo_lib.files.wind.columns import Column, with_role
from wflo_lib.files.wind.heights import height_in
from wflo_lib.files.wind.stated import OUR_NAMES, stated_among
from wflo_lib.warning import Severity, Warnings
from wflo_lib.wind.turbulence import LEAST, MOST

_DEVIATION = {"std", "sd", "stdev", "stddev", "dev", "deviation", "dispersion", "sigma", "sig"}
_INTENSITY = {"ti", "turbulence", "turb"}
_NO_INTENSITY = {"status", "flag", "energy", "kinetic", "direction"}
_FILLERS = {"avg", "average", "mean", "standard", "st", "wind", "wvt", "s", "m", "ms", "intensity"}


def says_turbulence(name: str) -> bool:
    return bool((_DEVIATION | _INTENSITY) & set(words(name)))


def turbulence_column(table: Table, columns: list[Column], speed: Column) -> Column | None:
    """Return the column with the turbulence at a speed's own sensor, or None.

    Its role is `deviation` or `intensity`.
    """
    if stated := stated_among(table, with_role(columns, "deviation", "intensity")):
        return stated
    found = [each for each in with_role(columns, "deviation") if each.height_m == speed.height_m]
    own = set(words(speed.name)) - _FILLERS
    for index, name in enumerate(table.names):
        said = set(words(name))
        subject = said - _FILLERS - _DEVIATION
        follows_closely = 0 < index - speed.index < 3
        is_own = subject == own or (subject < own and follows_closely)
        is_intensity = said & _INTENSITY and not said & _NO_INTENSITY
        if said & _DEVIATION and speed.role == "speed" and is_own:
            found.append(Column(index, name, "deviation"))
        elif is_intensity and height_in(name) in (None, speed.height_m):
            found.append(Column(index, name, "intensity"))
    found = [each for each in found if table.stated_or(OUR_NAMES[each.role], [each.index])]
    return min(
        found, key=lambda column: (column.role, abs(column.index - speed.index)), default=None
    )


def intensities(
    table: Table,
    column: Column,
    cells: pd.Series,
    speed_m_s: np.ndarray,
    unit: str,
    warnings: Warnings,
) -> np.ndarray:
    """Return each row's turbulence intensity, as a fraction.

    It is NaN where a row has none, and in every row if the column's median is implausible.
    """
    if column.role == "deviation":
        values = speeds_m_s(table, cells, unit) / np.where(speed_m_s > 0, speed_m_s, np.nan)
    else:
        unit_text = table.unit_text(column.index, "turbulence_intensity")
        values = table.numbers(cells) / (100 if share_unit_in(unit_text) == "%" else 1)
    usual = values[(values > 0) & (speed_m_s > 3)]
    if len(usual) and not LEAST <= np.median(usual) <= MOST:
        warnings.add(
            "turbulence_unused",
            f"'{column.name}' gives a turbulence intensity of {np.median(usual):.3g}, so it is not used. "
            "If it is in per cent, state % as its unit.",
            Severity.MINOR,
        )
        return np.full(len(values), np.nan)
    return np.where((values > 0) & (values < 2), values, np.nan)
