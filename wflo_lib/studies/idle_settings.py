"""The settings of a search that its optimiser never reads, and which so cannot change the result."""

from typing import Any

from wflo_lib.parameters.values import is_genetic, shown
from wflo_lib.search.rounds import Found
from wflo_lib.study import Study
from wflo_lib.warning import WarningRecord

_OF_THE_GA = ("population", "generations", "crossover_rate", "mutation_rate")
SETTINGS = (*_OF_THE_GA, "max_evaluations", "effort")


def about_idle_settings(study: Study, found: Found) -> list[WarningRecord]:
    """Warn of each setting that differs from its default, and that the optimiser did not read."""
    if callable(study.optimizer):
        read = {"max_evaluations", *found.settings_read}  # wflo itself keeps that budget
    elif is_genetic(study.optimizer):
        read = {"max_evaluations", *_OF_THE_GA}
    else:
        read = {"effort"}
    changed = [
        name for name in SETTINGS if getattr(study, name) != Study.model_fields[name].default
    ]
    return [idle_warning(study, name) for name in changed if name not in read]


def idle_warning(study: Study, name: str) -> WarningRecord:
    """Return the warning that this study's optimiser does not read that setting."""
    text = f"{name} has no effect on optimizer: {shown(study.optimizer)}."
    if callable(study.optimizer):
        text += f" It never read problem.study.{name}."
    return WarningRecord("parameter_unused", text)


class _NotingStudy(Study, defer_build=True):  # type: ignore[metaclass]
    """A study that notes which of its settings are read. Its copies note nothing."""

    __slots__ = ("_names_read",)

    def __getattribute__(self, name: str) -> Any:
        is_all = name == "__dict__"  # as for `replace`, `model_dump` or a copy
        if is_all or name in SETTINGS:
            names_read: set[str] = getattr(self, "_names_read", set())
            names_read.update(SETTINGS if is_all else [name])
        return super().__getattribute__(name)


def noting_reads(study: Study, names_read: set[str]) -> Study:
    """Return an equal study, which adds the name of each setting that is read to the set."""
    noting = object.__new__(_NotingStudy)
    noting.__setstate__(study.__getstate__())
    object.__setattr__(noting, "_names_read", names_read)
    return noting
