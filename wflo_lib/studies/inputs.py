"""A study's wind, read once for each content of its file."""

from dataclasses import fields, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from wflo_lib import bundle
from wflo_lib.errors import InputError, suggestion
from wflo_lib.files.source import checksum
from wflo_lib.files.wind.read import read_wind_file
from wflo_lib.files.wind.sensors import Choices
from wflo_lib.study import FILE_PARAMETERS, Study
from wflo_lib.wind.record import Wind


def read_wind(wind: str | Path, /, **parameters: Any) -> Wind:
    """The wind in a file of any supported format, or a bundled one, as measured.

    `parameters` are those of the study, such as `wind_height_m`, `speed_unit` or `exclude_flagged`.
    """
    study = Study(**{**parameters, "wind": wind})
    input_path(study, "wind")
    return read_wind_file(study.wind, wind_choices(study))


def wind_choices(study: Study) -> Choices:
    return Choices(**{field.name: getattr(study, field.name) for field in fields(Choices)})


def input_path(study: Study, name: str) -> Path | None:
    """The file behind a parameter, if it has one."""
    value, bundled = getattr(study, name), FILE_PARAMETERS[name]
    if value is None or value in bundled:
        return bundle.WINDS.get(value)
    path = Path(value)
    if bundled and not path.suffix[1:].isalpha() and not path.exists():
        raise InputError(
            f"{path}: no such file, and no bundled {name} ({', '.join(bundled)}). "
            f"{suggestion(path.name, bundled)}"
        )
    return path


def checksums(study: Study) -> dict[str, str]:
    """SHA-256 of each input file, by parameter."""
    return {name: checksum(path) for name in FILE_PARAMETERS if (path := input_path(study, name))}


def study_wind(study: Study, hub_height_m: float, content: str) -> Wind:
    """The study's wind, from the sensor nearest to the hub. `content` is the file's checksum."""
    return _cached_wind(
        study.wind, replace(wind_choices(study), hub_height_m=hub_height_m), content
    )


@lru_cache(maxsize=4)
def _cached_wind(wind: str, choices: Choices, content: str) -> Wind:
    return read_wind_file(wind, choices)
