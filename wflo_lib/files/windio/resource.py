"""windIO's wind resource: flow cases, Weibull sectors or a time series, for the whole site."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wflo_lib.errors import InputError
from wflo_lib.files.windio.document import part
from wflo_lib.files.windio.fields import RESOURCE, unread_warnings
from wflo_lib.wind.quality import MAX_SPEED_M_S
from wflo_lib.wind.record import Wind, check_frequencies, observations
from wflo_lib.wind.shear import fit_exponent
from wflo_lib.wind.weibull import weibull_wind


def read_resource(path: Path, near_m: float | None) -> Wind:
    """Of several heights, that nearest to `near_m`, or else the highest."""
    with part(path, RESOURCE) as resource:
        notes = unread_warnings(resource, RESOURCE)
        heights_m = _values(resource.get("height", [np.nan])).ravel()
        level = int(np.abs(heights_m - (near_m or 1e4)).argmin())

        def field(name: str, *dims: str, level: int = level) -> np.ndarray:
            return _field(path, resource, name, dims, level)

        def turbulence(shape: tuple[int, ...], *dims: str) -> np.ndarray | None:
            if "turbulence_intensity" not in resource:
                return None
            values = field("turbulence_intensity", *dims)
            if np.nanmedian(values) > 1:
                notes.append(
                    "The file's turbulence_intensity is above 1; it is taken to be in per cent."
                )
                values = values / 100
            return np.broadcast_to(values, shape).ravel()

        shear = resource.get("shear", {})
        exponent = shear.get("alpha")
        if "time" in resource:
            speed, direction = np.broadcast_arrays(
                field("wind_speed", "time"), field("wind_direction", "time")
            )
            wind = _time_series(resource["time"], speed, direction, turbulence(speed.shape, "time"))
            if exponent is None and len(heights_m) > 1:
                speeds = {
                    h: field("wind_speed", "time", level=i)
                    for i, h in enumerate(heights_m)
                    if h > 0
                }
                exponent = fit_exponent(speeds, notes)
        elif "weibull_a" in resource:
            names = ("wind_direction", "sector_probability", "weibull_a", "weibull_k")
            direction, share, a_m_s, k = np.broadcast_arrays(
                *(field(n, "wind_direction") for n in names)
            )
            wind = weibull_wind(str(path), direction, share, a_m_s, k)
            if "turbulence_intensity" in resource:  # perhaps by speed, which the sectors lack
                levels = _values(resource.get("wind_speed", [0])).ravel()
                flat = turbulence((len(k), len(levels)), "wind_direction", "wind_speed")
                by_sector = np.asarray(flat).reshape(len(k), -1)
                wind.data["turbulence_intensity"] = np.interp(
                    wind.data.speed_m_s, levels, np.average(by_sector, 0, share)
                )
        else:
            dims = ("wind_direction", "wind_speed")
            weight = field("probability", *dims)
            if "sector_probability" in resource:
                weight = weight * field("sector_probability", *dims)
            direction, speed = np.meshgrid(*(field(dim, dim) for dim in dims), indexing="ij")
            notes += check_frequencies(str(path), weight)
            weight = np.broadcast_to(weight, speed.shape)
            wind = Wind(
                observations(
                    speed.ravel(), direction.ravel(), weight.ravel(), turbulence(speed.shape, *dims)
                ),
                "table",
            )
        if "operating" in resource and not _values(resource["operating"]).all():
            notes.append("The file's operating flags stop some turbines, but wflo runs them all.")

        stated = [
            h
            for h in (heights_m[level], resource.get("reference_height"), shear.get("h_ref"))
            if h and h > 0
        ]
        if len(set(stated)) > 1:
            notes.append(
                f"The file gives several of height, reference_height and h_ref; {stated[0]:g} m is used."
            )
        return replace(
            wind,
            name=path.name,
            format="windIO",
            height_m=float(stated[0]) if stated else None,
            shear_exponent=exponent,
            roughness_m=_mean(path, resource, "z0", (1e-6, 10), notes),
            air_density_kg_m3=_mean(path, resource, "density", (0.5, 1.7), notes),
            warnings=(*notes, *wind.warnings),
        )


def _values(node: Any) -> np.ndarray:
    return np.array(node["data"] if isinstance(node, dict) else node, float)


def _mean(
    path: Path, resource: dict[str, Any], name: str, limits: tuple[float, float], notes: list[str]
) -> float | None:
    if name not in resource:
        return None
    values = _values(resource[name])
    mean = float(
        np.exp(np.log(np.maximum(values, 1e-9)).mean())
        if name == "z0" and np.ptp(values)
        else values.mean()
    )
    if not limits[0] <= mean <= limits[1]:
        raise InputError(
            f"{path}: {name} is {mean:g}, but should be {limits[0]:g} to {limits[1]:g}. Correct it."
        )
    if np.ptp(values):
        notes.append(
            f"The file's {name} varies from {values.min():g} to {values.max():g}; its mean, {mean:.4g}, is used."
        )
    return mean


def _field(
    path: Path, resource: dict[str, Any], name: str, dims: tuple[str, ...], level: int
) -> np.ndarray:
    """A quantity at one height, with its axes in the order of `dims`; those it lacks have length 1."""
    values = _values(resource[name])
    if not isinstance(resource[name], dict):
        return np.atleast_1d(values)
    given = list(resource[name].get("dims", []))
    if any(
        isinstance(dim, int) for dim in given
    ):  # sizes in place of names, as in windIO's examples
        given = [*dims, "height"][: len(given)]
    for axis in reversed(range(len(given))):
        if given[axis] == "height" or (given[axis] not in dims and values.shape[axis] == 1):
            values = values.take(level if given.pop(axis) == "height" else 0, axis)
    if set(given) - set(dims):
        raise InputError(
            f"{path}: {name} varies with {', '.join(given)}. wflo takes one climate for the whole site."
        )
    values = values.transpose([given.index(dim) for dim in dims if dim in given])
    return np.expand_dims(values, [i for i, dim in enumerate(dims) if dim not in given])


def _time_series(
    time: Any, speed: np.ndarray, direction: np.ndarray, turbulence: np.ndarray | None
) -> Wind:
    valid = (speed >= 0) & (speed <= MAX_SPEED_M_S)
    data = observations(
        speed[valid], direction[valid], None, None if turbulence is None else turbulence[valid]
    )
    if isinstance(time, list) and not isinstance(time[0], int | float):
        data.insert(0, "time", pd.to_datetime(time, utc=True).tz_localize(None)[valid])
        data = data.sort_values("time", ignore_index=True)
    return Wind(
        data, dropped={} if valid.all() else {"missing or impossible speed": int((~valid).sum())}
    )
