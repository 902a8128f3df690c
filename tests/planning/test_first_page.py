"""What a report's reader is told first: the value at P90, an atlas's doubt, and no advice."""

import re
from dataclasses import replace

import pandas as pd
import pytest
import shapely
from helpers import ROOT, atlas_file, shared
from pytest import approx

from wflo_lib import Plan, Study, evaluate, make_project, optimize
from wflo_lib.farm.economics import internal_rate
from wflo_lib.farm.projection import utm_crs
from wflo_lib.planning.project.plan import FREE_CABLES
from wflo_lib.planning.report import noise_text, opening, tables, text

pytestmark = pytest.mark.slow

LOSSES = {"losses": {"availability": 0.5}}
# One turbine at its rated 2.5 MW, half the time: 10.95 GWh a year.
COSTS = {"capital_cost_per_kw": 1000, "running_cost_per_kw_year": 40, "discount_rate": 0.1}


@pytest.fixture
def plan_of(study_in, tmp_path):
    def plan_of(step=lambda project: project, speed_m_s=14, layout=((0, 0),), **parameters):
        usual = {"radius_m": 500, "wind_height_m": 80, **LOSSES}
        project = step(
            make_project(study_in((0, speed_m_s, 1)).replace(**usual | parameters), tmp_path)
        )
        return Plan(project, evaluate(project.study, layout))

    return plan_of


def test_the_internal_rate_by_hand():
    assert internal_rate(100, 110, 1) == approx(0.1)
    assert internal_rate(100, 10, 10) == approx(0, abs=1e-7)
    assert internal_rate(1000, 162.745, 10) == approx(0.1, abs=1e-6)  # from a table of annuities
    assert internal_rate(100, 60, 1) == approx(-0.4)
    assert [internal_rate(*each, 1) for each in ((0, 5), (100, 0), (100, 1))] == [None] * 3


@pytest.mark.parametrize(
    "price, told",
    [(400, None), (280, "At the cautious yield"), (250, "Even at the expected yield")],
)
def test_the_value_at_p90_by_hand(plan_of, price, told):
    def step(project):
        return project.with_long_term(None, 1, {"a_energy": 0.1})

    plan = plan_of(step, **COSTS, lifetime_years=1, price_per_mwh=price)
    for level, mwh in (("P50", 10_950), ("P90", 10_950 * (1 - 0.128155))):
        income = price * mwh - 1e5
        by_hand = [mwh / 1000, income / 1.1 - 2.5e6, income / 2.5e6 - 1]
        assert plan.returns.loc[level].tolist() == approx(by_hand, rel=1e-4)
    assert [each.partition(",")[0] for each in opening.findings(plan)] == ([told] if told else [])


def test_a_farm_that_never_pays_has_no_rate(plan_of):
    plan = plan_of(**COSTS, lifetime_years=20, price_per_mwh=5)
    assert opening.key_figures(plan)["Internal rate of return"] == "none at P50, none at P90"
    assert plan_of(**COSTS, lifetime_years=20).returns is None


@pytest.mark.parametrize("lifetime", [None, 4])
def test_p90_is_for_the_lifetime_and_for_one_year(plan_of, lifetime):
    def step(project):
        return project.with_long_term(None, 5, {"one_year_speed": 0.01})

    costs = COSTS | {"lifetime_years": lifetime} if lifetime else {}
    turbine = pd.DataFrame({"speed_m_s": [0, 30], "power_kw": [0, 3000], "ct": 0.8})  # 1 % for 1 %
    plan = plan_of(step, turbine=turbine, rotor_diameter_m=100, hub_height_m=80, **costs)
    for levels, years in ((plan.levels, lifetime or 20), (plan.one_year_levels, 1)):
        assert 1 - levels["P90"] / levels["P50"] == approx(
            0.0128155 * (1 / 5 + 1 / years) ** 0.5, rel=1e-4
        )
    assert f"of {lifetime or 20} years" in text.on_uncertainty(plan)[0]


@pytest.mark.parametrize(
    "given, applied",
    [
        ({"measurement_speed": 0.025}, {"atlas_speed": 0.1}),
        ({"measurement_speed": 0.15}, {"atlas_speed": 0.15}),
        ({"measurement_speed": 0.025, "atlas_speed": 0.06}, {"atlas_speed": 0.06}),
        ({"mine_speed": 0.05}, {"mine_speed": 0.05}),
    ],
)
def test_an_atlas_has_an_uncertainty_of_its_own(plan_of, write, given, applied):
    def step(project):
        return project.with_long_term(None, None, given)

    plan = plan_of(step, wind=write(atlas_file()), direction_step_deg=90)
    assert dict(plan.uncertainty.iloc[:-2, :2].to_numpy()) == applied
    assert plan.project.years == 10 and "one year of" not in " ".join(
        text.on_uncertainty(plan) + plan.warnings
    )
    source, roughness = opening.findings(plan)
    assert "from an atlas" in source and re.search(
        r"On open farmland, .* about \d\d% more", roughness
    )


def test_an_atlass_time_series_is_no_mast_either(tmp_path):
    project = make_project(Study(wind=shared("faults/newa_point.nc")), tmp_path)
    assert "atlas_speed" in project.assumed and project.years == approx(1.33, abs=0.01)


