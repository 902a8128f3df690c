"""A windIO wind energy system as a study: its constraints and its wake model."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from wflo_lib.errors import InputError
from wflo_lib.files.windio.document import farms_of, layouts_of, part, turbines_used
from wflo_lib.files.windio.fields import unread_warnings
from wflo_lib.wakes import (
    CRESPO,
    EPSILON,
    GROWTH,
    IEA37_THRUST,
    MODELS,
    TURBOPARK_EPSILON,
    TURBOPARK_GROWTH,
)
from wflo_lib.warning import Warnings

WAKE_NAMES = {"jensen": "Jensen", "gaussian": "Bastankhah2014", "turbopark": "TurbOPark"}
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
TURBOPARK = {"k_a": TURBOPARK_GROWTH, "ceps": TURBOPARK_EPSILON, "wake_averaging": "grid"}
K_A_AND_K_B = (
    "wflo follows windIO's schema, in which a wake's expansion is k_a + k_b * turbulence intensity. "
    "WIFA and FOXES read the two the other way round."
)
_IF_THEIRS = "If the file was written for them, swap k_a and k_b."
_DEFAULT_EXPANSION = 0.04  # the schema's
_LARGEST_USUAL_EXPANSION = 0.2  # a factor on the turbulence is about 0.4


def constraints_of(system: dict[str, Any]) -> dict[str, Any]:
    constraints = system.get("optimisation", {}).get("constraints", {})
    return {**constraints.get("area_constraints", {}), **constraints}


def places_in(node: Any) -> Iterator[dict[str, Any]]:
    """Yield every set of coordinates in a part of the file."""
    if isinstance(node, list):
        for child in node:
            yield from places_in(child)
    elif isinstance(node, dict) and {"x", "y"} <= set(node):
        yield node
    elif isinstance(node, dict):
        for key, child in node.items():
            if key not in ("energy_resource", "turbines", "turbine_types", "attributes"):
                yield from places_in(child)


def read_system(path: Path, needs_wake: bool) -> dict[str, Any]:
    """Return the study parameters that a wind energy system amounts to.

    A wake model that wflo lacks is refused, unless the user chooses another beside the file.
    """
    here = str(path.absolute())
    with part(path) as system:
        site = system["site"]
        constraints = constraints_of(system)
        spacing = constraints.get("minimum_spacing", {})
        circle = site["boundaries"].get("circle", {})
        is_placed = "parcels" in constraints or any(place.get("crs") for place in places_in(system))
        is_centred = circle and not (is_placed or circle["center"]["x"] or circle["center"]["y"])
        layouts = [layouts_of(farm)[0] for farm in farms_of(system).values()]
        wake, expansion = _wake(system)
        if wake is None and needs_wake:
            raise InputError(f"{path}: {_unknown_wake(_analysis(system))}")
        types = {used.title: {"turbine": f"{here}#{used.title}"} for used in turbines_used(system)}
        is_mixed = len(types) > 1
        return {
            "wind": here,
            "turbine": next(iter(types.values()))["turbine"] if is_mixed else here,
            "turbine_types": types if is_mixed else None,
            "boundary": None if is_centred else here,
            "radius_m": circle["radius"] if is_centred else None,
            "exclusions": here
            if "exclusions" in site or "exclusion_zones" in constraints
            else None,
            "min_spacing_m": spacing.get("radius", spacing.get("major_axis")),
            "n_turbines": sum(len(layout["coordinates"]["x"]) for layout in layouts),
            "wake": wake,
            "wake_expansion": expansion,
        }


def _analysis(system: dict[str, Any]) -> dict[str, Any]:
    """Return the system's analysis settings as a flat dict.

    Each goes by its last key, except that a `name` goes by its parent's key.
    """
    flat: dict[str, Any] = {}

    def add(key: str, value: Any) -> None:
        if not isinstance(value, dict):
            flat[key] = value
            return
        flat[key] = value.get("name")
        for inner in value:
            add(inner, value[inner])

    add("analysis", system.get("attributes", {}).get("analysis", {}))
    return {key: value for key, value in flat.items() if value is not None}


def _wake(system: dict[str, Any]) -> tuple[str | None, float | None]:
    """Return the study's `wake` and `wake_expansion` for the system's wake model.

    Both are None for a model that wflo lacks.
    """
    stated = _analysis(system)
    name = stated.get("wind_deficit_model", "Jensen")
    superposition = stated.get("ws_superposition", "Squared")
    wake = {theirs: ours for ours, theirs in WAKE_NAMES.items()}.get(name)
    growth = (stated.get("k_a", _DEFAULT_EXPANSION), stated.get("k_b", 0))
    if wake == "gaussian" and superposition == "Linear" and np.allclose(growth, GROWTH, rtol=0.1):
        return "niayifar", None
    if not wake or superposition != "Squared" or stated.get("k_b"):
        return None, None
    if wake == "turbopark":
        return wake, None
    thrusts = [
        used.turbine.get("performance", {}).get("Ct_curve", {}) for used in turbines_used(system)
    ]
    has_iea37_thrust = all(
        np.allclose(each.get("Ct_values", 0), IEA37_THRUST, rtol=1e-6) for each in thrusts
    )
    is_iea37 = wake == "gaussian" and has_iea37_thrust and stated.get("ceps") == IEA37_CEPS
    return "iea37" if is_iea37 else wake, stated.get("k_a")


def _unknown_wake(stated: dict[str, Any]) -> str:
    """Return the refusal of a wake model that wflo lacks."""
    names = ("wind_deficit_model", "ws_superposition", "k_a", "k_b")
    model = ", ".join(f"{name} {stated[name]}" for name in names if name in stated)
    refusal = (
        f"wflo has no wake like this file's ({model}). Set wake to one of {', '.join(MODELS)}."
    )
    if stated.get("k_b"):
        return f"{refusal} {K_A_AND_K_B} {_IF_THEIRS}"
    return refusal


def wake_settings(path: Path, wake: object, warnings: Warnings) -> dict[str, Any]:
    """Return what a system says of its wake model beyond the study's parameters.

    The dict is empty unless `wake` is still the system's model. Whatever else of the system goes
    unread is warned of here too.
    """
    with part(path) as system:
        if not {"site", "wind_farm"} <= set(system):
            return {}
        site = {**system["site"], "energy_resource": {}}
        farms = [
            {key: value for key, value in farm.items() if "turbine" not in key}
            for farm in farms_of(system).values()
        ]
        warnings += unread_warnings({**system, "site": site, "wind_farm": farms}, "")
        if "major_axis" in constraints_of(system).get("minimum_spacing", {}):
            warnings.add(
                "elliptical_spacing",
                "The file's minimum_spacing is an ellipse; by default its major_axis is kept all round.",
            )
        stated = _analysis(system)
        if wake != _wake(system)[0]:
            return {}
        ours: dict[str, Any] = {
            "use_effective_ws": False,
            "axial_induction_model": "1D",
            "blockage_model": "None",
            "background_averaging": "center",
        }
        if wake != "jensen":
            ours["wake_averaging"] = "center"
        fixed_settings = {"niayifar": NIAYIFAR, "turbopark": TURBOPARK}.get(str(wake))
        ours |= fixed_settings or {}
        for name, value in ours.items():
            if stated.get(name, value) != value:
                warnings.add(
                    "field_unused",
                    f"The file's {name} is {stated[name]}, but wake: {wake} works as with {value}.",
                )
        if fixed_settings:
            return {}
        expansion = float(stated.get("k_a", _DEFAULT_EXPANSION))
        if expansion > _LARGEST_USUAL_EXPANSION:
            warnings.add(
                "large_k_a",
                f"The file's k_a of {expansion:g} is taken as the expansion, so its wakes fade very soon. "
                f"{K_A_AND_K_B} {_IF_THEIRS}",
            )
        return {
            "expansion": expansion,
            "epsilon": float(stated.get("ceps", 0.2)),
            "at_hub": stated.get("wake_averaging") == "center",
        }
