"""A study's economics and constraints.

The user's functions are guarded: a fault names them, and the input that showed it.
"""

import math
import reprlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wflo_lib import equations
from wflo_lib.energy import annual_energy_gwh
from wflo_lib.errors import InputError, called
from wflo_lib.farm.constraints import Constraints
from wflo_lib.farm.economics import Economics, annuity
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.site import Site
from wflo_lib.interrupts import check_stop
from wflo_lib.parameters.values import refuse_stand_in
from wflo_lib.study import Study

OfLayout = Callable[[np.ndarray], Any]


def economics_of(study: Study, farm: Farm) -> Economics:
    refuse_stand_in("cost", study.cost)
    refuse_stand_in("layout_cost", study.layout_cost)
    years = annuity(study.discount_rate or 0.0, study.lifetime_years or 0.0)
    running_per_kw = years * (study.running_cost_per_kw_year or 0)
    worth_per_kw = None
    if study.price_per_mwh:
        worth_per_kw = study.price_per_mwh * 1000 * annual_energy_gwh(1.0) * years
    layout_cost = None
    if study.layout_cost is not None:
        layout_cost = partial(_layout_cost, study.layout_cost)
    return Economics(
        farm,
        by_count=equations.cost if study.cost is None else partial(_costs, study.cost),
        layout_cost=layout_cost,
        fixed_cost=study.fixed_cost or 0,
        cost_per_kw=(study.capital_cost_per_kw or 0) + running_per_kw,
        annuity=years,
        worth_per_kw=worth_per_kw,
    )


def constraints_of(study: Study, farm: Farm, site: Site) -> Constraints:
    refuse_stand_in("constraint", study.constraint)
    constraint = None
    if study.constraint is not None:
        constraint = partial(_constraint, study.constraint)
    name = called("constraint", study.constraint)
    labels = getattr(study.constraint, "wflo_labels", ())
    return Constraints(farm, site, study.max_capacity_mw, constraint, name, labels)


def _costs(function: Callable[[int], Any], counts: ArrayLike) -> np.ndarray:
    """Return the cost of each count, asked for one at a time. No turbines cost nothing."""
    distinct, index = np.unique(counts, return_inverse=True)
    costs = np.array([_cost(function, n) if n else 0.0 for n in distinct.tolist()])
    return costs[index].reshape(np.shape(counts))


def _cost(function: Callable[[int], Any], n: int) -> float:
    name = called("cost", function)
    try:
        value = np.asarray(function(n), dtype=float)
    except Exception as error:
        raise InputError(f"{name} raised {error!r} for n_turbines = {n}.") from error
    if value.size == 1 and 0 < value.item() < math.inf:
        return value.item()
    given = f"the shape {value.shape}" if value.size != 1 else f"{value.item():g}"
    raise InputError(
        f"{name} gave {given.replace('nan', 'NaN')} for n_turbines = {n}. A cost is one finite "
        "number above 0."
    )


def _layout_cost(function: OfLayout, xy_m: np.ndarray) -> float:
    answer = _answer("layout_cost", function, xy_m)
    if answer.dtype.kind not in "iuf" or answer.size != 1 or not math.isfinite(answer.item()):
        raise _bad_answer("layout_cost", function, xy_m, answer, "one finite number")
    return float(answer.item())


def _constraint(function: OfLayout, xy_m: np.ndarray) -> np.ndarray:
    answer = _answer("constraint", function, xy_m)
    if answer.dtype.kind not in "iuf" or np.isnan(answer).any():
        wanted = "numbers, which are 0 or less where it holds"
        raise _bad_answer("constraint", function, xy_m, answer, wanted)
    return answer.astype(float, copy=False).ravel()


def _answer(role: str, function: OfLayout, xy_m: np.ndarray) -> np.ndarray:
    check_stop()
    try:
        return np.asarray(function(xy_m.copy()))
    except Exception as error:
        raise InputError(
            f"{called(role, function)} raised {error!r} for a layout of {len(xy_m)} turbines."
        ) from error


def _bad_answer(
    role: str, function: OfLayout, xy_m: np.ndarray, answer: np.ndarray, wanted: str
) -> InputError:
    has_nan = answer.dtype.kind == "f" and np.isnan(answer).any()
    fault = "NaN" if has_nan else reprlib.repr(answer.tolist())
    return InputError(
        f"{called(role, function)} gave {fault} for a layout of {len(xy_m)} turbines. It must give {wanted}."
    )
