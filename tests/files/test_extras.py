"""The message on a missing package gives a command that works where wflo runs."""

import sys
from types import SimpleNamespace

import pytest
from helpers import ROOT

from wflo_lib import InputError
from wflo_lib.app.cli import main
from wflo_lib.files import extras


@pytest.mark.parametrize(
    ("python", "pip", "command"),
    [
        ("/wflo/.venv/bin/python", "pip", "/wflo/.venv/bin/python -m pip install absent"),
        (
            r"C:\My wflo\python.exe",
            "pip",
            r'"C:\My wflo\python.exe" -m pip install absent (in PowerShell, put & before it)',
        ),
        (r"C:\wflo\python.exe", None, r"uv pip install --python C:\wflo\python.exe absent"),
    ],
)
def test_the_command_names_this_python(monkeypatch, python, pip, command):
    monkeypatch.setattr(
        extras, "sys", SimpleNamespace(executable=python, platform="win32", prefix="")
    )
    monkeypatch.setattr(extras, "find_spec", {"pip": pip}.get)
    with pytest.raises(InputError) as refusal:
        extras.package("absent", "Such files")
    assert str(refusal.value) == f"Such files need the package absent. Install it: {command}"


def test_in_the_environment_of_make_the_command_keeps_the_pins(monkeypatch):
    monkeypatch.setattr(sys, "prefix", str(ROOT / ".venv"))
    with pytest.raises(
        InputError, match="package absent. .* --constraint .*constraints.txt.? absent$"
    ):
        extras.package("absent.inner", "Such files")


def test_the_lab_says_how_to_get_jupyterlab_after_make_reproduce(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "jupyterlab", None)
    assert main(["lab"]) == 2
    assert capsys.readouterr().err.endswith(" jupyterlab\n")
