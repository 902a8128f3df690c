"""The paper's conclusions as tests on computed results, and its figures beside ours."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wflo_lib.paper.reported import FIGURES
from wflo_lib.result import Result, positions_m
from wflo_lib.search.baselines import checkerboard, random_cells, regular_lines, square_array
from wflo_lib.studies.build import make_problem, search_site
from wflo_lib.studies.run import evaluate
from wflo_lib.studies.scoring import score

Cases = Mapping[str, Result]
VERDICT_HEADINGS = {
    "holds": "Claims of the paper that hold for every seed",
    "mixed": "Claims that depend on the seed",
    "does not hold": "Claims that hold for no seed",
}
_BUDGETS = ("quarter budget", "half budget", "full budget")


def edge_preference(result: Result) -> float:
    """Share of the outer cells that hold a turbine, less the share of the inner ones."""
    site = search_site(make_problem(result.study))
    assert site.grid is not None
    cells = set(map(tuple, site.cells.tolist()))
    outer = np.array(
        [
            not {(c + 1, r), (c - 1, r), (c, r + 1), (c, r - 1)} <= cells
            for c, r in site.cells.tolist()
        ]
    )
    taken = set(map(tuple, positions_m(result).tolist()))
    filled = np.array(
        [tuple(centre) in taken for centre in site.grid.centres_m(site.cells).tolist()]
    )
    return float(filled[outer].mean() - filled[~outer].mean()) if (~outer).any() else 0.0


def _regular_efficiencies(result: Result) -> dict[str, float]:
    problem = replace(make_problem(result.study), fine_climate=None)
    site, n = search_site(problem), result.n_turbines
    return {
        "straight lines": max(
            score(problem, regular_lines(site, n, axis)).efficiency for axis in (0, 1)
        ),
        "checkerboard": score(problem, checkerboard(site, n)).efficiency,
    }


def gain_over_regular(result: Result) -> float:
    """Power over that of the best regular pattern of as many cells, less 1."""
    return result.efficiency / max(_regular_efficiencies(result).values()) - 1


@dataclass(frozen=True)
class Claim:
    """It holds where `measure` of the `cases` is above 0, or is below `limit` if there is one."""

    text: str
    cases: tuple[str, ...]
    measure: Callable[..., float]
    meaning: str
    limit: float | None = None

    def value(self, results: Cases) -> float:
        return self.measure(*(results[case] for case in self.cases))

    def holds(self, value: float) -> bool:
        return value > 1e-9 if self.limit is None else value < self.limit


CLAIMS = (
    Claim(
        "A larger GA budget barely moves efficiency",
        _BUDGETS,
        lambda *runs: float(np.ptp([run.efficiency for run in runs])),
        "range of efficiency; under 1 % holds",
        0.01,
    ),
    Claim(
        "A larger GA budget raises power",
        _BUDGETS[::2],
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
        ("distance 6", "distance 20"),
        lambda near, far: near.efficiency - far.efficiency,
        "efficiency lost from 6 to 20",
    ),
    Claim(
        "A longer effective distance lowers power",
        ("distance 6", "distance 20"),
        lambda near, far: 1 - far.power_kw / near.power_kw,
        "power lost from 6 to 20",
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


def verdicts(trials: Sequence[Cases]) -> pd.DataFrame:
    """Each claim over those of the trials, seeds or readings, that have its cases."""
    rows = []
    for claim in CLAIMS:
        values = [claim.value(trial) for trial in trials if set(claim.cases) <= set(trial)]
        if not values:
            continue
        held = sum(map(claim.holds, values))
        verdict = "holds" if held == len(values) else "mixed" if held else "does not hold"
        measured = f"{np.median(values):+.3%} ({claim.meaning})"
        rows.append((claim.text, verdict, f"{held} of {len(values)}", held / len(values), measured))
    return pd.DataFrame(rows, columns=["claim", "verdict", "holds in", "share", "median"])


def listed(claims: Iterable[str]) -> str:
    """Claims as part of a sentence."""
    return "; ".join(claim[0].lower() + claim[1:] for claim in claims) or "none"


def beside_paper(best: Cases) -> pd.DataFrame:
    """The paper's figures with `ours`, the `difference`, and that `relative` to the paper's."""
    ours = np.array([getattr(best[row.case], row.figure) for row in FIGURES.itertuples()])
    return FIGURES.assign(
        ours=ours, difference=ours - FIGURES.paper, relative=ours / FIGURES.paper - 1
    )


def beside_paper_text(table: pd.DataFrame) -> pd.DataFrame:
    """That table, worded for a reader."""
    wording = {
        "n_turbines": ("Turbines", "{:.0f}", "{:+.0f}"),
        "power_kw": ("Mean power (kW)", "{:,.1f}", "{:+,.1f}"),
        "efficiency": ("Efficiency", "{:.2%}", "{:+.2%}"),
        "cost": ("Cost", "{:.1f}", "{:+.1f}"),
    }
    rows = []
    for row in table.itertuples():
        name, plain, signed = wording[row.figure]
        rows.append(
            (
                row.case,
                name,
                plain.format(row.paper),
                row.status,
                plain.format(row.ours),
                signed.format(row.difference),
            )
        )
    return pd.DataFrame(
        rows,
        columns=["case", "figure", "the paper's", "its standing", "ours, computed", "difference"],
    )


def against_baselines(result: Result, n_random: int = 100) -> dict[str, float]:
    """Efficiency of a layout, and of unsearched ones with as many turbines."""
    problem = replace(make_problem(result.study), fine_climate=None)
    site, n, rng = search_site(problem), result.n_turbines, np.random.default_rng(result.study.seed)
    array = square_array(site, n, 0)
    return {
        "optimised": result.efficiency,
        **_regular_efficiencies(result),
        "random cells": float(
            np.mean(
                [score(problem, random_cells(site, n, rng)).efficiency for _ in range(n_random)]
            )
        ),
        "square array, off the cells": np.nan
        if array is None
        else score(problem, array).efficiency,
    }


def rescored(result: Result, wake: str) -> float:
    """Efficiency of the same layout under another wake model."""
    return evaluate(result.study.replace(wake=wake), result.layout).efficiency
