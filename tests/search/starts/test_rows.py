import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

from wflo_lib.farm.site import Site
from wflo_lib.search.space.land import deepest, make_land
from wflo_lib.search.starts.rows import lattice_m


def test_a_turbine_beside_an_exclusion_does_not_speak_for_a_lattice():
    land = make_land(Site(300.0, radius_m=2000), infeasible=shapely.box(-900, -900, -100, 900))
    xy_m = np.array([[0.0, 0], [1800, 0], [950, 0], [-1400, 0]])  # 100, 200, 1,050 and 500 m deep
    assert deepest(land, xy_m) == 2


@pytest.mark.parametrize("area_m2", [20_000, 150_000])
def test_any_lattice_keeps_the_spacing_and_the_boundary(area_m2):
    land = make_land(Site(300.0, radius_m=2000))
    for genes in np.random.default_rng(0).random((200, 6)):
        xy_m = lattice_m(land, genes, area_m2)
        assert pdist(xy_m).min() >= 300
        assert 1700 < np.linalg.norm(xy_m, axis=1).max() <= 2000
