"""What a user states about a table, in the mapping `{file, columns}`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from wflo_lib.parameters.mappings import is_mapping

DATAFRAME_KEYS = ("columns", "units", "setback_m", "shape")  # the others are about a file's rows


@dataclass(frozen=True)
class Statement:
    """The keys of a mapping, besides its file. Rows and columns count from 1.

    `columns` and `units` go by our names. A column of None says that the table has none, and so does
    a `header_row` of 0. `shape` says whether the rows of exclusions are points, a line or an area.
    """

    columns: Mapping[str, str | int | None] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    header_row: int | None = None
    first_row: int | None = None
    last_row: int | None = None
    transposed: bool = False
    setback_m: float | None = None
    shape: str | None = None

    @property
    def given(self) -> dict[str, Any]:
        """The keys that are stated."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {key: value for key, value in values.items() if value or type(value) in (int, float)}

    @property
    def headers(self) -> list[str]:
        """The columns that are stated by their header, and not by their number."""
        return [theirs for theirs in self.columns.values() if isinstance(theirs, str)]

    @property
    def gives_rows(self) -> bool:
        return self.header_row is not None or self.first_row is not None

    @property
    def places_table(self) -> bool:
        """Whether it says where the table or one of its columns lies."""
        return self.gives_rows or any(self.columns.values())


def statement_of(given: Any) -> Statement:
    """Return what a checked mapping states. A path or an object states nothing."""
    if not is_mapping(given):
        return Statement()
    return Statement(**{key: value for key, value in given.items() if key != "file"})
