"""Runs on a Dask cluster. Inputs are read here and sent, and results come back: no disk is shared."""

import pickle
from collections.abc import Callable, Generator, Mapping
from dataclasses import replace
from importlib import import_module

from wflo_lib.errors import InputError, called, message_of
from wflo_lib.fast.compute import single_threaded
from wflo_lib.result import Result
from wflo_lib.search.rounds import Monitor
from wflo_lib.studies.build import make_problem
from wflo_lib.studies.fingerprint import own_modules
from wflo_lib.studies.run import optimize_problem
from wflo_lib.study import FUNCTION_PARAMETERS, Study
from wflo_lib.versions import code_version

Outcome = Result | str  # a failure is its message
Outcomes = Generator[tuple[str, Outcome], None, None]


def _packed(study: Study) -> bytes:
    """The problem, with the user's own modules by value, as a worker has none or an older one."""
    cloudpickle, problem = import_module("cloudpickle"), make_problem(study)
    functions: dict[str, Callable[..., object]] = {
        name: getattr(study, name) for name in FUNCTION_PARAMETERS if callable(getattr(study, name))
    }
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [m for m in own_modules(functions) if m.__name__ not in registered]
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


def _remote_run(packed: bytes, code: str) -> Result:
    if code != code_version():
        raise InputError(
            "A Dask worker has another version of wflo. Install the same one on every machine."
        )
    with single_threaded():
        return replace(optimize_problem(pickle.loads(packed), Monitor()), study=Study())


def on_cluster(todo: Mapping[str, Study], address: str) -> Outcomes:
    if not todo:
        return
    try:
        import distributed
    except ImportError:
        raise InputError(
            'A scheduler needs Dask. Install it: pip install "dask[distributed]"'
        ) from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with 'dask scheduler'."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise InputError(
                f"The scheduler at {address} has no workers. Start one with 'dask worker {address}'."
            ) from None
        code = code_version()
        keys: dict[distributed.Future, str] = {}
        waiting, running = list(todo)[::-1], distributed.as_completed(loop=client.loop)
        while waiting or keys:
            room = 4 * max(1, sum(client.nthreads().values())) if waiting else 0
            while waiting and len(keys) < room:
                key = waiting.pop()
                try:
                    future = client.submit(_remote_run, _packed(todo[key]), code, pure=False)
                except InputError as error:
                    yield key, str(error)
                    continue
                keys[future] = key
                running.add(future)
            if keys:
                future = next(running)
                try:
                    outcome: Outcome = future.result()
                except Exception as error:
                    outcome = message_of(error)
                yield keys.pop(future), outcome
