"""The loop that every search runs in: rounds with progress, checkpoints and a clean interruption."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from tqdm.auto import tqdm

State = dict[str, np.ndarray]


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
    """Layouts for the exact evaluator to choose from, and the search's own record.

    Each row of `history` is a step (a generation or a round), and the turbine count and power in
    kW of the best layout by then; a fourth column may hold its `layout_cost`.
    """

    layouts_m: list[np.ndarray]
    history: np.ndarray
    interrupted: bool
    leaders: np.ndarray | None = None  # the GA's best cells in each generation
    evaluations: int | None = None


def generator(*keys: int) -> np.random.Generator:
    """Random numbers for one task of one round, whichever thread runs it, and whenever."""
    return np.random.default_rng([int(key) for key in keys])


def history_after(history: np.ndarray, count: int, power_kw: float) -> np.ndarray:
    """A history, once its best layout is scored again. Earlier rows stay only if that score held."""
    held = abs(history[-1, 2] - power_kw) <= 1e-3 * power_kw
    return np.vstack([history[: -1 if held else 0], [history[-1, 0], count, power_kw]])


def run_rounds(
    first: Callable[[], State],
    step: Callable[[State, int], State],
    rescored: Callable[[State], State],
    n_rounds: int,
    monitor: Monitor,
) -> tuple[State, bool]:
    """The state after the last round, and whether the user interrupted it.

    `step` leaves its argument untouched. It may end the search early by setting `settled`.
    `rescored` gives a state's layouts with the scores of this code.
    """
    state = monitor.resume or {**first(), "round": np.array(0)}
    if monitor.foreign:
        state = {**state, **rescored(state)}
    done = int(state["round"])
    bar = tqdm(
        total=n_rounds,
        initial=done,
        desc="Searching",
        unit="round",
        leave=False,
        delay=0.5,
        disable=not monitor.progress,
    )
    try:
        while done < n_rounds and not state.get("settled", False):
            state = {**step(state, done), "round": np.array(done + 1)}
            done += 1
            bar.update()
            monitor.after_round(state)
            monitor.check()
    except KeyboardInterrupt:
        return state, True
    finally:
        bar.close()
    return state, False
