"""A study in the long-term wind."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from wflo_lib.files.store.atomic import write_file
from wflo_lib.planning.long_term import (
    Overlap,
    hourly,
    long_record,
    months_left_out,
    overlap,
    variance_ratio,
    worth_years,
    years_of,
)
from wflo_lib.study import Study
from wflo_lib.warning import Warnings, warnings_of
from wflo_lib.wind.record import Wind
from wflo_lib.wind.shear import DEFAULT_ROUGHNESS_M

_OF_THE_READING = (
    "speed_column direction_column speed_unit station wind_member date_order exclude_flagged"
).split()


@dataclass(frozen=True, eq=False)
class Correction:
    """The long-term correction of a site's record by a long reference."""

    record: Wind
    reference: Wind

    @cached_property
    def _hourly(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        return hourly(self.record), hourly(self.reference)

    @cached_property
    def overlap(self) -> Overlap:
        return overlap(*self._hourly)

    @cached_property
    def prediction(self) -> pd.DataFrame:
        return variance_ratio(self.overlap.pairs, self.overlap.reference)

    @cached_property
    def months(self) -> pd.DataFrame:
        return months_left_out(*self._hourly)

    @property
    def years(self) -> float:
        """The years of measuring on the site that the correction is worth."""
        shared = self.overlap
        return worth_years(shared.correlation, shared.years, shared.reference_years)

    @property
    def warnings(self) -> Warnings:
        warnings = Warnings()
        for text in self.overlap.warnings:
            warnings.add("doubtful_overlap", text)
        warnings += [each.prefixed("In the reference: ") for each in warnings_of(self.reference)]
        if self.reference.synthetic:
            warnings.add("synthetic_wind", f"The reference, {self.reference.name}, is synthetic.")
        if self.years < years_of(self.record):
            warnings.add(
                "weak_correction",
                f"The correction is worth only {self.years:.1f} years of measuring, less than the record "
                "alone. Give a reference that covers all of the record, or none.",
            )
        return warnings


def with_long_term(
    study: Study, record: Wind, long_term: pd.DataFrame, folder: str | Path
) -> Study:
    """Return the study with the long-term wind in place of the record.

    That wind is saved in the folder. It keeps the record's height, shear, roughness and air.
    """
    path = Path(folder) / "long_term_wind.csv"
    table = long_record(record, long_term)
    write_file(path, table.round(3).to_csv(lineterminator="\n"))
    changes = {
        "wind": path,
        "wind_height_m": record.height_m,
        "air_density_kg_m3": study.air_density_kg_m3 or record.air_density_kg_m3,
    }
    if study.shear_exponent is None:
        changes["shear_exponent"] = record.shear_exponent
    if study.roughness_m == DEFAULT_ROUGHNESS_M:
        changes["roughness_m"] = record.roughness_m
    return study.replace(**dict.fromkeys(_OF_THE_READING), **changes)
