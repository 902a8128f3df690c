"""Wake models: the fraction of the wind that one turbine takes from another, and how wakes add up.

Each wake is `f(x_m, y_m, thrust, diameter_m)` on arrays that broadcast, as a wake of your own is.
x is downstream of the turbine, y is to either side, and `thrust` is its C_T. The deficit is 0 where
x is not above 0. Every result comes from these very functions.
"""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import partial
from inspect import signature
from typing import Any

import numpy as np

from wflo_lib.equations import deficit, entrainment, induction, is_waked, wake_radius_m
from wflo_lib.errors import InputError

__all__ = [
    "paper",
    "mosetti",
    "jensen",
    "gaussian",
    "iea37",
    "niayifar",
    "turbopark",
    "added_turbulence",
    "overlap",
    "disc_mean",
    "Model",
    "MODELS",
]
MEANINGS = {"MODELS": "The built-in models by name, at their default settings: each is a `Model`."}

Array = Any  # a NumPy array, or one number
EXPANSION = float(entrainment(80, 0.3))  # at the paper's roughness, and the hub that we assume
GAUSSIAN_EXPANSION = 0.0324555
IEA37_THRUST = 8 / 9
EPSILON = 0.2
EDGE_DEVIATIONS = 6.5  # at which `gaussian` and `iea37` end, at under 1e-9 of their centre
NIAYIFAR_EDGE_DEVIATIONS = 4.8  # at 1e-5 of its centre, for the nearest blade tip
GROWTH = (0.003678, 0.3837)  # in still air, and for each unit of turbulence intensity
CRESPO = (0.73, 0.8325, 0.0325, -0.32)  # a factor, and the powers of a, the intensity and x/D
TURBOPARK_GROWTH = 0.04  # for each unit of turbulence intensity in the wake
TURBOPARK_EPSILON = 0.25
FRANDSEN = (1.5, 0.8)  # a wake adds an intensity of 1 / (1.5 + 0.8 (x/D) / √C_T)
NEARBY_DIAMETERS = 10  # within which a turbine stirs another's wind, as in IEC 61400-1
COMBINATIONS: dict[str, Callable[[Array, Array], Array]] = {
    "squares": lambda total, deficit: np.sqrt(total**2 + deficit**2),  # Eq. 7
    "sum": np.add,
    "largest": np.maximum,
}
REFERENCES = ("free", "waked", "downwind")
_DISC_TERMS = 28
_FARTHEST = 200.0  # as r² / 2σ²: no bell is left there, and the sum would overflow
_WIDEST_DISC = 12.0  # as r² / 2σ²: the most that so many terms sum to 1e-5


@dataclass(frozen=True)
class Model:
    """A wake model: a deficit, its superposition and its added turbulence, as plain functions.

    Give it to a study as `wake`.

    Parameters
    ----------
    deficit : callable
        `deficit(x_m, y_m, thrust, diameter_m)` returns one wake's deficit, as `jensen` does. It is
        also given each of these that it names: `turbulence`, the intensity at its turbine;
        `ambient`, the free stream's; and `rotor_radius_m`, to average over the downstream rotor.
    combine : str or callable, optional
        The superposition: "squares" (root-sum-square), "sum", "largest", or a function of the total
        so far and one more deficit.
    added_turbulence : callable, optional
        Returns the turbulence intensity that a wake adds, and is called as `deficit` is. The
        largest joins the ambient by root-sum-square. With None, wakes add no turbulence.
    relative_to : str, optional
        The speed of which a deficit is a fraction: the "free" or the "waked" one at the upstream
        turbine, or the free one "downwind", at the rotor that feels the wake.
    mirrored : bool, optional
        Whether the ground reflects each wake.

    Raises
    ------
    InputError
        If a function is not callable, or `combine` or `relative_to` is none of the above.

    Examples
    --------
    >>> from wflo_lib import Study, wakes
    >>> study = Study(wake=wakes.Model(wakes.jensen, combine="sum"))
    >>> study.wake.combine
    'sum'
    """

    deficit: Callable[..., Array]
    combine: str | Callable[[Array, Array], Array] = "squares"
    _: KW_ONLY
    added_turbulence: Callable[..., Array] | None = None
    relative_to: str = "free"
    mirrored: bool = False

    def __post_init__(self) -> None:
        if not callable(self.deficit):
            raise InputError(f"A model's deficit is {self.deficit!r}, but should be a function.")
        if not (self.added_turbulence is None or callable(self.added_turbulence)):
            raise InputError(
                f"added_turbulence is {self.added_turbulence!r}, but should be a function."
            )
        if not callable(self.combine) and self.combine not in list(COMBINATIONS):
            raise InputError(
                f"combine is {self.combine!r}, but should be 'squares', 'sum', 'largest' or a function."
            )
        if self.relative_to not in REFERENCES:
            raise InputError(
                f"relative_to is {self.relative_to!r}, but should be 'free', 'waked' or 'downwind'."
            )

    def combined(self, total: Array, deficit: Array) -> Array:
        """Return the total deficit after one more wake, by the model's superposition."""
        combine = self.combine if callable(self.combine) else COMBINATIONS[self.combine]
        return combine(total, deficit)


