"""A layout that the user gives, to evaluate or to start from, placed on the study's site."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from wflo_lib.errors import InputError
from wflo_lib.farm.layout import Layout
from wflo_lib.files.land.points import Turbines, bare_turbines, read_turbines, turbines_in_rows
from wflo_lib.files.land.restated import warn_of_restated_places
from wflo_lib.files.land.systems import could_be_degrees_near
from wflo_lib.result import PLACE_COLUMNS, Result
from wflo_lib.studies.inputs.layouts import new_layout, positions_of
from wflo_lib.studies.inputs.site import crs_of
from wflo_lib.studies.problem import Problem
from wflo_lib.warning import Severity, Warnings

MAX_TURBINES = 10_000
_FAR_M = 50_000  # beyond it, numbers may be a map's and not local metres


class GivenLayout(NamedTuple):
    problem: Problem
    layout: Layout
    names: list[str] | None


def read_layout(problem: Problem, given: Any, warnings: Warnings) -> GivenLayout:
    """Read a layout on the problem's site. A site with no place on Earth takes the layout's."""
    if isinstance(given, Result):
        raise InputError("A Result is no layout. Give its table of turbines: result.layout.")
    found = _turbines(problem, given, warnings)
    count = len(found.xy_m)
    if count > MAX_TURBINES:
        raise InputError(
            f"The layout has {count:,} turbines; the limit is {MAX_TURBINES:,}. Evaluate it in parts."
        )
    if found.frame != problem.site.frame:
        problem = replace(problem, site=replace(problem.site, **found.frame._asdict()))
    return GivenLayout(problem, new_layout(problem.farm, found, warnings), found.names)


def _turbines(problem: Problem, layout: Any, warnings: Warnings) -> Turbines:
    """Read the turbines of a layout, in any form that `evaluate` takes.

    Pairs, and a table with x_m and y_m, are in the site's own metres. Anything else is read as a
    file is.
    """
    site = problem.site
    is_table = isinstance(layout, pd.DataFrame)
    is_file = isinstance(layout, str | os.PathLike | Mapping)
    is_geometry = hasattr(layout, "__geo_interface__")
    if is_file or is_geometry or (is_table and not {"x_m", "y_m"} <= set(layout)):
        return _read(problem, layout, warnings)
    xy_m = positions_of(layout, site.origin_deg)
    turbines = bare_turbines(xy_m, site.frame)
    if is_table:
        columns = {str(name): values.tolist() for name, values in layout.items()}
        warn_of_restated_places("the layout", xy_m, columns, site.frame, warnings)
    if is_table and (not set(layout) <= set(PLACE_COLUMNS) or layout.index.dtype.kind == "O"):
        turbines = turbines_in_rows(xy_m, layout, site.frame, warnings, problem.farm.type_names)
    if is_table and _was_a_results(layout):
        turbines = _renumbered(turbines, layout, warnings)
    is_on_a_map = (site.origin_deg or problem.study.crs) and np.abs(xy_m).max() > _FAR_M
    if not (is_on_a_map or could_be_degrees_near(xy_m, site.frame)):
        return turbines
    placed = _read(problem, shapely.multipoints(turbines.xy_m), warnings)
    return turbines._replace(xy_m=placed.xy_m, frame=placed.frame)


def _read(problem: Problem, layout: Any, warnings: Warnings) -> Turbines:
    study, site = problem.study, problem.site
    fixed = study.has_outline or bool(site.zones) or problem.farm.has_surroundings
    return read_turbines(
        layout, site.frame, fixed, crs_of(study), warnings, problem.farm.type_names
    )


def _was_a_results(table: pd.DataFrame) -> bool:
    """Return whether a table is a result's, of which rows were dropped or moved."""
    is_numbered = table.index.name == "turbine" and table.index.dtype.kind == "i"
    return is_numbered and list(table.index) != list(range(1, len(table) + 1))


def _renumbered(turbines: Turbines, table: pd.DataFrame, warnings: Warnings) -> Turbines:
    """Return the turbines of an edited result, whose old numbers are no names."""
    warnings.add(
        "turbines_renumbered",
        "The turbines are numbered anew, from 1, in the order of their rows.",
        Severity.MINOR,
    )
    has_old_numbers = turbines.names == [str(number) for number in table.index]
    return turbines._replace(names=None) if has_old_numbers else turbines
