"""Directions and speeds that come as classes: ranges, edges, and tables of one by the other."""

import re
from pathlib import Path

import numpy as np

from wflo_lib.errors import InputError
from wflo_lib.files.tables.find import DELIMITERS
from wflo_lib.files.tables.headers import SPEED_UNITS, speed_unit_in, speed_unit_named
from wflo_lib.files.tables.numbers import decimal_mark, split_number
from wflo_lib.files.tables.sheet import Sheet, split
from wflo_lib.files.wind.cells import CALM_WORDS, compass_deg
from wflo_lib.files.wind.sensors import Choices
from wflo_lib.wind.record import Wind, check_frequencies, observations

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_RANGE = re.compile(
    rf"[\[(]?{_NUMBER}\s*°?\s*(?:-|–|to|bis|\.\.|,\s|;|<=?\s*\w*\s*<=?)\s*<?{_NUMBER}[^\d]*", re.I
)
_ABOVE = re.compile(
    rf"(?:>=?|≥|over|above)\s*{_NUMBER}\D*|{_NUMBER}\s*(?:\+|and|or|-\s*inf)\D*", re.I
)
_BELOW = re.compile(rf"(?:<=?|≤|under|below)\s*{_NUMBER}\D*", re.I)
_SUMMARY = re.compile(r"(?i)\W*(sub-?|grand )?(totals?|sum|all|mean|average|omni|#)\b.*|")
_TOO_FAST_M_S = 60


def class_edges(text: str) -> tuple[float, float]:
    """The edges of '4-8', '>16', '<1' or 'calm'; a plain number is both. NaN for anything else."""
    if CALM_WORDS.fullmatch(text.removesuffix("s")):
        return 0.0, 0.0
    for pattern in (_RANGE, _ABOVE, _BELOW):
        if match := pattern.fullmatch(text):
            first, *rest = (float(part.replace(",", ".")) for part in match.groups() if part)
            return (
                (first, rest[0]) if rest else (first, np.inf) if pattern is _ABOVE else (0.0, first)
            )
    value = split_number(text, "," if "," in text else ".")[0]
    return value, value


def middle_deg(lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    return (lower + (upper - lower) % 360 / 2) % 360


def closed(edges: np.ndarray, notes: list[str]) -> np.ndarray:
    """Speed classes, with an open one taken to be as wide as the widest of the others."""
    is_open = np.isinf(edges[:, 1])
    if is_open.any():
        width = np.diff(edges[~is_open]).max(initial=0) or 1
        low = edges[is_open, 0].min()
        notes.append(f"The open speed class from {low:g} is assumed to end at {low + width:g}.")
        edges[is_open, 1] = edges[is_open, 0] + width
    return edges


def _directions(labels: list[str]) -> np.ndarray | None:
    """The centres of labels that go evenly round the circle. A row of calms is NaN."""
    calm = np.array([bool(CALM_WORDS.fullmatch(label.removesuffix("s"))) for label in labels])
    lower, upper = np.array([class_edges(label) for label in labels]).T
    with np.errstate(invalid="ignore"):
        centres = np.where(np.isnan(lower), [*map(compass_deg, labels)], middle_deg(lower, upper))
    known = np.sort(centres[~calm])
    if (
        len(known) < 4
        or not (np.abs(np.diff(known, append=known[0] + 360) - 360 / len(known)) < 1.1).all()
    ):
        return None
    return np.where(calm, np.nan, centres)


def read_matrix(sheet: Sheet, choices: Choices) -> Wind | None:
    """Frequencies with directions along one side and speed classes along the other."""
    for line, text in enumerate(sheet.lines[:40] if len(sheet.lines) < 500 else ()):
        for delimiter in (each for each in DELIMITERS if each in text):
            rows = [split(each, delimiter) for each in sheet.lines[line:]]
            kept = [
                0,
                *(i for i, label in enumerate(rows[0]) if i and not _SUMMARY.fullmatch(label)),
            ]
            body = [
                row for row in rows[1:] if row and not _SUMMARY.fullmatch(row[0]) and any(row[1:])
            ]
            if len(kept) > 2 and len(body) > 1:
                grid = np.array(
                    [[(row + [""] * len(rows[0]))[i] for i in kept] for row in [rows[0], *body]]
                )
                for cells in (grid, grid.T):
                    if wind := _matrix(sheet, cells, " ".join(sheet.lines[: line + 1]), choices):
                        return wind
    return None


def _matrix(sheet: Sheet, cells: np.ndarray, heading: str, choices: Choices) -> Wind | None:
    """`cells` has speed classes in its first row, and directions in its first column."""
    edges = np.array([class_edges(label) for label in cells[0, 1:]])
    rising = edges[edges[:, 1] > 0, 0]
    if (
        np.isnan(edges).any()
        or (np.diff(rising) <= 0).any()
        or np.isfinite(split_number(cells[0, 0])[0])
    ):
        return None
    if (direction := _directions(cells[1:, 0].tolist())) is None:
        return None
    notes: list[str] = []
    stated = speed_unit_in(" ".join(cells[0])) or speed_unit_in(heading)
    unit = speed_unit_named(choices.speed_unit or stated or "m/s")
    if not (stated or choices.speed_unit):
        notes.append(
            "The speed classes state no unit; m/s is assumed. Set speed_unit if that is wrong."
        )
    edges = closed(edges, notes) * SPEED_UNITS[unit]
    if edges[:, 0].max() > _TOO_FAST_M_S:
        return None
    decimal = decimal_mark(cells[1:, 1:].flat) or "."
    weight = np.array(
        [[split_number(c, decimal)[0] if c.strip("-") else 0 for c in row] for row in cells[1:, 1:]]
    )
    if np.isnan(weight).any():
        raise InputError(
            f"{sheet.name}: '{cells[1:, 1:][np.isnan(weight)][0]}' is no frequency. Correct it."
        )
    notes += check_frequencies(sheet.name, weight)
    # A class is spread over its width, as power is far from straight across several m/s.
    parts = max(1, int(np.ceil(np.diff(edges).max() - 1e-9)))
    speeds = (edges[:, :1] + np.diff(edges) * (np.arange(parts) + 0.5) / parts).ravel()
    speed, direction = np.meshgrid(speeds, direction)
    data = observations(
        (speed * ~np.isnan(direction)).ravel(), direction.ravel(), weight.repeat(parts)
    )
    name, assumed = Path(sheet.name).name, not (stated or choices.speed_unit)
    return Wind(
        data,
        "sectors",
        name,
        "direction by speed class",
        unit=unit,
        warnings=tuple(notes),
        unit_assumed=assumed,
    )
