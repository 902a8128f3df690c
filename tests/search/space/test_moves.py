"""Single moves update only the wakes that they touch. Their sum must be the exact evaluator's power."""

import numba
import numpy as np
import pytest
from pytest import approx

from wflo_lib import Study, make_problem
from wflo_lib.fast.surrogate.free_surrogate import free_surrogate
from wflo_lib.search.space import moves
from wflo_lib.search.space.chain import empty_chain, place_of, set_row
from wflo_lib.search.space.land import make_land
from wflo_lib.search.space.on_cells import make_cells
from wflo_lib.search.space.on_land import make_open_land

MOST = 12
CELLS = {"rows": 5, "columns": 6, "spacing_x_m": 250, "spacing_y_m": 190}
STUDIES = {
    "cells": Study(**CELLS),
    "cells, the nearest wake": Study(**CELLS, wake="paper", superposition="nearest"),
    "cells, neighbours": Study(**CELLS, existing=[(-400, 300), (600, 1500)]),
    "land": Study(radius_m=700, wake="gaussian"),
    "land, neighbours": Study(radius_m=700, wake="gaussian", existing=[(-1000, 100)]),
}


@numba.njit
def new_chain(width):
    return empty_chain(MOST + 1, width)


@numba.njit
def add(space, chain, n, index):
    """The new count, and the change of power."""
    place = moves.candidate(space, index)
    if not moves.has_room(space, chain, n, place):
        return n, 0.0
    gained = moves.gain(space, chain, n, place, True)
    set_row(chain.rows, n, place, 0.0)
    return n + 1, gained


@numba.njit
def remove(space, chain, n, turbine):
    home = place_of(chain.rows, turbine)
    set_row(chain.rows, turbine, place_of(chain.rows, n - 1), 0.0)
    return n - 1, -moves.remove(space, chain, n - 1, turbine, home)


@pytest.mark.slow
@pytest.mark.parametrize("name", STUDIES)
def test_random_moves_add_up_to_the_exact_power(name):
    problem = make_problem(STUDIES[name].replace(direction_step_deg=10))
    if problem.cells_m is None:
        land = make_land(problem.land)
        space = make_open_land(free_surrogate(problem.farm, land=land), land)
    else:
        space = make_cells(problem.surrogate, problem.land)
    rng = np.random.default_rng(0)
    chain, n, power = new_chain(space.width), 0, 0.0
    losses = []
    for _ in range(80):
        if n == MOST or (n > 1 and rng.random() < 0.3):
            n, change = remove(space, chain, n, rng.integers(n))
        else:
            n, change = add(space, chain, n, rng.integers(len(space.candidates)))
        power += change
        exact_kw = problem.power_kw(chain.rows[:n, :2] + space.origin_m)
        assert space.unit_kw * power == approx(exact_kw, rel=1e-3)
        losses.append(1 - exact_kw / n / problem.farm.lone_kw)
    assert max(losses) > 0.01  # so wakes did count


def test_a_near_move_reaches_the_cells_within_two_steps():
    problem = make_problem(Study(rows=5, columns=5, spacing_x_m=300, spacing_y_m=300))
    space = make_cells(problem.surrogate, problem.land)
    gaps_m = np.hypot(*(problem.cells_m - problem.cells_m.mean(axis=0)).T)
    assert set(space.neighbours[gaps_m.argmin()]) == set(np.flatnonzero(gaps_m <= 600))
