"""However a record was saved, it reads the same; where it is ambiguous, the message says what to pass."""

import gzip

import numpy as np
import pandas as pd
import pytest
from helpers import zipped
from pytest import approx

from wflo_lib import InputError, read_wind
from wflo_lib.files import source
from wflo_lib.warning import Severity, warnings_of

HEADER = "time,speed_m_s,direction_deg\n"
PERSIAN = str.maketrans("0123456789.", "۰۱۲۳۴۵۶۷۸۹٫")
DATES = [
    "%Y-%m-%d %H:%M",
    "%Y-%m-%dT%H:%M:%SZ",
    "%d.%m.%Y %H:%M",
    "%m/%d/%y %I:%M %p",
    "%d-%b-%Y %H:%M",
    "%Y%m%d%H%M",
    "%Y/%m/%d %H:%M:%S",
]


def random_record(rng, n=120):
    return pd.DataFrame(
        {
            "time": pd.date_range("2021-03-01", periods=n, freq="210min"),
            "speed_m_s": rng.uniform(0.5, 20, n).round(2),
            "direction_deg": rng.uniform(0, 359, n).round(1),
        }
    )


def assert_same(wind, record):
    assert wind.data.time.tolist() == record.time.tolist()
    for column in ("speed_m_s", "direction_deg"):
        assert wind.data[column].tolist() == approx(record[column].tolist())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_round_trip(write, seed):
    rng = np.random.default_rng(seed)
    record = random_record(rng)

    def one(*options):
        return options[rng.integers(len(options))]

    unit, factor = one(("m/s", 1), ("km/h", 3.6), ("knots", 3600 / 1852), ("mph", 1 / 0.44704))
    delimiter, decimal = one(
        (",", "."), (";", ","), ("\t", "."), ("\t", ","), (";", "."), (",", ",")
    )
    saved = record.assign(speed_m_s=record.speed_m_s * factor)
    saved = pd.concat([saved, saved[: one(0, 5)]]).sample(frac=1, random_state=seed)
    rows = saved.to_csv(
        sep=delimiter, decimal=decimal, date_format=one(*DATES), index=False, header=False
    ).splitlines()
    names = one(
        [["Time", f"Wind speed ({unit})", "Direction (°)"]],
        [["Date", "WS", "WD"], ["", unit, "deg"]],
    )
    lines = [one(str, str.upper)(delimiter.join(row)) for row in names]
    lines = [
        *one([], ["Wind speed, direction: Müller's mast", ""]),
        *lines,
        *rows[:9],
        *one([], ["", delimiter * 2]),
        *rows[9:],
    ]
    text, encoding = (
        one("\n", "\r\n", "\r").join(lines),
        one("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"),
    )
    data = (one(text, text.translate(PERSIAN)) if encoding.startswith("utf") else text).encode(
        encoding
    )
    wind = read_wind(
        write(one(data, gzip.compress(data), zipped({"wind": data, "notes": "Read me"})))
    )
    assert_same(wind, record)
    assert wind.unit == unit


def test_workbook_with_a_cover_sheet(tmp_path):
    record = random_record(np.random.default_rng(0))
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"site": ["X"], "height": [10]}).to_excel(book, sheet_name="cover")
        record.to_excel(book, sheet_name="data", startrow=3, startcol=1, index=False)
    assert_same(read_wind(tmp_path / "book.xlsx"), record)


def test_codes_and_impossible_values_are_dropped_and_counted(write):
    wind = read_wind(
        write(
            "speed_m_s,direction_deg\n5,90\n999,90\n-9999,90\n99.9,90\n,90\n-1,90\n200,90\n7,990\n6,VRB\n6,360\n"
        )
    )
    assert wind.dropped == {"missing speed": 4, "impossible speed": 2}
    assert wind.mean_speed_m_s == approx(6)
    assert wind.data.direction_deg.tolist() == approx([90, np.nan, np.nan, 0], nan_ok=True)


@pytest.mark.parametrize(
    "text",
    [
        'time,"Wind speed\n(m/s)",note,dir\n2020-01-01 01:00,3,"a\nb",90\n2020-01-01 02:00,5,,90\n',
        'A 5" mast\ntime,ws,wd\n2020-01-01 01:00,3,90\n2020-01-01 02:00,5,90\n',
        "station,time,ws,wd\nA,2020010101,3,90\nA,2020010102,5,90\nTotal,,8,180\nMean,,4,90\n,,,\n",
        "station,time,ws,wd\nCafe\u0301,2020010101.0,3,90\nCAF\xc9,2020010102.0,5,90\n",
        "time,u,v\n2020-01-01 01:00,(3.0),0\n2020-01-01 02:00,5.0-,0\n",
        "time,ws,wd\n2020-01-01 01:00,3,90\n\0\0\0\x002020-01-01 02:00,5,90\n",
        "gust time,time,ws,wd\n,2020-01-01 01:00,3,90\n2020-01-01 01:40,2020-01-01 02:00,5,90\n",
    ],
    ids=["wrapped", "inch mark", "totals", "one station", "negatives", "zero bytes", "two times"],
)
def test_what_spreadsheets_and_loggers_leave(write, text):
    expected = {"time": pd.to_datetime(["2020-01-01 01:00", "2020-01-01 02:00"])}
    expected |= {"speed_m_s": [3, 5], "direction_deg": [90, 90]}
    assert_same(read_wind(write(text)), pd.DataFrame(expected))


