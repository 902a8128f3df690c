"""A digest of what an object holds, or of all that a function's answer can depend on.

For a function that is its code, defaults and closure, and whatever it names in your own modules,
files included. An installed package counts by its version. What cannot be looked into gets a
digest that matches no other, so a doubt costs a rerun, never a wrong result.
"""

import dis
import hashlib
import os
import sys
import sysconfig
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

from wflo_lib.bundle import PACKAGE
from wflo_lib.studies.inputs.released import code_as_released, module_as_released

_PLAIN = (type(None), type(...), bool, int, float, complex, bytes, range, slice, np.generic)
_CLASS_NOISE = (
    "__dict__",
    "__weakref__",
    "__doc__",
    "__firstlineno__",
    "__annotate_func__",
    "__annotations_cache__",
    "__slotnames__",
    "_abc_impl",
    "__dataclass_fields__",
    "__dataclass_params__",
)
_LOOKING_UP = ("getattr", "vars", "dir", "__dict__", "attrgetter", "methodcaller", "getmembers")
_READING_ANYTHING = (
    "globals",
    "eval",
    "exec",
    "__import__",
    "import_module",
    "reload",
    "modules",
    "run_path",
    "exec_module",
)
_LIBRARIES = (sysconfig.get_path("stdlib"), str(PACKAGE) + os.sep, "<frozen")


def fingerprint(thing: object) -> str:
    """Return a digest of the thing, or a random one if it cannot be looked into."""
    walk = _Walk()
    try:
        walk.add_all(thing)
    except Exception:
        return uuid.uuid4().hex
    return walk.digest.hexdigest()


def users_modules(thing: object) -> set[ModuleType]:
    """Return the user's modules that the thing needs, which another machine may not have."""
    walk = _Walk()
    with suppress(Exception):
        walk.add_all(thing)
    return {sys.modules[name] for name in walk.modules - {"__main__"} if name in sys.modules}


def _is_installed(file: str) -> bool:
    return "site-packages" in file or "dist-packages" in file or file.startswith(_LIBRARIES)


def _is_library(module: ModuleType | None) -> bool:
    """Return whether a module is installed or standard, and so not the user's.

    Its file decides, as a user's module may have the name of a standard one. `__main__` is the
    user's.
    """
    name, file = getattr(module, "__name__", ""), getattr(module, "__file__", None)
    if name == "__main__":
        return False
    return _is_installed(file) if file else name.partition(".")[0] in sys.stdlib_module_names


def _imported(function: FunctionType, block: CodeType, at: int) -> ModuleType:
    """Run the import at that instruction, so that the submodules which it names are loaded too."""
    steps = [step for step in dis.get_instructions(block) if step.opname != "EXTENDED_ARG"]
    index = [step.offset for step in steps].index(at)
    level, members, name = (step.argval for step in steps[index - 2 : index + 1])
    module = __import__(name, function.__globals__, None, members, level)
    return module if members else sys.modules[name]


