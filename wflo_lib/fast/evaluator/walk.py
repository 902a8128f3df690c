"""The compiled twin of `energy.walk`. It takes one direction at a time, with its speeds side by side.

It knows no model: the wakes come from the code that `wake_kernels.py` has compiled.
"""

import math
from typing import NamedTuple

import numpy as np

from wflo_lib.fast.compiler.lanes import LANES, aligned_zeros
from wflo_lib.fast.compiler.program import run_at
from wflo_lib.fast.compiler.wake_kernels import (
    ADDED,
    AMBIENT,
    CROSSWIND,
    DEFICIT,
    DOWNSTREAM,
    FREE,
    HUB,
    PLACE_FIELDS,
    RADIUS,
    THRUST,
    WakeKernels,
)
from wflo_lib.fast.compute import lean_kernel, lean_outer_kernel, unsigned
from wflo_lib.fast.evaluator.curve import Curves, read_curves
from wflo_lib.fast.evaluator.scan import rows_in_wake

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

    `cases` is by direction, field and case, up to each direction's `n_cases`. A case's column of
    the flow is its index times `stride`, which is 0 if one column serves all.
    """

    direction_deg: np.ndarray
    cases: np.ndarray
    n_cases: np.ndarray
    stride: int


class Work(NamedTuple):
    """The working arrays of one thread, with rows in `order` from upstream to downstream.

    `tape` keeps the flow as it was before each wake, for the adjoint; it is empty otherwise.
    """

    order: np.ndarray
    places: np.ndarray
    flow: np.ndarray
    targets: np.ndarray
    tape: np.ndarray


def new_work(rows: Rows, winds: Winds, n_fields: int, n_links: int = 0) -> Work:
    n_rows = len(rows.type_index)
    width = winds.cases.shape[2] if winds.stride else LANES
    return Work(
        order=np.arange(n_rows, dtype=np.uint64),
        places=np.full((PLACE_FIELDS, n_rows + LANES), np.nan),
        flow=aligned_zeros(n_fields, n_rows, width),
        targets=np.zeros(n_rows + LANES, np.uint64),
        tape=np.empty((n_links, width)),
    )


@lean_outer_kernel
def walk_directions(
    rows: Rows,
    kernels: WakeKernels,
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
    order, places, flow, targets, tape = work
    n_fields, n_links = len(kernels.address), 0
    for d in range(first, last):
        speed_up = rows.speed_up[d if len(rows.speed_up) > 1 else 0]
        _sort_downstream(rows, winds.direction_deg[d], speed_up, order, places)
        cases, n_cases = winds.cases[d], winds.n_cases[d]
        n_columns = n_cases if winds.stride else unsigned(1)
        _start_flow(cases[INTENSITY], flow)
        for row in range(unsigned(len(order))):
            given = order[row]
            type_index = rows.type_index[given]

            # All wakes on this row are in: find its power, and the C_T of its own wake.
            of_type = (curves.pieces[type_index], curves.buckets, cases[SPEED], cases[FREQUENCY])
            arrays = of_type + (flow[DEFICIT, row], flow[THRUST, row])
            power_kw, speed_m_s = read_curves(arrays, places[FREE, row], n_cases, winds.stride)
            means[MEAN_POWER, d, given] = power_kw
            means[MEAN_SPEED, d, given] = speed_m_s
            if n_fields > ADDED:
                turbulence = _mean_turbulence(cases, n_cases, flow[ADDED, row], winds.stride)
                means[MEAN_TURBULENCE, d, given] = turbulence
            if row >= rows.n_turbines:
                continue

            for field in range(n_fields):
                n_targets = find_targets(
                    kernels, field, type_index, places, flow, row, n_columns, targets
                )
                if len(tape):
                    for target in range(n_targets):
                        for column in range(n_columns):
                            tape[n_links, column] = flow[field, targets[target], column]
                        n_links += 1
                for_wake = (kernels.constants[field, type_index], places, flow, targets)
                run_at(kernels.address[field, type_index], for_wake, n_targets, row, n_columns)
    return n_links


@lean_kernel
def _sort_downstream(
    rows: Rows, direction_deg: float, speed_up: np.ndarray, order: np.ndarray, places: np.ndarray
) -> None:
    """Sort the turbines from upstream to downstream, and fill `places`. Points stay last.

    It is an insertion sort, as the order of the direction before is nearly right.
    """
    sin = math.sin(direction_deg * (math.pi / 180))
    cos = math.cos(direction_deg * (math.pi / 180))
    fixed = rows.fixed
    for row in range(len(order)):
        given = order[row]
        downstream_m = -fixed[given, 0] * sin - fixed[given, 1] * cos
        slot = row
        while slot > 0 and row < rows.n_turbines and places[DOWNSTREAM, slot - 1] > downstream_m:
            order[slot] = order[slot - 1]
            places[DOWNSTREAM, slot] = places[DOWNSTREAM, slot - 1]
            slot -= 1
        order[slot] = given
        places[DOWNSTREAM, slot] = downstream_m
    for row in range(len(order)):
        given = order[row]
        places[CROSSWIND, row] = fixed[given, 0] * cos - fixed[given, 1] * sin
        places[HUB, row] = fixed[given, HUB]
        places[RADIUS, row] = fixed[given, RADIUS]
        places[FREE, row] = speed_up[given]


@lean_kernel
def _start_flow(ambient: np.ndarray, flow: np.ndarray) -> None:
    """Reset `flow` to the free wind, before any wake."""
    for row in range(flow.shape[1]):
        for column in range(flow.shape[2]):
            flow[DEFICIT, row, column] = 0.0
            flow[ADDED, row, column] = 0.0
            flow[AMBIENT, row, column] = ambient[column]


@lean_kernel
def _mean_turbulence(cases: np.ndarray, n_cases: int, added: np.ndarray, stride: int) -> float:
    total = 0.0
    for case in range(n_cases):
        ambient, from_wakes = cases[INTENSITY, case], added[case * stride]
        total += cases[RUNNING, case] * math.sqrt(ambient * ambient + from_wakes * from_wakes)
    return total


@lean_kernel
def find_targets(
    kernels: WakeKernels,
    field: int,
    type_index: int,
    places: np.ndarray,
    flow: np.ndarray,
    row: int,
    n_columns: int,
    targets: np.ndarray,
) -> int:
    """Fill `targets` with the later rows within this row's wake extent, and return their count."""
    level = len(kernels.squared_levels) - 2  # that of the most turbulent free wind
    if len(kernels.address) > ADDED:
        level = 0
        for column in range(n_columns):
            ambient, added = flow[AMBIENT, row, column], flow[ADDED, row, column]
            while ambient * ambient + added * added > kernels.squared_levels[level]:
                level += 1
    extent = kernels.extents[field, type_index, level]
    return rows_in_wake(places[DOWNSTREAM], places[CROSSWIND], row, extent, targets)
