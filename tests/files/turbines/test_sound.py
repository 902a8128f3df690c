"""A turbine's sound power and spectrum, from each format that can hold them."""

import pytest
from helpers import shared
from pytest import approx

from wflo_lib import Study, make_problem

TAGS = "DB63 DB125 DB250 DB500 DB1K DB2K DB4K DB8K".split()
EVEN_DB = 9.0309  # eight equal bands are so much louder than one
POINTS = "".join(
    f'<DataPoint WindSpeed="{u}" PowerOutput="{w}" ThrustCoEfficient="0.8"/>'
    for u, w in ((3, 0), (12, 2e6), (25, 2e6))
)
ROWS = ["3,0", "8,700", "12,2000", "25,2000"]


def sound_of(path):
    study = Study(turbine=path, rotor_diameter_m=80, hub_height_m=80, thrust_coefficient=0.8)
    return make_problem(study).turbine.sound


def bands(level_db, more=""):
    levels = "".join(f"<{tag}>{level_db}</{tag}>" for tag in TAGS)
    return f"<TurbineNoiseOctaveBands><DB31>0</DB31>{levels}{more}</TurbineNoiseOctaveBands>"


def xml(noise="", table=""):
    return (
        f'<WindTurbineGenerator RotorDiameter="80"><PerformanceTable {table}>{POINTS}'
        f"</PerformanceTable><TurbineNoise>{noise}</TurbineNoise></WindTurbineGenerator>"
    )


def csv(header, *values):
    rows = [f"{row},{value}" for row, value in zip(ROWS, values, strict=True)]
    return "\n".join([f"speed (m/s),power (kW),{header}", *rows])


TOTAL = "<ReferenceNoiseLevel>104</ReferenceNoiseLevel>"
BY_BANDS = "<IsNoiseSpecifiedInOctaveBands>true</IsNoiseSpecifiedInOctaveBands>"
TONES = (
    "<DoesTurbineProduceTonalNoise>{}</DoesTurbineProduceTonalNoise><TonalPenalty>3</TonalPenalty>"
)
OCTAVES = "63 Hz,125 Hz,250 Hz,500 Hz,1 kHz,2 K Hz,4000 Hz,8000 Hz"
CASES = {  # the file, its sound power, and whether it has bands of its own
    "WAsP": (xml(table='MaximumNoiseLevel="102.5"'), 102.5, False),
    "a total alone": (xml(TOTAL), 104, False),
    "empty bands": (xml(TOTAL + bands(0)), 104, False),
    "bands that agree": (xml(TOTAL + bands(95)), 104, True),
    "bands left over": (xml(TOTAL + bands(80)), 104, False),
    "bands that count": (xml(TOTAL + BY_BANDS + bands(80)), 80 + EVEN_DB, True),
    "tones": (xml(TOTAL + TONES.format("true")), 107, False),
    "no tones": (xml(TOTAL + TONES.format("false")), 104, False),
    "by wind speed": (
        xml("".join(bands(0, f"<TotalSoundPowerLevel>{db}</TotalSoundPowerLevel>") for db in (95, 106, 105))),
        106,
        False,
    ),
    "a column": (csv("Sound power (dB(A))", "", 101, 104.5, 104), 104.5, False),
    "another name": (csv("LwA [dB]", 0, 101, 103, 103), 103, False),
    "the project's way": (csv("sound_power_db", 99, 99, 99, 99), 99, False),
    "above the header": ("Sound power level: 103.5 dB(A)\n" + csv("ct", *[0.8] * 4), 103.5, False),
    "octave columns": (csv(OCTAVES, *(",".join([db] * 8) for db in ("80", "90", "95", "94"))), 95 + EVEN_DB, True),
}  # fmt: skip


@pytest.mark.parametrize("case", CASES)
def test_the_loudest_stated_level(case, write):
    text, power_db, has_bands = CASES[case]
    sound = sound_of(write(text))
    assert sound.power_db == approx(power_db, abs=1e-3)
    lowest_db = power_db - (EVEN_DB if has_bands else 20.3)
    assert sound.bands_db[0] == approx(lowest_db, abs=0.06)
    assert any("add up to 89.0" in each.text for each in sound.warnings) == (
        case == "bands left over"
    )


@pytest.mark.parametrize(
    "text", [xml(bands(0), 'MaximumNoiseLevel="0.0"'), csv("noise", 0, 1, 1, 2)], ids=["0", "mode"]
)
def test_a_file_that_states_none(text, write):
    assert sound_of(write(text)) is None


def test_windfarmers_own_files():
    ours, theirs = (
        sound_of(shared(f"reference/hawaii-demo/turbine_{name}.trbx")) for name in ("2mw", "750kw")
    )
    assert (ours.power_db, theirs.power_db) == approx((105.5, 97.1), abs=0.01)
    assert (ours.bands_db[3], theirs.bands_db[3]) == approx((101.62, 92.9), abs=0.05)
    assert "9.6 dB louder" in ours.warnings[0].text
    assert sound_of(shared("reference/poland-demo/turbine_6.2mw.trbx")) is None
