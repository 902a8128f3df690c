"""`{file, columns}` says what a table holds, wherever one is read."""

import io
import json
import math

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from helpers import slope_map, workbook
from pytest import approx

import wflo_lib as wflo
from wflo_lib import InputError, Study, evaluate, make_problem, read_wind
from wflo_lib.app.cli import main
from wflo_lib.app.study_file import _located_as_in
from wflo_lib.parameters.notebooks import checked_parameter
from wflo_lib.studies.inputs.checksums import checksums, run_key

RECORD = "t,a1,a2,a3\n2020-01-01 00:00,11,4,90\n2020-01-01 01:00,12,10,270\n"
WIND = {"speed_m_s": "a2", "direction_deg": "a3"}
SIZES = {"rotor_diameter_m": 80, "hub_height_m": 70}
WEST = pd.DataFrame({"direction_deg": [270], "speed_m_s": [8], "frequency": [1]})
KNOT_M_S = 1852 / 3600


def stated(file, units=None, **columns):
    rest = {
        key: columns.pop(key)
        for key in ("header_row", "first_row", "last_row", "transposed")
        if key in columns
    }
    return {"file": file, "columns": columns, "units": units, **rest}


def told(thing):
    return " ".join(thing.warnings)


RECORDS = {
    "by header": (RECORD, WIND),
    "by number": (RECORD, {"speed_m_s": 3, "direction_deg": 4}),
    "digits as text": (RECORD, {"speed_m_s": "3", "direction_deg": "4"}),
    "no header": (RECORD.partition("\n")[2], {"speed_m_s": 3, "direction_deg": 4}),
    "under a title": ("Mast 7, at 55.1, 9.2\n\n" + RECORD, {"speed_m_s": 3, "direction_deg": 4}),
    "names that mislead": ("speed,direction\n90,4\n270,10\n", {"speed_m_s": "direction", "direction_deg": "speed"}),
    "a name that is a decoy": ("max,dir,ws\n4,90,1\n10,270,2\n", {"speed_m_s": "max"}),
    "a header of digits": ("t,2,1\n0:00,4,90\n1:00,10,270\n", {"speed_m_s": "2", "direction_deg": "1", "header_row": 1}),
    "a header beyond the width": ("t,80,78\nx,4,90\ny,10,270\n", {"speed_m_s": 80, "direction_deg": 78, "header_row": 1}),
    "text in most cells": ("a,b,c,4,90\nd,e,f,10,270\n", {"speed_m_s": 4, "direction_deg": 5}),
    "decimal commas": ("4,0;90\n10,0;270\n", {"speed_m_s": 1, "direction_deg": 2}),
    "decimal commas and spaces": ("4,0 90,0\n10,0 270,0\n", {"speed_m_s": 1, "direction_deg": 2}),
    "tabs that align": ("4\t\t90\n10\t270\n", {"speed_m_s": 1, "direction_deg": 2}),
    "spaces in names": ("mean wind  wind from\n4 90\n10 270\n", {"speed_m_s": "mean wind", "direction_deg": "wind from"}),
    "names that cannot be parted": ("mean wind from\n4 90\n10 270\n", {"speed_m_s": 1, "direction_deg": 2}),
    "numbers above a header": ("1,2\na,b\n4,90\n10,270\n4,90\n10,270\n", {"speed_m_s": 1, "direction_deg": 2}),
    "saved by pandas": (",0,1\n0,4,90\n1,10,270\n", {"speed_m_s": 2, "direction_deg": 3}),
    "first and last row": ("9,9\n4,90\n10,270\n9,9\n", {"speed_m_s": 1, "direction_deg": 2, "first_row": 2, "last_row": 3}),
    "a second header": ("a,b\n9,9\nc,d\n4,90\n10,270\n", {"speed_m_s": 1, "direction_deg": 2, "header_row": 3}),
    "said to have no header": ("a,b\n4,90\n10,270\n", {"speed_m_s": 1, "direction_deg": 2, "header_row": 0}),
    "in rows": ("a,4,10\nb,90,270\n", {"speed_m_s": "a", "direction_deg": "b", "transposed": True}),
    "labels and no header": ("a,4,90\nb,10,270\n", {"speed_m_s": 2, "direction_deg": 3}),
    "labels, said to have no header": ("a,4,90\nb,10,270\n", {"speed_m_s": 2, "direction_deg": 3, "header_row": 0}),
    "labels, spaces and decimal commas": ("a 4,0 90,0\nb 10,0 270,0\n", {"speed_m_s": 2, "direction_deg": 3}),
    "a remark after a row": ("4 90 gusty\n10 270\n7 90\n", {"speed_m_s": 1, "direction_deg": 2}),
    "stray tabs": ("4,90\n10,270\t\n7,90\t\n", {"speed_m_s": 1, "direction_deg": 2}),
    "a header far above the first row": ("a (km/h),b\n99,9\n14.4,90\n36,270\n", {"speed_m_s": 1, "direction_deg": 2, "first_row": 3}),
    "a first row alone": ("ws,wd\n12,9\n4,90\n10,270\n", {"first_row": 3}),
    "sector numbers": ("4,2\n10,4\n7,1\n", {"speed_m_s": 1, "direction_deg": 2, "units": {"direction_deg": "sector numbers"}}),
    "a header that differs only in case": ("WS,ws,wd\n1,4,90\n2,10,270\n", {"speed_m_s": "ws"}),
    "a wide title over a gap": ("made,by,us\n\na,b (km/h),c\nx,14.4,90\ny,36,270\n", {"speed_m_s": 2, "direction_deg": 3}),
    "u beside a v and a vane": ("u,v,wd\n-4,0,1\n10,0,2\n", {"speed_m_s": "u"}),
    "a long table with no header": ("4,90\n10,270\n" * 150, {"speed_m_s": 1, "direction_deg": 2}),
    "components": ("p,q\n-4,0\n10,0\n", {"u_m_s": "p", "v_m_s": "q"}),
    "components as speed and direction": ("u,v\n-4,0\n10,0\n", {"speed_m_s": "u", "direction_deg": "v"}),
    "u as a speed": ("u,v\n4,90\n10,270\n", {"speed_m_s": "u", "direction_deg": "v"}),
    "a weight that is none": ("ws,wd,weight\n4,90,1\n10,270,9\n", {"frequency": None}),
    "the header's unit": ("a (km/h),b\n14.4,90\n36,270\n", {"speed_m_s": "a", "direction_deg": "b"}),
    "stated units": ("a,b\n40,9\n100,27\n", {"speed_m_s": 1, "direction_deg": 2, "units": {"speed_m_s": "0.1 m/s", "direction_deg": "tens of deg"}}),
    "a unit alone": (f"ws,wd\n4,{math.pi / 2}\n10,{1.5 * math.pi}\n", {"units": {"direction_deg": "radians"}}),
}  # fmt: skip


