"""The parameters that notebooks take besides those of the study, with their types and descriptions.

Their defaults stand in each notebook's parameters cell. As in `study.py`, the text under a field is
its one description.
"""

from typing import Annotated, Any, get_type_hints

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from wflo_lib.errors import InputError
from wflo_lib.farm.sound import POSSIBLE_DB, POSSIBLE_LIMITS_DB
from wflo_lib.parameters.types import Count, Positive, Share

_Several = Field(min_length=1)
_Text = Annotated[str, Field(coerce_numbers_to_str=True)]
_File = str | dict[str, Any]  # a path, or `{file, columns}`
_SoundPower = Annotated[float, Field(ge=POSSIBLE_DB[0], le=POSSIBLE_DB[1])]
_NoiseLimit = Annotated[float, Field(ge=POSSIBLE_LIMITS_DB[0], le=POSSIBLE_LIMITS_DB[1])]


class _Described(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True, defer_build=True)


class ProjectParameters(_Described):
    """The parameters of notebook 09, which a Project and `wflo report` also take."""

    project_name: _Text | None
    """The title of the site report."""

    currency: _Text | None
    """The name of the money in which costs and prices are given, such as `EUR`."""

    layout: Any
    """A layout to report on, given as to `evaluate`. Nothing is then searched."""

    other_layout: _File | None
    """A file of turbines to set beside the report's layout."""

    reference_wind: _File | None
    """A long wind record, such as ERA5, by which the site's is corrected to the long term. The two
    must overlap, in the same time zone."""

    wind_years: Annotated[float, Field(gt=0, le=200)] | None
    """The years of measuring behind a wind file that has no dates."""

    uncertainties: dict[str, Share]
    """The standard deviations behind P75 and P90, as names mapped to fractions. A name ends in
    `_speed`, `_energy` or `_loss`, for what it is a fraction of."""

    dwellings: _File | list[tuple[float, float]] | None
    """The houses at which noise is limited, as a file or a list of points. As `{file: PATH,
    setback_m: 370}`, turbines also keep that distance from them."""

    noise_limit_db: _NoiseLimit
    """The highest noise level allowed at a dwelling, in dB(A)."""

    sound_power_db: _SoundPower | None
    """The new turbines' sound power, in dB(A). By default it comes from the turbine's file, or else
    it is 105."""

    existing_sound_power_db: _SoundPower | None
    """The existing turbines' sound power in dB(A), in place of what their files say."""

    ground_factor: Share
    """How porous the ground is to sound: 0 for hard ground or water. For turbines 0.5 is usual,
    also over fields."""

    substation: _File | tuple[float, float] | None
    """Where the cables end: a file with one point, `[x, y]` or `[longitude, latitude]`."""

    turbines_per_string: Count
    """The most turbines on one cable."""

    cable_cost_per_km: Annotated[float, Field(ge=0, allow_inf_nan=False)] | None
    """The cost of a kilometre of cable, which the search weighs against the wakes. Its unit is that
    of `cost`: one lone turbine's yearly cost, or with `price_per_mwh` your currency."""


class PaperParameters(_Described):
    """The parameters of notebooks 01 to 07, which `wflo reproduce` also takes."""

    runs_dir: str | None
    """The folder in which finished runs are kept and reused. By default it is `runs` in `out_dir`."""

    n_seeds: Count
    """The number of runs of each case, whose seeds count from `seed`."""

    n_sectors: Annotated[int, Field(ge=4, le=72)]
    """The number of sectors in the wind roses."""

    effective_distances: list[Positive]
    """The values of `effective_distance` that are run besides 6 and 20."""

    curve_step: Count
    """The step between the numbers of turbines on the cost curve."""

    direction_steps_deg: Annotated[list[Positive], _Several]
    """The values of `direction_step_deg` that the audit tries."""

    thrust_coefficients: Annotated[list[Annotated[float, Field(gt=0, lt=1)]], _Several]
    """The values of `thrust_coefficient` that the audit tries."""

    hub_heights_m: Annotated[list[Positive], _Several]
    """The values of `hub_height_m` that the audit tries."""

    grid_sizes: Annotated[list[Count], _Several]
    """The numbers of cells along the grid's side that the audit tries."""

    audit_effort: Positive
    """The audit's work. Its searches by `best` take half of it as their `effort`."""

    n_bootstrap: Count
    """How often the wind record is resampled, for the confidence intervals of a yield."""

    block_days: Positive
    """The length of the blocks in which the wind record is resampled."""


class NotebookParameters(ProjectParameters, PaperParameters):
    """All the parameters that only notebooks take."""

    out_dir: str
    """The folder for a notebook's tables and figures."""

    benchmarks_dir: str
    """The folder to which `make bench` wrote."""

    arena_studies: Annotated[list[str], _Several]
    """The studies on which the optimisers are compared, as bundled names or files."""

    land_caps_km2: Annotated[list[Positive], _Several]
    """The caps on the farm's land, each of which gets a search."""

    low_hub_m: Positive
    """The hub height of the lower of two towers."""

    high_hub_m: Positive
    """The hub height of the higher of two towers."""

    high_relative_cost: Positive
    """The cost of a turbine on the high tower, over that of one on the low."""

    student: Any
    """A name, which with `seed` decides the numbers in a student's exercises."""


PROJECT_PARAMETERS = tuple(ProjectParameters.model_fields)
NOTEBOOK_PARAMETERS = tuple(NotebookParameters.model_fields)
_TYPES = get_type_hints(NotebookParameters, include_extras=True)


def checked_parameter(name: str, value: Any) -> Any:
    """Return the value of a notebook's parameter in its proper type, or raise InputError."""
    try:
        return TypeAdapter(_TYPES[name]).validate_python(value)
    except ValidationError as error:
        raise InputError(f"{name} is {value!r}, but {error.errors()[0]['msg'].lower()}.") from None
