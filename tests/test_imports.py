"""Imports go one way, as the data do."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import dxreport

ROOT = Path(dxreport.__file__).parent
MAY_IMPORT = {
    "stats": {"stats"},
    "study": {"study", "host"},
    "analysis": {"analysis", "stats", "study"},
    "report": {"report", "analysis", "stats", "study", "host", "version"},
}
MODULES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts): path
    for path in ROOT.rglob("*.py")
}


def imported(module):
    names = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
    return names & MODULES.keys()


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_a_package_imports_only_what_comes_before_it(package):
    found = {
        name.split(".")[1] for m in MODULES if m.split(".")[1] == package for name in imported(m)
    }
    assert package in found and found <= MAY_IMPORT[package]


def test_no_modules_import_each_other():
    assert set(
        TopologicalSorter({module: imported(module) for module in MODULES}).static_order()
    ) == set(MODULES)


def test_the_public_names_are_the_promised_ones():
    assert dxreport.__all__ == [
        "BuildError",
        "Results",
        "Study",
        "StudyError",
        "analyse",
        "build",
        "load",
    ]
    assert all(callable(getattr(dxreport, name)) for name in dxreport.__all__)
