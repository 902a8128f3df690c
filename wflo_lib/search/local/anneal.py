"""Simulated annealing by single moves, on cells or on open land, under the whole objective.

A move adds a turbine; or it removes one, and puts it back, nearby, anywhere, as another type, or
nowhere. It needs no gradient, so hard-edged wakes and users' functions do not stop it.

The objective callback is slow beside the surrogate, so the surrogate screens the moves. A move is
evaluated only if it could be accepted, given a margin: the most by which the callback has lately
beaten the prediction for that type of move. The penalty weight of a violation is adaptive: it rises
while the layout is infeasible, and falls while it is feasible.
"""

import math
from typing import NamedTuple

import numpy as np

from wflo_lib.fast.compute import inlined_kernel, kernel, lean_kernel
from wflo_lib.search.callback import (
    Evaluation,
    KernelObjective,
    compiled_objective,
    evaluate_rows,
    is_better,
    power_per_objective,
)
from wflo_lib.search.space.cells import pick
from wflo_lib.search.space.chain import (
    TYPE,
    Chain,
    Place,
    copy_rows,
    empty_chain,
    place_of,
    set_row,
)
from wflo_lib.search.space.moves import SearchSpace, candidate, gain, has_room, near, remove

# The columns of a chain's memory, whose order checkpoints rely on: the screening margin of each type of
# move and the penalty weight, both in lone turbines' power; and the number of callbacks so far.
_ADD, _REMOVE, _NEAR_MOVE, _JUMP, _CHANGE_TYPE, _WEIGHT, _CALLS = range(7)
_ADDING_SHARE = 0.4  # of the moves, if the count is free
# A callback's time is better spread over many turbines, so each gets two tries. Most jumps then end
# beside another turbine, as many constraints keep a farm together.
_CALLBACK_TRIES = 2
_JOINING_SHARE = 0.8
_INITIAL_MARGIN = 1.0
_MARGIN_DECAY = 0.01  # with each callback that falls short of it; faster at first
_WEIGHT_INCREASE = 1.01  # with each callback
_WEIGHT_DECREASE = 0.98
_LEAST_LOSS = 1e-4  # of a lone turbine, as the unit of temperature


class Schedule(NamedTuple):
    """A cooling schedule, which ends after so many moves or so many calls of the callback.

    Temperatures are in units of a turbine's mean wake loss.
    """

    moves: int
    calls: int
    initial_temperature: float
    final_temperature: float


class Annealed(NamedTuple):
    """The last and the best layout of a chain, as rows."""

    last: np.ndarray
    best: np.ndarray
    evaluation: Evaluation  # of the best


class _Trial(NamedTuple):
    """A possible outcome of a move: n turbines, of which the last has that place and type."""

    n: int
    place: Place
    type_index: float
    surrogate_power: float


class _Evaluated(NamedTuple):
    """A trial with its evaluation.

    `penalised_objective` is the objective plus the penalty for any violation, as lost power.
    """

    trial: _Trial
    evaluation: Evaluation
    penalised_objective: float


class _Move(NamedTuple):
    """The values that are fixed during a move.

    `scale` is the power that makes up for a unit of the objective.
    """

    objective: KernelObjective
    rows: np.ndarray
    memory: np.ndarray
    current: _Evaluated
    scale: float
    lone_power: float


def new_memory() -> np.ndarray:
    """Return the memory of a new chain: wide screening margins, and no penalty weight yet."""
    memory = np.zeros(_CALLS + 1)
    memory[:_WEIGHT] = _INITIAL_MARGIN
    return memory


@lean_kernel
def _penalised_objective(move: _Move, evaluation: Evaluation) -> float:
    penalty = move.lone_power * move.memory[_WEIGHT] * evaluation.violation
    return move.scale * compiled_objective(move.objective.worth, evaluation) + penalty


