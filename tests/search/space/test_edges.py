"""Land with very many edges: the groups change no answer, and a search keeps every setback."""

import numpy as np
import pytest
import shapely
from pytest import approx

from wflo_lib import Study, make_problem, optimize
from wflo_lib.search.space.land import RASTER, make_land, on_land

HOUSES_M = np.random.default_rng(2).uniform(-2000, 2000, (400, 2))
FOOTPRINTS = shapely.union_all(
    shapely.convex_hull(
        shapely.multipoints(HOUSES_M[:, None] + np.random.default_rng(1).normal(0, 6, (400, 5, 2)))
    )
)


@pytest.mark.slow
@pytest.mark.parametrize("houses", [shapely.multipoints(HOUSES_M), FOOTPRINTS])
@pytest.mark.parametrize(
    "site", [{"radius_m": 2000}, {"boundary": shapely.Point(0, 0).buffer(2000, 64)}]
)
def test_the_land_among_many_houses(site, houses):
    study = Study(exclusions=houses, setback_m=40, n_turbines=6, direction_step_deg=30, **site)
    land = make_land(make_problem(study).land)
    assert len(land.edges.boxes) > 20 and len(land.edges.ends) < 30 * len(HOUSES_M)

    def room_m(xy_m):
        """Return the distance by which each place keeps the setback, from the true shapes."""
        xy_m = xy_m + land.centre_m
        to_house_m = shapely.distance(houses, shapely.points(xy_m))
        return np.minimum(to_house_m, 2000 - np.hypot(*xy_m.T)) - 40

    assert room_m(land.candidates).min() >= 0 and room_m(land.boundary_m).max() < 3
    assert len(land.candidates) - len(land.boundary_m) == approx(4096, rel=0.05)
    side_m = land.half_m * ((2 * np.arange(RASTER) + 1) / RASTER - 1)
    places_m = np.dstack(np.meshgrid(side_m, side_m))[::5, ::5].reshape(-1, 2)
    expected_m = room_m(places_m)
    is_clear = np.abs(expected_m - 1.5) > 1.5
    assert np.array_equal(on_land(land, places_m)[is_clear], expected_m[is_clear] > 0)
    depth_m = land.depth_m[::5, ::5].ravel()
    assert depth_m[expected_m > 3] == approx(expected_m[expected_m > 3] - 1, abs=2)
    assert not optimize(study.replace(effort=0.002), progress=False).violations


@pytest.mark.slow
def test_land_that_is_only_slivers_keeps_them():
    houses = shapely.multipoints(100.0 * np.mgrid[:15, :15].reshape(2, -1).T)
    study = Study(boundary=shapely.box(0, 0, 1400, 1400), exclusions=houses, setback_m=69.9)
    site = make_problem(study).land
    assert make_land(site).area_m2 > site.allowed.area / 3
