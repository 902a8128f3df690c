"""Writing a farm, its site and a layout as one windIO 2 wind energy system."""

import textwrap
from typing import Any

import numpy as np
import shapely
import yaml

from wflo_lib.errors import InputError
from wflo_lib.farm.curve import Curve, last_speed_m_s, sample
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.layout import Layout, TurbineType
from wflo_lib.farm.projection import local_crs
from wflo_lib.farm.site import Site
from wflo_lib.farm.wake import CUSTOM
from wflo_lib.files.extras import install_command
from wflo_lib.files.windio.document import REQUIREMENT, windio_package
from wflo_lib.files.windio.system import IEA37_CEPS, K_A_AND_K_B, WAKE_NAMES
from wflo_lib.wakes import CRESPO, GROWTH
from wflo_lib.wind.climate import Climate

_CURVED_STEP_M_S = 0.01
_WRITTEN_WAKES = ("jensen", "gaussian", "iea37", "niayifar", "turbopark")  # by `_analysis`


def system_yaml(
    farm: Farm, site: Site, layout: Layout, names: list[str] | None, notes: list[str]
) -> str:
    """Return a farm, its site and a layout as the YAML text of a windIO system.

    The wind is written at the study's hub height, and the land with its setback taken off. The
    `notes` open the text, as comments.
    """
    if farm.wake.name not in _WRITTEN_WAKES:
        name = "yours" if farm.wake.name == CUSTOM else repr(farm.wake.name)
        raise InputError(
            f"windIO has no wake like {name}. Evaluate the layout with wake: "
            "jensen, and export that."
        )
    if farm.has_surroundings:
        raise InputError(
            "wflo writes no existing turbines or wind map to windIO. Evaluate the layout without them, and export that."
        )
    xy_m, smallest_m = layout.xy_m, farm.diameters_m(layout).min()
    spacing_m = float(site.spacing_m(smallest_m, smallest_m))  # windIO has one for all pairs
    coordinates = _coordinates(xy_m)
    if site.origin_deg:
        coordinates["crs"] = local_crs(site.origin_deg)
    placement: dict[str, Any] = {"coordinates": coordinates}
    if names:
        placement["turbine_identifiers"] = names
    system = {
        "name": "wflo layout",
        "site": {
            "name": "site",
            **_land(site, xy_m),
            "energy_resource": {
                "name": "wind",
                "wind_resource": _resource(farm) | _shear(farm, layout),
            },
        },
        "wind_farm": _wind_farm(farm, layout, placement),
        "attributes": {"analysis": _analysis(farm)},
        "optimisation": {"constraints": {"minimum_spacing": {"radius": spacing_m}}},
    }
    _validate(system)
    if farm.wake.name != "turbopark":  # which has no k_a or k_b
        notes = [f"{K_A_AND_K_B} For them, swap k_a and k_b.", *notes]
    comments = "".join(f"# {line}\n" for note in notes for line in textwrap.wrap(note, 98))
    return comments + yaml.safe_dump(system, sort_keys=False, default_flow_style=None, width=100)


def _validate(system: dict[str, Any]) -> None:
    windio = windio_package()
    try:
        windio.validate(system, "plant/wind_energy_system")
    except Exception as error:  # the class is that of a package which only windIO needs
        raise InputError(
            "The installed windIO does not accept this system; 2.1.0, for one, rejects any crs. Upgrade "
            f"it: {install_command(REQUIREMENT)}"
        ) from error


def _coordinates(xy_m: np.ndarray) -> dict[str, Any]:
    return {"x": xy_m[:, 0].tolist(), "y": xy_m[:, 1].tolist()}


def _polygons(shape: shapely.Geometry) -> dict[str, Any]:
    """Return a shape as windIO polygons.

    windIO's polygons have no holes, so one that has any is cut into triangles.
    """
    parts: list[shapely.Polygon] = []
    for part in shapely.get_parts(shape):
        parts += shapely.constrained_delaunay_triangles(part).geoms if part.interiors else [part]
    return {"polygons": [_coordinates(shapely.get_coordinates(part)[:-1]) for part in parts]}


def _land(site: Site, xy_m: np.ndarray) -> dict[str, Any]:
    """Return the site's windIO boundaries, and its exclusions if it has any."""
    if site.radius_m is not None:
        circle = {"center": {"x": 0.0, "y": 0.0}, "radius": site.radius_m - site.setback_m}
        fields = {"boundaries": {"circle": circle}}
        excluded = site.blocked
    else:
        land = _box_around_farm(site, xy_m) if site.boundary is None else site.allowed
        filled = shapely.union_all(
            [shapely.Polygon(part.exterior) for part in shapely.get_parts(land)]
        )
        fields = {"boundaries": _polygons(filled)}
        excluded = filled.difference(land)
    if not excluded.is_empty:
        fields["exclusions"] = _polygons(excluded)
    return fields


def _box_around_farm(site: Site, xy_m: np.ndarray) -> shapely.Geometry:
    """Return a box around the turbines, less the exclusions.

    windIO needs a boundary, so this serves a site that has none.
    """
    box = shapely.MultiPoint(xy_m).envelope.buffer(site.min_spacing_m / 2 + 1).envelope
    return box.difference(site.blocked)


