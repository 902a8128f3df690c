"""No land goes missing, and distances are true in any system."""

import json
import zipfile

import numpy as np
import pandas as pd
import pyogrio.raw
import pytest
import shapely
from pyproj import Geod, Transformer
from pytest import approx

from wflo_lib import InputError, Study, evaluate, export, load_result, make_problem

LAND, ZONE = shapely.box(7, 55, 7.04, 55.02), shapely.box(7.01, 55.005, 7.03, 55.015)
INSIDE = pd.DataFrame({"longitude": [7.02], "latitude": [55.01]})


def geojson(*shapes, **names):
    named = [("", shape) for shape in shapes] + list(names.items())
    features = [
        {"type": "Feature", "properties": {"name": n}, "geometry": g.__geo_interface__}
        for n, g in named
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def kml(body):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'


def in_system(shape, crs):
    return shapely.transform(
        shape, Transformer.from_crs(4326, crs, always_xy=True).transform, interleaved=False
    )


def write_layer(path, shapes, crs, **options):
    shapes = np.array([in_system(shape, crs) for shape in shapes])
    kind = shapes[0].geom_type
    pyogrio.raw.write(
        str(path), shapely.to_wkb(shapes), [], [], crs=f"EPSG:{crs}", geometry_type=kind, **options
    )
    return path


def kinds(layout=INSIDE, **parameters):
    return [violation["kind"] for violation in evaluate(Study(**parameters), layout).violations]


CORNERS = shapely.get_coordinates(ZONE).tolist()
RING = f"<LinearRing><coordinates>{' '.join(f'{x},{y}' for x, y in CORNERS)}</coordinates></LinearRing>"
LINK = "<NetworkLink><Link><href>{}</href></Link></NetworkLink>"


@pytest.mark.parametrize("kind", ["ring", "link", "kmz", "gpx"])
def test_an_exclusion_excludes(write, tmp_path, kind):
    write(kml(RING), "layers/zone.kml")
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", kml(LINK.format("in/a.kml")))
        archive.writestr("in/a.kml", kml(RING))
    track = "".join(f'<trkpt lon="{x}" lat="{y}"/>' for x, y in CORNERS)
    zones = {
        "ring": kml(RING),
        "link": kml(LINK.format("layers/zone.kml")),
        "kmz": (tmp_path / "a.kmz").read_bytes(),
        "gpx": f"<gpx><trk><trkseg>{track}</trkseg></trk></gpx>",
    }
    assert kinds(boundary=write(geojson(LAND)), exclusions=write(zones[kind])) == ["exclusion"]


def test_a_linked_file_counts_in_the_checksum_and_a_remote_one_is_refused(write):
    study = Study(boundary=write(geojson(LAND)), exclusions=write(kml(LINK.format("zone.kml"))))
    write(kml(RING), "zone.kml")
    assert evaluate(study, INSIDE).violations
    write(kml(""), "zone.kml")
    result = evaluate(study, INSIDE)
    assert not result.violations and "excludes nothing" in " ".join(result.warnings)
    with pytest.raises(InputError, match="has a link to 'http://127.0.0.1/a.kml'"):
        kinds(boundary=study.boundary, exclusions=write(kml(LINK.format("http://127.0.0.1/a.kml"))))


def test_exclusions_in_the_boundarys_file(write):
    across = shapely.box(7.01, 54.9, 7.03, 55.015)
    assert kinds(boundary=write(geojson(LAND, ZONE))) == ["exclusion"]
    assert kinds(boundary=write(geojson(LAND, Exclusion=across))) == ["exclusion"]
    assert kinds(boundary=write(geojson(**{"Land without exclusions": LAND}))) == []


@pytest.mark.parametrize(
    ("parts", "place"),
    [
        ([(7, 55.01, 7.04, 55.02), (7, 55, 7.02, 55.01), (7.02, 55, 7.04, 55.01)], (7.01, 55.0101)),
        ([(179.98, -17, 180, -16.98), (-180, -17, -179.98, -16.98)], (-179.9999, -16.99)),
    ],
    ids=["parcels", "antimeridian"],
)
def test_parts_that_touch_leave_no_seam(write, parts, place):
    boundary = write(geojson(*(shapely.box(*part) for part in parts)))
    assert (
        kinds(pd.DataFrame([place], columns=["lon", "lat"]), boundary=boundary, setback_m=100) == []
    )


def test_a_long_edge_follows_its_parallel(write):
    turbine = pd.DataFrame({"lon": [7.15], "lat": [55.10005]})
    (violation,) = evaluate(
        Study(boundary=write(geojson(shapely.box(7, 55, 7.3, 55.1)))), turbine
    ).violations
    assert violation["by_m"] == approx(
        Geod(ellps="WGS84").inv(7.15, 55.1, 7.15, 55.10005)[2], abs=0.1
    )


def test_a_setback_on_a_bare_grid():
    assert len(make_problem(Study(rows=5, columns=5, spacing_x_m=200, setback_m=150)).cells_m) == 9


@pytest.mark.parametrize("kind", ["shp", "zip", "gpkg"])
def test_files_of_one_site_in_three_systems(tmp_path, write, kind):
    land = write_layer(
        tmp_path / f"land.{kind.replace('zip', 'shp')}", [LAND.segmentize(0.001)], 25832
    )
    if kind == "zip":
        with zipfile.ZipFile(land := tmp_path / "site.zip", "w") as archive:
            for part in tmp_path.glob("land.*"):
                archive.write(part, f"folder/{part.name}")
    study = Study(boundary=land, exclusions=write_layer(tmp_path / "zone.gpkg", [ZONE], 3857))
    places = shapely.MultiPoint([(7.02, 55.01), (7.005, 55.01)])
    utm = shapely.get_coordinates(in_system(places, 25832))
    for layout in (write(geojson(places)), pd.DataFrame(utm, columns=["easting", "northing"]), utm):
        result = evaluate(study, layout)
        assert [(v["kind"], v["turbines"]) for v in result.violations] == [("exclusion", [1])]
        assert result.layout[["easting", "northing"]].to_numpy() == approx(utm, abs=1e-3)
    assert load_result(export(result, tmp_path / "result.json")).crs == "EPSG:25832"


def test_distances_from_mercator_are_true(write):
    points = shapely.get_coordinates(in_system(shapely.MultiPoint([(7, 60), (7.01, 60)]), 3857))
    layout = write(pd.DataFrame(points, columns=["x", "y"]).to_csv(index=False))
    x_m = evaluate(Study(crs=3857), layout).layout.x_m
    assert x_m[2] - x_m[1] == approx(Geod(ellps="WGS84").inv(7, 60, 7.01, 60)[2], abs=0.01)
    with pytest.raises(InputError, match="no known map system"):
        evaluate(Study(crs="UTM"), layout)
    with pytest.raises(InputError, match="Set crs"):
        evaluate(Study(boundary=write(geojson(LAND))), layout)


@pytest.mark.parametrize(
    "text",
    [
        "X,Y\n-7.51,55.26\n-7.5,55.25\n",
        "case_id,p_name,xlong,ylat\n1,A,-7.51,55.26\n2,A,-7.5,55.25\n",
        "Koordinate: Längengrad (WGS84);Koordinate: Breitengrad (WGS84)\n-7,51;55,26\n-7,5;55,25\n",
        "Lon;Lat\n7°30'36\"W;55°15'36\"N\n7° 30.0′ W;55°15′N\n",
        "Lon,Lat\nW 7 30 36,N 55 15 36\n-7:30:00,55:15:00\n",
        '<gpx><wpt lon="-7.51" lat="55.26"/><wpt lon="-7.5" lat="55.25"/></gpx>',
    ],
    ids=range(6),
)
def test_degrees_however_they_are_written(write, text):
    layout = evaluate(Study(), write(text)).layout[["longitude_deg", "latitude_deg"]]
    assert layout.to_numpy() == approx(np.array([[-7.51, 55.26], [-7.5, 55.25]]))
