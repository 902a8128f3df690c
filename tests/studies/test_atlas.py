"""A wind atlas's file: its frequencies, and what its roughness is worth."""

import pytest
from helpers import atlas_file, shared
from pytest import approx

from wflo_lib import Study, evaluate, read_wind


@pytest.mark.parametrize(
    "frequency, is_told", [(25, False), (2500, False), (25.1, False), (20, True)]
)
def test_frequencies_that_are_whole_raise_no_alarm(write, frequency, is_told):
    wind = read_wind(write(atlas_file(frequency)))
    assert any("sum to" in warning for warning in wind.warnings) == is_told


@pytest.mark.parametrize("roughness_m, other_m", [(0.3, 0.03), (0.1, 0.03), (0.03, 0.3)])
@pytest.mark.parametrize("height_m", [None, 200])
def test_the_roughness_is_worth_what_another_gives(write, roughness_m, other_m, height_m):
    study = Study(
        wind=write(atlas_file()),
        roughness_m=roughness_m,
        wind_height_m=height_m,
        direction_step_deg=90,
    )
    result, other = (
        evaluate(each, [(0, 0)]) for each in (study, study.replace(roughness_m=other_m))
    )
    (found,) = [each for each in result.assumptions if each["name"] == "roughness_m"]
    assert found["worth"] == approx(other.aep_gwh / result.aep_gwh - 1, rel=0.005)


def test_a_wind_that_is_read_already_has_no_other_roughness(write):
    result = evaluate(Study(wind=read_wind(write(atlas_file()))), [(0, 0)])
    assert not any("atlas" in each["assumed"] for each in result.assumptions)


def test_an_atlass_time_series_says_so():
    assert any("atlas's" in each for each in read_wind(shared("faults/newa_point.nc")).warnings)
