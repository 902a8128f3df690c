"""Not every point is a turbine, and not every number is metres."""

import json

import numpy as np
import pandas as pd
import pyogrio.raw
import pytest
import rasterio
import shapely
from helpers import way_out, workbook, zipped
from pytest import approx

from wflo_lib import (
    InputError,
    Study,
    evaluate,
    export,
    load_result,
    load_study,
    make_problem,
    sweep,
    views,
)
from wflo_lib.app.cli import main

ROW = [[0, 0], [500, 0], [1000, 0]]
LAND = shapely.box(7, 55, 7.04, 55.02)


def read(layout, **parameters):
    result = evaluate(Study(wind="kahrizak-stated", direction_step_deg=90, **parameters), layout)
    return result.layout[["x_m", "y_m"]].to_numpy(), " ".join(result.warnings)


def table(header, turbine, *others):
    rows = [f"{x},{y},{turbine.format(i=i)}" for i, (x, y) in enumerate(ROW, 1)]
    rows += [f"{300 * i},900,{other}" for i, other in enumerate(others)]
    return "\n".join([f"x_m,y_m,{header}", *rows]) + "\n"


# The text, and what a warning must say.
TABLES = {
    "by type": (table("id,Type", "W{i},turbine", "HUB,Substation"), "substations are no turbines"),
    "by type alone": (table("category", "V112", "met mast"), "masts are no turbines"),
    "by any other type": (table("kind", "WTG", "borehole"), "other points are no turbines"),
    "type before name": (table("name,type", "Church House {i},turbine", "A,house"), "dwellings"),
    "by a kind in any column": (table("no,remark", "{i},by the house", "4,Met mast"), "masts"),
    "named unlike the others": ("name,x,y\nT1,0,0\nT2,500,0\nSS1,1000,0\n", "'SS1' count as turbines"),
    "a word for a position": (table("name", "A{i}") + "tbd,,A4\nSource: us\n", "left out: 1,"),
    "by name": (table("name", "A{i}", "Met Mast 80m", "OSS", "Farmhouse"), "'Met Mast 80m'"),
    "by an unnamed first column": (table("Einheit", "WEA {i}", "Umspannwerk"), "substations"),
    "more houses than turbines": (table("name", "A{i}", *["Noise receptor"] * 5), "left out: 5"),
    "a farm named for a mast": (table("name", "Mast Hill {i}", "Substation"), "'Substation'"),
    "a farm named for a house": (table("name", "White House {i}", "Mast"), "named like dwellings"),
    "turbines near a house": (table("name,nearest house", "T{i} by the house,Rose Cottage"), ""),
    "the nearest thing": (table("no,nearest", "{i},house").replace("1,house", "1,lake"), ""),
    "an owner": (table("type,owner", "turbine,Smith").replace("0,0,turbine,Smith", "0,0,,Jones", 1), ""),
    "a plan of cables": (table("id,substation_id", "K{i},K9", "K9,K9"), "substations"),
    "a double": (table("name", "A{i}") + "500.4,0,B\n", "twice"),
    "a namesake nearby": (table("name", "A{i}") + "508,0,A2\n", "Duplicates left out: 1"),
    "no position": (table("name", "A{i}") + ",,A4\n", "left out: 1, starting 'A4'"),
    "no position, first": ("id,x_m,y_m\nA,,\nB,0,0\nC,500,0\nD,1000,0\n", "starting 'A'"),
    "labels with a hash": ("id,x_m,y_m\n#1,0,0\n# a remark\n#2,500,0\n#3,1000,0\n", ""),
    "no header": ("0, 0\n500, 0\n1000, 0\n", "no header"),
    "no header, but numbers": ("1;0;0\n2;500,0;0\n3;1000;0\n", "no header"),
    "no header, but names": ("T1 0 0\nT2 500 0\nMast 9 900\nT3 1000 0\n", "masts"),
    "thousands": ("x;y\n0;0\n500;0\n1.000;0\n", ""),
    "feet": ("x (feet),y (feet)\n0,0\n1640.42,0\n3280.84,0\n", ""),
    "a second pair": (table("x_m,y_m", "{i},9"), "not 'x_m (2)'"),
    "rotors": (table("rotor_diameter_m", "120"), "rotor_diameter_m as 120"),
    "models": (table("turbine_type", "V{i}"), "'turbine_type' differs"),
    "statuses": (table("Status", "stage {i}"), "'Status' differs"),
    "heights of the ground": (table("z", "{i}"), "not used: 'z'"),
    "a titled sheet": (workbook(A="Site limits\nx,y\n0,0\n9,9", B="Turbines\n" + table("n", "a")), "#A"),
}  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("name", TABLES)
def test_the_turbines_of_a_table(write, name):
    content, warning = TABLES[name]
    xy_m, warnings = read(write(content))
    assert xy_m == approx(np.array(ROW), abs=0.01)
    assert warning in warnings