@pytest.mark.parametrize(("text", "columns"), RECORDS.values(), ids=RECORDS)
def test_a_record(write, text, columns):
    data = read_wind(stated(write(text), **columns)).data
    assert list(data.speed_m_s[:2]) == approx([4, 10]) and data.speed_m_s.mean() == approx(7)
    assert list(data.direction_deg[:2]) == approx([90, 270])


@pytest.mark.parametrize(
    ("row", "columns"),
    [
        ("2021-03-04 05:00,2020-02-03 13:30", {"time": 4}),
        ("13:30,2020-02-03", {"date": 4, "time": 3}),
        ("2020-02-03,1330", {"date": 3, "time": 4}),
        ("3,2,2020,13,30", {"day": 3, "month": 4, "year": 5, "hour": 6, "minute": 7}),
    ],
)
def test_the_time_of_a_record(write, row, columns):
    wind = read_wind(stated(write(f"4,90,{row}\n"), speed_m_s=1, direction_deg=2, **columns))
    assert list(wind.data.time) == [pd.Timestamp("2020-02-03 13:30")]


def test_a_record_may_be_said_to_have_no_time(write):
    assert not read_wind(stated(write(RECORD), time=None, **WIND)).has_times


def test_turbulence_and_stations(write):
    path = write("a,b,c,d,e\n10,90,1.5,20,X\n5,90,1,20,Y\n")
    base = {"speed_m_s": "a", "direction_deg": "b", "station": "e"}
    by_deviation = read_wind(stated(path, speed_std_m_s="c", **base), station="X")
    in_per_cent = stated(path, {"turbulence_intensity": "%"}, turbulence_intensity="d", **base)
    assert list(by_deviation.data.turbulence_intensity) == approx([0.15])
    assert list(read_wind(in_per_cent, station="X").data.turbulence_intensity) == approx([0.2])


