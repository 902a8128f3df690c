"""The loop that every search runs in: rounds with progress, checkpoints and a clean interruption."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from tqdm.auto import tqdm

from wflo_lib.farm.layout import Layout
from wflo_lib.search.goal import Scored

State = dict[str, np.ndarray]
_BAR = "{l_bar}{bar}| {elapsed}<{remaining}"


@dataclass(frozen=True)
class Monitor:
    """How a search is watched. `after_round` may save the state; it and `check` may interrupt."""

    progress: bool = False
    resume: State | None = None
    after_round: Callable[[State], None] = lambda state: None
    foreign: bool = False  # whether `resume` was scored by other code
    check: Callable[[], None] = lambda: None


@dataclass(frozen=True, eq=False)
class Found:
    """A search's layout, and its record: a `history_row` for the best layout by each step."""

    layout: Layout
    history: np.ndarray
    interrupted: bool
    leaders: np.ndarray | None = None  # the GA's best cells in each generation
    evaluations: int | None = None


def generator(*keys: int) -> np.random.Generator:
    """Random numbers for one task of one round, whichever thread runs it, and whenever."""
    return np.random.default_rng([int(key) for key in keys])


def history_row(step: int, best: Scored) -> list[float]:
    """The step is a round, a generation or an evaluation."""
    return [step, best.layout.size, best.net_kw, best.cost]


def run_rounds(states: Iterable[tuple[State, float]], monitor: Monitor) -> bool:
    """Go through a search's states, each with the share that is done. True if the user interrupted."""
    bar = tqdm(
        total=1.0,
        desc="Searching",
        bar_format=_BAR,
        leave=False,
        delay=0.5,
        disable=not monitor.progress,
    )
    try:
        for state, share_done in states:
            bar.update(min(share_done, 1.0) - bar.n)
            monitor.after_round(state)
            monitor.check()
    except KeyboardInterrupt:
        return True
    finally:
        bar.close()
    return False
