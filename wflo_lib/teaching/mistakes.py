"""What all checks share: an answer's comparison with the right one, and advice that fits a mistake."""

import ast
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from wflo_lib.errors import InputError

NOT_ANSWERED = "Not answered yet. Put your answer in place of the three dots."
CARET = "In Python, ^ is no power. Write 2**3."
TOO_FEW_DIGITS = "That is near, but has too few digits. Give three significant digits."
TOLERANCE = 0.01  # allows for three digits at each step of a calculation by hand
_ALIKE = 0.003  # two mistakes so near each other cannot be told apart in three digits
_NEARLY = 0.05  # as far as two digits at each step may lead


class Mistake(InputError):
    """An error that tells the student what is wrong with an answer."""


def as_number(answer: Any) -> float:
    """Return an answer as one finite number, or raise Mistake."""
    if answer is ...:
        raise Mistake(NOT_ANSWERED)
    if answer is None:
        raise Mistake("That is None. Is a return missing?")
    if isinstance(answer, np.ndarray) and answer.size > 1:
        raise Mistake(f"That is {answer.size} numbers, where one is wanted. Is a sum missing?")
    try:
        value = float(np.asarray(answer).item())
    except (TypeError, ValueError, OverflowError):
        raise Mistake("Give one number, with a decimal point and without its unit.") from None
    if not math.isfinite(value):
        raise Mistake(
            f"That is {value}. Look for a division by 0, or the root of a negative number."
        )
    return value


def is_near(value: float, target: float, tolerance: float = TOLERANCE) -> bool:
    return abs(value - target) <= tolerance * abs(target)


def is_rounded(value: float, right: float) -> bool:
    """Return whether a value is the right one, rounded to one or two significant digits."""
    return any(math.isclose(value, float(f"{right:.{digits}g}")) for digits in (1, 2))


def compare(
    answer: Any, right: float, mistakes: Sequence[tuple[float, str]], tolerance: float = TOLERANCE
) -> None:
    """Raise Mistake with advice unless the answer is near the right value.

    `mistakes` has the value that each usual mistake leads to, and the advice on it.
    """
    value = as_number(answer)
    if is_near(value, right, tolerance):
        return
    nearest = min((wrong for wrong, _ in mistakes), key=lambda wrong: abs(value - wrong))
    if is_rounded(value, right) and not math.isclose(value, nearest):
        raise Mistake(TOO_FEW_DIGITS)
    if is_near(value, nearest, tolerance):
        alike = [advice for wrong, advice in mistakes if is_near(wrong, nearest, _ALIKE)]
        raise Mistake(" Or else: ".join(alike))
    shown = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    side = "high" if value > right else "low"
    if is_near(value, right, _NEARLY):
        raise Mistake(
            f"{shown} is a little too {side}. If you round, keep three digits at each step."
        )
    raise Mistake(f"{shown} is too {side}, but by none of the usual mistakes.")


def about_error(error: BaseException) -> str:
    """Return an error of the student's code in a line, with advice if it comes from a ^."""
    if isinstance(error, KeyboardInterrupt):
        return "It was stopped before it had finished."
    first_line = str(error.msg if isinstance(error, SyntaxError) else error).partition("\n")[0]
    text = f"It raised {type(error).__name__}: {first_line}".rstrip(".: ") + "."
    if isinstance(error, TypeError) and ("^" in first_line or "bitwise_xor" in first_line):
        return f"{text} {CARET}"
    return text


def has_caret(source: str) -> bool:
    """Return whether code uses ^, which between whole numbers raises no error."""
    try:
        return any(isinstance(node, ast.BitXor) for node in ast.walk(ast.parse(source)))
    except SyntaxError:  # as with IPython's % commands
        return False
