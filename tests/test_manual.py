"""The manual's examples build, and its lists are complete."""

import re
import shutil
from importlib import import_module
from pathlib import Path

import pytest
from click.testing import CliRunner
from helpers import findings

import dxreport
from dxreport.analysis.core.sentences import Caution
from dxreport.analysis.known_measures import MEASURES
from dxreport.commands.cli import main
from dxreport.study.problems import WarningCode
from dxreport.topics import catalogue, order
from dxreport.topics.catalogue import document

ROOT = Path(__file__).parents[1]
PAGE_PATHS = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PAGES = {path: path.read_text("utf-8") for path in PAGE_PATHS}
# This captures the language, the tag and the text of any fenced block of code.
CODE_BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.M | re.S)
# This captures the file and the anchor of a Markdown link, either of which may be empty.
LINK = re.compile(r"\]\(([^)#]*)#?([^)]*)\)")
# An example of one setting is tried with the table that the manual's other examples use.
TABLE = "tables: [{test: rapid, population: clinic, tp: 45, fp: 8, fn: 5, tn: 142}]\n"


def examples(language):
    """Return the page, the tag and the text of each block of code in this language.

    The tag is any word after the language: a CSV block's file name, or a mark of a tutorial's step.
    """
    fence = re.compile(rf"^```{language} ?(\S*)\n(.*?)^```", re.M | re.S)
    blocks = []
    for path, page in PAGES.items():
        for tag, text in fence.findall(page):
            blocks.append((path.name, tag, text))
    return blocks


def example_studies():
    """Return the YAML examples as test cases, except the tutorial's steps and the CI scripts."""
    studies = []
    for page, tag, text in examples("yaml"):
        if not tag and "script:" not in text:
            studies.append(pytest.param(text, id=page))
    return studies


def caution_codes():
    """Return the code of every caution that a topic's wording declares."""
    codes = []
    for topic in catalogue.topics().wordings:
        wording = import_module(f"dxreport.topics.{topic}.wording")
        codes += [value.code for value in vars(wording).values() if isinstance(value, Caution)]
    return codes


def sample_names():
    """Return the name of every sample but the starter."""
    names = [path.parent.name for path in ROOT.glob("samples/*/study.yaml")]
    return [name for name in names if name != "starter"]


