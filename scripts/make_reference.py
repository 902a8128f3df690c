"""Write docs/reference.md from the public docstrings, and the tables of docs/parameters.md from the fields."""

import inspect
from importlib import import_module
from pathlib import Path
from typing import Any

from wflo_lib import Exercises, Plan, Result, Study, Wind, planning
from wflo_lib.experiments.summary import Summary
from wflo_lib.parameters.help import Description, descriptions
from wflo_lib.planning.project.project import Project
from wflo_lib.studies.problem import Problem
from wflo_lib.study import GROUPS
from wflo_lib.views import FilePicker, Page

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference.md"
PARAMETERS_PAGE = PAGE.with_name("parameters.md")
MODULES = [
    "wflo_lib",
    *(f"wflo_lib.{name}" for name in "equations wakes energy ga views paper".split()),
    *(f"wflo_lib.planning.{name}" for name in planning.__all__),
]
MEMBERS: dict[type, str] = {
    Study: "replace",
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
LEAD = """# Reference

Every public name. These keep working in later releases; all others are internal. This page is made
from the docstrings, by `python -m scripts.make_reference`.
"""


def _argument(parameter: inspect.Parameter) -> str:
    bare = str(parameter.replace(annotation=parameter.empty, default=parameter.empty))
    if parameter.default is parameter.empty:
        return bare
    default = parameter.default
    return f"{bare}={f'{default:g}' if isinstance(default, float) else getattr(default, '__name__', repr(default))}"


def _row(name: str, thing: Any, text: str | None = None) -> str:
    if thing is Study:
        text = (Study.__doc__ or "").partition("\n\n")[0] + " See [Parameters](parameters.md)."
    elif thing is Study.replace:
        name += "(**changes)"
    elif inspect.isfunction(thing) or thing in (Page, FilePicker, Plan, Exercises):
        parameters = [p for p in inspect.signature(thing).parameters.values() if p.name != "self"]
        name += f"({', '.join(map(_argument, parameters))})"
    text = text or inspect.getdoc(thing)
    assert text, f"{name} has no docstring"
    text = text.partition("\n\nParameters\n---")[0]  # a table's cell has no room for the sections
    return f"| `{name}` | {' '.join(text.split())} |\n"


def reference() -> str:
    def section(title: str, about: Any, rows: list[str]) -> str:
        first = (inspect.getdoc(about) or "").partition("\n\n")[0]
        return f"\n## {title}\n\n{first}\n\n| Name | Meaning |\n|---|---|\n{''.join(rows)}"

    text = LEAD
    for module in map(import_module, MODULES):
        constants = getattr(module, "MEANINGS", {})
        rows = [
            _row(name, None if name in constants else getattr(module, name), constants.get(name))
            for name in module.__all__
        ]
        text += section(module.__name__, module, rows)
    for kind, names in MEMBERS.items():
        text += section(kind.__name__, kind, [_row(n, getattr(kind, n)) for n in names.split()])
    return text


def _parameter_row(field: Description) -> str:
    default = "" if field.default is None else f"`{field.default}`"
    return f"| `{field.name}` | {default} | {field.text} |\n"


def parameters() -> str:
    """The page as it stands, with a new table under each of the study's headings."""
    page = PARAMETERS_PAGE.read_text(encoding="utf-8")
    for heading, group in descriptions(Study, GROUPS).items():
        start = page.index("\n|", page.index(f"\n## {heading}\n")) + 1
        end = page.index("\n\n", start) + 1
        table = "| Name | Default | Meaning |\n|---|---|---|\n" + "".join(
            map(_parameter_row, group)
        )
        page = page[:start] + table + page[end:]
    return page


if __name__ == "__main__":
    PARAMETERS_PAGE.write_text(parameters(), encoding="utf-8")
    PAGE.write_text(reference(), encoding="utf-8")
