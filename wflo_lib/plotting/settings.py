"""A study's settings on one line, for the tables that were made with them."""

from collections.abc import Iterable, Mapping
from typing import Any

from wflo_lib.files.names import short_name
from wflo_lib.parameters.mappings import is_mapping, with_file
from wflo_lib.parameters.values import FILE_PARAMETERS
from wflo_lib.study import Study, stored


def settings_text(study: Study | None, own: Mapping[str, Any]) -> str:
    """Return one line with the wind, each parameter not at its default, and a notebook's `own`."""
    settings = {}
    if study is not None:
        for name, value in stored(study).items():
            if name == "wind" or value != Study.model_fields[name].default:
                settings[name] = value
    return "; ".join(
        f"{name}={_formatted(name, value)}" for name, value in {**settings, **own}.items()
    )


def differences(theirs: Mapping[str, Any], ours: Mapping[str, Any], names: Iterable[str]) -> str:
    """Return in words how two stored studies differ in those parameters; empty if they do not."""
    phrases = []
    for name in names:
        if name in theirs and theirs[name] != ours[name]:
            there, here = _formatted(name, theirs[name]), _formatted(name, ours[name])
            if there == here:  # files of one name
                there, here = theirs[name], ours[name]
            phrases.append(f"{name} = {there} (here {here})")
    return ", ".join(phrases)


def _formatted(name: str, value: Any) -> str:
    """Return a parameter's value as text on one line.

    Files go by their names alone, so that a table can be passed on.
    """
    if is_mapping(value):
        value = with_file(value, short_name(value["file"]))
    if isinstance(value, dict):
        return (
            "{" + ", ".join(f"{key}: {_formatted(key, each)}" for key, each in value.items()) + "}"
        )
    if isinstance(value, list):
        return "[" + ", ".join(_formatted(name, each) for each in value) + "]"
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, str) and name in FILE_PARAMETERS:
        value = short_name(value)
    return " ".join(str(value).split())
