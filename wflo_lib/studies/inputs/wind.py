"""A study's wind, from a file, a table or a Wind, read once for each content."""

from dataclasses import fields, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from wflo_lib.fast.cache import Known
from wflo_lib.files.wind.choices import Choices
from wflo_lib.files.wind.cleaning import FLAGGED_ROWS_KEPT
from wflo_lib.files.wind.read import read_wind_file
from wflo_lib.parameters.types import Table
from wflo_lib.parameters.values import is_plain, shown
from wflo_lib.studies.inputs.checksums import checksums, input_path
from wflo_lib.studies.inputs.turbine_types import turbine_of
from wflo_lib.study import Study
from wflo_lib.warning import Warnings, warnings_of, with_warnings
from wflo_lib.wind.record import Wind, checked_wind


def read_wind(
    wind: str | Path | pd.DataFrame | dict[str, Any] | Study, /, **parameters: Any
) -> Wind:
    """Read the wind as measured, from a file, a DataFrame or a bundled record.

    The speeds are converted to m/s, but are not carried to hub height.

    Parameters
    ----------
    wind : str, Path, DataFrame, dict or Study
        A file of any supported format, a table, or the name of a bundled record, such as "mast".
        In place of a path, `{file, columns}` says what a table holds. A Study gives its own wind,
        from the sensor nearest to its hub, whether or not its turbine runs there.
    **parameters
        Parameters of `Study`, such as `wind_height_m`, `speed_unit` or `exclude_flagged`.

    Returns
    -------
    Wind
        The observations, with an account of how they were read.

    Examples
    --------
    >>> import pandas as pd
    >>> import wflo_lib as wflo
    >>> cases = {"direction_deg": [270, 180], "speed_m_s": [10, 6], "frequency": [0.75, 0.25]}
    >>> round(wflo.read_wind(pd.DataFrame(cases)).mean_speed_m_s, 2)
    9.0
    >>> wflo.read_wind("mast", wind_height_m=40).has_times
    True
    """
    if isinstance(wind, Study):
        study = wind.replace(**parameters)
        content = checksums(study)["wind"]
        turbine, _ = turbine_of(study, None, Warnings())
        return study_wind(study, turbine.hub_height_m, content)
    study = Study(**{**parameters, "wind": wind})
    input_path("wind", study.wind)
    return _read(study.wind, wind_choices(study))


def wind_choices(study: Study) -> Choices:
    return Choices(**{field.name: getattr(study, field.name) for field in fields(Choices)})


def study_wind(study: Study, hub_height_m: float, content: str) -> Wind:
    """Return the study's wind, from the sensor nearest to the hub. `content` is its checksum."""
    path = shown(study.wind) if is_plain(study.wind) else None
    choices = replace(wind_choices(study), hub_height_m=hub_height_m)
    return _cached_wind(Known(study.wind, (path, content)), choices)


@lru_cache(maxsize=4)
def _cached_wind(wind: Known, choices: Choices) -> Wind:
    return _read(wind.value, choices)


def _read(wind: Table | Wind, choices: Choices) -> Wind:
    """Read a file or a table; or check a Wind, and warn of the choices that come too late for it."""
    if not isinstance(wind, Wind):
        return read_wind_file(wind, choices)
    idle = [name for name, value in vars(choices).items() if isinstance(value, str)]
    codes = {warning.code for warning in warnings_of(wind)}
    if choices.exclude_flagged and FLAGGED_ROWS_KEPT in codes:
        idle.append("exclude_flagged")
    warnings = Warnings()
    for name in idle:
        warnings.add(
            "parameter_unused",
            f"The wind is read already, so {name} has no effect. Give it to read_wind.",
        )
    height_m = choices.wind_height_m or wind.height_m
    if wind.height_m and height_m != wind.height_m:
        warnings.add(
            "height_overridden",
            f"wind_height_m is {height_m:g} m, though the wind has {wind.height_m:g} m.",
        )
    tidy = replace(checked_wind(wind), height_m=height_m)
    return with_warnings(tidy, [*warnings, *warnings_of(wind)])
