"""Many runs, on local threads or a Dask cluster, each stored as it finishes."""

import itertools
import math
import sys
import threading
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm.auto import tqdm

from wflo_lib.errors import InputError, message_of
from wflo_lib.fast.compute import single_threaded, thread_count
from wflo_lib.files.store.atomic import make_folder, write_file
from wflo_lib.files.store.layout import write_table
from wflo_lib.files.store.result import load_result, result_json
from wflo_lib.parameters import OPEN_PARAMETERS, are_types, several, shown
from wflo_lib.result import FIGURES, MORE_FIGURES, OPTIONAL_FIGURES, Result
from wflo_lib.search.rounds import Monitor
from wflo_lib.studies.build import make_problem
from wflo_lib.studies.cluster import Outcome, Outcomes, on_cluster
from wflo_lib.studies.inputs import checksum_of, run_key
from wflo_lib.studies.run import optimize_problem
from wflo_lib.study import Study, check_names
from wflo_lib.versions import code_version, versions

MAX_RUNS = 100_000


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
    """Optimise the study for every combination of values and seeds: a row a run.

    `vary` maps parameters to lists of values; or lists the cases; or maps names to cases, for a
    column `case`. Runs are kept in `store`, by default `out/runs`, so a rerun does only what is
    missing; the table goes to `out/sweep.csv`. A failed run has its message under `error`. With
    `results`, the column `result` holds each Result, and a failed run raises. `scheduler` is the
    address of a Dask scheduler; without one, `workers` threads run here, by default one a core.
    """
    named = dict(vary) if isinstance(vary, Mapping) and _names_cases(vary) else None
    folder = Path(store) if store else None if out is None else Path(out) / "runs"
    cases = expand(list(named.values()) if named else vary, seeds)
    table, outcomes = sweep_cases(study, cases, folder, scheduler, workers, progress)
    if named:
        table.insert(0, "case", [name for name in named for _ in range(len(cases) // len(named))])
    if out is not None:
        write_table(table, Path(out) / "sweep.csv")
    failed = table.error.dropna()
    if len(failed):
        message = f"{len(failed)} of {len(table)} runs failed; the first: {failed.iloc[0]}"
        if results:
            raise InputError(message)
        print(message, file=sys.stderr)
    return table.assign(result=outcomes) if results else table


def _names_cases(vary: Mapping[str, Any]) -> bool:
    are_cases = all(isinstance(case, Mapping) for case in vary.values())
    return bool(vary) and are_cases and not set(vary) <= set(Study.model_fields)


def expand(
    vary: Mapping[str, Iterable[Any]] | Sequence[Mapping[str, Any]], seeds: Iterable[int] | None
) -> list[dict[str, Any]]:
    """Each combination, as changes to a study."""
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
    whole = isinstance(value, str | pd.DataFrame | Mapping) or hasattr(value, "__geo_interface__")
    return whole or not isinstance(value, Iterable)


def distinct_labels(values: Sequence[Any]) -> list[Any]:
    """A column of the table. An object goes by its name, and by a number if others have that too."""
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
    scheduler: str | None = None,
    workers: int | None = None,
    progress: bool = True,
) -> tuple[pd.DataFrame, list[Outcome]]:
    """The table of a sweep, and the outcome behind each of its rows."""
    studies = [study.replace(**case) for case in cases]
    runs = _run_all(studies, store, scheduler, workers, progress)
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
    """Two parameters are named as figures are, which would take their place."""
    if name == "cost":
        return "cost_function"
    if name == "n_turbines" and None in values:
        return "n_turbines_given"
    return name


def _run_all(
    studies: Sequence[Study],
    store: Path | None,
    scheduler: str | None,
    workers: int | None,
    progress: bool,
) -> list[tuple[str, Outcome]]:
    """Each study's key and outcome, from the store where it is there."""
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}, but should be 1 or more.")
    if store is not None:
        make_folder(store)
    code = code_version() + versions()["numpy"] + versions()["numba"]
    keys, done, todo = [], dict[str, Outcome](), dict[str, Study]()
    digests: dict[tuple[str, object], str | None] = {}

    def digest(study: Study, name: str) -> str | None:
        value = getattr(study, name)
        known = name, value if isinstance(value, str) else id(value)
        if known not in digests:
            digests[known] = checksum_of(study, name)
        return digests[known]

    for study in studies:
        try:
            contents = {name: digest(study, name) for name in OPEN_PARAMETERS}
            key = run_key(study, {name: each for name, each in contents.items() if each}, code)
            if key not in done and (stored := _stored(store, key)):
                done[key] = stored
        except InputError as error:
            key = run_key(study, {}, code)
            done[key] = str(error)
        keys.append(key)
        if key not in done:
            todo[key] = study

    outcomes = (
        on_cluster(todo, scheduler)
        if scheduler
        else _on_threads(todo, workers or thread_count(), len(todo) > 1 or workers == 1)
    )
    bar = tqdm(
        total=len(done) + len(todo),
        initial=len(done),
        desc="Runs",
        leave=False,
        delay=0.5,
        disable=not progress,
    )
    with closing(outcomes), bar:
        for key, outcome in outcomes:
            if store is not None and isinstance(outcome, Result):
                write_file(store / f"{key}.json", result_json(replace(outcome, study=todo[key])))
            done[key] = outcome
            bar.update()
    return [(key, _for_study(done[key], study)) for key, study in zip(keys, studies, strict=True)]


def _for_study(outcome: Outcome, study: Study) -> Outcome:
    """A stored run may have read the same content from another path."""
    return outcome if isinstance(outcome, str) else replace(outcome, study=study)


def _stored(store: Path | None, key: str) -> Result | None:
    try:
        return load_result(store / f"{key}.json") if store else None
    except InputError:  # absent or damaged: compute it
        return None


def _on_threads(todo: dict[str, Study], workers: int, alone: bool) -> Outcomes:
    """The kernels release the GIL, so threads fill the cores, and nothing outlives a kill."""
    stopping = threading.Event()

    def check() -> None:
        if stopping.is_set():
            raise KeyboardInterrupt

    def run(key: str) -> tuple[str, Outcome]:
        try:
            with single_threaded() if alone else nullcontext():
                return key, optimize_problem(make_problem(todo[key]), Monitor(check=check))
        except Exception as error:
            return key, message_of(error)

    pool = ThreadPoolExecutor(workers)
    try:
        for future in as_completed([pool.submit(run, key) for key in todo]):
            yield future.result()
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)
