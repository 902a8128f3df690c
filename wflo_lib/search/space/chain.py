"""A layout as the compiled searches hold it: a row for each turbine, and the wakes on it."""

from typing import NamedTuple

import numpy as np

from wflo_lib.fast.compute import inner_kernel, lean_kernel

X, Y, CELL, TYPE = range(4)  # the columns of a row; metres count from the search space's origin
COLUMNS = 4
Place = tuple[float, float, float]  # x, y, and on a grid the cell


class Chain(NamedTuple):
    """The state of an annealing chain: a layout and its wakes, which each move updates.

    Turbine i has `rows[i]`, and by wind direction the squared deficit `total[i]`. On a grid it also
    has its cell as the index `taken[i]`, and its `power[i]` by direction.
    """

    rows: np.ndarray
    total: np.ndarray
    taken: np.ndarray
    power: np.ndarray
    scratch: np.ndarray


@inner_kernel
def empty_chain(room: int, width: int) -> Chain:
    """Return a chain with `room` for so many turbines, and `width` deficits for each."""
    return Chain(
        np.zeros((room, COLUMNS)),
        np.empty((room, width)),
        np.empty(room, np.int64),
        np.empty((room, width)),
        np.empty(width),
    )


@lean_kernel
def place_of(rows: np.ndarray, i: int) -> Place:
    return rows[i, X], rows[i, Y], rows[i, CELL]


@lean_kernel
def set_row(rows: np.ndarray, i: int, place: Place, type_index: float) -> None:
    rows[i, X], rows[i, Y], rows[i, CELL] = place
    rows[i, TYPE] = type_index


@lean_kernel
def copy_rows(source: np.ndarray, target: np.ndarray, n: int) -> None:
    for i in range(n):
        for column in range(source.shape[1]):
            target[i, column] = source[i, column]


def places_m(rows: np.ndarray) -> np.ndarray:
    """Return a copy of the rows' (x, y) positions."""
    return rows[:, :CELL].copy()