def further_inputs(function: Callable[..., Array]) -> list[str]:
    """Return the inputs that a model's function names beyond the first four.

    Those that a partial has set are left out.
    """
    if isinstance(function, np.vectorize):  # it hides its function's names, but passes them on
        function = function.pyfunc
    elif isinstance(function, partial) and isinstance(function.func, np.vectorize):
        function = partial(function.func.pyfunc, *function.args, **function.keywords)
    try:
        named = signature(function).parameters
    except ValueError:  # it is not written in Python, and has no names
        return []
    already_set = function.keywords if isinstance(function, partial) else {}
    offered = ("turbulence", "ambient", "rotor_radius_m")
    return [name for name in offered if name in named and name not in already_set]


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
    """Compute the wind speed deficit at a hub in the wake model of Khanali et al. 2018.

    The wake is a top hat. It starts with the radius of Eq. 4 and decays by Eq. 3.

    Parameters
    ----------
    x_m, y_m : float or ndarray
        Downstream and crosswind distance from the upstream rotor, in m.
    thrust : float or ndarray
        Thrust coefficient of the upstream turbine.
    diameter_m : float or ndarray
        Diameter of the upstream rotor, in m.
    expansion : float, optional
        Growth of the wake's radius, in m per m downstream.
    reach_m : float, optional
        Distance beyond which no wake is felt (Eq. 9), in m. The default is that of the paper's base
        case.
    printed : bool, optional
        If true, x/r is squared in Eq. 3, as printed. If false, the decay is Jensen's.
    by_angle : bool, optional
        If true, a hub within Eq. 8's angle feels the wake. If false, one within its radius does.

    Returns
    -------
    ndarray
        The deficit, as a fraction of the free-stream speed.

    References
    ----------
    Khanali et al. 2018, Eqs. 3 to 5, 8 and 9.

    Examples
    --------
    >>> from wflo_lib import wakes
    >>> round(float(wakes.paper(200.0, 0.0, 0.75, 100.0, expansion=0.1)), 3)
    0.117
    >>> float(wakes.paper(200.0, 30.0, 0.75, 100.0, expansion=0.1))  # outside the angle
    0.0
    """
    a = induction(thrust)
    radius_m = wake_radius_m(diameter_m / 2, a)
    inside = is_waked(x_m, y_m, expansion) if by_angle else np.abs(y_m) < radius_m + expansion * x_m
    felt = inside & (x_m > 0) & (x_m * x_m + y_m * y_m <= reach_m**2)
    return felt * deficit(np.abs(x_m), a, expansion, radius_m, printed)


def mosetti(
    x_m: Array, y_m: Array, thrust: Array, diameter_m: Array, expansion: float = EXPANSION
) -> Array:
    """Compute the wind speed deficit at a hub in Mosetti's form of the Jensen wake model.

    The wake has Jensen's decay from the radius of Eq. 4. A hub inside it feels it in full.

    Parameters
    ----------
    x_m, y_m : float or ndarray
        Downstream and crosswind distance from the upstream rotor, in m.
    thrust : float or ndarray
        Thrust coefficient of the upstream turbine.
    diameter_m : float or ndarray
        Diameter of the upstream rotor, in m.
    expansion : float, optional
        Growth of the wake's radius, in m per m downstream.

    Returns
    -------
    ndarray
        The deficit, as a fraction of the free-stream speed.

    References
    ----------
    G. Mosetti, C. Poloni and B. Diviacco, Optimization of wind turbine positioning in large
    windfarms by means of a genetic algorithm, J Wind Eng Ind Aerodyn 51, 105-116, 1994.
    """
    return paper(x_m, y_m, thrust, diameter_m, expansion, np.inf, False, False)


