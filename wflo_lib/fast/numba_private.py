"""All that we use of Numba's private parts. No figure depends on one, and each is left out if gone.

Numba's public cache misses an edit to what a kernel calls in another file, makes paths too long
for Windows, and raises on a full disk or a damaged file.
"""

import os
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any

import numba

from wflo_lib.fast.cache import cache_folder, warn_not_kept
from wflo_lib.interrupts import signals_held

_GONE = (ImportError, AttributeError, TypeError)


def known_options(**options: Any) -> dict[str, Any]:
    """Return those of these private options of `numba.njit` that this Numba has."""
    try:
        known = numba.core.cpu.CPUTargetOptions
    except _GONE:
        return {}
    return {name: value for name, value in options.items() if hasattr(known, name)}


def compile_once(compiled: Any) -> None:
    """Stop Numba from compiling a kernel again for each constant, such as True, passed to it."""
    with suppress(*_GONE):
        template, unliteral = compiled.get_call_template, numba.types.unliteral
        compiled.get_call_template = lambda args, kws: template([*map(unliteral, args)], kws)


def keep_on_disk(compiled: Any, function: Callable[..., Any]) -> None:
    """Have Numba keep a kernel in our `cache_folder`, as cache=True would in its own."""
    if cache_folder(function.__module__):
        try:
            compiled._cache = _KernelCache(function)
        except _GONE as error:
            warn_not_kept(error)


def on_compiling(start: Callable[[], None], end: Callable[[], None]) -> None:
    """Have two functions called before and after each of the compiler's passes, which may nest."""
    with suppress(*_GONE, ValueError):
        event = import_module("numba.core.event")

        class Listener(event.Listener):  # type: ignore[name-defined]
            def on_start(self, details: Any) -> None:
                start()

            def on_end(self, details: Any) -> None:
                end()

        event.register("numba:run_pass", Listener())


def fork_between_compiles() -> None:
    """Make a fork wait for a compile on another thread, whose lock the child would never get back."""
    with suppress(*_GONE):  # also on Windows, which has no fork
        lock = import_module("numba.core.compiler_lock").global_compiler_lock
        acquire = signals_held()(lock.acquire)  # Python forks even if an interrupt ends this wait
        os.register_at_fork(
            before=acquire, after_in_parent=lock.release, after_in_child=lock.release
        )


class _Locator:
    """A locator that points Numba's cache to `cache_folder`, whose name makes a stamp needless."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    @classmethod
    def from_function(cls, function: Callable[..., Any], source_path: str) -> "_Locator":
        return cls(function)

    def get_cache_path(self) -> str | None:
        return cache_folder(self._function.__module__)

    def ensure_cache_path(self) -> None:
        os.makedirs(self.get_cache_path() or "", exist_ok=True)

    def get_source_stamp(self) -> int:
        return 0

    def get_disambiguator(self) -> str:
        return str(self._function.__code__.co_firstlineno)


class _KernelCache:
    """Numba's cache of one function, with short names. A fault in it never stops the kernel."""

    def __init__(self, function: Callable[..., Any]) -> None:
        caching = import_module("numba.core.caching")

        class ShortNames(caching.CompileResultCacheImpl):  # type: ignore[name-defined]
            _locator_classes = [_Locator]

            def get_filename_base(self, fullname: str, abiflags: str) -> str:
                """Return a short name: the folder tells the module, and the line the function."""
                return super().get_filename_base("k", abiflags)

        class Cache(caching.FunctionCache):  # type: ignore[name-defined]
            _impl_class = ShortNames

        self._cache = Cache(function)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, types: Any, context: Any) -> Any:
        with suppress(Exception):
            found = self._cache.load_overload(types, context)
            if found is None or found.signature.args == tuple(types):
                return found
        # A file is damaged, or two processes gave one name to the code for two signatures.
        with suppress(Exception):
            self._cache.flush()
        return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            self._cache.save_overload(*arguments)
        except Exception as error:
            warn_not_kept(error)
