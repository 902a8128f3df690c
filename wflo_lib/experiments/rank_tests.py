"""Tests of whether one contestant's runs are better than another's. They need only the runs' order."""

from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import mannwhitneyu, rankdata

COLUMNS = ["study", "optimizer", "against", "wins", "p", "p_holm", "effect_size"]
_MOST_EXACT_RUNS = 100  # of a pair; beyond, the normal approximation is good


def rank_tests(runs: pd.DataFrame, control: object | None) -> pd.DataFrame:
    """Return a test of each pair of contestants on each study, or of each against the control.

    `wins` is the share of pairs of runs in which the first is better, where a tie counts half. The
    effect size is Cliff's delta: the share that it wins, less the share that it loses.
    """
    rows = []
    for study, of_study in runs.groupby("study", sort=False):
        gaps = {
            name: part.gap.round(9).clip(upper=1e300)
            for name, part in of_study.groupby("optimizer", sort=False)
        }
        pairs = list(combinations(gaps, 2))
        if control is not None:
            pairs = [(name, control) for name in gaps if name != control and control in gaps]
        tests = [_wins_and_p(gaps[first], gaps[second]) for first, second in pairs]
        corrected = holm(np.array([p for _, p in tests]))
        for pair, (wins, p), p_holm in zip(pairs, tests, corrected, strict=True):
            rows.append((study, *pair, wins, p, p_holm, 2 * wins - 1))
    return pd.DataFrame(rows, columns=COLUMNS)


def _wins_and_p(first: pd.Series, second: pd.Series) -> tuple[float, float]:
    test = mannwhitneyu(second, first)
    wins = test.statistic / (len(first) * len(second))
    if len(first) + len(second) <= _MOST_EXACT_RUNS:
        return wins, exact_p(first, second)
    return wins, np.nan_to_num(test.pvalue, nan=1.0)


def holm(p: np.ndarray) -> np.ndarray:
    """Return the p-values with Holm's correction for multiple tests, in their given order."""
    order = np.argsort(p)
    scaled = p[order] * np.arange(len(p), 0, -1)
    corrected = np.minimum(1, np.maximum.accumulate(scaled))
    return corrected[np.argsort(order)]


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
