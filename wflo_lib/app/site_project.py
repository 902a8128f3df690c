"""A study file with the settings of notebook 09, for the commands that take one."""

import sys
from collections.abc import Mapping
from contextlib import redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from wflo_lib.app.notebook import with_example_site
from wflo_lib.parameters.notebooks import checked_parameter
from wflo_lib.parameters.values import NOTEBOOK_FILES, located
from wflo_lib.planning.project.plan import Plan
from wflo_lib.planning.project.project import Project, make_project
from wflo_lib.planning.report.site_report import site_report
from wflo_lib.result import Result
from wflo_lib.studies.build import make_problem
from wflo_lib.studies.run import evaluate, optimized
from wflo_lib.study import Study
from wflo_lib.warning import with_warnings

_NOTEBOOKS_WIND = "mast"
_OF_THE_REPORT = ("project_name", "currency", "other_layout", "layout")
_OF_THE_LONG_TERM = ("wind_years", "uncertainties")
_OF_THE_NOISE = ("noise_limit_db", "sound_power_db", "existing_sound_power_db", "ground_factor")
_OF_THE_CABLES = ("turbines_per_string", "cable_cost_per_km")


def project_of(study: Study, settings: Mapping[str, Any], folder: Path) -> Project:
    """Make a project by the steps of notebook 09. `settings` are its parameters beyond the study's."""
    given = {
        name: checked_parameter(name, value)
        for name, value in located(dict(settings), Path(), NOTEBOOK_FILES).items()
        if value is not None
    }

    def of(names: tuple[str, ...]) -> dict[str, Any]:
        return {name: given[name] for name in names if name in given}

    project = make_project(study, folder, **of(_OF_THE_REPORT))
    project = project.with_long_term(given.get("reference_wind"), **of(_OF_THE_LONG_TERM))
    project = project.with_noise(given.get("dwellings"), **of(_OF_THE_NOISE))
    return project.with_cables(given.get("substation"), **of(_OF_THE_CABLES))


def evaluate_in_project(study: Study, settings: Mapping[str, Any], layout: Any) -> Result:
    """Return a layout's result as its report would give it, with all the project's rules and warnings."""
    with TemporaryDirectory() as folder:
        project = project_of(
            study, {**settings, "layout": layout, "other_layout": None}, Path(folder)
        )
        plan = Plan(project, evaluate(project.study, project.layout))
        return with_warnings(plan.checked, plan.warning_records)


def study_to_search(study: Study, settings: Mapping[str, Any], folder: Path) -> Study:
    """Return the study with the project's wind, rules and costs, and print the warnings on those."""
    project = project_of(study, {**settings, "layout": None, "other_layout": None}, folder)
    on_the_study = make_problem(project.study).warnings  # which its result will give
    for warning in project.warnings:
        if warning not in on_the_study:
            print(f"warning: {warning}", file=sys.stderr)
    return project.study


def report_into(folder: Path, study: Study, settings: Mapping[str, Any]) -> tuple[Plan, Path]:
    """Write the site report on the given layout, or on that of a search, and return its plan and path.

    A search's checkpoint stays until the report is written. A study with no wind or no site gets
    the examples, as in the notebook.
    """
    if "wind" not in study.model_fields_set:
        study = study.replace(wind=_NOTEBOOKS_WIND)
    if not settings.get("layout"):
        study = with_example_site(study)
    project = project_of(study, settings, folder)
    if project.layout is not None:
        return _written(Plan(project, evaluate(project.study, project.layout)))
    with optimized(project.study, None, True, folder) as result:
        return _written(Plan(project, result.require_finished()))


def _written(plan: Plan) -> tuple[Plan, Path]:
    report = site_report(plan)
    with redirect_stdout(sys.stderr):  # its notes on what is not written
        plan.export()
    return plan, report
