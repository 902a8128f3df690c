"""A windIO wind energy system as a study: its land and layout, its rules and its wake."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from wflo_lib.errors import InputError
from wflo_lib.files.windio.document import first_layout, part
from wflo_lib.files.windio.fields import unread_warnings
from wflo_lib.wakes import CRESPO, EPSILON, GROWTH, IEA37_THRUST

WAKE_NAMES = {"jensen": "Jensen", "gaussian": "Bastankhah2014"}
IEA37_CEPS = 0.25  # at C_T = 8/9, this makes Bastankhah 2014 the IEA37 wake
NIAYIFAR = {
    "k_a": GROWTH[0],
    "k_b": GROWTH[1],
    "ceps": EPSILON,
    "free_stream_ti": False,
    "use_effective_ws": True,
    "wake_averaging": "grid",
    "turbulence_model": "CrespoHernandez",
    "coefficents": list(CRESPO),
    "ti_superposition": "Max",
}
_DEFAULT_EXPANSION = 0.04  # the schema's


def _constraints(system: dict[str, Any]) -> dict[str, Any]:
    constraints = system.get("optimisation", {}).get("constraints", {})
    return {**constraints.get("area_constraints", {}), **constraints}


def _places(node: Any) -> Iterator[dict[str, Any]]:
    """Every set of coordinates in a part of the file."""
    if isinstance(node, dict) and {"x", "y"} <= set(node):
        yield node
    elif isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            if key not in ("energy_resource", "turbines", "turbine_types", "attributes"):
                yield from _places(child)


def read_geometry(
    path: Path, role: str, notes: list[str]
) -> list[tuple[shapely.Geometry, str, str | None]]:
    """Each geometry, what the file calls it, and its crs. One that names none has the file's."""
    with part(path) as system:
        usual = next((place["crs"] for place in _places(system) if place.get("crs")), None)

        def points(place: dict[str, Any]) -> np.ndarray:
            return np.column_stack([place["x"], place["y"]]).astype(float)

        if role == "layout":
            farm = system.get("wind_farm", system)
            if isinstance(farm["layouts"], list) and len(farm["layouts"]) > 1:
                raise InputError(
                    f"{path}: has {len(farm['layouts'])} layouts. Keep the one to evaluate."
                )
            place = first_layout(farm)["coordinates"]
            if np.ptp(place.get("z", 0)):
                notes.append("The layout's z varies, but wflo takes the terrain as flat.")
            return [(shapely.multipoints(points(place)), "", place.get("crs", usual))]

        site, found = system.get("site", system), []
        areas = {**_constraints(system), **site}
        names = ["boundaries", "parcels"] * (role == "boundary") + ["exclusions", "exclusion_zones"]
        for name in (name for name in names if name in areas or name == "boundaries"):
            if circle := areas[name].get("circle"):
                disc = shapely.Point(*points(circle["center"])).buffer(circle["radius"], 256)
                found.append((disc, name, circle["center"].get("crs", usual)))
            for place in areas[name].get("polygons", ()):
                found.append((shapely.Polygon(points(place)), name, place.get("crs", usual)))
        return found


def read_system(path: Path) -> dict[str, Any]:
    """The study parameters that a wind energy system amounts to."""
    here = str(path.absolute())
    with part(path) as system:
        site, rules = system["site"], _constraints(system)
        circle, spacing = site["boundaries"].get("circle", {}), rules.get("minimum_spacing", {})
        placed = "parcels" in rules or any(place.get("crs") for place in _places(system))
        centred = circle and not (placed or circle["center"]["x"] or circle["center"]["y"])
        wake, expansion = _wake(system)
        return {
            "wind": here,
            "turbine": here,
            "boundary": None if centred else here,
            "radius_m": circle["radius"] if centred else None,
            "exclusions": here if "exclusions" in site or "exclusion_zones" in rules else None,
            "min_spacing_m": spacing.get("radius", spacing.get("major_axis")),
            "n_turbines": len(first_layout(system["wind_farm"])["coordinates"]["x"]),
            "wake": wake,
            "wake_expansion": expansion,
        }


def _analysis(system: dict[str, Any]) -> dict[str, Any]:
    """Its settings by their last names, but those called `name` by their parents'."""
    flat: dict[str, Any] = {}

    def add(key: str, value: Any) -> None:
        flat[key] = value.get("name") if isinstance(value, dict) else value
        for inner in value if isinstance(value, dict) else ():
            add(inner, value[inner])

    add("analysis", system.get("attributes", {}).get("analysis", {}))
    return {key: value for key, value in flat.items() if value is not None}


def _wake(system: dict[str, Any]) -> tuple[str, float | None]:
    stated = _analysis(system)
    name, summed = (
        stated.get("wind_deficit_model", "Jensen"),
        stated.get("ws_superposition", "Squared"),
    )
    wake = {theirs: ours for ours, theirs in WAKE_NAMES.items()}.get(name)
    growth = (stated.get("k_a", _DEFAULT_EXPANSION), stated.get("k_b", 0))
    if wake == "gaussian" and summed == "Linear" and np.allclose(growth, GROWTH, rtol=0.1):
        return "niayifar", None
    if not wake or summed != "Squared" or stated.get("k_b"):
        # Not an error yet: the user may choose a wake beside the file.
        return f"{name}, {summed} ws_superposition, k_b {stated.get('k_b', 0)}", None
    thrust = system["wind_farm"].get("turbines", {}).get("performance", {}).get("Ct_curve", {})
    fixed = np.allclose(thrust.get("Ct_values", 0), IEA37_THRUST, rtol=1e-6)
    is_iea37 = wake == "gaussian" and fixed and stated.get("ceps") == IEA37_CEPS
    return "iea37" if is_iea37 else wake, stated.get("k_a")


def wake_settings(path: Path, wake: object, notes: list[str]) -> dict[str, Any]:
    """What a system says of its wake beyond the study's parameters, if `wake` is still that one.

    Whatever else of the system goes unread is told here too.
    """
    with part(path) as system:
        if not {"site", "wind_farm"} <= set(system):
            return {}
        site = {**system["site"], "energy_resource": {}}
        farm = {key: value for key, value in system["wind_farm"].items() if "turbine" not in key}
        notes += unread_warnings({**system, "site": site, "wind_farm": farm}, "")
        if "major_axis" in _constraints(system).get("minimum_spacing", {}):
            notes.append(
                "The file's minimum_spacing is an ellipse; by default its major_axis is kept all round."
            )
        stated = _analysis(system)
        if wake != _wake(system)[0]:
            return {}
        ours = {
            "use_effective_ws": False,
            "axial_induction_model": "1D",
            "blockage_model": "None",
            "background_averaging": "center",
            **({} if wake == "jensen" else {"wake_averaging": "center"}),
        }
        ours |= NIAYIFAR if wake == "niayifar" else {}
        notes += [
            f"The file's {name} is {stated[name]}, but wake: {wake} works as with {value}."
            for name, value in ours.items()
            if stated.get(name, value) != value
        ]
        if wake == "niayifar":
            return {}
        return {
            "expansion": float(stated.get("k_a", _DEFAULT_EXPANSION)),
            "epsilon": float(stated.get("ceps", 0.2)),
            "at_hub": stated.get("wake_averaging") == "center",
        }
