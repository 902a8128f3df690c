"""Comparisons of optimisers, on the same studies and seeds and with one evaluator."""

import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wflo_lib import bundle, equations
from wflo_lib.energy import annual_energy_gwh
from wflo_lib.errors import InputError
from wflo_lib.experiments.contest import check_one_objective, with_gaps
from wflo_lib.experiments.sweeps import (
    about_failures,
    distinct_labels,
    expand,
    label_of,
    sweep_cases,
    tell_of_idle_settings,
)
from wflo_lib.farm.site import DEFAULT_DIAMETERS
from wflo_lib.files.store.layout import write_table
from wflo_lib.files.store.study import load_study
from wflo_lib.parameters.values import is_genetic
from wflo_lib.result import FIGURES, MORE_FIGURES, OPTIONAL_FIGURES, Result, objective_of
from wflo_lib.search.rounds import Monitor
from wflo_lib.studies.build import make_problem
from wflo_lib.studies.inputs.checksums import checksums, run_key
from wflo_lib.studies.run import optimize_problem
from wflo_lib.studies.watching import Progress, watch_runs
from wflo_lib.study import SEARCH_PARAMETERS, Study, given

_NO_RECORD = (np.nan, "the best of these runs")


def compare(
    studies: Any,
    optimizers: Any,
    *,
    seeds: Iterable[int] = range(5),
    budget: int | None = None,
    out: str | Path | None = None,
    scheduler: str | None = None,
    workers: int = 1,
    progress: bool = True,
) -> pd.DataFrame:
    """Run each optimiser on each study and seed, for `summarize`.

    Each run gets one core, and by default they take turns, so that their times can be compared.

    Parameters
    ----------
    studies : Study, str, Path, list or dict
        One study, a list of them, or names mapped to them. A study is a Study, a file or a bundled
        name.
    optimizers : str, callable, Operators, list or dict
        One contestant, a list of them, or names mapped to them. A contestant is an optimiser, as a
        study takes it. In a list or under a name, it may also be a mapping of parameters, which
        change each study.
    seeds : iterable of int, optional
        The seeds with which each contestant is run on each study.
    budget : int, optional
        Each study's `max_evaluations`, unless a contestant has its own. None keeps the study's.
    out : str or Path, optional
        A folder for the table, `compare.csv`, and for the runs, so that a rerun does only what is
        missing. With None, nothing is written.
    scheduler : str, optional
        The address of a Dask scheduler. With None, the runs are done on this machine.
    workers : int, optional
        The number of threads that run here, without a scheduler.
    progress : bool, optional
        Whether to show a progress bar.

    Returns
    -------
    DataFrame
        A row for each run: `study`, `optimizer`, `seed`, the `Result.figures`, `run_time_s`, `run`,
        `error`, `evaluations`, `objective`, `best_known`, `standing`, `gap` and `result`. `gap` is
        the share by which the objective is worse than `best_known`, and `standing` says where that
        comes from. A run that raises or violates a constraint has its message under `error`.

    Raises
    ------
    KeyboardInterrupt
        On an interrupt. The finished runs are kept, and the same call goes on from there.

    Examples
    --------
    >>> import wflo_lib as wflo
    >>> study = wflo.load_study("mosetti-a", optimizer="ga", population=10, generations=5)
    >>> contestants = {"paper": "ga", "more mutants": {"mutation_rate": 0.5}}
    >>> runs = wflo.compare({"a": study}, contestants, seeds=range(2), progress=False)
    >>> runs.optimizer.tolist()
    ['paper', 'paper', 'more mutants', 'more mutants']
    >>> wflo.summarize(runs).table.runs.tolist()
    [2, 2]
    """
    store = None if out is None else Path(out) / "runs"
    work = partial(_compared, studies, optimizers, seeds, budget, store, scheduler, workers)
    table = watch_runs(work, progress)
    tell_of_idle_settings(table.result.tolist())
    if failures := about_failures(table):
        print(failures, file=sys.stderr)
    if out is not None:
        write_table(table.drop(columns="result"), Path(out) / "compare.csv")
    return table


