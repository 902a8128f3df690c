"""The long-term correction: known relations, a peer, and references that say little or nothing."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from wflo_lib import InputError, read_wind
from wflo_lib.planning import long_term
from wflo_lib.planning.long_term import hourly, overlap, predicted


@pytest.fixture(scope="module")
def record():
    return read_wind("mast", exclude_flagged=True)


@pytest.fixture(scope="module")
def site(record):
    return hourly(record)


@pytest.fixture(scope="module")
def long():
    return hourly(read_wind("merra2"))


def test_hours_are_means_and_directions_meet_across_north():
    time = pd.to_datetime(["2020-01-01 00:10", "2020-01-01 00:50", "2020-01-01 02:00"])
    table = hourly(read_wind(pd.DataFrame({"ws": [4, 6, 9], "wd": [350, 30, 90]}, time)))
    assert (table.index.hour.tolist(), table.speed.tolist()) == ([0, 2], [5, 9])
    assert np.angle(table.turn, deg=True) == approx([10, 90])


@pytest.mark.slow
def test_beside_brightwind_and_on_months_left_out(site, long):
    # brightwind 2.7.0 on the hourly series, in 12 sectors: SpeedSort 7.565, least squares 7.551 m/s.
    assert predicted(site, long).speed_m_s.mean() == approx(7.565, rel=0.005)
    corrected, uncorrected = long_term.misses(long_term.months_left_out(site, long))
    assert 0.03 < corrected < 0.06 and 0.15 < uncorrected < 0.2


def test_a_known_relation_is_recovered(long):
    gain = np.where(long_term.sector_of(long.turn) == 8, 1.3, 0.9)
    site = long.assign(speed=gain * long.speed + 0.5, turn=long.turn * np.exp(0.2j))
    wind = predicted(site.loc["2016"], long)
    assert np.allclose(wind.speed_m_s, site.speed)
    assert np.allclose(np.exp(1j * np.radians(wind.direction_deg)), site.turn)
    shared = overlap(site.loc["2016"], long)
    assert (shared.years, shared.reference_years) == approx((366 / 365.25, 17.5), abs=0.003)
    assert (shared.period, len(shared.pairs), shared.warnings) == ("hour", 366 * 8, [])


def test_a_month_left_out_does_not_see_itself(long):
    site = long.loc["2016"].copy()
    site.loc["2016-03", "speed"] *= 2
    march = long_term.months_left_out(site, long).loc["2016-03"]
    assert march.predicted_m_s == approx(march.measured_m_s / 2)
    errors = pd.DataFrame({"measured_m_s": [10, 5], "predicted_m_s": [10.3, 4.8]})
    assert long_term.misses(errors).predicted_m_s == approx(0.05 / 2**0.5)


@pytest.mark.slow
@pytest.mark.parametrize("rule, period", [("6h", "day"), ("D", "day"), ("MS", "month")])
def test_a_coarse_reference_gives_the_mean_and_the_spread_of_a_fine_one(
    rule, period, record, site, long
):
    shared = overlap(site, long.resample(rule).mean())
    fine, coarse = (
        long_term.long_record(record, long_term.variance_ratio(each.pairs, each.reference))
        for each in (overlap(site, long), shared)
    )
    assert shared.period == period and shared.reference_years == approx(17.5, abs=0.4)
    assert coarse.speed_m_s.mean() == approx(fine.speed_m_s.mean(), rel=0.01)
    assert coarse.speed_m_s.std() == approx(fine.speed_m_s.std(), rel=0.04)  # days have 20 % less
    assert any("seasons alone" in note for note in shared.warnings) == (period == "month")


def test_a_day_that_lacks_its_night_does_not_count(long):
    site = long.loc["2016"]
    site = site[(site.index.month > 1) | (site.index.hour >= 9)]
    pairs = overlap(site, long.resample("D").mean()).pairs
    assert len(pairs) == 366 - 31 and np.allclose(pairs.speed, pairs.speed_long)


def test_what_says_nothing_is_refused(site, long):
    with pytest.raises(InputError, match="says nothing.*Check its place"):
        predicted(site, long.shift(freq="197D"))
    with pytest.raises(InputError, match="says nothing.* is 0.00"):
        predicted(site, long.assign(speed=5.0))
    with pytest.raises(InputError, match="share only 8 hours"):
        predicted(site.loc["2016-02-01"], long)
    with pytest.raises(InputError, match="share only 0 hours"):
        predicted(site, long.loc[:"2010"])


def test_what_says_little_is_warned_of(site, long):
    with pytest.warns(UserWarning, match="share only 35 days"):
        predicted(site["2016-06-01":"2016-07-05"], long)
    noise = np.random.default_rng(0).normal(0, 3.5, len(long))
    with pytest.warns(UserWarning, match="only loosely"):
        predicted(site, long.assign(speed=long.speed + noise))
    with pytest.warns(UserWarning, match="time zones: with -6 hours"):
        predicted(long.loc["2016"], long.shift(freq="6h"))


@pytest.mark.parametrize("correlation", [0.5, 0.9])
def test_the_years_that_a_reference_is_worth_by_simulation(correlation):
    # Each year has a variance of 1 at both places. The site is measured in 2 of the reference's 10.
    rng = np.random.default_rng(0)
    reference = rng.normal(size=(100_000, 10))
    site = correlation * reference[:, :2] + (1 - correlation**2) ** 0.5 * rng.normal(
        size=(100_000, 2)
    )
    estimate = site.mean(axis=1) + reference.mean(axis=1) - reference[:, :2].mean(axis=1)
    assert long_term.worth_years(correlation, 2, 10) == approx(1 / estimate.var(), rel=0.02)


@pytest.mark.filterwarnings("ignore:.*share only")
def test_a_reference_with_no_directions_takes_the_sites():
    time = pd.date_range("2020", periods=2000, freq="h")
    speed = np.tile([3.0, 5, 9, 11], 500)
    site = pd.DataFrame({"ws": 1.5 * speed, "wd": np.where(speed > 7, 270, 90)}, time)[:400]
    wind = predicted(hourly(read_wind(site)), hourly(read_wind(pd.DataFrame({"ws": speed}, time))))
    assert wind.speed_m_s.to_numpy() == approx(1.5 * speed)
    assert wind.direction_deg.to_numpy() == approx(np.where(speed > 7, 270, 90))


def test_the_long_record_has_the_turbulence_measured_at_each_speed():
    time = pd.date_range("2020", periods=4, freq="h")
    measured = {"ws": [4, 4, 8, 8], "wd": 0, "turbulence_intensity": [0.18, 0.22, 0.1, 0.1]}
    prediction = pd.DataFrame({"speed_m_s": [4, 6, 8, 12], "direction_deg": 0}, time)
    table = long_term.long_record(read_wind(pd.DataFrame(measured, time)), prediction)
    assert table.turbulence_intensity.tolist() == approx([0.2, 0.15, 0.1, 0.1])


def test_years_count_the_days_with_values(record):
    assert long_term.years_of(read_wind("kahrizak")) == approx(6, abs=0.01)
    assert long_term.years_of(read_wind(pd.DataFrame({"ws": [4, 5], "wd": 0}))) == 1