def _resource(farm: Farm) -> dict[str, Any]:
    """Return the farm's climate as a windIO wind resource.

    Calms are a speed of 0, shared among the directions as the wind is.
    """
    climate = farm.climate
    rose = climate.frequency.sum(axis=1)
    frequency = climate.frequency
    speeds = climate.speed_m_s
    if rose.sum() < 1 - 1e-12:
        calms = rose * (1 / rose.sum() - 1)
        frequency = np.column_stack([calms, frequency])
        speeds = np.append(0.0, speeds)
    return {
        "wind_direction": climate.direction_deg.tolist(),
        "wind_speed": speeds.tolist(),
        "probability": {"data": frequency.tolist(), "dims": ["wind_direction", "wind_speed"]},
        "turbulence_intensity": {"data": farm.ambient(speeds).tolist(), "dims": ["wind_speed"]},
        "reference_height": farm.turbine.hub_height_m,
    }


def _shear(farm: Farm, layout: Layout) -> dict[str, Any]:
    """Return the shear fields that bring the wind to hubs at other heights, if there are any."""
    hub_m, shear = farm.turbine.hub_height_m, farm.shear
    if (layout.hub_m == hub_m).all():
        return {}
    if shear.exponent is None:
        return {"z0": {"data": shear.roughness_m, "dims": []}}
    return {"shear": {"alpha": shear.exponent, "h_ref": hub_m}}


def _wind_farm(farm: Farm, layout: Layout, placement: dict[str, Any]) -> dict[str, Any]:
    """Return the layout and its turbine types as a windIO wind farm.

    In windIO a hub height belongs to the type, so each height of a turbine type is a type there.
    """
    pairs = list(zip(layout.type_index.tolist(), layout.hub_m.tolist(), strict=True))
    distinct = sorted(set(pairs))
    turbines = []
    for index, hub_m in distinct:
        turbine_type = farm.turbine_types[index]
        name = turbine_type.name or turbine_type.turbine.name
        if sum(other == index for other, _ in distinct) > 1:
            name += f" at {hub_m:g} m"
        turbines.append({"name": name, "hub_height": hub_m, **_turbine(turbine_type, farm.climate)})
    if len(turbines) == 1:
        return {"name": "farm", "layouts": [placement], "turbines": turbines[0]}
    types = [distinct.index(pair) for pair in pairs]
    return {
        "name": "farm",
        "layouts": [{**placement, "turbine_types": types}],
        "turbine_types": dict(enumerate(turbines)),
    }


def _tabulated(curve: Curve, top_m_s: float) -> tuple[list[float], np.ndarray]:
    """Return speeds and values between which the curve is linear, or nearly so."""
    last = min(last_speed_m_s(curve), top_m_s)
    ends = np.append(curve.starts[1:-2], last)
    speeds = [ends]
    for start, end, coefficients in zip(ends, ends[1:], curve.terms[1:], strict=False):
        if coefficients[2:].any():
            speeds.append(np.arange(start, end - 1e-9, _CURVED_STEP_M_S))
    merged = np.unique(np.concatenate(speeds))
    return merged.tolist(), sample(curve, merged)


def _turbine(turbine_type: TurbineType, climate: Climate) -> dict[str, Any]:
    turbine = turbine_type.turbine
    top_m_s = max(30.0, float(climate.speed_m_s.max()))
    power_speeds, power_kw = _tabulated(turbine.power, top_m_s)
    thrust_speeds, thrust = _tabulated(turbine_type.thrust_curve, top_m_s)
    performance: dict[str, Any] = {
        "power_curve": {
            "power_values": (1000 * power_kw).tolist(),
            "power_wind_speeds": power_speeds,
        },
        "Ct_curve": {"Ct_values": thrust.tolist(), "Ct_wind_speeds": thrust_speeds},
    }
    if turbine.nameplate_kw:
        performance["rated_power"] = 1000 * float(turbine.nameplate_kw)
    return {"rotor_diameter": float(turbine.rotor_diameter_m), "performance": performance}


def _analysis(farm: Farm) -> dict[str, Any]:
    if farm.wake.name == "turbopark":
        return {
            "wind_deficit_model": {"name": WAKE_NAMES["turbopark"], "use_effective_ws": False},
            "axial_induction_model": "1D",
            "superposition_model": {"ws_superposition": "Squared"},
            "rotor_averaging": {"wake_averaging": "grid"},
        }
    if farm.wake.name == "niayifar":
        growth = {"k_a": GROWTH[0], "k_b": GROWTH[1], "free_stream_ti": False}
        return {
            "wind_deficit_model": {
                "name": WAKE_NAMES["gaussian"],
                "wake_expansion_coefficient": growth,
                "ceps": farm.wake.epsilon,
                "use_effective_ws": True,
            },
            "axial_induction_model": "1D",
            "turbulence_model": {"name": "CrespoHernandez", "coefficents": list(CRESPO)},
            "superposition_model": {"ws_superposition": "Linear", "ti_superposition": "Max"},
            "rotor_averaging": {"wake_averaging": "grid"},
        }
    jensen = farm.wake.name == "jensen"
    model: dict[str, Any] = {
        "name": WAKE_NAMES["jensen" if jensen else "gaussian"],
        "wake_expansion_coefficient": {"k_a": farm.wake.expansion, "k_b": 0.0},
        "use_effective_ws": False,
    }
    if not jensen:
        model["ceps"] = IEA37_CEPS if farm.wake.name == "iea37" else farm.wake.epsilon
    analysis = {
        "wind_deficit_model": model,
        "axial_induction_model": "1D",
        "superposition_model": {"ws_superposition": "Squared"},
    }
    if farm.wake.at_hub:
        analysis["rotor_averaging"] = {"wake_averaging": "center"}
    return analysis
