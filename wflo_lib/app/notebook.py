"""From a notebook's parameters cell to a checked study."""

import ast
import json
import os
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
    """The study that a notebook's `globals()` describe.

    Papermill only warns of an unknown name; here it is an error.
    """
    own = [name for name in NOTEBOOK_PARAMETERS if name in namespace]
    cells = namespace.get("In", [])
    injected = [cell for cell in cells[-3:] if cell.startswith("# Parameters\n")]
    for cell in injected:
        assignments = (node for node in ast.parse(cell).body if isinstance(node, ast.Assign))
        check_names((ast.unparse(node.targets[0]) for node in assignments), own)
    for name in own:
        namespace[name] = checked(name, namespace[name])
    values = {name: namespace[name] for name in Study.model_fields if name in namespace}
    for name, built_in in FUNCTION_PARAMETERS.items():
        if not built_in and not callable(values.get(name)):  # such as a variable called cost
            values.pop(name, None)
    if not isinstance(values.get("losses"), dict | list | float | int | str):
        values.pop("losses", None)  # such as a table of that name
    paths = _paths_from_study_file(namespace)
    namespace.update({name: paths.pop(name) for name in _NOTEBOOK_FILES if name in paths})
    return Study(**{**values, **paths, **json.loads(os.environ.get(LAB_PARAMETERS, "{}"))})


def with_example_site(study: Study) -> Study:
    """The study, completed from the bundled example if it describes no site at all."""
    if study.has_outline or study.has_grid:
        return study
    example = load_study(bundle.DATA / "studies" / "example-site.yaml")
    example = example.replace(n_turbines=None) if study.price_per_mwh else example
    return example.replace(
        **{"exclude_flagged": stored(study)["wind"] == example.wind, **given(study)}
    )


def _paths_from_study_file(values: dict[str, Any]) -> dict[str, Any]:
    """Paths are relative to the study file, but `papermill -f` passes on only its values.

    So the file is looked up on the command line of the process that started this kernel.
    """
    found: dict[str, Any] = {}
    try:
        for process in psutil.Process().parents()[:2]:
            words = [part for word in process.cmdline() for part in word.split("=", 1)]
            if not any("papermill" in Path(word).name for word in words[:3]):
                continue
            for flag, name in zip(words, words[1:], strict=False):
                if (
                    flag in ("-f", "--parameters_file")
                    and (path := Path(process.cwd()) / name).is_file()
                ):
                    stated = read_mapping(open_source(path))
                    same = {
                        key: stated[key]
                        for key in (*FILE_PARAMETERS, *_NOTEBOOK_FILES)
                        if isinstance(values.get(key), str | list)
                        and stated.get(key) == values[key]
                    }
                    if _types_files(stated) == _types_files(values) != ():
                        same["turbine_types"] = values["turbine_types"]
                    found |= located(same, path.parent) | {
                        key: str(path.parent / same[key])
                        for key, bundled in _NOTEBOOK_FILES.items()
                        if isinstance(same.get(key), str) and same[key] not in bundled
                    }
    except (psutil.Error, InputError):
        pass
    return found


def _types_files(parameters: dict[str, Any]) -> tuple[str, ...]:
    types = parameters.get("turbine_types")
    settings = types.values() if isinstance(types, dict) else ()
    return tuple(str(each.get("turbine")) for each in settings if isinstance(each, dict))
