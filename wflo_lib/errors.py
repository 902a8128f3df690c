"""What a user's mistake and an interrupt raise, and the wording that messages share."""

import difflib
import os
import traceback
from collections.abc import Iterable
from functools import partial

_NEARLY_THE_SAME = 0.9
_NOT_THE_USERS = (
    "site-packages",
    "dist-packages",
    os.path.dirname(__file__),
    "<frozen",
    "<string>",
)


class InputError(ValueError):
    """The error for a parameter or file that cannot be used.

    It is a ValueError, whose message names the cause and the remedy. Jupyter shows it with your
    own lines alone, in place of the whole traceback.
    """

    def _render_traceback_(self) -> list[str]:
        """Return what Jupyter shows in place of the traceback: the message, and the user's own lines."""
        lines = [f"{type(self).__name__}: {self}"]
        error: BaseException | None = self
        while error is not None:  # a cause may lie in a function of the user's
            frames = traceback.extract_tb(error.__traceback__)
            lines += [_located(frame) for frame in frames if _is_the_users(frame.filename)]
            error = error.__cause__
        return list(dict.fromkeys(lines))


def _is_the_users(file: str) -> bool:
    is_standard = file.startswith(os.path.dirname(os.__file__))
    return not is_standard and not any(part in file for part in _NOT_THE_USERS)


def _located(frame: traceback.FrameSummary) -> str:
    place = os.path.basename(frame.filename) if os.path.isfile(frame.filename) else "the cell"
    if not frame.name.startswith("<"):
        place = f"{place} that defines {frame.name}"
    return f"  Line {frame.lineno} of {place}: {frame.line}"


class Infeasible(InputError):
    """No layout was found that meets the constraints."""


class NoRoom(InputError):
    """The site cannot hold so many turbines."""


class Interrupted(KeyboardInterrupt):
    """Stop was pressed. The message says what is kept."""

    def _render_traceback_(self) -> list[str]:
        """Return the lines that Jupyter shows in place of the traceback."""
        return [f"Interrupted. {self}"]


def nearest_name(name: str, known: Iterable[str], likeness: float = 0.0) -> str | None:
    """Return a known name that is nearly this one, or begins with it, or is at least so much alike."""
    names = list(known)
    starts = [n for n in names if n.startswith(name.lower() + "_")]
    alike = partial(difflib.get_close_matches, name.lower(), names, 1)
    nearest = alike(_NEARLY_THE_SAME) or starts or alike(likeness)
    return nearest[0] if nearest else None


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return a sentence that proposes the known name nearest to a misspelt one."""
    names = list(known)
    as_a_count = f"n_{name}"  # "turbines" is nearer to "turbine", but does not mean it
    meant = as_a_count if as_a_count in names else nearest_name(name, names)
    return f"Did you mean '{meant}'?"


def name_of(thing: object) -> str:
    """Return a function's name, also inside a partial; else the name of the thing's type."""
    thing = thing.func if isinstance(thing, partial) else thing
    name = getattr(thing, "__name__", None) if callable(thing) else None
    return (name or type(thing).__name__).strip("<>")


def called(role: str, function: object) -> str:
    """Return the words by which a message names a user's function."""
    return f"The {role} function '{name_of(function)}'"


def message_of(error: BaseException) -> str:
    if isinstance(error, KeyboardInterrupt):
        return "Interrupted."
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def first_few(faults: list[str]) -> str:
    """Join the first three sentences on violated constraints, and say how many more there are."""
    if len(faults) <= 3:
        return " ".join(faults)
    return f"{' '.join(faults[:3])} {len(faults) - 3} more rules are broken."
