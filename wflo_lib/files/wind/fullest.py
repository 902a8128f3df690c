"""Of several anemometers or vanes, one that has far fewer readings gives way to a fuller one."""

import re

import numpy as np
import pandas as pd

from wflo_lib.files.tables.table import Table
from wflo_lib.files.wind import cells
from wflo_lib.files.wind.choices import Choices
from wflo_lib.files.wind.columns import Column, with_role
from wflo_lib.files.wind.heights import SAME_HEIGHT_M
from wflo_lib.warning import Warnings

# A sensor's readings, as a share of a rival's:
_WORTH_TELLING = 0.95  # below it, a rival at its own height is named
_TOO_FEW = 0.8  # that rival is used
_TOO_FEW_ELSEWHERE = 0.5  # so is one at another height, or an unknown one
_IDLE_M_S = 1  # a dead anemometer jitters about its offset, which is below this
_DEAD_ROWS = 144  # of one value; a day of 10-minute means


def fuller_sensor(
    table: Table,
    columns: list[Column],
    chosen: Column,
    readings: pd.Series,
    left_out: pd.Index,
    choices: Choices,
    warnings: Warnings,
) -> Column | None:
    """Return the sensor to use in place of the `chosen` one, or None to keep that.

    `readings` are the chosen one's cells. The rows `left_out` are of other stations or places.
    """
    rivals = [each for each in with_role(columns, chosen.role) if each.index != chosen.index]
    if choices.wind_height_m and chosen.role == "speed":
        rivals = [each for each in rivals if _may_stand_alike(each, chosen)]
    if chosen.role not in ("speed", "direction") or not rivals:
        return None
    n_own = _n_live(table, chosen, readings)
    n_rows = table.sheet.data.count(b"\n") - table.first_line - len(left_out)
    if n_own >= _WORTH_TELLING * n_rows:  # so the others need not be read
        return None
    frame = table.read([each.index for each in rivals]).drop(left_out, errors="ignore")
    counts = {each: _n_live(table, each, frame[each.index]) for each in rivals}

    def is_far_fuller(rival: Column) -> bool:
        share = _TOO_FEW if _stand_alike(rival, chosen) else _TOO_FEW_ELSEWHERE
        return n_own < share * counts[rival]

    def distance(rival: Column) -> tuple[float, int]:
        return abs((rival.height_m or np.inf) - (chosen.height_m or 0)), -counts[rival]

    if far_fuller := [each for each in rivals if is_far_fuller(each)]:
        most = max(counts[each] for each in far_fuller)
        best = min((each for each in far_fuller if counts[each] >= _TOO_FEW * most), key=distance)
        warnings.add(
            "fuller_sensor",
            f"'{best.name}' is used, with {counts[best]:,} readings, as '{chosen.name}' has only "
            f"{n_own:,}. Set {chosen.role}_column to choose.",
        )
        return best
    twins = [each for each in rivals if _may_stand_alike(each, chosen)]
    if fuller := [each for each in twins if n_own < _WORTH_TELLING * counts[each]]:
        best = max(fuller, key=counts.__getitem__)
        warnings.add(
            "fuller_sensor",
            f"'{best.name}' has more readings, {counts[best]:,}, than '{chosen.name}', which is used "
            f"with {n_own:,}. Set {chosen.role}_column to choose.",
        )
    return None


def _stand_alike(first: Column, second: Column) -> bool:
    """Return whether two sensors are known to stand at one height."""
    if first.height_m is None or second.height_m is None:
        return False
    return abs(first.height_m - second.height_m) <= SAME_HEIGHT_M


def _may_stand_alike(rival: Column, chosen: Column) -> bool:
    """Return whether a rival may stand where the chosen one does. A bare number may be no height."""
    is_sure = chosen.height_m and re.search(r"\d[ _]?(m|ft)", chosen.name.lower())
    return _stand_alike(rival, chosen) or (rival.height_m is None and not is_sure)


def _n_live(table: Table, column: Column, readings: pd.Series) -> int:
    """Count a sensor's possible readings, less those of long spells at one value, as a dead one gives."""
    if column.role == "speed":
        values = cells.speeds_m_s(table, readings, column.unit or "m/s")
        values = np.maximum(values[values >= 0], _IDLE_M_S)
    else:
        values = cells.directions_deg(table, readings, table.label(column.index))
        values = values[np.abs(values) <= 360]
    changes = np.flatnonzero(np.diff(values, prepend=np.nan, append=np.nan))
    spells = np.diff(changes)
    return int(spells[spells < _DEAD_ROWS].sum())
