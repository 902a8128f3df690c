"""A layout and a problem in, a Result out."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from wflo_lib import equations
from wflo_lib.energy import annual_energy_gwh
from wflo_lib.errors import InputError, Remark, gravest_first
from wflo_lib.farm.farm import Farm
from wflo_lib.farm.projection import converted, local_crs, to_degrees
from wflo_lib.fast.exact import solve, solve_with_turbulence
from wflo_lib.fast.mixed import solve_mixed
from wflo_lib.result import Columns, Result
from wflo_lib.studies.problem import Problem
from wflo_lib.versions import versions
from wflo_lib.wakes import added_turbulence

TIGHT_DIAMETERS = 4
HIDING_SHARE = 0.01  # of the yield, beyond which the direction step is worth a warning


def score(problem: Problem, xy_m: np.ndarray, history: np.ndarray | None = None) -> Result:
    study, farm, n = problem.study, problem.farm, len(xy_m)
    problem.check_directions(n)
    if farm.wind_map and (off := ~farm.wind_map.covers(xy_m)).any():
        raise InputError(
            f"Turbine {off.argmax() + 1} stands where the wind map has no speed. Move it, or extend the map."
        )
    kept, lone_kw = 1 - study.other_losses, farm.gross_kw(xy_m)
    waked_kw, _, turbulence = solve_with_turbulence(farm, xy_m)
    power_kw, gross_kw = kept * float(waked_kw.sum()), n * farm.lone_kw
    gross_kw = max(float(lone_kw.sum()), 1e-200) if farm.wind_map else gross_kw
    extra = problem.layout_cost(xy_m)
    aep_gwh, cost = annual_energy_gwh(power_kw), float(problem.cost(n)) + extra
    notes = [*problem.warnings, *_crowding(farm, xy_m, turbulence)]

    fine_gwh = aep_gwh
    if problem.fine_climate is not None:
        fine_gwh = annual_energy_gwh(
            kept * float(solve(replace(farm, climate=problem.fine_climate), xy_m)[0].sum())
        )
    if abs(fine_gwh - aep_gwh) > HIDING_SHARE * aep_gwh > 0:
        notes.append(
            f"At 1-degree steps the yield is {fine_gwh:.4g} GWh ({fine_gwh / aep_gwh - 1:+.1%}): "
            "the figures depend on which directions are sampled. For a real site, set "
            "direction_step_deg to 1, and direction_sigma_deg to some degrees."
        )

    rated_kw, lcoe = farm.turbine.rated_kw, None
    if study.capital_cost_per_kw is not None and aep_gwh > 0:
        lcoe = (
            (cost if problem.worth_per_kw else float(problem.present_cost(n)))
            / problem.annuity
            / (1000 * aep_gwh)
        )
    return Result(
        n_turbines=n,
        power_kw=power_kw,
        gross_power_kw=gross_kw,
        aep_gwh=aep_gwh,
        efficiency=power_kw / gross_kw,
        cost=cost,
        cost_per_kw=float(equations.objective(cost, max(power_kw, 1e-200))),
        wake_loss=1 - power_kw / kept / gross_kw,
        capacity_factor=power_kw / (n * rated_kw) if rated_kw else None,
        aep_1deg_gwh=fine_gwh,
        lcoe_per_mwh=lcoe,
        npv=problem.worth_per_kw and problem.worth_per_kw * power_kw - cost,
        **_with_neighbours(problem, xy_m, power_kw),
        violations=problem.broken_rules(xy_m),
        warnings=[*map(str, gravest_first(notes))],
        assumptions=problem.assumptions,
        crs=problem.site.crs,
        study=study,
        checksums=problem.checksums,
        versions=versions(),
        origin_deg=problem.site.origin_deg,
        _tables={
            "by_turbine": _by_turbine(
                problem, xy_m, waked_kw.sum(axis=0), lone_kw.sum(axis=0), kept
            )
            | _lists(turbulence_intensity=turbulence),
            "by_direction": _by_direction(problem, waked_kw.sum(axis=1), lone_kw.sum(axis=1), kept),
            "history": _history(problem, np.empty((0, 3)) if history is None else history, kept),
        },
    )


def _with_neighbours(problem: Problem, xy_m: np.ndarray, power_kw: float) -> dict[str, Any]:
    """What the existing turbines cost us, after our other losses; and what we cost them, before theirs."""
    farm, n = problem.farm, len(xy_m)
    if farm.existing is None:
        return {}
    alone_kw = (1 - problem.study.other_losses) * solve(replace(farm, existing=None), xy_m)[0].sum()
    before_kw, after_kw = (
        solve_mixed(farm, xy_m[:0])[0].sum(),
        solve_mixed(farm, xy_m)[0][:, n:].sum(),
    )
    return {
        "lost_to_existing_gwh": annual_energy_gwh(float(alone_kw - power_kw)),
        "taken_from_existing_gwh": annual_energy_gwh(float(before_kw - after_kw)),
    }


def _crowding(farm: Farm, xy_m: np.ndarray, turbulence: np.ndarray) -> list[str]:
    """A warning if turbines stand close in each other's wakes."""
    tight_m, stirred = (
        TIGHT_DIAMETERS * farm.wake.diameter_m,
        turbulence > 1.005 * farm.mean_turbulence,
    )
    gaps_m = KDTree(xy_m).query(xy_m, [2], distance_upper_bound=tight_m * (1 - 1e-9))[0].ravel()
    if not (crowded := stirred & (gaps_m < tight_m)).any():
        return []
    gap_m, ambient = max(gaps_m[crowded].min(), 1.0), farm.typical_turbulence
    peak = np.hypot(
        ambient, added_turbulence(gap_m, farm.wake.thrust, farm.wake.diameter_m, ambient)
    )
    return [
        Remark(
            f"Tight spacing raises turbulence at {crowded.sum()} of the turbines; the nearest stand "
            f"{gap_m / farm.wake.diameter_m:.1f} diameters apart. In such a wake the intensity is about {peak:.2f}, "
            f"where the free wind's is {ambient:.2f}. Ask the maker about loads, or raise min_spacing_m."
        )
    ]


def _lists(**columns: np.ndarray) -> Columns:
    return {name: values.tolist() for name, values in columns.items()}


def _by_turbine(
    problem: Problem, xy_m: np.ndarray, waked_kw: np.ndarray, gross_kw: np.ndarray, kept: float
) -> Columns:
    place = _lists(x_m=xy_m[:, 0], y_m=xy_m[:, 1])
    if problem.site.origin_deg:
        longitude, latitude = to_degrees(xy_m, problem.site.origin_deg).T
        place |= _lists(longitude_deg=longitude, latitude_deg=latitude)
    if problem.site.origin_deg and problem.site.crs:
        easting, northing = converted(xy_m, local_crs(problem.site.origin_deg), problem.site.crs).T
        place |= _lists(easting=easting, northing=northing)
    power_kw, loss = kept * waked_kw, 1 - waked_kw / np.maximum(gross_kw, 1e-200)
    if problem.farm.wind_map:
        place |= _lists(speed_factor=problem.farm.speed_factor(xy_m))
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


def _history(problem: Problem, history: np.ndarray, kept: float) -> Columns:
    step, count, power_kw = (
        history[:, 0].astype(int),
        history[:, 1].astype(int),
        kept * history[:, 2],
    )
    return _lists(
        step=step,
        n_turbines=count,
        power_kw=power_kw,
        cost_per_kw=equations.objective(
            problem.cost(count) + history[:, 3:].sum(axis=1), np.maximum(power_kw, 1e-200)
        ),
    )
