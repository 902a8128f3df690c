"""Starting layouts in random rectangular windows of the site.

A user's functions may want the farm in any part of the site, and of any shape.
"""

import numpy as np

from wflo_lib.search.space.moves import fill
from wflo_lib.search.task import Task


def best_in_windows(task: Task, n: int, tries: int, rng: np.random.Generator) -> np.ndarray | None:
    """Return the best of some random layouts of up to n turbines, each in a random window.

    Returns None if none reached the least count that the task allows.
    """
    found = []
    for _ in range(tries):
        order = _window_first(task.space.candidates, n, rng)
        rows, power = fill(task.space, order, n, task.type_index)
        if len(rows) >= task.objective.least:
            found.append((task.rank(task.evaluate(rows, power)), rows))
    if not found:
        return None
    _, best = min(found, key=lambda each: each[0])
    return best


def _window_first(candidates: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
    """Return the candidates' indices: those in a random rectangle, shuffled; then the rest.

    The rest are in order of distance, nearest first.
    """
    stretch = (4 * n) ** rng.uniform(-0.5, 0.5)  # the longest windows hold a single line
    offsets = np.abs(candidates - rng.choice(candidates)) * (stretch, 1 / stretch)
    order = np.argsort(offsets.max(axis=1), kind="stable")
    n_inside = int(n * (len(candidates) / n) ** rng.random() ** 2)
    rng.shuffle(order[:n_inside])
    return order
