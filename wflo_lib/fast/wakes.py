"""The core's wake functions, compiled for single numbers. No formula is written again here."""

from collections.abc import Callable

from numba.extending import overload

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
