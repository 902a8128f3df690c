"""The genetic algorithm of `wflo_lib.ga`, compiled, with a repair of the count and the spacing.

It draws its random numbers in the same order as the core, which breeds in its place if a user gives
operators. So the two agree bit for bit.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wflo_lib.errors import InputError
from wflo_lib.fast.compute import kernel, lean_kernel
from wflo_lib.fast.surrogate.grid_power import GridSurrogate, is_sparse, population_power_kw
from wflo_lib.ga import Operators, breed
from wflo_lib.search.rounds import Monitor, State, generator
from wflo_lib.search.space.cells import fits, has_conflicts, pick

GENERATIONS_PER_ROUND = 10
_CACHE_SLOTS = 2**17  # layouts whose power is cached
Objective = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]  # of members, counts and kW


@dataclass(frozen=True)
class Breeding:
    """The settings of the genetic algorithm."""

    population: int = 500
    generations: int = 1000
    crossover_rate: float = 0.9
    mutation_rate: float = 0.1
    operators: Operators | None = None  # a user's, in place of the compiled ones

    @property
    def offspring_counts(self) -> tuple[int, int]:
        """The numbers of children and of mutants in a generation."""
        n_children = round(self.crossover_rate * self.population)
        n_mutants = round(self.mutation_rate * self.population)
        return n_children, n_mutants

    def offspring(self, ranked: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Return a generation's children and mutants, of a population that is sorted best first."""
        if self.operators is None:
            return _breed(ranked, *self.offspring_counts, rng)
        return breed(self.operators, ranked, *self.offspring_counts, rng)

    def within(self, evaluations: int | None) -> "Breeding":
        """Return the settings with no more generations than the evaluations pay for."""
        if evaluations is None:
            return self
        generations = (evaluations - self.population) // max(sum(self.offspring_counts), 1)
        if generations < 0:
            raise InputError(
                f"A budget of {evaluations} evaluations does not pay for the GA's first population of "
                f"{self.population}. Lower population, or raise the budget."
            )
        return replace(self, generations=min(generations, self.generations))


class Evolved(NamedTuple):
    """The best member of each generation, with its power by the surrogate."""

    leaders: np.ndarray
    leader_kw: np.ndarray


class Scorer:
    """A fitness function that repairs members, and caches their power.

    A member is repaired to have from `least` to `most` turbines. Once a population has converged,
    nearly all its members have been seen before.
    """

    def __init__(
        self, surrogate: GridSurrogate, objective_of: Objective, least: int, most: int
    ) -> None:
        self.surrogate = surrogate
        self.objective_of = objective_of
        self.least = least
        self.most = most
        self.spaced = has_conflicts(surrogate)
        self.cell_keys = generator(0).integers(2**63, size=len(surrogate.key), dtype=np.uint64)
        self.cached_key = np.zeros(_CACHE_SLOTS, np.uint64)
        self.cached_kw = np.zeros(_CACHE_SLOTS)

    def __call__(self, members: np.ndarray, rng: np.random.Generator) -> State:
        counts = _repair(self.surrogate, members, self.least, self.most, self.spaced, rng)
        sparse = is_sparse(members)
        keys, slots, power, new = _look_up(
            members, self.cell_keys, sparse, self.cached_key, self.cached_kw
        )
        power[new] = population_power_kw(self.surrogate, members[new], sparse)
        self.cached_key[slots[new]] = keys[new]
        self.cached_kw[slots[new]] = power[new]
        objective = self.objective_of(members, counts, np.where(counts >= self.least, power, 0.0))
        return {"members": members, "objective": objective, "power": power}


def genetic_search(
    scorer: Scorer,
    packed: np.ndarray | None,
    start: np.ndarray | None,
    breeding: Breeding,
    seed: int,
    monitor: Monitor,
    report: Callable[[Evolved], None],
) -> Evolved:
    """Run the genetic algorithm, and return the best member of each generation.

    `packed` are cells that hold a fixed count, or None if the count is free. `start` are the cells of a
    user's layout, which joins the first generation. `report` is given the record so far after each
    generation.
    """
    surrogate = scorer.surrogate
    state = monitor.resume or _first_generation(scorer, packed, start, breeding.population, seed)
    if monitor.foreign:
        rescored = scorer(state["members"], generator(seed, 0))
        state = state | _survivors(breeding.population, rescored)
        state["leader_kw"] = population_power_kw(surrogate, state["leaders"])
    n_known = len(state["leaders"])
    leaders = np.empty((breeding.generations + 1, len(surrogate.key)), bool)
    leader_kw = np.empty(breeding.generations + 1)
    leaders[:n_known] = state["leaders"]
    leader_kw[:n_known] = state["leader_kw"]
    record = Evolved(leaders[:n_known], leader_kw[:n_known])
    report(record)

    n_rounds = math.ceil(breeding.generations / GENERATIONS_PER_ROUND)
    for number in range(int(state["round"]) + 1, n_rounds + 1):
        rng = generator(seed, number)
        last = min(number * GENERATIONS_PER_ROUND, breeding.generations)
        for generation in range(len(record.leaders), last + 1):
            offspring = scorer(breeding.offspring(state["members"], rng), rng)
            if (offspring["objective"] < state["objective"][-1]).any():
                state = _survivors(breeding.population, state, offspring)
            leaders[generation] = state["members"][0]
            leader_kw[generation] = state["power"][0]
            record = Evolved(leaders[: generation + 1], leader_kw[: generation + 1])
            report(record)
        state = state | record._asdict() | {"round": np.array(number)}
        monitor.end_round(state, number / n_rounds)
    return record


