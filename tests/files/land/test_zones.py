"""Land that comes as several areas, of which not all may be meant."""

import json

import pytest
import shapely
from pytest import approx

from wflo_lib import InputError, Study, make_problem

WEST, EAST = shapely.box(0, 0, 1000, 1000), shapely.box(2000, 0, 4000, 1000)
CLICK = shapely.Polygon([(500, 500)] * 4)


def features(*pairs):
    found = [
        {"type": "Feature", "geometry": shape.__geo_interface__, "properties": properties}
        for shape, properties in pairs
    ]
    crs = {"type": "name", "properties": {"name": "+proj=tmerc +ellps=WGS84"}}
    return json.dumps({"type": "FeatureCollection", "crs": crs, "features": found})


def land(boundary):
    """Its area in km², and the warnings."""
    problem = make_problem(Study(boundary=boundary, direction_step_deg=90))
    return problem.site.outline.area / 1e6, " ".join(problem.warnings)


@pytest.mark.parametrize("stray", [CLICK, shapely.Polygon([(500, 500), (600, 600), (700, 700)])])
def test_a_polygon_with_no_area_is_left_out(write, stray):
    area, told = land(write(features((stray, {}), (WEST, {}))))
    assert area == approx(1) and "no area are left out: 1, the first at 500, 500" in told


def test_land_with_no_area_is_refused_as_such(write):
    with pytest.raises(InputError, match="only polygons with no area"):
        land(write(features((CLICK, {}))))


@pytest.mark.parametrize("pick", ["Heath", "heath", "2"])
def test_any_attribute_picks_a_feature(write, pick):
    path = write(features((WEST, {"NR": 1, "SITE": "Moor"}), (EAST, {"NR": 2, "SITE": "Heath"})))
    assert land(f"{path}#{pick}")[0] == approx(2)
    with pytest.raises(InputError, match="nothing named 'Fen'.*'Moor'"):
        land(f"{path}#Fen")


def test_a_name_comes_before_other_attributes(write):
    text = features((WEST, {"name": "Moor"}), (EAST, {"name": "Heath", "beside": "Moor"}))
    assert land(f"{write(text)}#Moor")[0] == approx(1)
