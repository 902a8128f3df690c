"""Reference inputs that are easy to misread, each with its right answer."""

import json
import shlex

import pytest
from helpers import SHARED, shared
from pytest import approx

from wflo_lib.app.cli import main

pytestmark = pytest.mark.slow

LISTINGS = [SHARED / "faults" / folder / "expected.json" for folder in ("", "readings", "tables")]
CASES = [
    {**case, "folder": listing.parent.relative_to(SHARED)}
    for listing in LISTINGS
    for case in (
        json.loads(listing.read_text()) if listing.exists() else [{"command": "wflo absent"}]
    )
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["command"][5:70])
def test_fault(case, monkeypatch, capsys):
    monkeypatch.chdir(shared(case["folder"]))
    code, (out, err) = main(shlex.split(case["command"])[1:]), capsys.readouterr()
    found = json.loads(out) if code == 0 else {"violations": [], "warnings": [err]}
    found["violations"] = len(found.get("violations", ()))
    right = code == 0 and "right" in case
    for name, value in case.get("right", {}).items():
        right = right and found[name] == (value if name == "period" else approx(value, rel=1e-3))
    words = case.get("or_message_naming", []) + case.get("warning_naming", [])
    assert right or any(word in " ".join(found["warnings"]).lower() for word in words), found
