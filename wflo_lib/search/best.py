"""Our search, `best`: one run of stages, which all see the whole objective and every rule.

Each kind of turbine has a leg of stages, which explore the site by the tables and then finish exactly.
Several kinds are mixed in a last leg. After every round the exact evaluator scores the leader. So the
history ends at the result, wherever the run is interrupted.
"""

from collections.abc import Callable, Iterator
from functools import partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from wflo_lib.search.objective import Scored
from wflo_lib.search.rounds import Found, Monitor, State, history_row
from wflo_lib.search.space.chain import X, Y
from wflo_lib.search.stages.format_1 import from_format_1
from wflo_lib.search.stages.stage import WORK, Stage, stacked, unstacked
from wflo_lib.search.task import Rank, Task

_SAME_SCORE = 1e-3  # of the power, when other code has scored a layout


class _Winner(NamedTuple):
    """The best layout of a leg. Its rank begins with how far it breaks the rules in all."""

    rows: np.ndarray
    scored: Scored
    rank: Rank


def best_search(sequences: list[list[Stage]], monitor: Monitor) -> Found:
    run = _Run(sequences)
    first = sequences[0][0]
    if first.start is not None:
        monitor.best_so_far = partial(_unimproved, first.task, first.start)
    if monitor.resume:
        state = monitor.resume
        run.resume(
            state if "stage" in state else from_format_1(state, sequences[0]), monitor.foreign
        )
        monitor.report(run.found())
    for state, share_done in run.states():
        monitor.report(run.found())
        monitor.end_round(state, share_done)
    return run.found()


def _unimproved(task: Task, start: Callable[[], np.ndarray]) -> Found:
    """Return a starting layout, for a search that is stopped in its first round."""
    scored = task.exact_objective.scored(
        task.exact_objective.constraints.without_tolerance(task.layout(start()))
    )
    return Found(scored.layout, np.array([history_row(0, scored)]))


class _Run:
    """`leaders` are the layouts that the last round gave, and `work` is what its stage goes on from."""

    def __init__(self, sequences: list[list[Stage]]) -> None:
        self.sequences = sequences
        self.stages = [
            (sequence, stage) for sequence, stages in enumerate(sequences) for stage in stages
        ]
        self.at = 0
        self.n_rounds = 0
        self.work: State = {}
        self.leaders: list[np.ndarray] = []
        self.winners: dict[int, _Winner] = {}
        self.last_offered: dict[int, np.ndarray] = {}
        self.history: list[list[float]] = []

    def states(self) -> Iterator[tuple[State, float]]:
        weights = [stage.weight for _, stage in self.stages]
        for at in range(self.at, len(self.stages)):
            sequence, stage = self.stages[at]
            if at != self.at:
                self.at = at
                self.work = {}
                self.leaders = self._handed_to(sequence, stage)
            for work, share_done, leaders in stage.rounds(self.leaders, self.work):
                self.work = work
                self.leaders = leaders
                self.n_rounds += 1
                self._offer(sequence, leaders[0])
                self._record()
                done = sum(weights[:at]) + share_done * stage.weight
                yield self._state(), done / sum(weights)

    def found(self) -> Found:
        self._record()
        return Found(self._winner().scored.layout, np.reshape(self.history, (-1, 4)))

    def resume(self, state: State, is_foreign: bool) -> None:
        """Layouts are scored again. What other code made of them stays only if that score holds."""
        self.at = int(state["stage"])
        self.n_rounds = int(state["round"])
        self.leaders = unstacked(state["leaders"])
        self.history = state["history"].tolist()
        for name in state:
            if name.startswith(WORK):
                self.work[name.removeprefix(WORK)] = state[name]
        for sequence, rows in enumerate(unstacked(state["winners"])):
            self._offer(sequence, rows)
        if is_foreign:
            self.work = {name: self.work[name] for name in self.work if "scored_" not in name}
            net_kw = self._winner().scored.net_kw
            if self.history and abs(self.history[-1][2] - net_kw) > _SAME_SCORE * net_kw:
                self.history = []

    def _state(self) -> State:
        return {
            "stage": np.array(self.at),
            "round": np.array(self.n_rounds),
            "leaders": stacked(self.leaders),
            "winners": stacked([winner.rows for winner in self.winners.values()]),
            "history": np.reshape(self.history, (-1, 4)),
            **{WORK + name: values for name, values in self.work.items()},
        }

    def _handed_to(self, sequence: int, stage: Stage) -> list[np.ndarray]:
        """A stage goes on from its leg's layouts. A new leg has none, unless it mixes the earlier ones."""
        if sequence in self.winners:
            return [*self.leaders, self.winners[sequence].rows]
        task = stage.task
        if len(task.objective.type_indices) == 1:
            return []
        layouts = [winner.scored.layout for winner in self.winners.values()]
        return [
            task.rows(layout.xy_m - task.space.origin_m, layout.type_index) for layout in layouts
        ]

    def _offer(self, sequence: int, rows: np.ndarray) -> None:
        task = self.sequences[sequence][0].task
        constraints = task.exact_objective.constraints
        from_the_south = rows[np.lexsort((rows[:, X], rows[:, Y]))]
        if np.array_equal(from_the_south, self.last_offered.get(sequence, ())):
            return
        self.last_offered[sequence] = from_the_south
        held = self.winners.get(sequence)
        scored = task.exact_objective.scored(
            constraints.without_tolerance(task.layout(from_the_south))
        )
        if held and held.rank <= (0.0, scored.objective):
            return
        rank = (sum(rule["by_m"] for rule in constraints.broken(scored.layout)), scored.objective)
        if not held or rank < held.rank:
            self.winners[sequence] = _Winner(from_the_south, scored, rank)

    def _winner(self) -> _Winner:
        return min(self.winners.values(), key=attrgetter("rank"))

    def _record(self) -> None:
        """This round's row of the history, once a layout keeps every rule."""
        _, scored, (violation, _) = self._winner()
        if violation:
            return
        if self.history and self.history[-1][0] == self.n_rounds:
            self.history.pop()
        self.history.append(history_row(self.n_rounds, scored))
