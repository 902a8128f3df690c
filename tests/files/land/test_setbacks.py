"""Exclusions with a distance of their own, and tables whose rows are houses, a road or an area."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

from wflo_lib import InputError, Study, evaluate, export, load_result, make_problem, optimize, views
from wflo_lib.farm.projection import to_degrees

WEST = pd.DataFrame({"direction_deg": [270], "speed_m_s": [8], "frequency": [1]})
SITE = Study(wind=WEST, boundary=shapely.box(-3000, -3000, 3000, 3000), setback_m=50)
LAND = shapely.Polygon([(3000, 0), (0, 3000), (-3000, 0), (0, -3000)]).buffer(500, 1)
CORNERS = [
    "-1000,-1000",
    "1000,-1000",
    "0,1000",
]  # the origin lies inside, 1,000 m from the nearest


def broken(exclusions, layout=((0, 0),), study=SITE):
    found = evaluate(study.replace(exclusions=exclusions), layout).violations
    return [(each["kind"], round(each["by_m"])) for each in found]


def table(header, *prefixes):
    return "\n".join([header, *map(",".join, zip(prefixes, CORNERS, strict=True))])


def features(*shapes):
    """GeoJSON of (geometry in metres from 10 E, 50 N; properties)."""
    listed = [
        {
            "type": "Feature",
            "properties": properties,
            "geometry": shapely.transform(
                shape, lambda m: to_degrees(m, (10, 50))
            ).__geo_interface__,
        }
        for shape, properties in shapes
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed})


@pytest.fixture
def on_earth(write):
    return SITE.replace(boundary=write(features((LAND, {}))))


@pytest.mark.parametrize(
    "properties, of_the_file, by_m",
    [
        ({}, None, 10),
        ({}, 300, 260),
        ({}, 0, None),
        ({"setback_m": 100}, 300, 60),
        ({"setback_m": 0}, 300, None),
        ({"setback_m": None}, 300, 260),
        ({"SETBACK_M": "120 m"}, None, 80),
        ({"Setback (ft)": 1000}, None, 265),
        ({"setback_m": -9999}, 300, 260),
        ({"setback_m": "0,1 km"}, None, 60),
        ({"setback": 500}, None, 10),
    ],
)
def test_a_features_distance_comes_before_its_files_and_the_studys(
    write, on_earth, properties, of_the_file, by_m
):
    pond = write(features((shapely.Point(0, 40), properties)))
    found = broken([{"file": pond, "setback_m": of_the_file}], study=on_earth)
    assert found == ([("setback", by_m)] if by_m else [])


def test_each_broken_distance_is_named(write, on_earth):
    houses = write(features((shapely.Point(0, 900), {}), (shapely.Point(0, 300), {"name": "Mill"})))
    road = write(features((shapely.LineString([(-500, -60), (500, -60)]), {"gap": 80})), "a.json")
    exclusions = [
        {"file": houses, "setback_m": 370},
        {"file": road, "columns": {"setback_m": "gap"}},
    ]
    result = evaluate(on_earth.replace(exclusions=exclusions), [(0, 0)])
    first, second = (each["message"] for each in result.violations)
    assert re.fullmatch(r"Turbine 1 is 300[.\d]* m from 'Mill'; the setback is 370 m.", first)
    assert "m from an exclusion in a.json; the setback is 80 m." in second
    assert not any("gap" in warning for warning in result.warnings)


@pytest.mark.parametrize("value", [-5, "far", "1,000", "0.5 mi", "1.5 x tip", "5D"])
def test_a_distance_that_is_none_is_refused(write, on_earth, value):
    pond = write(features((shapely.Point(0, 40), {"name": "Pond", "setback_m": value})))
    with pytest.raises(InputError, match=f"'Pond' has '{value}' under 'setback_m'"):
        broken(pond, study=on_earth)


def test_a_blank_distance_and_one_for_the_boundary_are_told_of(write, on_earth):
    ponds = write("name,x_m,y_m,setback_m\nA,0,0,10\nMere,90,0,\nC,0,90,20")
    told = " ".join(make_problem(SITE.replace(exclusions=ponds)).warnings)
    assert "1 of 3 features have no setback of their own, and so get 50 m: 'Mere'" in told
    for setback_m in (None, 0):
        study = on_earth.replace(exclusions={"file": on_earth.boundary, "setback_m": setback_m})
        assert ("holds no exclusions" in " ".join(make_problem(study).warnings)) == (setback_m == 0)


def test_a_row_of_units_hides_no_distance(write):
    assert broken(write("name,x_m,y_m,setback_m\n,m,m,m\nMill,0,300,370")) == [("setback", 70)]


def test_rows_with_different_distances_become_points_with_a_warning(write):
    marsh = write(table("setback_m,x_m,y_m", "30", "30", "60"))
    assert "the land between them is free" in " ".join(
        make_problem(SITE.replace(exclusions=marsh)).warnings
    )


def test_one_parcels_own_setback_is_told_of(write):
    parcels = features(
        (shapely.box(-900, -900, -100, 900), {"setback_m": 70}),
        (shapely.box(100, -900, 900, 900), {}),
    )
    assert "land's own setback is not used" in " ".join(
        make_problem(SITE.replace(boundary=write(parcels))).warnings
    )


def test_the_keys_belong_to_exclusions():
    with pytest.raises(InputError, match="'setback_m', which is only for exclusions and dwellings"):
        Study(boundary={"file": "land.csv", "setback_m": 50})
    with pytest.raises(InputError, match="setback_m is -1"):
        Study(exclusions={"file": "a.csv", "setback_m": -1})


def test_exclusions_in_the_boundarys_file_have_their_distances_too(write):
    pond = (shapely.box(-50, 100, 50, 200), {"setback_m": 130})
    marsh = (shapely.box(-50, -300, 50, -200), {})
    land = write(features((LAND, {"setback_m": 70}), pond, marsh))
    study = SITE.replace(boundary=land)
    assert broken(None, study=study) == [("setback", 30)]
    assert broken({"file": land, "setback_m": 210}, study=study) == [
        ("setback", 30),
        ("setback", 10),
    ]
    assert any("land's own setback is not used" in each for each in make_problem(study).warnings)


@pytest.mark.parametrize(
    "name, text",
    [
        ("a.csv", table("name,x_m,y_m", "House A", "House B", "House C")),
        ("a.csv", table("name,x_m,y_m", "Smith's house", "Mill Cottage", "Church")),
        ("a.csv", table("name,zone,x_m,y_m", "House A,rural", "House B,rural", "House C,rural")),
        ("a.csv", table("name,x_m,y_m", "House A", "House B", "House C") + f"\nFlat,{CORNERS[0]}"),
        ("a.csv", table("name,setback_m,x_m,y_m", "Mill,370", "Manse,370", "Smith,370")),
        ("homes.csv", table("name,area,x_m,y_m", "Mill,120", "Manse,120", "Smith,120")),
        ("a.csv", table("dwelling,x_m,y_m", "Smith", "Jones", "Brown")),
        ("a.csv", table("setback_m,x_m,y_m", "300", "", "400")),
        ("houses.csv", table("id,x_m,y_m", "1", "2", "3")),
        ("Wohnhäuser.csv", "\n".join(["x_m,y_m", *CORNERS])),
        ("homes.csv", "x_m,y_m\n0,1000\n1000,0"),
        ("a.csv", "x_m,y_m\n0,1000"),
    ],
)
def test_a_table_of_houses_is_points(write, name, text):
    assert broken(write(text, name)) == []
    assert broken(write(text, name), [(0, 980)])[0][0] == "setback"


@pytest.mark.parametrize(
    "name, text, is_told",
    [
        ("marsh.csv", "\n".join(["x_m,y_m", *CORNERS]), True),
        ("a.csv", table("name,x_m,y_m", "NW", "Oak", "P3"), True),
        (
            "a.csv",
            table("name,x_m,y_m", "House corner 1", "House corner 2", "House corner 3"),
            True,
        ),
        ("a.csv", table("name,x_m,y_m", "House", "House", "House"), True),
        (
            "a.csv",
            table("name,x_m,y_m", "Manor House SW", "Manor House SE", "Manor House NE"),
            True,
        ),
        ("a.csv", table("name,x_m,y_m", "gate", "oak", "house"), True),
        ("a.csv", table("name,setback_m,x_m,y_m", "P1,60", "P2,60", "P3,60"), True),
        ("a.csv", table("name,zone,x_m,y_m", "Mill,rural", "Manse,rural", "Smith,rural"), True),
        ("a.csv", table("house,x_m,y_m", "Mill", "Mill", "Mill"), True),
        ("Muehlhauser_Wald.csv", "\n".join(["# Behind the houses", "x_m,y_m", *CORNERS]), True),
        ("houses_buffer.csv", "\n".join(["x_m,y_m", *CORNERS]), True),
        ("houses.csv", "\n".join(["x_m,y_m", *CORNERS, CORNERS[0]]), False),
        ("houses.csv", table("part,x_m,y_m", "1", "1", "1"), False),
    ],
)
def test_corners_stay_an_area_and_a_guess_is_told(write, name, text, is_told):
    result = evaluate(SITE.replace(exclusions=write(text, name)), [(0, 0)])
    assert [each["kind"] for each in result.violations] == ["exclusion"]
    assert any("corners of one area" in warning for warning in result.warnings) == is_told


def test_the_user_says_what_the_rows_are(write):
    houses = write("\n".join(["x_m,y_m", *CORNERS]), "houses.csv")
    inside, on_the_first_side = (0, 0), (0, -990)
    for shape, kinds in (("points", []), ("line", ["setback"]), ("area", ["exclusion"] * 2)):
        study = SITE.replace(exclusions={"file": houses, "shape": shape})
        result = evaluate(study, [inside, on_the_first_side])
        assert [each["kind"] for each in result.violations] == kinds
        assert not any("houses.csv" in warning for warning in result.warnings)
    frame = pd.read_csv(houses)
    assert broken({"file": frame, "shape": "points", "setback_m": 1100}) == [("setback", 100)]


@pytest.mark.parametrize(
    "text",
    [
        "part,x_m,y_m\n1,-900,0\n1,-100,0\n2,100,0\n2,900,0",
        "name,x_m,y_m\nA1,-900,0\nA1,-100,0\nB2,100,0\nB2,900,0",
        "x_m,y_m\n-900,0\n-100,0\n\n100,0\n900,0",
        "name,x_m,y_m\nP1,-900,0\nP2,-100,0\n\nP3,100,0\nP4,900,0",
    ],
)
def test_two_roads_are_not_joined(write, text):
    assert broken({"file": write(text), "shape": "line", "setback_m": 130}) == [("setback", 30)]


def test_each_area_of_a_table_has_its_distance(write):
    north = ["0,100,110", "50,200,", "-50,200,", "0,100,"]
    south = ["0,-100,", "50,-200,", "-50,-200,", "0,-100,"]
    ponds = write("\n".join(["x_m,y_m,setback_m", *north, *south]))
    assert broken({"file": ponds, "setback_m": 140}) == [("setback", 10), ("setback", 40)]
    with pytest.raises(InputError, match="rows of one area or line differ"):
        broken(write("\n".join(["x_m,y_m,setback_m", *north[:3], "0,100,90"])))


@pytest.mark.slow
@pytest.mark.parametrize(
    "search",
    [{}, {"optimizer": "regular"}, {"spacing_x_m": 100}, {"spacing_x_m": 100, "optimizer": "ga", "generations": 5}],
)  # fmt: skip
def test_searches_keep_each_distance(write, tmp_path, search):
    house, road = shapely.Point(0, 0), shapely.LineString([(-900, 450), (900, 450)])
    exclusions = [
        {"file": write("x_m,y_m\n0,0"), "setback_m": 370},
        {"file": write("x_m,y_m\n-900,450\n900,450"), "shape": "line", "setback_m": 60},
    ]
    study = Study(wind="mast", direction_step_deg=30, radius_m=600, exclusions=exclusions)
    result = optimize(study.replace(n_turbines=4, effort=0.001, **search))
    places = shapely.points(result.layout[["x_m", "y_m"]])
    assert house.distance(places).min() >= 370 and road.distance(places).min() >= 60
    assert load_result(export(result, tmp_path / "result.json")).study == result.study


def test_the_allowed_land_and_its_map_follow_each_distance(write):
    ponds = write("x_m,y_m,setback_m\n-500,0,100\n500,0,300")
    study = SITE.replace(exclusions=ponds, setback_m=0)
    problem = make_problem(study)
    assert problem.site.allowed.area == approx(36e6 - np.pi * (100**2 + 300**2), abs=2000)
    assert problem.violations([(500, 290)])[1] == approx(10)
    assert not any("exclude nothing" in warning for warning in problem.warnings)
    key = [
        text.get_text() for text in views.plot_layout(evaluate(study, [(0, 0)])).legends[0].texts
    ]
    assert key == ["Excluded point", "Limit after setback"]


# Pairs in degrees


def test_a_pair_at_the_sites_degrees_is_put_there(on_earth):
    (pair,) = to_degrees(np.array([[2000.0, -1500.0]]), (10, 50)).tolist()
    with pytest.warns(UserWarning, match="is taken as longitude and latitude"):
        assert make_problem(on_earth).points_m(pair)[0] == approx([2000, -1500], abs=1)
    result = evaluate(on_earth, [pair])
    assert result.layout[["x_m", "y_m"]].iloc[0].tolist() == approx([2000, -1500], abs=1)
    assert any("taken as longitude and latitude" in warning for warning in result.warnings)
    assert make_problem(on_earth.replace(existing=[pair])).existing_m[0] == approx(
        [2000, -1500], abs=1
    )
    for read in (make_problem(on_earth).points_m, lambda pairs: evaluate(on_earth, pairs)):
        with pytest.raises(InputError, match="Put the longitude first"):
            read([pair[::-1]])


@pytest.mark.parametrize("pair", [[10, 50], [50, 10]])
def test_whole_numbers_stay_metres(on_earth, pair):
    result = evaluate(on_earth, [pair])
    assert result.layout[["x_m", "y_m"]].iloc[0].tolist() == pair
    assert any("is taken as local metres" in warning for warning in result.warnings)


def test_one_fraction_is_enough_for_degrees(on_earth):
    assert evaluate(on_earth, [(10, 50.01)]).layout.y_m[1] == approx(1112, abs=2)


def test_a_pair_that_only_looks_like_degrees_is_told_of(on_earth):
    for problem in (make_problem(SITE), make_problem(on_earth)):
        with pytest.warns(UserWarning, match="looks like longitude and latitude.*local metres"):
            assert problem.points_m([-7.912, 53.39]).tolist() == [[-7.912, 53.39]]
        with pytest.raises(InputError, match="Give both in the same coordinates"):
            problem.points_m([(-7.912, 53.39), (-7.9, 53.4)])
        with pytest.raises(InputError, match="no pairs of numbers"):
            problem.points_m([1, 2, 3])
        with pytest.raises(InputError, match="no pairs of numbers"):
            problem.points_m([1, np.nan])
        assert len(problem.points_m([(100.25, 0), (-100.25, 0)])) == 2  # in line, but far apart


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("pair", [(0, 0), (100, -50), (12.5, 40), (1234.567, 20.25)])
def test_plain_metres_raise_no_doubt(on_earth, pair):
    assert make_problem(on_earth).points_m(pair).tolist() == [list(pair)]
