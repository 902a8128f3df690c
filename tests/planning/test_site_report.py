"""The site report: what it says, that names stay text, and that labels keep apart."""

import datetime
import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from helpers import visible_text
from pytest import approx

from wflo_lib import InputError, Plan, Study, evaluate, make_project, views
from wflo_lib.planning.report import tables as site_tables
from wflo_lib.planning.report import wording

pytestmark = pytest.mark.slow

NASTY = "<b>$x^$</b> & _Co"
ROW = [(-400, 0), (0, 0), (400, 0)]


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    """Three turbines of 2.5 MW abreast, at their rated power all year."""
    study = Study(
        wind=pd.DataFrame({"direction_deg": [0], "speed_m_s": [14], "frequency": [1]}),
        radius_m=600,
        n_turbines=3,
        effort=0.001,
        existing=[(1500, 0)],
        losses={NASTY: 0.2, "blade_soiling": 0.5},
        capital_cost_per_kw=1000,
        running_cost_per_kw_year=0,
        discount_rate=0,
        lifetime_years=10,
        price_per_mwh=50,
    )
    x_m, y_m = np.random.default_rng(0).normal((0, 1400), (300, 100), (40, 2)).T
    homes = pd.DataFrame({"name": [NASTY, "=1+1", *[""] * 38], "x_m": x_m, "y_m": y_m})
    given = [(0, 0), (0, 101.34654), (0, 700)]
    project = make_project(study, tmp_path_factory.mktemp("site"), NASTY, "<i>kr", given)
    project = project.with_noise(homes).with_cables((-1400, 0), 3, 1e5)
    return Plan(project, evaluate(project.study, ROW))


@pytest.fixture(scope="module")
def report(plan):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("wflo_lib.plotting.page.png", lambda figure: b"")
        patch.setattr("wflo_lib.plotting.page.pdf", lambda figure: b"")
        return views.site_report(plan)


def test_the_first_screen_by_hand(report):
    # Gross 7.5 MW x 8,760 h = 65.7 GWh, and net 0.4 of that. 1.8 km of cable cost 180,000.
    opening = visible_text(report).partition("From gross to net")[0]
    today = datetime.date.today()
    for words in (
        NASTY,
        f"{today:%B %Y}",
        "3 × av928 (2.5 MW, rotor 93.2 m, hub 80 m)",
        "Installed power 7.50 MW",
        "hubs 14.0 m/s",
        "(P50) 26.3 GWh",
        "(P90), over 10 years 25.1 GWh",  # only the 3 and 2 % of energy count: 26.28 x (1 - 1.28 x 0.036)
        "Capacity factor 40.0%",
        "Investment 7.68 million <i>kr",
        "Levelised cost 29.2 <i>kr/MWh",
        "Net present value at P50 5.46 million <i>kr",
        "Net present value at P90 4.85 million <i>kr",  # 1.214 GWh less, for 10 years at 50
        "Internal rate of return 11.2% at P50, 10.1% at P90",  # 1.314 and 1.253 million a year
        "The noise rests on an assumed sound power",
    ):
        assert words in opening
    assert "taken to be of our type" not in opening and "Set " not in opening


def test_the_sections_and_their_figures(report):
    html, text = report.read_text(), visible_text(report)
    headings = (
        "From gross to net|Uncertainty|Value|Distances|Noise|Cables|Other layouts|Coordinates"
    )
    assert re.findall("<h2>(.*?)</h2>", html)[1:] == [
        *headings.split("|"),
        "Method and assumptions",
    ]
    for words in (
        f"{NASTY.replace('_', ' ')} 20.0% 13.14 52.56 Blade soiling 50.0% 26.28 26.28 Net, after all 60.0% 39.42 26.28",
        "The cables run 1.8 km, in 1 string of at most 3 turbines. They cost 180,000 <i>kr",
        "A search with free cables finds no layout that yields noticeably more",
        "It breaks the boundary (turbine 3, up to 100 m from allowed land) and",
        "the spacing (turbines 1, 2, by up to 85 m)",
        "The edge of the site 0 200 1 yes Each other 186 400 1 yes Existing turbines 186 1,100 3 yes",
        "105 dB(A) is assumed. Set the sound power.",
        "Shadow flicker is not modelled",
        "No dwelling is above its limit",
        "The wind counts as one year of measuring",
        "Measuring the wind 2.5% of the speed 0.0%",
        "East and north are in the metres of the site's own files",
        "taken to be of our type. If not, set their type.",
    ):
        assert " ".join(words.split()) in text
    assert "The reference and its method" not in text
    assert html.count("Continued.") == 1 and text.count(" D40 ") == 1


def test_it_is_plain_self_contained_and_names_stay_text(report, plan):
    html, text = report.read_text(), visible_text(report)
    assert not re.findall(
        r"[a-z]+_[a-z]+", text.replace("direction_deg", "").replace("speed_m_s", "")
    )
    assert not re.findall(r"\d\.\d{5}|\bnan\b|None", text)
    assert not re.findall(r"<[bi]>|<script|<link", html)
    assert set(re.findall(r'(?:src|href)="(data:|.)', html)) == {"data:"}
    assert "'=1+1" in (plan.project.folder / "tables" / "noise.csv").read_text()


