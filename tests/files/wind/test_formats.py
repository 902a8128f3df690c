"""A made-up file of each format. All hold 5 m/s from the west, 10 m/s from the south, and a calm."""

import json

import numpy as np
import pytest
from helpers import SHARED, shared
from pytest import approx

from wflo_lib import read_wind
from wflo_lib.wind.directions import sector_index

EPW_ROW = "1999,3,14,{},60,?9?9?9?9E0?9?9?9,5,1,70,99000,0,0,300,0,0,0,0,0,0,0,{},{},5,5,20,7777,9,999999999,0,0,0,88,999,999,99\n"
ISD_ROWS = "".join(
    f'"123","2020-03-14T0{hour}:00:00","4","1.0","2.0","5.0","A, B","FM-12","99999","V020","{wnd}","9,9",\n'
    for hour, wnd in enumerate(
        ["270,1,N,0050,1", "180,1,N,0100,1", "999,9,C,0000,1", "999,9,9,9999,9", "090,1,N,0400,3"]
    )
)
RAW_ISD = "".join(
    f"00001234569999920200314{hour:02}004+10000+020000FM-12+000599999V020{wnd}9999999N\n"
    for hour, wnd in enumerate(["2701N00501", "1801N01001", "9999C00001"])
)
# Name: the format to be told, the height, and the text.
FILES = {
    "plain": ("table", None, "time,speed_m_s,direction_deg\n2020-03-14 00:00,5,270\n2020-03-14 01:00,10,180\n2020-03-14 02:00,0,\n"),
    "symphonie": ("NRG SymphoniePRO", 60, "NRG Export\nHeight:\t60\nUnits:\tm/s\n\nData\n"
        "Timestamp\tCh1_Anem_60.00m_N_Gust_m/s\tCh1_Anem_60.00m_N_Avg_m/s\tCh13_Vane_58.00m_N_GustDir_Deg\tCh13_Vane_58.00m_N_Avg_Deg\n"
        "2020-03-14 00:00:00\t9\t5\t1\t270\n2020-03-14 00:10:00\t19\t10\t1\t180\n2020-03-14 00:20:00\t1\t0\t1\t7\n"),
    "wind explorer": ("NRG", 30.48, "Units,English,\rGust Speed,43\rGust Direction,10\r[Channel01],\rDescription,Anemometer\rHeight,100\rUnits,mph\r"
        "Time Stamp,Average Speed,Speed Standard Deviation,Average Direction\r3/4/20 0:00,11.18468,1,270\r3/4/20 0:10,22.36936,1,180\r3/4/20 0:20,0,0,0\r"),
    "symphonie sdr": ("NRG", 40, "Channel #\t1\nDescription\tAnem.\nHeight\t40 m\nUnits\tm/s\n\nChannel #\t7\nDescription\tWind Vane\nHeight\t38 m\nUnits\tdeg\n\n"
        "Date & Time Stamp\tCH1Avg\tCH1SD\tCH7Avg\tCH7SD\n3/14/2020 00:00\t5\t1\t270\t2\n3/14/2020 00:10\t10\t1\t180\t2\n3/14/2020 00:20\t0\t0\t3\t0\n"),
    "toa5": ("Campbell TOA5", None, '"TOA5","x","CR1000"\n"TIMESTAMP","RECORD","WS_ms_Max","WS_ms_S_WVT","WindDir_SD1_WVT","WindDir_D1_WVT"\n'
        '"TS","RN","meters/second","meters/second","Deg","Deg"\n"","","Max","WVc","WVc","WVc"\n"2020-03-14 00:00:00",0,9,5,3,270\n'
        '"2020-03-14 00:10:00",1,19,10,3,180\n"2020-03-14 00:20:00",2,1,0,3,0\n"2020-03-14 00:30:00",3,"NAN","NAN",3,0\n'),
    "windographer": ("Windographer", 80, "Created by Windographer\n\nCalm threshold = 0 m/s\n\nDate/Time\tSpd80mNStd\tSpd80mS\tSpd40mS\tDir78mS\n"
        "2020-03-14 00:00\t1\t5\t4\t270\n2020-03-14 00:10\t1\t10\t8\t180\n2020-03-14 00:20\t0\t0\t0\t9\n2020-03-14 00:30\t0\t9999\t0\t9\n"),
    "open-meteo": ("Open-Meteo", 10, "latitude,longitude,elevation,utc_offset_seconds,timezone\n1.5,2.5,3,0,GMT\n\n"
        "time,wind_gusts_10m (km/h),windspeed_10m (km/h),winddirection_10m (°)\n2020-03-14T00:00,50,18,270\n2020-03-14T01:00,60,36,180\n2020-03-14T02:00,9,0,90\n"),
    "isd": ("NOAA ISD", None, "STATION,DATE,SOURCE,LATITUDE,LONGITUDE,ELEVATION,NAME,REPORT_TYPE,CALL_SIGN,QUALITY_CONTROL,WND,CIG\n" + ISD_ROWS),
    "isd without header": ("NOAA ISD", None, ISD_ROWS),
    "raw isd": ("NOAA ISD", None, RAW_ISD),
    "isd-lite": ("NOAA ISD-Lite", None, "".join(f"2020 03 14 0{i}    10     5 10100 {wind}     0 -9999 -9999\n"
        for i, wind in enumerate(["  270    50", "  180   100", "    0     0", "-9999 -9999"]))),
    "asos": ("IEM ASOS", None, "#DEBUG: Format Typ -> comma\nstation,valid,drct,sknt,gust\nXYZ,2020-03-14 00:51,270,9.71922,M\n"
        "XYZ,2020-03-14 01:51,180,19.43844,30\nXYZ,2020-03-14 02:51,0,0,M\nXYZ,2020-03-14 03:51,M,M,M\n"),
    "dwd": ("DWD", None, "STATIONS_ID;MESS_DATUM;  QN;FF_10;DD_10;eor\n  7;202003140000; 3;  5.0; 270;eor\n  7;202003140010; 3; 10.0; 180;eor\n"
        "  7;202003140020; 3;  0.0;   0;eor\n  7;202003140030; 3; -999;-999;eor\n"),
    "knmi": ("KNMI", None, "FH = wind speed, DD = wind direction\n\n# STN,YYYYMMDD,   HH,   DD,   FH,   FF,   FX\n\n  1,20200314,   22,  270,   50,   60,   90\n"
        "  1,20200314,   23,  180,  100,   90,  150\n  1,20200314,   24,    0,    0,    0,   10\n  1,20200315,    1,  990,     ,     ,   10\n"),
    "sam": ("SAM", 50, "1,a,b,c,2020,1.0,2.0,3,1,8760\nmade up\nTemperature,Pressure,Direction,Speed\nC,atm,degrees,m/s\n50,50,50,50\n9,1,270,5\n9,1,180,10\n9,1,10,0\n"),
    "sam, many heights": ("SAM", 80, "1,a,b,c,2020,1.0,2.0,3,1,8760\nmade up\nTemperature,Pressure,Speed,Speed,Direction\nC,atm,m/s,m/s,degrees\n2,0,40,80,78\n9,1,4,5,270\n9,1,8,10,180\n9,1,0,0,10\n"),
    "wind toolkit": ("WIND Toolkit", 100, "SiteID,1,Site Timezone,-5\nYear,Month,Day,Hour,Minute,wind speed at 40m (m/s),wind speed at 100m (m/s),"
        "wind direction at 40m (deg),wind direction at 100m (deg)\n2020,3,14,0,30,4,5,1,270\n2020,3,14,1,30,8,10,1,180\n2020,3,14,2,30,0,0,1,1\n"),
    "epw": ("EPW", 10, "LOCATION,Nowhere,-,XXX,,0,1,2,0,5\nDATA PERIODS,1,1,Data,Sunday,1/1,12/31\n"
        + "".join(EPW_ROW.format(*row) for row in [(1, 270, 5), (2, 180, 10), (3, 20, 0), (4, 999, 999)])),
    "epw with digits for flags": ("EPW", 10, "".join(EPW_ROW.replace("?9?9?9?9E0?9?9?9", "9" * 16).format(*row) for row in [(1, 270, 5), (2, 180, 10), (3, 20, 0)])),
    "canada": ("Environment Canada", None, '"Date/Time (LST)","Wind Dir (10s deg)","Wind Dir Flag","Wind Spd (km/h)","Wind Chill"\n'
        '"2020-03-14 00:00","27","","18","-3"\n"2020-03-14 01:00","18","","36",""\n"2020-03-14 02:00","","","0",""\n'),
    "synop": ("SYNOP", None, "Station,Date,UTC time,Wind dir,Wins speed (Km/h)\nX,04/03/2020,06Z,calm.,\nX,04/03/2020,03Z,180º (S ),36\nX,04/03/2020,00Z,270º (W ),18\n"),
    "nasa power": ("NASA POWER", 50, "-BEGIN HEADER-\nNASA/POWER Hourly Data\nWS50M     MERRA-2 Wind Speed at 50 Meters (m/s)\n-END HEADER-\n"
        "YEAR,MO,DY,HR,WS10M,WD10M,WS50M,WD50M\n2020,3,14,0,4,1,5,270\n2020,3,14,1,8,1,10,180\n2020,3,14,2,0,1,0,1\n2020,3,14,3,-999,-999,-999,-999\n"),
    "components": ("table", 100, "u10,v10,u100,v100\n1,1,5,0\n1,1,0,10\n1,1,0,0\n"),
    "scada": ("table", None, "Date/Time,Rotor Speed (rpm),Nacelle Direction,Wind Speed (m/s),Wind Direction\n14 03 2020 00:00,9,1,5,270\n"
        "14 03 2020 00:10,14,1,10,180\n14 03 2020 00:20,0,1,0,1\n"),
    "compass": ("table", None, "no,wd,WSPM\n1,W,5\n2,south,10\n3,N,0\n4,NA,NA\n"),
    "units in cells": ("table", None, "Time,Wind Dir,Wind Speed\n1:00 AM,W,18 km/h\n2:00 AM,S,36 km/h\n3:00 AM,CALM,0 km/h\n"),
    "vortex": ("Vortex", 140, "Lat=41.5  Lon=-3.25  Hub-Height=140  Timezone=01.0  ASL-Height(avg. 3km-grid)=73\nMade up\n \n"
        "YYYYMMDD HHMM  M(m/s) D(deg) DSD(deg) VertM(m/s)\n20200314 0000 5 270 1 2\n20200314 0100 10 180 1 2\n20200314 0200 0 9 1 2\n"),
    "smhi": ("SMHI", 10, "Stationsnamn;Stationsnummer;Mäthöjd (meter över marken)\nHed;1;10.0\n\nParameternamn;Beskrivning;Enhet\nVindhastighet;medelvärde 10 min;meter per sekund\n\n"
        "Tidsperiod (fr.o.m);Höjd (meter över havet);Latitud (decimalgrader);Longitud (decimalgrader)\n2000-01-01 00:00:00;75.0;60.1;15.2\n\n"
        "Datum;Tid (UTC);Vindriktning;Kvalitet;Vindhastighet;Kvalitet;;Tidsutsnitt:\n2020-03-14;00:00:00;270;G;5.0;G;;Från 2020\n2020-03-14;01:00:00;180;G;10.0;G\n2020-03-14;02:00:00;0;G;0.0;G\n"),
    "windcube 1": ("Windcube", 110, "HeaderSize=2\nAltitudes(m)=\t60\t110\nDate\tVhm1\tdVh1\tAzim1\tVhm2\tdVh2\tVhMax2\tAzim2\tum2\tvm2\n"
        "04/03/2020 00:00:00\t4\t1\t1\t5\t1\t9\t270\t1\t1\n04/03/2020 00:10:00\t8\t1\t1\t10\t1\t19\t180\t1\t1\n04/03/2020 00:20:00\t0\t1\t1\t0\t1\t1\t9\t1\t1\n"),
    "windcube 2": ("table", 80, "Altitudes (m)=\t80\nTimestamp (end of interval)\t80m Wind Speed Dispersion (m/s)\t80m Wind Speed (m/s)\t80m Wind Direction (°)\t80m Z-wind (m/s)\n"
        "2020/03/14 00:10\t0.5\t5\t270\t0.1\n2020/03/14 00:20\t1.1\t10\t180\t0.2\n2020/03/14 00:30\t0\t0\t9\t0\n"),
    "floris": ("FLORIS wind rose", None, "ws,wd,freq_val\n5,270,2\n10,180,2\n0,0,2\n"),
}  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("name", FILES)
def test_format(write, name):
    told, height_m, text = FILES[name]
    wind = read_wind(write(text))
    assert (wind.format, wind.height_m) == (told, height_m)
    rows = wind.data[["speed_m_s", "direction_deg"]].to_numpy()
    assert rows == approx(np.array([[5, 270], [10, 180], [0, np.nan]]), nan_ok=True, rel=1e-6)
    assert wind.has_times == (
        name
        not in ("sam", "sam, many heights", "components", "compass", "units in cells", "floris")
    )


