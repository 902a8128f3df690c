"""Write docs/reference.md from the public docstrings, and the tables of docs/parameters.md from the fields."""

import inspect
import re
import textwrap
from pathlib import Path
from typing import Any

import docstring_parser
import papermill
from docstring_parser import DocstringMeta, DocstringParam, DocstringRaises, DocstringReturns

from scripts.public import MODULES, RETURNED, constants_of, names_in
from wflo_lib import Study, bundle
from wflo_lib.parameters.help import Description, descriptions, grouped
from wflo_lib.parameters.notebooks import NotebookParameters
from wflo_lib.study import GROUPS

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference.md"
PARAMETERS_PAGE = PAGE.with_name("parameters.md")
LEAD = """# Reference

Every public name, with the help that Shift-Tab shows. These keep working in later releases; all others are internal.
This page is made from the docstrings, by `python -m scripts.make_reference`."""
_EXAMPLES = "\n\nExamples\n--------\n"
_MOST_NOTEBOOKS = 6  # that a table's cell lists


def _argument(parameter: inspect.Parameter) -> inspect.Parameter:
    """Return a parameter with no annotation, and with a default that reads the same on any machine."""
    default = parameter.default
    if isinstance(default, float):
        default = float(f"{default:g}")
    return parameter.replace(annotation=parameter.empty, default=default)


def _call(name: str, thing: Any) -> str:
    """Return a name with its arguments, if users call it."""
    if thing is Study or thing is Study.replace:
        return "Study(**parameters)" if thing is Study else f"{name}(**changes)"
    if not callable(thing) or thing in RETURNED or name == "InputError":
        return name
    parameters = [p for p in inspect.signature(thing).parameters.values() if p.name != "self"]
    arguments = str(inspect.Signature([*map(_argument, parameters)]))
    return name + re.sub(r"<function (\w+) at \w+>", r"\1", arguments)


def _item(part: DocstringMeta) -> str:
    """Return a parameter, an attribute, a result, an error or the references as an item of a list."""
    text = " ".join((part.description or "").split())
    if isinstance(part, DocstringParam):
        lead = "Attribute " if part.args[0] == "attribute" else ""
        types = f" ({part.type_name})" if part.type_name else ""
        return f"- {lead}`{part.arg_name}`{types}: {text}"
    if isinstance(part, DocstringReturns):
        named = f"`{part.return_name}` " if part.return_name else ""
        return f"- **Returns** {named}({part.type_name}): {text}"
    if isinstance(part, DocstringRaises):
        return f"- **Raises** {part.type_name}: {text}"
    return f"- **{part.args[0].replace('_', ' ').capitalize()}:** {text}"


def _entry(name: str, thing: Any) -> str:
    text, _, example = (inspect.getdoc(thing) or "").partition(_EXAMPLES)
    parsed = docstring_parser.parse(text, docstring_parser.DocstringStyle.NUMPYDOC)
    items = "\n".join(map(_item, parsed.meta))
    if thing is Study:
        items = "[Parameters](parameters.md) describes each parameter."
    blocks = [
        f"### `{_call(name, thing)}`",
        parsed.short_description,
        parsed.long_description,
        items,
    ]
    if example:
        blocks.append(f"```pycon\n{example}\n```")
    return "\n\n".join(filter(None, blocks))


def reference() -> str:
    links = [f"[{each.__name__}](#{each.__name__.replace('.', '')})" for each in MODULES]
    blocks = [LEAD, textwrap.fill(" · ".join(links), 120)]
    for module in MODULES:
        blocks += [f"## {module.__name__}", (module.__doc__ or "").partition("\n\n")[0]]
        blocks += [f"### `{name}`\n\n{text}" for name, text in constants_of(module).items()]
        blocks += [_entry(name, thing) for name, thing in names_in(module).items()]
    return "\n\n".join(blocks) + "\n"


def _study_table(fields: list[Description]) -> list[str]:
    rows = ["| Name | Default | Meaning |", "|---|---|---|"]
    for field in fields:
        default = "" if field.default is None else f"`{field.default}`"
        rows.append(f"| `{field.name}` | {default} | {field.text} |")
    return rows


def _notebook_table() -> list[str]:
    notebooks = sorted(bundle.NOTEBOOKS.glob("*.ipynb"))
    declared = {path.name[:2]: papermill.inspect_notebook(str(path)) for path in notebooks}
    rows = ["| Name | Notebooks | Meaning |", "|---|---|---|"]
    for field in descriptions(NotebookParameters):
        numbers = [number for number, names in declared.items() if field.name in names]
        listed = ", ".join(numbers) if len(numbers) <= _MOST_NOTEBOOKS else "Most"
        rows.append(f"| `{field.name}` | {listed} | {field.text} |")
    return rows


def parameters() -> str:
    """The page as it stands, with a new table under each heading."""
    tables = {heading: _study_table(group) for heading, group in grouped(Study, GROUPS).items()}
    tables["Notebooks only"] = _notebook_table()
    page = PARAMETERS_PAGE.read_text(encoding="utf-8") + "\n"
    for heading, rows in tables.items():
        start = page.index("\n|", page.index(f"\n## {heading}\n")) + 1
        end = page.index("\n\n", start)
        page = page[:start] + "\n".join(rows) + page[end:]
    return page.removesuffix("\n")


if __name__ == "__main__":
    PARAMETERS_PAGE.write_text(parameters(), encoding="utf-8", newline="\n")
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
