"""The compiled twin of `energy.walk`. It takes one direction at a time, with its speeds side by side.

It knows no model: the wakes are cast by the code that `casts.py` has compiled.
"""

import math
from typing import NamedTuple

import numpy as np

from wflo_lib.fast.compiler.lanes import LANES, aligned_zeros
from wflo_lib.fast.compiler.program import run_at
from wflo_lib.fast.compiler.wake_kernels import (
    ACROSS,
    ADDED,
    AMBIENT,
    DOWN,
    FREE,
    HUB,
    LOST,
    PLACE_FIELDS,
    RADIUS,
    THRUST,
    Casts,
)
from wflo_lib.fast.compute import lean_kernel, lean_outer_kernel, unsigned
from wflo_lib.fast.evaluator.curve import Curves, read_curves
from wflo_lib.fast.evaluator.scan import rows_in_cone

# The fields of `Winds.cases`, and of a walk's means.
SPEED, FREQUENCY, INTENSITY, RUNNING = range(4)
MEAN_POWER, MEAN_SPEED, MEAN_TURBULENCE = range(3)


class Rows(NamedTuple):
    """A fleet. `fixed` has east, north, and then the HUB and RADIUS of the walk's places."""

    fixed: np.ndarray
    kind: np.ndarray
    scale: np.ndarray
    n_turbines: int


class Winds(NamedTuple):
    """The flow cases that occur: `cases` is by direction, field and case, up to each direction's `n_cases`.

    A case's column of the flow is its index times `stride`, which is 0 if one column serves all.
    """

    direction_deg: np.ndarray
    cases: np.ndarray
    n_cases: np.ndarray
    stride: int


class Work(NamedTuple):
    """Arrays of one thread, with rows in downwind `order`.

    `tape` keeps what each wake found before it, for a sweep; it is empty otherwise.
    """

    order: np.ndarray
    places: np.ndarray
    flow: np.ndarray
    targets: np.ndarray
    tape: np.ndarray


def new_work(rows: Rows, winds: Winds, n_fields: int, n_links: int = 0) -> Work:
    n_rows = len(rows.kind)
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
    casts: Casts,
    curves: Curves,
    winds: Winds,
    first: int,
    last: int,
    work: Work,
    means: np.ndarray,
) -> int:
    """Fill `means`: what each of these directions adds to each row's mean power, speed and turbulence.

    Returns the number of links on the tape.
    """
    order, places, flow, targets, tape = work
    n_fields, n_links = len(casts.address), 0
    for d in range(first, last):
        scale = rows.scale[d if len(rows.scale) > 1 else 0]
        _place_downwind(rows, winds.direction_deg[d], scale, order, places)
        cases, n_cases = winds.cases[d], winds.n_cases[d]
        n_columns = n_cases if winds.stride else unsigned(1)
        _start_flow(cases[INTENSITY], flow)
        for row in range(unsigned(len(order))):
            given = order[row]
            kind = rows.kind[given]

            # All wakes on this row are in: find its power, and the C_T of its own wake.
            of_kind = (curves.pieces[kind], curves.buckets, cases[SPEED], cases[FREQUENCY])
            arrays = of_kind + (flow[LOST, row], flow[THRUST, row])
            power_kw, speed_m_s = read_curves(arrays, places[FREE, row], n_cases, winds.stride)
            means[MEAN_POWER, d, given] = power_kw
            means[MEAN_SPEED, d, given] = speed_m_s
            if n_fields > ADDED:
                turbulence = _mean_turbulence(cases, n_cases, flow[ADDED, row], winds.stride)
                means[MEAN_TURBULENCE, d, given] = turbulence
            if row >= rows.n_turbines:
                continue

            for field in range(n_fields):
                n_targets = find_targets(casts, field, kind, places, flow, row, n_columns, targets)
                if len(tape):
                    for target in range(n_targets):
                        for column in range(n_columns):
                            tape[n_links, column] = flow[field, targets[target], column]
                        n_links += 1
                for_wake = (casts.constants[field, kind], places, flow, targets)
                run_at(casts.address[field, kind], for_wake, n_targets, row, n_columns)
    return n_links


@lean_kernel
def _place_downwind(
    rows: Rows, direction_deg: float, scale: np.ndarray, order: np.ndarray, places: np.ndarray
) -> None:
    """Sort the turbines by insertion, as the order of the direction before is nearly right. Points stay last."""
    sin = math.sin(direction_deg * (math.pi / 180))
    cos = math.cos(direction_deg * (math.pi / 180))
    fixed = rows.fixed
    for row in range(len(order)):
        given = order[row]
        down_m = -fixed[given, 0] * sin - fixed[given, 1] * cos
        slot = row
        while slot > 0 and row < rows.n_turbines and places[DOWN, slot - 1] > down_m:
            order[slot] = order[slot - 1]
            places[DOWN, slot] = places[DOWN, slot - 1]
            slot -= 1
        order[slot] = given
        places[DOWN, slot] = down_m
    for row in range(len(order)):
        given = order[row]
        places[ACROSS, row] = fixed[given, 0] * cos - fixed[given, 1] * sin
        places[HUB, row] = fixed[given, HUB]
        places[RADIUS, row] = fixed[given, RADIUS]
        places[FREE, row] = scale[given]


@lean_kernel
def _start_flow(ambient: np.ndarray, flow: np.ndarray) -> None:
    """The flow before any wake."""
    for row in range(flow.shape[1]):
        for column in range(flow.shape[2]):
            flow[LOST, row, column] = 0.0
            flow[ADDED, row, column] = 0.0
            flow[AMBIENT, row, column] = ambient[column]


@lean_kernel
def _mean_turbulence(cases: np.ndarray, n_cases: int, added: np.ndarray, stride: int) -> float:
    total = 0.0
    for case in range(n_cases):
        ambient, own = cases[INTENSITY, case], added[case * stride]
        total += cases[RUNNING, case] * math.sqrt(ambient * ambient + own * own)
    return total


@lean_kernel
def find_targets(
    casts: Casts,
    field: int,
    kind: int,
    places: np.ndarray,
    flow: np.ndarray,
    row: int,
    n_columns: int,
    targets: np.ndarray,
) -> int:
    """List the later rows within the cone of this one's wake, and count them."""
    level = len(casts.squared_levels) - 2  # that of the most turbulent free wind
    if len(casts.address) > ADDED:
        level = 0
        for column in range(n_columns):
            ambient, added = flow[AMBIENT, row, column], flow[ADDED, row, column]
            while ambient * ambient + added * added > casts.squared_levels[level]:
                level += 1
    cone = casts.cones[field, kind, level]
    return rows_in_cone(places[DOWN], places[ACROSS], row, cone, targets)