@lean_kernel
def _better_of(move: _Move, incumbent: _Evaluated, trial: _Trial, move_type: int) -> _Evaluated:
    """Return the trial, evaluated, if it beats the incumbent; and else the incumbent.

    The screening predicts that the callback corrects the trial as it does the current layout.
    """
    objective, memory, current = move.objective, move.memory, move.current
    power = trial.surrogate_power + (current.evaluation.power - current.trial.surrogate_power)
    cost = objective.cost[trial.n] + (current.evaluation.cost - objective.cost[current.trial.n])
    evaluation = Evaluation(power, cost, 0.0)
    penalised = _penalised_objective(move, evaluation)
    if (
        objective.has_callback
        and penalised - move.lone_power * memory[move_type] < incumbent.penalised_objective
    ):
        if move_type != _REMOVE:
            set_row(move.rows, trial.n - 1, trial.place, trial.type_index)
        evaluation = evaluate_rows(objective, move.rows, trial.n, trial.surrogate_power)
        as_if_feasible = Evaluation(evaluation.power, evaluation.cost, 0.0)
        residual = penalised - _penalised_objective(move, as_if_feasible)
        _adapt(move, move_type, residual / move.lone_power, evaluation.violation)
        penalised = _penalised_objective(move, evaluation)
    if penalised < incumbent.penalised_objective:
        return _Evaluated(trial, evaluation, penalised)
    return incumbent


@lean_kernel
def _adapt(move: _Move, move_type: int, residual: float, violation: float) -> None:
    """Update the move type's screening margin and the penalty weight, after one callback.

    `residual` is how much better the result was than its prediction, in lone turbines.
    """
    memory, current = move.memory, move.current
    memory[_CALLS] += 1
    decay = max(_MARGIN_DECAY, 1 / memory[_CALLS])
    decayed = memory[move_type] + decay * (residual - memory[move_type])
    memory[move_type] = max(0.0, residual, decayed)
    if violation and not memory[_WEIGHT]:
        memory[_WEIGHT] = 1 / violation
    elif current.evaluation.violation:
        # The penalty stays below the whole farm's power, so that the chain never freezes.
        largest = current.trial.n / current.evaluation.violation
        memory[_WEIGHT] = min(_WEIGHT_INCREASE * memory[_WEIGHT], largest)
    elif violation:
        memory[_WEIGHT] *= _WEIGHT_DECREASE


@lean_kernel
def _random_type(objective: KernelObjective, rng: np.random.Generator) -> float:
    """Return a random turbine type. No random number is drawn if there is only one."""
    type_indices = objective.type_indices
    if len(type_indices) > 1:
        return float(type_indices[pick(rng, len(type_indices))])
    return float(type_indices[0])


@lean_kernel
def _insert(space: SearchSpace, chain: Chain, trial: _Trial) -> None:
    """Add the trial's last turbine to the chain."""
    gain(space, chain, trial.n - 1, trial.place, True)
    set_row(chain.rows, trial.n - 1, trial.place, trial.type_index)


@inlined_kernel
def _add(
    space: SearchSpace, chain: Chain, move: _Move, threshold: float, rng: np.random.Generator
) -> _Evaluated:
    """Try to add a turbine at a random candidate position, and return the outcome."""
    n, _, _, surrogate_power = move.current.trial
    incumbent = _Evaluated(move.current.trial, move.current.evaluation, threshold)
    place = candidate(space, pick(rng, len(space.candidates)))
    if has_room(space, chain, n, place):
        surrogate_power += gain(space, chain, n, place, False)
        trial = _Trial(n + 1, place, _random_type(move.objective, rng), surrogate_power)
        incumbent = _better_of(move, incumbent, trial, _ADD)
    if incumbent.trial.n > n:
        _insert(space, chain, incumbent.trial)
    return incumbent


