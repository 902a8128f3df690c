"""Compiled kernels and the threads that run them.

Kernels release the GIL and are spread over plain threads. Work is cut into tasks without regard to
the number of threads, so results never depend on it. NUMBA_NUM_THREADS limits that number.
"""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
R = TypeVar("R")

# No fastmath: with it, freshly compiled and cached kernels round differently, and searches diverge.
_OPTIONS: dict[str, Any] = {"cache": True, "nogil": True, "error_model": "numpy"}
_local = threading.local()


def kernel(function: F) -> F:
    """Compile a function that may allocate arrays."""
    return numba.njit(_nrt=True, **_OPTIONS)(function)  # type: ignore[call-overload]


def lean_kernel(function: F) -> F:
    """Compile a function that allocates nothing, so it can skip reference counting."""
    return numba.njit(_nrt=False, forceinline=True, **_OPTIONS)(function)  # type: ignore[call-overload]


def thread_count() -> int:
    """Threads that the calling thread may use."""
    return 1 if getattr(_local, "alone", False) else numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]


@contextmanager
def single_threaded() -> Iterator[None]:
    """Keep the work inside on the calling thread, for callers that already fill the cores."""
    before = getattr(_local, "alone", False)
    _local.alone = True
    try:
        yield
    finally:
        _local.alone = before


@cache
def _pool(process_id: int) -> ThreadPoolExecutor:
    """One pool for each process, as threads do not survive a fork."""
    return ThreadPoolExecutor(thread_count(), thread_name_prefix="wflo")


def spread(function: Callable[[T], R], tasks: Iterable[T]) -> list[R]:
    """`function` of each task, in order, computed on all permitted threads."""
    todo = list(enumerate(tasks))[::-1]
    results: list[Any] = [None] * len(todo)

    def drain() -> None:
        with single_threaded():
            while True:
                try:
                    index, task = todo.pop()
                except IndexError:
                    return
                results[index] = function(task)

    spare_threads = min(thread_count(), len(todo)) - 1
    helpers = [_pool(os.getpid()).submit(drain) for _ in range(spare_threads)]
    try:
        drain()
    finally:
        todo.clear()
    for helper in helpers:
        if not helper.cancel():
            helper.result()
    return results