def test_a_plain_layout_brings_no_warning(write):
    text = table("name,type,hub_height_m,rotor_diameter_m", "T{i},turbine,80,93.2")
    assert read(write(text))[1] == read(ROW)[1]


@pytest.mark.parametrize(
    ("title", "value", "heights_m"),
    [("Hub height (m)", "1{i}0", [110, 120, 130]), ("hub_height_ft", "300", [91.44] * 3)],
)
def test_the_hub_heights_of_a_table(write, title, value, heights_m):
    layout = evaluate(Study(direction_step_deg=30), write(table(title, value))).layout
    assert layout.hub_height_m.tolist() == approx(heights_m)


def test_a_dataframe_is_sifted_as_a_file_is():
    layout = pd.DataFrame([*ROW, [9, 900]], columns=["x_m", "y_m"])
    xy_m, warnings = read(layout.assign(type=["WTG"] * 3 + ["mast"], rotor_diameter_m=99))
    assert xy_m.tolist() == ROW and "masts" in warnings and "rotor_diameter_m as 99" in warnings
    assert len(read(layout.assign(turbine=1).rename_axis("turbine"))[0]) == 4
    assert len(read([(0, 0), (0, 0)])[0]) == 2  # bare positions are taken as they are


def feature(geometry, **properties):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": geometry and geometry.__geo_interface__,
    }


def geojson(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def pins(count, north=55.01):
    return list(shapely.points([(7.005 + 0.008 * i, north) for i in range(count)]))


def write_layers(path, crs="EPSG:4326", **layers):
    for name, shapes in layers.items():
        about = {"layer": name, "crs": crs, "geometry_type": shapes[0].geom_type}
        pyogrio.raw.write(str(path), shapely.to_wkb(np.array(shapes)), [], [], **about)
    return path


def kml(**folders):
    def folder(name, points):
        marks = (
            f"<Placemark><Point><coordinates>{p.x},{p.y}</coordinates></Point></Placemark>"
            for p in points
        )
        return f"<Folder><name>{name.replace('_', ' ')}</name>{''.join(marks)}</Folder>"

    return f"<kml><Folder><name>Mast Hill</name>{''.join(folder(*each) for each in folders.items())}</Folder></kml>"


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["gpkg", "kml"])
@pytest.mark.parametrize(
    ("first", "second", "n_turbines", "warning"),
    [
        ("turbines", "dwellings", 3, "dwellings are no turbines"),
        ("site", "turbine_labels", 3, "labels are no turbines"),
        ("WTG", "viewpoints", 3, "other points"),
        ("turbines", "extension", 5, "all are read"),
        ("east", "turbines_and_masts", 5, "all are read"),
    ],
)
def test_layers(tmp_path, write, kind, first, second, n_turbines, warning):
    layers = {first: pins(3), second: pins(2, north=55.016)}
    path = write(kml(**layers)) if kind == "kml" else write_layers(tmp_path / "a.gpkg", **layers)
    xy_m, warnings = read(path)
    assert len(xy_m) == n_turbines and warning in warnings
    assert len(read(f"{path}#{second.replace('_', ' ' if kind == 'kml' else '_')}")[0]) == 2


