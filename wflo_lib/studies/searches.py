"""Which search a problem gets."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np
from scipy.spatial import KDTree

from wflo_lib.errors import InputError
from wflo_lib.farm.money import MAX_USEFUL_COUNT
from wflo_lib.fast.free_model import free_model
from wflo_lib.fast.free_score import power_alone
from wflo_lib.fast.grid_score import GridTables, population_power_kw
from wflo_lib.search.cells import cannot_fit, packed_cells
from wflo_lib.search.count import best_count
from wflo_lib.search.free import MAX_FREE_TURBINES, capacity, free_search
from wflo_lib.search.ga import Breeding, genetic_search
from wflo_lib.search.land import make_feasible, make_land
from wflo_lib.search.memetic import memetic_search
from wflo_lib.search.rounds import Found, Monitor
from wflo_lib.search.steer import Steering, steer
from wflo_lib.studies.build import make_problem, search_site
from wflo_lib.studies.own_search import own_search
from wflo_lib.studies.problem import Problem


def search(problem: Problem, monitor: Monitor) -> Found:
    """Finalists for the exact evaluator."""
    study = problem.study
    search_site(problem)
    if callable(study.optimizer):
        return own_search(problem, monitor)
    if study.optimizer == "ga":
        return _by_ga(problem, monitor)
    found = _by_best(problem, monitor)
    # The fast score only mimics `niayifar`, so the layouts of simpler wakes join the finalists.
    for wake in ("jensen", "gaussian") if study.wake == "niayifar" else ():
        if not found.interrupted:
            other = _by_best(
                make_problem(study.replace(wake=wake)),
                Monitor(monitor.progress, check=monitor.check),
            )
            found = replace(
                found, layouts_m=found.layouts_m + other.layouts_m, interrupted=other.interrupted
            )
    if not problem.is_steered or found.interrupted:
        return found
    start_m = min(found.layouts_m, key=problem.objective)
    best_m, interrupted = steer(_steering(problem), start_m, study.effort, study.seed, monitor)
    return replace(found, layouts_m=[best_m, *found.layouts_m], interrupted=interrupted)


def most_useful(problem: Problem) -> int:
    """The largest count that a free count may reach."""
    by_eq1 = problem.study.cost is None and problem.worth_per_kw is None
    return min(MAX_USEFUL_COUNT if by_eq1 else MAX_FREE_TURBINES, problem.most_allowed)


def most_that_fit(problem: Problem) -> int:
    site = search_site(problem)
    if site.grid is None:
        return capacity(site, most_useful(problem))
    return len(packed_cells(problem.tables, most_useful(problem)))


def _costs(problem: Problem, most: int) -> np.ndarray:
    """The cost by count, from 0 to `most`. A fixed count has one cost, so only that is asked for."""
    if problem.n_turbines:
        return np.full(problem.n_turbines + 1, problem.cost(problem.n_turbines))
    return problem.cost(np.arange(most + 1))


def _packed(problem: Problem, count: int | None) -> np.ndarray | None:
    start = packed_cells(problem.tables, count) if count else None
    if count and start is not None and len(start) < count:
        raise cannot_fit(count, len(start), problem.site.min_spacing_m)
    return start


def _by_best(problem: Problem, monitor: Monitor) -> Found:
    study, count, centres_m = problem.study, problem.n_turbines, problem.cells_m
    by_ratio = (
        centres_m is not None and problem.worth_per_kw is None
    )  # which annealing follows itself
    most = count or (
        min(len(problem.land.cells), most_useful(problem)) if by_ratio else most_that_fit(problem)
    )
    cost = _costs(problem, most)

    def objective(counts: np.ndarray, power_kw: np.ndarray) -> np.ndarray:
        return problem.value(cost[counts], (1 - study.other_losses) * power_kw)

    if centres_m is None:
        return free_search(
            problem.farm, problem.land, objective, most, count, study.effort, study.seed, monitor
        )

    def on_cells(count: int | None, effort: float, monitor: Monitor) -> Found:
        own_cost = np.ones(count + 1) if count else cost
        return memetic_search(
            problem.tables,
            centres_m,
            own_cost,
            _packed(problem, count),
            effort,
            study.seed,
            monitor,
        )

    def quick_kw(count: int) -> float:
        found = on_cells(count, study.effort / 1000, Monitor(check=monitor.check))
        if found.interrupted:
            raise KeyboardInterrupt
        return found.history[-1, 2]

    if not (count or by_ratio):
        count = best_count(lambda counts: [*map(quick_kw, counts)], objective, most)
    found = on_cells(count, study.effort, monitor)
    return replace(found, layouts_m=found.layouts_m[:1]) if problem.farm.tables_are_true else found


def _by_ga(problem: Problem, monitor: Monitor) -> Found:
    study, centres_m = problem.study, problem.cells_m
    assert centres_m is not None
    cost, most = _costs(problem, len(centres_m)), problem.most_allowed

    @lru_cache(maxsize=100_000)
    def judged(member: bytes) -> tuple[float, float]:
        xy_m = centres_m[np.frombuffer(member, bool)]
        return (problem.layout_cost(xy_m), problem.excess(xy_m)) if len(xy_m) else (0.0, 0.0)

    def objective(members: np.ndarray, counts: np.ndarray, power_kw: np.ndarray) -> np.ndarray:
        """Any layout that breaks a rule ranks below all that do not."""
        if not problem.is_steered and problem.worth_per_kw is None and most >= len(centres_m):
            return problem.value(cost[counts], power_kw)
        extra, excess = (
            np.transpose([judged(row.tobytes()) for row in members])
            if problem.is_steered
            else (0, 0)
        )
        excess = excess + np.maximum(counts - most, 0)
        value = problem.value(cost[counts] + extra, (1 - study.other_losses) * power_kw)
        return np.where(power_kw > 0, np.where(excess > 0, 1e100 * (1 + excess), value), np.inf)

    breeding = Breeding(
        study.population, study.generations, study.crossover_rate, study.mutation_rate
    )
    start = _packed(problem, study.n_turbines)
    found = genetic_search(
        problem.tables,
        centres_m,
        objective,
        start,
        breeding.within(study.max_evaluations),
        study.seed,
        monitor,
    )
    if len(found.layouts_m[0]) > most:
        raise InputError(
            "The GA found no layout within max_capacity_mw. Raise generations, or set n_turbines."
        )
    return found


def _steering(problem: Problem) -> Steering:
    farm, kept, centres_m = problem.farm, 1 - problem.study.other_losses, problem.cells_m
    power_kw, place, spots_m = (
        _freely(problem) if centres_m is None else _on_cells(problem.tables, centres_m)
    )
    by_count = cache(lambda n: float(problem.cost(n)))
    return Steering(
        power_kw,
        lambda xy_m: by_count(len(xy_m)) + problem.layout_cost(xy_m),
        problem.excess,
        lambda cost, power_kw: float(problem.value(cost, kept * power_kw)),
        place,
        spots_m,
        problem.site.min_spacing_m,
        farm.turbine.rotor_diameter_m,
        farm.lone_kw,
        range(problem.n_turbines or 1, (problem.n_turbines or most_useful(problem)) + 1),
    )


Moves = tuple[Callable[[np.ndarray], float], Callable[[np.ndarray], np.ndarray | None], np.ndarray]


def _freely(problem: Problem) -> Moves:
    land, many = make_land(problem.land), len(problem.climate.direction_deg) >= 360
    model = free_model(problem.farm, 3.0 if many else None, sharp=not many, land=land)

    def place(point_m: np.ndarray) -> np.ndarray | None:
        moved = (point_m - land.centre_m)[None]
        return moved[0] + land.centre_m if make_feasible(land, moved, 5) else None

    return (
        lambda xy_m: model.unit_kw * power_alone(model, xy_m - land.centre_m),
        place,
        land.spots + land.centre_m,
    )


def _on_cells(tables: GridTables, centres_m: np.ndarray) -> Moves:
    tree = KDTree(centres_m)

    def power_kw(xy_m: np.ndarray) -> float:
        member = np.zeros((1, len(centres_m)), bool)
        member[0, tree.query(xy_m)[1]] = True
        return float(population_power_kw(tables, member, True)[0])

    return power_kw, lambda point_m: centres_m[tree.query(point_m)[1]], centres_m
