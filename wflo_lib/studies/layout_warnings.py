"""Warnings on a scored layout: where its figures deserve less trust."""

import math

import numpy as np
from scipy.spatial import KDTree

from wflo_lib.farm.farm import Farm
from wflo_lib.farm.layout import Layout
from wflo_lib.farm.site import TOLERANCE_M, depth_m
from wflo_lib.studies.problem import Problem
from wflo_lib.study import Study
from wflo_lib.wakes import added_turbulence
from wflo_lib.warning import Severity, WarningRecord

LARGE_FARM = 50  # turbines, with the neighbours within so many diameters:
NEIGHBOUR_DIAMETERS = 100
TIGHT_DIAMETERS = 4
_WAKED_TURBULENCE = 1.005  # times the free wind's turbulence
_NO_OVERHANG_M = 0.01
HIDING_SHARE = 0.01  # of the yield, beyond which the direction step is worth a warning


def about_types(farm: Farm, layout: Layout) -> list[WarningRecord]:
    """Warn if the study has turbine types, and some of these turbines have none."""
    n_untyped = np.count_nonzero(layout.type_index == 0)
    if not farm.type_names or not n_untyped:
        return []
    text = (
        f"{n_untyped} of the {layout.size} turbines have no turbine_type, so they are the study's "
        f"turbine, {farm.turbine.name}. optimizer: best, or a layout's column turbine_type, places the others."
    )
    are_for_neighbours = any(
        farm.turbine_types[type_index].name for type_index in farm.existing.type_index
    )
    warning = WarningRecord("untyped_turbines", text)
    return [warning.as_minor() if are_for_neighbours and n_untyped == layout.size else warning]


def overhang_m(problem: Problem, layout: Layout) -> np.ndarray:
    """Return how far each turbine's blades reach over the boundary, in m.

    It is 0 where they do not, and where the tower itself stands outside, which is a violation.
    """
    if problem.site.boundary is None:
        return np.zeros(layout.size)
    inside_m = depth_m(problem.site.boundary, layout.xy_m)
    over_m = problem.farm.diameters_m(layout) / 2 - inside_m
    return np.where((inside_m >= -TOLERANCE_M) & (over_m > _NO_OVERHANG_M), over_m, 0.0)


def about_blades(problem: Problem, layout: Layout) -> list[WarningRecord]:
    """Warn of turbines whose blades pass over the land beyond the boundary."""
    over_m = overhang_m(problem, layout)
    if not over_m.any():
        return []
    radius_m = problem.farm.diameters_m(layout).max() / 2
    text = (
        f"The blades of {np.count_nonzero(over_m)} of the {layout.size} turbines pass over the boundary, by "
        f"up to {math.ceil(over_m.max())} m. If that is a property line, set setback_m to "
        f"{math.ceil(radius_m)} or more."
    )
    return [WarningRecord("blades_over_boundary", text)]


def count_with_neighbours(farm: Farm, layout: Layout) -> int:
    """Return the number of the layout's turbines, plus that of the existing ones near them."""
    if not farm.existing.size:
        return layout.size
    gaps_m = KDTree(layout.xy_m).query(farm.existing.xy_m)[0]
    is_near = gaps_m < NEIGHBOUR_DIAMETERS * farm.diameters_m(farm.existing)
    return layout.size + int(is_near.sum())


def about_size(farm: Farm, layout: Layout) -> list[WarningRecord]:
    """Warn if the farm is large, and its wake model fades too soon to follow the losses deep in it."""
    if farm.wake.name not in ("jensen", "gaussian", "niayifar"):
        return []
    count = count_with_neighbours(farm, layout)
    if count < LARGE_FARM:
        return []
    text = (
        f"Among {count} turbines, wake: {farm.wake.name} may understate the losses, above all at sea, as its "
        "wakes fade too soon. Compare with wake: turbopark, which is made for large farms."
    )
    return [WarningRecord("large_farm", text)]


