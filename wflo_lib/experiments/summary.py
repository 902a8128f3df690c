"""A comparison of optimisers, summed up for a paper."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import pandas as pd
from matplotlib.figure import Figure

from wflo_lib.errors import InputError
from wflo_lib.experiments.contest import contest_of
from wflo_lib.experiments.curves import gap_curves, quartiles
from wflo_lib.experiments.figures import COMPILED, plot_gaps
from wflo_lib.experiments.rank_tests import rank_tests
from wflo_lib.plotting.latex import table_latex
from wflo_lib.plotting.markup import escape, table_html

_EQUAL_BUDGETS = 1.1  # the most that one contestant may spend, over another
_OF_THE_OBJECTIVE = ["best", "mean", "std", "median"]


@dataclass(frozen=True, eq=False)
class Summary:
    """The statistics of a comparison of optimisers, as three tables.

    `summarize` makes it. In the gaps and tests, a failed run counts as the worst of all.

    Attributes
    ----------
    table : DataFrame
        A row for each `study` and contestant (`optimizer`), with its `runs` and `failures`. `best`,
        `mean`, `std` and `median` are of the objective, over the runs that did not fail. `gap`,
        `gap_q1` and `gap_q3` are the median and quartiles of the gap to the best known, as shares.
        `evaluations` and `run_time_s` are medians, and `compiled` says whether the search is
        machine code. `rank` is by the gap within the study, and `mean_rank` its mean over studies.
    tests : DataFrame
        Mann and Whitney's two-sided U test of each pair, `optimizer` and `against`, on each
        `study`. `p` is the p-value, and `p_holm` has Holm's correction within each study. `wins`
        is the share of pairs of runs that the first wins, and `effect_size` is Cliff's delta.
    curves : DataFrame
        For each `study` and `optimizer`, the median `gap` and its quartiles `gap_q1` and `gap_q3`,
        by what was `spent`. The column `against` says whether that is "evaluations" or "time_s".
    """

    table: pd.DataFrame
    tests: pd.DataFrame
    curves: pd.DataFrame

    def to_latex(self) -> str:
        """Format the objective, the gaps and the tests as LaTeX tables.

        Returns
        -------
        str
            The tables with their captions. They need the package booktabs.
        """
        return "".join(table_latex(table, caption) for caption, table in self._captioned().items())

    def plot(self, against: Literal["evaluations", "time_s"] | None = None) -> Figure:
        """Plot each contestant's median gap, in a band between the quartiles over its seeds.

        Parameters
        ----------
        against : {"evaluations", "time_s"}, optional
            What the gap is plotted against. With None, each study has a panel for each.

        Returns
        -------
        matplotlib.figure.Figure
            The figure. It is as wide as a journal's column, and can be read in grey.
        """
        return plot_gaps(self.table, self.curves, against)

    def _repr_html_(self) -> str:
        parts = self._captioned().items()
        return "".join(f"<p>{escape(caption)}</p>{table_html(table)}" for caption, table in parts)

    def _captioned(self) -> dict[str, pd.DataFrame]:
        """Return the tables to show, by their captions. Each is narrow enough for a page."""
        table = self.table.dropna(axis="columns", how="all")
        objective = table.filter(["study", "optimizer", "runs", "failures", *_OF_THE_OBJECTIVE])
        gaps = table.drop(columns=objective.columns[2:])
        if "compiled" in gaps:
            gaps["compiled"] = gaps.compiled.map({True: "yes", False: "no"})
        names = {name: f"objective_{name}" for name in _OF_THE_OBJECTIVE}
        on_objective = (
            "The objective over the runs that did not fail: cost per kW, or with a price, minus the "
            "net present value. Less is better."
        )
        on_gaps = (
            "Gap to the best known layout, or where there is no record, to the best of these runs: "
            "median and quartiles over seeds. A failed run counts as the worst."
        )
        tables = {on_objective: objective.rename(columns=names), on_gaps: gaps}
        if len(self.tests):
            tables[self._on_tests()] = self.tests
        return tables

    def _on_tests(self) -> str:
        """Return the caption of the tests, with what makes them unfair."""
        caption = (
            "Mann-Whitney tests, with Holm's correction within each study. Cliff's delta is above 0 "
            "where the first of the pair is better."
        )
        spent = self.table.groupby("study").evaluations
        if (spent.max() > _EQUAL_BUDGETS * spent.min()).any():
            caption += " Note: the contestants did not spend equal numbers of evaluations."
        is_counted = self.table.evaluations[self.table["best"].notna()].notna()
        if is_counted.any() and not is_counted.all():
            caption += " Note: some contestants count no evaluations, so no such budget binds them."
        if self.table.failures.any():
            caption += " Note: some runs failed, and count as lost."
        return caption


def summarize(runs: pd.DataFrame | str | Path, *, control: object = None) -> Summary:
    """Compute the objective's statistics, gaps, ranks, tests and curves of many runs.

    Parameters
    ----------
    runs : DataFrame, str or Path
        The table of `compare`, or of a `sweep` over seeds, or the folder that either wrote. For
        curves, a sweep's table needs `results=True`.
    control : str or float, optional
        The name of a contestant, against which alone each other one is tested. In a sweep over one
        parameter, its value will do. With None, every pair is tested.

    Returns
    -------
    Summary
        The tables `table`, `tests` and `curves`. See `compare` for an example.

    References
    ----------
    H. B. Mann and D. R. Whitney, Annals of Mathematical Statistics 18, 50-60, 1947.

    S. Holm, A simple sequentially rejective multiple test procedure, Scandinavian Journal of
    Statistics 6, 65-70, 1979.

    N. Cliff, Dominance statistics: ordinal analyses to answer ordinal questions, Psychological
    Bulletin 114, 494-509, 1993.
    """
    contest = contest_of(runs)
    if control is not None:
        control = _contestant(control, list(contest.optimizer.unique()))
    groups = contest.groupby(["study", "optimizer"], sort=False)
    table = groups.agg(
        runs=("seed", "size"),
        failures=("error", "count"),
        best=("objective", "min"),
        mean=("objective", "mean"),
        std=("objective", "std"),
        median=("objective", "median"),
        gap=("gap", "median"),
        gap_q1=("gap", lambda gaps: quartiles(gaps)[0]),
        gap_q3=("gap", lambda gaps: quartiles(gaps)[1]),
        evaluations=("evaluations", "median"),
        run_time_s=("run_time_s", "median"),
        compiled=("result", _is_compiled),
    ).reset_index()
    table["rank"] = table.gap.round(9).groupby(table.study).rank()
    table["mean_rank"] = table.groupby("optimizer")["rank"].transform("mean")
    return Summary(table, rank_tests(contest, control), gap_curves(contest))


def _contestant(control: object, names: list[object]) -> object:
    """Return the name of the control. In a sweep over one parameter, its value will do."""
    for name in names:
        if str(name) == str(control):
            return name
    value = str(control).removesuffix(".0")
    by_value = [name for name in names if str(name).partition("=")[2] == value]
    if len(by_value) != 1:
        listed = ", ".join(f"'{name}'" for name in names)
        raise InputError(f"control is {control!r}, but the contestants are {listed}. Name one.")
    return by_value[0]


def _is_compiled(results: pd.Series) -> bool | None:
    """Return whether a contestant's search is compiled code, or None if it has no result to tell by."""
    known = results.dropna()
    return known.iloc[0].study.optimizer in COMPILED if len(known) else None
