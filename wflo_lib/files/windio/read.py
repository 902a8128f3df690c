"""Reading windIO 2 plant files, through the windIO package. Each part may come from a whole system."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd
import shapely

from wflo_lib.errors import InputError
from wflo_lib.farm.datasheet import Datasheet, checked_curve
from wflo_lib.farm.turbine import STANDARD_AIR_KG_M3, cubic_power
from wflo_lib.files.source import checksum
from wflo_lib.wind.quality import MAX_SPEED_M_S
from wflo_lib.wind.record import Wind, check_frequencies, observations
from wflo_lib.wind.weibull import weibull_wind

WAKE_NAMES = {"jensen": "Jensen", "gaussian": "Bastankhah2014"}
IEA37_CEPS = 0.25  # at C_T = 8/9, this makes Bastankhah 2014 the IEA37 wake


def windio_package() -> ModuleType:
    try:
        import windIO
    except ImportError:
        raise InputError(
            'windIO files need the windIO package. Install it: pip install "windIO>=2.1,<3"'
        ) from None
    return windIO


@lru_cache(maxsize=2)
def _load(path: Path, content: str) -> dict[str, Any]:
    package = windio_package()
    try:
        return package.load_yaml(path)
    except Exception as error:  # its YAML and netCDF readers each have errors of their own
        raise InputError(
            f"{path}: windIO cannot load it ({' '.join(str(error).split())}). Correct it, and save "
            "it as UTF-8."
        ) from None


@contextmanager
def _part(path: Path, *keys: str) -> Iterator[Any]:
    """The file, descended through those of the keys that it has; what is amiss becomes an InputError."""
    node = _load(path, checksum(path))
    try:
        for key in keys:
            node = node.get(key, node)
        yield node
    except InputError:
        raise
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        problem = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(
            f"{path}: is not a windIO file that wflo can use ({problem}). Check it with "
            "windIO.validate."
        ) from None


def _field(path: Path, resource: dict[str, Any], name: str, *dims: str) -> np.ndarray:
    """A quantity with its axes in the order of `dims`; those it lacks have length 1."""
    node = resource[name]
    if not isinstance(node, dict):
        return np.atleast_1d(np.array(node, float))
    values, given = np.array(node["data"], float), list(node.get("dims", []))
    if set(given) - set(dims):
        raise InputError(
            f"{path}: {name} varies with {', '.join(given)}. wflo takes one climate for the whole site."
        )
    values = values.transpose([given.index(dim) for dim in dims if dim in given])
    return np.expand_dims(values, [i for i, dim in enumerate(dims) if dim not in given])


def read_resource(path: Path) -> Wind:
    with _part(path, "site", "energy_resource", "wind_resource") as resource:
        if "time" in resource:
            wind = _time_series(path, resource)
        elif "weibull_a" in resource:
            names = ("wind_direction", "sector_probability", "weibull_a", "weibull_k")
            wind = weibull_wind(
                str(path),
                *np.broadcast_arrays(*(_field(path, resource, n, "wind_direction") for n in names)),
            )
        else:
            dims = ("wind_direction", "wind_speed")
            weight = _field(path, resource, "probability", *dims)
            if "sector_probability" in resource:
                weight = weight * _field(path, resource, "sector_probability", *dims)
            direction, speed = np.meshgrid(
                *(_field(path, resource, dim, dim) for dim in dims), indexing="ij"
            )
            notes = check_frequencies(str(path), weight)
            data = observations(
                speed.ravel(), direction.ravel(), np.broadcast_to(weight, speed.shape).ravel()
            )
            wind = Wind(data, "table", warnings=tuple(notes))
        shear = resource.get("shear", {})
        height_m = resource.get("reference_height") or shear.get("h_ref")
        return Wind(
            wind.data,
            wind.kind,
            path.name,
            "windIO",
            height_m=height_m,
            shear_exponent=shear.get("alpha"),
            dropped=wind.dropped,
            warnings=wind.warnings,
        )


def _time_series(path: Path, resource: dict[str, Any]) -> Wind:
    speed, direction = (
        _field(path, resource, name, "time") for name in ("wind_speed", "wind_direction")
    )
    valid = (speed >= 0) & (speed <= MAX_SPEED_M_S)
    data = observations(speed[valid], direction[valid])
    if isinstance(resource["time"], list) and not isinstance(resource["time"][0], int | float):
        data.insert(0, "time", pd.to_datetime(resource["time"], utc=True).tz_localize(None)[valid])
        data = data.sort_values("time", ignore_index=True)
    return Wind(
        data, dropped={} if valid.all() else {"missing or impossible speed": int((~valid).sum())}
    )


def read_turbine_type(path: Path) -> Datasheet:
    with _part(path, "wind_farm", "turbines") as turbine:
        if "turbine_types" in turbine:
            if len(turbine["turbine_types"]) > 1:
                raise InputError(
                    f"{path}: has several turbine types; wflo takes one. Set turbine to one of them."
                )
            (turbine,) = turbine["turbine_types"].values()
        performance, diameter_m = turbine["performance"], float(turbine["rotor_diameter"])

        def curve(name: str) -> tuple[np.ndarray, np.ndarray]:
            rows = performance[f"{name}_curve"]
            return np.array(rows[f"{name}_wind_speeds"], float), np.array(
                rows[f"{name}_values"], float
            )

        if "power_curve" in performance:
            speed, watts = curve("power")
            power = checked_curve(str(path), "power", speed, watts / 1000)
        elif "Cp_curve" in performance:
            speed, share = curve("Cp")
            fine = np.union1d(speed, np.arange(speed.min(), speed.max(), 0.1))
            wind_kw = STANDARD_AIR_KG_M3 * math.pi * diameter_m**2 / 8000 * fine**3
            kw = (
                wind_kw * np.interp(fine, speed, share) * performance.get("generator_efficiency", 1)
            )
            power = checked_curve(
                str(path),
                "power",
                fine,
                np.minimum(kw, performance.get("rated_power", np.inf) / 1000),
            )
        else:
            speeds = (performance[f"{name}_wind_speed"] for name in ("cutin", "rated", "cutout"))
            power = cubic_power(performance["rated_power"] / 1000, *speeds)
        return Datasheet(
            power,
            checked_curve(str(path), "C_T", *curve("Ct")),
            diameter_m,
            float(turbine["hub_height"]),
        )


def _points(coordinates: dict[str, Any]) -> np.ndarray:
    return np.column_stack([coordinates["x"], coordinates["y"]]).astype(float)


def read_geometry(path: Path, role: str) -> list[shapely.Geometry]:
    """The layout, the boundary or the exclusions, in the file's metres."""
    if role == "layout":
        with _part(path, "wind_farm") as farm:
            layouts = farm["layouts"] if isinstance(farm["layouts"], list) else [farm["layouts"]]
            if len(layouts) > 1:
                raise InputError(f"{path}: has {len(layouts)} layouts. Keep the one to evaluate.")
            return list(shapely.points(_points(layouts[0]["coordinates"])))
    with _part(path, "site") as site:
        area = site["boundaries" if role == "boundary" else "exclusions"]
        if "circle" in area:
            centre = area["circle"]["center"]
            return [shapely.Point(centre["x"], centre["y"]).buffer(area["circle"]["radius"], 256)]
        return [shapely.Polygon(_points(polygon)) for polygon in area["polygons"]]


