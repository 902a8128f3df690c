"""How many turbines: power changes smoothly with the count, though a cost may jump."""

from collections.abc import Callable, Sequence

import numpy as np

ByCount = Callable[[np.ndarray, np.ndarray], np.ndarray]  # the objective of counts and their kW
_PASSES = 4
_BATCH = 4


def best_count(
    powers_kw: Callable[[list[int]], Sequence[float]], objective: ByCount, most: int
) -> int:
    """A coarse scan; then the counts that promise most, with efficiency interpolated between those tried."""
    every, tried = np.arange(1, most + 1), dict[int, float]()
    counts = sorted({*range(1, most, max(6, most // 20)), most})
    for _ in range(_PASSES):
        tried.update(zip(counts, powers_kw(counts), strict=True))
        known = np.array(sorted(tried))
        power_kw = every * np.interp(every, known, [tried[n] / n for n in known])
        ranked = every[
            np.argsort(objective(every, np.maximum(power_kw, 1e-200)), kind="stable")
        ].tolist()
        counts = [n for n in ranked[:_BATCH] if n not in tried]
        if not counts:
            break
    return next(n for n in ranked if n in tried)
