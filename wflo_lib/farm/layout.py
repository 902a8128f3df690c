"""The positions of turbines, and their types."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wflo_lib.energy import Rotor
from wflo_lib.farm.curve import Curve, constant
from wflo_lib.farm.turbine import Turbine


@dataclass(frozen=True, eq=False)
class TurbineType:
    """A model of turbine, with the thrust and the relative cost that it has in one farm.

    `name` is its name in the study's `turbine_types`, if it is one of them. `typical_thrust` is its
    C_T for the whole climate, which also serves the walk unless `thrust_varies`.
    """

    turbine: Turbine
    typical_thrust: float
    thrust_varies: bool
    name: str | None = None
    relative_cost: float = 1.0

    @cached_property
    def thrust_curve(self) -> Curve:
        return self.turbine.thrust_curve if self.thrust_varies else constant(self.typical_thrust)

    @property
    def rotor(self) -> Rotor:
        thrust = self.turbine.thrust_coefficient if self.thrust_varies else self.typical_thrust
        return Rotor(self.turbine.rotor_diameter_m, thrust)


class Layout(NamedTuple):
    """The position, type and hub height of some turbines, with a row for each.

    `type_index` is an index of the farm's turbine types, of which 0 is the study's `turbine`.
    """

    xy_m: np.ndarray
    type_index: np.ndarray
    hub_m: np.ndarray

    @property
    def size(self) -> int:
        return len(self.xy_m)

    def joined(self, other: "Layout") -> "Layout":
        return Layout(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))


NO_TURBINES = Layout(np.empty((0, 2)), np.empty(0, int), np.empty(0))
