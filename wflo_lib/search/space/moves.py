"""Cells and open land as one thing, so that a kernel can be written once for both."""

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


# (ground, index): one of its `spots`, as a place.
candidate = _either(on_cells.candidate, on_land.candidate)
# (ground, home, rng): a random place near home.
near = _either(on_cells.near, on_land.near)
# (ground, chain, n, place): whether the place is allowed, and clear of the first n turbines.
has_room = _either(on_cells.has_room, on_land.has_room)
# (ground, chain, n, place, commit): the power that a turbine adds to the n others. With `commit`, it stays.
gain = _either(on_cells.gain, on_land.gain)
# (ground, chain, n, turbine, home): the power lost with a turbine, whose row the last has taken; n are left.
remove = _either(on_cells.remove, on_land.remove)


@kernel
def fill(
    space: SearchSpace, order: np.ndarray, count: int, type_index: int
) -> tuple[np.ndarray, float]:
    """Turbines on those spots, in turn, where there is room. Returns up to `count` rows, and their power."""
    chain: Chain = empty_chain(count, space.width)
    n, power = 0, 0.0
    for index in order:
        place = candidate(space, index)
        if n < count and has_room(space, chain, n, place):
            power += gain(space, chain, n, place, True)
            set_row(chain.rows, n, place, type_index)
            n += 1
    return chain.rows[:n], power