def jensen(
    x_m: Array,
    y_m: Array,
    thrust: Array,
    diameter_m: Array,
    expansion: float = EXPANSION,
    at_hub: bool = False,
    rotor_radius_m: Array = None,
) -> Array:
    """Compute the wind speed deficit in the Jensen (Park) wake model.

    The wake is a top hat that starts as wide as the rotor. It is felt by the share of the
    downstream rotor inside it.

    Parameters
    ----------
    x_m, y_m : float or ndarray
        Downstream and crosswind distance from the upstream rotor, in m.
    thrust : float or ndarray
        Thrust coefficient of the upstream turbine.
    diameter_m : float or ndarray
        Diameter of the upstream rotor, in m.
    expansion : float, optional
        Growth of the wake's radius, in m per m downstream.
    at_hub : bool, optional
        If true, a hub inside the wake feels it in full, and one outside feels nothing.
    rotor_radius_m : float or ndarray, optional
        Radius of the downstream rotor in m, or 0 for a point. None means that of the upstream one.

    Returns
    -------
    ndarray
        The deficit, as a fraction of the free-stream speed.

    References
    ----------
    N. O. Jensen, A note on wind generator interaction, Risø-M-2411, 1983.

    Examples
    --------
    >>> from wflo_lib import wakes
    >>> round(float(wakes.jensen(500.0, 0.0, 0.8, 100.0, expansion=0.05)), 3)
    0.246
    """
    behind_m = np.abs(x_m)
    edge_m = diameter_m / 2 + expansion * behind_m
    share = overlap(edge_m, _felt_by_m(diameter_m, rotor_radius_m, at_hub), y_m)
    inside = deficit(behind_m, induction(thrust), expansion, diameter_m / 2, printed=False)
    return (x_m > 0) * share * inside


def gaussian(
    x_m: Array,
    y_m: Array,
    thrust: Array,
    diameter_m: Array,
    expansion: float = GAUSSIAN_EXPANSION,
    epsilon: float = EPSILON,
) -> Array:
    """Compute the wind speed deficit at a hub in the Gaussian wake of Bastankhah and Porté-Agel.

    The model does not hold in the first few diameters.

    Parameters
    ----------
    x_m, y_m : float or ndarray
        Downstream and crosswind distance from the upstream rotor, in m.
    thrust : float or ndarray
        Thrust coefficient of the upstream turbine.
    diameter_m : float or ndarray
        Diameter of the upstream rotor, in m.
    expansion : float, optional
        Growth of the wake's standard deviation, in m per m downstream.
    epsilon : float, optional
        The standard deviation at the rotor, as a fraction of the wake's diameter by Eq. 4.

    Returns
    -------
    ndarray
        The deficit, as a fraction of the free-stream speed.

    References
    ----------
    M. Bastankhah and F. Porté-Agel, A new analytical model for wind-turbine wakes, 2014.

    Examples
    --------
    >>> from wflo_lib import wakes
    >>> round(float(wakes.gaussian(500.0, 0.0, 0.75, 100.0, expansion=0.05)), 3)
    0.214
    """
    width_m = gaussian_width_m(x_m, thrust, diameter_m, expansion, epsilon)
    edge_m = EDGE_DEVIATIONS * gaussian_width_m(x_m, 1.0, diameter_m, expansion, epsilon)
    felt = (x_m > 0) & (np.abs(y_m) < edge_m)
    return felt * centre_deficit(width_m, thrust, diameter_m) * bell(width_m, y_m)