def test_a_rose_and_its_classes(write):
    path = write("0,30,0,4,1\n30,60,4,8,3\n")
    wind = read_wind(stated(path, direction_deg=1, speed_m_s=3, frequency=5))
    assert wind.mean_speed_m_s == approx(3)
    edges = {"direction_upper_deg": 2, "speed_upper_m_s": 4}
    wind = read_wind(stated(path, direction_deg=1, speed_m_s=3, frequency=5, **edges))
    assert wind.mean_speed_m_s == approx(5) and list(wind.data.direction_deg) == [15, 45]


def test_classes_in_a_stated_unit_and_by_their_names(write):
    edges = stated(
        write("0,3,5,1\n3,6,5,1\n"),
        {"direction_deg": "tens of deg"},
        direction_deg=1,
        direction_upper_deg=2,
        speed_m_s=3,
        frequency=4,
    )
    assert list(read_wind(edges).data.direction_deg) == [15, 45]
    path = write("speed_min,direction,frequency\n0,0,1\n4,0,3\n")
    assert read_wind(read_wind(path)._preview.mapping).mean_speed_m_s == approx(5)
    assert read_wind(
        read_wind(path, speed_column="speed_min")._preview.mapping
    ).mean_speed_m_s == approx(3)


def test_rows_of_numbers_above_the_data_are_told_of(write):
    given = stated(write("12 1.0 0.0\n4 90\n10 270\n"), speed_m_s=1, direction_deg=2)
    assert "begin at row 2, though row 1 has numbers" in told(read_wind(given))
    assert "has numbers" not in told(read_wind(given | {"first_row": 2}))


def test_a_dataframes_index_is_none_of_its_numbered_columns():
    frame = pd.DataFrame(
        {"c": [1.0], "a": [7.0], "b": [90]}, index=pd.date_range("2020", periods=1)
    )
    wind = read_wind(stated(frame, speed_m_s=2, direction_deg=3))
    assert wind.mean_speed_m_s == 7 and wind.has_times
    with pytest.raises(InputError, match="transposed has no meaning"):
        read_wind(stated(frame, speed_m_s=2, transposed=True))


@pytest.mark.parametrize(("unit", "side_m"), [("m", 1000), ("ft", 304.8), (None, 304.8)])
def test_a_stated_unit_holds_in_a_system_of_feet(write, unit, side_m):
    east, north = (300_000, 60_000) if unit == "m" else (984_000, 200_000)
    path = write(f"x,y\n{east},{north}\n{east + 1000},{north}\n")
    layout = evaluate(
        Study(wind=WEST, crs="EPSG:2263"), stated(path, unit and {"x_m": unit})
    ).layout
    assert np.ptp(layout.x_m) == approx(side_m, rel=1e-3)


def test_weibull_sectors(write):
    path = write("0 8 2 25\n180 4 2 75\n")
    wind = read_wind(stated(path, direction_deg=1, weibull_a_m_s=2, weibull_k=3, frequency=4))
    assert wind.mean_speed_m_s == approx(5 * math.gamma(1.5), rel=1e-3)


def test_sectors_that_are_stated_as_a_record_are_told_of(write):
    path = write("0 8 2 25\n90 8 2 25\n180 4 2 25\n270 4 2 25\n")
    assert "as sectors do" in told(read_wind(stated(path, direction_deg=1, speed_m_s=2)))


def test_the_short_forms_give_the_same_wind_and_yield_to_a_mapping(write):
    path = write(RECORD)
    short = read_wind(path, speed_column="a2", direction_column=4, speed_unit="knots")
    long = read_wind(stated(path, {"speed_m_s": "kt"}, **WIND))
    assert short.summary() == long.summary() and long.mean_speed_m_s == approx(7 * KNOT_M_S)
    both = read_wind(
        stated(path, {"speed_m_s": "m/s"}, **WIND), speed_column="a1", speed_unit="mph"
    )
    assert both.mean_speed_m_s == approx(7)
    assert "speed_column has no effect" in told(both) and "speed_unit has no effect" in told(both)


def test_other_anemometers_still_give_the_shear(write):
    path = write("top 80m,ws 40m,wd\n8,7,90\n" + "16,14,90\n" * 200)
    wind = read_wind(stated(path, speed_m_s=1))
    assert wind.height_m == 80 and wind.shear_exponent == approx(math.log2(8 / 7))


