"""A wake model of the core, set up for one turbine: plain numbers, which a kernel can take."""

import math
from typing import NamedTuple

from wflo_lib import equations, wakes
from wflo_lib.wakes import Array

PAPER, MOSETTI, JENSEN, GAUSSIAN, IEA37, NIAYIFAR, OWN = range(7)
CONSTANT_THRUST = (PAPER, MOSETTI, IEA37)
MODELS = ("paper", "mosetti", "jensen", "gaussian", "iea37", "niayifar")


class Wake(NamedTuple):
    """`thrust` serves wherever C_T counts as constant. `reach_m` to `nearest` are `paper`'s."""

    model: int
    diameter_m: float
    expansion: float
    thrust: float
    reach_m: float = math.inf
    printed: bool = False
    by_angle: bool = False
    nearest: bool = False
    at_hub: bool = False  # of jensen
    epsilon: float = wakes.EPSILON  # of gaussian


def built_in_deficit(wake: Wake, x_m: Array, y_m: Array, thrust: Array, at_point: bool) -> Array:
    """The deficit that a turbine feels, or that a map shows at a point. Not for `niayifar`."""
    diameter_m, k = wake.diameter_m, wake.expansion
    if wake.model == JENSEN:
        return wakes.jensen(x_m, y_m, thrust, diameter_m, k, at_point or wake.at_hub)
    if wake.model == GAUSSIAN:
        return wakes.gaussian(x_m, y_m, thrust, diameter_m, k, wake.epsilon)
    if wake.model == IEA37:
        return wakes.iea37(x_m, y_m, thrust, diameter_m, k)
    if wake.model == MOSETTI:
        return wakes.mosetti(x_m, y_m, thrust, diameter_m, k)
    return wakes.paper(x_m, y_m, thrust, diameter_m, k, wake.reach_m, wake.printed, wake.by_angle)


def cone(wake: Wake, sigmas: float = 6.5) -> tuple[float, float]:
    """Offset (m) and slope of a line outside which no turbine feels a built-in wake.

    A Gaussian wake ends at `sigmas` standard deviations; at 6.5 it is 7e-10 of its centre.
    """
    if wake.model in (GAUSSIAN, IEA37):
        return sigmas * start_width_m(wake, 1.0), sigmas * wake.expansion
    if wake.model == JENSEN:
        return wake.diameter_m, wake.expansion
    if wake.by_angle:
        return 0.0, math.tan(wake.expansion)
    a = equations.induction(wake.thrust)
    return float(equations.wake_radius_m(wake.diameter_m / 2, a)), wake.expansion


def start_width_m(wake: Wake, thrust: float) -> float:
    """Standard deviation of a Gaussian wake at the rotor."""
    return wake.diameter_m * float(
        8**-0.5 if wake.model == IEA37 else wake.epsilon * wakes.start_width(thrust)
    )


def near_wake_m(wake: Wake, thrust: float, turbulence: float) -> float:
    """How far behind its rotor a model does not hold: a Gaussian, until it is D / √8 wide.

    That is where Bastankhah and Porté-Agel (2016) have the far wake begin.
    """
    if wake.model not in (GAUSSIAN, NIAYIFAR):
        return 0.0
    growth = wakes.growth(turbulence) if wake.model == NIAYIFAR else wake.expansion
    return max(0.0, wake.diameter_m / 8**0.5 - start_width_m(wake, thrust)) / growth
