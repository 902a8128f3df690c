"""One student's exercises, and the marks so far."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd
from IPython.core.getipython import get_ipython
from IPython.core.interactiveshell import ExecutionInfo, ExecutionResult

from wflo_lib import bundle
from wflo_lib.errors import InputError
from wflo_lib.teaching import checks
from wflo_lib.teaching.given import Given, draw_given, farm_power_kw
from wflo_lib.teaching.mistakes import CARET, NOT_ANSWERED, Mistake, about_error, has_caret
from wflo_lib.teaching.wake_check import wake_function

CHECKS: dict[str, Callable[[Given, Any], None]] = {
    "A deficit": checks.deficit,
    "A wake's width": checks.width,
    "The power lost": checks.power_lost,
    "A wind direction": checks.direction,
    "Three wakes": checks.effective_speed,
    "A year's energy": checks.annual_energy,
    "A wake as a function": wake_function,
    "A small search": checks.best_plots,
}
TOPICS = dict(enumerate(CHECKS, 1))
_RIGHT = "Right."
_CALL = re.compile(r"^[^#\n]*?\b(\w+)\.check\(\s*(\d+)", re.MULTILINE)


def checks_in(source: str) -> list[tuple[str, int]]:
    """Return the variable and the exercise's number of each `exercises.check(1, ...)` in a cell."""
    return [(variable, int(number)) for variable, number in _CALL.findall(source)]


class Exercises:
    """One student's exercises of notebook 17, and the marks so far.

    In Jupyter, an error that keeps a cell from reaching its check is that exercise's feedback.

    Parameters
    ----------
    seed : int, optional
        The seed of the class.
    student : str, optional
        The student's name. Its case does not matter.

    Attributes
    ----------
    given : Given
        The student's numbers, which the seed and the name decide. The notebook says what each
        means.
    notebook : Path
        The path of notebook 17.
    """

    notebook = bundle.NOTEBOOKS / "17_exercises.ipynb"

    def __init__(self, seed: int = 0, student: str = "") -> None:
        self.given = draw_given(seed, "" if student is None else str(student))
        self._feedback = dict.fromkeys(TOPICS, NOT_ANSWERED)
        self._cell = ""  # the code that is running
        self._checked: set[int] = set()  # by that code
        if shell := get_ipython():
            shell.events.register("pre_run_cell", self._before_cell)
            shell.events.register("post_run_cell", self._after_cell)

    def check(self, number: int, answer: Any) -> None:
        """Print whether an answer is right, and else which usual mistake it looks like.

        Parameters
        ----------
        number : int
            The exercise's number, from 1 to 8.
        answer : object
            The answer, in the form that the exercise asks for. `...` counts as not answered.
        """
        if number not in TOPICS:
            raise InputError(f"There is no exercise {number!r}. They run from 1 to {len(TOPICS)}.")
        try:
            if answer is ...:
                raise Mistake(NOT_ANSWERED)
            CHECKS[TOPICS[number]](self.given, answer)
            feedback = _RIGHT
        except Mistake as mistake:
            feedback = str(mistake)
            if feedback != NOT_ANSWERED and CARET not in feedback and has_caret(self._cell):
                feedback = CARET
        self._checked.add(number)
        self._tell(number, feedback)

    def _tell(self, number: int, feedback: str) -> None:
        self._feedback[number] = feedback
        print(f"Exercise {number}: {feedback}")

    def _before_cell(self, cell: ExecutionInfo) -> None:
        self._cell = cell.raw_cell or ""
        self._checked.clear()

    def _after_cell(self, outcome: ExecutionResult | None) -> None:
        """Give a cell's error to each exercise whose check it did not reach."""
        shell = get_ipython()
        if outcome is None or shell is None:
            return
        error = outcome.error_before_exec or outcome.error_in_exec
        for variable, number in checks_in(self._cell):
            is_unchecked = number in TOPICS and number not in self._checked
            if error and is_unchecked and shell.user_ns.get(variable) is self:
                self._tell(number, about_error(error))

    def power_kw(self, plots: Sequence[int]) -> float:
        """Compute the mean power of the last exercise's farm, with turbines on some of its plots.

        Parameters
        ----------
        plots : sequence of int
            The plots' numbers, from 0 to 9, each at most once.

        Returns
        -------
        float
            The farm's mean power after wakes, in kW.
        """
        return farm_power_kw(self.given, checks.plot_numbers(plots))

    @property
    def marks(self) -> pd.DataFrame:
        """A table with a row for each exercise, from its latest check.

        It has the `topic`, whether the answer is `right`, and the `feedback`.
        """
        table = pd.DataFrame({"topic": TOPICS, "feedback": self._feedback})
        table.insert(1, "right", table.feedback == _RIGHT)
        return table.rename_axis("exercise")