def test_a_dataframe_a_bundled_record_and_netcdf(tmp_path):
    frame = pd.DataFrame([[4.0, 90], [10, 270]])
    assert read_wind(stated(frame, speed_m_s=1, direction_deg=2)).mean_speed_m_s == approx(7)
    lower = read_wind("mast", wind_height_m=40)
    assert read_wind(stated("mast", speed_m_s=lower.columns[0])).height_m == 40
    time = {"time": pd.date_range("2020", periods=2)}
    xr.Dataset({"p": ("time", [-4.0, 10]), "q": ("time", [0.0, 0])}, time).to_netcdf(
        tmp_path / "a.nc"
    )
    assert read_wind(stated(tmp_path / "a.nc", u_m_s="p", v_m_s="q")).mean_speed_m_s == approx(7)
    with pytest.raises(InputError, match="NetCDF file, of which only"):
        read_wind(stated(tmp_path / "a.nc", speed_m_s=1))


def test_a_workbook_counts_rows_and_columns_as_it_shows_them(write):
    book = openpyxl.Workbook()
    for cell, value in {
        "C3": 9,
        "D3": 9,
        "C4": "a",
        "D4": "b",
        "C5": 7,
        "D5": 90,
        "C6": 9,
        "D6": 9,
    }.items():
        book.active[cell] = value
    book.save(packed := io.BytesIO())
    given = stated(write(packed.getvalue()), speed_m_s=3, direction_deg=4, header_row=4, last_row=5)
    assert read_wind(given).mean_speed_m_s == 7


def test_stated_headers_find_their_sheet(write):
    path = write(workbook(Notes="k,l\n1,2", Data="p,q\n7,90"))
    assert read_wind(stated(path, speed_m_s="p", direction_deg="q")).mean_speed_m_s == 7


CURVES = {
    "by header": ("a,b,c\n0.7,0,4\n0.7,600,8\n0.7,900,12\n", {"speed_m_s": "c", "power_kw": "b", "ct": "a"}),
    "in rows": ("4,8,12\n0,600,900\n0.7,0.7,0.7\n", {"speed_m_s": 1, "power_kw": 2, "ct": 3, "transposed": True}),
    "with units": ("14.4,0,70\n28.8,0.6,70\n43.2,0.9,70\n", {"speed_m_s": 1, "power_kw": 2, "ct": 3, "units": {"speed_m_s": "km/h", "power_kw": "MW", "ct": "%"}}),
    "the header's unit": ("speed,P (W),ct\n4,0,0.7\n8,600000,0.7\n12,900000,0.7\n", {"power_kw": 2}),
    "one of several": ("speed,power,other,T\n4,0,0,0.7\n8,1,600,0.7\n12,2,900,0.7\n", {"power_kw": "other", "thrust_coefficient": "T"}),
}  # fmt: skip


@pytest.mark.parametrize(("text", "columns"), CURVES.values(), ids=CURVES)
def test_a_curve(write, text, columns):
    turbine = make_problem(Study(turbine=stated(write(text), **columns), **SIZES)).turbine
    assert (turbine.power_kw(8), turbine.thrust_coefficient(8)) == approx((600, 0.7))


def test_a_curve_among_the_types_and_the_neighbours(write):
    text, columns = CURVES["by header"]
    curve = stated(write(text), **columns)
    study = Study(
        wind=WEST,
        turbine_types={"small": {"turbine": curve, **SIZES}},
        existing=stated(write("0;-9000\n"), x_m=1, y_m=2),
        existing_turbine=curve,
        existing_rotor_diameter_m=80,
        existing_hub_height_m=80,
        hub_height_m=70,
    )
    result = evaluate(study, stated(write("small,0,0\n"), turbine_type=1, x_m=2, y_m=3))
    assert result.power_kw == approx(600)


def test_a_layout(write):
    path = write("nr,x,y,N,E,H,HH\nA,1,1,0,0.5,300,70\nB,2,2,2,0,400,70\n")
    given = stated(
        path, {"x_m": "km", "hub_height_m": "ft"}, easting="E", northing="N", hub_height_m="H"
    )
    result = evaluate(Study(wind=WEST), given)
    assert result.layout.to_numpy() == approx(np.array([[500, 0, 91.44], [0, 2000, 121.92]]))
    assert "not used: 'HH'" in told(result)
    assert (
        "hub_height_m"
        not in evaluate(
            Study(wind=WEST), stated(write("x,y,HH\n0,0,70\n"), hub_height_m=None)
        ).layout
    )


