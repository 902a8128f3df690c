"""Checks on the parameters that hold files, objects, functions or turbine types. The study runs them."""

import reprlib
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field, TypeAdapter, ValidationError

from wflo_lib.errors import InputError, suggestion
from wflo_lib.parameters import FUNCTION_PARAMETERS
from wflo_lib.wakes import Model
from wflo_lib.wind.record import Wind

Positive = Annotated[float, Field(gt=0, le=1e7)]
SIZES = ("rotor_diameter_m", "hub_height_m", "thrust_coefficient")
TYPE_PARAMETERS = ("turbine", *SIZES, "relative_cost")


def checked_input(name: str, value: Any) -> Any:
    """A file, an object or a function, in the form that the study keeps."""
    if name in FUNCTION_PARAMETERS:
        names = FUNCTION_PARAMETERS[name]
        fits = callable(value) or (isinstance(value, str) and value in names)
        wanted = "".join(f"'{each}', " for each in names) + "or " * bool(names) + "a function"
        if name == "wake":
            fits = fits or isinstance(value, Model)
            wanted += " or Model"
    elif name == "existing":
        if isinstance(value, np.ndarray | list | tuple) and np.shape(value)[1:] == (2,):
            value = pd.DataFrame(np.array(value, float), columns=["x_m", "y_m"])
        fits = isinstance(value, str | pd.DataFrame) or hasattr(value, "__geo_interface__")
        wanted = "a path, a DataFrame or (x, y) pairs"
    elif name == "wind_map" and isinstance(value, list | tuple):
        fits = len(value) == 2 and all(isinstance(each, str) for each in value)
        wanted = "one map, or two paths: a resource file and that of the mast"
        value = tuple(value) if fits else value
    elif name in ("wind", "turbine", "existing_turbine", "wind_map"):
        fits = isinstance(value, str | pd.DataFrame) or (name == "wind" and isinstance(value, Wind))
        wanted = f"a name, a path{', a Wind' * (name == 'wind')} or a DataFrame"
    elif name == "exclusions" and isinstance(value, list | tuple):
        fits = all(map(_is_land, value))
        wanted = "a list of paths, shapely geometries, or things with __geo_interface__"
        value = (tuple(value) or None) if fits else value
    else:
        fits = _is_land(value)
        wanted = "a path, a shapely geometry, or anything with __geo_interface__"
    if not fits:
        hint = " Lists belong to a sweep." * isinstance(value, list)
        raise ValueError(f"{name} is {reprlib.repr(value)}, but should be {wanted}.{hint}")
    return value


def _is_land(value: Any) -> bool:
    return isinstance(value, str | dict) or hasattr(value, "__geo_interface__")


def checked_types(given: Any, study_of: Callable[..., Any]) -> dict[str, dict[str, Any]] | None:
    """Each type's settings are checked as the study's own of those names are, by `study_of` them."""
    if not isinstance(given, Mapping):
        hint = " Lists belong to a sweep." * isinstance(given, list)
        raise ValueError(
            f"turbine_types is {reprlib.repr(given)}, but should map names to settings, as in "
            f"{{tall: {{hub_height_m: 120}}}}.{hint}"
        )
    types = {}
    for key, settings in given.items():
        name = str(key).strip()
        if not name or name in types:
            raise ValueError(f"turbine_types has an empty name, or one twice: '{name}'. Rename it.")
        try:
            types[name] = _checked_type({} if settings is None else settings, study_of)
        except InputError as error:
            raise ValueError(f"In turbine_types, '{name}': {error}") from None
    return types or None


def _checked_type(settings: Any, study_of: Callable[..., Any]) -> dict[str, Any]:
    if not isinstance(settings, Mapping):
        raise InputError(
            f"it is {reprlib.repr(settings)}, but should be settings, as in {{turbine: nrel-5mw}}."
        )
    settings = {name: value for name, value in settings.items() if value is not None}
    for name in settings:
        if name not in TYPE_PARAMETERS:
            raise InputError(f"Unknown setting '{name}'. {suggestion(str(name), TYPE_PARAMETERS)}")
    cost = settings.pop("relative_cost", None)
    study = study_of(**settings)
    checked = {name: getattr(study, name) for name in TYPE_PARAMETERS if name in settings}
    if cost is None:
        return checked
    try:
        return checked | {"relative_cost": TypeAdapter(Positive).validate_python(cost)}
    except ValidationError:
        raise InputError(f"relative_cost is {cost!r}, but should be a number above 0.") from None
