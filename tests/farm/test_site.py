import numpy as np
import pytest
import shapely
from pyproj import Geod
from pytest import approx

from wflo_lib.farm.projection import middle_deg, to_degrees, to_metres
from wflo_lib.farm.site import Exclusion, Grid, Site, Zone
from wflo_lib.farm.violations import violations

L_SHAPE = shapely.Polygon([(0, 0), (1000, 0), (1000, 400), (400, 400), (400, 1000), (0, 1000)])


def test_each_violation_is_listed():
    site = Site(
        100, L_SHAPE, zones=[Zone([Exclusion(shapely.box(600, 100, 700, 200))], 20)], setback_m=20
    )
    layout = np.array(
        [(700, 700), (650, 150), (5, 500), (200, 200), (200, 260), (20, 900), (710, 205)], float
    )
    found = {(v["kind"], *v["turbines"]): v["by_m"] for v in violations(site, layout)}
    assert found == approx(
        {
            ("boundary", 1): 320,
            ("exclusion", 2): 70,
            ("setback", 3): 15,
            ("spacing", 4, 5): 40,
            ("setback", 7): 20 - 125**0.5,
            ("spacing", 2, 7): 100 - 6625**0.5,
        }
    )


def test_the_tolerance_is_a_micrometre():
    site = Site(100, radius_m=500)
    assert not violations(site, np.array([(500 + 5e-7, 0), (400 + 1e-6, 0)]))
    assert len(violations(site, np.array([(500 + 2e-6, 0), (400 + 4e-6, 0)]))) == 2


def test_cells_follow_a_concave_boundary():
    assert len(Site(100, L_SHAPE, grid=Grid(5, 5, 200, 200)).cells) == 25 - 9


def test_allowed_land_keeps_the_whole_setback():
    site = Site(0, L_SHAPE, zones=[Zone([Exclusion(shapely.Point(200, 200))], 90)], setback_m=90)
    edge = shapely.get_coordinates(site.allowed.segmentize(1))
    assert [v for v in violations(site, edge) if v["kind"] != "spacing"] == []
    assert site.allowed.area == approx(
        L_SHAPE.buffer(-90).difference(shapely.Point(200, 200).buffer(90)).area, rel=0.01
    )


@pytest.mark.parametrize("origin", [(51.3, 35.5), (179.99, -65.0)])
def test_projection_keeps_true_north_and_distance(origin):
    places = np.array(
        [Geod(ellps="WGS84").fwd(*origin, bearing, 5000)[:2] for bearing in (0, 90, 180, 270)]
    )
    metres = to_metres(places, origin)
    assert metres == approx(np.array([(0, 5000), (5000, 0), (0, -5000), (-5000, 0)]), abs=0.01)
    assert to_degrees(metres, origin) == approx(places, abs=1e-10)
    assert middle_deg(places) == approx(origin, abs=1e-4)
