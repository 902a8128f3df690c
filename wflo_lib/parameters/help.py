"""Help for a class of parameters, made from the descriptions on its fields."""

import inspect
import textwrap
from collections.abc import Callable, Iterable, Mapping
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from pydantic import BaseModel

_WIDTH = 79
_TYPE_WORDS = {"Any": "object", "Callable": "callable", "Geometry": "geometry", "tuple": "list"}


class Description(NamedTuple):
    name: str
    types: str
    default: Any
    text: str

    def entry(self) -> str:
        """Return the parameter's help in the numpydoc form."""
        title = f"{self.name} : {self.types}"
        if self.default is not None:
            title += f", default {self.default!r}"
        lines = textwrap.wrap(self.text, _WIDTH - 4, break_on_hyphens=False)
        return "\n    ".join([title, *lines])


class OwnMembersOnly(type(BaseModel)):  # type: ignore[misc]
    """A metaclass that keeps some 400 lines on pydantic's members out of `help`.

    They all still work.
    """

    def __dir__(cls) -> list[str]:
        own = [name for name in vars(cls) if not name.startswith("_")]
        return [name for name in own if not hasattr(BaseModel, name)]


class _Unchanged:
    """The default of each parameter of `replace`, as its signature shows it."""

    def __repr__(self) -> str:
        return "unchanged"


def description(model: type[BaseModel], name: str) -> Description:
    field = model.model_fields[name]
    types = " or ".join(dict.fromkeys(_type_names(field.annotation)))
    default = None if field.is_required() else field.default
    return Description(name, types, default, " ".join((field.description or "").split()))


def _type_names(annotation: Any) -> list[str]:
    """Return the plain name of each type that an annotation allows, but None."""
    origin = get_origin(annotation)
    if origin is Annotated:
        return _type_names(get_args(annotation)[0])
    if origin in (Union, UnionType):
        allowed = [each for each in get_args(annotation) if each is not NoneType]
        return [name for each in allowed for name in _type_names(each)]
    if origin is Literal:
        return ["str"]
    name = (origin or annotation).__name__
    return [_TYPE_WORDS.get(name, name)]


def descriptions(model: type[BaseModel]) -> list[Description]:
    return [description(model, name) for name in model.model_fields]


def grouped(model: type[BaseModel], groups: Mapping[str, str]) -> dict[str, list[Description]]:
    """Return the fields under each heading. `groups` maps a heading to its first field."""
    headings = {first: heading for heading, first in groups.items()}
    by_heading: dict[str, list[Description]] = {}
    for field in descriptions(model):
        if field.name in headings:
            group = by_heading[headings[field.name]] = []
        group.append(field)
    return by_heading


def overview(model: type[BaseModel], groups: Mapping[str, str]) -> str:
    """Return the names of the fields, with a paragraph for each group."""
    paragraphs = []
    for heading, group in grouped(model, groups).items():
        names = ", ".join(field.name for field in group)
        paragraphs.append(textwrap.fill(f"{heading}: {names}", _WIDTH, subsequent_indent="    "))
    return "\n".join(paragraphs)


def help_text(
    model: type[BaseModel], groups: Mapping[str, str], only: Iterable[str] | None = None
) -> str:
    """Return the fields as plain text for a command's help, with a section for each group."""
    wanted = set(model.model_fields if only is None else only)
    sections = []
    for heading, group in grouped(model, groups).items():
        if chosen := [each for each in group if each.name in wanted]:
            sections.append(section(f"{heading} parameters", chosen))
    return "\n\n".join(sections)


def section(title: str, fields: list[Description]) -> str:
    return "\n".join([title, "-" * len(title), *(field.entry() for field in fields)])


def describe(model: type[BaseModel], replace: Callable[..., Any], main: Mapping[str, str]) -> None:
    """Let Shift-Tab, `help` and Tab see the fields: in the class, and in its method `replace`.

    Tab completes the names in a signature, so that must have them all. But Shift-Tab shows it before
    the docstring, with a line for each. So the `main` fields come first, annotated with their hints.
    """
    first = [description(model, name) for name in main]
    others = [field for field in descriptions(model) if field.name not in main]
    sections = f"{section('Parameters', first)}\n\n{section('Other Parameters', others)}"
    model.__doc__ = (inspect.getdoc(model) or "").replace("{parameters}", sections)

    next_name = others[0].name
    hints = {**main, next_name: f'for this or any other: {model.__name__}.help("{next_name}")'}
    keywords = [
        inspect.Parameter(
            field.name,
            inspect.Parameter.KEYWORD_ONLY,
            default=field.default,
            annotation=hints.get(field.name, inspect.Parameter.empty),
        )
        for field in first + others
    ]
    model.__signature__ = inspect.Signature(keywords)
    itself = inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY)
    unchanged = [keyword.replace(default=_Unchanged()) for keyword in keywords]
    replace.__signature__ = inspect.Signature([itself, *unchanged])  # type: ignore[attr-defined]
