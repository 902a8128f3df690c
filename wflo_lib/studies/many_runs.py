"""Many runs, on local threads or a Dask cluster, each stored as it finishes."""

import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing, nullcontext
from dataclasses import replace
from pathlib import Path

from tqdm.auto import tqdm

from wflo_lib.errors import InputError, message_of
from wflo_lib.fast.compute import single_threaded, thread_count
from wflo_lib.files.store.atomic import make_folder, write_file
from wflo_lib.files.store.result import load_result, result_json
from wflo_lib.parameters import OPEN_PARAMETERS
from wflo_lib.result import Result
from wflo_lib.search.rounds import Monitor
from wflo_lib.studies.build import make_problem
from wflo_lib.studies.cluster import Outcome, Outcomes, on_cluster
from wflo_lib.studies.inputs import checksum_of, run_key
from wflo_lib.studies.run import optimize_problem
from wflo_lib.study import Study
from wflo_lib.versions import code_version, versions

_Digests = dict[tuple[str, object], str | None]  # by parameter, and its text or its object


def run_all(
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
    digests: _Digests = {}
    keys = []
    done: dict[str, Outcome] = {}
    todo: dict[str, Study] = {}
    for study in studies:
        try:
            key = run_key(study, _checksums(study, digests), code)
            if key not in done and (stored := _stored(store, key)):
                done[key] = stored
        except InputError as error:
            key = run_key(study, {}, code)
            done[key] = str(error)
        keys.append(key)
        if key not in done:
            todo[key] = study

    outcomes = on_cluster(todo, scheduler) if scheduler else _on_threads(todo, workers)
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


def _checksums(study: Study, digests: _Digests) -> dict[str, str]:
    """Those of its inputs. `digests` keeps them, as the studies of a sweep share most."""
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
    """A stored run may have read the same content from another path."""
    return outcome if isinstance(outcome, str) else replace(outcome, study=study)


def _stored(store: Path | None, key: str) -> Result | None:
    try:
        return load_result(store / f"{key}.json") if store else None
    except InputError:  # absent or damaged: compute it
        return None


def _on_threads(todo: dict[str, Study], workers: int | None) -> Outcomes:
    """The kernels release the GIL, so threads fill the cores, and nothing outlives a kill."""
    on_one_core = len(todo) > 1 or workers == 1
    stopping = threading.Event()

    def check() -> None:
        if stopping.is_set():
            raise KeyboardInterrupt

    def run(key: str) -> tuple[str, Outcome]:
        try:
            with single_threaded() if on_one_core else nullcontext():
                return key, optimize_problem(make_problem(todo[key]), Monitor(check=check))
        except Exception as error:
            return key, message_of(error)

    pool = ThreadPoolExecutor(workers or thread_count())
    try:
        for future in as_completed([pool.submit(run, key) for key in todo]):
            yield future.result()
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)
