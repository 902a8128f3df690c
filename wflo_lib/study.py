"""The study: one flat set of parameters, validated here and nowhere else."""

import hashlib
import json
import reprlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from wflo_lib.errors import InputError, suggestion
from wflo_lib.parameters import (
    FUNCTION_PARAMETERS,
    OPEN_PARAMETERS,
    as_json,
    is_same,
    is_stand_in,
    located,
    refuse_stand_in,
)
from wflo_lib.wakes import Model
from wflo_lib.wind.record import Wind
from wflo_lib.wind.shear import DEFAULT_ROUGHNESS_M
from wflo_lib.wind.turbulence import LEAST, MOST

Positive = Annotated[float, Field(gt=0, le=1e7)]
NonNegative = Annotated[float, Field(ge=0)]
Count = Annotated[int, Field(ge=1, le=1_000_000)]
Share = Annotated[float, Field(ge=0, le=1)]

COST_PARAMETERS = (
    "capital_cost_per_kw",
    "running_cost_per_kw_year",
    "discount_rate",
    "lifetime_years",
)
SEARCH_PARAMETERS = (
    "optimizer",
    "population",
    "generations",
    "crossover_rate",
    "mutation_rate",
    "effort",
    "max_evaluations",
    "seed",
)
TYPE_PARAMETERS = (
    "turbine",
    "rotor_diameter_m",
    "hub_height_m",
    "thrust_coefficient",
    "relative_cost",
)
_TEXT_PARAMETERS = ("speed_column", "direction_column", "station", "wind_member", "crs")
_CHOICE_PARAMETERS = ("wake", "deficit", "superposition", "wake_test", "optimizer", "date_order")


