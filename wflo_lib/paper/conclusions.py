"""The paper's conclusions, as tests on computed results."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from wflo_lib.paper.baselines import regular_efficiencies
from wflo_lib.result import Result, positions_m
from wflo_lib.studies.build import make_problem
from wflo_lib.studies.searches import search_site

Trial = Mapping[str, Result]  # one seed's result for each case
HOLDS, UNCLEAR, FAILS = "holds", "too small to tell", "does not hold"
_ROUNDING = 1e-9
_BUDGETS = ("quarter budget", "full budget")


def edge_preference(result: Result) -> float:
    """Return the share of the outer cells that hold a turbine, less that of the inner ones."""
    site = search_site(make_problem(result.study))
    assert site.grid is not None
    cells = set(map(tuple, site.cells.tolist()))
    taken = set(map(tuple, positions_m(result).tolist()))
    centres_m = site.grid.centres_m(site.cells).tolist()
    outer, inner = [], []
    for (column, row), centre_m in zip(site.cells.tolist(), centres_m, strict=True):
        neighbours = {(column + 1, row), (column - 1, row), (column, row + 1), (column, row - 1)}
        is_filled = tuple(centre_m) in taken
        if neighbours <= cells:
            inner.append(is_filled)
        else:
            outer.append(is_filled)
    return float(np.mean(outer) - np.mean(inner)) if inner else 0.0


def gain_over_regular(result: Result) -> float:
    """Return the relative gain in power over the best regular pattern of as many turbines."""
    return result.efficiency / max(regular_efficiencies(result).values()) - 1


def power_lost_at_20(result: Result) -> float:
    """Return the share of its power that a layout loses at an effective distance of 20."""
    far = make_problem(result.study.replace(effective_distance=20))
    return 1 - far.power_kw(positions_m(result)) / result.power_kw


def _half_interval(values: np.ndarray) -> float:
    """Return half the width of the 95 % confidence interval of the mean, by Student's t."""
    n = len(values)
    if n < 2:
        return np.inf
    return stdtrit(n - 1, 0.975) * values.std(ddof=1) / n**0.5


@dataclass(frozen=True)
class Claim:
    """One of the paper's conclusions, with the measure that tests it.

    It holds where `measure` of the `cases` is above 0, or is below `limit` if there is one.

    A claim about the model is measured on a `fixed` layout, so no chance of a search enters it.
    """

    text: str
    cases: tuple[str, ...]
    measure: Callable[..., float]
    meaning: str
    limit: float | None = None
    fixed: bool = False

    def margins(self, values: Sequence[float]) -> np.ndarray:
        """Return by how much the claim holds at each value: negative where it fails."""
        return np.array(values) if self.limit is None else self.limit - np.array(values)

    def verdict(self, values: Sequence[float]) -> str:
        """Return HOLDS, FAILS or UNCLEAR, from the measure's value in each trial."""
        margins = self.margins(values)
        if self.fixed:
            low, high = margins.min(), margins.max()
        else:
            half_width = _half_interval(margins)
            low, high = margins.mean() - half_width, margins.mean() + half_width
        if low > _ROUNDING:
            return HOLDS
        if high < -_ROUNDING:
            return FAILS
        return UNCLEAR


CLAIMS = (
    Claim(
        "A larger GA budget barely moves efficiency",
        _BUDGETS,
        lambda small, full: abs(full.efficiency - small.efficiency),
        "change in efficiency; under 1 % holds",
        0.01,
    ),
    Claim(
        "A larger GA budget raises power",
        _BUDGETS,
        lambda small, full: full.power_kw / small.power_kw - 1,
        "power gained from a quarter to the full budget",
    ),
    Claim(
        "Turbines gather at the edges",
        ("distance 6",),
        edge_preference,
        "outer cells filled, less inner cells filled",
    ),
    Claim(
        "A longer effective distance lowers efficiency",
        ("distance 6",),
        lambda near: near.efficiency * power_lost_at_20(near),
        "efficiency lost from 6 to 20, on a fixed layout",
        fixed=True,
    ),
    Claim(
        "A longer effective distance lowers power",
        ("distance 6",),
        power_lost_at_20,
        "power lost from 6 to 20, on a fixed layout",
        fixed=True,
    ),
    Claim(
        "Wider cells raise power, either way",
        ("distance 6", "wide x", "wide y"),
        lambda base, *wide: min(run.power_kw for run in wide) / base.power_kw - 1,
        "the smaller gain in power",
    ),
    Claim(
        "Cells wide from west to east are best",
        ("wide x", "wide y"),
        lambda x, y: 1 - x.cost_per_kw / y.cost_per_kw,
        "cost per power saved against cells wide from south to north",
    ),
    Claim(
        "The optimised layout beats a traditional one",
        ("distance 6",),
        gain_over_regular,
        "power gained over the best regular pattern",
    ),
)


def verdicts(trials: pd.DataFrame | Sequence[Trial]) -> pd.DataFrame:
    """Test each of the paper's claims over trials that differ in their seed alone.

    A claim about a search is too small to tell if the 95 % interval of its mean effect (Student's
    t) includes no effect, as it always does with one trial. One about the model is tested on each
    trial's layout, and must go the same way on all.

    Parameters
    ----------
    trials : DataFrame or sequence of mapping
        A sweep's table with `case`, `seed` and `result`, or a list that maps cases to results for
        each seed. The cases are named as in `all_cases`.

    Returns
    -------
    DataFrame
        A row for each claim whose cases some trial has, with these columns:

        - `claim`: its text.
        - `verdict`: "holds", "too small to tell" or "does not hold".
        - `holds in`, `share`: the trials in which it holds, as text ("4 of 5") and as a fraction.
        - `median`, `spread`: the median and the range of its effect in per cent, as text.

    References
    ----------
    Khanali et al. 2018.
    """
    if isinstance(trials, pd.DataFrame):
        by_seed = trials.groupby("seed")
        trials = [dict(zip(runs.case, runs.result, strict=True)) for _, runs in by_seed]
    rows = []
    for claim in CLAIMS:
        complete = [trial for trial in trials if set(claim.cases) <= set(trial)]
        if not complete:
            continue
        values = [claim.measure(*(trial[case] for case in claim.cases)) for trial in complete]
        n_held = int((claim.margins(values) > _ROUNDING).sum())
        least, median, most = 100 * np.quantile(values, [0, 0.5, 1])
        rows.append(
            (
                claim.text,
                claim.verdict(values),
                f"{n_held} of {len(values)}",
                n_held / len(values),
                f"{median:.3g}% ({claim.meaning})",
                f"{least:.3g}% to {most:.3g}%",
            )
        )
    return pd.DataFrame(rows, columns=["claim", "verdict", "holds in", "share", "median", "spread"])
