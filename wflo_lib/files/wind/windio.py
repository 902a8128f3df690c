"""windIO's wind resource: flow cases, Weibull sectors or a time series, for the whole site."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wflo_lib.errors import InputError
from wflo_lib.files.wind.choices import Choices
from wflo_lib.files.wind.cleaning import cleaned_record
from wflo_lib.files.windio.document import part
from wflo_lib.files.windio.fields import RESOURCE, unread_warnings
from wflo_lib.warning import Warnings, with_more_warnings
from wflo_lib.wind.quality import MAX_SPEED_M_S
from wflo_lib.wind.record import Wind, check_frequencies, observations
from wflo_lib.wind.shear import fit_exponent
from wflo_lib.wind.weibull import weibull_wind

_CASE = ("wind_direction", "wind_speed")


@dataclass(frozen=True)
class _Resource:
    """A windIO wind resource's fields, and the index of the height to read."""

    path: Path
    fields: dict[str, Any]
    level: int

    def values(self, name: str, *dims: str) -> np.ndarray:
        """Return a quantity with its axes in the order of `dims`; those that it lacks have length 1."""
        node = self.fields[name]
        values = _values(node)
        if not isinstance(node, dict):
            return np.atleast_1d(values)
        given = list(node.get("dims", []))
        # windIO's own examples give sizes in place of names.
        if any(isinstance(dim, int) for dim in given):
            given = [*dims, "height"][: len(given)]
        for axis in reversed(range(len(given))):
            if given[axis] == "height":
                values = values.take(self.level, axis)
                del given[axis]
            elif given[axis] not in dims and values.shape[axis] == 1:
                values = values.take(0, axis)
                del given[axis]
        if set(given) - set(dims):
            raise InputError(
                f"{self.path}: {name} varies with {', '.join(given)}. wflo takes one climate for the "
                "whole site."
            )
        values = values.transpose([given.index(dim) for dim in dims if dim in given])
        return np.expand_dims(values, [axis for axis, dim in enumerate(dims) if dim not in given])


def read_resource(path: Path, choices: Choices) -> Wind:
    with part(path, RESOURCE) as fields:
        warnings = Warnings(unread_warnings(fields, RESOURCE))
        heights_m = _values(fields.get("height", [np.nan])).ravel()
        resource = _Resource(path, fields, int(np.abs(heights_m - choices.near_m).argmin()))
        exponent = fields.get("shear", {}).get("alpha")
        if "time" in fields:
            wind = _time_series(resource, choices, warnings)
            if exponent is None and len(heights_m) > 1:
                exponent = _fitted_shear(resource, heights_m, warnings)
        elif "weibull_a" in fields:
            wind = _sectors(resource, warnings)
        else:
            wind = _flow_cases(resource, warnings)
        if "operating" in fields and not _values(fields["operating"]).all():
            warnings.add(
                "field_unused",
                "The file's operating flags stop some turbines, but wflo runs them all.",
            )
        wind = replace(
            wind,
            format="windIO",
            height_m=_height_m(fields, heights_m[resource.level], warnings),
            shear_exponent=exponent,
            roughness_m=_mean(resource, "z0", (1e-6, 10), warnings),
            air_density_kg_m3=_mean(resource, "density", (0.5, 1.7), warnings),
        )
        return with_more_warnings(wind, first=warnings)


def _values(node: Any) -> np.ndarray:
    return np.array(node["data"] if isinstance(node, dict) else node, float)


def _time_series(resource: _Resource, choices: Choices, warnings: Warnings) -> Wind:
    speed, direction = np.broadcast_arrays(
        resource.values("wind_speed", "time"), resource.values("wind_direction", "time")
    )
    direction = np.where(np.abs(direction) <= 360, direction, np.nan)
    rows = pd.DataFrame({"speed": speed, "direction": direction})
    turbulence = _turbulence(resource, speed.shape, ("time",), warnings)
    if turbulence is not None:
        rows["turbulence_intensity"] = turbulence
    time = resource.fields["time"]
    if isinstance(time, list) and not isinstance(time[0], int | float):
        rows["time"] = pd.to_datetime(time, utc=True).tz_localize(None)
    return cleaned_record(
        f"{resource.path}: wind_speed", rows, choices.exclude_flagged, {}, Warnings()
    )