def _first_generation(
    scorer: Scorer, packed: np.ndarray | None, start: np.ndarray | None, size: int, seed: int
) -> State:
    rng = generator(seed, 0)
    n_cells = len(scorer.cell_keys)
    members = rng.random((size, n_cells)) < (0.5 if packed is None else len(packed) / n_cells)
    if packed is not None and scorer.spaced:  # random members may all fall short of the count
        members[0] = np.isin(np.arange(n_cells), packed)
    if start is not None:
        members[-1] = np.isin(np.arange(n_cells), start)
    state = _survivors(size, scorer(members, rng))
    leading = {"leaders": state["members"][:1], "leader_kw": state["power"][:1]}
    return state | leading | {"round": np.array(0)}


def _survivors(size: int, *groups: State) -> State:
    """Return the best `size` members of the groups, best first."""
    names = ("members", "objective", "power")
    merged = {name: np.concatenate([group[name] for group in groups]) for name in names}
    keep = np.argsort(merged["objective"], kind="stable")[:size]
    return {name: values[keep] for name, values in merged.items()}


@kernel
def _look_up(
    members: np.ndarray,
    cell_keys: np.ndarray,
    sparse: bool,
    cached_key: np.ndarray,
    cached_kw: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Look the members up in the cache, by a Zobrist hash of their cells.

    Returns each one's 64-bit key, its slot and the power there; and the indices of the misses.
    """
    n = len(members)
    keys = np.empty(n, np.uint64)
    slots = np.empty(n, np.int64)
    power = np.empty(n)
    new = np.empty(n, np.int64)
    n_new = 0
    for m in range(n):
        member = members[m].view(np.uint8)
        key = np.uint64(1 + sparse)  # the sparse and the dense kernel round differently
        for cell in range(len(cell_keys)):
            key += cell_keys[cell] & -np.uint64(member[cell])  # without a branch, it is vectorised
        keys[m] = key
        slots[m] = key % np.uint64(_CACHE_SLOTS)
        power[m] = cached_kw[slots[m]]
        if cached_key[slots[m]] != key:
            new[n_new] = m
            n_new += 1
    return keys, slots, power, new[:n_new]


@lean_kernel
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def _breed(
    ranked: np.ndarray, n_children: int, n_mutants: int, rng: np.random.Generator
) -> np.ndarray:
    """Return the children, and then the mutants, of a population that is sorted best first."""
    size, n_cells = ranked.shape
    offspring = np.empty((n_children + n_mutants, n_cells), np.bool_)
    mother = father = cut = 0
    for child in range(n_children):
        if child % 2 == 0:
            mother = min(pick(rng, size), pick(rng, size))
            father = min(pick(rng, size), pick(rng, size))
            cut = 1 + pick(rng, n_cells - 1)
        else:
            mother, father = father, mother
        _copy(ranked[mother, :cut], offspring[child, :cut])
        _copy(ranked[father, cut:], offspring[child, cut:])
    for mutant in range(n_children, len(offspring)):
        _copy(ranked[pick(rng, size)], offspring[mutant])
        for _ in range(1 + pick(rng, 3)):
            cell = pick(rng, n_cells)
            offspring[mutant, cell] = not offspring[mutant, cell]
    return offspring


@kernel
def _repair(
    surrogate: GridSurrogate,
    members: np.ndarray,
    least: int,
    most: int,
    spaced: bool,
    rng: np.random.Generator,
) -> np.ndarray:
    """Remove and add turbines at random until spacing and count hold. Return each member's count."""
    n_cells = members.shape[1]
    counts = np.zeros(len(members), np.int64)
    order = np.arange(n_cells)
    taken = np.empty(n_cells, np.int64)
    for m in range(len(members)):
        member = members[m].view(np.uint8)
        filled = 0
        for cell in range(n_cells):
            filled += member[cell]
        counts[m] = filled
        target = min(max(filled, least), most)
        if counts[m] == target and not spaced:
            continue
        for i in range(n_cells - 1, 0, -1):
            j = pick(rng, i + 1)
            order[i], order[j] = order[j], order[i]
        n = 0
        for adding in (False, True):
            wanted = least if adding else target
            for i in range(n_cells):
                cell = order[i]
                is_candidate = n < wanted and members[m, cell] != adding
                if is_candidate and (not spaced or fits(surrogate, cell, taken, n)):
                    taken[n] = cell
                    n += 1
        for cell in range(n_cells):
            members[m, cell] = False
        for i in range(n):
            members[m, taken[i]] = True
        counts[m] = n
    return counts
