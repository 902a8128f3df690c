"""Open a notebook through `wflo lab` in headless Chromium."""

import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

WAIT_S = 240
_SETTINGS = (
    ("notebook-extension", "tracker", '{"windowingMode": "none"}'),  # render every cell
    ("apputils-extension", "notification", '{"fetchNews": "false"}'),
)
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


def browser_path() -> str | None:
    return next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )


@contextmanager
def lab_server(folder: Path) -> Iterator[tuple[str, str]]:
    """The address and token of `wflo lab`, run in `folder` with settings of its own."""
    for extension, name, values in _SETTINGS:
        settings = folder / "jupyter_config" / "lab" / "user-settings" / "@jupyterlab" / extension
        settings.mkdir(parents=True)
        (settings / f"{name}.jupyterlab-settings").write_text(values)
    own = {
        f"JUPYTER_{kind}_DIR": str(folder / f"jupyter_{kind.lower()}")
        for kind in ("CONFIG", "DATA", "RUNTIME")
    }
    command = [
        sys.executable,
        "-m",
        "wflo_lib",
        "lab",
        "--no-browser",
        "--ip=127.0.0.1",
        "--port=0",
    ]
    log = folder / "lab.log"
    with (
        log.open("w") as output,
        subprocess.Popen(command, cwd=folder, env=os.environ | own, stderr=output) as server,
    ):
        try:
            deadline = time.monotonic() + WAIT_S
            while not (
                found := re.search(
                    r"(http://127\.0\.0\.1:[1-9]\d*)/lab\S*\?token=(\w+)\s", log.read_text()
                )
            ):
                if server.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"JupyterLab did not start:\n{log.read_text()}")
                time.sleep(0.2)
            yield found[1], found[2]
        finally:
            server.terminate()


@contextmanager
def notebook_in_browser(folder: Path, name: str) -> Iterator[tuple[Any, list[str]]]:
    """The page of a notebook whose kernel is ready, and each outside address that it asks for."""
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=1000 * WAIT_S)
    outside: list[str] = []

    def refuse(route: Any) -> None:
        outside.append(route.request.url)
        route.abort()

    with lab_server(folder) as (address, token), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=browser_path(), args=_QUIET)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(1000 * WAIT_S)
        page.route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), refuse)
        page.goto(f"{address}/lab/tree/{name}?token={token}")
        expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle")
        yield page, outside
        browser.close()


def run_all(page: Any, last_words: str) -> None:
    """Choose Run All Cells, and wait until the last output holds those words."""
    from playwright.sync_api import expect

    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()
    expect(page.locator(".jp-OutputArea").last).to_contain_text(last_words)


@contextmanager
def lesson_in_browser(folder: Path) -> Iterator[tuple[Any, Any, list[str]]]:
    """The page after Run All, the farm widget on it, and each outside address that it asked for."""
    with notebook_in_browser(folder, "08_wake_playground.ipynb") as (page, outside):
        run_all(page, "Over a year")
        yield page, page.locator(".jp-OutputArea-output", has=page.locator(".wflo-cell")), outside
