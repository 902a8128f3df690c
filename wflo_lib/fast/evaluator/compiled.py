"""The twin of `farm.in_core`: a farm's means and gradient by the compiled walk, on all threads."""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np

from wflo_lib.energy import POINT, Fleet, wind_frame
from wflo_lib.farm.farm import Farm
from wflo_lib.fast.compiler.arrays import (
    FLOW_FIELDS,
    GRADIENT_FIELDS,
    LANES,
    PLACE_FIELDS,
    aligned_zeros,
    whole_vectors,
    width_for,
)
from wflo_lib.fast.compiler.bounds import Bounds
from wflo_lib.fast.compiler.extent_fit import EVERYWHERE, PROVEN_DIAMETERS
from wflo_lib.fast.compiler.wake_extent import CUTOFF, STRICT_CUTOFF, Extents, extents_of
from wflo_lib.fast.compiler.wake_kernels import WakeKernels, wake_kernels_of
from wflo_lib.fast.compute import spread, unsigned
from wflo_lib.fast.evaluator.adjoint import adjoint_directions
from wflo_lib.fast.evaluator.curve import curves_of
from wflo_lib.fast.evaluator.walk import Rows, Winds, Work, walk_directions

_TAPE_SIZE = 10_000_000  # numbers, if every pair of turbines were a link
_MOST_TASKS = 24
_TASK_SIZE = 5_000_000  # values of a wake or of a power curve
_LEAST_SHARED_SIZE = 200_000  # the least work that is worth waking a thread for


def means(farm: Farm, fleet: Fleet) -> np.ndarray:
    """Return what each direction adds to each row's mean power, speed and turbulence."""
    kernels, extents = _kernels(farm), _extents_for(farm, fleet)
    rows, curves, winds = _rows(fleet), curves_of(farm.turbine_types), _winds(farm)
    found = np.zeros((3, len(winds.frames), len(fleet.xy_m)))

    def run(span: tuple[int, int]) -> None:
        work = _new_work(rows, winds, _width(farm), kernels.n_shared)
        walk_directions(rows, kernels, extents, curves, winds, *span, work, found)

    spread(run, _spans(rows, winds))
    return found


def gradient(farm: Farm, fleet: Fleet, n_counted: int) -> np.ndarray:
    """Return the gradient of the first `n_counted` rows' power, in the form of `adjoint_walk`."""
    kernels, adjoint_kernels = _kernels(farm), _kernels(farm, is_adjoint=True)
    extents, width = _extents_for(farm, fleet), _width(farm)
    rows, curves, winds = _rows(fleet), curves_of(farm.turbine_types), _winds(farm)
    n_rows = len(fleet.xy_m)
    found = np.zeros((3, len(winds.frames), n_rows))
    most_links = len(kernels.step) * n_rows * (n_rows - 1) // 2
    blocks = _in_blocks(winds, most_links)
    n_shared = max(kernels.n_shared, adjoint_kernels.n_shared)

    def run(span: tuple[int, int]) -> None:
        part = np.zeros_like(found)
        for block in blocks:
            work = _new_work(rows, block, width, n_shared)._replace(
                gradient=aligned_zeros(n_rows, GRADIENT_FIELDS, width),
                tape=np.empty((most_links, block.n_columns.max())),
            )
            adjoint_directions(
                rows, kernels, adjoint_kernels, extents, curves, block, *span, n_counted, work, part
            )
            found[:, slice(*span)] += part[:, slice(*span)]

    spread(run, _spans(rows, winds))
    return found


def _kernels(farm: Farm, is_adjoint: bool = False) -> WakeKernels:
    diameters_m = tuple(each.turbine.rotor_diameter_m for each in farm.turbine_types)
    return wake_kernels_of(farm.wake, diameters_m, _width(farm), is_adjoint)


