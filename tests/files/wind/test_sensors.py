"""Which of a mast's sensors is read, and at what height."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from wflo_lib import read_wind

N = 1000
SPEED = np.resize([5.0, 10, 6, 7], N)  # a mean of 7 m/s
DIRECTION = np.resize([270.0, 180, 93, 41], N)
TIME = pd.date_range("2020-01-01", periods=N, freq="h")


def until(row, values, then=np.nan):
    return np.where(np.arange(N) < row, values, then)


def mast(**columns):
    return pd.DataFrame({"wd": DIRECTION} | columns, index=TIME)


@pytest.mark.parametrize("dead", [np.nan, 0, 0.2 + SPEED / 100, 7.7, -9999], ids=range(5))
@pytest.mark.parametrize("is_dated", [True, False])
def test_a_dead_anemometer_gives_way_to_its_twin(dead, is_dated):
    table = mast(Spd80mN=until(700, 2 * SPEED, dead), Spd80mS=SPEED, Spd40m=0.9 * SPEED)
    wind = read_wind(table if is_dated else table.reset_index(drop=True))
    assert wind.mean_speed_m_s == approx(7) and wind.height_m == 80
    assert "'Spd80mS' is used, with 1,000 readings, as 'Spd80mN' has only 700" in wind.warnings[0]


def test_a_sensor_with_some_gaps_stays_and_the_fuller_one_is_named():
    wind = read_wind(mast(Spd80mN=until(900, SPEED), Spd80mS=SPEED))
    assert wind.columns[0] == "Spd80mN" and "'Spd80mS' has more readings, 1,000" in " ".join(
        wind.warnings
    )
    assert "readings" not in " ".join(
        read_wind(mast(Spd80mN=until(990, SPEED), Spd80mS=SPEED)).warnings
    )


def test_another_height_serves_only_for_one_with_under_half_the_readings():
    assert read_wind(mast(Spd80m=until(600, SPEED), Spd40m=SPEED)).height_m == 80
    dying = mast(Spd80m=until(400, SPEED), Spd60m=SPEED, Spd40m=SPEED)
    assert read_wind(dying).height_m == 60
    assert len(read_wind(dying, wind_height_m=80).data) == 400
    assert len(read_wind(dying, speed_column="Spd80m").data) == 400


def test_a_column_of_unknown_height_does_not_stand_in_for_a_known_one():
    assert (
        read_wind(mast(ws_80m=until(400, SPEED), ws_ref=SPEED), wind_height_m=80).columns[0]
        == "ws_80m"
    )
    wind = read_wind(mast(wind_speed=until(700, SPEED), ws_era5=SPEED))
    assert wind.columns[0] == "wind_speed" and "'ws_era5' has more" in " ".join(wind.warnings)


def test_a_sparse_gust_gives_way_to_the_mean():
    wind = read_wind(mast(wind_speed=SPEED, ff10=np.where(np.arange(N) % 20, np.nan, 15)))
    assert wind.mean_speed_m_s == approx(7) and wind.height_m is None
    table = mast(wind_speed=SPEED, ff10=until(50, SPEED))
    assert read_wind(table, wind_height_m=10).columns[0] == "wind_speed"


def test_a_dead_vane_gives_way_too():
    table = pd.DataFrame(
        {"Spd80m": SPEED, "Dir78m": until(300, DIRECTION, 0), "Dir58m": DIRECTION}, TIME
    )
    assert list(read_wind(table).data.direction_deg) == list(DIRECTION)


def test_the_readings_of_other_stations_do_not_count():
    table = mast(
        station=until(400, "A", "B"), ws=until(400, SPEED), speed=SPEED + until(400, np.nan, 1)
    )
    assert read_wind(table, station="A").mean_speed_m_s == approx(7)


def weather():
    columns = {
        ("temperature", 2): 283.0,
        ("wind_speed", 10): 0.7 * SPEED,
        ("wind_speed", 80): SPEED,
    }
    table = pd.DataFrame(columns | {("wind_direction", 80): DIRECTION}, index=TIME)
    return table.rename_axis(columns=["variable_name", "height"])


HEIGHT_ROWS = {
    "a DataFrame": lambda write: weather(),
    "heights first": lambda write: weather().swaplevel(axis=1),
    "its CSV": lambda write: write(weather().to_csv()),
    "with a named index": lambda write: write(weather().rename_axis("time").to_csv()),
    "with no labels": lambda write: write(weather().rename_axis(columns=[None, None]).to_csv()),
    "with no times": lambda write: write(weather().to_csv(index=False)),
    "a low vane": lambda write: write(weather().to_csv().replace("80,80", "80,40")),
    "a low vane and no label": lambda write: write(
        weather().to_csv().replace("80,80", "80,40").replace("height", "")
    ),
    "a vane with no height": lambda write: write(weather().to_csv().replace("80,80", "80,")),
    "with units": lambda write: write(
        "ws,ws,wd\n10 m,80 m,78 m\n" + "".join(f"{0.7 * u},{u},90\n" for u in SPEED)
    ),
}


@pytest.mark.parametrize("given", HEIGHT_ROWS.values(), ids=HEIGHT_ROWS)
def test_a_second_header_row_gives_the_heights(write, given):
    high, low = (read_wind(given(write), wind_height_m=height_m) for height_m in (80, 10))
    assert (len(high.data), high.mean_speed_m_s, low.mean_speed_m_s) == approx((N, 7, 4.9))
    assert high.shear_exponent == approx(np.log(1 / 0.7) / np.log(8))


@pytest.mark.parametrize("first", ["2020-01-01 00:00,10,10", ",10,270", ",10.5,10.5"])
def test_a_first_row_of_wind_is_no_row_of_heights(write, first):
    wind = read_wind(write(f"time,ws,wd\n{first}\n2020-01-01 01:00,4,90\n2020-01-01 02:00,4,90\n"))
    assert len(wind.data) == 3 and wind.height_m is None


@pytest.mark.parametrize(
    "text",
    [
        "ws,wd\n12,12\n4,90\n5,90\n",  # no faster than wind can be
        "ws,wd\n45,45\n40,90\n42,90\n",  # nor than the rest
        "ws,wd\n50,270\n4,90\n5,90\n",  # no vane stands there
        "ws,wd,wd2\n50,50,270\n4,90,90\n5,90,90\n",
        "ws,wd\n50,N\n4,E\n5,E\n",
        "time,ws,wd\n,50,1\n2020-01-01 01:00,4,90\n2020-01-01 02:00,4,90\n",
    ],
)
def test_a_first_row_that_can_be_wind_stays(write, text):
    assert len(read_wind(write(text)).data) == 3
