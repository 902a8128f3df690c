"""Sweeps of a study over combinations of values and seeds, as a table with a row for each run."""

import itertools
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from wflo_lib.errors import InputError
from wflo_lib.experiments.cluster import Outcome
from wflo_lib.experiments.many_runs import run_all
from wflo_lib.files.store.layout import write_table
from wflo_lib.parameters.values import are_types, several, shown
from wflo_lib.result import FIGURES, MORE_FIGURES, OPTIONAL_FIGURES, Result
from wflo_lib.studies.idle_settings import SETTINGS, idle_warning
from wflo_lib.studies.watching import Progress, watch_runs
from wflo_lib.study import Study, check_names

MAX_RUNS = 100_000
_RENAMED = {"cost_function": "cost", "n_turbines_given": "n_turbines"}  # columns of parameters


def sweep(
    study: Study,
    vary: Mapping[str, Any] | Sequence[Mapping[str, Any]],
    *,
    seeds: Iterable[int] | None = None,
    out: str | Path | None = None,
    store: str | Path | None = None,
    results: bool = False,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Optimise a study for every combination of some parameters' values and seeds.

    Parameters
    ----------
    study : Study
        The study that each case changes.
    vary : dict or list of dict
        Parameters mapped to lists of values, for every combination; or a list of cases, each a
        mapping of parameters; or names mapped to cases, for a column `case`.
    seeds : iterable of int, optional
        The seeds with which each case is run. With None, it is run once, with its own `seed`.
    out : str or Path, optional
        A folder for the table, `sweep.csv`. With None, the table is not written.
    store : str or Path, optional
        A folder in which the runs are kept, so that a rerun does only what is missing. With None
        it is `out/runs`, if there is an `out`.
    results : bool, optional
        Whether to add a column `result`, which holds each Result. A failed run then raises.
    scheduler : str, optional
        The address of a Dask scheduler. With None, the runs are done on this machine.
    workers : int, optional
        The number of threads that run here, without a scheduler. None means one for each core.
    progress : bool, optional
        Whether to show a progress bar.

    Returns
    -------
    DataFrame
        A row for each run: the varied parameters, `seed`, the `Result.figures`, `run_time_s`, the
        run's key under `run`, and a failed run's message under `error`.

    Raises
    ------
    InputError
        If a case is not a valid study, or with `results`, if a run fails.
    KeyboardInterrupt
        On an interrupt. The finished runs are kept, and the same call goes on from there.

    Examples
    --------
    >>> import wflo_lib as wflo
    >>> study = wflo.load_study("mosetti-a", effort=0.01)
    >>> table = wflo.sweep(study, {"n_turbines": [2, 3]}, seeds=range(2), progress=False)
    >>> table[["n_turbines", "seed"]].to_numpy().tolist()
    [[2, 0], [2, 1], [3, 0], [3, 1]]
    """
    if not store and out is not None:
        store = Path(out) / "runs"
    names = []
    if isinstance(vary, Mapping) and _names_cases(vary):
        names = list(vary)
        vary = list(vary.values())
    cases = expand(vary, seeds)
    folder = Path(store) if store else None
    work = partial(sweep_cases, study, cases, folder, scheduler, workers)
    table, outcomes = watch_runs(work, progress)
    if names:
        n_seeds = len(cases) // len(names)
        table.insert(0, "case", [name for name in names for _ in range(n_seeds)])
    if out is not None:
        write_table(table, Path(out) / "sweep.csv")
    tell_of_idle_settings(outcomes)
    if failures := about_failures(table):
        if results:
            raise InputError(failures)
        print(failures, file=sys.stderr)
    return table.assign(result=outcomes) if results else table


def about_failures(table: pd.DataFrame) -> str:
    """Return a sentence on the runs that failed, or nothing if none did."""
    failed = table.error.dropna()
    if failed.empty:
        return ""
    return f"{len(failed)} of {len(table)} runs failed; the first: {failed.iloc[0]}"


def tell_of_idle_settings(outcomes: Sequence[Outcome | None]) -> None:
    """Print the warning on a budget or a varied setting that has no effect, as a table shows none."""
    results = [outcome for outcome in outcomes if isinstance(outcome, Result)]
    for name in SETTINGS:
        is_varied = len({getattr(result.study, name) for result in results}) > 1
        if is_varied or name == "max_evaluations":
            texts = [idle_warning(result.study, name).text for result in results]
            given = [
                text for text, result in zip(texts, results, strict=True) if text in result.warnings
            ]
            for text in dict.fromkeys(given):
                print(text, file=sys.stderr)


def _names_cases(vary: Mapping[str, Any]) -> bool:
    """Return whether `vary` maps names to cases, rather than parameters to values."""
    are_cases = all(isinstance(case, Mapping) for case in vary.values())
    return bool(vary) and are_cases and not set(vary) <= set(Study.model_fields)


def expand(
    vary: Mapping[str, Iterable[Any]] | Sequence[Mapping[str, Any]], seeds: Iterable[int] | None
) -> list[dict[str, Any]]:
    """Return each combination of values and seeds, as changes to a study."""
    axes: list[Sequence[Mapping[str, Any]]] = []
    if isinstance(vary, Mapping):
        check_names(vary)
        for name, values in vary.items():
            listed = [values] if _is_one(values) else values
            axes.append([{name: value} for value in listed])
    else:
        axes.append(vary)
    if seeds is not None:
        if not isinstance(seeds, Iterable) or any("seed" in case for axis in axes for case in axis):
            raise InputError("Give the seeds once, as a list such as range(3).")
        axes.append([{"seed": seed} for seed in seeds])
    size = math.prod(map(len, axes))
    if not 0 < size <= MAX_RUNS:
        raise InputError(
            f"The sweep has {size:,} runs; it takes 1 to {MAX_RUNS:,}. Check its lists of values."
        )
    return [
        {name: value for case in cases for name, value in case.items()}
        for cases in itertools.product(*axes)
    ]


def _is_one(value: object) -> bool:
    """Return whether a value is a single one, rather than a list of values to sweep over."""
    whole = isinstance(value, str | pd.DataFrame | Mapping) or hasattr(value, "__geo_interface__")
    return whole or not isinstance(value, Iterable)


def distinct_labels(values: Sequence[Any]) -> list[Any]:
    """Return a label for each value, for a column of the table.

    An object goes by its name, and by a number if others have that name too.
    """
    known: dict[str, dict[int, int]] = {}
    labels = []
    for value in values:
        label = shown(value)
        is_object = not all(isinstance(each, str | int | float) for each in several(value))
        if is_object or are_types(value):
            alike = known.setdefault(label, {})
            number = alike.setdefault(id(value), len(alike) + 1)
            if number > 1:
                label += f" {number}"
        labels.append(label)
    return labels


def sweep_cases(
    study: Study,
    cases: Sequence[Mapping[str, Any]],
    store: Path | None,
    scheduler: str | None,
    workers: int | None,
    progress: Progress,
) -> tuple[pd.DataFrame, list[Outcome]]:
    """Run the cases, and return the sweep's table and the outcome behind each of its rows."""
    studies = [study.replace(**case) for case in cases]
    runs = run_all(studies, store, scheduler, workers, progress)
    names = list(dict.fromkeys([*itertools.chain(*cases), "seed"]))
    labels = {}
    for name in names:
        values = [getattr(each, name) for each in studies]
        labels[_column_for(name, values)] = distinct_labels(values)
    rows = []
    for i, (key, outcome) in enumerate(runs):
        row = {column: labels[column][i] for column in labels}
        if isinstance(outcome, str):
            row["error"] = outcome
        else:
            row |= outcome.figures | {"run_time_s": outcome.run_time_s}
        rows.append(row | {"run": key})
    optional = [name for name in OPTIONAL_FIGURES if any(name in row for row in rows)]
    columns = dict.fromkeys(
        [*labels, *FIGURES, *MORE_FIGURES, *optional, "run_time_s", "run", "error"]
    )
    return pd.DataFrame(rows, columns=list(columns)), [outcome for _, outcome in runs]


def _column_for(name: str, values: list[Any]) -> str:
    """Return the name of the column for a varied parameter.

    `cost` and `n_turbines` are names of figures too, which would take the parameter's place.
    """
    if name == "cost":
        return "cost_function"
    if name == "n_turbines" and None in values:
        return "n_turbines_given"
    return name


def varied_columns(table: pd.DataFrame) -> list[str]:
    """Return the columns of a sweep's table that hold the varied parameters, but for the seed."""
    parameters = {*Study.model_fields, *_RENAMED} - {"seed", *FIGURES}
    columns = list(table.columns)
    varied = [name for name in columns if name in parameters]
    if "n_turbines" in columns:  # it is always there as a figure, which comes after the seed
        is_before_seed = columns.index("n_turbines") < columns.index("seed")
        n_alike = table.duplicated(["seed", *varied]).sum()
        tells_runs_apart = table.duplicated(["seed", "n_turbines", *varied]).sum() < n_alike
        if is_before_seed or tells_runs_apart:
            varied.append("n_turbines")
    return [name for name in varied if table[name].nunique(dropna=False) > 1]


def label_of(values: Mapping[Any, Any], names: Iterable[str]) -> str:
    """Return a name for a case, from some of its parameters: `ga, mutation_rate=0.1`."""
    parts = []
    for name in names:
        value = "default" if pd.isna(values[name]) else values[name]
        text = str(value).removesuffix(".0")  # a column with gaps makes floats of whole numbers
        parts.append(text if name == "optimizer" else f"{_RENAMED.get(name, name)}={text}")
    return ", ".join(parts)
