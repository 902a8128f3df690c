"""The lesson, and an upload, in JupyterLab, in a real browser."""

import os
import re

import pytest

from scripts.browser import browser_path, lesson_in_browser, notebook_in_browser, run_all
from wflo_lib import evaluate, load_result, optimize

# What a screen of 1366 x 768 leaves of a notebook, under the bars of the system, a browser and JupyterLab.
ROOM_PIXELS = 490
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        browser_path() is None and not os.environ.get("WFLO_REQUIRE_BROWSER"),
        reason="no Chromium or Chrome is on the PATH",
    ),
]


def test_a_slider_and_a_click_show_the_librarys_numbers(tmp_path, study_in):
    from playwright.sync_api import expect

    cells = [(column, row) for row in range(0, 10, 3) for column in range(0, 10, 3)]

    def figures(speed_m_s, cells):
        result = evaluate(
            study_in((270, speed_m_s, 1)),
            [((c + 0.5) * 186.4, (r + 0.5) * 186.4) for c, r in cells],
        )
        return f"{result.n_turbines} turbines, {result.power_kw:,.1f} kW, efficiency {result.efficiency:.2%}"

    with lesson_in_browser(tmp_path) as (page, farm, outside):
        # The browser leaves the roughness as it is: 8 (1 - 0.6536 / (1 + 10 * 0.08951)^2).
        expect(page.locator(".wflo-readout").first).to_contain_text("Jensen: 6.54 m/s")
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


@pytest.mark.parametrize(
    ("name", "before", "after"),
    [
        ("01_wind_data", "kahrizak", "own.csv has a mean speed of 8.00"),
        pytest.param("02_wind_rose", "from 270°", "from 90°", marks=pytest.mark.long),
        pytest.param("09_your_site", "The report", "The report", marks=pytest.mark.long),
    ],
)  # fmt: skip
def test_an_upload_is_used_by_the_next_run_of_the_shipped_notebook(
    tmp_path, write, name, before, after
):
    from playwright.sync_api import expect

    wind = write("direction_deg,speed_m_s,frequency\n90,8,0.7\n180,8,0.3\n", "own.csv")
    with notebook_in_browser(tmp_path, f"{name}.ipynb") as (page, outside):
        run_all(page, before)
        with page.expect_file_chooser() as chooser:
            page.locator(".widget-upload").first.click()
        chooser.value.set_files(wind)
        expect(page.locator(".wflo-picked")).to_contain_text("own.csv")
        last_prompt = page.locator(".jp-CodeCell .jp-InputPrompt").last
        first_count = last_prompt.inner_text()
        run_all(page, after)
        expect(last_prompt).not_to_have_text(re.compile(rf"\*|{re.escape(first_count)}"))
        expect(page.locator(".wflo-picked")).to_contain_text("own.csv")
        expect(page.locator(".jp-OutputArea-output[data-mime-type$='error']")).to_have_count(0)
    if name == "09_your_site":
        result = load_result(tmp_path / "wflo-notebooks/results/your_site")
        assert result.by_direction.frequency.to_dict() == pytest.approx({90: 0.7, 180: 0.3})
    assert outside == []
