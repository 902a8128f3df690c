"""Curves of a contestant's gap against the evaluations or the time that its runs have spent."""

from typing import Any

import numpy as np
import pandas as pd

from wflo_lib.result import feasible_only, history_evaluations, history_objective

COLUMNS = ["study", "optimizer", "against", "spent", "gap", "gap_q1", "gap_q3"]
_POINTS = 40  # of a curve


def gap_curves(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the median and the quartiles of each contestant's gap, by evaluations and by time.

    A contestant has no curves if the result of one of its finished runs is not at hand.
    """
    rows = []
    for names, part in runs.groupby(["study", "optimizer"], sort=False):
        if (part.result.isna() & part.error.isna()).any():
            continue
        for against in ("evaluations", "time_s"):
            rows += [(*names, against, *point) for point in _points(part, against)]
    return pd.DataFrame(rows, columns=COLUMNS)


def quartiles(gaps: Any) -> tuple[float, float]:
    """Return the quartiles, as the runs next outside them, since a failed run's gap is infinite."""
    return np.quantile(gaps, 0.25, method="lower"), np.quantile(gaps, 0.75, method="higher")


def _points(runs: pd.DataFrame, against: str) -> list[tuple[float, ...]]:
    """Return what is spent, with the runs' median gap and its quartiles, from where that is finite."""
    traces = [_trace(run, against) for run in runs.to_dict("records")]
    known = np.concatenate([spent for spent, _ in traces])
    known = known[known > 0]
    if not len(known):
        return []
    points: list[tuple[float, ...]] = []
    for at in np.geomspace(known.min(), known.max(), _POINTS):
        so_far = [gaps[spent <= at].min(initial=np.inf) for spent, gaps in traces]
        if np.isfinite(median := float(np.median(so_far))):
            points.append((at, median, *quartiles(so_far)))
    return points


def _trace(run: dict[str, Any], against: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the evaluations or time that a run had spent at each step, and its gap by then.

    Each evaluation, or else each round, is taken to last equally long.
    """
    result = run["result"]
    if pd.isna(result) or result.history.empty:
        return np.empty(0), np.empty(0)
    steps = history_evaluations(result)
    if steps is None and against == "evaluations":
        return np.empty(0), np.empty(0)
    if steps is None:
        steps = result.history.index.to_numpy()
    spent = np.append(steps, result.evaluations or steps[-1]).astype(float)
    if against == "time_s":
        spent = run["run_time_s"] * (spent / spent[-1] if spent[-1] else np.ones(len(spent)))
    objective = feasible_only(result, history_objective(result), np.inf)
    gaps = (objective - run["best_known"]) / abs(run["best_known"])
    return spent, np.append(np.maximum(gaps, run["gap"]), run["gap"])
