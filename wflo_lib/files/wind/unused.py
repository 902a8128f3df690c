"""Columns beside the wind that could change the answer: its quality, and the air's density."""

import re

import numpy as np
import pandas as pd

from wflo_lib.farm.turbine import STANDARD_AIR_KG_M3
from wflo_lib.files.tables.air import SAME_AIR_KG_M3, densities_above, is_air_density
from wflo_lib.files.tables.headers import words
from wflo_lib.files.tables.table import Table
from wflo_lib.files.wind.choices import Choices
from wflo_lib.files.wind.columns import QUALITY_WORDS, Column
from wflo_lib.files.wind.heights import height_of
from wflo_lib.files.wind.sensors import Sensor
from wflo_lib.warning import Warnings

_FILLERS = {"data", "sample", "record", "code", "station", "q"}
_MOST_CODES = 5


def says_quality(name: str) -> bool:
    ends_in_q = re.search(r"(?i)_q$", name)  # Q alone is radiation
    return bool(QUALITY_WORDS & set(words(name)) or ends_in_q)


def _subject(name: str) -> set[str]:
    """Return the words of a quality column's name that say what it grades."""
    return set(words(name)) - QUALITY_WORDS - _FILLERS


def is_about(name: str, sensor: Sensor) -> bool:
    """Return whether a quality column names nothing but this sensor, or nothing at all."""
    return any(_subject(name) <= set(words(column.name)) for column in sensor.columns)


def says_density(name: str) -> bool:
    return bool(re.search(r"(?i)dens|dichte|(?<![a-z])rho|kg?[ /]m(\*\*|\^)?-?[3³]", name))


def quality_columns(table: Table, columns: list[Column], sensor: Sensor) -> list[int]:
    """Return the quality columns that grade whole rows or this sensor.

    That is all of them, except those of another height or another column.
    """
    others = [set(words(name)) for name in table.names if not says_quality(name)]
    heights_m = [None, *(column.height_m for column in sensor.columns)]
    known_m = {column.index: column.height_m for column in columns}
    found = []
    for index, name in enumerate(table.names):
        if not says_quality(name):
            continue
        subject = _subject(name)
        is_of_another = any(subject <= each or (each and each <= subject) for each in others)
        height_m = known_m.get(index) or height_of(table, index)
        is_elsewhere = sensor.first.height_m and height_m not in heights_m
        if is_about(name, sensor) or not (is_of_another or is_elsewhere):
            found.append(index)
    return found


def warn_of_quality(table: Table, grades: pd.DataFrame, warnings: Warnings) -> None:
    """Warn of each quality column that varies, as its codes are not used."""
    for index, grade in grades.items():
        counts = grade.value_counts(dropna=False)
        if len(counts) < 2:
            continue
        if len(counts) > _MOST_CODES and grade.dtype.kind in "iuf":
            spread = f"from {grade.min():g} to {grade.max():g}"
        else:
            listing = (f"{value} in {count}" for value, count in counts.head(_MOST_CODES).items())
            spread = f"({', '.join(listing)} rows)"
        warnings.add(
            "quality_column_unused",
            f"The quality or status column '{table.titles[index]}' varies {spread}. What it means is "
            "not known, so all rows are used. Remove those that it marks as bad.",
        )


def density_columns(table: Table) -> list[int]:
    return [index for index in range(len(table.names)) if says_density(table.label(index))]


def warn_of_density(
    table: Table, frame: pd.DataFrame, choices: Choices, warnings: Warnings
) -> None:
    """Warn if the table gives an air density that is not the standard one, and the user gives none.

    `frame` has the `density_columns`. The one nearest to `choices.near_m` counts, or else a density
    above the header.
    """
    densities = densities_above(table)
    by_distance = sorted(
        density_columns(table),
        key=lambda index: -abs((height_of(table, index) or 0) - choices.near_m),
    )
    for index in by_distance:
        values = table.numbers(frame[index])
        values = values[(values > 0) & (values < 2)]
        if 2 * len(values) > len(frame) and is_air_density(float(np.mean(values))):
            densities.insert(0, float(np.mean(values)))
    if not densities or choices.air_density_kg_m3:
        return
    if abs(densities[0] - STANDARD_AIR_KG_M3) > SAME_AIR_KG_M3:
        warnings.add(
            "air_density_unused",
            f"The wind file gives an air density of {densities[0]:.3f} kg/m³, which is not used. Set "
            f"air_density_kg_m3 to {densities[0]:.3f} to use it.",
        )
