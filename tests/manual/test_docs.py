"""The manual's samples run, and it stays in step with the project."""

import re
import shlex
import tomllib

import pytest
import yaml
from helpers import ROOT
from packaging.specifiers import SpecifierSet

import wflo_lib
from scripts.make_reference import parameters, reference
from wflo_lib import Study, bundle
from wflo_lib.app.cli import main
from wflo_lib.parameters.notebooks import NOTEBOOK_PARAMETERS
from wflo_lib.planning.project.confidence import FOR_A_LARGE_FARM, MEASURED_ERROR_POINTS

PAGES = [ROOT / "README.md", bundle.DATA / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def samples(page):
    return re.findall(r"```(python|console|yaml|csv)\n(.*?)```", text_of(page), re.S)


WITH_SAMPLES = [page for page in PAGES if samples(page)]


@pytest.mark.slow
@pytest.mark.parametrize("page", WITH_SAMPLES, ids=lambda page: page.name)
def test_samples_run_in_order(page, tmp_path, monkeypatch):
    """A block of YAML or CSV is the file that its first line names."""
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for kind, code in samples(page):
        if kind == "python":
            exec(code, namespace)
        elif kind == "console":
            for line in code.splitlines():
                assert main(shlex.split(line)[1:]) == 0, line
        else:
            (tmp_path / code.split()[1]).write_text(code)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / (file or page.name)
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", text_of(target))
            assert anchor in [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
            ]


def test_every_public_name_is_documented():
    named = set(re.findall(r"`(\w+)`", text_of("docs/parameters.md")))
    assert {*Study.model_fields, *NOTEBOOK_PARAMETERS} <= named
    assert text_of("docs/reference.md") == reference(), "run python -m scripts.make_reference"
    assert text_of("docs/parameters.md") == parameters(), "run python -m scripts.make_reference"


def test_every_data_file_has_its_source():
    files = {path.relative_to(bundle.DATA).as_posix() for path in bundle.DATA.glob("*/*")}
    assert files <= set(re.findall(r"`(.*?)`", text_of("data/README.md")))


def test_conda_gets_the_same_workbench():
    python, *listed = yaml.safe_load(text_of("environment.yml"))["dependencies"]
    assert listed == [*PROJECT["dependencies"], "pip", {"pip": ["--editable ."]}]
    assert python.removeprefix("python=") in SpecifierSet(PROJECT["requires-python"])


def test_one_version():
    cited = yaml.safe_load(text_of("CITATION.cff"))["version"]
    assert wflo_lib.__version__ == PROJECT["version"] == cited


def test_the_report_quotes_the_measured_errors():
    table = (ROOT / "docs/wakes.md").read_text()
    errors = {
        name: float(mean) for name, mean in re.findall(r"(?m)^\| `(\w+)` .* ([\d.]+) \|$", table)
    }
    assert {name: mean for name, mean in errors.items() if mean < 10} == MEASURED_ERROR_POINTS
    assert FOR_A_LARGE_FARM.items() <= errors.items()
