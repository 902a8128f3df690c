"""A study's settings on one line, for the tables that were made with them."""

from collections.abc import Iterable, Mapping
from typing import Any

from wflo_lib.files.names import short_name
from wflo_lib.parameters.values import FILE_PARAMETERS
from wflo_lib.study import Study, stored


def settings_text(study: Study | None, own: Mapping[str, Any]) -> str:
    """Return the wind, each parameter that is not at its default, and a notebook's own."""
    settings = {}
    if study is not None:
        for name, value in stored(study).items():
            if name == "wind" or value != Study.model_fields[name].default:
                settings[name] = value
    return "; ".join(f"{name}={_spelt(name, value)}" for name, value in {**settings, **own}.items())


def differences(theirs: Mapping[str, Any], ours: Mapping[str, Any], names: Iterable[str]) -> str:
    """Return in words how two stored studies differ in those parameters; empty if they do not."""
    phrases = []
    for name in names:
        if name in theirs and theirs[name] != ours[name]:
            there, here = _spelt(name, theirs[name]), _spelt(name, ours[name])
            if there == here:  # files of one name
                there, here = theirs[name], ours[name]
            phrases.append(f"{name} = {there} (here {here})")
    return ", ".join(phrases)


def _spelt(name: str, value: Any) -> str:
    """Files go by their names alone, so that a table can be passed on."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_spelt(key, each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(_spelt(name, each) for each in value) + "]"
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, str) and name in FILE_PARAMETERS:
        value = short_name(value)
    return " ".join(str(value).split())