@pytest.mark.parametrize("cell", ["n/a", "#REF!", "about 5"])
def test_a_damaged_first_row_is_not_taken_for_a_header(write, cell):
    path = write(f"name,a,b,c\nT1,{cell},0,90\nT2,500,0,90\nT3,900,0,90\n")
    with pytest.raises(InputError, match="data row 1 has"):
        evaluate(Study(wind=WEST), stated(path, x_m=2, y_m=3))


def test_numbers_count_in_the_table_that_the_names_show(write):
    path = write("lat,lon,z\n" + "55,9,20\n" * 3 + "\ntime,ws,wd\n2020-01-01 00:00,7,90\n")
    assert read_wind(stated(path, speed_m_s=2, direction_deg=3)).mean_speed_m_s == 7


def test_a_layout_in_degrees_and_as_a_start(write):
    given = stated(write("55.00,9\n55.01,9\n"), latitude=1, longitude=2)
    assert np.ptp(evaluate(Study(wind=WEST), given).layout.y_m) == approx(1113, abs=1)
    start = stated(write("a,b\n0,400\n0,-400\n"), x_m="a", y_m="b")
    result = wflo.optimize(Study(wind=WEST, radius_m=500, n_turbines=2, effort=0.01), start=start)
    assert result.efficiency == approx(1)


def test_the_attributes_of_features(write):
    point = {"type": "Point", "coordinates": [9, 55]}
    path = write(json.dumps({"type": "Feature", "geometry": point, "properties": {"H": 120}}))
    result = evaluate(Study(wind=WEST), stated(path, hub_height_m="H"))
    assert list(result.layout.hub_height_m) == [120] and "not used" not in told(result)
    with pytest.raises(InputError, match="no column of x_m"):
        evaluate(Study(wind=WEST), stated(path, x_m="H"))


def test_outlines_and_exclusions(write):
    corners = [(0, 0), (0, 100), (100, 100), (100, 0)]
    text = "".join(f"{y},{x + 500 * k},{k}\n" for k in (0, 1) for x, y in corners)
    land = stated(write(text), x_m=2, y_m=1, part=3)
    site = make_problem(Study(wind=WEST, boundary=land)).site
    assert site.outline.area == approx(2e4) and site.outline.bounds == (0, 0, 600, 100)
    site = make_problem(Study(wind=WEST, radius_m=900, exclusions=[land, land])).site
    assert site.exclusions.area == approx(2e4)


def test_a_map(write):
    table = slope_map().set_axis(["e", "n", "mean"], axis=1).assign(speed=1.0)
    given = stated(write(table.to_csv(index=False)), x_m="e", y_m="n", speed_m_s="mean")
    result = evaluate(Study(wind=WEST, wind_map=given, wind_x_m=0, wind_y_m=0), [(1000, 0)])
    assert list(result.by_turbine.speed_factor) == approx([1.1])


def test_dwellings(write, tmp_path):
    homes = stated(write("900;0;Mill;38;7\n"), x_m=1, y_m=2, name=3, limit_db=4)
    project = wflo.make_project(Study(wind=WEST, radius_m=500), tmp_path)
    project = project.with_noise(checked_parameter("dwellings", homes), sound_power_db=104)
    found = project.noise.dwellings
    assert (found.names, list(found.limit_db), found.xy_m.tolist()) == (["Mill"], [38], [[900, 0]])
    assert "not used: 'column 5'" in told(project)


def test_a_study_file_and_the_command_line(write, capsys, tmp_path):
    write("t,3,2\nx,7,90\n", "in/wind.csv")
    layout = write("a,b\n0,0\n", "layout.csv")
    lines = [
        "wind:",
        "  file: wind.csv",
        "  header_row: 1",
        "  columns: {speed_m_s: '3', direction_deg: 3}",
    ]
    study = write("\n".join(lines), "in/study.yaml")
    loaded = wflo.load_study(study)
    assert loaded.wind["columns"] == {"speed_m_s": "3", "direction_deg": 3}
    assert read_wind(loaded).mean_speed_m_s == 7
    given = f"{{file: {layout}, columns: {{x_m: a, y_m: 2}}}}"
    as_flag = f"{{file: {tmp_path / 'in/wind.csv'}, header_row: 1, columns: {{speed_m_s: '3', direction_deg: 3, time: null}}}}"
    for flags in ([], ["-p", "wind", as_flag]):
        assert main(["evaluate", str(study), given, "--json", *flags]) == 0
        assert (
            json.loads(capsys.readouterr().out)["power_kw"] == evaluate(loaded, [(0, 0)]).power_kw
        )