def read_system(path: Path) -> dict[str, Any]:
    """The study parameters that a wind energy system amounts to."""
    here = str(path.absolute())
    with _part(path) as system:
        site, layouts = system["site"], system["wind_farm"]["layouts"]
        layout = layouts[0] if isinstance(layouts, list) else layouts
        circle = site["boundaries"].get("circle", {})
        centred = circle and not (circle["center"]["x"] or circle["center"]["y"])
        spacing = system.get("optimisation", {}).get("constraints", {}).get("minimum_spacing", {})
        return {
            "wind": here,
            "turbine": here,
            "boundary": None if centred else here,
            "radius_m": circle["radius"] if centred else None,
            "exclusions": here if "exclusions" in site else None,
            "min_spacing_m": spacing.get("radius"),
            "n_turbines": len(layout["coordinates"]["x"]),
            **_wake_parameters(system.get("attributes", {}).get("analysis", {})),
        }


def _wake_parameters(analysis: dict[str, Any]) -> dict[str, Any]:
    model = analysis.get("wind_deficit_model", {})
    expansion, ceps = model.get("wake_expansion_coefficient", {}), model.get("ceps", 0.2)
    wake = {name: ours for ours, name in WAKE_NAMES.items()}.get(model.get("name", "Jensen"))
    summed = analysis.get("superposition_model", {}).get("ws_superposition", "Squared")
    if not wake or summed != "Squared" or expansion.get("k_b") or ceps not in (0.2, IEA37_CEPS):
        # Not an error yet: the user may choose a wake beside the file.
        factors = f"k_b {expansion.get('k_b', 0)} and ceps {ceps}"
        return {"wake": f"the file's {model.get('name')} with {summed} superposition, {factors}"}
    return {"wake": "iea37" if ceps == IEA37_CEPS else wake, "wake_expansion": expansion.get("k_a")}
