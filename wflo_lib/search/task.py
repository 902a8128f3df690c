"""An optimisation problem as the kernels take it: a search space, an objective and its callback."""

import math
import threading
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from typing import Generic, Self, TypeVar

import numpy as np
from scipy.spatial import KDTree

from wflo_lib.farm.layout import Layout
from wflo_lib.fast.evaluator.fallback import is_compiled
from wflo_lib.interrupts import check_stop
from wflo_lib.search.callback import Evaluation, KernelObjective, objective_value, with_callback
from wflo_lib.search.objective import ExactObjective
from wflo_lib.search.space.chain import CELL, COLUMNS, TYPE, X, Y, places_m
from wflo_lib.search.space.moves import SearchSpace
from wflo_lib.search.space.on_cells import Cells

G = TypeVar("G", bound=SearchSpace)
Rank = tuple[float, float]  # the violation, and then the objective: less is better

CALLS_PER_TURBINE = 1500  # of a user's functions, at effort 1
CALLS_RANGE = (20_000, 60_000)
FEWEST_CALLS = 4000  # at any effort, to find a feasible layout
EXACT_WORK = 2.3e8  # flow cases of a turbine, at effort 1
_LEAST_EXACT_WORK = 30_000  # what calling the evaluator takes
_NUMPY_SLOWDOWN = 30  # times as long, where a model runs in NumPy


@dataclass(frozen=True, eq=False)
class Task(Generic[G]):
    """The problem that a stage solves, in the search space of one turbine type."""

    exact_objective: ExactObjective
    space: G
    objective: KernelObjective
    is_smooth: bool  # whether turbines stand freely, in wakes without a hard edge
    effort: float
    seed: int
    is_exact: bool = False  # whether the exact evaluator gives the power, not the surrogate
    start: np.ndarray | None = None  # the rows of the user's layout, moved into the search space
    # A user's function may keep state, so one thread calls it at a time.
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def type_index(self) -> int:
        """The index of the turbine type that the surrogate was built for."""
        return int(self.objective.type_indices[0])

    @property
    def has_functions(self) -> bool:
        """Whether the user gave a `layout_cost` or a `constraint`."""
        return self.exact_objective.has_functions

    @property
    def has_callback(self) -> bool:
        """Whether the objective needs a callback, as the surrogate does not give all of it."""
        return self.is_exact or self.has_functions

    def calls(self, n: int) -> int:
        """Return how often the annealing of n turbines may call a user's functions."""
        usual = np.clip(CALLS_PER_TURBINE * n, *CALLS_RANGE)
        return max(FEWEST_CALLS, int(math.sqrt(self.effort) * usual))

    def exact_scores(self, n: int, large: int = 16) -> float:
        """Return how many exact evaluations of n turbines the effort pays for.

        A farm of over `large` turbines gets a larger budget, in proportion to its count.
        """
        farm = self.exact_objective.farm
        work = _LEAST_EXACT_WORK + farm.climate.frequency.size * (n + farm.existing.size)
        if not is_compiled(farm):
            work *= _NUMPY_SLOWDOWN
        return self.effort * EXACT_WORK * max(1, n / large) / work

    def with_objective(self, **changes: object) -> Self:
        """Return a copy of the task, with those fields of its objective changed."""
        return replace(self, objective=self.objective._replace(**changes))  # type: ignore[arg-type]

    def rank(self, evaluation: Evaluation) -> Rank:
        """Return a key that sorts layouts by violation, and then by objective."""
        return evaluation.violation, objective_value(self.objective.worth, evaluation)

    def by_count(self, counts: np.ndarray, power: np.ndarray) -> np.ndarray:
        """Return the objective for each count and its power, without the user's functions."""
        evaluations = Evaluation(power, self.objective.cost[counts], 0.0)  # type: ignore[arg-type]
        return objective_value(self.objective.worth, evaluations)  # type: ignore[return-value]

    def power_for(self, n: int, value: float) -> float:
        """Return the power at which `by_count` gives that value for n turbines."""
        cost = self.objective.cost[n]
        return (cost - value) / self.objective.worth if self.objective.worth else cost / value

    def layout(self, rows: np.ndarray) -> Layout:
        """Return the layout that the rows stand for, in the site's coordinates."""
        return self.exact_objective.farm.layout(places_m(rows) + self.space.origin_m, rows[:, TYPE])

    def rows(self, xy_m: np.ndarray, type_index: np.ndarray | None = None) -> np.ndarray:
        """Return the rows for turbine positions, which count from the search space's origin."""
        rows = np.zeros((len(xy_m), COLUMNS))
        rows[:, [X, Y]] = xy_m
        rows[:, TYPE] = self.type_index if type_index is None else type_index
        if isinstance(self.space, Cells):
            rows[:, CELL] = KDTree(self.space.candidates).query(xy_m)[1]
        return rows

    def objective_with_callback(self) -> AbstractContextManager[KernelObjective]:
        """Return a context that gives this thread's kernels the objective, with any callback."""
        return with_callback(self.evaluate if self.has_callback else None, self.objective)

    def evaluate(self, rows: np.ndarray, surrogate_power: float) -> Evaluation:
        """Return the power, cost and violation of the rows. This is the objective callback."""
        check_stop()
        if self.is_exact:
            return self._evaluate_exactly(self.layout(rows))
        xy_m = rows[:, :CELL] + self.space.origin_m
        with self._lock:
            layout_cost = self.exact_objective.economics.of_positions(xy_m)
            cost = self.objective.cost[len(rows)] + layout_cost
            violation = self.exact_objective.constraints.violation(xy_m)
            return Evaluation(surrogate_power, cost, violation)

    def _evaluate_exactly(self, layout: Layout) -> Evaluation:
        power = self.exact_objective.waked_kw(layout) / self.space.unit_kw
        with self._lock:
            violation = float(self.exact_objective.violations(layout).sum())
            return Evaluation(power, self.exact_objective.economics.of_layout(layout), violation)
