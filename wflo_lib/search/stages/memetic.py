"""A memetic algorithm for a grid: annealed layouts, crossed along a straight cut and annealed again.

Wakes are local, so one side of a good layout stays good beside the other side of another.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from wflo_lib.farm.economics import BULK_COUNT
from wflo_lib.fast.compute import inner_kernel, kernel, spread
from wflo_lib.search.callback import Evaluation, KernelObjective, compiled_objective
from wflo_lib.search.local.anneal import Schedule, anneal_chain, new_memory
from wflo_lib.search.rounds import State, generator
from wflo_lib.search.space.cells import fits, packed_cells, pick
from wflo_lib.search.space.chain import CELL, COLUMNS, empty_chain
from wflo_lib.search.space.moves import fill
from wflo_lib.search.space.on_cells import Cells, greedy, rows_on
from wflo_lib.search.stages.stage import Round
from wflo_lib.search.starts.windows import best_in_windows
from wflo_lib.search.task import Task

POPULATION = 24
ROUNDS = 22
TASKS = 6  # of a round
INITIAL_MOVES_PER_CELL = 10
CHILD_SHARE = 0.15  # of an initial member's moves
INITIAL_MEMBER_TEMPERATURES = (0.7, 0.03)  # from, to; in mean wake losses of a turbine
CHILD_TEMPERATURES = (0.05, 0.005)
_WORK_PER_INITIAL_MEMBER = 2e8  # table entries visited, at most
_LEAST_SHARED_WORK = 1e5  # of a round; about a millisecond
_TIE_TOLERANCE = 1e-11  # of a score
# Under a user's functions:
_CALLS = 4  # times the usual, as the grid has no hops to share them with
_CALLBACK_WORK = 3e7  # of an initial member
_MOVES_PER_CALL = 30  # at most; the spacing and the surrogate reject most moves
_CALLBACK_CHILD_SHARE = 0.5
_WINDOW_SHARE = 0.1  # of an initial member's calls
_ROTATED_SHARE = 0.3  # of the children


class _Population(NamedTuple):
    """A set of layouts with their ranks.

    `members` are boolean rows over the cells. `ranks` has the violation and the objective of each.
    """

    members: np.ndarray
    ranks: np.ndarray


class _Plan(NamedTuple):
    """The population size, the work, and the cooling schedules of initial members and of children."""

    size: int
    n_tasks: int
    n_rounds: int
    initial_schedule: Schedule
    child_schedule: Schedule


def explore_cells(
    task: Task[Cells], packed: np.ndarray | None, leaders: list[np.ndarray], work: State
) -> Iterator[Round]:
    """Yield the rounds of the memetic algorithm: its starting cells, and then each generation.

    `packed` are cells that hold a fixed count, or None if the count is free. The `leaders` join the
    first population as they are.
    """
    starts = _starting_cells(task) if packed is None else [packed]
    plan = _plan(task, max(map(len, starts)))
    if "scored_ranks" in work:
        population = _Population(work["members"], work["scored_ranks"])
    else:
        given = [rows[:, CELL].astype(int) for rows in leaders]
        members = work.get("members", np.array([_member(task, cells) for cells in starts + given]))
        population = _survivors([_ranked(task, members)], plan.size)
    memories = work.get("memories", np.array([new_memory()] * plan.n_tasks))
    if not work:
        yield _round(task, plan, 0, population, memories)
    for done in range(int(work.get("done", 0)), plan.n_rounds):
        memories = memories.copy()
        if done == 0:
            breed = partial(_initial_members, task, plan, starts, memories)
        else:
            breed = partial(_children, task, plan, done, population.members, memories)
        population = _survivors([population, *spread(breed, range(plan.n_tasks))], plan.size)
        yield _round(task, plan, done + 1, population, memories)


def _plan(task: Task[Cells], n: int) -> _Plan:
    """Return the plan that the task's effort pays for, with about n turbines."""
    surrogate = task.space.surrogate
    entries_per_offset = len(surrogate.row) / len(surrogate.too_close)
    work_per_move = task.space.tries * (n * (1 + entries_per_offset) + len(surrogate.kw))
    n_rounds = math.ceil(ROUNDS * task.effort**0.25)
    if task.has_functions:  # the callback's few calls do more in long chains than in many
        size = n_tasks = TASKS
        child_share = _CALLBACK_CHILD_SHARE
        calls = _CALLS * task.calls(n) / size / (1 + child_share * (n_rounds - 1))
        moves = np.clip(_CALLBACK_WORK / work_per_move, 2 * calls, _MOVES_PER_CALL * calls)
    else:
        size = TASKS * math.ceil(POPULATION * task.effort**0.5 / TASKS)
        child_share = CHILD_SHARE
        calls = 1  # there is no callback
        usual_moves = INITIAL_MOVES_PER_CELL * max(len(surrogate.key), 50)
        moves = task.effort**0.25 * min(usual_moves, _WORK_PER_INITIAL_MEMBER / work_per_move)
        n_tasks = _tasks_for(size, size * child_share * moves * work_per_move)
    initial_schedule = Schedule(int(moves), math.ceil(calls), *INITIAL_MEMBER_TEMPERATURES)
    child_schedule = Schedule(
        int(child_share * moves), math.ceil(child_share * calls), *CHILD_TEMPERATURES
    )
    return _Plan(size, n_tasks, n_rounds, initial_schedule, child_schedule)


