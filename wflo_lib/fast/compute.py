"""Compiled kernels and the threads that run them.

Kernels release the GIL and are spread over plain threads. Work is cut into tasks without regard to
the number of threads, so results never depend on it. NUMBA_NUM_THREADS limits that number.

Importing PyWake replaces `np.asarray` with a function that Numba does not know. So a kernel must not
call what Numba builds on it, such as `np.append`, `np.flatnonzero` or `np.where`.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache, update_wrapper
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.types import unliteral
from numba.extending import overload

from wflo_lib.fast.cache import KernelCache, cache_folder
from wflo_lib.interrupts import check_stop, signals_held, takes_signals

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
R = TypeVar("R")

# No fastmath: with it, freshly compiled and cached kernels round differently, and searches diverge.
# Python never calls an inner kernel, and the wrappers that would let it take most of the compiling.
_INNER: dict[str, Any] = {
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
_INLINED: dict[str, Any] = {**_INNER, "_nrt": False, "forceinline": True}
# An index that Numba need not check for counting from the end.
unsigned: Callable[[Any], int] = np.uint64  # type: ignore[assignment]
_is_alone = ContextVar("is_alone", default=False)


class _Guarded:
    """A kernel as Python calls it: no signal is handled from its compiling to its return.

    A stopped search gets no answer, as a kernel that saw the request may have left its work half done.
    """

    def __init__(self, compiled: Any) -> None:
        update_wrapper(self, compiled, updated=())
        self.compiled = compiled
        self._numba_type_ = numba.typeof(compiled)  # other kernels call it directly

    def __call__(self, *arguments: Any) -> Any:
        if takes_signals():
            with signals_held():
                answer = self.compiled(*arguments)
        else:
            answer = self.compiled(*arguments)
        check_stop()
        return answer


def kernel(function: F, allocates: bool = True) -> F:
    """Compile a function for Python to call. It may allocate arrays."""
    options: dict[str, Any] = {
        **_INNER,
        "_nrt": allocates,
        "nogil": True,
        "no_cpython_wrapper": False,
    }
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    compiled = numba.njit(**options)(function)  # type: ignore[call-overload]
    if cache_folder(function.__module__):
        compiled._cache = KernelCache(function)  # as cache=True would, with Numba's own
    return _Guarded(_once(compiled))  # type: ignore[return-value]


def lean_outer_kernel(function: F) -> F:
    """Compile a function for Python to call, which allocates nothing.

    It skips counting references to shared arrays, which would slow its threads.
    """
    return kernel(function, allocates=False)


def inner_kernel(function: F) -> F:
    """Compile a function that only kernels call. It may allocate arrays."""
    return _once(numba.njit(_nrt=True, **_INNER)(function))  # type: ignore[call-overload]


def lean_kernel(function: F) -> F:
    """Compile an inner kernel that allocates nothing, so it can skip reference counting."""
    return _once(numba.njit(**_INLINED)(function))  # type: ignore[call-overload]


def by_first_argument(kernels: dict[type, F]) -> F:
    """Return one function that dispatches to several kernels.

    The class of the first argument, a NamedTuple, chooses among them.
    """

    def choose(first: Any, *others: Any) -> Any:
        return kernels[type(first)](first, *others)

    def compile_choice(first: Any, *others: Any) -> Any:
        chosen = kernels[first.instance_class]

        def call(first: Any, *others: Any) -> Any:
            return chosen(first, *others)

        return call

    overload(choose, jit_options=_INLINED, strict=False)(compile_choice)  # type: ignore[arg-type]
    return choose  # type: ignore[return-value]


def _once(compiled: Any) -> Any:
    """Stop Numba from compiling a kernel again for each constant, such as True, passed to it."""
    if template := getattr(compiled, "get_call_template", None):
        compiled.get_call_template = lambda args, kws: template([*map(unliteral, args)], kws)
    return compiled


def thread_count() -> int:
    """Return the number of threads that the calling thread may use."""
    return 1 if _is_alone.get() else numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]


@contextmanager
def single_threaded() -> Iterator[None]:
    """Keep the work inside on the calling thread, for callers that already fill the cores."""
    before = _is_alone.set(True)
    try:
        yield
    finally:
        _is_alone.reset(before)


@cache
def _pool(process_id: int) -> ThreadPoolExecutor:
    """Return the thread pool of a process. Each has its own, as threads do not survive a fork."""
    return ThreadPoolExecutor(thread_count(), thread_name_prefix="wflo")


def spread(function: Callable[[T], R], tasks: Iterable[T]) -> list[R]:
    """Return `function` of each task, in order, computed on all permitted threads."""
    todo = list(enumerate(tasks))[::-1]
    results: list[Any] = [None] * len(todo)

    def drain() -> None:
        _is_alone.set(True)
        while True:
            try:
                index, task = todo.pop()
            except IndexError:
                return
            results[index] = function(task)

    spare_threads = min(thread_count(), len(todo)) - 1
    if spare_threads < 1:
        copy_context().run(drain)
        return results
    helpers: list[Future[None]] = []
    try:
        with signals_held():  # an interrupt could leave one of the pool's locks taken
            for _ in range(spare_threads):
                helpers.append(_pool(os.getpid()).submit(copy_context().run, drain))
        copy_context().run(drain)
    finally:
        todo.clear()
        with signals_held():
            errors = [helper.exception() for helper in helpers if not helper.cancel()]
    for error in filter(None, errors):
        raise error
    return results