def _blocks(code: CodeType) -> Iterator[CodeType]:
    """Yield the code, and that of each function or comprehension inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _blocks(constant)


class _Walk:
    """A walk through all that an object refers to, which feeds each part into one digest."""

    def __init__(self) -> None:
        self.digest = hashlib.sha256()
        self.modules: set[str] = set()
        self._named: set[str] = set()  # by any code or text so far
        self._dynamic = False  # whether some code looks names up as it runs
        self._looked_up: dict[ModuleType, set[str]] = {}
        self._seen: dict[object, tuple[int, object]] = {}

    def write(self, *parts: object) -> None:
        self.digest.update(repr(parts).encode())

    def add_all(self, thing: object) -> None:
        """Add the thing, and then each member of the user's modules that any of its code may look up.

        A module may be handed on as a value, so any of the code may look up any name in it.
        """
        self.add(thing, set())
        while missed := [each for each in self._looked_up if self._missed_in(each)]:
            for module in missed:
                self.add(module, self._missed_in(module))

    def _missed_in(self, module: ModuleType) -> set[str]:
        """Return the names in a module that the code may look up, and that are not in the digest yet."""
        names = {name for name in vars(module) if not name.startswith("__")}
        return (names if self._dynamic else names & self._named) - self._looked_up[module]

    def add(self, thing: Any, names: set[str]) -> None:
        """Add the thing and its parts to the digest.

        `names` are those that the function at hand may look up in a module.
        """
        if isinstance(thing, _PLAIN):
            return self.write(thing)
        if isinstance(thing, str | Path):
            self._named.update(str(thing).split("."))
            if os.path.isfile(thing):
                self.digest.update(Path(thing).read_bytes())
            return self.write(thing)
        key = (id(thing), frozenset(names)) if isinstance(thing, ModuleType) else id(thing)
        if key in self._seen:
            return self.write(self._seen[key][0])
        self._seen[key] = (len(self._seen), thing)
        self.write(type(thing).__qualname__)
        if isinstance(thing, FunctionType):
            return self._function(thing)
        for part in self._parts(thing, names):
            self.add(part, names)
        return self.write("end")

    def _function(self, function: FunctionType) -> None:
        blocks = list(_blocks(code_as_released(function)))
        texts = {text for block in blocks for text in block.co_consts if isinstance(text, str)}
        names = {name for block in blocks for name in block.co_names} | texts
        parts: list[Any] = [blocks, function.__defaults__, function.__kwdefaults__, vars(function)]
        parts += [cell.cell_contents for cell in function.__closure__ or ()]
        if _is_installed(function.__code__.co_filename):
            parts += [function.__qualname__, sys.modules.get(function.__module__)]
        else:
            self.modules.add(function.__module__)
            self._named |= names
            self._dynamic |= not names.isdisjoint(_LOOKING_UP)
            if not names.isdisjoint(_READING_ANYTHING):
                raise LookupError("it may read anything")
            for block in blocks:
                for step in dis.get_instructions(block):
                    if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                        parts.append(function.__globals__.get(step.argval))
                    elif step.opname == "IMPORT_NAME":
                        parts.append(_imported(function, block, step.offset))
                        self._track_package(sys.modules.get(step.argval.partition(".")[0]))
        self.add(parts, names)

    def _track_package(self, package: ModuleType | None) -> None:
        """Keep track of a user's package for `add_all`, as `import a.b` also gives the package a."""
        if package is not None and not _is_library(package):
            self._looked_up.setdefault(package, set())

    def _parts(self, thing: Any, names: set[str]) -> list[Any]:
        """Return the parts by which the thing counts in the digest."""
        if isinstance(thing, CodeType):
            return [thing.co_code, thing.co_names, thing.co_varnames, thing.co_consts]
        if isinstance(thing, ModuleType):
            package = thing.__name__.partition(".")[0]
            if package == "wflo_lib":
                return module_as_released(thing.__name__)
            if _is_library(thing):
                return [thing.__name__, str(vars(sys.modules[package]).get("__version__"))]
            self.modules.add(thing.__name__)
            self._looked_up.setdefault(thing, set()).update(names)
            return [{name: vars(thing)[name] for name in sorted(names & set(vars(thing)))}]
        if isinstance(thing, type):
            home = sys.modules.get(thing.__module__)
            if _is_library(home):
                return [thing.__qualname__, home]
            self.modules.add(thing.__module__)
            members = {
                name: value for name, value in vars(thing).items() if name not in _CLASS_NOISE
            }
            return [thing.__bases__, members]
        if isinstance(thing, pd.DataFrame):
            rows = pd.util.hash_pandas_object(thing).to_numpy()
            return [str(thing.columns.tolist()), str(thing.index.names), str([*thing.dtypes]), rows]
        if isinstance(thing, np.ndarray) and thing.dtype != object:
            return [str(thing.dtype), thing.shape, hashlib.sha256(thing.tobytes()).digest()]
        if type(thing) in (list, tuple):
            return list(thing)
        if type(thing) in (set, frozenset):
            return sorted(thing, key=repr)
        if type(thing) is dict:
            return [part for item in thing.items() for part in item]
        if isinstance(thing, MethodType):
            return [thing.__func__, thing.__self__]
        if isinstance(thing, property):
            return [thing.fget]
        for inner in ("py_func", "__wrapped__", "pyfunc"):  # Numba, lru_cache, np.vectorize
            if inner in dir(thing):
                return [getattr(thing, inner)]
        reduced = thing.__reduce_ex__(4)  # what pickle would keep
        if isinstance(reduced, str):
            return [reduced]
        return [type(thing), *(list(p) if isinstance(p, Iterator) else p for p in reduced[1:])]
