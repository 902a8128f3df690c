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
    Terms,
    Verdict,
    compiled_objective,
    is_better,
    power_per_objective,
    verdict_on,
)
from wflo_lib.search.space.cells import pick
from wflo_lib.search.space.chain import (
    KIND,
    Chain,
    Place,
    copy_rows,
    empty_chain,
    place_of,
    set_row,
)
from wflo_lib.search.space.moves import Ground, gain, has_room, lift, near, spot

# What a chain has learnt, in lone turbines: the hope for each sort of move, and the price of an excess of 1.
_ADD, _REMOVE, _NUDGE, _JUMP, _CHANGE_KIND, _PRICE, _CALLS = range(7)
_ADDING_SHARE = 0.4  # of the moves, if the count is free
# A judge's time is better spread over many turbines, so each gets two tries. Most of its jumps end beside
# another turbine, as many rules keep a farm together.
_JUDGED_TRIES = 2
_JOINING_SHARE = 0.8
_FIRST_HOPE = 1.0
_HOPE_FADES = 0.01  # with each answer that falls short of it; faster at first
_PRICE_RISES = 1.01  # with each answer
_PRICE_FALLS = 0.98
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
    verdict: Verdict  # on the best


class _Trial(NamedTuple):
    """How a move may end: with n turbines, of which the last has that place and kind."""

    n: int
    place: Place
    kind: float
    table_power: float


class _Weighed(NamedTuple):
    """`badness` is the objective and the price of any excess, as lost power."""

    trial: _Trial
    verdict: Verdict
    badness: float


class _Move(NamedTuple):
    """What is fixed during a move. `scale` is the power that makes up for a unit of the objective."""

    terms: Terms
    rows: np.ndarray
    memory: np.ndarray
    now: _Weighed
    scale: float
    lone: float


def new_memory() -> np.ndarray:
    """That of a chain which has asked nothing yet: high hopes, and no price."""
    memory = np.zeros(_CALLS + 1)
    memory[:_PRICE] = _FIRST_HOPE
    return memory


@lean_kernel
def _badness(move: _Move, verdict: Verdict) -> float:
    penalty = move.lone * move.memory[_PRICE] * verdict.excess
    return move.scale * compiled_objective(move.terms.worth, verdict) + penalty


@lean_kernel
def _better_of(move: _Move, held: _Weighed, trial: _Trial, sort: int) -> _Weighed:
    """The trial if it beats what is held. The guess is that the judge adds to it what it adds now."""
    terms, memory, now = move.terms, move.memory, move.now
    power = trial.table_power + (now.verdict.power - now.trial.table_power)
    cost = terms.cost[trial.n] + (now.verdict.cost - terms.cost[now.trial.n])
    verdict = Verdict(power, cost, 0.0)
    badness = _badness(move, verdict)
    if terms.address and badness - move.lone * memory[sort] < held.badness:
        if sort != _REMOVE:
            set_row(move.rows, trial.n - 1, trial.place, trial.kind)
        verdict = verdict_on(terms, move.rows, trial.n, trial.table_power)
        surprise = badness - _badness(move, Verdict(verdict.power, verdict.cost, 0.0))
        _learn(move, sort, surprise / move.lone, verdict.excess)
        badness = _badness(move, verdict)
    return _Weighed(trial, verdict, badness) if badness < held.badness else held


@lean_kernel
def _learn(move: _Move, sort: int, surprise: float, excess: float) -> None:
    """From one answer of the judge, which was better than the guess by the `surprise`."""
    memory, now = move.memory, move.now
    memory[_CALLS] += 1
    faded = memory[sort] + max(_HOPE_FADES, 1 / memory[_CALLS]) * (surprise - memory[sort])
    memory[sort] = max(0.0, surprise, faded)
    if excess and not memory[_PRICE]:
        memory[_PRICE] = 1 / excess
    elif now.verdict.excess:
        # The penalty stays below the whole farm's power, so that the chain never freezes.
        memory[_PRICE] = min(_PRICE_RISES * memory[_PRICE], now.trial.n / now.verdict.excess)
    elif excess:
        memory[_PRICE] *= _PRICE_FALLS


@lean_kernel
def _any_kind(terms: Terms, rng: np.random.Generator) -> float:
    return float(terms.kinds[pick(rng, len(terms.kinds)) if len(terms.kinds) > 1 else 0])


@lean_kernel
def _put(ground: Ground, chain: Chain, trial: _Trial) -> None:
    gain(ground, chain, trial.n - 1, trial.place, True)
    set_row(chain.rows, trial.n - 1, trial.place, trial.kind)