def _extents_for(farm: Farm, fleet: Fleet) -> Extents:
    """Return the farm's extents. Those of a user's wake are proven only for rotors, within a range."""
    extents = _extents(farm)
    if not farm.wake.is_custom:
        return extents
    proven_m = PROVEN_DIAMETERS * min(rotor.diameter_m for rotor in fleet.rotors)
    span_m = np.hypot(*np.ptp(fleet.xy_m, axis=0)) + 2 * fleet.hub_m.max()
    if span_m <= proven_m and POINT not in fleet.type_index:
        return extents
    return extents._replace(outlines=np.full_like(extents.outlines, EVERYWHERE))


@lru_cache(maxsize=16)
def _extents(farm: Farm) -> Extents:
    ambient = Bounds(farm.wake_ambient.min(), farm.wake_ambient.max())
    return extents_of(farm.wake, farm.turbine_types, ambient, _cutoff(farm), _width(farm))


def _cutoff(farm: Farm) -> float:
    """Return the deficit that may be left out: next to none, where a small one could matter.

    It could stop a turbine whose speed is at a step of its curve, and a user's `combine` could magnify
    it. A user's wake may also fade so slowly that many small deficits add up.
    """
    combine = farm.wake.model.combine
    may_add_up = farm.wake.is_custom and combine == "sum"
    if farm.has_speed_at_step or callable(combine) or may_add_up:
        return STRICT_CUTOFF
    return CUTOFF


def _width(farm: Farm) -> int:
    """Return the width of a row of the flow."""
    winds = _winds(farm)
    return width_for(winds.cases.shape[2] if winds.stride else 1)


def _new_work(rows: Rows, winds: Winds, width: int, n_shared: int) -> Work:
    n_rows = len(rows.type_index)
    return Work(
        order=np.arange(n_rows, dtype=np.uint64),
        places=np.empty((PLACE_FIELDS, n_rows)),
        flow=aligned_zeros(n_rows, FLOW_FIELDS, width),
        gradient=np.empty((n_rows, 0, 0)),
        shared=aligned_zeros(n_shared, width),
        gathered=np.empty((n_shared, n_rows)),
        targets=np.empty(n_rows, np.uint64),
        tape=np.empty((0, 0)),
        speeds_m_s=np.empty(winds.cases.shape[2]),
        buckets=np.empty(winds.cases.shape[2], np.int32),
    )


def _in_blocks(winds: Winds, most_links: int) -> list[Winds]:
    """Split the flow cases of each direction into blocks that keep the tape small."""
    if not winds.stride:
        return [winds]
    size = whole_vectors(1 + _TAPE_SIZE // max(1, most_links))

    def in_block(counts: np.ndarray, first: int) -> np.ndarray:
        return (counts.astype(int) - first).clip(0, size).astype(np.uint64)

    return [
        winds._replace(
            cases=np.ascontiguousarray(winds.cases[..., first : first + size]),
            n_cases=in_block(winds.n_cases, first),
            n_columns=in_block(winds.n_columns, first),
        )
        for first in range(0, winds.cases.shape[2], size)
    ]


def _spans(rows: Rows, winds: Winds) -> list[tuple[int, int]]:
    """Return each task's range of directions, which does not depend on the number of threads."""
    n_rows, n_directions = len(rows.type_index), len(winds.frames)
    n_wakes = rows.n_turbines * n_rows // 2 * int(winds.n_columns.sum())
    size = n_wakes + n_rows * int(winds.n_cases.sum())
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
    n_columns = np.ones(len(n_cases))
    if wakes_vary:  # whole vectors, but for a lone case
        n_columns = np.where(n_cases > 1, LANES * np.ceil(n_cases / LANES), n_cases)
    return Winds(
        frames=np.stack(wind_frame(np.eye(2), climate.direction_deg), axis=1),
        cases=np.ascontiguousarray(np.stack(cases, axis=1)),
        n_cases=n_cases.ravel().astype(np.uint64),
        n_columns=n_columns.ravel().astype(np.uint64),
        stride=unsigned(wakes_vary),
    )
