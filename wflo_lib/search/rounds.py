"""What every search shares: it works in rounds, and reports its best layout and state after each."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wflo_lib.farm.layout import Layout
from wflo_lib.interrupts import check_stop
from wflo_lib.search.objective import Scored

State = dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Found:
    """A search's result: its layout, and a `history_row` for the best layout up to each step."""

    layout: Layout
    history: np.ndarray
    leaders: np.ndarray | None = None  # the GA's best cells in each generation
    evaluations: int | None = None
    evaluations_by_generation: np.ndarray | None = None  # of the GA, up to each row of the history
    first_feasible: int = 0  # the GA's earlier rows break a user's constraint
    settings_read: frozenset[str] = frozenset()  # the parameters that a user's optimiser looked at


@dataclass(eq=False)
class Monitor:
    """The state that a search resumes from, and its progress, which any thread may read."""

    resume: State | None = None
    save: Callable[[State], None] = lambda state: None
    foreign: bool = False  # whether `resume` was scored by another version of the code
    share_done: float = 0.0
    best_so_far: Callable[[], Found] | None = None  # a function, as most are never asked for

    def report(self, found: Found) -> None:
        self.best_so_far = lambda: found

    def end_round(self, state: State, share_done: float) -> None:
        """Save the state after a round, or end the search if it has been asked to stop."""
        check_stop()  # the round may have been cut short
        self.share_done = share_done
        self.save(state)


def generator(*keys: int) -> np.random.Generator:
    """Return a random generator that depends on the keys alone.

    So a task of a round draws the same numbers whichever thread runs it, and whenever.
    """
    return np.random.default_rng([int(key) for key in keys])


def history_row(step: int, best: Scored) -> list[float]:
    """Return a row of the history: step, turbine count, net power in kW and cost.

    The step is a round, a generation or an evaluation.
    """
    return [step, best.layout.size, best.net_kw, best.cost]
