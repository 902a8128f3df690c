"""The compiling of the Python that `loops.py` writes, to a C function that the walk can call.

The text is kept as a file beside the other kernels, so Numba compiles it once on each machine.
"""

import hashlib
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
from numba import types

from wflo_lib.fast.cache import cache_folder, warn_not_kept, write_once
from wflo_lib.fast.compiler import arrays, maths  # noqa: F401 (the folder's name must follow them)
from wflo_lib.interrupts import signals_held

_FLOATS = types.CPointer(types.float64)
_SIGNATURE = types.void(
    *[types.uint64] * 5, *[_FLOATS] * 5, types.CPointer(types.uint64), _FLOATS, _FLOATS
)


@cache
def machine_code(text: str) -> Any:
    """Return the function `wake` of a module's text, compiled. Its `ctypes` can be called."""
    name = "wake_" + hashlib.sha256(text.encode()).hexdigest()[:16]
    with signals_held():
        if folder := cache_folder(__name__):
            path = Path(folder, f"{name}.py")
            try:
                write_once(path, text)
                return _compiled(name, text, str(path), is_kept=True)
            except Exception as error:  # a full disk, or a damaged file
                uncached = _compiled(name, text, name, is_kept=False)
                warn_not_kept(error)
                _discard(name, folder)
                return uncached
        return _compiled(name, text, name, is_kept=False)


def _compiled(name: str, text: str, file_name: str, is_kept: bool) -> Any:
    module = sys.modules[name] = ModuleType(name)  # where Numba looks, when it loads its cache
    exec(compile(text, file_name, "exec"), vars(module))
    return numba.cfunc(_SIGNATURE, cache=is_kept, error_model="numpy", fastmath={"contract"})(
        module.wake
    )


def _discard(name: str, folder: str) -> None:
    """Delete what Numba has kept of a module, so that the next process keeps it anew."""
    numbas_folder = Path(numba.config.CACHE_DIR or folder)  # type: ignore[attr-defined]
    with suppress(OSError):
        for path in numbas_folder.glob(f"*/{name}.*.nb?"):
            path.unlink()
