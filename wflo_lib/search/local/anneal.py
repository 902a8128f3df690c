"""Simulated annealing by single moves, on cells or on open land, under the whole objective.

A move adds a turbine; or it lifts one, and puts it back, nearby, anywhere, as another kind, or nowhere.
It needs no slopes, so hard-edged wakes and users' functions do not stop it.

A judge is slow beside the tables, so it is asked only about moves that could win: each gets the benefit of
the most that the judge has lately added to a move of its sort. A broken rule costs a price, which
rises while the layout breaks one, and falls while it does not.
"""

import math
from typing import NamedTuple

import numpy as np

from wflo_lib.fast.compute import kernel, lean_kernel, lean_outer_kernel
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

# What a chain has learnt, in lone turbines: the hope for each sort of move, and the price of an excess of 1.
_ADD, _REMOVE, _NEAR_MOVE, _JUMP, _CHANGE_TYPE, _WEIGHT, _CALLS = range(7)
_ADDING_SHARE = 0.4  # of the moves, if the count is free
# A judge's time is better spread over many turbines, so each gets two tries. Most of its jumps end beside
# another turbine, as many rules keep a farm together.
_CALLBACK_TRIES = 2
_JOINING_SHARE = 0.8
_FIRST_HOPE = 1.0
_HOPE_FADES = 0.01  # with each answer that falls short of it; faster at first
_WEIGHT_RISES = 1.01  # with each answer
_WEIGHT_FALLS = 0.98
_LEAST_LOSS = 1e-4  # of a lone turbine, as the unit of heat


class Schedule(NamedTuple):
    """A chain ends after so many moves, or calls of the judge. Heat is in a turbine's mean wake loss."""

    moves: int
    calls: int
    hot: float
    cold: float


class Annealed(NamedTuple):
    last: np.ndarray
    best: np.ndarray
    evaluation: Evaluation  # on the best


class _Trial(NamedTuple):
    """How a move may end: with n turbines, of which the last has that place and kind."""

    n: int
    place: Place
    type_index: float
    surrogate_power: float


class _Weighed(NamedTuple):
    """`penalised_objective` is the objective and the price of any excess, as lost power."""

    trial: _Trial
    evaluation: Evaluation
    penalised_objective: float


class _Move(NamedTuple):
    """What is fixed during a move. `scale` is the power that makes up for a unit of the objective."""

    objective: KernelObjective
    rows: np.ndarray
    memory: np.ndarray
    now: _Weighed
    scale: float
    lone: float


def new_memory() -> np.ndarray:
    """That of a chain which has asked nothing yet: high hopes, and no price."""
    memory = np.zeros(_CALLS + 1)
    memory[:_WEIGHT] = _FIRST_HOPE
    return memory


@lean_kernel
def _penalised_objective(move: _Move, evaluation: Evaluation) -> float:
    penalty = move.lone * move.memory[_WEIGHT] * evaluation.violation
    return move.scale * compiled_objective(move.objective.worth, evaluation) + penalty


@lean_kernel
def _better_of(move: _Move, held: _Weighed, trial: _Trial, sort: int) -> _Weighed:
    """The trial if it beats what is held. The guess is that the judge adds to it what it adds now."""
    objective, memory, now = move.objective, move.memory, move.now
    power = trial.surrogate_power + (now.evaluation.power - now.trial.surrogate_power)
    cost = objective.cost[trial.n] + (now.evaluation.cost - objective.cost[now.trial.n])
    evaluation = Evaluation(power, cost, 0.0)
    penalised_objective = _penalised_objective(move, evaluation)
    if (
        objective.address
        and penalised_objective - move.lone * memory[sort] < held.penalised_objective
    ):
        if sort != _REMOVE:
            set_row(move.rows, trial.n - 1, trial.place, trial.type_index)
        evaluation = evaluate_rows(objective, move.rows, trial.n, trial.surrogate_power)
        surprise = penalised_objective - _penalised_objective(
            move, Evaluation(evaluation.power, evaluation.cost, 0.0)
        )
        _learn(move, sort, surprise / move.lone, evaluation.violation)
        penalised_objective = _penalised_objective(move, evaluation)
    return (
        _Weighed(trial, evaluation, penalised_objective)
        if penalised_objective < held.penalised_objective
        else held
    )


@lean_kernel
def _learn(move: _Move, sort: int, surprise: float, violation: float) -> None:
    """From one answer of the judge, which was better than the guess by the `surprise`."""
    memory, now = move.memory, move.now
    memory[_CALLS] += 1
    faded = memory[sort] + max(_HOPE_FADES, 1 / memory[_CALLS]) * (surprise - memory[sort])
    memory[sort] = max(0.0, surprise, faded)
    if violation and not memory[_WEIGHT]:
        memory[_WEIGHT] = 1 / violation
    elif now.evaluation.violation:
        # The penalty stays below the whole farm's power, so that the chain never freezes.
        memory[_WEIGHT] = min(
            _WEIGHT_RISES * memory[_WEIGHT], now.trial.n / now.evaluation.violation
        )
    elif violation:
        memory[_WEIGHT] *= _WEIGHT_FALLS


@lean_kernel
def _any_type(objective: KernelObjective, rng: np.random.Generator) -> float:
    return float(
        objective.type_indices[
            pick(rng, len(objective.type_indices)) if len(objective.type_indices) > 1 else 0
        ]
    )


