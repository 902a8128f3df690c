"""The land that a constraint bars, wherever the other turbines stand.

A rule on noise or on distances fails as soon as one turbine stands in certain places. A search that knows
them starts along their edge and slides along it, as it does with an exclusion. It still asks the constraint
about each layout, so a place that is missed here costs time, and never a wrong result.
"""

from collections.abc import Callable

import contourpy
import numpy as np
import shapely

from wflo_lib.errors import InputError
from wflo_lib.farm.site import Site
from wflo_lib.search.rounds import generator

Violation = Callable[[np.ndarray], float]  # of a layout; 0 where the constraint holds
_SIDE = 64  # of the raster of places tried, at effort 1
_SIDE_RANGE = (32, 128)
_HALVINGS = 8  # of a raster's step, to find the edge
_MARGIN = 0.04  # of a step: the edge bends between the points that are known
_TRIAL_LAYOUTS = 60
_MOST_TRIAL_TURBINES = 40


def infeasible_region(violation: Violation, site: Site, effort: float) -> shapely.Geometry | None:
    """Where a lone turbine breaks the constraint. None if nowhere, or if other turbines could mend that."""
    if site.allowed.area <= 0:
        return None
    side = int(np.clip(_SIDE * effort**0.25, *_SIDE_RANGE))
    corner_m, far_m = np.reshape(site.allowed.bounds, (2, 2))
    step_m = (far_m - corner_m) / (side - 1)

    def alone(steps: np.ndarray) -> float:
        return violation((corner_m + step_m * steps)[None])

    steps = np.dstack(np.meshgrid(range(side), range(side))).reshape(-1, 2)
    try:
        with np.errstate(all="ignore"):
            values = np.array([alone(each) for each in steps])
            if values.all() or not values.any():
                return None
            if not _only_grows(violation, corner_m + step_m * steps, values):
                return None
            outlines = _outlines(values.reshape(side, side) > 0, alone)
    except InputError:  # it need not take layouts of these counts, nor places off the site
        return None
    infeasible = outlines.simplify(_MARGIN / 4).buffer(_MARGIN, join_style="mitre", mitre_limit=2)
    return shapely.transform(infeasible, lambda steps: corner_m + step_m * steps)


def _only_grows(violation: Violation, places_m: np.ndarray, alone: np.ndarray) -> bool:
    """Whether a turbine in a barred place breaks the rule at least as much among others as alone."""
    rng = generator(0)
    infeasible, allowed = np.flatnonzero(alone), np.flatnonzero(alone == 0)
    for _ in range(_TRIAL_LAYOUTS):
        worst = rng.choice(infeasible)
        count = min(int(rng.integers(1, _MOST_TRIAL_TURBINES)), len(allowed))
        others = rng.choice(allowed, count, replace=False)
        if violation(places_m[rng.permutation([worst, *others])]) < (1 - 1e-9) * alone[worst]:
            return False
    return True


def _outlines(is_infeasible: np.ndarray, alone: Violation) -> shapely.Geometry:
    """The barred part of a raster, in its steps."""
    contours = contourpy.contour_generator(z=is_infeasible, fill_type="OuterOffset")
    polygons = []
    for corners, starts in zip(*contours.filled(0.5, 2), strict=True):
        on_edge = np.array([_on_edge(corner, is_infeasible, alone) for corner in corners])
        shell, *holes = np.split(on_edge, starts[1:-1])
        polygons.append(shapely.Polygon(shell, holes).buffer(0))
    return shapely.union_all(polygons)


def _on_edge(corner: np.ndarray, is_infeasible: np.ndarray, alone: Violation) -> np.ndarray:
    """A contour's corner lies midway between a barred point and an allowed one, or on the raster's rim."""
    inside, outside = np.floor(corner), np.ceil(corner)
    if (inside == outside).all():
        return corner
    if not is_infeasible[int(inside[1]), int(inside[0])]:
        inside, outside = outside, inside
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        if alone(middle):
            inside = middle
        else:
            outside = middle
    return outside
