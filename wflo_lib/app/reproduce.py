"""Run the paper's notebooks through papermill, and gather their report."""

import json
import os
import shutil
import sys
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

import papermill
from jupyter_core.utils import run_sync

from wflo_lib import bundle
from wflo_lib.app.kernel import OwnKernel
from wflo_lib.errors import InputError
from wflo_lib.fast.compute import thread_count
from wflo_lib.files.store.atomic import check_replaceable, make_folder, staged, write_file
from wflo_lib.interrupts import as_they_finish
from wflo_lib.paper.cases import PAPER, all_cases
from wflo_lib.parameters.notebooks import PaperParameters, checked_parameter
from wflo_lib.plotting.page import PARTS, files_of
from wflo_lib.plotting.report import Part, long_report_html
from wflo_lib.studies.build import make_problem
from wflo_lib.studies.searches import search_site
from wflo_lib.study import check_names

NOTEBOOKS = (
    "01_wind_data",
    "02_wind_rose",
    "03_scenario_ga_budget",
    "04_scenario_effective_distance",
    "05_scenario_spacing",
    "06_comparison",
    "07_paper_audit",
)
QUICK = {
    "population": 40,
    "generations": 40,
    "n_seeds": 2,
    "effective_distances": [10],
    "curve_step": 10,
    "direction_steps_deg": [45],
    "thrust_coefficients": [0.88],
    "hub_heights_m": [80],
    "grid_sizes": [10],
    "audit_effort": 0.02,
    "n_bootstrap": 30,
}
TITLE = "Khanali et al. 2018, reproduced"
# Each runs beside the other. The audit is the longest, and 06 reuses the runs of 03 to 05.
LANES = (NOTEBOOKS[6:], (NOTEBOOKS[1], NOTEBOOKS[0], *NOTEBOOKS[2:6]))
IN_THE_PAPERS_ORDER = (
    "We have only the paper's text, so each table and figure below is our own counterpart, computed "
    "here. Its Tables 1 and 2, on the site and the turbine, and its sketches, Figs. 3 to 7, have none.",
    *("figure wind_rose", "figure power_curve"),
    *("table table3", "figure fig08_layouts", "figure fig09_convergence"),
    *("table table4", "figure fig10_layouts", "figure fig11_convergence"),
    *("table table5", "figure fig12_layouts", "figure fig13_convergence"),
)
# What only some winds give, so that an earlier run may have left it.
OPTIONAL = (
    *files_of("wind_flags"),
    *files_of("wind_record"),
    *files_of("wind_patterns"),
    *files_of("wind_rose_seasons"),
    *files_of("audit_intervals"),
    *(f"failed-{name}.ipynb" for name in NOTEBOOKS),
)
LIMITS = (
    "The paper is doi:10.1007/s40095-018-0280-x. We have its text, "
    "but not its tables, figures or wind record.",
    "The bundled Kahrizak winds are synthetic. They take directions and speed shapes from Tehran "
    "Mehrabad airport.",
    "Cost is the paper's Eq. 1, in units of one lone turbine's yearly cost. It is no price.",
    "The paper's 'kW/year' is a mean power, and is given here in kW.",
)


def _declared(name: str) -> set[str]:
    """Return the names of the parameters that a bundled notebook takes."""
    return set(papermill.inspect_notebook(str(bundle.NOTEBOOKS / f"{name}.ipynb")))


def _checked_parameters(given: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Check the parameters, and return those of the study and those of the notebooks.

    Every mistake shows here, before any long work.
    """
    check_names(given, PaperParameters.model_fields)
    own = {
        name: checked_parameter(name, value)
        for name, value in given.items()
        if name in PaperParameters.model_fields
    }
    study = PAPER.replace(**{name: value for name, value in given.items() if name not in own})
    for changes in all_cases(study).values():
        search_site(make_problem(study.replace(**changes)))
    make_problem(study.replace(wake="mosetti"))
    return {name: getattr(study, name) for name in given if name not in own}, own


def reproduce(out: Path, parameters: dict[str, Any], quick: bool) -> Path:
    """Run the paper's notebooks into `out`, and return the report's path.

    Earlier results there change only if every notebook succeeds.
    """
    declared = {name: _declared(name) for name in NOTEBOOKS}
    if quick:
        parameters = {**QUICK, **parameters}
    of_the_study, own = _checked_parameters(parameters)
    own["runs_dir"] = os.path.abspath(own.get("runs_dir") or out / "runs")

    make_folder(out)
    written = ("report.html", "tables/*", "figures/*", "notebooks/*")
    check_replaceable(path for pattern in written for path in out.glob(pattern) if path.is_file())
    with staged(out, OPTIONAL) as stage:
        own["out_dir"] = str(stage.absolute())
        (stage / "notebooks").mkdir()
        by_notebook = {}
        for name in NOTEBOOKS:
            by_notebook[name] = of_the_study | {
                key: own[key] for key in own if key in declared[name]
            }
        _execute_all(by_notebook, stage, out)
        parts = [json.loads((stage / PARTS / f"{name}.json").read_bytes()) for name in NOTEBOOKS]
        shutil.rmtree(stage / PARTS)
        write_file(stage / "report.html", _report(parts, quick))
    return out / "report.html"


def _report(parts: list[Part], quick: bool) -> str:
    *_, comparison, audit = parts
    outcome = comparison["findings"][0]
    removal, fits, bound, remaining, *_ = audit["findings"]
    if quick:
        outcome += " This is a quick run, at small budgets."
    sections = {
        "Tables and figures, in the paper's order": IN_THE_PAPERS_ORDER,
        "Why its figures cannot be matched": (
            bound,
            "figure audit_removal",
            remaining,
            "table audit_fits",
            "table audit_explanations",
        ),
        "Its claims": ("table claims",),
    }
    opening = ("table headline", "figure layouts")
    return long_report_html(TITLE, [outcome, f"{removal} {fits}"], opening, sections, parts, LIMITS)


def _execute_all(parameters: dict[str, dict[str, Any]], stage: Path, out: Path) -> None:
    """Run the lanes of notebooks side by side.

    A failure or an interruption ends the other lane too.
    """
    kernels = [OwnKernel() for _ in LANES]
    stopping = threading.Event()

    def run(lane: Sequence[str], kernel: OwnKernel) -> None:
        try:
            for name in lane:
                if not stopping.is_set():
                    _execute(name, parameters[name], stage, out, kernel)
        finally:
            run_sync(kernel.close)()

    with ThreadPoolExecutor(min(len(LANES), thread_count())) as pool:
        lanes = [pool.submit(run, *each) for each in zip(LANES, kernels, strict=True)]
        try:
            for lane in as_they_finish(lanes):
                lane.result()
        finally:
            stopping.set()
            while wait(lanes, timeout=0.1).not_done:
                for kernel in kernels:
                    kernel.kill()


def _execute(
    name: str, parameters: dict[str, Any], stage: Path, out: Path, kernel: OwnKernel
) -> None:
    started = time.monotonic()
    executed = stage / "notebooks" / f"{name}.ipynb"
    try:
        kernel.execute(bundle.NOTEBOOKS / f"{name}.ipynb", executed, parameters)
    except papermill.PapermillExecutionError as error:
        if error.ename == "InputError":
            raise InputError(error.evalue) from None
        kept = executed.replace(out / f"failed-{name}.ipynb")
        raise RuntimeError(
            f"{name} failed with {error.ename}: {error.evalue}. See {kept}."
        ) from None
    print(f"{name}: {time.monotonic() - started:.0f} s", file=sys.stderr)
