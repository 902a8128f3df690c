"""The lesson's last step: measured rows beside the models."""

import re

import numpy as np
import pytest
from helpers import shared
from pytest import approx

from benchmarks import measured
from wflo_lib import Study, views
from wflo_lib.teaching.measured_rows import ROWS, modelled_ratios

pytestmark = pytest.mark.slow

CASES = ["270-InnerRowMean", "222-RowB", "120-Row6", "275-Row"]


def errors(widget):
    return {name: int(points) for name, points in re.findall(r"• (.*): (\d+)", widget.text)}


def test_the_second_turbine_by_hand():
    # A top hat that covers every measured direction, and takes an eighth of 8 m/s.
    # The V80 gives 696 kW at 8 m/s, and 460 kW at 7.
    def eighth(x_m, y_m, thrust, diameter_m):
        return np.where((x_m > 0) & (x_m < 600), 0.125, 0 * y_m)

    ratios = modelled_ratios(ROWS["Horns Rev 1, inner rows (at sea)"], wake=eighth)
    assert ratios == approx([1] + [460 / 696] * 9)


def test_the_lessons_answer_holds_for_every_row():
    widget = views.real_farms()
    for row in ROWS:
        widget.controls["row"].value = row
        points = errors(widget)
        printed = points.pop("The paper's, as printed")
        assert printed > 30 > max(points.values())
        assert points["The paper's, with x/r unsquared"] < 10
        assert points["Niayifar"] == min(points.values())


def test_a_wake_that_takes_nothing_misses_by_the_measured_loss():
    def nothing(x_m, y_m, thrust, diameter_m):
        return 0 * x_m * y_m

    widget = views.real_farms(Study(wake=nothing, wind="mast", turbine="iea-15mw"))
    widget.controls["row"].value = "Wieringermeer (on land)"
    assert errors(widget)["nothing"] in (57, 58)  # the four behind the first give 42.5 %
    assert "3.8 diameters apart, in 8.35 m/s with 12% turbulence" in widget.text


@pytest.mark.parametrize(("wake", "points"), [("jensen", 1), ("niayifar", 6.5)])
def test_a_row_alone_is_near_the_same_row_in_its_farm(wake, points):
    shared("reference/measured-wakes")
    whole = measured.modelled(wake)
    for row, case in zip(ROWS.values(), CASES, strict=True):
        theirs = whole[whole.case == case]
        assert row.ratios == approx(theirs.measured.tolist(), abs=6e-4)
        assert modelled_ratios(row, wake=wake) == approx(theirs.modelled.tolist(), abs=points / 100)


def test_the_axes_hold_every_turbine():
    first, last = views.real_farms()._figure.axes[0].get_xlim()
    assert first < 1 and last > 10  # Horns Rev 1 has rows of ten
