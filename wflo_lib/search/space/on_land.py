"""Open land as a search space: single moves to any allowed position."""

from typing import NamedTuple

import numpy as np

from wflo_lib.fast.compute import lean_kernel
from wflo_lib.fast.surrogate.free_power import add_wakes, added_power
from wflo_lib.fast.surrogate.free_surrogate import FreeSurrogate
from wflo_lib.search.space.chain import Chain, Place, X, Y
from wflo_lib.search.space.land import Land, is_allowed, is_clear, steps_inside

_TRIES = 12
_LONGEST_STEP = 4.0  # rotor diameters
_SHORTEST_SHARE = 0.01  # of the longest step


class OpenLand(NamedTuple):
    """The search space of a site without a grid."""

    surrogate: FreeSurrogate
    land: Land
    candidates: np.ndarray  # allowed places all over the site
    origin_m: np.ndarray  # from which its metres count
    unit_kw: float  # in which its power counts
    lone_power: float  # the power of a lone turbine at the best place
    width: int  # of a chain's `total`
    tries: int  # positions tried for each turbine that is moved


def make_open_land(surrogate: FreeSurrogate, land: Land) -> OpenLand:
    width = len(surrogate.table) + 1
    return OpenLand(
        surrogate, land, land.candidates, land.centre_m, surrogate.unit_kw, 1.0, width, _TRIES
    )


@lean_kernel
def candidate(space: OpenLand, index: int) -> Place:
    return space.candidates[index, 0], space.candidates[index, 1], 0.0


@lean_kernel
def near(space: OpenLand, home: Place, rng: np.random.Generator) -> Place:
    """Return a place a random step from `home`. The step has any size, and ends at the land's edge."""
    reach_m = _LONGEST_STEP * space.surrogate.diameter_m * _SHORTEST_SHARE ** rng.random()
    east_m = reach_m * (2 * rng.random() - 1)
    north_m = reach_m * (2 * rng.random() - 1)
    x, y = home[X] + east_m, home[Y] + north_m
    circle_x, circle_y, edge_x, edge_y = steps_inside(space.land, x, y)
    return x + circle_x + edge_x, y + circle_y + edge_y, 0.0


@lean_kernel
def has_room(space: OpenLand, chain: Chain, n: int, place: Place) -> bool:
    # Where an exclusion crosses a circle, a step back from one may end in the other.
    x, y = place[X], place[Y]
    return is_clear(space.land, chain.rows, n, x, y) and is_allowed(space.land, x, y)


@lean_kernel
def gain(space: OpenLand, chain: Chain, n: int, place: Place, commit: bool) -> float:
    """Return the power that a turbine at `place` adds to the first n. `commit` keeps its wakes."""
    others = chain.rows[:n]
    gained = added_power(space.surrogate, others, place[X], place[Y], chain.total)
    if commit:
        add_wakes(space.surrogate, others, place[X], place[Y], 1.0, chain.total)
    return gained


@lean_kernel
def remove(space: OpenLand, chain: Chain, n: int, turbine: int, home: Place) -> float:
    """Remove a turbine's wakes, and return the power lost with it. The last takes its index."""
    for row in range(space.width):
        chain.total[turbine, row] = chain.total[n, row]
    add_wakes(space.surrogate, chain.rows[:n], home[X], home[Y], -1.0, chain.total)
    return gain(space, chain, n, home, False)
