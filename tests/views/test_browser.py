"""The lesson in JupyterLab, in a real browser."""

import os

import pytest

from scripts.browser import browser_path, lesson_in_browser
from wflo_lib import evaluate, optimize

# What a screen of 1366 x 768 leaves of a notebook, under the bars of the system, a browser and JupyterLab.
ROOM_PIXELS = 490


def test_a_slider_and_a_click_show_the_librarys_numbers(tmp_path, study_in):
    if browser_path() is None and not os.environ.get("WFLO_REQUIRE_BROWSER"):
        pytest.skip("no Chromium or Chrome is on the PATH")
    from playwright.sync_api import expect

    cells = [(column, row) for row in range(0, 10, 3) for column in range(0, 10, 3)]

    def figures(speed_m_s, cells):
        result = evaluate(
            study_in((270, speed_m_s, 1)),
            [((c + 0.5) * 186.4, (r + 0.5) * 186.4) for c, r in cells],
        )
        return f"{result.n_turbines} turbines, {result.power_kw:,.1f} kW, efficiency {result.efficiency:.2%}"

    with lesson_in_browser(tmp_path) as (page, farm, outside):
        readout = farm.locator(".wflo-readout")
        expect(readout).to_contain_text(figures(8, cells))
        farm.locator(".widget-slider", has_text="Wind speed").locator(".noUi-handle").press(
            "ArrowRight"
        )
        expect(readout).to_contain_text(figures(8.5, cells))
        farm.get_by_title("Row 4, column 2", exact=True).click()
        expect(readout).to_contain_text(figures(8.5, [*cells, (1, 3)]))
        farm.get_by_title("Row 1, column 1", exact=True).click()
        expect(readout).to_contain_text(figures(8.5, [*cells[1:], (1, 3)]))
        farm.get_by_text("Compare with the optimiser").click()
        best = optimize(study_in((270, 8.5, 1), n_turbines=16, effort=0.3))
        expect(readout).to_contain_text(f"(squares): 16 turbines, {best.power_kw:,.1f} kW")
        expect(farm.locator("img")).to_have_count(1)
        boxes = [widget.bounding_box() for widget in page.locator(".wflo-live").all()]
        assert len(boxes) == 6 and max(box["height"] for box in boxes) <= ROOM_PIXELS
        farm.get_by_text("Clear the farm").click()
        expect(readout).to_contain_text("Click a cell")
        column = [(2, row) for row in range(10)]
        for _, row in column:
            farm.get_by_title(f"Row {row + 1}, column 3", exact=True).click()
        expect(readout).to_contain_text(f"Yours: {figures(8.5, column)}")
        assert figures(8.5, column).endswith("100.00%")
        expect(page.locator(".jp-OutputArea-output[data-mime-type$='stderr']")).to_have_count(0)
    assert outside == []
