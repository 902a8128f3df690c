"""Imports run one way, and what the released notebooks import is still there."""

import ast
import graphlib
import subprocess
import sys

import nbformat
import pytest
from helpers import ROOT

from wflo_lib import bundle

# Each may import from itself, and from those before it.
LAYERS = """errors interrupts bundle versions equations wakes energy ga wind farm parameters checks describing study
result fast search planning files studies paper teaching views retired app __main__""".split()
RELEASED = sorted((ROOT / "tests" / "released").glob("*.ipynb"))
TREES = {
    ".".join(path.relative_to(bundle.PACKAGE).with_suffix("").parts): ast.parse(path.read_bytes())
    for path in bundle.PACKAGE.rglob("*.py")
}


def imported(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("wflo_lib"):
            for alias in node.names:
                name = f"{node.module}.{alias.name}".removeprefix("wflo_lib.")
                yield name if name in TREES else name.rpartition(".")[0]


def test_imports_run_one_way():
    for name, tree in TREES.items():
        layer = name.split(".")[0]
        if layer in LAYERS:
            used = {other.split(".")[0] for other in imported(tree) if other}
            assert used <= set(LAYERS[: LAYERS.index(layer) + 1]), name
        else:
            assert name in ("__init__", "moved")


@pytest.mark.parametrize("depth", [2, 9])
def test_no_circle_among_folders_or_modules(depth):
    def cut(name):
        return ".".join(name.split(".")[:depth])

    graph = {cut(name): set() for name in TREES}
    for name, tree in TREES.items():
        graph[cut(name)] |= {cut(other) for other in imported(tree)} - {cut(name)}
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= set(graph)


def test_no_import_hides_in_a_function():
    for name, tree in TREES.items():
        functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
        assert not [other for function in functions for other in imported(function)], name


def test_every_import_of_the_released_notebooks_works():
    lines = {
        ast.unparse(node)
        for path in RELEASED
        for cell in nbformat.read(path, 4).cells
        if cell.cell_type == "code"
        for node in ast.parse(cell.source).body
        if isinstance(node, ast.ImportFrom)
    }
    assert len(lines) > 30
    subprocess.run([sys.executable, "-c", "\n".join(sorted(lines))], check=True)
