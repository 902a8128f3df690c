"""Help for a class of parameters, made from the descriptions on its fields."""

import inspect
import textwrap
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from pydantic import BaseModel

_WIDTH = 79


class Description(NamedTuple):
    name: str
    default: Any
    text: str


class OwnMembersOnly(type(BaseModel)):  # type: ignore[misc]
    """A metaclass that keeps some 400 lines on pydantic's members out of `help`.

    They all still work.
    """

    def __dir__(cls) -> list[str]:
        own = [name for name in vars(cls) if not name.startswith("_")]
        return [name for name in own if not hasattr(BaseModel, name)]


def descriptions(model: type[BaseModel], groups: Mapping[str, str]) -> dict[str, list[Description]]:
    """Return the fields under each heading. `groups` maps a heading to its first field."""
    headings = {first: heading for heading, first in groups.items()}
    grouped: dict[str, list[Description]] = {}
    for name, field in model.model_fields.items():
        if name in headings:
            group = grouped[headings[name]] = []
        text = " ".join((field.description or "").split())
        group.append(Description(name, field.default, text))
    return grouped


def help_text(
    model: type[BaseModel], groups: Mapping[str, str], only: Iterable[str] | None = None
) -> str:
    """Return the fields as plain text, in the manner of NumPy's docstrings."""
    wanted = set(model.model_fields if only is None else only)
    sections = []
    for heading, group in descriptions(model, groups).items():
        entries = [_entry(each) for each in group if each.name in wanted]
        if entries:
            title = f"{heading} parameters"
            sections.append("\n".join([title, "-" * len(title), *entries]))
    return "\n\n".join(sections)


def _entry(field: Description) -> str:
    title = field.name if field.default is None else f"{field.name}, default {field.default!r}"
    lines = textwrap.wrap(field.text, _WIDTH - 4, break_on_hyphens=False)
    return "\n    ".join([title, *lines])


def describe(
    model: type[BaseModel], replace: Callable[..., Any], groups: Mapping[str, str]
) -> None:
    """Let Shift-Tab, `help` and Tab see the fields: in the class, and in its method `replace`."""
    model.__doc__ = f"{inspect.getdoc(model)}\n\n{help_text(model, groups)}"
    keywords = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=field.default)
        for name, field in model.model_fields.items()
    ]
    model.__signature__ = inspect.Signature(keywords)
    itself = inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY)
    unchanged = [keyword.replace(default=...) for keyword in keywords]
    replace.__signature__ = inspect.Signature([itself, *unchanged])  # type: ignore[attr-defined]