@inlined_kernel
def _remove_and_reinsert(
    space: SearchSpace, chain: Chain, move: _Move, threshold: float, rng: np.random.Generator
) -> _Evaluated:
    """Try to remove a random turbine, to change its type and to move it. Return the outcome."""
    n, _, _, surrogate_power = move.current.trial
    turbine = pick(rng, n)
    home = place_of(chain.rows, turbine)
    type_index = chain.rows[turbine, TYPE]
    others = n - 1
    set_row(chain.rows, turbine, place_of(chain.rows, others), chain.rows[others, TYPE])
    rest = surrogate_power - remove(space, chain, others, turbine, home)

    unmoved = _Trial(n, home, type_index, surrogate_power)
    incumbent = _Evaluated(unmoved, move.current.evaluation, threshold)
    if others >= move.objective.least:
        trial = _Trial(others, home, type_index, rest)
        incumbent = _better_of(move, incumbent, trial, _REMOVE)
    other_type = _random_type(move.objective, rng)
    if other_type != type_index:
        trial = _Trial(n, home, other_type, surrogate_power)
        incumbent = _better_of(move, incumbent, trial, _CHANGE_TYPE)
    tries = _CALLBACK_TRIES if move.objective.has_callback else space.tries
    for attempt in range(tries):
        is_near = 2 * attempt < tries
        if is_near:
            place = near(space, home, rng)
        elif move.objective.has_callback and others and rng.random() < _JOINING_SHARE:
            place = near(space, place_of(chain.rows, pick(rng, others)), rng)
        else:
            place = candidate(space, pick(rng, len(space.candidates)))
        if place != home and has_room(space, chain, others, place):
            trial = _Trial(n, place, type_index, rest + gain(space, chain, others, place, False))
            incumbent = _better_of(move, incumbent, trial, _NEAR_MOVE if is_near else _JUMP)
    if incumbent.trial.n == n:
        _insert(space, chain, incumbent.trial)
    return incumbent


@lean_kernel
def anneal_chain(
    space: SearchSpace,
    objective: KernelObjective,
    start: np.ndarray,
    schedule: Schedule,
    memory: np.ndarray,
    rng: np.random.Generator,
    chain: Chain,
    best_rows: np.ndarray,
) -> tuple[int, int, Evaluation]:
    """Anneal a layout in `chain`, and keep the best in `best_rows`.

    Return the counts of the last and the best layout, and the best's evaluation.
    """
    current = _started(space, objective, start, chain)
    if current.evaluation.violation and not memory[_WEIGHT]:
        memory[_WEIGHT] = 1 / current.evaluation.violation
    copy_rows(chain.rows, best_rows, len(start))
    best = current
    earlier_calls = memory[_CALLS]
    for done in range(schedule.moves):
        progress = max(done / schedule.moves, (memory[_CALLS] - earlier_calls) / schedule.calls)
        if progress >= 1 or objective.stop[0]:
            break
        n = current.trial.n
        loss = max(
            space.lone_power - current.trial.surrogate_power / n, _LEAST_LOSS * space.lone_power
        )
        cooling = schedule.final_temperature / schedule.initial_temperature
        temperature = loss * schedule.initial_temperature * cooling**progress
        scale = power_per_objective(objective, current.evaluation, n)
        move = _Move(objective, chain.rows, memory, current, scale, space.lone_power)
        # The Metropolis criterion, drawn before the move as a threshold.
        penalised = _penalised_objective(move, current.evaluation)
        threshold = penalised - temperature * math.log(1 - rng.random())
        if n < objective.most and rng.random() < _ADDING_SHARE:
            current = _add(space, chain, move, threshold, rng)
        else:
            current = _remove_and_reinsert(space, chain, move, threshold, rng)
        if is_better(objective, current.evaluation, best.evaluation):
            best = current
            copy_rows(chain.rows, best_rows, current.trial.n)
    return current.trial.n, best.trial.n, best.evaluation


@inlined_kernel
def _started(
    space: SearchSpace, objective: KernelObjective, start: np.ndarray, chain: Chain
) -> _Evaluated:
    """Put a layout into the chain, and return it evaluated."""
    n, surrogate_power = len(start), 0.0
    for i in range(n):
        surrogate_power += gain(space, chain, i, place_of(start, i), True)
        set_row(chain.rows, i, place_of(start, i), start[i, TYPE])
    trial = _Trial(n, place_of(start, n - 1), start[n - 1, TYPE], surrogate_power)
    return _Evaluated(trial, evaluate_rows(objective, chain.rows, n, surrogate_power), 0.0)


@kernel
def anneal(
    space: SearchSpace,
    objective: KernelObjective,
    start: np.ndarray,
    schedule: Schedule,
    memory: np.ndarray,
    rng: np.random.Generator,
) -> Annealed:
    """Run one annealing chain, and update its `memory` in place.

    The rows of `start` must satisfy the constraints that the search space itself enforces.
    """
    chain = empty_chain(objective.most + 1, space.width)
    best_rows = np.empty_like(chain.rows)
    n_last, n_best, evaluation = anneal_chain(
        space, objective, start, schedule, memory, rng, chain, best_rows
    )
    return Annealed(chain.rows[:n_last], best_rows[:n_best], evaluation)
