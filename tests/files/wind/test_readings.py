"""A reading of the wind stands only if its values can be true, and what it leaves out is told."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import way_out, workbook, zipped
from pytest import approx

from wflo_lib import (
    InputError,
    Study,
    evaluate,
    make_problem,
    optimize,
    read_wind,
    views,
    weibull_by_sector,
)

SPEED = np.tile([5.0, 10, 6], 8)  # a mean of 7 m/s
DIRECTION = np.tile([270.0, 180, 90], 8)
TIME = pd.date_range("2020-01-01", periods=len(SPEED), freq="10min")
LONE = [(0, 0)]


def record(above="", time=TIME, **columns):
    table = pd.DataFrame({"time": time, **(columns or {"ws": SPEED, "wd": DIRECTION})})
    return above + table.to_csv(index=False)


def told(wind):
    return " ".join(wind.warnings)


@pytest.mark.parametrize(
    ("names", "height_m", "warning"),
    [
        (["MAST.HUB.Wind.Speed.10M.AVG"], None, ""),
        (["MAST.Wind.Speed.2.10M.AVG"], None, ""),
        (["MAST.Wind.Speed.5M.AVG"], None, ""),
        (["Mast.Speed.80m.Avg"], 80, ""),
        (["Hub wind speed 10m avg"], None, ""),
        (["ws_10m_avg_80m"], 80, ""),
        (["WS_10m_Avg"], 10, "could be a 10-minute mean"),
        (["Mast.Speed.10m.Avg", "Mast.Speed.4m.Avg"], 10, ""),
        (["Speed 1.1 m"], None, "1.1 m, too low"),
        (["WS2M"], 2, ""),
        (["Speed 100 ft"], 30.48, ""),
        (["ws_100", "ws_250hPa"], 100, ""),
        (["WS50M", "WS250"], 50, ""),
        (["ws100", "ws250", "ws850"], 100, ""),
        (["ws10", "ws250"], 10, ""),
        (["ws250", "ws100"], 250, ""),
        (["ws200", "ws10m"], 200, ""),
        (["ws250m", "ws850"], 250, ""),
        (["ws 250 hPa"], None, "pressure level"),
        (["ws250", "ws500"], None, "pressure level"),
    ],
)
def test_what_a_number_in_a_header_means(write, names, height_m, warning):
    columns = {name: SPEED * (1 if name == names[0] else 4) for name in names}
    wind = read_wind(write(record(**columns, wd=DIRECTION)))
    assert (wind.mean_speed_m_s, wind.height_m) == approx((7, height_m))
    assert warning in told(wind)
    assert ("10-minute" in told(wind)) == ("10-minute" in warning)


@pytest.mark.parametrize(
    ("above", "height_m"),
    [
        ("Hub-Height=140  Terrain-Height=30", 140),
        ("# Measurement height: 80.5 m", 80.5),
        ("Sensor height (ft),100", 30.48),
        ("Height;82,5", 82.5),
        ("Height: 120 m\nAnemometer height: 60 m", 60),
        ("Height of the anemometer: 60 m", 60),
        ("site,height (m)\nHeath,50", 50),
        ("Wind measured at 40 m above ground", 40),
        ("Station height: 71 m", None),
        ("Height: 71 m a.s.l.", None),
        ("Wind at a mast at 90 m above sea level", None),
        ("Height: 1200", None),
        ("Heights: 40 m, 60 m", None),
        ("Height: 80 m, 10 min means", 80),
        ("Height: 40\nHeight: 60", None),
    ],
)
def test_a_height_above_the_header(write, above, height_m):
    assert read_wind(write(record(f"{above}\n"))).height_m == height_m


@pytest.mark.parametrize(("label", "is_told"), [("Height", True), ("Sensor height", False)])
def test_a_bare_height_may_be_the_grounds(write, label, is_told):
    assert ("the ground's" in told(read_wind(write(record(f"{label}: 45 m\n"))))) == is_told


def test_a_height_above_statistics(write):
    for text in ("wd,ws,freq\n0,5,1\n", "dir,0-4,4-8\nN,1,1\nE,1,1\nS,1,1\nW,1,1\n"):
        assert read_wind(write(f"Height = 70 m\n{text}")).height_m == 70


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "values", "warning"),
    [
        ("Quality (Station Height 80m)", np.arange(24), "varies from 0 to 23"),
        ("80m Data Availability (%)", np.arange(24), "varies from 0 to 23"),
        ("Kvalitet", ["G"] * 23 + ["Y"], "G in 23, Y in 1"),
        ("ws80m_qc", [0] * 23 + [1], "ws80m_qc"),
        ("ws80m_qc", 0, None),
        ("ws80m_q", [0] * 23 + [1], "ws80m_q"),
        ("valid", [1] * 23 + [0], "'valid' varies"),
        ("Q", np.arange(24), None),
        ("Temp flag", [0] * 23 + [1], None),
        ("Temp sensor flag", [0] * 23 + [1], None),
        ("Quality at 40 m", np.arange(24), None),
        ("air_density", 1.1, "Set air_density_kg_m3 to 1.100"),
        ("De(k/m3)", [1.0, 1.2] * 12, "Set air_density_kg_m3 to 1.100"),
        ("air_density", 1.225, None),
        ("power density", 300, None),
        ("ws80m", SPEED + 1, "not 'ws80m (2)'"),
    ],
)
def test_a_column_that_could_change_the_answer_is_told(write, name, values, warning):
    plain = {"ws80m": SPEED, "wd": DIRECTION, "Temp": 9}
    wind = read_wind(write(record(**plain, other=values).replace("other", name)))
    new = set(wind.warnings) - set(read_wind(write(record(**plain))).warnings)
    assert wind.mean_speed_m_s == approx(7)
    assert [warning in each for each in new] == ([True] if warning else [])


def test_following_those_warnings(write):
    path = write(record(ws=SPEED, other=SPEED + 1, wd=DIRECTION, rho=1.1).replace("other", "ws"))
    wind = read_wind(path, speed_column="ws (2)", air_density_kg_m3=1.1)
    assert wind.mean_speed_m_s == approx(8) and "density" not in told(wind)
    path = write(record(ws=SPEED, wd=DIRECTION, height=60))
    assert "'height' gives 60" in told(read_wind(path))
    assert "'height'" not in told(read_wind(path, wind_height_m=60))


def test_a_lidars_deviation_gives_the_turbulence(write):
    levels = {"Vhm1": SPEED, "dVh1": SPEED / 5, "Azim1": 9, "Avail1": np.arange(24)}
    levels |= {"Vhm2": SPEED, "dVh2": SPEED / 10, "Azim2": DIRECTION}
    wind = read_wind(write(record("Altitudes(m)=,60,110\n", **levels)))
    assert wind.data.turbulence_intensity.to_numpy() == approx(0.1) and "Avail" not in told(wind)


@pytest.mark.parametrize(("east", "is_told"), [(0.16, True), (0.1, False)])
def test_turbulence_by_direction_is_told_where_it_matters(write, east, is_told):
    path = write(f"wd,ws,freq,ti\n270,8,1,0.1\n90,8,1,{east}\n0,2,1,0.4\n")
    assert ("0.100 to 0.160" in told(make_problem(Study(wind=path, wake="niayifar")))) == is_told
    assert "differs by direction" not in told(make_problem(Study(wind=path)))


@pytest.mark.parametrize(
    ("time", "is_told"),
    [
        (pd.date_range("2020", periods=24, freq="D"), True),
        (pd.date_range("2020", periods=24, freq="MS"), True),
        (pd.date_range("2020", periods=24, freq="MS").strftime("%d/%m/%Y"), True),
        (pd.date_range("2020", periods=24, freq="MS").strftime("%Y-%m"), True),
        (pd.date_range("2020", periods=24, freq="MS").strftime("%Y%m"), True),
        (pd.date_range("2020", periods=24, freq="MS").strftime("%b"), True),
        (pd.date_range("2020", periods=24, freq="6h"), False),
        (pd.date_range("2020", periods=24, freq="6h").strftime("%Y-%m-%d"), False),
        (pd.date_range("2020", periods=24, freq="6h").strftime("%Y-%m"), False),
    ],
    ids=range(9),
)
def test_daily_or_monthly_means_are_no_climate(write, time, is_told):
    assert ("no wind climate" in told(read_wind(write(record(time=time))))) == is_told


@pytest.mark.parametrize(
    ("n_months", "swing", "warning"),
    [
        (24, 0.2, None),
        (18, 0, "Dec-Feb 27%, Mar-May 34%, Jun-Aug 22%, Sep-Nov 17%"),
        (50, 0.4, "7.09 m/s; with months alike, it is 7.00"),
        (50, 0.1, None),
    ],
)
def test_seasons_out_of_balance(n_months, swing, warning):
    time = pd.date_range("2021", pd.Timestamp("2021") + pd.DateOffset(months=n_months), freq="6h")[
        :-1
    ]
    speed = 7 * (1 + swing * np.cos(np.pi * (time.month.to_numpy() - 1.5) / 6))
    found = told(read_wind(pd.DataFrame({"ws": speed, "wd": 90}, time)))
    assert warning in found if warning else "seasons" not in found


def stacked(name, values, factors):
    return pd.concat(
        pd.DataFrame({"time": TIME, "ws": factor * SPEED, "wd": DIRECTION, name: value})
        for value, factor in zip(values, factors, strict=True)
    )


def test_one_place_of_a_table(write):
    table = stacked("lon", [2, 2.25, 2.5], [0.5, 1, 2]).assign(lat=44)
    wind = read_wind(table)
    assert wind.mean_speed_m_s == approx(7) and "3 places" in told(wind)
    wind = read_wind(table, wind_longitude_deg=2.45, wind_latitude_deg=44.1)
    assert wind.mean_speed_m_s == approx(14) and "places" not in told(wind)
    with pytest.raises(InputError, match="is 111 km from"):
        read_wind(table, wind_longitude_deg=2, wind_latitude_deg=45)
    assert "several places, up to 20 km" in told(read_wind(table.drop(columns="time")))


def test_one_height_or_station_of_a_table(write):
    table = stacked("height", [50, 100], [0.5, 1])
    highest, lowest = read_wind(table), read_wind(table, hub_height_m=60)
    assert (highest.height_m, highest.mean_speed_m_s) == approx((100, 7))
    assert (lowest.height_m, lowest.mean_speed_m_s) == approx((50, 3.5))
    sectors = "{},wd,freq,A,k\n50,0,1,4,1\n50,180,1,4,1\n100,0,1,6,1\n100,180,1,6,1\n"
    assert read_wind(write(sectors.format("height"))).mean_speed_m_s == approx(6, rel=1e-3)
    assert read_wind(write(sectors.format("site")), station=50).mean_speed_m_s == approx(
        4, rel=1e-3
    )


@pytest.mark.parametrize(
    "text",
    [
        record("Lat=55.0  Lon=-7.0\n"),
        record("Latitude: 55.0 N, Longitude: 7.0 W\n"),
        record("latitude,longitude\n55.0,-7.0\n\n"),
        record(ws=SPEED, wd=DIRECTION, lon=-7 + SPEED / 1e4, lat=55),
        "A title\n55 -7 70\n4 1 0\n10 20 30 40\n8 1000 1000 1000 1000\n",
    ],
    ids=range(5),
)
def test_a_place_far_from_the_one_asked_for(write, text):
    path = write(text)
    assert "km" not in told(read_wind(path, wind_longitude_deg=-7.2, wind_latitude_deg=55.1))
    assert "is 111 km from" in told(read_wind(path, wind_longitude_deg=-7, wind_latitude_deg=54))


@pytest.mark.parametrize(
    "text",
    [
        record(electricity=0.5, wind_speed=SPEED),
        "speed_m_s\n5\n10\n6\n",
        "speed_m_s,frequency\n5,1\n6,1\n10,1\n",
        record(ws=SPEED, wd=None),
    ],
    ids=range(4),
)
def test_speeds_alone_serve_for_a_lone_turbine(write, text):
    study = Study(wind=write(text), turbine="mosetti")
    result = evaluate(study, LONE)
    assert result.power_kw == approx(0.3 * (5**3 + 10**3 + 6**3) / 3)
    assert "no directions" in told(result) and weibull_by_sector(read_wind(study.wind)).empty
    for farm in (
        lambda: evaluate(study, [(0, 0), (500, 0)]),
        lambda: evaluate(study.replace(existing=[(500, 0)]), LONE),
        lambda: make_problem(study).power_kw([(0, 0), (500, 0)]),
        lambda: make_problem(study).objective(np.ones(100, bool)),
        lambda: optimize(study),
    ):
        with pytest.raises(InputError, match="no directions.*add a column direction_deg"):
            farm()


LOGGER = "[HEAD]\nNumber of levels=1\nData field 3: Speed m/s\n[DATA]\n{}20200101 00:00,1250,7,250\n[END]\n"


@pytest.mark.parametrize(
    ("text", "message", "mended"),
    [
        (LOGGER.format(""), '"speed_m_s": 3, "direction_deg": 4, "time": 1', LOGGER.format("time,a,speed_m_s,direction_deg\n")),
        ("1;7;270\n", "cannot tell which columns", "a;speed_m_s;direction_deg\n1;7;270\n"),
        ("wd,probability\n0,1\n", "which columns hold speed_m_s", "wd,probability,speed_m_s\n0,1,7\n"),
        ("wd,probability\n0,1\n", "Weibull sectors: direction_deg, weibull_a_m_s", "wd,probability,weibull_a_m_s,weibull_k\n0,1,7,1\n"),
        ("u,t\n7,1\n", "one component", "speed_m_s,t\n7,1\n"),
        ("speed,power\n4,0\n6,1\n8,2\n10,3\n", "only rise", "speed,frequency\n4,1\n6,1\n8,1\n10,1\n"),
        ("# Units: a in kW, speed in m/s\ntime,a\n1,7\n", "row 2 +time +a", "time,speed_m_s\n1,7\n"),
        ("name,JAN,JUL\nWS50M,8,6\n", "for each month.*record of hours", "WS50M\n8\n6\n"),
    ],
    ids=range(8),
)  # fmt: skip
def test_a_refusals_way_out_works(write, text, message, mended):
    with pytest.raises(InputError, match=message):
        read_wind(write(text))
    assert read_wind(write(mended)).mean_speed_m_s == approx(7, rel=1e-3)


def test_an_angle_may_be_no_direction(write):
    path = write("ws,blade angle\n7,3\n")
    with pytest.raises(InputError, match="state direction_deg as None"):
        read_wind(path)
    assert read_wind(path, speed_column="ws").prevailing_direction_deg is None


@pytest.mark.parametrize(
    "content",
    [
        workbook(Notes="ws,note\n1,a", Old="ws,wd\n7,90", New="ws,wd\n9,90"),
        zipped({"a/Old.csv": "ws,wd\n7,90", "b/New.csv": "ws,wd\n9,90", "logo": b"\x89PNG\0\1"}),
    ],
    ids=["sheets", "members"],
)
def test_one_wind_of_several(write, content):
    path = write(content)
    with pytest.raises(
        InputError, match="holds several winds: '[^']*Old[^']*', '[^']*'\\."
    ) as refusal:
        read_wind(path)
    assert read_wind(way_out(refusal.value, path)).mean_speed_m_s == 7
    assert read_wind(f"{path}#New").mean_speed_m_s == 9
    assert read_wind(path, wind_member="new").mean_speed_m_s == 9


def test_a_refusal_speaks_of_the_nearest_sheet(write):
    book = workbook(Cover="A title", Readings="hour,wd\n1,90")
    with pytest.raises(
        InputError, match="#Readings: wflo cannot tell which columns hold speed_m_s.*'Cover'"
    ):
        read_wind(write(book))


def test_a_member_of_a_large_archive(write):
    path = write(zipped({f"{i}.csv": f"ws,wd\n{i / 10},90" for i in range(201)}))
    with pytest.raises(InputError, match="holds 201 files"):
        read_wind(path)
    assert read_wind(f"{path}#70").mean_speed_m_s == 7


def test_a_plain_table_is_no_lib_file(write):
    wind = read_wind(write("wd,ws,freq\n3,3,12\n90,5,12\n180,9,12\n270,11,12\n"))
    assert wind.mean_speed_m_s == approx(7)


@pytest.mark.parametrize(
    ("location", "row", "height_m", "mean_m_s"),
    [
        ("7,Town,XX,Land,2021,11.5,22.5,30,1,8760", "2,0,30,10", 30, 5),
        ("A title", "2,0,80,60", 80, 5),
        ("A title", "9,1,9,10", None, 7),
    ],
)
def test_sams_row_of_heights(write, location, row, height_m, mean_m_s):
    text = f"{location}\nx\nTemperature,Pressure,Speed,Direction\nC,atm,m/s,deg\n{row}\n9,1,5,270\n"
    wind = read_wind(write(text.replace("9,1,9,10", "8,1,9,10")))
    assert (wind.height_m, wind.mean_speed_m_s) == (height_m, mean_m_s)


def variable(values, standard_name=None, **about):
    about |= {"standard_name": standard_name} if standard_name else {}
    return ("time", np.broadcast_to(values, len(TIME)), about)


@pytest.fixture
def netcdf(tmp_path):
    def read(variables, coordinates=None, **parameters):
        coordinates = {"time": TIME} if coordinates is None else coordinates
        xr.Dataset(variables, coordinates).to_netcdf(tmp_path / "wind.nc")
        return read_wind(tmp_path / "wind.nc", **parameters)

    return read


VANE = {"wdir": variable(DIRECTION, "wind_from_direction")}


def test_netcdf_tells_a_mean_by_its_cell_methods(netcdf):
    speeds = {
        name: variable(factor * SPEED, "wind_speed", cell_methods=f"time: {method}", units="m s-1")
        for name, factor, method in (
            ("a", 2, "maximum"),
            ("b", 1, "mean"),
            ("c", 0.1, "standard_deviation"),
        )
    }
    wind = netcdf({**speeds, **VANE})
    assert wind.mean_speed_m_s == approx(7) and "several" not in told(wind)
    assert wind.data.turbulence_intensity.to_numpy() == approx(0.1)


def test_netcdf_tells_of_a_second_variable_its_flags_and_density(netcdf):
    variables = {
        "top": variable(SPEED, "wind_speed", units="m s-1"),
        "low": variable(SPEED / 2, "wind_speed", units="m s-1"),
        "top_qc": variable(np.arange(24) % 2),
        "rho": variable(1.1),
        **VANE,
    }
    wind = netcdf(variables)
    assert wind.mean_speed_m_s == approx(7)
    assert all(word in told(wind) for word in ("not 'low", "'top_qc' varies", "density of 1.100"))
    assert netcdf(variables, speed_column="low").mean_speed_m_s == approx(3.5)


def test_netcdf_heights_and_pressure_levels(netcdf):
    aloft = {"U250": variable(30, long_name="eastward_wind_at_250_hPa"), "V250": variable(0)}
    wind = netcdf({**aloft, "U50": variable(SPEED), "V50": variable(0)})
    assert (wind.mean_speed_m_s, wind.height_m) == approx((7, 50))
    level = {"time": TIME, "level": ((), 950, {"units": "hPa"})}
    assert "pressure level" in told(netcdf({"u": variable(SPEED), "v": variable(0)}, level))
    in_feet = {"time": TIME, "height": ((), 100, {"units": "ft"})}
    assert netcdf({"WS": variable(SPEED), **VANE}, in_feet).height_m == approx(30.48)
    with pytest.raises(InputError, match="has the variables 't2m', but no wind speed"):
        netcdf({"t2m": variable(280)})


def test_netcdf_that_gives_its_place_at_each_time(netcdf):
    buoy = {"ws": variable(SPEED), **VANE, "lon": variable(7 + SPEED / 1e5), "lat": variable(55)}
    wind = netcdf(buoy, wind_longitude_deg=7, wind_latitude_deg=56)
    assert wind.mean_speed_m_s == approx(7) and "111 km" in told(wind)

    def field(values):
        return ("Time", "south_north", "west_east"), np.broadcast_to(values, (len(TIME), 1, 2))

    wrf = {"XLONG": field([7, 7.1]), "XLAT": field(55), "XTIME": ("Time", TIME), "V10": field(0)}
    wrf["U10"] = field(np.multiply.outer(SPEED, [[2, 1]]))
    wrf["U"] = (("Time", "bottom_top"), np.ones((len(TIME), 3)))
    wind = netcdf(wrf, {}, wind_longitude_deg=7.09, wind_latitude_deg=55)
    assert (wind.mean_speed_m_s, wind.height_m, wind.has_times) == (approx(7), 10, True)


@pytest.mark.parametrize(
    "cells", [["5,125", "8,875"], ["5", "7,125", "8,875"], ["5", "9", "9,999"]]
)
def test_no_speed_is_in_thousands(write, cells):
    path = write("ws\twd\n" + "".join(f"{cell}\t90\n" for cell in cells))
    assert read_wind(path).mean_speed_m_s == approx(7)


def test_the_density_nearest_to_the_hub_is_told(write):
    path = write(record(ws=SPEED, wd=DIRECTION, rho_100m=1.1, rho_10m=1.15))
    assert "1.100" in told(read_wind(path, hub_height_m=90))
    assert "1.150" in told(read_wind(path, hub_height_m=20))


def test_directions_that_may_be_tens_of_degrees_are_told(write):
    assert "No direction exceeds 36" in told(read_wind(write(record(ws=SPEED, wd=np.arange(24)))))
    assert "exceeds 36" not in told(read_wind(write(record(ws=SPEED, wd=10 * np.arange(24)))))


def test_a_direction_that_blows_to_yields_without_a_word(write):
    wind = read_wind(write(record(ws=SPEED, wind_to_direction=90, wind_from_direction=270)))
    assert wind.prevailing_direction_deg == 270 and "turned" not in told(wind)


def test_a_strong_wind_at_250_m_is_no_jet_stream(write):
    wind = read_wind(write(record(ws10=SPEED, ws100=3 * SPEED, ws250=3.5 * SPEED, wd=DIRECTION)))
    assert wind.height_m == 250


def test_a_rose_says_that_it_has_no_directions(write):
    figure = views.plot_rose(read_wind(write("speed_m_s\n5\n6\n")))
    assert "has no directions" in figure.get_suptitle()


def test_a_height_in_the_row_under_the_names(write):
    wind = read_wind(write("speed,direction\nm/s at 80 m,deg\n5,90\n9,90\n"))
    assert (wind.height_m, wind.mean_speed_m_s) == (80, 7)


def test_speeds_alone_are_found_under_a_table_of_facts(write):
    above = "site,owner,logger,model\nHill,Smith,L7,M2\n\n"
    assert read_wind(write(record(above, ws=SPEED))).mean_speed_m_s == approx(7)


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d-%H-%M",
        "%Y-%m-%d %H-%M",
        "%Y-%m-%d_%H-%M-%S",
        "%Y_%m_%d_%H_%M",
        "%Y-%m-%d-%H:%M",
        "%Y.%m.%d %H.%M",
        "%Y-%m-%d,%H-%M",
        "%Y-%m-%d,%H.%M.%S",
    ],
)
def test_hours_and_minutes_may_be_joined_as_in_a_file_name(write, spelling):
    header = "date,time,ws,wd" if "," in spelling else "time,ws,wd"
    rows = [f"{time:{spelling}},{speed},90" for time, speed in zip(TIME, SPEED, strict=True)]
    assert list(read_wind(write("\n".join([header, *rows]))).data.time) == list(TIME)


def test_names_that_end_in_colons_may_hold_spaces(write):
    rows = [f"{i} {time:%Y %m %d %H %M} 90 {SPEED[i]}" for i, time in enumerate(TIME)]
    wind = read_wind(write("\n".join(["rec nr: year: mon: date: hour: min: dir: speed:", *rows])))
    assert wind.mean_speed_m_s == approx(7) and list(wind.data.time) == list(TIME)


def test_classes_may_be_joined_by_an_underscore(write):
    text = "direction,speed,frequency\nN,0_4,1\nN,4_8,1\nS,0_4,1\nS,4_8,3\n"
    assert read_wind(write(text)).mean_speed_m_s == approx((2 * 2 + 4 * 6) / 6)


def test_a_csv_whose_header_has_a_colon_is_not_called_yaml(write):
    text = record(**{"Mean Speed (m/s)": SPEED}).splitlines()
    rows = [f"{number},{row}" for number, row in zip(["Unnamed: 0", *range(24)], text, strict=True)]
    assert read_wind(write("\n".join(rows))).mean_speed_m_s == approx(7)


def test_a_rose_of_mean_speeds_is_told_of(write):
    means = "wd,ws,frequency\n0,5,1\n90,6,1\n180,7,1\n270,8,1\n"
    assert "If those are mean speeds" in told(read_wind(write(means)))
    assert "mean speeds" not in told(read_wind(write(means + "270,9,1\n")))
    assert "mean speeds" not in told(
        read_wind(write("wd,ws,frequency\n0,5,1\n90,5,1\n180,5,1\n270,5,1\n"))
    )