def test_papermill_gives_a_mapping_as_text_or_from_a_study_file(write):
    path = write(RECORD, "in/wind.csv")
    study = wflo.notebook_study(
        {"wind": f"{{file: {path}, columns: {{speed_m_s: a2, direction_deg: 4}}}}"}
    )
    assert read_wind(study).mean_speed_m_s == 7
    file = write(
        "wind: {file: wind.csv, header_row: 1}\ndwellings: {file: wind.csv, last_row: 2}",
        "in/s.yaml",
    )
    values = {
        "wind": {"file": "wind.csv", "header_row": 1},
        "dwellings": {"file": "wind.csv", "last_row": 2},
    }
    assert _located_as_in(file, values) == {
        name: each | {"file": str(path)} for name, each in values.items()
    }


def test_wflo_wind_shows_its_understanding_as_a_mapping_that_reads_the_same(write, capsys):
    assert main(["wind", str(write("time,temp,ws,wd\n2020-01-01 00:00,3,7,90\n"))]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[3].split() == ["taken", "as", "time", "-", "speed_m_s", "direction_deg"]
    mapping = next(line for line in lines if '"file"' in line)
    assert main(["wind", mapping.strip().replace('"ws"', '"temp"'), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["mean_speed_m_s"] == 3


def test_a_mapping_is_stored_and_is_part_of_the_key(write, tmp_path):
    path, copy = write(RECORD), write(RECORD)
    study = Study(wind=stated(path, **WIND))
    result = evaluate(study, [(0, 0)])
    wflo.export(result, tmp_path / "a.json")
    loaded = wflo.load_result(tmp_path / "a.json")
    assert loaded.study == study and loaded.study.wind == {"file": str(path), "columns": WIND}
    assert evaluate(loaded.study, loaded.layout).power_kw == result.power_kw

    def key(wind):
        return run_key(Study(wind=wind), checksums(Study(wind=wind)))

    assert key(study.wind) == key(stated(copy, **dict(reversed(WIND.items()))))
    assert key(study.wind) != key(stated(path, speed_m_s="a1", direction_deg="a3")) != key(path)
    assert Study(wind={"file": path}) == Study(wind=path)


def test_an_edited_mapping_is_read_anew_and_leaves_results_alone(write):
    mapping = stated(write(RECORD), **WIND)
    study = Study(wind=mapping)
    before = evaluate(study, [(0, 0)])
    mapping["columns"]["speed_m_s"] = "a1"
    assert study.wind["columns"] == WIND
    study.wind["columns"]["speed_m_s"] = "a1"
    assert evaluate(study, [(0, 0)]).power_kw > before.power_kw
    assert before.study.wind["columns"] == WIND


def test_a_sweep_over_mappings(write):
    winds = [
        stated(write(RECORD, "w.csv"), speed_m_s=each, direction_deg="a3") for each in ("a1", "a2")
    ]
    study = Study(rows=1, columns=1, optimizer="ga", generations=1, population=2)
    table = wflo.sweep(study, {"wind": winds})
    assert table.wind.nunique() == 2 and table.power_kw[0] > table.power_kw[1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"colums": WIND}, "unknown key 'colums'. Did you mean 'columns'"),
        ({"file": None, "columns": WIND}, "needs a path or a DataFrame under 'file'"),
        ({"columns": ["a2"]}, "should map our names"),
        ({"columns": {"speed_m_s": 0}}, "number from 1"),
        ({"columns": {"speed_m_s": True}}, "number from 1"),
        ({"columns": {"x_m": 1, "easting": 2}}, "x_m twice"),
        ({"header_row": -1}, "header_row is -1"),
        ({"header_row": 2, "first_row": 2}, "above first_row"),
        ({"first_row": 3, "last_row": 2}, "last_row not above"),
        ({"header_row": 9}, "header_row is 9, but must be among the first 3 rows"),
        ({"columns": {"speed": "a2"}}, "'speed' is not one of our names.*'speed_m_s'"),
        ({"columns": {"speed_m_s": "a22"}}, "'a22', is not among 't', 'a1'.*mean 'a2'"),
        ({"columns": {"speed_m_s": 5}}, "not among its columns, 1 to 4"),
        ({"columns": {"speed_m_s": "?"}}, "still to be filled in"),
        ({"columns": {"speed_m_s": 3, "direction_deg": "a2"}}, "'a2' is stated as both"),
        ({"columns": {"speed_m_s": 3, "weibull_k": 2}}, "different forms"),
        ({"columns": {"weibull_a_m_s": 3}}, "cannot tell which columns hold"),
        ({"columns": {"speed_m_s": 4, "direction_deg": 3}, "first_row": 3}, "no valid speed.*1 with impossible"),
        ({"columns": WIND, "units": {"speed_m_s": "furlongs"}}, "no unit of speed_m_s. Use one of m/s"),
        ({"columns": WIND, "units": {"frequency": "%"}}, "frequency takes no unit"),
        ({"units": {"u_m_s": "mph", "v_m_s": "knots"}}, "only one unit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)  # fmt: skip
def test_what_is_stated_is_checked(write, keys, message):
    with pytest.raises(InputError, match=message):
        read_wind({"file": write(RECORD), **keys})


def test_stated_coordinates_are_checked_and_not_guessed(write):
    path = write("9.001,55.001\n9.002,55.002\n")
    with pytest.raises(InputError, match="spans under 3 m"):
        evaluate(Study(wind=WEST), stated(path, x_m=1, y_m=2))
    with pytest.raises(InputError, match="'column 2' reaches 6100000"):
        evaluate(Study(wind=WEST), stated(write("9,6100000\n"), longitude=1, latitude=2))


def test_doubts_about_a_statement_are_told(write):
    path = write("x (m),y (m)\n0,1\n")
    assert "read in km, though the file says m" in told(
        evaluate(Study(), stated(path, {"y_m": "km"}))
    )
    assert "no column of hub_height_m" in told(
        evaluate(Study(), stated(path, {"hub_height_m": "m"}))
    )
    numbered = stated(write("speed,1,2\n4,0,0\n8,600,700\n"), speed_m_s=1, power_kw=2)
    assert "row 1 is taken as the header" in told(
        make_problem(Study(turbine=numbered, thrust_coefficient=0.8, **SIZES))
    )


def test_a_file_that_is_no_table_refuses_columns(write):
    path = write("V: [3, 12]\nPOW: [0, 2]\n")
    with pytest.raises(InputError, match="columns has no meaning"):
        make_problem(Study(turbine=stated(path, power_kw=2)))
    with pytest.raises(InputError, match="a bundled turbine, for which columns"):
        make_problem(Study(turbine=stated("nrel-5mw", power_kw=2)))
    matrix = write("wd,0-4,4-8\nN,1,1\nE,1,1\nS,1,1\nW,1,1\n")
    assert read_wind(stated(matrix, {"speed_m_s": "km/h"})).mean_speed_m_s == approx(4 / 3.6)
    with pytest.raises(InputError, match="a matrix of frequencies, for which first_row"):
        read_wind(stated(matrix, first_row=3))


def test_a_stated_header_sets_the_shape_and_a_title_is_no_unit(write):
    text = (
        "ft,ft\na,b\n" + "".join(f"{500 * i},0\n" for i in range(12)) + "\np;q;r\n" + "1;2;3\n" * 40
    )
    given = stated(write(text), x_m=1, y_m=2, header_row=2, last_row=14)
    assert evaluate(Study(wind=WEST), given).layout.x_m.max() == 5500
    given = stated(
        write("a,b\n" + "7,90\n" * 12 + "1;2;3\n" * 40), speed_m_s=1, direction_deg=2, header_row=1
    )
    assert read_wind(given).mean_speed_m_s == approx(7)


def test_the_upper_edges_of_classes_are_shown_as_taken(write):
    wind = read_wind(write("speed_from,speed_to,direction,frequency\n0,4,0,1\n4,8,0,3\n"))
    assert wind._preview.taken == {
        "speed_m_s": 1,
        "speed_upper_m_s": 2,
        "direction_deg": 3,
        "frequency": 4,
    }


def test_a_header_of_words_is_not_doubted(write):
    wind = read_wind(stated(write(RECORD), speed_m_s=3, direction_deg=4))
    assert wind.mean_speed_m_s == 7
    assert "taken as the header" not in told(wind)
