"""Figures that a table states once: above its header, or in a column that never varies."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wflo_lib.files.tables.headers import in_words, unbracketed
from wflo_lib.files.tables.numbers import is_number, number_in
from wflo_lib.files.tables.sheet import split
from wflo_lib.files.tables.table import Table

_MOST_LINES = 300
_MOST_CHARACTERS = 300
_LABEL = r"(?P<label>[^\W\d_](?:[^\W\d]|[./-]| (?! )|[(\[][^)\]]*[)\]])*?)"
_NUMBER = r'(?:[\s=:;"]+(?P<either>-?\d+(?:[.,]\d+)?)|[\s=:"]*,[\s"]*(?P<point>-?\d+(?:\.\d+)?))'
_UNIT = r"(?P<unit>°? ?(?:kg/m\S*|[mk]?w|m|met(?:er|re)s|ft|feet|[nsew])\b(?!/))?"
_SETTING = re.compile(rf"{_LABEL}{_NUMBER}{_UNIT}(?=(?P<rest>[^=:]{{0,16}}))", re.I)
# More values of a list, as in 'Heights: 40 m, 60 m'.
_FURTHER = re.compile(r"(?:[\s,;/°']+\d++(?:\.\d++)?(?: ?(?:m|ft)\b)?(?=\s*(?:[,;/']|$|\d)))+")


class Stated(NamedTuple):
    """A figure that a table states once.

    `label` is what the file calls the value, with any unit. `rest` is the text that follows.
    """

    label: str
    value: float
    rest: str = ""


def above_header(table: Table, key: str) -> list[Stated]:
    """Return the figures above a table's header whose label matches the pattern `key`.

    A label is matched in plain words, and without its brackets.
    """
    lines = [line[:_MOST_CHARACTERS] for line in table.preamble.splitlines()[:_MOST_LINES]]
    found = [*_settings(lines), *_blocks(lines, table.delimiter)]
    return [each for each, name in found if is_named(name, key)]


def in_constant_columns(table: Table, key: str) -> list[Stated]:
    """Return the figure of each column that matches `key` and is constant in its first rows."""
    found = []
    for index, name in enumerate(table.names):
        if is_named(name, key):
            values = {number_in(cell, table.decimal) for cell in table.sampled(index)}
            if len(values) == 1 and np.isfinite(value := values.pop()):
                found.append(Stated(table.label(index), value))
    return found


@lru_cache(maxsize=4096)
def is_named(name: str, key: str) -> bool:
    """Return whether a name, in plain words and without its brackets, matches the pattern `key`."""
    return bool(re.fullmatch(key, in_words(unbracketed(name))))


def _settings(lines: list[str]) -> Iterator[tuple[Stated, str]]:
    """Yield each figure that follows a label on its line, and that label without its unit.

    Examples are 'Hub-Height=140' and 'Air density: 1.06 kg/m3'. A line may hold several.
    """
    for line in lines:
        for match in _SETTING.finditer(line):
            value = float((match["either"] or match["point"]).replace(",", "."))
            label = f"{match['label']} {match['unit'] or ''}".strip()
            further = _FURTHER.match(line, match.end())
            listed = re.findall(r"\d+(?:\.\d+)?", further[0]) if further else []
            for each in [value, *map(float, listed)]:
                yield Stated(label, each, match["rest"]), match["label"]


def _blocks(lines: list[str], delimiter: str) -> Iterator[tuple[Stated, str]]:
    """Yield each figure, and its name, from a line of names over a line of their values."""
    if delimiter == " ":
        return
    rows = [split(line, delimiter) for line in lines]
    for names, cells in zip(rows, rows[1:], strict=False):
        if not any(map(is_number, names)):
            for name, cell in zip(names, cells, strict=False):
                if is_number(cell) and np.isfinite(number_in(cell)):
                    yield Stated(name, number_in(cell)), name
