"""Study files: flat YAML, or a windIO wind energy system."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from wflo_lib import bundle
from wflo_lib.errors import InputError
from wflo_lib.files.source import open_source
from wflo_lib.files.windio.system import read_system
from wflo_lib.files.yaml_file import is_windio, read_mapping
from wflo_lib.parameters.notebooks import PROJECT_PARAMETERS
from wflo_lib.parameters.values import FILE_PARAMETERS, NOTEBOOK_FILES, located
from wflo_lib.study import Study, check_names

_OF_A_REPORT = (*PROJECT_PARAMETERS, "out_dir")
_CHANGE_A_RESULT = ("reference_wind", "dwellings", "cable_cost_per_km")


def study_path(name: str | Path) -> Path:
    """Return the path of a study file, or else that of the bundled study of that name."""
    bundled = bundle.DATA / "studies" / f"{Path(name).name}.yaml"
    is_bundled = str(name) == bundled.stem and os.path.isfile(bundled)
    return bundled if is_bundled and not os.path.isfile(name) else Path(name)


class StudyFile(NamedTuple):
    """A study file's parameters, with paths made absolute: those of Study, and those of the site report."""

    parameters: dict[str, Any]
    settings: dict[str, Any]


def read_study_file(name: str | Path, changes: Mapping[str, Any]) -> StudyFile:
    """Read a study file, whose values the `changes` replace. Values may be lists, for a sweep."""
    path = study_path(name)
    source = open_source(path)
    if is_windio(source):
        values = read_system(path, needs_wake="wake" not in changes)
    else:
        values = read_mapping(source)
        try:
            check_names(values, _OF_A_REPORT)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        values = located(values, path.parent, FILE_PARAMETERS | NOTEBOOK_FILES)
    check_names(changes, PROJECT_PARAMETERS)
    values |= changes
    return StudyFile(
        {key: value for key, value in values.items() if key not in _OF_A_REPORT},
        {key: values[key] for key in PROJECT_PARAMETERS if values.get(key) is not None},
    )


def read_parameters(name: str | Path, changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return the parameters of Study in a study file, and warn of others that would change a result."""
    parameters, settings = read_study_file(name, changes)
    check_names(changes)
    if unused := [key for key in _CHANGE_A_RESULT if key in settings]:
        logging.getLogger("wflo").warning(
            f"{name}: a Study leaves out {', '.join(unused)}. Only notebook 09, and wflo report, evaluate "
            "and optimize, apply that."
        )
    return parameters


def study_of(name: str | Path, parameters: Mapping[str, Any]) -> Study:
    """Make a study of the parameters of a file, which any error names."""
    try:
        return Study(**parameters)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def load_study(path: str | Path, /, **changes: Any) -> Study:
    """Load a study from a YAML file or a windIO system, or a bundled one by name.

    A site report's own parameters are left out, with a warning for those that would change a
    result.

    Parameters
    ----------
    path : str or Path
        The file, or the name of a bundled study, such as "khanali" or "iea37-16". Paths in a file
        are relative to that file.
    **changes
        Parameters of `Study`, which replace the file's values.

    Returns
    -------
    Study
        The study, with its parameters checked.

    Examples
    --------
    >>> import wflo_lib as wflo
    >>> study = wflo.load_study("iea37-16", seed=3)
    >>> study.n_turbines, study.seed
    (16, 3)
    """
    return study_of(path, read_parameters(path, changes))
