"""The compiled twin of `energy.walk`. It takes one direction at a time, with its speeds side by side.

It knows no model: the wakes come from the code that `wake_kernels.py` has compiled.
"""

import math
from typing import NamedTuple

import numpy as np

from wflo_lib.fast.compiler.arrays import (
    ADDED,
    AMBIENT,
    CROSSWIND,
    DEFICIT,
    DOWNSTREAM,
    FREE,
    HUB,
    RADIUS,
    THRUST,
)
from wflo_lib.fast.compiler.wake_extent import Extents
from wflo_lib.fast.compiler.wake_kernels import WakeKernels
from wflo_lib.fast.compute import fused_kernel, lean_kernel, lean_outer_kernel, unsigned
from wflo_lib.fast.evaluator.curve import Curves, bucket_of, values_at

# The fields of `Winds.cases`, and of a walk's means.
SPEED, FREQUENCY, INTENSITY, RUNNING = range(4)
MEAN_POWER, MEAN_SPEED, MEAN_TURBULENCE = range(3)


class Rows(NamedTuple):
    """A fleet as the compiled walk takes it.

    `fixed` has east, north, and then the HUB and RADIUS of the walk's places.
    """

    fixed: np.ndarray
    type_index: np.ndarray
    speed_up: np.ndarray
    n_turbines: int


class Winds(NamedTuple):
    """The flow cases that occur, as the compiled walk takes them.

    `frames` turns east and north into downstream and crosswind, by direction. `cases` is by
    direction, field and case, up to each direction's `n_cases`. A case's column of the flow is its
    index times `stride`, which is 0 if one column serves all. The wakes fill `n_columns`.
    """

    frames: np.ndarray
    cases: np.ndarray
    n_cases: np.ndarray
    n_columns: np.ndarray
    stride: int


class Work(NamedTuple):
    """The working arrays of one thread, with rows in `order` from upstream to downstream.

    The wake kernels keep values between their loops in `shared` and `gathered`. `tape` keeps the flow
    as it was before each wake. It and `gradient` are empty but for the adjoint. The last two hold one
    row's effective speeds, and where its curves have them.
    """

    order: np.ndarray
    places: np.ndarray
    flow: np.ndarray
    gradient: np.ndarray
    shared: np.ndarray
    gathered: np.ndarray
    targets: np.ndarray
    tape: np.ndarray
    speeds_m_s: np.ndarray
    buckets: np.ndarray


@lean_outer_kernel
def walk_directions(
    rows: Rows,
    kernels: WakeKernels,
    extents: Extents,
    curves: Curves,
    winds: Winds,
    first: int,
    last: int,
    work: Work,
    means: np.ndarray,
) -> int:
    """Fill `means`: what each of these directions adds to each row's mean power, speed and turbulence.

    Return the number of links on the tape.
    """
    order, places, flow, targets, tape = work.order, work.places, work.flow, work.targets, work.tape
    n_fields, n_links = len(kernels.step), 0
    is_sorted = rows.n_turbines == len(order)
    for d in range(first, last):
        speed_up = rows.speed_up[d if len(rows.speed_up) > 1 else 0]
        _sort_downstream(rows, winds.frames[d], speed_up, order, places)
        cases, n_cases, n_columns = winds.cases[d], winds.n_cases[d], winds.n_columns[d]
        _start_flow(cases[INTENSITY], n_fields, n_columns, flow)
        for row in range(unsigned(len(order))):
            given = order[row]
            type_index = rows.type_index[given]

            # All wakes on this row are in: find its power, and the C_T of its own wake.
            if row and not winds.stride and _is_like_first(rows, work, row):
                mean_kw = means[MEAN_POWER, d, order[0]]
                mean_m_s = means[MEAN_SPEED, d, order[0]]
                flow[row, THRUST, 0] = flow[0, THRUST, 0]
            else:
                mean_kw, mean_m_s = _read_curves(curves, type_index, winds, d, row, work)
            means[MEAN_POWER, d, given] = mean_kw
            means[MEAN_SPEED, d, given] = mean_m_s
            if n_fields > ADDED:
                turbulence = _mean_turbulence(cases, n_cases, flow[row, ADDED], winds.stride)
                means[MEAN_TURBULENCE, d, given] = turbulence
            if row >= rows.n_turbines:
                continue

            for field in range(n_fields):
                n_targets = find_targets(
                    extents,
                    field,
                    type_index,
                    places,
                    flow,
                    row,
                    n_columns,
                    is_sorted,
                    targets,
                )
                if len(tape):
                    for target in range(n_targets):
                        for column in range(n_columns):
                            tape[n_links, column] = flow[targets[target], field, column]
                        n_links += 1
                if n_targets:
                    run_wake(kernels, field, type_index, row, n_targets, n_columns, work)
    return n_links


