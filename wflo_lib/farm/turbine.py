"""Turbines: the bundled ones, and the air density correction."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from wflo_lib.equations import CUT_OUT_M_S, POWER_TERMS_KW, RATED_KW
from wflo_lib.farm.curve import Curve, constant, last_speed_m_s, pieces, sample, scaled, stretched
from wflo_lib.farm.sound import Sound

STANDARD_AIR_KG_M3 = 1.225


@dataclass(frozen=True, eq=False)
class Turbine:
    """A wind turbine's size, power curve and thrust.

    `thrust` is a constant C_T or a curve. The curves hold for `air_density_kg_m3`.
    """

    name: str
    rotor_diameter_m: float
    hub_height_m: float
    power: Curve
    thrust: Curve | float
    air_density_kg_m3: float = STANDARD_AIR_KG_M3
    nameplate_kw: float | None = None
    is_stall_regulated: bool = False
    sound: Sound | None = None  # these two, if its file states them
    model: str | None = None

    def power_kw(self, speed_m_s: ArrayLike) -> np.ndarray:
        return sample(self.power, speed_m_s)

    def thrust_coefficient(self, speed_m_s: ArrayLike) -> np.ndarray:
        return sample(self.thrust_curve, speed_m_s)

    @cached_property
    def thrust_curve(self) -> Curve:
        return self.thrust if isinstance(self.thrust, Curve) else constant(self.thrust)

    @cached_property
    def rated_kw(self) -> float | None:
        """The nameplate power, or else the top of the power curve; None if that has no cap."""
        if self.nameplate_kw:
            return self.nameplate_kw
        last = last_speed_m_s(self.power)
        if np.isinf(last):
            return None
        return float(self.power_kw(np.append(self.power.starts[1:-2], last)).max())


def av928() -> Turbine:
    """Return the Avantis AV 928 by Khanali et al. 2018, Eq. 2, clipped to 0..2,500 kW.

    The rotor, hub height and C_T are assumed: the paper's text gives none.
    """
    a, b, c = POWER_TERMS_KW
    cut_in, rated = ((-b + (b * b - 4 * a * (c - kw)) ** 0.5) / (2 * a) for kw in (0, RATED_KW))
    power = pieces([cut_in, rated], [[0, 2 * a * cut_in + b, a], [RATED_KW]], CUT_OUT_M_S)
    return Turbine("av928", 93.2, 80.0, power, 0.88)


def cubic_power(rated_kw: float, cut_in_m_s: float, rated_m_s: float, cut_out_m_s: float) -> Curve:
    """Return the cubic power curve of the IEA Wind Task 37 case studies."""
    rise = rated_kw / (rated_m_s - cut_in_m_s) ** 3
    return pieces([cut_in_m_s, rated_m_s], [[0, 0, 0, rise], [rated_kw]], cut_out_m_s)


BUNDLED = {
    turbine.name: turbine
    for turbine in (
        av928(),
        Turbine("mosetti", 40.0, 60.0, pieces([0.0], [[0, 0, 0, 0.3]]), 0.88),
        Turbine("iea37-3.35mw", 130.0, 110.0, cubic_power(3350, 4.0, 9.8, 25.0), 8 / 9),
        Turbine("iea37-10mw", 198.0, 119.0, cubic_power(10000, 4.0, 11.0, 25.0), 8 / 9),
    )
}


def at_air_density(turbine: Turbine, air_density_kg_m3: float) -> Turbine:
    """Return the turbine with its curves corrected to another air density, by IEC 61400-12-1.

    Under pitch control, speed scales with the cube root of density. Under stall, power scales with density.
    """
    ratio = air_density_kg_m3 / turbine.air_density_kg_m3
    if turbine.is_stall_regulated:
        return replace(
            turbine,
            power=scaled(turbine.power, ratio),
            air_density_kg_m3=air_density_kg_m3,
            nameplate_kw=turbine.rated_kw,
        )
    factor = ratio ** (1 / 3)
    thrust = turbine.thrust
    return replace(
        turbine,
        power=stretched(turbine.power, factor),
        thrust=stretched(thrust, factor) if isinstance(thrust, Curve) else thrust,
        air_density_kg_m3=air_density_kg_m3,
    )


def typical_wake_loss_kw(turbine: Turbine, speed_m_s: np.ndarray) -> np.ndarray:
    """Return the power that a typical deficit, of 15 %, costs at each speed; always above 0."""
    return np.maximum(turbine.power_kw(speed_m_s) - turbine.power_kw(0.85 * speed_m_s), 0) + 1e-9


def typical_thrust(turbine: Turbine, speed_m_s: np.ndarray, frequency: np.ndarray) -> float:
    """Return one C_T for a whole climate.

    It is the mean, weighted by the power that a wake costs at each speed.
    """
    if not isinstance(turbine.thrust, Curve):
        return turbine.thrust
    thrust = np.minimum(turbine.thrust_coefficient(speed_m_s), 1)
    return float(np.average(thrust, weights=frequency * typical_wake_loss_kw(turbine, speed_m_s)))