def _tasks_for(size: int, work_per_round: float) -> int:
    """Return how many tasks share a round. A small one would cost more to start than to do."""
    if work_per_round < _LEAST_SHARED_WORK:
        return 1
    return TASKS if size >= POPULATION else 2


def _starting_cells(task: Task[Cells]) -> list[np.ndarray]:
    """Return the sets of cells that the initial population starts from, if the count is free.

    Cost per power can have two basins, which no chain crosses: a few turbines without wakes, and
    enough to earn Eq. 1's discount. If the first looks deeper, the second is searched too. And if the
    spacing ends the greedy filling while it still pays, so is the tightest packing.
    """
    taken, powers = greedy(task.space, task.objective.most, generator(task.seed, 0))
    evaluations = [
        Evaluation(power, task.objective.cost[n], 0.0) for n, power in enumerate(powers, 1)
    ]
    objective = np.array([task.rank(evaluation)[1] for evaluation in evaluations])
    many = min(BULK_COUNT, len(taken) // 2)
    counts = {int(objective.argmin()) + 1, many + int(objective[many:].argmin()) + 1}
    starts = [taken[:count] for count in sorted(counts)]
    if max(counts) == len(taken) < task.objective.most:
        starts.append(packed_cells(task.space.surrogate, task.objective.most))
    return starts


def _initial_members(
    task: Task[Cells], plan: _Plan, starts: list[np.ndarray], memories: np.ndarray, t: int
) -> _Population:
    """Return the share of the initial population that parallel task t anneals.

    Under a user's functions, each member starts in a random window of its own.
    """
    rng = generator(task.seed, 1, t)
    annealed_members = []
    for number in range(t, plan.size, plan.n_tasks):
        cells = start = starts[number % len(starts)]
        if task.has_functions:
            tries = math.ceil(_WINDOW_SHARE * plan.initial_schedule.calls)
            if (rows := best_in_windows(task, len(start), tries, rng)) is not None:
                cells = rows[:, CELL].astype(int)
        parents = _member(task, cells)[None]
        annealed_members.append(
            _annealed_children(task, parents, 1, plan.initial_schedule, memories[t], rng)
        )
    return _joined(annealed_members)


def _children(
    task: Task[Cells], plan: _Plan, done: int, parents: np.ndarray, memories: np.ndarray, t: int
) -> _Population:
    """Return the share of a generation's children that parallel task t breeds."""
    rng = generator(task.seed, done + 1, t)
    if task.has_functions and rng.random() < _ROTATED_SHARE:
        parents = _rotated(task, parents[0], rng)[None]
    return _annealed_children(
        task, parents, plan.size // plan.n_tasks, plan.child_schedule, memories[t], rng
    )


def _rotated(task: Task[Cells], member: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return a layout rotated or mirrored at random, or unchanged if it does not fit so.

    Its shape stays, and no single moves lead there.
    """
    candidates = task.space.candidates
    xy_m = candidates[member]
    rotated_m = xy_m[:, rng.permutation(2)] * rng.choice([-1, 1], 2)
    rotated_m -= rotated_m.min(axis=0)
    rotated_m += np.minimum(xy_m.min(axis=0), candidates.max(axis=0) - rotated_m.max(axis=0))
    cells = task.rows(rotated_m)[:, CELL].astype(int)
    rows, _ = fill(task.space, cells, len(cells), task.type_index)
    return _member(task, cells) if len(rows) == len(cells) else member


def _annealed_children(
    task: Task[Cells],
    parents: np.ndarray,
    size: int,
    schedule: Schedule,
    memory: np.ndarray,
    rng: np.random.Generator,
) -> _Population:
    """Return `size` annealed children of the parents, with the objective callback attached."""
    with task.objective_with_callback() as objective:
        return _Population(*_offspring(task.space, objective, parents, size, schedule, memory, rng))


def _ranked(task: Task[Cells], members: np.ndarray) -> _Population:
    """Return the members as a population, each with its rank."""
    filled = [
        fill(task.space, np.flatnonzero(each), each.sum(), task.type_index) for each in members
    ]
    return _Population(members, np.array([task.rank(task.evaluate(*each)) for each in filled]))


def _member(task: Task[Cells], cells: np.ndarray) -> np.ndarray:
    """Return the boolean row that is true at those cells."""
    member = np.zeros(len(task.space.candidates), bool)
    member[cells] = True
    return member


def _joined(populations: list[_Population]) -> _Population:
    return _Population(*(np.concatenate(parts) for parts in zip(*populations, strict=True)))


def _survivors(populations: list[_Population], size: int) -> _Population:
    """Return the best `size` members, best first.

    Of layouts that score alike, such as mirror images, only the first stays.
    """
    members, ranks = _joined(populations)
    order = np.lexsort((ranks[:, 1], ranks[:, 0]))
    ranks = ranks[order]
    is_new = np.ones(len(order), bool)
    is_new[1:] = (np.abs(ranks[1:] - ranks[:-1]) > _TIE_TOLERANCE * np.abs(ranks[1:])).any(axis=1)
    return _Population(members[order][is_new][:size], ranks[is_new][:size])


def _round(
    task: Task[Cells], plan: _Plan, done: int, population: _Population, memories: np.ndarray
) -> Round:
    """Return the state and the leaders after a generation.

    Only the last hands on the whole population, which is of use to the finish alone.
    """
    members = population.members if done == plan.n_rounds else population.members[:1]
    leaders = [rows_on(task.space, np.flatnonzero(member), task.type_index) for member in members]
    work = {
        "members": population.members,
        "scored_ranks": population.ranks,
        "memories": memories,
        "done": np.array(done),
    }
    return Round(work, done / plan.n_rounds, leaders)


@inner_kernel
def _cross(
    space: Cells, objective: KernelObjective, parents: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Return the cells of one parent on one side of a random line, and of another on the other.

    A fixed count is made up from the parents' other cells; failing that, the child is a copy.
    """
    centres_m = space.candidates
    n_cells = len(centres_m)
    mother = parents[pick(rng, len(parents))]
    father = parents[pick(rng, len(parents))]
    angle = 2 * math.pi * rng.random()
    sin, cos = math.sin(angle), math.cos(angle)
    pivot = pick(rng, n_cells)
    shift = pick(rng, n_cells)
    taken = np.empty(n_cells, np.int64)
    n = 0
    for topping_up in (False, True):
        wanted = objective.least if topping_up else objective.most
        for i in range(n_cells):
            cell = (i + shift) % n_cells
            east_m = centres_m[cell, 0] - centres_m[pivot, 0]
            north_m = centres_m[cell, 1] - centres_m[pivot, 1]
            is_left = east_m * sin < north_m * cos
            is_inherited = mother[cell] if is_left != topping_up else father[cell]
            if is_inherited and n < wanted and fits(space.surrogate, cell, taken, n):
                taken[n] = cell
                n += 1
    return taken[:n] if n >= objective.least else np.nonzero(mother)[0]


@kernel
def _offspring(
    space: Cells,
    objective: KernelObjective,
    parents: np.ndarray,
    size: int,
    schedule: Schedule,
    memory: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Return `size` children, each crossed from the parents and then annealed, and their ranks."""
    members = np.zeros((size, len(space.candidates)), np.bool_)
    ranks = np.empty((size, 2))
    chain = empty_chain(objective.most + 1, space.width)
    best = np.empty((objective.most + 1, COLUMNS))
    for child in range(size):
        start = rows_on(space, _cross(space, objective, parents, rng), objective.type_indices[0])
        _, n, evaluation = anneal_chain(space, objective, start, schedule, memory, rng, chain, best)
        for i in range(n):
            members[child, int(best[i, CELL])] = True
        ranks[child, 0] = evaluation.violation
        ranks[child, 1] = compiled_objective(objective.worth, evaluation)
    return members, ranks