@lean_kernel
def _is_like_first(rows: Rows, work: Work, row: int) -> bool:
    """Return whether a row has the first one's type and wind, in the flow's first column."""
    is_same_type = rows.type_index[work.order[row]] == rows.type_index[work.order[0]]
    is_same_free = work.places[FREE, row] == work.places[FREE, 0]
    return is_same_type & is_same_free & (work.flow[row, DEFICIT, 0] == 0)


@fused_kernel
def _read_curves(
    curves: Curves, type_index: int, winds: Winds, d: int, row: int, work: Work
) -> tuple[float, float]:
    """Return what a direction adds to a row's mean power and speed, and fill in its C_T.

    The first loop stands apart, as it can run in vector registers.
    """
    cases, flow, speeds_m_s, buckets = winds.cases[d], work.flow[row], work.speeds_m_s, work.buckets
    free, in_every_case = work.places[FREE, row], flow[DEFICIT, 0]
    for case in range(unsigned(len(speeds_m_s))):
        effective = free - (flow[DEFICIT, case] if winds.stride else in_every_case)
        speeds_m_s[case] = (0.0 if effective < 0 else effective) * cases[SPEED, case]
        buckets[case] = bucket_of(speeds_m_s[case])
    mean_kw = mean_m_s = 0.0
    for case in range(winds.n_cases[d]):
        speed_m_s = speeds_m_s[case]
        power_kw, thrust = values_at(curves, type_index, speed_m_s, buckets[case])
        flow[THRUST, case * winds.stride] = thrust
        mean_kw += cases[FREQUENCY, case] * power_kw
        mean_m_s += cases[FREQUENCY, case] * speed_m_s
    return mean_kw, mean_m_s


@lean_kernel
def run_wake(
    kernels: WakeKernels,
    field: int,
    type_index: int,
    source: int,
    n_targets: int,
    n_columns: int,
    work: Work,
) -> None:
    """Run the kernel for one wake of the row `source`, on the first of the work's targets."""
    kernels.run(
        kernels.step[field, type_index],
        source,
        n_targets,
        n_columns,
        len(work.order),
        kernels.constants[field, type_index].ctypes,
        work.places.ctypes,
        work.flow.ctypes,
        work.shared.ctypes,
        work.gathered.ctypes,
        work.targets.ctypes,
        work.gradient.ctypes,
        work.gradient[source].ctypes,
    )


