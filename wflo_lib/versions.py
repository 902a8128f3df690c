"""What identifies the code of a run. It is read as the package loads, so a later edit shows."""

import hashlib
import platform
from functools import cache
from importlib.metadata import version

from wflo_lib.bundle import PACKAGE

__version__ = "0.2.0"
# No result depends on these, so an edit to them keeps the stored runs.
_ONLY_SHOW = (
    "wflo_lib.plotting.",
    "wflo_lib.paper.figures",
    "wflo_lib.paper.tables",
    "wflo_lib.experiments.curves",
    "wflo_lib.experiments.figures",
    "wflo_lib.experiments.rank_tests",
    "wflo_lib.experiments.summary",
    "wflo_lib.teaching.lessons.",
    "wflo_lib.planning.report.",
    "wflo_lib.views.",
    "wflo_lib.app.",
)
_NOT_SOURCE = {".ipynb_checkpoints", "__pycache__"}  # the second holds the wakes' generated code


def source_of(module: str) -> bytes:
    """Return a module's text as it is on disk at the call; empty if there is no such module."""
    path = PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_bytes().replace(b"\r\n", b"\n") if path.is_file() else b""


def _sources() -> dict[str, bytes]:
    paths = (path.relative_to(PACKAGE.parent).with_suffix("") for path in PACKAGE.rglob("*.py"))
    names = sorted(".".join(path.parts) for path in paths if _NOT_SOURCE.isdisjoint(path.parts))
    return {name: source_of(name) for name in names if not name.startswith(_ONLY_SHOW)}


def _digest(sources: dict[str, bytes]) -> str:
    return hashlib.sha256(b"".join(sources.values())).hexdigest()[:16]


LOADED = _sources()


def code_version() -> str:
    """Return a digest of the library, less the parts that only draw.

    After an edit, this process runs a mix of the old and the new, which passes for neither.
    """
    return "+".join(dict.fromkeys(map(_digest, (LOADED, _sources()))))


@cache
def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "numba", "scipy", "pandas", "shapely")}
    return {
        "wflo": __version__,
        "code": _digest(LOADED),
        "python": platform.python_version(),
        **libraries,
    }
