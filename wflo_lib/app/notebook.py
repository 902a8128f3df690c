"""From a notebook's parameters cell to a checked study."""

import json
import os
from typing import Any

from wflo_lib import bundle
from wflo_lib.app.history import Variables, variables_in
from wflo_lib.app.study_file import paths_from_study_file
from wflo_lib.errors import InputError, nearest_name
from wflo_lib.files.store.study import load_study
from wflo_lib.parameters.notebooks import NOTEBOOK_PARAMETERS, checked_parameter
from wflo_lib.parameters.values import FUNCTION_PARAMETERS, NOTEBOOK_FILES, as_json
from wflo_lib.study import Study, check_names, given, stored

LAB_PARAMETERS = "WFLO_PARAMETERS"  # the variable through which `wflo lab -p` reaches its kernels

_KNOWN = (*Study.model_fields, *NOTEBOOK_PARAMETERS)
# Many notebooks have a variable of their own that is called layout, or nearly so.
_MAY_BE_MISSPELT = [name for name in _KNOWN if name != "layout"]
_MISSPELT = 0.75  # the likeness to a parameter's name from which another name is taken for a slip


def notebook_study(namespace: dict[str, Any]) -> Study:
    """Make a study of a notebook's parameters cell, as it was last run.

    So a cell of plain values, which papermill can replace, describes the study. A line that was
    deleted from it no longer counts, and nor does another variable of a scratch cell. A misspelt
    name is reported.

    Parameters
    ----------
    namespace : dict
        The notebook's `globals()`. It is changed: a deleted parameter is removed, and the
        notebook's own parameters, such as `n_seeds`, are checked and given their proper types.

    Returns
    -------
    Study
        The study. Values from `wflo lab -p` replace the cell's.
    """
    variables = variables_in(namespace.get("In", []), _KNOWN)
    _check_spelling(variables)
    values = _parameters_in(namespace, variables)
    for name in NOTEBOOK_PARAMETERS:
        if name in values:
            namespace[name] = values[name] = checked_parameter(name, values[name])
    paths = paths_from_study_file(values)
    namespace.update({name: paths[name] for name in NOTEBOOK_FILES if name in paths})
    values |= paths
    values |= _from_the_lab(values)
    return Study(**{name: values[name] for name in Study.model_fields if name in values})


def _parameters_in(namespace: dict[str, Any], variables: Variables) -> dict[str, Any]:
    """Return the variables that count as parameters, and tell of those that may surprise."""
    for name in variables.deleted.intersection(_KNOWN).intersection(namespace):
        del namespace[name]
        if name in NOTEBOOK_PARAMETERS:
            print(
                f"Note: {name} is no longer set. It has no default, so restore its line if it is used."
            )
        else:
            print(f"Note: {name} is no longer set, so it is back at its default.")
    values = {}
    for name in [name for name in _KNOWN if name in namespace]:
        is_meant = variables.is_marked and name in variables.declared
        if not (is_meant or _can_be_parameter(name, namespace[name])):
            continue
        if name in variables.unrelated and variables.is_marked:
            print(f"Note: {name} is set outside the parameters cell, so it is not used.")
            continue
        if name in variables.unrelated:
            print(f"Note: {name} may be left over from an earlier run. If so, run: del {name}")
        elif name in variables.overwritten:
            print(f"Note: another cell has changed {name}. Run the parameters cell to undo that.")
        values[name] = namespace[name]
    return values


def _check_spelling(variables: Variables) -> None:
    """Refuse or tell of unknown parameter names, as papermill only warns and Python takes any."""
    check_names(variables.injected, [*NOTEBOOK_PARAMETERS, *variables.declared])
    for name in sorted(variables.declared.difference(_KNOWN)):
        meant = nearest_name(name, _MAY_BE_MISSPELT, _MISSPELT)
        if meant and variables.is_marked:
            raise InputError(
                f"Unknown parameter '{name}' in the parameters cell. Did you mean '{meant}'? If it is a "
                "variable of your own, set it in another cell."
            )
        if meant:
            print(f"Note: '{name}' is no parameter of the study. Did you mean '{meant}'?")
        elif variables.is_marked:
            print(f"Note: '{name}' is no parameter of the study, so wflo does not use it.")


def _from_the_lab(values: dict[str, Any]) -> dict[str, Any]:
    """Return the parameters of `wflo lab -p`, and tell of those that replace the cell's."""
    overrides = json.loads(os.environ.get(LAB_PARAMETERS, "{}"))
    for name, value in overrides.items():
        if values.get(name) is not None and as_json(values[name]) != value:
            print(
                f"Note: wflo lab was started with -p {name} {value}, which replaces the cell's value."
            )
    return overrides


def _can_be_parameter(name: str, value: Any) -> bool:
    """Return whether a variable's value could be meant as the parameter of its name.

    A notebook may have a number called cost, or a table called losses or layout, for ends of its own.
    """
    if name in FUNCTION_PARAMETERS and not FUNCTION_PARAMETERS[name]:
        return callable(value)
    if name == "losses":
        return isinstance(value, dict | list | float | int | str)
    return name != "layout"


def with_example_site(study: Study) -> Study:
    """Complete a study from the bundled example, if it describes no site at all.

    Parameters
    ----------
    study : Study
        The study to complete.

    Returns
    -------
    Study
        The same study, if it has an outline or a grid. Otherwise the study "example-site", with
        each parameter that `study` sets.
    """
    if study.has_outline or study.has_grid:
        return study
    example = load_study(bundle.DATA / "studies" / "example-site.yaml")
    if study.price_per_mwh:
        example = example.replace(n_turbines=None)
    has_its_wind = stored(study)["wind"] == example.wind
    return example.replace(**{"exclude_flagged": has_its_wind, **given(study)})
