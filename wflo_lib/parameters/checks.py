"""Checks on a study's parameters, alone and together. Each fault is a ValueError that names the remedy."""

import reprlib
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field, TypeAdapter, ValidationError

from wflo_lib.errors import InputError, suggestion
from wflo_lib.ga import Operators
from wflo_lib.parameters.mappings import checked_mapping, file_of
from wflo_lib.parameters.types import Positive
from wflo_lib.parameters.values import FILE_PARAMETERS, FUNCTION_PARAMETERS, is_stand_in
from wflo_lib.wakes import Model
from wflo_lib.wind.record import Wind
from wflo_lib.wind.turbulence import LEAST, MOST

_FRACTION: TypeAdapter[float] = TypeAdapter(Annotated[float, Field(ge=0, lt=1)])
SIZES = ("rotor_diameter_m", "hub_height_m", "thrust_coefficient")
TYPE_PARAMETERS = ("turbine", *SIZES, "relative_cost")
COST_PARAMETERS = (
    "capital_cost_per_kw",
    "running_cost_per_kw_year",
    "discount_rate",
    "lifetime_years",
)
_TEXT_PARAMETERS = ("speed_column", "direction_column", "station", "wind_member", "crs")
_CHOICE_PARAMETERS = ("wake", "deficit", "superposition", "wake_test", "optimizer", "date_order")
_PAIRS = (("wind_x_m", "wind_y_m"), ("wind_longitude_deg", "wind_latitude_deg"))
_OF_EXISTING = ("existing_turbine", "existing_rotor_diameter_m", "existing_hub_height_m")


def tidied(name: str, value: Any) -> Any:
    """Return a value as it was typed or computed, in the plain form that its parameter has."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, bool) and name != "exclude_flagged":
        raise ValueError(f"{name} is {value}, but is not a switch. Give it a value.")
    if name == "turbulence_intensity" and "%" in str(value):
        raise ValueError(f"{name} is {value}, but should be a fraction, not in per cent.")
    if name == "crs" and hasattr(value, "to_string"):  # pyproj's
        return value.to_string()
    if name in _TEXT_PARAMETERS and isinstance(value, int | float):
        return str(value)
    if name in _CHOICE_PARAMETERS and isinstance(value, str) and not is_stand_in(value):
        return value.strip().lower()
    return value


def explained(fault: Any) -> str:
    """Return one of pydantic's faults, as a sentence."""
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"])
    rule = fault["msg"].removeprefix("Input ").split(", unable")[0]
    hint = _hint_on_lists(fault["input"])
    return f"{fault['loc'][0]} is {fault['input']!r}, but {rule}.{hint}"


def _hint_on_lists(value: Any) -> str:
    """Return the words that end the message on a refused value, if that is a list."""
    if isinstance(value, list):
        return " Lists belong to a sweep."
    return ""


def check_together(values: Mapping[str, Any]) -> None:
    """Refuse values that contradict each other, or that need others."""
    are_set = {name for name, value in values.items() if value is not None}
    if {"boundary", "radius_m"} <= are_set:
        raise ValueError("boundary and radius_m are both set. Keep one.")
    if "direction_step_deg" in are_set:
        _check_direction_step(values["direction_step_deg"])
    for first, second in _PAIRS:
        if (first in are_set) != (second in are_set):
            raise ValueError(f"{first} and {second} go together. Set both, or neither.")
    if "turbulence_intensity" in are_set:
        _check_turbulence(values["turbulence_intensity"])
    _check_costs(are_set)
    for name in _OF_EXISTING:
        if name in are_set and "existing" not in are_set:
            raise ValueError(
                f"{name} is set, but not existing. Give their places, or leave it out."
            )


def _check_direction_step(step_deg: float) -> None:
    sectors = 360 / step_deg
    if abs(sectors - round(sectors)) > 1e-6:
        raise ValueError(f"direction_step_deg is {step_deg:g}. Choose a step that divides 360.")


def _check_turbulence(intensity: float) -> None:
    if LEAST <= intensity <= MOST:
        return
    hint = f" If that is in per cent, give {intensity / 100:g}." if intensity >= 1 else ""
    raise ValueError(
        f"turbulence_intensity is {intensity:g}, but should be a fraction from {LEAST} to {MOST}.{hint}"
    )


def _check_costs(are_set: set[str]) -> None:
    missing = ", ".join(name for name in COST_PARAMETERS if name not in are_set)
    if missing and not are_set.isdisjoint(COST_PARAMETERS):
        raise ValueError(f"The levelised cost also needs {missing}. Set all four, or none.")
    for name in ("price_per_mwh", "fixed_cost"):
        if name in are_set and missing:
            raise ValueError(f"{name} also needs {missing}. Set them too.")
    if {"price_per_mwh", "cost"} <= are_set:
        raise ValueError(
            "cost and price_per_mwh are both set. Keep one; layout_cost can add to real costs."
        )