def test_one_file_serves_every_parameter(tmp_path):
    zone = shapely.box(7.004, 55.009, 7.006, 55.011)
    layers = {
        "land": [LAND],
        "marsh": [zone],
        "new": pins(3),
        "old": pins(1, 55.018),
        "houses": pins(2, 55),
    }
    path = write_layers(tmp_path / "site #1.gpkg", **layers)
    study = Study(boundary=f"{path}#land", exclusions=f"{path}#marsh", existing=f"{path}#old")
    result = evaluate(study, f"{path}#new")
    assert [(each["kind"], each["turbines"]) for each in result.violations] == [("exclusion", [1])]
    assert "layers" not in " ".join(result.warnings)
    problem = make_problem(study)
    assert (len(problem.existing_m), len(problem.points_m(f"{path}#houses"))) == (1, 2)
    assert result.checksums["boundary"] != result.checksums["exclusions"]
    with pytest.raises(InputError, match="nothing named 'lnad'.*Did you mean 'land'"):
        make_problem(Study(boundary=f"{path}#lnad"))


def test_sheets_and_members(write):
    square, short = "x,y\n-50,-50\n700,-50\n700,50\n-50,50", "x,y\n0,0\n500,0"
    for path in (
        write(workbook(A=square, B=short)),
        write(zipped({"A.csv": square, "B.csv": short})),
    ):
        with pytest.raises(InputError, match="several sets of coordinates") as refusal:
            read(path)
        assert len(read(way_out(refusal.value, path))[0]) == 4
        xy_m, warnings = read(f"{path}#B", boundary=f"{path}#A")
        assert (len(xy_m), warnings) == (2, read(ROW[:2])[1])
    book = write(workbook(Layout=short, Boundary=square))
    assert evaluate(Study(boundary=book), book).n_turbines == 2


def test_features_with_no_position(write):
    features = [feature(pin, name="A") for pin in pins(2)] + [feature(None, name="B")]
    for text in (geojson(*features), "name,lon,lat\nA,7,55\nB,0,0\nC,7.01,55\n"):
        xy_m, warnings = read(write(text))
        assert len(xy_m) == 2 and "no position are left out: 1, 'B'" in warnings


@pytest.mark.parametrize(
    "member",
    [
        {"type": "name", "properties": {"Name": "A urn:ogc:def:crs:OGC:1.3:CRS84"}},
        "EPSG:4326",
        {"type": "link"},
    ],
)
def test_a_damaged_crs_member(write, member):
    features = map(feature, pins(2))
    xy_m, warnings = read(write(geojson(*features, crs=member)))
    assert np.ptp(xy_m[:, 0]) == approx(512, abs=1)  # 0.008 degrees at 55 north
    assert ("names no system" in warnings) == ("link" in str(member))


