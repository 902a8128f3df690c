"""The arrays that the compiled walk shares with the wake kernels, with a row for each turbine."""

import ctypes
import math
from typing import Any

import numpy as np

# The fields of `places`, which is by field and row.
DOWNSTREAM, CROSSWIND, HUB, RADIUS, FREE = range(5)
PLACE_FIELDS = 5
# Those of `flow` and of `gradient`, which are by row, field and speed. Those that wakes change
# come first. AMBIENT is the same for all rows, so the first alone holds it.
DEFICIT, ADDED, AMBIENT, THRUST, THRUST_DERIVATIVE = range(5)
FLOW_FIELDS = 5
BY_FREE, BY_DEFICIT, BY_ADDED, BY_DOWNSTREAM, BY_CROSSWIND = range(5)
GRADIENT_FIELDS = 5

LANES = 8  # floats in the widest vector register, and in a line of the processor's cache


def whole_vectors(count: int) -> int:
    """Round a count up to a multiple of LANES."""
    return LANES * math.ceil(count / LANES)


def width_for(n_speeds: int) -> int:
    """Return the width of a row for so many speeds. There are few, as each has kernels of its own."""
    width = LANES
    while width < n_speeds:
        width *= 5
    return width


def aligned_zeros(*shape: int) -> np.ndarray:
    """Return an array of zeros whose vectors do not straddle two cache lines."""
    size = math.prod(shape)
    room = np.zeros(size + LANES)
    first = -room.ctypes.data // room.itemsize % LANES
    return room[first : first + size].reshape(shape)


def pointer(array: np.ndarray) -> Any:
    """Return a pointer to an array's numbers, with which Python can call a wake kernel."""
    return array.ctypes.data_as(ctypes.POINTER(np.ctypeslib.as_ctypes_type(array.dtype)))
