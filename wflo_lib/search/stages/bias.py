"""A correction for the bias of a surrogate.

The bias grows with the density of a farm, so uncorrected it would lead to a wrong turbine count.
"""

import numpy as np

from wflo_lib.search.local.anneal import Schedule, anneal, new_memory
from wflo_lib.search.rounds import generator
from wflo_lib.search.task import G, Task

_COUNTS = 8  # at which the bias is measured
_MOVES_PER_TURBINE = 40
_MOST_MOVES = 4000
_TEMPERATURES = (0.1, 0.01)


def bias_corrected(task: Task[G], packed: np.ndarray) -> Task[G]:
    """Return the task, with the power that its surrogate overstates at each count charged as a cost.

    `packed` are the rows of a tight packing.
    """
    counts = np.unique(np.linspace(1, len(packed), _COUNTS).astype(int))
    surrogate_power, exact_power = np.transpose([_powers(task, packed, n) for n in counts])
    objective = task.objective
    all_counts = np.arange(objective.most + 1)
    if objective.worth:
        overstated = all_counts * np.interp(
            all_counts, counts, (surrogate_power - exact_power) / counts
        )
        return task.with_objective(cost=objective.cost + objective.worth * overstated)
    ratio = np.interp(all_counts, counts, surrogate_power / exact_power)
    return task.with_objective(cost=objective.cost * ratio)


def _powers(task: Task[G], packed: np.ndarray, n: int) -> tuple[float, float]:
    """Return the surrogate's and the exact power of a briefly annealed layout of n turbines."""
    rng = generator(0, n)
    schedule = Schedule(min(_MOVES_PER_TURBINE * n, _MOST_MOVES), 1, *_TEMPERATURES)
    objective = task.objective._replace(least=n, most=n)
    start = rng.permutation(packed)[:n]
    _, rows, evaluation = anneal(task.space, objective, start, schedule, new_memory(), rng)
    return evaluation.power, task.exact_objective.waked_kw(task.layout(rows)) / task.space.unit_kw