def test_neighbours_are_sifted_and_keep_their_heights(write):
    a, b, c, mast = pins(4)
    features = [feature(mast, name="Mast", t_hh=40), feature(a, t_hh=60), feature(b, t_hh=120)]
    problem = make_problem(
        Study(existing=write(geojson(*features, feature(c, t_hh=-9999, t_rd=50))))
    )
    assert problem.farm.existing.hub_m.tolist() == [60, 120, 90]
    assert all(
        word in " ".join(problem.warnings) for word in ("1 of the existing", "diameter_m as 50")
    )
    given = make_problem(problem.study.replace(existing_hub_height_m=70))
    assert given.farm.existing.hub_m.tolist() == [70] * 3


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize(
    "others", [[], [shapely.box(12, 48, 12.01, 48.01)]], ids=["local", "national"]
)
def test_degrees_with_no_system_are_no_metres(tmp_path, write, others):
    zone = write_layers(
        tmp_path / "zone.shp", None, zone=[shapely.box(7.004, 55.009, 7.006, 55.011), *others]
    )
    layout = write(geojson(*map(feature, pins(2))))
    result = evaluate(Study(boundary=write(geojson(feature(LAND))), exclusions=zone), layout)
    assert len(result.violations) == 1 and "taken as degrees" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("text", "message", "mended"),
    [
        ("x,y\n40,-105\n40.01,-105\n", "longitude and latitude", "latitude,longitude\n40,-105\n40.01,-105\n"),
        ("x,y\n412,6105\n412,6106.11\n", "unit is km", "x_km,y_km\n412,6105\n412,6106.11\n"),
        ("5,0,9\n5,1110,9\n", "which columns hold x_m and y_m", "x_m,y_m,a\n5,0,9\n5,1110,9\n"),
        ("a,b\n5,0\n5,1110\n", '"x_m": "a", "y_m": "b"', "x_m,y_m\n5,0\n5,1110\n"),
    ],
    ids=range(4),
)  # fmt: skip
def test_a_refusals_way_out_works(write, text, message, mended):
    with pytest.raises(InputError, match=message):
        read(write(text))
    assert np.ptp(read(write(mended))[0][:, 1]) == approx(1110, abs=1)


def write_map(path, bands, crs, corner, cell):
    place = rasterio.Affine(cell, 0, corner[0], 0, -cell, corner[1])
    size = dict(zip(["count", "height", "width"], np.shape(bands), strict=True))
    with rasterio.open(
        path, "w", "GTiff", crs=crs, transform=place, dtype="float32", **size
    ) as image:
        image.write(np.array(bands, "float32"))
    return path


def test_feet_are_no_metres(tmp_path, write):
    land = write("x,y\n5997000,2097000\n6003000,2097000\n6003000,2103000\n5997000,2103000\n")
    pair = [(6_000_000, 2_100_000), (6_001_640, 2_100_000)]
    flat = write_map(
        tmp_path / "a.tif", np.full((1, 9, 9), 7), "EPSG:2227", (5_995_000, 2_105_000), 1000
    )
    layer = write_layers(tmp_path / "a.gpkg", "EPSG:2227", a=shapely.points(pair))
    mapped = {"wind_map": flat, "wind_x_m": 6_000_000, "wind_y_m": 2_100_000}
    for layout, parameters in ((pair, mapped), (layer, {})):
        with pytest.raises(InputError, match="US survey foot.*Set crs to EPSG:2227"):
            read(layout, boundary=land, **parameters)
        xy_m, _ = read(layout, boundary=land, crs="EPSG:2227", **parameters)
        assert np.hypot(*(xy_m[1] - xy_m[0])) == approx(1640 * 0.3048, abs=0.1)


def factors(wind_map, layout=((1000, 0),), **place):
    study = Study(wind_map=wind_map, **(place or {"wind_x_m": 0, "wind_y_m": 0}))
    result = evaluate(study, layout)
    return result.by_turbine.speed_factor.tolist(), " ".join(result.warnings)


def test_one_map_of_several(tmp_path, write):
    path = write("x,y,ws80,ws120\n0,0,5,5\n1000,0,6,7\n0,500,5,5\n1000,500,6,7\n")
    with pytest.raises(InputError, match="several maps") as refusal:
        factors(path)
    assert factors(way_out(refusal.value, path))[0] == approx([1.2])
    assert factors(f"{path}#ws120")[0] == approx([1.4])
    image = write_map(tmp_path / "a.tif", [[[5, 6]] * 2, [[5, 7]] * 2], None, (-500, 1000), 1000)
    assert factors(image)[0] == approx([1.2]) and "2 bands" in factors(image)[1]
    assert factors(f"{image}#2")[0] == approx([1.4])


