"""From a notebook's parameters cell to a checked study."""

import ast
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any

import psutil
from pydantic import Field

from wflo_lib import bundle
from wflo_lib.checks import checked_as
from wflo_lib.errors import InputError
from wflo_lib.files.source import open_source
from wflo_lib.files.store.study import load_study
from wflo_lib.files.yaml_file import read_mapping
from wflo_lib.parameters import FILE_PARAMETERS, FUNCTION_PARAMETERS, located
from wflo_lib.studies.options import OPTIONS
from wflo_lib.study import Count, Positive, Study, check_names, given, stored

LAB_PARAMETERS = "WFLO_PARAMETERS"  # the variable through which `wflo lab -p` reaches its kernels

_Several = Field(min_length=1)
# What notebooks take besides the study's parameters.
NOTEBOOK_PARAMETERS: dict[str, Any] = {
    "out_dir": str,
    "runs_dir": str | None,
    "n_seeds": Count,
    "n_sectors": Annotated[int, Field(ge=4, le=72)],
    "effective_distances": list[Positive],
    "curve_step": Count,
    "direction_steps_deg": Annotated[list[Positive], _Several],
    "thrust_coefficients": Annotated[list[Annotated[float, Field(gt=0, lt=1)]], _Several],
    "hub_heights_m": Annotated[list[Positive], _Several],
    "grid_sizes": Annotated[list[Count], _Several],
    "audit_effort": Positive,
    "n_bootstrap": Count,
    "block_days": Positive,
    "benchmarks_dir": str,
    **OPTIONS,
    "arena_studies": Annotated[list[str], _Several],
    "student": Any,
}
_NOTEBOOK_FILES = {
    "other_layout": (),
    "dwellings": (),
    "substation": (),
    "reference_wind": tuple(bundle.WINDS),
}


def checked(name: str, value: Any) -> Any:
    """The value of a notebook's own parameter, in its proper type."""
    return checked_as(NOTEBOOK_PARAMETERS[name], name, value)


def notebook_study(namespace: dict[str, Any]) -> Study:
    """A Study of those variables in a notebook's `globals()` that are named like its parameters.

    So a `parameters` cell of plain values, which papermill can replace, describes the study. Papermill
    only warns of an unknown name; here it is an error.
    """
    own = [name for name in NOTEBOOK_PARAMETERS if name in namespace]
    check_names(_injected_names(namespace), own)
    for name in own:
        namespace[name] = checked(name, namespace[name])
    values = {
        name: namespace[name]
        for name in Study.model_fields
        if name in namespace and _can_be_parameter(name, namespace[name])
    }
    paths = _paths_from_study_file(namespace)
    for name in _NOTEBOOK_FILES:
        if name in paths:
            namespace[name] = paths.pop(name)
    from_the_lab = json.loads(os.environ.get(LAB_PARAMETERS, "{}"))
    return Study(**{**values, **paths, **from_the_lab})


def _injected_names(namespace: dict[str, Any]) -> list[str]:
    """Those that papermill has just set, in a cell of its own."""
    names = []
    for cell in namespace.get("In", [])[-3:]:
        if cell.startswith("# Parameters\n"):
            assignments = [node for node in ast.parse(cell).body if isinstance(node, ast.Assign)]
            names += [ast.unparse(node.targets[0]) for node in assignments]
    return names


def _can_be_parameter(name: str, value: Any) -> bool:
    """A notebook may have a number called cost, or a table called losses, for ends of its own."""
    if name in FUNCTION_PARAMETERS and not FUNCTION_PARAMETERS[name]:
        return callable(value)
    if name == "losses":
        return isinstance(value, dict | list | float | int | str)
    return True


def with_example_site(study: Study) -> Study:
    """The study, completed from the bundled example if it describes no site at all."""
    if study.has_outline or study.has_grid:
        return study
    example = load_study(bundle.DATA / "studies" / "example-site.yaml")
    if study.price_per_mwh:
        example = example.replace(n_turbines=None)
    has_its_wind = stored(study)["wind"] == example.wind
    return example.replace(**{"exclude_flagged": has_its_wind, **given(study)})


def _paths_from_study_file(values: dict[str, Any]) -> dict[str, Any]:
    """Paths are relative to the study file, but `papermill -f` passes on only its values."""
    found: dict[str, Any] = {}
    with suppress(psutil.Error, InputError):
        for path in _study_files():
            found |= _located_as_in(path, values)
    return found


def _study_files() -> Iterator[Path]:
    """Those on the command line of the papermill that started this kernel."""
    for process in psutil.Process().parents()[:2]:
        words = [part for word in process.cmdline() for part in word.split("=", 1)]
        if not any("papermill" in Path(word).name for word in words[:3]):
            continue
        for flag, name in pairwise(words):
            if flag in ("-f", "--parameters_file"):
                path = Path(process.cwd()) / name
                if path.is_file():
                    yield path


def _located_as_in(path: Path, values: dict[str, Any]) -> dict[str, Any]:
    """The file parameters whose values came from this study file, with paths from its folder."""
    stated = read_mapping(open_source(path))
    same = {
        name: stated[name]
        for name in (*FILE_PARAMETERS, *_NOTEBOOK_FILES)
        if isinstance(values.get(name), str | list) and stated.get(name) == values[name]
    }
    if _types_files(values) and _types_files(values) == _types_files(stated):
        same["turbine_types"] = values["turbine_types"]
    found = located(same, path.parent)
    for name, bundled in _NOTEBOOK_FILES.items():
        if isinstance(same.get(name), str) and same[name] not in bundled:
            found[name] = str(path.parent / same[name])
    return found


def _types_files(parameters: dict[str, Any]) -> tuple[str, ...]:
    types = parameters.get("turbine_types")
    settings = types.values() if isinstance(types, dict) else ()
    return tuple(str(each.get("turbine")) for each in settings if isinstance(each, dict))
