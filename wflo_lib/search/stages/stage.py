"""What the stages of `best` have in common: they work in rounds, and can be saved after each."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from wflo_lib.search.rounds import State
from wflo_lib.search.space.chain import COLUMNS
from wflo_lib.search.task import Task

WORK = "work_"  # in a run's state, before the names of its stage's own arrays


class Round(NamedTuple):
    """The result of a round: all that its stage needs to go on, and its layouts, best first.

    In `work`, figures that another version of the code might compute otherwise are named
    `scored_...`. A stage can resume without them.
    """

    work: State
    share_done: float
    leaders: list[np.ndarray]


class Stage(NamedTuple):
    """One step of the `best` optimiser, with the task that it solves.

    `rounds` takes the leaders so far, and the work that it has saved. `weight` is its rough time.
    A first stage whose first round may take long has a `start`, which gives a layout at once.
    """

    task: Task[Any]
    rounds: Callable[[list[np.ndarray], State], Iterator[Round]]
    weight: float
    start: Callable[[], np.ndarray] | None = None


def stacked(layouts: Sequence[np.ndarray]) -> np.ndarray:
    """Return layouts of any counts as one array for a state. NaN pads the shorter ones."""
    longest = max(map(len, layouts), default=0)
    stack = np.full((len(layouts), longest, COLUMNS), np.nan)
    for slot, rows in zip(stack, layouts, strict=True):
        slot[: len(rows)] = rows
    return stack


def unstacked(stack: np.ndarray) -> list[np.ndarray]:
    """Return the layouts in an array that `stacked` made, without their padding."""
    return [rows[~np.isnan(rows[:, 0])] for rows in stack]
