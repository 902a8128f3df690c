"""The twin of `farm.in_core`: a farm's means and gradient by the compiled walk, on all threads."""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np

from wflo_lib.energy import POINT, Fleet
from wflo_lib.farm.farm import Farm
from wflo_lib.fast.compiler.lanes import whole_vectors
from wflo_lib.fast.compiler.wake_extent import CUTOFF, STRICT_CUTOFF
from wflo_lib.fast.compiler.wake_kernels import (
    ADJOINT_FIELDS,
    WALK_FIELDS,
    WakeKernels,
    wake_kernels_of,
)
from wflo_lib.fast.compute import spread, unsigned
from wflo_lib.fast.evaluator.adjoint import adjoint_directions
from wflo_lib.fast.evaluator.curve import curves_of
from wflo_lib.fast.evaluator.walk import Rows, Winds, new_work, walk_directions

_TAPE_SIZE = 10_000_000  # numbers, if every pair of turbines were a link
_MOST_TASKS = 24
_TASK_SIZE = 5_000_000  # pairs of rows times flow cases
_LEAST_SHARED_SIZE = 200_000  # the least work that is worth waking a thread for


def means(farm: Farm, fleet: Fleet) -> np.ndarray | None:
    """Return what each direction adds to each row's mean power, speed and turbulence.

    Return None if the farm's model does not compile.
    """
    if (kernels := wake_kernels_for(farm)) is None:
        return None
    rows, curves, winds = _rows(fleet), curves_of(farm.turbine_types), _winds(farm)
    found = np.zeros((3, len(winds.direction_deg), len(fleet.xy_m)))

    def run(span: tuple[int, int]) -> None:
        work = new_work(rows, winds, WALK_FIELDS)
        walk_directions(rows, kernels, curves, winds, *span, work, found)

    spread(run, _spans(farm, rows))
    return found


def gradient(farm: Farm, fleet: Fleet, n_counted: int) -> np.ndarray | None:
    """Return the gradient of the first `n_counted` rows' power, in the form of `adjoint_walk`.

    Return None if the farm's model does not compile.
    """
    kernels, adjoint_kernels = wake_kernels_for(farm), wake_kernels_for(farm, is_adjoint=True)
    if kernels is None or adjoint_kernels is None:
        return None
    rows, curves, winds = _rows(fleet), curves_of(farm.turbine_types), _winds(farm)
    n_rows = len(fleet.xy_m)
    found = np.zeros((3, len(winds.direction_deg), n_rows))
    most_links = len(kernels.address) * n_rows * (n_rows - 1) // 2
    blocks = _in_blocks(winds, most_links)

    def run(span: tuple[int, int]) -> None:
        part = np.zeros_like(found)
        for block in blocks:
            work = new_work(rows, block, ADJOINT_FIELDS, most_links)
            adjoint_directions(
                rows, kernels, adjoint_kernels, curves, block, *span, n_counted, work, part
            )
            found[:, slice(*span)] += part[:, slice(*span)]

    spread(run, _spans(farm, rows))
    return found


def _in_blocks(winds: Winds, most_links: int) -> list[Winds]:
    """Split the flow cases of each direction into blocks that keep the tape small."""
    if not winds.stride:
        return [winds]
    size = whole_vectors(1 + _TAPE_SIZE // max(1, most_links))
    return [
        winds._replace(
            cases=np.ascontiguousarray(winds.cases[..., first : first + size]),
            n_cases=(winds.n_cases.astype(int) - first).clip(0, size).astype(np.uint64),
        )
        for first in range(0, winds.cases.shape[2], size)
    ]


def wake_kernels_for(farm: Farm, is_adjoint: bool = False) -> WakeKernels | None:
    """Return the wake kernels of a farm, or None if its model does not compile."""
    ambient = farm.wake_ambient
    cutoff = STRICT_CUTOFF if farm.has_speed_at_step else CUTOFF
    return wake_kernels_of(
        farm.wake.model, farm.turbine_types, (ambient.min(), ambient.max()), cutoff, is_adjoint
    )


def _spans(farm: Farm, rows: Rows) -> list[tuple[int, int]]:
    """Return each task's range of directions, which does not depend on the number of threads."""
    size = rows.n_turbines * len(rows.type_index) * farm.climate.frequency.size // 2
    n_directions = len(farm.climate.direction_deg)
    if size < _LEAST_SHARED_SIZE:
        return [(0, n_directions)]
    n_tasks = min(2 * math.ceil(size / (2 * _TASK_SIZE)), _MOST_TASKS, n_directions)
    return list(pairwise(n_directions * task // n_tasks for task in range(n_tasks + 1)))


def _rows(fleet: Fleet) -> Rows:
    fixed = np.column_stack([fleet.xy_m, fleet.hub_m, fleet.radius_m])
    type_index = np.maximum(fleet.type_index, 0).astype(np.uint64)  # a point's power means nothing
    speed_up = np.ascontiguousarray(fleet.speed_up)
    return Rows(fixed, type_index, speed_up, int(np.count_nonzero(fleet.type_index != POINT)))


@lru_cache(maxsize=16)
def _winds(farm: Farm) -> Winds:
    """Return the farm's flow cases as the compiled walk takes them.

    In each direction, the speeds that occur come first. The padding repeats one, with no frequency.
    """
    climate, ambient = farm.climate, farm.wake_ambient
    occurs = climate.frequency > 0
    n_cases = occurs.sum(axis=1, keepdims=True)
    slots = np.arange(whole_vectors(max(1, n_cases.max())))
    occurring_first = np.argsort(~occurs, axis=1, kind="stable")
    column = np.take_along_axis(occurring_first, np.where(slots < n_cases, slots, 0), axis=1)
    frequency = np.take_along_axis(climate.frequency, column, axis=1) * (slots < n_cases)
    cases = [
        climate.speed_m_s[column],
        frequency,
        np.broadcast_to(ambient, len(climate.speed_m_s))[column],
        frequency * farm.running[column],
    ]
    wakes_vary = len(ambient) > 1 or any(
        turbine_type.thrust_varies for turbine_type in farm.turbine_types
    )
    return Winds(
        np.array(climate.direction_deg, float),
        np.ascontiguousarray(np.stack(cases, axis=1)),
        n_cases.ravel().astype(np.uint64),
        unsigned(wakes_vary),
    )
