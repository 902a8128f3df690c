"""A farm's means and gradient by the core's walk, a few directions at a time to bound the memory.

It keeps to one thread, as a user's function need not be safe on several.
"""

from collections.abc import Iterator

import numpy as np

from wflo_lib import energy
from wflo_lib.energy import Fleet
from wflo_lib.farm.adjoint import adjoint_walk
from wflo_lib.farm.farm import Farm
from wflo_lib.wind.climate import Climate

_ARRAY_SIZE = 300_000  # numbers in one array of a walk
_TAPE_SIZE = 5_000_000


def means(farm: Farm, fleet: Fleet) -> np.ndarray:
    """Return what each direction adds to each row's mean power, speed and turbulence.

    The array is by those three quantities, direction and row.
    """
    model, speeds = farm.wake.model, farm.climate.speed_m_s
    parts = []
    for part, climate in _in_parts(farm, fleet, _ARRAY_SIZE // (len(fleet.xy_m) * len(speeds))):
        flow = energy.walk(part, model, climate.direction_deg, speeds, farm.wake_ambient)
        effective_m_s = flow.effective * speeds
        if model.added_turbulence:
            turbulence = flow.turbulence * farm.running
        else:
            turbulence = np.zeros_like(effective_m_s)
        power_kw = farm.power_kw(fleet.type_index, effective_m_s)
        values = np.array([power_kw, effective_m_s, turbulence])
        parts.append(np.einsum("fdts,ds->fdt", values, climate.frequency))
    return np.concatenate(parts, axis=1)


def gradient(farm: Farm, fleet: Fleet, n_counted: int) -> np.ndarray:
    """Return the gradient of the first `n_counted` rows' power, in the form of `adjoint_walk`."""
    size = _TAPE_SIZE // (len(fleet.xy_m) ** 2 * len(farm.climate.speed_m_s))
    parts = [
        adjoint_walk(
            part, farm.wake.model, farm.turbine_types, climate, farm.wake_ambient, n_counted
        )
        for part, climate in _in_parts(farm, fleet, size)
    ]
    return np.concatenate(parts, axis=1)


def _in_parts(farm: Farm, fleet: Fleet, n_directions: int) -> Iterator[tuple[Fleet, Climate]]:
    """Yield the fleet and the climate for `n_directions` directions at a time, and at least one."""
    whole, size = farm.climate, max(1, n_directions)
    speed_up = np.broadcast_to(fleet.speed_up, (len(whole.direction_deg), len(fleet.xy_m)))
    for first in range(0, len(speed_up), size):
        part = slice(first, first + size)
        climate = Climate(whole.direction_deg[part], whole.speed_m_s, whole.frequency[part])
        yield fleet._replace(speed_up=speed_up[part]), climate
