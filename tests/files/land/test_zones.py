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


def corners(header, *labels, order=(0, 1, 2, 3)):
    """Two squares of 1 km², 1 km apart. In the usual order, one ring round both is sound too."""
    north = [(1000, 0), (1000, 1000), (0, 1000), (0, 0)]
    south = [(0, -1000), (0, -2000), (1000, -2000), (1000, -1000)]
    points = north + [south[i] for i in order]
    cells = labels if len(labels) == 8 else [labels[0]] * 4 + [labels[1]] * 4
    rows = [f"{cell},{x},{y}" for cell, (x, y) in zip(cells, points, strict=True)]
    return "\n".join([f"{header},x,y", *rows])


@pytest.mark.parametrize(
    "text",
    [
        corners("name", "Alpha", "Beta"),
        corners("Lease name", "Alpha", "", "", "", "Beta", "", "", ""),
        corners("id", "1", "2"),
        corners("Flur", "Alpha", "Beta", order=(3, 2, 1, 0)),
    ],
    ids=range(4),
)
def test_zones_are_told_apart_by_a_name(write, text):
    area, told = land(write(text))
    assert area == approx(2) and "is taken to tell 2 areas apart" in told and "not used" not in told


def test_a_column_that_may_only_describe_the_corners_is_told_of(write):
    path = write(corners("surveyor", "Alpha", "Beta"))
    area, told = land(path)
    assert area == approx(3) and "'surveyor' sorts the corners" in told
    assert land({"file": path, "columns": {"part": "surveyor"}})[0] == approx(2)
    assert land(write(corners("z", "5", "6")))[0] == approx(3)


def test_zones_may_be_said_to_be_one_or_be_picked(write):
    path = write(corners("name", "Alpha", "Beta"))
    assert land({"file": path, "columns": {"part": None}})[0] == approx(3)
    assert land(f"{path}#Beta")[0] == approx(1)


def test_names_of_single_corners_part_nothing(write):
    area, told = land(write(corners("name", *"ABCDEFGH")))
    assert area == approx(3) and "'name'" not in told


def test_names_of_sides_or_markers_do_not_part_one_ring(write):
    closed = corners("name", "North", "South") + "\nNorth,1000,0"
    for text in (closed, corners("marker name", *["peg", "peg", "post", "post"] * 2)):
        area, told = land(write(text))
        assert area == approx(3) and "sorts the corners" in told


def in_blocks(first, second, order=(0, 1, 2, 3)):
    rows = [
        row.partition(",")[2] + "\n" for row in corners("name", "A", "B", order=order).splitlines()
    ]
    return "".join([rows[0], first, *rows[1:5], second, *rows[5:]])


@pytest.mark.parametrize(("first", "second"), [("Bog,\n", "Wood,\n"), ("", "\nWood\n")])
def test_zones_are_told_apart_by_titles(write, first, second):
    area, told = land(write(in_blocks(first, second)))
    assert area == approx(2) and "is taken to tell 2 areas apart" in told


@pytest.mark.parametrize("gap", ["\n", ",\n", "# page 2\n", "x,y\n"])
def test_an_empty_row_parts_only_a_ring_that_would_cross_itself(write, gap):
    area, told = land(write(in_blocks("", gap)))
    assert area == approx(3) and "each empty row sorts the corners" in told
    assert land(write(in_blocks("", gap, order=(3, 2, 1, 0))))[0] == approx(2)


def test_numbers_tell_zones_apart_if_one_ring_would_cross_itself(write):
    assert land(write(corners("Flur", "1", "2", order=(3, 2, 1, 0))))[0] == approx(2)


def test_a_crossing_in_degrees_is_refused_with_its_rows_but_the_date_line_is_none(write):
    with pytest.raises(InputError, match="(?s)crosses itself at longitude 100.005.*first rows"):
        land(write("lon,lat\n100,5\n100.01,5.01\n100.01,5\n100,5.01\n"))
    notched = "179.99,0\n-179.99,0\n-179.99,0.02\n-179.995,0.005\n179.99,0.02\n"
    assert land(write("lon,lat\n" + notched))[0] == approx(2.5 * 1.1132 * 1.1057, rel=1e-2)


def test_a_title_may_have_a_number_and_zones_may_be_closed_or_not(write):
    assert land(write(in_blocks("Bog 1,\n", "Wood 2,\n")))[0] == approx(2)
    rows = corners("name", "A", "B").splitlines()
    island = ["C,5000,0", "C,6000,0", "C,6000,1000", "C,5000,1000", "C,5000,0"]
    assert land(write("\n".join([rows[0], *island, *rows[1:]])))[0] == approx(3)
