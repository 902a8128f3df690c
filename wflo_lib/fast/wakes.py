"""The core's wake functions, compiled for single numbers."""

import math
from collections.abc import Callable

import numpy as np
from numba.extending import overload
from numpy.polynomial import Chebyshev, Polynomial

from wflo_lib import equations, wakes
from wflo_lib.energy import ABREAST_M
from wflo_lib.farm.wake import Wake, built_in_deficit
from wflo_lib.fast.compute import INLINED, allow_in_kernels, lean_kernel

allow_in_kernels(equations)
allow_in_kernels(wakes, but=wakes.overlap)
_partial_overlap = lean_kernel(wakes.overlap)
_deficit = lean_kernel(built_in_deficit)


@overload(wakes.overlap, jit_options=INLINED, strict=False)  # type: ignore[arg-type]
def _overlap(wake_m: object, rotor_m: object, y_m: object) -> Callable[..., float]:
    def quickly(wake_m: float, rotor_m: float, y_m: float) -> float:
        """Spare the arccosines where the rotor is wholly inside or outside."""
        if y_m >= wake_m + rotor_m:
            return 0.0
        return 1.0 if y_m <= wake_m - rotor_m else _partial_overlap(wake_m, rotor_m, y_m)

    return quickly


@lean_kernel
def deficit_at(wake: Wake, x: float, y: float, thrust: float, at_point: bool) -> float:
    """Deficit felt by a turbine, or at a point, behind a turbine with that C_T."""
    return _deficit(wake, x, y, thrust, at_point) if x > ABREAST_M else 0.0


@lean_kernel
def combine(nearest: bool, total: float, squared_deficit: float) -> float:
    """Add a wake to the squared deficit so far (Eq. 7), or keep the nearest, the strongest, alone."""
    return max(total, squared_deficit) if nearest else total + squared_deficit


# arccos(x) / √(1 - x) on 0..1, to 1e-10, in powers of x - 1/2.
_ARCCOS = (
    Chebyshev.interpolate(lambda u: np.arccos(u + 0.5) / np.sqrt(0.5 - u), 11, [-0.5, 0.5])
    .convert(kind=Polynomial, domain=[-1, 1])
    .coef
)


@lean_kernel
def _arccos(x: float) -> float:
    u, c = abs(x) - 0.5, _ARCCOS
    high = c[6] + u * (c[7] + u * (c[8] + u * (c[9] + u * (c[10] + u * c[11]))))
    total = c[0] + u * (c[1] + u * (c[2] + u * (c[3] + u * (c[4] + u * (c[5] + u * high)))))
    angle = math.sqrt(1 - abs(x)) * total
    return angle if x >= 0 else math.pi - angle


@lean_kernel
def overlap_in_lanes(wake_m: float, rotor_m: float, y_m: float) -> float:
    """`wakes.overlap` with no branch and no call, so that a loop over it runs in vector registers."""
    y_m = max(y_m, 1e-9)
    to_chord = (y_m * y_m + wake_m * wake_m - rotor_m * rotor_m) / (2 * y_m)
    cos_wake, cos_rotor = (
        max(-1.0, min(1.0, to_chord / wake_m)),
        max(-1.0, min(1.0, (y_m - to_chord) / rotor_m)),
    )
    sectors = wake_m * wake_m * _arccos(cos_wake) + rotor_m * rotor_m * _arccos(cos_rotor)
    return (sectors - y_m * wake_m * math.sqrt(1 - cos_wake * cos_wake)) / (
        math.pi * rotor_m * rotor_m
    )