def _compared(
    studies: Any,
    optimizers: Any,
    seeds: Iterable[int],
    budget: int | None,
    store: Path | None,
    scheduler: str | None,
    workers: int,
    progress: Progress,
) -> pd.DataFrame:
    """Run the comparison, and return its table."""
    named = {
        name: each if isinstance(each, Study) else load_study(each)
        for name, each in _named(studies).items()
    }
    contestants = {name: _settings(name, each) for name, each in _named(optimizers).items()}
    limit = {} if budget is None else {"max_evaluations": budget}
    entries = {
        (name, contestant): _for_comparison(study.replace(**{**limit, **settings}))
        for name, study in named.items()
        for contestant, settings in contestants.items()
    }
    for name in named:
        check_one_objective([bool(entries[name, each].price_per_mwh) for each in contestants])
    cases = expand([{"entry": entry} for entry in entries], seeds)
    if not scheduler:
        for study in entries.values():
            _compile(study)
    changes = [{**given(entries[case["entry"]]), "seed": case["seed"]} for case in cases]
    runs, outcomes = sweep_cases(Study(), changes, store, scheduler, workers, progress)
    results = [outcome if isinstance(outcome, Result) else None for outcome in outcomes]
    table = pd.DataFrame(
        [(*case["entry"], case["seed"]) for case in cases], columns=["study", "optimizer", "seed"]
    )
    table = table.join(
        runs.filter([*FIGURES, *MORE_FIGURES, *OPTIONAL_FIGURES, "run_time_s", "run", "error"])
    )
    evaluations = [result.evaluations if result else None for result in results]
    table["evaluations"] = pd.array(evaluations, "Int64")
    table["objective"] = [objective_of(result) if result else np.nan for result in results]
    changed = {name for settings in contestants.values() for name in settings}
    known = dict.fromkeys(named, _NO_RECORD)
    if changed <= set(SEARCH_PARAMETERS):  # any other change makes it another problem
        known = {name: _best_known(study) for name, study in named.items()}
    table["best_known"] = [known[name][0] for name in table.study]
    table["standing"] = [known[name][1] for name in table.study]
    return with_gaps(table).assign(result=results)


def _settings(name: str, contestant: Any) -> Mapping[str, Any]:
    """Return the changes that a contestant makes to a study."""
    if not isinstance(contestant, Mapping):
        return {"optimizer": contestant}
    if "seed" in contestant:
        raise InputError(f"The contestant '{name}' sets seed. Give the seeds once, in seeds.")
    return contestant


def _named(members: Any) -> dict[str, Any]:
    """Return studies or optimisers by name, whether given as one, a list or a mapping."""
    if not isinstance(members, Mapping):
        is_one = isinstance(members, str | Path | Study) or not isinstance(members, Iterable)
        if is_one:
            members = [members]
        listed = [str(member) if isinstance(member, Path) else member for member in members]
        members = dict(zip(_labels(listed), listed, strict=True))
    if not members:
        raise InputError("A comparison needs at least one study and one optimiser.")
    return {str(name): member for name, member in members.items()}


def _labels(members: list[Any]) -> list[Any]:
    """Return a name for each member of a list. A mapping of parameters goes by its values."""
    labels = distinct_labels(members)
    cases = {i: member for i, member in enumerate(members) if isinstance(member, Mapping)}
    names = dict.fromkeys(name for case in cases.values() for name in case)
    columns = {name: distinct_labels([case.get(name) for case in cases.values()]) for name in names}
    for row, (i, case) in enumerate(cases.items()):
        labels[i] = label_of({name: columns[name][row] for name in case}, case) or "unchanged"
    return labels


def _for_comparison(study: Study) -> Study:
    """Return the study as it enters a comparison: with a grid, if the paper's GA needs one.

    Where placement is free, the GA's cells are one rotor diameter wide. Two defaults follow the
    cells, so they are set to what the other contestants have.
    """
    if not is_genetic(study.optimizer) or study.has_grid or not study.has_outline:
        return study
    problem = make_problem(study)
    site = problem.site
    diameter_m = problem.turbine.rotor_diameter_m
    spacing_m = site.min_spacing_m
    if site.existing_m is not None and not site.spacing_is_given:
        spacing_m = max(spacing_m, site.existing_spacing_m(diameter_m).max())
    changes = {"spacing_x_m": diameter_m, "min_spacing_m": spacing_m}
    if study.wake == "paper":  # its reach counts cells, which are otherwise the default ones
        changes["effective_distance"] = DEFAULT_DIAMETERS * study.effective_distance
    return study.replace(**changes)


def _compile(study: Study) -> None:
    """Compile the kernels that the study needs, so that no run is timed while they compile.

    The runs themselves report any mistake.
    """
    if is_genetic(study.optimizer):  # a user's operators may keep state, so they are not called
        study = study.replace(optimizer="ga")
    with suppress(InputError):
        if not callable(study.optimizer):
            optimize_problem(make_problem(study.replace(effort=1e-6, generations=1)), Monitor())
        elif (problem := make_problem(study)).cells_m is None:
            problem.objective([(0, 0)])
        else:
            problem.objective(np.ones(len(problem.land.cells), bool))


def _best_known(study: Study) -> tuple[float, str]:
    """Return the best known objective of a bundled study and its standing, or NaN for any other.

    A study counts as a bundled one if only its search settings differ.
    """

    def identity(study: Study) -> str:
        bare = study.replace(**dict.fromkeys(SEARCH_PARAMETERS))
        return run_key(bare, checksums(bare))

    with suppress(InputError):
        key = identity(study)
        for row in pd.read_csv(bundle.DATA / "best-known.csv").to_dict("records"):
            if identity(load_study(bundle.DATA / "studies" / f"{row['study']}.yaml")) == key:
                power_kw = row["aep_gwh"] / annual_energy_gwh(1.0)
                objective = float(equations.cost(row["n_turbines"])) / power_kw
                return objective, f"{row['standing']}: {row['source']}"
    return _NO_RECORD