def anchors_in(path):
    """Return the anchor that GitHub gives to each heading of a Markdown file."""
    headings = re.findall(r"^#+ (.*)", path.read_text("utf-8").lower(), re.M)
    return [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


@pytest.fixture(autouse=True)
def with_the_example_files(tmp_path, monkeypatch):
    """Run each test in a new folder that holds the CSV files which the manual shows."""
    monkeypatch.chdir(tmp_path)
    for _, name, text in examples("csv"):
        Path(name).write_text(text, encoding="utf-8")


@pytest.mark.parametrize("text", example_studies())
def test_each_study_gives_a_report_without_a_warning(analysed_yaml, text):
    has_data = re.search("^(tables|paired|participants):", text, re.M)
    results = analysed_yaml(text if has_data else text + TABLE)
    assert not results.warnings
    assert document(results).figures


def edit_as_the_tutorial_says(language, tag, text):
    """Write or change the file that one block of the tutorial shows."""
    if language == "markdown":
        Path(tag).write_text(text, encoding="utf-8")
    elif language == "diff":
        data = Path("made-up-export.csv")
        old_row, new_row = (line[1:] for line in text.splitlines())
        data.write_text(data.read_text("utf-8").replace(old_row, new_row), encoding="utf-8")
    else:
        study = Path("study.yaml")
        if tag == "report":
            text = re.sub(r"(?m)^report:.*\n", lambda _: text, study.read_text("utf-8"))
        study.write_text(text, encoding="utf-8")
        assert not dxreport.analyse(study).warnings


def run_as_the_tutorial_says(commands):
    """Run each of these commands, and return what they print with the texts that they leave."""
    printed = ""
    for command in commands.splitlines():
        done = CliRunner().invoke(main, command.split()[1:])
        assert done.exit_code == 0
        printed += done.output
    for name in ("study.yaml", "paper-to-submit.md", "supplement/report.html"):
        if Path(name).exists():
            printed += Path(name).read_text("utf-8")
    return printed


def test_the_tutorial_can_be_followed_and_prints_what_it_says():
    shutil.copy(ROOT / "samples/clinic-export/made-up-export.csv", ".")
    last_output = ""
    written = set()
    for language, tag, text in CODE_BLOCK.findall(PAGES[ROOT / "docs/tutorial.md"]):
        if language == "output":
            assert [line for line in text.splitlines() if line not in last_output] == []
        elif language != "console":
            edit_as_the_tutorial_says(language, tag, text)
        elif "preview" not in text:  # which has its own tests
            last_output = run_as_the_tutorial_says(text)
            written |= {path.name for path in Path("supplement").rglob("*")}
    assert {"report.pdf", "report.docx", "figure-S1.tiff"} <= written


def test_the_example_of_a_margin_gives_the_words_that_the_manual_quotes(analysed_yaml):
    page = PAGES[ROOT / "docs/own-words.md"]
    _, _, study = CODE_BLOCK.findall(page)[0]
    quotation = " ".join(re.findall(r"(?m)^> (.*)", page))
    assert quotation
    assert quotation in findings(analysed_yaml(study))


def test_the_example_of_several_files_prints_what_the_manual_quotes():
    blocks = CODE_BLOCK.findall(PAGES[ROOT / "docs/several-files.md"])
    study = next(text for language, _, text in blocks if language == "yaml")
    (quoted,) = [text for language, _, text in blocks if language == "output"]
    Path("study.yaml").write_text(study, encoding="utf-8")
    printed = run_as_the_tutorial_says("dxreport check study.yaml --strict")
    assert [line for line in quoted.splitlines() if line not in printed] == []


def test_the_starter_builds_with_its_commented_keys_too(analysed_yaml):
    starter = (ROOT / "samples/starter/study.yaml").read_text("utf-8")
    head, commented_keys = starter.split("that apply.")
    results = analysed_yaml(head + re.sub("(?m)^# ", "", commented_keys))
    assert not results.warnings
    assert results.study.flow
    assert results.study.stard


def test_the_table_of_counts_builds():
    written = dxreport.build("counts.csv", "out", formats="csv", strict=True)
    assert written == [Path("out/results.csv")]


def test_the_python_examples_run():
    Path("study.yaml").write_text(TABLE)
    script = "\n".join(text for _, _, text in examples("python"))
    exec(script, {})
    assert Path("report/report.html").exists()
    assert Path("supplement/report.docx").exists()


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("docs/methods.md", caution_codes()),
        ("docs/data.md", list(WarningCode)),
        ("docs/manuscripts.md", list(order.SECTIONS)),
        ("README.md", sample_names()),
    ],
)
def test_every_name_is_listed(page, names):
    assert [name for name in names if f"`{name}`" not in PAGES[ROOT / page]] == []


def test_each_measure_has_the_label_and_definition_that_the_code_declares():
    _, _, last_section = PAGES[ROOT / "docs/methods.md"].partition("## Every measure name")
    lines = last_section.replace(r"\|", "|").splitlines()
    listed = {line for line in lines if line.startswith("| `")}
    declared = {
        f"| `{measure.name}` | {measure.label} | {measure.definition} |"
        for measure in MEASURES.values()
    }
    assert listed == declared


def test_every_link_leads_to_a_file_and_to_a_heading_in_it():
    for path, text in PAGES.items():
        for file, anchor in LINK.findall(text):
            target = path.parent / file if file else path
            assert target.exists(), f"{path.name}: {file}"
            if anchor:
                assert anchor in anchors_in(target), path.name