@lean_kernel
def _add(
    ground: Ground, chain: Chain, move: _Move, to_beat: float, rng: np.random.Generator
) -> _Weighed:
    """Try one more turbine, anywhere."""
    n, _, _, table_power = move.now.trial
    held = _Weighed(move.now.trial, move.now.verdict, to_beat)
    place = spot(ground, pick(rng, len(ground.spots)))
    if has_room(ground, chain, n, place):
        table_power += gain(ground, chain, n, place, False)
        trial = _Trial(n + 1, place, _any_kind(move.terms, rng), table_power)
        held = _better_of(move, held, trial, _ADD)
    if held.trial.n > n:
        _put(ground, chain, held.trial)
    return held


@lean_kernel
def _shift(
    ground: Ground, chain: Chain, move: _Move, to_beat: float, rng: np.random.Generator
) -> _Weighed:
    """Lift a turbine. Try to leave it out, to change its kind, and some other places."""
    n, _, _, table_power = move.now.trial
    turbine = pick(rng, n)
    home = place_of(chain.rows, turbine)
    kind = chain.rows[turbine, KIND]
    others = n - 1
    set_row(chain.rows, turbine, place_of(chain.rows, others), chain.rows[others, KIND])
    rest = table_power - lift(ground, chain, others, turbine, home)

    held = _Weighed(_Trial(n, home, kind, table_power), move.now.verdict, to_beat)
    if others >= move.terms.least:
        held = _better_of(move, held, _Trial(others, home, kind, rest), _REMOVE)
    other_kind = _any_kind(move.terms, rng)
    if other_kind != kind:
        held = _better_of(move, held, _Trial(n, home, other_kind, table_power), _CHANGE_KIND)
    tries = _JUDGED_TRIES if move.terms.address else ground.tries
    for attempt in range(tries):
        is_near = 2 * attempt < tries
        if is_near:
            place = near(ground, home, rng)
        elif move.terms.address and others and rng.random() < _JOINING_SHARE:
            place = near(ground, place_of(chain.rows, pick(rng, others)), rng)
        else:
            place = spot(ground, pick(rng, len(ground.spots)))
        if place != home and has_room(ground, chain, others, place):
            trial = _Trial(n, place, kind, rest + gain(ground, chain, others, place, False))
            held = _better_of(move, held, trial, _NUDGE if is_near else _JUMP)
    if held.trial.n == n:
        _put(ground, chain, held.trial)
    return held


@lean_outer_kernel
def _run(
    ground: Ground,
    terms: Terms,
    chain: Chain,
    now: _Weighed,
    best_rows: np.ndarray,
    schedule: Schedule,
    memory: np.ndarray,
    rng: np.random.Generator,
) -> tuple[int, int, Verdict]:
    """Returns the counts of the last layout and the best, and the verdict on the best."""
    best = now
    earlier_calls = memory[_CALLS]
    for done in range(schedule.moves):
        through = max(done / schedule.moves, (memory[_CALLS] - earlier_calls) / schedule.calls)
        if through >= 1 or terms.stop[0]:
            break
        n = now.trial.n
        loss = max(ground.lone - now.trial.table_power / n, _LEAST_LOSS * ground.lone)
        temperature = loss * schedule.hot * (schedule.cold / schedule.hot) ** through
        scale = power_per_objective(terms, now.verdict, n)
        move = _Move(terms, chain.rows, memory, now, scale, ground.lone)
        to_beat = _badness(move, now.verdict) - temperature * math.log(1 - rng.random())
        if n < terms.most and rng.random() < _ADDING_SHARE:
            now = _add(ground, chain, move, to_beat, rng)
        else:
            now = _shift(ground, chain, move, to_beat, rng)
        if is_better(terms, now.verdict, best.verdict):
            best = now
            copy_rows(chain.rows, best_rows, now.trial.n)
    return now.trial.n, best.trial.n, best.verdict


@kernel
def anneal(
    ground: Ground,
    terms: Terms,
    start: np.ndarray,
    schedule: Schedule,
    memory: np.ndarray,
    rng: np.random.Generator,
) -> Annealed:
    """One chain, from rows that keep the ground's own rules. It updates the `memory`."""
    chain = empty_chain(terms.most + 1, ground.width)
    n, table_power = len(start), 0.0
    for i in range(n):
        table_power += gain(ground, chain, i, place_of(start, i), True)
        set_row(chain.rows, i, place_of(start, i), start[i, KIND])
    trial = _Trial(n, place_of(start, n - 1), start[n - 1, KIND], table_power)
    now = _Weighed(trial, verdict_on(terms, chain.rows, n, table_power), 0.0)
    if now.verdict.excess and not memory[_PRICE]:
        memory[_PRICE] = 1 / now.verdict.excess
    best_rows = chain.rows.copy()
    n_last, n_best, verdict = _run(ground, terms, chain, now, best_rows, schedule, memory, rng)
    return Annealed(chain.rows[:n_last], best_rows[:n_best], verdict)
