"""The one way in which readers decide what a file holds.

A reader proposes a candidate for each part of the file: a member, sheet, layer or turbine. Those
that fit best are read. One that raises, as its values cannot be true, is rejected. If exactly one
is left, it is the reading. If several are left, the user picks one with FILE#name.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Generic, NoReturn, Protocol, TypeVar

from wflo_lib.errors import InputError, suggestion
from wflo_lib.files.kinds import refuse_known_kind
from wflo_lib.files.names import is_exactly, is_loosely, listed
from wflo_lib.files.source import File, Source
from wflo_lib.preview import TableError, cause_of
from wflo_lib.warning import Warnings


class Named(Protocol):
    @property
    def names(self) -> tuple[str, ...]:
        """The names by which FILE#name may pick this part, from the outside in."""


T = TypeVar("T")
Part = TypeVar("Part", bound=Named)


class Fit(IntEnum):
    """How well a part suits the reader, judged before its values are read. The best comes first."""

    MARKED = 0  # whole, and the file marks it out among its like, as a turbine's normal mode
    WHOLE = 1
    PARTLY = 2  # it can serve, but lacks something, such as directions or a header
    OTHER_TABLE = 3
    NOT_AT_ALL = 4


@dataclass(frozen=True)
class Candidate(Generic[T]):
    """One part of a file that a reader could read.

    `read` returns the reading, or raises an InputError. `plural` is what several are called. With
    `has_layers`, it has parts of its own that only reading shows, and picks among them itself.
    """

    names: tuple[str, ...]
    read: Callable[[], T]
    fit: Fit = Fit.WHOLE
    plural: str = ""
    has_layers: bool = False


def refusal(names: tuple[str, ...], error: InputError, fit: Fit) -> Candidate[T]:
    """Return a candidate whose reading raises `error`."""

    def read() -> NoReturn:
        raise error

    return Candidate(names, read, fit)


def decide(
    file: File,
    propose: Callable[[Source], Iterable[Candidate[T]]],
    plural: str,
    warnings: Warnings,
    parameter: str = "",
) -> T:
    """Return the one reading of the file that fits best and succeeds, or raise an InputError.

    `plural` is what the reader seeks, such as turbines. `parameter` is one that picks a part too.
    """
    candidates = _picked_candidates(file, _proposals(file, propose))
    best = min(candidate.fit for candidate in candidates)
    if best == Fit.NOT_AT_ALL and len(file.sources) > 1:
        refuse_known_kind(str(file.path), b"")  # such as an office document, which is an archive

    accepted: list[Candidate[T]] = []
    reasons: list[InputError] = []
    for candidate in candidates:
        if candidate.fit == best:
            try:
                reading = candidate.read()
                accepted.append(candidate)
            except InputError as reason:
                reasons.append(reason)

    if not accepted:
        raise _with_other_parts(max(reasons, key=_nearness), candidates)
    plural = accepted[0].plural or plural
    if len(accepted) > 1:
        names = _distinguishing_names(accepted)
        by = f" with {parameter} or after a #" if parameter else ""
        raise InputError(
            f"{file.path}: holds several {plural}: {listed(names)}. Pick one{by}, as in "
            f"{file.path.name}#{names[0]}"
        )
    for why in reasons[:3]:
        warnings.add("part_unused", f"A part of the file is not used. {cause_of(why)}")
    passed_over = [each for each in candidates if best < each.fit == Fit.WHOLE]
    if passed_over:
        names = _distinguishing_names([*accepted, *passed_over])
        warnings.add(
            "several_readings",
            f"{file.path.name} holds {len(names)} {plural}: {listed(names)}. Of several, the "
            f"likeliest is used, '{names[0]}'. Pick another as in {file.path.name}#{names[1]}",
        )
    return reading


def _picked_candidates(file: File, proposed: list[Candidate[T]]) -> list[Candidate[T]]:
    """Return the candidates that the name after # means.

    If none has that name, it may be a layer's, or the file may be unreadable.
    """
    layered = [each for each in proposed if each.has_layers]
    unreadable = [each for each in proposed if each.fit > Fit.PARTLY and not each.names]
    return _named(file.pick, proposed) or layered or unreadable or picked(file, proposed)


def picked(file: File, parts: list[Part]) -> list[Part]:
    """Return the parts that the name after # means, or all parts if there is no such name."""
    found = _named(file.pick, parts)
    if found or not file.pick:
        return found
    names = list(dict.fromkeys(name for part in parts for name in part.names))
    if not names:
        raise InputError(
            f"{file.path}: has no sheets, layers or other parts to pick from. Leave '{file.pick}' out."
        )
    raise InputError(
        f"{file.path}: has nothing named '{file.pick}'. It holds {listed(names)}. "
        f"{suggestion(file.pick, names)}"
    )


def _named(pick: str, parts: list[Part]) -> list[Part]:
    if not pick:
        return parts
    exact = [part for part in parts if is_exactly(pick, part.names)]
    return exact or [part for part in parts if is_loosely(pick, part.names)]


def _proposals(
    file: File, propose: Callable[[Source], Iterable[Candidate[T]]]
) -> list[Candidate[T]]:
    candidates: list[Candidate[T]] = []
    for source in file.sources:
        try:
            candidates += propose(source)
        except InputError as error:
            if len(file.sources) == 1:
                raise
            # An archive may also hold pictures, or a manual.
            candidates.append(refusal(source.names, error, Fit.NOT_AT_ALL))
    if not candidates:
        raise InputError(f"{file.path}: holds no rows. Export it again.")
    return candidates


def _nearness(reason: InputError) -> tuple[bool, float]:
    return reason.nearness if isinstance(reason, TableError) else TableError.nearness


def _with_other_parts(reason: InputError, candidates: Sequence[Named]) -> InputError:
    """Return the error with a list of the file's parts added, if it has several."""
    parts = {candidate.names[0] for candidate in candidates if candidate.names}
    if len(parts) < 2:
        return reason
    cause, newline, rest = str(reason).partition("\n")
    others = f"The file's parts are {listed(sorted(parts))}; FILE#name picks one."
    reason.args = (f"{cause} {others}{newline}{rest}",)
    return reason


def _distinguishing_names(parts: Sequence[Named]) -> list[str]:
    """Return what to write after # for each part: a name that it alone has, or else all its names."""
    counts = Counter(name for part in parts for name in set(part.names))
    telling = []
    for part in parts:
        own = [name for name in part.names if counts[name] == 1]
        telling.append(own[0] if own else "#".join(part.names))
    return telling
