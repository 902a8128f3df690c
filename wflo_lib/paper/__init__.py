"""Khanali et al. 2018: what it reports, its scenarios, and tests of its claims.

Read `reported.py` first, then `cases.py` and `conclusions.py`. Notebooks 03 to 07 use them.
"""

from wflo_lib.paper.baselines import against_baselines
from wflo_lib.paper.cases import COLUMNS, PAPER, all_cases, spread
from wflo_lib.paper.conclusions import verdicts
from wflo_lib.paper.layouts import as_bits, best_layout, score_layouts
from wflo_lib.paper.reported import (
    FIGURES,
    beside_paper,
    consistent_counts,
    lone_power_in_stated_wind,
    misfit,
)
from wflo_lib.paper.sampling import bootstrap_yields, intervals

MEANINGS = {
    "PAPER": "The study of the paper's base case.",
    "FIGURES": "A table of the figures in its text: `case`, `figure`, `paper`, and their `status`.",
    "COLUMNS": "The figures that our Tables 3 to 5 show.",
}
__all__ = [
    "PAPER",
    "FIGURES",
    "COLUMNS",
    "all_cases",
    "spread",
    "beside_paper",
    "misfit",
    "verdicts",
    "against_baselines",
    "as_bits",
    "score_layouts",
    "best_layout",
    "consistent_counts",
    "lone_power_in_stated_wind",
    "bootstrap_yields",
    "intervals",
]
