"""The study: one flat set of parameters. `checks.py` has the checks that run when it is made."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from wflo_lib.checks import (
    Positive,
    check_together,
    checked_input,
    checked_losses,
    checked_types,
    explained,
    tidied,
)
from wflo_lib.errors import InputError, suggestion
from wflo_lib.parameters import (
    OPEN_PARAMETERS,
    as_json,
    is_same,
    located,
    refuse_stand_in,
)
from wflo_lib.wind.shear import DEFAULT_ROUGHNESS_M

NonNegative = Annotated[float, Field(ge=0)]
Count = Annotated[int, Field(ge=1, le=1_000_000)]
Share = Annotated[float, Field(ge=0, le=1)]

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
    losses: Any = None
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
            raise InputError(" ".join(explained(problem) for problem in error.errors())) from None

    def replace(self, /, **changes: Any) -> "Study":
        """A copy with some parameters changed."""
        return Study(**{**given(self), **changes})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Study) and all(
            is_same(getattr(self, name), getattr(other, name)) for name in Study.model_fields
        )

    def __hash__(self) -> int:
        unhashable = (*OPEN_PARAMETERS, "losses")
        plain = (value for name, value in vars(self).items() if name not in unhashable)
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
        return tidied(str(field.field_name), value)

    @field_validator(*OPEN_PARAMETERS)
    @classmethod
    def _open(cls, value: Any, field: ValidationInfo) -> Any:
        name = str(field.field_name)
        refuse_stand_in(name, value)
        if name == "turbine_types":
            return checked_types(value, Study)
        return checked_input(name, value)

    @field_validator("losses")
    @classmethod
    def _losses(cls, value: Any) -> dict[str, float] | None:
        return checked_losses(value)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_together(vars(self))
        return self


def given(study: Study) -> dict[str, Any]:
    """The parameters that were set, objects as they are."""
    return {name: getattr(study, name) for name in study.model_fields_set}


def stored(study: Study) -> dict[str, Any]:
    """Every parameter as JSON holds it, with a stand-in for each object or function."""
    return {name: as_json(getattr(study, name)) for name in Study.model_fields}


def named_losses(study: Study) -> list[tuple[str, float]]:
    """Each loss besides wakes, in the order in which they apply."""
    named = list((study.losses or {}).items())
    if study.other_losses:
        named.append(("other losses", study.other_losses))
    return named


def kept_share(study: Study) -> float:
    """The share of the waked energy that those losses leave."""
    return math.prod((1 - loss for _, loss in named_losses(study)), start=1.0)


def check_names(names: Iterable[str], also: Iterable[str] = ()) -> None:
    """Refuse a name that is neither a study parameter nor in `also`."""
    known = [*Study.model_fields, *also]
    for name in names:
        if name not in known:
            raise InputError(f"Unknown parameter '{name}'. {suggestion(name, known)}")