def about_crowding(farm: Farm, layout: Layout, turbulence: np.ndarray) -> list[WarningRecord]:
    """Warn of turbines that stand close in each other's wakes, in diameters of the nearest one."""
    if layout.size < 2:
        return []
    gaps_m, nearest = KDTree(layout.xy_m).query(layout.xy_m, 2)
    gaps_m, nearest = gaps_m[:, 1], nearest[:, 1]  # the nearest of all is the turbine itself
    diameters = np.maximum(gaps_m, 1.0) / farm.diameters_m(layout)[nearest]
    has_added_turbulence = turbulence > _WAKED_TURBULENCE * farm.mean_turbulence
    is_crowded = has_added_turbulence & (diameters < TIGHT_DIAMETERS * (1 - 1e-9))
    if not is_crowded.any():
        return []
    worst = np.where(is_crowded, diameters, np.inf).argmin()
    thrust = farm.turbine_types[layout.type_index[nearest[worst]]].typical_thrust
    ambient = farm.typical_turbulence
    peak = np.hypot(ambient, added_turbulence(diameters[worst], thrust, 1.0, ambient))
    text = (
        f"Tight spacing raises turbulence at {is_crowded.sum()} of the turbines; the nearest stand "
        f"{diameters[worst]:.1f} diameters apart. In such a wake the intensity is about {peak:.2f}, "
        f"where the free wind's is {ambient:.2f}. Ask the maker about loads, or raise min_spacing_m."
    )
    return [WarningRecord("tight_spacing", text, Severity.MINOR)]


def about_direction_step(aep_gwh: float, fine_gwh: float) -> list[WarningRecord]:
    """Warn if the yield changes at 1-degree steps: a layout may hide between sampled directions."""
    if aep_gwh <= 0 or abs(fine_gwh - aep_gwh) <= HIDING_SHARE * aep_gwh:
        return []
    text = (
        f"At 1-degree steps the yield is {fine_gwh:.4g} GWh ({fine_gwh / aep_gwh - 1:+.1%}): "
        "the figures depend on which directions are sampled. For a real site, set "
        "direction_step_deg to 1, and direction_sigma_deg to some degrees."
    )
    return [WarningRecord("coarse_directions", text)]


def about_cost(cost: float, has_price: bool) -> list[WarningRecord]:
    """Warn if a `layout_cost` below 0 outweighs the turbines, which turns cost per power upside down."""
    if has_price or cost > 0:
        return []
    text = (
        f"With its layout_cost, the farm costs {cost:.4g}. Cost per power then does not reward more "
        "power, and neither does a search. Add a constant to layout_cost, to keep the cost above 0."
    )
    return [WarningRecord("cost_below_zero", text)]


def about_levelised_cost(study: Study) -> list[WarningRecord]:
    """Warn if the levelised cost leaves out a `layout_cost`, which is money only with a price."""
    if study.capital_cost_per_kw is None or study.layout_cost is None or study.price_per_mwh:
        return []
    unit = "Eq. 1" if study.cost is None else "your cost function"
    text = (
        f"The levelised cost leaves out layout_cost. Without a price, that is added to {unit}, and "
        "so is not known to be money. Set price_per_mwh to count it as money."
    )
    return [WarningRecord("lcoe_without_layout_cost", text)]


def about_count(problem: Problem, layout: Layout, npv: float | None) -> list[WarningRecord]:
    """Warn where a search's number of turbines was not chosen on its merits, or does not pay."""
    study = problem.study
    if npv is not None and npv < 0:
        text = "At this price and these costs, the net present value is negative: no farm at all would be better."
        return [WarningRecord("negative_value", text)]
    if study.n_turbines:
        return []
    if problem.constraints.too_many(layout) == 0:
        return [WarningRecord("capacity_limits_count", "max_capacity_mw limits the count.")]
    if study.cost is None and study.price_per_mwh is None:
        text = (
            "The paper's Eq. 1 chose the count: it makes turbines cheaper in bulk, and knows no real costs. "
            "Set n_turbines, or price_per_mwh with the four costs."
        )
        return [WarningRecord("count_by_eq_1", text)]
    return []
