"""Our own code as it counts in a fingerprint: as it was released, where only its names or help differ.

A study's function may hold ours, as a project's noise limit or `Model(wakes.jensen)` does. Its fingerprint
names the checkpoints that users have stored, so a move, a new version or better help must not change it.
Other edits need not show in it, as a run's key and a checkpoint also hold the digest of all our code.
"""

import json
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType

_VERSION = "0.1.0"
_MODULES = {
    "wflo_lib._compat.borrowing": "wflo_lib.app.borrowing",
    "wflo_lib.planning.project.noise_limit": "wflo_lib.studies.noise_limit",
    "wflo_lib.planning.project.project": "wflo_lib.studies.project",
}


def module_as_released(name: str) -> list[str]:
    """Return the name and the version under which a module of ours counts."""
    return [_MODULES.get(name, name), _VERSION]


def code_as_released(function: FunctionType) -> CodeType:
    """Return a function's code. In one of ours, the first constant is the released docstring."""
    code = function.__code__
    docstring = _docstrings().get(f"{function.__module__}.{code.co_qualname}")
    if docstring is None:
        return code
    # From Python 3.13 on, the compiler takes the indentation out of a docstring.
    stub, *_ = compile(f"def stub(): {docstring!r}", "<released>", "exec").co_consts
    return code.replace(co_consts=(stub.co_consts[0], *code.co_consts[1:]))


@cache
def _docstrings() -> dict[str, str]:
    return json.loads(Path(__file__).with_name("released_docstrings.json").read_bytes())
