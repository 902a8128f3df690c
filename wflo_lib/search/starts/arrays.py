"""Regular arrays: turbines in straight, evenly spaced rows and columns, which genes describe.

An array is a block of a lattice's allowed points. So it has no gaps but where the site has them.
"""

import math
from typing import NamedTuple

import numpy as np

from wflo_lib.farm.site import Site
from wflo_lib.fast.compute import kernel
from wflo_lib.search.space.land import Land
from wflo_lib.search.starts.rows import lattice_basis, points_on_land

# Genes are drawn from 0 to 1. The first six give the lattice, and the others its block.
ANGLE, STRETCH, SKEW, ALONG, ACROSS, SHRINK, MIDDLE_X, MIDDLE_Y, SHAPE, COUNT = range(10)
GENES = 10
_SQUARE_STRETCH = 0.2  # the gene at which the rows are as far apart as the turbines in a row
_ALONG_EDGES = 0.3  # the share of the first arrays whose rows follow the boundary
_PITCH_RANGE = (0.3, 4.0)  # times that at which each turbine has its share of the land
_BISECTIONS = 16
_MOST_SHRINKING = 10


class Array(NamedTuple):
    """The positions that genes give, and how far these fall short of the count or the spacing."""

    xy_m: np.ndarray
    shortfall: float


def count_in(genes: np.ndarray, least: int, most: int) -> int:
    """Return the number of turbines that the genes ask for. Small numbers are drawn more often."""
    return least + round((most - least) * min(genes[COUNT] ** 2, 1))


def genes_on_land(land: Land, n_arrays: int, rng: np.random.Generator) -> np.ndarray:
    """Return random genes, of which some give centred rows along an edge, half of them square.

    Only such an array may fill a crowded site.
    """
    genes = rng.random((n_arrays, GENES))
    aligned = genes[: round(_ALONG_EDGES * n_arrays)]
    east_m, north_m = rng.choice(np.diff(land.boundary_m, axis=0), len(aligned)).T
    aligned[:, ANGLE] = np.arctan2(north_m, east_m) / np.pi % 1
    aligned[:, [ALONG, ACROSS]] = rng.choice([0, 0.5], (len(aligned), 2))
    aligned[::2, [STRETCH, SKEW]] = _SQUARE_STRETCH, 0.5
    return genes


def array_on_land(land: Land, n: int, genes: np.ndarray) -> Array:
    """Return the genes' array of n turbines on open land.

    Its lattice is the widest of its shape that holds them. For half of all genes it then shrinks,
    as a cost or a constraint may want a tight farm.
    """
    beyond_square = (genes[STRETCH] - _SQUARE_STRETCH) / (1 - _SQUARE_STRETCH)
    stretch = (1 + n) ** (beyond_square * abs(beyond_square))
    along = 1 / math.sqrt(stretch)
    shape = lattice_basis(along, stretch * along, (genes[SKEW] - 0.5) * along, genes[ANGLE])
    offsets = genes[[ALONG, ACROSS]] % 1
    widest_m = _widest_pitch_m(land, shape, offsets, n)
    tightest_m = max(land.spacing_m / _shortest_step(shape), widest_m / _MOST_SHRINKING)
    shrinking = min(max(2 * genes[SHRINK] - 1, 0), 1)
    pitch_m = widest_m * min(tightest_m / widest_m, 1) ** shrinking
    points_m = points_on_land(land, pitch_m * shape, offsets)
    middle_m = land.half_m * (2 * genes[[MIDDLE_X, MIDDLE_Y]] - 1)
    xy_m = _block(points_m, shape, middle_m, n, genes[SHAPE])
    too_tight = max(tightest_m / widest_m - 1, 0) if n > 1 else 0.0
    return Array(xy_m, n - len(xy_m) + too_tight)


def _shortest_step(shape: np.ndarray) -> float:
    """Return the least distance between two points of a lattice, by Lagrange's reduction."""
    short, other = shape
    while True:
        other = other - round(other @ short / (short @ short)) * short
        if other @ other >= short @ short:
            return math.hypot(*short)
        short, other = other, short


@kernel
def _widest_pitch_m(land: Land, shape: np.ndarray, offsets: np.ndarray, n: int) -> float:
    """Return the factor on a lattice of unit area up to which it has n points on the land."""
    usual_m = math.sqrt(land.area_m2 / n)
    low_m, high_m = _PITCH_RANGE[0] * usual_m, _PITCH_RANGE[1] * usual_m
    for _ in range(_BISECTIONS):
        middle_m = math.sqrt(low_m * high_m)
        if len(points_on_land(land, middle_m * shape, offsets)) >= n:
            low_m = middle_m
        else:
            high_m = middle_m
    return low_m


def array_on_cells(site: Site, n: int, genes: np.ndarray) -> Array:
    """Return the genes' array of n turbines on a grid, which may not keep the spacing.

    It takes every so many cells of every so many rows, each shifted against the last. Every
    lattice of cells, at any angle, has that form.
    """
    assert site.grid is not None and site.cells_m is not None
    longest = len(site.cells) / n + max(site.grid.rows, site.grid.columns)
    along, across = np.maximum(longest ** (genes[[STRETCH, SHRINK]] ** 2), 1).astype(int)
    shift = round((genes[SKEW] - 0.5) * along)
    column, row = (site.cells - (genes[[ALONG, ACROSS]] * (along, across)).astype(int)).T
    is_on_lattice = (row % across == 0) & ((column - shift * (row // across)) % along == 0)
    low_m, high_m = site.cells_m.min(axis=0), site.cells_m.max(axis=0)
    middle_m = low_m + genes[[MIDDLE_X, MIDDLE_Y]] * (high_m - low_m)
    shape = np.array([[along, 0], [shift, across]]) * (site.grid.spacing_x_m, site.grid.spacing_y_m)
    xy_m = _block(site.cells_m[is_on_lattice], shape, middle_m, n, genes[SHAPE])
    return Array(xy_m, n - len(xy_m))


def _block(
    points_m: np.ndarray, shape: np.ndarray, middle_m: np.ndarray, n: int, gene: float
) -> np.ndarray:
    """Return the n points of a lattice that fill a block of rows and columns round the middle.

    The gene gives the ratio of its columns to its rows.
    """
    if len(points_m) <= n:
        return points_m
    widening = n ** (gene - 0.5)
    steps = np.abs((points_m - middle_m) @ np.linalg.inv(shape)) * (1 / widening, widening)
    outward = np.lexsort((steps.min(axis=1), steps.max(axis=1).round(6)))
    return points_m[np.sort(outward[:n])]
