"""Directions and speeds that come as classes: ranges, and their edges."""

import re

import numpy as np

from wflo_lib.files.tables.numbers import number_in
from wflo_lib.files.wind.cells import CALM_WORDS, compass_deg
from wflo_lib.warning import Warnings

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_RANGE = re.compile(
    rf"[\[(]?{_NUMBER}\s*°?\s*(?:[-–_]|to|bis|\.\.|,\s|;|<=?\s*\w*\s*<=?)\s*<?{_NUMBER}[^\d]*", re.I
)
_ABOVE = re.compile(
    rf"(?:>=?|≥|over|above)\s*{_NUMBER}\D*|{_NUMBER}\s*(?:\+|and|or|-\s*inf)\D*", re.I
)
_BELOW = re.compile(rf"(?:<=?|≤|under|below)\s*{_NUMBER}\D*", re.I)


def is_calm(label: str) -> bool:
    return bool(CALM_WORDS.fullmatch(label.removesuffix("s")))


def class_edges(text: str) -> tuple[float, float]:
    """Return the lower and upper edge of a class such as '4-8', '>16', '<1' or 'calm'.

    A plain number is both edges. Anything else gives NaN.
    """
    if is_calm(text):
        return 0.0, 0.0
    if match := _RANGE.fullmatch(text):
        return number_in(match[1]), number_in(match[2])
    if match := _ABOVE.fullmatch(text):
        return number_in(match[1] or match[2]), np.inf
    if match := _BELOW.fullmatch(text):
        return 0.0, number_in(match[1])
    return number_in(text), number_in(text)


def are_spelt_directions(cells: list[str]) -> bool:
    """Return whether most cells are compass points, or ranges, that reach round past south."""
    lower, upper = np.array([class_edges(cell) for cell in cells]).reshape(-1, 2).T
    degrees = np.where(
        np.isnan(lower), [*map(compass_deg, cells)], np.where(lower != upper, lower, np.nan)
    )
    known = degrees[np.isfinite(degrees)]
    return 2 * len(known) > len(cells) and len(set(known)) > 2 and 180 <= known.max() <= 360


def middle_deg(lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Return the centre of each sector that runs clockwise from `lower` to `upper`."""
    return (lower + (upper - lower) % 360 / 2) % 360


def closed(edges: np.ndarray, warnings: Warnings) -> np.ndarray:
    """Close any open speed class in `edges`, in place, and return them.

    An open class is taken to be as wide as the widest of the others, with a warning.
    """
    is_open = np.isinf(edges[:, 1])
    if is_open.any():
        width = np.diff(edges[~is_open]).max(initial=0) or 1
        low = edges[is_open, 0].min()
        warnings.add(
            "open_speed_class",
            f"The open speed class from {low:g} is assumed to end at {low + width:g}.",
        )
        edges[is_open, 1] = edges[is_open, 0] + width
    return edges
