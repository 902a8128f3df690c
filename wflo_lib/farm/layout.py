"""Turbines in their places, and the kinds that they are of."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wflo_lib.energy import Rotor
from wflo_lib.farm.curve import Curve, constant
from wflo_lib.farm.turbine import Turbine


@dataclass(frozen=True, eq=False)
class TurbineType:
    """A turbine as a farm has it. `name` is that among `turbine_types`, if it is one of them.

    `typical_thrust` is its C_T for the whole climate, which also serves the walk unless `thrust_varies`.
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
    """A row for each turbine. `type_index` is an index of its farm's kinds, of which 0 is the study's own."""

    xy_m: np.ndarray
    type_index: np.ndarray
    hub_m: np.ndarray

    @property
    def size(self) -> int:
        return len(self.xy_m)

    def joined(self, other: "Layout") -> "Layout":
        return Layout(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))


NO_TURBINES = Layout(np.empty((0, 2)), np.empty(0, int), np.empty(0))
