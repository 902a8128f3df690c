"""The lessons show the library's own numbers."""

import numpy as np
import pytest
from pytest import approx

from wflo_lib import Study, evaluate, optimize, views

STUDY = Study(direction_step_deg=30)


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
