"""The extent of a wake: a cone, outside which the compiled walk leaves the wake out.

That of a built-in wake is found by sampling it, so that it follows any setting. A user's wake may
have any shape, so its extent is proven, by interval arithmetic. What cannot be proven is kept.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wflo_lib.farm.layout import TurbineType
from wflo_lib.farm.wake import Wake
from wflo_lib.fast.compiler import extent_fit
from wflo_lib.fast.compiler.arrays import (
    ADDED,
    AMBIENT,
    CROSSWIND,
    DEFICIT,
    DOWNSTREAM,
    FLOW_FIELDS,
    FREE,
    HUB,
    LANES,
    PLACE_FIELDS,
    RADIUS,
    THRUST,
    aligned_zeros,
    pointer,
)
from wflo_lib.fast.compiler.bounds import Bounds, bounds_of
from wflo_lib.fast.compiler.extent_fit import Conditions
from wflo_lib.fast.compiler.listing import Formula
from wflo_lib.fast.compiler.steps import formula_of
from wflo_lib.fast.compiler.wake_kernels import fields_of, wake_kernels_of
from wflo_lib.wakes import Model

# The compiled walk leaves out a deficit or an added turbulence below one of these. The second
# changes no float near 1.
CUTOFF = 1e-7
STRICT_CUTOFF = 1e-17
_MOST_TURBULENCE = 0.6  # above it, a wake is taken to reach everywhere
_LEVELS = 20


class Extents(NamedTuple):
    """The extents of a model's wakes, by field of the flow, upstream type and level of turbulence.

    A turbine's level is the first of `squared_levels` that its squared intensity does not exceed.
    """

    outlines: np.ndarray
    squared_levels: np.ndarray


@lru_cache(maxsize=32)
def extents_of(
    wake: Wake,
    turbine_types: tuple[TurbineType, ...],
    ambient: Bounds,
    cutoff: float,
    width: int,
) -> Extents:
    """Return a model's extents, for a wind whose turbulence lies in the range `ambient`.

    A built-in model is sampled by its kernels of that `width`, which the walk needs anyway.
    """
    model = wake.model
    levels = _turbulence_levels(model, ambient)
    diameters_m = tuple(each.turbine.rotor_diameter_m for each in turbine_types)
    radius_m = Bounds(min(diameters_m) / 2, max(diameters_m) / 2)
    found = []
    for field in fields_of(model):
        for index, diameter_m in enumerate(diameters_m):
            thrust = _thrust_range(turbine_types[index])
            conditions = Conditions(diameter_m, radius_m, thrust, ambient, levels, cutoff)
            if wake.is_custom:
                found.append(_proven(formula_of(model, field, diameter_m), conditions))
            else:
                found.append(_sampled(wake, diameters_m, width, (field, index), conditions))
    shape = (-1, len(turbine_types), *found[0].shape)
    return Extents(np.reshape(found, shape), np.square([*levels, np.inf]))


def _turbulence_levels(model: Model, ambient: Bounds) -> tuple[float, ...]:
    """Return intensities from the least ambient one to the most that a turbine may stand in."""
    least, most = ambient
    if model.added_turbulence:
        most = max(most, _MOST_TURBULENCE)
    return tuple(np.geomspace(least, most, _LEVELS if least < most else 1).tolist())


def _thrust_range(turbine_type: TurbineType) -> Bounds:
    """Return the least and the most C_T that a turbine type may have."""
    if not turbine_type.thrust_varies:
        thrust = min(1.0, turbine_type.typical_thrust)
        return Bounds(thrust, thrust)
    starts_m_s = turbine_type.thrust_curve.starts  # it is straight from each to the next
    at_ends = turbine_type.turbine.thrust_coefficient([starts_m_s, np.nextafter(starts_m_s, 0)])
    return Bounds(0.0, min(1.0, float(at_ends.max())))


@lru_cache(maxsize=64)
def _proven(formula: Formula, conditions: Conditions) -> np.ndarray:
    def bound(x_m: Bounds, y_m: Bounds, turbulence: Bounds) -> Bounds:
        inputs = {
            "x_m": x_m,
            "y_m": y_m,
            "thrust": conditions.thrust,
            "turbulence": turbulence,
            "ambient": conditions.ambient,
            "rotor_radius_m": conditions.radius_m,
        }
        return bounds_of(formula, inputs)

    return extent_fit.proven_extents(bound, conditions)


@lru_cache(maxsize=64)
def _sampled(
    wake: Wake,
    diameters_m: tuple[float, ...],
    width: int,
    which: tuple[int, int],
    conditions: Conditions,
) -> np.ndarray:
    """Return the extents of one field and type, `which`, from a rotor at the origin.

    That rotor is the first row, and has a different C_T at each speed. The samples follow it.
    """
    kernels = wake_kernels_of(wake, diameters_m, width)
    thrusts = np.unique(np.linspace(*conditions.thrust, LANES))
    n_rows = 1 + extent_fit.MOST_SAMPLES
    places = np.zeros((PLACE_FIELDS, n_rows))
    places[HUB] = conditions.diameter_m / 2
    places[RADIUS] = conditions.radius_m.high
    places[FREE] = 1.0
    whole_flow = aligned_zeros(n_rows, FLOW_FIELDS, width)
    flow = whole_flow[..., : len(thrusts)]
    flow[0, THRUST] = thrusts
    shared = aligned_zeros(kernels.n_shared, width)
    gathered = np.empty((kernels.n_shared, n_rows))
    targets = np.arange(1, n_rows, dtype=np.uint64)
    unused = np.empty(0)
    arrays = (
        kernels.constants[which],
        places,
        whole_flow,
        shared,
        gathered,
        targets,
        unused,
        unused,
    )

    def sample(x_m: np.ndarray, y_m: np.ndarray, turbulence: float) -> np.ndarray:
        rows = slice(1, 1 + len(x_m))
        places[DOWNSTREAM, rows] = x_m
        places[CROSSWIND, rows] = y_m
        flow[0, AMBIENT] = turbulence
        flow[rows, DEFICIT] = flow[rows, ADDED] = 0
        sizes = (len(x_m), len(thrusts), n_rows)
        kernels.run(kernels.step[which], 0, *sizes, *map(pointer, arrays))
        return flow[rows, which[0]]

    return extent_fit.sampled_extents(sample, conditions)
