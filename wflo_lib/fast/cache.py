"""Where compiled kernels are kept: in a folder named for the source that they came from.

Numba notices an edit to a kernel's own file, but not to what it calls from another. So the name is
a digest of the kernel's module and of every module of ours that it imports.
"""

import hashlib
import os
import re
import shutil
import threading
import uuid
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from platformdirs import user_cache_dir

from wflo_lib.bundle import PACKAGE
from wflo_lib.versions import LOADED, source_of

_LONGEST_NAME = 44  # of a file in such a folder, while Numba writes it
_IMPORT = re.compile(r"^from (wflo_lib[\w.]*) import (\([^)]*|.*)|^import (wflo_lib[\w.]*)", re.M)
_has_warned = threading.Event()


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
    bases = [os.environ.get("NUMBA_CACHE_DIR"), str(own), user_cache_dir("wflo", False)]
    prefix = hashlib.sha256(os.fsencode(PACKAGE / module)).hexdigest()[:6]
    for base in filter(None, bases):
        folder = Path(base, "kernels", f"{prefix}-{digest}")
        if _takes_files(folder):
            # No other install shares the package's folder, so what earlier edits left is of no use.
            if base == str(own):
                for stale in set(folder.parent.glob(f"{prefix}-*")) - {folder}:
                    shutil.rmtree(stale, ignore_errors=True)
            return str(folder)
    warn_not_kept(OSError("no folder can be written"))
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


def write_once(path: Path, text: str) -> None:
    """Write a file whole, unless it has that text already. Numba's cache goes by its date."""
    if path.exists() and path.read_text("utf-8", "replace") == text:
        return
    draft = path.with_name(uuid.uuid4().hex)
    try:
        draft.write_text(text, "utf-8")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def warn_not_kept(error: Exception) -> None:
    """Say, once in a process, that compiled code could not be stored or loaded."""
    if not _has_warned.is_set():
        _has_warned.set()
        warnings.warn(
            f"Compiled code could not be kept on disk ({error!r}), so it is compiled anew. If "
            "this comes back, set NUMBA_CACHE_DIR to an empty folder with room.",
            stacklevel=1,
        )


@dataclass(frozen=True)
class Known:
    """A wrapper that lets any value be the key of a cache, which looks at `key` alone."""

    value: Any = field(compare=False)
    key: object
