"""A goal as the kernels take it: the ground of one kind of turbine, the terms, and the judges."""

import math
import threading
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from typing import Generic, Self, TypeVar

import numpy as np
from scipy.spatial import KDTree

from wflo_lib.farm.layout import Layout
from wflo_lib.fast.evaluator.compiled import casts_for
from wflo_lib.interrupts import check_stop
from wflo_lib.search.callback import Terms, Verdict, judged_by, objective
from wflo_lib.search.objective import Goal
from wflo_lib.search.space.chain import CELL, COLUMNS, KIND, X, Y, places_m
from wflo_lib.search.space.moves import Ground
from wflo_lib.search.space.on_cells import Cells

G = TypeVar("G", bound=Ground)
Rank = tuple[float, float]  # the excess, and then the objective: less is better

CALLS_PER_TURBINE = 1500  # of a user's functions, at effort 1
CALLS_RANGE = (20_000, 60_000)
FEWEST_CALLS = 4000  # at any effort, to find a feasible layout
EXACT_WORK = 3e8  # flow cases of a turbine, at effort 1
_LEAST_EXACT_WORK = 30_000  # what calling the evaluator takes
_UNCOMPILED = 30  # times as long, where a model runs in NumPy


@dataclass(frozen=True, eq=False)
class Task(Generic[G]):
    goal: Goal
    ground: G
    terms: Terms
    is_smooth: bool  # whether turbines stand freely, in wakes without a hard edge
    effort: float
    seed: int
    is_exact: bool = False  # whether the exact evaluator judges power, in place of the tables
    # A user's function may keep state, so one thread calls it at a time.
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def kind(self) -> int:
        """That of the ground's tables."""
        return int(self.terms.kinds[0])

    @property
    def has_functions(self) -> bool:
        return self.goal.has_functions

    @property
    def has_judge(self) -> bool:
        """Whether the tables do not tell the whole objective."""
        return self.is_exact or self.has_functions

    def calls(self, n: int) -> int:
        """How often the annealing of n turbines may ask about a user's functions."""
        usual = np.clip(CALLS_PER_TURBINE * n, *CALLS_RANGE)
        return max(FEWEST_CALLS, int(math.sqrt(self.effort) * usual))

    def exact_scores(self, n: int, large: int = 16) -> float:
        """The exact scores of n turbines that the effort pays for. Beyond a `large` farm, they get no fewer."""
        farm = self.goal.farm
        work = _LEAST_EXACT_WORK + farm.climate.frequency.size * (n + farm.existing.size)
        if casts_for(farm) is None:
            work *= _UNCOMPILED
        return self.effort * EXACT_WORK * max(1, n / large) / work

    def with_terms(self, **changes: object) -> Self:
        return replace(self, terms=self.terms._replace(**changes))  # type: ignore[arg-type]

    def rank(self, verdict: Verdict) -> Rank:
        return verdict.excess, objective(self.terms.worth, verdict)

    def by_count(self, counts: np.ndarray, power: np.ndarray) -> np.ndarray:
        """The objective, were there no user's functions."""
        return objective(self.terms.worth, Verdict(power, self.terms.cost[counts], 0.0))  # type: ignore[arg-type, return-value]

    def power_for(self, n: int, value: float) -> float:
        """The power at which `by_count` gives that value for n turbines."""
        cost = self.terms.cost[n]
        return (cost - value) / self.terms.worth if self.terms.worth else cost / value

    def layout(self, rows: np.ndarray) -> Layout:
        return self.goal.farm.layout(places_m(rows) + self.ground.origin_m, rows[:, KIND])

    def rows(self, xy_m: np.ndarray, kind: np.ndarray | None = None) -> np.ndarray:
        """Of places that count from the ground's origin."""
        rows = np.zeros((len(xy_m), COLUMNS))
        rows[:, [X, Y]] = xy_m
        rows[:, KIND] = self.kind if kind is None else kind
        if isinstance(self.ground, Cells):
            rows[:, CELL] = KDTree(self.ground.spots).query(xy_m)[1]
        return rows

    def judged(self) -> AbstractContextManager[Terms]:
        """The terms for kernels on this thread, with a judge if one is needed."""
        return judged_by(self.verdict if self.has_judge else None, self.terms)

    def verdict(self, rows: np.ndarray, table_power: float) -> Verdict:
        check_stop()
        if self.is_exact:
            return self._exact_verdict(self.layout(rows))
        xy_m = rows[:, :CELL] + self.ground.origin_m
        with self._lock:
            cost = self.terms.cost[len(rows)] + self.goal.money.of_places(xy_m)
            return Verdict(table_power, cost, self.goal.rules.excess(xy_m))

    def _exact_verdict(self, layout: Layout) -> Verdict:
        power = self.goal.waked_kw(layout) / self.ground.unit_kw
        with self._lock:
            excess = float(self.goal.overshoot(layout).sum())
            return Verdict(power, self.goal.money.of_layout(layout), excess)
