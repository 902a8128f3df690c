"""The edges of the allowed land, in groups, so that a kernel need not look at all of them."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from wflo_lib.fast.compute import lean_kernel

_GROUP = 96  # edges


class Edges(NamedTuple):
    """Straight edges, each from (x0, y0) to (x1, y1).

    Each run of `_GROUP` of the `ends` lies in one of the `boxes`: west, south, east and north.
    """

    ends: np.ndarray
    boxes: np.ndarray


def ends_of(shape: shapely.Geometry) -> np.ndarray:
    """Return the (x0, y0, x1, y1) of each edge of some polygons, ring by ring."""
    rings = shapely.get_rings(shapely.get_parts(shape))
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    return np.hstack([corners[:-1], corners[1:]])[ring[:-1] == ring[1:]]


def grouped(ends: np.ndarray) -> Edges:
    """Return the edges in compact groups: cut into strips from west to east, and those from south."""
    if len(ends) > _GROUP:
        per_strip = _GROUP * math.ceil(math.sqrt(len(ends) / _GROUP))
        ends = ends[np.argsort(ends[:, 0], kind="stable")]
        ends = ends[np.lexsort((ends[:, 1], np.arange(len(ends)) // per_strip))]
    firsts = np.arange(0, len(ends), _GROUP)
    lows = np.minimum.reduceat(np.minimum(ends[:, :2], ends[:, 2:]), firsts)
    highs = np.maximum.reduceat(np.maximum(ends[:, :2], ends[:, 2:]), firsts)
    return Edges(ends, np.hstack([lows, highs]))


@lean_kernel
def is_inside(edges: Edges, x: float, y: float) -> bool:
    """Return whether a line from a point to the east crosses an odd number of edges."""
    ends, boxes = edges
    inside = False
    for group in range(len(boxes)):
        if y < boxes[group, 1] or y > boxes[group, 3] or x > boxes[group, 2]:
            continue
        for e in range(group * _GROUP, min(len(ends), (group + 1) * _GROUP)):
            x0, y0, x1, y1 = ends[e, 0], ends[e, 1], ends[e, 2], ends[e, 3]
            if (y0 > y) != (y1 > y) and x < x0 + (y - y0) * (x1 - x0) / (y1 - y0):
                inside = not inside
    return inside


@lean_kernel
def step_to_edge(edges: Edges, x: float, y: float) -> tuple[float, float]:
    """Return the step from a point to the nearest edge."""
    ends, boxes = edges
    least_m2 = math.inf
    for e in range(0, len(ends), _GROUP):  # no edge farther than one of these can be the nearest
        least_m2 = min(least_m2, 1e-9 + 1.001 * ((ends[e, 0] - x) ** 2 + (ends[e, 1] - y) ** 2))
    best_x = best_y = 0.0
    for group in range(len(boxes)):
        off_x = max(boxes[group, 0] - x, max(x - boxes[group, 2], 0.0))
        off_y = max(boxes[group, 1] - y, max(y - boxes[group, 3], 0.0))
        if off_x * off_x + off_y * off_y > least_m2:
            continue
        for e in range(group * _GROUP, min(len(ends), (group + 1) * _GROUP)):
            x0, y0 = ends[e, 0] - x, ends[e, 1] - y
            dx, dy = ends[e, 2] - ends[e, 0], ends[e, 3] - ends[e, 1]
            along = min(1.0, max(0.0, -(x0 * dx + y0 * dy) / (dx * dx + dy * dy + 1e-30)))
            step_x, step_y = x0 + along * dx, y0 + along * dy
            squared_m2 = step_x * step_x + step_y * step_y
            if squared_m2 < least_m2:
                least_m2 = squared_m2
                best_x, best_y = step_x, step_y
    return best_x, best_y
