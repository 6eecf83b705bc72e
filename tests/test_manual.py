"""The manual's examples build, and its lists are complete."""

import inspect
import re
from pathlib import Path
from typing import get_args

import pytest

import dxreport
from dxreport.analysis.core.sentences import Caution
from dxreport.analysis.run import MEASURES, TOPICS
from dxreport.report.assemble import document
from dxreport.study.problems import WarningCode
from dxreport.study.spec.report import SectionName

ROOT = Path(__file__).parents[1]
PAGES = {path: path.read_text("utf-8") for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
CAUTIONS = [
    each.code for topic in TOPICS for each in vars(inspect.getmodule(topic)).values() if isinstance(each, Caution)
]
# An example of one setting is tried with the table that the manual's other examples use.
TABLE = "tables: [{test: rapid, population: clinic, tp: 45, fp: 8, fn: 5, tn: 142}]\n"


def examples(language):
    fence = re.compile(rf"^```{language} ?(\S*)\n(.*?)^```", re.M | re.S)
    return [(path.name, *found) for path, text in PAGES.items() for found in fence.findall(text)]


STUDIES = [pytest.param(text, id=page) for page, _, text in examples("yaml") if "script:" not in text]


@pytest.fixture(autouse=True)
def with_the_example_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for _, name, text in examples("csv"):
        Path(name).write_text(text, encoding="utf-8")


@pytest.mark.parametrize("text", STUDIES)
def test_each_study_gives_a_report_without_a_warning(analysed_yaml, text):
    has_data = re.search("^(tables|paired|participants):", text, re.M)
    results = analysed_yaml(text if has_data else text + TABLE)
    assert not results.warnings
    assert document(results).figures


def test_the_table_of_counts_builds():
    assert dxreport.build("counts.csv", "out", formats="csv", strict=True) == [Path("out/results.csv")]


def test_the_python_examples_run():
    Path("study.yaml").write_text(TABLE)
    exec("\n".join(text for *_, text in examples("python")), {})
    assert Path("report/report.html").exists() and Path("supplement/report.docx").exists()


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("docs/methods.md", [*MEASURES, *CAUTIONS]),
        ("docs/data.md", list(WarningCode)),
        ("docs/manuscripts.md", get_args(SectionName)),
        (
            "README.md",
            [path.parent.name for path in ROOT.glob("samples/*/study.yaml") if path.parent.name != "starter"],
        ),
    ],
)
def test_every_name_is_listed(page, names):
    assert [name for name in names if f"`{name}`" not in PAGES[ROOT / page]] == []


def test_every_link_leads_to_a_file():
    links = [path.parent / link for path, text in PAGES.items() for link in re.findall(r"\]\(([^)#]+)", text)]
    assert links and [link for link in links if not link.exists()] == []
