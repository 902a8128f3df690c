"""A project's steps and a plan's figures, each against a hand calculation or an invariant."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from helpers import resource_file
from pytest import approx

import wflo_lib as wflo
from wflo_lib import InputError, Plan, Study, evaluate, make_project
from wflo_lib.errors import Infeasible
from wflo_lib.planning.project import confidence
from wflo_lib.warning import Severity

pytestmark = pytest.mark.slow

PAIR = [(0, 0), (0, 400)]
COSTS = {
    "capital_cost_per_kw": 1000,
    "running_cost_per_kw_year": 40,
    "discount_rate": 0,
    "lifetime_years": 20,
}
# Over water, 1,000 m from a hub at 100 m, the band of 500 Hz loses 69.98 dB: see test_noise.py.
LOSS_DB = 69.98


@pytest.fixture
def turbine(write):
    """A turbine file whose sound is all at 500 Hz."""

    def turbine(power_db):
        bands = "63 Hz,125 Hz,250 Hz,500 Hz,1 kHz,2 kHz,4 kHz,8 kHz"
        rows = [f"{row},0.8,0,0,0,{power_db},0,0,0,0" for row in ("3,0", "12,2000", "25,2000")]
        sizes = "Rotor diameter: 80 m\nHub height: 100 m\n"
        return write(sizes + "\n".join([f"speed (m/s),power (kW),ct,{bands}", *rows]))

    return turbine


@pytest.fixture
def project(study_in, tmp_path):
    def project(other_layout=None, **parameters):
        study = study_in((0, 8, 1), **{"radius_m": 500, "effort": 0.001} | parameters)
        return make_project(study, tmp_path, other_layout=other_layout)

    return project


def plan_of(project, layout):
    return Plan(project, evaluate(project.study, layout))


def has(thing, words):
    return any(words in warning for warning in thing.warnings)


# Noise


def test_each_turbine_has_its_own_sound(project, turbine):
    site = project(turbine=turbine(100), existing=[(2000, 0)], existing_turbine=turbine(94))
    row = plan_of(site.with_noise([(1000, 0)], ground_factor=0), [(0, 0)]).noise.iloc[0]
    assert (row.new_db, row.existing_db) == approx((100 - LOSS_DB, 94 - LOSS_DB), abs=0.01)
    assert row.total_db == approx(100 - LOSS_DB + 0.973, abs=0.01)
    assert (row.dwelling, row.nearest_m, row.limit_db) == ("D1", 1000, 45)


@pytest.mark.parametrize(
    "theirs, given, levels_db, note",
    [
        (None, {}, (100, 100), None),
        (None, {"sound_power_db": 98}, (98, 98), None),
        (None, {"existing_sound_power_db": 90}, (100, 90), None),
        (94, {"sound_power_db": 98}, (98, 94), None),
        (94, {"existing_sound_power_db": 90}, (100, 90), None),
        (0, {}, (100, 100), "100 dB(A) is assumed. Set existing_sound_power_db"),
    ],
)
def test_a_given_sound_power_comes_before_the_files(
    project, turbine, theirs, given, levels_db, note
):
    theirs = None if theirs is None else turbine(theirs)
    site = project(turbine=turbine(100), existing=[(2000, 0)], existing_turbine=theirs)
    site = site.with_noise([(1000, 0)], **given)
    assert [sound.power_db for sound in site.noise.sounds] == approx(levels_db)
    assert has(site, note or "is assumed. Set") == bool(note)


def test_the_rule_leaves_room_for_the_neighbours(project, turbine):
    site = project(turbine=turbine(100), existing=[(2000, 0)])
    rule = site.with_noise([(1000, 0)], 103.01 - LOSS_DB, ground_factor=0).study.constraint
    assert rule(np.zeros((1, 2))) == approx(0, abs=0.02)
    assert rule(np.zeros((2, 2))) == approx(3.01, abs=0.02)


def test_the_rules_table_errs_a_little_and_on_the_safe_side(project):
    noise = project().with_noise([(0, 0)]).noise
    rule = noise.rule()
    for x_m in np.append(0, np.geomspace(3, 20_000, 150)):
        xy_m = np.array([[x_m, 0]])
        assert 0 < rule(xy_m) - noise.violation_db(noise.farm.layout(xy_m)) < 0.002


def test_the_search_counts_the_loudest_type_and_the_report_each_ones_own(project, turbine):
    types = {"quiet": {"turbine": turbine(90)}, "loud": {"turbine": turbine(104)}}
    site = project(turbine_types=types).with_noise([(1000, 0)], 30, ground_factor=0)
    assert site.study.constraint(np.zeros((1, 2))) == approx(104 - LOSS_DB - 30, abs=0.01)
    plan = plan_of(site, pd.DataFrame({"x_m": [0], "y_m": [0], "turbine_type": ["quiet"]}))
    assert plan.noise.total_db[0] == approx(90 - LOSS_DB, abs=0.01)
    assert plan.layouts["optimised"].violations == [] and has(site, "loudest type")


def test_the_studys_own_sound_power_matters_only_where_it_serves(project, turbine):
    site = project(turbine_types={"quiet": {"turbine": turbine(90)}})
    assert all(
        each.severity == Severity.MINOR for each in site.with_noise([(900, 0)]).noise.warnings
    )
    assert has(site.with_noise([(900, 0)], sound_power_db=99), "sound_power_db is not theirs")
    site = project(turbine_types={"tall": {"hub_height_m": 120}})
    assert not all(
        each.severity == Severity.MINOR for each in site.with_noise([(900, 0)]).noise.warnings
    )


@pytest.mark.parametrize("own", [None, lambda xy_m: -1.0])
def test_a_limit_that_cannot_be_kept_names_the_dwelling(project, turbine, own):
    homes = pd.DataFrame({"name": ["Far", "Mill"], "x_m": [90_000, 500], "y_m": [0, 0]})
    site = project(turbine=turbine(100), n_turbines=1, constraint=own)
    site = site.with_noise(homes, 95 - LOSS_DB, ground_factor=0)
    with pytest.raises(Infeasible, match=r"noise at 'Mill', in dB, is 5(\.\d+)? over"):
        wflo.optimize(site.study)


def test_neighbours_that_leave_no_room_are_named(project, turbine):
    site = project(turbine=turbine(100), existing=[(5000, 0)])
    site = site.with_noise([(4900, 0), (-2000, 0)], 40)
    assert has(plan_of(site, [(0, 0)]), "At 1 of the dwellings the existing turbines leave no room")
    assert not has(plan_of(site, [(-1950, 0)]), "leave no room")  # here the fault is ours
    near = project(turbine=turbine(100)).with_noise([(100, 0)], 40)
    assert not has(plan_of(near, [(0, 0)]), "leave no room")  # and here it is the only fault
    quiet = project(turbine=turbine(100)).with_noise([(4900, 0)], 40)
    assert not has(plan_of(quiet, [(0, 0)]), "leave no room")


def test_the_nearest_turbine_and_the_loudest_dwelling(project, turbine):
    site = project(turbine=turbine(100)).with_noise([(300, 800), (9000, 0)], 60)
    plan = plan_of(site, PAIR)
    assert plan.noise.nearest_m.tolist() == approx([500, 9000])
    assert plan.comparison.noise_db[0] == approx(plan.noise.total_db[0])


def test_dwellings_are_near_enough_if_one_is_within_100_km_of_the_land(project):
    site = project(radius_m=None, boundary=shapely.box(0, 6e6, 900, 6e6 + 900))
    assert site.with_noise([(99_000, 6e6), (500_000, 6e6)]).noise
    with pytest.raises(InputError, match="dwellings: the nearest point lies 102 km"):
        site.with_noise([(103_000, 6e6)])


def test_dwellings_keep_their_names_and_their_own_limits(project, write):
    homes = write("Name,x_m,y_m,Noise limit dB(A)\nMill,900,0,35\n,0,900,\nMill,0,-900,0\n")
    site = project().with_noise(homes, 42)
    assert site.noise.dwellings.names == ["Mill", "D2", "Mill (2)"]
    assert site.noise.dwellings.limit_db.tolist() == [35, 42, 42] and has(
        site, "limit of their own"
    )
    assert project().with_noise(write("id,x_m,y_m\n17,900,0\n")).noise.dwellings.names == ["D17"]
    with pytest.raises(InputError, match="'Mill' has 'strict' under 'limit'"):
        project().with_noise(write("name,x_m,y_m,limit\nMill,900,0,strict\n"))
    with pytest.raises(InputError, match="dwellings: the nearest point lies 5,9.. km"):
        project().with_noise([(450_000, 5_900_000)])


def test_a_users_own_rule_and_cost_still_count(project):
    site = project(constraint=lambda xy_m: 7.0, layout_cost=lambda xy_m: 5.0)
    study = site.with_noise([(9000, 0)]).with_cables((1000, 0), 5, 2).study
    assert study.constraint(np.zeros((1, 2)))[1:].tolist() == [7]
    assert study.layout_cost(np.zeros((1, 2))) == approx(5 + 2)


# Gross to net, and money


def test_from_gross_to_net(project):
    losses = {"ice": 0.1, "grid": 0.02}
    site = project(existing=[(0, 900)], losses=losses, other_losses=0.05)
    plan = plan_of(site, PAIR)
    bare = site.given.replace(losses=None, other_losses=None)
    lone, alone, among = (
        evaluate(bare.replace(existing=existing), layout).aep_gwh
        for existing, layout in ((None, PAIR[:1]), (None, PAIR), (bare.existing, PAIR))
    )
    steps = ["gross", "own wakes", "neighbours' wakes", "ice", "grid", "other losses"]
    assert plan.losses.step.tolist() == steps and alone > 1.01 * among
    assert plan.losses.left_gwh.tolist() == approx(
        [2 * lone, alone, among, 0.9 * among, 0.882 * among, plan.result.aep_gwh]
    )
    assert plan.losses.loss[3:].tolist() == approx([0.1, 0.02, 0.05])
    assert not has(site, "only loss") and has(project(), "only loss")


def test_the_hub_wind_follows_the_height(project):
    site = project(wind_height_m=20, shear_exponent=0.5)
    layout = pd.DataFrame({"x_m": [0, 400], "y_m": 0, "hub_height_m": [80, 180]})
    assert plan_of(site, layout).hub_speed_m_s == approx(8 * (2 + 3) / 2)


def test_the_cables_reported_are_the_ones_paid_for(project):
    site = project(**COSTS, price_per_mwh=50, fixed_cost=7e5, n_turbines=2)
    plan = plan_of(site.with_cables((0, -1000), 5, 1e5), PAIR)
    assert plan.cables.to_numpy().tolist() == [[1, "1, 2", approx(1.4), approx(1.4e5)]]
    assert plan.investment == approx(5e6 + 7e5 + 1.4e5)
    assert plan.result.cost == approx(plan.investment + 20 * 40 * 5000)
    free = plan.comparison.set_index("layout").loc["with free cables"]
    assert free.cost == approx(plan.result.cost + 1e5 * (free.cable_km - 1.4))


def test_a_cable_cost_in_money_needs_a_price(project):
    site = project(**COSTS).with_cables((0, -1000), 5, 1e5)
    assert has(site, "counts as 100,000 turbines' cost")
    assert plan_of(site, PAIR).investment == approx(5e6)
    assert not has(project().with_cables((0, 0), 5, 0.03), "turbines' cost")


# Comparisons


def test_only_a_layout_that_keeps_the_rules_is_compared(project):
    def compared(given):
        site = project(other_layout=given).with_noise([(800, 0)], 42)
        plan = plan_of(site, [(-300, 0), (0, 0)])
        return plan.gain_percent("given"), {r["kind"] for r in plan.layouts["given"].violations}

    in_line_loss = evaluate(project().given, PAIR).wake_loss
    assert compared(PAIR) == (approx(100 * in_line_loss / (1 - in_line_loss)), set())
    assert compared([(0, 0), (490, 0)]) == (None, {"noise"})
    assert compared([(0, 0), (0, 100)]) == (None, {"spacing"})
    assert compared([(0, 0)]) == (None, set())


def test_the_regular_layout_keeps_the_constraint_or_there_is_none(project):
    west = project(constraint=lambda xy_m: xy_m[:, 0] - 250).given
    square = [(-200, -200), (-200, 200), (200, -200), (200, 200)]
    assert wflo.best_square_array(evaluate(west, square)).layout.x_m.max() <= 250
    ring = west.replace(constraint=lambda xy_m: np.abs(np.hypot(*xy_m.T) - 333) - 0.01)
    assert wflo.best_square_array(evaluate(ring, [(333, 0), (0, 333), (-333, 0)])) is None


def test_a_cost_curve_ends_where_the_cells_or_the_capacity_do(study_in):
    study = study_in((0, 8, 1), rows=1, columns=2, effort=0.001)
    assert wflo.cost_curve(study, [1, 2, 3]).n_turbines.tolist() == [1, 2]
    assert wflo.cost_curve(study.replace(max_capacity_mw=3), [1, 2]).n_turbines.tolist() == [1]


def test_a_map_of_single_places_is_set_aside_and_its_worth_told(project, write):
    places, mast = (write(resource_file([at], 60)) for at in [(100, 0, [8.8] * 4), (0, 0, [8] * 4)])
    site = project(other_layout=[(100, 0)], turbine="mosetti", wind_map=[places, mast])
    assert site.study.wind_map is None
    (warning,) = [each for each in plan_of(site, [(0, 0)]).warnings if "other layout's" in each]
    assert "single places" in warning and "yield by +33.1%" in warning  # 1.1 cubed


def test_an_export_that_is_not_written_leaves_no_older_file(project, tmp_path):
    (tmp_path / "layout.kml").write_text("of another site")
    written = plan_of(project(), PAIR).export()
    assert {"result.json", "layout.csv"} <= {path.name for path in written if path.is_file()}
    assert not (tmp_path / "layout.kml").exists()


# Uncertainty


def test_a_speeds_uncertainty_passes_through_the_net_yield():
    def farm(factor):
        speed_m_s = factor * np.arange(4.1, 16, 0.5)
        wind = pd.DataFrame({"direction_deg": 0, "speed_m_s": speed_m_s, "frequency": 1})
        return evaluate(Study(wind=wind), [(0, 300 * row) for row in range(4)])

    slower, faster = farm(0.97), farm(1.03)
    net, gross = (
        np.log(getattr(faster, name) / getattr(slower, name)) / np.log(1.03 / 0.97)
        for name in ("power_kw", "gross_power_kw")
    )
    assert confidence.sensitivity(farm(1)) == approx(net) != approx(gross, rel=0.1)


def test_wind_years_serve_a_file_with_no_dates(project):
    def share(years):
        site = project(turbine="mosetti").with_long_term(None, years, {"one_year_speed": 0.01})
        assert ("Set wind_years" in repr(site)) == (years is None)
        assert not has(site, "no effect")
        return plan_of(site, [(0, 0)]).uncertainty.share_of_energy.iloc[-1]

    assert [share(None), share(5)] == approx([0.03 * 1.05**0.5, 0.03 * 0.5])


def test_the_wakes_uncertainty_is_at_least_the_models_spread(project):
    site = project(other_losses=0.1).with_long_term(None, 1, {"a_energy": 0})
    plan = plan_of(site, PAIR)
    names = ["niayifar", "jensen", "mosetti", "iea37"]
    gwh = [evaluate(site.study.replace(wake=name), PAIR).aep_gwh for name in names]
    assert (plan.models.wake.tolist(), plan.models.aep_gwh.tolist()) == (names, approx(gwh))
    assert plan.levels["P50"] - plan.levels["P90"] == approx(1.28155 * np.ptp(gwh), rel=1e-5)


@pytest.mark.parametrize("count", [49, 50])
def test_turbopark_is_credible_for_a_large_farm(study_in, count):
    result = evaluate(study_in((0, 8, 1)), [(0, 500 * row) for row in range(count)])
    assert ("turbopark" in confidence.gwh_by_model(result)) == (count == 50)


# The long term


@pytest.fixture
def records():
    """A reference of four years, whose last is a fifth calmer; and a mast at 40 m that is 1.1 times it."""
    time = pd.date_range("2017", "2021", freq="3h", inclusive="left")
    speed = np.random.default_rng(0).weibull(2, len(time)) * np.where(time.year == 2020, 6, 7.5)
    long = pd.DataFrame({"speed_m_s": speed, "direction_deg": 270.0}, time)
    return long.loc["2020"].assign(speed_m_s=1.1 * long.speed_m_s), long


def test_the_long_term_wind_stays_at_the_masts_height(records, tmp_path):
    mast, long = records
    record = replace(
        wflo.read_wind(mast, wind_height_m=40),
        shear_exponent=0.2,
        air_density_kg_m3=1.1,
        roughness_m=0.05,
    )
    site = make_project(Study(wind=record, direction_step_deg=30), tmp_path).with_long_term(long, 3)
    plan = plan_of(site, [(0, 0)])
    assert plan.hub_speed_m_s == approx(1.1 * long.speed_m_s.mean() * 2**0.2, rel=1e-3)
    assert (plan.problem.turbine.air_density_kg_m3, site.study.roughness_m) == (1.1, 0.05)
    assert site.years == approx(4) and has(site, "wind_years has no effect")
    shares = plan.uncertainty.set_index("uncertainty").share_of_energy
    assert shares.one_year_speed / shares.correlation_speed == approx(0.05 * 0.3**0.5 / 0.015)


def test_a_short_record_and_a_poor_reference_are_named(records, tmp_path):
    mast, long = records
    project = make_project(Study(wind=mast), tmp_path)
    assert not has(project, "lacks some seasons")
    assert has(make_project(Study(wind=mast.loc[:"2020-03"]), tmp_path), "only 3.0 months")
    assert has(project.with_long_term(long.loc["2020-06":"2020-08"]), "less than the record alone")
    with pytest.raises(InputError, match="says nothing"):
        project.with_long_term(long.shift(freq="100D"))


def test_a_step_is_taken_out_again_and_a_mistake_shows_before_the_search(project):
    site = project().with_noise([(900, 0)]).with_cables((0, 0), 5, 1)
    assert site.with_noise(None).with_cables("").study == site.given
    with pytest.raises(InputError, match="ground_factor is 2"):
        site.with_noise([(900, 0)], ground_factor=2)
    with pytest.raises(InputError, match="'ice' should end in"):
        site.with_long_term(None, uncertainties={"ice": 0.1})
    with pytest.raises(InputError, match="no such file"):
        project(other_layout="missing.csv")


def test_settings_of_a_step_that_is_left_out_are_told_of(tmp_path):
    def idle(project):
        return [note for note in project.warnings if "has no effect without" in note]

    project = wflo.make_project(wflo.Study(radius_m=500, direction_step_deg=30), tmp_path)
    assert idle(project.with_noise(None).with_cables(None)) == []
    project = project.with_noise(None, 40, 100, 100, 0).with_cables(None, 2, 0.1)
    assert len(idle(project)) == 6 and "noise_limit_db has no effect without dwellings." in idle(
        project
    )
    assert idle(project.with_noise([(0, 2000)]).with_cables((0, 0))) == []


def test_a_minor_warning_on_the_layout_stays_minor_in_a_plan(project, tmp_path):
    site = project()
    result = evaluate(site.study, [(0, 0), (0, 250)])
    loaded = wflo.load_result(wflo.export(result, tmp_path / "stored.json"))
    for each in (result, loaded):
        plan = Plan(site, each)
        (tight,) = [each for each in plan.warning_records if "Tight spacing" in each.text]
        assert tight.severity == Severity.MINOR


def test_each_models_gain_is_over_the_regular_layout_under_that_model(project):
    site = project()
    plan = plan_of(site, PAIR)
    study = site.study.replace(wake="iea37")
    ours, regular = (
        evaluate(study, each).aep_gwh for each in (PAIR, plan.layouts["regular"].layout)
    )
    gain_percent = plan.models.set_index("wake").gain_percent["iea37"]
    assert gain_percent == approx(100 * (ours / regular - 1)) and abs(gain_percent) > 1


def test_other_counts_are_searched_only_where_a_price_chooses_the_count(project):
    five = [(x_m, 0) for x_m in range(-400, 401, 200)]
    priced = {**COSTS, "price_per_mwh": 80}
    assert plan_of(project(), five).by_count is None
    assert plan_of(project(**priced, n_turbines=5), five).by_count is None
    assert plan_of(project(**priced), five).by_count.n_turbines.tolist() == [1, 2, 3, 4, 5, 6, 7]