@lean_kernel
def _sort_downstream(
    rows: Rows, frame: np.ndarray, speed_up: np.ndarray, order: np.ndarray, places: np.ndarray
) -> None:
    """Sort the turbines from upstream to downstream, and fill `places`. Points stay last.

    It is an insertion sort, as the order of the direction before is nearly right.
    """
    fixed = rows.fixed
    for row in range(len(order)):
        given = order[row]
        downstream_m = (
            fixed[given, 0] * frame[DOWNSTREAM, 0] + fixed[given, 1] * frame[DOWNSTREAM, 1]
        )
        slot = row
        while slot > 0 and row < rows.n_turbines and places[DOWNSTREAM, slot - 1] > downstream_m:
            order[slot] = order[slot - 1]
            places[DOWNSTREAM, slot] = places[DOWNSTREAM, slot - 1]
            slot -= 1
        order[slot] = given
        places[DOWNSTREAM, slot] = downstream_m
    for row in range(unsigned(len(order))):
        given = order[row]
        crosswind_m = fixed[given, 0] * frame[CROSSWIND, 0] + fixed[given, 1] * frame[CROSSWIND, 1]
        places[CROSSWIND, row] = crosswind_m
        places[HUB, row] = fixed[given, HUB]
        places[RADIUS, row] = fixed[given, RADIUS]
        places[FREE, row] = speed_up[given]


@lean_kernel
def _start_flow(ambient: np.ndarray, n_fields: int, n_columns: int, flow: np.ndarray) -> None:
    """Reset `flow` to the free wind, in the fields that wakes change."""
    if not len(flow):
        return
    for column in range(n_columns):
        flow[0, AMBIENT, column] = ambient[column]
    for field in range(unsigned(n_fields)):
        for row in range(unsigned(len(flow))):
            for column in range(n_columns):
                flow[row, field, column] = 0.0


@lean_kernel
def _mean_turbulence(cases: np.ndarray, n_cases: int, added: np.ndarray, stride: int) -> float:
    total = 0.0
    for case in range(n_cases):
        ambient, from_wakes = cases[INTENSITY, case], added[case * stride]
        total += cases[RUNNING, case] * math.sqrt(ambient * ambient + from_wakes * from_wakes)
    return total


@fused_kernel
def find_targets(
    extents: Extents,
    field: int,
    type_index: int,
    places: np.ndarray,
    flow: np.ndarray,
    source: int,
    n_columns: int,
    is_sorted: bool,
    targets: np.ndarray,
) -> int:
    """Fill `targets` with the later rows within the source's wake extent, and return their count.

    The rows are sorted from upstream to downstream, unless some are points.
    """
    level = len(extents.squared_levels) - 2  # that of the most turbulent free wind
    if len(extents.outlines) > ADDED:
        level = 0
        for column in range(n_columns):
            ambient, added = flow[0, AMBIENT, column], flow[source, ADDED, column]
            while ambient * ambient + added * added > extents.squared_levels[level]:
                level += 1
    near_m, offset_m, slope, length_m = extents.outlines[field, type_index, level]
    source_x_m, source_y_m = places[DOWNSTREAM, source], places[CROSSWIND, source]
    first, n_rows = source + unsigned(1), unsigned(places.shape[1])
    count = unsigned(0)
    while near_m and first < n_rows and places[DOWNSTREAM, first] < source_x_m + near_m:
        targets[count] = first
        count += unsigned(1)
        first += unsigned(1)
    stop = _first_beyond(places, first, source_x_m + length_m) if is_sorted else n_rows
    at_origin_m = offset_m - slope * source_x_m
    # Mark the rows that are inside. This loop stands apart, as it can run in vector registers.
    for row in range(first, stop):
        half_width_m = at_origin_m + slope * places[DOWNSTREAM, row]
        targets[row] = abs(places[CROSSWIND, row] - source_y_m) < half_width_m
    # List them. The list overwrites only marks that have been read, as `count` stays below `row`.
    for row in range(first, stop):
        is_inside = targets[row]
        targets[count] = row  # it stays only if it counts: a branch would be slower
        count += is_inside
    return count


@lean_kernel
def _first_beyond(places: np.ndarray, first: int, end_m: float) -> int:
    """Return the first of the sorted rows from `first` on that lies downstream of `end_m`.

    If none does, it is the number of rows.
    """
    n_rows = unsigned(places.shape[1])
    if places[DOWNSTREAM, -1] <= end_m:
        return n_rows
    while first < n_rows and places[DOWNSTREAM, first] <= end_m:
        first += unsigned(1)
    return first
