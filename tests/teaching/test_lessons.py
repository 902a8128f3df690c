"""The lessons show the library's own numbers."""

import re

import nbformat
import numpy as np
import pandas as pd
import pytest
from pytest import approx

from wflo_lib import Study, bundle, evaluate, optimize, views
from wflo_lib.plotting.style import blank
from wflo_lib.teaching.lessons.farms import _draw_rose

STUDY = Study(direction_step_deg=30)
LESSON = Study(direction_step_deg=10)  # as notebook 08 has it
IN_EQUATION_6 = ["roughness_m", "hub_height_m"]


@pytest.mark.slow
def test_two_turbines_shows_the_librarys_numbers(study_in):
    widget = views.two_turbines(STUDY)
    for name, value in {
        "distance_m": 600,
        "offset_m": 40,
        "speed_m_s": 9,
        "wake": "gaussian",
    }.items():
        widget.controls[name].value = value
    power_kw = evaluate(
        study_in((270, 9, 1), wake="gaussian"), [(0, 0), (600, 40)]
    ).by_turbine.power_kw[2]
    assert f"{power_kw:,.0f} kW" in widget.text.split("Turbine 2")[1]


@pytest.mark.slow
@pytest.mark.parametrize("speed_m_s", [4, 16])
def test_recovery_curves_fill_their_axis_at_any_speed(speed_m_s, monkeypatch):
    widget = views.one_wake(STUDY.replace(thrust_coefficient=0.75, wake_expansion=0.1))
    recovery, curves = widget._figure.axes[1], []
    monkeypatch.setattr(recovery, "plot", lambda x, y, **style: curves.append((x, y)))
    widget.controls["speed_m_s"].value = speed_m_s
    behind_m, percent = curves[1]
    # Jensen: 2a = 0.5, and the wake is twice as wide after 466 m.
    assert np.interp(466, behind_m, percent) == approx(87.5)
    assert f"Jensen: {0.875 * speed_m_s:.2f} m/s" in widget.text
    low, high = recovery.get_ylim()
    assert low < percent.min() and high >= 100 and np.ptp(percent) > 0.5 * (high - low)


@pytest.mark.slow
def test_the_ga_player_ends_at_the_librarys_result():
    widget = views.ga_player(STUDY)
    widget.controls["generation"].value = 150
    assert (
        f"{optimize(STUDY.replace(optimizer='ga', population=60, generations=150)).power_kw:,.1f} kW"
        in widget.text
    )


def move(widget, **values):
    for name, value in values.items():
        widget.controls[name].value = value
    return widget.text


def place(farm, cells):
    """Clear the farm, and click on each (column, row), counted from 1."""
    buttons = {button.tooltip: button for button in farm._stage.children[1].children}
    farm._box.children[0].children[0].children[-1].click()
    for column, row in cells:
        buttons[f"Row {row}, column {column}"].click()


def efficiencies(text):
    return [float(each) for each in re.findall(r"efficiency (?:of )?([\d.]+)%", text)]


@pytest.mark.slow
def test_no_efficiency_is_given_where_the_gaussian_wake_does_not_hold():
    # At C_T = 0.88 it holds from about 2.3 diameters on. Neighbouring cells are 2 apart.
    row = views.turbine_row(STUDY.replace(wake="gaussian"))
    assert "does not hold" in move(row, spacing=2) and not efficiencies(row.text)
    assert efficiencies(move(row, spacing=3)) and efficiencies(
        move(row, spacing=2, direction_deg=0)
    )
    assert efficiencies(move(row, direction_deg=270, wake="jensen"))

    farm = views.farm_builder(STUDY.replace(wake="gaussian", rows=2, columns=3))
    place(farm, [(1, 1), (2, 1)])
    assert "does not hold" in farm.text and not efficiencies(farm.text)
    assert efficiencies(move(farm, direction_deg=0)) == [100]
    assert "does not hold" in move(farm, whole_rose=True)
    place(farm, [(1, 1), (3, 1)])
    assert efficiencies(farm.text)


@pytest.mark.slow
def test_a_row_that_suits_one_wind_does_badly_in_the_whole_rose():
    farm = views.farm_builder(LESSON)
    sliders = [farm.controls["direction_deg"], farm.controls["speed_m_s"]]
    place(farm, [(column, 3) for column in range(1, 11)])
    assert efficiencies(move(farm, direction_deg=0)) == [100]
    assert not any(slider.disabled for slider in sliders)
    yours, best = efficiencies(move(farm, whole_rose=True, compare=True))
    assert (100 - yours, 100 - best) == approx((40, 4), rel=0.1)  # "two fifths", "a tenth as much"
    assert all(slider.disabled for slider in sliders)


def test_a_petal_points_to_where_the_wind_comes_from():
    axes = blank(4, 4).subplots()
    axes.set(xlim=(0, 200), ylim=(-20, 120))
    _draw_rose(axes, pd.Series({0: 0.2, 90: 0.0, 180: 0.0, 270: 0.4}))
    north, _, _, west = axes.patches
    assert north.get_path().contains_point((100, 70)) and west.get_path().contains_point((55, 50))
    assert 60 < west.r < 70 and west.r == approx(2 * north.r)  # it nearly fills the map


@pytest.mark.slow
def test_without_mutation_the_curve_falls_and_then_stops():
    player = views.ga_player(LESSON)

    def cost(**values):
        return float(re.search(r"cost per power ([\d.]+)", move(player, **values))[1])

    first = cost(population=30, mutation_rate=0)
    assert 0.95 * first > cost(generation=25) == cost(generation=150) > cost(mutation_rate=0.05)


@pytest.mark.slow
def test_the_roughness_reaches_the_seas_and_is_disabled_where_it_is_idle():
    widget = views.one_wake(STUDY)
    slider = widget.controls["roughness_m"]
    n_steps = (np.log10(0.3) - slider.min) / slider.step
    assert 10**slider.min == approx(0.0002) and n_steps == approx(round(n_steps))
    assert 10**slider.max == 1
    # alpha = 0.5 / ln(80 / 0.0002), and 2a = 0.6536
    assert f"Jensen: {8 * (1 - 0.6536 / 1.38762**2):.2f}" in move(widget, roughness_m=0.0002)
    for study, idle in ((STUDY, []), (STUDY.replace(wake_expansion=0.1), IN_EQUATION_6)):
        controls = views.one_wake(study).controls
        assert [name for name in controls if controls[name].disabled] == idle


def test_no_heading_of_the_lesson_stands_empty():
    cells = nbformat.read(bundle.NOTEBOOKS / "08_wake_playground.ipynb", 4).cells
    text = "\n".join(cell.source if cell.cell_type == "markdown" else "code" for cell in cells)
    assert not re.search(r"(?m)^#.*\n+#", text)
