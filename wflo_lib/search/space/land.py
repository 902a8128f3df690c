"""The allowed land as arrays that kernels can use, centred on the origin."""

import math
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from wflo_lib.errors import InputError
from wflo_lib.farm.site import COARSE_M, Site
from wflo_lib.fast.compute import kernel, lean_kernel, spread
from wflo_lib.search.rounds import generator
from wflo_lib.search.space.edges import Edges, ends_of, grouped, is_inside, step_to_edge

RASTER = 256
_ROWS_PER_TASK = 32
_BOUNDARY_POINTS = 4096
_INNER_POINTS = 4096
MARGIN_M = 1e-6
_LEAST_SPACING_M = 1e-3  # where no spacing is asked for; two turbines may not share a position
_FAR = 9  # radii of a circular site
_MAX_CORNERS = 600
_SIMPLIFY_TOLERANCES_M = (0.25, 1.0, 4.0)
_MANY_EXCLUSIONS = 200
_MOST_LOST = 0.1  # of the land
# Triangles take long among many holes, so there points are drawn from all over the land's box.
_MOST_TRIANGULATED = 5000  # corners
_LEAST_FILLED = 0.01  # of that box
_FEASIBILITY_TOLERANCE_M = 1e-8
_MOST_PUSHES = 2000
_NO_LAND = "The setback and exclusions leave no land. Lower setback_m or enlarge the site."


class Land(NamedTuple):
    """The land on which turbines may stand, with their minimum spacing.

    A position is allowed within `radius_m` and inside the `edges`, by the even-odd rule.
    `boundary_m` runs round the allowed land in equal steps; `candidates` holds those and inner points.
    `depth_m` is a raster, `half_m` each way, of distance to the boundary, negative outside.
    """

    centre_m: np.ndarray
    radius_m: float
    edges: Edges
    spacing_m: float
    boundary_m: np.ndarray
    candidates: np.ndarray
    depth_m: np.ndarray
    half_m: float
    area_m2: float
    perimeter_m: float


def make_land(
    site: Site, margin_m: float = MARGIN_M, infeasible: shapely.Geometry | None = None
) -> Land:
    """Return the land of a site, less the `infeasible` region.

    It keeps `margin_m` inside each constraint, so that no rounding can violate one.
    """
    site = _coarsened(site)
    allowed = _simplified(site)
    bounds = np.reshape(allowed.bounds, (2, 2))
    if infeasible is not None:
        allowed = allowed.difference(infeasible)
    if site.radius_m is None:
        centre = bounds.mean(axis=0)
        radius_m = math.inf
        allowed = fenced = _centred(allowed, centre, margin_m)
    else:  # keep the circle exact; edges then hold only the exclusions
        centre = np.zeros(2)
        radius_m = site.radius_m - site.setback_m - margin_m
        blocked = site.blocked if infeasible is None else site.blocked.union(infeasible)
        shapes = [allowed, _fenced_round(radius_m, blocked)]
        allowed, fenced = spread(lambda shape: _centred(shape, centre, margin_m), shapes)
    if allowed.area <= 0:
        raise InputError(_NO_LAND)
    boundary_m = _along(allowed)
    half_m = float(np.abs(bounds - centre).max())
    land = Land(
        centre_m=centre,
        radius_m=float(radius_m),
        edges=grouped(ends_of(fenced)),
        spacing_m=site.min_spacing_m + margin_m if site.min_spacing_m else _LEAST_SPACING_M,
        boundary_m=boundary_m,
        candidates=np.vstack([boundary_m, _inner_points(allowed)]),
        depth_m=np.empty((RASTER, RASTER)),
        half_m=half_m,
        area_m2=allowed.area,
        perimeter_m=allowed.length,
    )
    spread(partial(_fill_depth, land), range(0, RASTER, _ROWS_PER_TASK))
    return land


def _coarsened(site: Site) -> Site:
    """Return the site with coarse setbacks, if it has many exclusions and loses little land so."""
    if shapely.get_num_geometries(site.exclusions) < _MANY_EXCLUSIONS:
        return site
    coarse = replace(site, is_coarse=True)
    most_lost_m2 = COARSE_M * coarse.allowed.length
    return coarse if most_lost_m2 < _MOST_LOST * coarse.allowed.area else site


