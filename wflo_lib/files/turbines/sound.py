"""A turbine's sound power, where its file states it. A level of 0 means that it does not."""

import re
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from wflo_lib.farm.sound import BANDS_HZ, POSSIBLE_DB, Sound, total_db
from wflo_lib.files.tables.numbers import number_in
from wflo_lib.files.tables.stated import above_header, is_named
from wflo_lib.files.tables.table import Table
from wflo_lib.warning import Severity, Warnings

_KEY = (
    r"(max(imum)? )?(sound ?power|sound|noise|schallleistung(spegel)?|l ?w ?a)"
    r"( level)?( l ?w ?a)?( d ?b ?a?)?"
)
_BAND = re.compile(r"(?i)(?<![\d.])(\d+)[ _]*(k?)[ _]?hz")
_BAND_TAGS = ("DB63", "DB125", "DB250", "DB500", "DB1K", "DB2K", "DB4K", "DB8K")
_AGREEING_DB = 0.5  # between a stated total and the sum of the bands


def sound_in_table(table: Table, rows: pd.DataFrame) -> Sound | None:
    """Return the sound power that a table states, or None.

    It is the loudest level above the header or in its own column. The spectrum is the loudest row
    of the octave bands' columns.
    """
    totals_db = [each.value for each in above_header(table, _KEY)]
    totals, bands = sound_columns(table)
    for column in totals:
        totals_db += np.nan_to_num(table.numbers(rows[column])).tolist()
    bands_db = np.zeros(len(BANDS_HZ))
    if bands:
        spectra_db = np.nan_to_num(np.column_stack([table.numbers(rows[each]) for each in bands]))
        bands_db = spectra_db[total_db(spectra_db).argmax()]
    return _sound(max(totals_db, default=0.0), bands_db)


def sound_columns(table: Table) -> tuple[list[int], list[int]]:
    """Return the columns of total sound power, and those of the octave bands if it has them all."""
    totals = []
    by_band = {}
    for column, name in enumerate(table.names):
        if is_named(name, _KEY):
            totals.append(column)
        elif band := _BAND.search(table.label(column)):
            by_band[int(band[1]) * (1000 if band[2] else 1)] = column
    has_all = set(BANDS_HZ) <= set(by_band)
    return totals, [by_band[band] for band in BANDS_HZ] if has_all else []


def sound_in_xml(mode: Element, table: Element) -> Sound | None:
    """Return the loudest sound power that an XML turbine file states, or None.

    WindFarmer states it for a mode, perhaps by wind speed; WAsP for a table.
    """
    found = [_sound(number_in(table.get("MaximumNoiseLevel", "0")), np.zeros(len(BANDS_HZ)))]
    for noise in mode.iter("TurbineNoise"):
        found += [_windfarmer(noise, bands) for bands in noise.iter("TurbineNoiseOctaveBands")]
        if noise.find(".//TurbineNoiseOctaveBands") is None:
            found.append(_windfarmer(noise, noise))
    return max(filter(None, found), key=lambda sound: sound.power_db, default=None)


def _windfarmer(noise: Element, bands: Element) -> Sound | None:
    """Return the sound power in one WindFarmer entry, with any tonal penalty, or None."""
    stated_db = _level_db(bands, "TotalSoundPowerLevel") or _level_db(noise, "ReferenceNoiseLevel")
    bands_db = np.array([_level_db(bands, tag) for tag in _BAND_TAGS])
    switch = bands.findtext("IsOctaveBands") or noise.findtext("IsNoiseSpecifiedInOctaveBands")
    if switch == "true" and _is_possible(total_db(bands_db)):
        stated_db = 0.0  # the file says that the bands count
    warnings = Warnings()
    penalty_db = 0.0
    if noise.findtext("DoesTurbineProduceTonalNoise") == "true":
        penalty_db = _level_db(noise, "TonalPenalty")
    if penalty_db:
        warnings.add(
            "tonal_penalty",
            f"its sound power includes its penalty for tones, {penalty_db:g} dB.",
            Severity.MINOR,
        )
    louder_db = max(_level_db(row, "NoiseDifference") for row in noise.iter())
    if louder_db <= _AGREEING_DB:
        louder_db = 0.0
    else:
        warnings.add(
            "louder_in_strong_wind",
            f"its sound power is that at its reference wind. The file has it up to {louder_db:.1f} dB "
            "louder in stronger wind.",
        )
    sound = _sound(stated_db, bands_db, warnings)
    if sound is None:
        return None
    return replace(sound, power_db=sound.power_db + penalty_db, louder_db=louder_db)


def _sound(
    stated_db: float, bands_db: np.ndarray, warnings: Warnings | None = None
) -> Sound | None:
    """Return the sound of a stated total and its octave bands, or None if neither is possible.

    Bands that do not add up to the stated total may be unweighted, or left over, so they are not
    used.
    """
    warnings = warnings or Warnings()
    summed_db = float(total_db(bands_db))
    if not _is_possible(stated_db):
        stated_db = summed_db
    if not _is_possible(stated_db):
        return None
    if abs(summed_db - stated_db) <= _AGREEING_DB:
        return Sound(stated_db, tuple(bands_db - summed_db), tuple(warnings))
    if _is_possible(summed_db):
        warnings.add(
            "octave_bands_unused",
            f"its octave bands add up to {summed_db:.1f} dB, not to its sound power of {stated_db:g} "
            "dB(A), so a usual spectrum is taken.",
        )
    return Sound(stated_db, warnings=tuple(warnings))


def _is_possible(power_db: float | np.ndarray) -> bool:
    return bool(POSSIBLE_DB[0] <= power_db <= POSSIBLE_DB[1])


def _level_db(element: Element, tag: str) -> float:
    return float(np.nan_to_num(number_in(element.findtext(tag) or "0")))
