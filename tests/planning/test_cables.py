"""Cables by hand, beside a published network, and as one network for price and picture."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from helpers import shared
from pytest import approx
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from wflo_lib.planning import cables
from wflo_lib.planning.cable_kernels import join

ROW = [(1000, 0), (2000, 0), (3000, 0)]


def test_a_row_by_hand():
    assert [cables.length_km(ROW, (0, 0), most) for most in (3, 2, 1)] == approx([3, 4, 6])
    assert cables.strings(ROW, (0, 0), 2)[0].tolist() == [0, 1, 1]
    assert cables.cable_cost((0, 0), 2, per_km=50)(np.array(ROW)) == approx(200)


@pytest.mark.slow
def test_cables_compile_once_pywake_has_replaced_asarray(tmp_path):
    code = f"""
import numba
from wflo_lib.planning import cables
numba.njit(lambda: 0)()  # as after any earlier search
import py_wake
print(cables.length_km({ROW}, (0, 0), 2))
"""
    cold = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    assert float(subprocess.check_output([sys.executable, "-c", code], env=cold)) == approx(4)


def test_a_turbine_on_the_substation_is_joined_too():
    assert len(cables.network([(0, 0), (0, 700)], (0, 0), 5)) == 2


def test_the_network_drawn_is_the_one_priced():
    per_string = 3
    xy_m, station_m = np.random.default_rng(3).uniform(0, 5000, (45, 2)), (1000, 2000)
    ends_m = cables.network(xy_m, station_m, per_string)
    drawn_km = np.linalg.norm(ends_m[:, 0] - ends_m[:, 1], axis=1).sum() / 1000
    assert cables.cable_cost(station_m, per_string, 1)(xy_m) == approx(drawn_km)
    assert drawn_km < 0.999 * cables.strings(xy_m, station_m, per_string)[1] / 1000

    points_m = np.vstack([xy_m, station_m])
    links = np.zeros((46, 46))
    links[*(cdist(ends_m[:, end], points_m).argmin(axis=1) for end in (0, 1))] = 1
    assert connected_components(links, directed=False)[0] == 1
    string = connected_components(links[:45, :45], directed=False)[1]
    assert np.bincount(string).max() == per_string


def test_beside_the_network_published_for_iea_740():
    layout = pd.read_csv(shared("reference/iea740/layout_irregular.csv"))
    assert 1 < cables.length_km(layout, (497620.7, 5730622.0), 7) / 134.90 < 1.061


@pytest.mark.parametrize("rounded_to_m", [1, 500])  # a grid has ties, and turbines on one spot
def test_the_compiled_strings_are_the_plain_ones(rounded_to_m):
    random = np.random.default_rng(0)
    for count, per_string in random.integers(1, (40, 9), (100, 2)).tolist():
        points_m = rounded_to_m * np.round(random.normal(0, 1000, (count + 1, 2)) / rounded_to_m)
        plain, _ = cables.strings(points_m[:-1], points_m[-1], per_string)
        assert join(cdist(points_m, points_m), per_string).tolist() == plain.tolist()
