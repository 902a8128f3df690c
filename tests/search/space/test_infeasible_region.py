"""The land that a constraint bars is found where it truly is, and only if no other turbine could free it."""

import numpy as np
import pytest
import shapely
from pytest import approx

from wflo_lib import InputError
from wflo_lib.farm.site import Exclusion, Site, Zone
from wflo_lib.search.space.infeasible import infeasible_region
from wflo_lib.search.space.land import make_land, on_land

SITE = Site(200.0, boundary=shapely.box(0, 0, 2000, 1000))
HOUSE_M = (1300, 400)


def too_near_m(xy_m):
    return 300 - np.hypot(*(xy_m - HOUSE_M).T)


def infeasible_under(constraint):
    return infeasible_region(lambda xy_m: float(np.maximum(constraint(xy_m), 0).sum()), SITE, 1.0)


@pytest.mark.parametrize(
    "form",
    [too_near_m, lambda xy: too_near_m(xy).max(), lambda xy: 1.0 * (too_near_m(xy) > 0).any()],
    ids=["each turbine", "the worst", "yes or no"],
)
def test_a_distance_from_a_house_bars_a_disc(form):
    region = infeasible_under(form)
    assert region.contains(shapely.Point(HOUSE_M).buffer(300, 64))
    assert region.area == approx(np.pi * 300**2, rel=0.01)


def test_a_ring_keeps_its_hole():
    region = infeasible_under(lambda xy: 100 - np.abs(too_near_m(xy)))
    assert region.area == approx(np.pi * (400**2 - 200**2), rel=0.02)


def raising(xy_m):
    raise InputError("It takes nine turbines.")


@pytest.mark.parametrize(
    "constraint",
    [
        lambda xy: xy[:, 0].mean() - 500,
        lambda xy: (-too_near_m(xy)).min(),
        lambda xy: 1.0 * (too_near_m(xy) < 0).all(),
        lambda xy: 3 - len(xy),
        lambda xy: np.ptp(xy[:, 0]) - 500,
        raising,
    ],
    ids=["a mean", "one at the house", "the same, yes or no", "a count", "a width", "no lone one"],
)
def test_no_land_is_infeasible_under_a_rule_on_the_whole_farm(constraint):
    assert infeasible_under(constraint) is None


@pytest.mark.parametrize(
    "exclusion",
    [
        shapely.box(-900, -900, 100, 900),
        shapely.box(-2000, -50, 2000, 50),
        shapely.Point(0, 0).buffer(901).difference(shapely.Point(0, 0).buffer(600)),
        shapely.Point(0, 0).buffer(300),
        shapely.box(900, -100, 1000, 100),
    ],
    ids=["a half", "a road", "the whole rim", "the middle", "touching"],
)
def test_a_circles_edges_bar_just_what_is_excluded(exclusion):
    land = make_land(Site(200.0, radius_m=900, zones=[Zone([Exclusion(exclusion)], 0)]))
    xy_m = np.random.default_rng(0).uniform(-900, 900, (5000, 2))
    is_allowed = (np.hypot(*xy_m.T) < 900) & ~shapely.contains_xy(exclusion, *xy_m.T)
    assert on_land(land, xy_m).tolist() == is_allowed.tolist()
