"""A user's costs and constraint, guarded: a fault names the function, and the input that showed it."""

import reprlib
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wflo_lib.errors import InputError, called
from wflo_lib.farm.slopes import NUDGE_M


def own_cost(function: Callable[[int], Any], counts: ArrayLike) -> np.ndarray:
    """The cost of each count, asked for one at a time. No turbines cost nothing."""

    def cost(n: int) -> float:
        try:
            value = np.asarray(function(n), dtype=float)
        except Exception as error:
            raise InputError(
                f"{called('cost', function)} raised {error!r} for n_turbines = {n}."
            ) from error
        if value.size != 1 or not 0 < value.item() < np.inf:
            given = f"the shape {value.shape}" if value.size != 1 else f"{value.item():g}"
            raise InputError(
                f"{called('cost', function)} gave {given.replace('nan', 'NaN')} for n_turbines = "
                f"{n}. A cost is one finite number above 0."
            )
        return value.item()

    distinct, index = np.unique(counts, return_inverse=True)
    return np.array([cost(n) if n else 0.0 for n in distinct.tolist()])[index].reshape(
        np.shape(counts)
    )


def of_layout(role: str, function: Callable[[np.ndarray], Any], xy_m: np.ndarray) -> np.ndarray:
    """The numbers that a `layout_cost` or a `constraint` gives for a layout."""
    try:
        answer = np.asarray(function(xy_m.copy()))
    except Exception as error:
        raise InputError(
            f"{called(role, function)} raised {error!r} for a layout of {len(xy_m)} turbines."
        ) from error
    if answer.dtype.kind not in "iuf" or np.isnan(answer).any():
        fault = "NaN" if answer.dtype.kind == "f" else reprlib.repr(answer.tolist())
    elif role == "layout_cost" and (answer.size != 1 or not np.isfinite(answer).all()):
        fault = reprlib.repr(answer.tolist())
    else:
        return answer.astype(float, copy=False).ravel()
    wanted = (
        "one finite number"
        if role == "layout_cost"
        else "numbers, which are 0 or less where it holds"
    )
    raise InputError(
        f"{called(role, function)} gave {fault} for a layout of {len(xy_m)} turbines. It must give {wanted}."
    )


def slopes_by_nudging(function: Callable[[np.ndarray], float], xy_m: np.ndarray) -> np.ndarray:
    """Of a function of a layout, by each coordinate. Of the two sides, the gentler counts, as a step has none."""
    value = function(xy_m)
    slopes = np.empty_like(xy_m)
    for index in np.ndindex(xy_m.shape):
        step_m = np.zeros_like(xy_m)
        step_m[index] = NUDGE_M
        ahead = function(xy_m + step_m) - value
        behind = value - function(xy_m - step_m)
        slopes[index] = min(ahead, behind, key=abs) / NUDGE_M
    return slopes
