"""The `best` optimiser: a run of stages, which all see the whole objective and every constraint.

Each turbine type has a sequence of stages, which explore the site with the surrogate and then finish
with the exact model. A last sequence mixes several types. After every round the exact evaluator scores
the leading layout. So the history ends at the result, wherever the run is interrupted.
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

_SCORE_TOLERANCE = 1e-3  # of the power, when another version of the code has scored a layout


class _Incumbent(NamedTuple):
    """The best layout so far of a sequence of stages. Its rank begins with its total violation."""

    rows: np.ndarray
    scored: Scored
    rank: Rank


def best_search(sequences: list[list[Stage]], monitor: Monitor) -> Found:
    """Run the sequences of stages, from the monitor's saved state if any, and return the result."""
    run = _Run(sequences)
    first = sequences[0][0]
    if first.start is not None:
        monitor.best_so_far = partial(_unimproved, first.task, first.start)
    if monitor.resume:
        state = monitor.resume
        if "stage" not in state:
            state = from_format_1(state, sequences[0])
        run.resume(state, monitor.foreign)
        monitor.report(run.found())
    elif first.task.start is not None:
        run.begin_stage(0)
        monitor.report(run.found())
    for state, share_done in run.states():
        monitor.report(run.found())
        monitor.end_round(state, share_done)
    return run.found()


def _unimproved(task: Task, start: Callable[[], np.ndarray]) -> Found:
    """Return a starting layout, for a search that is stopped in its first round."""
    layout = task.exact_objective.constraints.without_tolerance(task.layout(start()))
    scored = task.exact_objective.scored(layout)
    return Found(scored.layout, np.array([history_row(0, scored)]))


class _Run:
    """The progress of a search through its stages.

    `leaders` are the layouts that the last round gave, and `work` is what its stage goes on from.
    """

    def __init__(self, sequences: list[list[Stage]]) -> None:
        self.sequences = sequences
        self.stages = [
            (sequence, stage) for sequence, stages in enumerate(sequences) for stage in stages
        ]
        self.stage_index = 0
        self.n_rounds = 0
        self.work: State = {}
        self.leaders: list[np.ndarray] = []
        self.incumbents: dict[int, _Incumbent] = {}
        self.last_offered: dict[int, np.ndarray] = {}
        self.history: list[list[float]] = []

    def states(self) -> Iterator[tuple[State, float]]:
        """Run the remaining rounds, and yield the state and the share done after each."""
        weights = [stage.weight for _, stage in self.stages]
        for stage_index in range(self.stage_index, len(self.stages)):
            sequence, stage = self.stages[stage_index]
            if stage_index != self.stage_index:
                self.begin_stage(stage_index)
            for work, share_done, leaders in stage.rounds(self.leaders, self.work):
                self.work = work
                self.leaders = leaders
                self.n_rounds += 1
                self._offer(sequence, leaders[0])
                self._record()
                done = sum(weights[:stage_index]) + share_done * stage.weight
                yield self._state(), done / sum(weights)

    def begin_stage(self, stage_index: int) -> None:
        """Go on to a stage. The first of a sequence also gets the user's start, as its incumbent."""
        sequence, stage = self.stages[stage_index]
        self.stage_index = stage_index
        self.work = {}
        self.leaders = self._starting_layouts(sequence, stage)
        if sequence not in self.incumbents and stage.task.start is not None:
            self.leaders.append(stage.task.start)
            self._offer(sequence, stage.task.start)

    def found(self) -> Found:
        self._record()
        return Found(self._best_incumbent().scored.layout, np.reshape(self.history, (-1, 4)))

    def resume(self, state: State, is_foreign: bool) -> None:
        """Restore a saved state, and score its layouts again.

        If another version of the code saved it, the stage's scores are dropped, and the history stays
        only if the best layout's power still agrees with it.
        """
        self.stage_index = int(state["stage"])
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
            net_kw = self._best_incumbent().scored.net_kw
            if self.history and abs(self.history[-1][2] - net_kw) > _SCORE_TOLERANCE * net_kw:
                self.history = []

    def _state(self) -> State:
        return {
            "stage": np.array(self.stage_index),
            "round": np.array(self.n_rounds),
            "leaders": stacked(self.leaders),
            "winners": stacked([incumbent.rows for incumbent in self.incumbents.values()]),
            "history": np.reshape(self.history, (-1, 4)),
            **{WORK + name: values for name, values in self.work.items()},
        }

    def _starting_layouts(self, sequence: int, stage: Stage) -> list[np.ndarray]:
        """Return the layouts that a stage starts from: those of its sequence so far.

        A new sequence has none, unless it mixes the turbine types of the earlier ones.
        """
        if sequence in self.incumbents:
            return [*self.leaders, self.incumbents[sequence].rows]
        task = stage.task
        if len(task.objective.type_indices) == 1:
            return []
        layouts = [incumbent.scored.layout for incumbent in self.incumbents.values()]
        return [
            task.rows(layout.xy_m - task.space.origin_m, layout.type_index) for layout in layouts
        ]

    def _offer(self, sequence: int, rows: np.ndarray) -> None:
        """Score a layout exactly, and make it the sequence's incumbent if it ranks better."""
        task = self.sequences[sequence][0].task
        constraints = task.exact_objective.constraints
        sorted_rows = rows[np.lexsort((rows[:, X], rows[:, Y]))]
        if np.array_equal(sorted_rows, self.last_offered.get(sequence, ())):
            return
        self.last_offered[sequence] = sorted_rows
        incumbent = self.incumbents.get(sequence)
        layout = constraints.without_tolerance(task.layout(sorted_rows))
        scored = task.exact_objective.scored(layout)
        if incumbent and incumbent.rank <= (0.0, scored.objective):
            return
        violation = sum(broken["by_m"] for broken in constraints.violations(scored.layout))
        rank = (violation, scored.objective)
        if not incumbent or rank < incumbent.rank:
            self.incumbents[sequence] = _Incumbent(sorted_rows, scored, rank)

    def _best_incumbent(self) -> _Incumbent:
        return min(self.incumbents.values(), key=attrgetter("rank"))

    def _record(self) -> None:
        """Write this round's row of the history, once a layout is feasible."""
        _, scored, (violation, _) = self._best_incumbent()
        if violation:
            return
        if self.history and self.history[-1][0] == self.n_rounds:
            self.history.pop()
        self.history.append(history_row(self.n_rounds, scored))