def iea37(
    x_m: Array, y_m: Array, thrust: Array, diameter_m: Array, expansion: float = GAUSSIAN_EXPANSION
) -> Array:
    """Compute the wind speed deficit at a hub in the Gaussian wake of IEA Wind Task 37.

    Parameters
    ----------
    x_m, y_m : float or ndarray
        Downstream and crosswind distance from the upstream rotor, in m.
    thrust : float or ndarray
        Ignored, as the case studies fix the thrust coefficient at 8/9.
    diameter_m : float or ndarray
        Diameter of the upstream rotor, in m.
    expansion : float, optional
        Growth of the wake's standard deviation, in m per m downstream.

    Returns
    -------
    ndarray
        The deficit, as a fraction of the free-stream speed.

    References
    ----------
    IEA Wind Task 37 case studies, github.com/byuflowlab/iea37-wflo-casestudies.
    """
    width_m = iea37_width_m(x_m, thrust, diameter_m, expansion)
    felt = (x_m > 0) & (np.abs(y_m) < EDGE_DEVIATIONS * width_m)
    return felt * centre_deficit(width_m, IEA37_THRUST, diameter_m) * bell(width_m, y_m)


def niayifar(
    x_m: Array,
    y_m: Array,
    thrust: Array,
    diameter_m: Array,
    turbulence: Array = 0.1,
    at_hub: bool = False,
    rotor_radius_m: Array = None,
) -> Array:
    """Compute the wind speed deficit in a Gaussian wake that grows with the local turbulence.

    Parameters
    ----------
    x_m, y_m : float or ndarray
        Downstream and crosswind distance from the upstream rotor, in m.
    thrust : float or ndarray
        Thrust coefficient of the upstream turbine.
    diameter_m : float or ndarray
        Diameter of the upstream rotor, in m.
    turbulence : float or ndarray, optional
        Turbulence intensity at the upstream turbine, as a fraction.
    at_hub : bool, optional
        If true, take the deficit at the hub. If false, average it over the downstream rotor.
    rotor_radius_m : float or ndarray, optional
        Radius of the downstream rotor in m, or 0 for a point. None means that of the upstream one.

    Returns
    -------
    ndarray
        The deficit, as a fraction of the upstream turbine's own effective speed, as
        `MODELS["niayifar"]` says.

    References
    ----------
    A. Niayifar and F. Porté-Agel, Analytical modeling of wind farms: a new approach for power
    prediction, Energies 9, 741, 2016.
    """
    width_m = niayifar_width_m(x_m, thrust, diameter_m, turbulence)
    radius_m = _felt_by_m(diameter_m, rotor_radius_m, at_hub)
    edge_m = NIAYIFAR_EDGE_DEVIATIONS * niayifar_width_m(x_m, 1.0, diameter_m, turbulence)
    felt = (x_m > 0) & (np.abs(y_m) - radius_m < edge_m)
    return felt * centre_deficit(width_m, thrust, diameter_m) * disc_mean(width_m, radius_m, y_m)


def turbopark(
    x_m: Array,
    y_m: Array,
    thrust: Array,
    diameter_m: Array,
    turbulence: Array = 0.1,
    rotor_radius_m: Array = None,
) -> Array:
    """Compute the wind speed deficit in the TurbOPark wake model, which is meant for large farms.

    The wake is Gaussian. It grows ever more slowly, and so lasts. It is averaged over the
    downstream rotor. `MODELS["turbopark"]` adds its reflection in the ground.

    Parameters
    ----------
    x_m, y_m : float or ndarray
        Downstream and crosswind distance from the upstream rotor, in m.
    thrust : float or ndarray
        Thrust coefficient of the upstream turbine.
    diameter_m : float or ndarray
        Diameter of the upstream rotor, in m.
    turbulence : float or ndarray, optional
        Turbulence intensity of the free stream, as a fraction above 0.
    rotor_radius_m : float or ndarray, optional
        Radius of the downstream rotor in m, or 0 for a point. None means that of the upstream one.

    Returns
    -------
    ndarray
        The deficit, as a fraction of the free-stream speed at the downstream rotor.

    References
    ----------
    N. G. Nygaard et al., Large-scale benchmarking of wake models for offshore wind farms,
    J Phys Conf Ser 2265, 022008, 2022.
    """
    width_m = turbopark_width_m(x_m, thrust, diameter_m, turbulence)
    mean = disc_mean(width_m, _felt_by_m(diameter_m, rotor_radius_m), y_m)
    return (x_m > 0) * centre_deficit(width_m, thrust, diameter_m) * mean


