"""The table of every input behind a plan."""

from typing import Any

import numpy as np
import pandas as pd

from wflo_lib.planning.noise import MIXED_GROUND
from wflo_lib.planning.project.plan import FREE_CABLES, Plan
from wflo_lib.planning.project.project import USUAL_LIMIT_DB, USUAL_STRING, Project
from wflo_lib.planning.report.noise_text import sound_powers
from wflo_lib.planning.report.wording import amount, parameter_title
from wflo_lib.plotting.markup import counted
from wflo_lib.plotting.tables import (
    ASSUMED,
    SET,
    Input,
    file_names,
    inputs_of,
    search_inputs,
    span,
    with_standing,
)
from wflo_lib.studies.build import make_problem
from wflo_lib.study import SEARCH_PARAMETERS, Study

_Row = tuple[str, str, str]  # an input, its value and its standing


def inputs(plan: Plan) -> pd.DataFrame:
    """Return the table of the study's inputs as they were given, and then the project's."""
    project = plan.project
    study = project.given
    of_the_study = inputs_of(make_problem(study))  # as its files are now
    if plan.is_searched or FREE_CABLES in plan.layouts:
        of_the_study += search_inputs(study)
    of_the_study += _others(study, of_the_study)
    table = with_standing(of_the_study, study)
    rows = [*_layouts(plan), *_long_term(project), *_noise(plan), *_cables(project)]
    return pd.concat([table, pd.DataFrame(rows, columns=table.columns)], ignore_index=True)


def _others(study: Study, listed: list[Input]) -> list[Input]:
    """Return a row for each parameter that is set, and that no row stands for yet."""
    covered = {*SEARCH_PARAMETERS, *(name for each in listed for name in each.parameters.split())}
    rows = []
    for name, field in Study.model_fields.items():
        value = getattr(study, name)
        if name not in covered and value is not None and value != field.default:
            rows.append(Input(name, parameter_title(name), _as_text(name, value)))
    return rows


def _as_text(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return "yes"
    if not isinstance(value, float):
        return str(value)
    units = {"m": " m", "deg": "°"}
    return f"{value:.10g}{units.get(name.rpartition('_')[2], '')}"


def _source(given: Any) -> str:
    is_pairs = isinstance(given, list | tuple | np.ndarray)
    return "given as coordinates" if is_pairs else file_names(given)


def _layouts(plan: Plan) -> list[_Row]:
    project, rows = plan.project, []
    if not plan.is_searched:
        source = "given" if project.layout is None else _source(project.layout)
        rows.append(("Layout", f"{source}; no search chose it", SET))
    if project.other_layout is not None:
        rows.append(("Other layout", _source(project.other_layout), SET))
    if project.single_places is not None:
        rows.append(("Wind map", file_names(project.single_places), "not used for this layout"))
    return rows


def _long_term(project: Project) -> list[_Row]:
    if project.correction:
        return [("Long-term reference", project.correction.reference.label, SET)]
    standing = SET if project.wind_years else ASSUMED
    if project.problem.wind.has_times:
        standing = "derived"
    return [("Years behind the wind", f"{project.years:.3g}", standing)]


def _noise(plan: Plan) -> list[_Row]:
    limit = plan.project.noise
    if limit is None:
        return []
    homes = limit.dwellings
    is_assumed = any(warning.code == "sound_power_assumed" for warning in limit.warnings)
    rows = [
        ("Dwellings", f"{_source(limit.source.given)}: {counted(len(homes.names), 'point')}", SET)
    ]
    if homes.setback_m.any():
        rows.append(("Setback from dwellings", f"{span(homes.setback_m)} m", SET))
    return [
        *rows,
        ("Noise limit", f"{span(homes.limit_db)} dB(A)", _standing(homes.limit_db, USUAL_LIMIT_DB)),
        (
            "Sound power",
            sound_powers(plan, limit),
            ASSUMED if is_assumed else "given, or the turbine's own",
        ),
        ("Ground factor", f"{limit.ground_factor:g}", _standing(limit.ground_factor, MIXED_GROUND)),
    ]


def _cables(project: Project) -> list[_Row]:
    line = project.connection
    if line is None:
        return []
    east_m, north_m = line.station_m
    rows = [
        (
            "Substation",
            f"{_source(line.source.given)}: {east_m:z,.0f} m east, {north_m:z,.0f} m north",
            SET,
        ),
        (
            "Turbines on a string",
            f"at most {line.per_string}",
            _standing(line.per_string, USUAL_STRING),
        ),
    ]
    if line.cost_per_km and project.given.price_per_mwh:
        rows.append(("Cable cost", f"{amount(line.cost_per_km, project.currency)} per km", SET))
    elif line.cost_per_km:
        rows.append(("Cable cost", f"{line.cost_per_km:g} times a turbine's cost, per km", SET))
    return rows


def _standing(value: Any, default: float) -> str:
    return ASSUMED if np.all(value == default) else SET
