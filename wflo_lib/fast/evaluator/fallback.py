"""The giving up of a model's compiled code for the core, which is said once, with its cause."""

import traceback
import warnings
from collections.abc import Callable
from typing import TypeVar
from weakref import WeakSet

import numba

from wflo_lib.fast.compiler.operations import Untraceable
from wflo_lib.wakes import Model

T = TypeVar("T")

_IN_NUMPY = "This wake model runs in NumPy, which is right but far slower"
# No line of these is the user's to change, but for the wakes of the core.
_LIBRARIES = ("wflo_lib", "numpy", "scipy", "pandas", "numba", "llvmlite")
_CORE_WAKES = ("wflo_lib.wakes", "wflo_lib.equations")
_given_up: WeakSet[Model] = WeakSet()
_said: set[str] = set()


def attempt(model: Model, work: Callable[[], T]) -> T | None:
    """Return what work on a model's compiled code gives, or None if the core has to do it."""
    if numba.config.DISABLE_JIT or model in _given_up:  # type: ignore[attr-defined]
        return None
    try:
        return work()
    except Exception as error:  # a user's function may do anything with what it takes for an array
        _give_up_on_error(model, error)
        return None


def give_up(model: Model, cause: str, file_name: str = "wflo", line_number: int = 0) -> None:
    """Leave a model to the core from now on, and warn of that at a line of a file."""
    _given_up.add(model)
    message = f"{_IN_NUMPY}: {cause}"
    if message not in _said:
        _said.add(message)
        warnings.warn_explicit(message, UserWarning, file_name, line_number)


def _give_up_on_error(model: Model, error: Exception) -> None:
    if isinstance(error, Untraceable):
        cause = f"{error}."
    else:
        first_line = str(error).partition("\n")[0]
        cause = f"compiling it raised {type(error).__name__}: {first_line}."
    line = _users_line(error)
    if line is None:
        give_up(model, cause)
        return
    advice = f"For speed, change line {line.lineno}, in {line.name}: {line.line}"
    give_up(model, f"{cause} {advice}", line.filename, line.lineno or 0)


def _users_line(error: Exception) -> traceback.FrameSummary | None:
    """Return the innermost line of a wake function that led to an error, if one did."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    modules = [frame.f_globals.get("__name__", "") for frame in frames]
    if "wflo_lib.energy" not in modules:  # it was not the tracing that failed
        return None
    lines = traceback.extract_tb(error.__traceback__)
    for module, line in reversed(list(zip(modules, lines, strict=True))):
        if module in _CORE_WAKES or module.partition(".")[0] not in _LIBRARIES:
            return line
    return None
