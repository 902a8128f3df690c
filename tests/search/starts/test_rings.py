import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist, pdist

from wflo_lib.farm.site import Site
from wflo_lib.search.space.land import make_land
from wflo_lib.search.starts.rings import ring_and_lattice_m, ring_m

L_SHAPE = [(0, 0), (3000, 0), (3000, 1000), (1000, 1000), (1000, 2200), (0, 2200)]


@pytest.mark.parametrize(
    ("corners", "count"),
    [
        ([(0, 0), (3900, 0), (3900, 3900), (0, 3900)], 4 * 9),
        ([(0, 0), (3000, 0), (3000, 1000), (0, 1000)], 2 * (7 + 2)),
        (L_SHAPE, 7 + 2 + 4 + 2 + 2 + 5),
    ],
)
def test_a_ring_holds_each_corner_and_as_many_between_as_keep_the_gap(corners, count):
    land = make_land(Site(400.0, shapely.Polygon(corners)))
    xy_m = ring_m(land, 410) + land.centre_m
    assert len(xy_m) == count
    assert cdist(corners, xy_m).min(axis=1).max() < 5
    assert pdist(xy_m).min() > 405


def test_a_circle_has_no_corner_and_an_even_ring():
    xy_m = ring_m(make_land(Site(200.0, radius_m=1000)), 300)
    gaps_m = np.linalg.norm(xy_m - np.roll(xy_m, 1, axis=0), axis=1)
    assert gaps_m == pytest.approx([2000 * np.sin(np.pi / 20)] * 20, abs=2)


@pytest.mark.parametrize("n", [1, 2, 5, 40])
def test_a_ringed_start_has_its_count_on_the_land(n):
    shape = shapely.Polygon(L_SHAPE)
    land = make_land(Site(200.0, shape))
    xy_m = ring_and_lattice_m(land, n, 1.0, np.random.default_rng(0)) + land.centre_m
    assert len(np.unique(xy_m, axis=0)) == n
    assert shape.buffer(20).contains(shapely.multipoints(xy_m))
