"""The moves of a search on cells or on open land, so that a kernel is written once for both."""

from typing import Any

import numpy as np

from wflo_lib.fast.compute import by_first_argument, kernel
from wflo_lib.search.space import on_cells, on_land
from wflo_lib.search.space.chain import Chain, empty_chain, set_row
from wflo_lib.search.space.on_cells import Cells
from wflo_lib.search.space.on_land import OpenLand

SearchSpace = Cells | OpenLand


def _either(for_cells: Any, for_land: Any) -> Any:
    return by_first_argument({Cells: for_cells, OpenLand: for_land})


# (space, index): one of its `candidates`, as a place.
candidate = _either(on_cells.candidate, on_land.candidate)
# (space, home, rng): a random place near home.
near = _either(on_cells.near, on_land.near)
# (space, chain, n, place): whether the place is allowed, and clear of the first n turbines.
has_room = _either(on_cells.has_room, on_land.has_room)
# (space, chain, n, place, commit): the power that a turbine adds to the n others.
# With `commit`, its wakes stay in the chain.
gain = _either(on_cells.gain, on_land.gain)
# (space, chain, n, turbine, home): remove a turbine's wakes, and return the power lost with it.
# The last turbine has already taken its row, and n are left.
remove = _either(on_cells.remove, on_land.remove)


@kernel
def fill(
    space: SearchSpace, order: np.ndarray, count: int, type_index: int
) -> tuple[np.ndarray, float]:
    """Place turbines on the candidate positions in `order`, wherever there is room.

    Returns up to `count` rows, and their power.
    """
    chain: Chain = empty_chain(count, space.width)
    n, power = 0, 0.0
    for index in order:
        place = candidate(space, index)
        if n < count and has_room(space, chain, n, place):
            power += gain(space, chain, n, place, True)
            set_row(chain.rows, n, place, type_index)
            n += 1
    return chain.rows[:n], power
