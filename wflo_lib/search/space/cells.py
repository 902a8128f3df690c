"""Sets of grid cells that keep the minimum spacing."""

import numpy as np

from wflo_lib import ga
from wflo_lib.errors import NoRoom
from wflo_lib.fast.compute import kernel, lean_kernel
from wflo_lib.fast.surrogate.grid_power import GridSurrogate, offset_of
from wflo_lib.search.rounds import generator

_PACKING_MOVES_PER_CELL = 200
_MOST_PACKING_MOVES = 2_000_000


def has_conflicts(surrogate: GridSurrogate) -> bool:
    """Return whether some cells are too close together to hold a turbine each."""
    return int(surrogate.too_close.sum()) > 1


def cannot_fit(wanted: int, placed: int, min_spacing_m: float) -> NoRoom:
    """Return the error for a site that holds fewer turbines than are wanted."""
    return NoRoom(
        f"n_turbines is {wanted}, but only {placed} could be placed {min_spacing_m:g} m apart on "
        "this site. Lower n_turbines, min_spacing_m or setback_m, or enlarge the site."
    )


def cells_for(
    surrogate: GridSurrogate, count: int | None, min_spacing_m: float
) -> np.ndarray | None:
    """Return cells that hold a fixed count, or None for a free one. Raise NoRoom if too few fit."""
    if count is None:
        return None
    cells = packed_cells(surrogate, count)
    if len(cells) < count:
        raise cannot_fit(count, len(cells), min_spacing_m)
    return cells


def packed_cells(surrogate: GridSurrogate, wanted: int) -> np.ndarray:
    """Return `wanted` cells that keep the spacing, or as many as could be found."""
    if not has_conflicts(surrogate):
        return np.arange(min(wanted, len(surrogate.key)))
    return _pack(surrogate, wanted, generator(0))


pick = lean_kernel(ga.pick)


@lean_kernel
def fits(surrogate: GridSurrogate, cell: int, taken: np.ndarray, n: int) -> bool:
    """Return whether `cell` is free, and keeps the spacing from the first n `taken` cells."""
    for i in range(n):  # noqa: SIM110 (Numba has no generator expressions)
        if surrogate.too_close[offset_of(surrogate, cell, taken[i])]:
            return False
    return True


@kernel
def _pack(surrogate: GridSurrogate, wanted: int, rng: np.random.Generator) -> np.ndarray:
    """Return up to `wanted` cells that keep the spacing.

    It fills row by row, and then adds a turbine wherever it displaces one other at most.
    """
    n_cells = len(surrogate.key)
    taken = np.empty(n_cells, np.int64)
    n = 0
    for move in range(min(_PACKING_MOVES_PER_CELL * n_cells, _MOST_PACKING_MOVES)):
        if n == wanted:
            break
        is_filling = move < n_cells
        cell = move if is_filling else pick(rng, n_cells)
        clashes = displaced = 0
        for i in range(n):
            if surrogate.too_close[offset_of(surrogate, cell, taken[i])]:
                clashes += 1
                displaced = i
        if clashes == 0:
            taken[n] = cell
            n += 1
        elif clashes == 1 and not is_filling:
            taken[displaced] = cell
    return taken[:n]
