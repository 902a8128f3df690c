"""The infeasible region: land that a user's constraint forbids, wherever the other turbines stand.

A constraint on noise or on distances fails as soon as one turbine stands in certain places. A search
that knows them starts along their edge and slides along it, as it does with an exclusion. It still
checks the constraint for each layout, so a place that is missed here costs time, and never a wrong
result.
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
_BISECTIONS = 8  # of a raster's step, to find the edge
_MARGIN = 0.04  # of a step: the edge bends between the points that are known
_TRIAL_LAYOUTS = 60
_MOST_TRIAL_TURBINES = 40


def infeasible_region(violation: Violation, site: Site, effort: float) -> shapely.Geometry | None:
    """Return the region in which a lone turbine violates the constraint.

    Returns None if it does so nowhere or everywhere, or if other turbines could mend the violation.
    """
    if site.allowed.area <= 0:
        return None
    side = int(np.clip(_SIDE * effort**0.25, *_SIDE_RANGE))
    corner_m, far_m = np.reshape(site.allowed.bounds, (2, 2))
    step_m = (far_m - corner_m) / (side - 1)

    def lone_violation(steps: np.ndarray) -> float:
        return violation((corner_m + step_m * steps)[None])

    steps = np.dstack(np.meshgrid(range(side), range(side))).reshape(-1, 2)
    try:
        with np.errstate(all="ignore"):
            values = np.array([lone_violation(each) for each in steps])
            if values.all() or not values.any():
                return None
            if not _is_monotone(violation, corner_m + step_m * steps, values):
                return None
            outlines = _outlines(values.reshape(side, side) > 0, lone_violation)
    except InputError:  # it need not take layouts of these counts, nor places off the site
        return None
    infeasible = outlines.simplify(_MARGIN / 4).buffer(_MARGIN, join_style="mitre", mitre_limit=2)
    return shapely.transform(infeasible, lambda steps: corner_m + step_m * steps)


def _is_monotone(violation: Violation, places_m: np.ndarray, lone_violation: np.ndarray) -> bool:
    """Return whether other turbines never lessen a lone turbine's violation, in random trials."""
    rng = generator(0)
    infeasible, allowed = np.flatnonzero(lone_violation), np.flatnonzero(lone_violation == 0)
    for _ in range(_TRIAL_LAYOUTS):
        worst = rng.choice(infeasible)
        count = min(int(rng.integers(1, _MOST_TRIAL_TURBINES)), len(allowed))
        others = rng.choice(allowed, count, replace=False)
        if (
            violation(places_m[rng.permutation([worst, *others])])
            < (1 - 1e-9) * lone_violation[worst]
        ):
            return False
    return True


def _outlines(is_infeasible: np.ndarray, lone_violation: Violation) -> shapely.Geometry:
    """Return the infeasible part of a raster as polygons, in units of the raster's step."""
    contours = contourpy.contour_generator(z=is_infeasible, fill_type="OuterOffset")
    polygons = []
    for corners, starts in zip(*contours.filled(0.5, 2), strict=True):
        on_edge = np.array([_on_edge(corner, is_infeasible, lone_violation) for corner in corners])
        shell, *holes = np.split(on_edge, starts[1:-1])
        polygons.append(shapely.Polygon(shell, holes).buffer(0))
    return shapely.union_all(polygons)


def _on_edge(
    corner: np.ndarray, is_infeasible: np.ndarray, lone_violation: Violation
) -> np.ndarray:
    """Return a contour's corner, moved by bisection to the feasible side of the region's edge.

    The corner lies midway between an infeasible point and a feasible one, or on the raster's border.
    """
    inside, outside = np.floor(corner), np.ceil(corner)
    if (inside == outside).all():
        return corner
    if not is_infeasible[int(inside[1]), int(inside[0])]:
        inside, outside = outside, inside
    for _ in range(_BISECTIONS):
        middle = (inside + outside) / 2
        if lone_violation(middle):
            inside = middle
        else:
            outside = middle
    return outside
