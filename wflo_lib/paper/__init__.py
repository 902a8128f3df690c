"""Khanali et al. 2018: what it reports, its scenarios, and an audit of both."""

from wflo_lib.paper.scenarios import COLUMNS, PAPER, spread

MEANINGS = {
    "PAPER": "The study of the paper's base case.",
    "COLUMNS": "The figures that our Tables 3 to 5 show.",
}
__all__ = ["PAPER", "COLUMNS", "spread"]
