"""Tables that mislead do so the more, the denser a farm is. Left alone, they would choose a wrong count."""

import numpy as np

from wflo_lib.search.local.anneal import Schedule, anneal, new_memory
from wflo_lib.search.rounds import generator
from wflo_lib.search.task import G, Task

_COUNTS = 8  # at which the bias is measured
_MOVES_PER_TURBINE = 40
_MOST_MOVES = 4000
_TEMPERATURES = (0.1, 0.01)


def unbiased(task: Task[G], packed: np.ndarray) -> Task[G]:
    """The task, with the power that its tables overstate at each count charged as a cost.

    `packed` are the rows of a tight packing.
    """
    counts = np.unique(np.linspace(1, len(packed), _COUNTS).astype(int))
    surrogate_power, exact_power = np.transpose([_powers(task, packed, n) for n in counts])
    objective = task.objective
    every = np.arange(objective.most + 1)
    if objective.worth:
        overstated = every * np.interp(every, counts, (surrogate_power - exact_power) / counts)
        return task.with_objective(cost=objective.cost + objective.worth * overstated)
    return task.with_objective(
        cost=objective.cost * np.interp(every, counts, surrogate_power / exact_power)
    )


def _powers(task: Task[G], packed: np.ndarray, n: int) -> tuple[float, float]:
    """Of a fair layout of n turbines: by the tables, and exactly."""
    rng = generator(0, n)
    schedule = Schedule(min(_MOVES_PER_TURBINE * n, _MOST_MOVES), 1, *_TEMPERATURES)
    objective = task.objective._replace(least=n, most=n)
    start = rng.permutation(packed)[:n]
    _, rows, evaluation = anneal(task.space, objective, start, schedule, new_memory(), rng)
    return evaluation.power, task.exact_objective.waked_kw(task.layout(rows)) / task.space.unit_kw
