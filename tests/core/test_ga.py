import numpy as np
import pytest
from pytest import approx

from wflo_lib import InputError, ga

SMALL = {"population": 30, "generations": 60}


def empty_cells(layouts):
    return (~layouts).sum(axis=1)


def test_the_better_of_two_is_a_third_of_the_way_down():
    rng, ranked = np.random.default_rng(0), np.arange(300)
    assert np.mean([ga.select(ranked, rng) for _ in range(5000)]) == approx(100, rel=0.04)


def test_children_swap_tails_at_an_inner_cut():
    rng, ones = np.random.default_rng(0), np.ones(4, bool)
    pairs = {tuple(np.ravel(ga.cross(ones, ~ones, rng))) for _ in range(100)}
    assert pairs == {(1, 0, 0, 0, 0, 1, 1, 1), (1, 1, 0, 0, 0, 0, 1, 1), (1, 1, 1, 0, 0, 0, 0, 1)}


def test_a_mutant_is_a_copy_with_up_to_three_flips():
    rng, layout = np.random.default_rng(0), np.zeros(10_000, bool)
    assert {ga.mutate(layout, rng).sum() for _ in range(50)} == {1, 2, 3}
    assert not layout.any()


def test_evolve_fills_every_cell_if_that_is_best():
    assert ga.evolve(empty_cells, 12, np.random.default_rng(0), **SMALL).all()


@pytest.mark.parametrize(
    "own",
    [
        {"mutate": lambda layout, rng: np.ones_like(layout)},
        {"cross": lambda mother, father, rng: (mother | True, father)},
        {"select": lambda ranked, rng: np.ones(200, int)},
        {"start": np.ones((1, 200))},
    ],
)
def test_evolve_takes_operators_in_place_of_its_own(own):
    def run(**own):
        return ga.evolve(empty_cells, 200, np.random.default_rng(0), generations=1, **own)

    assert run(**own).all() and not run().all()


def test_an_operator_that_edits_its_argument_spoils_no_parent():
    def wreck(layout, rng):
        layout[:] = False
        return layout

    start, rng = np.ones((4, 9), bool), np.random.default_rng(0)
    assert ga.evolve(empty_cells, 9, rng, mutate=wreck, start=start, **SMALL).all()


def test_a_faulty_operator_is_named():
    def short(layout, rng):
        return layout[1:]

    with pytest.raises(InputError, match=r"mutate function 'short'.*\(9,\).*\(8,\)"):
        ga.evolve(empty_cells, 9, np.random.default_rng(0), mutate=short, **SMALL)
    with pytest.raises(InputError, match="objective must give a number for each"):
        ga.evolve(lambda layouts: 1.0, 9, np.random.default_rng(0), **SMALL)
