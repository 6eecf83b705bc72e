"""Imports go one way, as the data do, and each command loads no more than it needs."""

import ast
import subprocess
import sys
from functools import cache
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
    "topics": {"topics", "report", "analysis", "stats", "study", "version"},
}
COUNTS = "test,tp,fp,fn,tn\nrapid,45,8,5,142\n"


def module_name(path):
    """Return the dotted name by which a source file is imported."""
    return ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_name(path): path for path in ROOT.rglob("*.py")}
del MODULES["dxreport"]


@cache
def imported(module):
    """Return the modules of the package that this one imports, anywhere in its text."""
    names = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                names.add(submodule if submodule in MODULES else node.module)
    return names & MODULES.keys()


def part_of_topic(module):
    """Return which part of a topic a module is, such as "analysis", or None if it is none."""
    parts = module.split(".")
    if parts[1] == "topics" and len(parts) > 3:  # as in dxreport.topics.pooling.analysis
        return parts[3]
    return None


def loaded_by(arguments, folder):
    """Run the command on a small table in a new process, and return every module that it loaded."""
    (folder / "counts.csv").write_text(COUNTS)
    script = (
        "import sys; from dxreport.commands.cli import main;"
        f"main({arguments}, standalone_mode=False); print(*sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, capture_output=True, text=True, check=True
    )
    return set(done.stdout.splitlines()[-1].split())


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_a_package_imports_only_what_comes_before_it(package):
    packages_imported = set()
    for module in MODULES:
        if module.split(".")[1] == package:
            packages_imported.update(name.split(".")[1] for name in imported(module))
    assert package in packages_imported
    assert packages_imported <= MAY_IMPORT[package]


def test_no_modules_import_each_other():
    graph = {module: imported(module) for module in MODULES}
    assert set(TopologicalSorter(graph).static_order()) == set(MODULES)


@pytest.mark.parametrize(
    ("part", "allowed"), [("analysis", {"analysis"}), ("wording", {"analysis", "wording"})]
)
def test_a_topics_analysis_and_wording_import_nothing_of_its_report(part, allowed):
    modules = [module for module in MODULES if part_of_topic(module) == part]
    imports = set().union(*map(imported, modules))
    assert modules
    assert [name for name in imports if name.startswith("dxreport.report")] == []
    assert {part_of_topic(name) for name in imports} - {None} <= allowed


def test_checking_a_study_loads_no_analysis(tmp_path):
    loaded = loaded_by(["check", "counts.csv"], tmp_path)
    assert {part_of_topic(name) for name in loaded & MODULES.keys()} == {None, "checklist"}
    assert "numpy" not in loaded


def test_a_build_of_the_results_alone_loads_no_section_or_figure(tmp_path):
    loaded = loaded_by(["build", "counts.csv", "--format", "csv"], tmp_path)
    parts = {part_of_topic(name) for name in loaded & MODULES.keys()}
    assert parts == {None, "analysis", "wording", "checklist"}
    assert "dxreport.report.assemble" not in loaded


def test_the_public_names_are_the_promised_ones():
    promised = ["BuildError", "Results", "Study", "StudyError", "analyse", "build", "load"]
    assert dxreport.__all__ == promised
    assert all(callable(getattr(dxreport, name)) for name in promised)


def test_the_later_layers_import_nothing_that_reads_a_file():
    finished_study = ("model", "spec", "design")
    small_modules = ("problems", "labels", "limits", "placeholders", "sections", "values")
    others = set()
    for module in MODULES:
        if module.split(".")[1] in ("analysis", "report", "topics"):
            for name in imported(module):
                _, layer, *rest = name.split(".")
                if layer == "study" and rest[0] not in (*finished_study, *small_modules):
                    others.add(name)
    assert others == {"dxreport.study.files.source"}
