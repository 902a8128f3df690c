"""Whether a model runs as compiled code. If it falls back to the core, a warning says why, once."""

import traceback
import warnings
from functools import lru_cache, partial
from inspect import isfunction, ismethod
from types import CodeType
from typing import Any
from weakref import WeakSet

import numba
import numpy as np

from wflo_lib.farm.farm import Farm
from wflo_lib.farm.wake import Wake
from wflo_lib.fast.compiler.operations import Untraceable
from wflo_lib.fast.evaluator import compiled
from wflo_lib.interrupts import signals_held

_IN_NUMPY = "This wake model runs in NumPy, with the same figures but far more slowly"
_DIFFERS = (
    "its compiled code gave other figures than NumPy on this layout. For speed, look for a line "
    "that asks for an input's type or shape, changes a value in place, or keeps one between calls."
)
# No line of these is the user's to change, but for a built-in wake. PyWake wraps np.asarray.
_LIBRARIES = ("wflo_lib", "numpy", "scipy", "pandas", "numba", "llvmlite", "py_wake")
_CORE_WAKES = ("wflo_lib.wakes", "wflo_lib.equations")
_distrusted: WeakSet[Wake] = WeakSet()
_said: set[str] = set()


def is_compiled(farm: Farm, is_adjoint: bool = False) -> bool:
    """Return whether a farm's means, or its gradient, come from compiled code and not the core."""
    if numba.config.DISABLE_JIT or farm.wake in _distrusted:  # type: ignore[attr-defined]
        return False
    return _compiles(farm, is_adjoint)


def distrust(wake: Wake) -> None:
    """Leave a wake to the core from now on, as its compiled code has given other figures."""
    _distrusted.add(wake)
    warnings.warn_explicit(f"{_IN_NUMPY}: {_DIFFERS}", UserWarning, "wflo", 0)


@lru_cache(maxsize=64)
def _compiles(farm: Farm, is_adjoint: bool) -> bool:
    """Trace, compile and try all that a farm needs, on a lone turbine. Return whether that worked."""
    lone = farm.fleet(farm.layout(np.zeros((1, 2))))
    with signals_held():  # what a signal's handler raises is no failure to compile
        try:
            if is_adjoint:
                compiled.gradient(farm, lone, 1)
            else:
                compiled.means(farm, lone)
        except Exception as error:  # a user's function may do anything with its supposed arrays
            _say_once(error, farm.wake)
            return False
    return True


def _say_once(error: Exception, wake: Wake) -> None:
    if isinstance(error, Untraceable):
        message = f"{_IN_NUMPY}: {error}."
    else:
        first_line = str(error).partition("\n")[0]
        message = f"{_IN_NUMPY}: compiling it raised {type(error).__name__}: {first_line}."
    file_name, number = "wflo", 0
    if line := _users_line(error, wake):
        file_name, number = line.filename, line.lineno or 0
        message += f" For speed, change line {number}, in {line.name}: {line.line}"
    elif isinstance(error, Untraceable) and (code := _wrapped_code(error)):
        file_name, number = code.co_filename, code.co_firstlineno
        message += (
            f" For speed, give {code.co_name}, of line {number}, without its wrapper. It must then "
            "take arrays, with np.where in place of an `if`."
        )
    if message not in _said:
        _said.add(message)
        warnings.warn_explicit(message, UserWarning, file_name, number)


def _users_line(error: Exception, wake: Wake) -> traceback.FrameSummary | None:
    """Return the innermost line of a wake function that led to an error, if one did."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    modules = [frame.f_globals.get("__name__", "") for frame in frames]
    if "wflo_lib.energy" not in modules:  # it was not the tracing that failed
        return None
    lines = traceback.extract_tb(error.__traceback__)
    for module, line in reversed(list(zip(modules, lines, strict=True))):
        is_built_in_wake = module in _CORE_WAKES and not wake.is_custom
        if is_built_in_wake or module.partition(".")[0] not in _LIBRARIES:
            return line
    return None


def _wrapped_code(error: Exception) -> CodeType | None:
    """Return the code of the user's function that failed, from inside a wrapper such as np.vectorize.

    Such a wrapper refuses the tracer's symbols before any line of the function runs.
    """
    given: Any = None
    for frame, _ in traceback.walk_tb(error.__traceback__):
        given = getattr(frame.f_locals.get("self"), "function", given)  # that of a guard
    while given is not None and not (isfunction(given) or ismethod(given)):
        if isinstance(given, partial):
            given = given.func
        elif isinstance(given, np.vectorize):
            given = given.pyfunc
        else:
            given = getattr(given, "__wrapped__", None)  # as under numba.vectorize
    return getattr(given, "__code__", None)
