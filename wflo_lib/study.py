"""The study: one flat set of parameters. `parameters/checks.py` has the checks that run when it is made.

The text under each field is its one description. Shift-Tab, `help`, the commands' help and
docs/parameters.md are all made from it.
"""

import json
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

from wflo_lib.errors import InputError, suggestion
from wflo_lib.parameters.checks import (
    check_together,
    checked_input,
    checked_losses,
    checked_types,
    explained,
    tidied,
)
from wflo_lib.parameters.help import OwnMembersOnly, describe, description, overview
from wflo_lib.parameters.notebooks import NOTEBOOK_PARAMETERS, NotebookParameters
from wflo_lib.parameters.types import (
    BoundaryInput,
    ConstraintFunction,
    CostFunction,
    Count,
    ExclusionsInput,
    LayoutCostFunction,
    LayoutInput,
    Losses,
    NonNegative,
    Optimizer,
    Positive,
    Share,
    TurbineInput,
    TurbineTypes,
    WakeInput,
    WindInput,
    WindMapInput,
)
from wflo_lib.parameters.values import (
    FILE_PARAMETERS,
    OPEN_PARAMETERS,
    as_json,
    is_same,
    is_stand_in,
    located,
    refuse_stand_in,
)
from wflo_lib.wind.shear import DEFAULT_ROUGHNESS_M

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
# The groups of the fields below, which also head the commands' help, and the field at which each starts.
GROUPS = {
    "Wind": "wind",
    "Turbine": "turbine",
    "Wake": "wake",
    "Site": "rows",
    "Search": "n_turbines",
    "Cost": "cost",
}
# The parameters that most people need, with the hints by which Shift-Tab shows them first.
MAIN_PARAMETERS = {
    "wind": "a wind file, or a bundled record such as mast",
    "wind_height_m": "where it was measured, if the file does not say",
    "turbine": "a turbine file, or a name such as iea-3.4mw",
    "rotor_diameter_m": "of that turbine, if its file does not say",
    "hub_height_m": "of that turbine, or in place of its own",
    "wake": "the wake model, such as niayifar or turbopark",
    "boundary": "a file with the outline of the land",
    "exclusions": "files of areas, lines or points to keep clear of",
    "rows": "of a grid, if turbines are to stand on its cells",
    "columns": "of that grid, counted from west to east",
    "n_turbines": "how many; None leaves that to the search",
    "effort": "a factor on the work; 0.1 for a first look",
}


