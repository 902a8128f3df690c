"""Where compiled kernels are kept: in a folder named for the source that they came from.

Numba notices an edit to a kernel's own file, but not to what it calls from another. So the name is
a digest of the kernel's module and of every module of ours that it imports.
"""

import hashlib
import os
import re
import shutil
import tempfile
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from numba.misc.appdirs import AppDirs

from wflo_lib.bundle import PACKAGE
from wflo_lib.versions import LOADED, source_of

_IMPORT = re.compile(r"^from (wflo_lib[\w.]*) import (\([^)]*|.*)|^import (wflo_lib[\w.]*)", re.M)


def _digest(module: str) -> str | None:
    """None if one of the modules has been edited since the package was loaded."""
    found, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in found and name in LOADED:
            found.add(name)
            for home, names, whole in _IMPORT.findall(LOADED[name].decode()):
                waiting += [whole or home, *(f"{home}.{n}" for n in re.findall(r"\w+", names))]
    if not found or any(source_of(name) != LOADED[name] for name in found):
        return None
    return hashlib.sha256(b"".join(LOADED[name] for name in sorted(found))).hexdigest()[:12]


@cache
def cache_folder(module: str) -> str | None:
    """Under NUMBA_CACHE_DIR, the package or the user's cache: the first that is writable, or None."""
    own, digest = PACKAGE / "__pycache__", _digest(module)
    bases = [os.environ.get("NUMBA_CACHE_DIR"), own, AppDirs("wflo", False).user_cache_dir]
    for base in filter(None, bases if digest else []):
        folder = Path(base, "kernels", f"{module}-{digest}")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        if base == own:  # no other install shares it, so what earlier edits left is of no use
            for stale in set(folder.parent.glob(f"{module}-*")) - {folder}:
                shutil.rmtree(stale, ignore_errors=True)
        return str(folder)
    return None


@dataclass(frozen=True)
class Known:
    """Anything as the key of a cache, which looks at `key` alone."""

    value: Any = field(compare=False)
    key: object