def test_a_map_stands_only_if_it_can_be_speeds(write):
    grid = "x,y,value\n0,0,{}\n1000,0,{}\n0,500,{}\n1000,500,{}\n0,1000,{}\n1000,1000,{}\n"
    with pytest.raises(InputError, match="not of power density or of height"):
        factors(write(grid.format(50, 60, 95, 120, 130, 180)))
    found, warnings = factors(write(grid.format(5, 6, 5, 9999, 9999, 9999)))
    assert found == approx([1.2]) and "'value' is taken as the mean speed" in warnings
    degrees = write("x,y,ws\n7,55,5\n7.1,55,6\n7,55.1,5\n7.1,55.1,6\n")
    layout = pd.DataFrame({"lon": [7.05], "lat": [55.05]})
    assert factors(degrees, layout, wind_longitude_deg=7, wind_latitude_deg=55)[0] == approx([1.1])


@pytest.fixture
def zones(write):
    """Two files, of which each excludes one turbine of ROW."""
    box = "x_m,y_m\n{0},-50\n{1},-50\n{1},50\n{0},50\n"
    return write(box.format(-50, 50), "a.csv"), write(box.format(950, 1050), "b.csv")


def excluded(study):
    return [each["turbines"][0] for each in evaluate(study, ROW).violations]


def test_several_exclusions(zones, write, tmp_path):
    study = load_study(write("radius_m: 2000\nexclusions: [a.csv, b.csv]\n", "study.yaml"))
    assert study == Study(radius_m=2000, exclusions=zones) and excluded(study) == [1, 3]
    assert excluded(study.replace(exclusions=[zones[1], shapely.box(450, -9, 550, 9)])) == [2, 3]
    assert excluded(study.replace(exclusions=[])) == []
    assert views.FilePicker(study, tmp_path).apply(study).exclusions == study.exclusions

    stored = load_result(export(evaluate(study, ROW), tmp_path / "result.json"))
    assert stored.study == study and excluded(stored.study) == [1, 3]
    assert views.plot_layout(stored).axes
    zones[1].write_text(zones[0].read_text())
    assert excluded(study) == [1]
    with pytest.raises(InputError, match="b.csv: has changed"):
        views.plot_layout(stored)


def test_exclusions_each_in_its_own_system(tmp_path, write):
    first, second = pins(2)
    in_degrees = write(geojson(feature(first.buffer(0.001))))
    in_utm = write_layers(
        tmp_path / "a.gpkg", "EPSG:25832", a=[shapely.Point(372_940, 6_097_710).buffer(150)]
    )
    study = Study(boundary=write(geojson(feature(LAND))), exclusions=[in_degrees, in_utm])
    assert len(evaluate(study, write(geojson(feature(first), feature(second)))).violations) == 2


def test_in_a_sweep_a_list_of_exclusions_is_nested(zones, write, tmp_path):
    text = "rows: 1\ncolumns: 6\nspacing_x_m: 200\nspacing_y_m: 60\nwind: north.csv\nseed: [0, 1]\n"
    path = write(text + "exclusions: [a.csv, [a.csv, b.csv]]\n", "sweep.yaml")
    write("wd,ws,freq\n0,8,1\n", "north.csv")
    zones[0].write_text("x_m,y_m\n0,0\n200,0\n200,60\n0,60\n")
    zones[1].write_text("x_m,y_m\n400,0\n1200,0\n1200,60\n400,60\n")
    assert main(["sweep", str(path), "--out", str(tmp_path / "out")]) == 0
    runs = pd.read_csv(tmp_path / "out" / "sweep.csv").groupby("exclusions").n_turbines.agg(list)
    assert runs.tolist() == [[5, 5], [1, 1]]


@pytest.mark.slow
def test_a_sweep_tells_parts_of_one_file_apart(write, tmp_path):
    path = write("speed,A,B\n3,0,0\n5,100,200\n8,500,1000\n12,1000,2000\n25,1000,2000\n")
    size = {"rotor_diameter_m": 80, "hub_height_m": 70, "thrust_coefficient": 0.8}
    study = Study(rows=1, columns=1, **size)
    runs = sweep(study, {"turbine": [f"{path}#A", f"{path}#B"]}, out=tmp_path, progress=False)
    assert runs.power_kw[1] == approx(2 * runs.power_kw[0])