class Study(BaseModel, metaclass=OwnMembersOnly):
    """Everything that decides a result. A value of None means the default; a mistake raises InputError.

    x is east and y is north, in metres. A direction is where the wind comes from, in degrees
    clockwise from north. In place of a file, Python may give a DataFrame, or for land a geometry.
    In place of a table's path, `{file: PATH, columns: {ours: theirs}}` says what its columns hold.

    {parameters}

    Examples
    --------
    >>> import wflo_lib as wflo
    >>> study = wflo.Study(wind="mast", rows=8, columns=8, n_turbines=12)
    >>> study.replace(n_turbines=None, wake="niayifar")
    Study(wind='mast', wake='niayifar', rows=8, columns=8)
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )

    # --- Wind -------------------------------------------------------------------------------------

    wind: WindInput = "kahrizak"
    """A wind file, or the name of a bundled record: `mast` and `merra2` are real, `kahrizak` and
    `kahrizak-stated` are synthetic. Most downloads are read as they are; a plain record has the
    columns `time`, `speed_m_s` and `direction_deg`."""

    speed_column: str | None = None
    """The column that holds the wind speed, or its u component: short for `speed_m_s` in the
    wind's `columns`. By default it is detected."""

    direction_column: str | None = None
    """The column that holds the wind direction, or the v component: short for `direction_deg` in
    the wind's `columns`. By default it is detected."""

    speed_unit: str | None = None
    """The unit of the file's speeds: `m/s`, `km/h`, `knots`, `mph`, `ft/s`, `cm/s` or `0.1 m/s`. By
    default it is detected."""

    station: str | None = None
    """The weather station to read, if the file holds several."""

    wind_member: str | None = None
    """The file of an archive, or the sheet of a workbook, that holds the wind. It means the same as
    `FILE#name`."""

    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year in the file's dates: `dmy`, `mdy` or `ymd`. By default it is
    detected."""

    exclude_flagged: bool = False
    """Whether to leave out spikes, and the readings of stuck sensors."""

    wind_height_m: Positive | None = None
    """The height at which the wind was measured; of several sensors, it picks one. By default it is
    detected. Wind of unknown height counts as hub-height wind, with a warning."""

    wind_map: WindMapInput | None = None
    """A map of mean wind speed over the site. It may also be a list of two wind resource files: the
    site's and the mast's."""

    wind_x_m: float | None = None
    """How far east the wind was measured, which `wind_map` needs. It also picks a point of a .wrg
    or .rsf file, in that file's coordinates; by default, the middle one."""

    wind_y_m: float | None = None
    """How far north the wind was measured. It goes with `wind_x_m`."""

    wind_longitude_deg: Annotated[float, Field(ge=-180, le=360)] | None = None
    """The longitude at which the wind was measured, in place of `wind_x_m`. It also picks one of
    several places in a NetCDF file or a table; by default, the middle one."""

    wind_latitude_deg: Annotated[float, Field(ge=-90, le=90)] | None = None
    """The latitude at which the wind was measured. It goes with `wind_longitude_deg`."""

    roughness_m: Positive = DEFAULT_ROUGHNESS_M
    """The ground's roughness length. It serves the logarithmic wind profile, a wind atlas's .lib
    file, and the default `wake_expansion`. If it is 0.3, a windIO file's `z0` takes its place."""

    shear_exponent: Annotated[float, Field(ge=-0.5, le=1)] | None = None
    """The exponent of the power law that carries the wind up to the hub. By default it is fitted to
    the sensors at several heights; with only one, the logarithmic profile applies."""

    direction_step_deg: Annotated[float, Field(ge=0.25, le=360)] | None = None
    """The step between the wind directions that are computed, which must divide 360. By default it
    is 1 degree, and a frequency table keeps its own directions. So does any table at its own step."""

    direction_sigma_deg: Annotated[float, Field(ge=0, le=45)] = 0.0
    """The standard deviation by which the wind wanders about each direction. For 10-minute means, 3
    to 7 degrees is usual."""

    turbulence_intensity: float | None = None
    """The free wind's streamwise turbulence intensity at the hub, from 0.01 to 0.5. By default it
    is that of the wind file, or else 1 / ln(hub height / roughness)."""

    # --- Turbine ----------------------------------------------------------------------------------

    turbine: TurbineInput = "av928"
    """A turbine file, or the name of a bundled turbine. `av928` (the paper's), `mosetti`,
    `iea37-3.35mw` and `iea37-10mw` have a constant thrust coefficient; `nrel-5mw`, `iea-3.4mw`,
    `iea-10mw`, `iea-15mw` and `dtu-10mw` have a thrust curve. A plain table has the columns
    `speed_m_s`, `power_kw` and `ct`, and needs `rotor_diameter_m` and `hub_height_m`. A list of two
    files gives a power curve and a thrust curve."""

    rotor_diameter_m: Positive | None = None
    """The rotor's diameter. By default it is the turbine's own."""

    hub_height_m: Positive | None = None
    """The hub's height above the ground. By default it is the turbine's own."""

    thrust_coefficient: Annotated[float, Field(ge=0, le=3)] | None = None
    """A constant thrust coefficient, C_T. By default the turbine's own value or curve applies."""

    air_density_kg_m3: Annotated[float, Field(ge=0.5, le=1.7)] | None = None
    """The site's air density, to which the power and thrust curves are corrected; the cut-out speed
    stays. By default it is 1.225."""

    other_losses: Annotated[float, Field(ge=0, lt=1)] = 0.0
    """One more loss, as a fraction, which is taken off after `losses`."""

    losses: Losses | None = None
    """Losses besides wakes, as names mapped to fractions, such as `{availability: 0.03}`. Each is
    taken off what the wakes and the earlier losses leave."""

    turbine_types: TurbineTypes | None = None
    """The turbines of a mixed farm, as names mapped to settings. Each may set `turbine`,
    `rotor_diameter_m`, `hub_height_m`, `thrust_coefficient` and `relative_cost`."""

    # --- Wake -------------------------------------------------------------------------------------

    wake: WakeInput = "jensen"
    """The wake model: `paper`, `mosetti`, `jensen`, `gaussian`, `iea37`, `niayifar`, `turbopark`,
    or a function or `wakes.Model` of your own."""

    wake_expansion: Annotated[float, Field(gt=0, le=1)] | None = None
    """The metres by which a wake widens for each metre downwind. By default it is 0.5 / ln(hub
    height / roughness), or 0.0324555 for `gaussian` and `iea37`. The wakes `niayifar` and
    `turbopark` grow with the turbulence instead."""

    effective_distance: Positive = 6.0
    """For the wake `paper`: the distance beyond which turbines do not interact, in mean cell sides
    (Eq. 9)."""

    deficit: Literal["printed", "jensen"] = "printed"
    """For the wake `paper`: Eq. 3 as `printed`, or as `jensen` has it, which gives a far longer
    wake."""

    superposition: Literal["rss", "nearest"] = "rss"
    """For the wake `paper`: whether wakes add by root-sum-square (`rss`, Eq. 7), or only the
    `nearest` counts."""

    wake_test: Literal["angle", "radius"] = "angle"
    """For the wake `paper`: whether a hub is waked within an `angle` of the wind (Eq. 8), or within
    the wake's `radius`."""

    # --- Site -------------------------------------------------------------------------------------

    rows: Count | None = None
    """The number of candidate cells from south to north. By default it is 10, or enough to cover
    the outline. With an outline, and no rows, columns or sides of cells, there is no grid, and
    turbines may stand anywhere in it."""

    columns: Count | None = None
    """The number of candidate cells from west to east. Its default is like that of `rows`."""

    spacing_x_m: Positive | None = None
    """A cell's side from west to east. By default it is the other side, or else 2 rotor diameters;
    with an outline and `columns`, the cells divide the outline."""

    spacing_y_m: Positive | None = None
    """A cell's side from south to north. Its default is like that of `spacing_x_m`."""

    boundary: BoundaryInput | None = None
    """A file of polygons: the outline of the land on which turbines may stand. It may be GeoJSON,
    KML or a shapefile, or a table of corners with `x_m,y_m` or `longitude,latitude`."""

    radius_m: Positive | None = None
    """The radius of a circular outline about the origin, in place of `boundary`."""

    exclusions: ExclusionsInput | None = None
    """A file of areas, lines or points to keep clear of, or a list of such files. As `{file: PATH,
    setback_m: 370}`, a file has a distance of its own; a feature's own `setback_m` comes first."""

    crs: str | None = None
    """The coordinate reference system of files that name none, such as `EPSG:32632`."""

    setback_m: NonNegative = 0.0
    """The distance that turbines keep from the outline, or from the grid's edge if there is none;
    and from each exclusion that has no distance of its own."""

    min_spacing_m: NonNegative | None = None
    """The least distance between two turbines. By default it is 2 diameters of the larger rotor, or
    1 on a grid."""

    constraint: ConstraintFunction | None = None
    """A rule of your own: a function of the turbines' positions, whose values are all 0 or less
    where a layout is allowed."""

    existing: LayoutInput | None = None
    """A file of turbines that stand already. They cast wakes, and are not moved."""

    existing_turbine: TurbineInput | None = None
    """The type of those existing turbines that name no `turbine_type`, given as for `turbine`. By
    default it is the study's turbine."""

    existing_rotor_diameter_m: Positive | None = None
    """The rotor diameter of `existing_turbine`. By default it is that type's own."""

    existing_hub_height_m: Positive | None = None
    """The hub height of `existing_turbine`. By default it is that type's own."""

    # --- Search -----------------------------------------------------------------------------------

    n_turbines: Count | None = None
    """The number of turbines, for which the search seeks the most energy. By default the search
    chooses the number too, for the least cost per power. With `price_per_mwh`, it always seeks the
    most value."""

    optimizer: Optimizer = "best"
    """The search: `best` is wflo's own, `regular` keeps to straight rows, and `ga` is the paper's
    genetic algorithm, which needs cells. It may also be `ga.Operators`, for that GA with operators
    of your own, or a function."""

    population: Annotated[int, Field(ge=2, le=1_000_000)] = 500
    """For the GA: the number of layouts in each generation."""

    generations: Count = 1000
    """For the GA: the number of generations."""

    crossover_rate: Share = 0.9
    """For the GA: the children of each generation, as a share of the population."""

    mutation_rate: Share = 0.1
    """For the GA: the mutants of each generation, as a share of the population."""

    effort: Annotated[float, Field(gt=0, le=10_000)] = 1.0
    """For `best` and `regular`: a factor on their work. Use 0.1 for a first look."""

    max_evaluations: Annotated[int, Field(ge=1)] | None = None
    """For the GA and your own optimiser: the most layouts that it may score."""

    seed: Annotated[int, Field(ge=0)] = 0
    """The seed of the search's random numbers. The same seed gives the same result."""

    # --- Cost -------------------------------------------------------------------------------------

    cost: CostFunction | None = None
    """The farm's cost, as a function of the number of turbines. By default it is the paper's Eq.
    1."""

    layout_cost: LayoutCostFunction | None = None
    """A further cost, such as that of roads, as a function of the turbines' positions."""

    capital_cost_per_kw: NonNegative | None = None
    """The capital cost of each rated kW, in any one currency."""

    running_cost_per_kw_year: NonNegative | None = None
    """The yearly running cost of each rated kW, in the same currency."""

    discount_rate: Annotated[float, Field(ge=0, lt=1)] | None = None
    """The yearly discount rate, as a fraction."""

    lifetime_years: Positive | None = None
    """The years for which the farm runs."""

    price_per_mwh: Annotated[float, Field(gt=0)] | None = None
    """The price of the energy. With it, the search seeks the most net present value."""

    fixed_cost: NonNegative | None = None
    """The capital cost that does not depend on the number of turbines."""

    max_capacity_mw: Positive | None = None
    """The most rated power that the farm may have, which limits the number of turbines."""

    # --- Methods ----------------------------------------------------------------------------------

    def __init__(self, /, **parameters: Any) -> None:
        """Check the parameters. A mistake raises InputError."""
        check_names(parameters)
        values = {name: value for name, value in parameters.items() if value is not None}
        try:
            super().__init__(**located(values, Path()))
        except ValidationError as error:
            raise InputError(" ".join(explained(problem) for problem in error.errors())) from None

    def replace(self, /, **changes: Any) -> "Study":
        """Return a copy with some parameters changed.

        Parameters
        ----------
        **changes
            Any of the study's parameters. Those that are left out stay as they are, and None sets
            one back to its default.

        Returns
        -------
        Study
            The changed copy.
        """
        return Study(**{**given(self), **changes})

    @staticmethod
    def help(name: str | None = None) -> None:
        """Print the description of one parameter, or the names of all.

        Parameters
        ----------
        name : str, optional
            A parameter of the study, or one that only notebooks take, such as `dwellings`.
        """
        if name is None:
            print(overview(Study, GROUPS))
            print(overview(NotebookParameters, {"Only in notebooks": NOTEBOOK_PARAMETERS[0]}))
            print('To describe one: Study.help("rows")')
            return
        check_names([str(name)], NOTEBOOK_PARAMETERS)
        if name in NOTEBOOK_PARAMETERS:
            print(description(NotebookParameters, name).entry())
            print("It is not a parameter of Study: set it in a notebook's parameters cell.")
        else:
            print(description(Study, name).entry())

    def __repr__(self) -> str:
        return f"Study({', '.join(_settings(self))})"

    __str__ = __repr__

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """Show the study in a notebook, with a line for each parameter if it is long."""
        text = repr(self)
        if len(text) > printer.max_width:
            text = "\n    ".join(["Study(", *(f"{each}," for each in _settings(self))]) + "\n)"
        printer.text(text)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Study) and all(
            is_same(getattr(self, name), getattr(other, name)) for name in Study.model_fields
        )

    def __hash__(self) -> int:
        unhashable = (*OPEN_PARAMETERS, "losses")
        plain = (value for name, value in vars(self).items() if name not in unhashable)
        inputs = [as_json(getattr(self, name)) for name in OPEN_PARAMETERS]
        return hash((frozenset(plain), json.dumps(inputs, sort_keys=True)))

    @property
    def has_grid(self) -> bool:
        """Whether the study gives a grid of cells."""
        return any((self.rows, self.columns, self.spacing_x_m, self.spacing_y_m))

    @property
    def has_outline(self) -> bool:
        """Whether the study gives a boundary or a radius."""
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


