"""Runs on a Dask cluster. Inputs are read here and sent, and results come back: no disk is shared."""

import pickle
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from queue import Empty, SimpleQueue
from typing import Any

from wflo_lib.errors import InputError, called, message_of
from wflo_lib.fast.compute import single_threaded
from wflo_lib.files.extras import package
from wflo_lib.interrupts import check_stop
from wflo_lib.parameters.values import FUNCTION_PARAMETERS, is_custom
from wflo_lib.result import Result
from wflo_lib.search.rounds import Monitor
from wflo_lib.studies.build import make_problem
from wflo_lib.studies.inputs.fingerprint import users_modules
from wflo_lib.studies.run import optimize_problem
from wflo_lib.study import Study
from wflo_lib.versions import code_version

Outcome = Result | str  # a failure is its message
Outcomes = Generator[tuple[str, Outcome], None, None]
# Runs sent ahead. Each holds its inputs, so all at once could fill the memory.
_LEAST_QUEUE = 64
_QUEUE_PER_THREAD = 4
_WAIT_FOR_A_WORKER_S = 60


def _pickled_problem(study: Study) -> bytes:
    """Return the study's problem, pickled for a worker.

    The user's modules are pickled by value, as a worker has none or an older one.
    """
    cloudpickle = import_module("cloudpickle")
    problem = make_problem(study)
    functions: dict[str, Callable[..., object]] = {
        name: getattr(study, name)
        for name in FUNCTION_PARAMETERS
        if is_custom(getattr(study, name))
    }
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [m for m in users_modules(functions) if m.__name__ not in registered]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(problem)
    except Exception as error:
        names = " or ".join(called(role, function) for role, function in functions.items())
        raise InputError(f"{names or 'The study'} cannot be sent to a worker: {error}.") from error
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _remote_run(problem: bytes, code: str) -> Result:
    """Optimise a pickled problem on one core of a worker. The caller puts the study back in."""
    if code != code_version():
        raise InputError(
            "A Dask worker has another version of wflo. Install the same one on every machine."
        )
    with single_threaded():
        return replace(optimize_problem(pickle.loads(problem), Monitor()), study=Study())


def on_cluster(todo: Mapping[str, Study], address: str) -> Outcomes:
    """Run the studies on a Dask cluster, and yield each one's key and outcome as it finishes.

    If the scheduler is lost, each run that is left fails with a message that says so.
    """
    if not todo:
        return
    distributed = package("distributed", "Sweeps on a scheduler", '"dask[distributed]"')
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with 'dask scheduler'."
        ) from None
    with client:
        _wait_for_a_worker(client, address)
        left = dict.fromkeys(todo)
        try:
            for key, outcome in _outcomes(client, todo):
                del left[key]
                yield key, outcome
        except (OSError, CancelledError):
            pass
        except Exception:  # what a closed client raises differs between Dask's versions
            if client.status == "running":
                raise
        for key in left:
            yield key, f"The scheduler at {address} was lost. Run the sweep again to go on."


def _wait_for_a_worker(client: Any, address: str) -> None:
    for _ in range(_WAIT_FOR_A_WORKER_S):
        check_stop()
        with suppress(TimeoutError):
            client.wait_for_workers(1, timeout=1)
            return
    raise InputError(
        f"The scheduler at {address} has no workers. Start one with 'dask worker {address}'."
    )


def _outcomes(client: Any, todo: Mapping[str, Study]) -> Outcomes:
    """Yield each run's key and outcome, with only so many runs submitted at a time."""
    code = code_version()
    waiting = list(todo)[::-1]
    running: dict[Any, str] = {}  # the key of each future
    finished: SimpleQueue[Any] = SimpleQueue()
    most_running = max(_LEAST_QUEUE, _QUEUE_PER_THREAD * sum(client.nthreads().values()))
    while (waiting or running) and client.status == "running":
        check_stop()
        while waiting and len(running) < most_running:
            key = waiting.pop()
            try:
                future = client.submit(_remote_run, _pickled_problem(todo[key]), code, pure=False)
            except InputError as error:
                yield key, str(error)
                continue
            running[future] = key
            future.add_done_callback(finished.put)
        try:
            future = finished.get(timeout=0.2 if running else 0)
        except Empty:
            continue
        if future.status == "error":
            yield running.pop(future), message_of(future.exception())
        else:
            yield running.pop(future), future.result(timeout=60)
