"""Starts for a search under a user's functions, which may want the farm in any part of the site, of any shape."""

import numpy as np

from wflo_lib.search.space.moves import fill
from wflo_lib.search.task import Task


def best_in_windows(task: Task, n: int, tries: int, rng: np.random.Generator) -> np.ndarray | None:
    """The best of some random layouts, each in a random window. None if none held n turbines."""
    found = []
    for _ in range(tries):
        rows, power = fill(
            task.space, _window_first(task.space.candidates, n, rng), n, task.type_index
        )
        if len(rows) >= task.objective.least:
            found.append((task.rank(task.evaluate(rows, power)), rows))
    return min(found, key=lambda each: each[0])[1] if found else None


def _window_first(candidates: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
    """The spots of a rectangle, in random order; then the others, nearest first."""
    stretch = (4 * n) ** rng.uniform(-0.5, 0.5)  # the longest windows hold a single line
    offsets = np.abs(candidates - rng.choice(candidates)) * (stretch, 1 / stretch)
    order = np.argsort(offsets.max(axis=1), kind="stable")
    n_inside = int(n * (len(candidates) / n) ** rng.random() ** 2)
    rng.shuffle(order[:n_inside])
    return order
