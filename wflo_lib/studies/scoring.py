"""The scoring of a layout by the exact evaluator, which gives a Result."""

from functools import lru_cache
from typing import Any

import numpy as np

from wflo_lib import equations
from wflo_lib.energy import annual_energy_gwh
from wflo_lib.errors import InputError
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.layout import Layout
from wflo_lib.farm.projection import converted, local_crs, to_degrees
from wflo_lib.farm.violations import called
from wflo_lib.farm.wind_map import AT_A_PLACE_M, WindPlaces
from wflo_lib.fast.evaluator.exact import Means, solve, solve_rows
from wflo_lib.fast.evaluator.turbulence import mean_turbulence
from wflo_lib.result import Columns, Result
from wflo_lib.search.rounds import Found
from wflo_lib.studies.layout_warnings import (
    about_blades,
    about_cost,
    about_crowding,
    about_direction_step,
    about_levelised_cost,
    about_size,
    about_types,
)
from wflo_lib.studies.problem import Problem
from wflo_lib.study import detached
from wflo_lib.versions import versions
from wflo_lib.warning import gravest_first, texts_of

_LEAST_KW = 1e-200  # in place of none, so that a ratio has a value


def score(
    problem: Problem, layout: Layout, found: Found | None = None, names: list[str] | None = None
) -> Result:
    """Compute a layout's exact figures, tables and warnings.

    `found` has its search's history. `names` are its turbines', if they have any.
    """
    study, farm = problem.study, problem.farm
    n = layout.size
    problem.check_directions(n)
    _check_on_map(farm, layout, names)
    kept = problem.exact_objective.kept_share
    with_existing = solve_rows(farm, layout.joined(farm.existing))
    means = with_existing.first(n)
    waked_kw = means.power_kw
    lone_kw = farm.gross_kw(layout)
    power_kw = kept * float(waked_kw.sum())
    gross_kw = max(float(lone_kw.sum()), _LEAST_KW)
    aep_gwh = annual_energy_gwh(power_kw)
    fine_gwh = aep_gwh
    if problem.fine_farm is not None:
        fine_gwh = annual_energy_gwh(kept * float(solve(problem.fine_farm, layout).power_kw.sum()))
    turbulence = mean_turbulence(farm, layout, means)
    cost = problem.economics.of_layout(layout)
    worth_per_kw = problem.economics.worth_per_kw
    warnings = gravest_first(
        [
            *about_types(farm, layout),
            *problem.warning_records,
            *about_blades(problem, layout),
            *about_size(farm, layout),
            *about_crowding(farm, layout, turbulence),
            *about_direction_step(aep_gwh, fine_gwh),
            *about_cost(cost, has_price=worth_per_kw is not None),
            *about_levelised_cost(study),
        ]
    )
    capacity_kw = farm.capacity_kw(layout)
    by_turbine = _by_turbine(problem, layout, waked_kw.sum(axis=0), lone_kw.sum(axis=0), kept)
    return Result(
        n_turbines=n,
        power_kw=power_kw,
        gross_power_kw=gross_kw,
        aep_gwh=aep_gwh,
        efficiency=power_kw / gross_kw,
        cost=cost,
        cost_per_kw=float(equations.objective(cost, max(power_kw, _LEAST_KW))),
        wake_loss=1 - power_kw / kept / gross_kw,
        capacity_factor=power_kw / capacity_kw if capacity_kw else None,
        aep_1deg_gwh=fine_gwh,
        lcoe_per_mwh=_lcoe_per_mwh(problem, layout, cost, aep_gwh),
        npv=None if worth_per_kw is None else worth_per_kw * power_kw - cost,
        **_with_neighbours(problem, layout, with_existing),
        violations=problem.constraints.violations(layout, names),
        turbine_names=names,
        warnings=texts_of(warnings),
        _warning_records=tuple(warnings),
        assumptions=[dict(each) for each in problem.assumptions],
        crs=problem.site.crs,
        study=detached(study),
        checksums=dict(problem.checksums),
        versions=dict(versions()),
        origin_deg=problem.site.origin_deg,
        _tables={
            "by_turbine": by_turbine | _lists(turbulence_intensity=turbulence),
            "by_direction": _by_direction(problem, waked_kw.sum(axis=1), lone_kw.sum(axis=1), kept),
            "history": _history(found or Found(layout, np.empty((0, 4)))),
        },
    )


@lru_cache(maxsize=16)
def compile_scoring(farm: Farm) -> None:
    """Compile all that `score` needs, on a lone turbine."""
    lone = farm.layout(np.zeros((1, 2)))
    mean_turbulence(farm, lone, solve(farm, lone))