def test_wasp_tab(write):
    wind = read_wind(
        write("A title\n55 12 70\n4 2.0 10\n10 20 30 40\n2 1000 500 0 250\n4 0 500 1000 750\n")
    )
    # Bin centres 1 and 3, doubled by the speed factor.
    assert wind.mean_speed_m_s == approx(2 * (0.1 * 1 + 0.2 * 2 + 0.3 * 3 + 0.4 * 2.5))
    assert (wind.height_m, wind.direction_step_deg) == (70, 90)
    assert sorted(set(wind.data.direction_deg)) == [10, 100, 190, 280]


EXPECTED = SHARED / "wind-files" / "expected.json"
REAL = (
    json.loads(EXPECTED.read_text())["files"]
    if EXPECTED.exists()
    else [{"file": "expected.json", "kind": ""}]
)


@pytest.mark.slow
@pytest.mark.parametrize(
    "expected", [e for e in REAL if e["kind"] != "turbine"], ids=lambda e: e["file"]
)
def test_real_file(expected):
    path = shared(f"wind-files/{expected['file']}")
    wind = read_wind(
        path, wind_height_m=expected["height_m"] if "other_means_ms" in expected else None
    )
    assert wind.mean_speed_m_s == approx(expected["mean_speed_ms"], abs=1e-4)
    assert (wind.height_m, wind.prevailing_direction_deg) == (
        expected["height_m"],
        expected["modal_sector_deg"],
    )
    if expected["kind"] == "time_series":
        assert len(wind.data) == expected["n_valid_speed"]
        assert wind.calm_fraction == approx(expected["n_calm"] / expected["n_valid_speed"])
        sectors = sector_index(wind.data.direction_deg.dropna().to_numpy(), 12)
        assert np.bincount(sectors, minlength=12).tolist() == expected["sector_counts"]