def test_a_damaged_first_date_spoils_no_other(write):
    wind = read_wind(write(HEADER + "n/a,5,90\n2020010101,5,90\n2020010102,6,90\n"))
    assert wind.summary()["period"] == ["2020-01-01 01:00:00", "2020-01-01 02:00:00"]


def test_an_assumed_unit_is_a_warning(write):
    path = write("speed,direction\n36,90\n")
    assert any(
        "speed_unit" in warning and "assumed" in warning for warning in read_wind(path).warnings
    )
    assert read_wind(path, speed_unit="kmh").mean_speed_m_s == approx(10)


def test_doubtful_dates_block_nothing(write):
    path = write(HEADER + "01/02/2020 00:00,5,90\n02/02/2020 00:00,7,90\n")
    wind = read_wind(path)
    assert (wind.mean_speed_m_s, wind.has_times) == (6, False)
    assert any("date_order" in warning for warning in wind.warnings)
    assert read_wind(path, date_order="mdy").data.time[0] == pd.Timestamp("2020-01-02")


def test_dates_of_another_calendar_block_nothing(write):
    assert (
        read_wind(write(HEADER + "1399/02/31 00:00,5,90\n1399/03/01 00:00,7,90\n")).mean_speed_m_s
        == 6
    )


def test_rows_that_share_only_a_date_are_all_kept(write):
    assert (
        len(
            read_wind(write(HEADER + "".join(f"2020-01-01,{s},90\n" for s in (5, 5, 6, 7, 5)))).data
        )
        == 5
    )


RECORD = HEADER + "2020-01-01,5,90\n"


@pytest.mark.parametrize(
    ("content", "message", "remedy"),
    [
        ("station,ws,wd\nA,9,90\nB,5,90\n", "Set station", {"station": "b"}),
        (
            "u10,v100\n3,4\n",
            "different heights",
            {"speed_column": "u10", "direction_column": "v100"},
        ),
        ("a,b\n5,90\n", "speed_column", {"speed_column": "a", "direction_column": "b"}),
        ("ws,heading\n5,90\n", "direction_column", {"direction_column": "Heading"}),
        (zipped({"a": RECORD.replace("5", "9"), "b": RECORD}), "wind_member", {"wind_member": "b"}),
    ],
    ids=["stations", "components", "names", "direction", "members"],
)
def test_an_ambiguity_names_its_parameter(write, content, message, remedy):
    path = write(content)
    with pytest.raises(InputError, match=message):
        read_wind(path)
    assert read_wind(path, **remedy).mean_speed_m_s == 5


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (HEADER, "no rows of numbers"),
        (HEADER + "2020-01-01,,90\n", "no valid speed"),
        (HEADER + "2020-01-01,5,3,270\n", "more cells than the header"),
        (b"\x89PNG\x00\x00\x01" + bytes(range(256)), "binary"),
        (gzip.compress(RECORD.encode())[:-9], "damaged"),
        ("direction_deg,speed_m_s,frequency\n0,5,-1\n", "frequencies"),
        ("direction_deg,speed_m_s,frequency\n0,5,1\n90,x,1\n", "row 2"),
        ("frequency,direction_deg,speed_m_s\n1,0,5\n#REF!,90,5\n", "#REF!"),
    ],
    ids=range(9),
)
def test_a_bad_file_is_named_with_its_cause(write, content, message):
    with pytest.raises(InputError, match=f"file0.dat.*{message}"):
        read_wind(write(content))


def test_a_height_with_no_sensor_lists_the_sensors(write):
    with pytest.raises(InputError, match="one of 10, 50"):
        read_wind(write("ws10m,ws50m,wd50m\n4,5,90\n"), wind_height_m=80)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped({"wind": data})])
def test_size_limit_counts_unpacked_bytes(write, monkeypatch, pack):
    monkeypatch.setattr(source, "MAX_BYTES", 100_000)
    with pytest.raises(InputError, match="over the limit"):
        read_wind(write(pack(RECORD.encode() * 10_000)))


@pytest.mark.parametrize("second, is_slight", [(51, True), (49.8, True), (49, False), (55, False)])
def test_rounded_frequencies_are_minor_and_missing_calms_major(write, second, is_slight):
    wind = read_wind(write(f"direction,speed,frequency\n0,8,50\n180,8,{second}\n"))
    (warning,) = [each for each in warnings_of(wind) if f"sum to {50 + second}" in each.text]
    assert (warning.severity == Severity.MINOR) == is_slight == ("Calms" not in warning.text)
