"""The wake models: the fraction of the free wind that one turbine takes away at one place.

x is metres downwind of the turbine, and y metres across, never negative.
"""

import math
from typing import NamedTuple

from wflo_lib.errors import InputError
from wflo_lib.fast.compute import lean_kernel

PAPER, MOSETTI, JENSEN, GAUSSIAN, IEA37 = range(5)
MODELS = ("paper", "mosetti", "jensen", "gaussian", "iea37")
GAUSSIAN_EXPANSION = 0.0324555
IEA37_THRUST = 8 / 9
ABREAST_M = 1e-6  # closer than this along the wind, neither turbine is upwind
_WIDTH_THRUST_LIMIT = 0.899  # the Gaussian's initial width diverges as C_T nears 1; PyWake's limit


class Wake(NamedTuple):
    """A wake model, set up for one turbine. `thrust` serves wherever C_T counts as constant."""

    model: int
    rotor_radius_m: float
    expansion: float
    thrust: float
    start_radius_m: float  # of a top-hat wake, just behind the rotor
    edge_slope: float  # of a top-hat wake's edge
    edge_offset_m: float
    reach_m: float
    printed: bool
    nearest: bool


def entrainment(hub_height_m: float, roughness_m: float) -> float:
    """Metres of wake radius gained per metre downwind (Khanali et al. 2018, Eq. 6)."""
    return 0.5 / math.log(hub_height_m / roughness_m)


def effective_distance_m(factor: float, spacing_x_m: float, spacing_y_m: float) -> float:
    """Turbines farther apart than this do not interact (Eq. 9)."""
    return factor * (spacing_x_m + spacing_y_m) / 2


def expanded_radius_m(rotor_radius_m: float, thrust: float) -> float:
    """Radius of the wake just behind the rotor (Eq. 4, with the induction of Eq. 5)."""
    if thrust >= 1:
        raise InputError(
            f"thrust_coefficient is {thrust:g}, but the paper's Eq. 4 has no value for a C_T of 1 "
            "or more. Set it below 1, or use wake: jensen."
        )
    a = rotor_deficit(float(thrust)) / 2
    return rotor_radius_m * math.sqrt((1 - a) / (1 - 2 * a))


def make_wake(
    name: str,
    rotor_diameter_m: float,
    expansion: float,
    thrust: float,
    reach_m: float = math.inf,
    deficit: str = "printed",
    superposition: str = "rss",
    wake_test: str = "angle",
) -> Wake:
    """The model `name`. The last four arguments apply to `paper` alone."""
    model, radius = MODELS.index(name), rotor_diameter_m / 2
    paper = model == PAPER
    start = expanded_radius_m(radius, thrust) if model <= MOSETTI else radius
    by_angle = paper and wake_test == "angle"  # Eq. 8
    return Wake(
        model=model,
        rotor_radius_m=float(radius),
        expansion=float(expansion),
        thrust=IEA37_THRUST if model == IEA37 else float(min(thrust, 1)),
        start_radius_m=float(start),
        edge_slope=math.tan(expansion) if by_angle else float(expansion),
        edge_offset_m=0.0 if by_angle else float(start),
        reach_m=reach_m + ABREAST_M if paper else math.inf,
        printed=paper and deficit == "printed",
        nearest=paper and superposition == "nearest",
    )


def cone(wake: Wake, sigmas: float = 6.5) -> tuple[float, float]:
    """Offset (m) and slope of a line outside which no turbine feels the wake.

    A Gaussian wake ends at `sigmas` standard deviations; at 6.5 it is 7e-10 of its centre.
    """
    if wake.model >= GAUSSIAN:
        return sigmas * gaussian_width_m(wake, 0.0, 1.0), sigmas * wake.expansion
    rotor = wake.rotor_radius_m if wake.model == JENSEN else 0.0
    return wake.edge_offset_m + rotor, wake.edge_slope


@lean_kernel
def rotor_deficit(thrust: float) -> float:
    """2a, where C_T = 4a(1 - a) (Eq. 5). C_T counts as 1 at most."""
    return 1 - math.sqrt(1 - min(thrust, 1.0))


@lean_kernel
def top_hat_decay(wake: Wake, x: float) -> float:
    """Share of the rotor's deficit left at x: Eq. 3 as printed, or as Jensen has it."""
    radii = x / wake.start_radius_m
    return 1 / (1 + wake.expansion * (radii * radii if wake.printed else radii)) ** 2


@lean_kernel
def overlap(wake_radius_m: float, rotor_radius_m: float, y: float) -> tuple[float, float, float]:
    """Share of the rotor inside the wake, with its slopes by the wake's radius and by y."""
    big, small = wake_radius_m, rotor_radius_m
    if y >= big + small:
        return 0.0, 0.0, 0.0
    if y <= big - small:
        return 1.0, 0.0, 0.0
    cos_big = min(1.0, max(-1.0, (y * y + big * big - small * small) / (2 * y * big)))
    cos_small = min(1.0, max(-1.0, (y * y + small * small - big * big) / (2 * y * small)))
    angle, half_chord = math.acos(cos_big), big * math.sqrt(1 - cos_big * cos_big)
    area = big * big * angle + small * small * math.acos(cos_small) - y * half_chord
    disc = math.pi * small * small
    return area / disc, 2 * big * angle / disc, -2 * half_chord / disc


@lean_kernel
def top_hat_share(wake: Wake, x: float, y: float, at_point: bool) -> float:
    """Share of the rotor's deficit felt by a turbine, or at a point, under a top-hat wake."""
    edge = wake.edge_offset_m + wake.edge_slope * x
    if wake.model == JENSEN and not at_point:
        return top_hat_decay(wake, x) * overlap(edge, wake.rotor_radius_m, y)[0]
    inside = y < edge and x * x + y * y <= wake.reach_m**2
    return top_hat_decay(wake, x) if inside else 0.0


@lean_kernel
def gaussian_width_m(wake: Wake, x: float, thrust: float) -> float:
    """Standard deviation of a Gaussian wake (Bastankhah and Porté-Agel 2014; IEA Wind Task 37)."""
    if wake.model == IEA37:
        start = 1 / math.sqrt(8)
    else:
        root = math.sqrt(1 - min(thrust, _WIDTH_THRUST_LIMIT))
        start = 0.2 * math.sqrt((1 + root) / (2 * root))
    return wake.expansion * x + start * 2 * wake.rotor_radius_m


@lean_kernel
def gaussian_centre(wake: Wake, width_m: float, thrust: float) -> float:
    """Deficit on the centre line of a Gaussian wake of that width."""
    return rotor_deficit(min(thrust, 1.0) * wake.rotor_radius_m**2 / (2 * width_m * width_m))


@lean_kernel
def deficit_at(wake: Wake, x: float, y: float, thrust: float, at_point: bool) -> float:
    """Deficit felt by a turbine, or at a point, behind a turbine with that C_T."""
    if x <= ABREAST_M:
        return 0.0
    if wake.model < GAUSSIAN:
        return rotor_deficit(thrust) * top_hat_share(wake, x, y, at_point)
    width = gaussian_width_m(wake, x, thrust)
    return gaussian_centre(wake, width, thrust) * math.exp(-y * y / (2 * width * width))


@lean_kernel
def combine(nearest: bool, total: float, squared_deficit: float) -> float:
    """Add a wake to the squared deficit so far (Eq. 7), or keep the nearest, the strongest, alone."""
    return max(total, squared_deficit) if nearest else total + squared_deficit
