"""What a result says that each assumption is worth, against hand calculations on simple power curves."""

from math import log

import pandas as pd
import pytest
from pytest import approx

from wflo_lib import Study, evaluate


def steady(*speeds_m_s):
    return pd.DataFrame({"direction_deg": 270, "speed_m_s": speeds_m_s, "frequency": 1})


def result_of(**changes):
    """Mosetti's power goes with the cube of the speed."""
    study = Study(wind=steady(5), turbine="mosetti", hub_height_m=80)
    return evaluate(study.replace(**changes), [(0, 0)])


def worth(result):
    return {each["name"]: each["worth"] for each in result.assumptions}


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def test_a_wind_of_no_height_may_be_a_weather_station_s():
    speed_up = log(80 / 0.3) / log(10 / 0.3)
    assert worth(result_of())["wind_height_m"] == approx(speed_up**3 - 1)
    assert "wind_height_m" not in worth(result_of(wind_height_m=80))


@pytest.mark.parametrize(
    ("changes", "of_roughness", "of_factor"),
    [
        ({"wind_height_m": 40}, True, False),  # 33 % less without, and 11 % on farmland
        ({"wind_height_m": 60}, True, False),  # 15 % less without, and only 5 % on farmland
        ({"wind_height_m": 70}, False, False),  # 7 % less without
        ({"wind_height_m": 40, "roughness_m": 0.1}, False, True),
        ({"wind_height_m": 40, "shear_exponent": 0.2}, False, True),
        ({"wind_height_m": 70, "shear_exponent": 0.2}, False, False),
    ],
    ids=str,
)
def test_a_large_height_correction_gets_one_warning(changes, of_roughness, of_factor):
    result = result_of(**changes)
    assert warned(result, "That roughness is assumed") == of_roughness
    assert warned(result, "Without that correction") == of_factor


def curve_to(last_m_s, last_kw):
    curve = pd.DataFrame({"speed_m_s": [3, 12, last_m_s], "power_kw": [0, 2000, last_kw]})
    return {"turbine": curve, "rotor_diameter_m": 80, "thrust_coefficient": 0.8}


def test_a_curve_that_ends_early_at_full_power_is_worth_the_winds_beyond():
    result = result_of(wind=steady(13, 14, 18, 28), **curve_to(15, 2000))
    assert worth(result)["cut_out"] == approx(0.5)  # it would run in three winds, not two
    assert warned(result, "The power curve ends at 15 m/s with 2,000 kW")


@pytest.mark.parametrize(("last_m_s", "last_kw"), [(22, 2000), (15, 300)])
def test_a_curve_that_ends_late_or_winds_down_is_believed(last_m_s, last_kw):
    assert "cut_out" not in worth(result_of(wind=steady(13, 24), **curve_to(last_m_s, last_kw)))


def test_no_other_losses_is_an_assumption():
    assert worth(result_of())["other_losses"] == approx(-0.1)
    assert "other_losses" not in worth(result_of(other_losses=0.05))


@pytest.mark.parametrize(("given", "ratio"), [(None, 1.112 / 1.225), (1.1, 1.225 / 1.1)])
def test_power_below_rated_goes_with_the_air_s_density(given, ratio):
    result = result_of(air_density_kg_m3=given)
    assert worth(result)["air_density_kg_m3"] == approx(ratio - 1, rel=1e-3)
    assert not warned(result, "density")
