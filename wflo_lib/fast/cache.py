"""Where compiled kernels are kept: in a folder named for the source that they came from.

Numba notices an edit to a kernel's own file, but not to what it calls from another. So the name is
a digest of the kernel's module and of every module of ours that it imports.
"""

import hashlib
import os
import re
import shutil
import tempfile
from functools import cache
from pathlib import Path

from numba.misc.appdirs import AppDirs

from wflo_lib.bundle import PACKAGE

_IMPORT = re.compile(r"^from (wflo_lib[\w.]*) import (\([^)]*|.*)|^import (wflo_lib[\w.]*)", re.M)


@cache
def _source(module: str) -> str:
    path = PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() else ""


def _digest(module: str) -> str:
    found, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in found and _source(name):
            found.add(name)
            for home, names, whole in _IMPORT.findall(_source(name)):
                waiting += [whole or home, *(f"{home}.{n}" for n in re.findall(r"\w+", names))]
    return hashlib.sha256("".join(map(_source, sorted(found))).encode()).hexdigest()[:12]


@cache
def cache_folder(module: str) -> str | None:
    """Under NUMBA_CACHE_DIR, the package or the user's cache: the first that is writable, or None."""
    own = PACKAGE / "__pycache__"
    bases = [os.environ.get("NUMBA_CACHE_DIR"), own, AppDirs("wflo", False).user_cache_dir]
    for base in filter(None, bases):
        folder = Path(base, "kernels", f"{module}-{_digest(module)}")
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
