"""The public names: those that the reference lists, and that keep working in later releases."""

from importlib import import_module
from typing import Any

from wflo_lib import Exercises, Plan, Result, Study, Wind, planning
from wflo_lib.experiments.summary import Summary
from wflo_lib.planning.project.project import Project
from wflo_lib.studies.problem import Problem
from wflo_lib.views import FilePicker, Page

MODULES = [
    import_module(name)
    for name in (
        "wflo_lib",
        *(f"wflo_lib.{name}" for name in "equations wakes energy ga views paper".split()),
        *(f"wflo_lib.planning.{name}" for name in planning.__all__),
    )
]
MEMBERS: dict[type, str] = {
    Study: "replace help",
    Problem: "n_turbines bounds_m cells_m cell_m objective power_kw gradient violations "
    "climate turbine existing_m points_m",
    Result: "figures layout by_turbine by_direction history require_finished",
    Project: "with_long_term with_noise with_cables study problem years warnings",
    Plan: "losses uncertainty levels one_year_levels returns models noise cables layouts comparison "
    "by_count warnings export",
    Wind: "summary label has_times mean_speed_m_s calm_fraction power_density_w_m2",
    Page: "figure table keep answer report",
    FilePicker: "apply",
    Summary: "to_latex plot",
    Exercises: "check power_kw marks",
}
# Users get these from functions, and do not make them.
RETURNED = (Problem, Result, Project, Wind, Summary)
UNEXPORTED = (Problem, Project, Summary)


def constants_of(module: Any) -> dict[str, str]:
    """Return the meaning of each of a module's public values, which can have no docstring."""
    return getattr(module, "MEANINGS", {})


def names_in(module: Any) -> dict[str, Any]:
    """Return a module's public functions and classes, each class followed by its public members."""
    names = [name for name in module.__all__ if name not in constants_of(module)]
    things = {name: getattr(module, name) for name in names}
    if module is MODULES[0]:
        things |= {kind.__name__: kind for kind in UNEXPORTED}
    found = {}
    for name, thing in things.items():
        found[name] = thing
        for member in MEMBERS.get(thing, "").split():
            found[f"{name}.{member}"] = getattr(thing, member)
    return found
