import json
import zipfile

import numpy as np
import pytest
from pyproj import Geod, Transformer
from pytest import approx

from wflo_lib import InputError, Study, evaluate, export, load_study, optimize
from wflo_lib.studies.build import make_problem

OUTER = [(10, 50), (10.02, 50), (10.02, 50.02), (10, 50.02), (10, 50)]
HOLE = [(10.005, 50.005), (10.01, 50.005), (10.01, 50.01), (10.005, 50.005)]
ISLAND = [(10.03, 50), (10.04, 50), (10.04, 50.01), (10.03, 50)]
GEOJSON = {"type": "MultiPolygon", "coordinates": [[OUTER, HOLE], [ISLAND]]}


def ring(tag, points):
    text = " ".join(f"{x},{y},0" for x, y in points)
    return f"<{tag}><LinearRing><coordinates>{text}</coordinates></LinearRing></{tag}>"


KML = (
    '<?xml version="1.0" encoding="UTF-8"?><kml '
    'xmlns="http://www.opengis.net/kml/2.2"><Placemark><MultiGeometry>'
    f"<Polygon>{ring('outerBoundaryIs', OUTER)}{ring('innerBoundaryIs', HOLE)}</Polygon>"
    f"<Polygon>{ring('outerBoundaryIs', ISLAND)}</Polygon></MultiGeometry></Placemark></kml>"
)


def in_utm():
    convert = Transformer.from_crs(4326, 32632, always_xy=True).transform
    rings = [
        [[convert(*point) for point in ring] for ring in part] for part in GEOJSON["coordinates"]
    ]
    return {
        **GEOJSON,
        "coordinates": rings,
        "crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}},
    }


@pytest.mark.parametrize("kind", ["geojson", "utm", "kml", "utf-16 kml", "kmz", "csv"])
def test_parts_and_holes_in_each_format(write, tmp_path, kind):
    with zipfile.ZipFile(tmp_path / "site.kmz", "w") as archive:
        archive.writestr("doc.kml", KML)
        archive.writestr("files/icon.png", b"\x89PNG")
    content = {
        "geojson": json.dumps({"type": "Feature", "geometry": GEOJSON}),
        "utm": json.dumps(in_utm()),
        "kml": KML,
        "utf-16 kml": KML.encode("utf-16"),
        "kmz": (tmp_path / "site.kmz").read_bytes(),
        "csv": "Lat;Lon\n"
        + "".join(f"{y};{x}\n".replace(".", ",") for x, y in OUTER + HOLE + ISLAND),
    }[kind]
    site = make_problem(Study(boundary=write(content))).site
    outer, hole, island = (
        abs(Geod(ellps="WGS84").polygon_area_perimeter(*np.transpose(r))[0])
        for r in (OUTER, HOLE, ISLAND)
    )
    assert site.boundary.area == approx(outer - hole + island, rel=1e-5)
    assert site.origin_deg == approx((10.02, 50.01))


def test_a_polygon_that_crosses_itself_names_the_place(write):
    with pytest.raises(InputError, match="crosses itself at x = 500.0 m, y = 500.0 m"):
        make_problem(Study(boundary=write("x_m,y_m\n0,0\n1000,1000\n1000,0\n0,1000\n")))
    with pytest.raises(InputError, match=r"crosses itself at longitude 10\.0100.*latitude 50\.01"):
        make_problem(Study(boundary=write("lon,lat\n10,50\n10.02,50.02\n10.02,50\n10,50.02\n")))


def test_metres_and_degrees_do_not_mix(write):
    with pytest.raises(InputError, match="same way"):
        make_problem(Study(radius_m=900, exclusions=write(KML)))


def test_case_4_has_five_parts_and_its_spike():
    boundary = make_problem(load_study("iea37-case4")).site.boundary
    assert (len(boundary.geoms), boundary.bounds[1]) == (5, 126.9)


@pytest.mark.parametrize("ending", ["csv", "geojson", "kml"])
def test_layouts_come_back_as_they_went_out(write, tmp_path, ending):
    study = Study(boundary=write(KML), n_turbines=6, effort=0.005, direction_step_deg=30)
    result = optimize(study)
    again = evaluate(study, export(result, tmp_path / f"layout.{ending}"))
    assert again.violations == []
    assert again.layout.to_numpy() == approx(result.layout.to_numpy(), abs=1e-7)
    assert result.layout.longitude_deg.between(9.9999, 10.0401).all()


@pytest.mark.parametrize(
    "content",
    [
        "x_m,y_m\n0,0\n1500.5,20\n",
        "My farm\r\n\r\nName;Northing (m);Easting (m)\r\nA;0;0\r\n;;\r\nB;20;1.500,5\r\n".encode(
            "utf-16"
        ),
        "X [km]\tY [km]\n0\t0\n1.5005\t0.02\n",
    ],
)
def test_layout_files_read_tolerantly(write, content):
    assert evaluate(Study(), write(content)).layout.to_numpy() == approx(
        np.array([[0, 0], [1500.5, 20]])
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [("x_m,y_m\n0,0\n5,\n", "row 2"), ("a,b\n1,2\n", "x_m, y_m"), ("{", "cannot be read")],
)
def test_bad_layout(write, text, message):
    with pytest.raises(InputError, match=message):
        evaluate(Study(), write(text))


@pytest.mark.parametrize("text", ['x,y\n"423,974","6,151,447"\n', "x;y\n423.974;6.151.447\n"])
def test_thousands_separators_in_map_coordinates(write, text):
    assert evaluate(Study(), write(text)).layout.values.tolist() == [[423_974, 6_151_447]]