@pytest.mark.parametrize("layer", [None, "noise"])
def test_no_label_covers_another(plan, layer):
    figure = views.plot_site(plan, layer)
    figure.set_dpi(170)
    figure.draw_without_rendering()
    axes = figure.axes[0]
    boxes = [text.get_window_extent() for text in axes.texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    said = [text.get_text() for text in axes.texts]
    n_left_out = sum(map(int, re.findall(r"(\d+) label", axes.get_title("right"))))
    n_beyond = sum(map(int, re.findall(r"(\d+) dwelling", axes.get_title("right"))))
    assert {"N", "1", "2", "3"} <= set(said)
    assert len(said) + n_left_out + n_beyond == 44 > 2.5 * n_left_out  # by Matplotlib's version
    assert (f"{plan.noise.total_db.max():.1f}" in said) == (layer == "noise")
    places_m = [text.get_position() for text in axes.texts if text.get_text() in ("1", "2", "3")]
    assert np.abs(np.subtract(places_m, ROW)).max() < 150 and axes.get_aspect() == 1


def test_the_key_names_the_usual_limit_and_long_names_are_cut(plan):
    names = ["The old mill by the river ford", "B", "C"]
    homes = pd.DataFrame({"name": names, "x_m": [0, 500, 900], "y_m": 650, "limit": [40, 40, 35]})
    plan = Plan(plan.project.with_noise(homes), plan.result)
    key = [text.get_text() for text in views.plot_site(plan, "noise").legends[0].texts]
    assert "New turbine" in key and key[-3:] == ["35 dB(A)", "40 dB(A), the limit", "45 dB(A)"]
    assert "The old mill by the riv…" in [t.get_text() for t in views.plot_site(plan).axes[0].texts]


@pytest.mark.parametrize(
    "of_loss, basis", [(0.01, "spread of the models"), (1, "of the wake loss")]
)
def test_the_wakes_uncertainty_says_where_it_comes_from(study_in, tmp_path, of_loss, basis):
    project = make_project(study_in((0, 8, 1)), tmp_path)
    project = project.with_long_term(None, 1, {"wake_model_of_loss": of_loss})
    plan = Plan(project, evaluate(project.study, [(0, 0), (0, 400)]))
    assert basis in site_tables.uncertainty(plan)["standard deviation"][0]


def test_the_map_says_how_many_dwellings_lie_beyond_it(plan):
    project = plan.project.with_noise([(0, 700), (0, 1400), (9000, 0)])
    figure = views.plot_site(Plan(project, plan.result))
    axes, rose = figure.axes
    assert (
        axes.get_title("right") == "Beyond this map: 1 existing turbine, 2 dwellings, 1 substation."
    )
    assert [text.get_text() for text in figure.legends[0].texts] == [
        "Land",
        "New turbine",
        "Dwelling",
    ]
    assert 1200 / np.ptp(axes.get_xlim()) > 0.8 and rose.name == "polar"


def test_the_scale_is_true_and_the_layers_show_their_own(plan):
    axes = views.plot_site(plan, "cables").axes[0]
    (bar,) = axes.artists
    assert (bar.txt_label.get_text(), bar.size_bar.get_children()[0].get_width()) == ("500 m", 500)
    ends_m = np.array(axes.collections[-1].get_segments())
    assert np.linalg.norm(ends_m[:, 0] - ends_m[:, 1], axis=1).sum() == approx(1800)
    assert axes.get_xlim()[0] < -1400
    with pytest.raises(InputError, match="no layer 'wind'. It has: noise, cables, given"):
        views.plot_site(plan, "wind")


def test_the_waterfall_steps_down_from_gross_to_net(plan):
    bars = sorted(views.plot_losses(plan).axes[0].patches, key=lambda bar: bar.get_y())
    spans = [(bar.get_x(), bar.get_x() + bar.get_width()) for bar in bars]
    by_hand = [(0, 65.7), (65.7, 65.7), (65.7, 65.7), (52.56, 65.7), (26.28, 52.56), (0, 26.28)]
    assert np.array(spans) == approx(np.array(by_hand))


@pytest.mark.usefixtures("undrawn")
def test_a_layout_that_breaks_the_rules_says_so_first(plan, tmp_path):
    project = make_project(plan.project.given, tmp_path).with_noise([(0, 200)], 40)
    text = visible_text(views.site_report(Plan(project, evaluate(project.study, ROW))))
    assert "Before you rely on this This layout breaks the noise limit (1 dwelling" in text
    assert "The limit is exceeded at 1 dwelling" in text and "Other layouts" not in text


@pytest.mark.parametrize(
    "warning, plain",
    [
        ("Raise min_spacing_m.", "Raise the minimum spacing."),
        ("max_capacity_mw limits it. hub_height_m too.", "The largest capacity limits it. The hub height too."),
        ("Use a reference_wind.", "Use a long reference."),
        ("In wind_map.tif, 'hub_height_m' of old_wind_map", "In wind_map.tif, 'hub_height_m' of old_wind_map"),
    ],
)  # fmt: skip
def test_parameters_become_words_and_users_names_stay(warning, plain):
    assert wording.in_plain_words(warning) == plain


def test_amounts():
    amounts = [wording.amount(value, "EUR") for value in (0, 61.234, 180_400, -2.346e6, 1.2e9)]
    assert amounts == [
        "0.00 EUR",
        "61.2 EUR",
        "180,400 EUR",
        "-2.35 million EUR",
        "1.20 billion EUR",
    ]
