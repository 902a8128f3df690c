"""Warnings on inputs and layouts, as they travel from the readers to a result or a report.

Whatever users see as `warnings` holds only the texts. Code that must tell one warning from another
looks at its code or its severity, and never at its words.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Protocol, TypeVar


class Severity(IntEnum):
    MINOR = 1  # it hardly changes the answer
    MAJOR = 2  # it may change the answer


@dataclass(frozen=True)
class WarningRecord:
    """One warning. Its `code` names the cause, which several warnings may share."""

    code: str
    text: str
    severity: Severity = Severity.MAJOR

    def prefixed(self, prefix: str) -> "WarningRecord":
        """Return the same warning with words before its text, which say what it is about."""
        return replace(self, text=prefix + self.text)

    def as_minor(self) -> "WarningRecord":
        return replace(self, severity=Severity.MINOR)


class Warnings(list[WarningRecord]):
    """A list in which a reader or a builder collects its warnings."""

    def add(self, code: str, text: str, severity: Severity = Severity.MAJOR) -> None:
        self.append(WarningRecord(code, text, severity))


def gravest_first(warnings: Iterable[WarningRecord]) -> list[WarningRecord]:
    """Return each text once, with the minor warnings last."""
    by_text: dict[str, WarningRecord] = {}
    for warning in warnings:
        by_text.setdefault(warning.text, warning)
    return sorted(by_text.values(), key=lambda warning: -warning.severity)


def texts_of(warnings: Iterable[WarningRecord]) -> list[str]:
    return [warning.text for warning in warnings]


class _WindOrResult(Protocol):
    """An object whose `warnings` are texts, which a user may edit, with records behind them."""

    @property
    def warnings(self) -> Sequence[str]: ...

    @property
    def _warning_records(self) -> Sequence[WarningRecord]: ...


T = TypeVar("T", bound=_WindOrResult)


def warnings_of(thing: _WindOrResult) -> list[WarningRecord]:
    """Return a record for each text of a Wind or a Result. A text that has none counts as major."""
    return records_for(thing.warnings, thing._warning_records)


def records_for(texts: Iterable[str], known: Iterable[WarningRecord]) -> list[WarningRecord]:
    """Return the known record of each text, or else a new one that is major."""
    by_text = {warning.text: warning for warning in known}
    return [by_text.get(text) or WarningRecord("unknown", text) for text in texts]


def with_warnings(thing: T, warnings: Sequence[WarningRecord]) -> T:
    """Return a Wind or a Result with these warnings in place of its own."""
    container = list if isinstance(thing.warnings, list) else tuple
    texts = container(texts_of(warnings))
    return replace(thing, warnings=texts, _warning_records=tuple(warnings))  # type: ignore[type-var]


def with_more_warnings(
    thing: T, *, first: Sequence[WarningRecord] = (), last: Sequence[WarningRecord] = ()
) -> T:
    """Return a Wind or a Result with further warnings, before or after its own."""
    return with_warnings(thing, [*first, *warnings_of(thing), *last])