def added_turbulence(x_m: Array, thrust: Array, diameter_m: Array, ambient: Array) -> Array:
    """Compute the turbulence intensity that a wake adds, by Crespo and Hernández.

    Parameters
    ----------
    x_m : float or ndarray
        Downstream distance from the upstream rotor, in m. It must be above 0.
    thrust : float or ndarray
        Thrust coefficient of the upstream turbine.
    diameter_m : float or ndarray
        Diameter of the upstream rotor, in m.
    ambient : float or ndarray
        Turbulence intensity of the free stream, as a fraction.

    Returns
    -------
    ndarray
        The added intensity inside the wake, as a fraction.

    References
    ----------
    A. Crespo and J. Hernández, Turbulence characteristics in wind-turbine wakes, J Wind Eng Ind
    Aerodyn 61, 71-85, 1996. The exponents' signs are those of Niayifar and Porté-Agel 2016.
    """
    factor, of_induction, of_ambient, of_distance = CRESPO
    at_one_diameter = factor * induction(thrust) ** of_induction * ambient**of_ambient
    return at_one_diameter * (x_m / diameter_m) ** of_distance


def niayifar_turbulence(
    x_m: Array,
    y_m: Array,
    thrust: Array,
    diameter_m: Array,
    turbulence: Array,
    ambient: Array,
    rotor_radius_m: Array,
) -> Array:
    """Return the added intensity, times the share of the rotor within 2σ of the wake's centre."""
    edge_m = 2 * niayifar_width_m(x_m, thrust, diameter_m, turbulence)
    return overlap(edge_m, rotor_radius_m, y_m) * added_turbulence(x_m, thrust, diameter_m, ambient)


def nearby_turbulence(
    x_m: Array, y_m: Array, thrust: Array, diameter_m: Array, ambient: Array, rotor_radius_m: Array
) -> Array:
    """Estimate the added turbulence under a model that has none, by distance and rotor overlap."""
    distance_m = np.hypot(x_m, y_m)
    edge_m = 2 * niayifar_width_m(distance_m, thrust, diameter_m, ambient)
    share = np.clip((edge_m - np.abs(y_m)) / (2 * rotor_radius_m) + 0.5, 0, 1)
    is_near = distance_m <= NEARBY_DIAMETERS * diameter_m
    return is_near * share * added_turbulence(distance_m, thrust, diameter_m, ambient)


def gaussian_width_m(
    x_m: Array, thrust: Array, diameter_m: Array, expansion: Array, epsilon: float = EPSILON
) -> Array:
    """Return the standard deviation of the `gaussian` wake, in m."""
    return expansion * np.abs(x_m) + epsilon * start_width(thrust) * diameter_m


def iea37_width_m(x_m: Array, thrust: Array, diameter_m: Array, expansion: Array) -> Array:
    return expansion * np.abs(x_m) + diameter_m / np.sqrt(8)


def niayifar_width_m(x_m: Array, thrust: Array, diameter_m: Array, turbulence: Array) -> Array:
    return gaussian_width_m(x_m, thrust, diameter_m, GROWTH[0] + GROWTH[1] * turbulence)


def turbopark_width_m(x_m: Array, thrust: Array, diameter_m: Array, turbulence: Array) -> Array:
    """Return the standard deviation of the `turbopark` wake, in m.

    It grows with the root-sum-square of the free wind's turbulence and Frandsen's; this is the
    integral.
    """
    start = FRANDSEN[0] * turbulence
    rate = FRANDSEN[1] * turbulence / np.sqrt(np.maximum(thrust, 1e-20))
    end = start + rate * (np.abs(x_m) / diameter_m)
    at_start = np.hypot(start, 1)
    at_end = np.hypot(end, 1)
    integral = at_end - at_start - np.log((at_end + 1) * start / ((at_start + 1) * end))
    growth = TURBOPARK_GROWTH * turbulence / rate * integral
    return diameter_m * (growth + TURBOPARK_EPSILON * start_width(thrust, most_thrust=0.96))