def checked_input(name: str, value: Any) -> Any:
    """Check a file, an object or a function, and return it in the form that the study keeps."""
    if name in FILE_PARAMETERS and isinstance(value, list | tuple):
        value = type(value)(checked_mapping(name, each) for each in value)
    elif name in FILE_PARAMETERS:
        value = checked_mapping(name, value)
    if name in FUNCTION_PARAMETERS:
        names = FUNCTION_PARAMETERS[name]
        fits = callable(value) or (isinstance(value, str) and value in names)
        wanted = "a function"
        if names:
            listed = ", ".join(f"'{each}'" for each in names)
            wanted = f"{listed}, or a function"
        if name == "wake":
            fits = fits or isinstance(value, Model)
            wanted += " or Model"
        if name == "optimizer":
            fits = (fits and value is not Operators) or isinstance(value, Operators)
            wanted += " or ga.Operators(...)"
    elif name == "existing":
        if isinstance(value, np.ndarray | list | tuple) and np.shape(value)[1:] == (2,):
            value = pd.DataFrame(np.array(value, float), columns=["x_m", "y_m"])
        fits = _is_table(value) or hasattr(value, "__geo_interface__")
        wanted = "a path, a DataFrame, {file, columns} or (x, y) pairs"
    elif name == "wind_map" and isinstance(value, list | tuple):
        fits = len(value) == 2 and all(isinstance(each, str) for each in value)
        wanted = "one map, or two paths: a resource file and that of the mast"
        if fits:
            value = tuple(value)
    elif name == "wind":
        fits = _is_table(value) or isinstance(value, Wind)
        wanted = "a name, a path, a Wind, a DataFrame or {file, columns}"
    elif name in ("turbine", "existing_turbine") and isinstance(value, list | tuple):
        fits = len(value) == 2 and all(map(_is_table, value)) and not _is_bundled(value[1])
        wanted = "one turbine, or two files: its power curve and its thrust curve"
        if fits:
            value = tuple(value)
    elif name in ("turbine", "existing_turbine", "wind_map"):
        fits = _is_table(value)
        wanted = "a name, a path, a DataFrame or {file, columns}"
    elif name == "exclusions" and isinstance(value, list | tuple):
        for each in value:
            _refuse_bare_coordinates(name, each)
        fits = all(map(_is_land, value))
        wanted = "a list of paths, shapely geometries, or things with __geo_interface__"
        if fits:
            value = tuple(value) or None
    else:
        _refuse_bare_coordinates(name, value)
        fits = _is_land(value)
        wanted = "a path, {file, columns}, a shapely geometry, or anything with __geo_interface__"
    if not fits:
        hint = _hint_on_lists(value)
        raise ValueError(f"{name} is {reprlib.repr(value)}, but should be {wanted}.{hint}")
    return value


def _refuse_bare_coordinates(name: str, value: Any) -> None:
    """Refuse land that is given as a plain DataFrame or as numbers, and say how to give it."""
    if isinstance(value, pd.DataFrame) and not _is_land(value):
        raise ValueError(
            f"{name} takes a plain DataFrame only with its columns stated: 'longitude' and "
            "'latitude', or metres, as in {'file': frame, 'columns': {'x_m': 'x_m', 'y_m': 'y_m'}}."
        )
    if isinstance(value, list | tuple) and not any(map(_is_land, value)):
        raise ValueError(
            f"{name} takes no bare coordinates. Give a geometry, such as shapely.Polygon(corners)."
        )


def _is_table(value: Any) -> bool:
    return isinstance(file_of(value), str | pd.DataFrame)


def _is_bundled(turbine: Any) -> bool:
    return isinstance(turbine, str) and turbine in FILE_PARAMETERS["turbine"]


def _is_land(value: Any) -> bool:
    return isinstance(value, str | dict) or hasattr(value, "__geo_interface__")


def checked_losses(given: Any) -> dict[str, float] | None:
    if not isinstance(given, Mapping):
        raise ValueError(
            f"losses is {reprlib.repr(given)}, but should map names to fractions, as in "
            "{availability: 0.03}. For one figure, set other_losses."
        )
    losses = {}
    for key, value in given.items():
        name = str(key).strip()
        if not name or name in losses:
            raise ValueError(f"losses has an empty name, or one twice: '{name}'. Rename it.")
        try:
            losses[name] = _FRACTION.validate_python(value)
        except ValidationError:
            raise ValueError(
                f"In losses, '{name}' is {value!r}, but should be a fraction from 0 to below 1, such "
                "as 0.03 for 3 %."
            ) from None
    return losses or None


def checked_types(given: Any, study_of: Callable[..., Any]) -> dict[str, dict[str, Any]] | None:
    """Check the `turbine_types`, and return them in the form that the study keeps.

    `study_of` makes a study of each type's settings, so they are checked as the study's parameters
    of those names are.
    """
    if not isinstance(given, Mapping):
        hint = _hint_on_lists(given)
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
