"""The manual's examples build, and its lists are complete."""

import re
import shutil
from importlib import import_module
from pathlib import Path

import pytest
from click.testing import CliRunner

import dxreport
from dxreport.analysis.core.sentences import Caution
from dxreport.analysis.known_measures import MEASURES
from dxreport.commands.cli import main
from dxreport.study.problems import WarningCode
from dxreport.topics import catalogue, order
from dxreport.topics.catalogue import document

ROOT = Path(__file__).parents[1]
PAGES = {
    path: path.read_text("utf-8")
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
}
WORDINGS = [
    import_module(f"dxreport.topics.{name}.wording") for name in catalogue.topics().wordings
]
CAUTIONS = [
    each.code for module in WORDINGS for each in vars(module).values() if isinstance(each, Caution)
]
# An example of one setting is tried with the table that the manual's other examples use.
TABLE = "tables: [{test: rapid, population: clinic, tp: 45, fp: 8, fn: 5, tn: 142}]\n"


def examples(language):
    fence = re.compile(rf"^```{language} ?(\S*)\n(.*?)^```", re.M | re.S)
    return [(path.name, *found) for path, text in PAGES.items() for found in fence.findall(text)]


STUDIES = [
    pytest.param(text, id=page)
    for page, step, text in examples("yaml")
    if "script:" not in text and not step
]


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


def test_the_tutorial_can_be_followed_and_prints_what_it_says():
    shutil.copy(ROOT / "samples/clinic-export/made-up-export.csv", ".")
    study, printed = Path("study.yaml"), ""
    for language, text in re.findall(
        r"^```(\w+).*?\n(.*?)^```", PAGES[ROOT / "docs/tutorial.md"], re.M | re.S
    ):
        if language == "yaml":
            study.write_text(text, encoding="utf-8")
            assert not dxreport.analyse(study).warnings
        elif language == "output":
            assert [line for line in text.splitlines() if line not in printed] == []
        elif "preview" not in text:  # which has its own tests
            done = CliRunner().invoke(main, text.split()[1:])
            assert done.exit_code == 0
            printed = done.output + study.read_text("utf-8")
    assert {"report.pdf", "report.docx", "figure-S1.tiff"} <= {
        path.name for path in Path("supplement").rglob("*")
    }


def test_the_starter_builds_with_its_commented_keys_too(analysed_yaml):
    head, rest = (ROOT / "samples/starter/study.yaml").read_text("utf-8").split("that apply.")
    results = analysed_yaml(head + re.sub("(?m)^# ", "", rest))
    assert not results.warnings and results.study.flow and results.study.stard


def test_the_table_of_counts_builds():
    assert dxreport.build("counts.csv", "out", formats="csv", strict=True) == [
        Path("out/results.csv")
    ]


def test_the_python_examples_run():
    Path("study.yaml").write_text(TABLE)
    exec("\n".join(text for *_, text in examples("python")), {})
    assert Path("report/report.html").exists() and Path("supplement/report.docx").exists()


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("docs/methods.md", CAUTIONS),
        ("docs/data.md", list(WarningCode)),
        ("docs/manuscripts.md", list(order.SECTIONS)),
        (
            "README.md",
            [
                path.parent.name
                for path in ROOT.glob("samples/*/study.yaml")
                if path.parent.name != "starter"
            ],
        ),
    ],
)
def test_every_name_is_listed(page, names):
    assert [name for name in names if f"`{name}`" not in PAGES[ROOT / page]] == []


def test_each_measure_has_the_label_and_definition_that_the_code_declares():
    last_table = (
        PAGES[ROOT / "docs/methods.md"].partition("## Every measure name")[2].replace(r"\|", "|")
    )
    listed = {line for line in last_table.splitlines() if line.startswith("| `")}
    assert listed == {
        f"| `{each.name}` | {each.label} | {each.definition} |" for each in MEASURES.values()
    }


def test_every_link_leads_to_a_file_and_to_a_heading_in_it():
    for path, text in PAGES.items():
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
            target = path.parent / file if file else path
            assert target.exists(), f"{path.name}: {file}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
                assert anchor in [
                    re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings
                ], path.name
