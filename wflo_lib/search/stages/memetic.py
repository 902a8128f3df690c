"""Exploring a grid: annealed layouts, crossed along a straight cut and annealed again.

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
from wflo_lib.search.local.anneal import Schedule, anneal, new_memory
from wflo_lib.search.rounds import State, generator
from wflo_lib.search.space.cells import fits, packed_cells, pick
from wflo_lib.search.space.chain import CELL
from wflo_lib.search.space.moves import fill
from wflo_lib.search.space.on_cells import Cells, greedy, rows_on
from wflo_lib.search.stages.stage import Round
from wflo_lib.search.starts.windows import best_in_windows
from wflo_lib.search.task import Task

POPULATION = 24
ROUNDS = 22
TASKS = 6  # of a round
FOUNDER_MOVES_PER_CELL = 10
CHILD_SHARE = 0.15  # of a founder's moves
FOUNDER_TEMPERATURES = (0.7, 0.03)  # from, to; in mean wake losses of a turbine
CHILD_TEMPERATURES = (0.05, 0.005)
_WORK_PER_FOUNDER = 2e8  # table entries visited, at most
_ALIKE = 1e-11  # of a score
# Under a user's functions:
_CALLS = 4  # times the usual, as the grid has no hops to share them with
_CALLBACK_WORK = 3e7  # of a founder
_MOVES_PER_CALL = 30  # at most; the spacing and the tables turn down most moves
_CALLBACK_CHILD_SHARE = 0.5
_WINDOW_SHARE = 0.1  # of a founder's calls
_TURNING_SHARE = 0.3  # of the children


class _Group(NamedTuple):
    """`members` are boolean rows over the cells. `ranks` has the excess and the objective of each."""

    members: np.ndarray
    ranks: np.ndarray


class _Plan(NamedTuple):
    size: int
    n_tasks: int
    n_rounds: int
    founder: Schedule
    child: Schedule


def explore_cells(
    task: Task[Cells], packed: np.ndarray | None, leaders: list[np.ndarray], work: State
) -> Iterator[Round]:
    """`packed` are cells that hold a fixed count."""
    origins = _origins(task) if packed is None else [packed]
    plan = _plan(task, max(map(len, origins)))
    if "scored_ranks" in work:
        group = _Group(work["members"], work["scored_ranks"])
    else:
        members = work.get("members", np.array([_member(task, cells) for cells in origins]))
        group = _survivors([_ranked(task, members)], plan.size)
    memories = work.get("memories", np.array([new_memory()] * plan.n_tasks))
    if not work:
        yield _round(task, plan, 0, group, memories)
    for done in range(int(work.get("done", 0)), plan.n_rounds):
        memories = memories.copy()
        if done == 0:
            brood = partial(_founders, task, plan, origins, memories)
        else:
            brood = partial(_children, task, plan, done, group.members, memories)
        group = _survivors([group, *spread(brood, range(plan.n_tasks))], plan.size)
        yield _round(task, plan, done + 1, group, memories)


def _plan(task: Task[Cells], n: int) -> _Plan:
    surrogate = task.space.surrogate
    entries_per_offset = len(surrogate.row) / len(surrogate.too_close)
    work_per_move = task.space.tries * (n * (1 + entries_per_offset) + len(surrogate.kw))
    n_rounds = math.ceil(ROUNDS * task.effort**0.25)
    if task.has_functions:  # a judge's few calls do more in long chains than in many
        size = n_tasks = TASKS
        child_share = _CALLBACK_CHILD_SHARE
        calls = _CALLS * task.calls(n) / size / (1 + child_share * (n_rounds - 1))
        moves = np.clip(_CALLBACK_WORK / work_per_move, 2 * calls, _MOVES_PER_CALL * calls)
    else:
        size = TASKS * math.ceil(POPULATION * task.effort**0.5 / TASKS)
        # A task of one child would cost more to start than to do.
        n_tasks = TASKS if size >= POPULATION else 2
        child_share = CHILD_SHARE
        calls = 1  # there is no judge
        usual_moves = FOUNDER_MOVES_PER_CELL * max(len(surrogate.key), 50)
        moves = task.effort**0.25 * min(usual_moves, _WORK_PER_FOUNDER / work_per_move)
    founder = Schedule(int(moves), math.ceil(calls), *FOUNDER_TEMPERATURES)
    child = Schedule(int(child_share * moves), math.ceil(child_share * calls), *CHILD_TEMPERATURES)
    return _Plan(size, n_tasks, n_rounds, founder, child)


def _origins(task: Task[Cells]) -> list[np.ndarray]:
    """The cells on which the founders start, if the count is free.

    Cost per power can have two valleys, which no chain crosses: a few turbines without wakes, and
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
    origins = [taken[:count] for count in sorted(counts)]
    if max(counts) == len(taken) < task.objective.most:
        origins.append(packed_cells(task.space.surrogate, task.objective.most))
    return origins


