"""What users give as a layout, as a farm takes it: each turbine's position, type and hub height."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wflo_lib.errors import InputError
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.layout import Layout
from wflo_lib.farm.projection import to_metres
from wflo_lib.files.land.points import Turbines
from wflo_lib.result import Result, positions_m
from wflo_lib.studies.inputs.turbine_types import existing_type
from wflo_lib.study import Study
from wflo_lib.warning import Warnings

_SAME_SIZE_M = 0.5


def positions_of(layout: Any, origin_deg: tuple[float, float] | None) -> np.ndarray:
    """Return the positions in a table or in pairs, as an array of (x, y) in metres."""
    is_in_degrees = origin_deg and isinstance(layout, pd.DataFrame) and "longitude_deg" in layout
    if is_in_degrees and layout.longitude_deg.isna().any():
        raise InputError(
            "The layout is read by its degrees, but a turbine has no longitude_deg. If you have added "
            "it in metres, remove the columns longitude_deg and latitude_deg."
        )
    try:
        if isinstance(layout, pd.DataFrame):
            if origin_deg and "longitude_deg" in layout:
                degrees = layout[["longitude_deg", "latitude_deg"]].to_numpy(float)
                layout = to_metres(degrees, origin_deg)
            else:
                layout = np.column_stack([layout["x_m"].to_numpy(), layout["y_m"].to_numpy()])
        xy_m = np.array(layout, dtype=float, order="C")
    except (KeyError, TypeError, ValueError):
        raise _no_layout(f"is a {type(layout).__name__} of something else") from None
    if not np.isfinite(xy_m).all():
        raise _no_layout("holds NaN or infinity")
    if xy_m.ndim != 2 or xy_m.shape[1] != 2 or not len(xy_m):
        raise _no_layout(f"has the shape {xy_m.shape}")
    return xy_m


def _no_layout(fault: str) -> InputError:
    return InputError(
        "A layout is one or more (x, y) pairs of finite numbers, or a table with x_m and y_m; "
        f"this one {fault}."
    )


def new_layout(farm: Farm, found: Turbines, warnings: Warnings) -> Layout:
    """Return the layout of new turbines, in which those that name no type are the study's `turbine`."""
    layout = _layout(farm, found, 0, "The layout", "rotor_diameter_m", warnings)
    has_no_height = np.isnan(found.hub_height_m)
    if has_no_height.any() and not has_no_height.all():
        warnings.add(
            "hub_height_assumed",
            f"{has_no_height.sum()} of the layout's turbines have no hub height, and are given their type's.",
        )
    return layout


def layout_in(farm: Farm, result: Result) -> Layout:
    """Return a result's turbines as a layout in the farm of its study."""
    layout = farm.layout(positions_m(result))
    table = result.by_turbine
    if "turbine_type" in table:
        layout = layout._replace(type_index=_type_indices(farm, table.turbine_type.tolist(), 0))
    if "hub_height_m" in table:
        layout = layout._replace(hub_m=table.hub_height_m.to_numpy(float))
    return layout


def with_existing(farm: Farm, study: Study, found: Turbines, warnings: Warnings) -> Farm:
    """Return the farm with these existing turbines in it.

    Those that name no type get a turbine type of their own, which comes last.
    """
    if study.existing_hub_height_m is not None:
        if (np.abs(found.hub_height_m - study.existing_hub_height_m) > _SAME_SIZE_M).any():
            warnings.add(
                "hub_height_overridden",
                f"existing_hub_height_m is {study.existing_hub_height_m:g} m, and replaces the other hub "
                "heights that the file of existing turbines gives.",
            )
        found = found._replace(hub_height_m=np.full(len(found.xy_m), study.existing_hub_height_m))
    hubs_m = found.hub_height_m[[not name for name in found.type_name]]
    if len(hubs_m):
        known_m = hubs_m[np.isfinite(hubs_m)]
        mean_m = float(known_m.mean()) if len(known_m) else None
        if 0 < len(known_m) < len(hubs_m):
            warnings.add(
                "hub_height_assumed",
                f"{len(hubs_m) - len(known_m)} of the existing turbines have no hub height, and are "
                f"given the others' mean, {mean_m:.4g} m.",
            )
        turbine_type = existing_type(study, farm.turbine, mean_m, farm.climate, warnings)
        farm = replace(farm, turbine_types=(*farm.turbine_types, turbine_type))
    elif study.existing_turbine is not None or study.existing_rotor_diameter_m:
        warnings.add(
            "parameter_unused",
            "Each existing turbine names its turbine_type, so existing_turbine and "
            "existing_rotor_diameter_m have no effect.",
        )
    whose = "The file of existing turbines"
    existing = _layout(
        farm, found, len(farm.turbine_types) - 1, whose, "existing_rotor_diameter_m", warnings
    )
    return replace(farm, existing=existing)


def _layout(
    farm: Farm,
    found: Turbines,
    untyped: int,
    whose: str,
    diameter_name: str,
    warnings: Warnings,
) -> Layout:
    """Return the turbines as a Layout, and check their hub heights and rotor diameters.

    Those that name no type get the type index `untyped`. `whose` and `diameter_name` go into
    messages.
    """
    type_index = _type_indices(farm, found.type_name, untyped)
    usual_m = np.array([each.turbine.hub_height_m for each in farm.turbine_types])[type_index]
    hub_m = np.where(np.isnan(found.hub_height_m), usual_m, found.hub_height_m)
    layout = Layout(found.xy_m, type_index, hub_m)
    if hub_m.min() <= farm.shear.roughness_m:
        raise InputError(
            f"{whose} has a hub at {hub_m.min():g} m, which is below roughness_m. Correct either."
        )
    diameters_m = farm.diameters_m(layout)
    if (is_low := found.hub_height_m < diameters_m / 2).any():
        warnings.add(
            "hub_too_low",
            f"{whose} has a hub at {hub_m[is_low][0]:g} m under a rotor of {diameters_m[is_low][0]:g} m, "
            "whose blades would reach the ground. Check hub_height_m.",
        )
    if (differs := np.abs(found.rotor_diameter_m - diameters_m) > _SAME_SIZE_M).any():
        stated = ", ".join(f"{size:g}" for size in np.unique(found.rotor_diameter_m[differs])[:6])
        warnings.add(
            "column_unused",
            f"{whose} gives {diameter_name} as {stated}, which is not used: a turbine has its type's "
            f"rotor, such as {diameters_m[differs][0]:g} m. Set {diameter_name}, or use turbine_types.",
        )
    return layout


def _type_indices(farm: Farm, names: list[str], untyped: int) -> np.ndarray:
    index = {turbine_type.name: i for i, turbine_type in enumerate(farm.turbine_types)}
    return np.array([index[name] if name else untyped for name in names], int)