def _simplified(site: Site) -> shapely.Geometry:
    """Return the allowed land, or a little less of it with fewer corners.

    A survey's thousands of corners would slow every step.
    """
    allowed = site.allowed
    if allowed.area <= 0:
        raise InputError(_NO_LAND)
    if site.radius_m is not None or site.is_coarse:
        return allowed
    for tolerance_m in _SIMPLIFY_TOLERANCES_M:
        if shapely.get_num_coordinates(allowed) <= _MAX_CORNERS:
            break
        simpler = site.allowed.buffer(-1.1 * tolerance_m, 2).simplify(tolerance_m)
        if simpler.area > 0 and site.allowed.covers(simpler):
            allowed = simpler
    return allowed


def _fenced_round(radius_m: float, blocked: shapely.Geometry) -> shapely.Geometry:
    """Return a wide square, less the blocked land and all that lies behind it, beyond the circle.

    A soft penalty lets a turbine stray over the circle. It must find no room there behind an exclusion.
    """
    far_m = _FAR * radius_m
    circle = shapely.Point(0, 0).buffer(radius_m, quad_segs=64).exterior
    behind = []
    for arc in shapely.get_parts(circle.intersection(blocked)):
        for start, end in pairwise(shapely.get_coordinates(arc)):
            behind.append(shapely.Polygon([start, end, 2 * _FAR * end, 2 * _FAR * start]))
    square = shapely.box(-far_m, -far_m, far_m, far_m)
    return square.difference(shapely.union_all(behind)).difference(blocked)


def _centred(shape: shapely.Geometry, centre_m: np.ndarray, margin_m: float) -> shapely.Geometry:
    """Return the shape with `centre_m` as its origin, shrunk by the margin."""
    moved = shapely.transform(shape, lambda xy_m: xy_m - centre_m)
    return moved.buffer(-margin_m, join_style="mitre") if margin_m else moved


def _along(allowed: shapely.Geometry) -> np.ndarray:
    """Return points in equal steps along the rings of some polygons."""
    starts, ends = np.hsplit(ends_of(allowed), 2)
    lengths_m = np.sqrt(np.square(ends - starts).sum(axis=1))
    before_m = np.append(0, np.cumsum(lengths_m))
    along_m = np.arange(_BOUNDARY_POINTS) / _BOUNDARY_POINTS * allowed.length
    edge = np.searchsorted(before_m, along_m, side="right") - 1
    share = (along_m - before_m[edge]) / lengths_m[edge]
    return starts[edge] + share[:, None] * (ends - starts)[edge]


def _inner_points(allowed: shapely.Geometry) -> np.ndarray:
    """Return points spread evenly over the polygons, however thin or far apart those are."""
    rng = generator(0)
    low_m, high_m = np.reshape(allowed.bounds, (2, 2))
    filled = allowed.area / np.prod(high_m - low_m)
    if shapely.get_num_coordinates(allowed) > _MOST_TRIANGULATED and filled > _LEAST_FILLED:
        drawn_m = rng.uniform(low_m, high_m, (int(_INNER_POINTS / filled), 2))
        shapely.prepare(allowed)
        return drawn_m[shapely.contains_xy(allowed, *drawn_m.T)]
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(allowed))
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    areas = shapely.area(triangles)
    chosen = corners[rng.choice(len(corners), _INNER_POINTS, p=areas / areas.sum())]
    return (chosen * rng.dirichlet(np.ones(3), _INNER_POINTS)[:, :, None]).sum(axis=1)


@lean_kernel
def steps_inside(land: Land, x: float, y: float) -> tuple[float, float, float, float]:
    """Return the (x, y) steps that bring a point inside the circle, and inside the edges.

    Each step is zero if the point is inside already.
    """
    share_outside = max(0.0, 1 - land.radius_m / math.sqrt(x * x + y * y + 1e-30))
    edge_x, edge_y = (0.0, 0.0) if is_inside(land.edges, x, y) else step_to_edge(land.edges, x, y)
    return -share_outside * x, -share_outside * y, edge_x, edge_y


