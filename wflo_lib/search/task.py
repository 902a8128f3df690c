"""A goal as the kernels take it: the ground of one kind of turbine, the terms, and the judges."""

import math
import threading
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from typing import Generic, Self, TypeVar

import numpy as np
from scipy.spatial import KDTree

from wflo_lib.farm.layout import Layout
from wflo_lib.fast.evaluator.compiled import wake_kernels_for
from wflo_lib.interrupts import check_stop
from wflo_lib.search.callback import Evaluation, KernelObjective, objective_value, with_callback
from wflo_lib.search.objective import ExactObjective
from wflo_lib.search.space.chain import CELL, COLUMNS, TYPE, X, Y, places_m
from wflo_lib.search.space.moves import SearchSpace
from wflo_lib.search.space.on_cells import Cells

G = TypeVar("G", bound=SearchSpace)
Rank = tuple[float, float]  # the excess, and then the objective: less is better

CALLS_PER_TURBINE = 1500  # of a user's functions, at effort 1
CALLS_RANGE = (20_000, 60_000)
FEWEST_CALLS = 4000  # at any effort, to find a feasible layout
EXACT_WORK = 3e8  # flow cases of a turbine, at effort 1
_LEAST_EXACT_WORK = 30_000  # what calling the evaluator takes
_UNCOMPILED = 30  # times as long, where a model runs in NumPy


@dataclass(frozen=True, eq=False)
class Task(Generic[G]):
    exact_objective: ExactObjective
    space: G
    objective: KernelObjective
    is_smooth: bool  # whether turbines stand freely, in wakes without a hard edge
    effort: float
    seed: int
    is_exact: bool = False  # whether the exact evaluator judges power, in place of the tables
    # A user's function may keep state, so one thread calls it at a time.
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def type_index(self) -> int:
        """That of the ground's tables."""
        return int(self.objective.type_indices[0])

    @property
    def has_functions(self) -> bool:
        return self.exact_objective.has_functions

    @property
    def has_callback(self) -> bool:
        """Whether the tables do not tell the whole objective."""
        return self.is_exact or self.has_functions

    def calls(self, n: int) -> int:
        """How often the annealing of n turbines may ask about a user's functions."""
        usual = np.clip(CALLS_PER_TURBINE * n, *CALLS_RANGE)
        return max(FEWEST_CALLS, int(math.sqrt(self.effort) * usual))

    def exact_scores(self, n: int, large: int = 16) -> float:
        """The exact scores of n turbines that the effort pays for. Beyond a `large` farm, they get no fewer."""
        farm = self.exact_objective.farm
        work = _LEAST_EXACT_WORK + farm.climate.frequency.size * (n + farm.existing.size)
        if wake_kernels_for(farm) is None:
            work *= _UNCOMPILED
        return self.effort * EXACT_WORK * max(1, n / large) / work

    def with_objective(self, **changes: object) -> Self:
        return replace(self, objective=self.objective._replace(**changes))  # type: ignore[arg-type]

    def rank(self, evaluation: Evaluation) -> Rank:
        return evaluation.violation, objective_value(self.objective.worth, evaluation)

    def by_count(self, counts: np.ndarray, power: np.ndarray) -> np.ndarray:
        """The objective, were there no user's functions."""
        evaluations = Evaluation(power, self.objective.cost[counts], 0.0)  # type: ignore[arg-type]
        return objective_value(self.objective.worth, evaluations)  # type: ignore[return-value]

    def power_for(self, n: int, value: float) -> float:
        """The power at which `by_count` gives that value for n turbines."""
        cost = self.objective.cost[n]
        return (cost - value) / self.objective.worth if self.objective.worth else cost / value

    def layout(self, rows: np.ndarray) -> Layout:
        return self.exact_objective.farm.layout(places_m(rows) + self.space.origin_m, rows[:, TYPE])

    def rows(self, xy_m: np.ndarray, type_index: np.ndarray | None = None) -> np.ndarray:
        """Of places that count from the ground's origin."""
        rows = np.zeros((len(xy_m), COLUMNS))
        rows[:, [X, Y]] = xy_m
        rows[:, TYPE] = self.type_index if type_index is None else type_index
        if isinstance(self.space, Cells):
            rows[:, CELL] = KDTree(self.space.candidates).query(xy_m)[1]
        return rows

    def objective_with_callback(self) -> AbstractContextManager[KernelObjective]:
        """The terms for kernels on this thread, with a judge if one is needed."""
        return with_callback(self.evaluate if self.has_callback else None, self.objective)

    def evaluate(self, rows: np.ndarray, surrogate_power: float) -> Evaluation:
        check_stop()
        if self.is_exact:
            return self._evaluate_exactly(self.layout(rows))
        xy_m = rows[:, :CELL] + self.space.origin_m
        with self._lock:
            cost = self.objective.cost[len(rows)] + self.exact_objective.economics.of_places(xy_m)
            return Evaluation(
                surrogate_power, cost, self.exact_objective.constraints.violation(xy_m)
            )

    def _evaluate_exactly(self, layout: Layout) -> Evaluation:
        power = self.exact_objective.waked_kw(layout) / self.space.unit_kw
        with self._lock:
            violation = float(self.exact_objective.violations(layout).sum())
            return Evaluation(power, self.exact_objective.economics.of_layout(layout), violation)