def _check_on_map(farm: Farm, layout: Layout, names: list[str] | None) -> None:
    """Raise InputError if a turbine stands where the wind map has no speed."""
    if farm.wind_map is None or (is_on := farm.wind_map.covers(layout.xy_m)).all():
        return
    remedy = "Move it, or extend the map."
    if isinstance(farm.wind_map, WindPlaces):
        remedy = f"That file has single places, and none is within {AT_A_PLACE_M:g} m. Give a grid."
    turbine = called(names, [int(is_on.argmin())])
    raise InputError(f"{turbine} stands where the wind map has no speed. {remedy}")


def _lcoe_per_mwh(problem: Problem, layout: Layout, cost: float, aep_gwh: float) -> float | None:
    if problem.study.capital_cost_per_kw is None or not aep_gwh > 0:
        return None
    economics = problem.economics
    present_cost = cost if economics.worth_per_kw else economics.present_cost(layout)
    return present_cost / economics.annuity / (1000 * aep_gwh)


def _with_neighbours(problem: Problem, layout: Layout, together: Means) -> dict[str, Any]:
    """Return the energy that we lose to the existing turbines' wakes, and they to ours, in GWh.

    Our loss is counted after our other losses, and theirs before any of their own.
    """
    farm = problem.farm
    if not farm.existing.size:
        return {}
    ours_kw, theirs_kw = np.split(together.power_kw.sum(axis=0), [layout.size])
    lost_kw = solve_rows(farm, layout).power_kw.sum() - ours_kw.sum()
    taken_kw = _existing_alone_kw(farm) - theirs_kw.sum()
    return {
        "lost_to_existing_gwh": annual_energy_gwh(
            float(problem.exact_objective.kept_share * lost_kw)
        ),
        "taken_from_existing_gwh": annual_energy_gwh(float(taken_kw)),
    }


@lru_cache(maxsize=16)
def _existing_alone_kw(farm: Farm) -> float:
    """Return the existing turbines' mean power before any of ours stand, in kW."""
    return float(solve_rows(farm, farm.existing).power_kw.sum())


def _lists(**columns: np.ndarray) -> Columns:
    return {name: values.tolist() for name, values in columns.items()}


def _by_turbine(
    problem: Problem, layout: Layout, waked_kw: np.ndarray, gross_kw: np.ndarray, kept: float
) -> Columns:
    farm, xy_m = problem.farm, layout.xy_m
    place = _lists(x_m=xy_m[:, 0], y_m=xy_m[:, 1])
    if problem.site.origin_deg:
        longitude, latitude = to_degrees(xy_m, problem.site.origin_deg).T
        place |= _lists(longitude_deg=longitude, latitude_deg=latitude)
    if problem.site.origin_deg and problem.site.crs:
        easting, northing = converted(xy_m, local_crs(problem.site.origin_deg), problem.site.crs).T
        place |= _lists(easting=easting, northing=northing)
    if layout.type_index.any():
        place["turbine_type"] = [
            farm.turbine_types[type_index].name or "" for type_index in layout.type_index
        ]
    if layout.type_index.any() or (layout.hub_m != farm.turbine.hub_height_m).any():
        place |= _lists(hub_height_m=layout.hub_m)
    if farm.wind_map:
        place |= _lists(speed_factor=farm.speed_factor(xy_m))
    power_kw = kept * waked_kw
    loss = 1 - waked_kw / np.maximum(gross_kw, _LEAST_KW)
    return place | _lists(
        power_kw=power_kw, aep_gwh=power_kw * annual_energy_gwh(1.0), wake_loss=loss
    )


def _by_direction(
    problem: Problem, waked_kw: np.ndarray, gross_kw: np.ndarray, kept: float
) -> Columns:
    climate = problem.farm.climate
    return _lists(
        direction_deg=climate.direction_deg,
        frequency=climate.frequency.sum(axis=1),
        power_kw=kept * waked_kw,
        gross_power_kw=gross_kw,
        wake_loss=1 - np.divide(waked_kw, gross_kw, out=np.ones(len(gross_kw)), where=gross_kw > 0),
    )


def _history(found: Found) -> Columns:
    step, count, power_kw, cost = found.history.T
    columns = _lists(
        step=step.astype(int),
        n_turbines=count.astype(int),
        power_kw=power_kw,
        cost_per_kw=equations.objective(cost, np.maximum(power_kw, _LEAST_KW)),
    )
    if found.evaluations_by_generation is not None:
        is_feasible = np.arange(len(step)) >= found.first_feasible
        columns |= _lists(evaluations=found.evaluations_by_generation, feasible=is_feasible)
    return columns
