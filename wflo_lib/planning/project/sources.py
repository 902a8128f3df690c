"""The files that a project has read, so that a later edit of one is not passed over."""

import os
from pathlib import Path
from typing import Any, NamedTuple

from wflo_lib.errors import InputError
from wflo_lib.files.checksum import checksum
from wflo_lib.files.names import split_pick
from wflo_lib.parameters.mappings import file_of, parsed


def path_of(given: Any) -> Path | None:
    """Return the file behind a path or a mapping, or None for pairs, an object or a bundled name."""
    file = file_of(parsed(given))
    if not isinstance(file, str | os.PathLike):
        return None
    path, _ = split_pick(os.fspath(file))
    return path.absolute() if os.path.isfile(path) else None


class Source(NamedTuple):
    """An input as the user gave it; and if it is a file, its path and checksum when it was read."""

    given: Any = None
    path: Path | None = None
    checksum: str | None = None

    def check_unchanged(self) -> None:
        if self.path and self.path.is_file() and checksum(self.path) != self.checksum:
            raise InputError(
                f"{self.path.name}: has changed since the project read it. Make the project again; in a "
                "notebook, run all cells."
            )


def source_of(given: Any) -> Source:
    path = path_of(given)
    return Source(given, path, checksum(path) if path else None)