def _founders(
    task: Task[Cells], plan: _Plan, origins: list[np.ndarray], memories: np.ndarray, t: int
) -> _Group:
    """Those of task t. Under a user's functions, each starts in a window of its own."""
    rng = generator(task.seed, 1, t)
    founders = []
    for number in range(t, plan.size, plan.n_tasks):
        cells = origin = origins[number % len(origins)]
        if task.has_functions:
            tries = math.ceil(_WINDOW_SHARE * plan.founder.calls)
            if (rows := best_in_windows(task, len(origin), tries, rng)) is not None:
                cells = rows[:, CELL].astype(int)
        founders.append(_young(task, _member(task, cells)[None], 1, plan.founder, memories[t], rng))
    return _joined(founders)


def _children(
    task: Task[Cells], plan: _Plan, done: int, parents: np.ndarray, memories: np.ndarray, t: int
) -> _Group:
    rng = generator(task.seed, done + 1, t)
    if task.has_functions and rng.random() < _TURNING_SHARE:
        parents = _turned(task, parents[0], rng)[None]
    return _young(task, parents, plan.size // plan.n_tasks, plan.child, memories[t], rng)


def _turned(task: Task[Cells], member: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A layout turned or mirrored at random, if it fits so. Its shape stays, and no single moves lead there."""
    candidates = task.space.candidates
    xy_m = candidates[member]
    turned_m = xy_m[:, rng.permutation(2)] * rng.choice([-1, 1], 2)
    turned_m -= turned_m.min(axis=0)
    turned_m += np.minimum(xy_m.min(axis=0), candidates.max(axis=0) - turned_m.max(axis=0))
    cells = task.rows(turned_m)[:, CELL].astype(int)
    rows, _ = fill(task.space, cells, len(cells), task.type_index)
    return _member(task, cells) if len(rows) == len(cells) else member


def _young(
    task: Task[Cells],
    parents: np.ndarray,
    size: int,
    schedule: Schedule,
    memory: np.ndarray,
    rng: np.random.Generator,
) -> _Group:
    with task.objective_with_callback() as objective:
        return _Group(*_offspring(task.space, objective, parents, size, schedule, memory, rng))


def _ranked(task: Task[Cells], members: np.ndarray) -> _Group:
    filled = [
        fill(task.space, np.flatnonzero(each), each.sum(), task.type_index) for each in members
    ]
    return _Group(members, np.array([task.rank(task.evaluate(*each)) for each in filled]))


def _member(task: Task[Cells], cells: np.ndarray) -> np.ndarray:
    member = np.zeros(len(task.space.candidates), bool)
    member[cells] = True
    return member


def _joined(groups: list[_Group]) -> _Group:
    return _Group(*(np.concatenate(parts) for parts in zip(*groups, strict=True)))


def _survivors(groups: list[_Group], size: int) -> _Group:
    """The best, in order. Of layouts that score alike, such as mirror images, only the first stays."""
    members, ranks = _joined(groups)
    order = np.lexsort((ranks[:, 1], ranks[:, 0]))
    ranks = ranks[order]
    is_new = np.ones(len(order), bool)
    is_new[1:] = (np.abs(ranks[1:] - ranks[:-1]) > _ALIKE * np.abs(ranks[1:])).any(axis=1)
    return _Group(members[order][is_new][:size], ranks[is_new][:size])


def _round(task: Task[Cells], plan: _Plan, done: int, group: _Group, memories: np.ndarray) -> Round:
    """The whole population is of use only to the finish."""
    members = group.members if done == plan.n_rounds else group.members[:1]
    leaders = [rows_on(task.space, np.flatnonzero(member), task.type_index) for member in members]
    work = {
        "members": group.members,
        "scored_ranks": group.ranks,
        "memories": memories,
        "done": np.array(done),
    }
    return Round(work, done / plan.n_rounds, leaders)


@inner_kernel
def _cross(
    space: Cells, objective: KernelObjective, parents: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The cells of one parent on one side of a random line, and of another on the other side.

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
            given = mother[cell] if is_left != topping_up else father[cell]
            if given and n < wanted and fits(space.surrogate, cell, taken, n):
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
    members = np.zeros((size, len(space.candidates)), np.bool_)
    ranks = np.empty((size, 2))
    for child in range(size):
        start = rows_on(space, _cross(space, objective, parents, rng), objective.type_indices[0])
        _, best, evaluation = anneal(space, objective, start, schedule, memory, rng)
        for i in range(len(best)):
            members[child, int(best[i, CELL])] = True
        ranks[child, 0] = evaluation.violation
        ranks[child, 1] = compiled_objective(objective.worth, evaluation)
    return members, ranks
