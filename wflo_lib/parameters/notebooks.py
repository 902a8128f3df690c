"""What a project takes besides its study's parameters, under the names that the notebooks have."""

from typing import Annotated, Any

from pydantic import Field

from wflo_lib.farm.sound import POSSIBLE_DB
from wflo_lib.files.land.dwellings import POSSIBLE_LIMITS_DB
from wflo_lib.parameters.checks import checked_as
from wflo_lib.study import Count, Share

_Text = Annotated[str, Field(coerce_numbers_to_str=True)]
_SoundPower = Annotated[float, Field(ge=POSSIBLE_DB[0], le=POSSIBLE_DB[1])]

OPTIONS: dict[str, Any] = {
    "project_name": _Text | None,
    "currency": _Text | None,
    "other_layout": str | None,
    "reference_wind": str | None,
    "wind_years": Annotated[float, Field(gt=0, le=200)] | None,
    "uncertainties": dict[str, Share],
    "dwellings": str | list[tuple[float, float]] | None,
    "noise_limit_db": Annotated[float, Field(ge=POSSIBLE_LIMITS_DB[0], le=POSSIBLE_LIMITS_DB[1])],
    "sound_power_db": _SoundPower | None,
    "existing_sound_power_db": _SoundPower | None,
    "ground_factor": Share,
    "substation": str | tuple[float, float] | None,
    "turbines_per_string": Count,
    "cable_cost_per_km": Annotated[float, Field(ge=0, allow_inf_nan=False)] | None,
}


def option(name: str, value: Any) -> Any:
    """The value in its proper type."""
    return checked_as(OPTIONS[name], name, value)
