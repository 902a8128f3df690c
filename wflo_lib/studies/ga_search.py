"""The paper's GA on a study: its objective, and its history."""

from bisect import bisect_left
from collections.abc import Callable
from functools import cache, lru_cache, partial

import numpy as np

from wflo_lib.ga import Operators
from wflo_lib.search.ga import Breeding, Evolved, Objective, Scorer, genetic_search
from wflo_lib.search.objective import Scored
from wflo_lib.search.rounds import Found, Monitor, history_row
from wflo_lib.search.space.cells import cells_for
from wflo_lib.search.starts.given import nearest_cells
from wflo_lib.studies.problem import Problem

_INFEASIBLE = 1e100  # an objective beyond that of any feasible layout
_CACHE_SIZE = 100_000  # answers of a user's functions
_Scoring = Callable[[bytes], Scored]  # of a member's bits


def ga_search(problem: Problem, monitor: Monitor) -> Found:
    """Run the paper's GA on the problem's cells, and return its best layout with the history."""
    study = problem.study
    operators = study.optimizer if isinstance(study.optimizer, Operators) else None
    breeding = Breeding(
        study.population, study.generations, study.crossover_rate, study.mutation_rate, operators
    ).within(study.max_evaluations)
    packed = cells_for(problem.surrogate, study.n_turbines, problem.site.min_spacing_m)
    least = study.n_turbines or 1
    most = study.n_turbines or problem.constraints.most_allowed()
    scorer = Scorer(problem.surrogate, _objective(problem), least, most)

    @cache
    def scored(member: bytes) -> Scored:
        return problem.exact_objective.scored(problem.layout_from(np.frombuffer(member, bool)))

    # The history comes from the surrogate if that is exact. Otherwise each generation's best layout
    # is scored by the exact evaluator.
    is_surrogate_exact = problem.farm.surrogate_is_exact and problem.economics.layout_cost is None
    score_exactly = None if is_surrogate_exact else scored

    def report(so_far: Evolved) -> None:
        if score_exactly:
            # Each leader is scored as it comes, so that a stop need not wait for them all.
            score_exactly(so_far.leaders[-1].tobytes())
        monitor.best_so_far = partial(_found, problem, breeding, so_far, score_exactly)

    start = None if problem.start is None else nearest_cells(problem.land, problem.start.xy_m)
    evolved = genetic_search(scorer, packed, start, breeding, study.seed, monitor, report)
    return _found(problem, breeding, evolved, score_exactly)


def _found(
    problem: Problem, breeding: Breeding, evolved: Evolved, score_exactly: _Scoring | None
) -> Found:
    generations = np.arange(len(evolved.leaders))
    evaluations = breeding.population + generations * sum(breeding.offspring_counts)
    return Found(
        problem.constraints.without_tolerance(problem.layout_from(evolved.leaders[-1])),
        _history(problem, evolved, score_exactly),
        evolved.leaders,
        evaluations=int(evaluations[-1]),
        evaluations_by_generation=evaluations,
        first_feasible=_first_feasible(problem, evolved.leaders),
    )


def _first_feasible(problem: Problem, leaders: np.ndarray) -> int:
    """Return the first generation whose leader keeps the user's constraint, or else the last.

    All later leaders keep it too, as it ranks before the objective.
    """

    def is_feasible(generation: int) -> bool:
        return not problem.constraints.violation(problem.layout_from(leaders[generation]).xy_m)

    return bisect_left(range(len(leaders) - 1), True, key=is_feasible)


def _objective(problem: Problem) -> Objective:
    """Return the GA's objective, in which an infeasible layout ranks below all feasible ones."""
    economics, constraints = problem.economics, problem.constraints
    centres_m = problem.land.cells_m
    assert centres_m is not None
    n_cells = len(centres_m)
    cost = economics.table(n_cells, problem.n_turbines)
    has_functions = problem.exact_objective.has_functions

    def paper_objective(
        members: np.ndarray, counts: np.ndarray, power_kw: np.ndarray
    ) -> np.ndarray:
        return economics.objective(cost[counts], power_kw)

    @lru_cache(maxsize=_CACHE_SIZE)
    def cost_and_violation(member: bytes) -> tuple[float, float]:
        xy_m = centres_m[np.frombuffer(member, bool)]
        return economics.of_positions(xy_m), constraints.violation(xy_m)

    def penalised_objective(
        members: np.ndarray, counts: np.ndarray, power_kw: np.ndarray
    ) -> np.ndarray:
        layout_cost, violation = np.zeros((2, len(members)))
        if has_functions and len(members):
            layout_cost, violation = np.transpose(
                [cost_and_violation(row.tobytes()) for row in members]
            )
        value = economics.objective(
            cost[counts] + layout_cost, problem.exact_objective.kept_share * power_kw
        )
        value = np.where(violation > 0, _INFEASIBLE * (1 + violation), value)
        return np.where(power_kw > 0, value, np.inf)

    is_plain = not has_functions and economics.worth_per_kw is None
    return paper_objective if is_plain else penalised_objective


def _history(problem: Problem, evolved: Evolved, score_exactly: _Scoring | None) -> np.ndarray:
    """Return a row for each generation's best layout: step, count, net power in kW, and cost."""
    if score_exactly is None:
        counts = evolved.leaders.sum(axis=1)
        net_kw = problem.exact_objective.kept_share * evolved.leader_kw
        steps = np.arange(len(counts))
        return np.column_stack([steps, counts, net_kw, problem.economics.of_counts(counts)])
    leaders = enumerate(evolved.leaders)
    return np.array(
        [history_row(step, score_exactly(member.tobytes())) for step, member in leaders]
    )
