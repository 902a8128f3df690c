"""What becomes of each field of windIO's plant schema. An entry covers all that is under it.

A field is used, or cannot change the answer, or is named in a warning. So is any that is not listed.
"""

from collections.abc import Iterator
from typing import Any

from wflo_lib.warning import WarningRecord


def _under(prefix: str, names: str) -> set[str]:
    return {f"{prefix}.{name}".strip(".") for name in names.split()}


RESOURCE = "site.energy_resource.wind_resource"
ANALYSIS = "attributes.analysis"
_CONSTRAINTS = "optimisation.constraints"
_TURBINES = ("wind_farm.turbines", "wind_farm.turbine_types")
_AREAS = _under("site", "boundaries exclusions") | _under(
    f"{_CONSTRAINTS}.area_constraints", "parcels exclusion_zones"
)
_PLACES = {
    "wind_farm.layouts.coordinates",
    *(f"{a}.{b}" for a in _AREAS for b in ("polygons", "circle.center")),
}
_CURVES = (
    "Cp_curve.Cp_values Cp_curve.Cp_wind_speeds Ct_curve.Ct_values Ct_curve.Ct_wind_speeds "
    "power_curve.power_values power_curve.power_wind_speeds rated_power rated_wind_speed "
    "cutin_wind_speed cutout_wind_speed generator_efficiency"
)

# A reader warns where it cannot follow a value of one of these.
USED = set().union(
    _under(
        RESOURCE,
        "time wind_direction wind_speed probability sector_probability weibull_a weibull_k",
    ),
    _under(
        RESOURCE,
        "height reference_height shear.alpha shear.h_ref z0 density operating wind_turbine x y",
    ),
    *(_under(place, "x y z crs") for place in _PLACES),
    *(_under(area, "circle.radius") for area in _AREAS),
    *(_under(turbine, "hub_height rotor_diameter") for turbine in _TURBINES),
    *(_under(f"{turbine}.performance", _CURVES) for turbine in _TURBINES),
    {"wind_farm.layouts.turbine_types", f"{RESOURCE}.turbulence_intensity"},
    _under(ANALYSIS, "turbulence_model superposition_model.ti_superposition"),
    _under(f"{ANALYSIS}.wind_deficit_model", "name ceps use_effective_ws"),
    _under(f"{ANALYSIS}.wind_deficit_model.wake_expansion_coefficient", "k_a k_b free_stream_ti"),
    _under(ANALYSIS, "axial_induction_model blockage_model.name rotor_averaging.wake_averaging"),
    _under(ANALYSIS, "superposition_model.ws_superposition rotor_averaging.background_averaging"),
    _under(f"{_CONSTRAINTS}.minimum_spacing", "radius major_axis minor_axis orientation"),
)
HARMLESS = set().union(
    _under(
        "", "name site.name site.energy_resource.name wind_farm.name simulation_output scada_data"
    ),
    _under("site", "bathymetry roads"),  # neither a constraint nor a cost here
    _under(
        "wind_farm",
        "layouts.turbine_identifiers electrical_substations electrical_collection_array",
    ),
    *(_under(turbine, "name TSR") for turbine in _TURBINES),
    _under("attributes", "model_outputs_specification outputs"),
    _under(ANALYSIS, "HPC_config mesh run_type deflection_model"),  # no turbine is yawed
    _under(ANALYSIS, "blockage_model.parameters blockage_model.ss_alpha"),  # its name is warned of
    _under("optimisation", "method initial_design final_design"),
    _under("optimisation.design_variables", "layout"),
)
WARNED = set().union(
    _under(
        RESOURCE,
        "LMO k epsilon potential_temperature friction_velocity ground_temperature stability",
    ),
    _under(RESOURCE, "ABL_height lapse_rate fc tau_x tau_y"),
    _under(
        RESOURCE, "capping_inversion_thickness capping_inversion_strength capping_inversion_height"
    ),
    {"site.elevation", "attributes.flow_model"},
    _under(ANALYSIS, "layers_description APM_additional_terms apm_grid wm_coupling"),
    _under(f"{ANALYSIS}.rotor_averaging", "grid n_x_grid_points n_y_grid_points"),
    _under(
        f"{ANALYSIS}.rotor_averaging", "wind_speed_exponent_for_power wind_speed_exponent_for_ct"
    ),
    _under("optimisation.design_variables", "turbine_types number_turbines turbine_hub_heights"),
)
_KNOWN = USED | HARMLESS


def unread(node: Any, path: str) -> Iterator[str]:
    """Yield the fields of a document, or of its part at `path`, that go unread and might matter."""
    if path in _KNOWN:
        return
    if path and not any(known.startswith(f"{path}.") for known in _KNOWN):
        yield path
    elif isinstance(node, list):
        for item in node:
            yield from unread(item, path)
    elif isinstance(node, dict):
        by_number = path == _TURBINES[1] and "performance" not in node
        for key, value in node.items():
            yield from unread(value, path if by_number else f"{path}.{key}".strip("."))


def unread_warnings(node: Any, path: str) -> list[WarningRecord]:
    names = list(dict.fromkeys(unread(node, path)))
    if not names:
        return []
    short = [name.removeprefix(f"{RESOURCE}.").removeprefix("attributes.") for name in names]
    text = (
        f"wflo does not use these windIO fields, which could change the answer: {', '.join(short)}."
    )
    return [WarningRecord("field_unused", text)]
