import numpy as np
import pytest
from helpers import scattered
from scipy.spatial.distance import pdist

from wflo_lib import Study
from wflo_lib.farm.site import Site
from wflo_lib.fast.exact import solve
from wflo_lib.fast.free_model import free_model
from wflo_lib.fast.free_score import mean_power
from wflo_lib.search.land import make_land
from wflo_lib.search.rows import lattice_m
from wflo_lib.studies.build import make_problem


@pytest.mark.parametrize("sample", [[3], [0, 7, 19], range(20)], ids=str)
def test_a_sample_has_the_mean_power_that_the_exact_evaluator_gives_it(sample):
    farm = make_problem(Study(wake="gaussian")).farm
    xy_m = scattered(np.random.default_rng(2), 20, 1800, 150)
    exact_kw = solve(farm, farm.layout(xy_m)).power_kw.sum(axis=0)[list(sample)].mean()
    share = mean_power(free_model(farm), xy_m, np.array(sample))
    assert share * farm.lone_kw == pytest.approx(exact_kw, rel=1e-3)


@pytest.mark.parametrize("area_m2", [20_000, 150_000])
def test_any_lattice_keeps_the_spacing_and_the_boundary(area_m2):
    land = make_land(Site(300.0, radius_m=2000))
    for genes in np.random.default_rng(0).random((200, 6)):
        xy_m = lattice_m(land, genes, area_m2)
        assert pdist(xy_m).min() >= 300
        assert 1700 < np.linalg.norm(xy_m, axis=1).max() <= 2000
