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
from functools import cache, partial, update_wrapper
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import overload, typeof_impl

from wflo_lib.fast.numba_private import (
    compile_once,
    fork_between_compiles,
    keep_on_disk,
    known_options,
    on_compiling,
)
from wflo_lib.interrupts import check_stop, signals_held, takes_signals

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")
R = TypeVar("R")

# Counting references to arrays would slow a kernel that allocates none.
_UNCOUNTED = known_options(_nrt=False)
_COUNTED = known_options(_nrt=True)
# Sums are never reordered: freshly compiled and cached kernels would round differently, and searches
# would diverge.
_OUTER = {"error_model": "numpy", "nogil": True, **known_options(no_cfunc_wrapper=True)}
# Python never calls an inner kernel, and the wrappers that would let it take most of the compiling.
_INNER = {"error_model": "numpy", **known_options(no_cfunc_wrapper=True, no_cpython_wrapper=True)}
_LEAN = {**_INNER, **_UNCOUNTED, "forceinline": True, "fastmath": False}
# An index that Numba need not check for counting from the end.
unsigned: Callable[[Any], int] = np.uint64  # type: ignore[assignment]
_is_alone = ContextVar("is_alone", default=False)
_passes: list[None] = []  # an item for each pass of the compiler that is under way
on_compiling(partial(_passes.append, None), _passes.pop)
fork_between_compiles()


class _Guarded:
    """A kernel as Python calls it: no signal is handled from its compiling to its return.

    A stopped search gets no answer, as a kernel that saw the request may have left its work half done.
    """

    def __init__(self, compiled: Any) -> None:
        update_wrapper(self, compiled, updated=())
        self.compiled = compiled

    def __call__(self, *arguments: Any) -> Any:
        if takes_signals():
            with signals_held():
                answer = self.compiled(*arguments)
        else:
            answer = self.compiled(*arguments)
        check_stop()
        return answer


@typeof_impl.register(_Guarded)
def _typeof_guarded(guarded: _Guarded, context: Any) -> Any:
    """Let other kernels call a guarded one directly."""
    return numba.typeof(guarded.compiled)


def kernel(function: F) -> F:
    """Compile a function for Python to call. It may allocate arrays."""
    return _outer_kernel(function, _COUNTED)


def lean_outer_kernel(function: F) -> F:
    """Compile a function for Python to call, which allocates nothing."""
    return _outer_kernel(function, _UNCOUNTED)


def inner_kernel(function: F) -> F:
    """Compile a function that only kernels call. It may allocate arrays."""
    return _compiled(function, _INNER | _COUNTED)


def lean_kernel(function: F) -> F:
    """Compile a function that only kernels call, which allocates nothing."""
    return _compiled(function, _LEAN)


def inlined_kernel(function: F) -> F:
    """Make a large function part of the one kernel that calls it, so that it is compiled only there."""
    return _compiled(function, _LEAN | {"inline": "always"})


def fused_kernel(function: F) -> F:
    """Compile a lean kernel in which a * b + c may be one instruction, which rounds only once."""
    return _compiled(function, _LEAN | {"fastmath": {"contract"}})


def _outer_kernel(function: F, options: dict[str, Any]) -> F:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    compiled = _compiled(function, _OUTER | options)
    keep_on_disk(compiled, function)
    return _Guarded(compiled)  # type: ignore[return-value]


def _compiled(function: F, options: dict[str, Any]) -> F:
    compiled = numba.njit(**options)(function)
    compile_once(compiled)
    return compiled  # type: ignore[return-value]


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

    overload(choose, jit_options=_LEAN, strict=False)(compile_choice)  # type: ignore[arg-type]
    return choose  # type: ignore[return-value]


def is_compiling() -> bool:
    """Return whether any thread is compiling, which loading from the cache is not."""
    return bool(_passes)


@contextmanager
def counted_as_compiling() -> Iterator[None]:
    """Count a wait for another process's compiler as compiling."""
    _passes.append(None)
    try:
        yield
    finally:
        _passes.pop()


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
