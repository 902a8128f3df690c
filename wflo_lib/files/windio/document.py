"""Opening windIO 2 plant files, through the windIO package. Each part may come from a whole system."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from wflo_lib.errors import InputError
from wflo_lib.files.checksum import checksum
from wflo_lib.files.extras import package
from wflo_lib.files.names import numbered

REQUIREMENT = '"windIO>=2.1.1,<3"'


def windio_package() -> ModuleType:
    return package("windIO", "windIO files", REQUIREMENT)


@lru_cache(maxsize=2)
def _load(path: Path, content: str) -> dict[str, Any]:
    """Load a windIO file. `content` is its checksum, which serves only as a key of the cache."""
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
    """Yield a windIO file's content, descended through those of the dotted `keys` that it has.

    A missing or malformed field that the block meets becomes an InputError.
    """
    node = _load(Path(os.path.abspath(path)), checksum(path))  # however its path is spelt
    try:
        if _is_version_1(node):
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


def _is_version_1(system: dict[str, Any]) -> bool:
    layouts = [farm.get("layouts", ()) for farm in farms_of(system).values()]
    has_old_layout = any("initial_layout" in each for each in layouts)
    return has_old_layout or "analyses" in system.get("attributes", ())


def farms_of(system: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Return a system's farms by name. Unless it has a list of farms, the one name is empty.

    A file of one farm, or of one turbine, is its own farm.
    """
    farms = system.get("wind_farm", system)
    if not isinstance(farms, list):
        return {"": farms}
    names = numbered(str(farm.get("name", "farm")) for farm in farms)
    return dict(zip(names, farms, strict=True))


def layouts_of(farm: dict[str, Any]) -> list[dict[str, Any]]:
    layouts = farm.get("layouts", [])
    return layouts if isinstance(layouts, list) else [layouts]


class UsedTurbine(NamedTuple):
    """A turbine type that a system uses.

    `keys` are the farms, by name, and the keys under which they have it.
    """

    title: str
    turbine: dict[str, Any]
    keys: list[tuple[str, str]]


def turbines_used(system: dict[str, Any]) -> list[UsedTurbine]:
    """Return each different turbine type that the system's farms use."""
    turbines: list[dict[str, Any]] = []
    keys: list[list[tuple[str, str]]] = []
    for farm_name, farm in farms_of(system).items():
        for key, turbine in _types_used(farm).items():
            if turbine not in turbines:
                turbines.append(turbine)
                keys.append([])
            keys[turbines.index(turbine)].append((farm_name, key))
    titles = numbered(str(turbine.get("name", "turbine")).strip() for turbine in turbines)
    return [UsedTurbine(*each) for each in zip(titles, turbines, keys, strict=True)]


def _types_used(farm: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Return a farm's turbine types by key: those that its layouts place, or else all."""
    types = {str(key): value for key, value in farm.get("turbine_types", {}).items()}
    placed = [str(key) for layout in layouts_of(farm) for key in layout.get("turbine_types", ())]
    if not types or ("turbines" in farm and not placed):
        return {"": farm.get("turbines", farm)}
    return {key: types[key] for key in placed or types}
