"""A comparison of optimisers, summed up for a paper."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy.stats import mannwhitneyu, rankdata

from wflo_lib.result import history_objective
from wflo_lib.views.latex import table_latex
from wflo_lib.views.markup import table_html
from wflo_lib.views.style import COLOURS, DASHES, label, panels, plain

_POINTS = 40  # of a curve
_MOST_EXACT_RUNS = 100  # of a pair; beyond, the normal approximation is good


@dataclass(frozen=True, eq=False)
class Summary:
    """`table` has a row for each study and optimiser; a failed run counts as the worst of all.

    `tests` has Mann and Whitney's two-sided U test of each pair, with Holm's correction within each
    study. `curves` has the median gap `against` evaluations and time.
    """

    table: pd.DataFrame
    tests: pd.DataFrame
    curves: pd.DataFrame

    def to_latex(self) -> str:
        """The table and the tests, for booktabs."""
        return table_latex(
            self.table, "Gap to the best known layout: median and quartiles over seeds."
        ) + (
            table_latex(self.tests, "Mann-Whitney tests, with Holm's correction within each study.")
            * bool(len(self.tests))
        )

    def plot(self) -> Figure:
        """The curves, a row for each study."""
        studies, names = self.table.study.unique(), list(self.table.optimizer.unique())
        figure, axes_list = panels(len(studies), 2, (5.0, 3.4), sharey="row")
        for i, axes in enumerate(axes_list):
            study, against = studies[i // 2], ("evaluations", "time_s")[i % 2]
            part = self.curves[(self.curves.study == study) & (self.curves.against == against)]
            for name, curve in part.groupby("optimizer", sort=False):
                k = names.index(name)
                style: dict[str, Any] = {
                    "color": COLOURS[k % len(COLOURS)],
                    "linestyle": DASHES[k % len(DASHES)],
                    "marker": "o",
                }
                axes.plot(
                    curve.spent, 100 * curve.gap, **style, markevery=[-1], label=plain(f" {name}")
                )
            axes.set_xscale("log")
            label(
                axes,
                ("Evaluations", "Time (s)")[i % 2],
                "Median gap to the best known (%)",
                study,
                len(part) > 0,
            )
        return figure

    def _repr_html_(self) -> str:
        return table_html(self.table) + table_html(self.tests)


def summarize(runs: pd.DataFrame) -> Summary:
    """Medians, quartiles, ranks, pairwise tests and curves, from the table that `compare` gives."""
    runs = runs.assign(gap=runs.gap.fillna(np.inf))
    groups = runs.groupby(["study", "optimizer"], sort=False)
    table = groups.agg(
        runs=("seed", "size"),
        failures=("error", "count"),
        gap=("gap", "median"),
        gap_q1=("gap", lambda gaps: gaps.quantile(0.25, "lower")),
        gap_q3=("gap", lambda gaps: gaps.quantile(0.75, "higher")),
        evaluations=("evaluations", "median"),
        run_time_s=("run_time_s", "median"),
    ).reset_index()
    table["rank"] = table.gap.round(9).groupby(table.study).rank()
    table["mean_rank"] = table.groupby("optimizer")["rank"].transform("mean")
    tests = [
        row for study, part in runs.groupby("study", sort=False) for row in _tests(study, part)
    ]
    curves = [
        (*names, against, *point)
        for names, part in (groups if "result" in runs else ())
        for against in ("evaluations", "time_s")
        for point in _curve(part, against)
    ]
    return Summary(
        table,
        pd.DataFrame(tests, columns=["study", "optimizer", "against", "wins", "p", "p_holm"]),
        pd.DataFrame(curves, columns=["study", "optimizer", "against", "spent", "gap"]),
    )


def holm(p: np.ndarray) -> np.ndarray:
    order = np.argsort(p)
    return np.minimum(1, np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)))[
        np.argsort(order)
    ]


def _tests(study: object, runs: pd.DataFrame) -> list[tuple[object, ...]]:
    """`wins` is the share of pairs of runs in which the first optimiser is better; a tie counts half."""
    gaps = {
        name: part.gap.round(9).clip(upper=1e300)
        for name, part in runs.groupby("optimizer", sort=False)
    }
    pairs = list(combinations(gaps, 2))
    tests = [mannwhitneyu(gaps[b], gaps[a]) for a, b in pairs]
    p = np.nan_to_num([test.pvalue for test in tests], nan=1.0)
    for i, (a, b) in enumerate(pairs):
        if len(gaps[a]) + len(gaps[b]) <= _MOST_EXACT_RUNS:
            p[i] = exact_p(gaps[a], gaps[b])
    return [
        (study, a, b, test.statistic / len(gaps[a]) / len(gaps[b]), raw, corrected)
        for (a, b), test, raw, corrected in zip(pairs, tests, p, holm(p), strict=True)
    ]


def exact_p(first: ArrayLike, second: ArrayLike) -> float:
    """The two-sided p of the U test, over every way to deal out the ranks. Ties share their mean rank.

    SciPy's exact method knows no ties, and its permutations grow too many from 10 seeds on.
    """
    n = np.size(first)
    ranks = np.rint(2 * rankdata(np.append(first, second))).astype(int)  # doubled, so whole
    ways = np.zeros((n + 1, ranks.sum() + 1))  # to pick so many ranks, with that sum
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] = ways[1:, rank:] + ways[:-1, :-rank]
    observed = ranks[:n].sum()
    tail = min(ways[n, : observed + 1].sum(), ways[n, observed:].sum())
    return min(1.0, 2 * tail / ways[n].sum())


def _curve(runs: pd.DataFrame, against: str) -> list[tuple[float, float]]:
    """A run's time and evaluations are shared evenly over the steps of its history."""
    traces = []
    for run in runs.to_dict("records"):
        total = run["evaluations" if against == "evaluations" else "run_time_s"]
        if run["result"] is None or pd.isna(total) or not total or run["result"].history.empty:
            traces.append((np.array([np.inf]), np.array([np.inf])))
            continue
        result, steps = run["result"], run["result"].history.index.to_numpy(float)
        first = (
            result.study.population
            if result.study.optimizer == "ga" and against == "evaluations"
            else 0
        )
        last = result.evaluations if callable(result.study.optimizer) else steps[-1]
        spent = first + (total - first) * steps / max(last or 0, 1)
        gaps = (history_objective(result) - run["best_known"]) / abs(run["best_known"])
        traces.append(
            (np.append(spent, total), np.append(np.maximum(gaps, run["gap"]), run["gap"]))
        )
    known = np.concatenate([spent for spent, _ in traces])
    known = known[np.isfinite(known) & (known > 0)]
    points = []
    for at in np.geomspace(known.min(), known.max(), _POINTS) if len(known) else ():
        points.append(
            (
                at,
                float(np.median([gaps[spent <= at].min(initial=np.inf) for spent, gaps in traces])),
            )
        )
    return [point for point in points if np.isfinite(point[1])]
