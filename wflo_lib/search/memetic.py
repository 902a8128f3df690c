"""Our search on a grid: annealed layouts, crossed along a straight cut and annealed again.

Wakes are local, so one side of a good layout stays good beside the other side of another.
"""

import math

import numpy as np
from scipy.spatial import KDTree

from wflo_lib import equations
from wflo_lib.fast.compute import inner_kernel, kernel, spread
from wflo_lib.fast.grid_score import GridTables
from wflo_lib.search.anneal import anneal, greedy
from wflo_lib.search.cells import fits, pick
from wflo_lib.search.rounds import Found, Monitor, State, generator, history_after, run_rounds

POPULATION = 24
ROUNDS = 22
TASKS = 6  # of a round
FOUNDER_MOVES_PER_CELL = 10
CHILD_SHARE = 0.15  # of a founder's moves
FOUNDER_HEAT = (0.7, 0.03)  # from, to; in mean wake losses of a turbine
CHILD_HEAT = (0.05, 0.005)
_WORK_PER_FOUNDER = 2e8  # table entries visited, at most


def memetic_search(
    tables: GridTables,
    centres_m: np.ndarray,
    cost: np.ndarray,
    start: np.ndarray | None,
    effort: float,
    seed: int,
    monitor: Monitor,
) -> Found:
    """Minimise `cost[count] / power`. `start` fixes the count, as in the genetic search."""
    n_cells, count = len(centres_m), 0 if start is None else len(start)
    near = KDTree(centres_m).query(centres_m, range(1, min(n_cells, 13) + 1))[1].astype(np.int64)
    origins = [start] if start is not None else _origins(tables, cost, generator(seed, 0))
    n_typical = max(map(len, origins))
    work_per_move = 4 * (n_typical * (1 + len(tables.row) / len(tables.too_close)) + len(tables.kw))
    moves = effort**0.25 * min(
        FOUNDER_MOVES_PER_CELL * max(n_cells, 50), _WORK_PER_FOUNDER / work_per_move
    )
    size = TASKS * math.ceil(POPULATION * effort**0.5 / TASKS)
    n_tasks = (
        TASKS if size >= POPULATION else 2
    )  # a task of one child costs more to start than to do
    brood = size // n_tasks

    def offspring(
        parents: np.ndarray, n: int, n_moves: float, heat: tuple[float, float], *keys: int
    ) -> State:
        rng = generator(seed, *keys)
        members, power = _offspring(
            tables, near, centres_m, cost, parents, count, n, int(n_moves), heat, rng
        )
        return {"members": members, "power": power}

    def survivors(groups: list[State], history: np.ndarray) -> State:
        members, power = (
            np.concatenate([group[name] for group in groups]) for name in ("members", "power")
        )
        objective = equations.objective(cost[members.sum(axis=1)], power)
        keep = np.unique(np.log(objective).round(11), return_index=True)[1][:size]
        row = [history[-1, 0] + 1 if len(history) else 0, members[keep[0]].sum(), power[keep[0]]]
        return {
            "members": members[keep],
            "power": power[keep],
            "history": np.vstack([history, row]),
        }

    founders = [np.isin(np.arange(n_cells), origin)[None] for origin in origins]

    def first() -> State:
        return survivors(
            [offspring(founder, 1, 0, CHILD_HEAT, 0) for founder in founders], np.empty((0, 3))
        )

    def step(state: State, done: int) -> State:
        def task(t: int) -> State:
            if done == 0:
                return offspring(founders[t % len(founders)], brood, moves, FOUNDER_HEAT, 1, t)
            return offspring(state["members"], brood, CHILD_SHARE * moves, CHILD_HEAT, done + 1, t)

        return survivors([state, *spread(task, range(n_tasks))], state["history"])

    def rescored(state: State) -> State:
        alone = [offspring(member[None], 1, 0, CHILD_HEAT, 0) for member in state["members"]]
        fresh = survivors(alone, state["history"])
        return {**fresh, "history": history_after(state["history"], *fresh["history"][-1, 1:])}

    state, interrupted = run_rounds(
        first, step, rescored, math.ceil(ROUNDS * effort**0.25), monitor
    )
    return Found([centres_m[member] for member in state["members"]], state["history"], interrupted)


def _origins(tables: GridTables, cost: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """Where the founders start if the count is free.

    Cost per power can have two valleys, which no chain crosses: a few turbines without wakes, and
    enough to earn Eq. 1's discount. If the first looks deeper, the second is searched too.
    """
    taken, power = greedy(tables, len(cost) - 1, rng)
    objective = equations.objective(cost[1 : len(taken) + 1], power)
    many = min(20, len(taken) // 2)
    counts = {int(objective.argmin()) + 1, many + int(objective[many:].argmin()) + 1}
    return [taken[:count] for count in sorted(counts)]


@inner_kernel
def _cross(
    tables: GridTables,
    centres_m: np.ndarray,
    parents: np.ndarray,
    count: int,
    most: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """The cells of one parent on one side of a random line, and of another on the other side.

    A fixed count is made up from the parents' other cells; failing that, the child is a copy.
    """
    n_cells = len(centres_m)
    mother, father = parents[pick(rng, len(parents))], parents[pick(rng, len(parents))]
    angle, pivot, shift = 2 * math.pi * rng.random(), pick(rng, n_cells), pick(rng, n_cells)
    sin, cos = math.sin(angle), math.cos(angle)
    taken, n = np.empty(n_cells, np.int64), 0
    for topping_up in (False, True):
        for i in range(n_cells if count or not topping_up else 0):
            cell = (i + shift) % n_cells
            side = (centres_m[cell, 0] - centres_m[pivot, 0]) * sin < (
                centres_m[cell, 1] - centres_m[pivot, 1]
            ) * cos
            given = mother[cell] if side != topping_up else father[cell]
            if given and n < most and fits(tables, cell, taken, n):
                taken[n] = cell
                n += 1
    return taken[:n] if n >= max(count, 1) else np.nonzero(mother)[0]


@kernel
def _offspring(
    tables: GridTables,
    near: np.ndarray,
    centres_m: np.ndarray,
    cost: np.ndarray,
    parents: np.ndarray,
    count: int,
    size: int,
    n_moves: int,
    heat: tuple[float, float],
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    members, power = np.zeros((size, len(centres_m)), np.bool_), np.empty(size)
    for child in range(size):
        start = _cross(tables, centres_m, parents, count, len(cost) - 1, rng)
        taken, power[child] = anneal(
            tables, near, cost, start, count > 0, n_moves, heat[0], heat[1], rng
        )
        for cell in taken:
            members[child, cell] = True
    return members, power
