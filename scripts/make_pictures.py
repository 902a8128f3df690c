"""Renew the README's three pictures."""

import tempfile
from pathlib import Path

import wflo_lib as wflo
from scripts.browser import lesson_in_browser
from wflo_lib import paper, views

DOCS = Path(__file__).resolve().parents[1] / "docs"


def of_the_paper() -> None:
    views.plot_layout(wflo.optimize(paper.PAPER)).savefig(DOCS / "paper.png", dpi=80)


def of_a_site(scratch: Path) -> None:
    project = wflo.make_project(wflo.load_study("example-site"), scratch)
    project = project.with_cables((0, -300), turbines_per_string=5)
    plan = wflo.Plan(project, wflo.optimize(project.study))
    views.plot_site(plan, "cables").savefig(DOCS / "site.png", dpi=75)


def of_the_lesson(scratch: Path) -> None:
    with lesson_in_browser(scratch) as (_, farm, _):
        direction = farm.locator(".widget-slider", has_text="Wind from").locator(".widget-readout")
        direction.fill("292")
        direction.press("Enter")
        farm.get_by_title("Row 6, column 6", exact=True).click()
        farm.get_by_text("Compare with the optimiser").click()
        farm.get_by_text("(squares)").wait_for()
        farm.screenshot(path=DOCS / "lesson.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        of_the_paper()
        of_a_site(Path(folder))
        of_the_lesson(Path(folder))