def test_a_sound_project_has_nothing_to_say_first(plan_of, write):
    curve = write("3\t0.02\n6\t0.55\n9\t1.7\n12\t2\n20\t2\n")
    plan = plan_of(turbine=curve, rotor_diameter_m=110, hub_height_m=80, thrust_coefficient=0.8)
    assert len(plan.warnings) > 2 and opening.findings(plan) == []


@pytest.mark.parametrize(
    "parameters, words",
    [
        ({"losses": None}, "Wakes are the only loss counted"),
        ({"wind_height_m": None}, "The height of the wind data is not known"),
        (
            {"wind": "kahrizak", "wind_height_m": None, "direction_step_deg": 5},
            "synthetic, not measured",
        ),
        ({"wind_height_m": 10, "shear_exponent": 0.2, "speed_m_s": 5}, "known at 10 m"),
        ({"wind_height_m": 10, "speed_m_s": 5}, "On open farmland, the turbines would yield about"),
        (
            {"radius_m": None, "boundary": shapely.box(-10, -99, 500, 500)},
            "of the site, by up to 37 m",
        ),
    ],
)
def test_each_finding_is_said_once_and_with_no_advice(plan_of, parameters, words):
    (found,) = opening.findings(plan_of(**parameters))
    assert words in found and not re.search(r"\b[Ss]et |_", found)


def test_only_a_searched_layout_was_chosen_for_its_cables(plan_of):
    given = plan_of(lambda project: project.with_cables((0, 0), 5, 1e5), n_turbines=1, effort=0.001)
    assert opening.findings(given) == [] and "search" not in text.on_cables(given)[1]
    (found,) = opening.findings(Plan(given.project, optimize(given.project.study)))
    assert "chosen for short cables" in found


def test_each_finding_has_a_warning_behind_it():
    source = "".join(
        path.read_text(encoding="utf-8")
        for path in ROOT.glob("wflo_lib/**/*.py")
        if path.stem != "opening"
    )
    codes = " ".join(opening._FINDINGS.values()).split()
    assert [code for code in codes if f'"{code}"' not in source] == []


@pytest.mark.parametrize("ground_factor", [0.5, 0.6, 1])
def test_soft_ground_is_warned_of(plan_of, ground_factor):
    plan, usual = (
        plan_of(lambda project, g=g: project.with_noise([(900, 0)], 45, 105, ground_factor=g))
        for g in (ground_factor, 0.5)
    )
    assert any("ground factor" in each for each in plan.warnings) == (ground_factor > 0.5)
    if ground_factor > 0.5:
        assert f"would have {usual.noise.total_db[0]:.1f} dB(A)" in opening.findings(plan)[0]


@pytest.mark.parametrize("given_db, louder_db", [(None, 9.6), (110, 5.1), (116, None)])
def test_the_verdict_says_that_a_turbine_gets_louder(plan_of, given_db, louder_db):
    turbine = shared("reference/hawaii-demo/turbine_2mw.trbx")  # 105.5 dB(A), and up to 9.6 more
    plan = plan_of(
        lambda project: project.with_noise([(900, 0)], 50, given_db),
        turbine=turbine,
        wind_height_m=100,
    )
    verdict = noise_text.on_noise(plan)[0]
    if louder_db:
        assert f"up to {louder_db} dB louder" in verdict
        assert f"would have {plan.noise.total_db[0] + louder_db:.1f} dB(A)" in verdict
    assert sum("louder" in each for each in [verdict, *opening.findings(plan)]) == (
        2 if louder_db else 0
    )


def test_stronger_wind_may_break_the_limit(plan_of):
    plan = plan_of(lambda project: project.with_noise([(900, 0), (0, 3000)], 40, 105))
    noise = plan.project.noise
    for louder_db, words in ((1, "still be kept"), (10, "exceeded at 1 dwelling.")):
        louder = replace(noise, sounds=[replace(noise.sounds[0], louder_db=louder_db)])
        verdict = noise_text.on_noise(Plan(replace(plan.project, noise=louder), plan.result))[0]
        assert "No dwelling is above its limit. By their data" in verdict and words in verdict


def test_the_key_figure_is_the_dwelling_with_the_least_room(plan_of):
    homes = pd.DataFrame({"x_m": [500, 1500], "y_m": 0, "limit_db": [60, 30]})
    plan = plan_of(lambda project: project.with_noise(homes))
    assert noise_text.key_figure(plan) == {
        "Noise at dwellings": f"{plan.noise.total_db[1]:.1f} dB(A), limit 30"
    }


@pytest.mark.parametrize(
    "layout, words",
    [([(-200, 0), (200, 0)], "no layout that yields noticeably more"), ([(0, 0), (0, 400)], "% more than this one")],
)  # fmt: skip
def test_search_noise_is_no_finding(plan_of, layout, words):
    def step(project):
        return project.with_cables((0, 0), 5, 0.01)

    plan = plan_of(step, 8, layout, n_turbines=2, effort=0.001)
    assert words in text.on_cables(plan)[-1] and FREE_CABLES in plan.layouts
    is_a_finding = "%" in words
    assert ("With free cables" in tables.comparison(plan).layout.tolist()) == is_a_finding
    assert ("about as much" not in text.on_the_regular_layout(plan)[0]) == is_a_finding


@pytest.mark.parametrize(
    "place, code", [((10, 50), 32632), ((-155.9, 20.2), 32605), ((151.2, -33.9), 32756), ((180, 1), 32601)]
)  # fmt: skip
def test_utm_zones(place, code):
    assert utm_crs(place) == f"EPSG:{code}"
