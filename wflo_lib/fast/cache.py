"""Where compiled kernels are kept: in a folder named for the source that they came from.

Numba notices an edit to a kernel's own file, but not to what it calls from another. So the name is
a digest of the kernel's module and of every module of ours that it imports.
"""

import hashlib
import os
import re
import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching
from numba.misc.appdirs import AppDirs

from wflo_lib.bundle import PACKAGE
from wflo_lib.versions import LOADED, source_of

_LONGEST_NAME = 44  # of a file in such a folder, while Numba writes it
_IMPORT = re.compile(r"^from (wflo_lib[\w.]*) import (\([^)]*|.*)|^import (wflo_lib[\w.]*)", re.M)


def _imports_of(module: str) -> Iterator[str]:
    """Yield the modules of ours that a module imports from. A package counts by its `__init__`."""
    for home, names, whole in _IMPORT.findall(LOADED[module].decode()):
        if whole:
            yield from (whole, f"{whole}.__init__")
        for name in re.findall(r"\w+", re.sub(r"#.*|\bas \w+", "", names)):
            if f"{home}.{name}" in LOADED:
                yield f"{home}.{name}"
            else:
                yield from (home, f"{home}.__init__", f"{home}.{name}.__init__")


def _digest(module: str) -> str | None:
    """Return a digest of a module and all that it imports; None if one has been edited since loading."""
    found, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in found and name in LOADED:
            found.add(name)
            waiting += _imports_of(name)
    if not found or any(source_of(name) != LOADED[name] for name in found):
        return None
    return hashlib.sha256(b"".join(LOADED[name] for name in sorted(found))).hexdigest()[:12]


@cache
def cache_folder(module: str) -> str | None:
    """Return the folder for a module's compiled kernels, or None if they cannot be stored.

    It is under NUMBA_CACHE_DIR, the package or the user's cache: the first that can take its files.
    """
    digest = _digest(module)
    if digest is None:
        return None
    own = PACKAGE / "__pycache__"
    bases = [os.environ.get("NUMBA_CACHE_DIR"), own, AppDirs("wflo", False).user_cache_dir]
    prefix = hashlib.sha256(os.fsencode(PACKAGE / module)).hexdigest()[:6]
    for base in filter(None, bases):
        folder = Path(base, "kernels", f"{prefix}-{digest}")
        if _takes_files(folder):
            if base == own:  # no other install shares it, so what earlier edits left is of no use
                for stale in set(folder.parent.glob(f"{prefix}-*")) - {folder}:
                    shutil.rmtree(stale, ignore_errors=True)
            return str(folder)
    return None


def _takes_files(folder: Path) -> bool:
    """Return whether a folder is writable, also for the longest name of a file.

    Windows ends a path at 260 characters.
    """
    probe = folder / uuid.uuid4().hex.ljust(_LONGEST_NAME, "0")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink()
    except OSError:
        return False
    return True


class _Locator(caching._CacheLocator):
    """A locator that points Numba's cache to `cache_folder`.

    Numba's own adds a folder of 45 characters, and a stamp of the source that our digest makes
    needless.
    """

    def __init__(self, function: Callable[..., Any], source_path: str) -> None:
        self._function = function
        self._py_file = source_path

    @classmethod
    def from_function(cls, function: Callable[..., Any], source_path: str) -> "_Locator":
        return cls(function, source_path)

    def get_cache_path(self) -> str | None:
        return cache_folder(self._function.__module__)

    def get_source_stamp(self) -> int:
        return 0

    def get_disambiguator(self) -> str:
        return str(self._function.__code__.co_firstlineno)


class _ShortNames(caching.CompileResultCacheImpl):
    _locator_classes = [_Locator]

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        """Return a short file name: the folder identifies the module, and the line the function."""
        return super().get_filename_base("k", abiflags)


class KernelCache(caching.FunctionCache):
    """A cache of compiled code that lets a kernel run even if it cannot be stored.

    That happens on a full disk, for example.
    """

    _impl_class = _ShortNames

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


@dataclass(frozen=True)
class Known:
    """A wrapper that lets any value be the key of a cache, which looks at `key` alone."""

    value: Any = field(compare=False)
    key: object
