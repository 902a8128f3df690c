"""Wake models: the fraction of the free wind that one turbine takes from another.

Each is `f(x_m, y_m, thrust, diameter_m)` on arrays that broadcast, as a wake of your own is. x is
downwind of the turbine, y >= 0 is across, and `thrust` is its C_T. `expansion` is the wake's growth
in metres per metre. Numba compiles these very functions: keep them to arithmetic and ufuncs.
"""

from typing import Any

import numpy as np

from wflo_lib.equations import deficit, entrainment, induction, is_waked, wake_radius_m

__all__ = ["paper", "mosetti", "jensen", "gaussian", "iea37", "niayifar", "added_turbulence"]

Array = Any  # a NumPy array, or one number
EXPANSION = float(entrainment(80, 0.3))  # at the paper's roughness, and the hub that we assume
GAUSSIAN_EXPANSION = 0.0324555
IEA37_THRUST = 8 / 9
EPSILON = 0.2
GROWTH = (0.003678, 0.3837)  # in still air, and for each unit of turbulence intensity
CRESPO = (0.73, 0.8325, 0.0325, -0.32)  # a factor, and the powers of a, the intensity and x/D


def paper(
    x_m: Array,
    y_m: Array,
    thrust: Array,
    diameter_m: Array,
    expansion: float = EXPANSION,
    reach_m: float = 1118.4,
    printed: bool = True,
    by_angle: bool = True,
) -> Array:
    """Khanali et al. 2018: Eq. 3, felt by a hub within Eq. 8's angle and Eq. 9's reach.

    Unless `by_angle`, a hub within the wake's radius feels it. The default reach is that of the
    paper's base case.
    """
    a = induction(thrust)
    radius_m = wake_radius_m(diameter_m / 2, a)
    inside = is_waked(x_m, y_m, expansion) if by_angle else y_m < radius_m + expansion * x_m
    felt = inside & (x_m > 0) & (x_m * x_m + y_m * y_m <= reach_m**2)
    return felt * deficit(np.abs(x_m), a, expansion, radius_m, printed)


def mosetti(
    x_m: Array, y_m: Array, thrust: Array, diameter_m: Array, expansion: float = EXPANSION
) -> Array:
    """Mosetti et al. 1994: Jensen's decay from the radius of Eq. 4, felt by a hub inside the wake."""
    return paper(x_m, y_m, thrust, diameter_m, expansion, np.inf, False, False)


def jensen(
    x_m: Array,
    y_m: Array,
    thrust: Array,
    diameter_m: Array,
    expansion: float = EXPANSION,
    at_hub: bool = False,
) -> Array:
    """Jensen 1983: a top hat as wide as the rotor, felt by the share of the next rotor inside it.

    With `at_hub`, it is felt in full by a hub inside it.
    """
    rotor_m, behind_m = diameter_m / 2, np.abs(x_m)
    edge_m = rotor_m + expansion * behind_m
    share = 1.0 * (y_m < edge_m) if at_hub else overlap(edge_m, rotor_m, y_m)
    return (x_m > 0) * share * deficit(behind_m, induction(thrust), expansion, rotor_m, False)


def gaussian(
    x_m: Array,
    y_m: Array,
    thrust: Array,
    diameter_m: Array,
    expansion: float = GAUSSIAN_EXPANSION,
    epsilon: float = EPSILON,
) -> Array:
    """Bastankhah and Porté-Agel 2014, felt at the hub. It does not hold in the first few diameters.

    It starts `epsilon` times as wide as the wake of Eq. 4.
    """
    width_m = expansion * np.abs(x_m) + epsilon * start_width(thrust) * diameter_m
    return (x_m > 0) * bell(y_m, width_m, thrust, diameter_m)


def iea37(
    x_m: Array, y_m: Array, thrust: Array, diameter_m: Array, expansion: float = GAUSSIAN_EXPANSION
) -> Array:
    """The Gaussian wake of the IEA Wind Task 37 case studies, which fix C_T at 8/9."""
    width_m = expansion * np.abs(x_m) + diameter_m / np.sqrt(8)
    return (x_m > 0) * bell(y_m, width_m, IEA37_THRUST, diameter_m)


