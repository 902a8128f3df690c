"""What identifies the code and the inputs of a run."""

import hashlib
import platform
from functools import cache
from importlib.metadata import version

from wflo_lib import __version__, bundle


@cache
def code_version() -> str:
    """A digest of the library's source, less the parts that only draw."""
    digest = hashlib.sha256()
    for path in sorted(bundle.PACKAGE.rglob("*.py"), key=lambda path: path.parts):
        if path.parent.name != "views" and ".ipynb_checkpoints" not in path.parts:
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@cache
def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "numba", "scipy", "pandas", "shapely")}
    return {
        "wflo": __version__,
        "code": code_version(),
        "python": platform.python_version(),
        **libraries,
    }
