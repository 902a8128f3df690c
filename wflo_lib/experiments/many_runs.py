"""Many runs, on local threads or a Dask cluster, each stored as it finishes."""

import logging
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing, nullcontext
from contextvars import copy_context
from dataclasses import replace
from itertools import chain
from pathlib import Path

from wflo_lib.errors import InputError, message_of
from wflo_lib.experiments.cluster import Outcome, Outcomes, on_cluster
from wflo_lib.fast.compute import single_threaded, thread_count
from wflo_lib.files.store.atomic import make_folder, write_file
from wflo_lib.files.store.result import load_result, result_json
from wflo_lib.interrupts import check_stop
from wflo_lib.parameters.values import OPEN_PARAMETERS
from wflo_lib.result import Result
from wflo_lib.studies.build import make_problem
from wflo_lib.studies.inputs.checksums import checksum_of, run_key
from wflo_lib.studies.run import optimize_problem
from wflo_lib.studies.watching import Progress, kept_run
from wflo_lib.study import Study
from wflo_lib.versions import code_version, versions

_Digests = dict[tuple[str, object], str | None]  # by parameter, and its text or its object


def run_all(
    studies: Sequence[Study],
    store: Path | None,
    scheduler: str | None,
    workers: int | None,
    progress: Progress,
) -> list[tuple[str, Outcome]]:
    """Run the studies, and return each one's key and outcome.

    A run that is in the store, or was finished before an interrupt, is not repeated.
    """
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}, but should be 1 or more.")
    if store is not None:
        make_folder(store)
    code = code_version() + versions()["numpy"] + versions()["numba"]
    digests: _Digests = {}
    keys = []
    done: dict[str, Outcome] = {}
    todo: dict[str, Study] = {}
    for study in studies:
        check_stop()
        try:
            key = run_key(study, _checksums(study, digests), code)
            if key not in done and (stored := stored_run(store, key)):
                done[key] = stored
        except InputError as error:
            key = run_key(study, {}, code)
            done[key] = str(error)
        keys.append(key)
        if key not in done:
            todo[key] = study

    progress.n_runs = len(done) + len(todo)
    progress.n_finished = len(done)
    kept = {key: result for key in todo if (result := kept_run(key))}
    new = {key: study for key, study in todo.items() if key not in kept}
    if scheduler:
        outcomes = on_cluster(new, scheduler)
    else:
        outcomes = _on_threads(new, store, workers, progress)
    has_warned = False
    with closing(outcomes):
        for key, outcome in chain(kept.items(), outcomes):
            done[key] = outcome
            progress.n_finished += 1
            if not isinstance(outcome, Result):
                continue
            progress.keep(key, outcome)
            try:
                _save(store, key, replace(outcome, study=todo[key]))
            except InputError as error:
                if not has_warned:
                    logging.getLogger("wflo").warning(f"The runs go on, unsaved. {error}")
                has_warned = True
    return [(key, _for_study(done[key], study)) for key, study in zip(keys, studies, strict=True)]


def _checksums(study: Study, digests: _Digests) -> dict[str, str]:
    """Return the checksums of a study's inputs.

    `digests` caches them, as the studies of a sweep share most.
    """
    found = {}
    for name in OPEN_PARAMETERS:
        value = getattr(study, name)
        known = (name, value if isinstance(value, str) else id(value))
        if known not in digests:
            digests[known] = checksum_of(study, name)
        if digest := digests[known]:
            found[name] = digest
    return found


def _for_study(outcome: Outcome, study: Study) -> Outcome:
    """Return the outcome with this study in its result, or a failure's message unchanged.

    A stored run may have read the same content from another path.
    """
    return outcome if isinstance(outcome, str) else replace(outcome, study=study)


def stored_run(store: Path | None, key: str) -> Result | None:
    """Return the run that the store holds under that key, or None if it is absent or damaged."""
    try:
        return load_result(store / f"{key}.json") if store else None
    except InputError:
        return None


def _save(store: Path | None, key: str, result: Result) -> None:
    if store is not None:
        write_file(store / f"{key}.json", result_json(result))


def _on_threads(
    todo: dict[str, Study], store: Path | None, workers: int | None, progress: Progress
) -> Outcomes:
    """Run the studies on local threads, and yield each one's key and outcome as it finishes.

    The kernels release the GIL, so threads fill the cores, and nothing outlives a kill.
    """
    on_one_core = len(todo) > 1 or workers == 1

    def run(key: str) -> tuple[str, Outcome]:
        check_stop()
        if stored := stored_run(store, key):  # by another process, since this one looked
            return key, stored
        try:
            with single_threaded() if on_one_core else nullcontext(), progress.monitor() as monitor:
                return key, optimize_problem(make_problem(todo[key]), monitor)
        except Exception as error:
            return key, message_of(error)

    pool = ThreadPoolExecutor(workers or thread_count())
    try:
        for future in as_completed([pool.submit(copy_context().run, run, key) for key in todo]):
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)