def niayifar(
    x_m: Array,
    y_m: Array,
    thrust: Array,
    diameter_m: Array,
    turbulence: Array = 0.1,
    at_hub: bool = False,
) -> Array:
    """Niayifar and Porté-Agel 2016: a Gaussian wake that grows with the turbulence at its turbine.

    It is averaged over the next rotor, unless `at_hub`. It is a fraction of that turbine's own
    waked speed; `energy.turbulent_flow` adds a farm's wakes up.
    """
    width_m = turbulent_width_m(x_m, thrust, diameter_m, turbulence)
    centred = (x_m > 0) * bell(y_m, width_m, thrust, diameter_m)
    if at_hub:
        return centred
    return centred * disc_factor(diameter_m**2 / (8 * width_m**2), y_m**2 / (2 * width_m**2))


def added_turbulence(x_m: Array, thrust: Array, diameter_m: Array, ambient: Array) -> Array:
    """Intensity that a wake adds at x > 0 (Crespo and Hernández 1996, with Niayifar's signs)."""
    factor, of_induction, of_ambient, of_distance = CRESPO
    stirring = factor * induction(thrust) ** of_induction * ambient**of_ambient
    return stirring * (x_m / diameter_m) ** of_distance


def growth(turbulence: Array) -> Array:
    """Metres that a Gaussian wake's standard deviation gains per metre."""
    return GROWTH[0] + GROWTH[1] * turbulence


def turbulent_width_m(x_m: Array, thrust: Array, diameter_m: Array, turbulence: Array) -> Array:
    return growth(turbulence) * np.abs(x_m) + EPSILON * start_width(thrust) * diameter_m


def disc_factor(disc: Array, across: Array, terms: int = 24) -> Array:
    """A bell's mean over a disc, over its value at the disc's centre: a series of Laguerre polynomials.

    `disc` is the radius and `across` the centre's distance, each as r² / 2σ².
    """
    before, laguerre, weight, total = 0.0, 1.0, 1.0, 1.0
    for n in range(terms):
        before, laguerre = laguerre, ((2 * n + 1 - across) * laguerre - n * before) * (1 / (n + 1))
        weight = weight * disc * (-1 / (n + 2))
        total = total + weight * laguerre
    return total


def overlap(wake_m: Array, rotor_m: Array, y_m: Array) -> Array:
    """Share of a rotor's disc inside a wake's, by their radii and the distance between them."""
    y_m = np.maximum(y_m, 1e-9)
    cos_wake = np.minimum(1.0, (y_m**2 + wake_m**2 - rotor_m**2) / (2 * y_m * wake_m))
    cos_wake = np.maximum(-1.0, cos_wake)
    cos_rotor = np.minimum(1.0, (y_m**2 + rotor_m**2 - wake_m**2) / (2 * y_m * rotor_m))
    sectors = wake_m**2 * np.arccos(cos_wake) + rotor_m**2 * np.arccos(np.maximum(-1.0, cos_rotor))
    return (sectors - y_m * wake_m * np.sqrt(1 - cos_wake**2)) / (np.pi * rotor_m**2)


def start_width(thrust: Array) -> Array:
    """The width of a wake just behind the rotor, in diameters.

    It diverges as C_T nears 1, so C_T counts as 0.899 at most, as in PyWake.
    """
    return wake_radius_m(1.0, induction(np.minimum(thrust, 0.899)))


def bell(y_m: Array, width_m: Array, thrust: Array, diameter_m: Array) -> Array:
    """The Gaussian deficit of standard deviation `width_m` that balances the rotor's thrust."""
    centre = 2 * induction(np.minimum(thrust, 1.0) * diameter_m**2 / (8 * width_m**2))
    return centre * np.exp(-(y_m**2) / (2 * width_m**2))
