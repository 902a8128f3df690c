import math

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from pytest import approx

from scripts.make_stand_in_winds import stand_ins
from wflo_lib import Study, Wind, bundle, evaluate, load_study, read_wind, weibull_by_sector
from wflo_lib.farm.turbine import av928
from wflo_lib.plotting.maps import plot_flow
from wflo_lib.studies.build import make_problem
from wflo_lib.wind.bootstrap import resampled
from wflo_lib.wind.climate import make_climate
from wflo_lib.wind.directions import sector_index
from wflo_lib.wind.record import observations


def record(speeds, directions):
    return Wind(observations(np.array(speeds, float), np.array(directions, float)))


def test_sectors_are_centred_on_north_and_include_their_lower_edge():
    assert sector_index(np.array([344.9, 345, 360, 14.9, 15]), 12).tolist() == [11, 0, 0, 0, 1]


def test_calms_count_in_time_and_unknown_directions_follow_the_rose():
    climate = make_climate(record([0, 5, 5, 5, 5, 9], [0, 90, 90, 90, 270, np.nan]))
    assert climate.direction_deg.tolist() == [90, 270]
    assert climate.frequency == approx(np.array([[3, 0.75], [1, 0.25]]) / 6)


@pytest.mark.parametrize("steps", [8, 16, 36])
@pytest.mark.parametrize("step_deg", [1, 10, 30])
def test_stepped_directions_leave_no_spikes_or_gaps(steps, step_deg):
    directions = np.floor(np.arange(steps) * 360 / steps + 0.5)
    rose = make_climate(record([7] * steps, directions), step_deg).frequency.sum(axis=1)
    assert rose == approx(np.full(360 // step_deg, step_deg / 360))


def test_a_long_record_keeps_its_yield_in_a_small_climate():
    rng = np.random.default_rng(0)
    speeds = 7 * rng.weibull(2, 200_000)
    climate = make_climate(record(speeds, rng.uniform(0, 360, len(speeds))))
    assert climate.frequency.size < 360 * 120
    assert (climate.frequency * av928().power_kw(climate.speed_m_s)).sum() == approx(
        av928().power_kw(speeds).mean(), rel=2e-4
    )


def test_weibull_sectors_give_their_mean_and_fit_back(write):
    wind = read_wind(
        write(
            "direction_deg,frequency,weibull_a_m_s,weibull_k\n0,0.2,6,1.8\n120,0.3,8,2\n240,0.4,10,3\n,0.1,0,0\n"
        )
    )
    means = [a * math.gamma(1 + 1 / k) for a, k in ((6, 1.8), (8, 2), (10, 3))]
    assert wind.mean_speed_m_s == approx(np.dot([0.2, 0.3, 0.4], means), rel=1e-4)
    assert wind.calm_fraction == approx(0.1)
    assert len(make_climate(wind).direction_deg) == 360
    expected = [[0, 0.2, 6, 1.8], [120, 0.3, 8, 2], [240, 0.4, 10, 3]]
    assert weibull_by_sector(wind, 3).to_numpy() == approx(np.array(expected), rel=3e-3)


@pytest.mark.parametrize(
    ("parameters", "factor"),
    [
        ({}, 1),
        ({"wind_height_m": 10}, 1.593015),
        ({"wind_height_m": 10, "shear_exponent": 1 / 3}, 2),
    ],
)
def test_height_correction(study_in, parameters, factor):
    # ln(80 / 0.3) / ln(10 / 0.3) = 5.585999 / 3.506558
    problem = make_problem(study_in((0, 5, 1), **parameters))
    assert problem.farm.climate.speed_m_s == approx([5 * factor])
    assert any("height is unknown" in warning for warning in problem.warnings) == (not parameters)


def test_several_heights_give_the_shear_that_reaches_the_hub(write):
    low = np.linspace(4, 9, 50)
    table = pd.DataFrame({"ws 20m (m/s)": low, "ws 60m (m/s)": low * 3**0.2, "wd 58m": 270})
    problem = make_problem(Study(wind=write(table.to_csv(index=False)), hub_height_m=100))
    assert problem.farm.climate.speed_m_s == approx(low * 5**0.2)


def test_block_bootstrap_keeps_persistence():
    days = np.repeat(np.random.default_rng(0).normal(8, 2, 400), 24)
    wind, rng = record(days, np.full(len(days), 90)), np.random.default_rng(1)
    spread = np.std([resampled(wind, 10, rng).mean_speed_m_s for _ in range(300)])
    assert spread == approx(2 / 400**0.5, rel=0.25)


def test_stand_ins_are_what_their_script_makes_and_say_so():
    for name, text in stand_ins().items():
        assert bundle.WINDS[name].read_text() == text
        wind = read_wind(bundle.WINDS[name])
        assert "synthetic" in wind.label
        assert (len(wind.data), wind.prevailing_direction_deg) == (17_528, 270)
        assert wind.calm_fraction == approx(0.155, abs=1e-3)
        assert wind.data.speed_m_s.max() <= 15
    assert evaluate(Study(), [(0, 0)]).power_kw == approx(208.2, abs=0.01)
    assert read_wind("kahrizak-stated").mean_speed_m_s == approx(6, abs=1e-3)


@pytest.mark.parametrize(
    "speeds", [{"weibull_a_m_s": 13.0, "weibull_k": 2.0}, {"speed_m_s": 9.0}], ids=["A, k", "speed"]
)
@pytest.mark.parametrize(("first_deg", "step_deg"), [(7.5, 15), (10, 30), (0, 30)])
def test_a_table_keeps_its_directions_at_its_own_step(speeds, first_deg, step_deg):
    directions = np.arange(first_deg, 360, step_deg)
    shares = np.arange(1, len(directions) + 1) / np.arange(len(directions) + 1).sum()
    wind = read_wind(pd.DataFrame({"direction_deg": directions, "frequency": shares, **speeds}))
    climate = make_climate(wind, step_deg)
    assert climate.direction_deg == approx(directions)
    assert climate.frequency.sum(axis=1) == approx(shares, rel=1e-3)
    assert len(make_climate(wind, step_deg / 3).direction_deg) == 3 * len(directions)


def rose_of(weights, kind="table"):
    direction_deg = np.arange(len(weights)) * 360 / len(weights)
    if kind == "record":
        direction_deg, weights = np.repeat(direction_deg, weights), np.ones(sum(weights))
    data = observations(np.full(len(weights), 8.0), direction_deg, np.array(weights, float))
    return Wind(data, kind=kind)


@pytest.mark.parametrize("kind", ["table", "sectors", "record"])
def test_two_of_sixteen_directions_in_one_sector_do_not_make_it_prevail(kind):
    # 135 and 157.5 both lie in the sector of 150, with 22 against the 19 of 270.
    weights = [3, 3, 3, 3, 3, 3, 11, 11, 3, 3, 3, 3, 19, 3, 3, 3]
    assert rose_of(weights, kind).prevailing_direction_deg == 270


def test_a_direction_is_spread_over_its_width_to_find_the_prevailing_one():
    # The sector of 90 gets 10 + 2 x 1/6 x 9 = 13; that of 270 gets 12 + 2 x 1/6 x 1 = 12.3.
    weights = [1, 1, 1, 9, 10, 9, 1, 1, 1, 1, 1, 1, 12, 1, 1, 1]
    assert rose_of(weights).prevailing_direction_deg == 90


def test_a_wide_sector_prevails_from_its_middle():
    assert rose_of([1, 1, 1, 5]).prevailing_direction_deg == 270


def test_the_flow_map_of_iea37_shows_its_west_wind():
    result = evaluate(load_study("iea37-16"), [(0, 0)])
    assert "from 270°" in " ".join(text.get_text() for text in plot_flow(result).findobj(Text))
