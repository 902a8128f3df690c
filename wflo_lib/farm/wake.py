"""A study's wake: a model of the core, with its settings."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from inspect import signature
from typing import Any

import numpy as np

from wflo_lib import wakes
from wflo_lib.wakes import MODELS, Array, Model

CONSTANT_THRUST = ("paper", "mosetti", "iea37")
GAUSSIANS = ("gaussian", "iea37", "niayifar")  # that do not hold in the near wake
CUSTOM = "own"


@dataclass(frozen=True, eq=False)
class Wake:
    """A named wake model, with its settings.

    `lenient` is the model for the surrogate and for maps: it need not hold where no turbine may
    stand. The settings are in the models already. They stand here too, for files and figures.
    """

    name: str
    model: Model
    lenient: Model
    expansion: float | None = None
    epsilon: float = wakes.EPSILON
    reach_m: float = math.inf
    at_hub: bool = False

    @property
    def is_custom(self) -> bool:
        """Whether the model is a user's."""
        return self.name == CUSTOM

    @cached_property
    def follows_turbulence(self) -> bool:
        named = {*wakes.further_inputs(self.model.deficit)}
        return not named.isdisjoint(["turbulence", "ambient"])

    def width_m(self, x_m: Array, thrust: Array, diameter_m: Array, turbulence: Array) -> Array:
        """Return the standard deviation of the wake in m. The model must be one of the GAUSSIANS."""
        if self.name == "gaussian":
            return wakes.gaussian_width_m(x_m, thrust, diameter_m, self.expansion, self.epsilon)
        if self.name == "iea37":
            return wakes.iea37_width_m(x_m, thrust, diameter_m, self.expansion)
        return wakes.niayifar_width_m(x_m, thrust, diameter_m, turbulence)

    def is_too_near(self, x_m: Array, thrust: Array, diameter_m: Array, turbulence: Array) -> Array:
        """Return whether a distance lies in the near wake, where a Gaussian does not hold.

        Bastankhah and Porté-Agel (2016) have the far wake begin where it is D / √8 wide.
        """
        return self.width_m(x_m, thrust, diameter_m, turbulence) < diameter_m / np.sqrt(8)


@lru_cache(maxsize=32)  # the same model needs no new tracing, and no new tables
def built_in(name: str, combine: str | None = None, **settings: Any) -> Wake:
    """Return one of the core's wake models, with those of the settings that its deficit takes."""
    usual = MODELS[name]
    taken = signature(usual.deficit).parameters
    deficit = partial(usual.deficit, **{key: settings[key] for key in settings if key in taken})
    model = replace(usual, deficit=deficit, combine=combine or usual.combine)
    shown = {key: settings[key] for key in settings if key in Wake.__dataclass_fields__}
    return Wake(name, model, model, **shown)
