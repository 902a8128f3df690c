"""Results and winds as a notebook shows them."""

import html
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from wflo_lib import Study, Wind, evaluate, export, load_result, read_wind, views

pytestmark = pytest.mark.slow

MARKUP = "<b>$x$"


def words(card):
    without_tags = re.sub(r"<[^>]*>", " ", re.sub("</?span>", "", card))
    return " ".join(html.unescape(without_tags).split())


def steady(direction_deg):
    return pd.DataFrame({"direction_deg": [direction_deg], "speed_m_s": [10], "frequency": [1]})


def test_a_results_card_has_its_figures_with_units_and_its_map():
    # Mosetti's turbine gives 0.3 u³ kW, and these two stand abreast.
    card = evaluate(Study(wind=steady(270), turbine="mosetti"), [(0, 0), (0, 500)])._repr_html_()
    assert "Turbines 2 Mean power (kW) 600.0" in words(card)
    assert "Energy (GWh a year) 5.256 Efficiency 100.00%" in words(card)
    assert "in yearly costs of one lone turbine" in words(card)
    assert card.count("<img") == 1 and "Levelised" not in card


def test_a_card_names_the_unit_of_another_cost():
    prices = {"capital_cost_per_kw": 1, "running_cost_per_kw_year": 1, "price_per_mwh": 50}
    priced = Study(wind=steady(0), discount_rate=0, lifetime_years=1, **prices)
    assert "the study's currency" in words(evaluate(priced, [(0, 0)])._repr_html_())
    own = Study(wind=steady(0), cost=lambda n: 7.0)
    assert "the study's own cost" in words(evaluate(own, [(0, 0)])._repr_html_())


def test_a_card_puts_broken_rules_first_and_loses_no_warning():
    result = evaluate(Study(wind="mast", direction_step_deg=30), [(0, 0), (100, 0)])
    notes = [result.violations[0]["message"], *result.warnings]
    text = words(result._repr_html_())
    places = [text.index(note) for note in notes]
    assert places == sorted(places) and f"{len(notes) - 3} more" in text


def test_a_stored_result_shows_after_its_files_are_gone(write, tmp_path):
    land, wind = write("x_m,y_m\n0,0\n900,0\n0,900\n"), write("ws,wd\n8,90\n")
    export(evaluate(Study(wind=wind, boundary=land), [(9, 9)]), tmp_path / "r.json")
    land.unlink()
    wind.unlink()
    card = load_result(tmp_path / "r.json")._repr_html_()
    assert "<img" in card and "The land is not drawn" in card and land.name in card


def test_a_winds_card_has_its_figures_and_its_rose(write):
    wind = read_wind(write("speed_m_s,direction_deg\n0,0\n4,90\n8,90\n12,270\n", "w.csv"))
    card = wind._repr_html_()
    assert "Mean speed 6.00 m/s Calm 25.0% of the time Most often from 90°" in words(card)
    assert card.count("<img") == 1
    assert repr(wind) == "Wind('w.csv', 4 rows)"
    assert "kahrizak (synthetic)" in read_wind("kahrizak")._repr_html_()


@pytest.mark.parametrize(
    ("data", "said"),
    [
        ({"speed_m_s": [4.0, 6.0], "direction_deg": [np.nan] * 2}, "5.00 m/s"),
        ({"speed_m_s": [0.0], "direction_deg": [0.0]}, "no direction"),
        ({"ws": [4.0]}, "needs the columns"),
    ],
)
def test_a_wind_made_by_hand_shows_too(data, said):
    assert said in Wind(pd.DataFrame(data))._repr_html_()


def test_users_text_stays_text_on_a_card(write):
    path = write(f"speed {MARKUP} m/s,direction\n8,90\n")
    wind = replace(read_wind(path, speed_column=f"speed {MARKUP} m/s"), name="$^{<i>$.csv")
    noted = Wind(wind.data, warnings=(MARKUP,), name=wind.name)
    for card in (wind._repr_html_(), evaluate(Study(wind=noted), [(0, 0)])._repr_html_()):
        assert MARKUP in words(card)
        assert "<b>$" not in card and "<i>" not in card and "$x$" not in card


