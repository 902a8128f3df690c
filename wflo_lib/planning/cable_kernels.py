"""Kernels that form strings of cable and trade turbines between them.

They are compiled, as a search prices each layout. `gaps_m` holds the distances between all
turbines, with the substation as its last row and column.
"""

import numpy as np

from wflo_lib.fast.compute import inner_kernel, kernel

_LEAST_SAVING_M = 1e-3


@kernel
def join(gaps_m: np.ndarray, per_string: int) -> np.ndarray:
    """Return each turbine's string by the heuristic of Esau and Williams, as `cables.strings` does."""
    count = len(gaps_m) - 1
    string, size = np.arange(count), np.ones(count, np.int64)
    while True:
        best_m, joining, joined = 0.0, -1, -1
        for i in range(count):
            for j in range(count):
                saving_m = gaps_m[-1, string[i]] - gaps_m[i, j]
                fits = string[i] != string[j] and size[string[i]] + size[string[j]] <= per_string
                if fits and saving_m > best_m:
                    best_m, joining, joined = saving_m, string[i], string[j]
        if joining < 0:
            return string
        size[joined] += size[joining]
        for i in range(count):
            if string[i] == joining:
                string[i] = joined


@inner_kernel
def _tree_m(gaps_m: np.ndarray, members: np.ndarray) -> float:
    """Return the length of the minimum spanning tree of the members and the substation (Prim)."""
    waiting = members.copy()
    reach_m = gaps_m[-1][members]
    total_m = 0.0
    for last in range(len(members) - 1, -1, -1):
        nearest = 0
        for i in range(last + 1):
            if reach_m[i] < reach_m[nearest]:
                nearest = i
        joined = waiting[nearest]
        total_m += reach_m[nearest]
        waiting[nearest], reach_m[nearest] = waiting[last], reach_m[last]
        for i in range(last):
            reach_m[i] = min(reach_m[i], gaps_m[joined, waiting[i]])
    return total_m


@inner_kernel
def _trade(gaps_m: np.ndarray, string: np.ndarray, one: int, other: int, per_string: int) -> bool:
    """Make the best move from one string to the other, or swap between them.

    Return whether one was found that saves cable.
    """
    ours, theirs = np.nonzero(string == one)[0], np.nonzero(string == other)[0]
    best_m = _tree_m(gaps_m, ours) + _tree_m(gaps_m, theirs) - _LEAST_SAVING_M
    given, taken = -1, -1
    for i in range(len(ours)):
        if len(theirs) < per_string:
            moved = ours[i]
            fewer = ours[ours != moved]
            more = np.concatenate((theirs, ours[i : i + 1]))
            length_m = _tree_m(gaps_m, fewer) + _tree_m(gaps_m, more)
            if length_m < best_m:
                best_m, given, taken = length_m, moved, -1
        for j in range(len(theirs)):
            ours[i], theirs[j] = theirs[j], ours[i]
            length_m = _tree_m(gaps_m, ours) + _tree_m(gaps_m, theirs)
            ours[i], theirs[j] = theirs[j], ours[i]
            if length_m < best_m:
                best_m, given, taken = length_m, ours[i], theirs[j]
    if given >= 0:
        string[given] = other
    if taken >= 0:
        string[taken] = one
    return given >= 0


@kernel
def shorten(gaps_m: np.ndarray, string: np.ndarray, names: np.ndarray, per_string: int) -> float:
    """Trade turbines between strings for as long as that saves cable, and return its length in m.

    `string` is changed in place.
    """
    is_improved = True
    while is_improved:
        is_improved = False
        for one in names:
            for other in names:
                if one != other and _trade(gaps_m, string, one, other, per_string):
                    is_improved = True
    total_m = 0.0
    for name in names:
        total_m += _tree_m(gaps_m, np.nonzero(string == name)[0])
    return total_m
