"""One student's exercises, and the marks so far."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from wflo_lib import bundle
from wflo_lib.errors import InputError
from wflo_lib.teaching.checks import CHECKS, NOT_ANSWERED, Mistake, plot_numbers
from wflo_lib.teaching.given import draw_given, farm_power_kw

_RIGHT = "Right."


class Exercises:
    """One student's exercises of notebook 17, and the marks so far.

    `notebook` is that notebook's path. The seed and the name decide the numbers in `given`.
    """

    notebook = bundle.NOTEBOOKS / "17_exercises.ipynb"

    def __init__(self, seed: int = 0, student: str = "") -> None:
        self.given = draw_given(seed, "" if student is None else str(student))
        self._topics = dict(enumerate(CHECKS, 1))
        self._feedback = dict.fromkeys(self._topics, NOT_ANSWERED)

    def check(self, number: int, answer: Any) -> None:
        """Print whether the answer to an exercise is right, and else which usual mistake it looks like."""
        if number not in self._topics:
            raise InputError(f"There is no exercise {number!r}. They run from 1 to {len(CHECKS)}.")
        try:
            if answer is ...:
                raise Mistake(NOT_ANSWERED)
            CHECKS[self._topics[number]](self.given, answer)
            self._feedback[number] = _RIGHT
        except Mistake as mistake:
            self._feedback[number] = str(mistake)
        print(f"Exercise {number}: {self._feedback[number]}")

    def power_kw(self, plots: Sequence[int]) -> float:
        """Return the mean power in kW of the last exercise's farm, with turbines on these plots."""
        return farm_power_kw(self.given, plot_numbers(plots))

    @property
    def marks(self) -> pd.DataFrame:
        """A table with a row for each exercise, from its latest check: `topic`, `right`, `feedback`."""
        table = pd.DataFrame({"topic": self._topics, "feedback": self._feedback})
        table.insert(1, "right", table.feedback == _RIGHT)
        return table.rename_axis("exercise")
