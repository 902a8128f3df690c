"""Study files: flat YAML, or a windIO wind energy system."""

import os
from pathlib import Path
from typing import Any

from wflo_lib import bundle
from wflo_lib.errors import InputError
from wflo_lib.files.source import open_source
from wflo_lib.files.windio.system import read_system
from wflo_lib.files.yaml_file import is_windio, read_mapping
from wflo_lib.parameters.values import located
from wflo_lib.study import Study, check_names


def study_path(name: str | Path) -> Path:
    """Return the path of a study file, or else that of the bundled study of that name."""
    bundled = bundle.DATA / "studies" / f"{Path(name).name}.yaml"
    is_bundled = str(name) == bundled.stem and os.path.isfile(bundled)
    return bundled if is_bundled and not os.path.isfile(name) else Path(name)


def read_parameters(name: str | Path) -> dict[str, Any]:
    """Return a study file's parameters, with paths made absolute. Values may be lists, for a sweep."""
    path = study_path(name)
    source = open_source(path)
    if is_windio(source):
        return read_system(path)
    values = read_mapping(source)
    try:
        check_names(values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return located(values, path.parent)


def load_study(path: str | Path, /, **changes: Any) -> Study:
    """Load a study from a YAML file or a windIO system, or a bundled one by name.

    Keyword arguments replace the file's values.
    """
    parameters = read_parameters(path)
    check_names(changes)
    try:
        return Study(**{**parameters, **changes})
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