class Study(BaseModel):
    """Everything that decides a result. docs/parameters.md explains each name.

    In Python, files may also be objects, and models functions.
    A value of None means the default. A mistake raises InputError.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    wind: Any = "kahrizak"
    speed_column: str | None = None
    direction_column: str | None = None
    speed_unit: str | None = None
    station: str | None = None
    wind_member: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    exclude_flagged: bool = False
    wind_height_m: Positive | None = None
    wind_map: Any = None
    wind_x_m: float | None = None
    wind_y_m: float | None = None
    wind_longitude_deg: Annotated[float, Field(ge=-180, le=360)] | None = None
    wind_latitude_deg: Annotated[float, Field(ge=-90, le=90)] | None = None
    roughness_m: Positive = DEFAULT_ROUGHNESS_M
    shear_exponent: Annotated[float, Field(ge=-0.5, le=1)] | None = None
    direction_step_deg: Annotated[float, Field(ge=0.25, le=360)] | None = None
    direction_sigma_deg: Annotated[float, Field(ge=0, le=45)] = 0.0
    turbulence_intensity: float | None = None

    turbine: Any = "av928"
    rotor_diameter_m: Positive | None = None
    hub_height_m: Positive | None = None
    thrust_coefficient: Annotated[float, Field(ge=0, le=3)] | None = None
    air_density_kg_m3: Annotated[float, Field(ge=0.5, le=1.7)] | None = None
    other_losses: Annotated[float, Field(ge=0, lt=1)] = 0.0
    turbine_types: Any = None

    wake: Any = "jensen"
    wake_expansion: Annotated[float, Field(gt=0, le=1)] | None = None
    effective_distance: Positive = 6.0
    deficit: Literal["printed", "jensen"] = "printed"
    superposition: Literal["rss", "nearest"] = "rss"
    wake_test: Literal["angle", "radius"] = "angle"

    rows: Count | None = None
    columns: Count | None = None
    spacing_x_m: Positive | None = None
    spacing_y_m: Positive | None = None
    boundary: Any = None
    radius_m: Positive | None = None
    exclusions: Any = None
    crs: str | None = None
    setback_m: NonNegative = 0.0
    min_spacing_m: NonNegative | None = None
    constraint: Any = None

    existing: Any = None
    existing_turbine: Any = None
    existing_rotor_diameter_m: Positive | None = None
    existing_hub_height_m: Positive | None = None

    n_turbines: Count | None = None
    optimizer: Any = "best"
    population: Annotated[int, Field(ge=2, le=1_000_000)] = 500
    generations: Count = 1000
    crossover_rate: Share = 0.9
    mutation_rate: Share = 0.1
    effort: Annotated[float, Field(gt=0, le=10_000)] = 1.0
    max_evaluations: Annotated[int, Field(ge=1)] | None = None
    seed: Annotated[int, Field(ge=0)] = 0

    cost: Any = None
    layout_cost: Any = None
    capital_cost_per_kw: NonNegative | None = None
    running_cost_per_kw_year: NonNegative | None = None
    discount_rate: Annotated[float, Field(ge=0, lt=1)] | None = None
    lifetime_years: Positive | None = None
    price_per_mwh: Annotated[float, Field(gt=0)] | None = None
    fixed_cost: NonNegative | None = None
    max_capacity_mw: Positive | None = None

    def __init__(self, /, **parameters: Any) -> None:
        check_names(parameters)
        values = {name: value for name, value in parameters.items() if value is not None}
        try:
            super().__init__(**located(values, Path()))
        except ValidationError as error:
            raise InputError(" ".join(_explain(problem) for problem in error.errors())) from None

    def replace(self, /, **changes: Any) -> "Study":
        """A copy with some parameters changed."""
        return Study(**{**given(self), **changes})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Study) and all(
            is_same(getattr(self, name), getattr(other, name)) for name in Study.model_fields
        )

    def __hash__(self) -> int:
        plain = (value for name, value in vars(self).items() if name not in OPEN_PARAMETERS)
        inputs = (str(as_json(getattr(self, name))) for name in OPEN_PARAMETERS)
        return hash((frozenset(plain), *inputs))

    @property
    def has_grid(self) -> bool:
        return any((self.rows, self.columns, self.spacing_x_m, self.spacing_y_m))

    @property
    def has_outline(self) -> bool:
        return self.boundary is not None or self.radius_m is not None

    @field_validator("*", mode="before")
    @classmethod
    def _tidy(cls, value: Any, field: ValidationInfo) -> Any:
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, bool) and field.field_name != "exclude_flagged":
            raise ValueError(
                f"{field.field_name} is {value}, but is not a switch. Give it a value."
            )
        if field.field_name == "turbulence_intensity" and "%" in str(value):
            raise ValueError(
                f"turbulence_intensity is {value}, but should be a fraction, not in per cent."
            )
        if field.field_name == "crs" and hasattr(value, "to_string"):  # pyproj's
            return value.to_string()
        if field.field_name in _TEXT_PARAMETERS and isinstance(value, int | float):
            return str(value)
        if (
            field.field_name in _CHOICE_PARAMETERS
            and isinstance(value, str)
            and not is_stand_in(value)
        ):
            return value.strip().lower()
        return value

    @field_validator(*OPEN_PARAMETERS)
    @classmethod
    def _open(cls, value: Any, field: ValidationInfo) -> Any:
        name = str(field.field_name)
        refuse_stand_in(name, value)
        if name == "turbine_types":
            return _checked_types(value)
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
            fits = isinstance(value, str | pd.DataFrame) or (
                name == "wind" and isinstance(value, Wind)
            )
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

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.boundary is not None and self.radius_m:
            raise ValueError("boundary and radius_m are both set. Keep one.")
        if (
            self.direction_step_deg
            and abs((sectors := 360 / self.direction_step_deg) - round(sectors)) > 1e-6
        ):
            raise ValueError(
                f"direction_step_deg is {self.direction_step_deg:g}. Choose a step that divides 360."
            )
        for first, second in (
            ("wind_x_m", "wind_y_m"),
            ("wind_longitude_deg", "wind_latitude_deg"),
        ):
            if (getattr(self, first) is None) != (getattr(self, second) is None):
                raise ValueError(f"{first} and {second} go together. Set both, or neither.")
        if (intensity := self.turbulence_intensity) is not None and not LEAST <= intensity <= MOST:
            hint = f" If that is in per cent, give {intensity / 100:g}." * (intensity >= 1)
            raise ValueError(
                f"turbulence_intensity is {intensity:g}, but should be a fraction from {LEAST} to {MOST}.{hint}"
            )
        missing = [name for name in COST_PARAMETERS if getattr(self, name) is None]
        if 0 < len(missing) < len(COST_PARAMETERS):
            raise ValueError(
                f"The levelised cost also needs {', '.join(missing)}. Set all four, or none."
            )
        for name in ("price_per_mwh", "fixed_cost"):
            if getattr(self, name) is not None and missing:
                raise ValueError(f"{name} also needs {', '.join(missing)}. Set them too.")
        if self.price_per_mwh and self.cost is not None:
            raise ValueError(
                "cost and price_per_mwh are both set. Keep one; layout_cost can add to real costs."
            )
        for name in ("existing_turbine", "existing_rotor_diameter_m", "existing_hub_height_m"):
            if getattr(self, name) is not None and self.existing is None:
                raise ValueError(
                    f"{name} is set, but not existing. Give their places, or leave it out."
                )
        return self


def _checked_types(given: Any) -> dict[str, dict[str, Any]] | None:
    """Each type's settings are checked as the study's own of those names are."""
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
            types[name] = _checked_type({} if settings is None else settings)
        except InputError as error:
            raise ValueError(f"In turbine_types, '{name}': {error}") from None
    return types or None


def _checked_type(settings: Any) -> dict[str, Any]:
    if not isinstance(settings, Mapping):
        raise InputError(
            f"it is {reprlib.repr(settings)}, but should be settings, as in {{turbine: nrel-5mw}}."
        )
    settings = {name: value for name, value in settings.items() if value is not None}
    for name in settings:
        if name not in TYPE_PARAMETERS:
            raise InputError(f"Unknown setting '{name}'. {suggestion(str(name), TYPE_PARAMETERS)}")
    cost = settings.pop("relative_cost", None)
    study = Study(**settings)
    checked = {name: getattr(study, name) for name in TYPE_PARAMETERS if name in settings}
    if cost is None:
        return checked
    try:
        return checked | {"relative_cost": TypeAdapter(Positive).validate_python(cost)}
    except ValidationError:
        raise InputError(f"relative_cost is {cost!r}, but should be a number above 0.") from None


def _is_land(value: Any) -> bool:
    return isinstance(value, str | dict) or hasattr(value, "__geo_interface__")


def given(study: Study) -> dict[str, Any]:
    """The parameters that were set, objects as they are."""
    return {name: getattr(study, name) for name in study.model_fields_set}


def stored(study: Study) -> dict[str, Any]:
    """Every parameter as JSON holds it, with a stand-in for each object or function."""
    return {name: as_json(getattr(study, name)) for name in Study.model_fields}


def check_names(names: Iterable[str], also: Iterable[str] = ()) -> None:
    """Refuse a name that is neither a study parameter nor in `also`."""
    known = [*Study.model_fields, *also]
    for name in names:
        if name not in known:
            raise InputError(f"Unknown parameter '{name}'. {suggestion(name, known)}")


def _explain(problem: Any) -> str:
    if problem["type"] == "value_error":
        return str(problem["ctx"]["error"])
    rule = problem["msg"].removeprefix("Input ").split(", unable")[0]
    hint = " Lists belong to a sweep." if isinstance(problem["input"], list) else ""
    return f"{problem['loc'][0]} is {problem['input']!r}, but {rule}.{hint}"


def run_key(study: Study, checksums: dict[str, str], code: str = "") -> str:
    """A name for a run. Inputs count by their content, and parameters at their default not at all."""
    changed = {
        name: value
        for name, value in stored(study).items()
        if value != Study.model_fields[name].default
    }
    identity = {**changed, **checksums, "code": code}
    return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:24]
