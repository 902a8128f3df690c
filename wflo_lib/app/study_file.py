"""The paths in a study file that papermill was given.

They are relative to that file, but `papermill -f` passes on only the file's values.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

import psutil

from wflo_lib.errors import InputError
from wflo_lib.files.source import open_source
from wflo_lib.files.yaml_file import read_mapping
from wflo_lib.parameters.mappings import file_of
from wflo_lib.parameters.values import FILE_PARAMETERS, NOTEBOOK_FILES, located


def paths_from_study_file(values: dict[str, Any]) -> dict[str, Any]:
    """Return the file parameters that came from papermill's study file, with paths from its folder."""
    found: dict[str, Any] = {}
    with suppress(psutil.Error, InputError):
        for path in _study_files():
            found |= _located_as_in(path, values)
    return found


def _study_files() -> Iterator[Path]:
    """Yield the study files on the command line of the papermill that started this kernel."""
    for process in psutil.Process().parents()[:2]:
        words = [part for word in process.cmdline() for part in word.split("=", 1)]
        if not any("papermill" in Path(word).name for word in words[:3]):
            continue
        moved_to = dict(pairwise(words)).get("--cwd")
        for flag, name in pairwise(words):
            if flag in ("-f", "--parameters_file"):
                paths = [folder / name for folder in _start_folders(process, moved_to)]
                yield from [path for path in paths if path.is_file()][:1]


def _start_folders(process: psutil.Process, moved_to: str | None) -> list[Path]:
    """Return where papermill may have been started, the likeliest first. With --cwd, it has left there."""
    here = Path(process.cwd())
    if moved_to is None:
        return [here]
    folders = []
    steps = Path(moved_to).parts
    n_above = len(here.parts) - len(steps)
    if n_above > 0 and here.parts[n_above:] == steps:
        folders.append(Path(*here.parts[:n_above]))
    with suppress(psutil.Error, KeyError):
        folders.append(Path(process.environ()["PWD"]))
    with suppress(psutil.Error):
        folders += [Path(parent.cwd()) for parent in process.parents()[:1]]
    return [*folders, here]


def _located_as_in(path: Path, values: dict[str, Any]) -> dict[str, Any]:
    """Return the file parameters whose values came from this study file, with paths from its folder."""
    stated = read_mapping(open_source(path))
    same = {
        name: values[name]
        for name in (*FILE_PARAMETERS, *NOTEBOOK_FILES)
        if isinstance(values.get(name), str | list | dict)
        and _paths(stated.get(name)) == _paths(values[name])
    }
    if _types_files(values) and _types_files(values) == _types_files(stated):
        same["turbine_types"] = values["turbine_types"]
    return located(same, path.parent, FILE_PARAMETERS | NOTEBOOK_FILES)


def _paths(value: Any) -> Any:
    """Return a parameter's value with each mapping as its path."""
    return [*map(_paths, value)] if isinstance(value, list) else file_of(value)


def _types_files(parameters: dict[str, Any]) -> tuple[str, ...]:
    """Return the `turbine` that each of the `turbine_types` names, as text."""
    types = parameters.get("turbine_types")
    settings = types.values() if isinstance(types, dict) else ()
    return tuple(str(_paths(each.get("turbine"))) for each in settings if isinstance(each, dict))
