"""The parameters that notebooks take besides those of the study, with their types."""

from typing import Annotated, Any

from pydantic import Field, TypeAdapter, ValidationError

from wflo_lib.errors import InputError
from wflo_lib.farm.sound import POSSIBLE_DB, POSSIBLE_LIMITS_DB
from wflo_lib.parameters.types import Count, Positive, Share

_Several = Field(min_length=1)
_Text = Annotated[str, Field(coerce_numbers_to_str=True)]
_File = str | dict[str, Any]  # a path, or `{file, columns}`
_SoundPower = Annotated[float, Field(ge=POSSIBLE_DB[0], le=POSSIBLE_DB[1])]

# Those of notebook 09, which a Project also takes.
PROJECT_PARAMETERS: dict[str, Any] = {
    "project_name": _Text | None,
    "currency": _Text | None,
    "layout": Any,  # whatever `evaluate` takes
    "other_layout": _File | None,
    "reference_wind": _File | None,
    "wind_years": Annotated[float, Field(gt=0, le=200)] | None,
    "uncertainties": dict[str, Share],
    "dwellings": _File | list[tuple[float, float]] | None,
    "noise_limit_db": Annotated[float, Field(ge=POSSIBLE_LIMITS_DB[0], le=POSSIBLE_LIMITS_DB[1])],
    "sound_power_db": _SoundPower | None,
    "existing_sound_power_db": _SoundPower | None,
    "ground_factor": Share,
    "substation": _File | tuple[float, float] | None,
    "turbines_per_string": Count,
    "cable_cost_per_km": Annotated[float, Field(ge=0, allow_inf_nan=False)] | None,
}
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
    **PROJECT_PARAMETERS,
    "arena_studies": Annotated[list[str], _Several],
    "land_caps_km2": Annotated[list[Positive], _Several],
    "low_hub_m": Positive,
    "high_hub_m": Positive,
    "high_relative_cost": Positive,
    "student": Any,
}


def checked_parameter(name: str, value: Any) -> Any:
    """Return the value of a notebook's parameter in its proper type, or raise InputError."""
    try:
        return TypeAdapter(NOTEBOOK_PARAMETERS[name]).validate_python(value)
    except ValidationError as error:
        raise InputError(f"{name} is {value!r}, but {error.errors()[0]['msg'].lower()}.") from None