@lean_kernel
def _put(space: SearchSpace, chain: Chain, trial: _Trial) -> None:
    gain(space, chain, trial.n - 1, trial.place, True)
    set_row(chain.rows, trial.n - 1, trial.place, trial.type_index)


@lean_kernel
def _add(
    space: SearchSpace, chain: Chain, move: _Move, to_beat: float, rng: np.random.Generator
) -> _Weighed:
    """Try one more turbine, anywhere."""
    n, _, _, surrogate_power = move.now.trial
    held = _Weighed(move.now.trial, move.now.evaluation, to_beat)
    place = candidate(space, pick(rng, len(space.candidates)))
    if has_room(space, chain, n, place):
        surrogate_power += gain(space, chain, n, place, False)
        trial = _Trial(n + 1, place, _any_type(move.objective, rng), surrogate_power)
        held = _better_of(move, held, trial, _ADD)
    if held.trial.n > n:
        _put(space, chain, held.trial)
    return held


@lean_kernel
def _shift(
    space: SearchSpace, chain: Chain, move: _Move, to_beat: float, rng: np.random.Generator
) -> _Weighed:
    """Lift a turbine. Try to leave it out, to change its kind, and some other places."""
    n, _, _, surrogate_power = move.now.trial
    turbine = pick(rng, n)
    home = place_of(chain.rows, turbine)
    type_index = chain.rows[turbine, TYPE]
    others = n - 1
    set_row(chain.rows, turbine, place_of(chain.rows, others), chain.rows[others, TYPE])
    rest = surrogate_power - remove(space, chain, others, turbine, home)

    held = _Weighed(_Trial(n, home, type_index, surrogate_power), move.now.evaluation, to_beat)
    if others >= move.objective.least:
        held = _better_of(move, held, _Trial(others, home, type_index, rest), _REMOVE)
    other_type = _any_type(move.objective, rng)
    if other_type != type_index:
        held = _better_of(move, held, _Trial(n, home, other_type, surrogate_power), _CHANGE_TYPE)
    tries = _CALLBACK_TRIES if move.objective.address else space.tries
    for attempt in range(tries):
        is_near = 2 * attempt < tries
        if is_near:
            place = near(space, home, rng)
        elif move.objective.address and others and rng.random() < _JOINING_SHARE:
            place = near(space, place_of(chain.rows, pick(rng, others)), rng)
        else:
            place = candidate(space, pick(rng, len(space.candidates)))
        if place != home and has_room(space, chain, others, place):
            trial = _Trial(n, place, type_index, rest + gain(space, chain, others, place, False))
            held = _better_of(move, held, trial, _NEAR_MOVE if is_near else _JUMP)
    if held.trial.n == n:
        _put(space, chain, held.trial)
    return held


@lean_outer_kernel
def _run(
    space: SearchSpace,
    objective: KernelObjective,
    chain: Chain,
    now: _Weighed,
    best_rows: np.ndarray,
    schedule: Schedule,
    memory: np.ndarray,
    rng: np.random.Generator,
) -> tuple[int, int, Evaluation]:
    """Returns the counts of the last layout and the best, and the verdict on the best."""
    best = now
    earlier_calls = memory[_CALLS]
    for done in range(schedule.moves):
        through = max(done / schedule.moves, (memory[_CALLS] - earlier_calls) / schedule.calls)
        if through >= 1 or objective.stop[0]:
            break
        n = now.trial.n
        loss = max(space.lone - now.trial.surrogate_power / n, _LEAST_LOSS * space.lone)
        temperature = loss * schedule.hot * (schedule.cold / schedule.hot) ** through
        scale = power_per_objective(objective, now.evaluation, n)
        move = _Move(objective, chain.rows, memory, now, scale, space.lone)
        to_beat = _penalised_objective(move, now.evaluation) - temperature * math.log(
            1 - rng.random()
        )
        if n < objective.most and rng.random() < _ADDING_SHARE:
            now = _add(space, chain, move, to_beat, rng)
        else:
            now = _shift(space, chain, move, to_beat, rng)
        if is_better(objective, now.evaluation, best.evaluation):
            best = now
            copy_rows(chain.rows, best_rows, now.trial.n)
    return now.trial.n, best.trial.n, best.evaluation


@kernel
def anneal(
    space: SearchSpace,
    objective: KernelObjective,
    start: np.ndarray,
    schedule: Schedule,
    memory: np.ndarray,
    rng: np.random.Generator,
) -> Annealed:
    """One chain, from rows that keep the ground's own rules. It updates the `memory`."""
    chain = empty_chain(objective.most + 1, space.width)
    n, surrogate_power = len(start), 0.0
    for i in range(n):
        surrogate_power += gain(space, chain, i, place_of(start, i), True)
        set_row(chain.rows, i, place_of(start, i), start[i, TYPE])
    trial = _Trial(n, place_of(start, n - 1), start[n - 1, TYPE], surrogate_power)
    now = _Weighed(trial, evaluate_rows(objective, chain.rows, n, surrogate_power), 0.0)
    if now.evaluation.violation and not memory[_WEIGHT]:
        memory[_WEIGHT] = 1 / now.evaluation.violation
    best_rows = chain.rows.copy()
    n_last, n_best, evaluation = _run(
        space, objective, chain, now, best_rows, schedule, memory, rng
    )
    return Annealed(chain.rows[:n_last], best_rows[:n_best], evaluation)
