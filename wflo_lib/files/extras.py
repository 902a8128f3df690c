"""The optional packages that some formats need, and how to install one that is missing."""

import re
import sys
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from wflo_lib.bundle import PACKAGE
from wflo_lib.errors import InputError
from wflo_lib.interrupts import signals_held

_CHECKOUT = PACKAGE.parent
_PLAIN_PATH = re.compile(r"[\w./\\:~-]+")


def package(name: str, needed_for: str, requirement: str = "") -> ModuleType:
    """Import an optional package, or raise an InputError with the command that installs it."""
    try:
        with signals_held():
            return import_module(name)
    except ImportError:
        missing = name.partition(".")[0]
        command = install_command(requirement or missing)
        raise InputError(
            f"{needed_for} need the package {missing}. Install it: {command}"
        ) from None


def install_command(requirement: str) -> str:
    """Return a command that installs into this very environment, from any folder.

    A bare `pip` belongs to another Python unless the environment is active, as it is not under `make`.
    In the environment that `make` keeps, the command takes the pinned version, as `make` would.
    """
    python = _quoted(sys.executable)
    if sys.prefix == str(_CHECKOUT / ".venv"):
        requirement = f"--constraint {_quoted(str(_CHECKOUT / 'constraints.txt'))} {requirement}"
    if find_spec("pip") is None:  # uv makes environments without it
        return f"uv pip install --python {python} {requirement}"
    command = f"{python} -m pip install {requirement}"
    if command.startswith('"') and sys.platform == "win32":
        return f"{command} (in PowerShell, put & before it)"
    return command


def _quoted(path: str) -> str:
    return path if _PLAIN_PATH.fullmatch(path) else f'"{path}"'
