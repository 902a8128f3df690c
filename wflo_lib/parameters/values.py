"""Parameters that hold files, objects or functions: how they are found, shown, stored and compared."""

import os
import re
from collections.abc import Mapping, Sequence
from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wflo_lib import bundle
from wflo_lib.errors import InputError, name_of
from wflo_lib.ga import Operators
from wflo_lib.parameters.mappings import file_of, is_mapping, parsed, with_file
from wflo_lib.wakes import MODELS, Model
from wflo_lib.wind.record import Wind

# Parameters that hold a path, unless they hold one of these bundled names.
FILE_PARAMETERS = {
    "wind": tuple(bundle.WINDS),
    "turbine": bundle.TURBINES,
    "boundary": (),
    "exclusions": (),
    "existing": (),
    "existing_turbine": bundle.TURBINES,
    "wind_map": (),
}
# The same, among the notebooks' own parameters.
NOTEBOOK_FILES = {
    "layout": (),
    "other_layout": (),
    "dwellings": (),
    "substation": (),
    "reference_wind": tuple(bundle.WINDS),
}
# Parameters that hold a function, unless they hold one of these built-in names.
FUNCTION_PARAMETERS = {
    "wake": tuple(MODELS),
    "cost": (),
    "layout_cost": (),
    "constraint": (),
    "optimizer": ("ga", "best", "regular"),
}
OPEN_PARAMETERS = dict.fromkeys([*FILE_PARAMETERS, *FUNCTION_PARAMETERS, "turbine_types"])
_STAND_IN = re.compile(r"<(function|object) .*>")  # for an object, in a stored study


def are_types(value: Any) -> bool:
    """Return whether the value has the form of `turbine_types`: names mapped to settings."""
    return isinstance(value, Mapping) and all(isinstance(each, Mapping) for each in value.values())


def are_losses(value: Any) -> bool:
    """Return whether the value has the form of `losses`: names mapped to fractions."""
    return isinstance(value, dict) and all(isinstance(each, float) for each in value.values())


def is_custom(value: Any) -> bool:
    """Return whether the value is a user's function, Model or Operators, and not a built-in's name."""
    return callable(value) or isinstance(value, Model | Operators)


def is_genetic(optimizer: Any) -> bool:
    """Return whether an optimiser is the paper's GA, with its own operators or a user's."""
    return isinstance(optimizer, Operators) or optimizer == "ga"


def several(value: Any) -> tuple[Any, ...]:
    """Return the inputs behind a parameter, which may have none, one, or a list of them."""
    if value is None:
        return ()
    if are_types(value):
        return tuple(file for each in value.values() for file in several(each.get("turbine")))
    return tuple(value) if isinstance(value, list | tuple) else (value,)


def is_plain(value: Any) -> bool:
    """Return whether a value is a name, a path, or a path's mapping, which JSON can hold."""
    return isinstance(file_of(value), str)


def shown(value: Any) -> Any:
    """Return a parameter's value as a reader sees it: an object or a function goes by its name."""
    value = file_of(value)
    if is_stand_in(value):
        return value[1:-1].partition(" ")[2]
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, list | tuple):
        return "; ".join(map(shown, value))
    if are_types(value):
        return "; ".join(map(str, value))
    if are_losses(value):
        return "; ".join(f"{name} {loss:g}" for name, loss in value.items())
    if isinstance(value, Model):
        return name_of(value.deficit)
    if isinstance(value, Operators):
        return repr(value)
    return value.name if isinstance(value, Wind) else name_of(value)


def as_json(value: Any) -> Any:
    """Return a parameter's value as JSON holds it, with a stand-in for an object or a function."""
    if isinstance(value, str | int | float | None):
        return value
    if isinstance(value, list | tuple) and all(map(is_plain, value)):
        return deepcopy(list(value))
    if is_plain(value):
        return deepcopy(value)
    if are_types(value):
        return {name: {key: as_json(each[key]) for key in each} for name, each in value.items()}
    if are_losses(value):
        return dict(value)
    return f"<{'function' if is_custom(value) else 'object'} {shown(value)}>"


def is_stand_in(value: Any) -> bool:
    """Return whether the value is the text that stands for an object or a function in a stored study."""
    return isinstance(value, str) and bool(_STAND_IN.fullmatch(value))


def refuse_stand_in(name: str, value: Any) -> None:
    if is_stand_in(value):
        raise InputError(
            f"{name} was the {value[1:-1]}, which a stored result does not hold. Give it again, as "
            f"in evaluate(result.study.replace({name}=...), result.layout)."
        )


def is_same(a: Any, b: Any) -> bool:
    """Return whether two values of a parameter are equal. An object equals its stand-in."""
    if a is b:
        return True
    if isinstance(a, str) or isinstance(b, str):
        return as_json(a) == as_json(b)
    if isinstance(a, list | tuple) and isinstance(b, list | tuple):
        return len(a) == len(b) and all(map(is_same, a, b))
    if isinstance(a, Mapping) and isinstance(b, Mapping):
        if are_losses(a):  # their order shows in a report
            return list(a.items()) == list(b.items())
        return a.keys() == b.keys() and all(is_same(a[key], b[key]) for key in a)
    if isinstance(a, pd.DataFrame) or isinstance(b, pd.DataFrame):
        return type(a) is type(b) and a.equals(b)
    return bool(np.all(a == b))


def located(
    parameters: dict[str, Any], folder: Path, files: Mapping[str, Sequence[str]] = FILE_PARAMETERS
) -> dict[str, Any]:
    """Return the parameters, with each path made absolute from `folder`.

    `files` has those that hold paths, and the bundled names that each may hold instead.
    """

    def place(name: str, value: Any) -> Any:
        value = parsed(value)
        if isinstance(value, list | tuple):
            are_pairs = name in NOTEBOOK_FILES
            return value if are_pairs else [place(name, item) for item in value]
        if is_mapping(value):
            return with_file(value, place(name, value["file"]))
        if isinstance(value, str) and value.strip().lower() in files[name]:
            return value.strip().lower()
        if not isinstance(value, str | os.PathLike) or is_stand_in(value):
            return value
        path = folder / os.path.expanduser(value)
        if "\\" in str(value) and not os.path.exists(path):  # written on Windows
            path = folder / str(value).replace("\\", "/")
        return os.path.abspath(path) if str(value).strip() else None

    def in_types(value: Any) -> Any:
        if isinstance(value, list):  # the cases of a sweep
            return [in_types(case) for case in value]
        if not isinstance(value, Mapping):
            return value
        return {
            name: located(dict(each), folder) if isinstance(each, Mapping) else each
            for name, each in value.items()
        }

    placed = {
        name: place(name, value) if name in files else value for name, value in parameters.items()
    }
    if "turbine_types" in placed:
        placed["turbine_types"] = in_types(placed["turbine_types"])
    return {
        name: value
        for name, value in placed.items()
        if value is not None or parameters[name] is None
    }
