"""Opening windIO 2 plant files, through the windIO package. Each part may come from a whole system."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

from wflo_lib.errors import InputError
from wflo_lib.files.kinds import package
from wflo_lib.files.source import checksum


def windio_package() -> ModuleType:
    return package("windIO", "windIO files", '"windIO>=2.1,<3"')


@lru_cache(maxsize=2)
def _load(path: Path, content: str) -> dict[str, Any]:
    load_yaml = windio_package().load_yaml
    try:
        return load_yaml(path)
    except Exception as error:  # its YAML and netCDF readers each have errors of their own
        raise InputError(
            f"{path}: windIO cannot load it ({' '.join(str(error).split())}). Correct it, and save "
            "it as UTF-8."
        ) from None


@contextmanager
def part(path: Path, keys: str = "") -> Iterator[Any]:
    """The file, descended through those of the keys that it has; what is amiss becomes an InputError."""
    node = _load(path, checksum(path))
    try:
        layouts = node.get("wind_farm", node).get("layouts", ())
        if "initial_layout" in layouts or "analyses" in node.get("attributes", ()):
            raise InputError(
                f"{path}: is a windIO 1 file, and wflo reads windIO 2. Make its layouts a list of "
                "coordinates, and its attributes.analyses an attributes.analysis."
            )
        for key in filter(None, keys.split(".")):
            node = node.get(key, node)
        yield node
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        problem = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(
            f"{path}: is not a windIO file that wflo can use ({problem}). Check it with "
            "windIO.validate."
        ) from None


def first_layout(farm: dict[str, Any]) -> dict[str, Any]:
    return farm["layouts"][0] if isinstance(farm["layouts"], list) else farm["layouts"]
