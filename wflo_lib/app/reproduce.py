"""Run the paper's notebooks through papermill, and gather their report."""

import json
import logging
import os
import shutil
import sys
import time
from pathlib import Path
from typing import Any

import papermill

from wflo_lib import bundle
from wflo_lib.app.notebook import NOTEBOOK_PARAMETERS, checked
from wflo_lib.errors import InputError
from wflo_lib.files.store.atomic import staged, write_file
from wflo_lib.paper.scenarios import PAPER, all_cases
from wflo_lib.studies.build import make_problem, search_site, wind_of
from wflo_lib.study import Study, check_names
from wflo_lib.views.page import PARTS, report_html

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
LEAD = (
    "The paper (doi:10.1007/s40095-018-0280-x) uses a genetic algorithm (GA) to place turbines on "
    "a grid near Tehran, "
    "for the least cost per power. A turbine slows the wind behind it; efficiency is the farm's "
    "power over what it "
    "would give without these wakes. Figures are computed here, on the wind {wind}, unless they "
    "are marked as the paper's."
)
LIMITS = (
    "We have the paper's text, but not its tables, its figures or its wind record.",
    "The bundled Kahrizak winds are synthetic. They take directions and speed shapes from Tehran "
    "Mehrabad airport.",
    "Cost is the paper's Eq. 1, in units of one lone turbine's yearly cost. It is no price.",
    "The paper's 'kW/year' is a mean power, and is given here in kW.",
)


def _declared(name: str) -> set[str]:
    return set(papermill.inspect_notebook(str(bundle.NOTEBOOKS / f"{name}.ipynb")))


def reproduce(out: Path, parameters: dict[str, Any], quick: bool) -> Path:
    """Returns the report's path. Earlier results in `out` change only if every notebook succeeds."""
    declared = {name: _declared(name) for name in NOTEBOOKS}
    check_names(
        parameters,
        [
            name
            for name in NOTEBOOK_PARAMETERS
            if name != "out_dir" and any(name in d for d in declared.values())
        ],
    )
    given = {**(QUICK if quick else {}), **parameters}
    own = {
        name: checked(name, value) for name, value in given.items() if name in NOTEBOOK_PARAMETERS
    }
    study = PAPER.replace(**{name: value for name, value in given.items() if name not in own})
    for changes in all_cases(study).values():  # every mistake shows before any long work
        search_site(make_problem(study.replace(**changes)))
    make_problem(study.replace(wake="mosetti"))
    own["runs_dir"] = os.path.abspath(own.get("runs_dir") or out / "runs")
    changed = {name: getattr(study, name) for name in given if name in Study.model_fields}

    with staged(out) as stage:
        own["out_dir"] = str(stage.absolute())
        (stage / "notebooks").mkdir()
        for name in NOTEBOOKS:
            _execute(
                name,
                {**changed, **{key: own[key] for key in own if key in declared[name]}},
                stage,
                out,
            )
        parts = {
            name: json.loads((stage / PARTS / f"{name}.json").read_bytes()) for name in NOTEBOOKS
        }
        shutil.rmtree(stage / PARTS)
        lead = (
            LEAD.format(wind=wind_of(make_problem(study)).label)
            + " This is a quick run, at small budgets." * quick
        )
        first = [parts["06_comparison"], parts["07_paper_audit"]]
        write_file(
            stage / "report.html", report_html(TITLE, lead, list(parts.values()), LIMITS, first)
        )
    return out / "report.html"


def _execute(name: str, parameters: dict[str, Any], stage: Path, out: Path) -> None:
    logging.getLogger("papermill").setLevel(logging.ERROR)
    started, executed = time.monotonic(), stage / "notebooks" / f"{name}.ipynb"
    try:
        papermill.execute_notebook(
            str(bundle.NOTEBOOKS / f"{name}.ipynb"),
            str(executed),
            parameters,
            kernel_name="python3",
            progress_bar={"desc": name, "leave": False} if sys.stderr.isatty() else False,
            request_save_on_cell_execute=False,
            extra_arguments=["--log-level=ERROR"],
        )
    except papermill.PapermillExecutionError as error:
        if error.ename == "InputError":
            raise InputError(error.evalue) from None
        kept = executed.replace(out / f"failed-{name}.ipynb")
        raise RuntimeError(
            f"{name} failed with {error.ename}: {error.evalue}. See {kept}."
        ) from None
    if not (stage / PARTS / f"{name}.json").exists():
        raise KeyboardInterrupt  # papermill returns quietly when it is interrupted
    print(f"{name}: {time.monotonic() - started:.0f} s", file=sys.stderr)