describe(Study, Study.replace, MAIN_PARAMETERS)


def given(study: Study) -> dict[str, Any]:
    """Return the parameters that were set, with objects as they are."""
    return {name: value for name, value in study if name in study.model_fields_set}


def detached(study: Study) -> Study:
    """Return an equal study with its own copy of each dict that can be edited."""
    copies = {
        name: _with_own_dicts(value)
        for name in (*FILE_PARAMETERS, "losses", "turbine_types")
        if isinstance(value := getattr(study, name), dict | tuple)
    }
    if not copies:  # the problem's cache finds the same object without comparing every field
        return study
    return study.model_copy(update=copies)


def _with_own_dicts(value: Any) -> Any:
    if type(value) is dict:
        return {key: _with_own_dicts(each) for key, each in value.items()}
    return tuple(map(_with_own_dicts, value)) if type(value) is tuple else value


def _settings(study: Study) -> list[str]:
    """Return each parameter that was set as `name=value`. An object or a function goes by its name."""
    settings = []
    for name, value in given(study).items():
        plain = as_json(value)
        settings.append(f"{name}={plain}" if is_stand_in(plain) else f"{name}={plain!r}")
    return settings


def stored(study: Study) -> dict[str, Any]:
    """Return every parameter as JSON holds it, with a stand-in for each object or function."""
    return {name: as_json(getattr(study, name)) for name in Study.model_fields}


def named_losses(study: Study) -> list[tuple[str, float]]:
    """Return each loss besides wakes, in the order in which they apply."""
    named = list((study.losses or {}).items())
    if study.other_losses:
        named.append(("other losses", study.other_losses))
    return named


def kept_share(study: Study) -> float:
    """Return the share of the waked energy that the losses besides wakes leave."""
    return math.prod((1 - loss for _, loss in named_losses(study)), start=1.0)


def check_names(names: Iterable[str], also: Iterable[str] = ()) -> None:
    """Refuse a name that is neither a study parameter nor in `also`."""
    known = [*Study.model_fields, *also]
    for name in names:
        if name not in known:
            raise InputError(f"Unknown parameter '{name}'. {suggestion(name, known)}")