def start_width(thrust: Array, most_thrust: float = 0.899) -> Array:
    """Return the width of a wake just behind the rotor, in diameters.

    It diverges as C_T nears 1, so C_T counts as `most_thrust` at most, as in PyWake.
    """
    return wake_radius_m(1.0, induction(np.minimum(thrust, most_thrust)))


def centre_deficit(width_m: Array, thrust: Array, diameter_m: Array) -> Array:
    """Return the centre deficit at which a Gaussian wake of σ = `width_m` balances the thrust."""
    return 2 * induction(np.minimum(thrust, 1.0) * diameter_m**2 / 4 / (2 * width_m**2))


def bell(width_m: Array, y_m: Array) -> Array:
    return np.exp(-(y_m**2) / (2 * width_m**2))


def disc_mean(width_m: Array, rotor_radius_m: Array, y_m: Array) -> Array:
    """Compute the mean of a Gaussian profile, exp(-r² / 2σ²), over a rotor's disc.

    It is exact while the radius is under 4.9 σ. A narrower profile is widened to that, keeping its
    volume.

    Parameters
    ----------
    width_m : float or ndarray
        Standard deviation σ of the profile, in m.
    rotor_radius_m : float or ndarray
        Radius of the rotor in m, or 0 for a point.
    y_m : float or ndarray
        Distance of the hub from the wake's centre, in m.

    Returns
    -------
    ndarray
        The mean, as a fraction of the value at the wake's centre.
    """
    disc = rotor_radius_m**2 / (2 * width_m**2)
    flattening = _WIDEST_DISC / np.maximum(disc, _WIDEST_DISC)
    disc = flattening * disc
    across = np.minimum(flattening * (y_m**2 / (2 * width_m**2)), _FARTHEST)
    # The sum of across^m disc^n / (m! (n + 1)!) over all m <= n, by Horner's rule.
    inner = outer = 0.0
    for m in reversed(range(_DISC_TERMS)):
        inner = inner * disc + 1 / math.factorial(m + 1)
        outer = outer * (across * disc) + inner * (1 / math.factorial(m))
    return flattening * outer * np.exp(-(across + disc))


def overlap(wake_m: Array, rotor_radius_m: Array, y_m: Array) -> Array:
    """Compute the share of a rotor's disc that lies inside a round wake.

    Parameters
    ----------
    wake_m : float or ndarray
        Radius of the wake, in m.
    rotor_radius_m : float or ndarray
        Radius of the rotor in m, or 0 for a point.
    y_m : float or ndarray
        Distance of the hub from the wake's centre, in m.

    Returns
    -------
    ndarray
        The share of the disc's area, from 0 to 1.
    """
    rotor_m = np.maximum(rotor_radius_m, 1e-9)
    y_m = np.maximum(np.abs(y_m), 1e-9)
    cos_wake = np.clip((y_m**2 + wake_m**2 - rotor_m**2) / (2 * y_m * wake_m), -1, 1)
    cos_rotor = np.clip((y_m**2 + rotor_m**2 - wake_m**2) / (2 * y_m * rotor_m), -1, 1)
    sectors = wake_m**2 * np.arccos(cos_wake) + rotor_m**2 * np.arccos(cos_rotor)
    kite = y_m * wake_m * np.sqrt(1 - cos_wake**2)
    return np.where(rotor_radius_m > 0, (sectors - kite) / (np.pi * rotor_m**2), y_m < wake_m)


def _felt_by_m(diameter_m: Array, rotor_radius_m: Array, at_hub: bool = False) -> Array:
    """Return the radius of the disc that feels a wake."""
    if at_hub:
        return 0.0
    return diameter_m / 2 if rotor_radius_m is None else rotor_radius_m


MODELS = {
    "paper": Model(paper),
    "mosetti": Model(mosetti),
    "jensen": Model(jensen),
    "gaussian": Model(gaussian),
    "iea37": Model(iea37),
    "niayifar": Model(niayifar, "sum", added_turbulence=niayifar_turbulence, relative_to="waked"),
    "turbopark": Model(turbopark, relative_to="downwind", mirrored=True),
}
