"""Columns are judged by their values. Each record holds 5, 10 and 6 m/s from 270, 180 and 90 degrees."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

from wflo_lib import InputError, Study, evaluate, read_wind

WIND = [[5, 270], [10, 180], [6, 90]]


def table(header, row, lead="", tail=""):
    rows = (
        row.format(i=i, u=u, d=d, to=(d + 180) % 360, n=d // 30 + 1, mph=u / 0.44704, kmh=3.6 * u)
        for i, (u, d) in enumerate(WIND)
    )
    return lead + "\n".join([header, *rows]) + "\n" + tail


# The text, and a word that a warning must hold.
RECORDS = {
    "date with DD": (table("Date (DD/MM/YYYY),wd,ws", "01/02/2020,{d},{u}"), ""),
    "sector numbers": (table("dir_sector,wd,ws", "{n},{d},{u}"), ""),
    "sector numbers alone": (table("sector,ws", "{n},{u}"), "sector numbers"),
    "unit code": (table("wind_speed_unit_id,wind_speed,wd", "4,{u},{d}"), ""),
    "unit as text": (table("wind_spd_u,wind_speed,wd", "m/s,{u},{d}"), ""),
    "constant code": (table("ws_q,ws,wd", "1,{u},{d}"), ""),
    "range": (table("WS50M_RANGE,WS50M,WD50M", "1.{i},{u},{d}"), ""),
    "blows to": (table("ws,Direction (towards)", "{u},{to}"), "turned"),
    "to and from": (table("ws,wind_to_direction,wind_from_direction", "{u},{to},{d}"), ""),
    "0 to 360": (table("ws,Direction (0 to 360)", "{u},{d}"), ""),
    "mp/h": (table("wind_speed_10m (mp/h),wd", "{mph},{d}"), ""),
    "sped": (table("sped,drct", "{mph},{d}"), "mph is assumed"),
    "meteostat": (table("temp,wdir,wspd,wpgt", "1,{d},{kmh},9"), "km/h is assumed"),
    "meteostat bulk": (table("", "2020-01-01,{i},1,1,1,0,,{d},{kmh},,1000,,2"), "km/h is assumed"),
    "french": (table("Dir. du vent (deg),Vit. du vent (km/h),Vit. du vent Indicateur", "{d},{kmh},"), ""),
    "second block": (table("time,ws,wd", "2020-01-01T0{i}:00,{u},{d}", tail="\ntime,hot,cold\n2020-01-01,30,9\n"), "Another table"),
    "other order below": (table("time,ws,wd", "2020-01-01T0{i}:00,{u},{d}", tail="time,wd,ws\n2020-01-02,30,9\n"), "Another table"),
    "current block first": (table("time,ws,wd", "2020-01-01T0{i}:00,{u},{d}", "time,ws,wd,t\n2020-01-01,1,2,3\n\n"), ""),
    "hash header": (table("# speed (m/s), direction (deg)", "{u} {d}"), ""),
    "spaced units": (table("speed (m/s) direction (deg)", "{u} {d}"), ""),
    "sam": (table("Temp,Pres,Vel,Dir\nC,atm,m/s,deg\n50,50,50,50", "9,1,{u},{d}", "1,a,b\nmade up\n"), ""),
    "windpro": (table("MeanWindSpeedUID_9.0m;DirectionUID_9.0m;DataStatus_MeanWindSpeedUID_9.0m", "{u};{d};0", tail="0.3;10;1\n"), "status"),
    "unknown status": (table("ws,wd,Status", "{u},{d},{i}"), "status column"),
}  # fmt: skip


@pytest.mark.parametrize("name", RECORDS)
def test_record(write, name):
    text, warning = RECORDS[name]
    wind = read_wind(write(text))
    assert wind.data[["speed_m_s", "direction_deg"]].to_numpy() == approx(np.array(WIND))
    assert warning in " ".join(wind.warnings)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Data;Hora UTC;ws;wd", "2020/02/01;0{i}00 UTC;{u};{d}"),
        ("Date,Hour (local),ws,wd", "2020-02-01,{i},{u},{d}"),
        ("time(UTC),WS10m,WD10m", "20200201:0{i}00,{u},{d}"),
        ("Date (DD/MM/YYYY),Time,ws,wd", "01/02/2020,0{i}:00,{u},{d}"),
        (
            "Date (MM/DD/YYYY),Time (HH:MM),Wdir (degrees),Wspd (m/s),Wspd source",
            "02/01/2020,0{j}:00,{d},{u},A",
        ),
    ],
)
def test_hours(write, header, row):
    rows = [row.format(i=i, j=i + 1, u=u, d=d) for i, (u, d) in enumerate(WIND)]
    wind = read_wind(write("\n".join([header, *rows])))
    assert wind.summary()["period"] == ["2020-02-01 00:00:00", "2020-02-01 02:00:00"]


def test_a_height_after_a_dash(write):
    assert read_wind(write("WS-40,WS-120,WD-120\n4,9,90\n"), wind_height_m=120).mean_speed_m_s == 9


def cases(wind):
    """Mean speed and share of time by direction."""
    data = wind.data.assign(moment=wind.data.speed_m_s * wind.data.frequency)
    sums = data.groupby("direction_deg")[["moment", "frequency"]].sum()
    return np.column_stack([sums.index, sums.moment / sums.frequency, sums.frequency])


ROSE = np.array([[0, 2, 0.1], [90, 6, 0.2], [180, 6, 0.3], [270, 10, 0.4]])


@pytest.mark.parametrize(
    "text",
    [
        "sector,wd,ws,freq\n1,0,2,1\n2,90,6,2\n3,180,6,3\n4,270,10,4\n",
        "sector,ws,freq\n1,2,1\n2,6,2\n3,6,3\n4,10,4\n",
        "dir_from,dir_to,ws,freq\n315,45,2,1\n45,135,6,2\n135,225,6,3\n225,315,10,4\n",
        "sector start,ws,freq\n315,2,1\n45,6,2\n135,6,3\n225,10,4\n",
        "wd,ws_min,ws_max,freq\n0,0,4,1\n90,4,8,2\n180,4,8,3\n270,8,12,4\n",
        "wd,ws,freq\n315-45,0-4,1\n45-135,4-8,2\n135-225,4-8,3\n225-315,>8,4\n",
        "wind_to_direction,ws,freq\n180,2,1\n270,6,2\n0,6,3\n90,10,4\n",
        "u,v,freq\n0,-2,1\n-6,0,2\n0,6,3\n10,0,4\n",
        "Direction,0-4 m/s,4-8 m/s,8-12 m/s,Total\n0,10,0,0,10\n90,0,20,0,20\n180,0,30,0,30\n270,0,0,40,40\nTotal,10,50,40,100\n",
        "8-12 m/s,note,0-4 m/s,direction,4-8 m/s\n0,a,10,N,0\n40,b,0,W,0\n0,c,0,E,20\n0,d,0,S,30\n",
        "no,W,N,speed (m/s),S,E\n1,40,0,8-12,0,0\n2,0,10,0-4,0,0\n3,0,0,4-8,30,20\n",
        "Wind speed,Wind direction,,,\n,0,90,180,270\n0-4,1,0,0,0\n4-8,0,2,3,0\n8-12,0,0,0,4\n",
        "A rose\nkm/h;N;E;S;W\n<14,4;0,1;;;\n14,4 - 28,8;0;0,2;0,3;0\n>28,8;0;0;0;0,4\n",
    ],
    ids=range(13),
)  # fmt: skip
def test_classes_of_direction_and_speed(write, text):
    assert cases(read_wind(write(text))) == approx(ROSE)


def test_named_columns_are_obeyed_in_weibull_sectors(write):
    path = write("wd,true wd,freq,A_50m,k_50m,A_90m,k_90m\n0,10,1,4,1,8,2\n180,190,1,4,1,8,2\n")
    wind = read_wind(path, direction_column="true wd", speed_column="A_50m")
    assert cases(wind) == approx(np.array([[10, 4, 0.5], [190, 4, 0.5]]), rel=1e-3)
    assert read_wind(path).mean_speed_m_s == approx(8 * np.pi**0.5 / 2, rel=1e-3)


LIB = "Made up\n2 2 4\n0.000 0.02\n25 100\n" + "".join(
    f"{shares}\n" + "".join(f"{a} {a} {a} {a}\n1 1 1 1\n" for a in scales)
    for shares, scales in (("40 20 20 20", (5, 7)), ("20 20 20 40", (3, 5)))
)


def test_a_lib_is_interpolated_in_the_logarithms(write):
    wind = read_wind(write(LIB), wind_height_m=50, roughness_m=0.002)
    assert cases(wind)[:, 1:] == approx(
        np.array([[5, 0.3], [5, 0.2], [5, 0.2], [5, 0.3]]), rel=1e-3
    )
    assert "is assumed" not in " ".join(wind.warnings)
    assert read_wind(write(LIB), hub_height_m=140, roughness_m=0.02).height_m == 100
    with pytest.raises(InputError, match="roughness_m is 0.3"):
        read_wind(write(LIB))


@pytest.mark.parametrize("heading", ["2 1 500000 6100000 100\n", ""], ids=["wrg", "rsf"])
def test_a_resource_file_in_which_numbers_touch(write, heading):
    points = "".join(
        f"Grid point{x:10.1f} 6100000.0    12.0100.0 7.00 1.000          300.0  4"
        + f" 250{a:4}  100" * 4
        + "\n"
        for x, a in ((500000, 40), (500100, 60))
    )
    wind = read_wind(write(heading + points), wind_x_m=500090, wind_y_m=6100000)
    assert (wind.mean_speed_m_s, wind.height_m) == approx((6, 100), rel=1e-3)
    assert "2 places" in read_wind(write(heading + points)).warnings[0]


TIME = pd.date_range("2020-01-01", periods=3, freq="h")


def test_netcdf_of_era5_and_of_newa(tmp_path):
    def part(values):
        return (
            ("valid_time", "latitude", "longitude"),
            np.multiply.outer(values, [[1, 2]]),
            {"units": "m s**-1"},
        )

    places = {"valid_time": TIME, "latitude": [55.0], "longitude": [358.0, 358.25]}
    parts = {
        "u10": part([1, 1, 1]),
        "v10": part([1, 1, 1]),
        "u100": part([5, 0, -6]),
        "v100": part([0, 10, 0]),
    }
    xr.Dataset(parts, places).to_netcdf(tmp_path / "era5")
    speeds, directions = np.transpose(WIND)
    levels = {
        "WS": (
            ("time", "height"),
            np.outer(speeds, [0.8, 1]),
            {"standard_name": "wind_speed", "units": "m s-1"},
        ),
        "WD": (("time", "height"), np.outer(directions, [1, 1])),
    }
    xr.Dataset(levels, {"time": TIME, "height": [50, 100]}).to_netcdf(tmp_path / "newa")
    for name in ("era5", "newa"):
        wind = read_wind(tmp_path / name, wind_longitude_deg=-2.01, wind_latitude_deg=55)
        assert wind.data[["speed_m_s", "direction_deg"]].to_numpy() == approx(np.array(WIND))
        assert (wind.format, wind.height_m, wind.has_times, wind.unit_assumed) == (
            "NetCDF",
            100,
            True,
            False,
        )


def test_parquet(write):
    pd.DataFrame(WIND, TIME, ["ws", "wd"]).to_parquet(packed := io.BytesIO())
    wind = read_wind(write(packed.getvalue()))
    assert (wind.mean_speed_m_s, wind.has_times) == (approx(7), True)


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (b"GRIB\0\0\1\2" + bytes(range(200)), None, "GRIB file.*NetCDF"),
        (b"%PDF-1.4\n1 0 obj\n", None, "PDF"),
        ('{"hourly": {"wind_speed_10m": [1, 2]}}', None, "JSON file.*CSV"),
        ("<!DOCTYPE html><html>Sign in", None, "web page"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:0\n", None, "git lfs pull"),
        ("METAR EGLL 011250Z 27010KT 9999\n", None, "METAR"),
        (bytes(range(200)), "mast.rld", "NRG"),
        ("1,5,270\n2,6,180\n", None, "cannot tell which columns"),
        ("wind speed (Bft),wd\n4,90\n", None, "Beaufort"),
    ],
    ids=range(9),
)
def test_what_is_not_read_is_named_with_a_way_out(write, content, name, message):
    with pytest.raises(InputError, match=message):
        read_wind(write(content, name))


def test_a_missing_extra_names_its_command(write, monkeypatch):
    monkeypatch.setitem(__import__("sys").modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match="pip install.* pyarrow$"):
        read_wind(write(b"PAR1...."))


def test_a_large_correction_comes_first_and_says_what_it_is_worth(write):
    study = Study(wind=write("ws10m,wd\n5,90\n5,\n"), turbine="mosetti", hub_height_m=80)
    result = evaluate(study, [(0, 0)])
    assert "multiplied by 1.59" in result.warnings[0] and "spread" in result.warnings[-1]
    worth = {each["name"]: each["worth"] for each in result.assumptions}
    smooth = np.log(80 / 0.03) / np.log(10 / 0.03)
    assert worth["speed_factor"] == approx(1.593015**-3 - 1)
    assert worth["roughness_m"] == approx((smooth / 1.593015) ** 3 - 1)
    assert worth["speed_unit"] == approx((1852 / 3600) ** 3 - 1)


@pytest.mark.parametrize(("heights", "ratio"), [("59m,ws60m", 1.003), ("30m,ws60m", 3.5)])
def test_a_shear_that_cannot_be_is_not_used(write, heights, ratio):
    wind = read_wind(
        write(f"ws{heights},wd\n" + "".join(f"{u},{u * ratio},90\n" for u in range(4, 20)))
    )
    assert wind.shear_exponent is None and "shear exponent of" in " ".join(wind.warnings)