def test_kml_placemarks_by_their_names_and_data(write):
    def mark(name, east, data=""):
        point = f"<Point><coordinates>{east},55</coordinates></Point>" if east else ""
        return f"<Placemark><name>{name}</name>{data}{point}</Placemark>"

    hub = '<ExtendedData><Data name="hub_height"><value>120</value></Data></ExtendedData>'
    marks = mark("A", 7, hub) + mark("B", 7.01) + mark("Met mast", 7.02) + mark("C", None)
    xy_m, warnings = read(write(f"<kml><Document>{marks}</Document></kml>"))
    assert len(xy_m) == 2
    assert all(
        each in warnings
        for each in ("'Met mast'", "left out: 1, 'C'", "1 of the layout's turbines have no hub")
    )


def test_a_geojson_in_the_studys_system(write):
    points = shapely.points([(0, 6_100_000), (500, 6_100_000)])
    xy_m, _ = read(write(geojson(*map(feature, points))), crs="EPSG:3857")
    assert np.ptp(xy_m[:, 0]) == approx(335, abs=1)  # 500 m of Mercator, at 48 north


def test_a_geodataframe_is_no_plain_table():
    class Frame(pd.DataFrame):
        __geo_interface__ = json.loads(geojson(*map(feature, pins(2))))

    assert len(read(Frame({"geometry": [1, 2]}))[0]) == 2


def test_other_points_tell_of_their_polygons(write):
    problem = make_problem(Study(boundary=write(geojson(feature(LAND)))))
    with pytest.warns(UserWarning, match="only the points are read"):
        assert len(problem.points_m(write(geojson(feature(LAND), *map(feature, pins(2)))))) == 2


def test_a_small_exclusion_on_a_map_is_metres(write):
    land = write("x,y\n0,6000000\n900,6000000\n900,6000900\n0,6000900\n")
    pole = write("x,y\n99,6000099\n101,6000099\n101,6000101\n99,6000101\n")
    assert evaluate(Study(boundary=land, exclusions=pole), [(100, 6_000_100)]).violations


def test_a_maps_scale_size_and_columns(tmp_path, write, monkeypatch):
    image = write_map(tmp_path / "a.tif", [[[10, 30]] * 2], None, (-500, 1000), 1000)
    with rasterio.open(image, "r+") as file:
        file.scales, file.offsets = [0.1], [4]
    assert factors(image)[0] == approx([7 / 5])
    monkeypatch.setattr("wflo_lib.files.land.wind_map.MAX_CELLS", 3)
    with pytest.raises(InputError, match="has 4 cells"):
        factors(image, wind_x_m=1, wind_y_m=0)
    with pytest.raises(InputError, match="which columns hold speed_m_s"):
        factors(write("x,y\n0,0\n"))


def test_turbines_lettered_after_their_farm_all_count(write):
    path = write("name,x,y\nMast Hill A,0,0\nMast Hill B,500,0\nMast Hill C,900,0\nT4,0,900\n")
    assert evaluate(Study(), path).n_turbines == 4


def test_a_bare_boundary_takes_the_system_of_exclusions_only_if_they_lie_near(write):
    zone = shapely.box(500_100, 6_100_100, 500_200, 6_100_200)
    crs = {"type": "name", "properties": {"name": "EPSG:32632"}}
    zones = write(json.dumps({**shapely.geometry.mapping(zone), "crs": crs}))

    def problem(east_m):
        corners = shapely.box(east_m, 6_100_000, east_m + 1000, 6_101_000).exterior.coords
        boundary = write("x,y\n" + "".join(f"{x},{y}\n" for x, y in corners))
        return make_problem(Study(boundary=boundary, exclusions=zones))

    assert "as the exclusions are" in " ".join(problem(500_000).warnings)
    with pytest.raises(InputError, match="the site is in bare metres"):
        problem(0)
