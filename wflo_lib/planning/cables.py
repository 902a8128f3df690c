"""Cables from the turbines to one substation. They run straight, may branch, and avoid nothing."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike  # quoted in public signatures, or Shift-Tab would spell it out
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

from wflo_lib.planning.cable_kernels import join, shorten

__all__ = ["strings", "shortened", "network", "length_km", "cable_cost"]

_NEVER_ZERO_M = 1e-6  # SciPy takes a distance of 0 for no link


def strings(xy_m: "ArrayLike", station_m: "ArrayLike", per_string: int) -> tuple[np.ndarray, float]:
    """Group the turbines into cable strings by the heuristic of Esau and Williams.

    Each turbine starts with its own feeder to the substation. The two strings whose joining saves
    the most cable are joined, until no join that fits saves any.

    Parameters
    ----------
    xy_m : array_like
        The turbines' positions as (x, y) pairs, east and north, in m.
    station_m : array_like
        The substation's position (x, y), in m.
    per_string : int
        The most turbines that one string may carry.

    Returns
    -------
    string : ndarray of int
        Each turbine's string, named by the index of the turbine that has its feeder.
    total_m : float
        The length of all cables, in m.

    References
    ----------
    L. R. Esau and K. C. Williams, On teleprocessing system design, part II: a method for
    approximating the optimal network, IBM Systems Journal 5, 142-147, 1966.

    Examples
    --------
    >>> from wflo_lib.planning import cables
    >>> string, total_m = cables.strings([[1000, 0], [2000, 0], [0, 500]], [0, 0], per_string=2)
    >>> string.tolist(), float(total_m)
    ([0, 0, 2], 2500.0)
    """
    gaps_m = cdist(xy_m, xy_m)
    feeder_m = cdist([station_m], xy_m)[0]
    string = np.arange(len(gaps_m))  # named for its turbine with the feeder
    total_m = feeder_m.sum()
    saving_m = feeder_m[:, None] - gaps_m  # if the row's string gives up its feeder for this link
    while True:
        size = np.bincount(string)[string]
        saving_m[string[:, None] == string] = 0
        saving_m[size[:, None] + size > per_string] = 0
        i, j = divmod(saving_m.argmax(), len(string))
        if saving_m[i, j] <= 0:
            return string, total_m
        total_m -= saving_m[i, j]
        joining = string == string[i]
        string[joining] = string[j]
        saving_m[joining] = feeder_m[string[j]] - gaps_m[joining]


def shortened(
    xy_m: "ArrayLike", station_m: "ArrayLike", per_string: int
) -> tuple[np.ndarray, float]:
    """Group the turbines into cable strings, and shorten those by a local search.

    From the `strings`, it moves and swaps turbines for as long as that saves cable.

    Parameters
    ----------
    xy_m : array_like
        The turbines' positions as (x, y) pairs, east and north, in m.
    station_m : array_like
        The substation's position (x, y), in m.
    per_string : int
        The most turbines that one string may carry.

    Returns
    -------
    string : ndarray of int
        A label for each turbine, which those on one string share.
    total_m : float
        The length of all cables, in m.
    """
    points_m = np.vstack([xy_m, station_m])
    gaps_m = cdist(points_m, points_m)
    string = join(gaps_m, int(per_string))  # `strings`, compiled
    total_m = shorten(gaps_m, string, np.unique(string), int(per_string))
    return string, total_m


def tree(xy_m: "ArrayLike", station_m: "ArrayLike") -> np.ndarray:
    """Return the ends of the shortest cables that join a string's turbines and the substation."""
    points_m = np.vstack([station_m, xy_m])
    links = minimum_spanning_tree(cdist(points_m, points_m) + _NEVER_ZERO_M)
    return points_m[np.transpose(links.nonzero())]


def network(xy_m: "ArrayLike", station_m: "ArrayLike", per_string: int) -> np.ndarray:
    """Lay out the cables of a farm, from its `shortened` strings.

    Each string is the minimum spanning tree of its turbines and the substation.

    Parameters
    ----------
    xy_m : array_like
        The turbines' positions as (x, y) pairs, east and north, in m.
    station_m : array_like
        The substation's position (x, y), in m.
    per_string : int
        The most turbines that one string may carry.

    Returns
    -------
    ndarray
        The cables, of the shape (turbines, 2, 2): each has two ends, and each end is (x, y) in m.
    """
    xy_m = np.asarray(xy_m, float)
    string, _ = shortened(xy_m, station_m, per_string)
    return np.concatenate([tree(xy_m[string == name], station_m) for name in np.unique(string)])


def length_km(xy_m: "ArrayLike", station_m: "ArrayLike", per_string: int) -> float:
    """Compute the length of a layout's cable `network`.

    Parameters
    ----------
    xy_m : array_like
        The turbines' positions as (x, y) pairs, east and north, in m.
    station_m : array_like
        The substation's position (x, y), in m.
    per_string : int
        The most turbines that one string may carry.

    Returns
    -------
    float
        The length of all cables, in km.
    """
    return shortened(xy_m, station_m, per_string)[1] / 1000


def cable_cost(
    station_m: "ArrayLike", per_string: int, per_km: float
) -> Callable[[np.ndarray], float]:
    """Return the cables' cost as a function of the layout, for a study's `layout_cost`.

    Parameters
    ----------
    station_m : array_like
        The substation's position (x, y), in m.
    per_string : int
        The most turbines that one string may carry.
    per_km : float
        Cost of a km of cable, in the unit of the study's cost.

    Returns
    -------
    callable
        A function of the turbines' positions `xy_m` that returns `per_km` times their `length_km`.
    """

    def cables(xy_m: np.ndarray) -> float:
        return per_km * length_km(xy_m, station_m, per_string)

    return cables
