"""Checksums of a study's inputs, and the key under which a run is stored."""

import hashlib
import json
import os
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from wflo_lib import bundle
from wflo_lib.errors import InputError, suggestion
from wflo_lib.files.checksum import checksum
from wflo_lib.parameters.mappings import file_of, is_mapping, with_file
from wflo_lib.parameters.values import FILE_PARAMETERS, OPEN_PARAMETERS, refuse_stand_in
from wflo_lib.studies.inputs.custom_wake import guarded, sampled
from wflo_lib.studies.inputs.fingerprint import fingerprint
from wflo_lib.study import Study, stored
from wflo_lib.wind.record import Wind

HALF = 32  # characters: a wake's checksum has so many for its code, and then for its answers


def input_path(name: str, value: Any) -> str | Path | None:
    """Return the file behind a parameter, if it has one, with any name after #."""
    bundled = FILE_PARAMETERS[name]
    value = file_of(value)
    if not isinstance(value, str):
        return None
    if value in bundled:
        return bundle.FILES.get(value)
    path = Path(value)
    looks_like_a_name = not path.suffix[1:].isalpha() and "#" not in value
    if bundled and looks_like_a_name and not os.path.exists(path):
        raise InputError(
            f"{path}: no such file, and no bundled {name} ({', '.join(bundled)}). "
            f"{suggestion(path.name, bundled)}"
        )
    return value


def checksum_of(study: Study, name: str) -> str | None:
    """Return a digest of the file, object or function behind a parameter.

    A built-in name that has no file gives None.
    """
    value = getattr(study, name)
    if name == "turbine_types" and value:
        return fingerprint(
            [[key, *map(_setting_text, each.items())] for key, each in value.items()]
        )
    return _checksum(name, value)


def _setting_text(setting: tuple[str, Any]) -> str:
    """Return one setting of a turbine type as text, in which a file counts by its content."""
    name, value = setting
    content = _checksum(name, value) if name == "turbine" else None
    return f"{name} {content or value}"


def _checksum(name: str, value: Any) -> str | None:
    refuse_stand_in(name, value)
    if isinstance(value, list | tuple):
        return fingerprint([_checksum(name, each) for each in value])
    if is_mapping(value):
        stated = json.dumps(with_file(value, _checksum(name, value["file"])), sort_keys=True)
        return hashlib.sha256(stated.encode()).hexdigest()
    if value is None or isinstance(value, str):
        path = input_path(name, value) if name in FILE_PARAMETERS else None
        return checksum(path) if path else None
    if name == "wake":
        return fingerprint(value)[:HALF] + _digest_of_answers(value)[:HALF]
    if isinstance(value, Wind):
        value = [getattr(value, part.name) for part in fields(value) if part.name[0] != "_"]
    elif name in FILE_PARAMETERS and hasattr(value, "__geo_interface__"):
        value = [type(value), repr(value.__geo_interface__), str(getattr(value, "crs", ""))]
    return fingerprint(value)


def _digest_of_answers(wake: Any) -> str:
    """Return a digest of the values that a custom wake gives all round a turbine."""
    try:
        return fingerprint(sampled(guarded(wake, np.inf), [0.5, 0.8], 100.0).round(12))
    except InputError:  # the problem will say what is wrong, at its own turbine's figures
        return "0" * HALF


def checksums(study: Study) -> dict[str, str]:
    """Return the digest of each input, by parameter. That of a file is its SHA-256."""
    return {name: digest for name in OPEN_PARAMETERS if (digest := checksum_of(study, name))}


def run_key(study: Study, checksums: dict[str, str], code: str = "") -> str:
    """Return the key under which a run is stored.

    Inputs count by their content, and parameters at their default not at all.
    """
    changed = {
        name: value
        for name, value in stored(study).items()
        if value != Study.model_fields[name].default
    }
    identity = {**changed, **checksums, "code": code}
    return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:24]