@lean_kernel
def is_allowed(land: Land, x: float, y: float) -> bool:
    circle_x, circle_y, edge_x, edge_y = steps_inside(land, x, y)
    return abs(circle_x) + abs(circle_y) + abs(edge_x) + abs(edge_y) < _FEASIBILITY_TOLERANCE_M


@kernel
def on_land(land: Land, xy_m: np.ndarray) -> np.ndarray:
    """Return for each position whether it is on the allowed land."""
    inside = np.empty(len(xy_m), np.bool_)
    for i in range(len(xy_m)):
        x, y = xy_m[i, 0], xy_m[i, 1]
        inside[i] = x * x + y * y <= land.radius_m**2 and is_inside(land.edges, x, y)
    return inside


@lean_kernel
def depth_at(land: Land, x: float, y: float) -> float:
    """Return the rough distance of a point from the boundary, in m. It is negative outside."""
    if max(abs(x), abs(y)) >= land.half_m:
        return -1.0
    scale = (RASTER - 1e-6) / (2 * land.half_m)
    return land.depth_m[int((y + land.half_m) * scale), int((x + land.half_m) * scale)]


@kernel
def deepest(land: Land, xy_m: np.ndarray) -> int:
    """Return the index of the position farthest from the boundary and from every exclusion."""
    depths_m = np.empty(len(xy_m))
    for i in range(len(xy_m)):
        depths_m[i] = depth_at(land, xy_m[i, 0], xy_m[i, 1])
    return int(depths_m.argmax())


@kernel
def _fill_depth(land: Land, first_row: int) -> None:
    for row in range(first_row, first_row + _ROWS_PER_TASK):
        for column in range(RASTER):
            x = land.half_m * ((2 * column + 1) / RASTER - 1)
            y = land.half_m * ((2 * row + 1) / RASTER - 1)
            depth = -1.0
            if is_inside(land.edges, x, y):
                step_x, step_y = step_to_edge(land.edges, x, y)
                depth = min(math.hypot(step_x, step_y), land.radius_m - math.hypot(x, y))
            land.depth_m[row, column] = depth


@lean_kernel
def is_clear(land: Land, xy_m: np.ndarray, n: int, x: float, y: float) -> bool:
    """Return whether a point keeps the spacing from the first n turbines."""
    for i in range(n):  # noqa: SIM110 (Numba has no generator expressions)
        if (xy_m[i, 0] - x) ** 2 + (xy_m[i, 1] - y) ** 2 < land.spacing_m**2 - 1e-7:
            return False
    return True


@kernel
def make_feasible(land: Land, xy_m: np.ndarray) -> bool:
    """Push turbines apart and onto the land, in place. Return whether that succeeded.

    It has succeeded once no constraint is violated by 1e-8 m.
    """
    for _ in range(_MOST_PUSHES):
        worst = 0.0
        for i in range(len(xy_m)):
            for j in range(i):
                east, north = xy_m[i, 0] - xy_m[j, 0] + 1e-10, xy_m[i, 1] - xy_m[j, 1]
                gap = math.sqrt(east * east + north * north)
                if gap < land.spacing_m:
                    worst = max(worst, land.spacing_m - gap)
                    # Each moves by over half the overlap: over-relaxation converges faster.
                    push = 0.9 * (land.spacing_m - gap) / gap
                    xy_m[i, 0] += push * east
                    xy_m[i, 1] += push * north
                    xy_m[j, 0] -= push * east
                    xy_m[j, 1] -= push * north
        for i in range(len(xy_m)):
            circle_x, circle_y, edge_x, edge_y = steps_inside(land, xy_m[i, 0], xy_m[i, 1])
            xy_m[i, 0] += circle_x + edge_x
            xy_m[i, 1] += circle_y + edge_y
            worst = max(worst, math.hypot(circle_x, circle_y), math.hypot(edge_x, edge_y))
        if worst < _FEASIBILITY_TOLERANCE_M:
            return True
    return False
