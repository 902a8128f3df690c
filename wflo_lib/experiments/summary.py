"""A comparison of optimisers, summed up for a paper."""

from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy.stats import mannwhitneyu, rankdata

from wflo_lib.plotting.latex import table_latex
from wflo_lib.plotting.markup import table_html
from wflo_lib.plotting.style import label, line_style, panels, plain
from wflo_lib.result import history_objective

_AGAINST = {"evaluations": "Evaluations", "time_s": "Time (s)"}
_POINTS = 40  # of a curve
_MOST_EXACT_RUNS = 100  # of a pair; beyond, the normal approximation is good


@dataclass(frozen=True, eq=False)
class Summary:
    """The statistics of a comparison of optimisers, as three tables.

    `table` has a row for each study and optimiser; a failed run counts as the worst of all.
    `tests` has Mann and Whitney's two-sided U test of each pair, with Holm's correction within each
    study. `curves` has the median gap `against` evaluations and time.
    """

    table: pd.DataFrame
    tests: pd.DataFrame
    curves: pd.DataFrame

    def to_latex(self) -> str:
        """Return the table and the tests as LaTeX, for booktabs."""
        text = table_latex(
            self.table, "Gap to the best known layout: median and quartiles over seeds."
        )
        if len(self.tests):
            text += table_latex(
                self.tests, "Mann-Whitney tests, with Holm's correction within each study."
            )
        return text

    def plot(self) -> Figure:
        """Plot the median gap against evaluations and time, in a row of panels for each study."""
        studies = self.table.study.unique()
        names = list(self.table.optimizer.unique())
        figure, axes_list = panels(len(studies), len(_AGAINST), (5.0, 3.4), sharey="row")
        for axes, (study, against) in zip(axes_list, product(studies, _AGAINST), strict=True):
            part = self.curves[(self.curves.study == study) & (self.curves.against == against)]
            for name, curve in part.groupby("optimizer", sort=False):
                style = {**line_style(names.index(name)), "marker": "o", "markevery": [-1]}
                axes.plot(curve.spent, 100 * curve.gap, label=plain(f" {name}"), **style)
            axes.set_xscale("log")
            gap_name = "Median gap to the best known (%)"
            label(axes, _AGAINST[against], gap_name, study, legend=len(part) > 0)
        return figure

    def _repr_html_(self) -> str:
        return table_html(self.table) + table_html(self.tests)


def summarize(runs: pd.DataFrame) -> Summary:
    """Compute medians, quartiles, ranks, pairwise tests and curves from the table of `compare`."""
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
    curves = []
    if "result" in runs:
        for (names, part), against in product(groups, _AGAINST):
            curves += [(*names, against, *point) for point in _curve(part, against)]
    return Summary(
        table,
        pd.DataFrame(tests, columns=["study", "optimizer", "against", "wins", "p", "p_holm"]),
        pd.DataFrame(curves, columns=["study", "optimizer", "against", "spent", "gap"]),
    )


def holm(p: np.ndarray) -> np.ndarray:
    """Return the p-values with Holm's correction for multiple tests, in their given order."""
    order = np.argsort(p)
    scaled = p[order] * np.arange(len(p), 0, -1)
    corrected = np.minimum(1, np.maximum.accumulate(scaled))
    return corrected[np.argsort(order)]


def _tests(study: object, runs: pd.DataFrame) -> list[tuple[object, ...]]:
    """Return a row of `Summary.tests` for each pair of optimisers on one study.

    `wins` is the share of pairs of runs in which the first optimiser is better; a tie counts half.
    """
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
    """Return the exact two-sided p-value of the Mann-Whitney U test.

    It counts every way to deal out the ranks. Ties share their mean rank.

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


def _trace(run: dict[str, Any], against: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the evaluations or time that a run had spent at each step, and its gap by then.

    Its whole spending is shared evenly over its history.
    """
    result = run["result"]
    total = run["evaluations"] if against == "evaluations" else run["run_time_s"]
    if result is None or pd.isna(total) or not total or result.history.empty:
        return np.array([np.inf]), np.array([np.inf])
    steps = result.history.index.to_numpy(float)
    first = 0
    if result.study.optimizer == "ga" and against == "evaluations":
        first = result.study.population
    last_step = result.evaluations if callable(result.study.optimizer) else steps[-1]
    spent = first + (total - first) * steps / max(last_step or 0, 1)
    gaps = (history_objective(result) - run["best_known"]) / abs(run["best_known"])
    return np.append(spent, total), np.append(np.maximum(gaps, run["gap"]), run["gap"])


def _curve(runs: pd.DataFrame, against: str) -> list[tuple[float, float]]:
    """Return points of evaluations or time and the runs' median gap, from where that is finite."""
    traces = [_trace(run, against) for run in runs.to_dict("records")]
    known = np.concatenate([spent for spent, _ in traces])
    known = known[np.isfinite(known) & (known > 0)]
    if not len(known):
        return []
    points = []
    for at in np.geomspace(known.min(), known.max(), _POINTS):
        gap = np.median([gaps[spent <= at].min(initial=np.inf) for spent, gaps in traces])
        if np.isfinite(gap):
            points.append((at, float(gap)))
    return points