def petals(axes):
    """The tip of each petal on the screen, as east and north of the middle, by its share."""
    middle = axes.transData.transform((0, 0))
    tips = {}
    for bar in axes.patches:
        if bar.get_height():
            tip = axes.transData.transform((bar.get_x() + bar.get_width() / 2, bar.get_height()))
            tips[round(bar.get_height(), 6)] = (tip - middle) / np.hypot(*(tip - middle))
    return tips


@pytest.mark.parametrize("sigma_deg", [0, 1])
def test_a_maps_rose_points_to_where_the_wind_comes_from(sigma_deg):
    wind = pd.DataFrame({"direction_deg": [90, 0], "speed_m_s": 8, "frequency": [0.7, 0.3]})
    figure = views.plot_layout(evaluate(Study(wind=wind, direction_sigma_deg=sigma_deg), [(0, 0)]))
    (rose,) = [axes for axes in figure.axes if axes.name == "polar"]
    figure.draw_without_rendering()
    assert petals(rose) == {0.7: approx([1, 0], abs=0.01), 0.3: approx([0, 1], abs=0.01)}


def test_each_wind_gets_a_rose():
    west, south = (evaluate(Study(wind=steady(each)), [(0, 0)]) for each in (270, 180))
    figure = views.plot_layout({"a": west, "b": south, "c": west})
    figure.draw_without_rendering()
    roses = {axes.get_title(): petals(axes) for axes in figure.axes if axes.name == "polar"}
    assert roses == {
        "Wind from\nin a, c": {1: approx([-1, 0], abs=1e-6)},
        "Wind from\nin b": {1: approx([0, -1], abs=1e-6)},
    }


@pytest.mark.parametrize("east_m", [0, 424_000])
@pytest.mark.parametrize("count", [1, 3, 4])
def test_maps_share_one_scale_and_no_text_collides(count, east_m):
    corners_m = [(1700, 1700), (3500, 1700), (1700, 3500), (500, 900)][:count]
    study = Study(wind=steady(270))
    results = {
        f"case {i}": evaluate(study, [(east_m, 0), (east_m + x_m, y_m)])
        for i, (x_m, y_m) in enumerate(corners_m)
    }
    figure = views.plot_layout(results)
    figure.draw_without_rendering()
    maps = figure.axes[:count]
    metre = [np.diff(axes.transData.transform([(0, 0), (1, 1)]), axis=0)[0] for axes in maps]
    assert np.ravel(metre) == approx(metre[0][0], rel=1e-3)
    assert min(axes.bbox.width for axes in maps) > 1.25 * figure.dpi
    texts = [*figure.texts]
    for axes in maps:
        west, east = axes.get_xlim()
        ticks = [tick for tick in axes.get_xticklabels() if west <= tick.get_position()[0] <= east]
        assert ticks
        texts += [axes.title, axes.xaxis.label, axes.yaxis.label, *ticks]
    boxes = [text.get_window_extent() for text in texts]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    for axes in figure.axes:
        assert all(figure.bbox.contains(*corner) for corner in axes.get_tightbbox().corners())


def test_one_scale_of_colour_holds_the_greatest_loss_of_any_map():
    study = Study(wind=steady(270))
    near, far = (evaluate(study, [(0, 0), (gap_m, 0)]) for gap_m in (300, 900))
    bar = views.plot_layout({"far": far, "near": near}).axes[-1]
    assert bar.get_ylim() == approx((0, 100 * near.by_turbine.wake_loss[2]))


def test_turbines_are_numbered_only_where_there_is_room():
    def numbers(results):
        return [text.get_text() for text in views.plot_layout(results).axes[0].texts]

    study = Study(wind=steady(270))
    few, many = (evaluate(study, [(0, 200 * i) for i in range(count)]) for count in (2, 41))
    assert numbers(few) == ["1", "2"]
    assert numbers(many) == numbers({"a": few, "b": few}) == []


def test_a_narrow_site_makes_the_maps_taller():
    narrow = evaluate(Study(wind=steady(270)), [(0, 0), (0, 2000)])
    figure = views.plot_layout({"a": narrow, "b": narrow})
    figure.draw_without_rendering()
    assert figure.axes[0].bbox.width > 1.8 * figure.dpi
    assert figure.axes[-1].get_ylim() == (0, 1)  # with no loss at all, the colours still span 1 %
