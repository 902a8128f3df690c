"""The types of the parameters: numbers with their ranges, and the forms that an input may take."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Protocol, TypeAlias, TypedDict

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field, GetPydanticSchema

from wflo_lib.ga import Operators
from wflo_lib.wakes import Model
from wflo_lib.wind.record import Wind

Positive = Annotated[float, Field(gt=0, le=1e7)]
NonNegative = Annotated[float, Field(ge=0)]
Count = Annotated[int, Field(ge=1, le=1_000_000)]
Share = Annotated[float, Field(ge=0, le=1)]


class Geometry(Protocol):
    """A shapely geometry, a GeoDataFrame, or anything else that gives itself as GeoJSON."""

    @property
    def __geo_interface__(self) -> dict[str, Any]: ...


# Below are the forms in which a study keeps its inputs. A `str` is a bundled name or an absolute
# path, which may have been given as a Path. A `dict` is `{file, columns}`, or for land perhaps GeoJSON.
Table: TypeAlias = str | pd.DataFrame | dict[str, Any]
Land = str | dict[str, Any] | Geometry


class TypeSettings(TypedDict, total=False):
    """The settings of one of a mixed farm's `turbine_types`."""

    turbine: Table | tuple[Table, Table]
    rotor_diameter_m: float
    hub_height_m: float
    thrust_coefficient: float
    relative_cost: float


# pydantic passes these inputs on as they are. `checks.py` checks them, with messages for each.
_AS_GIVEN = GetPydanticSchema(lambda source, handler: {"type": "any"})

WindInput = Annotated[Table | Wind, _AS_GIVEN]
WindMapInput = Annotated[Table | tuple[str, str], _AS_GIVEN]
TurbineInput = Annotated[Table | tuple[Table, Table], _AS_GIVEN]
TurbineTypes = Annotated[dict[str, TypeSettings], _AS_GIVEN]
Losses = Annotated[dict[str, float], _AS_GIVEN]
WakeInput = Annotated[str | Model | Callable[..., ArrayLike], _AS_GIVEN]
BoundaryInput = Annotated[Land, _AS_GIVEN]
ExclusionsInput = Annotated[Land | tuple[Land, ...], _AS_GIVEN]
LayoutInput = Annotated[Table | Geometry, _AS_GIVEN]
ConstraintFunction = Annotated[Callable[[np.ndarray], ArrayLike], _AS_GIVEN]
CostFunction = Annotated[Callable[[int], float], _AS_GIVEN]
LayoutCostFunction = Annotated[Callable[[np.ndarray], float], _AS_GIVEN]
# A user's optimiser is given the Problem and a generator, and returns a layout.
OptimizerFunction = Callable[[Any, np.random.Generator], Any]
Optimizer = Annotated[Literal["best", "ga", "regular"] | Operators | OptimizerFunction, _AS_GIVEN]