def _fitted_shear(resource: _Resource, heights_m: np.ndarray, warnings: Warnings) -> float | None:
    by_height = {}
    for level, height_m in enumerate(heights_m):
        if height_m > 0:
            speed = replace(resource, level=level).values("wind_speed", "time")
            by_height[height_m] = np.where(speed > MAX_SPEED_M_S, np.nan, speed)
    return fit_exponent(by_height, warnings)


def _sectors(resource: _Resource, warnings: Warnings) -> Wind:
    names = ("wind_direction", "sector_probability", "weibull_a", "weibull_k")
    direction, share, a_m_s, k = np.broadcast_arrays(
        *(resource.values(name, "wind_direction") for name in names)
    )
    wind = weibull_wind(str(resource.path), direction, share, a_m_s, k)
    speeds = _values(resource.fields.get("wind_speed", [0])).ravel()
    turbulence = _turbulence(resource, (len(k), len(speeds)), _CASE, warnings)
    if turbulence is not None:  # it may vary with speed, which the sectors lack
        if np.ptp(turbulence, axis=0).any():
            warnings.add(
                "turbulence_averaged",
                "The file's turbulence_intensity differs by direction, but its mean over all "
                "directions is used. That matters under wake: niayifar.",
            )
        by_speed = np.average(turbulence, axis=0, weights=share)
        wind.data["turbulence_intensity"] = np.interp(wind.data.speed_m_s, speeds, by_speed)
    return wind


def _flow_cases(resource: _Resource, warnings: Warnings) -> Wind:
    weight = resource.values("probability", *_CASE)
    if "sector_probability" in resource.fields:
        weight = weight * resource.values("sector_probability", *_CASE)
    direction, speed = np.meshgrid(*(resource.values(dim, dim) for dim in _CASE), indexing="ij")
    warnings += check_frequencies(str(resource.path), weight)
    weight = np.broadcast_to(weight, speed.shape)
    turbulence = _turbulence(resource, speed.shape, _CASE, warnings)
    flat = None if turbulence is None else turbulence.ravel()
    return Wind(observations(speed.ravel(), direction.ravel(), weight.ravel(), flat), "table")


def _turbulence(
    resource: _Resource,
    shape: tuple[int, ...],
    dims: tuple[str, ...],
    warnings: Warnings,
) -> np.ndarray | None:
    if "turbulence_intensity" not in resource.fields:
        return None
    values = resource.values("turbulence_intensity", *dims)
    if np.nanmedian(values) > 1:
        warnings.add(
            "turbulence_in_per_cent",
            "The file's turbulence_intensity is above 1; it is taken to be in per cent.",
        )
        values = values / 100
    return np.broadcast_to(values, shape)


def _height_m(fields: dict[str, Any], level_m: float, warnings: Warnings) -> float | None:
    given = (level_m, fields.get("reference_height"), fields.get("shear", {}).get("h_ref"))
    stated = [float(height) for height in given if height and height > 0]
    if len(set(stated)) > 1:
        warnings.add(
            "several_heights",
            f"The file gives several of height, reference_height and h_ref; {stated[0]:g} m is used.",
        )
    return stated[0] if stated else None


def _mean(
    resource: _Resource, name: str, limits: tuple[float, float], warnings: Warnings
) -> float | None:
    """Return the mean of a field, or None if it is absent. Refuse a mean outside `limits`.

    The mean of the roughness length is geometric.
    """
    if name not in resource.fields:
        return None
    values = _values(resource.fields[name])
    mean = float(values.mean())
    if name == "z0" and np.ptp(values):  # the wind follows its logarithm
        mean = float(np.exp(np.log(np.maximum(values, 1e-9)).mean()))
    if not limits[0] <= mean <= limits[1]:
        raise InputError(
            f"{resource.path}: {name} is {mean:g}, but should be {limits[0]:g} to {limits[1]:g}. "
            "Correct it."
        )
    if np.ptp(values):
        warnings.add(
            "field_averaged",
            f"The file's {name} varies from {values.min():g} to {values.max():g}; its mean, "
            f"{mean:.4g}, is used.",
        )
    return mean
